package report

import (
	"cmp"
	"context"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// markChanges shows every change in the panel of the result: it puts back the removed rows, struck out, marks
// new and changed values, and ends each row with the edits behind it. If some change is past the panel's last
// row, it does nothing and returns false.
func (b *builder) markChanges(p *view.Panel, numbers [][]answer.NumberChange) bool {
	order := withRemovedRows(b.Changes.Rows, len(p.Rows))
	if order == nil {
		return false
	}
	rows := make([]view.Row, len(order))
	for i, place := range order {
		row := &rows[i]
		if place.row >= 0 {
			*row = p.Rows[place.row]
		} else {
			*row = b.removedRow(b.Changes.Rows[place.change].Old, len(p.Columns))
		}
		cause := view.Mark{Model: becauseOf}
		if place.change >= 0 {
			change := b.Changes.Rows[place.change]
			cause.Text = b.editsBehind(change, numbers[place.change])
			for c, cell := range b.changedCells(change, numbers[place.change]) {
				if kindOf(change) != changed || slices.Contains(change.Columns, c) {
					cell.Marks = row.Cells[c].Marks
					row.Cells[c] = cell
				}
			}
		}
		row.Ends = append(row.Ends, cause)
	}
	p.Rows = rows
	return true
}

// A rowPlace is a row of the result, a change, or both, by their positions. What it lacks is -1.
type rowPlace struct{ row, change int }

// withRemovedRows returns the first rows of a result with the removed rows among them, each after as many rows
// as were before it and are still there. It returns nil if that leaves out a change.
func withRemovedRows(changes []answer.RowChange, rows int) []rowPlace {
	byOld, byNew := map[int]int{}, map[int]int{}
	for i, c := range changes {
		if c.New < 0 {
			byOld[c.Old] = i
		} else {
			byNew[c.New] = i
		}
	}
	var order []rowPlace
	placed := 0
	for old, row := 0, 0; ; {
		if i, isRemoved := byOld[old]; isRemoved {
			order = append(order, rowPlace{-1, i})
			old++
			placed++
			continue
		}
		if row == rows {
			break
		}
		i, isChange := byNew[row]
		if isChange {
			placed++
		} else {
			i = -1
		}
		if !isChange || changes[i].Old >= 0 {
			old++
		}
		order = append(order, rowPlace{row, i})
		row++
	}
	if placed < len(changes) {
		return nil
	}
	return order
}

// removedRow returns a row of the old result, without its values. What the models of rows said of it is struck
// out, and its cells' marks are blank.
func (b *builder) removedRow(old, columns int) view.Row {
	row := view.Row{Index: old, Struck: true, Cells: make([]view.Cell, columns)}
	ofCells, ofRows := splitModels(b.Models)
	for _, model := range ofCells {
		if model == dependency {
			row.Mark = &view.Mark{Model: model, Empty: true}
		}
		for c := range row.Cells {
			row.Cells[c].Marks = append(row.Cells[c].Marks, view.Mark{Model: model, Empty: true})
		}
	}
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

// showEdits adds to a finished page the edits that its result was adapted to.
func (j *job) showEdits(ctx context.Context, page *view.Page, size size) error {
	b := &builder{job: j, ctx: ctx, size: size, labels: rich.Labels{Tables: j.Tables, Style: j.opts.style()}, page: page}
	if j.opts.format().name != "table" { // which cannot strike out a row
		for t, p := range page.Inputs {
			b.markEdits(t, p)
		}
	}
	if last := len(page.Remarks) - 1; last > 0 {
		page.Remarks[last-1] = editsSentence(b.labels, j.Changes)
		if size.figure { // how many steps were reused is nothing to its reader
			key := choose(len(j.Changes.Rows) > 0, " Old values are struck out, and new ones bold.", "")
			page.Remarks[last] = rich.Of(effectSentence(j.Changes) + key)
		}
	}
	b.fail(context.Cause(ctx))
	return b.err
}

// markEdits shows in the panel of an input table the rows that were edited, before any others.
func (b *builder) markEdits(t int, p *view.Panel) {
	touched, before := b.Inputs[t].Edits(b.ctx)
	var edited label.Rows
	for _, part := range touched {
		edited = edited.Union(part.Rows)
	}
	if edited.Len() == 0 {
		return
	}
	limit := b.inputLimit(b.Tables[t].Rows)
	first := edited.Slice(0, min(edited.Len(), limit))
	others := slices.DeleteFunc(p.Rows, func(row view.Row) bool { return first.Has(row.Index) })
	p.Rows = others[:min(len(others), limit-first.Len())]
	for row := range first.All() {
		p.Rows = append(p.Rows, b.editedRow(p.Columns, label.Label{Table: t, Row: row, Column: label.WholeRow}, touched, before))
	}
	slices.SortFunc(p.Rows, func(x, y view.Row) int { return cmp.Compare(x.Index, y.Index) })
	unseen := p.Total
	for _, row := range p.Rows {
		if !row.Struck {
			unseen--
		}
	}
	p.Omitted = omitted(unseen, len(b.Tables[t].Columns)-len(p.Columns))
}

// editedRow returns an input row that was deleted or added, or that has cells which were set.
func (b *builder) editedRow(columns []view.Column, l label.Label, touched label.Set, before answer.Input) view.Row {
	in := b.Inputs[l.Table]
	own := func(l label.Label) view.Mark { return view.Mark{Model: view.Label, Text: b.labels.Label(l)} }
	value := func(in answer.Input, column int) view.Cell {
		v, err := in.Cell(l.Row, column)
		b.fail(err)
		return b.value(v)
	}
	row := view.Row{Index: l.Row, Mark: new(own(l)), Place: display.Safe(in.Place(l.Row, l.Column).String()), Struck: in.Deleted(l.Row)}
	whole := touched.Has(l)
	for _, column := range columns {
		at := label.Label{Table: l.Table, Row: l.Row, Column: column.Index}
		cell := value(in, at.Column)
		if !whole && touched.Has(at) {
			cell = oldAndNew(value(before, at.Column), cell)
		}
		if b.labels.Style == label.Paper {
			cell.Marks = []view.Mark{own(at)}
		}
		row.Cells = append(row.Cells, cell)
	}
	if row.Struck {
		inVersion(row.Cells, rich.Old)
	} else if whole {
		inVersion(row.Cells, rich.New)
	}
	return row
}
