package engine

import (
	"slices"
	"sort"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/numbering"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/reduce"
)

// fewEquals is for how many pairs of each row an equality may hold, if these are to be bundles of their own.
const fewEquals = 4

// findEquals lists the pairs of each equality that seldom holds, as a.id = b.id does. It returns the columns
// of the others, which have few values and so can make classes.
func (b *bundler) findEquals(outer, elems label.Rows) (classes []*plan.Column) {
	for _, equality := range b.how.Equalities {
		keys := append(slices.Clip(b.op.Keys), equality)
		if equal := b.withEqualKeys(keys, outer, elems, fewEquals*(outer.Len()+elems.Len())/2); equal != nil {
			b.equals = append(b.equals, equal)
		} else {
			classes = append(classes, equality.Elem)
		}
	}
	return classes
}

// partsOfClasses sorts each class, and makes bundles of the parts of it that pass the bounds. It reports
// false if no one order suits them all.
func (b *bundler) partsOfClasses(matches *extent, outer, elems label.Rows) bool {
	starts := b.sortClasses(elems)
	values := map[*plan.Column]*scalar.Vector{}
	for k, col := range b.how.Sorted {
		values[col] = b.valuesAt(col, b.out.members)
		if k > 0 && !risesInEach(values[col], starts) {
			return false
		}
	}
	s := splitter{bundler: b, starts: starts, placeOf: b.placesOfMembers()}
	for _, bound := range slices.Concat(b.how.Bounds, b.how.Splits) {
		s.limits = append(s.limits, limiter{values[bound.Elem], b.materialize(bound.Outer, outer)})
	}
	b.reserve(8 * indexBytes * matches.n * (1 + len(b.how.Splits) + len(b.equals)))
	parts := make([]rangeList, tasksFor(matches.n, b.morsel()))
	ups, leaders := matches.allUps(), matches.allSources(0)
	b.batches(label.Range(0, matches.n), func(c *cursor, task, at int) {
		var ends []int
		part := parts[task] // a copy, as threads that write to neighbours slow each other
		for i := at; i < at+c.n; i++ {
			var r memberRange
			r, ends = s.split(ups[i], outer.Rank(int(ups[i])), b.classOf[leaders[i]], ends[:0])
			part.addParts(ups[i], r, ends)
		}
		parts[task] = part
	})
	b.take(parts)
	return true
}

// A splitter finds the ranges of a class for an outer iteration.
type splitter struct {
	*bundler
	starts  []int32   // of each class among the members
	placeOf []int32   // see placesOfMembers
	limits  []limiter // of the Bounds, and then of the Splits
}

// split returns the range within the bounds, and appends the places at which it must be split. The outer
// iteration has the given rank among those that pass their tests.
func (s splitter) split(parent int32, rank int, class int32, ends []int) (memberRange, []int) {
	r := memberRange{int(s.starts[class]), int(s.starts[class+1])}
	for k, bound := range s.how.Bounds {
		r = s.limits[k].beyond(r, rank, bound.Reversed, bound.Strict)
	}
	for _, split := range s.limits[len(s.how.Bounds):] {
		notBelow := split.beyond(r, rank, false, false)
		ends = append(ends, notBelow.lo, split.beyond(notBelow, rank, false, true).lo)
	}
	for _, equal := range s.equals {
		for k := equal.start(int(parent)); k < equal.start(int(parent)+1); k++ {
			place := int(s.placeOf[equal.source(0, k)])
			ends = append(ends, place, place+1)
		}
	}
	return r, ends
}

// A rangeList is the bundles that one task has made, each with a range of its own.
type rangeList struct{ ups, lo, hi []int32 }

// addParts adds the parts of a range, split at those of some places that are in it.
func (l *rangeList) addParts(parent int32, r memberRange, ends []int) {
	slices.Sort(ends)
	for _, end := range append(ends, r.hi) {
		if r.lo < end && end <= r.hi {
			l.ups, l.lo, l.hi = append(l.ups, parent), append(l.lo, int32(r.lo)), append(l.hi, int32(end))
			r.lo = end
		}
	}
}

// take makes the bundles those of some lists.
func (b *bundler) take(parts []rangeList) {
	var ups, lo, hi [][]int32
	for _, part := range parts {
		ups, lo, hi = append(ups, part.ups), append(lo, part.lo), append(hi, part.hi)
	}
	b.ups, b.out.lo, b.out.hi = slices.Concat(ups...), slices.Concat(lo...), slices.Concat(hi...)
	b.out.rangeOf = label.Range(0, len(b.ups)).AppendTo(b.ints(len(b.ups))[:0])
	b.out.overlap = true
}

// placesOfMembers returns the place of each element among the members, if equals needs that.
func (b *bundler) placesOfMembers() []int32 {
	if b.equals == nil {
		return nil
	}
	places := b.ints(len(b.classOf))
	for place, elem := range b.out.members {
		places[elem] = int32(place)
	}
	return places
}

// sortClasses lists the elements by class and sorted columns, and returns where each class starts.
func (b *bundler) sortClasses(elems label.Rows) (starts []int32) {
	keys := make([]plan.SortKey, len(b.how.Sorted))
	for k, col := range b.how.Sorted {
		keys[k].Column = col
	}
	sorted := b.sorted(keys, elems, elems.Len())
	classes := b.ints(len(sorted))
	for k, elem := range sorted {
		classes[k] = b.classOf[elem]
	}
	starts, b.out.members = numbering.Bucket([]numbering.Piece{{Numbers: classes, Values: sorted}}, b.classes.parents, b.threads())
	b.out.increasing = true
	for class, end := range starts[1:] {
		b.out.increasing = b.out.increasing && slices.IsSorted(b.out.members[starts[class]:end])
	}
	return starts
}

// risesInEach reports whether no value is below the one before it in its class.
func risesInEach(v *scalar.Vector, starts []int32) bool {
	for k, end := range starts[1:] {
		for i := int(starts[k]) + 1; i < int(end); i++ {
			if !v.IsNull(i) && reduce.Compare(v, i-1, v, i) > 0 {
				return false
			}
		}
	}
	return true
}

// A memberRange is a stretch of the list of elements.
type memberRange struct{ lo, hi int }

// A limiter has the two sides of a comparison: a value for each member, and a limit for each outer iteration.
// The values of one class are all NULL, or none is.
type limiter struct{ values, limits *scalar.Vector }

// beyond returns the part of a sorted range whose values are at least limit i, or at most it if below is
// set. If strict, they are not equal to it either.
func (l limiter) beyond(r memberRange, i int, below, strict bool) memberRange {
	if r.lo == r.hi || l.limits.IsNull(i) || l.values.IsNull(r.lo) {
		return memberRange{}
	}
	cut := r.lo + sort.Search(r.hi-r.lo, func(k int) bool {
		order := reduce.Compare(l.values, r.lo+k, l.limits, i)
		return order > 0 || order == 0 && below == strict
	})
	if below {
		r.hi = cut
	} else {
		r.lo = cut
	}
	return r
}
