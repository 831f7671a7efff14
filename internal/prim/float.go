package prim

import (
	"errors"
	"math"

	"github.com/provq/provq/internal/scalar"
)

var errFloatOverflow = errors.New("a number is too large for a float")

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// plusZero turns -0 into 0. The conversion keeps the sum from being fused with a product in x.
func plusZero(x float64) float64 { return float64(x) + 0 }

// settleFloats leaves no -0, infinity or NaN in out, and reports a result that overflowed.
func settleFloats(out *scalar.Vector) error {
	dst := out.Floats
	for i, x := range dst {
		if !finite(x) {
			if !out.IsNull(i) {
				return errFloatOverflow
			}
			x = 0
		}
		dst[i] = plusZero(x)
	}
	return nil
}

// floatArithmetic is the builder of a binary operation whose loop ignores NULLs and overflow.
func floatArithmetic(op func(dst, a, b []float64)) builder {
	return always(kernel{result: floatType, fallible: true, run: func(out *scalar.Vector, args []*scalar.Vector) error {
		op(binarySlots(out.Floats, args[0].Floats, args[1].Floats))
		return settleFloats(out)
	}})
}

// floatDivision is floatArithmetic with NULL for a zero divisor.
func floatDivision(op func(dst, a, b []float64)) builder {
	return func(args []Arg) (kernel, error) {
		divisor := args[1].Const
		shrinks := divisor != nil && math.Abs(divisor.Float) >= 1
		return kernel{result: floatType, fallible: !shrinks, run: func(out *scalar.Vector, args []*scalar.Vector) error {
			nullWhereZero(out, args[1])
			op(binarySlots(out.Floats, args[0].Floats, args[1].Floats))
			return settleFloats(out)
		}}, nil
	}
}

func addFloats(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] + b[i]
	}
}

func subtractFloats(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] - b[i]
	}
}

func multiplyFloats(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

func divideFloats(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] / b[i]
	}
}

func quotientFloats(dst, a, b []float64) {
	for i := range dst {
		dst[i] = math.Trunc(a[i] / b[i])
	}
}

func remainderFloats(out *scalar.Vector, args []*scalar.Vector) error {
	nullWhereZero(out, args[1])
	return eachRow(out, func(i int) error {
		out.Floats[i] = plusZero(math.Mod(args[0].Floats[i], args[1].Floats[i]))
		return nil
	})
}

// onFloat is the overload of a function that is finite on all floats.
func onFloat(f func(float64) float64) overload {
	return takes(always(total1(floatType, func(x float64) float64 { return plusZero(f(x)) })), number)
}
