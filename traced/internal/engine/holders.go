package engine

import (
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/reduce"
)

// A holder is a measured row in one bag of a fold. It holds the terms of that bag in which it is measured.
type holder struct {
	bag, unit int32
	first     [2]int32 // by side, the item of its first term; the second is -1 if that does not come from a bundle
}

// holdings divide the terms of a fold among their holders.
type holdings struct {
	executor
	*termRanges
	starts []int32 // by bag, its first rank; and the number of ranks at the end
	space  *plan.Space

	// Of has, by side and item, the holder of its terms or -1. Until they are numbered it has the measured iterations.
	of       [2][]int32
	byMember []bool // by rank, whether its terms are those of the holders of its members; nil if none are
	holders  []holder
	held     []tally // by place, how many terms its holder has through it
}

// findUnits returns holdings that are not numbered yet.
func (x executor) findUnits(use foldUse, m measure) *holdings {
	h := &holdings{executor: x, termRanges: x.termsIn(use), starts: []int32{0, int32(use.terms.Len())}, space: m.roles[0].space}
	if use.col.Kind != plan.Windowed {
		h.starts = h.starts[:1]
		for owner := range use.owners.All() {
			h.starts = append(h.starts, int32(use.terms.Rank(x.start(use.col.Nest, owner+1))))
		}
	}
	h.of[outerSide] = slices.Repeat([]int32{-1}, h.elems.Len())
	seen := x.ints(h.elems.Len()) // how many of the roles each has
	for _, r := range m.roles {
		side, reached := x.reachAll(h.termRanges, r)
		if side == elemSide {
			h.measureMembers(m, reached, seen)
			continue
		}
		for rank, at := range reached {
			if at >= 0 && int(seen[rank]) == m.nth {
				h.of[outerSide][rank] = at
			}
			seen[rank] += int32(oneIfNotNegative(at))
		}
	}
	return h
}

// measureMembers is the part of findUnits for a role on the side of the elements.
func (h *holdings) measureMembers(m measure, reached, seen []int32) {
	if len(m.roles) > 1 && slices.Contains(reached, -1) { // the role that is measured would differ within a bundle
		fail(errBundled)
	}
	byMember := make([]bool, len(seen))
	for rank := range seen {
		if h.lo[rank] < h.hi[rank] {
			byMember[rank] = int(seen[rank]) == m.nth
			seen[rank]++
		}
	}
	if !slices.Contains(byMember, true) {
		return
	}
	if h.byMember != nil {
		fail(errBundled)
	}
	h.byMember, h.of[elemSide] = byMember, reached
}

// membersDiffer reports whether just the members are measured, and each has an iteration of its own.
func (h *holdings) membersDiffer() bool {
	units := h.of[elemSide]
	return slices.Max(h.of[outerSide]) < 0 && slices.Min(units) >= 0 && label.Collect(slices.Clone(units)).Len() == len(units)
}

// countHeld returns how many terms have a holder.
func (h *holdings) countHeld() (terms int) {
	for rank, unit := range h.of[outerSide] {
		terms += oneIfNotNegative(unit) * int(h.termsAt(rank))
	}
	if h.byMember != nil {
		for place, n := range h.countByMember() {
			terms += oneIfNotNegative(h.of[elemSide][place]) * int(n)
		}
	}
	return terms
}

// countByMember returns, by place, how many terms are those of its holder.
func (h *holdings) countByMember() []tally {
	return overPartners(h.executor, h.termRanges, elemSide, h.whereByMember(once))
}

func (h *holdings) whereByMember(value func(rank int) tally) func(rank int) tally {
	return func(rank int) tally {
		if h.byMember[rank] {
			return value(rank)
		}
		return 0
	}
}

// eachCovered visits, bag by bag, the stretches of members that are in its terms. It returns their total length.
func (h *holdings) eachCovered(visit func(bag int, lo, hi int32)) (places int) {
	c := newCover[tally](h.executor, len(h.members))
	for bag, end := range h.starts[1:] {
		for rank := h.starts[bag]; rank < end; rank++ {
			c.add(h.lo[rank], h.hi[rank], 1)
		}
		c.drain(func(lo, hi int32, _ tally) {
			visit(bag, lo, hi)
			places += int(hi - lo)
		})
	}
	return places
}

// separateBags gives each bag its own copy of the members in its terms, and returns where each copy starts.
func (h *holdings) separateBags() (starts []int32) {
	const mostCopies = 8 // of each member and rank; with more, to list the pairs costs about as much
	total := h.eachCovered(func(int, int32, int32) {})
	if total > mostCopies*(len(h.members)+len(h.lo)) {
		fail(errBundled)
	}
	t := &termRanges{elems: h.elems, path: h.path, members: h.ints(total)[:0], lo: h.ints(len(h.lo)), hi: h.ints(len(h.lo))}
	units, moved := h.ints(total)[:0], h.ints(len(h.members)) // moved has the new places in the present bag
	starts = append(starts, 0)
	finishUpTo := func(bag int) {
		for ; len(starts) <= bag; starts = append(starts, int32(len(units))) {
			for rank := h.starts[len(starts)-1]; rank < h.starts[len(starts)]; rank++ {
				if lo, hi := h.lo[rank], h.hi[rank]; lo < hi {
					t.lo[rank], t.hi[rank] = moved[lo], moved[lo]+hi-lo
				}
			}
		}
	}
	h.eachCovered(func(bag int, lo, hi int32) {
		finishUpTo(bag)
		moved[lo] = int32(len(units)) // every range begins where a stretch does
		t.members, units = append(t.members, h.members[lo:hi]...), append(units, h.of[elemSide][lo:hi]...)
	})
	finishUpTo(len(h.starts) - 1)
	h.termRanges, h.of[elemSide] = t, units
	return starts
}

