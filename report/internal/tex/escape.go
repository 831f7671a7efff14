// Package tex writes LaTeX: text that stays text, the frame around a fragment or document, and
// booktabs tables.
package tex

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/report/internal/rich"
)

// command returns how to write a character that cannot stand for itself, or "".
func command(r rune) string {
	switch r {
	case '#', '$', '%', '&', '_', '{', '}':
		return `\` + string(r)
	case '[', ']', '*': // they would be arguments of a \\ before them
		return "{" + string(r) + "}"
	case '\\':
		return `\textbackslash{}`
	case '~':
		return `\textasciitilde{}`
	case '^':
		return `\textasciicircum{}`
	case '<':
		return `\textless{}`
	case '>':
		return `\textgreater{}`
	case '|':
		return `\textbar{}`
	case '"':
		return `\texttt{\char34}`
	case '\'':
		return `\textquotesingle{}`
	case '`':
		return `\textasciigrave{}`
	case '…':
		return `\dots{}`
	}
	if symbol := mathSymbol(r); symbol != "" {
		return `\ensuremath{` + symbol + "}"
	}
	return ""
}

func mathSymbol(r rune) string {
	switch r {
	case '∅':
		return `\emptyset`
	case '∪':
		return `\cup`
	case '⊥':
		return `\bot`
	case 'δ':
		return `\delta`
	case 'Γ':
		return `\Gamma`
	case '×':
		return `\times`
	case '·':
		return `\cdot`
	case '−':
		return "-"
	case '→':
		return `\rightarrow`
	case '≈':
		return `\approx`
	case '∞':
		return `\infty`
	case '′':
		return `{}^\prime`
	}
	return ""
}

// Escape returns one line of text as LaTeX that prints exactly it.
func Escape(s string) string {
	s = norm.NFC.String(display.Safe(s))
	var b strings.Builder
	for {
		start := strings.IndexFunc(s, rightToLeft)
		if start < 0 {
			return b.String() + escapeRun(s)
		}
		// TeX does not find the direction of words by itself.
		rest := strings.TrimLeftFunc(s[start:], func(r rune) bool { return rightToLeft(r) || r == ' ' || unicode.IsMark(r) })
		words := strings.TrimRight(s[start:len(s)-len(rest)], " ")
		b.WriteString(escapeRun(s[:start]) + `\mbox{\ifdefined\textdir\textdir TRT\fi ` + words + "}")
		s = s[start+len(words):]
	}
}

func rightToLeft(r rune) bool {
	return unicode.IsLetter(r) && unicode.In(r, unicode.Hebrew, unicode.Arabic)
}

func escapeRun(s string) string {
	var b strings.Builder
	var last rune
	for _, r := range s {
		switch c := command(r); {
		case c != "":
			b.WriteString(c)
		case r == last && r == ' ':
			b.WriteString(`\ `)
		case r == last && (r == '-' || r == ','): // two of these would join into a dash or a quote
			b.WriteString(`\kern0pt` + string(r))
		default:
			b.WriteRune(r)
		}
		last = r
	}
	return b.String()
}

// StrikeHeight is how far above the baseline, in ems, text is struck out.
const StrikeHeight = 0.3

// Text returns one line of rich text as LaTeX.
func Text(t rich.Text) string {
	var b strings.Builder
	for _, s := range t {
		switch s.Version {
		case rich.Unedited:
			b.WriteString(span(s))
		case rich.Old:
			fmt.Fprintf(&b, `\mbox{\setbox0=\hbox{%s}\rlap{\rule[%.2fem]{\wd0}{.04em}}\box0}`, span(s), StrikeHeight-.02)
		case rich.New:
			b.WriteString(`\textbf{` + span(s) + "}")
		}
	}
	return b.String()
}

func span(s rich.Span) string {
	text, math := "", ""
	name := strings.TrimRight(s.Text, rich.Prime)
	switch {
	case !s.Variable:
		text = Escape(s.Text)
	case len(name) == 1 && unicode.IsLetter(rune(name[0])):
		math = strings.ReplaceAll(s.Text, rich.Prime, "'")
	default:
		text = `\textit{` + Escape(s.Text) + "}"
	}
	if strings.Trim(s.Sub, "0123456789,") != "" {
		math += `_{\mbox{\fontsize{6}{6}\selectfont ` + Escape(s.Sub) + "}}"
	} else if s.Sub != "" {
		math += "_{" + s.Sub + "}"
	}
	if s.Sup != "" {
		math += "^{" + s.Sup + "}"
	}
	if math == "" {
		return text
	}
	return text + `\(` + math + `\)`
}

// foreign reports whether pdflatex may have no glyph for r.
func foreign(r rune) bool {
	return r > 0x17e && !strings.ContainsRune("ȘșȚț–—‘’‚“”„†‡•‰‹›€™", r) || strings.ContainsRune("ĦħĸĿŀŉŦŧ", r)
}

// NeedsUnicode reports whether LaTeX source has characters that only a Unicode engine can set.
func NeedsUnicode(source string) bool { return strings.ContainsFunc(source, foreign) }
