package traced

import (
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/plan"
)

// These move sets of iterations between spaces. Ranges stay ranges where they can, and so cost nothing.

// image returns where a link leads from rows, in all of which it leads somewhere.
func (r *Run) image(l *plan.Link, rows label.Rows) label.Rows {
	lo, hi := rows.Bounds()
	switch {
	case rows.Len() == 0:
		return rows
	case rows.Len() == 1 || l.Kind == plan.Up && r.target(l, lo) == r.target(l, hi-1):
		to := r.target(l, lo)
		return label.Range(to, to+1)
	case l.Kind == plan.First:
		return mapRows(rows, func(i int) int { return r.target(l, i) })
	}
	targets := r.targets(l)
	if rows.Sparse() == nil {
		if increasing(targets[lo:hi]) {
			return label.Sorted(targets[lo:hi])
		}
		return label.Collect(slices.Clone(targets[lo:hi]))
	}
	list := make([]int32, rows.Len())
	for k, i := range rows.Sparse() {
		list[k] = targets[i]
	}
	return label.Collect(list)
}

func increasing(list []int32) bool {
	for i := 1; i < len(list); i++ {
		if list[i] <= list[i-1] {
			return false
		}
	}
	return true
}

// mapRows returns the results of f on rows that are not negative.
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
	var list []int32
	for first, last := range owners.Runs() {
		list = label.Range(r.start(n, first), r.start(n, last+1)).AppendTo(list)
	}
	return label.Sorted(list)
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
	var list []int32
	lo, hi := rows.Bounds()
	for i, to := range r.targets(l) {
		if int(to) >= lo && int(to) < hi && rows.Has(int(to)) {
			list = append(list, int32(i))
		}
	}
	return label.Sorted(list)
}

// tableRows turns iterations of a Scan into rows of its table.
func (r *Run) tableRows(scan *plan.Space, iterations label.Rows) label.Rows {
	live := r.extent(scan).rows
	if lo, hi := iterations.Bounds(); iterations.Sparse() == nil {
		return live.Slice(lo, hi)
	}
	if _, hi := live.Bounds(); hi == live.Len() {
		return iterations
	}
	return mapRows(iterations, live.At)
}

// scanned turns rows of a table into iterations of its Scan, leaving out those that are deleted.
func (r *Run) scanned(scan *plan.Space, rows label.Rows) label.Rows {
	return mapRows(rows, func(row int) int { return position(r.extent(scan).rows, row) })
}

// position returns the rank of i in rows, or -1.
func position(rows label.Rows, i int) int {
	if !rows.Has(i) {
		return -1
	}
	return rows.Rank(i)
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
