package engine

import (
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/whole"
)

// An explanation asks what each row has to do with the terms of a fold. Where those are the pairs of a bundled
// join, it sums in either direction without listing them: over its range for an outer row, by running totals,
// and over the ranges that have it for an element, by a cover.
//
// That works for the fold's value too. Over bundles, SUM(a.x * b.y + 1) adds a.x * Σ b.y + Σ 1. So a pair adds
// what its element has in each of these totals, b.y and 1, times a factor that its bundle gives, a.x and 1.

// termRanges are some iterations of a space, and the terms for which each stands. An item on the outer side
// is a rank in elems, and one on the side of the elements a place in members.
type termRanges struct {
	elems label.Rows
	// Path leads from elems to members. If it is nil, so is all that follows.
	path    []*plan.Link
	members []int32 // elements of the join
	lo, hi  []int32 // by rank, a range of members; an empty one is a single term that does not come from the join
}

// termsAt returns the number of terms at a rank.
func (t *termRanges) termsAt(rank int) tally {
	if t.path == nil {
		return 1
	}
	return tally(max(t.hi[rank]-t.lo[rank], 1))
}

func (t *termRanges) count() (terms int) {
	if t.path == nil {
		return t.elems.Len()
	}
	for rank := range t.lo {
		terms += int(t.termsAt(rank))
	}
	return terms
}

// sideOf returns the side on which a role is, and its links from there.
func (t *termRanges) sideOf(r role) (side int, links []*plan.Link) {
	if n := len(t.path); n > 0 && len(r.links) >= n && slices.Equal(r.links[:n], t.path) {
		return elemSide, r.links[n:]
	}
	return outerSide, r.links
}

func (t *termRanges) items(side int) int {
	if side == outerSide {
		return t.elems.Len()
	}
	return len(t.members)
}

// eachBatch visits the iterations of the items on one side. A batch begins with the item at.
func (x executor) eachBatch(t *termRanges, side int, visit func(c *cursor, at int)) {
	w := x.hire()
	defer x.dismiss(w)
	rows := t.elems
	if side == elemSide {
		rows = label.Range(0, len(t.members))
	}
	w.batches(rows, 0, rows.Len(), func(c *cursor, at int) {
		x.stopIfCancelled()
		if side == elemSide {
			c = w.listed(c.read(t.members))
		}
		visit(c, at)
	})
}

// reachAll returns where a role leads from each item on its side, or -1.
func (x executor) reachAll(t *termRanges, r role) (side int, reached []int32) {
	side, links := t.sideOf(r)
	reached = x.ints(t.items(side))
	x.eachBatch(t, side, func(c *cursor, at int) { copy(reached[at:], c.reach(links)) })
	return side, reached
}

// overPartners returns, for each item on one side, the sum of the values of those on the other with which
// it makes a term.
func overPartners[T addend[T]](x executor, t *termRanges, side int, value func(item int) T) []T {
	x.reserve(valueBytes * (len(t.lo) + len(t.members)))
	sums := make([]T, t.items(side))
	if side == elemSide {
		c := newCover[T](x, len(t.members))
		for rank := range t.lo {
			c.add(t.lo[rank], t.hi[rank], value(rank))
		}
		c.drain(func(lo, hi int32, sum T) {
			for place := lo; place < hi; place++ {
				sums[place] = sum
			}
		})
		return sums
	}
	before := make([]T, len(t.members)+1)
	for place := range t.members {
		before[place+1] = before[place].Add(value(place))
	}
	for rank := range t.lo {
		sums[rank] = before[t.hi[rank]].Sub(before[t.lo[rank]])
	}
	return sums
}

