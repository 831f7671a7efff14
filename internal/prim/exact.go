package prim

import (
	"fmt"
	"math"
	"math/big"
	"math/bits"

	"github.com/provq/provq/internal/scalar"
)

// Exact arithmetic runs in two passes. The first works on the 64-bit slots of all rows, NULL or
// not, and only notes whether any overflowed. If so, or if an operand has big values, the second
// redoes just those rows with math/big.

const (
	maxScale  = 1000  // digits after the point
	maxDigits = 10000 // digits in all
	maxBits   = maxDigits*3322/1000 + 1
)

var (
	errTooManyDigits = fmt.Errorf("a number would have more than %d digits", maxDigits)
	errScale         = fmt.Errorf("a decimal would have more than %d digits after the point", maxScale)
)

var powersOfTen = [...]int64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18}

func bigPowerOfTen(n int) *big.Int {
	return new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(n)), nil)
}

func isBig(v *scalar.Vector, i int) bool { return len(v.Bigs) > 0 && v.Bigs[i] != nil }

func anyBigs(a, b *scalar.Vector) bool { return len(a.Bigs)+len(b.Bigs) > 0 }

// digitsAt returns the stored digits of value i, in scratch unless they are big.
func digitsAt(v *scalar.Vector, i int, scratch *big.Int) *big.Int {
	if isBig(v, i) {
		return v.Bigs[i]
	}
	return scratch.SetInt64(v.Ints[i])
}

// setDigits stores n as value i, which is not big yet. It may keep n.
func setDigits(out *scalar.Vector, i int, n *big.Int) error {
	switch {
	case n.IsInt64():
		out.Ints[i] = n.Int64()
	case n.BitLen() > maxBits:
		return errTooManyDigits
	default:
		out.BigSlots()[i] = n
	}
	return nil
}

// exactOp is a binary operation at both widths.
type exactOp struct {
	small func(x, y int64) (result, overflow int64) // overflow is 0 when the result is right
	big   func(z, x, y *big.Int) *big.Int
}

// apply computes the rows that are not NULL, each at the width it needs.
func (op exactOp) apply(out, a, b *scalar.Vector) error {
	var x, y big.Int
	return eachRow(out, func(i int) error {
		if !isBig(a, i) && !isBig(b, i) {
			if r, overflow := op.small(a.Ints[i], b.Ints[i]); overflow == 0 {
				out.Ints[i] = r
				return nil
			}
		}
		return setDigits(out, i, op.big(new(big.Int), digitsAt(a, i, &x), digitsAt(b, i, &y)))
	})
}

// mend is the second pass.
func (op exactOp) mend(out *scalar.Vector, args []*scalar.Vector, overflow int64) error {
	if overflow == 0 && !anyBigs(args[0], args[1]) {
		return nil
	}
	return op.apply(out, args[0], args[1])
}

func add64(x, y int64) (sum, overflow int64) {
	sum = x + y
	return sum, ((x ^ sum) & (y ^ sum)) >> 63
}

func subtract64(x, y int64) (difference, overflow int64) {
	difference = x - y
	return difference, ((x ^ y) & (x ^ difference)) >> 63
}

func multiply64(x, y int64) (product, overflow int64) {
	hi, lo := bits.Mul64(uint64(x), uint64(y))
	return int64(lo), (int64(hi) - (x>>63)&y - (y>>63)&x) ^ int64(lo)>>63
}

// binarySlots returns the slots of a result and its two operands at one length, which lets the
// compiler drop the bounds checks.
func binarySlots[R, T slot](dst []R, a, b []T) ([]R, []T, []T) {
	return dst, a[:len(dst)], b[:len(dst)]
}

// The three loops below are spelled out because Go does not inline a function passed as a value.

func addExact(out *scalar.Vector, args []*scalar.Vector) error {
	dst, a, b := binarySlots(out.Ints, args[0].Ints, args[1].Ints)
	var overflow int64
	for i := range dst {
		r, o := add64(a[i], b[i])
		dst[i] = r
		overflow = overflow | o
	}
	return exactOp{add64, (*big.Int).Add}.mend(out, args, overflow)
}

