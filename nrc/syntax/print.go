package syntax

import (
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/internal/terms/precedence"
	"github.com/provq/provq/nrc"
)

// Print returns e as text that Parse reads back, without a final line end. It needs no types but
// those of pinned empty bags, and writes no origins.
func Print(e nrc.Expr) string {
	p := printer{bound: map[string]int{}}
	if allPinned(e) {
		e = unpinElse(e)
	}
	p.expr(e, precedence.Open)
	return string(p.out)
}

func (p *printer) level(e nrc.Expr) precedence.Level {
	switch e := e.(type) {
	case *nrc.Let, *nrc.If:
		return precedence.Open
	case *nrc.For:
		if !p.flat {
			return precedence.Open
		}
	case *nrc.Union:
		return precedence.Union
	case *nrc.Call:
		return callLevel(e)
	case *nrc.Var, *nrc.Table, *nrc.Const, *nrc.Record, *nrc.Field, *nrc.Cast, *nrc.None, *nrc.Single,
		*nrc.Fold, *nrc.Empty, *nrc.Exists, *nrc.Distinct, *nrc.Group, *nrc.Order, *nrc.Window, *nrc.Recursion, *nrc.Range:
	}
	return precedence.Atom
}

func callLevel(e *nrc.Call) precedence.Level {
	l, isInfix := precedence.Infix[e.Name]
	switch n := len(e.Args); {
	case isInfix && (n == 2 || n > 2 && l.Variadic()):
		return l
	case e.Name == primNot && n == 1:
		return precedence.Not
	case e.Name == primNegate && n == 1:
		return precedence.Negate
	}
	return precedence.Atom
}

func (p *printer) term(e nrc.Expr) {
	switch e := e.(type) {
	case *nrc.Var:
		p.write(variableName(e.Name))
	case *nrc.Table:
		p.table(e)
	case *nrc.Const:
		p.write(constant(e.Value))
	case *nrc.Let:
		p.let(e, func() { p.expr(e.Body, precedence.Open) })
	case *nrc.Record:
		p.record(e)
	case *nrc.Field:
		p.afterSign(e.Of)
		p.write(".", fieldName(e.Name))
	case *nrc.Call:
		p.call(e)
	case *nrc.Cast:
		p.cast(e)
	case *nrc.If:
		p.conditional(e)
	case *nrc.None:
		p.write(none(e))
	case *nrc.Single:
		p.single(e)
	case *nrc.Union:
		p.chain(e, precedence.Union)
	case *nrc.For:
		p.loop(e)
	case *nrc.Fold:
		p.fold(e)
	case *nrc.Empty:
		p.apply("empty", e.Of)
	case *nrc.Range:
		p.apply("range", e.Count)
	case *nrc.Exists:
		p.apply("exists", e.Of)
	case *nrc.Distinct:
		p.apply("distinct", e.Of)
	case *nrc.Group:
		p.bracket("group(", func() { p.grouping(e) }, ")")
	case *nrc.Order:
		p.bracket("order(", func() { p.ordering(e) }, ")")
	case *nrc.Recursion:
		p.recursion(e)
	case *nrc.Window:
		p.bracket("window(", func() { p.window(e) }, ")")
	default:
		panic(fmt.Sprintf("syntax: unknown node %T", e))
	}
}

func (p *printer) table(e *nrc.Table) {
	if p.bound[e.Name] > 0 {
		p.write("table(", fieldName(e.Name), ")")
	} else {
		p.write(variableName(e.Name))
	}
}

// let never fits on a line, so a chain of bindings is a column.
func (p *printer) let(e *nrc.Let, body func()) {
	if p.flat {
		p.room = -1
		return
	}
	p.between("let "+variableName(e.Name)+" =", e.Value, precedence.Open, "in")
	p.gap("")
	p.under(e.Name, body)
}

func (p *printer) record(e *nrc.Record) {
	if len(e.Fields) == 0 {
		p.write("()")
		return
	}
	p.bracket("(", func() {
		p.list(len(e.Fields), func(i int) {
			p.write(fieldName(e.Names[i]), ":")
			p.hang(e.Fields[i], precedence.Open)
		})
	}, ")")
}

// afterSign prints an operand that touches "-" or ".", which a number would take as its own.
func (p *printer) afterSign(e nrc.Expr) {
	if c, ok := e.(*nrc.Const); ok {
		p.write("(", constant(c.Value), ")")
	} else {
		p.expr(e, precedence.Atom)
	}
}

func (p *printer) call(e *nrc.Call) {
	switch l := callLevel(e); l {
	case precedence.Atom:
		p.apply(primitiveName(e.Name), e.Args...)
	case precedence.Not:
		p.write("not ")
		p.expr(e.Args[0], precedence.Negate)
	case precedence.Negate:
		p.write("-")
		p.afterSign(e.Args[0])
	case precedence.And, precedence.Or, precedence.Compare:
		p.expr(e.Args[0], l+1)
		for _, arg := range e.Args[1:] {
			p.link(e.Name, arg, l)
		}
	case precedence.Concat, precedence.Add, precedence.Multiply:
		p.chain(e, l)
	case precedence.Open, precedence.Union:
		panic("syntax: the primitive " + e.Name + " has the level of a form")
	}
}

