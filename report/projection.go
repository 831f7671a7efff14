package report

import (
	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// projection is some columns of a result.
type projection struct {
	answer.Result
	record  *nrc.Type
	columns []int
}

func project(r answer.Result, columns []int) projection {
	t := r.Type()
	return projection{r, nrc.RecordOf(pick(t.Names, columns), pick(t.Fields, columns)), columns}
}

// unprojected returns a result as it was before some columns were chosen, and the positions of those in it.
func unprojected(r answer.Result) (whole answer.Result, columns []int) {
	if p, ok := r.(projection); ok {
		return p.Result, p.columns
	}
	for c := range r.Type().Names {
		columns = append(columns, c)
	}
	return r, columns
}

func (p projection) Type() *nrc.Type { return p.record }

func (p projection) Values(column, lo, hi int, out *scalar.Vector) {
	p.Result.Values(p.columns[column], lo, hi, out)
}

func (p projection) Nested(row, column int) answer.Result {
	return p.Result.Nested(row, p.columns[column])
}

func (p projection) Where(row, column int) label.Set { return p.Result.Where(row, p.columns[column]) }

func (p projection) Dependency(row, column int) label.Set {
	return p.Result.Dependency(row, p.columns[column])
}

func (p projection) Formula(row, column, budget int) (notation.Expr, error) {
	return p.Result.Formula(row, p.columns[column], budget)
}

func (p projection) Answer(model string, row, budget int) (notation.Answer, error) {
	a, err := p.Result.Answer(model, row, budget)
	if all, ofCells := a.(notation.Expectations); ofCells {
		a = notation.Expectations{Columns: pick(all.Columns, p.columns)}
	}
	return a, err
}

// window is one row of a result, as a result.
type window struct {
	answer.Result
	row int
}

// newWindow returns one row of a result, or one cell of it, as a result.
func newWindow(r answer.Result, row, column int) answer.Result {
	if column == label.WholeRow {
		return window{r, row}
	}
	return project(window{r, row}, []int{column})
}

func (w window) Len() int { return 1 }

func (w window) Values(column, lo, hi int, out *scalar.Vector) {
	w.Result.Values(column, w.row+lo, w.row+hi, out)
}

func (w window) Nested(_, column int) answer.Result { return w.Result.Nested(w.row, column) }
func (w window) Where(_, column int) label.Set      { return w.Result.Where(w.row, column) }
func (w window) Dependency(_, column int) label.Set { return w.Result.Dependency(w.row, column) }
func (w window) RowDependency(int) label.Set        { return w.Result.RowDependency(w.row) }
func (w window) How(int) circuit.Node               { return w.Result.How(w.row) }

func (w window) Formula(_, column, budget int) (notation.Expr, error) {
	return w.Result.Formula(w.row, column, budget)
}

func (w window) Answer(model string, _, budget int) (notation.Answer, error) {
	return w.Result.Answer(model, w.row, budget)
}
