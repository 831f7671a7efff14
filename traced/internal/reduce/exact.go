package reduce

import (
	"math"
	"math/big"

	"github.com/provq/provq/internal/scalar"
)

// Every float is a whole multiple of the least one, 2⁻¹⁰⁷⁴. As such multiples, floats can be added,
// subtracted and multiplied by counts without rounding.
const floatShift = 1074

// setShifted sets z to f × 2^shift, which must be whole, and returns it. Either infinity becomes a number so
// large that no sum with it is finite.
func setShifted(z *big.Int, f float64, shift int) *big.Int {
	if !finite(f) {
		const beyondAnySum = 4096
		return z.Lsh(z.SetInt64(1), beyondAnySum)
	}
	fraction, exponent := math.Frexp(f)
	z.SetInt64(int64(fraction * (1 << mantissaBits)))
	shift += exponent - mantissaBits
	if shift < 0 {
		return z.Rsh(z, uint(-shift))
	}
	return z.Lsh(z, uint(shift))
}

// Exact fills out with the floats of v as multiples of the least float.
func Exact(out, v *scalar.Vector) {
	t := scalar.Of(scalar.Int)
	out.Reset(t, v.Len())
	for i, f := range v.Floats {
		if v.IsNull(i) {
			out.Set(i, scalar.Value{Type: t})
		} else {
			out.Set(i, scalar.NewExact(t, setShifted(new(big.Int), f, floatShift)))
		}
	}
}

// Rounded returns the float nearest to a multiple of the least float.
func Rounded(exact scalar.Value) (scalar.Value, error) {
	if !exact.Valid {
		return scalar.Value{Type: scalar.Of(scalar.Float)}, nil
	}
	multiple := new(big.Float).SetInt(exact.Digits())
	f, _ := multiple.SetMantExp(multiple, -floatShift).Float64()
	if !finite(f) {
		return scalar.Value{Type: scalar.Of(scalar.Float)}, errTooLarge
	}
	return scalar.NewFloat(f), nil
}

// exactTotals is runningTotals for floats, whose totals it gives as Exact does.
func exactTotals(v *scalar.Vector) func(lo, hi int) scalar.Value {
	const stride = 16 // a running total takes some 170 bytes, so only one in so many is kept
	var term big.Int
	add := func(sum *big.Int, lo, hi int) *big.Int {
		for i := lo; i < hi; i++ {
			if !v.IsNull(i) {
				sum.Add(sum, setShifted(&term, v.Floats[i], floatShift))
			}
		}
		return sum
	}
	before := make([]big.Int, v.Len()/stride+1)
	present := make([]int, len(before))
	for k := 1; k < len(before); k++ {
		add(before[k].Set(&before[k-1]), (k-1)*stride, k*stride)
		present[k] = present[k-1] + count(v, (k-1)*stride, k*stride)
	}
	var skipped big.Int
	return func(lo, hi int) scalar.Value {
		first, last := lo/stride, hi/stride
		if present[last]+count(v, last*stride, hi) == present[first]+count(v, first*stride, lo) {
			return scalar.Value{Type: scalar.Of(scalar.Int)}
		}
		sum := add(new(big.Int).Set(&before[last]), last*stride, hi)
		return scalar.NewExact(scalar.Of(scalar.Int), sum.Sub(sum, add(skipped.Set(&before[first]), first*stride, lo)))
	}
}
