package engine

import (
	"fmt"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// A shift relates the iterations of a space in an old trace to those in the new one. The zero shift
// says that they are the same.
type shift struct {
	moved   bool
	next    []int32    // the counterpart of each old iteration, or -1
	gone    label.Rows // in place of next, the old iterations without one, when the others close up in order
	fresh   label.Rows // the new iterations that are no counterpart
	touched label.Rows // the parents whose iterations were added to, taken from or reordered
}

func (s shift) counterpart(old int) int {
	switch {
	case !s.moved:
		return old
	case s.next == nil:
		return without(s.gone, old)
	}
	return int(s.next[old])
}

// match records the shift of a space that has been filled anew. It asks for the counterpart of each old
// iteration, in order.
func (a *adapter) match(s *plan.Space, counterpart func(old int) int) {
	old, now := a.old.extent(s), a.extent(s)
	parents := a.shifts[s.Parent.ID]
	out := shift{moved: old.n != now.n, next: a.ints(old.n)}
	matched := make([]bool, now.n)
	last := -1
	var fresh, touched []int32
	for was := range old.n {
		is := counterpart(was)
		out.next[was] = int32(is)
		out.moved = out.moved || is != was
		if is < 0 || is < last {
			if parent := parents.counterpart(old.up(was)); parent >= 0 {
				touched = append(touched, int32(parent))
			}
		}
		if is >= 0 {
			matched[is] = true
			last = is
		}
	}
	for is, found := range matched {
		if !found {
			fresh = append(fresh, int32(is))
			touched = append(touched, int32(now.up(is)))
		}
	}
	out.fresh = label.Sorted(fresh)
	out.touched = label.Collect(touched)
	a.shifts[s.ID] = out
}

// inverse returns the iteration that a Source link leads from to each element, or -1. No two lead to the same.
func (a *adapter) inverse(l *plan.Link) []int32 {
	from := a.ints(a.size(l.To))
	for i := range from {
		from[i] = -1
	}
	for i, to := range a.targets(l) {
		if to >= 0 {
			from[to] = int32(i)
		}
	}
	return from
}

// matchBySource matches the iterations of a space that has at most one for each element.
func (a *adapter) matchBySource(s *plan.Space) {
	var places [2][]int32
	for side, l := range s.Sources {
		if l != nil {
			places[side] = a.inverse(l)
		}
	}
	old := a.old.extent(s)
	a.match(s, func(was int) int {
		side := 0
		if old.sources[0][was] < 0 {
			side = 1
		}
		elem := a.shifts[s.Sources[side].To.ID].counterpart(int(old.sources[side][was]))
		if elem < 0 {
			return -1
		}
		is := int(places[side][elem])
		if is < 0 || a.extent(s).up(is) != a.shifts[s.Parent.ID].counterpart(old.up(was)) {
			return -1
		}
		return is
	})
}

// A finder looks numbers up in a sorted list, quickly when they are asked for in order.
type finder[T int32 | int64] struct {
	list []T
	next int
}

func (f *finder[T]) find(x T) int {
	at, found := f.next, f.next < len(f.list) && f.list[f.next] == x
	if !found {
		at, found = slices.BinarySearch(f.list, x)
		if !found {
			return -1
		}
	}
	f.next = at + 1
	return at
}

// reshaped reports whether any iteration of a nest has another number, or none.
func (a *adapter) reshaped(n *plan.Nest) bool {
	return a.shifts[n.Owner.ID].moved || slices.ContainsFunc(n.Path, func(s *plan.Space) bool { return a.shifts[s.ID].moved })
}

// touched returns the owners whose bag gained, lost or reordered elements.
func (a *adapter) touched(n *plan.Nest) (owners label.Rows) {
	for _, s := range n.Path {
		owners = owners.Union(a.ancestors(s.Parent, n.Owner, a.shifts[s.ID].touched))
	}
	return owners
}

type dirtKey struct {
	column *plan.Column
	space  *plan.Space
}

// dirty returns the iterations of the space in where one of the columns may differ from its value in
// the old counterpart. Nil columns are passed over.
func (a *adapter) dirty(in *plan.Space, columns ...*plan.Column) (rows label.Rows) {
	for _, col := range columns {
		if col == nil {
			continue
		}
		own, known := a.dirt[dirtKey{col, in}]
		if !known {
			own = a.findDirty(in, col)
			a.dirt[dirtKey{col, in}] = own
		}
		rows = rows.Union(own)
	}
	return rows
}

func (a *adapter) findDirty(in *plan.Space, col *plan.Column) label.Rows {
	switch col.Kind {
	case plan.Input:
		return a.scanned(in, a.set.Rows(col.Table, col.Index))
	case plan.Folded, plan.Recurred, plan.Windowed:
		return a.refolded[col.Index]
	case plan.Global:
		if a.dirty(a.plan.Root, col.Args[0]).Len() > 0 {
			return a.all(in)
		}
		return label.Rows{}
	case plan.Linked, plan.Fetched:
		// An iteration keeps the targets of its other links, or it would be no counterpart.
		rows := a.preimage(col.Link, a.dirty(col.Link.To, col.Args...))
		if col.Link.Kind == plan.First {
			rows = rows.Union(a.touched(col.Link.Nest))
		}
		return rows
	case plan.Constant, plan.Position, plan.Ordinal, plan.Call, plan.IfElse, plan.Only:
		return a.dirty(in, col.Args...)
	}
	panic(fmt.Sprintf("engine: unknown kind of column %d", col.Kind))
}
