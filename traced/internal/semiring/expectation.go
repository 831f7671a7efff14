package semiring

import (
	"context"
	"errors"

	"github.com/provq/provq/traced/internal/event"
	"github.com/provq/provq/traced/internal/semiring/chance"
)

// Expectation is the name of the model that an Expecter answers.
const Expectation = "expectation"

// ErrTooHard says that an expectation is past the budget of exact probabilities.
var ErrTooHard = errors.New("the chance of one of its terms takes too many steps to compute")

// Expecter returns the expected value of a sum of terms when input rows are present independently.
type Expecter func(ctx context.Context, terms event.Terms) (float64, error)

// Expecter reads the annotations of the model expectation, which is no evaluation of one node but of one
// for each term. What it returns is safe for concurrent use.
func (e *Evaluator) Expecter(ctx context.Context) (Expecter, error) {
	if ready := e.expecter.Load(); ready != nil {
		return *ready, nil
	}
	e.preparing.Lock()
	defer e.preparing.Unlock()
	if e.expecter.Load() == nil {
		chances, err := fractions(Expectation).readAll(ctx, new(e.configFor(Expectation)))
		if err != nil {
			return nil, err
		}
		e.expecter.Store(new(expecterIn(chance.NewSpace(e.circuit, chances))))
	}
	return *e.expecter.Load(), nil
}

func expecterIn(space *chance.Space) Expecter {
	return func(ctx context.Context, terms event.Terms) (float64, error) {
		sure := func(e event.Event) bool {
			p, err := space.Of(ctx, e)
			return err == nil && p >= 1-negligible
		}
		// What each addition rounds away is carried beside the sum.
		var total wideSum
		err := terms(sure, func(value float64, when event.Event) error {
			p, err := space.Of(ctx, when)
			total = total.plus(value * p)
			return errors.Join(err, context.Cause(ctx))
		})
		if _, tooHard := errors.AsType[*chance.BudgetError](err); tooHard {
			return 0, ErrTooHard
		}
		return significant(total.high, sumDigits), err
	}
}

// negligible is a chance that is lost in the rounding of those near 1.
const negligible = 1e-15