// number finds the holders.
func (h *holdings) number() {
	starts := [2][]int32{h.starts, make([]int32, len(h.starts))}
	if h.byMember != nil {
		starts[elemSide] = h.separateBags()
		h.held = h.countByMember()
	}
	latest := h.ints(h.size(h.space)) // by iteration, its last holder, counted from 1
	for bag := range len(h.starts) - 1 {
		earlier := int32(len(h.holders))
		for side, of := range h.of {
			for item := starts[side][bag]; item < starts[side][bag+1]; item++ {
				unit := of[item]
				if unit < 0 || side == elemSide && h.held[item] == 0 {
					of[item] = -1
					continue
				}
				if latest[unit] <= earlier {
					h.holders = append(h.holders, holder{int32(bag), unit, [2]int32{-1, -1}})
					latest[unit] = int32(len(h.holders))
				}
				of[item] = latest[unit] - 1
			}
		}
		h.stopIfCancelled()
	}
}

// findFirsts finds the first term of each holder. The pairs of one outer iteration are in order of their
// elements, whichever bundles they are in.
func (h *holdings) findFirsts() {
	if h.path == nil {
		for rank, holder := range slices.Backward(h.of[outerSide]) {
			if holder >= 0 {
				h.holders[holder].first[outerSide] = int32(rank)
			}
		}
		return
	}
	join := h.path[len(h.path)-1].From
	_, outers := h.reachAll(h.termRanges, role{links: append(slices.Clip(h.path[:len(h.path)-1]), join.Up)})
	offer := func(holder, rank, place int32) {
		first := &h.holders[holder].first
		sooner := first[outerSide] < 0 || rank < first[outerSide]
		if min(place, first[elemSide]) >= 0 && outers[rank] == outers[first[outerSide]] && h.members[place] != h.members[first[elemSide]] {
			sooner = h.members[place] < h.members[first[elemSide]]
		}
		if sooner {
			*first = [2]int32{rank, place}
		}
	}
	least := reduce.Extreme(nrc.Min, h.asVector(h.members))
	for rank, holder := range h.of[outerSide] {
		if holder >= 0 {
			offer(holder, int32(rank), least(int(h.lo[rank]), int(h.hi[rank])))
		}
	}
	h.eachFirstRank(func(rank, place int32) {
		if holder := h.of[elemSide][place]; holder >= 0 {
			offer(holder, rank, place)
		}
	})
}

// eachFirstRank visits each place with the first rank that has a term of its holder.
func (h *holdings) eachFirstRank(visit func(rank, place int32)) {
	// Next leads from a place toward the first at or after it that has not been visited.
	next := label.Range(0, len(h.members)+1).AppendTo(nil)
	for rank, byMember := range h.byMember {
		for place := h.lo[rank]; byMember && place < h.hi[rank]; place = next[place] {
			if next[place] == place {
				visit(int32(rank), place)
				next[place]++
			}
			next[place] = next[next[place]]
		}
	}
}

// totals returns, for each holder, the sum over its terms of a value of their items on one side.
func (h *holdings) totals(side int, value func(item int) tally) []tally {
	h.reserve(wordBytes * len(h.holders))
	sums := make([]tally, len(h.holders))
	for holderSide, of := range h.of {
		if of == nil {
			continue
		}
		ofItem := h.sumsAt(holderSide, side, holderSide, value)
		for item, holder := range of {
			if holder >= 0 {
				sums[holder] += ofItem(item)
			}
		}
	}
	return sums
}

// spread is the reverse of totals. It returns, for each item on one side, the sum over its terms of a value
// of their holders.
func (h *holdings) spread(side int, value func(holder int32) tally) []tally {
	h.reserve(wordBytes * h.items(side))
	sums := make([]tally, h.items(side))
	for holderSide, of := range h.of {
		if of == nil {
			continue
		}
		ofItem := h.sumsAt(side, holderSide, holderSide, func(item int) tally {
			if of[item] < 0 {
				return 0
			}
			return value(of[item])
		})
		for item := range sums {
			sums[item] += ofItem(item)
		}
	}
	return sums
}

// sumsAt returns, for an item on the side at, the sum over its terms of a value of their items on the side from.
// If holderSide is that of the elements, only the terms count that have their holders there.
func (h *holdings) sumsAt(at, from, holderSide int, value func(item int) tally) func(item int) tally {
	switch {
	case at == from && at == outerSide:
		return func(rank int) tally { return value(rank) * h.termsAt(rank) }
	case at == from:
		return func(place int) tally { return value(place) * h.held[place] }
	case from == outerSide && holderSide == elemSide:
		value = h.whereByMember(value)
	}
	sums := overPartners(h.executor, h.termRanges, at, value)
	ofItem := func(item int) tally { return sums[item] }
	if at == outerSide && holderSide == elemSide {
		return h.whereByMember(ofItem)
	}
	return ofItem
}
