package show

import (
	"fmt"
	"iter"
	"strings"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// What people are shown of a value and of a place, in characters, and the column where they start.
const (
	remarkWidth  = 40
	remarkColumn = 56
)

// BesideColumn is page.beside for text. No line is indented past deepestIndent; the labels still tell the depth.
const (
	besideColumn  = 48
	deepestIndent = 80
)

// head returns a step up to the trace within it, if it has one.
func (e entry) head() string {
	switch {
	case e.outside > 0:
		return "... " + display.Count(e.outside, "step") + " outside the slice"
	case e.Loop != nil:
		return e.label + " <- " + trace.Form(e.Step) + "(" + e.term.text
	case e.branch != nil && e.Taken:
		return "cond(" + e.term.text + ", t"
	case e.branch != nil:
		return "cond(" + e.term.text + ", f"
	}
	return e.label + " <- " + e.term.text
}

// tail returns what closes a loop.
func (e entry) tail() string {
	if fold, ok := e.Step.Term.(*nrc.Fold); ok && fold.Kind == nrc.Concat {
		return ", " + spell(scalar.NewText(fold.Separator)).text + ")"
	}
	return ")"
}

// omissions says which iterations of a loop are not shown.
func (e entry) omissions() []string {
	var lines []string
	if e.cut() > 0 {
		lines = append(lines, "... "+display.Count(e.cut(), "more iteration"))
	}
	if e.sliced() > 0 {
		lines = append(lines, "... "+display.Count(e.sliced(), "iteration")+" outside the slice")
	}
	return lines
}

// A remark is the values and the place of a step, as far as they are asked for.
type remark struct{ values, place string }

func (r remark) String() string { return r.joined("  ") }

func (r remark) joined(separator string) string {
	if r.values == "" || r.place == "" {
		return r.values + r.place
	}
	return r.values + separator + r.place
}

func (o *output) remark(e entry) (r remark) {
	if e.outside > 0 {
		return r
	}
	if o.options.Values {
		r.values = e.values()
	}
	if o.options.Places {
		width := remarkWidth
		if o.options.Format == "latex" {
			width = latexPlaceWidth
		}
		if place, ok := o.place(e.Step, width); ok {
			r.place = fmt.Sprintf("at %d:%d %s", place.Line, place.Column, place.OneLine())
		}
	}
	return r
}

// A line is a step, or the start of one.
type line struct {
	indent  int
	element string // such as "[R[1]] ", if it starts an iteration
	text    string
	remark  remark
}

// column returns where the line's text starts.
func (l line) column() int { return l.indent + display.Width(l.element) }

// A page lays steps out one to a line. It holds the last line back, since closing brackets go before
// that line's remark.
type page struct {
	*output
	line   line
	beside int // an iteration's steps stand beside its element only up to this column, and else below it
	emit   func(line)
}

func (p *page) layOut() {
	p.block(p.root(), 0)
	p.newLine(0)
}

func writeText(o *output) {
	for _, line := range o.heading() {
		o.write("-- ", display.Safe(line), "\n")
	}
	(&page{output: o, beside: besideColumn, emit: o.textLine}).layOut()
}

func (o *output) textLine(l line) {
	text := strings.Repeat(" ", l.indent) + l.element + l.text
	o.write(text)
	if remark := l.remark.String(); remark != "" {
		o.write(strings.Repeat(" ", max(remarkColumn-display.Width(text), 2)), "-- ", display.Safe(remark))
	}
	o.write("\n")
}

func (p *page) add(text string) { p.line.text += display.Safe(text) }

func (p *page) newLine(indent int) {
	p.emit(p.line)
	p.line = line{indent: min(indent, deepestIndent)}
}

// block writes entries under one another, the first on the current line.
func (p *page) block(entries iter.Seq[entry], column int) {
	first := true
	for e := range entries {
		if !first {
			p.add(";")
			p.newLine(column)
		}
		first = false
		p.add(e.head())
		p.line.remark = p.remark(e)
		switch {
		case e.Loop != nil && e.last: // nothing lines up under it, so nested loops need not drift to the right
			p.loop(e, p.line.indent+2)
		case e.Loop != nil:
			p.loop(e, column+2)
		case e.branch != nil:
			p.branch(e, column+2)
		}
	}
}

func (p *page) branch(e entry, column int) {
	if block := e.block(); len(block) == 1 && block[0].Blocks == nil && p.line.remark == (remark{}) {
		p.add(", ")
	} else {
		p.add(",")
		p.newLine(column)
	}
	p.block(e.branch, column)
	p.add(")")
}

func (p *page) loop(e entry, indent int) {
	separator := ""
	next := func() {
		p.add(separator)
		p.newLine(indent)
		separator = ","
	}
	p.add(", {")
	for it := range e.iterations {
		next()
		p.line.element = "[" + display.Safe(it.element) + "]"
		if p.line.column() < p.beside {
			p.line.element += " "
		} else {
			p.newLine(indent + 1)
		}
		p.block(it.body, p.line.column())
	}
	for _, omission := range e.omissions() {
		next()
		p.add(omission)
	}
	p.add("}" + e.tail())
}
