package figure

import (
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/report/internal/rich"
)

// font is what the layout knows of a typeface.
type font struct {
	ascii  [95]int16 // the widths of ' ' to '~', in thousandths of an em
	small  float64   // how much wider its letters are cut for small sizes
	script float64   // the width of a subscript, relative to the same text on the line
}

var times = font{small: 1, script: 0.72, ascii: [...]int16{
	250, 333, 408, 500, 500, 833, 778, 180, 333, 333, 500, 564, 250, 333, 250, 278,
	500, 500, 500, 500, 500, 500, 500, 500, 500, 500, 278, 278, 564, 564, 564, 444,
	921, 722, 667, 667, 722, 611, 556, 722, 722, 333, 389, 722, 611, 889, 722, 722,
	556, 722, 667, 556, 611, 722, 722, 944, 722, 722, 611, 333, 278, 333, 469, 500,
	333, 444, 500, 444, 500, 444, 333, 500, 500, 278, 278, 500, 278, 778, 500, 500,
	500, 500, 333, 389, 278, 500, 500, 722, 500, 500, 444, 480, 200, 480, 541,
}}

var computerModern = font{small: 1.06, script: 0.87, ascii: [...]int16{
	333, 278, 525, 833, 500, 833, 778, 278, 389, 389, 500, 778, 278, 333, 278, 500,
	500, 500, 500, 500, 500, 500, 500, 500, 500, 500, 278, 278, 778, 778, 778, 472,
	778, 750, 708, 722, 764, 681, 653, 785, 750, 361, 514, 778, 625, 917, 750, 778,
	681, 778, 736, 556, 722, 750, 750, 1028, 750, 750, 611, 278, 500, 278, 556, 750,
	500, 500, 556, 444, 556, 444, 306, 500, 556, 278, 306, 528, 278, 833, 556, 500,
	556, 528, 392, 394, 389, 556, 528, 722, 528, 528, 444, 500, 278, 500, 556,
}}

// measure returns the width of a line in points.
func (f *font) measure(line rich.Text, size float64) (width float64) {
	const slant = 0.06 // ems that italics add
	for _, s := range line {
		width += f.ems(s.Text) + f.script*f.ems(s.Sub+s.Sup)
		if s.Variable {
			width += slant
		}
	}
	if size < normalSize {
		width *= f.small
	}
	return width * size
}

func (f *font) ems(s string) (width float64) {
	for _, r := range norm.NFC.String(s) {
		if base := norm.NFD.PropertiesString(string(r)).Decomposition(); len(base) > 0 && base[0] <= '~' {
			r = rune(base[0]) // an accent adds no width
		}
		switch columns := display.Width(string(r)); {
		case ' ' <= r && r <= '~':
			width += float64(f.ascii[r-' ']) / 1000
		case columns == 0:
		case r == '·':
			width += 0.3
		case columns > 1 || r == '…' || r == '→' || r == '∞':
			width++
		case unicode.IsUpper(r) || r > 0x2000:
			width += 0.75
		default:
			width += 0.56
		}
	}
	return width
}
