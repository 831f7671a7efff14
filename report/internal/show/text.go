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

// An iteration's steps stand beside its element only up to besideColumn, and else below it. No line is
// indented past deepestIndent; the labels still tell the depth.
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
		return ", " + spell(scalar.NewText(fold.Separator)) + ")"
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

// remark returns the value and the place of a step, as far as they are asked for.
func (o *output) remark(e entry) string {
	if e.outside > 0 {
		return ""
	}
	var parts []string
	if o.options.Values && e.Value != nil {
		parts = append(parts, "= "+trace.Clip(spell(*e.Value), remarkWidth))
	}
	if o.options.Places {
		if place, ok := o.place(e.Step, remarkWidth); ok {
			parts = append(parts, fmt.Sprintf("at %d:%d %s", place.Line, place.Column, place.OneLine()))
		}
	}
	return strings.Join(parts, "  ")
}

// A page lays steps out one to a line. It holds the last line back, since closing brackets go before
// that line's remark.
type page struct {
	*output
	line, comment string
	indent        int // of that line
}

func writeText(o *output) {
	for _, line := range o.heading() {
		o.write("-- ", display.Safe(line), "\n")
	}
	p := &page{output: o}
	p.block(o.root(), 0)
	p.newLine(0)
}

func (p *page) add(text string) { p.line += display.Safe(text) }

func (p *page) newLine(indent int) {
	p.write(p.line)
	if p.comment != "" {
		p.write(strings.Repeat(" ", max(remarkColumn-display.Width(p.line), 2)), "-- ", display.Safe(p.comment))
	}
	p.write("\n")
	indent = min(indent, deepestIndent)
	p.line = strings.Repeat(" ", indent)
	p.comment = ""
	p.indent = indent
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
		p.comment = p.remark(e)
		switch {
		case e.Loop != nil && e.last: // nothing lines up under it, so nested loops need not drift to the right
			p.loop(e, p.indent+2)
		case e.Loop != nil:
			p.loop(e, column+2)
		case e.branch != nil:
			p.branch(e, column+2)
		}
	}
}

func (p *page) branch(e entry, column int) {
	if block := e.block(); len(block) == 1 && block[0].Blocks == nil && p.comment == "" {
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
	next := func(text string) {
		p.add(separator)
		p.newLine(indent)
		p.add(text)
		separator = ","
	}
	p.add(", {")
	for it := range e.iterations {
		next("[" + it.element + "]")
		if display.Width(p.line) < besideColumn {
			p.add(" ")
		} else {
			p.newLine(indent + 1)
		}
		p.block(it.body, display.Width(p.line))
	}
	for _, line := range e.omissions() {
		next(line)
	}
	p.add("}" + e.tail())
}
