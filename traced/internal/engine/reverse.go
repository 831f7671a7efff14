package engine

import (
	"slices"
	"sort"

	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/numbering"
	"github.com/provq/provq/traced/internal/plan"
)

// leadingToByKey is leadingTo for a few elements of a large join or grouping. It needs no index of the
// extent: an element's keys tell its parents, and the iterations of a parent are in order of element.
func (r *Run) leadingToByKey(l *plan.Link, elems label.Rows) (_ label.Rows, ok bool) {
	const scansPerIndex = 16 // about what it costs to sort an extent by element
	e, cost := r.extent(l.From), elems.Len()*r.lookupCost()
	if e.inPlace || cost > e.n || e.lookups.Add(int64(cost)) > scansPerIndex*int64(e.n) {
		return elems, false
	}
	parents, ok := r.likelyParents(l.From, elems)
	if !ok || parents.Len()*elems.Len()*min(searchCost, r.options.Batch) > e.n {
		return elems, false
	}
	var list []int32
	for parent := range parents.All() {
		lo, hi := e.start(parent), e.start(parent+1)
		for elem := range elems.All() {
			lo += sort.Search(hi-lo, func(k int) bool { return e.source(0, lo+k) >= elem })
			for ; lo < hi && e.source(0, lo) == elem; lo++ {
				list = append(list, int32(lo))
			}
		}
	}
	return label.Sorted(list), true
}

// likelyParents returns parents under which all iterations of s with one of elems are, if s is filled by
// a join or has the members of groups.
func (r *Run) likelyParents(s *plan.Space, elems label.Rows) (_ label.Rows, ok bool) {
	for _, op := range r.plan.Ops {
		if join, isJoin := op.(*plan.Join); isJoin && join.Space == s {
			keys, parts := keysOfSides(join)
			if found, ok := r.withKeysOf(r, keys[outerSide], keys[elemSide], parts, elems); ok {
				return found, true
			}
			return r.all(s.Parent), true
		}
		if group, isGroup := op.(*plan.Group); isGroup && group.Members == s {
			if found, ok := r.withKeysOf(r, group.Keys, group.Keys, nil, elems); ok && found.Len() < r.size(s.Parent) {
				return r.groupsLedBy(group, found), true
			}
			return r.all(s.Parent), true
		}
	}
	return elems, false
}

// leadingTo returns the iterations whose Source link on one side leads into elems. It reads through all
// iterations, unless it has an index of them by element. Index says whether to make one.
func (e *extent) leadingTo(side int, elems label.Rows, index bool) label.Rows {
	switch {
	case elems.Len() == 0 || e.inPlace:
		return elems
	case elems.Len()*searchCost > e.n+searchCost:
		return scanSources(e.allSources(side), elems)
	case e.layer != nil:
		return e.layer.leadingTo(side, elems, index)
	}
	sources, sorted := e.allSources(side), e.byElem[side].Load()
	if sorted == nil && !index {
		return scanSources(sources, elems)
	}
	if sorted == nil {
		sorted = new(sortByElem(sources))
		e.byElem[side].Store(sorted)
	}
	var list []int32
	for first, last := range elems.Runs() {
		rest := *sorted
		rest = rest[sort.Search(len(rest), func(k int) bool { return int(sources[rest[k]]) >= first }):]
		for len(rest) > 0 && int(sources[rest[0]]) <= last {
			list = append(list, rest[0])
			rest = rest[1:]
		}
	}
	return label.Collect(list)
}

// scanSources returns the places in sources of the numbers in elems.
func scanSources(sources []int32, elems label.Rows) label.Rows {
	lo, hi := elems.Bounds()
	has := elems.Has
	if list := elems.Sparse(); list != nil && (hi-lo)/64 < len(sources) {
		marks := newBitmap(lo, hi)
		marks.mark(list)
		has = func(i int) bool { return marks.words[(i-lo)>>6]>>((i-lo)&63)&1 != 0 }
	}
	var list []int32
	for i, to := range sources {
		if uint(int(to)-lo) < uint(hi-lo) && has(int(to)) {
			list = append(list, int32(i))
		}
	}
	return label.Sorted(list)
}

// sortByElem returns the places of sources in order of the elements there. Those of -1 may be left out.
func sortByElem(sources []int32) []int32 {
	if len(sources) == 0 {
		return nil
	}
	elems := int(slices.Max(sources)) + 1
	if numbering.Dense(uint64(elems), len(sources)) {
		_, sorted := numbering.Bucket([]numbering.Piece{{Numbers: sources}}, elems, numbering.OneThread)
		return sorted
	}
	// Elements that lie far apart are sorted by their low bits, and then by the others.
	const lowBits = 12
	digits := bulk.Make[int32](len(sources))
	for i, to := range sources {
		digits[i] = to & (1<<lowBits - 1)
	}
	_, sorted := numbering.Bucket([]numbering.Piece{{Numbers: digits}}, 1<<lowBits, numbering.OneThread)
	for k, i := range sorted {
		digits[k] = sources[i] >> lowBits
	}
	_, sorted = numbering.Bucket([]numbering.Piece{{Numbers: digits, Values: sorted}}, elems>>lowBits+1, numbering.OneThread)
	return sorted
}
