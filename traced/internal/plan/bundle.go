package plan

import (
	"maps"
	"slices"

	"github.com/provq/provq/nrc"
)

// A join of many rows with many need not list its pairs. In
//
//	SELECT a.k, b.g, COUNT(*), SUM(b.w) FROM t a JOIN t b ON a.v = b.v GROUP BY a.k, b.g
//
// nothing after the join tells two pairs apart if they have the same a and the same b.g. So one
// iteration of the join can stand for them all: a bundle, which is an outer iteration and a range in a
// list of the elements. Its Source link leads to the first of them, on which b.g is read as on any pair.
// The other readers of the elements allow for the rest of the range:
//
//   - COUNT(*) adds the sizes of the ranges, and SUM(b.w) their totals (weigh.go);
//   - a set of labels unites over the range, and a polynomial sums over it: a × (b₁ + b₂ + ...);
//   - a limit has the engine take apart the few bundles that it cuts.
//
// This file finds the joins for which that gives the same answers. Whether it pays is the engine's choice.

// Bundles says how the joins of a plan may be bundled, and what changes if they are.
type Bundles struct {
	Joins  map[*Join]*Bundling
	Spaces map[*Space][]*Join // the joins whose bundles make an iteration of the space stand for many
	Folds  map[*Column]*Weighted
	Ties   map[*Gate]*Tie
	Cuts   map[*Order][]Route // the bundled joins whose pairs an Order limits, earliest first
}

// Bundling is how one join is bundled.
type Bundling struct {
	// Classes are the columns, in the elements' space, in which the elements of a bundle agree.
	Classes []*Column
	// Sorted, if it is not nil, orders the elements of a class. A bundle is then a range of them that is
	// within Bounds and, if Unequal is not nil, differs from that outer column.
	Sorted  *Column
	Bounds  []Bound
	Unequal *Column
	Tests   []*Column // the other PairTests, which the classes decide
}

// Route leads from the iterations of a space to the bundles that they were made from.
type Route struct {
	Join  *Join
	Links []*Link
}

// Weighted is a fold over bundles: Fold has the value of the original, whichever of Joins are bundled.
type Weighted struct {
	Joins []*Join
	Fold  *Column
	Terms *Column // of a sum or count: for how many operands that are not NULL an element stands
}

// Tie is the where of a minimum or maximum over bundles, which is Where in those of their elements whose
// Value is the Extreme.
type Tie struct {
	Route
	Value, Extreme *Column // in the join's elements, and at the start of the route
	Where          *Gate
}

// An extremeFold notes the gate that picks the elements that tie for a minimum or maximum.
type extremeFold struct {
	gate    *Gate
	body    *Shape
	extreme *Column
	nest    *Nest
}

// A bundler works out the Bundling of one join.
type bundler struct {
	*compiler
	*Bundling
	all    *Bundles
	join   *Join
	source *Link
	// toward has, for each space whose iterations stand for many, the link that leads toward the join's.
	toward map[*Space]*Link

	refused bool
	fixed   map[*Column]bool
	varying map[*Column]bool
	degrees map[*Gate]degree

	folds map[*Column]*Weighted
	ties  map[*Gate]*Tie
	cuts  []*Order
}

func (c *compiler) bundles() *Bundles {
	all := &Bundles{map[*Join]*Bundling{}, map[*Space][]*Join{}, map[*Column]*Weighted{}, map[*Gate]*Tie{}, map[*Order][]Route{}}
	for i, op := range c.plan.Ops {
		join, ok := op.(*Join)
		if !ok {
			continue
		}
		b := &bundler{
			compiler: c, Bundling: new(Bundling), all: all, join: join, source: join.Space.Sources[0],
			toward: map[*Space]*Link{join.Space: join.Space.Sources[0]},
			fixed:  map[*Column]bool{}, varying: map[*Column]bool{}, degrees: map[*Gate]degree{},
			folds: map[*Column]*Weighted{}, ties: map[*Gate]*Tie{},
		}
		b.splitTests()
		for _, later := range c.plan.Ops[i+1:] {
			b.visit(later)
		}
		b.visitGates()
		b.visitResult(c.plan.Result)
		if !b.refused {
			b.record()
		}
	}
	return all
}

func (b *bundler) record() {
	b.all.Joins[b.join] = b.Bundling
	for s := range b.toward {
		b.all.Spaces[s] = append(b.all.Spaces[s], b.join)
	}
	maps.Copy(b.all.Folds, b.folds)
	maps.Copy(b.all.Ties, b.ties)
	for _, op := range b.cuts {
		b.all.Cuts[op] = append(b.all.Cuts[op], b.route(op.Input.Elems))
	}
}

func (b *bundler) bundled(s *Space) bool { return b.toward[s] != nil }

func (b *bundler) route(s *Space) Route {
	r := Route{Join: b.join}
	for ; s != b.join.Space; s = b.toward[s].To {
		r.Links = append(r.Links, b.toward[s])
	}
	return r
}

