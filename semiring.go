package provq

import (
	"context"

	"github.com/provq/provq/internal/answer/circuit/valuation"
	"github.com/provq/provq/internal/label"
)

// Semiring is a commutative semiring on T, and so a model of provenance. Plus combines alternative
// derivations of a row, and Times the rows that one derivation joins. Both are associative and
// commutative, with Zero and One as their units; Times distributes over Plus, and Zero times anything
// is Zero. No method may modify its arguments.
//
// A group, or a true EXISTS, takes the delta of the sum of its rows. A Semiring may define it with a
// fifth method, Delta(T) T, which must give Zero for Zero and One for any sum of Ones. Without that
// method, delta is the identity if Plus(One, One) equals One, and otherwise gives Zero at Zero and One
// elsewhere.
type Semiring[T any] interface {
	Zero() T
	One() T
	Plus(a, b T) T
	Times(a, b T) T
}

// Evaluate returns the polynomial of each row of a result, evaluated in s. Value gives each input row its value.
func Evaluate[T any](ctx context.Context, result *Result, s Semiring[T], value func(row Label) T) ([]T, error) {
	ctx = result.db.bounded(ctx)
	polynomials := valuation.New(s, result.run.Circuit(), func(table, row int) (T, error) {
		return value(exported(result.run.Labels(), label.Label{Table: table, Row: row, Column: label.WholeRow})), nil
	})
	values := make([]T, result.Len())
	for i := range values {
		var err error
		if values[i], err = polynomials.Value(ctx, result.rows.How(i)); err != nil {
			return nil, err
		}
	}
	return values, nil
}
