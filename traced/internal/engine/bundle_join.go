package engine

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/numbering"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/reduce"
)

// leastGain is how many pairs a bundle must stand for, on average, to be worth having. Tests make it 1
// with batches of 1, and so bundle every join that can be.
func (r *Run) leastGain() int { return min(r.options.Batch, 8) }

// leastPairs is the size below which a join is listed. That takes milliseconds, and spares evaluating
// again for the tree or a slice.
func (r *Run) leastPairs() int { return r.options.Batch * r.options.Batch / 16 }

// bundle returns the join as bundles, or nil if it cannot be or that does not pay. One side is indexed already.
func (p *prober) bundle(sides [2]side) (found *extent) {
	gain, probes := p.leastGain(), sides[1-p.built]
	if !p.mayBundle || len(p.rows) == 0 || len(p.rows)*probes.rows.Len() < p.leastPairs() || gain > 1 && p.fullestBucket() < gain {
		return nil
	}
	how := p.plan.Bundles().Joins[p.op]
	if how == nil || p.options.peels[p.op].all {
		return nil
	}
	// This computes columns on rows that the join may not reach. If one fails, listing the pairs will tell.
	if attempt(func() {
		most := math.MaxInt32 // bundles
		if gain > 1 {
			pairs := p.likelyMatches(probes)
			if pairs < max(p.leastPairs(), gain*(sides[outerSide].rows.Len()+sides[elemSide].rows.Len())/2) {
				return
			}
			most = min(pairs/gain, most)
		}
		b := &bundler{executor: p.executor, op: p.op, how: how}
		found = b.run(sides[outerSide].rows, p.filter(sides[elemSide].rows, sides[elemSide].tests), most)
	}) != nil {
		p.stopIfCancelled()
		return nil
	}
	return found
}

func (p *prober) fullestBucket() (rows int) {
	if len(p.rows) == p.table.Len() {
		return 1
	}
	for key := range p.table.Len() {
		rows = max(rows, len(p.candidates(int32(key))))
	}
	return rows
}

// likelyMatches estimates the size of the join from random rows.
func (p *prober) likelyMatches(s side) int {
	const samples = 256
	random := rand.New(rand.NewPCG(3, 4))
	w := p.hire()
	defer p.dismiss(w)
	matches := 0
	for range samples {
		row := s.rows.At(random.IntN(s.rows.Len()))
		w.batches(label.Range(row, row+1), 0, 1, func(c *cursor, _ int) { matches += p.estimateMatches(c, s, random) })
	}
	return int(float64(matches) / samples * float64(s.rows.Len()))
}

// A bundler makes the bundles of one join. It divides the elements into classes, which agree in the keys
// and in all that is read of them later, and joins the outer iterations with the first element of each.
type bundler struct {
	executor
	op  *plan.Join
	how *plan.Bundling

	classes *extent // has the members of each class
	classOf []int32 // by element
	out     bundles
	ups     []int32
	ranked  []int32        // the elements in the order of how.Ranks
	ranks   *scalar.Vector // the place of each member there; both are nil if every range is in that order
}

// run returns nil if there would be more than most bundles.
func (b *bundler) run(outer, elems label.Rows, most int) *extent {
	if elems.Len() == 0 {
		return nil
	}
	leaders := b.classify(elems)
	if leaders.Len()*b.leastGain() > elems.Len() {
		return nil
	}
	ofClasses := *b.op
	ofClasses.OuterTests, ofClasses.ElemTests = nil, nil
	ofClasses.PairTests, ofClasses.Bounds = b.how.Tests, nil
	matches := b.matches(&ofClasses, outer, leaders, func(p *prober, sides [2]side) *extent {
		if candidates := p.countCandidates(sides[1-p.built]); candidates > most {
			return &extent{n: candidates}
		}
		return nil
	})
	if matches.n > most {
		return nil
	}
	if b.how.Sorted == nil {
		b.wholeClasses(matches)
	} else if !b.partsOfClasses(matches, outer, elems) {
		return nil
	}
	b.rank(elems)
	b.peel()
	return b.finish()
}

// countCandidates returns how many pairs have equal keys.
func (p *prober) countCandidates(s side) (pairs int) {
	p.buckets(p.keyIndex, s.keys, s.rows, func(_ int, rows []int32) { pairs += len(rows) })
	return pairs
}

// classify finds the classes, and returns the first element of each.
func (b *bundler) classify(elems label.Rows) label.Rows {
	keys := slices.Clone(b.how.Classes)
	for _, key := range b.op.Keys {
		keys = append(keys, key.Elem)
	}
	b.classes = b.partition(keys, elems)
	b.classOf = b.ints(b.size(b.op.Space.Sources[0].To))
	starts, members := b.classes.allStarts(), b.classes.allSources(0)
	leaders := b.ints(b.classes.parents)
	for class := range leaders {
		leaders[class] = members[starts[class]]
		for _, elem := range members[starts[class]:starts[class+1]] {
			b.classOf[elem] = int32(class)
		}
	}
	return label.Sorted(leaders)
}

