package prim

import (
	"math"
	"math/big"

	"github.com/provq/provq/internal/scalar"
)

// rounding is a rule for dropping digits.
type rounding uint8

const (
	halfAway rounding = iota
	towardZero
	down
	up
)

// step returns what to add to a quotient truncated toward zero, given the sign of the remainder and
// whether it is at least half the divisor.
func (r rounding) step(sign int64, half bool) int64 {
	switch r {
	case halfAway:
		return sign * bit(half)
	case down:
		return min(sign, 0)
	case up:
		return max(sign, 0)
	case towardZero:
	}
	return 0
}

func (r rounding) divide(x, unit int64) int64 {
	rest := x % unit
	return x/unit + r.step(sign(rest), 2*max(rest, -rest) >= unit)
}

func (r rounding) divideBig(z, x, unit *big.Int) *big.Int {
	_, rest := z.QuoRem(x, unit, new(big.Int))
	step := r.step(int64(rest.Sign()), rest.Lsh(rest, 1).CmpAbs(unit) >= 0)
	return z.Add(z, rest.SetInt64(step))
}

func (r rounding) float(x float64) float64 {
	switch r {
	case halfAway:
		return math.Round(x)
	case down:
		return math.Floor(x)
	case up:
		return math.Ceil(x)
	case towardZero:
	}
	return math.Trunc(x)
}

// floatDigits is how many significant digits survive in any float.
const floatDigits = 15

// byHand rounds the number that x stands for. 10.05 / 10 * 100 is a hair below 100.5 as a float, so what
// is a half or a whole to floatDigits digits counts as one. Floor and ceil take x as it is.
func (r rounding) byHand(x float64) float64 {
	const (
		hair    = 5e-16 // at most half a unit of the last of those digits, relative to the number
		largest = 1e12  // beyond which a hair could be a digit that matters
	)
	nearest := math.Round(2*x) / 2
	if (r == halfAway || r == towardZero) && math.Abs(x) < largest && math.Abs(x-nearest) <= hair*math.Abs(nearest) {
		x = nearest
	}
	return r.float(x)
}

// shift64 drops the last digits of x and then appends zeros.
func (r rounding) shift64(x int64, dropped, zeros int) (result, overflow int64) {
	if dropped >= len(powersOfTen) || zeros >= len(powersOfTen) {
		return 0, bit(x != 0)
	}
	if dropped > 0 {
		x = r.divide(x, powersOfTen[dropped])
	}
	return multiply64(x, powersOfTen[zeros])
}

// shift is the loop that drops the last digits of exact numbers and then appends zeros.
func (r rounding) shift(dropped, zeros int) loop {
	if dropped == 0 && zeros == 0 {
		return copyValues
	}
	unit, factor := bigPowerOfTen(dropped), bigPowerOfTen(zeros)
	return mapExact(
		func(x int64) (int64, int64) { return r.shift64(x, dropped, zeros) },
		func(z, x *big.Int) *big.Int { return z.Mul(r.divideBig(z, x, unit), factor) })
}

// droppedDigits returns how many stored digits go when a number of the given scale is rounded to
// places after the point. Dropping more digits than any number has makes no difference.
func droppedDigits(scale int, places int64) int {
	return int(max(0, min(int64(scale)-places, 2*maxDigits)))
}

// exact builds the rounding of an exact number to the places in the optional second operand. The
// result has no more places than a literal asks for.
func (r rounding) exact(args []Arg) (kernel, error) {
	from := args[0].Type
	var places int64
	if len(args) > 1 {
		if args[1].Const == nil {
			return kernel{result: from, run: r.exactByRow}, nil
		}
		places = literalCount(*args[1].Const)
	}
	dropped := droppedDigits(from.Scale, places)
	result := intType
	if scale := from.Scale - dropped; scale > 0 {
		result = scalar.Type{Kind: scalar.Decimal, Scale: scale}
	}
	return kernel{result: result, run: r.shift(dropped, max(0, dropped-from.Scale))}, nil
}

func literalCount(x scalar.Value) int64 {
	var v scalar.Vector
	v.Fill(x, 1)
	return counts(&v)[0]
}

func (r rounding) exactByRow(out *scalar.Vector, args []*scalar.Vector) error {
	a := args[0]
	places := counts(args[1])
	var x big.Int
	return eachRow(out, func(i int) error {
		dropped := droppedDigits(a.Type.Scale, places[i])
		if result, overflow := r.shift64(a.Ints[i], dropped, dropped); overflow == 0 && !isBig(a, i) {
			out.Ints[i] = result
			return nil
		}
		unit := bigPowerOfTen(dropped)
		z := r.divideBig(new(big.Int), digitsAt(a, i, &x), unit)
		return setDigits(out, i, z.Mul(z, unit))
	})
}

// floats builds the rounding of a float to the places in the optional second operand.
func (r rounding) floats(args []Arg) (kernel, error) {
	if len(args) == 1 {
		return total1(floatType, func(x float64) float64 { return plusZero(r.byHand(x)) }), nil
	}
	return total2(floatType, func(x float64, places int64) float64 { return plusZero(r.floatTo(x, places)) }), nil
}

// floatTo returns x itself where the rounded value is beyond what a float holds.
func (r rounding) floatTo(x float64, places int64) float64 {
	const largestPower = 308
	unit := math.Pow10(int(min(max(places, -places), largestPower+1)))
	var rounded float64
	switch {
	case places < -largestPower:
		return 0
	case places < 0:
		rounded = r.byHand(x/unit) * unit
	case math.Abs(x*unit) < 1<<53:
		rounded = r.byHand(x*unit) / unit
	default:
		return x
	}
	if !finite(rounded) {
		return x
	}
	return rounded
}
