// Package figure draws a page as the paper draws its tables: a frame, a small label by each value,
// row labels on leader lines and polynomials at the right. One layout serves TikZ and SVG.
//
// The layout gives each line of text a width from a table of character widths. A renderer whose
// font would be wider narrows the line to that width, so nothing overlaps in any font.
package figure

import (
	"github.com/provq/provq/report/internal/rich"
)

// Lengths are in points, from the top left corner.
const (
	normalSize = 10.0
	smallSize  = 8.0
	leading    = 1.25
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

// stroke is a line from (x, y) to (x+dx, y+dy), or the rectangle with those corners.
type stroke struct {
	x, y, dx, dy float64
	rectangle    bool
	color        string
}

type picture struct {
	width, height float64
	texts         []text
	strokes       []stroke
}

// place draws q into p with its corner at (x, y), and makes p large enough.
func (p *picture) place(q picture, x, y float64) {
	for _, t := range q.texts {
		t.x, t.y = t.x+x, t.y+y
		p.texts = append(p.texts, t)
	}
	for _, s := range q.strokes {
		s.x, s.y = s.x+x, s.y+y
		p.strokes = append(p.strokes, s)
	}
	p.width, p.height = max(p.width, x+q.width), max(p.height, y+q.height)
}

func (p *picture) draw(s stroke) {
	p.strokes = append(p.strokes, s)
	p.width, p.height = max(p.width, s.x+s.dx), max(p.height, s.y+s.dy)
}

// pile puts pictures one below another.
func pile(a align, gap float64, parts ...picture) picture {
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

// typesetter lays out for a font.
type typesetter struct {
	*font
	narrow bool // marks stand below their values, to save width
}

// paragraph sets t in lines of at most so many characters.
func (ts typesetter) paragraph(t rich.Text, f face, characters int, a align) picture {
	var lines []picture
	for _, line := range t.Wrap(characters) {
		p := picture{width: ts.measure(line, f.size), height: leading * f.size}
		if p.width > 0 {
			p.texts = []text{{float64(a) * p.width, 0.9 * f.size, p.width, a, f, line}}
		}
		lines = append(lines, p)
	}
	return pile(a, 0, lines...)
}

// justify sets t in the longest lines that fit a width.
func (ts typesetter) justify(t rich.Text, f face, width float64, a align) picture {
	const narrowLetter = 0.33
	for characters := int(width / f.size / narrowLetter); ; characters = characters * 19 / 20 {
		if p := ts.paragraph(t, f, characters, a); p.width <= width || characters <= 1 {
			return p
		}
	}
}
