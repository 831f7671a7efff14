package plan

import "github.com/provq/provq/nrc"

// emptiness is a test on a bag as a whole. It depends on which elements the bag has.
func (c *compiler) emptiness(site *Site, value *Column) *Shape {
	of := site.Args[0]
	flow := c.emptinessFlow(site.Step.At(), of)
	return &Shape{Type: site.Step.Type(), Value: value, Notes: Notes{Dependency: of.Dependency, Flow: flow}}
}

// empty is the rule for Empty. No polynomial says that a row is absent, so how stops being exact.
func (c *compiler) empty(site *Site) *Shape {
	out := c.emptiness(site, c.untrue(c.occupied(site.Args[0].Bag)))
	out.unstable = []Cause{{Absence, site.Step.At()}}
	return out
}

// exists is the rule for Exists. The bag's elements are the witnesses that the test is true.
func (c *compiler) exists(site *Site) *Shape {
	of := site.Args[0]
	out := c.emptiness(site, c.occupied(of.Bag))
	witnesses := c.over(of.Bag.Nest, of.Bag.How)
	out.Witnesses = c.gateAcross(witnesses, of.Bag.Via...)
	out.Factor = c.gateAcross(c.apply(Delta, witnesses), of.Bag.Via...)
	out.unstable = of.unstable
	out.witnessed = []Cause{{Presence, site.Step.At()}}
	return out
}

// passWitnesses gives the result of "and" or "or" the witnesses of its operands. Conjuncts multiply
// their factors; the true alternatives add up inside one delta.
func (c *compiler) passWitnesses(out *Shape, connective string, operands []*Shape) {
	var witnessed []*Shape
	out.unstable = nil
	for _, arg := range operands {
		out.unstable = allCauses(out.unstable, arg.unstable)
		out.witnessed = allCauses(out.witnessed, arg.witnessed)
		if arg.Factor != nil {
			witnessed = append(witnessed, arg)
		}
	}
	switch {
	case len(witnessed) == 0:
	case connective == "or":
		alternatives := make([]*Gate, len(operands))
		for i, arg := range operands {
			alternatives[i] = c.gateIf(arg.Value, c.times(arg.Witnesses), c.zero())
		}
		out.Witnesses = c.apply(Sum, alternatives...)
		out.Factor = c.apply(Delta, out.Witnesses)
	case len(witnessed) == 1:
		out.Witnesses = witnessed[0].Witnesses
		out.Factor = witnessed[0].Factor
	default:
		for _, arg := range witnessed {
			out.Factor = c.times(out.Factor, arg.Factor)
		}
		out.Witnesses = out.Factor
	}
}

// filter returns a new space: the iterations of parent in which test is true.
func (c *compiler) filter(parent *Space, test *Column) *Space {
	s := c.space(parent)
	c.emit(&Filter{s, c.conjuncts(test)})
	return s
}

// conditional is the rule for If: the result is the branch's, and depends on the test too (cond
// in Figures 13, 18 and 22).
//
// A branch that loops runs in a space of its own, the iterations that take it. Straight-line code
// stays in the If's space, since columns are computed only where they are read.
func (c *compiler) conditional(site *Site) *Shape {
	if site.Step.Type().Form == nrc.BagForm {
		return c.conditionalBag(site)
	}
	test := site.Args[0]
	var branches [2]*Shape
	for i, block := range site.Step.Blocks {
		if block.Straight() {
			branches[i] = c.block(block, inside(site, i, site.Space))
			continue
		}
		taken := c.filter(site.Space, c.takes(test.Value, i))
		branches[i] = c.shapeAcross(c.block(block, inside(site, i, taken)), c.nest(site.Space, taken).First)
	}
	for i, branch := range branches {
		trimmed := *branch
		trimmed.Dependency = c.without(branch.Dependency, test.Dependency)
		trimmed.touches = nil
		branches[i] = &trimmed
	}
	return c.dependingOn(c.shapeIf(site.Space, test.Value, test.changes(), branches[0], branches[1]), test.Notes)
}

// takes is true where an If with this test takes the given branch.
func (c *compiler) takes(test *Column, branch int) *Column {
	if branch == 0 {
		return test
	}
	return c.untrue(test)
}

// conditionalBag is conditional for bags: the union of the two branches, each of which is empty in
// the iterations that take the other.
func (c *compiler) conditionalBag(site *Site) *Shape {
	test := site.Args[0]
	var branches [2]*Shape
	for i, block := range site.Step.Blocks {
		takes := c.takes(test.Value, i)
		if block.None() {
			none := *c.block(block, inside(site, i, site.Space))
			none.Dependency = c.gateIf(takes, none.Dependency, nil)
			none.Flow = nil
			branches[i] = &none
			continue
		}
		taken := c.filter(site.Space, takes)
		branches[i] = c.flatten(site.Space, c.own(taken, c.block(block, inside(site, i, taken))))
	}
	branches[0] = c.letThrough(site, branches[0])
	out := c.dependingOn(c.concat(site.Space, branches[0], branches[1]), test.Notes)
	if !branches[1].Bag.void {
		out.unstable = allCauses(out.unstable, test.witnessed)
	}
	return out
}

// letThrough multiplies the elements of an If's first branch, an owned bag, by the test's factor.
func (c *compiler) letThrough(site *Site, then *Shape) *Shape {
	test := site.Args[0]
	bag := *then.Bag
	bag.How = c.times(bag.How, c.gateAcross(test.Factor, bag.Nest.ups()...), c.gateAcross(c.condition(site), bag.Nest.ups()...))
	out := *then
	out.Bag = &bag
	out.touches = nil
	out.unstable = allCauses(then.unstable, usedAs(Tested, site.Step.At(), test.unstable))
	return &out
}
