package fit

import (
	"cmp"
	"slices"

	"github.com/provq/provq/report/internal/view"
)

// sampleRows is how many rows a table can have before it takes too long to try every way to draw all of them.
const sampleRows = 30

// bySample chooses a layout for some rows of each table, then draws all rows that way, and reports whether they fit.
func bySample[T any](groups [][]*view.Panel, room float64, crowded bool, draw func(*view.Panel, Plan) Drawn[T]) (_ Layout[T], fits bool) {
	const share = 0.97 // of the room, which leaves some for the other rows to be wider
	wholes := map[*view.Panel]*view.Panel{}
	samples := make([][]*view.Panel, len(groups))
	for i, panels := range groups {
		for _, p := range panels {
			some := sample(p)
			wholes[some] = p
			samples[i] = append(samples[i], some)
		}
	}
	l := choose(samples, share*room, crowded, draw)
	for _, band := range l.Bands {
		used := Size{Width: -l.Gap}
		for i, d := range band {
			band[i] = draw(d.part.from(wholes[d.of]), d.plan)
			used.Width += l.Gap + band[i].Width
		}
		if !used.Within(room) {
			return l, false
		}
	}
	return l, true
}

// sample returns a panel with its first rows, its last, whose labels are longest, and the widest in each column.
func sample(p *view.Panel) *view.Panel {
	some := *p
	if len(p.Rows) <= sampleRows {
		return &some
	}
	some.Rows = append(slices.Clone(p.Rows[:sampleRows/3]), p.Rows[len(p.Rows)-1])
	for c := range p.Columns {
		some.Rows = append(some.Rows, slices.MaxFunc(p.Rows, func(a, b view.Row) int {
			return cmp.Compare(a.Cells[c].Value.Width(), b.Cells[c].Value.Width())
		}))
	}
	return &some
}
