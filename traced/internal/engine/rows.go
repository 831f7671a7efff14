package engine

import (
	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// These move sets of iterations between spaces. Ranges stay ranges where they can, and so cost nothing.

// sparseShare says when sorting a list beats marking a bitmap: when it has less than one in so many
// of the possible numbers.
const sparseShare = 512

// image returns where a link leads from rows. Those from which it leads nowhere are passed over.
func (r *Run) image(l *plan.Link, rows label.Rows) label.Rows {
	lo, hi := rows.Bounds()
	switch {
	case rows.Len() == 0 || r.inPlace(l):
		return rows
	case r.bundlesOf(l) != nil:
		return r.bundlesOf(l).elements(rows)
	case l.IsSide() && rows.Sparse() == nil:
		return between(r.targets(l)[lo:hi])
	case rows.Len() == 1 || l.Kind == plan.Up && r.target(l, lo) == r.target(l, hi-1):
		to := r.target(l, lo)
		return label.Range(max(to, 0), to+1)
	case l.Kind == plan.First || rows.Len() < r.size(l.From)/searchCost && (rows.Len() < large || r.lacksArrays(l)):
		return mapRows(rows, func(i int) int { return r.target(l, i) })
	case l.Kind == plan.Up && r.extent(l.From).ups.Load() == nil:
		return r.parents(r.extent(l.From), rows)
	}
	targets := r.targets(l)
	if rows.Sparse() == nil && increasing(targets[lo:hi]) {
		return label.Sorted(targets[lo:hi])
	}
	if rows.Len() < r.size(l.To)/sparseShare {
		return mapRows(rows, func(i int) int { return int(targets[i]) })
	}
	w := r.hire()
	defer r.dismiss(w)
	// The first bit takes the iterations that lead nowhere.
	hit := bitmap{-1, sized(&w.words, r.size(l.To)/64+1)}
	clear(hit.words)
	w.batches(rows, 0, rows.Len(), func(c *cursor, _ int) { hit.mark(c.read(targets)) })
	hit.words[0] &^= 1
	return r.unbounded().markedRows([]bitmap{hit})
}

// lacksArrays reports whether following a link for many iterations at once would first flatten a layer.
func (r *Run) lacksArrays(l *plan.Link) bool {
	return r.extent(l.From).layer != nil && !r.hasTargets(l)
}

// between returns the range from the first to the last of targets that are not -1. A stretch of a
// union leads to all of those, since it takes each side's elements in order.
func between(targets []int32) label.Rows {
	for len(targets) > 0 && targets[0] < 0 {
		targets = targets[1:]
	}
	for len(targets) > 0 && targets[len(targets)-1] < 0 {
		targets = targets[:len(targets)-1]
	}
	if len(targets) == 0 {
		return label.Rows{}
	}
	return label.Range(int(targets[0]), int(targets[len(targets)-1])+1)
}

// parents returns the parents of rows. It reads the extent's starts, and so spares making the list of
// every iteration's parent.
func (r *Run) parents(e *extent, rows label.Rows) label.Rows {
	lo, hi := rows.Bounds()
	starts := e.allStarts()
	p := e.up(lo)
	hit := newBitmap(p, e.up(hi-1)+1)
	for first, last := range rows.Runs() {
		for int(starts[p+1]) <= first {
			p++
		}
		for ; int(starts[p]) <= last; p++ {
			if starts[p] < starts[p+1] {
				hit.words[(p-hit.first)>>6] |= 1 << ((p - hit.first) & 63)
			}
		}
		p-- // the next run may begin under the same parent
	}
	return r.unbounded().markedRows([]bitmap{hit})
}

func increasing(list []int32) bool {
	for i := 1; i < len(list); i++ {
		if list[i] <= list[i-1] {
			return false
		}
	}
	return true
}

// mapRows applies f to each of rows, and returns those of its results that are not negative.
func mapRows(rows label.Rows, f func(int) int) label.Rows {
	list := make([]int32, 0, rows.Len())
	for i := range rows.All() {
		if to := f(i); to >= 0 {
			list = append(list, int32(to))
		}
	}
	return label.Collect(list)
}

// descendants returns the elements of the bags of owners.
func (r *Run) descendants(n *plan.Nest, owners label.Rows) label.Rows {
	if lo, hi := owners.Bounds(); owners.Sparse() == nil {
		return label.Range(r.start(n, lo), r.start(n, hi))
	}
	list := bulk.Make[int32](r.countDescendants(n, owners))[:0]
	for first, last := range owners.Runs() {
		list = label.Range(r.start(n, first), r.start(n, last+1)).AppendTo(list)
	}
	return label.Sorted(list)
}

func (r *Run) countDescendants(n *plan.Nest, owners label.Rows) (count int) {
	for first, last := range owners.Runs() {
		count += r.start(n, last+1) - r.start(n, first)
	}
	return count
}

// ancestors returns the iterations of the space above from which rows of the space s descend.
func (r *Run) ancestors(s, above *plan.Space, rows label.Rows) label.Rows {
	for ; s != above; s = s.Parent {
		rows = r.image(s.Up, rows)
	}
	return rows
}

// preimage returns the iterations from which a link leads into rows.
func (r *Run) preimage(l *plan.Link, rows label.Rows) label.Rows {
	switch {
	case rows.Len() == 0:
		return rows
	case l.Kind == plan.Up:
		return r.descendants(&plan.Nest{Path: []*plan.Space{l.From}}, rows)
	case l.Kind == plan.First:
		owners := r.ancestors(l.To, l.From, rows)
		return mapRows(owners, func(owner int) int {
			if rows.Has(r.target(l, owner)) {
				return owner
			}
			return -1
		})
	}
	if found, ok := r.leadingToByKey(l, rows); ok {
		return found
	}
	return r.extent(l.From).leadingTo(l.Side, rows, r.indexing())
}

// split divides rows by whether test is true in them. A test that fails is not true: evaluation
// never looked at it there, or it would have failed itself.
func (r *Run) split(test *plan.Column, rows label.Rows) (yes, no label.Rows) {
	if i, _ := rows.Bounds(); rows.Len() == 1 {
		if r.holds(test, point{index: i}) {
			return rows, label.Rows{}
		}
		return label.Rows{}, rows
	}
	if attempt(func() { yes = r.unbounded().filter(rows, []*plan.Column{test}) }) != nil {
		yes = mapRows(rows, func(i int) int {
			if r.holds(test, point{index: i}) {
				return i
			}
			return -1
		})
	}
	return yes, rows.Minus(yes)
}
