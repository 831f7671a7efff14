package rich

import (
	"cmp"
	"slices"
	"strings"

	"github.com/clipperhouse/displaywidth"

	"github.com/provq/provq/internal/display"
)

// Wrap breaks t into lines of at most width terminal columns: at its line breaks, then between
// the terms of a sum or list, then at spaces, then after punctuation,
// and inside a word only if the word is wider than a line.
func (t Text) Wrap(width int) []Text {
	if len(t) == 1 && t[0].plain() && t[0].Text != "" && !strings.Contains(t[0].Text, "\n") && display.Width(t[0].Text) <= width {
		return []Text{slices.Clip(t)}
	}
	return wrap(t.atoms(), func(rest Text) int {
		return lineEnd(rest, float64(width), float64(width)/2, func(s Span) float64 { return float64(s.width()) })
	})
}

// Ruler gives the width of one line in some font.
type Ruler func(Text) float64

// Tolerance is added to a limit before a length is compared with it, so that the last bit of a sum,
// which differs between processors, decides nothing.
const Tolerance = 1e-6

// WrapTo is Wrap for a font. Lines grow past width, as far as word, rather than break a word or number.
func (t Text) WrapTo(width, word float64, measure Ruler) []Text {
	const mostWaste = 50 // points: more would make a paragraph look ragged
	breaks := slices.ContainsFunc(t, func(s Span) bool { return strings.Contains(s.Text, "\n") })
	if !breaks && measure(t) <= width+Tolerance {
		return []Text{t}
	}
	atoms := withArrowsAttached(t.atoms())
	alone := func(s Span) float64 { return measure(Text{s}) }
	start, sum := 0, 0.0
	for i, a := range atoms {
		if a.Text == " " || a.Text == "\n" {
			start, sum = i+1, 0
			continue
		}
		sum += alone(a)
		if last := i+1 == len(atoms) || atoms[i+1].Text == " " || atoms[i+1].Text == "\n"; last && sum <= word+Tolerance {
			width = max(width, sum, measure(merge(atoms[start:i+1])))
		}
	}
	return wrap(atoms, func(rest Text) int {
		// Kerning and joining can make a line wider than its characters are one by one.
		for room := width; ; room-- {
			if end := lineEnd(rest, room+Tolerance, min(room/2, mostWaste), alone); end <= 1 || measure(merge(rest[:end])) <= width+Tolerance {
				return end
			}
		}
	})
}

// withArrowsAttached keeps the arrow of a change on the line of the new value. At the end of a line it would
// seem to point at the mark that stands there.
func withArrowsAttached(atoms Text) Text {
	for i := len(atoms) - 1; i > 0; i-- {
		if atoms[i].Text == " " && atoms[i-1].Text == "→" {
			atoms[i-1].Text += " "
			atoms = slices.Delete(atoms, i, i+1)
		}
	}
	return atoms
}

// wrap takes lines from atoms, each as long as firstLine says.
func wrap(atoms Text, firstLine func(Text) int) []Text {
	var lines []Text
	for rest := atoms; ; {
		end := firstLine(rest)
		lines = append(lines, merge(rest[:end]))
		if end == len(rest) {
			return lines
		}
		if rest[end].Text == " " || rest[end].Text == "\n" {
			end++
		}
		rest = rest[end:]
	}
}

// atoms splits t into the pieces that are never broken: characters, and symbols with their scripts.
func (t Text) atoms() Text {
	var atoms Text
	for _, s := range t {
		if !s.plain() {
			atoms = append(atoms, s)
			continue
		}
		for g := displaywidth.StringGraphemes(s.Text); g.Next(); {
			atoms = append(atoms, Span{Text: g.Value(), Version: s.Version})
		}
	}
	return atoms
}

func (s Span) plain() bool { return !s.Variable && s.Sub == "" && s.Sup == "" }

func (s Span) width() int { return display.Width(s.Text) + display.Width(s.Sub) + len(s.Sup) }

// lineEnd returns how many atoms go on the first line: at least one, unless it is a line break.
// It leaves up to waste of the line empty in order to end it between two terms.
func lineEnd(atoms Text, width, waste float64, measure func(Span) float64) int {
	used := 0.0
	term, space, punctuation := 0, 0, 0
	for i, a := range atoms {
		if a.Text == "\n" {
			return i
		}
		if a.Text == " " {
			space = i
			if used > width-waste && (atoms[i-1].Text == "+" || atoms[i-1].Text == ",") {
				term = i
			}
		}
		used += measure(a)
		if used > width && i > 0 {
			return cmp.Or(term, space, punctuation, i)
		}
		if len(a.Text) == 1 && strings.Contains(",*]/_", a.Text) {
			punctuation = i + 1
		}
	}
	return len(atoms)
}

func merge(atoms Text) Text {
	var line Text
	for i := 0; i < len(atoms); {
		if !atoms[i].plain() {
			line = append(line, atoms[i])
			i++
			continue
		}
		var b strings.Builder
		version := atoms[i].Version
		for ; i < len(atoms) && atoms[i].plain() && atoms[i].Version == version; i++ {
			b.WriteString(atoms[i].Text)
		}
		line = append(line, Span{Text: b.String(), Version: version})
	}
	return line
}
