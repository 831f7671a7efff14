package scalar

import (
	"math/big"
	"slices"

	"github.com/provq/provq/internal/bulk"
)

// Vector is a batch of values of one type, and a buffer that is reused from batch to batch.
//
// Floats holds a Float vector, Texts a Text vector and Ints every other kind. The slices that a
// type does not use have length 0. The slot of a NULL holds an arbitrary value of the right kind.
type Vector struct {
	Type   Type
	Ints   []int64
	Floats []float64
	Texts  []string
	Nulls  []bool     // length 0 when no value is NULL
	Bigs   []*big.Int // length 0 when all values fit Ints; otherwise a non-nil entry overrides Ints
	Const  bool       // a hint that all values are equal; every slot is filled all the same
}

// Sized returns s with length n and arbitrary contents, in place if it fits.
func Sized[T any](s []T, n int) []T {
	if cap(s) < n {
		return bulk.Make[T](n)
	}
	return s[:n]
}

// Reset makes v a vector of n arbitrary values of type t, none NULL unless t is the Null type.
func (v *Vector) Reset(t Type, n int) {
	v.Type = t
	v.Const = false
	v.Ints = v.Ints[:0]
	v.Floats = v.Floats[:0]
	v.Texts = v.Texts[:0]
	v.Nulls = v.Nulls[:0]
	v.Bigs = v.Bigs[:0]
	switch t.Kind.Slot() {
	case FloatSlot:
		v.Floats = Sized(v.Floats, n)
	case TextSlot:
		v.Texts = Sized(v.Texts, n)
	case IntSlot:
		v.Ints = Sized(v.Ints, n)
	}
	if t.Kind == Null {
		v.Nulls = Sized(v.Nulls, n)
		fill(v.Nulls, true)
	}
}

// Len returns the number of values.
func (v *Vector) Len() int { return len(v.Ints) + len(v.Floats) + len(v.Texts) }

// IsNull reports whether value i is NULL.
func (v *Vector) IsNull(i int) bool { return len(v.Nulls) > 0 && v.Nulls[i] }

// NullMask returns Nulls, first giving it full length if it had none.
func (v *Vector) NullMask() []bool {
	if len(v.Nulls) == 0 {
		v.Nulls = Sized(v.Nulls, v.Len())
		clear(v.Nulls)
	}
	return v.Nulls
}

// BigSlots returns Bigs, first giving it full length if it had none.
func (v *Vector) BigSlots() []*big.Int {
	if len(v.Bigs) == 0 {
		v.Bigs = Sized(v.Bigs, v.Len())
		clear(v.Bigs)
	}
	return v.Bigs
}

// At returns value i.
func (v *Vector) At(i int) Value {
	x := Value{Type: v.Type, Valid: !v.IsNull(i)}
	switch {
	case !x.Valid:
	case v.Type.Kind == Float:
		x.Float = v.Floats[i]
	case v.Type.Kind == Text:
		x.Text = v.Texts[i]
	case len(v.Bigs) > 0 && v.Bigs[i] != nil:
		x.Big = v.Bigs[i]
	default:
		x.Int = v.Ints[i]
	}
	return x
}

// Set stores x, which is NULL or of v's type, as value i.
func (v *Vector) Set(i int, x Value) {
	if !x.Valid || len(v.Nulls) > 0 {
		v.NullMask()[i] = !x.Valid
	}
	if x.Big != nil || len(v.Bigs) > 0 {
		v.BigSlots()[i] = x.Big
	}
	switch v.Type.Kind.Slot() {
	case FloatSlot:
		v.Floats[i] = x.Float
	case TextSlot:
		v.Texts[i] = x.Text
	case IntSlot:
		v.Ints[i] = x.Int
	}
}

// Fill makes v a vector of n copies of x.
func (v *Vector) Fill(x Value, n int) {
	v.Reset(x.Type, n)
	v.Const = true
	fill(v.Ints, x.Int)
	fill(v.Floats, x.Float)
	fill(v.Texts, x.Text)
	if !x.Valid {
		fill(v.NullMask(), true)
	}
	if x.Big != nil {
		fill(v.BigSlots(), x.Big)
	}
}

// Gather makes v the values of from at the given positions.
func (v *Vector) Gather(from *Vector, at []int32) {
	v.Type = from.Type
	v.Const = false
	v.Ints = gather(v.Ints, from.Ints, at)
	v.Floats = gather(v.Floats, from.Floats, at)
	v.Texts = gather(v.Texts, from.Texts, at)
	v.Nulls = gather(v.Nulls, from.Nulls, at)
	v.Bigs = gather(v.Bigs, from.Bigs, at)
}

// Scatter stores the values of from, which has v's type, at the given positions of v.
func (v *Vector) Scatter(from *Vector, at []int32) {
	scatter(v.Ints, from.Ints, at)
	scatter(v.Floats, from.Floats, at)
	scatter(v.Texts, from.Texts, at)
	if len(from.Nulls) > 0 || len(v.Nulls) > 0 {
		scatter(v.NullMask(), from.Nulls, at)
	}
	if len(from.Bigs) > 0 || len(v.Bigs) > 0 {
		scatter(v.BigSlots(), from.Bigs, at)
	}
}

// Clone returns a copy of v that shares no slot with it.
func (v *Vector) Clone() *Vector {
	return &Vector{
		Type: v.Type, Ints: slices.Clone(v.Ints), Floats: slices.Clone(v.Floats), Texts: slices.Clone(v.Texts),
		Nulls: slices.Clone(v.Nulls), Bigs: slices.Clone(v.Bigs),
	}
}

// Window returns values lo to hi of v without copying them. It must not be written or reset.
func (v *Vector) Window(lo, hi int) Vector {
	return Vector{
		Type: v.Type, Const: v.Const,
		Ints: window(v.Ints, lo, hi), Floats: window(v.Floats, lo, hi), Texts: window(v.Texts, lo, hi),
		Nulls: window(v.Nulls, lo, hi), Bigs: window(v.Bigs, lo, hi),
	}
}

func window[T any](s []T, lo, hi int) []T {
	if len(s) == 0 {
		return nil
	}
	return s[lo:hi:hi]
}

func fill[T any](s []T, x T) {
	for i := range s {
		s[i] = x
	}
}

func gather[T any](dst, src []T, at []int32) []T {
	if len(src) == 0 {
		return dst[:0]
	}
	dst = Sized(dst, len(at))
	for i, j := range at {
		dst[i] = src[j]
	}
	return dst
}

// scatter treats an empty src as all zeros.
func scatter[T any](dst, src []T, at []int32) {
	switch {
	case len(dst) == 0:
	case len(src) == 0:
		var zero T
		for _, j := range at {
			dst[j] = zero
		}
	default:
		for i, j := range at {
			dst[j] = src[i]
		}
	}
}
