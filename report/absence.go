package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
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

// labelsOnALine is how many labels, or runs of them, a line of an absence lists.
const labelsOnALine = 6

func (t *absenceText) write() {
	if t.Present.Len() > 0 {
		rows, rest := new(label.Table).AppendRows(nil, t.Present, labelsOnALine)
		if rest.Len() > 0 {
			rows = append(rows, ","+label.More(rest.Len())...)
		}
		t.paragraph("", fmt.Sprintf("It is not missing: result[%s] has %s.", rows, t.Condition))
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
	for _, example := range r.Examples {
		t.example(example)
	}
	if more := r.Count - len(r.Examples); more > 0 && len(r.Examples) > 0 {
		t.paragraph("  ", "and "+display.Number(more)+" more")
	}
	for _, remark := range r.Remarks {
		t.paragraph("", remark)
	}
	for _, miss := range r.Near {
		t.nearMiss(miss)
	}
	if len(r.Repair) > 0 {
		t.paragraph("", "The row appears after "+choose(len(r.Repair) == 1, "this edit", "these edits")+" (tried):")
		t.out.WriteString("  " + display.Command(slices.Concat([]string{"provq", "whatif"}, answer.Arguments(r.Repair), t.options.Arguments)...) + "\n")
	}
}

func choose(test bool, then, otherwise string) string {
	if test {
		return then
	}
	return otherwise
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

func (t *absenceText) example(e answer.Example) {
	var facts []string
	for _, operand := range e.Operands {
		facts = append(facts, operand.Text+" is "+clipped(operand.Value.Quoted()))
	}
	if len(e.Blockers) > 0 {
		facts = append(facts, "blocked by "+t.placed(e.Blockers))
	}
	parts := []string{t.placed(e.Rows), strings.Join(facts, ", ")}
	t.paragraph("  ", strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ": "))
}

func clipped(value string) string {
	const longest = 80
	return trace.Clip(value, longest)
}

// placed names a set of labels, with their places in the files if they are few.
func (t *absenceText) placed(set label.Set) string {
	const mostPlaces = 2
	if len(set) == 0 {
		return ""
	}
	if set.Len() > mostPlaces {
		return t.Tables.FormatSet(set, label.Plain, labelsOnALine)
	}
	var names []string
	for _, part := range set {
		for row := range part.Rows.All() {
			name := t.Tables.Format(label.Label{Table: part.Table, Row: row, Column: part.Column}, label.Plain)
			if place := t.Inputs[part.Table].Place(row, part.Column).String(); place != "" {
				name += " (" + place + ")"
			}
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}

func (t *absenceText) nearMiss(m answer.NearMiss) {
	where := t.placed(label.Of(m.First))
	if m.Count > 1 {
		where += " and " + display.Number(m.Count-1) + " more"
	}
	t.paragraph("", fmt.Sprintf("Near miss: %s, in %s, differs from %s only by %s.", clipped(m.Value.Quoted()), where, clipped(m.Wanted.Quoted()), m.Difference))
}