// splitTests takes the tests of pairs that pick a range of one sorted column apart from the others.
func (b *bundler) splitTests() {
	var others []*Column
	for _, test := range b.join.PairTests {
		bounds := b.boundsOf(test, b.join.Space)
		if len(bounds) > 0 && b.Sorted == nil && bounds[0].exact {
			b.Sorted = bounds[0].Elem
		}
		if len(bounds) > 0 && !slices.ContainsFunc(bounds, func(bound Bound) bool { return !bound.exact || bound.Elem != b.Sorted }) {
			b.Bounds = append(b.Bounds, bounds...)
		} else {
			others = append(others, test)
		}
	}
	if len(b.Bounds) == 0 {
		b.Sorted = nil
	}
	for _, test := range others {
		if test.Kind == Call && test.Name == "<>" && b.Unequal == nil {
			if outer, elem := compared(test, b.join.Space); outer != nil && (b.Sorted == nil || b.Sorted == elem) {
				b.Sorted, b.Unequal = elem, outer
				continue
			}
		}
		b.Tests = append(b.Tests, test)
	}
	b.fix(b.Tests...)
}

// visit allows for an op that comes after the join.
func (b *bundler) visit(op Op) {
	switch op := op.(type) {
	case *Scan:
	case *Void:
		b.spread(op.Space)
	case *Filter:
		b.spread(op.Space)
		b.fix(op.Tests...)
	case *Join:
		b.refused = b.refused || b.bundled(op.Space.Parent) && b.bundled(op.Space.Sources[0].To)
		b.spread(op.Space)
		b.fix(slices.Concat(op.OuterTests, op.ElemTests, op.PairTests)...)
		for _, key := range op.Keys {
			b.fix(key.Outer, key.Elem)
		}
	case *Union:
		b.refused = b.refused || !b.bundled(op.Space.Parent) && b.bundled(op.Sides[0].Elems) && b.bundled(op.Sides[1].Elems)
		b.spread(op.Space)
	case *Group:
		b.spread(op.Groups)
		b.spread(op.Members)
		b.fix(op.Keys...)
	case *Order:
		b.visitOrder(op)
	case *Folds:
		for _, col := range op.Columns {
			if b.closes(op.Nest) {
				b.weigh(col)
			} else {
				b.fix(col.Args[0])
			}
		}
	case *Range:
		b.spread(op.Space)
		b.fix(op.Count)
	case *Window:
		b.refused = b.refused || b.bundled(op.Input.Elems)
	case *Expand: // follows a Window
	case *Recur:
		known := len(b.toward)
		b.spread(op.Rows)
		for _, inner := range op.Step {
			b.visit(inner)
		}
		b.refused = b.refused || len(b.toward) > known
	}
}

// spread notes that a space is bundled if its parent is, or else its elements are.
func (b *bundler) spread(s *Space) {
	for _, l := range []*Link{s.Up, s.Sources[0], s.Sources[1]} {
		if l != nil && b.bundled(l.To) {
			b.toward[s] = l
			return
		}
	}
}

// closes reports whether the bags of n hold whole bundles, each of which is many elements.
func (b *bundler) closes(n *Nest) bool { return b.bundled(n.Elems) && !b.bundled(n.Owner) }

// visitOrder sorts a bundle as its first pair. That is the first of them in the order too, since they
// agree in all keys but their place.
func (b *bundler) visitOrder(op *Order) {
	for _, key := range op.Keys {
		if key.Descending || !b.risesWithElement(key.Column) {
			b.fix(key.Column)
		}
	}
	b.fix(op.Limit, op.Offset)
	switch {
	case !b.closes(op.Input) || op.Limit == nil && op.Offset == nil:
		b.spread(op.Space)
	case op.Limit == nil:
		b.refused = true
	default:
		b.cuts = append(b.cuts, op)
	}
}

// risesWithElement reports whether col is the place of the join's element or of one of its ancestors.
func (b *bundler) risesWithElement(col *Column) bool {
	for col.Kind == Fetched && col.Link != b.source && col.Link == b.toward[col.Link.From] {
		col = col.Args[0]
	}
	if col.Kind != Fetched || col.Link != b.source {
		return false
	}
	col = col.Args[0]
	for col.Kind == Fetched && col.Link.Kind == Up {
		col = col.Args[0]
	}
	return col.Kind == Position
}

// operands returns the columns from which col is computed in an iteration that stands for many.
func (b *bundler) operands(col *Column) []*Column {
	switch col.Kind {
	case Call, IfElse, Only:
		return col.Args
	case Fetched:
		if b.bundled(col.Link.From) && b.bundled(col.Link.To) {
			return col.Args
		}
	case Constant, Input, Position, Ordinal, Linked, Global, Folded, Windowed, Recurred, Ranged:
	}
	return nil
}

func (b *bundler) readsElement(col *Column) bool { return col.Kind == Fetched && col.Link == b.source }

