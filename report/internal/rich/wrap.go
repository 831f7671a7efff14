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
	var lines []Text
	for rest := t.atoms(); ; {
		end := lineEnd(rest, width)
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
func lineEnd(atoms Text, width int) int {
	used, term, space, punctuation := 0, 0, 0, 0
	for i, a := range atoms {
		if a.Text == "\n" {
			return i
		}
		if a.Text == " " {
			space = i
			if 2*used > width && (atoms[i-1].Text == "+" || atoms[i-1].Text == ",") {
				term = i
			}
		}
		used += a.width()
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
