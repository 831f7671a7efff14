package plan

import (
	"slices"

	"github.com/provq/provq/internal/scalar"
)

// Tie is the where of a minimum or maximum over bundles: that of the elements which have the Extreme.
type Tie struct {
	Route
	OnRoute, Extreme *Column // at the start of the route; OnRoute is false on the other side of a union
	Copies           []Copy
}

// Copy says that the operand of a fold has the where of Where in the join's elements in which Value is not NULL.
type Copy struct {
	Value *Column
	Where *Gate
}

// An extremeFold notes the gate that picks the elements that tie for a minimum or maximum.
type extremeFold struct {
	gate    *Gate
	body    *Shape
	extreme *Column
	nest    *Nest
}

// visitGates makes each choice between gates the same in all pairs of a bundle, or gives it a Tie.
func (b *bundler) visitGates() {
	for _, e := range b.extremes {
		if b.closes(e.nest) {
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
	for _, earlier := range b.all.Ties[e.gate] { // which, if its join is bundled, takes the iterations on its route
		b.fix(earlier.OnRoute)
	}
	copies, ok := b.copies(Copy{e.body.Value, e.body.Where}, append(slices.Clip(route.Links), b.source))
	if !ok {
		return
	}
	onRoute := b.constant(scalar.NewBool(true))
	for _, l := range slices.Backward(route.Links) {
		onRoute = b.columnAcross(onRoute, l)
		if l.IsSide() {
			onRoute = b.columnIf(b.leadsAnywhere(l), onRoute, b.constant(scalar.NewBool(false)))
		}
	}
	b.ties[e.gate] = &Tie{route, onRoute, e.extreme, copies}
}

// copies moves an operand over links to the join's elements. It fails if that reads anything else.
func (b *bundler) copies(c Copy, links []*Link) (_ []Copy, ok bool) {
	value, where := c.Value, c.Where
	switch {
	case where == nil:
		return nil, true
	case len(links) == 0:
		return []Copy{c}, !value.Fallible
	case links[0].IsSide() && picksSide(value) && where.Kind == Choice && where.Test == value.Args[0]:
		side := links[0].Side
		return b.copies(Copy{value.Args[1+side], where.Args[side]}, links)
	case value.Kind != Fetched || value.Link != links[0]:
		return nil, false
	case where.Kind == Follow && where.Link == links[0]:
		return b.copies(Copy{value.Args[0], where.Args[0]}, links[1:])
	case where.Kind == Choice:
		null := b.constant(scalar.Value{Type: value.Type})
		then, thenOK := b.copies(Copy{b.columnIf(where.Test, value, null), where.Args[0]}, links)
		otherwise, ok := b.copies(Copy{b.columnIf(where.Test, null, value), where.Args[1]}, links)
		return append(then, otherwise...), thenOK && ok
	}
	return nil, false
}
