package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/engine"
)

// Why says what makes a cell of the result.
func (r *Run) Why(ctx context.Context, q answer.Question) (*answer.Explanation, error) {
	row, column, wholeRow, err := r.askedAbout(ctx, q)
	if err != nil {
		return nil, err
	}
	var by label.Label
	if q.By != "" {
		by.Table, by.Column, err = r.FindColumn(q.By)
		if err != nil {
			return nil, err
		}
	}
	e, err := r.describe(ctx, row, column)
	if err != nil {
		return nil, err
	}
	if err := r.findSources(ctx, e, wholeRow, q); err != nil {
		return nil, err
	}
	if !q.SourcesOnly {
		if err := r.findFaults(ctx, e); err != nil {
			return nil, err
		}
	}
	if !q.SourcesOnly && !q.DoubtsLater {
		var notes []string
		e.Doubts, notes, err = r.Doubts(ctx, e, q.TryFor)
		if err != nil {
			return nil, err
		}
		e.Notes = append(e.Notes, notes...)
	}
	if q.By != "" {
		e.Breakdown, err = r.breakdown(ctx, e, by, nil, q.TryFor)
		if err != nil {
			return nil, err
		}
		e.Notes = append(e.Notes, e.Breakdown.Notes...)
	}
	return e, nil
}

// askedAbout returns the cell of a question. WholeRow says that the sources of all its row are wanted;
// the column may then be label.WholeRow.
func (r *Run) askedAbout(ctx context.Context, q answer.Question) (row, column int, wholeRow bool, err error) {
	result := r.Rows()
	column = label.WholeRow
	switch {
	case q.Label != "":
		row, column, err = r.Locate(ctx, q.Label)
	case result.Len() == 0:
		err = errors.New("the result has no rows; provq whynot says why one is missing")
	case result.Len() > 1:
		err = fmt.Errorf("the result has %s; name a cell with --cell, such as:%s", display.Count(result.Len(), "row"), r.listCells())
	}
	if err != nil {
		return 0, 0, false, err
	}
	if column != label.WholeRow && result.Type().Fields[column].Form != nrc.ScalarForm {
		return 0, 0, false, fmt.Errorf("%s is a table and no single value; provq slice --backward explains it", q.Label)
	}
	if column != label.WholeRow {
		return row, column, false, nil
	}
	candidates := r.numbers()
	if len(candidates) == 1 {
		return row, candidates[0], q.SourcesOnly && q.Label != "", nil
	}
	if q.SourcesOnly {
		return row, label.WholeRow, true, nil
	}
	if len(candidates) == 0 {
		candidates = r.columnsWhere(func(*nrc.Type, int) bool { return true })
	}
	if len(candidates) == 1 {
		return row, candidates[0], false, nil
	}
	var labels []string
	for _, c := range candidates[:min(len(candidates), 2*rowsListed)] {
		labels = append(labels, "\n  "+display.Safe(label.FormatResult(row, c, result.Type().Names)+" = "+result.Value(row, c).Quoted()))
	}
	return 0, 0, false, fmt.Errorf("result[%d] has no single number; name a cell with --cell:%s", row+1, strings.Join(labels, ""))
}

// columnsWhere returns the scalar columns of the result that pass a test.
func (r *Run) columnsWhere(test func(t *nrc.Type, column int) bool) (columns []int) {
	for c, t := range r.Trace.Result().Type().Fields {
		if t.Form == nrc.ScalarForm && test(t, c) {
			columns = append(columns, c)
		}
	}
	return columns
}

// numbers returns the columns of the result that hold aggregated numbers or, if none does, any numbers.
func (r *Run) numbers() []int {
	numeric := func(t *nrc.Type, _ int) bool { return t.Scalar.Kind.Numeric() }
	aggregated := r.columnsWhere(func(t *nrc.Type, c int) bool { return numeric(t, c) && r.Trace.Result().Aggregated(c) })
	if aggregated != nil {
		return aggregated
	}
	return r.columnsWhere(numeric)
}

// listCells returns a line for a number in each of the first rows.
func (r *Run) listCells() string {
	result := r.Rows()
	column := label.WholeRow
	if numbers := r.numbers(); numbers != nil {
		column = numbers[0]
	}
	var lines strings.Builder
	for row := range min(result.Len(), rowsListed) {
		text := label.FormatResult(row, column, result.Type().Names)
		if column != label.WholeRow {
			text += " = " + result.Value(row, column).String()
		}
		var names []string
		for _, name := range r.namesOf(row, column) {
			names = append(names, name.Text+" = "+name.Value.Quoted())
		}
		if names != nil {
			text += ", where " + strings.Join(names, " and ")
		}
		lines.WriteString("\n  " + display.Safe(text))
	}
	return lines.String()
}