// varies reports whether col reads the join's element.
func (b *bundler) varies(col *Column) bool {
	varies, known := b.varying[col]
	if !known {
		varies = b.readsElement(col) || slices.ContainsFunc(b.operands(col), b.varies)
		b.varying[col] = varies
	}
	return varies
}

// fix adds the classes that make columns the same in all pairs of a bundle. Nil columns are passed over.
func (b *bundler) fix(columns ...*Column) {
	for _, col := range columns {
		if col == nil || b.fixed[col] {
			continue
		}
		b.fixed[col] = true
		if b.readsElement(col) {
			b.addClass(col.Args[0])
		} else {
			b.fix(b.operands(col)...)
		}
	}
}

// addClass splits bundles by a column of the elements or, if the join cannot know it yet, by its operands.
func (b *bundler) addClass(col *Column) {
	switch {
	case col.uniform || slices.Contains(b.Classes, col):
	case col.readyAt < b.filledAt[b.join.Space.ID]:
		b.Classes = append(b.Classes, col)
	case col.Kind == Call:
		for _, arg := range col.Args {
			b.addClass(arg)
		}
	default:
		b.refused = true
	}
}

// visitGates makes each choice between gates the same in all pairs of a bundle.
func (b *bundler) visitGates() {
	for _, e := range b.extremes {
		if b.closes(e.nest) && b.all.Ties[e.gate] == nil {
			b.noteTie(e)
		}
	}
	for _, g := range b.plan.Gates {
		if g.Kind == Choice && b.ties[g] == nil {
			b.fix(g.Test)
		}
	}
}

// noteTie records the Tie of an extreme whose operand is a copy from the join's element.
func (b *bundler) noteTie(e extremeFold) {
	route := b.route(e.nest.Elems)
	value, where := e.body.Value, e.body.Where
	for _, l := range append(slices.Clip(route.Links), b.source) {
		if value.Kind != Fetched || value.Link != l || where.Kind != Follow || where.Link != l {
			return
		}
		value, where = value.Args[0], where.Args[0]
	}
	if !value.Fallible {
		b.ties[e.gate] = &Tie{route, value, e.extreme, where}
	}
}

// visitResult refuses a result that lists the pairs, or whose polynomials cannot be summed over a range.
func (b *bundler) visitResult(s *Shape) {
	for _, field := range s.fields {
		b.visitResult(field)
	}
	if s.Type.Form == nrc.BagForm {
		b.refused = b.refused || b.bundled(s.Bag.Nest.Elems) || b.degree(s.Bag.How) == nonlinear
		b.visitResult(s.Bag.Elem)
	}
}

// A degree says how the polynomial of a pair depends on its element. The polynomial of a bundle is the
// sum of those of its pairs only if each has the element's as a factor, once.
type degree uint8

const (
	constant degree = iota
	linear
	nonlinear
)

func (b *bundler) degree(g *Gate) degree {
	if g == nil {
		return constant
	}
	d, known := b.degrees[g]
	if !known {
		b.degrees[g] = constant // a recursion leads back here
		d = b.findDegree(g)
		b.degrees[g] = d
	}
	return d
}

func (b *bundler) findDegree(g *Gate) degree {
	// closed is the degree of a gate that reads no bundle, though its operand may.
	closed := func(ok bool) degree {
		if ok {
			return constant
		}
		return nonlinear
	}
	switch g.Kind {
	case Leaf, Mark, Summary:
		return constant
	case Follow:
		switch {
		case g.Link == b.source:
			return linear
		case b.bundled(g.Link.From):
			return b.degree(g.Args[0])
		}
		return closed(b.degree(g.Args[0]) != nonlinear) // a limit lets single pairs through
	case Over:
		if b.closes(g.Nest) {
			return closed(b.degree(g.Args[0]) == linear)
		}
		return b.degree(g.Args[0])
	case Root, Delta, Within:
		return closed(b.degree(g.Args[0]) == constant)
	case Back:
		return closed(b.degree(g.Circle.Gate) == constant)
	case Product:
		d := constant
		for _, arg := range g.Args {
			d = min(d+b.degree(arg), nonlinear)
		}
		return d
	case Choice, Sum:
		return b.degreeOfAlternatives(g)
	}
	return nonlinear
}

func (b *bundler) degreeOfAlternatives(g *Gate) degree {
	if g.Kind == Choice && g.Test.Kind == Linked && g.Test.Link.Kind == Source {
		// Of the two sides of a union, the one that does not come from the join has no bundles.
		if l := b.toward[g.Test.Link.From]; l != nil && l.Kind == Source && b.degree(g.Args[1-l.Side]) == constant {
			return b.degree(g.Args[l.Side])
		}
	}
	if len(g.Args) == 0 {
		return constant
	}
	d := b.degree(g.Args[0])
	if slices.ContainsFunc(g.Args, func(arg *Gate) bool { return b.degree(arg) != d }) {
		return nonlinear
	}
	return d
}
