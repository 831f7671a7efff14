// Package figure draws a page as the paper draws its tables: a frame, a small label by each value,
// row labels on leader lines and polynomials at the right. One layout serves TikZ and SVG.
//
// The layout gives each line of text a width from a table of character widths. A renderer whose
// font would be wider narrows the line to that width, so nothing overlaps in any font.
package figure

import (
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/provq/provq/internal/report/rich"
)

// Lengths are in points, from the top left corner.
const (
	normalSize = 10.0
	smallSize  = 8.0
	scriptSize = 0.72 // of a subscript, relative to its text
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

// typesetter lays out for a font that is stretch times as wide as Times.
type typesetter struct{ stretch float64 }

// paragraph sets t in lines of at most so many characters.
func (ts typesetter) paragraph(t rich.Text, f face, characters int, a align) picture {
	var lines []picture
	for _, line := range t.Wrap(characters) {
		p := picture{width: ts.measure(line) * f.size, height: leading * f.size}
		if p.width > 0 {
			p.texts = []text{{float64(a) * p.width, 0.9 * f.size, p.width, a, f, line}}
		}
		lines = append(lines, p)
	}
	return pile(a, 0, lines...)
}

// measure returns the width of a line in ems.
func (ts typesetter) measure(line rich.Text) (width float64) {
	for _, s := range line {
		width += ts.ems(s.Text) + scriptSize*ts.ems(s.Sub+s.Sup)
		if s.Variable {
			width += 0.05
		}
	}
	return width
}

// timesWidths holds the widths of ' ' to '~' in thousandths of an em.
var timesWidths = [...]int16{
	250, 333, 408, 500, 500, 833, 778, 180, 333, 333, 500, 564, 250, 333, 250, 278,
	500, 500, 500, 500, 500, 500, 500, 500, 500, 500, 278, 278, 564, 564, 564, 444,
	921, 722, 667, 667, 722, 611, 556, 722, 722, 333, 389, 722, 611, 889, 722, 722,
	556, 722, 667, 556, 611, 722, 722, 944, 722, 722, 611, 333, 278, 333, 469, 500,
	333, 444, 500, 444, 500, 444, 333, 500, 500, 278, 278, 500, 278, 778, 500, 500,
	500, 500, 333, 389, 278, 500, 500, 722, 500, 500, 444, 480, 200, 480, 541,
}

func (ts typesetter) ems(s string) (width float64) {
	for _, r := range norm.NFC.String(s) {
		if base := norm.NFD.PropertiesString(string(r)).Decomposition(); len(base) > 0 && base[0] < 0x7f {
			r = rune(base[0]) // an accent adds no width
		}
		switch columns := rich.Width(string(r)); {
		case ' ' <= r && r <= '~':
			width += ts.stretch * float64(timesWidths[r-' ']) / 1000
		case r == '·':
			width += 0.3
		case columns > 1 || r == '…' || r == '→':
			width++
		case columns == 0:
		case unicode.IsUpper(r) || r > 0x2000:
			width += ts.stretch * 0.72
		default:
			width += ts.stretch * 0.53
		}
	}
	return width
}
