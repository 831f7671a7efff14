package report

import (
	"fmt"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// origin is a row or cell of a result from which arrows start.
type origin struct {
	name   string
	anchor view.Anchor
	marks  []view.Mark // whose sources they lead to; dependency last, as it names the most
}

// arrows returns the rows and cells from which the author wants arrows, if the format draws any.
func (o Options) arrows() []string {
	if f := o.format(); !f.size.figure || f.name == "latex" {
		return nil
	}
	return o.Figure.Arrows
}

// leastRows returns how many rows a figure keeps even if it is then taller than a page.
func (j *job) leastRows() int {
	least := 3
	for _, name := range j.opts.arrows() {
		_, row, _, _ := j.locate(name) // findOrigins reports an error
		least = max(least, row+1)
	}
	return least
}

// locate returns the place where some arrows start, with its column as that is drawn.
func (j *job) locate(name string) (query, row, column int, err error) {
	query, cell, err := answer.SplitArrow(name, len(j.results()))
	if err != nil {
		return 0, 0, 0, err
	}
	whole, chosen := unprojected(j.results()[query].Result)
	row, column, err = label.ParseResult(cell, whole.Type().Names, whole.Len())
	switch {
	case err != nil || column == label.WholeRow:
		return query, row, column, err
	case !slices.Contains(chosen, column):
		return 0, 0, 0, notDrawn(name)
	}
	return query, row, slices.Index(chosen, column), nil
}

func notDrawn(name string) error {
	return fmt.Errorf("--arrows %s: that is not drawn; --max-rows and --columns choose what is", name)
}

// anchor gives a row or cell an anchor, unless it has one.
func (b *builder) anchor(a *view.Anchor) view.Anchor {
	if *a == 0 {
		b.anchors++
		*a = b.anchors
	}
	return *a
}

// findOrigins comes before the inputs are drawn, so that the sources are among their rows.
func (b *builder) findOrigins() {
	for _, name := range b.opts.arrows() {
		query, row, column, err := b.locate(name)
		b.fail(err)
		if b.stopped() {
			return
		}
		for _, p := range choose(b.compared == nil, b.page.Results[query:query+1], b.page.Results) {
			if row >= len(p.Rows) || column >= len(p.Columns) {
				b.fail(notDrawn(name))
				return
			}
			anchor, marks := speakersOf(&p.Rows[row], column)
			o := origin{name, b.anchor(anchor), marks}
			if !slices.ContainsFunc(b.origins, func(known origin) bool { return known.anchor == o.anchor }) {
				b.origins = append(b.origins, o)
			}
		}
	}
}

// speakersOf returns the marks that give the sources of a row or cell, and what they are the marks of.
// With no model of cells a cell has its row's sources, and with no model of rows a row has its cells'.
func speakersOf(row *view.Row, column int) (anchor *view.Anchor, marks []view.Mark) {
	if column != label.WholeRow && len(row.Cells[column].Marks) > 0 {
		anchor, marks = &row.Cells[column].Anchor, row.Cells[column].Marks
	} else {
		anchor, marks = &row.Anchor, slices.Clone(row.Ends)
		if row.Mark != nil {
			marks = append(marks, *row.Mark)
		}
		for c := 0; c < len(row.Cells) && row.Ends == nil; c++ {
			marks = append(marks, row.Cells[c].Marks...)
		}
	}
	isDependency := func(m view.Mark) bool { return m.Model == dependency }
	return anchor, slices.Concat(slices.DeleteFunc(slices.Clone(marks), isDependency),
		slices.DeleteFunc(slices.Clone(marks), func(m view.Mark) bool { return !isDependency(m) }))
}

// mostArrows is how many leave one origin. More could not be followed by eye.
const mostArrows = 24

// drawArrows leads each origin to those of its sources that are drawn, and says if there are others.
func (b *builder) drawArrows() {
	dashed := false
	for _, o := range b.origins {
		arrows := view.Arrows{From: o.anchor}
		var all label.Set
		for _, m := range o.marks {
			sources := slices.DeleteFunc(m.Sources.Brief().Minus(all), func(p label.Part) bool { return p.Column == label.WholeTable })
			all = all.Union(sources)
			for _, anchor := range b.drawn(sources) {
				if len(arrows.To) < mostArrows {
					arrows.To = append(arrows.To, view.Target{Anchor: b.anchor(anchor), Model: m.Model})
					dashed = dashed || m.Model == dependency
				}
			}
		}
		switch {
		case all == nil:
			b.note("%s has no arrows%s, as no input row or cell is named for it", o.name, b.under(o))
			continue
		case len(arrows.To) < all.Len():
			said := rich.Of(fmt.Sprintf("Arrows lead to only %d of the sources of %s.", len(arrows.To), display.Safe(o.name)))
			if !slices.ContainsFunc(b.page.Key, func(t rich.Text) bool { return slices.Equal(t, said) }) {
				b.page.Key = append(b.page.Key, said)
			}
		}
		b.page.Arrows = append(b.page.Arrows, arrows)
	}
	if dashed && len(b.Models) > 1 {
		b.page.Key = append(b.page.Key, rich.Of("Dashed arrows are of dependency."))
	}
}

// under says which panel of a comparison an origin is in.
func (b *builder) under(o origin) string {
	if b.compared == nil || len(b.page.Results) < 2 || o.marks == nil {
		return ""
	}
	return " under " + o.marks[0].Model
}

// drawn returns the anchors of the input rows and cells of a set that are on the page.
func (b *builder) drawn(s label.Set) (anchors []*view.Anchor) {
	for t, p := range b.page.Inputs {
		for r := range p.Rows {
			row := &p.Rows[r]
			if s.Has(label.Label{Table: t, Row: row.Index, Column: label.WholeRow}) {
				anchors = append(anchors, &row.Anchor)
			}
			for c, column := range p.Columns {
				if s.Has(label.Label{Table: t, Row: row.Index, Column: column.Index}) {
					anchors = append(anchors, &row.Cells[c].Anchor)
				}
			}
		}
	}
	return anchors
}
