package engine

import (
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// A join of which a limit takes only the first pairs (plan.Bundles.FirstPairs) may stop when it has them. Like a
// bundled one it is evaluated again for a reader that needs all pairs, and adaptation finds its first pairs again.

// withoutAllPairs returns the join as its first pairs or as bundles, or nil if it is to be listed. One side is
// indexed already.
func (p *prober) withoutAllPairs(sides [2]side) *extent {
	const hopefulTests = 16 // for each row of the two sides, before bundles are tried
	if !p.mayBundle || len(p.rows) == 0 {
		return nil
	}
	candidates := sides[1-p.built].rows.Len() * (len(p.rows) / p.table.Len())
	if candidates < p.leastPairs() || p.plan.Bundles().FirstPairs[p.op] == 0 {
		return p.bundle(sides)
	}
	first := p.newFirstFinder(sides)
	rows := sides[outerSide].rows.Len() + sides[elemSide].rows.Len()
	if !first.search(hopefulTests * rows / (len(first.rows)/max(first.table.Len(), 1) + 1)) {
		if bundles := p.bundle(sides); bundles != nil {
			return bundles
		}
		first.search(sides[outerSide].rows.Len())
	}
	return p.firstPairsOf(p.op, first.parts)
}

// A firstFinder probes the elements with the outer iterations in order, twice as many each time.
type firstFinder struct {
	prober
	outer  side
	wanted int
	probed int // outer iterations
	parts  []pairs
}

func (p *prober) newFirstFinder(sides [2]side) *firstFinder {
	f := &firstFinder{outer: sides[outerSide], wanted: p.plan.Bundles().FirstPairs[p.op]}
	f.executor, f.op, f.built, f.tests, f.keyIndex = p.executor, p.op, elemSide, p.tests, p.keyIndex
	if elems := sides[elemSide]; p.built != elemSide {
		f.tests = p.op.PairTests
		f.build(side{rows: p.filter(elems.rows, elems.tests), keys: elems.keys})
	}
	f.bounded = f.indexBounds(f.outer.rows.Len())
	return f
}

// search goes on up to so many outer iterations, and reports whether it has all the pairs that are wanted.
func (f *firstFinder) search(most int) (done bool) {
	all := f.outer.rows.Len()
	enough := func() bool { return int(f.found.Load()) >= f.wanted || f.probed == all || len(f.rows) == 0 }
	for !enough() && f.probed < most {
		end := min(2*f.probed+1, all)
		f.parts = append(f.parts, f.probeAll(side{rows: f.outer.rows.Slice(f.probed, end), keys: f.outer.keys})...)
		f.probed = end
	}
	return enough()
}

// firstPairsOf returns the extent of as many as are wanted of some pairs, which are the first of a join.
func (x executor) firstPairsOf(op *plan.Join, parts []pairs) *extent {
	var first pairs
	for side := range first {
		all := x.concat(parts, side)
		first[side] = slices.Clone(all[:min(len(all), x.plan.Bundles().FirstPairs[op])])
	}
	e := withPairs(first, x.size(op.Space.Parent))
	e.cutShort = true
	return e
}

// rejoinFirst looks for the first pairs of a join where they were, or just after. That needs no index of the
// elements. It reports false if they are not there.
func (a *adapter) rejoinFirst(op *plan.Join, redo [2]reached) (done bool) {
	s, old := op.Space, a.old.extent(op.Space)
	if old.n < a.plan.Bundles().FirstPairs[op] {
		return false
	}
	elems, end, had := sideOf(op, elemSide), old.up(old.n-1)+1, a.old.image(s.Sources[0], a.old.all(s))
	if redo[outerSide].old.Rank(end)+redo[outerSide].now.Rank(end) == 0 && had.Minus(redo[elemSide].old).Len() == had.Len() {
		// No pair is lost, so only an element that is reached can come before them.
		return a.findFirstAmong(op, end, a.shifts[elems.ID].counterparts(had).Union(redo[elemSide].now))
	}
	const further = 16 // times as far as the old pairs reached
	_, last := had.Bounds()
	return end == 1 && a.findFirstAmong(op, 1, label.Range(0, min(further*last, a.size(elems)))) || a.findFirstAmong(op, end+1, a.all(elems))
}

// findFirstAmong fills a join from so many first outer iterations and some elements, which must leave out no
// pair before the last that is wanted. It reports false if they are many, or have too few pairs.
func (a *adapter) findFirstAmong(op *plan.Join, outer int, elems label.Rows) (done bool) {
	s := op.Space
	if outer*fewOuter > a.size(s.Parent) {
		return false
	}
	found := a.join(op, label.Range(0, outer), elems)
	if found.n < a.plan.Bundles().FirstPairs[op] {
		return false
	}
	a.extents[s.ID] = a.firstPairsOf(op, []pairs{{found.allUps(), found.allSources(0)}})
	a.matchByLinks(s)
	a.count(a.size(s.Parent)-outer+a.intake(s)-elems.Len(), outer+elems.Len()+a.size(s))
	return true
}
