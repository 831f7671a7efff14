package column

import (
	"math"

	"github.com/provq/provq/internal/bulk"
)

// span is a range of integers, both ends included. The zero span is empty.
type span struct {
	lo, hi int64
	any    bool
}

func (s span) union(t span) span {
	if !s.any {
		return t
	}
	if !t.any {
		return s
	}
	return span{min(s.lo, t.lo), max(s.hi, t.hi), true}
}

// width returns the bytes that an integer of s needs.
func (s span) width() int {
	switch size := max(^s.lo, s.hi); {
	case size <= math.MaxInt8:
		return 1
	case size <= math.MaxInt16:
		return 2
	case size <= math.MaxInt32:
		return 4
	}
	return 8
}

// packed is an array of integers of one width.
type packed interface {
	at(i int) int64
	slice(lo, hi int, out []int64)
	gather(at []int32, out []int64)
	sliceCodes(lo, hi int, out []int32)
	gatherCodes(at, out []int32)
	sliceTexts(lo, hi int, dict, out []string)
	gatherTexts(at []int32, dict, out []string)
	// bytes returns the memory that holds the integers lo up to hi.
	bytes(lo, hi int) []byte
	// put stores values from position first on and returns their span. If that is too wide for
	// the array, what was stored is of no use.
	put(first int, values []int64) span
	// putPicked stores values[i] for each i of at, from position first on. They must fit the array.
	putPicked(first int, values []int64, at []int32)
	// recode replaces each of the first n codes c by to[c].
	recode(n int, to []int32)
}

func newPacked(width, n int) packed {
	switch width {
	case 1:
		return array[int8](bulk.Make[int8](n))
	case 2:
		return array[int16](bulk.Make[int16](n))
	case 4:
		return array[int32](bulk.Make[int32](n))
	}
	return array[int64](bulk.Make[int64](n))
}

type integer interface{ int8 | int16 | int32 | int64 }

type array[T integer] []T

func (a array[T]) at(i int) int64                     { return int64(a[i]) }
func (a array[T]) slice(lo, hi int, out []int64)      { convert(a[lo:hi], out) }
func (a array[T]) sliceCodes(lo, hi int, out []int32) { convert(a[lo:hi], out) }
func (a array[T]) gather(at []int32, out []int64)     { convertAt(a, at, out) }
func (a array[T]) gatherCodes(at, out []int32)        { convertAt(a, at, out) }

func convert[T, U integer](from []T, out []U) {
	for len(from) >= 4 && len(out) >= 4 {
		out[0], out[1], out[2], out[3] = U(from[0]), U(from[1]), U(from[2]), U(from[3])
		from, out = from[4:], out[4:]
	}
	for i, x := range from {
		out[i] = U(x)
	}
}

func convertAt[T, U integer](from []T, at []int32, out []U) {
	out = out[:len(at)]
	for i, row := range at {
		out[i] = U(from[row])
	}
}

func (a array[T]) sliceTexts(lo, hi int, dict, out []string) {
	for i, code := range a[lo:hi] {
		out[i] = dict[code]
	}
}

func (a array[T]) gatherTexts(at []int32, dict, out []string) {
	for i, row := range at {
		out[i] = dict[a[row]]
	}
}

func (a array[T]) put(first int, values []int64) span {
	out := a[first:][:len(values)]
	lo, hi := int64(math.MaxInt64), int64(math.MinInt64)
	// Taking two at a time shortens the chain of comparisons that wait for one another.
	i := 1
	for ; i < len(values); i += 2 {
		x, y := values[i-1], values[i]
		out[i-1], out[i] = T(x), T(y)
		lo, hi = min(lo, min(x, y)), max(hi, max(x, y))
	}
	if i == len(values) {
		x := values[i-1]
		out[i-1], lo, hi = T(x), min(lo, x), max(hi, x)
	}
	return span{lo, hi, len(values) > 0}
}

func (a array[T]) putPicked(first int, values []int64, at []int32) {
	out := a[first:][:len(at)]
	for i, j := range at {
		out[i] = T(values[j])
	}
}

func (a array[T]) recode(n int, to []int32) {
	for i, code := range a[:n] {
		a[i] = T(to[code])
	}
}
