package run

import (
	"context"
	"fmt"
	"slices"
	"sort"

	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
)

// clearanceNotes warns of each column with a cell that is computed from a row above the level of its own.
// The security semiring says who may know that a row exists, and a sum can tell more than that.
func (r *Run) clearanceNotes(ctx context.Context) ([]string, error) {
	result := r.Rows().Type().Names
	bag := r.Trace.Result()
	var drawing []int
	for column := range result {
		if bag.Draws(column) {
			drawing = append(drawing, column)
		}
	}
	if drawing == nil {
		return nil, nil
	}
	clearances, err := r.semirings.Clearances(ctx)
	if err != nil {
		return nil, err
	}
	byLevel, err := r.rowsByLevel(ctx)
	if err != nil {
		return nil, err
	}
	levels := r.DB.Config().Levels
	var notes []string
	for _, column := range drawing {
		for level, rows := range byLevel[:len(levels)-1] {
			aboveIn := func(n int) (label.Label, bool) {
				return firstAbove(bag.Sources(label.Sorted(rows[:n]), column), clearances, level)
			}
			if _, found := aboveIn(len(rows)); !found {
				continue
			}
			first := sort.Search(len(rows), func(i int) bool {
				_, found := aboveIn(i + 1)
				return found
			})
			source, _ := aboveIn(first + 1)
			notes = append(notes, fmt.Sprintf("security does not cover every value: %s is in a row of level %s, but is computed from %s, which is %s",
				label.FormatResult(int(rows[first]), column, result), levels[level], r.labels.Format(source, label.Plain), levels[clearances[source.Table][source.Row]]))
			break
		}
	}
	return notes, nil
}

// rowsByLevel returns the rows of the result that have each level.
func (r *Run) rowsByLevel(ctx context.Context) ([][]int32, error) {
	levels := r.DB.Config().Levels
	bag := r.Trace.Result()
	byLevel := make([][]int32, len(levels))
	for row := range bag.Len() {
		answer, err := r.semirings.Answer(ctx, "security", bag.How(row), notation.Complete)
		if err != nil {
			return nil, err
		}
		if level := slices.Index(levels, answer.(notation.Word).Text); level >= 0 {
			byLevel[level] = append(byLevel[level], int32(row))
		}
	}
	return byLevel, nil
}

// firstAbove returns the first of some input rows whose level is above a given one.
func firstAbove(rows label.Set, clearances [][]int, level int) (label.Label, bool) {
	for _, part := range rows {
		if clearances[part.Table] == nil {
			continue
		}
		for row := range part.Rows.All() {
			if clearances[part.Table][row] > level {
				return label.Label{Table: part.Table, Row: row, Column: label.WholeRow}, true
			}
		}
	}
	return label.Label{}, false
}
