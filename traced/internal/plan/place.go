package plan

import (
	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// placed returns the element to which a loop over the bag b binds its variable, in the space of the
// loop's iterations, with its place in that bag.
func (c *compiler) placed(elem *Shape, b *Bag, iterations *Space) *Shape {
	out := *elem
	out.place = func() *Column {
		if len(b.Via) == 0 {
			return c.ordinal(b.Nest)
		}
		return c.columnAcross(c.ordinal(b.Nest), iterations.Sources[0])
	}
	return &out
}

// ordinal returns the number of each element of n within its bag, from 0.
func (c *compiler) ordinal(n *Nest) *Column {
	if n.First == nil {
		return c.constant(scalar.NewInt(0))
	}
	position := c.position(n.Elems)
	if n.Elems.Parent == c.plan.Root && n.Elems.Sources[0] == nil {
		return position // no edit reorders the rows of a table
	}
	// Reading the first element also tells adaptation when a bag has been reordered.
	first := c.columnAcross(c.columnAcross(position, n.First), n.ups()...)
	minus := must(prim.Resolve("-", []prim.Arg{{Type: position.Type}, {Type: first.Type}}))
	return c.call("-", minus, nrc.Origin{}, position, first)
}

// placeOf returns the place of a value, which is -1 if no loop has bound it.
func (c *compiler) placeOf(s *Shape) *Column {
	if s.place == nil {
		return c.constant(scalar.NewInt(-1))
	}
	return s.place()
}
