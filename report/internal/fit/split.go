package fit

import (
	"slices"

	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// parts draws a panel whole if it can fit, and else as several that have some of its columns each.
func (f fitter[T]) parts(p *view.Panel) []Drawn[T] {
	if whole := f.best(p); whole.Within(f.Room) || len(p.Columns) < 2 {
		return []Drawn[T]{whole}
	}
	var best Layout[T]
	for i, plan := range f.arrangements(p) {
		var l Layout[T]
		for _, columns := range f.divide(p, plan) {
			l.splits = len(l.Bands)
			some := part{columns, l.Bands != nil}
			d := f.best(some.from(p))
			d.of, d.part = p, some
			l.Bands = append(l.Bands, []Drawn[T]{d})
		}
		if i == 0 || l.cost(f.Room) < best.cost(f.Room) {
			best = l
		}
	}
	return slices.Concat(best.Bands...)
}

// divide gives each part as many columns as fit under a plan. Later parts repeat the first column, by which
// a reader finds a row again, if there is room for it.
func (f fitter[T]) divide(p *view.Panel, plan Plan) (parts [][]int) {
	plan.Line = lines[len(lines)/2] // the shortest would buy a column with much height
	fits := func(columns ...int) bool { return f.draw(part{columns, parts != nil}.from(p), plan).Within(f.Room) }
	for next := 0; next < len(p.Columns); {
		columns := []int{next}
		if next > 0 && fits(0, next) {
			columns = []int{0, next}
		}
		next++
		for next < len(p.Columns) && fits(append(columns, next)...) {
			columns = append(columns, next)
			next++
		}
		parts = append(parts, columns)
	}
	return parts
}

// part is some columns of a table or, if it has none, all of it.
type part struct {
	columns   []int
	continued bool
}

// from returns the part of a panel. What is said of the whole table or of whole rows stands in the
// first part, but for their labels, which all parts have.
func (some part) from(p *view.Panel) *view.Panel {
	if some.columns == nil {
		return p
	}
	out := *p
	out.Columns = pick(p.Columns, some.columns)
	out.Rows = slices.Clone(p.Rows)
	for i := range out.Rows {
		out.Rows[i].Cells = pick(p.Rows[i].Cells, some.columns)
	}
	if !some.continued {
		return &out
	}
	out.Title = rich.Of("(continued)")
	out.Omitted, out.Below = "", nil
	for i := range out.Rows {
		out.Rows[i].Ends = nil
		if !p.Labelled() {
			out.Rows[i].Mark = nil
		}
	}
	if !p.Labelled() {
		out.Mark = nil
	}
	return &out
}

func pick[T any](all []T, positions []int) []T {
	picked := make([]T, len(positions))
	for i, at := range positions {
		picked[i] = all[at]
	}
	return picked
}
