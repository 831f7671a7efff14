package show

import (
	"math"
	"strings"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/label"
)

// listed is the most cells or rows that are named one by one, and the most ranges that people are shown.
const listed = 12

// reachedNames returns the labels of a part of the result: by column, from label.WholeRow, its rows.
func reachedNames(r *trace.Reach, first int, parts []label.Rows, ranges int) []string {
	total := 0
	for _, rows := range parts {
		total += rows.Len()
	}
	names := []string{}
	for i, rows := range parts {
		if total <= listed {
			for row := range rows.All() {
				names = append(names, label.FormatResult(row, first+i, r.Columns))
			}
		} else if rows.Len() > 0 {
			text, rest := new(label.Table).AppendRows(nil, rows, ranges)
			if rest.Len() > 0 {
				text = append(append(text, ','), label.More(rest.Len())...)
			}
			names = append(names, strings.Replace(label.FormatResult(0, first+i, r.Columns), "1", string(text), 1))
		}
	}
	return names
}

func reachedCells(r *trace.Reach, ranges int) []string { return reachedNames(r, 0, r.Cells, ranges) }

func reachedRows(r *trace.Reach, ranges int) []string {
	return reachedNames(r, label.WholeRow, []label.Rows{r.Rows}, ranges)
}

// heading returns the lines that introduce a slice to people.
func (w *walker) heading() []string {
	s := w.doc.Slice
	if s == nil {
		return nil
	}
	lines := []string{direction(s) + " slice from " + s.From}
	if w.options.Contributing {
		lines[0] += ", only what contributed"
	}
	if s.Reach == nil {
		return lines
	}
	ranges := listed
	change := "cannot"
	if w.options.MaxSteps == AllSteps {
		ranges = math.MaxInt
	}
	if s.Reach.Table {
		change = "could"
	}
	list := func(names []string) string {
		if len(names) == 0 {
			return "none"
		}
		return strings.Join(names, ", ")
	}
	return append(lines, "cells reached: "+list(reachedCells(s.Reach, ranges)), "rows that it let through: "+list(reachedRows(s.Reach, ranges)),
		"the set of rows "+change+" change")
}
