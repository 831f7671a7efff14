package reduce

import (
	"math"

	"github.com/provq/provq/internal/scalar"
)

// An expansion is a sum held exactly, as floats of increasing size whose bits do not overlap
// (Shewchuk, Adaptive Precision Floating-Point Arithmetic).
type expansion []float64

// addFloats adds values lo to hi of v to e.
func addFloats(e expansion, v *scalar.Vector, lo, hi int) expansion {
	for i := lo; i < hi; i++ {
		if !v.IsNull(i) {
			e = e.plus(v.Floats[i])
		}
	}
	return e
}

// plus adds x to e, in place. A sum that is not finite stays so.
func (e expansion) plus(x float64) expansion {
	kept := 0
	for _, y := range e {
		sum, lost := twoSum(x, y)
		x = sum
		if lost != 0 {
			e[kept] = lost
			kept++
		}
	}
	if !finite(x) {
		return append(e[:0], math.Inf(1))
	}
	return append(e[:kept], x)
}

// twoSum returns a + b as rounded, and what the rounding lost.
func twoSum(a, b float64) (sum, lost float64) {
	sum = a + b
	fromB := sum - a
	return sum, (a - (sum - fromB)) + (b - fromB)
}

// rounded returns the float nearest to the sum.
func (e expansion) rounded() float64 {
	var sum, lost float64
	rest := len(e)
	for rest > 0 && lost == 0 {
		rest--
		sum, lost = twoSum(sum, e[rest])
	}
	// If what was lost is exactly half a unit, the tie went to even; smaller parts may break it instead.
	if rest > 0 && (lost < 0) == (e[rest-1] < 0) {
		if other := sum + 2*lost; other-sum == 2*lost {
			return other
		}
	}
	return sum
}