// wholeClasses makes a bundle of each match of an outer iteration with a class.
func (b *bundler) wholeClasses(matches *extent) {
	starts := b.classes.allStarts()
	b.out.ranges = ranges{members: b.classes.allSources(0), lo: slices.Clip(starts[:len(starts)-1]), hi: slices.Clip(starts[1:]), increasing: true}
	b.ups = matches.allUps()
	b.out.rangeOf = b.ints(matches.n)
	for i, leader := range matches.allSources(0) {
		b.out.rangeOf[i] = b.classOf[leader]
	}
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
	var limits []limiter
	for _, bound := range b.how.Bounds {
		limits = append(limits, limiter{values[bound.Elem], b.materialize(bound.Outer, outer)})
	}
	var unequal limiter
	if b.how.Unequal != nil {
		unequal = limiter{values[b.how.Unequal.Elem], b.materialize(b.how.Unequal.Outer, outer)}
	}
	b.out.overlap = true
	b.reserve(8 * indexBytes * matches.n)
	row := 0 // the rank of the outer iteration
	for i, parent := range matches.allUps() {
		for outer.At(row) < int(parent) {
			row++
		}
		class := b.classOf[matches.source(0, i)]
		r := memberRange{int(starts[class]), int(starts[class+1])}
		for k, bound := range b.how.Bounds {
			r = limits[k].beyond(r, row, bound.Reversed, bound.Strict)
		}
		if b.how.Unequal != nil {
			b.add(parent, unequal.beyond(r, row, true, true))
			r = unequal.beyond(r, row, false, true)
		}
		b.add(parent, r)
	}
	return true
}

// sortClasses lists the elements by class and sorted columns, without those in which the first is NULL. It
// returns where each class starts.
func (b *bundler) sortClasses(elems label.Rows) (starts []int32) {
	keys := make([]plan.SortKey, len(b.how.Sorted))
	for k, col := range b.how.Sorted {
		keys[k].Column = col
	}
	sorted := b.sorted(keys, elems, elems.Len())
	values := b.valuesAt(b.how.Sorted[0], sorted)
	classes := b.ints(len(sorted))
	for k, elem := range sorted {
		classes[k] = b.classOf[elem]
		if values.IsNull(k) {
			classes[k] = -1
		}
	}
	starts, b.out.members = numbering.Bucket([]numbering.Piece{{Numbers: classes, Values: sorted}}, b.classes.parents, b.threads())
	return starts
}

// risesInEach reports whether no value is NULL, and none is below the one before it in its stretch.
func risesInEach(v *scalar.Vector, starts []int32) bool {
	if slices.Contains(v.Nulls, true) {
		return false
	}
	for k, end := range starts[1:] {
		for i := int(starts[k]) + 1; i < int(end); i++ {
			if reduce.Compare(v, i-1, v, i) > 0 {
				return false
			}
		}
	}
	return true
}

// A memberRange is a stretch of the list of elements.
type memberRange struct{ lo, hi int }

// A limiter has the two sides of a comparison: a value for each member, and a limit for each outer iteration.
type limiter struct{ values, limits *scalar.Vector }

// beyond returns the part of a sorted range whose values are at least limit i, or at most it if below is
// set. If strict, they are not equal to it either.
func (l limiter) beyond(r memberRange, i int, below, strict bool) memberRange {
	if l.limits.IsNull(i) {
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

// add makes a bundle with a range of its own, unless that is empty.
func (b *bundler) add(parent int32, r memberRange) {
	if r.lo < r.hi {
		b.ups = append(b.ups, parent)
		b.out.rangeOf = append(b.out.rangeOf, int32(len(b.out.lo)))
		b.out.lo, b.out.hi = append(b.out.lo, int32(r.lo)), append(b.out.hi, int32(r.hi))
	}
}

// finish returns the extent of the bundles. Those of one outer iteration are in order of their first elements.
func (b *bundler) finish() *extent {
	firsts := b.firstElements()
	byFirst := func(x, y int32) int { return cmp.Compare(firsts[x], firsts[y]) }
	for lo, hi := 0, 0; lo < len(b.ups); lo = hi {
		for hi < len(b.ups) && b.ups[hi] == b.ups[lo] {
			hi++
		}
		if hi-lo > 1 {
			slices.SortFunc(b.out.rangeOf[lo:hi], byFirst)
		}
	}
	sources := b.ints(len(b.ups))
	for i, r := range b.out.rangeOf {
		sources[i] = firsts[r]
	}
	e := withPairs(pairs{b.ups, sources}, b.size(b.op.Space.Parent))
	e.bundles = &b.out
	return e
}
