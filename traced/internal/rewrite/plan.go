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
	tiny     bool                  // every table is so small that the plainest program is the best
	repeats  map[columnID]bool     // by table and column: whether a value may be in more than few rows
	chains   map[string]*chain     // by a loop's variable: the chain that is being planned
	ordered  map[string]bool       // by a loop's variable: whether the order of its iterations can show
	merged   map[string][]nrc.Expr // see mergedLoops
	placed   map[string]bool       // by a loop's variable: whether a sort reads its place
	named    map[nrc.Expr]string   // the sources that are to be computed once, under a name
	hits     map[string]bool       // the variables that a rule has bound to what it found for one key
	narrows  map[string]bool       // by a loop's variable: whether it leaves fewer iterations than it found
}

// A variable is what the planner knows of a name.
type variable struct {
	facts  *facts
	varies bool // with the iterations of some loop
}

func newPlanner(stats Stats) *planner {
	return &planner{stats: stats, repeats: map[columnID]bool{}, chains: map[string]*chain{}, placed: map[string]bool{},
		distinct: map[columnID]float64{}, vars: map[string]variable{},
		loops: map[*nrc.For]*facts{}, named: map[nrc.Expr]string{}, hits: map[string]bool{}, narrows: map[string]bool{}}
}

// program plans a whole program.
func (p *planner) program(e nrc.Expr) nrc.Expr {
	p.names = namesIn(e)
	p.ordered = orderedLoops(e)
	p.merged = mergedLoops(e)
	p.tiny = !slices.ContainsFunc(nrc.Tables(e), func(t *nrc.Table) bool { return p.stats.Rows(t.Name) > few })
	return p.term(e, 1)
}

// varies reports whether e can differ between the iterations of some loop around it.
func (p *planner) varies(e nrc.Expr) bool {
	return slices.ContainsFunc(terms.Free(e), func(name string) bool { return p.vars[name].varies })
}

func (p *planner) bindLet(e *nrc.Let) {
	p.vars[e.Name] = variable{p.describe(e.Value), p.varies(e.Value)}
}

// fewestIterations is the least for which a term inside a loop is planned, whatever the estimates say:
// they can take a large loop for one of a single row.
const fewestIterations = 1000

// term plans e, which runs in so many iterations.
func (p *planner) term(e nrc.Expr, iterations float64) nrc.Expr {
	if !heavy(e) {
		return e
	}
	if name, ok := p.named[e]; ok {
		return &nrc.Var{Info: *e.Meta(), Name: name}
	}
	if p.varies(e) {
		if !p.tiny {
			iterations = max(iterations, fewestIterations)
		}
		if other := p.decorrelate(e, iterations); other != nil {
			return p.term(other, iterations)
		}
	} else {
		iterations = 1 // hoist will move it out of the loops
	}
	switch e := e.(type) {
	case *nrc.For:
		return p.comprehension(e, nil, iterations)
	case *nrc.Order:
		if loop, ok := e.Of.(*nrc.For); ok {
			return p.comprehension(loop, e, iterations)
		}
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
		return nrc.Map(e, func(of nrc.Expr, _ string) nrc.Expr { return p.term(p.witnesses(of, iterations), iterations) })
	case *nrc.Var, *nrc.Table, *nrc.Const, *nrc.Record, *nrc.Field, *nrc.Call, *nrc.Cast, *nrc.If,
		*nrc.None, *nrc.Single, *nrc.Union, *nrc.Distinct, *nrc.Group, *nrc.Window, *nrc.Range:
	}
	return nrc.Map(e, func(child nrc.Expr, _ string) nrc.Expr { return p.term(child, iterations) })
}

// comprehension plans a run of loops and filters: it orders the loops and gives each its tests. Sorted,
// if not nil, is the Order whose input they are, and is planned with them.
func (p *planner) comprehension(e nrc.Expr, sorted *nrc.Order, iterations float64) nrc.Expr {
	planned := func(bag nrc.Expr) nrc.Expr {
		if sorted == nil {
			return bag
		}
		out := *sorted
		out.Of = bag
		out.Limit = p.count(sorted.Limit, iterations)
		out.Offset = p.count(sorted.Offset, iterations)
		return &out
	}
	if sorted != nil && p.varies(e) {
		if other := p.decorrelate(e, iterations); other != nil {
			return planned(p.term(other, iterations))
		}
	} else if !p.varies(e) {
		iterations = 1
	}
	c := p.chain(e)
	if keyed := p.precomputeKey(c); keyed != nil {
		return planned(p.term(keyed, iterations))
	}
	o := p.orderToMerge(c, c.search(iterations))
	restated := p.restateToMerge(c, o)
	if restated == nil {
		restated = p.bundleLoops(c, o)
	}
	placed := c.placeTests(o)
	if c.ordered && (restated != nil || p.reorders(c, o, placed)) {
		if sorted != nil && builtRow(c.head) != nil {
			return p.breakTies(c, sorted, iterations)
		}
		return planned(p.restoreOrder(c, iterations))
	}
	if restated != nil {
		return planned(p.term(restated, iterations))
	}
	return planned(p.inOrder(c, o, placed))
}

