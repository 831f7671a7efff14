package prim

import (
	"fmt"
	"math"
	"math/big"

	"github.com/provq/provq/internal/scalar"
)

// checked passes on the result of a float function unless it overflowed.
func checked(x float64) (float64, error) {
	if !finite(x) {
		return 0, errFloatOverflow
	}
	return plusZero(x), nil
}

// onDomain is the overload of a float function that gives NaN, or -Inf, where it is not defined.
func onDomain(name string, f func(float64) float64) overload {
	return takes(always(partial1(floatType, func(x float64) (float64, error) {
		y := f(x)
		if math.IsNaN(y) || math.IsInf(y, -1) {
			return 0, fmt.Errorf("%s is not defined for %s", name, scalar.NewFloat(x))
		}
		return checked(y)
	})), number)
}

// log10 is exact at the powers of ten, which math.Log10 is not.
func log10(x float64) float64 {
	y := math.Log10(x)
	if whole := math.Round(y); finite(y) && math.Pow10(int(whole)) == x {
		return whole
	}
	return y
}

func logarithm(base, x float64) (float64, error) {
	switch {
	case base <= 0 || x <= 0:
		return 0, fmt.Errorf("log is not defined for %s", scalar.NewFloat(min(base, x)))
	case base == 1:
		return 0, errNull // a division by zero
	}
	y := log10(x) / log10(base)
	if whole := math.Round(y); math.Pow(base, whole) == x {
		y = whole
	}
	return checked(y)
}

func power(x, y float64) (float64, error) {
	switch {
	case x == 0 && y < 0:
		return 0, errNull // a division by zero
	case x < 0 && y != math.Trunc(y):
		return 0, fmt.Errorf("cannot raise the negative number %s to the fractional power %s", scalar.NewFloat(x), scalar.NewFloat(y))
	}
	return checked(math.Pow(x, y))
}

func sign[T int64 | float64](x T) int64 { return bit(x > 0) - bit(x < 0) }

func signExact() loop {
	return mapExact(
		func(x int64) (int64, int64) { return sign(x), 0 },
		func(z, x *big.Int) *big.Int { return z.SetInt64(int64(x.Sign())) })
}

func gcd64(x, y int64) (result, overflow int64) {
	for y != 0 {
		x, y = y, x%y
	}
	return abs64(x)
}

func gcdBig(z, x, y *big.Int) *big.Int { return z.GCD(nil, nil, x, y) }

func lcm64(x, y int64) (result, overflow int64) {
	divisor, overflow := gcd64(x, y)
	if divisor == 0 || overflow != 0 {
		return 0, overflow
	}
	result, overflow = multiply64(x/divisor, y)
	if overflow != 0 {
		return 0, overflow
	}
	return abs64(result)
}

func lcmBig(z, x, y *big.Int) *big.Int { return z.Abs(z.Mul(z.Quo(x, gcdBig(z, x, y)), y)) }

// onInts is the overload of a total operation on two ints.
func onInts(op exactOp) overload {
	run := func(out *scalar.Vector, args []*scalar.Vector) error { return op.apply(out, args[0], args[1]) }
	return takes(keepingType(run), integer, integer)
}

func factorial(out *scalar.Vector, args []*scalar.Vector) error {
	ns := counts(args[0])
	return eachRow(out, func(i int) error {
		switch {
		case ns[i] < 0:
			return fmt.Errorf("factorial is not defined for %s", args[0].At(i))
		case ns[i] > maxDigits: // n! has more than n digits from 25 on
			return errTooManyDigits
		}
		return setDigits(out, i, new(big.Int).MulRange(1, ns[i]))
	})
}
