package rewrite

import (
	"slices"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/probing"
)

// A chain is a comprehension taken apart: a run of loops and filters, and the bag to which they
// lead. Its loops can be put in any order that binds each variable before its use.
type chain struct {
	loops []*loop
	tests []*test // the conjuncts of the filters in written order, then the implied ones
	head  nrc.Expr

	index   map[string]int // of each loop, by its variable
	ordered bool           // the order of its elements can show
	named   []*nrc.Let     // sources that a subquery's table of keys reads too
}

// A reach is the loops whose variables a term reads.
type reach struct {
	loops []int // of the chain, ascending
	outer bool  // something that changes with a loop around the chain
}

func (r reach) with(other reach) reach {
	loops := slices.Concat(r.loops, other.loops)
	slices.Sort(loops)
	return reach{slices.Compact(loops), r.outer || other.outer}
}

func (r reach) has(i int) bool  { return slices.Contains(r.loops, i) }
func (r reach) only(i int) bool { return !r.outer && len(r.loops) == 1 && r.loops[0] == i }

// sides returns what r reads of the join that binds loop i.
func (r reach) sides(i int) probing.Sides {
	switch {
	case r.only(i):
		return probing.Elem
	case r.has(i):
		return probing.Both
	}
	return probing.Outer
}

// A loop is one For of a chain.
type loop struct {
	at     terms.At
	name   string
	source nrc.Expr
	needs  reach  // what must be bound first
	facts  *facts // of its source
	rows   float64
	tests  []*test // those that need this loop
}

// A test is one conjunct of a chain's filters.
type test struct {
	at          terms.At // of its If
	expr        nrc.Expr
	reads       reach
	heavy       reach // what its subqueries read
	fallible    bool
	implied     bool // by other equalities
	selectivity float64

	sides        []side    // of an equality
	ordered      []reach   // what each operand of <, <=, > or >= reads
	alternatives [][]*test // of an OR of plain tests: the conjuncts of each
	class        int       // equalities in one class say the same thing once the others hold
}

// A side is an operand of an equality.
type side struct {
	expr     nrc.Expr
	reads    reach
	distinct float64
}

// operands returns those of an equality or an inequality.
func (t *test) operands() []side {
	operands := slices.Clone(t.sides)
	for i, reads := range t.ordered {
		operands = append(operands, side{expr: t.expr.(*nrc.Call).Args[i], reads: reads})
	}
	return operands
}

// isKey reports whether the test can be a hash key of loop i, once everything else that it reads is bound.
func (t *test) isKey(i int) bool {
	return t.sides != nil && t.separates(i, t.sides[0].reads, t.sides[1].reads)
}

// isBound is isKey for an inequality, by which the engine can search the sorted elements.
func (t *test) isBound(i int) bool {
	return t.ordered != nil && t.separates(i, t.ordered[0], t.ordered[1])
}

// separates reports whether one of the test's operands, which read a and b, is of loop i alone and
// the other of all else.
func (t *test) separates(i int, a, b reach) bool {
	opposite := probing.Opposite(a.sides(i), b.sides(i)) || probing.Opposite(b.sides(i), a.sides(i))
	return opposite && !t.heavy.has(i) && !t.reads.only(i)
}

// narrows reports whether the engine is likely to find the matches of the test in loop i by a search.
func (t *test) narrows(i int) bool {
	prefix := callOf(t.expr, "like") != nil || callOf(t.expr, "starts_with") != nil
	return t.isKey(i) || (t.ordered != nil || prefix) && t.reads.sides(i) == probing.Both
}

// hasKeys reports whether the test is an OR of which each alternative finds its rows of loop i without
// trying all pairs. Some has a key or a bound, and any other reads only one side, as y.k IS NULL does.
func (t *test) hasKeys(i int) bool {
	keyed := false
	for _, conjuncts := range t.alternatives {
		hasKey := slices.ContainsFunc(conjuncts, func(t *test) bool { return t.narrows(i) })
		if !hasKey && slices.ContainsFunc(conjuncts, func(t *test) bool { return t.reads.sides(i) == probing.Both }) {
			return false
		}
		keyed = keyed || hasKey
	}
	return keyed
}

