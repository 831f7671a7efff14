package figure

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/provq/provq/report/internal/fit"
	"github.com/provq/provq/report/internal/paint"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/tex"
	"github.com/provq/provq/report/internal/typeface"
	"github.com/provq/provq/report/internal/view"
)

// generator makes pages of many shapes. Every number in a cell is different, so that each can be looked for.
type generator struct {
	*rand.Rand
	numbers  []string
	anchors  view.Anchor
	moreRows int // than a few, in each table
}

func (g *generator) words(most int) string {
	words := []string{"a", "of", "Kraków", "WWWW", "total_revenue", "2026-01-05", "δ∅⊥", "two\nlines", strings.Repeat("m", 40)}
	var out []string
	for range 1 + g.IntN(most) {
		out = append(out, words[g.IntN(1+g.IntN(len(words)))])
	}
	return strings.Join(out, " ")
}

func (g *generator) mark(model string, terms int) view.Mark {
	var sum []rich.Text
	for range 1 + g.IntN(terms) {
		sum = append(sum, rich.Text{{Text: "R", Variable: true, Sub: strconv.Itoa(g.IntN(2000)), Sup: "2"[:g.IntN(2)]}})
	}
	return view.Mark{Model: model, Text: rich.Join(sum, " + ")}
}

func (g *generator) anchor() view.Anchor {
	g.anchors++
	return g.anchors
}

func (g *generator) panel(mostColumns int, ofCells, ofRows []string, leaders string) *view.Panel {
	p := &view.Panel{Title: rich.Of(g.words(6)), Omitted: []string{"", "… 1,000 more rows"}[g.IntN(2)]}
	if leaders != "" {
		p.Mark = new(g.mark(leaders, 1))
	}
	for range 1 + g.IntN(mostColumns) {
		p.Columns = append(p.Columns, view.Column{Name: g.words(2), Numeric: g.IntN(2) == 0})
	}
	for range 1 + g.IntN(4) + g.moreRows {
		row := view.Row{Anchor: g.anchor()}
		if leaders != "" {
			row.Mark = new(g.mark(leaders, 1))
		}
		for _, c := range p.Columns {
			row.Cells = append(row.Cells, g.cell(c, ofCells))
		}
		for _, model := range ofRows {
			row.Ends = append(row.Ends, g.mark(model, 14))
		}
		p.Rows = append(p.Rows, row)
	}
	return p
}

func (g *generator) cell(c view.Column, models []string) view.Cell {
	cell := view.Cell{Value: rich.Of(g.words(1 + g.IntN(8))), Anchor: g.anchor()}
	if c.Numeric {
		g.numbers = append(g.numbers, fmt.Sprintf("%d.%d", g.IntN(1000), len(g.numbers)))
		cell.Value = rich.Of(g.numbers[len(g.numbers)-1]).As(rich.Version(g.IntN(3)))
	} else {
		cell.Null = g.IntN(8) == 0
	}
	for _, model := range models {
		cell.Marks = append(cell.Marks, g.mark(model, 2))
	}
	return cell
}

// page has arrows if its seed is odd, and else sometimes a nested table.
func (g *generator) page(seed int) *view.Page {
	page := &view.Page{Remarks: []rich.Text{rich.Of(g.words(40))}}
	page.Legend = []view.Definition{{Name: rich.Of("A"), Value: g.mark("", 40).Text}}
	for range 1 + g.IntN(2) {
		page.Inputs = append(page.Inputs, g.panel(6, []string{view.Label}, nil, view.Label))
	}
	sources := int(g.anchors)
	for range 1 + g.IntN(3) {
		ofCells, ofRows := []string{"where", "formula"}[:g.IntN(3)], []string{"how", "lineage"}[:g.IntN(3)]
		page.Results = append(page.Results, g.panel(7, ofCells, ofRows, []string{"", "dependency"}[g.IntN(2)]))
	}
	for i := 0; seed%2 == 1 && i < 2; i++ {
		arrows := view.Arrows{From: view.Anchor(sources + 1 + g.IntN(int(g.anchors)-sources))}
		for _, source := range g.Perm(sources)[:2] {
			arrows.To = append(arrows.To, view.Target{Anchor: view.Anchor(1 + source), Model: "where"})
		}
		page.Arrows = append(page.Arrows, arrows)
	}
	if first := page.Results[0]; seed%4 == 0 && !first.Columns[0].Numeric {
		first.Rows[0].Cells[0].Nested = g.panel(1, nil, nil, "")
	}
	return page
}

