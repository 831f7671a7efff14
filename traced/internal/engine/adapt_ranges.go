package engine

import (
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/reduce"
)

// In a join on <, or on a key with few values, one element is in the bundles of most outer iterations. Those are
// then mended rather than searched for again: an element that goes is taken out of the list, and the ranges close up
// around it; one that comes is a bundle of its own for each outer iteration that it matches.

// mostSingles is how many such bundles there may be for each outer iteration, until the join is next redone.
const mostSingles = 2

// A mender makes the bundles of a join from the old ones.
type mender struct {
	*adapter
	op     *plan.Join
	out    bundles
	firsts []int32 // by range
	parts  []pairs // of an outer iteration and a range
}

// mendBundles adapts a bundled join of which few iterations are reached on either side, or reports false.
func (a *adapter) mendBundles(op *plan.Join, redo [2]reached) (done bool) {
	s, old := op.Space, a.old.extent(op.Space).bundles
	if how := a.plan.Bundles().Joins[op]; how.Ranks != nil || how.FirstPairs > 0 { // a limit has those taken apart anew
		return false
	}
	if redo[elemSide].now.Len() > mostSingles || old.singles > mostSingles*a.size(s.Parent) ||
		a.widely(redo[outerSide].len(), a.size(s.Parent)) || a.widely(redo[elemSide].len(), a.intake(s)) {
		return false
	}
	m := &mender{adapter: a, op: op}
	m.keep(redo)
	// This computes columns on rows that the join may not reach. If one fails, redoing the join will tell.
	if attempt(func() { done = m.addReached(redo) }) != nil || !done {
		a.stopIfCancelled()
		return false
	}
	merged := a.inOrder(m.parts, a.size(s.Parent))
	m.out.rangeOf = merged.allSources(0)
	a.extents[s.ID] = a.bundledExtent(s, merged.allUps(), &m.out, m.firsts)
	a.redone = append(a.redone, s)
	a.relate(s, a.matchByLinks)
	a.count(a.size(s.Parent)+a.intake(s), a.size(s))
	return true
}

// keep takes over the bundles of the outer iterations that are not reached, less the elements that are.
func (m *mender) keep(redo [2]reached) {
	s, e := m.op.Space, m.old.extent(m.op.Space)
	old, links := e.bundles, m.oldLinks(s)
	m.reserve(indexBytes * (2*len(old.members) + 3*len(old.lo) + 2*e.n))
	left := shift{gone: scanSources(old.members, redo[elemSide].old)}
	m.out.members = m.shifts[s.Sources[0].To.ID].renumber(carry(left, old.members), m.old.size(s.Sources[0].To))
	m.out.lo, m.out.hi = closedUp(old.lo, left.gone), closedUp(old.hi, left.gone)
	m.out.increasing, m.out.overlap, m.out.singles = old.increasing, old.overlap, old.singles

	m.firsts = m.ints(len(old.lo))
	for i, r := range old.rangeOf {
		m.firsts[r] = links.sources[0][i]
	}
	m.findFirsts(mapRows(scanSources(e.allSources(0), redo[elemSide].old), func(i int) int { return int(old.rangeOf[i]) }))

	kept := pairs{m.ints(e.n)[:0], m.ints(e.n)[:0]}
	shift{gone: m.old.preimage(s.Up, redo[outerSide].old)}.keptRuns(e.n, func(was, _, n int) {
		for i := was; i < was+n; i++ {
			if r := old.rangeOf[i]; m.out.lo[r] < m.out.hi[r] {
				kept[outerSide], kept[elemSide] = append(kept[outerSide], links.ups[i]), append(kept[elemSide], r)
			}
		}
	})
	m.parts = []pairs{kept}
}

// findFirsts finds the first elements of the ranges that have lost theirs.
func (m *mender) findFirsts(ranges label.Rows) {
	if ranges.Len() == 0 {
		return
	}
	least := func(lo, _ int) int32 { return int32(lo) }
	if !m.out.increasing {
		least = reduce.Extreme(nrc.Min, m.asVector(m.out.members))
	}
	m.divide(ranges.Len(), func(_, from, to int) {
		for r := range ranges.Slice(from, to).All() {
			if lo, hi := m.out.lo[r], m.out.hi[r]; lo < hi {
				m.firsts[r] = m.out.members[least(int(lo), int(hi))]
			}
		}
	})
}

// closedUp returns the ends of ranges in a list, once some of its places are left out.
func closedUp(ends []int32, gone label.Rows) []int32 {
	out := slices.Clone(ends)
	first, last := gone.Bounds()
	for i, end := range out {
		if int(end) >= last {
			out[i] -= int32(gone.Len())
		} else if int(end) > first {
			out[i] -= int32(gone.Rank(int(end)))
		}
	}
	return out
}

// addReached adds the bundles of the iterations that are reached on either side. It reports false if they are
// too large.
func (m *mender) addReached(redo [2]reached) bool {
	s, outer := m.op.Space, redo[outerSide].now
	for elem := range redo[elemSide].now.All() {
		found := m.join(m.op, m.all(s.Parent).Minus(outer), label.Range(elem, elem+1))
		found.bundles = &bundles{
			ranges:  ranges{members: []int32{int32(elem)}, lo: []int32{0}, hi: []int32{1}, increasing: true},
			rangeOf: m.ints(found.n),
		}
		m.out.singles += found.n
		m.add(found)
	}
	if outer.Len() == 0 {
		return true
	}
	elems := m.partners(m.op, elemSide, m.Run, outer, redo[elemSide].now)
	if len(m.out.members)+elems.Len() > mostListings*m.intake(s) {
		return false
	}
	found := m.bundlesAmong(m.op, outer, elems)
	if found != nil {
		m.add(found)
	}
	return found != nil
}

func (m *mender) add(found *extent) {
	more, earlier := found.bundles, len(m.out.lo)
	m.firsts = append(m.firsts, make([]int32, len(more.lo))...)
	for i, first := range found.allSources(0) {
		m.firsts[earlier+int(more.rangeOf[i])] = first
	}
	m.parts = append(m.parts, pairs{found.allUps(), appendRaised(nil, more.rangeOf, earlier)})
	m.out.lo = appendRaised(m.out.lo, more.lo, len(m.out.members))
	m.out.hi = appendRaised(m.out.hi, more.hi, len(m.out.members))
	m.out.members = slices.Concat(m.out.members, more.members)
	m.out.increasing = m.out.increasing && more.increasing
	m.out.overlap = m.out.overlap || more.overlap
}
