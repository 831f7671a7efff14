package show

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/report/internal/tex"
)

// latexBeside is page.beside for LaTeX. It leaves more than half of a column of a paper to the steps.
const latexBeside = 18

// latexPlaceWidth is how many characters of the query fit beside a step in such a column.
const latexPlaceWidth = 16

// mostLaTeXLines is about a thousand pages. The lines are held until the last is known, as the fonts
// that they need are named before them.
const mostLaTeXLines = 50_000

var errTooLong = fmt.Errorf("the trace has more than %s lines, too many for LaTeX; give a smaller --max-steps, or take a slice", display.Number(mostLaTeXLines))

func writeLaTeX(o *output) {
	var listing tex.Listing
	for _, line := range append(o.heading(), o.letters()...) {
		listing.Heading(line)
	}
	emit := func(l line) {
		if listing.Len() >= mostLaTeXLines && o.err == nil {
			o.err = errTooLong
		}
		remark := remark{tex.Notation(l.remark.values), tex.Breakable(l.remark.place)}.joined(", ")
		if l.text == "" { // the element has a line to itself
			listing.Line(l.indent, "", l.element, remark)
		} else {
			listing.Line(l.column(), l.element, l.text, remark)
		}
	}
	(&page{output: o, beside: latexBeside, emit: emit}).layOut()
	if o.err == nil {
		o.write(source(&listing, o.options))
	}
}

func source(listing *tex.Listing, options Options) string {
	text := listing.Write(options.Standalone)
	if tex.NeedsUnicode(text) && options.Note != nil {
		options.Note(tex.UnicodeNote)
	}
	return text
}

// letters returns a line that says what the paper's letters stand for, if any needs saying.
func (w *walker) letters() []string {
	var letters []string
	for t, table := range w.doc.Tables {
		if letter := w.doc.Tables.Letter(t); w.options.Style == label.Paper && !strings.EqualFold(letter, table.Name) {
			letters = append(letters, letter+" = "+table.Name)
		}
	}
	if letters == nil {
		return nil
	}
	return []string{"tables: " + strings.Join(letters, ", ")}
}

var numberedStep = regexp.MustCompile(`^x\d+$`)

// LettersAreFree reports whether the paper's labels for the tables differ from those of the steps. They do not
// for a table lineitem, whose l is also the result, or for one whose row x₁ is set like the step x1.
func LettersAreFree(doc *trace.Document) bool {
	for t, table := range doc.Tables {
		letter := doc.Tables.Letter(t)
		clashes := func(s *anf.Step) bool {
			writesLabel := s.Args != nil || s.Blocks != nil
			return writesLabel && s.Name == letter && letter != table.Name || letter == "x" && numberedStep.MatchString(s.Name)
		}
		if slices.ContainsFunc(doc.Program.Steps, clashes) {
			return false
		}
	}
	return true
}

// WriteListing writes the two forms of a program in LaTeX.
func WriteListing(to io.Writer, program trace.Listing, options Options) error {
	var listing tex.Listing
	add := func(heading, text string) {
		listing.Heading(heading)
		for line := range strings.SplitSeq(text, "\n") {
			code := strings.TrimLeft(line, " ")
			listing.Line(len(line)-len(code), "", code, "")
		}
	}
	add(trace.ComprehensionHeading, program.Comprehension)
	add(trace.NormalHeading, program.Normal)
	_, err := io.WriteString(to, source(&listing, options))
	return err
}
