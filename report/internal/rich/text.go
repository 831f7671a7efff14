// Package rich is text with the little typesetting that provenance needs (variables, subscripts and
// powers), and the ways to make such text of labels, sets and expressions.
package rich

import (
	"regexp"
	"slices"
	"strings"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
)

// Span is a piece of text in one face. It may hold any characters: each format escapes its own.
type Span struct {
	Text     string
	Variable bool // set in italics, as mathematics
	Sub, Sup string
	Version  Version
}

// Version says which side of an edit some text is from.
type Version uint8

// A format that has the means strikes out old text and sets new text in bold, so that neither needs colour.
const (
	Unedited Version = iota
	Old
	New
)

// Text is a line or paragraph.
type Text []Span

// Of returns s as upright text.
func Of(s string) Text { return Text{{Text: s}} }

// Prime follows a variable's name, as in l′₁.
const Prime = "′"

// Subscripted is Of for a title: a letter with Unicode's subscript digits, as in Q₁, becomes a variable.
func Subscripted(s string) Text {
	var t Text
	end := 0
	for _, at := range regexp.MustCompile(`(\b[A-Za-z]|)([₀-₉]+)`).FindAllStringSubmatchIndex(s, -1) {
		digits := strings.Map(func(r rune) rune { return r - '₀' + '0' }, s[at[4]:at[5]])
		t = append(t.Add(s[end:at[0]]), Span{Text: s[at[2]:at[3]], Variable: at[2] < at[3], Sub: digits})
		end = at[1]
	}
	return t.Add(s[end:])
}

// Add returns t followed by upright s. Like append, it may reuse t.
func (t Text) Add(s string) Text { return append(t, Span{Text: s}) }

// As returns a copy of t that is all of one version.
func (t Text) As(v Version) Text {
	out := slices.Clone(t)
	for i := range out {
		out[i].Version = v
	}
	return out
}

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
		b.WriteString(versionTags[s.Version].open)
		if s.Variable {
			tag("i", s.Text)
		} else {
			b.WriteString(escape(s.Text))
		}
		tag("sub", s.Sub)
		tag("sup", s.Sup)
		b.WriteString(versionTags[s.Version].close)
	}
	return b.String()
}

var versionTags = [...]struct{ open, close string }{Old: {"<del>", "</del>"}, New: {"<b>", "</b>"}}

// Width returns how many columns the widest line of t takes in a terminal.
func (t Text) Width() int {
	widest := 0
	for line := range strings.SplitSeq(t.String(), "\n") {
		widest = max(widest, display.Width(line))
	}
	return widest
}

// OneLine returns t with its line breaks written as escapes.
func (t Text) OneLine() Text {
	out := make(Text, len(t))
	for i, s := range t {
		s.Text = display.Safe(s.Text)
		out[i] = s
	}
	return out
}

// RunIn returns t as one paragraph, with semicolons between its lines.
func (t Text) RunIn() Text {
	joiner := strings.NewReplacer(":\n", ": ", "\n", "; ")
	out := slices.Clone(t)
	for i := range out {
		out[i].Text = joiner.Replace(out[i].Text)
	}
	return out
}
