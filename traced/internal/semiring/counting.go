package semiring

import (
	"context"
	"errors"
	"math/big"

	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/whole"
)

// counting is (ℕ, +, ×, 0, 1), with delta(n) = min(n, 1). Neither operation is idempotent.
//
// Repeated squaring can outgrow any memory, so products past maxCountBits all become uncountable,
// which absorbs everything but a product with 0 and a delta. A cycle has endless derivations, and
// that absorbs uncountable too.
type counting struct{}

const maxCountBits = 1 << 22

var (
	uncountable = whole.Of(-1)
	endless     = whole.Of(-2)
)

func (counting) Limit() whole.Int { return endless }

func (counting) Zero() whole.Int { return whole.Of(0) }
func (counting) One() whole.Int  { return whole.Of(1) }

func (counting) Plus(a, b whole.Int) whole.Int {
	if a == endless || b == endless {
		return endless
	}
	if a == uncountable || b == uncountable {
		return uncountable
	}
	return a.Add(b)
}

func (counting) Times(a, b whole.Int) whole.Int {
	switch {
	case a.Is(0) || b.Is(0):
		return whole.Of(0)
	case a == endless || b == endless:
		return endless
	case a == uncountable || b == uncountable || a.Bits()+b.Bits() > maxCountBits:
		return uncountable
	}
	return a.Mul(b)
}

func (counting) Delta(a whole.Int) whole.Int {
	if a.Is(0) {
		return a
	}
	return whole.Of(1)
}

func prepareCounting(ctx context.Context, e *Evaluator) (answerer, error) {
	copies := reader[whole.Int]{"counting", "a whole number that is not negative", copiesAt}
	return valued(ctx, e, counting{}, copies, func(n whole.Int) (notation.Answer, error) {
		if n == endless {
			return infinity, nil
		}
		if n == uncountable {
			return nil, errors.New("the count of a row has more than a million digits; use -p boolean or -p lineage")
		}
		return notation.Number{Text: n.String()}, nil
	})
}

func copiesAt(v *scalar.Vector, i int) (whole.Int, bool) {
	if v.Type.Kind == scalar.Int && len(v.Bigs) == 0 {
		return whole.Of(v.Ints[i]), v.Ints[i] >= 0
	}
	if _, ok := numberAt(v, i); !ok && !v.Type.Kind.Exact() {
		return whole.Int{}, false
	}
	n, ok := new(big.Rat).SetString(v.At(i).String())
	if !ok || !n.IsInt() || n.Sign() < 0 {
		return whole.Int{}, false
	}
	return whole.OfBig(n.Num()), true
}
