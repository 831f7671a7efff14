package rewrite

import (
	"cmp"
	"slices"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// The rules here move tests of a loop into its source, where the engine could not otherwise use them
// to find the loop's rows.

// fewMatches is how many rows a key may leave for each outer row before a further probe is worth its work.
const fewMatches = 16

// mostSplit is how many ORs of one loop are split, as each multiplies the probes.
const mostSplit = 3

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
// where k is the loop's other plain tests. Each probe gives elem for the rows that it finds.
// It returns the new source, and the tests that are left.
func (p *planner) splitProbe(c *chain, i int, tests []*test, or *test, elem nrc.Expr) (source nrc.Expr, rest []*test) {
	var shared []*test
	ors := 1
	for _, t := range tests {
		if t != or && t.hasKeys(i) {
			ors++
		}
		if t != or && (t.isKey(i) || !heavy(t.expr) && (!t.hasKeys(i) || ors <= mostSplit)) {
			written := *t
			written.implied = false
			shared = append(shared, &written)
		} else if t != or {
			rest = append(rest, t)
		}
	}
	l, at := c.loops[i], or.at
	name := p.names.Fresh("source")
	var earlier, probes []nrc.Expr
	for _, conjuncts := range or.inProbingOrder(i) {
		found := at.Single(elem)
		if earlier != nil {
			found = at.If(onElement(at.Or(earlier...), i, conjuncts), &nrc.None{Info: at.Info()}, found)
		}
		probes = append(probes, l.at.For(l.name, at.Var(name), comprehension(nil, slices.Concat(shared, conjuncts), found)))
		all := make([]nrc.Expr, len(conjuncts))
		for k, t := range conjuncts {
			all[k] = t.expr
		}
		earlier = append(earlier, at.And(all...))
	}
	return at.Let(name, l.source, at.Union(probes...)), rest
}

// inProbingOrder returns the alternatives of an OR. A probe must leave out what those before it found, and
// lists its pairs if that takes a test of both sides. So those without a key come first, as they read one
// side only, and then those that find the most.
func (t *test) inProbingOrder(i int) [][]*test {
	found := func(conjuncts []*test) float64 {
		share := 1.0
		for _, t := range conjuncts {
			if t.narrows(i) {
				share *= t.selectivity
			}
		}
		return share
	}
	return slices.SortedStableFunc(slices.Values(t.alternatives), func(a, b []*test) int { return cmp.Compare(found(b), found(a)) })
}

// onElement: o = y.a  →  y.b = y.a   in a test that runs only where the key o = y.b of loop i holds
// The test then reads one side only.
func onElement(e nrc.Expr, i int, holding []*test) nrc.Expr {
	return terms.Replace(e, func(e nrc.Expr) nrc.Expr {
		equality := callOf(e, "=")
		if equality == nil {
			return nil
		}
		args := slices.Clone(equality.Args)
		for _, key := range holding {
			if !key.isKey(i) || callOf(key.expr, "=") == nil {
				continue
			}
			own := slices.IndexFunc(key.sides, func(s side) bool { return s.reads.has(i) })
			if k := slices.IndexFunc(args, func(arg nrc.Expr) bool { return terms.Equal(arg, key.sides[1-own].expr) }); k >= 0 {
				args[k] = key.sides[own].expr
			}
		}
		return &nrc.Call{Info: equality.Info, Name: "=", Args: args}
	})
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
