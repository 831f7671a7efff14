package engine

import (
	"math"

	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// The iterations of a Scan are the rows of its table that are not deleted. Only the deleted ones are
// listed, so that an edit costs nothing in proportion to the table.

func (r *Run) scan(op *plan.Scan) {
	t := r.tables[op.Table]
	r.extents[op.Space.ID] = withStarts([]int32{0, int32(t.Rows() - t.Deleted().Len())})
	r.extent(op.Space).deleted = t.Deleted()
}

// row returns the table's row in iteration i of a Scan.
func (e *extent) row(i int) int { return skipping(e.deleted, i) }

// tableRows turns iterations of a Scan into rows of its table.
func (r *Run) tableRows(scan *plan.Space, iterations label.Rows) label.Rows {
	if r.extent(scan).deleted.Len() == 0 {
		return iterations
	}
	return remembered(r, &r.sets.tableRows, scan, iterations, r.rowsPastDeleted)
}

func (r *Run) rowsPastDeleted(scan *plan.Space, iterations label.Rows) label.Rows {
	e := r.extent(scan)
	if lo, hi := iterations.Bounds(); iterations.Sparse() == nil {
		return label.Range(e.row(lo), e.row(hi-1)+1).Minus(e.deleted)
	}
	rows := bulk.Make[int32](iterations.Len())
	e.rows(iterations.Sparse(), rows)
	return label.Sorted(rows)
}

// rows fills out with the row of each of iterations. It searches only when one has another number of
// deleted rows before it than the last, which is seldom if they are in order.
func (e *extent) rows(iterations, out []int32) {
	var lo, hi, passed int32 // the iterations from lo up to hi have passed so many deleted rows
	for k, i := range iterations {
		if i < lo || i >= hi {
			lo, hi, passed = i, math.MaxInt32, int32(e.row(int(i)))-i
			if int(passed) < e.deleted.Len() {
				hi = int32(e.deleted.At(int(passed))) - passed
			}
		}
		out[k] = i + passed
	}
}

// scanned turns rows of a table into iterations of its Scan, leaving out those that are deleted or
// were added later.
func (r *Run) scanned(scan *plan.Space, rows label.Rows) label.Rows {
	e := r.extent(scan)
	return mapRows(rows.Within(0, e.n+e.deleted.Len()), func(row int) int { return without(e.deleted, row) })
}

// fewDeleted is up to how many deleted rows a pass over a batch for each is quicker than a search for each iteration.
const fewDeleted = 16

// tableRows moves a cursor from the iterations of an input's Scan to the rows of its table.
func (c *cursor) tableRows(input *plan.Column) *cursor {
	e := c.w.run.extent(input.Scan)
	if e.deleted.Len() == 0 {
		return c
	}
	if first := e.row(c.lo); c.at == nil && e.row(c.lo+c.n-1) == first+c.n-1 {
		return c.w.ranged(first, c.n)
	}
	rows := c.w.ints(c.n)
	if e.deleted.Len() > fewDeleted {
		e.rows(c.positions(), rows)
		return c.w.listed(rows)
	}
	from := c.positions()
	for deleted := range e.deleted.All() {
		for i, row := range from {
			rows[i] = row + int32(oneIfNotNegative(row-int32(deleted)))
		}
		from = rows
	}
	return c.w.listed(rows)
}
