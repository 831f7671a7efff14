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
	// Most values come many times, so it is much quicker to sort the values, and the rows of each as numbers.
	type tie struct {
		notation.Share
		rows []uint64
	}
	var ties []*tie
	byValue := map[float64]*tie{} // before and after rounding
	for _, s := range shares {
		t := byValue[s.Value]
		if t == nil {
			exact := s.Value
			s.Value = significant(exact, soundDigits)
			if byValue[s.Value] == nil {
				byValue[s.Value] = &tie{Share: s}
				ties = append(ties, byValue[s.Value])
			}
			t = byValue[s.Value]
			byValue[exact] = t
		}
		t.rows = append(t.rows, uint64(s.Row.Table)<<32|uint64(s.Row.Row))
	}
	slices.SortFunc(ties, func(a, b *tie) int { return cmp.Compare(b.Value, a.Value) })
	shares = shares[:0]
	for _, t := range ties {
		slices.Sort(t.rows)
		for _, row := range t.rows {
			t.Row.Table, t.Row.Row = int(row>>32), int(uint32(row))
			shares = append(shares, t.Share)
		}
	}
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
