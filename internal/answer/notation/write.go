package notation

import (
	"strings"

	"github.com/provq/provq/internal/label"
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

func precedence(e *Expr) int {
	switch e.Kind {
	case Sum, Product, Infix:
		if len(e.Args) == 1 {
			return precedence(&e.Args[0])
		}
		if len(e.Args) > 1 {
			return operatorPrecedence(operator(e))
		}
	case Power:
		return precPower
	case Prefix:
		if isKeyword(e.Text) {
			return precNot
		}
		return precSign
	case Postfix:
		return precIs
	case Literal:
		if strings.HasPrefix(e.Text, "-") {
			return precSign
		}
	case Where:
		return 0
	case Label, Delta, Apply, Elided, Name:
	}
	return precAtom
}

func operator(e *Expr) string {
	if e.Kind == Sum {
		return "+"
	}
	if e.Kind == Product {
		return "*"
	}
	return e.Text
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

// A Pen takes the pieces of an expression in order.
type Pen interface {
	Text(s string)
	Label(l label.Label)
	Times(right *Expr)
	Power(digits string)
	Delta()
}

// Write gives e to p, in parentheses if it binds less tightly than least.
func Write(p Pen, e *Expr, least int) {
	own := precedence(e)
	if own < least {
		p.Text("(")
		Write(p, e, 0)
		p.Text(")")
		return
	}
	switch e.Kind {
	case Label:
		p.Label(e.Label)
	case Literal, Name:
		p.Text(e.Text)
	case Where:
		Write(p, &e.Args[0], 0)
		for i, joiner := 1, " where "; i < len(e.Args); i, joiner = i+2, ", " {
			p.Text(joiner + e.Args[i].Text + " = ")
			Write(p, &e.Args[i+1], precConcat)
		}
	case Elided:
		p.Text("… " + e.Text + " more")
	case Sum, Product, Infix:
		writeChain(p, e, own)
	case Power:
		Write(p, &e.Args[0], precAtom)
		p.Power(e.Text)
	case Delta:
		p.Delta()
		writeArguments(p, e.Args)
	case Apply:
		p.Text(e.Text)
		writeArguments(p, e.Args)
	case Prefix:
		p.Text(e.Text)
		if isKeyword(e.Text) {
			p.Text(" ")
		}
		Write(p, &e.Args[0], own+1)
	case Postfix:
		Write(p, &e.Args[0], precConcat)
		p.Text(" " + e.Text)
	}
}

func writeChain(p Pen, e *Expr, own int) {
	if len(e.Args) == 0 && e.Kind == Product {
		p.Text("1")
	} else if len(e.Args) == 0 {
		p.Text("0")
	}
	op := operator(e)
	for i := range e.Args {
		arg := &e.Args[i]
		least := own + 1
		switch {
		case i > 0 && op == "*":
			p.Times(arg)
		case i > 0:
			p.Text(" ")
			p.Text(op)
			p.Text(" ")
		case own != precCompare || len(e.Args) == 1:
			least = own // operators group to the left, but comparisons do not chain
		}
		Write(p, arg, least)
	}
}

func writeArguments(p Pen, args []Expr) {
	p.Text("(")
	for i := range args {
		if i > 0 {
			p.Text(", ")
		}
		Write(p, &args[i], 0)
	}
	p.Text(")")
}

// ASCII writes expressions in the plain style, with no allocation once Bytes has grown.
type ASCII struct {
	Tables  label.Tables
	Bytes   []byte
	product string
}

// Polynomial appends a polynomial to Bytes: R[1]*S[3].
func (a *ASCII) Polynomial(e *Expr) {
	a.product = "*"
	Write(a, e, 0)
}

// Formula appends a formula to Bytes: R[1].A * 2.
func (a *ASCII) Formula(e *Expr) {
	a.product = " * "
	Write(a, e, 0)
}

func (a *ASCII) Text(s string)       { a.Bytes = append(a.Bytes, s...) }
func (a *ASCII) Label(l label.Label) { a.Bytes = a.Tables.Append(a.Bytes, l) }
func (a *ASCII) Times(*Expr)         { a.Text(a.product) }
func (a *ASCII) Power(digits string) { a.Bytes = append(append(a.Bytes, '^'), digits...) }
func (a *ASCII) Delta()              { a.Text("delta") }

// Visit calls f on each label of e, and reports whether e is whole: nothing in it was cut.
func Visit(e *Expr, f func(label.Label)) bool {
	if e.Kind == Label {
		f(e.Label)
	}
	whole := e.Kind != Elided
	for i := range e.Args {
		whole = Visit(&e.Args[i], f) && whole
	}
	return whole
}
