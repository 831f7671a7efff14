package traced

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/plan"
	"github.com/provq/provq/internal/scalar"
)

func (x executor) order(op *plan.Order) {
	s := sorter{executor: x, keys: op.Keys}
	for _, key := range op.Keys {
		s.values = append(s.values, x.materialize(key.Column, x.all(op.Input.Elems)))
	}
	bags, owners := x.starts(op.Input), x.all(op.Space.Parent)
	limits, offsets := x.counts(op.Limit, owners, math.MaxInt32), x.counts(op.Offset, owners, 0)
	starts := x.ints(len(bags))
	for owner := range owners.Len() {
		kept := min(limits(owner), max(int(bags[owner+1]-bags[owner])-offsets(owner), 0))
		starts[owner+1] = starts[owner] + int32(kept)
	}
	sources := x.ints(int(starts[owners.Len()]))
	morsel := max(owners.Len()/64, 1)
	x.parallel(tasksFor(owners.Len(), morsel), func(_ *worker, task int) {
		var buffer []ranked
		for owner := task * morsel; owner < min((task+1)*morsel, owners.Len()); owner++ {
			out, skip := sources[starts[owner]:starts[owner+1]], offsets(owner)
			if len(out) == 0 {
				continue
			}
			buffer = s.least(buffer[:0], bags[owner], bags[owner+1], skip+len(out))
			for i := range out {
				out[i] = buffer[skip+i].elem
			}
		}
	})
	x.extents[op.Space.ID] = withStarts(starts)
	x.extent(op.Space).sources[0] = sources
}

// materialize computes a column in all of rows.
func (x executor) materialize(col *plan.Column, rows label.Rows) *scalar.Vector {
	x.reserve(16 * rows.Len())
	out, w := new(scalar.Vector), x.hire()
	defer x.dismiss(w)
	out.Reset(col.Type, rows.Len())
	w.batches(rows, 0, rows.Len(), func(c *cursor, at int) {
		x.reserve(0)
		out.Scatter(c.eval(col), w.ranged(at, c.n).positions())
	})
	return out
}

// counts returns the limit or offset of each bag.
func (x executor) counts(col *plan.Column, owners label.Rows, absent int) func(owner int) int {
	if col == nil {
		return func(int) int { return absent }
	}
	values := x.materialize(col, owners)
	return func(owner int) int {
		switch v := values.At(owner); {
		case !v.Valid:
			return absent
		case v.Big != nil:
			return max(v.Big.Sign(), 0) * math.MaxInt32
		default:
			return int(min(max(v.Int, 0), math.MaxInt32))
		}
	}
}

// ranked is an element with a prefix of its first key: where prefixes differ, they give the order.
type ranked struct {
	prefix uint64
	elem   int32
}

type sorter struct {
	executor
	keys   []plan.SortKey
	values []*scalar.Vector
}

// least appends to buffer, in order, at least the first n of the elements lo to hi.
func (s *sorter) least(buffer []ranked, lo, hi int32, n int) []ranked {
	if len(s.keys) == 0 {
		for elem := lo; elem < lo+int32(n); elem++ {
			buffer = append(buffer, ranked{elem: elem})
		}
		return buffer
	}
	// Whenever the buffer fills, its first n are kept, and the last of them bounds what may enter.
	room, bounded := min(2*n+64, int(hi-lo)), false
	s.reserve(32 * room)
	buffer = slices.Grow(buffer, room)
	for elem := lo; elem < hi; elem++ {
		next := ranked{s.prefix(int(elem)), elem}
		if bounded && s.compare(next, buffer[n-1]) > 0 {
			continue
		}
		if len(buffer) == room {
			s.sort(buffer)
			buffer, bounded = buffer[:n], true
		}
		buffer = append(buffer, next)
	}
	s.sort(buffer)
	return buffer
}

func (s *sorter) prefix(i int) (prefix uint64) {
	v, key := s.values[0], s.keys[0]
	switch {
	case v.IsNull(i) && key.NullsFirst:
		return 0
	case v.IsNull(i):
		return math.MaxUint64
	case len(v.Texts) > 0:
		for at := range min(len(v.Texts[i]), 8) {
			prefix |= uint64(v.Texts[i][at]) << (56 - 8*at)
		}
	case len(v.Floats) > 0:
		bits := math.Float64bits(v.Floats[i] + 0)
		prefix = bits ^ (uint64(int64(bits)>>63) | 1<<63)
	case len(v.Bigs) > 0 && v.Bigs[i] != nil:
		prefix = uint64(max(v.Bigs[i].Sign(), 0)) * math.MaxUint64
	default:
		prefix = uint64(v.Ints[i]) ^ 1<<63
	}
	if key.Descending {
		return ^prefix
	}
	return prefix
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
		order, reversed = scalar.Compare(v.At(i), v.At(j)), key.NullsFirst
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

func (s *sorter) sort(list []ranked) {
	if len(list) < radixFrom {
		slices.SortFunc(list, s.compare)
		return
	}
	sortByPrefix(list)
	for lo, hi := 0, 0; lo < len(list); lo = hi {
		for hi < len(list) && list[hi].prefix == list[lo].prefix {
			hi++
		}
		if hi-lo > 1 {
			slices.SortFunc(list[lo:hi], s.compare)
		}
	}
}

// sortByPrefix is a stable radix sort that skips the bytes in which all prefixes agree.
func sortByPrefix(list []ranked) {
	var varying uint64
	for _, r := range list {
		varying |= r.prefix ^ list[0].prefix
	}
	from, to := list, make([]ranked, len(list))
	for shift := 0; shift < 64; shift += 8 {
		if byte(varying>>shift) == 0 {
			continue
		}
		var next [257]int
		for _, r := range from {
			next[int(byte(r.prefix>>shift))+1]++
		}
		for b := range 256 {
			next[b+1] += next[b]
		}
		for _, r := range from {
			b := byte(r.prefix >> shift)
			to[next[b]] = r
			next[b]++
		}
		from, to = to, from
	}
	copy(list, from)
}
