package provq

import (
	"context"
	"strconv"

	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc"
)

// Row is one row of a Result.
type Row struct {
	result *Result
	index  int
}

func (r Row) labels(set label.Set) Labels { return Labels{set, r.result.run.Labels()} }

func (r Row) isScalar(column int) bool {
	return r.result.rows.Type().Fields[column].Form == nrc.ScalarForm
}

// Value returns a cell. It is NULL for a bag or a record, which Nested returns.
func (r Row) Value(column int) Value {
	if !r.isScalar(column) {
		return Value{}
	}
	return Value{r.result.rows.Value(r.index, column)}
}

// Nested returns a cell that holds a bag, or a record as a result of one row. It is nil for any other cell.
func (r Row) Nested(column int) *Result {
	if r.isScalar(column) {
		return nil
	}
	return &Result{r.result.db, r.result.run, r.result.rows.Inner(r.index, column)}
}

// Where returns the input cells that a cell was copied from. It is empty for a computed value.
func (r Row) Where(column int) Labels { return r.labels(r.result.rows.Where(r.index, column)) }

// Dependency returns the parts of the input whose change could change a cell.
func (r Row) Dependency(column int) Labels {
	return r.labels(r.result.rows.Dependency(r.index, column))
}

// RowDependency returns the parts of the input whose change could change the row as a whole.
func (r Row) RowDependency() Labels { return r.labels(r.result.rows.RowDependency(r.index)) }

// Lineage returns the input rows that took part in making the row or any of its cells.
func (r Row) Lineage() Labels { return r.labels(r.result.rows.Lineage(r.index)) }

// Formula returns a cell as an expression over input cells, such as "S[1].D + S[2].D". It is empty for
// a bag or a record, and fails if it would be too long to write out.
func (r Row) Formula(column int) (string, error) {
	if !r.isScalar(column) {
		return "", nil
	}
	formula, err := r.result.rows.Formula(r.index, column, notation.Complete)
	if err != nil {
		return "", err
	}
	text := notation.ASCII{Tables: r.result.run.Labels()}
	text.Formula(&formula)
	return string(text.Bytes), nil
}

func (r Row) answer(ctx context.Context, model string) (notation.Answer, error) {
	return r.result.rows.Report(r.result.db.bounded(ctx)).Answer(model, r.index, notation.Complete)
}

// How returns the row's polynomial over input rows, such as "R[1]*S[3] + R[2]*S[3]". It fails if that
// would be too long to write out.
func (r Row) How(ctx context.Context) (string, error) {
	answer, err := r.answer(ctx, "how")
	if err != nil {
		return "", err
	}
	text, polynomial := notation.ASCII{Tables: r.result.run.Labels()}, answer.(notation.Polynomial).Expr
	text.Polynomial(&polynomial)
	return string(text.Bytes), nil
}

// Probability is the chance that a row exists.
type Probability struct {
	Value     float64
	Low, High float64 // the 95% interval of an estimate; otherwise both are Value
	Samples   int     // 0 when Value is exact
}

// Probability returns the chance that the row exists when each input row is present independently,
// with the probability in its column of Options.Annotations. It fails if how is not exact, and if the
// row is too hard to compute exactly and Options.Samples is 0.
func (r Row) Probability(ctx context.Context) (Probability, error) {
	answer, err := r.answer(ctx, "probability")
	if err != nil {
		return Probability{}, err
	}
	if estimate, ok := answer.(notation.Estimate); ok {
		return Probability(estimate), nil
	}
	p, err := strconv.ParseFloat(answer.(notation.Number).Text, 64)
	return Probability{Value: p, Low: p, High: p}, err
}
