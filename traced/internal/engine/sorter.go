package engine

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"strings"

	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
)

// ranked is an element with a prefix of its keys: where prefixes differ, they give the order.
type ranked struct {
	prefix uint64
	elem   int32
}

const (
	rankedBytes = 16
	prefixBytes = 8
	spareRoom   = 64 // keeps a small limit from sorting its buffer after every few elements
)

// A sorter orders elements by keys, and those that tie by their number.
type sorter struct {
	executor
	keys   []plan.SortKey
	values []*scalar.Vector
}

// sorterOf returns a sorter that knows each of rows by its rank among them.
func (x executor) sorterOf(keys []plan.SortKey, rows label.Rows) *sorter {
	s := &sorter{executor: x, keys: keys}
	for _, key := range keys {
		s.values = append(s.values, x.materialize(key.Column, rows))
	}
	return s
}

// least appends to buffer, in order, at least the first n of the elements lo to hi.
func (s *sorter) least(buffer []ranked, lo, hi int32, n int) []ranked {
	if len(s.keys) == 0 {
		for elem := lo; elem < lo+int32(n); elem++ {
			buffer = append(buffer, ranked{elem: elem})
		}
		return buffer
	}
	size := int(hi - lo)
	switch {
	case s.threadsFor(size) == 1:
		return s.sift(buffer, lo, hi, n)
	case n > size/s.threadsFor(size)/2:
		s.reserve(2 * rankedBytes * size)
		buffer = bulk.Make[ranked](size)
		s.divide(size, func(_, from, to int) {
			for i := from; i < to; i++ {
				buffer[i] = ranked{s.prefix(int(lo)+i, depth{}), lo + int32(i)}
			}
		})
	default:
		// The first n of all are among the first n of each thread's share.
		firsts := make([][]ranked, s.threadsFor(size))
		s.divide(size, func(task, from, to int) { firsts[task] = s.sift(nil, lo+int32(from), lo+int32(to), n)[:n] })
		buffer = slices.Concat(firsts...)
	}
	s.sort(buffer, nil, depth{})
	return buffer
}

// sift is least on one thread.
func (s *sorter) sift(buffer []ranked, lo, hi int32, n int) []ranked {
	// Whenever the buffer fills, its first n are kept, and the last of them bounds what may enter.
	room := min(2*n+spareRoom, int(hi-lo))
	bounded := false
	s.reserve(2 * rankedBytes * room) // sorting takes a second buffer
	if cap(buffer) < room {
		buffer = bulk.Make[ranked](room)[:0]
	}
	for elem := lo; elem < hi; elem++ {
		next := ranked{s.prefix(int(elem), depth{}), elem}
		if bounded && s.compare(next, buffer[n-1]) > 0 {
			continue
		}
		if len(buffer) == room {
			s.sort(buffer, nil, depth{})
			buffer = buffer[:n]
			bounded = true
		}
		buffer = append(buffer, next)
	}
	s.sort(buffer, nil, depth{})
	return buffer
}

// A depth is a place in the keys: a key and, in a text, an offset.
type depth struct{ key, offset int }

func (s *sorter) prefix(i int, at depth) uint64 {
	switch v, key := s.values[at.key], s.keys[at.key]; {
	case v.IsNull(i) && key.NullsFirst:
		return 0
	case v.IsNull(i):
		return math.MaxUint64
	case key.Descending:
		return ^prefixOf(v, i, at.offset)
	default:
		return prefixOf(v, i, at.offset)
	}
}

// prefixOf returns a number that never falls as a value, which is not NULL, rises. A text is read from an offset.
func prefixOf(v *scalar.Vector, i, offset int) uint64 {
	switch {
	case len(v.Texts) > 0:
		var next [prefixBytes]byte
		copy(next[:], v.Texts[i][min(offset, len(v.Texts[i])):])
		return binary.BigEndian.Uint64(next[:])
	case len(v.Floats) > 0:
		bits := math.Float64bits(v.Floats[i] + 0)
		return bits ^ (uint64(int64(bits)>>63) | 1<<63)
	case len(v.Bigs) > 0 && v.Bigs[i] != nil:
		return uint64(max(v.Bigs[i].Sign(), 0)) * math.MaxUint64
	}
	return uint64(v.Ints[i]) ^ 1<<63
}

func (s *sorter) compare(a, b ranked) int {
	if a.prefix != b.prefix {
		return cmp.Compare(a.prefix, b.prefix)
	}
	for k, v := range s.values {
		if order := compareAt(v, int(a.elem), int(b.elem), s.keys[k]); order != 0 {
			return order
		}
	}
	return cmp.Compare(a.elem, b.elem)
}