// inOrder plans the loops of a chain in the order o, with the tests at each depth.
func (p *planner) inOrder(c *chain, o *ordering, placed [][]*test) nrc.Expr {
	for _, l := range c.loops {
		defer func(outer *chain) { p.chains[l.name] = outer }(p.chains[l.name]) // this may be a copy of its loops
		p.chains[l.name] = c
	}
	out := p.term(c.head, o.size())
	loops := make([]*nrc.For, len(o.loops))
	for depth := len(o.loops); depth > 0; depth-- {
		loops[depth-1] = p.loop(c, o, depth, placed[depth], out)
		out = loops[depth-1]
	}
	out = p.filtered(placed[0], out, o.sizes[0])
	// The sources come last, as planning a subquery may give one a name.
	for depth, loop := range slices.Backward(loops) {
		loop.Source = p.term(loop.Source, o.sizes[depth])
	}
	for _, let := range c.named {
		delete(p.named, let.Value)
		out = terms.Of(let).Let(let.Name, p.term(let.Value, 1), out)
	}
	return out
}

// count plans a limit or an offset, which may be absent.
func (p *planner) count(e nrc.Expr, iterations float64) nrc.Expr {
	if e == nil {
		return nil
	}
	return p.term(e, iterations)
}

// loop puts the loop at a depth of o, and its tests, around a body that is planned already. Its
// source is yet to be planned.
func (p *planner) loop(c *chain, o *ordering, depth int, tests []*test, body nrc.Expr) *nrc.For {
	i := o.loops[depth-1]
	l := c.loops[i]
	before, after := o.sizes[depth-1], o.sizes[depth]
	source, variable := l.source, l.name
	if or := p.orToSplit(c, i, tests); or != nil {
		elem := l.at.Var(l.name)
		if p.placed[l.name] { // in a record the row keeps the place that it had in the whole source
			elem = &nrc.Record{Info: l.at.Info(), Names: []string{"row"}, Fields: []nrc.Expr{elem}}
			variable = p.names.Fresh("found")
		}
		source, tests = p.splitProbe(c, i, tests, or, elem)
	} else if depth > 1 || c.correlated() {
		source, tests = p.filterFirst(c, i, tests)
	}
	p.narrows[variable] = after < before
	guard, rest := p.guard(c, i, tests)
	body = p.filtered(rest, body, after)
	if len(guard) > 0 {
		conjuncts := make([]nrc.Expr, len(guard))
		for k, t := range guard {
			conjuncts[k] = p.term(t.expr, before)
		}
		body = guard[0].at.When(guard[0].at.And(conjuncts...), body)
	}
	if variable != l.name {
		body = l.at.Let(l.name, l.at.Path(variable, "row"), body)
	}
	return &nrc.For{Info: l.at.Info(), Var: variable, Source: source, Body: body}
}

// filtered puts an If for each test around a bag.
func (p *planner) filtered(tests []*test, bag nrc.Expr, iterations float64) nrc.Expr {
	for _, t := range slices.Backward(tests) {
		bag = t.at.When(p.term(t.expr, iterations), bag)
	}
	return bag
}

// waitingGain is by what factor later loops must cut the iterations for a subquery to wait for them.
// A smaller gain is within the error of the estimates.
const waitingGain = 1.5

// placeTests: for x in L: for y in M: if p(x) then e  →  for x in L: if p(x) then for y in M: e
// It returns the tests at each depth. A test with a subquery waits for later loops if they leave
// far fewer iterations.
func (c *chain) placeTests(o *ordering) [][]*test {
	depths := make([]int, len(c.loops))
	for k, i := range o.loops {
		depths[i] = k + 1
	}
	placed := make([][]*test, len(c.loops)+1)
	for _, t := range c.tests {
		depth := 0
		for _, i := range t.reads.loops {
			depth = max(depth, depths[i])
		}
		if depth > 0 && t.heavy.has(o.loops[depth-1]) {
			if least := slices.Min(o.sizes[depth:]); waitingGain*least+negligibleCost < o.sizes[depth] {
				depth += slices.Index(o.sizes[depth:], least)
			}
		}
		placed[depth] = append(placed[depth], t)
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

// guard picks, of the tests under loop i, those that the engine can make part of the probe. The rest
// follow in their written order. A bound that has an If widens dependency, which tiny tables are spared.
//
// Tests that can fail come last, and among them keys and bounds first. Most are then stopped from
// failing by the others, as the query's author meant them to be.
func (p *planner) guard(c *chain, i int, tests []*test) (guard, rest []*test) {
	for _, t := range tests {
		allowed := t.isKey(i) || t.isBound(i) && !p.tiny || probing.AllowsIf(t.reads.sides(i)) || !contains[*nrc.If](t.expr)
		if allowed && t.reads.has(i) && !t.heavy.has(i) && !contains[*nrc.Exists](t.expr) {
			guard = append(guard, t)
		} else {
			rest = append(rest, t)
		}
	}
	stage := func(t *test) int {
		switch {
		case !t.fallible:
			return 0
		case t.isKey(i) || t.isBound(i):
			return 1
		}
		return 2
	}
	slices.SortStableFunc(guard, func(a, b *test) int {
		if a.fallible || b.fallible || c.loops[i].rows <= negligibleCost {
			return cmp.Compare(stage(a), stage(b))
		}
		return cmp.Compare(workPerStop(a), workPerStop(b))
	})
	if !p.tiny {
		p.richestFirst(c.loops[i], i, guard)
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
