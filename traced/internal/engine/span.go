package engine

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"sync"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/reduce"
)

// ranges are what a plan.Span is in one run: iteration i of its owner has the elements members[lo[i]:hi[i]].
type ranges struct {
	members, lo, hi []int32
	increasing      bool // whether the elements of every range are known to be in order

	risesOnce sync.Once
	rises     []int32 // for each member, how many up to it are above the one before
}

// set returns the elements of one owner. If the window sorts its rows as they came or the other way
// round, that takes no time for each element.
func (g *ranges) set(owner int) label.Rows {
	elems := g.of(owner)
	if g.increasing || len(elems) <= 1 {
		return label.Sorted(elems)
	}
	g.risesOnce.Do(g.countRises)
	last := len(elems) - 1
	switch rises := int(g.rises[g.hi[owner]-1] - g.rises[g.lo[owner]]); {
	case rises == last:
		return label.Sorted(elems)
	case rises == 0 && int(elems[0]-elems[last]) == last:
		return label.Range(int(elems[last]), int(elems[0])+1)
	}
	return label.Collect(slices.Clone(elems))
}

func (g *ranges) countRises() {
	g.rises = make([]int32, len(g.members))
	for i := 1; i < len(g.members); i++ {
		g.rises[i] = g.rises[i-1]
		if g.members[i] > g.members[i-1] {
			g.rises[i]++
		}
	}
}

func (g *ranges) of(owner int) []int32 { return g.members[g.lo[owner]:g.hi[owner]] }

// ranges returns those of a span. They are found when they are first asked for.
func (r *Run) ranges(s *plan.Span) *ranges {
	return r.spans.get(s.ID, func() *ranges { return r.unbounded().findRanges(s) })
}

func (x executor) findRanges(s *plan.Span) *ranges {
	n := x.size(s.Owner)
	g := &ranges{lo: x.ints(n), hi: x.ints(n)}
	partitions := s.Window.Partitions
	if s.Kind == plan.PartitionSpan {
		g.members = x.targets(partitions.Elems.Sources[0])
		g.increasing = true
		starts := x.starts(partitions)
		for p, hi := range starts[1:] {
			for _, elem := range g.members[starts[p]:hi] {
				g.lo[elem] = starts[p]
				g.hi[elem] = hi
			}
		}
		return g
	}
	g.members = x.ints(n)
	x.eachChunk(s.Window, x.all(partitions.Owner), func(c *chunk) {
		c.arrange()
		members, frames := c.elems, c.frames(s.Call)
		if s.Kind == plan.CopiedSpan {
			members, frames = c.copied(s.Call, frames)
		}
		first := c.firsts[0]
		copy(g.members[first:], members)
		for place, elem := range c.elems {
			g.lo[elem] = first + frames.Lo[place]
			g.hi[elem] = first + frames.Hi[place]
		}
	})
	return g
}

var pickedBySize = []nrc.WindowFunc{nrc.WindowMin, nrc.WindowMax, nrc.WindowQuantile, nrc.WindowPercentile}

// copied returns, for each place, the elements that a call copies from, as a stretch of a list.
func (c *chunk) copied(call *plan.WindowCall, frames reduce.Frames) (list []int32, stretches reduce.Frames) {
	picks := c.picks(call, frames)
	stretches = reduce.Frames{Lo: make([]int32, len(picks)), Hi: make([]int32, len(picks))}
	if !slices.Contains(pickedBySize, call.Func) {
		for place, pick := range picks {
			if pick != reduce.None {
				stretches.Lo[place] = pick
				stretches.Hi[place] = pick + 1
			}
		}
		return c.elems, stretches
	}
	// A value that is picked by its size is a copy of all in the frame that equal it. In a list of the
	// places by value those are consecutive.
	v := c.operand(call.Args[0])
	byValue := c.byValue(v)
	equal := c.equalValues(v, byValue)
	for place, pick := range picks {
		if pick == reduce.None {
			continue
		}
		first := equal.Lo[pick]
		ties := byValue[first:equal.Hi[pick]]
		lo, _ := slices.BinarySearch(ties, frames.Lo[place])
		hi, _ := slices.BinarySearch(ties, frames.Hi[place])
		stretches.Lo[place] = first + int32(lo)
		stretches.Hi[place] = first + int32(hi)
	}
	for i, place := range byValue {
		byValue[i] = c.elems[place]
	}
	return byValue, stretches
}

