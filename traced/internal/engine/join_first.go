package engine

import "slices"

// A join of which a limit takes only the first pairs (plan.Bundles.FirstPairs) may stop when it has them. Like a
// bundled one it is evaluated again for a reader that needs all pairs, and adaptation redoes it if it is reached.

// withoutAllPairs returns the join as its first pairs or as bundles, or nil if it is to be listed. One side is
// indexed already.
func (p *prober) withoutAllPairs(sides [2]side) *extent {
	const hopefulTests = 16 // for each row of the two sides, before bundles are tried
	if !p.mayBundle || len(p.rows) == 0 {
		return nil
	}
	candidates := sides[1-p.built].rows.Len() * (len(p.rows) / p.table.Len())
	if len(p.tests) == 0 || candidates < p.leastPairs() || p.plan.Bundles().FirstPairs[p.op] == 0 {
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
	return first.extent()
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

func (f *firstFinder) extent() *extent {
	var first pairs
	for side := range first {
		all := f.concat(f.parts, side)
		first[side] = slices.Clone(all[:min(len(all), f.wanted)])
	}
	e := withPairs(first, f.size(f.op.Space.Parent))
	e.cutShort = true
	return e
}