func (b box) overlaps(c box) bool {
	const hair = 0.01
	return b.x+hair < c.x+c.width && c.x+hair < b.x+b.width && b.y+hair < c.y+c.height && c.y+hair < b.y+b.height
}

// stretches returns a box around each straight piece of a shape.
func stretches(s paint.Shape) (boxes []box) {
	points := s.Points
	if s.Closed {
		points = append(slices.Clip(points), points[0])
	}
	for i, b := range points[1:] {
		a := points[i]
		boxes = append(boxes, box{min(a.X, b.X), min(a.Y, b.Y), math.Abs(a.X - b.X), math.Abs(a.Y - b.Y)}.grown(s.Pen/2))
	}
	return boxes
}

func TestGeneratedLayouts(t *testing.T) {
	fonts := map[string]typesetter{"STIX": {outliner{typeface.NewSetter(nil)}.measure}, "TeX": {tex.Measure}}
	for seed := range 40 {
		g := &generator{Rand: rand.New(rand.NewPCG(uint64(seed), 0))}
		if seed%20 == 2 || seed == 14 {
			g.moreRows = 35 // so many that a layout is chosen on a sample
		}
		page := g.page(seed)
		for name, ts := range fonts {
			room := []float64{fit.ColumnWidth, 0, fit.PageWidth, fit.ArticleWidth, fit.ColumnWidth}[seed%5]
			t.Run(fmt.Sprint(name, seed), func(t *testing.T) {
				page.Print = view.Print{Crowded: seed%3 == 0, Note: func(note string) { t.Error(note) }}
				p := ts.compose(page, func(ts typesetter, room float64) picture { return ts.panels(page, room) }, room, "A caption")
				if room > 0 && !p.size().Within(room) {
					t.Errorf("it is %.1f wide in %.1f", p.width, room)
				}
				checkTexts(t, p, g.numbers)
				checkShapes(t, p, 2*len(page.Arrows))
			})
		}
	}
}

// checkTexts wants all text readable, inside the picture and clear of other text, and each number whole.
func checkTexts(t *testing.T, p picture, numbers []string) {
	shown := map[string]bool{}
	for i, a := range p.texts {
		shown[a.content.String()] = true
		if ink := a.ink(); a.size < smallSize || ink.x < -0.01 || ink.y < 0 || ink.x+ink.width > p.width+0.01 || ink.y+ink.height > p.height {
			t.Errorf("%q has the size %v at %v, in %v", a.content, a.size, ink, p.size())
		}
		for _, b := range p.texts[:i] {
			if a.ink().overlaps(b.ink()) {
				t.Errorf("%q overlaps %q", a.content, b.content)
			}
		}
	}
	for _, number := range numbers {
		if !shown[number] {
			t.Errorf("%s is missing or broken", number)
		}
	}
}

// checkShapes wants no frame, leader line or arrow to cross text.
func checkShapes(t *testing.T, p picture, arrows int) {
	for _, s := range p.shapes {
		if s.Pen == arrowPen {
			arrows--
		}
		if s.Fill != "" && s.Fill != s.Stroke { // a tint, which is behind its text
			continue
		}
		for _, stretch := range stretches(s) {
			if i := slices.IndexFunc(p.texts, func(text text) bool { return text.ink().overlaps(stretch) }); i >= 0 {
				t.Errorf("a line of colour %s at %v crosses %q", s.Stroke, stretch, p.texts[i].content)
			}
		}
	}
	if arrows != 0 {
		t.Errorf("%d arrows are missing", arrows)
	}
}
