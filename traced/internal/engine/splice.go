package engine

import (
	"cmp"
	"slices"
	"sort"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// There are two ways to adapt a space. If the edits reach little of it, the changes are laid over the old
// extent (splice, lay). Otherwise it is filled anew and compared with the old one (matchByLinks, match).
// Either way its shift is recorded.

// How many iterations of a plain evaluation take as long as adapting one, and as long as adapting one takes
// beyond comparing it.
const (
	costOfOne         = 64
	costOfOneCompared = 16
)

// widely reports whether reached iterations out of size are so many that redoing all is quicker.
func (a *adapter) widely(reached, size int) bool {
	const share = 8 // of a batch, which is adapted in no time
	few, cost := tasksFor(a.options.Batch, share), costOfOne
	if a.comparing {
		few, cost = a.options.Batch, costOfOneCompared
	}
	return reached > few && reached*cost > size && !a.options.piecemeal
}

// hastens is widely for an adapter that does not compare, and false for one that does.
func (a *adapter) hastens(reached, size int) bool { return !a.comparing && a.widely(reached, size) }

// relate records the shift of a space that has been filled anew. Unless that is small or the adapter is
// comparing, it does not call match, and takes no iteration to be kept.
func (a *adapter) relate(s *plan.Space, match func(*plan.Space)) {
	size := max(a.old.size(s), a.size(s))
	if !a.hastens(size, size) {
		match(s)
		return
	}
	a.shifts[s.ID] = shift{gone: a.old.all(s), fresh: a.all(s), touched: a.all(s.Parent)}
	a.forgotten = append(a.forgotten, s)
}

// relateBy is relate with match.
func (a *adapter) relateBy(s *plan.Space, same func(was int) int) {
	a.relate(s, func(s *plan.Space) { a.match(s, same) })
}

// links is where the links of an iteration lead, packed so that it sorts by parent, side and element.
// It is negative if one leads to an iteration that is not there.
type links int64

func linksTo(parent, side, elem int) links { return links(parent)<<32 | links(side)<<31 | links(elem) }

func (l links) parent() int { return int(l >> 32) }
func (l links) side() int   { return int(l >> 31 & 1) }
func (l links) elem() int   { return int(l & (1<<31 - 1)) }

// linksOf returns the links of iteration i. In a space without a Source link, the element is 0.
func (r *Run) linksOf(s *plan.Space, i int) links {
	e := r.extent(s)
	if s.Sources[0] == nil {
		return linksTo(e.up(i), 0, 0)
	}
	if elem := e.source(0, i); elem >= 0 {
		return linksTo(e.up(i), 0, elem)
	}
	return linksTo(e.up(i), 1, e.source(1, i))
}

// renumbered applies f, a method of shift, to each of the links of an iteration of s.
func (a *adapter) renumbered(s *plan.Space, l links, f func(shift, int) int) links {
	elem := 0
	if source := s.Sources[l.side()]; source != nil {
		elem = f(a.shifts[source.To.ID], l.elem())
	}
	return linksTo(f(a.shifts[s.Parent.ID], l.parent()), l.side(), elem)
}

// splice adapts a space whose iterations are in order of their links. The old iterations in doubt are
// replaced by those found, which are sorted. All whose links lead to something gone must be in doubt.
func (a *adapter) splice(s *plan.Space, doubt label.Rows, found []links) {
	confirmed := make([]bool, len(found))
	gone := mapRows(doubt, func(was int) int {
		if at, ok := slices.BinarySearch(found, a.renumbered(s, a.old.linksOf(s, was), shift.counterpart)); ok {
			confirmed[at] = true
			return -1
		}
		return was
	})
	var arrivals []arrival
	for at, l := range found {
		if !confirmed[at] {
			place := a.oldPlace(s, l)
			arrivals = append(arrivals, arrival{place - gone.Rank(place), l})
		}
	}
	a.lay(s, gone, arrivals)
}

// oldPlace returns where among the old iterations a new one with these links belongs.
func (a *adapter) oldPlace(s *plan.Space, l links) int {
	old, place := a.old.extent(s), a.renumbered(s, l, shift.oldPlace)
	lo := old.start(place.parent())
	if a.shifts[s.Parent.ID].fresh.Has(l.parent()) {
		return lo
	}
	return lo + sort.Search(old.start(place.parent()+1)-lo, func(k int) bool { return a.old.linksOf(s, lo+k) >= place })
}

// An arrival is a fresh iteration.
type arrival struct {
	keptBefore int // how many kept iterations come before it
	links
}

// lay adapts a space by laying changes over its old extent. The arrivals are in order.
func (a *adapter) lay(s *plan.Space, gone label.Rows, arrivals []arrival) {
	old := a.old.extent(s)
	l := &layer{base: old, depth: 1, up: a.layerLink(s.Up, len(arrivals))}
	relinked := l.up.shift.moved()
	for side, source := range s.Sources {
		if source != nil {
			l.sources[side] = a.layerLink(source, len(arrivals))
			relinked = relinked || l.sources[side].shift.moved()
		}
	}
	if !relinked && gone.Len()+len(arrivals) == 0 {
		a.extents[s.ID] = old
		return
	}
	fresh := make([]int32, len(arrivals))
	for k, it := range arrivals {
		fresh[k] = int32(it.keptBefore + k)
		l.up.fresh[k] = int32(it.parent())
		if s.Sources[0] != nil {
			l.sources[it.side()].fresh[k] = int32(it.elem())
		}
	}
	l.shift = shift{gone: gone, fresh: label.Sorted(fresh)}
	if old.layer != nil {
		l.depth += old.layer.depth
	}
	e := &extent{n: old.n - gone.Len() + len(arrivals), parents: a.size(s.Parent), layer: l}
	if l.depth > mostLayers {
		a.reserve(3 * indexBytes * e.n)
		e = e.flattened(s)
	}
	a.extents[s.ID] = e
	a.record(s, l.shift)
}

// layerLink returns the link of a layer with room for its fresh iterations, from which it leads nowhere yet.
func (a *adapter) layerLink(l *plan.Link, fresh int) layerLink {
	return layerLink{a.shifts[l.To.ID], a.old.size(l.To), slices.Repeat([]int32{-1}, fresh)}
}

// flattened returns the extent of s in arrays of its own.
func (e *extent) flattened(s *plan.Space) *extent {
	flat := withUps(e.allUps(), e.parents)
	for side, source := range s.Sources {
		if source != nil {
			flat.sources[side] = e.allSources(side)
		}
	}
	return flat
}

// record completes the shift of a space from what is gone and fresh in it. Where a space has Source
// links or is a Filter, an iteration moved if it comes back with the successors of its links.
func (a *adapter) record(s *plan.Space, out shift) {
	out.touched = a.image(s.Up, out.fresh)
	if a.keepsAny(s.Parent) {
		out.touched = out.touched.Union(a.shifts[s.Parent.ID].counterparts(a.old.image(s.Up, out.gone)))
	}
	switch {
	case out.moves != nil || out.gone.Len() == 0 || out.fresh.Len() == 0:
	case out.gone.Len() > min(searchCost, a.options.Batch) && !a.identifiesRows(s): // few moves are quicker to find
	case a.hastens(out.gone.Len(), a.size(s)):
		a.forgotten = append(a.forgotten, s)
	default:
		out.moves = a.movesByLinks(s, out)
	}
	a.shifts[s.ID] = out
}

// keepsAny reports whether some iteration of a space that has been adapted is kept.
func (a *adapter) keepsAny(s *plan.Space) bool { return a.shifts[s.ID].fresh.Len() < a.size(s) }

// identifiesRows reports whether the rows of the result are known by the iterations of a space. The moves
// of any other are not worth finding.
func (r *Run) identifiesRows(s *plan.Space) bool {
	return leadingInto(r.resultSpace(), []*plan.Space{s}) != nil
}

func (a *adapter) movesByLinks(s *plan.Space, out shift) (moves []move) {
	type fresh struct {
		links
		is int32 // -1 once it is taken
	}
	arrived := make([]fresh, 0, out.fresh.Len())
	for is := range out.fresh.All() {
		arrived = append(arrived, fresh{a.linksOf(s, is), int32(is)})
	}
	slices.SortFunc(arrived, func(x, y fresh) int { return cmp.Compare(x.links, y.links) })
	next := 0 // iterations mostly move in blocks, so the one after the last is tried first
	for was := range out.gone.All() {
		l := a.renumbered(s, a.old.linksOf(s, was), shift.successor)
		at := next
		if at == len(arrived) || arrived[at].links != l {
			at = sort.Search(len(arrived), func(k int) bool { return arrived[k].links >= l })
		}
		if at < len(arrived) && arrived[at].links == l && arrived[at].is >= 0 {
			moves = append(moves, move{int32(was), arrived[at].is})
			arrived[at].is = -1
			next = at + 1
		}
	}
	return moves
}

// linkArrays holds the targets of all iterations of a space: the parents, and the elements on each side.
type linkArrays struct {
	ups     []int32
	sources [2][]int32
}

// at is linksOf. An iteration whose element is gone seems to be on the second side, with none there either.
func (t *linkArrays) at(i int) links {
	switch {
	case t.sources[0] == nil:
		return linksTo(int(t.ups[i]), 0, 0)
	case t.sources[0][i] >= 0 || t.sources[1] == nil:
		return linksTo(int(t.ups[i]), 0, int(t.sources[0][i]))
	}
	return linksTo(int(t.ups[i]), 1, int(t.sources[1][i]))
}

// oldLinks returns the links of the old iterations of s, in the new numbers.
func (a *adapter) oldLinks(s *plan.Space) linkArrays {
	a.reserve(3 * indexBytes * a.old.size(s))
	return linksBy(s, func(l *plan.Link) []int32 { return a.shifts[l.To.ID].renumber(a.old.targets(l), a.old.size(l.To)) })
}

// bothLinks returns the links of the old and the new iterations of s, all in the new numbers.
func (a *adapter) bothLinks(s *plan.Space) (old, now linkArrays) {
	return a.oldLinks(s), linksBy(s, a.targets)
}

func linksBy(s *plan.Space, targets func(*plan.Link) []int32) linkArrays {
	all := linkArrays{ups: targets(s.Up)}
	for side, l := range s.Sources {
		if l != nil {
			all.sources[side] = targets(l)
		}
	}
	return all
}

// matchByLinks records the shift of a space that has been filled anew, and whose iterations are in
// order of their links.
func (a *adapter) matchByLinks(s *plan.Space) {
	if a.size(s) == 0 || !a.keepsAny(s.Parent) {
		a.record(s, shift{gone: a.old.all(s), fresh: a.all(s)})
		return
	}
	old, now := a.bothLinks(s)
	var gone, fresh []int32
	is := 0
	for was := range old.ups {
		l := old.at(was)
		for ; is < len(now.ups) && now.at(is) < l; is++ {
			fresh = append(fresh, int32(is))
		}
		if is < len(now.ups) && now.at(is) == l {
			is++
		} else {
			gone = append(gone, int32(was))
		}
	}
	a.record(s, shift{gone: label.Sorted(gone), fresh: label.Sorted(label.Range(is, len(now.ups)).AppendTo(fresh))})
}

// match records the shift of a space that has been filled anew. It asks for the new iteration that is
// the same as each old one, or -1, in order. It keeps as many as it can, and the rest have moved.
func (a *adapter) match(s *plan.Space, same func(was int) int) {
	a.matchKeeping(s, true, same)
}

// matchKeeping is match that may keep an iteration whatever its Source links lead to. That is safe if
// no later column follows them.
func (a *adapter) matchKeeping(s *plan.Space, bySources bool, same func(was int) int) {
	old, now := a.bothLinks(s)
	if !bySources {
		old.sources, now.sources = [2][]int32{}, [2][]int32{}
	}
	next, keepable := a.ints(len(old.ups)), a.ints(len(old.ups))
	for was := range next {
		is := same(was)
		next[was], keepable[was] = int32(is), -1
		if is >= 0 && old.at(was) == now.at(is) {
			keepable[was] = int32(is)
		}
	}
	keepIncreasing(keepable)
	var gone, fresh []int32
	out := shift{moves: []move{}}
	unseen := 0 // the first new iteration that is neither kept nor fresh yet
	for was, is := range keepable {
		if is >= 0 {
			fresh = label.Range(unseen, int(is)).AppendTo(fresh)
			unseen = int(is) + 1
			continue
		}
		gone = append(gone, int32(was))
		if next[was] >= 0 {
			out.moves = append(out.moves, move{int32(was), next[was]})
		}
	}
	out.gone = label.Sorted(gone)
	out.fresh = label.Sorted(label.Range(unseen, len(now.ups)).AppendTo(fresh))
	a.record(s, out)
}

// keepIncreasing leaves a longest increasing sequence of the numbers in list, and sets the others to -1.
func keepIncreasing(list []int32) {
	var ends []int32 // by length, the place of the least number that ends a sequence so long
	before := make([]int32, len(list))
	for i, x := range list {
		if x < 0 {
			continue
		}
		n := len(ends)
		if n > 0 && list[ends[n-1]] >= x {
			n = sort.Search(n, func(k int) bool { return list[ends[k]] >= x })
		} else {
			ends = append(ends, 0)
		}
		ends[n], before[i] = int32(i), -1
		if n > 0 {
			before[i] = ends[n-1]
		}
	}
	kept := int32(-1)
	if len(ends) > 0 {
		kept = ends[len(ends)-1]
	}
	for i := len(list) - 1; i >= 0; i-- {
		if int32(i) == kept {
			kept = before[i]
		} else {
			list[i] = -1
		}
	}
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
func (a *adapter) matchBySource(s *plan.Space) { a.match(s, a.successorBySource(s)) }

// successorBySource returns a function from an old iteration of such a space to the same new one, or -1.
func (a *adapter) successorBySource(s *plan.Space) func(was int) int {
	var places [2][]int32
	for side, l := range s.Sources {
		if l != nil {
			places[side] = a.inverse(l)
		}
	}
	return func(was int) int {
		l := a.renumbered(s, a.old.linksOf(s, was), shift.successor)
		if l < 0 {
			return -1
		}
		is := int(places[l.side()][l.elem()])
		if is < 0 || a.extent(s).up(is) != l.parent() {
			return -1
		}
		return is
	}
}
