package rewrite

import (
	"cmp"
	"slices"
)

// Costs count iterations. Every order scans each source once, so that is left out.
const (
	sortCost       = 3     // of putting one element back in its written order
	subqueryCost   = 4     // of one subquery in one iteration
	negligibleCost = 1000  // less than this is not worth departing from what the user wrote
	searchEffort   = 20000 // estimates that one search may make, roughly

	worthRestructuring = 10 * negligibleCost // what a rule that adds a grouping or a bundle must save
	clearlyWorse       = 1.25                // a smaller ratio of two costs is within the error of the estimates
)

// A link says how a loop is tied to the variables that are bound before it.
type link uint8

const (
	probed   link = iota // by a key, or by its source
	tested               // by other tests only
	unlinked             // not at all: a cross product
)

// An ordering is an order of some or all of a chain's loops, with its estimates.
type ordering struct {
	loops   []int
	bound   []bool    // by loop: whether it is among them
	sizes   []float64 // iterations before any loop, and after each
	cost    float64
	crosses int  // how many loops have no key, though there is something before them to have one with
	inside  bool // the chain reads loops around it, which come before its first
}

func (o *ordering) size() float64 { return o.sizes[len(o.sizes)-1] }

// begun reports whether some loop is bound that the next could be linked to.
func (o *ordering) begun() bool { return o.inside || len(o.loops) > 0 }

// ready reports whether all that r reads is bound, or is loop next.
func (o *ordering) ready(r reach, next int) bool {
	return !slices.ContainsFunc(r.loops, func(i int) bool { return i != next && !o.bound[i] })
}

// An extension is the estimated effect of one more loop.
type extension struct {
	loop       int
	link       link
	size, cost float64
}

// begin returns the ordering of no loops.
func (c *chain) begin(iterations float64) *ordering {
	return &ordering{bound: make([]bool, len(c.loops)), sizes: []float64{iterations}, inside: c.correlated()}
}

func (o *ordering) with(x extension) *ordering {
	next := &ordering{
		loops: append(slices.Clip(o.loops), x.loop), bound: slices.Clone(o.bound),
		sizes: append(slices.Clip(o.sizes), x.size), cost: o.cost + x.cost, crosses: o.crosses, inside: o.inside,
	}
	next.bound[x.loop] = true
	if x.link != probed && o.begun() {
		next.crosses++
	}
	return next
}

// extend estimates the effect of binding loop i after those of o.
func (c *chain) extend(o *ordering, i int) extension {
	l := c.loops[i]
	x := extension{loop: i, link: unlinked}
	if len(l.needs.loops) > 0 || l.needs.outer {
		x.link = probed
	}
	rows := l.rows    // that pass the tests of this loop alone
	matching := 1.0   // the share of those that the probes of an OR find
	passing := 1.0    // the share of the matches that pass the other tests
	subqueries := 0.0 // that run for each match
	var keys keySet
	for _, t := range l.tests {
		if !o.ready(t.reads, i) {
			continue
		}
		switch {
		case t.isKey(i):
			keys.add(t)
			x.link = probed
		case t.hasKeys(i):
			matching = matching * t.selectivity
			x.link = probed
		case t.heavy.has(i):
			passing = passing * t.selectivity
			subqueries = subqueries + 1
		case t.reads.only(i):
			rows *= t.selectivity
		default:
			passing = passing * t.selectivity
			x.link = min(x.link, tested)
		}
	}
	matches := min(o.size()*max(rows, min(l.rows, 1))*matching/keys.spread(l.rows), maxRows)
	x.size = max(1, matches*passing)
	x.cost = o.size() + matches*(1+subqueryCost*subqueries)
	return x
}

// A keySet holds, for each class of a loop's keys, the number of values over which it spreads the rows.
type keySet struct {
	classes []int
	values  []float64
}

func (k *keySet) add(t *test) {
	values := max(t.sides[0].distinct, t.sides[1].distinct)
	if i := slices.Index(k.classes, t.class); i >= 0 {
		k.values[i] = min(k.values[i], values)
	} else {
		k.classes = append(k.classes, t.class)
		k.values = append(k.values, values)
	}
}

// spread is the number of values of the whole key. Its columns are seldom independent, so together
// they count for no more values than there are rows.
func (k *keySet) spread(rows float64) float64 {
	if len(k.values) == 0 {
		return 1
	}
	return max(slices.Max(k.values), min(product(k.values), rows))
}

// extensions returns the loops that can come next and are linked as well as any that can.
// Any loop may be the first of a chain that reads no loop around it.
func (c *chain) extensions(o *ordering) []extension {
	var xs []extension
	best := unlinked
	for i, l := range c.loops {
		if !o.bound[i] && o.ready(l.needs, -1) {
			x := c.extend(o, i)
			xs = append(xs, x)
			best = min(best, x.link)
		}
	}
	return slices.DeleteFunc(xs, func(x extension) bool { return x.link > best && o.begun() })
}

// search orders the loops of a chain that runs in so many iterations. The written order stands
// unless it is clearly worse.
//
// The search adds one loop at a time, and keeps the cheapest order of each set of loops. That finds
// the best order of up to about ten loops. With more, it keeps only the most promising sets.
func (c *chain) search(iterations float64) *ordering {
	written := c.begin(iterations)
	for i := range c.loops {
		written = written.with(c.extend(written, i))
	}
	n := len(c.loops)
	if n < 2 || written.crosses == 0 && written.cost <= negligibleCost {
		return written
	}
	beam := []*ordering{c.begin(iterations)}
	for range n {
		beam = c.advance(beam, 1+searchEffort/(n*n))
	}
	best := beam[0]
	cost := best.cost
	if c.ordered {
		cost += sortCost * best.size()
	}
	if written.cost > clearlyWorse*cost+negligibleCost || written.crosses > best.crosses {
		return best
	}
	return written
}

// advance returns the cheapest orderings that have one more loop than those given.
func (c *chain) advance(beam []*ordering, width int) []*ordering {
	type candidate struct {
		from *ordering
		extension
	}
	var candidates []candidate
	for _, o := range beam {
		for _, x := range c.extensions(o) {
			candidates = append(candidates, candidate{o, x})
		}
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int {
		return cmp.Compare(a.from.cost+a.cost+a.size, b.from.cost+b.cost+b.size)
	})
	var next []*ordering
	for _, x := range candidates {
		if o := x.from.with(x.extension); !slices.ContainsFunc(next, func(kept *ordering) bool { return slices.Equal(kept.bound, o.bound) }) {
			next = append(next, o)
			if len(next) == width {
				break
			}
		}
	}
	return next
}
