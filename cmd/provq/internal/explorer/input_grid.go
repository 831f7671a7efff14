package explorer

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/wording"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	tablecolumn "github.com/provq/provq/internal/table/column"
)

// grid returns all rows of a table: their labels, their cells and last their places.
func (s *source) grid() *grid {
	names := label.Tables{s.input.Labels()}
	g := &grid{name: "rows", of: s.whole.Rows()}
	g.label = func(row int) string { return names.Format(label.Label{Row: row, Column: label.WholeRow}, label.Plain) }
	g.state = func(row int) string {
		if s.whole.Deleted().Has(row) {
			return "deleted"
		}
		return ""
	}
	g.columns = []column{{Name: "row", Role: "label", value: func(row int) scalar.Value { return scalar.NewText(g.label(row)) }}}
	for i, name := range s.whole.Names() {
		c := column{Name: name, Label: "." + label.Quote(name), Role: "value", value: func(int) scalar.Value { return scalar.Value{} }}
		if values := s.whole.Column(i); values != nil {
			c.Numeric = values.Type().Kind.Numeric()
			c.value = values.At
			c.meaning = s.whole.Meaning(i)
		}
		g.columns = append(g.columns, c)
	}
	g.columns = append(g.columns, column{Name: "place", Role: "place", value: func(row int) scalar.Value {
		return scalar.NewText(s.input.File.Place(row, label.WholeRow).String())
	}})
	return g
}

// inputGrid returns the rows of an input table that are behind a cell, or all of them.
func (e *evaluation) inputGrid(ctx context.Context, v view) (*grid, error) {
	position, err := e.position(v.Table)
	if err != nil {
		return nil, err
	}
	s, err := e.source(ctx, position)
	if err != nil {
		return nil, err
	}
	g := s.grid()
	if e.unedited != nil {
		before, err := sourceOf(ctx, &e.unedited.Source().Inputs[position])
		if err != nil {
			return nil, err
		}
		g.markEdits(before.grid())
	}
	if v.Cell == "" || v.Model == "all" {
		return g, nil
	}
	row, column, err := e.locate(ctx, v.Cell)
	if err != nil {
		return nil, err
	}
	if v.Model != "effect" {
		set, err := e.setOf(v.Model, row, column)
		g.keepNamed(set, position)
		return g, err
	}
	why, err := e.explain(ctx, row, column)
	if err != nil {
		return nil, err
	}
	kept, err := s.restriction(why, position, v)
	if err != nil {
		return nil, err
	}
	g.rankByEffect(sourcesOf(why, position), kept)
	return g, nil
}

// markEdits marks the cells that differ from those of the grid before the edits.
func (g *grid) markEdits(before *grid) {
	for i, c := range g.columns {
		g.columns[i].decorate = func(row int, drawn *cell) {
			switch {
			case row >= before.of && c.Role == "label":
				drawn.Mark, drawn.Change = "edited", "new"
			case row < before.of && c.Role == "value" && !sameValue(before.columns[i].value(row), c.value(row)):
				drawn.Mark, drawn.Change = "edited", "was "+before.columns[i].value(row).String()
			}
		}
	}
}

// sameValue compares a cell with itself after edits, which may have widened its column.
func sameValue(before, after scalar.Value) bool {
	if before.Valid && after.Valid && before.Type != after.Type {
		before = tablecolumn.Widen(before, after.Type)
	}
	return scalar.Compare(before, after) == 0
}

// setOf returns what a model names for a row or cell of the result.
func (e *evaluation) setOf(model string, row, column int) (label.Set, error) {
	rows := e.Rows()
	switch {
	case model == "lineage":
		return rows.Lineage(row), nil
	case model == "dependency" && column == label.WholeRow:
		return rows.RowDependency(row), nil
	case model == "dependency":
		return rows.Dependency(row, column), nil
	case model == "where" && column == label.WholeRow:
		return nil, nil
	case model == "where":
		return rows.Where(row, column), nil
	}
	return nil, fmt.Errorf("a grid cannot show the model %q", model)
}

