package engine

import (
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// skippedForNull returns the input cells that are NULL and make terms of a fold NULL, and how many terms those are.
// A term that a CASE or an outer join makes NULL is not among them.
func (d *describer) skippedForNull(fold *plan.Column, owner label.Rows, skipped int) (cells label.Set, terms int) {
	if _, overBundles := d.weighted(fold); overBundles {
		cells, all := d.nullCells(fold.Args[0], d.descendants(fold.Nest, owner))
		if !all {
			return nil, 0
		}
		return cells, skipped
	}
	left := maxNodes
	// follow returns those of rows in which col is NULL because of such a cell.
	var follow func(col *plan.Column, rows label.Rows) label.Rows
	follow = func(col *plan.Column, rows label.Rows) (explained label.Rows) {
		left--
		if left < 0 || rows.Len() == 0 {
			return label.Rows{}
		}
		rows = rows.Minus(d.notNull(col, rows))
		switch {
		case rows.Len() == 0:
		case col.Kind == plan.Input:
			cells = cells.Union(label.Set{{Table: col.Table, Column: col.Index, Rows: d.tableRows(col.Scan, rows)}})
			return rows
		case col.Kind == plan.Fetched:
			far := follow(col.Args[0], d.image(col.Link, rows))
			return mapRows(rows, func(i int) int {
				if far.Has(d.target(col.Link, i)) {
					return i
				}
				return -1
			})
		case col.Kind == plan.IfElse:
			yes, no := d.split(col.Args[0], rows)
			return follow(col.Args[1], yes).Union(follow(col.Args[2], no))
		case col.Kind == plan.Call:
			for _, arg := range col.Args {
				explained = explained.Union(follow(arg, rows))
			}
		}
		return explained
	}
	var explained label.Rows
	err := attempt(func() { explained = follow(fold.Args[0], d.descendants(fold.Nest, owner)) })
	if err != nil || left < 0 { // an operand fails that evaluation never needed, or the count would be short
		d.stopIfCancelled()
		return nil, 0
	}
	return cells, explained.Len()
}

// nullCells returns the NULL input cells that a column reads in some iterations, which may stand for many pairs.
// It reports false unless the column is NULL just where one of those is.
func (d *describer) nullCells(col *plan.Column, rows label.Rows) (cells label.Set, ok bool) {
	d.stopIfCancelled()
	switch {
	case d.neverNull(col):
		return nil, true
	case col.Kind == plan.Input:
		if nulls := rows.Minus(d.notNull(col, rows)); nulls.Len() > 0 {
			cells = label.Set{{Table: col.Table, Column: col.Index, Rows: d.tableRows(col.Scan, nulls)}}
		}
		return cells, true
	case !passesNull(col):
		return nil, false
	case col.Kind == plan.Fetched:
		rows = d.image(col.Link, rows)
	}
	for _, arg := range col.Args {
		more, ok := d.nullCells(arg, rows)
		if !ok {
			return nil, false
		}
		cells = cells.Union(more)
	}
	return cells, true
}
