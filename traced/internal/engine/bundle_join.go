package engine

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
)

// leastGain is how many pairs a bundle must stand for, on average, to be worth having. Tests make it 1
// with batches of 1, and so bundle every join that can be.
func (r *Run) leastGain() int { return min(r.options.Batch, 8) }

// sortedCost is how many times more a bundle costs if its range has to be searched for.
const sortedCost = 2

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
	if how == nil || p.options.peels[p.op].all || p.options.onlyBundles != nil && !p.options.onlyBundles[p.op] {
		return nil
	}
	if how.Sorted != nil && gain > 1 {
		gain *= sortedCost
	}
	// This computes columns on rows that the join may not reach. If one fails, listing the pairs will tell.
	if attempt(func() {
		most := math.MaxInt32 // bundles
		if gain > 1 {
			pairs := p.likelyMatches(probes)
			if pairs < max(p.leastPairs(), gain*(sides[outerSide].rows.Len()+sides[elemSide].rows.Len())/2) {
				return
			}
			most = min(pairs/p.leastGain(), most)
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
	equals  []*extent // for some of how.Equalities, the few pairs in which it holds

	// If some range is not in the order of how.Ranks, ranks has the place of each member in that order, and
	// least finds the first of a range.
	ranks *scalar.Vector
	least func(lo, hi int) int32
}

// run returns nil if there would be more than most bundles.
func (b *bundler) run(outer, elems label.Rows, most int) *extent {
	if elems.Len() == 0 {
		return nil
	}
	leaders := b.classify(elems, b.findEquals(outer, elems))
	if leaders.Len()*b.leastGain() > elems.Len() {
		return nil
	}
	matches := b.withEqualKeys(b.op.Keys, outer, leaders, most)
	if matches == nil {
		return nil
	}
	if b.how.Sorted == nil && b.equals == nil {
		b.wholeClasses(matches)
	} else if !b.partsOfClasses(matches, outer, elems) {
		return nil
	}
	for _, test := range b.how.Tests {
		b.keepPassing(test)
	}
	b.rank(elems)
	b.peel()
	return b.bundledExtent(b.op.Space, b.ups, &b.out, b.firstElements())
}

// withEqualKeys returns the pairs whose keys are equal, or nil if there are more than most.
func (b *bundler) withEqualKeys(keys []plan.Key, outer, elems label.Rows, most int) *extent {
	candidates := 0
	found := b.matches(&plan.Join{Space: b.op.Space, Keys: keys, At: b.op.At}, outer, elems, func(p *prober, sides [2]side) *extent {
		probes := sides[1-p.built]
		p.buckets(p.keyIndex, probes.keys, probes.rows, func(_ int, rows []int32) { candidates += len(rows) })
		if candidates > most {
			return new(extent)
		}
		return nil
	})
	if candidates > most {
		return nil
	}
	return found
}

// keepPassing drops the bundles that fail a test.
func (b *bundler) keepPassing(test *plan.Column) {
	const dropped = -1
	b.batches(label.Range(0, len(b.ups)), func(c *cursor, _, at int) {
		rangeOf, elems := b.out.rangeOf[at:at+c.n], c.w.ints(c.n)
		for i, r := range rangeOf {
			elems[i] = b.out.members[b.out.lo[r]]
		}
		passed := c.w.paired(c.w.listed(b.ups[at:at+c.n]), c.w.listed(elems)).eval(test)
		for i := range rangeOf {
			if passed.IsNull(i) || passed.Ints[i] == 0 {
				rangeOf[i] = dropped
			}
		}
	})
	kept := 0
	for i, r := range b.out.rangeOf {
		if r != dropped {
			b.ups[kept], b.out.rangeOf[kept] = b.ups[i], r
			kept++
		}
	}
	b.ups, b.out.rangeOf = b.ups[:kept], b.out.rangeOf[:kept]
}

// classify finds the classes, which also agree in some further columns, and returns the first element of each.
func (b *bundler) classify(elems label.Rows, further []*plan.Column) label.Rows {
	keys := slices.Concat(b.how.Classes, further)
	for _, key := range b.op.Keys {
		keys = append(keys, key.Elem)
	}
	b.classes = b.partition(keys, elems)
	b.classOf = b.groupNumbers(b.classes, b.op.Space.Sources[0].To)
	starts, members := b.classes.allStarts(), b.classes.allSources(0)
	leaders := b.ints(b.classes.parents)
	for class := range leaders {
		leaders[class] = members[starts[class]]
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

// add makes a bundle with a range of its own, unless that is empty.
func (b *bundler) add(parent int32, r memberRange) {
	if r.lo < r.hi {
		b.ups = append(b.ups, parent)
		b.out.rangeOf = append(b.out.rangeOf, int32(len(b.out.lo)))
		b.out.lo, b.out.hi = append(b.out.lo, int32(r.lo)), append(b.out.hi, int32(r.hi))
	}
}

// bundledExtent returns the extent of bundles, given the outer iteration of each and the first element of each
// range. It puts those of one outer iteration in order of their first elements.
func (x executor) bundledExtent(s *plan.Space, ups []int32, b *bundles, firsts []int32) *extent {
	byFirst := func(x, y int32) int { return cmp.Compare(firsts[x], firsts[y]) }
	for lo, hi := 0, 0; lo < len(ups); lo = hi {
		for hi < len(ups) && ups[hi] == ups[lo] {
			hi++
		}
		if hi-lo > 1 {
			slices.SortFunc(b.rangeOf[lo:hi], byFirst)
		}
	}
	sources := x.ints(len(ups))
	for i, r := range b.rangeOf {
		sources[i] = firsts[r]
	}
	e := withPairs(pairs{ups, sources}, x.size(s.Parent))
	e.bundles = b
	return e
}
