package main

import (
	"context"
	"errors"
	"io"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/provenance"
	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/report"
)

// reportFlags are those of the commands that show a result with its provenance.
type reportFlags struct {
	queryFlags
	output  outputFlags
	models  []string
	options report.Options
}

func (r *reportFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	o := &r.options
	config := &r.config
	flags.StringSliceVarP(&r.models, "provenance", "p", provenance.Defaults, "the `models`, from the list below, separated by commas")
	r.output.register(cmd, report.Formats())
	flags.StringVar(&o.Labels, "labels", "", "the `style` of labels: plain, or paper (the default of figures)")
	registerExtent(cmd, o)
	flags.StringVar(&o.Sets, "sets", "", "csv, json: the `way` to write long sets: full (the default), or shared, which names each once")
	flags.StringVar(&o.Expressions, "expressions", "", "json: the `form` of polynomials and formulas: text (the default), or nodes that they share")
	flags.StringArrayVar(&config.Annotations, "annotation", nil, "rows take their semiring value from this `[TABLE.]COLUMN`; after MODEL= for that model alone (repeatable)")
	flags.StringSliceVar(&config.Levels, "levels", nil, "the `levels` of security, lowest first")
	flags.IntVar(&config.Samples, "samples", 0, "estimate a probability, or shapley or banzhaf values, too hard to compute from `N` samples")
	flags.Uint64Var(&config.Seed, "seed", 0, "the `seed` of those samples")
	r.queryFlags.register(cmd)
	registerTables(cmd, o)
	registerFigure(cmd, o)
	complete(cmd, "provenance", provenance.Names()...)
	complete(cmd, "sets", "full", "shared")
	complete(cmd, "expressions", "text", "nodes")
	complete(cmd, "labels", "plain", "paper")
}

// registerExtent adds the flags that every command with a table of results has.
func registerExtent(cmd *cobra.Command, o *report.Options) {
	flags := cmd.Flags()
	flags.Var((*rowCount)(&o.MaxRows), "max-rows", "show at most `N` rows, or all (csv, json and xlsx have every row)")
	flags.BoolVar(&o.RawCSV, "raw-csv", false, "csv: leave text that a spreadsheet would run as a formula as it is")
}

type rowCount int

func (n *rowCount) Type() string   { return "N" }
func (n *rowCount) String() string { return strconv.Itoa(int(*n)) }

func (n *rowCount) Set(text string) error {
	count, err := strconv.Atoi(text)
	if text == "all" {
		count = report.AllRows
	} else if err != nil || count < 1 {
		return errors.New("write a number from 1, or all")
	}
	*n = rowCount(count)
	return nil
}

func (r *reportFlags) check() (err error) {
	r.models, err = provenance.Parse(r.models)
	if err != nil {
		return err
	}
	if r.config.Samples < 0 {
		return errors.New("--samples cannot be negative")
	}
	err = r.output.settle()
	if err != nil {
		return err
	}
	r.options.Format = r.output.format
	return nil
}

type (
	// A runner gives the run to show.
	runner func(pipeline.Program, context.Context) (pipeline.Run, error)
	// A writer is report.Write or report.Compare.
	writer func(context.Context, io.Writer, *answer.Document, report.Options) error
)

// report runs the query in args and writes the result.
func (a *app) report(cmd *cobra.Command, args []string, r *reportFlags, run runner, write writer) error {
	if len(r.files) > 1 {
		return oneQueryOnly(cmd)
	}
	return a.reportAll(cmd, args, r, run, func(ctx context.Context, w io.Writer, docs []*answer.Document, options report.Options) error {
		return write(ctx, w, docs[0], options)
	})
}

// reportAll is report for one query or several.
func (a *app) reportAll(cmd *cobra.Command, args []string, r *reportFlags, run runner,
	write func(context.Context, io.Writer, []*answer.Document, report.Options) error,
) error {
	if err := r.check(); err != nil {
		return err
	}
	options := r.options
	options.Width, options.Terminal, options.Color = a.terminal(&r.output)
	if err := options.Check(); err != nil {
		return err
	}
	return a.withPrograms(cmd, args, &r.queryFlags, func(ctx context.Context, programs []pipeline.Program) error {
		db := programs[0].Source().DB
		if err := r.output.refuseEarly(r.inputFiles(db)); err != nil {
			return err
		}
		var docs []*answer.Document
		var runs []pipeline.Run
		var notes []string
		for i, program := range programs {
			result, doc, err := r.document(ctx, program, run, &options)
			if err != nil {
				return r.inQuery(i, program.Source().Query.Text, err)
			}
			doc.Name = r.name(i)
			docs = append(docs, doc)
			runs = append(runs, result)
			notes = append(notes, slices.DeleteFunc(slices.Clone(doc.Notes), func(note string) bool { return slices.Contains(notes, note) })...)
		}
		arrows, err := pipeline.NumberedArrows(ctx, runs, options.Figure.Arrows)
		if err != nil {
			return err
		}
		options.Figure.Arrows = arrows
		notes = append(notes, r.idleFlags(cmd.Flags(), programs)...)
		options.Arguments = append(sameFlags(cmd), args...)
		options.Warn = a.console.Note
		options.Note = func(note string) { notes = append(notes, note) }
		err = a.write(&r.output, r.inputFiles(db), func(w io.Writer) error { return write(ctx, w, docs, options) })
		a.notes(notes)
		return err
	})
}

// document runs a program, and gives its number to a row that --cell names by a condition.
func (r *reportFlags) document(ctx context.Context, program pipeline.Program, run runner, options *report.Options) (pipeline.Run, *answer.Document, error) {
	result, err := run(program, ctx)
	if err != nil {
		return nil, nil, err
	}
	if options.Cell, err = pipeline.Numbered(ctx, result, options.Cell); err != nil {
		return nil, nil, err
	}
	doc, err := result.Document(ctx, r.models)
	return result, doc, err
}

func (a *app) notes(notes []string) {
	for _, note := range notes {
		a.console.Note(note)
	}
}
