package engine

import (
	"maps"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
)

// A recursion that merges nothing has one row for each derivation. Adapting its step says which derivations go,
// come and change. Those are then taken to be the changes of the rows, and the step is adapted again, from the old
// trace, until it gives the very changes that it was given. Each time the changes reach one round further.

const (
	mostFollowed   = 64 // rounds
	costOfFollowed = 4  // about how many times over the changes are adapted, if they spread as those of a tree do
)

// rowChanges are the changes of the rows of a recursion.
type rowChanges struct {
	shift
	redone label.Rows       // the rows that may have other values, all fresh ones included
	values []*scalar.Vector // theirs, by field
}

// fork returns an adapter that goes on from where a is, and leaves a as it is.
func (a *adapter) fork() *adapter {
	out := *a
	out.Run = newRun(a.plan, a.explained, a.tables, a.options)
	out.family, out.limits, out.mayBundle, out.bundled = a.family, a.limits, a.mayBundle, a.bundled
	out.extents, out.folds, out.windows = slices.Clone(a.extents), slices.Clone(a.folds), slices.Clone(a.windows)
	out.foldLayers, out.dirt = maps.Clone(a.foldLayers), maps.Clone(a.dirt)
	out.shifts, out.refolded = slices.Clone(a.shifts), slices.Clone(a.refolded)
	out.forgotten, out.redone = slices.Clip(a.forgotten), slices.Clip(a.redone)
	return &out
}

// follow returns a fork that has adapted a recursion, or nil if the changes reach too far.
func (a *adapter) follow(op *plan.Recur) (settled *adapter) {
	rows := a.old.size(op.Rows)
	if op.Members != nil || op.Rows.Parent != a.plan.Root || rows <= a.options.Batch {
		return nil
	}
	// The rows that are given may be ones on which the step fails, and which the recursion does not have.
	_ = attempt(func() {
		given := rowChanges{values: make([]*scalar.Vector, len(op.Fields))}
		for range mostFollowed {
			next := a.fork()
			found := next.adaptStep(op, given)
			if a.widely(costOfFollowed*(found.gone.Len()+found.redone.Len()), rows) {
				return
			}
			if found.equal(given) {
				settled = next.ifFounded(op, found.fresh)
				return
			}
			given = found
			if found.redone.Len() > 0 {
				a.adaptations.Add(1) // such rows are joined again in each round, so indexes pay
			}
		}
	})
	a.stopIfCancelled()
	return settled
}

// adaptStep adapts the step to changes of the rows, and returns those of the derivations.
func (a *adapter) adaptStep(op *plan.Recur, given rowChanges) (found rowChanges) {
	arrivals := make([]arrival, given.fresh.Len())
	for k := range arrivals {
		arrivals[k].keptBefore = given.fresh.At(k) - k
	}
	a.lay(op.Rows, given.gone, arrivals)
	a.shifts[op.Rows.ID].moves = given.moves // rows are known by their derivations, not by their links
	for i, field := range op.Fields {
		a.layFold(field.Stored, op.Rows, given.redone, given.values[i])
	}
	for _, inner := range op.Step {
		a.adapt(inner)
	}
	found.shift = a.shifts[op.Derivations.ID]
	found.redone = found.fresh
	for _, field := range op.Fields {
		found.redone = found.redone.Union(a.dirty(op.Derivations, field.Derived))
	}
	for _, field := range op.Fields {
		found.values = append(found.values, a.materialize(field.Derived, found.redone))
	}
	return found
}

func (c rowChanges) equal(other rowChanges) bool {
	return c.gone.Equal(other.gone) && c.fresh.Equal(other.fresh) && slices.Equal(c.moves, other.moves) &&
		c.redone.Equal(other.redone) && (c.redone.Len() == 0 || slices.EqualFunc(c.values, other.values, equal))
}

// ifFounded returns a, once its step gives the rows that it is given, unless a fresh row is there only because it
// derives from itself, or is past the last round that is allowed.
func (a *adapter) ifFounded(op *plan.Recur, fresh label.Rows) *adapter {
	for row := range fresh.All() {
		if a.madeFrom(op, row) >= row {
			return nil
		}
	}
	if fresh.Len() > 0 {
		rounds := 0
		for row := a.madeFrom(op, fresh.At(fresh.Len()-1)); row >= 0; row = a.madeFrom(op, row) {
			rounds++
		}
		if rounds > limit.Rounds(a.ctx) {
			return nil
		}
	}
	for _, field := range op.Fields { // the readers of a recursion know no layers
		a.folds[field.Stored.Index] = a.foldValues(field.Stored.Index)
		delete(a.foldLayers, field.Stored.Index)
	}
	return a
}
