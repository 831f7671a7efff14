package answer

import (
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
)

// The sentences of an Absence, for the terminal and the explorer. They hold users' text as it is.

// labelsOnALine is how many labels, or runs of them, a line lists.
const labelsOnALine = 6

// PresentText names the rows of the result that meet the condition after all. It is empty if none does.
func (a *Absence) PresentText() string {
	if a.Present.Len() == 0 {
		return ""
	}
	rows, rest := new(label.Table).AppendRows(nil, a.Present, labelsOnALine)
	if rest.Len() > 0 {
		rows = append(rows, ","+label.More(rest.Len())...)
	}
	return "result[" + string(rows) + "]"
}

// ExampleLines returns a line for each example of a reason, and one that counts the others.
func (a *Absence) ExampleLines(r Reason) []string {
	lines := slices.Compact(each(r.Examples, a.exampleLine)) // joined rows may differ only in what the tests do not read
	if more := r.Count - len(lines); more > 0 && len(lines) > 0 {
		lines = append(lines, "and "+display.Number(more)+" more")
	}
	return lines
}

// RemarkLines returns a reason's remarks, and a sentence for each near miss.
func (a *Absence) RemarkLines(r Reason) []string {
	return append(listOf(r.Remarks), each(r.Near, a.nearLine)...)
}

func (a *Absence) exampleLine(e Example) string {
	var facts []string
	for _, operand := range e.Operands {
		facts = append(facts, operand.Text+" is "+clipped(operand.Value.Quoted()))
	}
	if len(e.Blockers) > 0 {
		facts = append(facts, "blocked by "+a.placed(e.Blockers))
	}
	parts := []string{a.placed(e.Rows), strings.Join(facts, ", ")}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ": ")
}

func clipped(value string) string {
	const longest = 80
	return trace.Clip(value, longest)
}

// placed names a set of labels, with their places in the files if they are few.
func (a *Absence) placed(set label.Set) string {
	const mostPlaces = 2
	if len(set) == 0 {
		return ""
	}
	if set.Len() > mostPlaces {
		return a.Tables.FormatSet(set, label.Plain, labelsOnALine)
	}
	var names []string
	for _, part := range set {
		for row := range part.Rows.All() {
			name := a.Tables.Format(label.Label{Table: part.Table, Row: row, Column: part.Column}, label.Plain)
			if place := a.Inputs[part.Table].Place(row, part.Column).String(); place != "" {
				name += " (" + place + ")"
			}
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}

func (a *Absence) nearLine(m NearMiss) string {
	where := a.placed(label.Of(m.First))
	if m.Count > 1 {
		where += " and " + display.Number(m.Count-1) + " more"
	}
	return fmt.Sprintf("Near miss: %s, in %s, differs from %s only by %s.", clipped(m.Value.Quoted()), where, clipped(m.Wanted.Quoted()), m.Difference)
}
