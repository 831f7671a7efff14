package rewrite

import (
	"cmp"
	"slices"
)

// Costs count iterations. Every order scans each source once, so that is left out.
const (
	subqueryCost   = 4    // of one subquery in one iteration
	negligibleCost = 1000 // less than this is not worth departing from what the user wrote
	maxStarts      = 12   // first loops that the search tries
	maxTrials      = 256  // loops that it places in all, which leaves a long chain fewer starts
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
	bound   []bool
	sizes   []float64 // iterations before any loop, and after each
	cost    float64
	crosses int
}

func (o *ordering) size() float64 { return o.sizes[len(o.sizes)-1] }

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

func (c *chain) begin(iterations float64) *ordering {
	return &ordering{bound: make([]bool, len(c.loops)), sizes: []float64{iterations}}
}

func (o *ordering) add(x extension) {
	if x.link != probed && len(o.loops) > 0 {
		o.crosses++
	}
	o.loops, o.sizes, o.cost = append(o.loops, x.loop), append(o.sizes, x.size), o.cost+x.cost
	o.bound[x.loop] = true
}

func (c *chain) extend(o *ordering, i int) extension {
	l, x := c.loops[i], extension{loop: i, link: unlinked}
	if len(l.needs.loops) > 0 || l.needs.outer {
		x.link = probed
	}
	rows, passing, subqueries := l.rows, 1.0, 0.0
	var keys keySet
	for _, t := range l.tests {
		switch {
		case !o.ready(t.needs, i):
		case t.isKey(i):
			keys.add(t)
			x.link = probed
		case t.heavy.has(i):
			passing, subqueries = passing*t.selectivity, subqueries+1
		case t.reads.only(i):
			rows *= t.selectivity
		default:
			passing, x.link = passing*t.selectivity, min(x.link, tested)
		}
	}
	matches := min(o.size()*max(rows, min(l.rows, 1))/keys.spread(l.rows), maxRows)
	x.size, x.cost = max(1, matches*passing), o.size()+matches*(1+subqueryCost*subqueries)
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
		k.classes, k.values = append(k.classes, t.class), append(k.values, values)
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

// candidates returns the loops that can come next, the best first: linked before unlinked, then by size.
func (c *chain) candidates(o *ordering) []extension {
	var xs []extension
	for i, l := range c.loops {
		if !o.bound[i] && o.ready(l.needs, -1) {
			xs = append(xs, c.extend(o, i))
		}
	}
	slices.SortFunc(xs, func(a, b extension) int {
		return cmp.Or(cmp.Compare(a.link, b.link), cmp.Compare(a.size, b.size), cmp.Compare(a.loop, b.loop))
	})
	return xs
}

// search orders the loops of a chain that runs in so many iterations. From each promising first
// loop it goes on greedily. The written order stands unless it is clearly worse.
func (c *chain) search(iterations float64) *ordering {
	written := c.begin(iterations)
	for i := range c.loops {
		written.add(c.extend(written, i))
	}
	if len(c.loops) < 2 {
		return written
	}
	var best *ordering
	starts := c.candidates(c.begin(iterations))
	for _, start := range starts[:min(len(starts), maxStarts, 1+maxTrials/len(c.loops))] {
		o := c.begin(iterations)
		for o.add(start); len(o.loops) < len(c.loops); {
			o.add(c.candidates(o)[0])
		}
		if best == nil || o.cost < best.cost {
			best = o
		}
	}
	if written.cost <= 1.25*best.cost+negligibleCost && written.crosses <= best.crosses {
		return written
	}
	return best
}
