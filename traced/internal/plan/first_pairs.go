package plan

import "slices"

// A limit without a sort takes the first pairs of a join. If nothing else reads the join, the others need not
// be found at all, whatever its condition is.

// firstPairs returns, for each such join, how many pairs its limit takes or skips.
func (c *compiler) firstPairs() map[*Join]int {
	wanted := map[*Join]int{}
	for _, op := range c.plan.Ops {
		limit, ok := op.(*Order)
		if !ok || limit.Input.Owner != c.plan.Root || limit.Input.Elems == c.plan.Root || len(limit.Keys) > 0 {
			continue
		}
		taken, skipped := smallCount(limit.Limit), smallCount(limit.Offset)
		join, ok := c.plan.Ops[c.filledAt[limit.Input.Elems.ID]-1].(*Join)
		if ok && taken > 0 && (limit.Offset == nil || skipped > 0) && !join.mayFail() && c.readOnlyBy(limit) {
			wanted[join] = taken + skipped
		}
	}
	return wanted
}

// mayFail reports whether the query could fail on a pair past the limit.
func (j *Join) mayFail() bool {
	return slices.ContainsFunc(j.PairTests, func(test *Column) bool { return test.Fallible }) ||
		slices.ContainsFunc(j.Keys, func(key Key) bool { return key.Test.Fallible })
}

// readOnlyBy reports whether no value or annotation tells of the elements of a sort that it does not keep.
func (c *compiler) readOnlyBy(limit *Order) bool {
	pairs := limit.Input.Elems
	leadsThere := func(l *Link) bool { return l != nil && l.To == pairs && l.From != limit.Space }
	hasThem := func(n *Nest) bool { return n != nil && n.Elems == pairs }
	var lists func(s *Shape) bool
	lists = func(s *Shape) bool {
		return s.Bag != nil && (hasThem(s.Bag.Nest) || lists(s.Bag.Elem)) || slices.ContainsFunc(s.fields, lists)
	}
	return !lists(c.plan.Result) &&
		!slices.ContainsFunc(c.plan.Spaces, func(s *Space) bool { return leadsThere(s.Up) || leadsThere(s.Sources[0]) || leadsThere(s.Sources[1]) }) &&
		!slices.ContainsFunc(c.plan.columns, func(col *Column) bool { return leadsThere(col.Link) || hasThem(col.Nest) }) &&
		!slices.ContainsFunc(c.plan.Gates, func(g *Gate) bool { return leadsThere(g.Link) || hasThem(g.Nest) })
}
