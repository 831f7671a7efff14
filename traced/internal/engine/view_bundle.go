package engine

import (
	"iter"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// The tree has an iteration for each pair of a bundle, and makes it when it is visited. It then reads a run in which
// the bundle's Source link leads to that pair's element, and all else is the same. So values and labels are
// found as in any trace; only the loops have to count pairs.

// A bundledView is what the views of one run know of its bundles.
type bundledView struct {
	*Run
	firsts     *Run // in which each is its first pair
	numberings memo[*plan.Space, *pairNumbering]
}

// A pairNumbering numbers the pairs for which the iterations of a space stand, as they would be listed. The
// iterations that differ only in their bundle's elements are consecutive, and form a row of siblings. The pairs
// of siblings are in order of their elements.
type pairNumbering struct {
	*termRanges
	bundles *bundles
	before  []int   // by iteration, how many pairs the earlier ones have; and all pairs at the end
	eldest  []int32 // by iteration, the first of its siblings
}

func (v view) whole() *Run {
	if v.bundles == nil {
		return v.Run
	}
	return v.bundles.Run
}

// withExtents returns a run that has other extents, and is otherwise the same.
func (r *Run) withExtents(extents []*extent) *Run {
	out := newRun(r.plan, r.explained, r.tables, r.options)
	out.extents, out.folds, out.foldLayers, out.windows, out.family = extents, r.folds, r.foldLayers, r.windows, r.family
	return out
}

// firstPairs returns the run in which each bundle is just its first pair.
func (r *Run) firstPairs() *Run {
	extents := slices.Clone(r.extents)
	for i, e := range extents {
		if e.bundles != nil {
			extents[i] = withPairs(pairs{e.allUps(), e.allSources(0)}, e.parents)
		}
	}
	return r.withExtents(extents)
}

// choosing returns the view in which a bundle of a join is its pair with an element.
func (v view) choosing(join *plan.Space, bundle, element int) view {
	base, one := v.extent(join), label.Range(bundle, bundle+1)
	chosen := &layer{base: base, shift: shift{gone: one, fresh: one}, up: layerLink{fresh: []int32{int32(base.up(bundle))}}}
	chosen.sources[0].fresh = []int32{int32(element)}
	extents := slices.Clone(v.extents)
	extents[join.ID] = &extent{n: base.n, parents: base.parents, layer: chosen}
	v.Run = v.withExtents(extents)
	return v
}

// enter returns the view and the point in which a loop, in the iteration at, runs its body on an element.
func (v view) enter(loop *plan.Site, at, elem int) (view, point) {
	join := loop.Inner[0]
	b := v.whole().extent(join).bundles
	if !loopsOverPairs(loop) || b == nil {
		return v, v.iteration(loop, at, elem)
	}
	bundle := b.having(elem, v.extent(join).start(at), v.extent(join).start(at+1))
	if bundle < 0 {
		return v, point{index: -1, outer: at, elem: elem}
	}
	return v.choosing(join, bundle, elem), point{index: bundle}
}

// numbering returns nil unless the bags of a nest hold whole bundles.
func (v view) numbering(n *plan.Nest) *pairNumbering {
	if v.bundles == nil || !v.bundles.standsForMany(n.Elems) || v.bundles.standsForMany(n.Owner) {
		return nil
	}
	return v.bundles.numberings.get(n.Elems, func() *pairNumbering { return v.bundles.unbounded().numberPairs(n.Elems) })
}

func (x executor) numberPairs(s *plan.Space) *pairNumbering {
	n := &pairNumbering{termRanges: x.pairsIn(s, x.all(s)), before: make([]int, x.size(s)+1), eldest: x.ints(x.size(s))}
	n.bundles = x.bundlesOf(n.path[len(n.path)-1])
	var parents [][]int32 // of the spaces that the path leaves by a Source link
	for i, l := range n.path {
		if l.Kind == plan.Source {
			_, reached := x.reachAll(n.termRanges, role{links: append(slices.Clip(n.path[:i]), l.From.Up)})
			parents = append(parents, reached)
		}
	}
	for i := range n.eldest {
		n.before[i+1], n.eldest[i] = n.before[i]+int(n.termsAt(i)), int32(i)
		if i > 0 && !slices.ContainsFunc(parents, func(of []int32) bool { return of[i] < 0 || of[i] != of[i-1] }) {
			n.eldest[i] = n.eldest[i-1]
		}
	}
	return n
}

// count returns for how many elements of the tree some elements of a nest stand.
func (v view) count(nest *plan.Nest, elems label.Rows) (count int) {
	n := v.numbering(nest)
	if n == nil {
		return elems.Len()
	}
	for first, last := range elems.Runs() {
		count += n.before[last+1] - n.before[first]
	}
	return count
}

// ordinal returns that of an element, as the pair that it is in this view, in a bag that begins with another.
func (v view) ordinal(nest *plan.Nest, first, elem int) int {
	n := v.numbering(nest)
	if n == nil {
		return elem - first + 1
	}
	member, ordinal := v.along(n.path, elem), n.before[n.eldest[elem]]-n.before[first]+1
	for sibling := int(n.eldest[elem]); sibling < len(n.eldest) && n.eldest[sibling] == n.eldest[elem]; sibling++ {
		// An elder sibling with the same member comes first.
		ordinal += n.bundles.below(n.members[n.lo[sibling]:n.hi[sibling]], member+oneIfNotNegative(int32(elem-sibling-1)))
	}
	return ordinal
}

// each yields, in order, the first elements of the tree for which some elements of a nest stand, each with its view.
func (v view) each(nest *plan.Nest, elems label.Rows, limit int) iter.Seq2[int, view] {
	n := v.numbering(nest)
	return func(yield func(int, view) bool) {
		left := limit
		for k := 0; k < elems.Len() && left > 0; {
			var found []pair
			found, k = n.pairsOfSiblings(elems, k)
			for _, p := range found[:min(len(found), left)] {
				elem, chosen := int(p.second()), v
				if n != nil && n.lo[elem] < n.hi[elem] {
					last := len(n.path) - 1
					chosen = v.choosing(n.path[last].From, v.along(n.path[:last], elem), int(p.first()))
				}
				if !yield(elem, chosen) {
					return
				}
			}
			left -= len(found)
		}
	}
}

// pairsOfSiblings returns the sorted pairs of a member and an element, for the element at a rank and its siblings
// among elems. It also returns the rank after those. An element that is no bundle has one, whose member is void.
func (n *pairNumbering) pairsOfSiblings(elems label.Rows, rank int) (found []pair, next int) {
	first := elems.At(rank)
	if n == nil || n.lo[first] == n.hi[first] {
		return []pair{pairOf(0, int32(first))}, rank + 1
	}
	for next = rank; next < elems.Len() && n.eldest[elems.At(next)] == n.eldest[first]; next++ {
		elem := elems.At(next)
		for _, member := range n.members[n.lo[elem]:n.hi[elem]] {
			found = append(found, pairOf(member, int32(elem)))
		}
	}
	sortPairs(found)
	return found, next
}
