package engine

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// A reordering is the adaptation of one Order. Elements that no edit reaches keep their order among
// themselves, so only the others are placed anew.
type reordering struct {
	*adapter
	op    *plan.Order
	elems reached

	gone     []int32
	arrivals []arrival
	compared int // how many elements have been sorted again
}

func (a *adapter) adaptOrder(op *plan.Order) {
	keys := make([]*plan.Column, len(op.Keys))
	for i, key := range op.Keys {
		keys[i] = key.Column
	}
	input, s := op.Input, op.Space
	o := &reordering{adapter: a, op: op, elems: a.reach(input.Elems, keys...)}
	owners := a.reach(input.Owner, op.Limit, op.Offset)
	if o.elems.len()+owners.len() == 0 && !a.reshaped(input) {
		a.checkCuts(op)
		a.adaptWhole(op, s, false)
		return
	}
	bags := owners.now.Union(a.touched(input)).Union(a.above(input.Elems, input.Owner, o.elems.now))
	if a.widely(o.elems.len(), a.size(input.Elems)) || a.widely(bags.Len(), a.size(input.Owner)) {
		a.adaptWhole(op, s, true)
		return
	}
	a.checkCuts(op)
	if op.Limit == nil && op.Offset == nil {
		o.insert(bags)
	} else {
		o.cut(bags)
	}
	a.lay(s, label.Sorted(o.gone), o.arrivals)
	a.count(a.intake(s)-o.compared, o.compared)
}

// sorted returns the first n of rows in the order of keys.
func (x executor) sorted(keys []plan.SortKey, rows label.Rows, n int) []int32 {
	s := x.sorterOf(keys, rows)
	out := make([]int32, min(n, rows.Len()))
	if len(out) > 0 {
		for i, r := range s.least(nil, 0, int32(rows.Len()), len(out))[:len(out)] {
			out[i] = int32(rows.At(int(r.elem)))
		}
	}
	return out
}

// insert adapts a sort that keeps all its elements: it searches for the place of each that is reached.
func (o *reordering) insert(bags label.Rows) {
	old := o.old.extent(o.op.Space)
	gone := o.old.preimage(o.op.Space.Sources[0], o.elems.old)
	o.gone = gone.AppendTo(nil)
	o.compared = o.elems.now.Len()
	owners, elems := o.shifts[o.op.Input.Owner.ID], o.shifts[o.op.Input.Elems.ID]
	keptBefore := func(owner int) int {
		place := old.start(owners.oldPlace(owner))
		return place - gone.Rank(place)
	}
	for owner := range bags.All() {
		lo, hi := keptBefore(owner), keptBefore(owner+1)
		for _, elem := range o.sorted(o.op.Keys, o.elems.now.Within(o.span(o.op.Input, owner)), math.MaxInt32) {
			lo += sort.Search(hi-lo, func(k int) bool {
				return o.precedes(o.op.Keys, int(elem), elems.counterpart(old.source(0, skipping(gone, lo+k))))
			})
			o.arrivals = append(o.arrivals, arrival{lo, linksTo(owner, 0, int(elem))})
		}
	}
}

// precedes reports whether the element i sorts before j.
func (x executor) precedes(keys []plan.SortKey, i, j int) bool {
	return cmp.Or(x.compareElems(keys, i, j), i-j) < 0
}

// compareElems compares two elements by their keys alone.
func (x executor) compareElems(keys []plan.SortKey, i, j int) int {
	w := x.hire()
	defer x.dismiss(w)
	both := w.listed([]int32{int32(i), int32(j)})
	for _, key := range keys {
		if order := compareAt(both.eval(key.Column), 0, 1, key); order != 0 {
			return order
		}
	}
	return 0
}

