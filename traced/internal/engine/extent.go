package engine

import (
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// An extent is the iterations of one space. It never changes, so traces may share it.
//
// Which parent each iteration has is held in either of two ways, and the other is derived on demand.
// An adapted extent starts with no array at all, only a layer over the old one.
type extent struct {
	n, parents int
	// sources has where each Source link leads, or -1. Read it by source or allSources: a layer has none.
	sources [2][]int32
	layer   *layer
	// inPlace says that the first Source link leads from each iteration to the element of the same number.
	inPlace  bool
	deleted  label.Rows // of a Scan: the rows of the table that it leaves out
	bundles  *bundles   // of a Join that does not list its pairs
	cutShort bool       // of a Join: it may have more pairs than these first ones

	ups      atomic.Pointer[[]int32]    // the parent of each iteration
	starts   atomic.Pointer[[]int32]    // the first iteration of each parent, and n at the end
	elems    [2]atomic.Pointer[[]int32] // the sources of a layer
	byElem   [2]atomic.Pointer[[]int32] // the iterations in order of their sources, once adaptation has asked
	searches atomic.Int64               // the cost of the binary searches made for want of the other array
	lookups  atomic.Int64               // the cost of the searches by key made for want of byElem
}

func withUps(ups []int32, parents int) *extent {
	e := &extent{n: len(ups), parents: parents}
	e.ups.Store(&ups)
	return e
}

func withStarts(starts []int32) *extent {
	e := &extent{n: int(starts[len(starts)-1]), parents: len(starts) - 1}
	e.starts.Store(&starts)
	return e
}

func (e *extent) allUps() []int32 {
	if ups := e.ups.Load(); ups != nil {
		return *ups
	}
	if e.layer != nil {
		return settle(&e.ups, e.layer.targets(&e.layer.up, e.layer.base.allUps()))
	}
	ups := bulk.Make[int32](e.n)
	starts := *e.starts.Load()
	for p := 1; p < e.parents; p++ {
		for i := starts[p]; i < starts[p+1]; i++ {
			ups[i] = int32(p)
		}
	}
	return settle(&e.ups, ups)
}

// settle stores a derived array, unless another thread was first, and returns the one that is stored.
func settle(p *atomic.Pointer[[]int32], array []int32) []int32 {
	p.CompareAndSwap(nil, &array)
	return *p.Load()
}

// allSources returns where a Source link leads from each iteration.
func (e *extent) allSources(side int) []int32 {
	if e.layer == nil {
		return e.sources[side]
	}
	if elems := e.elems[side].Load(); elems != nil {
		return *elems
	}
	return settle(&e.elems[side], e.layer.targets(&e.layer.sources[side], e.layer.base.allSources(side)))
}

// source returns where a Source link leads from iteration i, or -1.
func (e *extent) source(side, i int) int {
	if e.layer == nil {
		return int(e.sources[side][i])
	}
	if elems := e.elems[side].Load(); elems != nil {
		return int((*elems)[i])
	}
	if e.searchedEnough() {
		return int(e.allSources(side)[i])
	}
	return e.layer.target(&e.layer.sources[side], i, func(was int) int { return e.layer.base.source(side, was) })
}

func (e *extent) allStarts() []int32 {
	if starts := e.starts.Load(); starts != nil {
		return *starts
	}
	starts := bulk.Make[int32](e.parents + 1)
	if e.layer != nil && e.parents*searchCost < e.n {
		for p := range starts {
			starts[p] = int32(e.layer.start(p))
		}
		return settle(&e.starts, starts)
	}
	for _, p := range e.allUps() {
		starts[p+1]++
	}
	for p := range e.parents {
		starts[p+1] += starts[p]
	}
	return settle(&e.starts, starts)
}

// searchCost is about how many entries of a derived array one binary search is worth.
const searchCost = 32

// searchedEnough counts a search, and reports whether those so far have cost as much as an array that
// would have spared them.
func (e *extent) searchedEnough() bool {
	const fewSearches = 16 // are never worth an array
	return e.searches.Add(searchCost) > int64(e.parents+e.n+fewSearches*searchCost)
}

// start returns the first iteration whose parent is p or later.
func (e *extent) start(p int) int {
	if starts := e.starts.Load(); starts != nil {
		return int((*starts)[p])
	}
	if e.searchedEnough() {
		return int(e.allStarts()[p])
	}
	if e.layer != nil {
		return e.layer.start(p)
	}
	i, _ := slices.BinarySearch(*e.ups.Load(), int32(p))
	return i
}

// up returns the parent of iteration i.
func (e *extent) up(i int) int {
	if ups := e.ups.Load(); ups != nil {
		return int((*ups)[i])
	}
	if e.parents == 1 {
		return 0
	}
	if e.searchedEnough() {
		return int(e.allUps()[i])
	}
	if e.layer != nil {
		return e.layer.target(&e.layer.up, i, e.layer.base.up)
	}
	p, _ := slices.BinarySearch(*e.starts.Load(), int32(i+1))
	return p - 1
}

func (r *Run) extent(s *plan.Space) *extent { return r.extents[s.ID] }
func (r *Run) size(s *plan.Space) int       { return r.extent(s).n }
func (r *Run) all(s *plan.Space) label.Rows { return label.Range(0, r.size(s)) }

// start returns the first element of n whose owner is the given one or later.
func (r *Run) start(n *plan.Nest, owner int) int {
	for _, s := range n.Path {
		owner = r.extent(s).start(owner)
	}
	return owner
}

// span returns the elements of one bag.
func (r *Run) span(n *plan.Nest, owner int) (lo, hi int) {
	return r.start(n, owner), r.start(n, owner+1)
}

// starts returns the start of each bag of n, and the number of elements at the end.
func (r *Run) starts(n *plan.Nest) []int32 {
	if len(n.Path) == 1 {
		return r.extent(n.Elems).allStarts()
	}
	starts := bulk.Make[int32](r.size(n.Owner) + 1)
	for owner := range starts {
		starts[owner] = int32(r.start(n, owner))
	}
	return starts
}

// ancestor returns the iteration of the space above from which iteration i of the space s descends.
func (r *Run) ancestor(s, above *plan.Space, i int) int {
	for ; s != above; s = s.Parent {
		i = r.extent(s).up(i)
	}
	return i
}

// inPlace reports whether a link leads from each iteration to the one of the same number.
func (r *Run) inPlace(l *plan.Link) bool { return l.Kind == plan.Source && r.extent(l.From).inPlace }

// targets returns where an Up or Source link leads from each iteration.
func (r *Run) targets(l *plan.Link) []int32 {
	if l.Kind == plan.Up {
		return r.extent(l.From).allUps()
	}
	return r.extent(l.From).allSources(l.Side)
}

// hasTargets reports whether the array of targets exists already.
func (r *Run) hasTargets(l *plan.Link) bool {
	if l.Kind == plan.Up {
		return r.extent(l.From).ups.Load() != nil
	}
	return r.extent(l.From).layer == nil || r.extent(l.From).elems[l.Side].Load() != nil
}

// target returns where a link leads from iteration i, or -1.
func (r *Run) target(l *plan.Link, i int) int {
	switch l.Kind {
	case plan.Up:
		return r.extent(l.From).up(i)
	case plan.Source:
		return r.extent(l.From).source(l.Side, i)
	case plan.First:
		if lo, hi := r.span(l.Nest, i); lo < hi {
			return lo
		}
		return -1
	}
	panic(fmt.Sprintf("engine: unknown kind of link %d", l.Kind))
}
