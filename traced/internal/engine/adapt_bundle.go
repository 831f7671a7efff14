package engine

import (
	"math"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/reduce"
)

// A join that keeps no pairs is adapted a bucket at a time. An outer iteration gets new bundles if the edits
// reach it or an element with its keys. The elements of those bundles are listed after the old ones, and
// what the old bundles leave unused in that list stays until the join is next redone.

// mostListings is how many times over the list may hold the elements.
const mostListings = 3

// layBundles replaces the bundles that are reached, unless they are too many.
func (a *adapter) layBundles(op *plan.Join, redo [2]reached) (done bool) {
	s, old := op.Space, a.old.extent(op.Space)
	in := sideOf(op, elemSide)
	if a.widely(redo[outerSide].len(), a.size(s.Parent)) || a.widely(redo[elemSide].len(), a.size(in)) {
		return false
	}
	outer := a.partners(op, outerSide, a.old, redo[elemSide].old, redo[outerSide].now)
	if !a.widely(outer.Len(), a.size(s.Parent)) {
		outer = a.partners(op, outerSide, a.Run, redo[elemSide].now, outer)
	}
	if a.widely(outer.Len(), a.size(s.Parent)) {
		return false
	}
	elems := a.partners(op, elemSide, a.Run, outer, redo[elemSide].now)
	if len(old.bundles.members)+elems.Len() > mostListings*a.size(in) {
		return false
	}
	found := a.bundlesAmong(op, outer, elems)
	if found == nil || a.widely(found.n, old.n) {
		return false
	}
	gone := a.old.preimage(s.Up, redo[outerSide].old.Union(a.shifts[s.Parent.ID].origins(outer)))
	arrivals := make([]arrival, found.n)
	for i := range arrivals {
		place := old.start(a.shifts[s.Parent.ID].oldPlace(found.up(i)))
		arrivals[i] = arrival{place - gone.Rank(place), linksTo(found.up(i), 0, found.source(0, i))}
	}
	a.lay(s, gone, arrivals)
	switch now := a.extent(s); {
	case now == old:
	case now.n == found.n:
		now.bundles = found.bundles
		a.redone = append(a.redone, s)
	default:
		now.bundles = a.joinedBundles(s, old.bundles, found.bundles)
	}
	redone := outer.Len() + elems.Len() + found.n
	a.count(max(a.size(s.Parent)+a.intake(s)+a.size(s)-redone, 0), redone)
	return true
}

// bundlesAmong returns the bundles of some outer iterations with some elements. It returns nil if they can
// be neither bundled nor quickly listed.
func (a *adapter) bundlesAmong(op *plan.Join, outer, elems label.Rows) (found *extent) {
	// This computes columns on rows that the join may not reach. If one fails, redoing the join will tell.
	if attempt(func() {
		if passing := a.filter(outer, op.OuterTests); passing.Len() > 0 {
			b := &bundler{executor: a.executor, op: op, how: a.plan.Bundles().Joins[op]}
			found = b.run(passing, a.filter(elems, op.ElemTests), math.MaxInt32)
		}
		if found == nil && !a.widely(outer.Len()*elems.Len(), a.old.size(op.Space)) {
			found = a.join(op, outer, elems)
			places := a.listOf(label.Range(0, found.n+1))
			found.bundles = &bundles{
				ranges:  ranges{members: found.allSources(0), lo: places[:found.n], hi: places[1:], increasing: true},
				rangeOf: places[:found.n],
			}
		}
	}) != nil {
		a.stopIfCancelled()
		return nil
	}
	return found
}

// joinedBundles returns the bundles of an adapted space: the old ones that are kept, and the fresh ones.
func (a *adapter) joinedBundles(s *plan.Space, old, fresh *bundles) *bundles {
	elems, shift := s.Sources[0].To, a.shifts[s.ID]
	a.reserve(indexBytes * (2*len(old.members) + 2*len(old.lo) + a.size(s)))
	out := &bundles{overlap: old.overlap || fresh.overlap, singles: old.singles}
	out.increasing = old.increasing && fresh.increasing
	out.members = slices.Concat(a.shifts[elems.ID].renumber(old.members, a.old.size(elems)), fresh.members)
	// Folds read the whole list, so any element that exists takes the places of those that are gone.
	for place, elem := range out.members {
		if elem < 0 {
			out.members[place] = 0
		}
	}
	out.lo = appendRaised(old.lo, fresh.lo, len(old.members))
	out.hi = appendRaised(old.hi, fresh.hi, len(old.members))
	out.rangeOf = carry(shift, old.rangeOf)
	for k, r := range fresh.rangeOf {
		out.rangeOf[shift.fresh.At(k)] = r + int32(len(old.lo))
	}
	return out
}

// dirtyRanged is findDirty for a Ranged column. Since it learns which ranges fold as they did, it also has the
// new run keep their results.
func (a *adapter) dirtyRanged(in *plan.Space, col *plan.Column) label.Rows {
	b, elems := a.bundlesOf(col.Link), a.dirty(col.Link.To, col.Args[0])
	if b == nil {
		return a.preimage(col.Link, elems)
	}
	var changed label.Rows // ranges
	if elems.Len() > 0 {
		places := scanSources(b.members, elems)
		changed = mapRows(label.Range(0, len(b.lo)), func(r int) int {
			if places.Rank(int(b.lo[r])) == places.Rank(int(b.hi[r])) {
				return -1
			}
			return r
		})
	}
	// If this fails, so will reading the column, and that will say why.
	_ = attempt(func() {
		if old, known := a.old.rangeFolds.find(col); known && !slices.Contains(a.redone, in) {
			results := a.refoldRanges(col, old, changed, label.Range(old.Len(), len(b.lo)))
			a.rangeFolds.get(col, func() *scalar.Vector { return results })
		}
	})
	if changed.Len() == 0 {
		return changed
	}
	return scanSources(b.rangeOf, changed)
}

// refoldRanges returns the results of a Ranged column, given the old ones and the ranges that are changed or added.
func (a *adapter) refoldRanges(col *plan.Column, old *scalar.Vector, changed, added label.Rows) *scalar.Vector {
	if changed.Len()+added.Len() == 0 {
		return old
	}
	b := a.bundlesOf(col.Link)
	a.reserve(valueBytes * len(b.lo))
	results := carryVector(shift{fresh: added}, old)
	for _, some := range []label.Rows{changed, added} {
		if some.Len() == 0 {
			continue
		}
		var lo, hi []int32
		for r := range some.All() {
			lo, hi = append(lo, b.lo[r]), append(hi, b.hi[r])
		}
		first := int(slices.Min(lo))
		values := a.valuesAt(col.Args[0], b.members[first:slices.Max(hi)])
		results.Scatter(reduce.Ranges(col.Fold, values, appendRaised(nil, lo, -first), appendRaised(nil, hi, -first)), a.listOf(some))
	}
	return results
}

// appendRaised returns a copy of list, followed by the numbers in more raised by so much.
func appendRaised(list, more []int32, by int) []int32 {
	out := slices.Concat(list, more)
	for i := len(list); i < len(out); i++ {
		out[i] += int32(by)
	}
	return out
}
