// Package figure draws a page as the paper draws its tables: a frame, a small label by each value,
// row labels on leader lines and polynomials at the right. One layout serves every format.
//
// For SVG, PDF and PNG it measures text in the font whose outlines they show. TikZ takes the font of the
// document, so there it measures a wide one, and TeX narrows any line that still comes out wider.
package figure

import (
	"github.com/provq/provq/report/internal/paint"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// Lengths are in points, from the top left corner.
const (
	normalSize = 10.0
	smallSize  = 8.0 // that of a footnote, and the least that is used
	leading    = 1.25
	ascent     = 0.9 // from the top of a line to its baseline, as a share of the size
	thinPen    = 0.45
)

const (
	black = "000000"
	grey  = "666666"
	light = "AAAAAA"
)

// align is the point of a line of text that its x gives, as a share of its width.
type align float64

const (
	left   align = 0
	centre align = 0.5
	right  align = 1
)

type face struct {
	size  float64
	color string
}

// text is one line, with y at its baseline.
type text struct {
	x, y, width float64
	align       align
	face
	content rich.Text
}

// box is a rectangle by its top left corner.
type box struct{ x, y, width, height float64 }

// ink returns the box around a line's letters and their subscripts.
func (t text) ink() box {
	const above, below = 0.75, 0.3
	return box{t.x - float64(t.align)*t.width, t.y - above*t.size, t.width, (above + below) * t.size}
}

func (b box) grown(by float64) box { return box{b.x - by, b.y - by, b.width + 2*by, b.height + 2*by} }

// shape returns the box with an outline, a fill or both. Either colour may be empty.
func (b box) shape(stroke, fill string) paint.Shape {
	right, bottom := b.x+b.width, b.y+b.height
	corners := []paint.Point{{X: b.x, Y: b.y}, {X: right, Y: b.y}, {X: right, Y: bottom}, {X: b.x, Y: bottom}}
	return paint.Shape{Points: corners, Closed: true, Stroke: stroke, Fill: fill, Pen: thinPen}
}

// line returns one from (x, y) to (x+dx, y+dy).
func line(x, y, dx, dy float64, color string) paint.Shape {
	return paint.Shape{Points: []paint.Point{{X: x, Y: y}, {X: x + dx, Y: y + dy}}, Stroke: color, Pen: thinPen}
}

// spot is where a row or cell that has an anchor is drawn.
type spot struct {
	box
	anchor view.Anchor
	isRow  bool
}

// picture holds other pictures as they are, so that trying a layout does not copy what is inside it.
type picture struct {
	width, height float64
	texts         []text
	shapes        []paint.Shape
	spots         []spot
	inner         []placed
}

type placed struct {
	x, y float64
	*picture
}

// place draws q into p with its corner at (x, y), and makes p large enough.
func (p *picture) place(q picture, x, y float64) {
	p.inner = append(p.inner, placed{x, y, &q})
	p.width, p.height = max(p.width, x+q.width), max(p.height, y+q.height)
}

// draw adds a shape to p, and makes p large enough.
func (p *picture) draw(s paint.Shape) {
	p.shapes = append(p.shapes, s)
	for _, point := range s.Points {
		p.width, p.height = max(p.width, point.X), max(p.height, point.Y)
	}
}

// flat returns p with all that is inside it as its own, in the order in which it was placed.
func (p picture) flat() picture {
	out := picture{width: p.width, height: p.height}
	out.absorb(&p, 0, 0)
	return out
}

func (p *picture) absorb(q *picture, x, y float64) {
	for _, t := range q.texts {
		t.x, t.y = t.x+x, t.y+y
		p.texts = append(p.texts, t)
	}
	for _, s := range q.shapes {
		moved := make([]paint.Point, len(s.Points))
		for i, point := range s.Points {
			moved[i] = paint.Point{X: point.X + x, Y: point.Y + y}
		}
		s.Points = moved
		p.shapes = append(p.shapes, s)
	}
	for _, s := range q.spots {
		s.x, s.y = s.x+x, s.y+y
		p.spots = append(p.spots, s)
	}
	for _, in := range q.inner {
		p.absorb(in.picture, x+in.x, y+in.y)
	}
}

// pile puts pictures one below another.
func pile(a align, gap float64, parts ...picture) picture {
	if len(parts) == 1 {
		return parts[0]
	}
	var p picture
	for _, part := range parts {
		p.width = max(p.width, part.width)
	}
	y := 0.0
	for _, part := range parts {
		p.place(part, float64(a)*(p.width-part.width), y)
		y += part.height + gap
	}
	return p
}

// typesetter sets text for a format.
type typesetter struct {
	measure func(line rich.Text, size float64) float64
}

// paragraph sets t in lines that are no wider than width.
func (ts typesetter) paragraph(t rich.Text, f face, width float64, a align) picture {
	return ts.words(t, f, width, 0, a)
}

// words is paragraph, but lets the lines grow as far as word rather than break one.
func (ts typesetter) words(t rich.Text, f face, width, word float64, a align) picture {
	measure := func(line rich.Text) float64 { return ts.measure(line, f.size) }
	var lines []picture
	for _, line := range t.WrapTo(width, word, measure) {
		p := picture{width: measure(line), height: leading * f.size}
		if p.width > 0 {
			p.texts = []text{{float64(a) * p.width, ascent * f.size, p.width, a, f, line}}
		}
		lines = append(lines, p)
	}
	return pile(a, 0, lines...)
}
