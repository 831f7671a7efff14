package column

import (
	"cmp"
	"slices"
	"unsafe"

	"github.com/provq/provq/internal/bulk"
)

// block holds the texts of consecutive rows end to end. Row first+i is text[bounds[i]:bounds[i+1]].
type block struct {
	first  int
	text   string
	bounds []int32
}

func (b *block) end() int { return b.first + len(b.bounds) - 1 }

// blocks holds a text column.
type blocks struct {
	list  []block
	index []int32 // the block of every 1<<indexShift-th row
}

const indexShift = 6

func newBlocks(list []block) *blocks {
	slices.SortFunc(list, func(a, b block) int { return cmp.Compare(a.first, b.first) })
	t := &blocks{list: list}
	for i := range list {
		for len(t.index)<<indexShift < list[i].end() {
			t.index = append(t.index, int32(i))
		}
	}
	return t
}

func (t *blocks) find(row int) *block {
	i := t.index[row>>indexShift]
	for t.list[i].end() <= row {
		i++
	}
	return &t.list[i]
}

func (t *blocks) at(row int) string {
	b := t.find(row)
	return b.text[b.bounds[row-b.first]:b.bounds[row-b.first+1]]
}

func (t *blocks) slice(lo, hi int, out []string) {
	for lo < hi {
		b := t.find(lo)
		n := min(hi, b.end()) - lo
		bounds := b.bounds[lo-b.first:][:n+1]
		for i := range out[:n] {
			out[i] = b.text[bounds[i]:bounds[i+1]]
		}
		lo = lo + n
		out = out[n:]
	}
}

// arena hands out pieces of allocations that grow with the amount handed out so far.
type arena[T byte | int32] struct {
	free []T
	used int
}

func (a *arena[T]) take(n int) []T {
	if n > len(a.free) {
		const largest = 8 * bulk.HugePage
		a.free = bulk.Make[T](max(n, min(a.used/2, largest/int(unsafe.Sizeof(a.free[0])))))
	}
	piece := a.free[:n:n]
	a.free = a.free[n:]
	a.used = a.used + n
	return piece
}

// frozen returns b, which is never written again, as a string.
func frozen(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
