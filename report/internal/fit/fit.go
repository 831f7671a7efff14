// Package fit makes the tables of a figure fit a width without shrinking their type. It chooses among
// ways to draw each, and leaves the drawing and measuring to the format.
//
// The ways are: shorter lines of text; marks below their values; the answers for a row below it and not
// at its right; tighter spacing with values at 9 points and not 10; and, only if no other will do, a
// table in parts that have some of its columns each. Of those that fit, it takes about the shortest.
package fit

import (
	"math"
	"slices"

	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// Plan is a way to draw a panel.
type Plan struct {
	Room       float64 // for the whole panel
	Line       float64 // at which values and their marks are wrapped
	Compact    bool
	MarksBelow bool
	EndsBelow  bool
}

// lines are the values of Plan.Line, from about 28 characters to about 8.
var lines = []float64{140, 110, 85, 62, 42}

// Word returns the width of the longest word or number that is never broken.
func (p Plan) Word() float64 { return min(lines[0], p.Room*0.6) }

// Gap returns the space between panels that stand side by side.
func (p Plan) Gap() float64 {
	if p.Compact {
		return 10
	}
	return 20
}

// EndLine returns the width at which to wrap the answers at the right of a table, given how wide those of
// each model would be on one line and the room for all. What short answers leave goes to the long ones.
func (p Plan) EndLine(widths []float64, room float64) float64 {
	const longest = 240
	shortest := min(p.Line, lines[len(lines)-2])
	for i, width := range slices.Sorted(slices.Values(widths)) {
		if share := room / float64(len(widths)-i); width > share {
			return min(max(share, shortest), longest)
		}
		room -= width
	}
	return longest
}

// Drawn is a panel in some format.
type Drawn[T any] struct {
	Size
	Panel T

	plan Plan
	of   *view.Panel // the table that it shows
	part part        // of that table
}

// Layout is all the panels of a page.
type Layout[T any] struct {
	Bands [][]Drawn[T] // of panels that stand side by side
	Gap   float64      // between those

	splits int // how many more panels there are than tables
}

// cost is the height of a layout. It is more if marks have moved, and much more for a table that is split or too wide.
func (l Layout[T]) cost(room float64) float64 {
	const between, movedShare, perSplit, perPointOver = 14, 0.5, 100, 1000
	cost := float64(l.splits * perSplit)
	for _, band := range l.Bands {
		tallest := 0.0
		for _, d := range band {
			tallest = max(tallest, d.Height)
			cost += perPointOver * max(d.Width-room, 0)
			if d.plan.MarksBelow || d.plan.EndsBelow {
				cost += movedShare * d.Height
			}
		}
		cost += tallest + between
	}
	return cost
}

// Page lays out the panels of a page. A room of 0 sets no limit.
func Page[T any](page *view.Page, room float64, draw func(*view.Panel, Plan) Drawn[T]) Layout[T] {
	groups := [][]*view.Panel{page.Inputs, page.Results, page.Lists}
	if room == 0 {
		return unlimited(groups, draw)
	}
	if page.MostRows() > sampleRows {
		if l, fits := bySample(groups, room, page.Print.Crowded, draw); fits {
			return l
		}
	}
	return choose(groups, room, page.Print.Crowded, draw)
}

// choose tries the ways to lay out some groups of panels.
func choose[T any](groups [][]*view.Panel, room float64, crowded bool, draw func(*view.Panel, Plan) Drawn[T]) Layout[T] {
	worthwhile := 0.78
	if crowded {
		worthwhile = 0.99
	}
	var best Layout[T]
	for _, compact := range []bool{false, true} {
		f := fitter[T]{draw, Plan{Room: room, Compact: compact}, worthwhile}
		l := Layout[T]{Gap: f.Gap()}
		for _, panels := range groups {
			group := f.group(panels)
			l.Bands = append(l.Bands, group.Bands...)
			l.splits += group.splits
		}
		if !compact || l.cost(room) < worthwhile*best.cost(room) {
			best = l
		}
	}
	return best
}

// unlimited gives each panel the width that it wants, but for moving the marks of a very wide one.
func unlimited[T any](groups [][]*view.Panel, draw func(*view.Panel, Plan) Drawn[T]) Layout[T] {
	const sideBySide, wide = 480, 600
	l := Layout[T]{Gap: Plan{}.Gap()}
	for _, panels := range groups {
		var drawn []Drawn[T]
		for _, p := range panels {
			plan := Plan{Room: math.Inf(1), Line: lines[0]}
			d := draw(p, plan)
			if !d.Within(wide) {
				plan.MarksBelow = true
				d = draw(p, plan)
			}
			drawn = append(drawn, d)
		}
		l.Bands = append(l.Bands, bands(drawn, sideBySide, l.Gap)...)
	}
	return l
}

// bands puts as many panels beside each other as fit.
func bands[T any](panels []Drawn[T], room, gap float64) (out [][]Drawn[T]) {
	used := math.Inf(1)
	for _, d := range panels {
		used += gap + d.Width
		if used > room+rich.Tolerance {
			out = append(out, nil)
			used = d.Width
		}
		out[len(out)-1] = append(out[len(out)-1], d)
	}
	return out
}

// fitter completes a Plan that has its Room and Compact.
type fitter[T any] struct {
	draw func(*view.Panel, Plan) Drawn[T]
	Plan
	worthwhile float64 // the share of its height that a more crowded layout must stay under to be chosen
}

// group lays out panels that belong together, narrowing them to stand side by side if that saves height.
func (f fitter[T]) group(panels []*view.Panel) Layout[T] {
	const mostAbreast = 3
	var whole []Drawn[T]
	for _, p := range panels {
		whole = append(whole, f.parts(p)...)
	}
	best := Layout[T]{Bands: bands(whole, f.Room, f.Gap()), splits: len(whole) - len(panels)}
	for n := 2; n <= min(len(panels), mostAbreast) && len(best.Bands) > 1 && best.splits == 0; n++ {
		narrow := f
		narrow.Room = (f.Room - float64(n-1)*f.Gap()) / float64(n)
		drawn := slices.Clone(whole)
		for i, p := range panels {
			if d := narrow.best(p); d.Within(narrow.Room) {
				drawn[i] = d
			}
		}
		l := Layout[T]{Bands: bands(drawn, f.Room, f.Gap())}
		at := 0
		for _, band := range l.Bands {
			if len(band) == 1 { // it was narrowed for nothing
				band[0] = whole[at]
			}
			at += len(band)
		}
		if l.cost(f.Room) < best.cost(f.Room) {
			best = l
		}
	}
	return best
}

// best returns about the shortest drawing of a panel that fits, or else the narrowest.
func (f fitter[T]) best(p *view.Panel) Drawn[T] {
	var best Drawn[T]
	for i, plan := range f.arrangements(p) {
		d := f.wrapped(p, plan)
		switch {
		case i == 0:
			best = d
		case !best.Within(f.Room):
			if d.Width < best.Width {
				best = d
			}
		case d.Within(f.Room) && d.Height < f.worthwhile*best.Height:
			best = d
		}
	}
	return best
}

// arrangements returns the places that a panel's marks can have, from the most natural to the narrowest.
func (f fitter[T]) arrangements(p *view.Panel) []Plan {
	plans := []Plan{f.Plan}
	marked := slices.ContainsFunc(p.Rows, func(r view.Row) bool {
		return slices.ContainsFunc(r.Cells, func(c view.Cell) bool { return len(c.Marks) > 0 })
	})
	if marked {
		plans = append(plans, f.Plan)
		plans[1].MarksBelow = true
	}
	if len(p.EndModels()) > 0 || p.HasRowDependency() {
		for _, plan := range plans {
			plan.EndsBelow = true
			plans = append(plans, plan)
		}
	}
	return plans
}

// wrapped draws a panel with the longest lines that fit, or else the shortest.
func (f fitter[T]) wrapped(p *view.Panel, plan Plan) Drawn[T] {
	draw := func(line float64) Drawn[T] {
		plan.Line = line
		d := f.draw(p, plan)
		d.plan, d.of = plan, p
		return d
	}
	if d := draw(lines[0]); d.Within(f.Room) {
		return d
	}
	best := draw(lines[len(lines)-1])
	for i := len(lines) - 2; i > 0 && best.Within(f.Room); i-- {
		d := draw(lines[i])
		if !d.Within(f.Room) {
			break
		}
		best = d
	}
	return best
}
