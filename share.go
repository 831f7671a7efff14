package provq

import (
	"context"
	"fmt"

	"github.com/provq/provq/internal/answer/notation"
)

// Share is an input row's share in the existence of a row of the result.
type Share struct {
	Row       Label
	Value     float64
	Low, High float64 // the 95% interval of an estimate; otherwise both are Value
	Samples   int     // 0 when Value is exact
}

// Shapley returns each input row's Shapley value, the largest first: the chance that it is the one that
// brings the row about, when the input rows arrive in random order. Rows that are left out have 0. It fails
// if how is not exact, and if the row is too hard to compute exactly and Options.Samples is 0.
func (r Row) Shapley(ctx context.Context) ([]Share, error) { return r.shares(ctx, "shapley") }

// Banzhaf is like Shapley, for the share of all subsets of the other input rows in which an input row
// decides whether the row exists.
func (r Row) Banzhaf(ctx context.Context) ([]Share, error) { return r.shares(ctx, "banzhaf") }

func (r Row) shares(ctx context.Context, model string) ([]Share, error) {
	answer, err := r.answer(ctx, model)
	if err != nil {
		return nil, err
	}
	found := answer.(notation.Shares)
	shares := make([]Share, len(found.Shares))
	for i, s := range found.Shares {
		if found.Samples == 0 {
			s.Low, s.High = s.Value, s.Value
		}
		shares[i] = Share{exported(r.result.run.Labels(), s.Row), s.Value, s.Low, s.High, found.Samples}
	}
	return shares, nil
}

// Expectation returns the expected value of a cell when each input row is present independently, with
// the probability in its column of Options.Annotations. The cell counts as 0 where it is NULL or its row is
// absent. It fails unless the cell is a SUM or COUNT, or a sum of multiples of them, and how is exact.
func (r Row) Expectation(ctx context.Context, column int) (float64, error) {
	answer, err := r.answer(ctx, "expectation")
	if err != nil {
		return 0, err
	}
	e := answer.(notation.Expectations).Columns[column]
	if e.Refusal != "" {
		return 0, fmt.Errorf("%s has no expectation: %s", r.result.rows.Type().Names[column], e.Refusal)
	}
	return e.Value, nil
}
