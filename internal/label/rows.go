package label

import (
	"iter"
	"math/bits"
	"slices"
)

// Rows is an immutable set of indices counted from 0: a range, which costs nothing to hold, or a
// sorted list, which may share its memory with a trace. The zero Rows is empty.
type Rows struct {
	lo, hi int32
	list   []int32
}

// Range returns the indices from lo up to but not including hi.
func Range(lo, hi int) Rows {
	if lo >= hi {
		return Rows{}
	}
	return Rows{lo: int32(lo), hi: int32(hi)}
}

// Sorted returns the set of a strictly increasing list, which it keeps.
func Sorted(list []int32) Rows {
	if len(list) == 0 {
		return Rows{}
	}
	r := Rows{lo: list[0], hi: list[len(list)-1] + 1}
	if int(r.hi-r.lo) != len(list) {
		r.list = list
	}
	return r
}

// Collect returns the set of the indices in list, which it reorders and keeps.
func Collect(list []int32) Rows {
	if !slices.IsSorted(list) {
		if top := int(slices.Max(list)); len(list) > 64 && len(list) > top/512 {
			return Sorted(sortDense(list, top))
		}
		slices.Sort(list)
	}
	return Sorted(slices.Compact(list))
}

func sortDense(list []int32, top int) []int32 {
	words := make([]uint64, top/64+1)
	for _, i := range list {
		words[i>>6] |= 1 << (i & 63)
	}
	list = list[:0]
	for w, word := range words {
		for ; word != 0; word &= word - 1 {
			list = append(list, int32(w*64+bits.TrailingZeros64(word)))
		}
	}
	return list
}

// Len returns the number of indices.
func (r Rows) Len() int {
	if r.list != nil {
		return len(r.list)
	}
	return int(r.hi - r.lo)
}

// At returns the i-th smallest index.
func (r Rows) At(i int) int {
	if r.list != nil {
		return int(r.list[i])
	}
	return int(r.lo) + i
}

// Bounds returns the smallest range that holds r.
func (r Rows) Bounds() (lo, hi int) { return int(r.lo), int(r.hi) }

// Sparse returns the indices, not to be modified, or nil when r is a range.
func (r Rows) Sparse() []int32 { return r.list }

// Rank returns how many indices are below i.
func (r Rows) Rank(i int) int {
	if r.list == nil {
		return min(max(i-int(r.lo), 0), r.Len())
	}
	n, _ := slices.BinarySearch(r.list, int32(i))
	return n
}

// Has reports whether i is in r.
func (r Rows) Has(i int) bool {
	n := r.Rank(i)
	return n < r.Len() && r.At(n) == i
}

// Slice returns the indices of rank from up to but not including to.
func (r Rows) Slice(from, to int) Rows {
	if r.list != nil {
		return Sorted(r.list[from:to])
	}
	return Range(int(r.lo)+from, int(r.lo)+to)
}

// Within returns the indices from lo up to but not including hi.
func (r Rows) Within(lo, hi int) Rows { return r.Slice(r.Rank(lo), r.Rank(hi)) }

// All yields the indices in order.
func (r Rows) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := range r.Len() {
			if !yield(r.At(i)) {
				return
			}
		}
	}
}

// Runs yields the first and last index of each run of consecutive indices.
func (r Rows) Runs() iter.Seq2[int, int] {
	return func(yield func(first, last int) bool) {
		if r.list == nil && r.hi > r.lo {
			yield(int(r.lo), int(r.hi-1))
		}
		for i := 0; i < len(r.list); i++ {
			first := r.list[i]
			for i+1 < len(r.list) && r.list[i+1] == r.list[i]+1 {
				i++
			}
			if !yield(int(first), int(r.list[i])) {
				return
			}
		}
	}
}

// AppendTo appends the indices to dst.
func (r Rows) AppendTo(dst []int32) []int32 {
	if r.list != nil {
		return append(dst, r.list...)
	}
	dst = slices.Grow(dst, r.Len())
	for i := r.lo; i < r.hi; i++ {
		dst = append(dst, i)
	}
	return dst
}

// Identity is a comparable stand-in for a Rows. Sets with one identity are equal; equal sets that
// were computed apart may differ in it. It lets work on a shared set be done once.
type Identity struct {
	lo, hi int32
	first  *int32
}

// Identity returns r's identity.
func (r Rows) Identity() Identity {
	id := Identity{lo: r.lo, hi: r.hi}
	if r.list != nil {
		id.first = &r.list[0]
	}
	return id
}

// Equal reports whether r and s hold the same indices.
func (r Rows) Equal(s Rows) bool {
	return r.Identity() == s.Identity() || r.lo == s.lo && r.hi == s.hi && slices.Equal(r.list, s.list)
}

func (r Rows) plainlyHolds(s Rows) bool {
	return s.Len() == 0 || r.list == nil && r.lo <= s.lo && s.hi <= r.hi || r.Identity() == s.Identity()
}

// searchCost is about how many indices can be walked past in the time of one binary search.
const searchCost = 32

// Union returns the indices in r or s. When one holds the other, it is the result.
func (r Rows) Union(s Rows) Rows {
	if r.Len() < s.Len() {
		r, s = s, r
	}
	if r.plainlyHolds(s) {
		return r
	}
	if r.list == nil && s.list == nil && r.lo <= s.hi && s.lo <= r.hi {
		return Rows{lo: min(r.lo, s.lo), hi: max(r.hi, s.hi)}
	}
	missing := s.Minus(r)
	if missing.Len() == 0 {
		return r
	}
	out := make([]int32, 0, r.Len()+missing.Len())
	i := 0
	few := missing.Len() < r.Len()/searchCost
	for x := range missing.All() {
		if few {
			below := r.Rank(x)
			out, i = r.Slice(i, below).AppendTo(out), below
		}
		for ; i < r.Len() && r.At(i) < x; i++ {
			out = append(out, int32(r.At(i)))
		}
		out = append(out, int32(x))
	}
	return Sorted(r.Slice(i, r.Len()).AppendTo(out))
}

// Minus returns the indices in r and not in s.
func (r Rows) Minus(s Rows) Rows {
	if s.plainlyHolds(r) {
		return Rows{}
	}
	if s.hi <= r.lo || r.hi <= s.lo {
		return r
	}
	if r.list == nil || s.list == nil || s.Len() < r.Len()/searchCost {
		return r.minusRuns(s.Within(r.Bounds()))
	}
	var out []int32
	search := r.Len() < s.Len()/searchCost
	j := 0
	for x := range r.All() {
		if search {
			j = s.Rank(x)
		}
		for j < len(s.list) && int(s.list[j]) < x {
			j++
		}
		if j == s.Len() || s.At(j) != x {
			out = append(out, int32(x))
		}
	}
	if len(out) == r.Len() {
		return r
	}
	return Sorted(out)
}

// minusRuns is Minus that copies the stretches of r between the runs of s.
func (r Rows) minusRuns(s Rows) Rows {
	var out []int32
	from := 0 // the rank of the first index that is neither copied nor dropped yet
	for first, last := range s.Runs() {
		lo, hi := r.Rank(first), r.Rank(last+1)
		if lo == hi {
			continue
		}
		if from == 0 {
			out = make([]int32, 0, max(r.Len()-s.Len(), 0))
		}
		out, from = r.Slice(from, lo).AppendTo(out), hi
	}
	if len(out) == 0 {
		return r.Slice(from, r.Len())
	}
	return Sorted(r.Slice(from, r.Len()).AppendTo(out))
}
