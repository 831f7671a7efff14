package engine

import (
	"errors"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
)

// ValueColumn names the one column of a Bag whose elements are not records.
const ValueColumn = "value"

// Bag is a result, or a value nested in one, seen as a table. A value that is not a bag is one row,
// and an element that is not a record is one column. Every answer is extracted when it is asked for.
type Bag struct {
	run    *Run
	lo, hi int // the iterations that are its rows
	row    *plan.Shape
	how    *plan.Gate

	whole *plan.Shape // the bag itself; nil for a value that is not one
	at    int         // the iteration in which whole is this bag
}

// Result returns the value of the program.
func (r *Run) Result() Bag { return r.bagAt(r.plan.Result, 0, r.plan.One) }

// bagAt returns the value of s in one iteration. How is that of the row, if s is not a bag.
func (r *Run) bagAt(s *plan.Shape, at int, how *plan.Gate) Bag {
	if s.Bag == nil {
		return Bag{run: r, lo: at, hi: at + 1, row: s, how: how}
	}
	lo, hi := r.elements(s.Bag, point{index: at})
	return Bag{run: r, lo: lo, hi: hi, row: s.Bag.Elem, how: s.Bag.How, whole: s, at: at}
}

// elements returns the elements that b has at a point.
func (r *Run) elements(b *plan.Bag, p point) (lo, hi int) {
	for _, l := range b.Via {
		p = r.across(l, p)
	}
	return r.span(b.Nest, p.index)
}

// Type returns a record type with a field for each column.
func (b Bag) Type() *nrc.Type {
	if t := b.row.Type; t.Form != nrc.RecordForm {
		return nrc.RecordOf([]string{ValueColumn}, []*nrc.Type{t})
	}
	return b.row.Type
}

// Len returns the number of rows.
func (b Bag) Len() int { return b.hi - b.lo }

func (b Bag) cell(column int) *plan.Shape {
	if b.row.Type.Form != nrc.RecordForm {
		return b.row
	}
	return b.row.Field(column)
}

// Values fills out with rows lo to hi of a scalar column.
func (b Bag) Values(column, lo, hi int, out *scalar.Vector) {
	col := b.cell(column).Value
	w := b.run.hire()
	defer b.run.dismiss(w)
	out.Reset(col.Type, hi-lo)
	w.batches(label.Range(b.lo+lo, b.lo+hi), 0, hi-lo, func(c *cursor, at int) {
		out.Scatter(c.eval(col), w.ranged(at, c.n).positions())
	})
}

// Value returns one scalar cell.
func (b Bag) Value(row, column int) scalar.Value {
	v, _ := b.run.valueAt(b.cell(column).Value, point{index: b.lo + row})
	return v
}

// Nested returns a cell that holds a bag or a record.
func (b Bag) Nested(row, column int) Bag { return b.run.bagAt(b.cell(column), b.lo+row, b.how) }

// Where returns the input cells that a cell was copied from (the paper's Figure 13).
func (b Bag) Where(row, column int) label.Set { return b.run.extract(b.cell(column).Where, b.lo+row) }

// Dependency returns the input parts whose change could change a cell (the paper's Figure 18).
func (b Bag) Dependency(row, column int) label.Set {
	return b.run.extract(b.cell(column).Dependency, b.lo+row)
}

// RowDependency returns the input parts whose change could change a row as a whole.
func (b Bag) RowDependency(row int) label.Set {
	if b.row.Type.Form != nrc.RecordForm {
		return nil
	}
	return b.run.extract(b.row.Dependency, b.lo+row)
}

// TableDependency returns the input parts whose change could change which rows there are.
func (b Bag) TableDependency() label.Set {
	if b.whole == nil {
		return nil
	}
	return b.run.extract(b.whole.Dependency, b.at)
}

// How returns a row's polynomial as a node of the run's Circuit.
func (b Bag) How(row int) circuit.Node { return b.run.node(b.how, b.lo+row) }

// Derivation returns the input rows in a row's polynomial. It is the circuit evaluated in the lineage
// semiring, a set of iterations at a time.
func (b Bag) Derivation(row int) label.Set { return b.run.extract(b.how, b.lo+row) }

// Lineage returns the input rows in a row's polynomial, and those that any of its cells is computed from.
func (b Bag) Lineage(row int) label.Set {
	return b.run.extractAll(label.Range(b.lo+row, b.lo+row+1), b.how, b.row.Sources())
}

// Draws reports whether a column's cells may be computed from other rows than they are copied from,
// as those of an aggregate, a subquery or a window are.
func (b Bag) Draws(column int) bool { return b.cell(column).Sources() != nil }

// Sources returns the input rows that a column's cells in some rows are computed from in that way.
func (b Bag) Sources(rows label.Rows, column int) label.Set {
	return b.run.extractRows(b.cell(column).Sources(), mapRows(rows, func(row int) int { return b.lo + row }))
}

// Formula returns a scalar cell as an expression over input cells, with about budget of them
// unless that is notation.Complete.
func (b Bag) Formula(row, column, budget int) (formula notation.Expr, err error) {
	f := formulator{run: b.run, left: budget, complete: budget == notation.Complete, elements: map[bundleKey]int{}}
	err = attempt(func() { formula = f.named(f.expr(b.cell(column).Value, b.lo+row)) })
	if !errors.Is(err, errBundled) {
		return formula, err
	}
	listed, err := b.listed(b.run.limits)
	if err != nil {
		return formula, err
	}
	return listed.Formula(row, column, budget)
}