// keepNamed keeps the rows of which a set names a part, and marks those parts.
func (g *grid) keepNamed(set label.Set, table int) {
	var rows label.Rows
	for _, part := range set {
		if part.Table != table || part.Column == label.WholeTable {
			continue
		}
		rows = rows.Union(part.Rows)
		c := &g.columns[part.Column+1] // a row's label is its first cell
		edits := c.decorate
		c.decorate = func(row int, drawn *cell) {
			if part.Rows.Has(row) {
				drawn.Mark = "named"
			}
			if edits != nil {
				edits(row, drawn)
			}
		}
	}
	g.rows = listOf(rows)
}

func sourcesOf(why *answer.Explanation, table int) *answer.Sources {
	if i := slices.IndexFunc(why.Sources, func(s answer.Sources) bool { return s.Table == table }); i >= 0 {
		return &why.Sources[i]
	}
	return &answer.Sources{Table: table}
}

// A step is a part of a breakdown: the rows that have in a column what one of them has.
type step struct {
	Column string `json:"column"`
	Row    int    `json:"row"`
}

// inParts returns a test of whether a row is in all of some parts.
func (s *source) inParts(steps []step) (func(row int) bool, error) {
	var tests []func(row int) bool
	for _, part := range steps {
		i := slices.Index(s.whole.Names(), part.Column)
		if i < 0 || s.whole.Column(i) == nil || part.Row < 0 || part.Row >= s.whole.Rows() {
			return nil, errors.New("that part of the breakdown is no longer there")
		}
		values := s.whole.Column(i)
		wanted := values.At(part.Row)
		tests = append(tests, func(row int) bool { return scalar.Compare(values.At(row), wanted) == 0 })
	}
	return func(row int) bool {
		return !slices.ContainsFunc(tests, func(test func(int) bool) bool { return !test(row) })
	}, nil
}

// restriction returns a test of whether a view keeps a row.
func (s *source) restriction(why *answer.Explanation, table int, v view) (func(row int) bool, error) {
	if v.Repeat < 1 || v.Repeat > len(why.Repeats) {
		return s.inParts(v.Within)
	}
	repeat := why.Repeats[v.Repeat-1]
	rows := repeat.Through.Rows(table, label.WholeRow)
	if repeat.Table == table {
		rows = rows.Union(repeat.Rows)
	}
	return rows.Has, nil
}

// rankByEffect keeps the rows behind a cell, the largest effect first, and puts that and their times in front.
func (g *grid) rankByEffect(s *answer.Sources, kept func(row int) bool) {
	g.rows = []int32{}
	for _, i := range s.Ranked(-1) {
		if kept(int(s.Rows[i])) {
			g.rows = append(g.rows, s.Rows[i])
		}
	}
	at := func(row int) int {
		i, _ := slices.BinarySearch(s.Rows, int32(row))
		return i
	}
	added := []column{{Name: "times", Role: "times", Numeric: true, value: func(row int) scalar.Value { return scalar.NewInt(s.Times[at(row)]) }}}
	if s.Effects != nil {
		largest := largestSize(s.Effects)
		added = slices.Insert(added, 0, column{
			Name: "effect", Role: "effect", Numeric: true,
			value: func(row int) scalar.Value { return s.Effects.At(at(row)) },
			decorate: func(row int, c *cell) {
				effect := s.Effects.At(at(row))
				c.Text = new(effectText(effect, s.Untried.Has(at(row))))
				c.Share = shareOf(effect, largest)
			},
		})
	}
	g.columns = slices.Insert(g.columns, 1, added...)
}

func largestSize(numbers *scalar.Vector) (largest float64) {
	for i := range numbers.Len() {
		largest = max(largest, math.Abs(answer.Approximate(numbers.At(i))))
	}
	return largest
}

// shareOf returns a number as a part of the largest, from -1 to 1.
func shareOf(v scalar.Value, largest float64) float64 {
	share := answer.Approximate(v) / largest
	if math.IsNaN(share) || math.IsInf(share, 0) {
		return 0
	}
	return share
}

func effectText(effect scalar.Value, untried bool) string {
	switch {
	case untried:
		return "not tried"
	case !effect.Valid:
		return "no value without it"
	}
	return wording.Change(effect)
}