func subtractExact(out *scalar.Vector, args []*scalar.Vector) error {
	dst, a, b := binarySlots(out.Ints, args[0].Ints, args[1].Ints)
	var overflow int64
	for i := range dst {
		r, o := subtract64(a[i], b[i])
		dst[i] = r
		overflow = overflow | o
	}
	return exactOp{subtract64, (*big.Int).Sub}.mend(out, args, overflow)
}

func multiplyExact(out *scalar.Vector, args []*scalar.Vector) error {
	dst, a, b := binarySlots(out.Ints, args[0].Ints, args[1].Ints)
	var overflow int64
	for i := range dst {
		r, o := multiply64(a[i], b[i])
		dst[i] = r
		overflow = overflow | o
	}
	return exactOp{multiply64, (*big.Int).Mul}.mend(out, args, overflow)
}

func buildProduct(args []Arg) (kernel, error) {
	result, _ := scalar.Unify(args[0].Type, args[1].Type)
	result.Scale = args[0].Type.Scale + args[1].Type.Scale
	if result.Scale > maxScale {
		return kernel{}, errScale
	}
	return kernel{result: result, run: multiplyExact}, nil
}

// nullWhereZero makes out NULL wherever the exact or float divisor is zero.
func nullWhereZero(out, divisor *scalar.Vector) {
	n := out.Len()
	if divisor.Type == floatType {
		for i, y := range divisor.Floats[:n] {
			if y == 0 {
				out.NullMask()[i] = true
			}
		}
		return
	}
	for i, y := range divisor.Ints[:n] {
		if y == 0 && !isBig(divisor, i) {
			out.NullMask()[i] = true
		}
	}
}

func quotientExact(out *scalar.Vector, args []*scalar.Vector) error {
	nullWhereZero(out, args[1])
	small := func(x, y int64) (int64, int64) { return x / y, bit(x == math.MinInt64 && y == -1) }
	return exactOp{small, (*big.Int).Quo}.apply(out, args[0], args[1])
}

func remainderExact(out *scalar.Vector, args []*scalar.Vector) error {
	nullWhereZero(out, args[1])
	small := func(x, y int64) (int64, int64) { return x % y, 0 }
	return exactOp{small, (*big.Int).Rem}.apply(out, args[0], args[1])
}

// fitsFloat reports whether x and all ints nearer to zero are floats.
func fitsFloat(x int64) bool { return uint64(x+1<<53) <= 1<<54 }

// divideExact gives the float nearest to the quotient of two numbers of one scale.
func divideExact(out *scalar.Vector, args []*scalar.Vector) error {
	a, b := args[0], args[1]
	nullWhereZero(out, b)
	var x, y big.Int
	for i := range out.Floats {
		switch {
		case out.IsNull(i):
			out.Floats[i] = 0
		case fitsFloat(a.Ints[i]) && fitsFloat(b.Ints[i]) && !isBig(a, i) && !isBig(b, i):
			out.Floats[i] = float64(a.Ints[i]) / float64(b.Ints[i])
		default:
			out.Floats[i], _ = new(big.Rat).SetFrac(digitsAt(a, i, &x), digitsAt(b, i, &y)).Float64()
		}
	}
	return settleFloats(out)
}

// mapExact is the loop of a unary operation given at both widths.
//
//go:noinline
func mapExact(small func(x int64) (result, overflow int64), large func(z, x *big.Int) *big.Int) loop {
	return func(out *scalar.Vector, args []*scalar.Vector) error {
		a := args[0]
		var x big.Int
		for i := range out.Ints {
			r, overflow := small(a.Ints[i])
			out.Ints[i] = r
			if (overflow != 0 || isBig(a, i)) && !out.IsNull(i) {
				if err := setDigits(out, i, large(new(big.Int), digitsAt(a, i, &x))); err != nil {
					return err
				}
			}
		}
		return nil
	}
}

func negate64(x int64) (result, overflow int64) { return subtract64(0, x) }

func abs64(x int64) (result, overflow int64) { return max(x, -x), bit(x == math.MinInt64) }
