package rewrite

import (
	"slices"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// bundlingGain is by what factor bundles must cut the cost, as their estimates are the least sure.
const bundlingGain = 2

// bundleLoops: for x in L: for y in M: if p(x, y) and q then e
//
//	→  for t in (for x in L: for y in M: if p(x, y) then {(x, y)}): if q then e
//
// A bundle is computed once and then probed like a table. That pays when no order of single loops
// finds a key for each: in a cross product of joins, or when the key is a padded column of an outer
// join. It returns nil if the ordering o is as good.
func (p *planner) bundleLoops(c *chain, o *ordering) nrc.Expr {
	iterations := o.sizes[0]
	if o.cost < worthRestructuring || o.crosses == 0 && iterations == 1 {
		return nil
	}
	var best nrc.Expr
	least := o.cost / bundlingGain
	for _, byTests := range []bool{true, false} {
		groups := c.invariantGroups(byTests)
		if len(groups) == 0 || len(groups[0]) == len(c.loops) && iterations == 1 {
			continue
		}
		e, cost := p.bundled(c, groups)
		cost += p.chain(e).search(iterations).cost
		if cost < least {
			best, least = e, cost
		}
	}
	return best
}

// invariantGroups returns the sets of loops that are the same in every outer iteration and hang
// together: by their sources, and if byTests also by tests.
func (c *chain) invariantGroups(byTests bool) [][]int {
	varies := make([]bool, len(c.loops))
	links := newPartition(len(c.loops))
	invariant := func(r reach) bool {
		return !r.outer && !slices.ContainsFunc(r.loops, func(i int) bool { return varies[i] })
	}
	for i, l := range c.loops {
		varies[i] = !invariant(l.needs)
		if !varies[i] {
			for _, j := range l.needs.loops {
				links.join(i, j)
			}
		}
	}
	for _, t := range c.tests {
		if byTests && !t.implied && invariant(t.reads) {
			for _, j := range t.reads.loops {
				links.join(t.reads.loops[0], j)
			}
		}
	}
	return links.groups()
}

// bundled rewrites c with one loop for each group, and returns the cost of computing the groups.
func (p *planner) bundled(c *chain, groups [][]int) (e nrc.Expr, cost float64) {
	loops := slices.Clone(c.loops)
	tests := slices.Clone(c.tests)
	bundleOf := map[string]string{}
	var bundles []*loop
	for _, group := range groups {
		at := c.loops[group[0]].at
		name := p.names.Fresh("joined")
		var members []*loop
		var names []string
		var rows []nrc.Expr
		for _, i := range group {
			l := c.loops[i]
			members = append(members, l)
			names = append(names, l.name)
			rows = append(rows, at.Var(l.name))
			loops[i] = nil
			bundleOf[l.name] = name
		}
		var inside []*test
		tests = slices.DeleteFunc(tests, func(t *test) bool {
			own := !t.reads.outer && len(t.reads.loops) > 0 && !slices.ContainsFunc(t.reads.loops, func(i int) bool { return !slices.Contains(group, i) })
			if own {
				inside = append(inside, t)
			}
			return own
		})
		source := comprehension(members, inside, at.Row(names, rows))
		cost += p.chain(source).search(1).cost
		bundles = append(bundles, &loop{at: at, name: name, source: source})
	}
	rest := comprehension(slices.DeleteFunc(loops, func(l *loop) bool { return l == nil }), tests, c.head)
	return comprehension(bundles, nil, terms.Replace(rest, func(e nrc.Expr) nrc.Expr {
		if v, ok := e.(*nrc.Var); ok && bundleOf[v.Name] != "" {
			return standIn(v, bundleOf[v.Name], v.Name)
		}
		return nil
	})), cost
}

// precomputeKey: for x in L: if k(x) = e then body
//
//	→  for t in (for x in L: {(row: x, key: k(x))}): if t.key = e then body[t.row/x]
//
// if k(x) has a subquery, and so is no key as it stands, and no order of the loops makes e one. Likewise for an
// inequality with an outer row, if the loop may find many rows for each.
// It returns nil if c has no such test.
func (p *planner) precomputeKey(c *chain) nrc.Expr {
	for _, t := range c.tests {
		operands := t.operands()
		for n, key := range operands {
			if len(key.reads.loops) != 1 || key.reads.outer || !t.heavy.has(key.reads.loops[0]) {
				continue
			}
			i := key.reads.loops[0]
			other := operands[1-n]
			l := c.loops[i]
			stuck := other.reads.outer && other.reads.loops == nil || other.reads.loops != nil && heavy(other.expr)
			if !stuck || other.reads.has(i) || l.needs.outer || l.needs.loops != nil {
				continue
			}
			if t.sides == nil && (p.tiny || !other.reads.outer || p.findsFew(c, i, l.tests)) {
				continue
			}
			name := p.names.Fresh("keyed")
			p.ordered[name] = c.ordered
			loops := slices.Clone(c.loops)
			loops[i] = &loop{at: l.at, name: name, source: l.at.For(l.name, l.source, l.at.Row([]string{"row", "key"}, []nrc.Expr{l.at.Var(l.name), key.expr}))}
			return terms.Replace(comprehension(loops, c.tests, c.head), func(e nrc.Expr) nrc.Expr {
				switch {
				case e == loops[i].source:
					return e
				case e == key.expr:
					return standIn(e, name, "key")
				case isVar(e, l.name):
					return standIn(e, name, "row")
				}
				return nil
			})
		}
	}
	return nil
}
