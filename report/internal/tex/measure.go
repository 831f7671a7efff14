package tex

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/report/internal/rich"
)

// computerModern has the widths of ' ' to '~', in thousandths of an em.
var computerModern = [...]int16{
	333, 278, 525, 833, 500, 833, 778, 278, 389, 389, 500, 778, 278, 333, 278, 500,
	500, 500, 500, 500, 500, 500, 500, 500, 500, 500, 278, 278, 778, 778, 778, 472,
	778, 750, 708, 722, 764, 681, 653, 785, 750, 361, 514, 778, 625, 917, 750, 778,
	681, 778, 736, 556, 722, 750, 750, 1028, 750, 750, 611, 278, 500, 278, 556, 750,
	500, 500, 556, 444, 556, 444, 306, 500, 556, 278, 306, 528, 278, 833, 556, 500,
	556, 528, 392, 394, 389, 556, 528, 722, 528, 528, 444, 500, 278, 500, 556,
}

// Measure returns about the width in points of a line that TeX sets. The document chooses the font, so
// this is for Computer Modern, the widest that papers commonly use.
func Measure(line rich.Text, size float64) (width float64) {
	const (
		slant     = 0.06  // ems that italics add
		script    = 0.87  // the width of a subscript, relative to the same text on the line
		afterward = 0.06  // ems after a subscript
		bold      = 1.16  // times as wide
		smallCut  = 0.032 // how much wider letters are cut for each point below 10
	)
	for _, s := range line {
		w := ems(s.Text)
		if s.Sub+s.Sup != "" {
			w += script*max(ems(s.Sub), ems(s.Sup)) + afterward
		}
		if s.Variable {
			w += slant
		}
		if s.Version == rich.New {
			w *= bold
		}
		width += w
	}
	return width * size * (1 + smallCut*max(10-size, 0))
}

func ems(s string) (width float64) {
	for _, r := range norm.NFC.String(s) {
		if r > '~' {
			if base := norm.NFD.PropertiesString(string(r)).Decomposition(); len(base) > 0 && base[0] <= '~' {
				r = rune(base[0]) // an accent adds no width
			}
		}
		if r == '\u00a0' {
			r = ' '
		}
		if ' ' <= r && r <= '~' {
			width += float64(computerModern[r-' ']) / 1000
			continue
		}
		switch columns := display.Width(string(r)); {
		case columns == 0:
		case strings.ContainsRune("·"+rich.Prime, r):
			width += 0.3
		case r == '…':
			width += 1.34
		case columns > 1 || strings.ContainsRune("→∞—", r):
			width++
		case r != '∅' && (unicode.IsUpper(r) || r > 0x2000 || r == '×'):
			width += 0.78
		default:
			width += 0.56
		}
	}
	return width
}
