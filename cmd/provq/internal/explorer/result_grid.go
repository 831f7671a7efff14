package explorer

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/answer/wording"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// resultValue returns a cell of a result. One that holds a list is given as text.
func resultValue(rows pipeline.Rows, row, column int) scalar.Value {
	if rows.Type().Fields[column].Form == nrc.ScalarForm {
		return rows.Value(row, column)
	}
	inner := rows.Inner(row, column)
	var items []string
	for i := range inner.Len() {
		for field := range inner.Type().Fields {
			items = append(items, resultText(inner, i, field))
		}
	}
	return scalar.NewText("[" + strings.Join(items, ", ") + "]")
}

func resultText(rows pipeline.Rows, row, column int) string {
	return resultValue(rows, row, column).String()
}

func (e *evaluation) resultGrid(ctx context.Context, v view) (*grid, error) {
	rows := e.Rows()
	names := rows.Type().Names
	g := &grid{name: "result", of: rows.Len(), label: func(row int) string { return label.FormatResult(row, label.WholeRow, names) }}
	reach := &trace.Reach{Cells: make([]label.Rows, len(names))}
	if v.Reach != "" {
		slice, err := e.ForwardSlice(ctx, v.Reach)
		if err != nil {
			return nil, err
		}
		reach = slice.Slice.Reach
	}
	if v.Reach != "" && v.OnlyReached {
		g.rows = listOf(reachedRows(reach))
	}
	changes := map[int]answer.RowChange{}
	for _, change := range e.ChangedRows() {
		changes[change.New] = change
	}
	g.columns = []column{{
		Name: "#", Role: "label", Numeric: true,
		value: func(row int) scalar.Value { return scalar.NewInt(int64(row + 1)) },
		decorate: func(row int, c *cell) {
			if change, ok := changes[row]; ok && change.Old < 0 {
				c.Mark, c.Change = "edited", "new"
			} else if reach.Rows.Has(row) {
				c.Mark = "named"
			}
		},
	}}
	spelledOut, err := e.Source().SpelledType()
	if err != nil {
		return nil, err
	}
	for i, name := range names {
		g.columns = append(g.columns, column{
			Name: name, Role: "value", Numeric: rows.Type().Fields[i].Scalar.Kind.Numeric(),
			Label:   strings.TrimPrefix(label.FormatResult(0, i, names), g.label(0)),
			meaning: spelledOut.Elem.Fields[i].Spelled.Means(),
			value:   func(row int) scalar.Value { return resultValue(rows, row, i) },
			decorate: func(row int, c *cell) {
				if change := changes[row]; slices.Contains(change.Columns, i) {
					c.Mark, c.Change = "edited", changeText(resultValue(e.unedited.Rows(), change.Old, i), resultValue(rows, row, i))
				}
				if i < len(reach.Cells) && reach.Cells[i].Has(row) {
					c.Mark = "named"
				}
			},
		})
	}
	return g, nil
}

// changeText gives the delta of a number, and the old value of anything else.
func changeText(old, now scalar.Value) string {
	if !old.Valid || !now.Valid || !old.Type.Kind.Numeric() || !now.Type.Kind.Numeric() {
		return "was " + old.String()
	}
	return wording.Change(answer.Difference(now, old))
}

// withSelection returns the result's grid with a cell marked. A cell that is no longer there marks nothing.
func (e *evaluation) withSelection(ctx context.Context, g *grid, selected string) *grid {
	if selected == "" {
		return g
	}
	selectedRow, position, err := e.locate(ctx, selected)
	if err != nil {
		return g
	}
	marked := *g
	marked.columns = slices.Clone(g.columns)
	decorate := g.columns[position+1].decorate
	marked.columns[position+1].decorate = func(row int, c *cell) {
		decorate(row, c)
		if row == selectedRow {
			c.Mark = "selected"
		}
	}
	return &marked
}

func reachedRows(reach *trace.Reach) label.Rows {
	rows := reach.Rows
	for _, cells := range reach.Cells {
		rows = rows.Union(cells)
	}
	return rows
}

// reachText says what a part of the input reaches.
type reachText struct {
	Text string `json:"text"`
}

func (w *workspace) reach(ctx context.Context, r request) (reachText, error) {
	e, err := w.evaluate(ctx, r.subject)
	if err != nil {
		return reachText{}, err
	}
	slice, err := e.ForwardSlice(ctx, r.Input)
	if err != nil {
		return reachText{}, err
	}
	reach := slice.Slice.Reach
	cells := 0
	for _, rows := range reach.Cells {
		cells += rows.Len()
	}
	var facts []string
	if cells > 0 {
		facts = append(facts, "could change "+display.Count(cells, "cell"))
	}
	if reach.Rows.Len() > 0 {
		facts = append(facts, "helped to put "+display.Count(reach.Rows.Len(), "row")+" there")
	}
	if reach.Table {
		facts = append(facts, "could change which rows there are")
	}
	if facts == nil {
		facts = []string{"reaches no output"}
	}
	text := fmt.Sprintf("%s %s.", r.Input, strings.Join(facts, "; "))
	for _, note := range slice.Notes[min(len(e.Source().Notes()), len(slice.Notes)):] {
		text += " Note: " + note + "."
	}
	return reachText{text}, nil
}
