package answer

import (
	"fmt"
	"strings"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
)

// Verdict is what checking a saved trace found.
type Verdict struct {
	Query   string
	Options []string // the flags with which the tables were read
	Inputs  []InputReport
	Failure *Failure // nil if the trace holds

	Decisions, Values int // how many were found to be as recorded
	Rows              int // of the result

	// OtherTies is set if the query, run again, gives another result only because it breaks a tie otherwise.
	OtherTies bool

	Result *Document // the bare result, if the trace holds
}

// InputReport compares a table with the one that was recorded.
type InputReport struct {
	Name, File  string // File is empty if none could be opened
	Rows        int    // as recorded
	Differences []string
	Gained      bool // it has columns that the recorded one lacked
}

// Failure is the first step at which a trace is not consistent with the tables.
type Failure struct {
	Step            string      // its label and form
	Place           trace.Place // zero if it has none
	Recorded, Found string

	Iteration string // the input rows on which the step ran
	Element   string // the input rows behind the element that it groups or sorts otherwise
	Cell      string // the part of the result that differs
	Sources   string // what that cell depends on
}

// Differing returns the names of the inputs that are not as recorded.
func (v *Verdict) Differing() []string {
	return v.names(func(in InputReport) bool { return in.Differences != nil })
}

// Unread returns the names of those that could not even be opened.
func (v *Verdict) Unread() []string {
	return v.names(func(in InputReport) bool { return in.File == "" })
}

func (v *Verdict) names(wanted func(InputReport) bool) []string {
	var names []string
	for _, in := range v.Inputs {
		if wanted(in) {
			names = append(names, label.Quote(in.Name))
		}
	}
	return names
}

// Text returns the verdict for people, safe for a terminal.
func (v *Verdict) Text() string {
	var b strings.Builder
	field := func(indent, name, value string) {
		if value != "" {
			fmt.Fprintf(&b, "%s%-10s %s\n", indent, name, display.Safe(value))
		}
	}
	name := "query"
	for line := range strings.Lines(strings.TrimSpace(v.Query)) {
		field("", name, strings.ReplaceAll(strings.TrimRight(line, " \r\n"), "\t", "    "))
		name = ""
	}
	field("", "read with", strings.Join(v.Options, " "))
	for _, in := range v.Inputs {
		field("", "input", in.summary())
		for _, difference := range in.Differences {
			field("", "", "  "+difference)
		}
	}
	f := v.Failure
	if f == nil {
		fmt.Fprintf(&b, "\nThe trace holds: %s and a result of %s are as recorded.\n", display.Count(v.Decisions, "decision"), display.Count(v.Rows, "row"))
		if v.OtherTies {
			b.WriteString("The query has a tie, which this release breaks otherwise than the one that saved the trace.\n")
		}
		if names := v.Differing(); names != nil {
			fmt.Fprintf(&b, "What differs in %s changes no decision and no value of the result.\n", display.Safe(strings.Join(names, ", ")))
		}
		if v.names(func(in InputReport) bool { return in.Gained }) != nil {
			b.WriteString("The recorded program does not read the new columns; a * or NATURAL JOIN in the query now would.\n")
		}
		return b.String()
	}
	finding := "does not hold"
	if v.Unread() != nil {
		finding = "cannot be checked"
	}
	b.WriteString("\nThe trace " + finding + ". The first step that fails:\n")
	field("  ", "step", f.Step)
	field("  ", "iteration", f.Iteration)
	field("  ", "element", f.Element)
	field("  ", "value of", f.Cell)
	field("  ", "depends on", f.Sources)
	if f.Place.Line > 0 {
		field("  ", "place", fmt.Sprintf("line %d, column %d: %s", f.Place.Line, f.Place.Column, f.Place.OneLine()))
	}
	field("  ", "recorded", f.Recorded)
	field("  ", "found", f.Found)
	return b.String()
}

func (in InputReport) summary() string {
	name := label.Quote(in.Name)
	switch {
	case in.File == "":
		return name + " cannot be read"
	case in.Differences != nil:
		return name + " (" + in.File + ") differs"
	}
	return name + " (" + in.File + ") is as recorded, " + display.Count(in.Rows, "row")
}
