package engine

import (
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// adaptJoin keeps the pairs of which no side is reached, and matches the sides that are reached again.
func (a *adapter) adaptJoin(op *plan.Join) {
	spaces := [2]*plan.Space{op.Space.Parent, op.Space.Sources[0].To}
	shifts := [2]shift{a.shifts[spaces[0].ID], a.shifts[spaces[1].ID]}
	redo := a.rejoin(op, spaces)
	if redo[0].Len()+redo[1].Len() == 0 && !shifts[0].moved && !shifts[1].moved {
		a.share(op.Space)
		a.count(a.size(spaces[0])+a.size(spaces[1])+a.size(op.Space), 0)
		return
	}
	old := pairs{a.old.extent(op.Space).allUps(), a.old.extent(op.Space).sources[0]}
	a.reserve(3 * wordBytes * len(old[0]))
	counterpart := func(i int) int64 {
		return pairKey(shifts[0].counterpart(int(old[0][i])), shifts[1].counterpart(int(old[1][i])))
	}
	kept := make([]int64, 0, len(old[0]))
	for i := range old[0] {
		if key := counterpart(i); key >= 0 && !redo[0].Has(int(key>>32)) && !redo[1].Has(int(int32(key))) {
			kept = append(kept, key)
		}
	}
	found := pairKeys(nil, a.join(op, redo[0], a.all(spaces[1])))
	if redo[1].Len() > 0 {
		found = pairKeys(found, a.join(op, a.all(spaces[0]).Minus(redo[0]), redo[1]))
	}
	redone := redo[0].Len() + redo[1].Len()
	a.count(a.size(spaces[0])+a.size(spaces[1])-redone+len(kept), redone+len(found))

	all := mergeKeys(kept, found)
	a.extents[op.Space.ID] = a.withKeys(all, a.size(spaces[0]))
	places := finder[int64]{list: all}
	a.match(op.Space, func(i int) int { return places.find(counterpart(i)) })
}

// mergeKeys returns the keys of both lists in order. Unless a side was reordered the kept ones are
// sorted already, and sorting them takes one pass.
func mergeKeys(kept, found []int64) []int64 {
	slices.Sort(kept)
	slices.Sort(found)
	all := make([]int64, 0, len(kept)+len(found))
	for _, key := range found {
		for len(kept) > 0 && kept[0] < key {
			all = append(all, kept[0])
			kept = kept[1:]
		}
		all = append(all, key)
	}
	return append(all, kept...)
}

// rejoin returns the iterations on each side of a join that must be matched again.
func (a *adapter) rejoin(op *plan.Join, spaces [2]*plan.Space) (redo [2]label.Rows) {
	reads := [2][]*plan.Column{slices.Clone(op.OuterTests), slices.Clone(op.ElemTests)}
	for _, key := range op.Keys {
		reads = [2][]*plan.Column{append(reads[0], key.Outer), append(reads[1], key.Elem)}
	}
	seen := map[*plan.Column]bool{}
	for todo := slices.Clone(op.PairTests); len(todo) > 0; todo = todo[1:] {
		switch col := todo[0]; {
		case seen[col]:
		case col.Kind == plan.Fetched && col.Link == op.Space.Up:
			reads[outerSide] = append(reads[outerSide], col.Args[0])
		case col.Kind == plan.Fetched:
			reads[elemSide] = append(reads[elemSide], col.Args[0])
		case col.Kind == plan.Global:
			reads[outerSide] = append(reads[outerSide], col)
		default:
			todo = append(todo, col.Args...)
		}
		seen[todo[0]] = true
	}
	for i, s := range spaces {
		redo[i] = a.dirty(s, reads[i]...).Union(a.shifts[s.ID].fresh)
	}
	return redo
}
