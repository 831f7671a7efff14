// Package reduce folds stretches of a vector: sums, counts, extremes and concatenation.
//
// A bag may be folded in pieces. The result does not depend on how it is cut, nor, except for
// concatenation, on its order: sums are exact, and a sum of floats is rounded once, at the end.
package reduce

import (
	"cmp"
	"math"
	"math/big"
	"math/bits"
	"slices"
	"strings"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// Empty returns the fold of no value, whose type is t.
func Empty(kind nrc.FoldKind, t scalar.Type) scalar.Value {
	return scalar.Value{Type: t, Valid: kind == nrc.Sum || kind == nrc.Count}
}

// Store is the quick way to fold a whole bag, values lo to hi of v, into the slot at of out, which
// holds Empty. It reports whether the fold was one that it can do. It touches no other slot.
func Store(kind nrc.FoldKind, v *scalar.Vector, lo, hi int, out *scalar.Vector, at int) bool {
	if kind == nrc.Count {
		out.Ints[at] = int64(count(v, lo, hi))
		return true
	}
	if len(v.Nulls) > 0 && count(v, lo, hi) == 0 {
		return true
	}
	ok := true
	switch {
	case kind == nrc.Concat || len(v.Bigs) > 0:
		return false
	case kind != nrc.Min && kind != nrc.Max && len(v.Ints) > 0:
		high, low := sumInts(v, lo, hi)
		out.Ints[at] = int64(low)
		ok = fits64(high, low)
	case kind != nrc.Min && kind != nrc.Max:
		var room [8]float64
		out.Floats[at] = addFloats(room[:0], v, lo, hi).rounded()
		ok = finite(out.Floats[at])
	case len(v.Ints) > 0:
		out.Ints[at] = v.Ints[extreme(kind, v, lo, hi)]
	case len(v.Floats) > 0:
		out.Floats[at] = v.Floats[extreme(kind, v, lo, hi)]
	default:
		out.Texts[at] = v.Texts[extreme(kind, v, lo, hi)]
	}
	if len(out.Nulls) > 0 {
		out.Nulls[at] = false
	}
	return ok
}

// Partials returns values, none of them NULL, that stand for values lo to hi of v in Merge.
func Partials(kind nrc.FoldKind, v *scalar.Vector, lo, hi int, separator string) []scalar.Value {
	n := count(v, lo, hi)
	switch {
	case n == 0:
		return nil
	case kind == nrc.Count:
		return []scalar.Value{scalar.NewInt(int64(n))}
	case kind == nrc.Min || kind == nrc.Max:
		return []scalar.Value{v.At(extreme(kind, v, lo, hi))}
	case kind == nrc.Concat:
		texts := make([]string, 0, n)
		for i := lo; i < hi; i++ {
			if !v.IsNull(i) {
				texts = append(texts, v.Texts[i])
			}
		}
		return []scalar.Value{scalar.NewText(strings.Join(texts, separator))}
	case len(v.Floats) > 0:
		var parts []scalar.Value
		for _, part := range addFloats(nil, v, lo, hi) {
			parts = append(parts, scalar.NewFloat(part))
		}
		return parts
	}
	return []scalar.Value{sumExact(v, lo, hi)}
}

// Merge returns the fold of a bag from the Partials of its pieces, in order. There is at least one.
func Merge(kind nrc.FoldKind, partials []scalar.Value, separator string) (scalar.Value, error) {
	var v scalar.Vector
	v.Reset(partials[0].Type, len(partials))
	for i, p := range partials {
		v.Set(i, p)
	}
	if kind == nrc.Count {
		kind = nrc.Sum
	}
	if len(v.Floats) == 0 || kind == nrc.Min || kind == nrc.Max {
		return Partials(kind, &v, 0, len(partials), separator)[0], nil
	}
	sum := addFloats(nil, &v, 0, len(partials)).rounded()
	if !finite(sum) {
		return scalar.Value{}, errTooLarge
	}
	return scalar.NewFloat(sum), nil
}

// ConcatSize returns about how many bytes joining all the texts of v takes.
func ConcatSize(v *scalar.Vector, separator string) int {
	size := len(v.Texts) * len(separator)
	for _, text := range v.Texts {
		size += len(text)
	}
	return size
}

func finite(f float64) bool { return !math.IsInf(f, 0) && !math.IsNaN(f) }

func count(v *scalar.Vector, lo, hi int) int {
	n := hi - lo
	if len(v.Nulls) > 0 {
		for _, null := range v.Nulls[lo:hi] {
			if null {
				n--
			}
		}
	}
	return n
}

// fits64 reports whether a number of 128 bits is int64(low).
func fits64(high int64, low uint64) bool { return high == int64(low)>>63 }

// sumInts adds in 128 bits.
func sumInts(v *scalar.Vector, lo, hi int) (high int64, low uint64) {
	// The halves of each value are added apart, which cannot overflow within a batch and needs no carry.
	var upper, lower int64
	if len(v.Nulls) == 0 {
		for _, x := range v.Ints[lo:hi] {
			upper, lower = upper+x>>32, lower+x&math.MaxUint32
		}
	} else {
		for i := lo; i < hi; i++ {
			if x := v.Ints[i]; !v.Nulls[i] {
				upper, lower = upper+x>>32, lower+x&math.MaxUint32
			}
		}
	}
	low, carry := bits.Add64(uint64(upper)<<32, uint64(lower), 0)
	return upper>>32 + int64(carry), low
}

func sumExact(v *scalar.Vector, lo, hi int) scalar.Value {
	sum := new(big.Int)
	if len(v.Bigs) > 0 {
		for i := lo; i < hi; i++ {
			if !v.IsNull(i) {
				sum.Add(sum, v.At(i).Digits())
			}
		}
		return scalar.NewExact(v.Type, sum)
	}
	high, low := sumInts(v, lo, hi)
	if fits64(high, low) {
		return scalar.Value{Type: v.Type, Valid: true, Int: int64(low)}
	}
	return scalar.NewExact(v.Type, sum.Lsh(big.NewInt(high), 64).Add(sum, new(big.Int).SetUint64(low)))
}

// extreme returns the position of the least or greatest value. Not all are NULL.
func extreme(kind nrc.FoldKind, v *scalar.Vector, lo, hi int) int {
	better := -1
	if kind == nrc.Max {
		better = 1
	}
	if len(v.Nulls) > 0 {
		lo += slices.Index(v.Nulls[lo:hi], false)
	}
	switch {
	case len(v.Texts) > 0:
		return best(v.Texts, v.Nulls, lo, hi, better)
	case len(v.Floats) > 0:
		return best(v.Floats, v.Nulls, lo, hi, better)
	case len(v.Bigs) == 0:
		return best(v.Ints, v.Nulls, lo, hi, better)
	}
	at := lo
	for i := lo + 1; i < hi; i++ {
		if !v.IsNull(i) && scalar.Compare(v.At(i), v.At(at)) == better {
			at = i
		}
	}
	return at
}

func best[T cmp.Ordered](values []T, nulls []bool, lo, hi, better int) int {
	at := lo
	for i := lo + 1; i < hi; i++ {
		if cmp.Compare(values[i], values[at]) == better && (len(nulls) == 0 || !nulls[i]) {
			at = i
		}
	}
	return at
}