// isOutside reports whether a name is not the variable of one of the chain's loops.
func (c *chain) isOutside(name string) bool {
	_, ok := c.index[name]
	return !ok
}

// correlated reports whether a source or a test of the chain reads a loop around it.
func (c *chain) correlated() bool {
	return slices.ContainsFunc(c.loops, func(l *loop) bool { return l.needs.outer }) ||
		slices.ContainsFunc(c.tests, func(t *test) bool { return t.reads.outer && t.reads.loops != nil })
}

// chain takes a comprehension apart.
func (p *planner) chain(e nrc.Expr) *chain {
	c := &chain{index: map[string]int{}}
	for c.head == nil {
		if filter := asFilter(e); filter != nil {
			for _, conjunct := range terms.Operands(filter.Test, "and") {
				c.tests = append(c.tests, p.test(c, terms.Of(filter), conjunct))
			}
			e = filter.Then
		} else if next, ok := e.(*nrc.For); ok {
			p.addLoop(c, next)
			e = next.Body
		} else {
			c.head = e
		}
	}
	p.addTransitiveEqualities(c)
	for _, t := range c.tests {
		for _, i := range t.reads.loops {
			c.loops[i].tests = append(c.loops[i].tests, t)
		}
	}
	return c
}

func (p *planner) addLoop(c *chain, e *nrc.For) {
	source := p.describe(e.Source)
	l := &loop{at: terms.Of(e), name: e.Var, source: e.Source, needs: p.reach(c, e.Source), facts: source, rows: source.size()}
	c.ordered = c.ordered || p.ordered[e.Var]
	p.vars[e.Var] = variable{source.element(), true}
	c.index[e.Var] = len(c.loops)
	c.loops = append(c.loops, l)
}

func (p *planner) reach(c *chain, e nrc.Expr) reach {
	var r reach
	for _, name := range terms.Free(e) {
		if i, ok := c.index[name]; ok {
			r.loops = append(r.loops, i)
		} else if p.vars[name].varies {
			r.outer = true
		}
	}
	slices.Sort(r.loops)
	return r
}

// heavyReach returns what the subqueries in e read. The others can be computed before a loop starts.
func (p *planner) heavyReach(c *chain, e nrc.Expr) reach {
	var r reach
	if is[*nrc.Call](e) || is[*nrc.Cast](e) || is[*nrc.If](e) {
		for _, operand := range nrc.Children(e) {
			r = r.with(p.heavyReach(c, operand))
		}
	} else if heavy(e) {
		r = p.reach(c, e)
	}
	return r
}

func (p *planner) test(c *chain, at terms.At, e nrc.Expr) *test {
	t := &test{at: at, expr: e, reads: p.reach(c, e), heavy: p.heavyReach(c, e), fallible: fallible(e), class: len(c.tests)}
	t.selectivity = p.selectivity(e)
	if call, ok := e.(*nrc.Call); ok && probing.UseOf(call.Name) == probing.Key {
		for _, arg := range call.Args {
			t.sides = append(t.sides, side{arg, p.reach(c, arg), p.describe(arg).values()})
		}
	} else if ok && probing.UseOf(call.Name) == probing.Bound {
		t.ordered = []reach{p.reach(c, call.Args[0]), p.reach(c, call.Args[1])}
	}
	if disjuncts := terms.Operands(e, "or"); len(disjuncts) > 1 && len(disjuncts) <= maxProbes && len(terms.Free(e)) > 1 &&
		plainTest(e) && !heavy(e) {
		p.addAlternatives(c, t, disjuncts)
	}
	return t
}

// maxProbes is the most alternatives of an OR that get a probe each.
const maxProbes = 8

func (p *planner) addAlternatives(c *chain, t *test, disjuncts []nrc.Expr) {
	t.selectivity = 0
	for _, disjunct := range disjuncts {
		var conjuncts []*test
		passing := 1.0
		for _, e := range terms.Operands(disjunct, "and") {
			conjuncts = append(conjuncts, p.test(c, t.at, e))
			passing *= conjuncts[len(conjuncts)-1].selectivity
		}
		t.alternatives = append(t.alternatives, conjuncts)
		t.selectivity = min(1, t.selectivity+passing)
	}
}

