package rewrite

import (
	"cmp"
	"slices"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/probing"
)

// A planner rebuilds each comprehension in its best order. It works from the outside in, so that it
// knows in how many iterations a subquery runs.
type planner struct {
	stats    Stats
	distinct map[columnID]float64 // by table and column
	vars     map[string]variable
	loops    map[*nrc.For]*facts // as each is described by all those around it
	names    terms.Names
	hits     map[string]bool // the variables that groupAggregate binds to a group, and keepContenders to a row
	narrows  map[string]bool // by a loop's variable: whether it leaves fewer iterations than it found
}

// A variable is what the planner knows of a name.
type variable struct {
	facts  *facts
	varies bool // with the iterations of some loop
}

func newPlanner(stats Stats) *planner {
	return &planner{stats: stats, distinct: map[columnID]float64{}, vars: map[string]variable{},
		loops: map[*nrc.For]*facts{}, hits: map[string]bool{}, narrows: map[string]bool{}}
}

// program plans a whole program.
func (p *planner) program(e nrc.Expr) nrc.Expr {
	p.names = namesIn(e)
	return p.term(e, 1)
}

// varies reports whether e can differ between the iterations of some loop around it.
func (p *planner) varies(e nrc.Expr) bool {
	return slices.ContainsFunc(terms.Free(e), func(name string) bool { return p.vars[name].varies })
}

func (p *planner) bindLet(e *nrc.Let) {
	p.vars[e.Name] = variable{p.describe(e.Value), p.varies(e.Value)}
}

// term plans e, which runs in so many iterations.
func (p *planner) term(e nrc.Expr, iterations float64) nrc.Expr {
	if !heavy(e) {
		return e
	}
	if iterations > 1 && !p.varies(e) {
		iterations = 1 // hoist will move it out of the loops
	}
	if other := p.decorrelate(e, iterations); other != nil {
		return p.term(other, iterations)
	}
	switch e := e.(type) {
	case *nrc.For:
		return p.comprehension(e, iterations)
	case *nrc.Let:
		p.bindLet(e)
	case *nrc.Recursion:
		return p.recursion(e, iterations)
	case *nrc.Fold:
		source := p.describe(e.Source)
		p.vars[e.Var] = variable{source.element(), true}
		return &nrc.Fold{Info: e.Info, Kind: e.Kind, Var: e.Var, Separator: e.Separator,
			Source: p.term(e.Source, iterations), Body: p.term(e.Body, max(1, iterations*source.size()))}
	case *nrc.Empty, *nrc.Exists:
		return nrc.Map(e, func(of nrc.Expr, _ string) nrc.Expr { return p.term(p.mergeWitnesses(of, iterations), iterations) })
	case *nrc.Var, *nrc.Table, *nrc.Const, *nrc.Record, *nrc.Field, *nrc.Call, *nrc.Cast, *nrc.If,
		*nrc.None, *nrc.Single, *nrc.Union, *nrc.Distinct, *nrc.Group, *nrc.Order, *nrc.Window:
	}
	return nrc.Map(e, func(child nrc.Expr, _ string) nrc.Expr { return p.term(child, iterations) })
}

// comprehension plans a run of loops and filters: it orders the loops and gives each its tests.
func (p *planner) comprehension(e nrc.Expr, iterations float64) nrc.Expr {
	c := p.chain(e)
	if keyed := p.precomputeKey(c); keyed != nil {
		return p.term(keyed, iterations)
	}
	o := c.search(iterations)
	if bundled := p.bundleLoops(c, o); bundled != nil {
		return p.term(bundled, iterations)
	}
	placed := c.placeTests(o)
	out := p.term(c.head, o.size())
	for depth := len(o.loops); depth > 0; depth-- {
		i := o.loops[depth-1]
		l := c.loops[i]
		p.narrows[l.name] = o.sizes[depth] < o.sizes[depth-1]
		source, tests := p.splitProbe(c, i, placed[depth], o.sizes[depth-1])
		guard, rest := c.guard(i, tests, o.sizes[depth-1])
		out = p.filtered(rest, out, o.sizes[depth])
		if len(guard) > 0 {
			conjuncts := make([]nrc.Expr, len(guard))
			for k, t := range guard {
				conjuncts[k] = p.term(t.expr, o.sizes[depth-1])
			}
			out = guardOrigin(guard).When(guardOrigin(guard).And(conjuncts...), out)
		}
		out = l.at.For(l.name, p.term(source, o.sizes[depth-1]), out)
	}
	return p.filtered(placed[0], out, iterations)
}

// filtered puts an If for each test around a bag.
func (p *planner) filtered(tests []*test, bag nrc.Expr, iterations float64) nrc.Expr {
	for _, t := range slices.Backward(tests) {
		bag = t.at.When(p.term(t.expr, iterations), bag)
	}
	return bag
}

// guardOrigin prefers a HAVING, as that is the clause that a note on how-provenance must name.
func guardOrigin(guard []*test) terms.At {
	return guard[max(0, slices.IndexFunc(guard, func(t *test) bool { return t.at.Clause == "HAVING" }))].at
}

