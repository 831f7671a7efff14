package report

import (
	"cmp"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// markChanges shows changes in the panel of the result: it puts back the removed rows, struck out, marks
// new and changed values, and ends each row with the edits behind it.
func (b *builder) markChanges(p *view.Panel, order []rowPlace, changes []answer.RowChange, numbers [][]answer.NumberChange) {
	rows := make([]view.Row, len(order))
	for i, place := range order {
		row := &rows[i]
		if place.row >= 0 {
			*row = p.Rows[place.row]
		} else {
			*row = b.removedRow(p, changes[place.change].Old)
		}
		cause := view.Mark{Model: becauseOf, Text: rich.Of("—"), Empty: true}
		if place.change >= 0 {
			change := changes[place.change]
			cause = view.Mark{Model: becauseOf, Text: b.editsBehind(change, numbers[place.change])}
			for c, cell := range b.changedCells(change, numbers[place.change]) {
				if kindOf(change) != changed || slices.Contains(change.Columns, c) {
					setValue(&row.Cells[c], cell)
				}
			}
		}
		if len(b.Changes.Edits) > 1 || b.Changes.Bulk { // a lone edit is behind every change
			row.Ends = append(row.Ends, cause)
		}
	}
	p.Rows = rows
}

// setValue gives a cell the value of another, and keeps its marks and arrows.
func setValue(c *view.Cell, from view.Cell) {
	c.Value, c.Null, c.Nested = from.Value, from.Null, from.Nested
}

// A rowPlace is a row of the result, a change, or both, by their positions. What it lacks is -1.
type rowPlace struct{ row, change int }

// withRemovedRows returns the first rows of a result with the removed rows among them, each after as many rows
// as were before it and are still there, and the changes that those have.
func withRemovedRows(changes []answer.RowChange, rows int) (order []rowPlace, among []answer.RowChange) {
	byOld, byNew := map[int]answer.RowChange{}, map[int]answer.RowChange{}
	for _, c := range changes {
		if c.New < 0 {
			byOld[c.Old] = c
		} else {
			byNew[c.New] = c
		}
	}
	for old, row := 0, 0; ; {
		if change, isRemoved := byOld[old]; isRemoved {
			order = append(order, rowPlace{-1, len(among)})
			among = append(among, change)
			old++
			continue
		}
		if row == rows {
			return order, among
		}
		place := rowPlace{row, -1}
		change, isChange := byNew[row]
		if isChange {
			place.change = len(among)
			among = append(among, change)
		}
		if !isChange || change.Old >= 0 {
			old++
		}
		order = append(order, place)
		row++
	}
}

// removedRow returns a row of the old result, without its values. What the models of rows said of it is struck
// out, and its cells' marks are blank.
func (b *builder) removedRow(p *view.Panel, old int) view.Row {
	row := view.Row{Index: old, Struck: true, Cells: make([]view.Cell, len(p.Columns))}
	if p.Mark != nil {
		row.Mark = &view.Mark{Model: p.Mark.Model, Empty: true}
	}
	for _, model := range p.CellModels() {
		for c := range row.Cells {
			row.Cells[c].Marks = append(row.Cells[c].Marks, view.Mark{Model: model, Empty: true})
		}
	}
	_, ofRows := splitModels(b.Models)
	for _, model := range ofRows {
		m := view.Mark{Model: model}
		said, err := b.Changes.Old.Answer(model, old, 2*b.size.labels)
		b.fail(err)
		if err == nil {
			m.Text = b.labels.Answer(said, 2*b.size.labels).As(rich.Old)
		}
		row.Ends = append(row.Ends, m)
	}
	return row
}

// showEdits adds the edits that the result was adapted to. It comes after arrows and labels are given out, so
// that a removed row is not taken for a row of the result.
func (b *builder) showEdits() {
	if len(b.Changes.Rows) > 0 {
		b.page.Lists = append(b.page.Lists, b.showChanges()...)
	}
	if b.opts.format().name != "table" { // which cannot strike out a row
		for t, p := range b.page.Inputs {
			b.markEdits(t, p)
		}
	}
}

// markEdits shows in the panel of an input table the rows that were edited, in place of others if need be.
func (b *builder) markEdits(t int, p *view.Panel) {
	touched, before := b.Inputs[t].Edits(b.ctx)
	var edited label.Rows
	for _, part := range touched {
		edited = edited.Union(part.Rows)
	}
	if edited.Len() == 0 {
		return
	}
	b.includeRows(t, p, edited)
	for r := range p.Rows {
		row := &p.Rows[r]
		whole := touched.Has(label.Label{Table: t, Row: row.Index, Column: label.WholeRow})
		row.Struck = b.Inputs[t].Deleted(row.Index)
		if row.Struck {
			inVersion(row.Cells, rich.Old)
		} else if whole {
			inVersion(row.Cells, rich.New)
		}
		for c, column := range p.Columns {
			if !whole && touched.Has(label.Label{Table: t, Row: row.Index, Column: column.Index}) {
				old, err := before.Cell(row.Index, column.Index)
				b.fail(err)
				setValue(&row.Cells[c], oldAndNew(b.value(old), row.Cells[c]))
			}
		}
	}
}

// includeRows adds as many of some rows to the panel of an input table as it has room for. They push out any
// other row at which no arrow points.
func (b *builder) includeRows(t int, p *view.Panel, wanted label.Rows) {
	var needed, spare []view.Row
	for _, row := range p.Rows {
		pointedAt := row.Anchor != 0 || slices.ContainsFunc(row.Cells, func(c view.Cell) bool { return c.Anchor != 0 })
		if pointedAt || wanted.Has(row.Index) {
			needed = append(needed, row)
			wanted = wanted.Minus(label.Range(row.Index, row.Index+1))
		} else {
			spare = append(spare, row)
		}
	}
	limit := max(b.inputLimit(b.Tables[t].Rows), len(needed))
	for row := range wanted.Slice(0, min(wanted.Len(), limit-len(needed))).All() {
		needed = append(needed, b.inputRow(p, t, row))
	}
	p.Rows = append(needed, spare[:min(len(spare), limit-len(needed))]...)
	slices.SortFunc(p.Rows, func(x, y view.Row) int { return cmp.Compare(x.Index, y.Index) })
	unseen := p.Total
	for _, row := range p.Rows {
		if !b.Inputs[t].Deleted(row.Index) {
			unseen--
		}
	}
	p.Omitted = omitted(unseen, b.columnsCut(t, p))
}
