package semiring

import (
	"context"
	"strings"

	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/scalar"
)

// boolean is ({false, true}, or, and, false, true). Both operations are idempotent, and
// a + a×b = a. Delta is the identity.
type boolean struct{}

func (boolean) Zero() bool           { return false }
func (boolean) One() bool            { return true }
func (boolean) Plus(a, b bool) bool  { return a || b }
func (boolean) Times(a, b bool) bool { return a && b }

func prepareBoolean(ctx context.Context, e *Evaluator) (answerer, error) {
	truths := reader[bool]{"boolean", "true, false, 1 or 0", truthAt}
	return valued(ctx, e, boolean{}, truths, func(b bool) (notation.Answer, error) {
		return notation.Truth{Value: b}, nil
	})
}

func truthAt(v *scalar.Vector, i int) (truth, ok bool) {
	switch kind := v.Type.Kind; {
	case kind == scalar.Bool:
		return v.Ints[i] != 0, true
	case kind == scalar.Text && strings.EqualFold(v.Texts[i], "true"):
		return true, true
	case kind == scalar.Text && strings.EqualFold(v.Texts[i], "false"):
		return false, true
	}
	f, ok := numberAt(v, i)
	return f == 1, ok && (f == 0 || f == 1)
}