// waitingGain is by what factor later loops must cut the iterations for a subquery to wait for them.
// A smaller gain is within the error of the estimates.
const waitingGain = 1.5

// placeTests: for x in L: for y in M: if p(x) then e  →  for x in L: if p(x) then for y in M: e
// It returns the tests at each depth. A test with a subquery waits for later loops if they leave
// far fewer iterations, unless something that can fail relies on it.
func (c *chain) placeTests(o *ordering) [][]*test {
	depths := make([]int, len(c.loops))
	for k, i := range o.loops {
		depths[i] = k + 1
	}
	placed := make([][]*test, len(c.loops)+1)
	deepest := 0
	for k, t := range c.tests {
		depth := 0
		for _, i := range t.needs.loops {
			depth = max(depth, depths[i])
		}
		if t.fallible {
			depth = max(depth, deepest)
		}
		if depth > 0 && t.heavy.has(o.loops[depth-1]) && !c.reliesOn(k) {
			if least := slices.Min(o.sizes[depth:]); waitingGain*least+negligibleCost < o.sizes[depth] {
				depth += slices.Index(o.sizes[depth:], least)
			}
		}
		placed[depth] = append(placed[depth], t)
		if !t.implied {
			deepest = max(deepest, depth)
		}
	}
	dropRedundant(placed)
	return placed
}

// dropRedundant: a = b and b = c and a = c  →  a = b and b = c
// At each depth the written equalities come first, so they are the ones that stay.
func dropRedundant(placed [][]*test) {
	merged := map[columnID]columnID{} // a column to one that is known to equal it
	root := func(s side) columnID {
		name := columnName(s.expr)
		for merged[name] != (columnID{}) {
			name = merged[name]
		}
		return name
	}
	for depth := range placed {
		placed[depth] = slices.DeleteFunc(placed[depth], func(t *test) bool {
			if !t.equatesColumns() {
				return false
			}
			a, b := root(t.sides[0]), root(t.sides[1])
			if a != b {
				merged[a] = b
			}
			return a == b
		})
	}
}

// reliesOn reports whether a loop or a later test can fail on rows that test k would stop.
func (c *chain) reliesOn(k int) bool {
	return slices.ContainsFunc(c.loops, func(l *loop) bool { return l.fallible }) ||
		slices.ContainsFunc(c.tests[k+1:], func(t *test) bool { return t.fallible })
}

// A join has too many pairs to try when they outnumber its rows by pairsPerRow, about what a probe
// costs, and also exceed affordablePairs, which take a few milliseconds.
const (
	pairsPerRow     = 8
	affordablePairs = 1e6
)

// guard picks, of the tests under loop i, those that the engine can make part of the probe.
// The rest follow in their written order.
//
// The engine computes keys after the tests of one side, and before those of pairs. So a key that can
// fail overtakes a test of pairs only if there would be far too many pairs without it. Likewise a bound
// that can fail, or has an If, is worth its wider dependency only then.
func (c *chain) guard(i int, tests []*test, iterations float64) (guard, rest []*test) {
	rows := c.loops[i].rows
	pairs := iterations * rows
	tooMany := pairsPerRow*(iterations+rows) + affordablePairs
	afterPairTest, afterLateTest := false, false
	for k, t := range tests {
		local := t.reads.only(i)
		key := t.isKey(i)
		bound := t.isBound(i) && pairs > tooMany
		allowed := key || bound || probing.AllowsIf(t.reads.sides(i)) || !contains[*nrc.If](t.expr)
		fits := allowed && t.reads.has(i) && !t.heavy.has(i) && !contains[*nrc.Exists](t.expr)
		ofPairs := t.reads.has(i) && !local
		if fits && (!t.fallible || k == 0 || bound && rest == nil || key && !afterLateTest && (!afterPairTest || pairs > tooMany)) {
			guard = append(guard, t)
		} else {
			rest = append(rest, t)
			afterLateTest = afterLateTest || !ofPairs
		}
		afterPairTest = afterPairTest || ofPairs
		if local || key {
			pairs *= t.selectivity
		}
	}
	if c.loops[i].rows > negligibleCost && !slices.ContainsFunc(guard, func(t *test) bool { return t.fallible }) {
		slices.SortStableFunc(guard, func(a, b *test) int { return cmp.Compare(workPerStop(a), workPerStop(b)) })
	}
	return guard, rest
}

// workPerStop is a test's work for each row that it stops. The least should run first.
func workPerStop(t *test) float64 {
	const (
		textWork     = 2    // what a call on text costs beyond one on numbers
		leastStopped = 1e-3 // keeps the quotient finite
	)
	work := 0.0
	terms.Any(t.expr, func(e nrc.Expr) bool {
		if call, ok := e.(*nrc.Call); ok {
			work++
			if len(call.Args) > 0 && call.Args[0].Meta().Type != nil && call.Args[0].Meta().Type.Is(scalar.Text) {
				work += textWork
			}
		}
		return false
	})
	return work / max(1-t.selectivity, leastStopped)
}
