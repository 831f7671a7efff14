package reduce

import (
	"math/bits"

	"github.com/provq/provq/internal/scalar"
)

// The functions here pick one value of each frame. They return its place in the vector, or None.

// None is the pick of a frame that has no such value.
const None = -1

// Extremes picks the first of the best values that are not absent. Beats reports whether the value at
// one place is better than that at another.
func (f Frames) Extremes(absent func(i int) bool, beats func(i, j int) bool) []int32 {
	picks := make([]int32, len(f.Lo))
	// From its head on, the queue has the places in the frame whose value no later one beats.
	var queue []int32
	var head int
	var lo, hi int32
	for k := range picks {
		if f.Lo[k] < lo || f.Hi[k] < hi || f.Lo[k] >= hi {
			queue = queue[:0]
			head = 0
			hi = f.Lo[k]
		}
		for lo = f.Lo[k]; hi < f.Hi[k]; hi++ {
			if absent(int(hi)) {
				continue
			}
			for len(queue) > head && beats(int(hi), int(queue[len(queue)-1])) {
				queue = queue[:len(queue)-1]
			}
			queue = append(queue, hi)
		}
		for head < len(queue) && queue[head] < lo {
			head++
		}
		picks[k] = None
		if head < len(queue) {
			picks[k] = queue[head]
		}
	}
	return picks
}

// Nth picks the n-th value, counting from 1, or back from -1. If skipped is not nil, the places where
// it is NULL are not counted.
func (f Frames) Nth(n int64, skipped *scalar.Vector) []int32 {
	frames, places := f, []int32(nil)
	if skipped != nil {
		frames, places = f.withoutNulls(skipped)
	}
	picks := make([]int32, len(f.Lo))
	for k := range picks {
		lo, hi := int64(frames.Lo[k]), int64(frames.Hi[k])
		at := lo + n - 1
		if n < 0 {
			at = hi + n
		}
		switch {
		case at < lo || at >= hi:
			picks[k] = None
		case skipped != nil:
			picks[k] = places[at]
		default:
			picks[k] = int32(at)
		}
	}
	return picks
}

// withoutNulls returns the places of the values of v that are not NULL, and the frames as stretches of that list.
func (f Frames) withoutNulls(v *scalar.Vector) (frames Frames, places []int32) {
	before := make([]int32, v.Len()+1)
	for i := range v.Len() {
		if !v.IsNull(i) {
			places = append(places, int32(i))
		}
		before[i+1] = int32(len(places))
	}
	frames = Frames{make([]int32, len(f.Lo)), make([]int32, len(f.Lo))}
	for k := range f.Lo {
		frames.Lo[k] = before[f.Lo[k]]
		frames.Hi[k] = before[f.Hi[k]]
	}
	return frames, places
}

// Ranked picks, of the n values that are not NULL, the one with rank(n) others below it. ByValue has
// the places of v in rising order of their values.
func (f Frames) Ranked(v *scalar.Vector, byValue []int32, rank func(n int) int) []int32 {
	r := &ranking{byValue: byValue, rank: rank, ranks: make([]int32, len(byValue)), tree: make([]int32, len(byValue)+1)}
	for i, place := range byValue {
		r.ranks[place] = int32(i)
	}
	picks := make([]int32, len(f.Lo))
	for k, place := range f.slide(scalar.Of(scalar.Int), v.IsNull, r).Ints {
		picks[k] = int32(place)
	}
	return picks
}

// A ranking counts the values in a frame by their rank in the whole vector, in a Fenwick tree.
type ranking struct {
	byValue, ranks []int32
	tree           []int32
	rank           func(n int) int
}

func (r *ranking) change(i, sign int) {
	for node := int(r.ranks[i]) + 1; node < len(r.tree); node += node & -node {
		r.tree[node] += int32(sign)
	}
}

func (r *ranking) result(n int) scalar.Value {
	if n == 0 {
		return scalar.NewInt(None)
	}
	below, node := int32(r.rank(n)), 0
	for step := 1 << bits.Len(uint(len(r.tree))); step > 0; step /= 2 {
		if next := node + step; next < len(r.tree) && r.tree[next] <= below {
			node = next
			below -= r.tree[next]
		}
	}
	return scalar.NewInt(int64(r.byValue[node]))
}