func (p *printer) link(operator string, right nrc.Expr, l precedence.Level) {
	p.gap(" ")
	p.write(operator, " ")
	p.expr(right, l+1)
}

// chain prints a run of operators of level l that associate to the left.
func (p *printer) chain(e nrc.Expr, l precedence.Level) {
	type link struct {
		operator string
		right    nrc.Expr
	}
	var links []link
	for p.level(e) == l {
		operator := "union"
		if call, ok := e.(*nrc.Call); ok {
			operator = call.Name
		}
		operands := nrc.Children(e)
		links = append(links, link{operator, operands[1]})
		e = operands[0]
	}
	p.expr(e, l+1)
	for _, next := range slices.Backward(links) {
		p.link(next.operator, next.right, l)
	}
}

func (p *printer) apply(name string, args ...nrc.Expr) {
	p.bracket(name+"(", func() { p.list(len(args), func(i int) { p.expr(args[i], precedence.Open) }) }, ")")
}

func (p *printer) cast(e *nrc.Cast) {
	open := "cast("
	if e.Widen {
		open = "widen("
	}
	p.bracket(open, func() {
		p.expr(e.Of, precedence.Open)
		p.gap(" ")
		p.write("as ", e.To.String())
	}, ")")
}

func (p *printer) conditional(e *nrc.If) {
	p.between("if", e.Test, precedence.Union, "then")
	p.hang(e.Then, precedence.Open)
	p.gap(" ")
	p.write("else")
	if next, ok := e.Else.(*nrc.If); ok && !p.flat {
		p.write(" ")
		p.conditional(next)
	} else {
		p.hang(e.Else, precedence.Open)
	}
}

func (p *printer) single(e *nrc.Single) {
	if _, ok := e.Elem.(*nrc.Record); ok && e.Over == nil {
		p.write("{")
		p.expr(e.Elem, precedence.Open)
		p.write("}")
		return
	}
	p.bracket("{", func() {
		p.expr(e.Elem, precedence.Open)
		if e.Over != nil {
			p.option("over", e.Over)
		}
	}, "}")
}

func (p *printer) option(word string, e nrc.Expr) {
	p.gap(" ")
	p.write(word)
	p.hang(e, precedence.Union)
}

// loop prints the paper's form on one line, and otherwise clauses, which name each variable
// before its use and do not drift to the right.
func (p *printer) loop(e *nrc.For) {
	if p.flat {
		p.comprehension("U", e.Var, e.Source, e.Body, "")
	} else {
		p.clauses(e)
	}
}

func (p *printer) clauses(e nrc.Expr) {
	switch e := e.(type) {
	case *nrc.For:
		p.write("for ", variableName(e.Var), " in")
		p.hang(e.Source, precedence.Union)
		p.gap("")
		p.under(e.Var, func() { p.clauses(e.Body) })
		return
	case *nrc.Let:
		p.let(e, func() { p.clauses(e.Body) })
		return
	case *nrc.If:
		if otherwise, ok := e.Else.(*nrc.None); ok && !otherwise.Pinned {
			p.write("where")
			p.hang(e.Test, precedence.Union)
			p.gap("")
			p.clauses(e.Then)
			return
		}
	case *nrc.Single:
		if e.Over == nil {
			p.write("yield")
			p.hang(e.Elem, precedence.Open)
			return
		}
	case *nrc.Var, *nrc.Table, *nrc.Const, *nrc.Record, *nrc.Field, *nrc.Call, *nrc.Cast, *nrc.None,
		*nrc.Union, *nrc.Fold, *nrc.Empty, *nrc.Exists, *nrc.Distinct, *nrc.Group, *nrc.Order, *nrc.Window, *nrc.Recursion, *nrc.Range:
	}
	p.write("do")
	p.hang(e, precedence.Open)
}

// fold prints SQL's SUM as a sum, which is what traces call it, and says how it differs from the paper's.
func (p *printer) fold(e *nrc.Fold) {
	head, option := e.Kind.String(), ""
	if e.Kind == nrc.Total {
		head, option = nrc.Sum.String(), " default null"
	} else if e.Separator != "" {
		option = " separator " + quote(e.Separator, '\'')
	}
	p.comprehension(head, e.Var, e.Source, e.Body, option)
}

func (p *printer) comprehension(head, name string, source, body nrc.Expr, option string) {
	p.write(head, "{")
	p.indented(" ", func() {
		p.under(name, func() { p.expr(body, precedence.Open) })
		p.option("| "+variableName(name)+" in", source)
		p.write(option)
	})
	p.gap(" ")
	p.write("}")
}

func (p *printer) grouping(e *nrc.Group) {
	p.expr(e.Of, precedence.Open)
	p.keys(fieldNames(e.Keys))
}

func (p *printer) ordering(e *nrc.Order) {
	p.expr(e.Of, precedence.Open)
	p.keys(sortKeys(e.Keys))
	if e.Limit != nil {
		p.option("limit", e.Limit)
	}
	if e.Offset != nil {
		p.option("offset", e.Offset)
	}
}

func (p *printer) keys(keys []string) {
	if len(keys) > 0 {
		p.gap(" ")
		p.write("by ", strings.Join(keys, ", "))
	}
}
