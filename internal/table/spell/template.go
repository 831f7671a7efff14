package spell

import (
	"strings"

	"github.com/provq/provq/internal/scalar"
)

const templateSize = 16

// template is the one spelling that vector instructions accept for a field of some length: each byte
// must lie between its lo and its hi. Shuffle then lists the positions of the digits, aligned to the
// right. For a decimal(2) of five bytes:
//
//	lo  10.00
//	hi  99.99
type template struct {
	lo, hi, shuffle [templateSize]byte
	_               [templateSize]byte // makes the size a power of two
}

// templates has a template for each length, and a last that nothing matches for longer fields.
type templates [templateSize + 2]template

// unmatched is what a field that does not match its template becomes.
const unmatched = -1

// newTemplates returns the templates for a number or a date, with the given quote around it.
func newTemplates(t scalar.Type, point byte, quote string) *templates {
	all := new(templates)
	for n := range all {
		all[n].lo[0] = 0xff
		if pattern := patternOf(t, point, n-2*len(quote)); pattern != "" && n <= templateSize {
			all[n] = newTemplate(quote + pattern + quote)
		}
	}
	return all
}

// patternOf spells a value of n bytes, with 0 for any digit and 1 for any but zero.
func patternOf(t scalar.Type, point byte, n int) string {
	fraction := ""
	if t.Scale > 0 {
		fraction = string(rune(point)) + strings.Repeat("0", t.Scale)
	}
	switch whole := n - len(fraction); {
	case t.Kind == scalar.Date && n == len("0000-00-00"):
		return "0000-00-00"
	case t.Kind == scalar.Date || whole < 1:
		return ""
	case whole == 1:
		return "0" + fraction
	default:
		return "1" + strings.Repeat("0", whole-1) + fraction
	}
}

func newTemplate(pattern string) (t template) {
	const noDigit = 0x80
	for i := range templateSize {
		t.hi[i] = 0xff
		t.shuffle[i] = noDigit
	}
	last := templateSize - 1
	for i := len(pattern) - 1; i >= 0; i-- {
		t.lo[i] = pattern[i]
		t.hi[i] = pattern[i]
		if isDigit(pattern[i]) {
			t.hi[i] = '9'
			t.shuffle[last] = byte(i)
			last--
		}
	}
	return t
}
