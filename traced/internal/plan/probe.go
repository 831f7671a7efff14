package plan

import (
	"slices"

	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/traced/internal/probing"
)

// A guarded comprehension over a bag from further out,
//
//	for s in S: if r.C = s.C and s.D > 0 then ... else {}
//
// is a hash probe: its space holds only the pairs that pass. The pairs left out still count for
// dependency. As the guard reads the same things in every pair, their dependency is what it reads
// from outside (r.C) with what it reads from each element (s.C and s.D), and no pair is visited.
//
// That fails only if an If inside the guard reads both sides, so such a loop keeps all its pairs.
// Package probing has these rules, which the rewriter follows too.

// probes reports whether the For at site runs as a probe.
func (c *compiler) probes(site *Site) bool {
	steps, guard := site.Step.Blocks[0].Guard()
	if guard == nil || len(site.Args[0].Bag.Via) == 0 {
		return false
	}
	_, separable := c.reads(steps, map[*anf.Step]probing.Sides{site.Step.Var: probing.Elem})
	return separable
}

// reads returns the sides that straight-line steps read, and whether each If among them reads at most one.
func (c *compiler) reads(steps anf.Block, known map[*anf.Step]probing.Sides) (all probing.Sides, separable bool) {
	for _, step := range steps {
		var own probing.Sides
		for _, arg := range step.Args {
			if site := c.plan.Sites[arg.ID]; site != nil && site.Space != c.plan.Root {
				own |= probing.Outer
			}
			own |= known[arg]
		}
		for _, block := range step.Blocks {
			inner, ok := c.reads(block, known)
			own |= inner
			if !ok || !probing.AllowsIf(own) {
				return all, false
			}
		}
		known[step] = own
		all |= own
	}
	return all, true
}

// probe returns the elements that pass the guard, the body in their iterations, and the guard's
// dependency in all iterations.
func (c *compiler) probe(site *Site) (source, body *Shape, dependency *Gate) {
	all := site.Args[0].Bag
	join := c.pairs(site.Space, all, site.Step.At())
	source = c.through(site.Args[0], site.Space, join.Space)
	in := c.bind(site, source)
	steps, step := site.Step.Blocks[0].Guard()
	c.block(steps, in)
	guard := c.open(step, in)
	test := guard.Args[0]
	for _, conjunct := range c.conjuncts(test.Value) {
		c.addTest(join, conjunct, all.Nest.Owner == c.plan.Root)
	}
	join.Bounds = c.bounds(join)
	site.Probed, guard.Probed = true, true

	then := c.own(in.space, c.block(step.Blocks[0], inside(guard, 0, in.space)))
	body = c.close(guard, c.dependingOn(c.letThrough(guard, then), Notes{Flow: test.Flow}))
	c.close(c.open(step.Blocks[1][0], inside(guard, 1, in.space)), &Shape{Type: step.Type()})
	if c.explaining {
		body = c.dependingOn(body, test.Notes)
		guard.Touches = c.touches(body)
		touched := []*Gate{test.Dependency}
		for _, step := range steps {
			touched = append(touched, c.plan.Sites[step.ID].Touches)
		}
		site.GuardOuter, site.GuardElem = c.separate(c.unite(touched...), join.Space)
		site.Touches = c.overPairs(all, site.GuardOuter, site.GuardElem)
	}

	outer, elem := c.separate(test.Dependency, join.Space)
	return source, body, c.overPairs(all, c.unite(outer, c.mark(site.Space, site.Step, Guards)), elem)
}

// overPairs unites the two sides of a set over the pairs of an iteration with every element of its bag.
func (c *compiler) overPairs(all *Bag, outer, elem *Gate) *Gate {
	return c.unite(c.gateIf(c.occupied(all), outer, nil), c.overBag(all, elem))
}

// addTest puts a conjunct of the guard where it costs least. One that can fail is left until the
// pair is known to match otherwise, and so is a key that can fail on elements that no iteration reaches.
func (c *compiler) addTest(j *Join, test *Column, allReached bool) {
	up, source := j.Space.Up, j.Space.Sources[0]
	if outer, ok := farSide(up, test); ok && !test.Fallible {
		j.OuterTests = append(j.OuterTests, outer)
	} else if elem, ok := farSide(source, test); ok && !test.Fallible {
		j.ElemTests = append(j.ElemTests, elem)
	} else if key, ok := asKey(test, j.Space); ok && (allReached || !test.Fallible) {
		j.Keys = append(j.Keys, key)
	} else {
		j.PairTests = append(j.PairTests, test)
	}
}

func asKey(test *Column, pairs *Space) (Key, bool) {
	if probing.UseOf(test.Name) != probing.Key {
		return Key{}, false
	}
	outer, elem := compared(test, pairs)
	return Key{outer, elem, test.Name == "same", test}, outer != nil
}

// compared returns the operands of a comparison between the two sides of a Join, each in its side's
// space. They are nil for any other test.
func compared(test *Column, pairs *Space) (outer, elem *Column) {
	if test.Kind != Call {
		return nil, nil
	}
	outer, elem, _ = opposite(test.Args[0], test.Args[1], pairs)
	return outer, elem
}

// opposite is compared for two operands. It also says whether the element's is the first.
func opposite(first, second *Column, pairs *Space) (outer, elem *Column, swapped bool) {
	operands := [2]*Column{first, second}
	for i := range operands {
		if first.Type == second.Type && probing.Opposite(sidesOf(operands[i], pairs), sidesOf(operands[1-i], pairs)) {
			outer, _ = farSide(pairs.Up, operands[i])
			elem, _ = farSide(pairs.Sources[0], operands[1-i])
			return outer, elem, i == 1
		}
	}
	return nil, nil, false
}

// sidesOf returns the sides that a column in a Join's space reads.
func sidesOf(col *Column, pairs *Space) probing.Sides {
	reads := probing.Both
	if _, ok := farSide(pairs.Up, col); ok {
		reads &^= probing.Elem
	}
	if _, ok := farSide(pairs.Sources[0], col); ok {
		reads &^= probing.Outer
	}
	return reads
}

// separate splits a set in a Join's space into a set in its parent and a set in its elements' space.
// The marks of the guard's own steps are dropped.
func (c *compiler) separate(g *Gate, pairs *Space) (outer, elem *Gate) {
	switch {
	case g == nil || g.Kind == Mark:
		return nil, nil
	case g.uniform:
		return g, nil
	case g.Kind == Follow && g.Link == pairs.Up:
		return g.Args[0], nil
	case g.Kind == Follow:
		return nil, g.Args[0]
	}
	outers, elems := make([]*Gate, len(g.Args)), make([]*Gate, len(g.Args))
	for i, arg := range g.Args {
		outers[i], elems[i] = c.separate(arg, pairs)
	}
	if g.Kind == Sum {
		return c.unite(outers...), c.unite(elems...)
	}
	// A Choice reads one side; what it has of the other is uniform.
	onElem := slices.ContainsFunc(elems, func(g *Gate) bool { return g != nil })
	if test, ok := farSide(pairs.Up, g.Test); ok && !onElem {
		return c.gateIf(test, outers[0], outers[1]), nil
	}
	test, _ := farSide(pairs.Sources[0], g.Test)
	return nil, c.gateIf(test, c.unite(outers[0], elems[0]), c.unite(outers[1], elems[1]))
}
