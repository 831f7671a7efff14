package engine

import (
	"slices"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
)

// evalCase computes an IfElse, each branch only where it is taken.
//
// The branches of a long CASE are a chain of them, and all write to one vector. Their tests mostly read
// the same operand, so the iterations that are done stay in the batch for as long as that is harmless,
// and the operand is not gathered again for each.
func (c *cursor) evalCase(col *plan.Column) *scalar.Vector {
	if l := c.w.lookupOf(col); l != nil {
		return c.lookUp(l)
	}
	yes := c.w.places(c.eval(col.Args[0]))
	if len(yes) == c.n {
		return c.eval(col.Args[1])
	}
	if len(yes) == 0 && col.Args[2].Kind != plan.IfElse {
		return c.eval(col.Args[2])
	}
	open := c.n // how many iterations have not taken a branch yet
	out := c.w.vectors.take()
	out.Reset(col.Type, c.n)
	slots := c.w.ranged(0, c.n).positions() // in out, of each iteration of c; -1 once it is done
	for {
		if len(yes) > 0 {
			values := c.pick(yes).eval(col.Args[1])
			targets := c.w.ints(len(yes))
			for i, place := range yes {
				targets[i] = slots[place]
				slots[place] = -1
			}
			out.Scatter(values, targets)
		}
		col = col.Args[2]
		open -= len(yes)
		if open == 0 {
			return out
		}
		if open < c.n && (col.Kind != plan.IfElse || c.w.lookupOf(col) != nil || 2*open < c.n || !c.harmless(col.Args[0])) {
			c, slots = c.unfinished(slots)
		}
		if col.Kind != plan.IfElse || c.w.lookupOf(col) != nil {
			out.Scatter(c.eval(col), slots)
			return out
		}
		yes = slices.DeleteFunc(c.w.places(c.eval(col.Args[0])), func(place int32) bool { return slots[place] < 0 })
	}
}

// unfinished returns the iterations that still have a slot, and those slots.
func (c *cursor) unfinished(slots []int32) (*cursor, []int32) {
	places := c.w.ints(c.n)
	n := 0
	for place, slot := range slots {
		places[n] = int32(place)
		slots[n] = slot
		n += oneIfNotNegative(slot)
	}
	return c.pick(places[:n]), slots[:n]
}

// harmless reports whether a column can be computed in all of c's iterations, also those that do not
// read it: it cannot fail, and follows no link but to values that are there already.
func (c *cursor) harmless(col *plan.Column) bool {
	switch {
	case col.Kind == plan.Constant || slices.ContainsFunc(c.computed, func(known columnValues) bool { return known.column == col }):
		return true
	case col.Kind == plan.Call:
		return !col.Prim.Fallible && !slices.ContainsFunc(col.Args, func(arg *plan.Column) bool { return !c.harmless(arg) })
	case col.Kind == plan.Fetched:
		far := c.follow(col.Link) // from the other side of a union it leads nowhere
		return !slices.Contains(far.at, -1) && far.harmless(col.Args[0])
	}
	return false
}
