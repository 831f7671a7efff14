package engine

import (
	"math"
	"sync"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
)

func (x executor) order(op *plan.Order) {
	s := x.sorterOf(op.Keys, x.all(op.Input.Elems))
	bags := x.starts(op.Input)
	owners := x.all(op.Space.Parent)
	limits, offsets := x.limitOrOffset(op.Limit, owners, math.MaxInt32), x.limitOrOffset(op.Offset, owners, 0)
	starts := x.ints(len(bags))
	for owner := range owners.Len() {
		kept := min(limits(owner), max(int(bags[owner+1]-bags[owner])-offsets(owner), 0))
		starts[owner+1] = starts[owner] + int32(kept)
	}
	sources := x.ints(int(starts[owners.Len()]))
	morsel := max(owners.Len()/evenTasks, 1)
	x.parallel(tasksFor(owners.Len(), morsel), func(_ *worker, task int) {
		var buffer []ranked
		for owner := task * morsel; owner < min((task+1)*morsel, owners.Len()); owner++ {
			out := sources[starts[owner]:starts[owner+1]]
			skip := offsets(owner)
			if len(out) == 0 {
				continue
			}
			wanted := skip + len(out)
			leaders := x.leadersToKeep(op, wanted, int(bags[owner+1]-bags[owner]))
			buffer = s.least(buffer[:0], bags[owner], bags[owner+1], max(wanted, leaders))
			for i := range out {
				out[i] = buffer[skip+i].elem
			}
			x.keepLeaders(bagKey{op, owner}, buffer[:leaders])
		}
	})
	x.extents[op.Space.ID] = withStarts(starts)
	x.extent(op.Space).sources[0] = sources
}

// materialize computes a column in all of rows.
func (x executor) materialize(col *plan.Column, rows label.Rows) *scalar.Vector {
	x.reserve(valueBytes * rows.Len())
	out := new(scalar.Vector)
	out.Reset(col.Type, rows.Len())
	return x.fillBatches(out, rows, func(c *cursor, _ int) *scalar.Vector { return c.eval(col) })
}

// fillBatches fills out, which has a slot for each of rows, with the values of each batch. That begins at the rank at.
func (x executor) fillBatches(out *scalar.Vector, rows label.Rows, values func(c *cursor, at int) *scalar.Vector) *scalar.Vector {
	var masks sync.Mutex // they are made when first needed
	x.batches(rows, func(c *cursor, _, at int) {
		v := values(c, at)
		if len(v.Ints) > 0 {
			copy(out.Ints[at:], v.Ints)
		} else if len(v.Floats) > 0 {
			copy(out.Floats[at:], v.Floats)
		} else {
			copy(out.Texts[at:], v.Texts)
		}
		masks.Lock()
		defer masks.Unlock()
		if len(v.Nulls) > 0 {
			copy(out.NullMask()[at:], v.Nulls)
		}
		if len(v.Bigs) > 0 {
			copy(out.BigSlots()[at:], v.Bigs)
		}
	})
	return out
}

// limitOrOffset returns the limit or offset of each bag.
func (x executor) limitOrOffset(col *plan.Column, owners label.Rows, absent int) func(owner int) int {
	if col == nil {
		return func(int) int { return absent }
	}
	values := x.materialize(col, owners)
	return func(owner int) int {
		switch v := values.At(owner); {
		case !v.Valid:
			return absent
		case v.Big != nil:
			return max(v.Big.Sign(), 0) * math.MaxInt32
		default:
			return int(min(max(v.Int, 0), math.MaxInt32))
		}
	}
}
