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
type extent struct {
	n, parents int
	sources    [2][]int32 // -1 where a link leads nowhere
	// inPlace says that sources[0] leads from each iteration to the element of the same number.
	inPlace bool
	deleted label.Rows // of a Scan: the rows of the table that it leaves out

	ups      atomic.Pointer[[]int32] // the parent of each iteration
	starts   atomic.Pointer[[]int32] // the first iteration of each parent, and n at the end
	searches atomic.Int64            // the cost of the binary searches made for want of the other array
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
	ups := bulk.Make[int32](e.n)
	starts := *e.starts.Load()
	for p := 1; p < e.parents; p++ {
		for i := starts[p]; i < starts[p+1]; i++ {
			ups[i] = int32(p)
		}
	}
	e.ups.CompareAndSwap(nil, &ups)
	return *e.ups.Load()
}

func (e *extent) allStarts() []int32 {
	if starts := e.starts.Load(); starts != nil {
		return *starts
	}
	starts := bulk.Make[int32](e.parents + 1)
	for _, p := range *e.ups.Load() {
		starts[p+1]++
	}
	for p := range e.parents {
		starts[p+1] += starts[p]
	}
	e.starts.CompareAndSwap(nil, &starts)
	return *e.starts.Load()
}

// searchCost is about how many entries of a derived array one binary search is worth.
const searchCost = 32

// start returns the first iteration whose parent is p or later.
func (e *extent) start(p int) int {
	if starts := e.starts.Load(); starts != nil {
		return int((*starts)[p])
	}
	if e.searches.Add(searchCost) > int64(e.parents+e.n) {
		return int(e.allStarts()[p])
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
	if e.searches.Add(searchCost) > int64(e.parents+e.n) {
		return int(e.allUps()[i])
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
	return r.extent(l.From).sources[l.Side]
}

// target returns where a link leads from iteration i, or -1.
func (r *Run) target(l *plan.Link, i int) int {
	switch l.Kind {
	case plan.Up:
		return r.extent(l.From).up(i)
	case plan.Source:
		return int(r.extent(l.From).sources[l.Side][i])
	case plan.First:
		if lo, hi := r.span(l.Nest, i); lo < hi {
			return lo
		}
		return -1
	}
	panic(fmt.Sprintf("engine: unknown kind of link %d", l.Kind))
}
