package engine

import "github.com/provq/provq/traced/internal/plan"

func (x executor) union(op *plan.Union) {
	n := x.size(op.Sides[0].Elems) + x.size(op.Sides[1].Elems)
	sources := [2][]int32{x.ints(n), x.ints(n)}
	sides := [2][]int32{x.starts(op.Sides[0]), x.starts(op.Sides[1])}
	starts := x.ints(len(sides[0]))
	next := int32(0)
	for owner := range len(starts) - 1 {
		for side, bags := range sides {
			for elem := bags[owner]; elem < bags[owner+1]; elem++ {
				sources[side][next], sources[1-side][next] = elem, -1
				next++
			}
		}
		starts[owner+1] = next
	}
	x.extents[op.Space.ID] = withStarts(starts)
	x.extent(op.Space).sources = sources
}