// maxClass is the most columns among which all equalities are written out.
const maxClass = 100

// addTransitiveEqualities: a = b and b = c  implies  a = c
// for columns of different rows, so that a and c can be joined before b is bound.
func (p *planner) addTransitiveEqualities(c *chain) {
	for _, class := range equalityClasses(c.tests) {
		var columns []side
		direct := map[[2]int]bool{}
		position := func(s side) int {
			i := slices.IndexFunc(columns, func(other side) bool { return columnName(other.expr) == columnName(s.expr) })
			if i < 0 {
				i = len(columns)
				columns = append(columns, s)
			}
			return i
		}
		for _, t := range class {
			a, b := position(t.sides[0]), position(t.sides[1])
			direct[[2]int{min(a, b), max(a, b)}] = true
			t.class = class[0].class
		}
		for j := 0; j < len(columns) && len(columns) <= maxClass; j++ {
			for i, a := range columns[:j] {
				b := columns[j]
				at := class[0].at
				if !direct[[2]int{i, j}] && !slices.Equal(a.reads.loops, b.reads.loops) {
					reads := a.reads.with(b.reads)
					c.tests = append(c.tests, &test{at: at, expr: at.Call("=", a.expr, b.expr), reads: reads,
						implied: true, selectivity: 1, sides: []side{a, b}, class: class[0].class})
				}
			}
		}
	}
}

// A columnID identifies a field of a variable, or a column of a table.
type columnID struct{ of, name string }

// columnName returns the columnID of a field of a variable. It is empty for other terms.
func columnName(e nrc.Expr) (name columnID) {
	if field, ok := e.(*nrc.Field); ok {
		if of, ok := field.Of.(*nrc.Var); ok {
			return columnID{of.Name, field.Name}
		}
	}
	return name
}

// equatesColumns reports whether the test is a = b for two different columns of rows that vary.
func (t *test) equatesColumns() bool {
	return t.sides != nil && t.expr.(*nrc.Call).Name == "=" && columnName(t.sides[0].expr) != columnName(t.sides[1].expr) &&
		!slices.ContainsFunc(t.sides, func(s side) bool {
			return columnName(s.expr) == columnID{} || s.reads.loops == nil && !s.reads.outer
		})
}

// equalityClasses groups the equalities between columns that are linked by shared columns.
func equalityClasses(tests []*test) [][]*test {
	var equalities []*test
	byColumn := map[columnID]int{}
	links := newPartition(len(tests))
	for _, t := range tests {
		if !t.equatesColumns() {
			continue
		}
		for _, s := range t.sides {
			if other, ok := byColumn[columnName(s.expr)]; ok {
				links.join(other, len(equalities))
			}
			byColumn[columnName(s.expr)] = len(equalities)
		}
		equalities = append(equalities, t)
	}
	var classes [][]*test
	for _, members := range links.groups() {
		class := make([]*test, len(members))
		for k, i := range members {
			class[k] = equalities[i]
		}
		classes = append(classes, class)
	}
	return classes
}

// comprehension writes loops and tests out again, the tests after all the loops.
// It suits a term that is yet to be planned.
func comprehension(loops []*loop, tests []*test, head nrc.Expr) nrc.Expr {
	for _, t := range slices.Backward(tests) {
		if !t.implied {
			head = t.at.When(t.expr, head)
		}
	}
	for _, l := range slices.Backward(loops) {
		head = l.at.For(l.name, l.source, head)
	}
	return head
}

// A partition groups the numbers from 0. Each holds the least member of its group.
type partition []int

func newPartition(n int) partition {
	p := make(partition, n)
	for i := range p {
		p[i] = i
	}
	return p
}

func (p partition) join(a, b int) {
	keep, drop := min(p[a], p[b]), max(p[a], p[b])
	for i := drop; i < len(p) && keep != drop; i++ {
		if p[i] == drop {
			p[i] = keep
		}
	}
}

// groups returns the groups of two or more, in order.
func (p partition) groups() [][]int {
	groups := make([][]int, len(p))
	for i, least := range p {
		groups[least] = append(groups[least], i)
	}
	return slices.DeleteFunc(groups, func(g []int) bool { return len(g) < 2 })
}
