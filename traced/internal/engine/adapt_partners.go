package engine

import (
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// partners returns the iterations on one side of a join that may match probes, which are on the other in
// the old run or the new. Changed are those that the old run's index cannot speak for.
func (a *adapter) partners(op *plan.Join, side int, of *Run, probes, changed label.Rows) label.Rows {
	if probes.Len() == 0 {
		return changed
	}
	in := sideOf(op, side)
	keys, parts := keysOfSides(op)
	if _, indexed := a.old.keyIndexes.find(indexKey{op, side}); !indexed {
		if found, ok := a.old.withKeysOf(of, keys[side], keys[1-side], parts, probes); ok {
			return a.shifts[in.ID].counterparts(found).Union(changed)
		}
	}
	if len(parts) == 0 || !a.indexing() {
		return a.all(in)
	}
	tests := [2][]*plan.Column{op.OuterTests, op.ElemTests}
	var found label.Rows
	// A key that fails may be one that the join would never have computed. The join itself will tell.
	if attempt(func() {
		index := a.oldIndex(indexKey{op, side}, func(old executor) *keyIndex {
			return old.newKeyIndex(keys[side], parts, old.filter(old.all(in), tests[side]))
		})
		x := executor{of, a.ctx}
		found = x.mayMatch(index, keys[1-side], x.filter(probes, tests[1-side]))
	}) != nil {
		return a.all(in)
	}
	return a.shifts[in.ID].counterparts(found).Union(changed)
}

// keysOfSides returns the keys of a join that mean the same in every run.
func keysOfSides(op *plan.Join) (keys [2][]*plan.Column, parts []keyPart) {
	for _, key := range op.Keys {
		if !readsPosition(key.Outer) && !readsPosition(key.Elem) {
			keys[outerSide], keys[elemSide] = append(keys[outerSide], key.Outer), append(keys[elemSide], key.Elem)
			parts = append(parts, keyPart{nullsMatch: key.NullsMatch})
		}
	}
	return keys, parts
}

// oldIndex returns an index of the old run, which it builds if need be.
func (a *adapter) oldIndex(key indexKey, build func(old executor) *keyIndex) *keyIndex {
	return a.old.keyIndexes.get(key, func() *keyIndex { return build(executor{a.old, a.ctx}) })
}

func (a *adapter) inheritIndexes(op *plan.Join, redo [2]reached) {
	for side := range redo {
		key := indexKey{op, side}
		old, _ := a.old.keyIndexes.find(key)
		if index := old.after(a.shifts[sideOf(op, side).ID], redo[side].now); index != nil {
			a.keyIndexes.put(key, index)
		}
	}
}
