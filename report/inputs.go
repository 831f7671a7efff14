package report

import (
	"cmp"
	"maps"
	"slices"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/report/internal/rich"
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
	in := b.Inputs[t]
	own := func(row, column int) view.Mark {
		return view.Mark{Model: view.Label, Text: b.labels.Label(label.Label{Table: t, Row: row, Column: column})}
	}
	p := &view.Panel{Title: rich.Of("Input table " + display.Safe(table.Name)), Mark: new(own(0, label.WholeTable))}
	for row := range table.Rows {
		if !in.Deleted(row) {
			p.Total++
		}
	}
	columns := named(b.opts.Figure.Columns, qualified(table))
	cut := 0 // columns that the author left out need no remark
	if columns == nil || !b.size.figure {
		columns = b.inputColumns(t)
		cut = len(table.Columns) - len(columns)
	}
	for _, c := range columns {
		p.Columns = append(p.Columns, view.Column{Name: b.clip(display.Safe(table.Columns[c])), Index: c})
	}
	for _, i := range b.inputRows(t, p.Total) {
		row := view.Row{Index: i, Mark: new(own(i, label.WholeRow)), Place: display.Safe(in.Place(i, label.WholeRow).String())}
		for at, c := range columns {
			v, err := in.Cell(i, c)
			b.fail(err)
			cell := b.value(v)
			// A plain label is only the row's label and the column's name again.
			if b.labels.Style == label.Paper {
				cell.Marks = []view.Mark{own(i, c)}
			}
			p.Columns[at].Numeric = v.Type.Kind.Numeric()
			row.Cells = append(row.Cells, cell)
		}
		p.Rows = append(p.Rows, row)
	}
	p.Omitted = omitted(p.Total-len(p.Rows), cut)
	if b.size.figure {
		p.Title = signature(table.Name, p, len(table.Columns))
	}
	return p
}

// inputColumns returns the columns to draw, preferring those that are cited.
func (b *builder) inputColumns(t int) []int {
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
