// Package rich is text with the little typesetting that provenance needs (variables, subscripts and
// powers), and the ways to make such text of labels, sets and expressions.
package rich

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/mattn/go-runewidth"

	"github.com/provq/provq/internal/label"
)

// Span is a piece of text in one face. It may hold any characters: each format escapes its own.
type Span struct {
	Text     string
	Variable bool // set in italics, as mathematics
	Sub, Sup string
}

// Text is a line or paragraph.
type Text []Span

// Of returns s as upright text.
func Of(s string) Text { return Text{{Text: s}} }

// Add returns t followed by upright s. Like append, it may reuse t.
func (t Text) Add(s string) Text { return append(t, Span{Text: s}) }

// Join puts sep between texts.
func Join(texts []Text, sep string) Text {
	var out Text
	for i, t := range texts {
		if i > 0 {
			out = out.Add(sep)
		}
		out = append(out, t...)
	}
	return out
}

// String returns the text with Unicode's subscripts and superscripts.
func (t Text) String() string {
	if len(t) == 1 && t[0].plain() {
		return t[0].Text
	}
	var b strings.Builder
	for _, s := range t {
		b.WriteString(label.Symbol{Name: s.Text, Index: s.Sub}.String())
		for _, digit := range s.Sup {
			b.WriteRune([]rune("⁰¹²³⁴⁵⁶⁷⁸⁹")[digit-'0'])
		}
	}
	return b.String()
}

// Markup returns t in the tags that HTML and Markdown share, with all text passed through escape.
func (t Text) Markup(escape func(string) string) string {
	var b strings.Builder
	tag := func(name, text string) {
		if text != "" {
			b.WriteString("<" + name + ">" + escape(text) + "</" + name + ">")
		}
	}
	for _, s := range t {
		if s.Variable {
			tag("i", s.Text)
		} else {
			b.WriteString(escape(s.Text))
		}
		tag("sub", s.Sub)
		tag("sup", s.Sup)
	}
	return b.String()
}

// Unsafe reports whether r could drive a terminal, break a line or reorder the text around it.
func Unsafe(r rune) bool {
	return unicode.IsControl(r) || 0x2028 <= r && r <= 0x202e || 0x2066 <= r && r <= 0x2069 || r == 0xfffe || r == 0xffff
}

// Safe returns s on one line, with unsafe characters and invalid bytes as escapes such as \x1b.
func Safe(s string) string {
	if utf8.ValidString(s) && !strings.ContainsFunc(s, Unsafe) {
		return s
	}
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		switch {
		case r == '\n' || r == '\r' || r == '\t':
			b.WriteString(strings.Trim(fmt.Sprintf("%q", r), "'"))
		case size == 1 && (r == utf8.RuneError || Unsafe(r)):
			fmt.Fprintf(&b, `\x%02x`, s[0])
		case Unsafe(r):
			fmt.Fprintf(&b, `\u%04x`, r)
		default:
			b.WriteString(s[:size])
		}
		s = s[size:]
	}
	return b.String()
}

// SafeLines is Safe for text whose line breaks stay line breaks.
func SafeLines(s string) string {
	lines := strings.Split(strings.ReplaceAll(s, "\r\n", "\n"), "\n")
	for i, line := range lines {
		lines[i] = Safe(line)
	}
	return strings.Join(lines, "\n")
}

// Width returns how many columns of a terminal s takes, whatever the locale.
// It adds up characters, as most terminals do and as tablewriter does.
func Width(s string) int {
	narrow, width := runewidth.Condition{StrictEmojiNeutral: true}, 0
	for _, r := range s {
		if ' ' <= r && r <= '~' {
			width++
		} else {
			width += narrow.RuneWidth(r)
		}
	}
	return width
}

// Width returns how many columns the widest line of t takes in a terminal.
func (t Text) Width() int {
	widest := 0
	for line := range strings.SplitSeq(t.String(), "\n") {
		widest = max(widest, Width(line))
	}
	return widest
}

// Count returns a number with its noun: "1 row", "1,200 rows".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Number(n) + " " + noun
}

// Number returns n ≥ 0 with its thousands marked.
func Number(n int) string {
	if n < 1000 {
		return fmt.Sprint(n)
	}
	return fmt.Sprintf("%s,%03d", Number(n/1000), n%1000)
}

// OneLine returns t with its line breaks written as escapes.
func (t Text) OneLine() Text {
	out := make(Text, len(t))
	for i, s := range t {
		s.Text = Safe(s.Text)
		out[i] = s
	}
	return out
}
