package engine

import (
	"slices"
	"sort"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
)

// A moving average or a LAG looks only so many rows away. An edit of a large partition then reaches just the
// frames near the places that an element left or took. Such a partition is mended: the elements that are reached
// are placed among the others, and the calls are computed on the stretches around those places.

// A mending is the adaptation of one partition.
type mending struct {
	*adapter
	op      *plan.Window
	was, is int
	radius  int
	members shift   // counted from the partition's first; those that are reached are gone and fresh
	elems   []int32 // by member
}

// radiusOf returns how many places away from an element the calls of a window look, if there is a bound.
func radiusOf(op *plan.Window, size int) (radius int, bounded bool) {
	for _, call := range op.Calls {
		var offsets []int64
		switch {
		case call.Result == nil:
		case call.Func == nrc.WindowShift && !call.SkipNulls:
			offsets = []int64{call.N}
		case call.Func.Framed() && call.From.Unit == nrc.RowUnit && call.To.Unit == nrc.RowUnit:
			offsets = []int64{call.From.Offset, call.To.Offset}
		default:
			return 0, false
		}
		for _, offset := range offsets {
			if offset > int64(size) || offset < -int64(size) {
				return 0, false
			}
			radius = max(radius, int(offset), int(-offset))
		}
	}
	return radius, true
}

// mendable divides the partitions that are reached into those that are quicker to mend, and the others.
func (a *adapter) mendable(op *plan.Window, redo label.Rows) (mendings []mending, whole label.Rows) {
	size := a.size(op.Input.Elems)
	radius, bounded := radiusOf(op, size)
	// Calls that look any distance away are computed anew, and only the sort is spared. That is done on one thread.
	sparesSort := !bounded && len(op.Keys) > 0 && redo.Len() == 1 && a.hastens(size, size)
	columns, known := a.deciding(op)
	if !bounded && !sparesSort || !known || slices.ContainsFunc(columns, readsPosition) {
		return nil, redo
	}
	elems, partitions := a.reach(op.Input.Elems, columns...), a.shifts[op.Partitions.Owner.ID]
	if a.widely(elems.len(), size) {
		return nil, redo
	}
	moved := map[int]int{}
	for _, m := range partitions.moves {
		moved[int(m.is)] = int(m.was)
	}
	whole = mapRows(redo, func(is int) int {
		was, hasMoved := moved[is]
		if !hasMoved {
			was = partitions.origin(is)
		}
		if lo, hi := a.span(op.Partitions, is); was < 0 || hi-lo <= a.options.Batch {
			return is
		}
		m := mending{adapter: a, op: op, was: was, is: is, radius: radius, elems: a.partitionElements(op, is)}
		m.members = shift{gone: placesAmong(a.old.partitionElements(op, was), elems.old), fresh: placesAmong(m.elems, elems.now)}
		const stretch = 4 // radii: the frames that hold a place, and what else they hold
		if edits := m.members.gone.Len() + m.members.fresh.Len(); edits*(stretch*radius+a.options.Batch/2) > len(m.elems) {
			return is
		}
		if sparesSort {
			m.radius = size
		}
		mendings = append(mendings, m)
		return -1
	})
	return mendings, whole
}

// deciding returns the columns that decide an element's partition, its place there, and what it adds to a frame.
// They are not known for a window in the step of a recursion.
func (r *Run) deciding(op *plan.Window) (columns []*plan.Column, known bool) {
	for _, key := range op.Keys {
		columns = append(columns, key.Column)
	}
	for _, call := range op.Calls {
		columns = append(columns, call.Args...)
	}
	for _, other := range r.plan.Ops {
		if group, ok := other.(*plan.Group); ok && group.Members == op.Partitions.Elems {
			return append(columns, r.keysWithinBag(group)...), true
		}
	}
	return nil, false
}

// partitionElements returns the elements of one partition, in the bag's order.
func (r *Run) partitionElements(op *plan.Window, partition int) []int32 {
	lo, hi := r.span(op.Partitions, partition)
	return r.targets(op.Partitions.Elems.Sources[0])[lo:hi]
}

// placesAmong returns where an increasing list has any of rows.
func placesAmong(list []int32, rows label.Rows) label.Rows {
	all := label.Sorted(list)
	return mapRows(rows.Within(all.Bounds()), func(row int) int {
		if !all.Has(row) {
			return -1
		}
		return all.Rank(row)
	})
}

