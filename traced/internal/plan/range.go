package plan

import (
	"github.com/provq/provq/internal/scalar"
)

// Range has Count iterations for each iteration of the parent.
type Range struct {
	Space *Space
	Count *Column
}

func (*Range) op() {}

// upTo is the rule for Range. The count decides which elements there are, as a test does.
func (c *compiler) upTo(site *Site) *Shape {
	count := site.Args[0]
	t := site.Step.Type()
	elems := c.space(site.Space)
	c.emit(&Range{elems, count.Value})
	elem := &Shape{
		Type: t.Elem, Notes: Notes{Self: c.mark(elems, site.Step, GroupElem)},
		Value: c.column(Column{Kind: Ordinal, Type: scalar.Of(scalar.Int), Link: elems.Up}),
	}
	return &Shape{
		Type: t, Notes: Notes{Dependency: count.Dependency, Flow: count.Flow},
		Bag:      &Bag{Nest: c.nest(site.Space, elems), Elem: elem, How: c.one()},
		unstable: usedAs(Tested, site.Step.At(), count.changes()),
	}
}
