package rewrite

import (
	"cmp"
	"slices"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// A planner rebuilds each comprehension in its best order. It works from the outside in, so that it
// knows in how many iterations a subquery runs.
type planner struct {
	stats    Stats
	distinct map[[2]string]float64 // by table and column
	vars     map[string]variable
	loops    map[*nrc.For]*facts // as each is described by all those around it
	names    terms.Names
	hits     map[string]bool // the variables that groupAggregate binds to a group, and keepContenders to a row
	narrows  map[string]bool // for hoist
}

type variable struct {
	facts  *facts
	varies bool // with the iterations of some loop
}

func newPlanner(stats Stats) *planner {
	return &planner{stats: stats, distinct: map[[2]string]float64{}, vars: map[string]variable{},
		loops: map[*nrc.For]*facts{}, hits: map[string]bool{}, narrows: map[string]bool{}}
}

func (p *planner) program(e nrc.Expr) nrc.Expr {
	p.names = namesIn(e)
	return p.term(e, 1)
}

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
		iterations = 1 // hoist will see to that
	}
	if other := p.decorrelate(e, iterations); other != nil {
		return p.term(other, iterations)
	}
	switch e := e.(type) {
	case *nrc.For:
		return p.comprehension(e, iterations)
	case *nrc.Let:
		p.bindLet(e)
	case *nrc.Fold:
		source := p.describe(e.Source)
		p.vars[e.Var] = variable{source.element(), true}
		return &nrc.Fold{Info: e.Info, Kind: e.Kind, Var: e.Var, Separator: e.Separator,
			Source: p.term(e.Source, iterations), Body: p.term(e.Body, max(1, iterations*source.size()))}
	case *nrc.Empty, *nrc.Exists:
		return nrc.Map(e, func(of nrc.Expr, _ string) nrc.Expr { return p.term(p.mergeWitnesses(of, iterations), iterations) })
	}
	return nrc.Map(e, func(child nrc.Expr, _ string) nrc.Expr { return p.term(child, iterations) })
}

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

// placeTests: for x in L: for y in M: if p(x) then e  →  for x in L: if p(x) then for y in M: e
// It returns the tests at each depth. A test with a subquery waits for later loops if they leave
// far fewer iterations, unless something that can fail relies on it.
func (c *chain) placeTests(o *ordering) [][]*test {
	depths := make([]int, len(c.loops))
	for k, i := range o.loops {
		depths[i] = k + 1
	}
	placed, deepest := make([][]*test, len(c.loops)+1), 0
	for k, t := range c.tests {
		depth := 0
		for _, i := range t.needs.loops {
			depth = max(depth, depths[i])
		}
		if t.fallible {
			depth = max(depth, deepest)
		}
		if depth > 0 && t.heavy.has(o.loops[depth-1]) && !c.reliesOn(k) {
			if least := slices.Min(o.sizes[depth:]); 1.5*least+negligibleCost < o.sizes[depth] {
				depth += slices.Index(o.sizes[depth:], least)
			}
		}
		if placed[depth] = append(placed[depth], t); !t.implied {
			deepest = max(deepest, depth)
		}
	}
	dropRedundant(placed)
	return placed
}

// dropRedundant: a = b and b = c and a = c  →  a = b and b = c
// At each depth the written equalities come first, so they are the ones that stay.
func dropRedundant(placed [][]*test) {
	merged := map[[2]string][2]string{} // a column to one that is known to equal it
	root := func(s side) [2]string {
		name := columnName(s.expr)
		for merged[name] != [2]string{} {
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

// guard picks, of the tests under loop i, those that the engine can make part of the probe.
// The rest follow in their written order.
//
// The engine computes keys after the tests of one side, and before those of pairs. So a key that can
// fail overtakes a test of pairs only if there would be far too many pairs without it. Likewise a bound
// that can fail, or has an If, is worth its wider dependency only then.
func (c *chain) guard(i int, tests []*test, iterations float64) (guard, rest []*test) {
	rows := c.loops[i].rows
	pairs, tooMany := iterations*rows, 8*(iterations+rows)+1000*negligibleCost
	afterPairTest, afterLateTest := false, false
	for k, t := range tests {
		local, key, bound := t.reads.only(i), t.isKey(i), t.isBound(i) && pairs > tooMany
		fits := t.reads.has(i) && !t.heavy.has(i) && !contains[*nrc.Exists](t.expr) && (local || key || bound || !contains[*nrc.If](t.expr))
		ofPairs := t.reads.has(i) && !local
		if fits && (!t.fallible || k == 0 || bound && rest == nil || key && !afterLateTest && (!afterPairTest || pairs > tooMany)) {
			guard = append(guard, t)
		} else {
			rest, afterLateTest = append(rest, t), afterLateTest || !ofPairs
		}
		if afterPairTest = afterPairTest || ofPairs; local || key {
			pairs *= t.selectivity
		}
	}
	if c.loops[i].rows > negligibleCost && !slices.ContainsFunc(guard, func(t *test) bool { return t.fallible }) {
		slices.SortStableFunc(guard, func(a, b *test) int { return cmp.Compare(rank(a), rank(b)) })
	}
	return guard, rest
}

// rank is a test's work for each row that it stops. The least should run first.
func rank(t *test) float64 {
	work := 0.0
	terms.Any(t.expr, func(e nrc.Expr) bool {
		if call, ok := e.(*nrc.Call); ok {
			work++
			if len(call.Args) > 0 && call.Args[0].Meta().Type != nil && call.Args[0].Meta().Type.Is(scalar.Text) {
				work += 2
			}
		}
		return false
	})
	return work / max(1-t.selectivity, 1e-3)
}
