package engine

import (
	"math/bits"
	"slices"

	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// A bitmap marks some of the numbers from first on. It takes a thirty-second of the memory of a list,
// so a set of unknown size is found as bitmaps first and then listed at its exact size.
type bitmap struct {
	first int
	words []uint64
}

func newBitmap(first, end int) bitmap {
	return bitmap{first, bulk.Make[uint64]((end - first + 63) / 64)}
}

// mark marks numbers, which must be in the bitmap's range.
func (b bitmap) mark(numbers []int32) {
	for _, i := range numbers {
		i -= int32(b.first)
		b.words[i>>6] |= 1 << (i & 63)
	}
}

// summary returns how many numbers are marked, and the range that they span.
func (b bitmap) summary() (count, lo, hi int) {
	for at, word := range b.words {
		if word == 0 {
			continue
		}
		if count == 0 {
			lo = b.first + 64*at + bits.TrailingZeros64(word)
		}
		count += bits.OnesCount64(word)
		hi = b.first + 64*at + bits.Len64(word)
	}
	return count, lo, hi
}

func (b bitmap) list(into []int32) {
	n := 0
	for at, word := range b.words {
		for base := int32(b.first + 64*at); word != 0; word &= word - 1 {
			into[n] = base + int32(bits.TrailingZeros64(word))
			n++
		}
	}
}

// markedRows returns the numbers marked in bitmaps of increasing ranges.
func (x executor) markedRows(bitmaps []bitmap) label.Rows {
	starts := make([]int, len(bitmaps)+1)
	first, end := 0, 0
	for i, b := range bitmaps {
		count, lo, hi := b.summary()
		starts[i+1] = starts[i] + count
		if count == 0 {
			continue
		}
		end = hi
		if starts[i] == 0 {
			first = lo
		}
	}
	if starts[len(bitmaps)] == end-first {
		return label.Range(first, end)
	}
	list := x.ints(starts[len(bitmaps)])
	x.parallel(len(bitmaps), func(_ *worker, i int) { bitmaps[i].list(list[starts[i]:]) })
	return label.Sorted(list)
}

// filter returns the rows in which all tests are true.
func (x executor) filter(rows label.Rows, tests []*plan.Column) label.Rows {
	if len(tests) == 0 {
		return rows
	}
	if list := rows.Sparse(); list != nil && len(list) <= x.options.Batch { // they may lie too far apart for a bitmap
		w := x.hire()
		defer x.dismiss(w)
		return label.Sorted(slices.Clone(w.listed(list).passing(tests).positions()))
	}
	morsel := x.morsel()
	passed := make([]bitmap, tasksFor(rows.Len(), morsel))
	x.parallel(len(passed), func(w *worker, task int) {
		lo, hi := task*morsel, min((task+1)*morsel, rows.Len())
		passed[task] = newBitmap(rows.At(lo), rows.At(hi-1)+1)
		w.batches(rows, lo, hi, func(c *cursor, _ int) { passed[task].mark(c.passing(tests).positions()) })
	})
	return x.markedRows(passed)
}

// listOf returns rows as a list that must not be modified.
func (x executor) listOf(rows label.Rows) []int32 {
	if list := rows.Sparse(); list != nil {
		return list
	}
	return rows.AppendTo(x.ints(rows.Len())[:0])
}

func (x executor) setFiltered(s *plan.Space, passed label.Rows) {
	x.extents[s.ID] = withUps(x.listOf(passed), x.size(s.Parent))
}
