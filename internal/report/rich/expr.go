package rich

import (
	"strings"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/notation"
)

// How tightly each form binds, loosest first.
const (
	precOr = iota + 1
	precAnd
	precNot
	precIs
	precCompare
	precConcat
	precSum
	precProduct
	precSign
	precPower
	precAtom
)

func precedence(e *notation.Expr) int {
	switch e.Kind {
	case notation.Sum, notation.Product, notation.Infix:
		if len(e.Args) == 1 {
			return precedence(&e.Args[0])
		}
		if len(e.Args) > 1 {
			return operatorPrecedence(operator(e))
		}
	case notation.Power:
		return precPower
	case notation.Prefix:
		if isKeyword(e.Text) {
			return precNot
		}
		return precSign
	case notation.Postfix:
		return precIs
	case notation.Literal:
		if strings.HasPrefix(e.Text, "-") {
			return precSign
		}
	case notation.Label, notation.Delta, notation.Apply, notation.Elided:
	}
	return precAtom
}

func operator(e *notation.Expr) string {
	switch e.Kind {
	case notation.Sum:
		return "+"
	case notation.Product:
		return "*"
	default:
		return e.Text
	}
}

func operatorPrecedence(op string) int {
	switch op {
	case "+", "-":
		return precSum
	case "*", "/", "//", "%":
		return precProduct
	case "||":
		return precConcat
	case "AND", "and":
		return precAnd
	case "OR", "or":
		return precOr
	}
	return precCompare
}

func isKeyword(op string) bool { return op != "" && op[0] >= 'A' && op[0] != '~' }

// A pen takes the pieces of an expression in order.
type pen interface {
	text(s string)
	label(l label.Label)
	times(right *notation.Expr)
	power(digits string)
	delta()
}

// write gives e to p, in parentheses if it binds less tightly than least.
func write(p pen, e *notation.Expr, least int) {
	own := precedence(e)
	if own < least {
		p.text("(")
		write(p, e, 0)
		p.text(")")
		return
	}
	switch e.Kind {
	case notation.Label:
		p.label(e.Label)
	case notation.Literal:
		p.text(e.Text)
	case notation.Elided:
		p.text("… " + e.Text + " more")
	case notation.Sum, notation.Product, notation.Infix:
		writeChain(p, e, own)
	case notation.Power:
		write(p, &e.Args[0], precAtom)
		p.power(e.Text)
	case notation.Delta:
		p.delta()
		writeArguments(p, e.Args)
	case notation.Apply:
		p.text(e.Text)
		writeArguments(p, e.Args)
	case notation.Prefix:
		p.text(e.Text)
		if isKeyword(e.Text) {
			p.text(" ")
		}
		write(p, &e.Args[0], own+1)
	case notation.Postfix:
		write(p, &e.Args[0], precConcat)
		p.text(" " + e.Text)
	}
}

func writeChain(p pen, e *notation.Expr, own int) {
	if len(e.Args) == 0 && e.Kind == notation.Product {
		p.text("1")
	} else if len(e.Args) == 0 {
		p.text("0")
	}
	op := operator(e)
	for i := range e.Args {
		arg, least := &e.Args[i], own+1
		switch {
		case i > 0 && op == "*":
			p.times(arg)
		case i > 0:
			p.text(" ")
			p.text(op)
			p.text(" ")
		case own != precCompare || len(e.Args) == 1:
			least = own // operators group to the left, but comparisons do not chain
		}
		write(p, arg, least)
	}
}

func writeArguments(p pen, args []notation.Expr) {
	p.text("(")
	for i := range args {
		if i > 0 {
			p.text(", ")
		}
		write(p, &args[i], 0)
	}
	p.text(")")
}

// ASCII writes expressions in the plain style, with no allocation once Bytes has grown.
type ASCII struct {
	Tables  label.Tables
	Bytes   []byte
	product string
}

// Polynomial appends a polynomial to Bytes: R[1]*S[3].
func (a *ASCII) Polynomial(e *notation.Expr) { a.product = "*"; write(a, e, 0) }

// Formula appends a formula to Bytes: R[1].A * 2.
func (a *ASCII) Formula(e *notation.Expr) { a.product = " * "; write(a, e, 0) }

func (a *ASCII) text(s string)        { a.Bytes = append(a.Bytes, s...) }
func (a *ASCII) label(l label.Label)  { a.Bytes = a.Tables.Append(a.Bytes, l) }
func (a *ASCII) times(*notation.Expr) { a.text(a.product) }
func (a *ASCII) power(digits string)  { a.text("^"); a.text(digits) }
func (a *ASCII) delta()               { a.text("delta") }

// paperPen writes expressions in the paper's style.
type paperPen struct {
	tables     label.Tables
	polynomial bool
	out        Text
}

func (p *paperPen) text(s string) {
	if s == "-" {
		s = "−"
	}
	p.out = p.out.Add(Safe(s))
}

func (p *paperPen) label(l label.Label) {
	if p.polynomial {
		p.out = append(p.out, symbol(p.tables.Variable(l)))
	} else {
		p.out = append(p.out, symbol(p.tables.Symbol(l)))
	}
}

// times is juxtaposition, R₁S₃, wherever that cannot be misread.
func (p *paperPen) times(right *notation.Expr) {
	for right.Kind == notation.Power {
		right = &right.Args[0]
	}
	switch {
	case !p.polynomial:
		p.text(" × ")
	case right.Kind == notation.Literal || right.Kind == notation.Elided,
		right.Kind == notation.Label && len(p.tables.Letter(right.Label.Table)) > 1:
		p.text("·")
	}
}

func (p *paperPen) power(digits string) { p.out[len(p.out)-1].Sup = digits }
func (p *paperPen) delta()              { p.out = append(p.out, Span{Text: "δ", Variable: true}) }

// Visit calls f on each label of e, and reports whether e is whole: nothing in it was cut.
func Visit(e *notation.Expr, f func(label.Label)) bool {
	if e.Kind == notation.Label {
		f(e.Label)
	}
	whole := e.Kind != notation.Elided
	for i := range e.Args {
		whole = Visit(&e.Args[i], f) && whole
	}
	return whole
}
