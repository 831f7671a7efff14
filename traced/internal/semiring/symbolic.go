package semiring

import (
	"context"
	"errors"
	"fmt"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/answer/circuit/valuation"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/traced/internal/semiring/poly"
)

// How is ℕ[X], the free semiring over input rows: it obeys no law beyond those of every semiring.
func prepareHow(_ context.Context, e *Evaluator) (answerer, error) {
	return symbolic(e.circuit, "how", poly.How), nil
}

// Trio is how with x×x = x for each input row x.
func prepareTrio(_ context.Context, e *Evaluator) (answerer, error) {
	return symbolic(e.circuit, "trio", poly.Trio), nil
}

// Why is trio with a + a = a, and delta the identity.
func prepareWhy(_ context.Context, e *Evaluator) (answerer, error) {
	return symbolic(e.circuit, "why", poly.Why), nil
}

// Minimal-why is why with a + a×b = a.
func prepareMinimalWhy(_ context.Context, e *Evaluator) (answerer, error) {
	return symbolic(e.circuit, "minimal-why", poly.MinimalWhy), nil
}

func symbolic(c circuit.Circuit, model string, form poly.Form) answerer {
	normalizer := poly.NewNormalizer(c, form)
	sizes := valuation.New(sizing{keepsDelta: form <= poly.Trio}, c, func(_, _ int) (size, error) {
		return size{factored: 1, terms: 1, expanded: 1}, nil
	})
	return func(ctx context.Context, node circuit.Node, budget int) (notation.Answer, error) {
		if budget != notation.Complete {
			if answer, ok, err := normalizer.Sketch(ctx, node, budget); ok || err != nil {
				return answer, err
			}
		}
		s, err := sizes.Value(ctx, node)
		switch {
		case errors.Is(err, valuation.ErrTooManyPaths):
			return nil, fmt.Errorf("%s cannot be written out: %w; use -p lineage, or a model that gives a value, such as tropical", model, err)
		case err != nil:
			return nil, err
		case s.factored > maxFactored:
			return nil, s.tooLong(model)
		case form == poly.How || s.expanded <= max(maxExpanded, maxGrowth*s.factored):
			return normalizer.Answer(ctx, node, budget)
		}
		// Like terms may yet collapse, as those of (a + b)^30 do.
		if answer, ok, err := normalizer.Attempt(ctx, node, budget); ok || err != nil {
			return answer, err
		}
		return nil, s.tooWide(model)
	}
}
