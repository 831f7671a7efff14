package semiring

import (
	"context"
	"math"
	"math/big"

	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/whole"
)

// tropical is (ℤ ∪ {∞}, min, +, ∞, 0), on the digits of decimals of one scale. Plus is idempotent,
// and delta is the identity. A cycle whose cost is negative makes the costs behind it bottomless.
type tropical struct{}

type cost struct {
	digits     whole.Int
	infinite   bool
	bottomless bool
}

func (tropical) Zero() cost  { return cost{infinite: true} }
func (tropical) One() cost   { return cost{} }
func (tropical) Limit() cost { return cost{bottomless: true} }

func (tropical) Plus(a, b cost) cost {
	if a.infinite || b.bottomless || !a.bottomless && !b.infinite && b.digits.Compare(a.digits) < 0 {
		return b
	}
	return a
}

func (t tropical) Times(a, b cost) cost {
	if a.infinite || b.infinite {
		return t.Zero()
	}
	if a.bottomless || b.bottomless {
		return t.Limit()
	}
	return cost{digits: a.digits.Add(b.digits)}
}

// floatTropical is tropical for costs that are floats.
type floatTropical struct{}

func (floatTropical) Zero() float64             { return math.Inf(1) }
func (floatTropical) One() float64              { return 0 }
func (floatTropical) Plus(a, b float64) float64 { return min(a, b) }
func (floatTropical) Limit() float64            { return math.Inf(-1) }

func (t floatTropical) Times(a, b float64) float64 {
	if a == t.Zero() || b == t.Zero() {
		return t.Zero()
	}
	return a + b
}

var (
	infinity      = notation.Number{Text: "inf"}
	minusInfinity = notation.Number{Text: "-inf"}
)

func prepareTropical(ctx context.Context, e *Evaluator) (answerer, error) {
	scale := 0
	for _, a := range e.config.Annotations {
		if a.Values == nil || a.Values.Type().Kind == scalar.Null {
			continue
		}
		if !a.Values.Type().Kind.Exact() {
			return prepareFloatTropical(ctx, e)
		}
		scale = max(scale, a.Values.Type().Scale)
	}
	return valued(ctx, e, tropical{}, exactCosts(scale), func(c cost) (notation.Answer, error) {
		if c.bottomless {
			return minusInfinity, nil
		}
		if c.infinite {
			return infinity, nil
		}
		return notation.Number{Text: scalar.NewExact(scalar.Type{Kind: scalar.Decimal, Scale: scale}, c.digits.Big()).String()}, nil
	})
}

// exactCosts reads ints and decimals, and brings them to the given scale.
func exactCosts(scale int) reader[cost] {
	powers := []whole.Int{whole.Of(1)}
	for i := range scale {
		powers = append(powers, whole.OfBig(new(big.Int).Mul(powers[i].Big(), big.NewInt(10))))
	}
	return reader[cost]{"tropical", "a number", func(v *scalar.Vector, i int) (cost, bool) {
		digits := whole.Of(v.Ints[i])
		if len(v.Bigs) > 0 && v.Bigs[i] != nil {
			digits = whole.OfBig(v.Bigs[i])
		}
		return cost{digits: digits.Mul(powers[scale-v.Type.Scale])}, true
	}}
}

func prepareFloatTropical(ctx context.Context, e *Evaluator) (answerer, error) {
	costs := reader[float64]{"tropical", "a number", func(v *scalar.Vector, i int) (float64, bool) {
		f, ok := numberAt(v, i)
		return f, ok && !math.IsInf(f, -1)
	}}
	return valued(ctx, e, floatTropical{}, costs, func(f float64) (notation.Answer, error) {
		switch {
		case math.IsInf(f, 1):
			return infinity, nil
		case math.IsInf(f, -1):
			return minusInfinity, nil
		}
		return notation.Number{Text: scalar.NewFloat(f).String()}, nil
	})
}
