package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/report/internal/rich"
)

// AbsenceOptions say how to write why a row is missing.
type AbsenceOptions struct {
	Format string // "table" or "json"; "" is "table"
	Width  int    // table: the terminal's columns; 0 for 100
	Color  bool   // table: use ANSI colours
	// Arguments are the query and its tables as the command takes them. A repair is shown with them.
	Arguments []string
}

// WriteAbsence writes why a row is missing from a result.
func WriteAbsence(w io.Writer, absence *answer.Absence, options AbsenceOptions) error {
	switch options.Format {
	case "json":
		return display.WriteJSON(w, absence.JSON())
	case "", "table":
		const usualWidth = 100
		options.Width = cmp.Or(options.Width, usualWidth)
		t := &absenceText{Absence: absence, options: options}
		t.write()
		_, err := io.WriteString(w, t.out.String())
		return err
	}
	return unknown("format", options.Format, []string{"table", "json"})
}

// absenceText words an absence for the terminal.
type absenceText struct {
	*answer.Absence
	options AbsenceOptions
	out     strings.Builder
}

func (t *absenceText) write() {
	if t.Present.Len() > 0 {
		t.paragraph("", "It is not missing: "+t.PresentText()+" has "+t.Condition+".")
		return
	}
	t.paragraph("", "No row of the result has "+t.Condition+".")
	for i, reason := range t.Reasons {
		t.out.WriteString("\n")
		if len(t.Reasons) > 1 {
			fmt.Fprintf(&t.out, "Reason %d of %d\n", i+1, len(t.Reasons))
		}
		t.reason(reason)
	}
}

// paragraph writes text wrapped to the width, each line after a margin.
func (t *absenceText) paragraph(margin, text string) {
	const narrowest = 20
	for _, line := range rich.Of(display.Safe(text)).Wrap(max(t.options.Width-len(margin), narrowest)) {
		t.out.WriteString(margin + line.String() + "\n")
	}
}

func (t *absenceText) reason(r answer.Reason) {
	for _, clause := range r.Clauses {
		t.clause(clause)
	}
	t.paragraph("", r.Summary)
	if len(r.Clauses) == 0 && len(r.Examples) > 0 {
		t.paragraph("", "The closest:")
	}
	for _, line := range t.ExampleLines(r) {
		t.paragraph("  ", line)
	}
	for _, line := range t.RemarkLines(r) {
		t.paragraph("", line)
	}
	if len(r.Repair) > 0 {
		t.paragraph("", "The row appears after "+choose(len(r.Repair) == 1, "this edit", "these edits")+" (tried):")
		t.out.WriteString("  " + display.Command(slices.Concat([]string{"provq", "whatif"}, answer.Arguments(r.Repair), t.options.Arguments)...) + "\n")
	}
}

func (t *absenceText) clause(at nrc.Origin) {
	const margins = len("  ......") // the indent, and the dots at both ends of a long line
	line, column := nrc.Position(t.Query, at.Start)
	text, marks, _ := strings.Cut(display.Excerpt(t.Query, at.Start, at.End, max(t.options.Width-margins, margins)), "\n")
	marks = strings.TrimSuffix(marks, "\n")
	if t.options.Color {
		marks = "\x1b[1;31m" + marks + "\x1b[0m"
	}
	fmt.Fprintf(&t.out, "line %d, column %d:\n%s\n%s\n", line, column, text, marks)
}
