package engine

import "github.com/provq/provq/internal/label"

// WhereOfRows returns the input cells that a column's cells in some rows were copied from.
func (b Bag) WhereOfRows(column int, rows label.Rows) label.Set {
	iterations := rows.AppendTo(nil)
	for i := range iterations {
		iterations[i] += int32(b.lo)
	}
	return b.run.extractRows(b.cell(column).Where, label.Sorted(iterations))
}

// DerivedFrom returns the input rows in the polynomials of the rows lo up to hi.
func (b Bag) DerivedFrom(lo, hi int) label.Set {
	return b.run.extractRows(b.how, label.Range(b.lo+lo, b.lo+hi))
}
