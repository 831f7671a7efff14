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
//   - a comparison such as a.x < b.y splits the range where its answer changes (bundle_class.go);
//   - a limit has the engine take apart the few bundles that it cuts (bundle_order.go).
//
// This file finds the joins for which that gives the same answers. Whether it pays is the engine's choice.

// Bundles says how the joins of a plan may be bundled, and what changes if they are.
type Bundles struct {
	Joins  map[*Join]*Bundling
	Spaces map[*Space][]Route // to the joins whose bundles make an iteration of the space stand for many
	Folds  map[*Column]*Weighted
	Ties   map[*Gate][]*Tie   // earliest join first
	Cuts   map[*Order][]Route // the bundled joins whose pairs an Order limits, earliest first
	// Shown leads from bags of the result to joins that can be bundled only if a later test stops all their
	// bundles, as WHERE b.id IS NULL does after an outer join.
	Shown []Route
	// FirstPairs has the joins of which only so many first pairs are read, bundled or not.
	FirstPairs map[*Join]int
}

// Bundling is how one join is bundled.
type Bundling struct {
	// Classes are the columns, in the elements' space, in which the elements of a bundle agree.
	Classes []*Column
	// Sorted, if there are any, order the elements of a class. They are likely to rise together, as day and
	// day + 7 do. A bundle is then a range that is within Bounds, and in which the two sides of each of
	// Splits compare in one way.
	Sorted         []*Column
	Bounds, Splits []Bound
	// Equalities are like Splits, for columns by which the elements are not sorted. Each holds in all pairs
	// of a bundle or in none.
	Equalities []Key
	Tests      []*Column // the PairTests that are not Bounds; any pair of a bundle speaks for all
	Ranks      []SortKey // of the elements: the Source link leads to the first of a bundle in this order
	// FirstPairs, unless 0, is how many pairs a limit takes or skips of those that the join gives first.
	FirstPairs int
}

// Reads returns the columns of each side that shape the bundles, besides those that the join tests.
func (b *Bundling) Reads() (outer, elem []*Column) {
	elem = slices.Concat(b.Classes, b.Sorted)
	for _, key := range b.Ranks {
		elem = append(elem, key.Column)
	}
	for _, split := range b.Splits {
		outer = append(outer, split.Outer)
	}
	for _, key := range b.Equalities {
		outer, elem = append(outer, key.Outer), append(elem, key.Elem)
	}
	return outer, elem
}

// Route leads from the iterations of a space to the bundles that they were made from.
type Route struct {
	Join  *Join
	Links []*Link
}

// Weighted is a fold over bundles: Fold has the value of the original, whichever of Joins are bundled.
type Weighted struct {
	Joins []*Join
	Fold  *Column // of a sum of floats, an exact sum: see reduce.Exact
	Terms *Column // for how many operands that are not NULL an element stands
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
	moved   map[*Column]*Column // what inJoin gives
	degrees map[*Gate]degree

	folds map[*Column]*Weighted
	ties  map[*Gate]*Tie
	cuts  []*Order
	shown []Route

	arranged int // how many ops sort or group the bundles
}

func (c *compiler) bundles() *Bundles {
	all := &Bundles{
		Joins: map[*Join]*Bundling{}, Spaces: map[*Space][]Route{}, Folds: map[*Column]*Weighted{},
		Ties: map[*Gate][]*Tie{}, Cuts: map[*Order][]Route{}, FirstPairs: c.firstPairs(),
	}
	for i, op := range c.plan.Ops {
		join, ok := op.(*Join)
		if !ok {
			continue
		}
		b := &bundler{
			compiler: c, Bundling: new(Bundling), all: all, join: join, source: join.Space.Sources[0],
			toward: map[*Space]*Link{join.Space: join.Space.Sources[0]},
			fixed:  map[*Column]bool{}, varying: map[*Column]bool{}, moved: map[*Column]*Column{}, degrees: map[*Gate]degree{},
			folds: map[*Column]*Weighted{}, ties: map[*Gate]*Tie{},
		}
		b.splitTests()
		for _, later := range c.plan.Ops[i+1:] {
			b.visit(later)
		}
		b.rankForCuts()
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
		b.all.Spaces[s] = append(b.all.Spaces[s], b.route(s))
	}
	maps.Copy(b.all.Folds, b.folds)
	b.all.Shown = append(b.all.Shown, b.shown...)
	for g, tie := range b.ties {
		b.all.Ties[g] = append(b.all.Ties[g], tie)
	}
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
		b.noteArranged(op.Input)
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

// visitResult refuses a result that lists the pairs, or whose polynomials cannot be summed over a range.
func (b *bundler) visitResult(s *Shape) {
	for _, field := range s.fields {
		b.visitResult(field)
	}
	if s.Type.Form != nrc.BagForm {
		return
	}
	if b.bundled(s.Bag.Nest.Elems) {
		route := b.route(s.Bag.Nest.Elems)
		b.shown = append(b.shown, route)
		b.refused = b.refused || !b.filtersUnion(route)
	}
	b.refused = b.refused || b.degree(s.Bag.How) == nonlinear
	b.visitResult(s.Bag.Elem)
}

// filtersUnion reports whether a route leads through a filter, and then to a side of a union.
func (b *bundler) filtersUnion(r Route) bool {
	filtered := slices.IndexFunc(r.Links, func(l *Link) bool {
		_, isFilter := b.plan.Ops[b.filledAt[l.From.ID]-1].(*Filter)
		return isFilter
	})
	return filtered >= 0 && slices.ContainsFunc(r.Links[filtered:], (*Link).IsSide)
}