// cut adapts a sort with a limit or an offset: it works out the stretch of each bag again, and compares.
func (o *reordering) cut(bags label.Rows) {
	s, old := o.op.Space, o.old.extent(o.op.Space)
	owners := o.shifts[s.Parent.ID]
	orphans := o.old.preimage(s.Up, owners.gone)
	limits, offsets := o.limitOrOffset(o.op.Limit, bags, math.MaxInt32), o.limitOrOffset(o.op.Offset, bags, 0)
	for k := range bags.Len() {
		owner, end := bags.At(k), offsets(k)+limits(k)
		contenders := o.contenders(owner, end)
		first := o.sorted(o.op.Keys, contenders, end)
		o.compared += contenders.Len()
		lo := old.start(owners.oldPlace(owner))
		before := label.Range(lo, lo)
		if was := owners.origin(owner); was >= 0 {
			before = label.Range(lo, old.start(was+1))
		}
		o.replace(owner, before, first[min(offsets(k), len(first)):], lo-orphans.Rank(lo)-len(o.gone))
	}
	o.gone = label.Sorted(o.gone).Union(orphans).AppendTo(nil)
}

// replace puts elems in the place of the old iterations of an owner, which come after so many kept ones.
func (o *reordering) replace(owner int, old label.Rows, elems []int32, keptBefore int) {
	chosen := label.Collect(slices.Clone(elems))
	var staying []int32
	for was := range old.All() {
		elem := o.old.extent(o.op.Space).source(0, was)
		if is := o.shifts[o.op.Input.Elems.ID].counterpart(elem); !o.elems.old.Has(elem) && chosen.Has(is) {
			staying = append(staying, int32(is))
		} else {
			o.gone = append(o.gone, int32(was))
		}
	}
	for _, elem := range elems {
		if len(staying) > 0 && staying[0] == elem {
			staying = staying[1:]
			keptBefore++
		} else {
			o.arrivals = append(o.arrivals, arrival{keptBefore, linksTo(owner, 0, int(elem))})
		}
	}
}

// A bagKey names the bag of an Order in one iteration.
type bagKey struct {
	op    *plan.Order
	owner int
}

// spareLeaders is how many elements past a limit are remembered.
func (r *Run) spareLeaders() int { return min(r.options.Batch, spareRoom) }

// leadersToKeep returns how many elements evaluation remembers of a bag of which the first n are wanted.
func (r *Run) leadersToKeep(op *plan.Order, n, size int) int {
	if !r.options.Adaptable || len(op.Keys) == 0 || size <= max(n+r.spareLeaders(), r.options.Batch) {
		return 0
	}
	return n + r.spareLeaders()
}

func (r *Run) keepLeaders(bag bagKey, sorted []ranked) {
	if len(sorted) == 0 {
		return
	}
	leaders := make([]int32, len(sorted))
	for i := range sorted {
		leaders[i] = sorted[i].elem
	}
	r.leaders.put(bag, leaders)
}

// contenders returns elements of a bag among which its first n are.
//
// The old run remembers a few more of its first elements than the limit lets through. If enough of those
// are not reached, the new first ones are among them and those that are reached.
func (o *reordering) contenders(owner, n int) label.Rows {
	all := label.Range(o.span(o.op.Input, owner))
	if len(o.op.Keys) == 0 {
		return all.Slice(0, min(n, all.Len()))
	}
	spare := o.spareLeaders()
	was := o.shifts[o.op.Input.Owner.ID].origin(owner)
	if was < 0 || all.Len() <= n+spare {
		return all
	}
	leaders := o.old.leaders.get(bagKey{o.op, was}, func() []int32 {
		return executor{o.old, o.ctx}.sorted(o.op.Keys, label.Range(o.old.span(o.op.Input, was)), n+spare)
	})
	var list []int32
	for _, elem := range leaders {
		if len(list) < n && !o.elems.old.Has(int(elem)) {
			list = append(list, int32(o.shifts[o.op.Input.Elems.ID].counterpart(int(elem))))
		}
	}
	if len(list) < n {
		return all
	}
	return label.Collect(list).Union(o.elems.now.Within(all.Bounds()))
}
