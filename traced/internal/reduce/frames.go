package reduce

import (
	"errors"
	"math"
	"math/big"
	"math/bits"

	"github.com/provq/provq/internal/scalar"
)

// Frames are stretches of a vector that may overlap: frame i is its values Lo[i] to Hi[i]. Folding
// them takes time in proportion to how far their ends move from each to the next, which for the
// frames of a window is the length of the vector.
type Frames struct{ Lo, Hi []int32 }

var errTooLarge = errors.New("the sum is too large for a float")

// A tally is a fold of some values of a vector, which can take in or give up one more.
type tally interface {
	// change takes value i in if sign is 1, and out if it is -1. The value is not NULL.
	change(i int, sign int)
	// result returns the fold of the values that are in, of which there are n.
	result(n int) scalar.Value
}

// slide moves a tally from each frame to the next, and returns its results, which have the type t.
// It passes over the places for which absent is true.
func (f Frames) slide(t scalar.Type, absent func(i int) bool, of tally) *scalar.Vector {
	out := new(scalar.Vector)
	out.Reset(t, len(f.Lo))
	var lo, hi, n int
	change := func(from, to, sign int) {
		for i := from; i < to; i++ {
			if !absent(i) {
				of.change(i, sign)
				n += sign
			}
		}
	}
	var result scalar.Value
	for k := range f.Lo {
		newLo, newHi := int(f.Lo[k]), int(f.Hi[k])
		if k == 0 || newLo != lo || newHi != hi {
			change(lo, min(hi, newLo), -1)
			change(max(lo, newHi), hi, -1)
			change(newLo, min(newHi, lo), 1)
			change(max(newLo, hi), newHi, 1)
			lo, hi = newLo, newHi
			result = of.result(n)
		}
		out.Set(k, result)
	}
	return out
}

// Count returns how many values of each frame are not NULL. If classes is not nil it numbers the
// values, equal ones alike, and each class counts once.
func (f Frames) Count(v *scalar.Vector, classes []int32) *scalar.Vector {
	return f.slide(scalar.Of(scalar.Int), v.IsNull, oncePerClass(counter{}, classes))
}

// Total returns the sum of each frame, in the type t, or NULL where it has no value. Classes is as for Count.
func (f Frames) Total(t scalar.Type, v *scalar.Vector, classes []int32) (*scalar.Vector, error) {
	var sum tally
	switch {
	case t.Kind == scalar.Float:
		sum = &floatSum{values: v.Floats}
	case len(v.Bigs) > 0:
		sum = &bigSum{values: v}
	default:
		sum = &wordSum{typ: t, values: v.Ints}
	}
	return allFinite(f.slide(t, v.IsNull, oncePerClass(sum, classes)))
}

func allFinite(v *scalar.Vector) (*scalar.Vector, error) {
	for _, x := range v.Floats {
		if !finite(x) {
			return nil, errTooLarge
		}
	}
	return v, nil
}

type counter struct{}

func (counter) change(int, int)           {}
func (counter) result(n int) scalar.Value { return scalar.NewInt(int64(n)) }

// A wordSum adds 64-bit numbers in 128 bits.
type wordSum struct {
	typ    scalar.Type
	values []int64
	high   int64
	low    uint64
}

func (s *wordSum) change(i, sign int) {
	x := s.values[i]
	var carry uint64
	if sign > 0 {
		s.low, carry = bits.Add64(s.low, uint64(x), 0)
	} else {
		s.low, carry = bits.Sub64(s.low, uint64(x), 0)
	}
	s.high += int64(sign) * (x>>63 + int64(carry))
}

func (s *wordSum) result(n int) scalar.Value {
	if s.high == int64(s.low)>>63 {
		return scalar.Value{Type: s.typ, Valid: n > 0, Int: int64(s.low)}
	}
	sum := new(big.Int).Lsh(big.NewInt(s.high), 64)
	return scalar.NewExact(s.typ, sum.Add(sum, new(big.Int).SetUint64(s.low)))
}

type bigSum struct {
	values *scalar.Vector
	sum    big.Int
}

func (s *bigSum) change(i, sign int) { addSigned(&s.sum, s.values.At(i).Digits(), sign) }

func (s *bigSum) result(n int) scalar.Value {
	sum := scalar.NewExact(s.values.Type, new(big.Int).Set(&s.sum))
	sum.Valid = n > 0
	return sum
}

