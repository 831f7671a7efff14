package report

import (
	"cmp"
	"maps"
	"slices"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/report/internal/view"
)

// citation is input that some mark on the page names.
type citation struct {
	model string
	set   label.Set
}

func (b *builder) cite(model string, s label.Set) label.Set {
	s = b.onPage(s)
	if b.drawsInputs() {
		b.cited = append(b.cited, citation{model, s})
	}
	return s
}

func (b *builder) inputs() {
	for t := range b.Tables {
		b.page.Inputs = append(b.page.Inputs, b.input(t))
	}
}

// input returns the panel of an input table: all of it if it is small, else the parts that matter.
func (b *builder) input(t int) *view.Panel {
	table := b.Tables[t]
	p := &view.Panel{Title: safeText("Input table " + table.Name), Mark: new(b.labelMark(t, 0, label.WholeTable))}
	for row := range table.Rows {
		if !b.Inputs[t].Deleted(row) {
			p.Total++
		}
	}
	for _, c := range b.inputColumns(t) {
		p.Columns = append(p.Columns, view.Column{Name: b.clip(display.Safe(table.Columns[c])), Index: c})
	}
	for _, i := range b.inputRows(t, p.Total) {
		p.Rows = append(p.Rows, b.inputRow(p, t, i))
	}
	p.Omitted = omitted(p.Total-len(p.Rows), b.columnsCut(t, p))
	if b.size.figure {
		p.Title = signature(table.Name, p, len(table.Columns))
	}
	return p
}

func (b *builder) labelMark(t, row, column int) view.Mark {
	return view.Mark{Model: view.Label, Text: b.labels.Label(label.Label{Table: t, Row: row, Column: column})}
}

// inputRow returns a row for the panel of an input table, which may be one that was deleted.
func (b *builder) inputRow(p *view.Panel, t, index int) view.Row {
	in := b.Inputs[t]
	row := view.Row{Index: index, Mark: new(b.labelMark(t, index, label.WholeRow)), Place: display.Safe(in.Place(index, label.WholeRow).String())}
	for c, column := range p.Columns {
		v, err := in.Cell(index, column.Index)
		b.fail(err)
		cell := b.value(v)
		// A plain label is only the row's label and the column's name again.
		if b.labels.Style == label.Paper {
			cell.Marks = []view.Mark{b.labelMark(t, index, column.Index)}
		}
		p.Columns[c].Numeric = v.Type.Kind.Numeric()
		row.Cells = append(row.Cells, cell)
	}
	return row
}

// chosenColumns returns the columns of an input table that the author of a figure names, if any.
func (b *builder) chosenColumns(t int) []int {
	if !b.size.figure {
		return nil
	}
	return named(b.opts.Figure.Columns, qualified(b.Tables[t]))
}

// columnsCut counts the columns that an input's panel lacks. Those that the author left out need no remark.
func (b *builder) columnsCut(t int, p *view.Panel) int {
	if b.chosenColumns(t) != nil {
		return 0
	}
	return len(b.Tables[t].Columns) - len(p.Columns)
}

// inputColumns returns the columns to draw: the author's, or else those that are cited before others.
func (b *builder) inputColumns(t int) []int {
	if columns := b.chosenColumns(t); columns != nil {
		return columns
	}
	n := len(b.Tables[t].Columns)
	limit := b.columnLimit(n)
	chosen := map[int]bool{}
	for _, c := range b.cited {
		for _, p := range c.set {
			if p.Table == t && p.Column >= 0 && len(chosen) < limit {
				chosen[p.Column] = true
			}
		}
	}
	if b.size.terse && len(chosen) > 0 {
		limit = len(chosen)
	}
	for c := 0; len(chosen) < limit; c++ {
		chosen[c] = true
	}
	return slices.Sorted(maps.Keys(chosen))
}

// inputLimit returns how many rows of an input table to draw.
func (b *builder) inputLimit(total int) int {
	limit := b.rowLimit(total)
	if b.size.pointable {
		return min(total, max(3*limit, b.size.rows)) // an output row often has several sources
	}
	return limit
}

// inputRows returns the rows to draw. If not all fit, they are those that arrows point at or that have the
// largest effects, and then rows that the marks name, from small sets before large and from broad dependencies last.
// Each set gives a few rows before any gives more.
func (b *builder) inputRows(t, total int) []int {
	limit := b.inputLimit(total)
	all := label.Range(0, b.Tables[t].Rows)
	var telling, broad []label.Rows
	for _, c := range b.cited {
		for _, p := range c.set {
			switch {
			case p.Table != t || p.Column == label.WholeTable:
			case c.model == dependency && p.Rows.Len() > limit:
				broad = append(broad, p.Rows)
			default:
				telling = append(telling, p.Rows)
			}
		}
	}
	chosen := map[int]bool{}
	take := func(rows label.Rows, n int) {
		for i := 0; i < min(rows.Len(), n) && len(chosen) < limit; i++ {
			if row := rows.At(i); !b.Inputs[t].Deleted(row) {
				chosen[row] = true
			}
		}
	}
	for _, o := range b.origins {
		for _, m := range o.marks {
			for _, p := range m.Sources {
				if p.Table == t && p.Column != label.WholeTable {
					take(p.Rows, max(limit/len(b.origins), 1))
				}
			}
		}
	}
	for _, l := range slices.Concat(b.largest[:]...) {
		if l.Table == t {
			take(label.Range(l.Row, l.Row+1), 1)
		}
	}
	for _, sets := range [][]label.Rows{telling, broad} {
		slices.SortStableFunc(sets, func(a, b label.Rows) int { return cmp.Compare(a.Len(), b.Len()) })
		for n := 1; n < 2*limit; n *= 2 {
			for _, rows := range sets {
				take(rows, n)
			}
		}
	}
	if limit == total || len(chosen) == 0 {
		take(all, all.Len())
	}
	return slices.Sorted(maps.Keys(chosen))
}
