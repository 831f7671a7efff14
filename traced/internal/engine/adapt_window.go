package engine

import (
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
)

// reachedPartitions returns the partitions of a window that gained, lost or changed an element.
func (a *adapter) reachedPartitions(op *plan.Window) label.Rows {
	partitions, members := op.Partitions.Owner, op.Partitions.Elems
	changed := a.above(members, partitions, a.dirty(members, op.Reads...))
	return changed.Union(a.touched(op.Partitions)).Union(a.shifts[partitions.ID].fresh)
}

// elementsIn returns the elements of some partitions.
func (r *Run) elementsIn(op *plan.Window, partitions label.Rows) label.Rows {
	return r.image(op.Partitions.Elems.Sources[0], r.descendants(op.Partitions, partitions))
}

// adaptWindow sorts and computes the partitions that the edits reach, or mends them (adapt_frames.go). It keeps all else.
func (a *adapter) adaptWindow(op *plan.Window) {
	redo := a.reachedPartitions(op)
	size, results := a.size(op.Input.Elems), resultsOf(op)
	if redo.Len() == 0 && !a.reshaped(op.Input) && !a.reshaped(op.Partitions) {
		a.count(size, 0)
		a.windows[op.Index] = a.old.windows[op.Index]
		for _, col := range results {
			a.folds[col.Index] = a.old.folds[col.Index]
		}
		return
	}
	mendings, whole := a.mendable(op, redo)
	redone := a.countDescendants(op.Partitions, whole)
	hasty := a.hastens(redone, size)
	if hasty && redone == size {
		a.execute(op)
	} else {
		a.windows[op.Index] = a.keptOrder(op, redo)
		for _, col := range results {
			a.folds[col.Index] = a.keptResults(col, op.Input.Elems)
		}
		if hasty {
			a.computePartitions(op, whole)
		} else {
			a.recompute(op, whole, results)
		}
	}
	if hasty {
		for _, col := range results {
			a.refolded[col.Index] = a.all(op.Input.Elems)
		}
	}
	redone += a.mendAll(op, mendings)
	a.count(size-redone, redone)
}

// resultsOf returns the columns of the calls that have a value.
func resultsOf(op *plan.Window) (results []*plan.Column) {
	for _, call := range op.Calls {
		if call.Result != nil {
			results = append(results, call.Result)
		}
	}
	return results
}

// recompute computes some partitions, and notes where that changes the results.
func (a *adapter) recompute(op *plan.Window, redo label.Rows, results []*plan.Column) {
	elems := a.elementsIn(op, redo)
	before := make([]scalar.Vector, len(results))
	for i, col := range results {
		before[i].Gather(a.folds[col.Index], a.listOf(elems))
	}
	a.computePartitions(op, redo)
	for i, col := range results {
		a.refolded[col.Index] = mapRows(label.Range(0, elems.Len()), func(k int) int {
			if scalar.Compare(before[i].At(k), a.folds[col.Index].At(elems.At(k))) == 0 {
				return -1
			}
			return elems.At(k)
		})
	}
}

// keptOrder returns a new order of a window that has the old one's for the partitions not in redo.
func (a *adapter) keptOrder(op *plan.Window, redo label.Rows) *windowOrder {
	old, order := a.old.windows[op.Index], a.newWindowOrder(op)
	partitions := op.Partitions.Owner
	s := a.shifts[partitions.ID]
	unreached := shift{gone: s.gone.Union(s.origins(redo)), fresh: redo}
	unreached.keptRuns(a.old.size(partitions), func(was, is, n int) {
		lo, hi := a.old.start(op.Partitions, was), a.old.start(op.Partitions, was+n)
		first := a.start(op.Partitions, is)
		copy(order.members[first:], old.members[lo:hi])
		copy(order.firstPeer[first:], old.firstPeer[lo:hi])
	})
	return order
}

// keptResults returns a copy of the old results of a call, each under its element's new number.
func (a *adapter) keptResults(col *plan.Column, elems *plan.Space) *scalar.Vector {
	old, moves := a.old.folds[col.Index], a.shifts[elems.ID]
	if old.Len() == 0 {
		return a.newVector(col.Type, a.size(elems))
	}
	a.reserve(valueBytes * old.Len())
	return carryVector(moves, old)
}

// adaptExpand keeps the pairs of the partitions that the edits do not reach. All others are new.
func (a *adapter) adaptExpand(op *plan.Expand) {
	window := op.Span.Window
	redone := a.elementsIn(window, a.reachedPartitions(window))
	owners := a.shifts[op.Span.Owner.ID]
	if redone.Len() == 0 && !owners.moved() {
		a.share(op.Space)
		return
	}
	a.expand(op)
	old, now := a.old.extent(op.Space), a.extent(op.Space)
	a.relateBy(op.Space, func(was int) int {
		owner := owners.counterpart(old.up(was))
		if owner < 0 || redone.Has(owner) {
			return -1
		}
		return now.start(owner) + was - old.start(old.up(was))
	})
	fresh := a.shifts[op.Space.ID].fresh.Len()
	a.count(now.n-fresh, fresh)
}