func compareAt(v *scalar.Vector, i, j int, key plan.SortKey) (order int) {
	reversed := key.Descending
	switch {
	case v.IsNull(i) || v.IsNull(j):
		order = scalar.Compare(v.At(i), v.At(j))
		reversed = key.NullsFirst
	case len(v.Texts) > 0:
		order = strings.Compare(v.Texts[i], v.Texts[j])
	case len(v.Ints) > 0 && len(v.Bigs) == 0:
		order = cmp.Compare(v.Ints[i], v.Ints[j])
	default:
		order = scalar.Compare(v.At(i), v.At(j))
	}
	if reversed {
		return -order
	}
	return order
}

// radixFrom is the length from which sorting by the bytes of the prefix pays.
const radixFrom = 512

// sort sorts elements that agree up to a depth, given their prefixes there. Spare is nil or as long as list.
func (s *sorter) sort(list, spare []ranked, at depth) {
	if len(list) < radixFrom {
		slices.SortFunc(list, s.compare)
		return
	}
	s.stopIfCancelled()
	if spare == nil {
		spare = bulk.Make[ranked](len(list))
	}
	s.sortByPrefix(list, spare)
	// A thread breaks the ties that begin in its stretch. Breaking them changes prefixes for a while, so
	// the stretches are settled first.
	starts := make([]int, s.threadsFor(len(list))+1)
	for task := 1; task < len(starts); task++ {
		starts[task] = endOfTies(list, max(task*len(list)/(len(starts)-1)-1, starts[task-1]-1))
	}
	s.divide(len(list), func(task, _, _ int) {
		own := list[:starts[task+1]]
		for lo := starts[task]; lo < len(own); {
			hi := endOfTies(own, lo)
			if hi-lo > 1 {
				s.breakTies(list[lo:hi], spare[lo:hi], at)
			}
			lo = hi
		}
	})
}

// endOfTies returns the first place after i that has another prefix.
func endOfTies(list []ranked, i int) int {
	end := i + 1
	for end < len(list) && list[end].prefix == list[i].prefix {
		end++
	}
	return end
}

// breakTies sorts elements with one prefix, by the next prefix if there is one.
func (s *sorter) breakTies(list, spare []ranked, at depth) {
	next, ok := s.deeper(list, at)
	if !ok {
		slices.SortFunc(list, s.compare)
		return
	}
	shared := list[0].prefix
	s.divide(len(list), func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			list[i].prefix = s.prefix(int(list[i].elem), next)
		}
	})
	s.sort(list, spare, next)
	for i := range list {
		list[i].prefix = shared
	}
}

// maxOffset is how far into a text prefixes go.
const maxOffset = 64

// deeper returns the next place at which elements with one prefix may differ, if a prefix can be taken there.
func (s *sorter) deeper(list []ranked, at depth) (depth, bool) {
	v := s.values[at.key]
	if !slices.ContainsFunc(list, func(r ranked) bool { return compareAt(v, int(r.elem), int(list[0].elem), s.keys[at.key]) != 0 }) {
		return depth{key: at.key + 1}, at.key+1 < len(s.keys)
	}
	return depth{at.key, at.offset + prefixBytes}, len(v.Texts) > 0 && at.offset < maxOffset
}

// sortByPrefix is a stable radix sort that skips the bytes in which all prefixes agree.
func (x executor) sortByPrefix(list, spare []ranked) {
	var varying uint64
	for _, r := range list {
		varying |= r.prefix ^ list[0].prefix
	}
	from, to := list, spare
	places := make([][256]int, x.threadsFor(len(list))) // for each thread, where it puts the next with each byte
	for shift := 0; shift < 64; shift += 8 {
		if byte(varying>>shift) == 0 {
			continue
		}
		x.divide(len(list), func(task, lo, hi int) {
			counts := &places[task]
			clear(counts[:])
			for _, r := range from[lo:hi] {
				counts[byte(r.prefix>>shift)]++
			}
		})
		place := 0
		for b := range 256 {
			for task := range places {
				count := places[task][b]
				places[task][b] = place
				place += count
			}
		}
		x.divide(len(list), func(task, lo, hi int) {
			next, to, shift := &places[task], to, shift
			for _, r := range from[lo:hi] {
				b := byte(r.prefix >> shift)
				to[next[b]] = r
				next[b]++
			}
		})
		from, to = to, from
	}
	copy(list, from)
}