// pairsIn returns some iterations of a space, with all the pairs for which they stand.
func (x executor) pairsIn(s *plan.Space, elems label.Rows) *termRanges {
	t := &termRanges{elems: elems}
	routes := x.routesToBundles(s)
	if len(routes) == 0 {
		return t
	}
	if len(routes) > 1 {
		fail(errBundled)
	}
	b := x.extent(routes[0].Join.Space).bundles
	_, iterations := x.reachAll(t, role{links: routes[0].Links})
	t.path = append(slices.Clip(routes[0].Links), routes[0].Join.Space.Sources[0])
	t.members, t.lo, t.hi = b.members, x.ints(elems.Len()), x.ints(elems.Len())
	for rank, i := range iterations {
		if i >= 0 {
			t.lo[rank], t.hi[rank] = b.lo[b.rangeOf[i]], b.hi[b.rangeOf[i]]
		}
	}
	return t
}

// termsIn returns the terms of a fold, and no pair whose operand is NULL.
func (x executor) termsIn(use foldUse) *termRanges {
	all := x.pairsIn(use.bag().Elems, use.terms)
	if _, overBundles := x.weighted(use.col); !overBundles {
		return all
	}
	// Each bundle counts its terms by one total, which adds 1 for some of the members.
	t := &termRanges{elems: all.elems, path: all.path, lo: x.ints(len(all.lo)), hi: x.ints(len(all.lo))}
	before := x.ints(len(all.members) + 1)
	for _, share := range x.sharesOf(x.plan.Bundles().Folds[use.col].Terms, all) {
		counts := x.valuesAt(share.operand, all.members)
		for place, member := range all.members {
			before[place] = int32(len(t.members))
			if whole.At(counts, place).Is(1) {
				t.members = append(t.members, member)
			}
		}
		before[len(all.members)] = int32(len(t.members))
		for rank := range all.lo {
			if whole.At(share.factors, rank).Is(1) && all.lo[rank] < all.hi[rank] {
				t.lo[rank], t.hi[rank] = before[all.lo[rank]], before[all.hi[rank]]
			}
		}
	}
	return t
}

// A share is a part of what the pairs of some bundles add to a sum: the digits of an operand of the element,
// times those of the bundle's factor. A NULL counts as 0.
type share struct {
	total   *plan.Column // Ranged
	operand *plan.Column
	factors *scalar.Vector // by rank; void where the range is empty
}

// sharesOf takes apart a column that sums something over the pairs of t.
func (x executor) sharesOf(sum *plan.Column, t *termRanges) (shares []share) {
	source := t.path[len(t.path)-1]
	isTotal := func(col *plan.Column) bool {
		return col.Kind == plan.Ranged && col.Fold == nrc.Total && col.Link == source
	}
	visitColumns(func(total *plan.Column) bool {
		if isTotal(total) {
			factor := replaced(sum, map[*plan.Column]*plan.Column{}, func(col *plan.Column) *plan.Column {
				switch {
				case col == total:
					return constant(whole.Of(1).Value(col.Type))
				case isTotal(col):
					return constant(whole.Of(0).Value(col.Type))
				}
				return nil
			})
			shares = append(shares, share{total, exactly(total.Args[0]), x.materialize(factor, t.elems)})
		}
		return total.Kind != plan.Folded && !isTotal(total)
	}, sum)
	return shares
}

// exactly returns a float as the whole number that stands for it in a total, and any other column as it is.
func exactly(col *plan.Column) *plan.Column {
	if col.Type.Kind != scalar.Float {
		return col
	}
	return &plan.Column{Kind: plan.Call, Type: plan.ExactFloat.Result, Args: []*plan.Column{col}, Prim: plan.ExactFloat}
}

// replaced returns col with other columns in the places for which instead gives one. It does not look into folds.
func replaced(col *plan.Column, done map[*plan.Column]*plan.Column, instead func(*plan.Column) *plan.Column) *plan.Column {
	if done[col] != nil {
		return done[col]
	}
	out := instead(col)
	if out == nil {
		out = col
	}
	if out == col && col.Kind != plan.Folded {
		args := make([]*plan.Column, len(col.Args))
		for i, arg := range col.Args {
			args[i] = replaced(arg, done, instead)
		}
		if !slices.Equal(args, col.Args) {
			out = new(*col)
			out.Args = args
		}
	}
	done[col] = out
	return out
}