// mendAll mends partitions, and returns for how many elements it computed the calls.
func (a *adapter) mendAll(op *plan.Window, mendings []mending) int {
	var redone []int32
	for _, m := range mendings {
		elems := m.mend()
		if len(elems) == len(m.elems) {
			elems = m.elems // which are in order
		}
		redone = append(redone, elems...)
	}
	elems := label.Collect(redone)
	for _, col := range resultsOf(op) {
		a.refolded[col.Index] = a.refolded[col.Index].Union(elems)
	}
	return elems.Len()
}

// mend returns the elements for which it computed the calls.
func (m mending) mend() (redone []int32) {
	seams := m.reorder()
	if m.radius >= len(m.elems) {
		return m.compute(0, len(m.elems))
	}
	// The frames of a stretch may be cut short at its ends, and so fail where the true ones do not.
	if attempt(func() {
		for k := 0; k < len(seams); k++ {
			first := int(seams[k])
			for k+1 < len(seams) && int(seams[k+1]-seams[k]) <= 2*m.radius+1 {
				k++
			}
			redone = append(redone, m.compute(first-m.radius, int(seams[k])+m.radius+1)...)
		}
	}) != nil {
		return m.compute(0, len(m.elems))
	}
	return redone
}

// order returns the part of the new order that is this partition's.
func (m mending) order() windowOrder {
	lo, hi := m.span(m.op.Partitions, m.is)
	all := m.windows[m.op.Index]
	return windowOrder{all.members[lo:hi], all.firstPeer[lo:hi]}
}

// reorder fills in the order of the partition. It returns its seams: the places, in order, whose element is
// reached, or comes after another than it did. The end of the partition may be one.
func (m mending) reorder() (seams []int32) {
	lo, hi := m.old.span(m.op.Partitions, m.was)
	old, order := m.old.windows[m.op.Index], m.order()
	before := m.members.renumber(old.members[lo:hi], hi-lo)
	places := shift{gone: scanSources(old.members[lo:hi], m.members.gone)}
	kept := len(before) - places.gone.Len()
	arrivals := m.sorted(m.op.Keys, mapRows(m.members.fresh, func(member int) int { return int(m.elems[member]) }), len(m.elems))
	taken := make([]int32, len(arrivals))
	for k, elem := range arrivals {
		place := k + sort.Search(kept, func(i int) bool {
			return m.precedes(m.op.Keys, int(elem), int(m.elems[before[skipping(places.gone, i)]]))
		})
		taken[k], seams = int32(place), append(seams, int32(place), int32(place+1))
		order.members[place] = int32(label.Sorted(m.elems).Rank(int(elem)))
	}
	places.fresh = label.Sorted(taken)
	places.keptRuns(len(before), func(was, is, n int) {
		copy(order.members[is:], before[was:was+n])
		copy(order.firstPeer[is:], old.firstPeer[lo+was:lo+was+n])
	})
	for place := range places.gone.All() {
		seams = append(seams, int32(skipping(places.fresh, place-places.gone.Rank(place))))
	}
	all := label.Collect(seams)
	for place := range all.Within(0, len(m.elems)).All() {
		order.firstPeer[place] = place == 0 ||
			m.compareElems(m.op.Keys, int(m.elems[order.members[place-1]]), int(m.elems[order.members[place]])) != 0
	}
	return m.listOf(all)
}

// compute stores the results of the calls for those places from lo up to hi that the partition has, and returns
// their elements.
func (m mending) compute(lo, hi int) []int32 {
	lo, hi = max(lo, 0), min(hi, len(m.elems))
	if lo >= hi {
		return nil
	}
	from, to := max(lo-m.radius, 0), min(hi+m.radius, len(m.elems))
	w, order := m.hire(), m.order()
	defer m.dismiss(w)
	c := &chunk{
		executor: m.executor, w: w, op: m.op, starts: []int32{0, int32(to - from)}, firsts: []int32{0},
		elems: m.ints(to - from), firstPeer: order.firstPeer[from:to], operands: map[*plan.Column]*scalar.Vector{},
	}
	for k, member := range order.members[from:to] {
		c.elems[k] = m.elems[member]
	}
	elems := c.elems[lo-from : hi-from]
	for _, call := range m.op.Calls {
		if call.Result != nil {
			m.folds[call.Result.Index].Scatter(new(c.compute(call).Window(lo-from, hi-from)), elems)
		}
	}
	return elems
}
