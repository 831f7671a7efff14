package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/provq/provq/internal/answer/provenance"
	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/pipeline"
)

// idleFlags returns a note for each flag that was given and has no effect, and for each model that has
// nothing to read. Package report notes the flags that csv and json leave out.
func (r *reportFlags) idleFlags(flags *pflag.FlagSet, programs []pipeline.Program) []string {
	format := r.output.format
	notes := idleFigureFlags(flags, format)
	sampled := slices.ContainsFunc(r.models, func(m string) bool { return m == "probability" || m == "shapley" || m == "banzhaf" })
	for _, flag := range []struct {
		name, needs string
		applies     bool
	}{
		{"expressions", "--format json", format == "json"},
		{"provenance", "a format that shows models", format != "prov-json" && format != "openlineage"},
		{"sets", "--format csv or json", format == "csv" || format == "json"},
		{"raw-csv", "--format csv", format == "csv"},
		{"annotation", "a model that reads it, such as -p probability", slices.ContainsFunc(r.models, provenance.Valued)},
		{"levels", "-p security", slices.Contains(r.models, "security")},
		{"samples", "-p probability, shapley or banzhaf", sampled},
		{"seed", "--samples", r.config.Samples > 0},
	} {
		if flags.Changed(flag.name) && !flag.applies {
			notes = append(notes, fmt.Sprintf("--%s has no effect without %s", flag.name, flag.needs))
		}
	}
	annotated := map[string]bool{}
	for _, spec := range r.config.Annotations {
		model, column := database.SplitAnnotation(spec)
		annotated[model] = true
		if name, unread := unreadTable(programs, column); unread && strings.Contains(column, ".") {
			notes = append(notes, fmt.Sprintf("--annotation %s has no effect, as the query does not read %s", spec, name))
		} else if model != "" && !slices.Contains(r.models, model) {
			notes = append(notes, fmt.Sprintf("--annotation %s has no effect without -p %s", spec, model))
		}
	}
	for _, model := range r.models {
		// Plain counting, of one copy of each row, is useful as it is.
		if provenance.Valued(model) && model != "counting" && !annotated[""] && !annotated[model] {
			notes = append(notes, fmt.Sprintf("without --annotation, %s gives every input row the same value", model))
		}
	}
	return notes
}

// unreadTable returns the table that a column's name begins with, if none of the programs reads it.
func unreadTable(programs []pipeline.Program, column string) (name string, unread bool) {
	for _, program := range programs {
		name, unread = program.Source().UnreadTable(column)
		if !unread {
			break
		}
	}
	return name, unread
}
