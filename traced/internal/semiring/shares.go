package semiring

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/traced/internal/semiring/chance"
	"github.com/provq/provq/traced/internal/semiring/share"
)

func prepareShapley(_ context.Context, e *Evaluator) (answerer, error) {
	return e.shares("shapley", share.Shapley)
}

func prepareBanzhaf(_ context.Context, e *Evaluator) (answerer, error) {
	return e.shares("banzhaf", share.Banzhaf)
}

// shares returns the model that shares out a row's existence among all the input rows.
func (e *Evaluator) shares(model string, measure share.Measure) (answerer, error) {
	if !e.config.HowExact {
		return nil, &InexactError{model}
	}
	game := chance.NewGame(e.circuit, len(e.config.Tables))
	return func(ctx context.Context, node circuit.Node, budget int) (notation.Answer, error) {
		shares, err := game.Shares(ctx, node, measure)
		if _, tooHard := errors.AsType[*chance.BudgetError](err); !tooHard {
			return ranked(shares, 0, budget), err
		}
		if e.config.Samples == 0 {
			return nil, fmt.Errorf("the exact %s values of a row take too many steps; --samples 10000 gives estimates", model)
		}
		shares, err = game.EstimateShares(ctx, node, measure, e.config.Samples, e.config.Seed)
		if _, tooHard := errors.AsType[*chance.BudgetError](err); tooHard {
			return nil, fmt.Errorf("the recursion behind a row is too large for %s, even by sampling", model)
		}
		return ranked(shares, e.config.Samples, budget), err
	}, nil
}

// ranked puts the largest shares first, and equal ones in the order of their rows.
func ranked(shares []notation.Share, samples, budget int) notation.Shares {
	rounded := map[float64]float64{} // most values come many times
	for i, s := range shares {
		value, ok := rounded[s.Value]
		if !ok {
			value = significant(s.Value, soundDigits)
			rounded[s.Value] = value
		}
		shares[i].Value = value
	}
	slices.SortFunc(shares, func(a, b notation.Share) int {
		if a.Value != b.Value {
			return cmp.Compare(b.Value, a.Value)
		}
		return cmp.Or(a.Row.Table-b.Row.Table, a.Row.Row-b.Row.Row)
	})
	shown := len(shares)
	if budget != notation.Complete {
		shown = min(shown, budget)
	}
	return notation.Shares{Shares: shares[:shown], More: len(shares) - shown, Samples: samples}
}

// How many digits the rounding errors of a computation leave alone: of a long one, and of a plain sum.
const (
	soundDigits = 12
	sumDigits   = 14
)

// significant rounds f, so that values that are equal in truth are equal here.
func significant(f float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(f, 'g', digits, 64), 64)
	return rounded
}
