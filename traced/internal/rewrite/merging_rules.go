package rewrite

import (
	"slices"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// The rules here restate a chain whose pairs would have to be listed in any order of its loops.

// restateToMerge applies the rule that fits a chain in the order o, or returns nil.
func (p *planner) restateToMerge(c *chain, o *ordering) nrc.Expr {
	if o.inside || !p.mayMerge(c, o) {
		return nil
	}
	if split := p.splitOuterJoin(c, o); split != nil {
		return split
	}
	return p.joinLookupsFirst(c, o)
}

// joinLookupsFirst: for x in L: for y in M: if p(x, y) then for z in N: if q(y, z) then e
//
//	→  for x in L: for t in (for y in M: for z in N: if q(y, z) then {(y, z)}): if p(x, t.y) then e
//
// where y is the loop that finds the most rows. Looking z up afterwards would tell them all apart.
func (p *planner) joinLookupsFirst(c *chain, o *ordering) nrc.Expr {
	widest := 1
	for depth := 2; depth < len(o.loops); depth++ {
		if o.sizes[depth+1]/o.sizes[depth] > o.sizes[widest+1]/o.sizes[widest] {
			widest = depth
		}
	}
	group := []int{o.loops[widest]}
	within := func(r reach, next int) bool {
		return !slices.ContainsFunc(r.loops, func(i int) bool { return i != next && !slices.Contains(group, i) })
	}
	for _, i := range o.loops[widest+1:] {
		l := c.loops[i]
		keyed := slices.ContainsFunc(l.tests, func(t *test) bool { return t.isKey(i) && !t.implied && within(t.reads, i) })
		if (keyed || l.needs.loops != nil) && within(l.needs, i) {
			group = append(group, i)
		}
	}
	slices.Sort(group)
	if len(group) < 2 || c.loops[o.loops[widest]].needs.loops != nil {
		return nil
	}
	e, cost := p.bundled(c, [][]int{group})
	joined := p.chain(e)
	for _, i := range group {
		l := c.loops[i]
		p.carryKeys(l.name, l.at.Path(joined.loops[0].name, l.name))
	}
	if !p.keepsFewer(joined, cost, c, o) {
		return nil
	}
	return e
}

// carryKeys notes what tells elements apart once a variable is replaced by a term.
func (p *planner) carryKeys(variable string, by nrc.Expr) {
	for _, name := range terms.Free(by) {
		keys := p.merged[name]
		for _, key := range p.merged[variable] {
			keys = append(keys, termsOf(name, substituted(key, map[string]nrc.Expr{variable: by}))...)
		}
		p.merged[name] = keys
	}
}

// keepsFewer reports whether a restated chain, with some further cost, keeps far fewer iterations than c.
func (p *planner) keepsFewer(restated *chain, cost float64, c *chain, o *ordering) bool {
	best := p.orderToMerge(restated, restated.search(1))
	return mergingGain*(cost+p.keptIterations(restated, best)) < p.keptIterations(c, o)
}

// largestSplit is the size of the largest comprehension that splitOuterJoin writes twice.
const largestSplit = 400

// splitOuterJoin: for x in L: for y in (let m = M(x) in m ∪ (if empty(m) then {nulls})): e
//
//	→  (for x in L: for y in M(x): e) ∪ (for x in L: if empty(M(x)) then e[nulls/y])
//
// if the rows of M are told apart, and the inner join can be ordered so that its pairs need not be listed
// (see orderToMerge). It returns nil if the rule does not apply or pay.
func (p *planner) splitOuterJoin(c *chain, o *ordering) nrc.Expr {
	showsOrder := c.ordered || slices.ContainsFunc(c.loops, func(l *loop) bool { return p.placed[l.name] })
	if showsOrder || heavy(c.head) || terms.Larger(comprehension(c.loops, c.tests, c.head), largestSplit) {
		return nil
	}
	for i, l := range c.loops {
		matches, unmatched := asOuterJoin(l.source)
		if matches == nil {
			continue
		}
		rest := comprehension(c.loops[i+1:], c.tests, c.head)
		over := func(source nrc.Expr) nrc.Expr {
			s := simplifier{replaced: map[string]nrc.Expr{l.name: builtRow(pastLoops(source))}}
			return withHead(source, s.term(rest, ""))
		}
		inner := comprehension(c.loops[:i], nil, over(matches))
		p.carryKeys(l.name, builtRow(pastLoops(matches)))
		if p.keepsFewer(p.chain(inner), 0, c, o) {
			return l.at.Union(inner, comprehension(c.loops[:i], nil, over(unmatched)))
		}
	}
	return nil
}

// asOuterJoin takes let m = M in m ∪ (if empty(m) then {nulls}) apart, if M is a plain comprehension. It returns
// the two sides, with M in place of m.
func asOuterJoin(source nrc.Expr) (matches, unmatched nrc.Expr) {
	let, ok := source.(*nrc.Let)
	if !ok || !listsAll(let.Body, let.Name) || plainElement(let.Value) == nil || builtRow(pastLoops(let.Value)) == nil {
		return nil, nil
	}
	padding := asFilter(let.Body.(*nrc.Union).Right)
	if padding == nil || builtRow(padding.Then) == nil || slices.Contains(terms.Free(padding.Then), let.Name) {
		return nil, nil
	}
	if empty, ok := padding.Test.(*nrc.Empty); !ok || !isVar(empty.Of, let.Name) {
		return nil, nil
	}
	return let.Value, inlined(padding, let)
}

// pastLoops returns the bag to which a run of loops and filters leads.
func pastLoops(e nrc.Expr) nrc.Expr {
	if loop, ok := pastFilters(e).(*nrc.For); ok {
		return pastLoops(loop.Body)
	}
	return pastFilters(e)
}
