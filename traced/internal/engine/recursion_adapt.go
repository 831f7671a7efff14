package engine

import (
	"encoding/binary"
	"slices"
	"sync"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
)

// adaptRecursion keeps the rows of a recursion if its step still gives just them, and else follows the change
// from round to round (recursion_follow.go). Failing that the recursion is one step, redone as a whole.
func (a *adapter) adaptRecursion(op *plan.Recur) {
	before, start := a.work, a.fork()
	holds := false
	// The old rows may be ones on which the step now fails, and which it would not be given.
	if attempt(func() { holds = a.stillHolds(op) }) == nil && holds {
		return
	}
	if settled := start.follow(op); settled != nil {
		*a = *settled
		return
	}
	a.work = before
	// What was kept for the step speaks of the rows that did not hold.
	a.keyIndexes.clear()
	a.foldPieces.clear()
	a.execute(op)
	a.count(0, a.size(op.Rows)+a.size(op.Derivations))
	a.relate(op.Result, func(*plan.Space) { a.matchRecursion(op) })
	clear(a.dirt) // which may speak of the rows that did not hold
}

// matchRecursion records the shift of a recursion's result, and which of its values have changed.
func (a *adapter) matchRecursion(op *plan.Recur) {
	next := a.matchRows(op)
	a.matchKeeping(op.Result, false, func(was int) int { return int(next[was]) })
	for _, field := range op.Fields {
		old, now := a.old.folds[field.Stored.Index], a.folds[field.Stored.Index]
		a.refolded[field.Stored.Index] = mapRows(label.Range(0, len(next)), func(was int) int {
			if is := int(next[was]); is >= 0 && scalar.Compare(old.At(was), now.At(is)) != 0 {
				return is
			}
			return -1
		})
	}
}

// stillHolds adapts the step on the old rows, and reports whether the derivations are as they were.
func (a *adapter) stillHolds(op *plan.Recur) bool {
	if a.reshaped(op.Start) {
		return false
	}
	a.share(op.Rows)
	for _, field := range op.Fields {
		a.folds[field.Stored.Index] = a.old.folds[field.Stored.Index]
	}
	for _, inner := range op.Step {
		a.adapt(inner)
	}
	return !a.shifts[op.Derivations.ID].moved() &&
		!slices.ContainsFunc(op.Fields, func(f plan.RecurField) bool { return a.dirty(op.Derivations, f.Derived).Len() > 0 })
}

// matchRows returns the counterpart of each old row of a recursion, or -1. A merged row is known by its
// values. Any other is known by the row that it was made from and the input rows that its step joined;
// among several such, by its values, and failing that by its turn.
func (a *adapter) matchRows(op *plan.Recur) []int32 {
	waiting := map[string][]int32{}
	var key []byte
	for is := range a.size(op.Rows) {
		key = a.identity(key[:0], op, is, a.extent(op.Rows).up(is), func(from int) int { return from })
		waiting[string(key)] = append(waiting[string(key)], int32(is))
		a.reserve(len(key) + waitingBytes)
	}
	next := a.ints(a.old.size(op.Rows))
	old, now := a.old.storedValues(op), a.storedValues(op)
	oldValues := sync.OnceValue(func() map[string]bool {
		values := map[string]bool{}
		for was := range next {
			text := string(appendValues(nil, old, was))
			a.reserve(len(text) + waitingBytes)
			values[text] = true
		}
		return values
	})
	for was := range next {
		parent := a.shifts[op.Rows.Parent.ID].counterpart(a.old.extent(op.Rows).up(was))
		key = a.old.identity(key[:0], op, was, parent, func(from int) int { return int(next[from]) })
		candidates := waiting[string(key)]
		if len(candidates) == 0 {
			next[was] = -1
			continue
		}
		// Rows mostly keep their order, so one with the same values is near the front if it is anywhere.
		same := slices.IndexFunc(candidates[:min(len(candidates), nearFront)], func(is int32) bool {
			return slices.EqualFunc(old, now, func(x, y *scalar.Vector) bool { return scalar.Compare(x.At(was), y.At(int(is))) == 0 })
		})
		chosen := same
		switch {
		case same >= 0:
		case a.old.hasSource(op, was):
			chosen = 0
		default: // nothing but values tells such rows apart, so it leaves those that other old rows had
			chosen = slices.IndexFunc(candidates[:min(len(candidates), nearFront)], func(is int32) bool {
				return !oldValues()[string(appendValues(nil, now, int(is)))]
			})
		}
		if chosen < 0 {
			next[was] = -1
			continue
		}
		next[was] = candidates[chosen]
		copy(candidates[1:], candidates[:chosen])
		waiting[string(key)] = candidates[1:]
	}
	return next
}

const (
	waitingBytes = 64 // about what a row takes while it waits for its counterpart
	nearFront    = 16
)

func (r *Run) storedValues(op *plan.Recur) (values []*scalar.Vector) {
	for _, field := range op.Fields {
		values = append(values, r.folds[field.Stored.Index])
	}
	return values
}

// identity appends what a row is known by. Parent and renumbered give numbers of the new trace.
func (r *Run) identity(key []byte, op *plan.Recur, row, parent int, renumbered func(row int) int) []byte {
	key = binary.AppendVarint(key, int64(parent))
	if op.Members != nil {
		return appendValues(key, r.storedValues(op), row)
	}
	if from := r.madeFrom(op, row); from >= 0 {
		key = binary.AppendVarint(append(key, fromStep), int64(renumbered(from)))
	} else {
		key = append(key, fromStart)
	}
	return r.appendJoined(key, op.Factor, point{index: row})
}

// hasSource reports whether a row's identity holds more than its parent's: an input row, or the row that it was made from.
func (r *Run) hasSource(op *plan.Recur, row int) bool {
	return op.Members != nil || r.madeFrom(op, row) >= 0 || len(r.appendJoined(nil, op.Factor, point{index: row})) > 0
}

// appendJoined appends the input rows that are factors of a polynomial.
func (r *Run) appendJoined(key []byte, how *plan.Gate, at point) []byte {
	g, at := r.resolve(how, at)
	if g.Kind == plan.Leaf {
		return binary.AppendUvarint(binary.AppendUvarint(key, uint64(g.Table)), uint64(r.extent(g.Space).row(at.index)))
	}
	if g.Kind == plan.Product {
		for _, factor := range g.Args {
			key = r.appendJoined(key, factor, at)
		}
	}
	return key
}