func addSigned(sum, x *big.Int, sign int) {
	if sign > 0 {
		sum.Add(sum, x)
	} else {
		sum.Sub(sum, x)
	}
}

// A floatSum is exact, so a value that has left the frame leaves no rounding behind.
type floatSum struct {
	values []float64
	sum    expansion
}

func (s *floatSum) change(i, sign int) { s.sum = s.sum.plus(float64(sign) * s.values[i]) }

func (s *floatSum) result(n int) scalar.Value {
	sum := scalar.NewFloat(s.sum.rounded())
	sum.Valid = n > 0
	return sum
}

// A classTally passes on to a tally the first value of a class to come in, and the last to go out.
type classTally struct {
	tally
	classes []int32
	inside  []int32 // by class
	n       int
}

func oncePerClass(of tally, classes []int32) tally {
	if classes == nil {
		return of
	}
	return &classTally{tally: of, classes: classes, inside: make([]int32, len(classes))}
}

func (c *classTally) change(i, sign int) {
	inside := &c.inside[c.classes[i]]
	was := *inside
	*inside += int32(sign)
	if was == 0 || *inside == 0 {
		c.tally.change(i, sign)
		c.n += sign
	}
}

func (c *classTally) result(int) scalar.Value { return c.tally.result(c.n) }

// Comoment returns Σ (x - mean x)(y - mean y) for each frame, over the places where neither is NULL.
func (f Frames) Comoment(x, y *scalar.Vector) (*scalar.Vector, error) {
	absent := func(i int) bool { return x.IsNull(i) || y.IsNull(i) }
	m := &comoment{x: newWholeNumbers(x), y: newWholeNumbers(y)}
	return allFinite(f.slide(scalar.Of(scalar.Float), absent, m))
}

// wholeNumbers reads the values of a numeric vector exactly, as multiples of 1/denominator.
type wholeNumbers struct {
	values      *scalar.Vector
	shift       int // of floats: the denominator is 2 to this power
	denominator *big.Int
	current     big.Int
}

// mantissaBits is how many binary digits a float has.
const mantissaBits = 53

func newWholeNumbers(v *scalar.Vector) *wholeNumbers {
	w := &wholeNumbers{values: v}
	for i, x := range v.Floats {
		if !v.IsNull(i) {
			_, exponent := math.Frexp(x)
			w.shift = max(w.shift, mantissaBits-exponent)
		}
	}
	w.denominator = new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(v.Type.Scale)), nil)
	w.denominator.Lsh(w.denominator, uint(w.shift))
	return w
}

// at returns value i until the next call, or nil if it is not finite.
func (w *wholeNumbers) at(i int) *big.Int {
	switch v := w.values.At(i); {
	case v.Big != nil:
		return v.Big
	case v.Type.Kind != scalar.Float:
		return w.current.SetInt64(v.Int)
	case !finite(v.Float):
		return nil
	default:
		return setShifted(&w.current, v.Float, w.shift)
	}
}

// A comoment is (n Σxy - Σx Σy) / n. In floats that difference would lose most of its digits, so it
// is taken in whole numbers.
type comoment struct {
	x, y              *wholeNumbers
	sumX, sumY, sumXY big.Int
	infinite          bool
	a, b              big.Int // scratch
}

func (m *comoment) change(i, sign int) {
	x, y := m.x.at(i), m.y.at(i)
	if x == nil || y == nil {
		m.infinite = true
		return
	}
	addSigned(&m.sumX, x, sign)
	addSigned(&m.sumY, y, sign)
	addSigned(&m.sumXY, m.a.Mul(x, y), sign)
}

func (m *comoment) result(n int) scalar.Value {
	switch {
	case m.infinite:
		return scalar.NewFloat(math.Inf(1))
	case n == 0:
		return scalar.Value{Type: scalar.Of(scalar.Float)}
	}
	count := big.NewInt(int64(n))
	numerator := m.a.Sub(m.a.Mul(count, &m.sumXY), m.b.Mul(&m.sumX, &m.sumY))
	denominator := m.b.Mul(m.b.Mul(m.x.denominator, m.y.denominator), count)
	if numerator.BitLen() <= mantissaBits && denominator.BitLen() <= mantissaBits {
		return scalar.NewFloat(float64(numerator.Int64()) / float64(denominator.Int64()))
	}
	var top, bottom, quotient big.Float
	rounded, _ := quotient.SetPrec(mantissaBits).Quo(top.SetInt(numerator), bottom.SetInt(denominator)).Float64()
	return scalar.NewFloat(rounded)
}
