package engine

import (
	"math"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
)

func (x executor) upTo(op *plan.Range) {
	owners := x.all(op.Space.Parent)
	counts := x.limitOrOffset(op.Count, owners, 0)
	starts := x.ints(owners.Len() + 1)
	for owner := range owners.Len() {
		end := int(starts[owner]) + counts(owner)
		if end >= math.MaxInt32 {
			fail(errTooMany)
		}
		starts[owner+1] = int32(end)
	}
	const indexBytes = 4 // the parent of each iteration, which is worked out when it is first needed
	x.reserve(indexBytes * int(starts[owners.Len()]))
	x.extents[op.Space.ID] = withStarts(starts)
}

func (c *cursor) ordinals(col *plan.Column) *scalar.Vector {
	e := c.w.run.extent(col.Link.From)
	return c.integers(col.Type, c.positions(), func(i int32) int64 { return int64(int(i) - e.start(e.up(int(i))) + 1) })
}

// adaptRange keeps each number that is still in its range.
func (a *adapter) adaptRange(op *plan.Range) {
	owners := a.shifts[op.Space.Parent.ID]
	if !owners.moved() && a.dirty(op.Space.Parent, op.Count).Len() == 0 {
		a.share(op.Space)
		return
	}
	a.upTo(op)
	old, now := a.old.extent(op.Space), a.extent(op.Space)
	a.relateBy(op.Space, func(was int) int {
		owner := owners.counterpart(old.up(was))
		before := was - old.start(old.up(was))
		if owner < 0 || now.start(owner)+before >= now.start(owner+1) {
			return -1
		}
		return now.start(owner) + before
	})
}
