package answer

import (
	"cmp"
	"math"
	"math/big"

	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
)

// Difference returns a - b for two numbers, at the wider of their types. It is NULL if either is, or if
// it is too large for a float.
func Difference(a, b scalar.Value) scalar.Value { return arithmetic("-", a, b) }

// Sum is as Difference, for a + b.
func Sum(a, b scalar.Value) scalar.Value { return arithmetic("+", a, b) }

func arithmetic(operator string, a, b scalar.Value) scalar.Value {
	t, _ := scalar.Unify(a.Type, b.Type)
	if !a.Valid || !b.Valid {
		return scalar.Value{Type: t}
	}
	if sum, ok := plainSum(a, b, operator == "-"); ok {
		return sum
	}
	instance, err := prim.Resolve(operator, []prim.Arg{{Type: t}, {Type: t}})
	if err != nil {
		return scalar.Value{Type: t}
	}
	out, err := prim.Apply(instance, widened(a, t), widened(b, t))
	if err != nil {
		return scalar.Value{Type: t}
	}
	return out
}

// plainSum adds or subtracts two numbers of one type that are far from its bounds, and so spares finding the primitive.
func plainSum(a, b scalar.Value, subtract bool) (sum scalar.Value, ok bool) {
	const safeInt, safeFloat = 1 << 62, 1e300
	plain := func(v scalar.Value) bool {
		return v.Big == nil && -safeInt < v.Int && v.Int < safeInt && math.Abs(v.Float) < safeFloat
	}
	if a.Type != b.Type || !a.Type.Kind.Numeric() || !plain(a) || !plain(b) {
		return sum, false
	}
	if subtract {
		return scalar.Value{Type: a.Type, Valid: true, Int: a.Int - b.Int, Float: a.Float - b.Float}, true
	}
	return scalar.Value{Type: a.Type, Valid: true, Int: a.Int + b.Int, Float: a.Float + b.Float}, true
}

func widened(v scalar.Value, to scalar.Type) scalar.Value {
	if v.Type == to {
		return v
	}
	if cast, err := prim.Cast(v.Type, to); err == nil {
		v, _ = prim.Apply(cast, v) // a widening cannot fail
	}
	return v
}

// Zero returns the 0 of a numeric type.
func Zero(t scalar.Type) scalar.Value { return scalar.Value{Type: t, Valid: true} }

// IsZero reports whether a number is 0. NULL is not.
func IsZero(v scalar.Value) bool { return v.Valid && v.Int == 0 && v.Float == 0 && v.Big == nil }

// Approximate returns the float nearest to a number, and 0 for NULL.
func Approximate(v scalar.Value) float64 {
	switch {
	case !v.Valid:
		return 0
	case v.Type.Kind == scalar.Float:
		return v.Float
	case v.Big == nil:
		return float64(v.Int) / math.Pow10(v.Type.Scale)
	}
	f, _ := new(big.Rat).SetFrac(v.Big, new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(v.Type.Scale)), nil)).Float64()
	return f
}

// CompareSizes compares the absolute values of two numbers of a vector. NULL is the largest.
func CompareSizes(v *scalar.Vector, i, j int) int {
	switch {
	case v.IsNull(i) || v.IsNull(j):
		return scalar.Compare(v.At(i), v.At(j))
	case len(v.Floats) > 0:
		return cmp.Compare(math.Abs(v.Floats[i]), math.Abs(v.Floats[j]))
	case len(v.Bigs) > 0:
		return v.At(i).Digits().CmpAbs(v.At(j).Digits())
	}
	return cmp.Compare(uint64(max(v.Ints[i], -v.Ints[i])), uint64(max(v.Ints[j], -v.Ints[j])))
}
