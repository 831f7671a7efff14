package syntax

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"github.com/provq/provq/internal/terms/precedence"
	"github.com/provq/provq/nrc"
)

const (
	lineWidth = 100
	maxIndent = 30 // levels; deeper terms stay at this one, so the text grows no faster than the program
)

// A printer first tries each term on the rest of the line. If it does not fit, the term's own
// breaks become line ends and each child is tried in turn. One method per form serves both passes.
type printer struct {
	out    []byte
	column int
	indent int
	bound  map[string]int // how many enclosing terms bind each name

	flat bool // trying a term on one line
	room int  // while flat: how many more terms could fit; negative once the try has failed
}

func (p *printer) write(texts ...string) {
	for _, s := range texts {
		p.out = append(p.out, s...)
		p.column += utf8.RuneCountInString(s)
	}
	if p.column > lineWidth {
		p.room = -1
	}
}

// gap ends the line, or writes filler when the term is on one line.
func (p *printer) gap(filler string) {
	if p.flat {
		p.write(filler)
		return
	}
	p.out = append(bytes.TrimRight(p.out, " "), '\n')
	p.column = 0
	p.write(strings.Repeat("  ", min(p.indent, maxIndent)))
}

func (p *printer) indented(filler string, print func()) {
	p.indent++
	p.gap(filler)
	print()
	p.indent--
}

func (p *printer) bracket(open string, print func(), end string) {
	p.write(open)
	p.indented("", print)
	p.gap("")
	p.write(end)
}

// fits runs print on one line, and takes it back if the line is too short.
func (p *printer) fits(print func()) bool {
	if p.flat {
		p.room--
		if p.room >= 0 {
			print()
		}
		return true
	}
	size, column := len(p.out), p.column
	p.flat = true
	p.room = lineWidth
	print()
	p.flat = false
	if p.room < 0 {
		p.out, p.column = p.out[:size], column
	}
	return p.room >= 0
}

func (p *printer) group(print func()) {
	if !p.fits(print) {
		print()
	}
}

// expr prints e where a form of level least or tighter may stand.
func (p *printer) expr(e nrc.Expr, least precedence.Level) {
	p.group(func() { p.operand(e, least) })
}

func (p *printer) operand(e nrc.Expr, least precedence.Level) {
	if p.level(e) >= least {
		p.term(e)
	} else {
		p.bracket("(", func() { p.expr(e, precedence.Open) }, ")")
	}
}

// hang prints e after a word such as "=" or "then". It reports whether e needed lines of its own,
// as one that is too long does unless it opens with a bracket.
func (p *printer) hang(e nrc.Expr, least precedence.Level) (below bool) {
	p.write(" ")
	if p.fits(func() { p.operand(e, least) }) {
		return false
	}
	if own := p.level(e); own == precedence.Atom || own < least {
		p.operand(e, least)
		return false
	}
	p.indented("", func() { p.expr(e, least) })
	return true
}

// between prints e between two words, as in "if e then".
func (p *printer) between(before string, e nrc.Expr, least precedence.Level, after string) {
	p.write(before)
	if p.hang(e, least) {
		p.gap("")
	} else {
		p.write(" ")
	}
	p.write(after)
}

func (p *printer) list(n int, item func(i int)) {
	for i := range n {
		if i > 0 {
			p.write(",")
			p.gap(" ")
		}
		item(i)
	}
}

func (p *printer) under(name string, print func()) {
	p.bound[name]++
	print()
	p.bound[name]--
}
