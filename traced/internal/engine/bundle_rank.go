package engine

import (
	"container/heap"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/reduce"
)

// A bundle is seen as its first element: the first by plan.Bundling.Ranks, and then by its own number.

// rank gives each member its rank, unless the first of every range is at its start.
func (b *bundler) rank(elems label.Rows) {
	if b.how.Ranks == nil && b.out.increasing {
		return
	}
	rankOf := b.ints(len(b.classOf))
	for rank, elem := range b.sorted(b.how.Ranks, elems, elems.Len()) {
		rankOf[elem] = int32(rank)
	}
	b.reserve(2 * valueBytes * len(b.out.members)) // with the tournament over them
	b.ranks = new(scalar.Vector)
	b.ranks.Reset(scalar.Of(scalar.Int), len(b.out.members))
	for place, elem := range b.out.members {
		b.ranks.Ints[place] = int64(rankOf[elem])
	}
	b.least = reduce.Extreme(nrc.Min, b.ranks)
}

// firstElements returns the first element of each range.
func (b *bundler) firstElements() []int32 {
	firsts := b.ints(len(b.out.lo))
	if b.ranks == nil {
		for r, lo := range b.out.lo {
			firsts[r] = b.out.members[lo]
		}
		return firsts
	}
	b.batches(label.Range(0, len(firsts)), func(c *cursor, _, at int) {
		for r := at; r < at+c.n; r++ {
			firsts[r] = b.out.members[b.least(int(b.out.lo[r]), int(b.out.hi[r]))]
		}
	})
	return firsts
}

// peel takes the first pairs off the bundles that a limit cuts. What lies between them stays bundled.
func (b *bundler) peel() {
	peel := b.options.peels[b.op]
	if peel.outer.Len() == 0 {
		peel = b.likelyPeel()
	}
	if peel.outer.Len() == 0 {
		return
	}
	ups, rangeOf := b.ups, b.out.rangeOf
	b.ups, b.out.rangeOf = b.ints(len(ups))[:0], b.ints(len(ups))[:0]
	for i, parent := range ups {
		if !peel.outer.Has(int(parent)) {
			b.ups = append(b.ups, parent)
			b.out.rangeOf = append(b.out.rangeOf, rangeOf[i])
			continue
		}
		rest := memberRange{int(b.out.lo[rangeOf[i]]), int(b.out.hi[rangeOf[i]])}
		singles := min(rest.hi-rest.lo, peel.pairs)
		b.reserve(16 * indexBytes * singles)
		for _, at := range b.firstPlaces(rest, singles) {
			b.add(parent, memberRange{rest.lo, at})
			b.add(parent, memberRange{at, at + 1})
			rest.lo = at + 1
		}
		b.add(parent, rest)
	}
}

// likelyPeel returns what a limit on the pairs as they come will ask for, which spares a second run.
func (b *bundler) likelyPeel() peel {
	var outer []int32
	for i, left := 0, b.how.FirstPairs; i < len(b.ups) && left > 0; i++ {
		outer = append(outer, b.ups[i])
		left -= b.out.size(i)
	}
	return peel{outer: label.Collect(outer), pairs: b.how.FirstPairs}
}

// firstPlaces returns, in rising order, the places of the first n members of a range.
func (b *bundler) firstPlaces(r memberRange, n int) []int {
	places := make([]int, n)
	if b.ranks == nil {
		for k := range places {
			places[k] = r.lo + k
		}
		return places
	}
	var parts rangeQueue
	offer := func(part memberRange) {
		if part.lo < part.hi {
			first := int(b.least(part.lo, part.hi))
			heap.Push(&parts, rankedRange{part, first, b.ranks.Ints[first]})
		}
	}
	offer(r)
	for k := range places {
		best := heap.Pop(&parts).(rankedRange)
		places[k] = best.first
		offer(memberRange{best.lo, best.first})
		offer(memberRange{best.first + 1, best.hi})
	}
	slices.Sort(places)
	return places
}

// A rankedRange is a range with the place and the rank of its first member.
type rankedRange struct {
	memberRange
	first int
	rank  int64
}

// A rangeQueue is a heap with the least rank on top.
type rangeQueue []rankedRange

func (q *rangeQueue) Len() int           { return len(*q) }
func (q *rangeQueue) Less(i, j int) bool { return (*q)[i].rank < (*q)[j].rank }
func (q *rangeQueue) Swap(i, j int)      { (*q)[i], (*q)[j] = (*q)[j], (*q)[i] }
func (q *rangeQueue) Push(r any)         { *q = append(*q, r.(rankedRange)) }

func (q *rangeQueue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
