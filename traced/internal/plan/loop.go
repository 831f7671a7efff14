package plan

import (
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// A space owns a bag when each of its iterations has elements of its own in the bag's nest, so that
// Bag.Via is empty. In "for g in groups: for r in g.rows", the space of g owns g.rows. It does not own
// a table S, whose rows all its iterations share. Ops take owned bags. A loop over an owned bag needs
// no new space, since its iterations are the elements; a loop over any other needs a Join.

// pairs returns a Join of each iteration of at with the elements of its bag b.
func (c *compiler) pairs(at *Space, b *Bag, origin nrc.Origin) *Join {
	j := &Join{Space: c.space(at, b.Nest.Elems), At: origin}
	c.emit(j)
	if owner := b.Nest.Owner; owner != c.plan.Root {
		// There are many bags, and an iteration pairs only with the elements of the one that it sees.
		outer := c.columnAcross(c.position(owner), b.Via...)
		elem := c.columnAcross(c.position(owner), b.Nest.ups()...)
		j.Keys = []Key{{Outer: outer, Elem: elem, Test: c.compare("=", c.columnAcross(outer, j.Space.Up), c.columnAcross(elem, j.Space.Sources[0]))}}
	}
	return j
}

// through returns the bag s after an op has picked, repeated or reordered its elements. The op filled
// space, a descendant of owner, and its Source link leads to the old elements.
func (c *compiler) through(s *Shape, owner, space *Space) *Shape {
	source := space.Sources[0]
	out := *s
	out.touches = nil
	out.Bag = &Bag{
		Nest: c.nest(owner, space), Elem: c.shapeAcross(s.Bag.Elem, source),
		How: c.gateAcross(s.Bag.How, source), Path: c.gateAcross(s.Bag.Path, source), void: s.Bag.void,
	}
	return &out
}

// own returns the bag s as one that the space at owns.
func (c *compiler) own(at *Space, s *Shape) *Shape {
	if len(s.Bag.Via) == 0 {
		return s
	}
	return c.through(s, at, c.pairs(at, s.Bag, nrc.Origin{}).Space)
}

// path returns, for each element of the owned bag s, the steps and rows that put it there.
func (c *compiler) path(s *Shape) *Gate {
	return c.unite(s.Bag.Path, c.gateAcross(s.Flow, s.Bag.Nest.ups()...))
}

// flatten unites the bags s, which a descendant of at owns, into one for each iteration of at.
func (c *compiler) flatten(at *Space, s *Shape) *Shape {
	between := c.nest(at, s.Bag.Nest.Owner)
	bag := *s.Bag
	bag.Nest = c.nest(at, bag.Nest.Elems)
	bag.Path = c.path(s)
	notes := Notes{Dependency: c.over(between, s.Dependency), Order: c.over(between, s.Order)}
	return &Shape{Type: s.Type, Notes: notes, Bag: &bag, unstable: s.unstable}
}

// concat is the rule for the union of two owned bags. Each element keeps its how (∪ in Figure 20).
func (c *compiler) concat(at *Space, a, b *Shape) *Shape {
	notes := Notes{Dependency: c.unite(a.Dependency, b.Dependency), Order: c.unite(a.Order, b.Order)}
	out := &Shape{Type: a.Type, Notes: notes, unstable: allCauses(a.unstable, b.unstable)}
	if a.Bag.void {
		a, b = b, a
	}
	if b.Bag.void {
		bag := *a.Bag
		bag.Path = c.path(a)
		out.Bag = &bag
		return out
	}
	both := c.space(at, a.Bag.Nest.Elems, b.Bag.Nest.Elems)
	c.emit(&Union{both, [2]*Nest{a.Bag.Nest, b.Bag.Nest}})
	left, right := both.Sources[0], both.Sources[1]
	isLeft := c.leadsAnywhere(left)
	either := func(a, b *Gate) *Gate { return c.gateIf(isLeft, c.gateAcross(a, left), c.gateAcross(b, right)) }
	out.Bag = &Bag{
		Nest: c.nest(at, both), Elem: c.shapeIf(both, isLeft, nil, c.shapeAcross(a.Bag.Elem, left), c.shapeAcross(b.Bag.Elem, right)),
		How: either(a.Bag.How, b.Bag.How), Path: either(c.path(a), c.path(b)),
	}
	return out
}

// single is the rule for Single: the element has the how 1 ({l} in Figure 20).
func (c *compiler) single(site *Site) *Shape {
	out := &Shape{Type: site.Step.Type(), Bag: &Bag{Nest: c.nest(site.Space, site.Space), Elem: site.Args[0], How: c.one()}}
	if len(site.Args) > 1 {
		over := site.Args[1]
		out.Bag.How = c.apply(Summary, c.overBag(over.Bag, over.Bag.How))
		out.unstable = over.unstable
		out.Bag.Path = c.unite(over.Flow, c.overBag(over.Bag, over.Bag.Path))
	}
	return out
}

// bind binds a loop's variable to the elements of the owned bag source, and returns the place of its body.
func (c *compiler) bind(site *Site, source *Shape) place {
	in := inside(site, 0, source.Bag.Nest.Elems)
	variable := c.open(site.Step.Var, in)
	variable.Shape = c.placed(source.Bag.Elem, site.Args[0].Bag, in.space)
	variable.Touches = source.Bag.Path
	return in
}

// comprehension is the rule for For. The result depends on the source and on each body, and an
// element's how is the product of its how in the body and that of the element it was made from
// (comp in Figures 18 and 22).
func (c *compiler) comprehension(site *Site) *Shape {
	var source, body *Shape
	var guard *Gate
	if c.probes(site) {
		source, body, guard = c.probe(site)
	} else {
		source = c.own(site.Space, site.Args[0])
		in := c.bind(site, source)
		body = c.own(in.space, c.block(site.Step.Blocks[0], in))
	}
	out := c.flatten(site.Space, body)
	toIteration := body.Bag.Nest.ups()
	out.Bag.How = c.times(c.gateAcross(source.Bag.How, toIteration...), out.Bag.How)
	out.Bag.Path = c.unite(c.gateAcross(c.path(source), toIteration...), out.Bag.Path)
	out.Dependency = c.unite(source.Dependency, guard, out.Dependency)
	out.Order = c.unite(source.Order, out.Order)
	out.unstable = allCauses(source.unstable, out.unstable)
	return out
}

// fold is the rule for Σ and its kin. The result depends on the source and on each body (sum in
// Figure 18).
func (c *compiler) fold(site *Site, term *nrc.Fold) *Shape {
	source := c.own(site.Space, site.Args[0])
	n := source.Bag.Nest
	body := c.block(site.Step.Blocks[0], c.bind(site, source))
	out := &Shape{Type: term.Type, unstable: []Cause{ofFold(term.At)}}
	out.Dependency = c.unite(source.Dependency, c.over(n, body.Dependency))
	out.Flow = c.foldFlow(term, source, body)
	if term.Kind == nrc.Only {
		// The least of one value is that value, and the count says whether there is just one.
		count := c.foldColumn(n, nrc.Count, c.constant(scalar.NewInt(1)), "", term.At)
		args := []*Column{count, c.foldColumn(n, nrc.Min, body.Value, "", term.At)}
		out.Value = c.column(Column{Kind: Only, Type: body.Value.Type, Args: args, At: term.At, Fallible: true})
		out.Where = c.over(n, body.Where)
		return out
	}
	out.Value = c.foldColumn(n, term.Kind, body.Value, term.Separator, term.At)
	switch term.Kind {
	case nrc.Min, nrc.Max:
		extreme := c.columnAcross(out.Value, n.ups()...)
		tied := c.gateIf(c.compare("=", body.Value, extreme), body.Where, nil)
		out.Where = c.over(n, tied)
		if tied != nil {
			c.extremes = append(c.extremes, extremeFold{tied, body, extreme, n})
		}
	case nrc.Concat:
		out.Dependency = c.unite(out.Dependency, source.Order)
	case nrc.Sum, nrc.Total, nrc.Count, nrc.Only:
	}
	return out
}
