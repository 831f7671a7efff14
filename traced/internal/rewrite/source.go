package rewrite

import (
	"slices"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// The rules here move tests of a loop into its source, where the engine could not otherwise use them
// to find the loop's rows.

// fewMatches is how many rows a key may leave for each outer row before a further probe is worth its work.
const fewMatches = 16

// orToSplit returns the most selective OR among the tests of loop i that splitProbe should turn into
// probes, or nil.
func (p *planner) orToSplit(c *chain, i int, tests []*test) *test {
	var best *test
	matches, keyed := c.loops[i].rows, false
	for _, t := range tests {
		if t.isKey(i) {
			matches *= t.selectivity
			keyed = true
		}
		if t.hasKeys(i) && (best == nil || t.selectivity < best.selectivity) {
			best = t
		}
	}
	if p.tiny || keyed && matches < fewMatches {
		return nil
	}
	return best
}

// splitProbe: for y in L: if k and (a or b) then e
//
//	→  for y in (for y in L: if k and a then {y}) ∪ (for y in L: if k and b then if a then {} else {y}): e
//
// where k is the loop's keys and the tests of y alone. Each probe gives elem for the rows that it finds.
// It returns the new source, and the tests that are left.
func (p *planner) splitProbe(c *chain, i int, tests []*test, or *test, elem nrc.Expr) (source nrc.Expr, rest []*test) {
	var shared []*test
	for _, t := range tests {
		if t.isKey(i) || t.reads.only(i) && !heavy(t.expr) {
			written := *t
			written.implied = false
			shared = append(shared, &written)
		} else if t != or {
			rest = append(rest, t)
		}
	}
	l, at := c.loops[i], or.at
	name := p.names.Fresh("source")
	disjuncts := terms.Operands(or.expr, "or")
	probes := make([]nrc.Expr, len(disjuncts))
	for n, disjunct := range disjuncts {
		found := at.Single(elem)
		if n > 0 {
			found = at.If(at.Or(disjuncts[:n]...), &nrc.None{Info: at.Info()}, found)
		}
		probes[n] = l.at.For(l.name, at.Var(name), comprehension(nil, shared, at.When(disjunct, found)))
	}
	return at.Let(name, l.source, at.Union(probes...)), rest
}

// filterFirst: for y in L: if p(y) and q then e  →  for y in (for y in L: if p(y) then {y}): if q then e
//
// for the tests p of y alone, if one can fail and the loop has no key that leaves few rows. The engine
// would try such a test on pairs. It returns the source of loop i, and the tests that are left.
func (p *planner) filterFirst(c *chain, i int, tests []*test) (source nrc.Expr, rest []*test) {
	l := c.loops[i]
	var own []*test
	for _, t := range tests {
		if t.reads.only(i) && !heavy(t.expr) {
			own = append(own, t)
		} else {
			rest = append(rest, t)
		}
	}
	canFail := slices.ContainsFunc(own, func(t *test) bool { return t.fallible })
	if p.tiny || !canFail || l.needs.outer || l.needs.loops != nil || p.findsFew(c, i, tests) {
		return l.source, tests
	}
	return comprehension([]*loop{l}, own, l.at.Single(l.at.Var(l.name))), rest
}
