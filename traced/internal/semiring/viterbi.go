package semiring

import (
	"context"
	"strconv"

	"github.com/provq/provq/internal/answer/notation"
)

// viterbi is ([0, 1], max, ×, 0, 1). Plus is idempotent, and a + a×b = a. Delta is the identity.
type viterbi struct{}

func (viterbi) Zero() float64              { return 0 }
func (viterbi) One() float64               { return 1 }
func (viterbi) Plus(a, b float64) float64  { return max(a, b) }
func (viterbi) Times(a, b float64) float64 { return a * b }

func prepareViterbi(ctx context.Context, e *Evaluator) (answerer, error) {
	return valued(ctx, e, viterbi{}, fractions("viterbi"), func(f float64) (notation.Answer, error) {
		return fraction(f), nil
	})
}

// fraction shows 15 digits, so that 0.9 × 0.8 is 0.72 and not 0.7200000000000001.
func fraction(f float64) notation.Number {
	return notation.Number{Text: strconv.FormatFloat(f, 'g', 15, 64)}
}