// equalValues returns, for each place, the stretch of byValue that has the places with its value.
func (c *chunk) equalValues(v *scalar.Vector, byValue []int32) reduce.Frames {
	equal := reduce.Frames{Lo: c.ints(len(byValue)), Hi: c.ints(len(byValue))}
	for lo, hi := 0, 0; lo < len(byValue); lo = hi {
		for hi < len(byValue) && compareAt(v, int(byValue[lo]), int(byValue[hi]), plan.SortKey{}) == 0 {
			hi++
		}
		for _, place := range byValue[lo:hi] {
			equal.Lo[place] = int32(lo)
			equal.Hi[place] = int32(hi)
		}
	}
	return equal
}

// within returns the elements that a span gives to any of owners.
func (r *Run) within(s *plan.Span, owners label.Rows) label.Rows {
	if owners.Len() == r.size(s.Owner) && s.Kind == plan.PartitionSpan {
		return r.all(s.Elems)
	}
	return r.ranges(s).covered(owners)
}

// covered returns the elements in the ranges of owners.
func (g *ranges) covered(owners label.Rows) label.Rows {
	if owners.Len() == 1 {
		return g.set(owners.At(0))
	}
	if owners.Len() < len(g.members)/searchCost {
		return label.Collect(g.coveredByFew(owners))
	}
	// Each range that starts at a place leaves there the furthest end.
	ends := make([]int32, len(g.members)+1)
	for owner := range owners.All() {
		ends[g.lo[owner]] = max(ends[g.lo[owner]], g.hi[owner])
	}
	covered := ends[:0]
	var end int32
	for place, elem := range g.members {
		end = max(end, ends[place])
		if int32(place) < end {
			covered = append(covered, elem)
		}
	}
	return label.Collect(covered)
}

// coveredByFew lists the elements in the ranges of owners, in time that does not grow with the others.
func (g *ranges) coveredByFew(owners label.Rows) (covered []int32) {
	byStart := owners.AppendTo(nil)
	slices.SortFunc(byStart, func(a, b int32) int { return cmp.Compare(g.lo[a], g.lo[b]) })
	var end int32
	for _, owner := range byStart {
		if g.hi[owner] > end {
			covered = append(covered, g.members[max(g.lo[owner], end):g.hi[owner]]...)
			end = g.hi[owner]
		}
	}
	return covered
}

// holding returns the owners to which a span gives any of elems.
func (r *Run) holding(s *plan.Span, elems label.Rows) label.Rows {
	if elems.Len() == 0 {
		return elems
	}
	g := r.ranges(s)
	var places, owners []int32
	for place, elem := range g.members {
		if elems.Has(int(elem)) {
			places = append(places, int32(place))
		}
	}
	for owner, lo := range g.lo {
		next := sort.Search(len(places), func(i int) bool { return places[i] >= lo })
		if next < len(places) && places[next] < g.hi[owner] {
			owners = append(owners, int32(owner))
		}
	}
	return label.Sorted(owners)
}

// expand lists the pairs of a span.
func (x executor) expand(op *plan.Expand) {
	g := x.findRanges(op.Span)
	listed := g.members
	if g.increasing {
		listed = x.sortedMembers(op.Span.Window)
	}
	starts := x.ints(len(g.lo) + 1)
	for owner, lo := range g.lo {
		end := int(starts[owner]) + int(g.hi[owner]-lo)
		if end > math.MaxInt32 {
			fail(&nrc.Error{
				At: op.At, Message: "this aggregate visits every row of every frame, and these have over 2 billion in all",
				Hint: "bound the frame, as in ROWS 100 PRECEDING, or divide the rows with PARTITION BY",
			})
		}
		starts[owner+1] = int32(end)
	}
	sources := x.ints(int(starts[len(g.lo)]))
	for owner, lo := range g.lo {
		copy(sources[starts[owner]:], listed[lo:g.hi[owner]])
	}
	e := withStarts(starts)
	e.sources[0] = sources
	x.extents[op.Space.ID] = e
}

// sortedMembers returns the elements of each partition in turn, in the window's order.
func (x executor) sortedMembers(op *plan.Window) []int32 {
	sorted := x.ints(x.size(op.Input.Elems))
	x.eachChunk(op, x.all(op.Partitions.Owner), func(c *chunk) {
		c.arrange()
		copy(sorted[c.firsts[0]:], c.elems)
	})
	return sorted
}