func (r *Run) describe(ctx context.Context, row, column int) (e *answer.Explanation, err error) {
	result := r.Rows()
	e = &answer.Explanation{
		Query: r.Query.Text, Tables: r.labels, Row: row, Column: column, Notes: r.Notes(),
		Label: label.FormatResult(row, column, result.Type().Names), Names: r.namesOf(row, column),
	}
	for i := range r.Inputs {
		e.Records = append(e.Records, r.Inputs[i].Records())
	}
	if column != label.WholeRow {
		e.Value = result.Value(row, column)
		e.Makeup, err = r.Trace.Result().Makeup(ctx, row, column, r.Query.Text, r.labels)
	}
	return e, err
}

func (r *Run) findFaults(ctx context.Context, e *answer.Explanation) (err error) {
	if e.HasEffects() {
		e.Repeats, err = r.Trace.Result().Repeats(ctx, e.Row, e.Column)
		if err != nil {
			return err
		}
	}
	e.Lookalikes, err = r.Lookalikes(ctx, e.Row, e.Column)
	return err
}

// findSources finds the rows behind a cell, or behind all cells of its row, and their effects.
func (r *Run) findSources(ctx context.Context, e *answer.Explanation, wholeRow bool, q answer.Question) error {
	result := r.Trace.Result()
	columns := []int{e.Column}
	if wholeRow {
		columns = r.columnsWhere(func(*nrc.Type, int) bool { return true })
	}
	usages, err := result.Usages(ctx, e.Row, columns)
	if err != nil {
		return err
	}
	sources := make([]answer.Sources, len(usages))
	for t, usage := range usages {
		sources[t] = answer.Sources{Table: t, Rows: usage.Rows, Times: usage.Times}
	}
	// The witnesses of a subquery are in no term, though they are behind the row.
	if wholeRow || len(e.Aggregates) == 0 {
		for _, part := range result.Lineage(e.Row) {
			include(&sources[part.Table], part.Rows)
		}
	}
	if e.HasEffects() {
		notes, err := r.findEffects(ctx, engine.Cell{Row: e.Row, Column: e.Column}, sources, q.TryFor)
		if err != nil {
			return err
		}
		e.Notes = append(e.Notes, notes...)
	}
	r.nameColumns(sources, columns)
	e.Sources = slices.DeleteFunc(sources, func(s answer.Sources) bool { return len(s.Rows) == 0 })
	slices.SortStableFunc(e.Sources, func(a, b answer.Sources) int {
		return cmp.Or(min(len(b.Read), 1)-min(len(a.Read), 1), len(b.Rows)-len(a.Rows))
	})
	return nil
}

// include adds rows, which no term uses unless they are there already, to sources that have no effects yet.
func include(s *answer.Sources, rows label.Rows) {
	all := label.Sorted(s.Rows).Union(rows)
	if all.Len() == len(s.Rows) {
		return
	}
	wider := all.AppendTo(nil)
	times := make([]int64, len(wider))
	for i, at := range placesIn(wider, s.Rows) {
		times[at] = s.Times[i]
	}
	s.Rows, s.Times = wider, times
}

// placesIn returns where each of some increasing numbers stands among all, or -1.
func placesIn(all, some []int32) []int32 {
	places := make([]int32, len(some))
	at := 0
	for i, n := range some {
		for at < len(all) && all[at] < n {
			at++
		}
		places[i] = -1
		if at < len(all) && all[at] == n {
			places[i] = int32(at)
		}
	}
	return places
}

// nameColumns says which columns of each table some cells are computed from, and which others the query reads.
func (r *Run) nameColumns(sources []answer.Sources, cells []int) {
	for _, cell := range cells {
		for _, input := range r.Trace.Result().Reads(cell) {
			if s := &sources[input.Table]; !slices.Contains(s.Read, input.Column) {
				s.Read = append(s.Read, input.Column)
			}
		}
	}
	for t := range sources {
		s, table := &sources[t], r.Inputs[t].Table
		for c := range table.Names() {
			if table.Column(c) != nil && !slices.Contains(s.Read, c) {
				s.Tested = append(s.Tested, c)
			}
		}
	}
}
