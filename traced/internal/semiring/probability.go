package semiring

import (
	"context"
	"errors"
	"fmt"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/traced/internal/semiring/chance"
)

// InexactError refuses a model whose answers would be wrong, since how does not predict which rows exist.
type InexactError struct{ model string }

func (e *InexactError) Error() string {
	if e.model == "probability" {
		return "probability needs an exact how, apart from tests of one COUNT, SUM, MIN or MAX against constants on rows that are not merged afterwards"
	}
	return e.model + " needs an exact how"
}

// Probability is not a semiring: a row that occurs twice in a polynomial is one event, not two.
func prepareProbability(ctx context.Context, e *Evaluator) (answerer, error) {
	samples, seed := e.config.Samples, e.config.Seed
	if !e.config.HowExact && e.config.Tested == nil {
		return nil, &InexactError{"probability"}
	}
	if samples < 0 {
		return nil, fmt.Errorf("--samples is %d, but must not be negative", samples)
	}
	chances, err := fractions("probability").readAll(ctx, &e.config)
	if err != nil {
		return nil, err
	}
	space := chance.NewSpace(e.circuit, chances)
	return func(ctx context.Context, node circuit.Node, _ int) (notation.Answer, error) {
		if !e.config.HowExact {
			if row := e.config.Tested(node); len(row.Tests) > 0 {
				return e.tested(ctx, space, row)
			}
		}
		p, err := space.Exact(ctx, node)
		if err == nil {
			return fraction(p), nil
		}
		if _, tooHard := errors.AsType[*chance.BudgetError](err); !tooHard {
			return nil, err
		}
		if samples == 0 {
			return nil, fmt.Errorf("%w; --samples 10000 gives an estimate", err)
		}
		estimate, err := space.Estimate(ctx, node, samples, seed)
		if err != nil {
			return nil, err
		}
		return estimate, nil
	}, nil
}
