package syntax

import (
	"fmt"
	"slices"

	"github.com/provq/provq/internal/terms/precedence"
	"github.com/provq/provq/nrc"
)

// braced reads {}, {e}, {e over bag}, {e, e, ...} or {e | qualifiers}.
func (p *parser) braced() nrc.Expr {
	if p.accept("}") {
		return &nrc.None{}
	}
	start := p.previous.at.Start
	first := singleton(p.expr(precedence.Open))
	var e nrc.Expr = first
	switch {
	case p.accept("over"):
		first.Over = p.expr(precedence.Open)
	case p.accept("|"):
		e = comprehend(first, p.qualifiers())
	default:
		for p.accept(",") {
			next := singleton(p.expr(precedence.Open))
			e = &nrc.Union{Info: p.since(start), Left: e, Right: next}
		}
	}
	p.expect("}")
	*e.Meta() = p.since(start)
	return e
}

func singleton(elem nrc.Expr) *nrc.Single { return &nrc.Single{Info: *elem.Meta(), Elem: elem} }

// A qualifier of a comprehension is "name in term", or a test when name is empty.
type qualifier struct {
	info nrc.Info
	name string
	term nrc.Expr
}

func (p *parser) qualifiers() (all []qualifier) {
	p.list(func() {
		var q qualifier
		start := p.token.at.Start
		if p.token.isName() && p.peek().is("in") {
			q.name, q.term = p.generator()
		} else {
			q.term = p.expr(precedence.Open)
		}
		q.info = p.since(start)
		all = append(all, q)
	})
	return all
}

// comprehend wraps a bag in loops and guards, the first qualifier outermost.
func comprehend(body nrc.Expr, qualifiers []qualifier) nrc.Expr {
	for _, q := range slices.Backward(qualifiers) {
		if q.name == "" {
			body = guard(q.info, q.term, body)
		} else {
			body = &nrc.For{Info: q.info, Var: q.name, Source: q.term, Body: body}
		}
	}
	return body
}

// comprehension reads "{ body | qualifiers", up to the closing brace.
func (p *parser) comprehension() (nrc.Expr, []qualifier) {
	p.expect("{")
	body := p.expr(precedence.Open)
	p.expect("|")
	return body, p.qualifiers()
}

func (p *parser) bigUnion() nrc.Expr {
	start := p.previous.at.Start
	e := comprehend(p.comprehension())
	p.expect("}")
	*e.Meta() = p.since(start)
	return e
}

func (p *parser) fold(head token) nrc.Expr {
	e := &nrc.Fold{Kind: foldKind(head)}
	body, qualifiers := p.comprehension()
	if q := qualifiers[0]; len(qualifiers) == 1 && q.name != "" {
		e.Var, e.Source, e.Body = q.name, q.term, body
	} else {
		e.Var = "value"
		e.Source = comprehend(singleton(body), qualifiers)
		e.Body = &nrc.Var{Info: *body.Meta(), Name: e.Var}
	}
	if e.Kind == nrc.Sum && p.accept("default") {
		p.expect("null")
		e.Kind = nrc.Total
	}
	if e.Kind == nrc.Concat && p.accept("separator") {
		if p.token.kind != textToken {
			p.expected("a text in single quotes")
		}
		e.Separator = p.advance().text
	}
	p.expect("}")
	return e
}

func foldKind(head token) nrc.FoldKind {
	if head.is("Σ") {
		return nrc.Sum
	}
	i := slices.IndexFunc(foldKinds, func(kind nrc.FoldKind) bool { return head.is(kind.String()) })
	if i < 0 {
		fail(head.at, fmt.Sprintf("%s cannot stand before a brace", head),
			"a comprehension starts with U, sum, count, min, max, concat, only, recur or closure, and a loop's bag with do")
	}
	return foldKinds[i]
}
