package syntax

import (
	"fmt"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms/precedence"
	"github.com/provq/provq/nrc"
)

// atom reads a name, a constant, or a term that ends in a bracket of its own.
func (p *parser) atom() nrc.Expr {
	start := p.token.at.Start
	e := p.bareAtom()
	if e.Meta().At.End == 0 { // a term in parentheses keeps its own
		e.Meta().At = p.since(start).At
	}
	return e
}

func (p *parser) bareAtom() nrc.Expr {
	switch {
	case p.token.isName(), p.token.is(primIn) && p.peek().is("("):
		return p.named(p.advance())
	case p.token.kind == textToken:
		return &nrc.Const{Value: scalar.NewText(p.advance().text)}
	case p.token.kind == numberToken:
		return p.number("")
	case p.accept("-"):
		return p.number("-")
	case p.accept("true"), p.accept("false"):
		return &nrc.Const{Value: scalar.NewBool(p.previous.is("true"))}
	case p.accept("null"):
		return p.null()
	case p.accept("("):
		return p.parenthesised()
	case p.accept("{"):
		return p.braced()
	case p.accept(emptySet):
		return &nrc.None{}
	case p.accept(bigUnion):
		return p.bigUnion()
	}
	p.expected("an expression")
	return nil
}

func (p *parser) number(sign string) nrc.Expr {
	t := p.advance()
	value, ok := readValue(numberKind(t.text), sign+t.text)
	if !ok {
		fail(t.at, "the number is too large", fmt.Sprintf("a float ends at 1.8e308, and an exact number at %d digits", maxDigits))
	}
	return &nrc.Const{Value: value}
}

func (p *parser) null() nrc.Expr {
	e := &nrc.Const{}
	if p.accept("(") {
		e.Value.Type = p.scalarType()
		p.expect(")")
	}
	return e
}

// named reads what starts with a name. The token after it tells a form from a variable.
func (p *parser) named(name token) nrc.Expr {
	bare := name.kind == wordToken
	switch {
	case p.accept("("):
		var e nrc.Expr
		if bare && forms[name.text] {
			e = p.form(name.text)
		} else {
			e = p.call(name.text)
		}
		p.expect(")")
		return e
	case name.is("U") && p.token.is("{"):
		return p.bigUnion()
	case (name.is(wordRecur) || name.is(wordClosure)) && p.token.is("{"):
		return p.recursion(name)
	case bare && p.token.is("{"):
		return p.fold(name)
	case bare && p.token.kind == textToken:
		if kind, _ := kindNamed(name.text); typedConstants[kind] != "" {
			return p.typedConstant(kind)
		}
	}
	return &nrc.Var{Name: name.text}
}

func (p *parser) typedConstant(kind scalar.Kind) nrc.Expr {
	t := p.advance()
	value, ok := readValue(kind, t.text)
	if !ok {
		fail(t.at, fmt.Sprintf("%.40q is not a %s", t.text, kind), fmt.Sprintf("write it like %s '%s'", kind, typedConstants[kind]))
	}
	return &nrc.Const{Value: value}
}

func (p *parser) call(name string) nrc.Expr {
	e := &nrc.Call{Name: name}
	if !p.token.is(")") {
		p.list(func() { e.Args = append(e.Args, p.expr(precedence.Open)) })
	}
	return e
}

// form reads what stands in the parentheses after one of forms.
func (p *parser) form(name string) nrc.Expr {
	switch name {
	case "table":
		return &nrc.Table{Name: p.field()}
	case "none":
		return &nrc.None{Info: nrc.Info{Type: nrc.BagOf(p.anyType())}, Pinned: true}
	}
	of := p.expr(precedence.Open)
	switch name {
	case "cast", "widen":
		p.expect("as")
		return &nrc.Cast{Of: of, To: p.scalarType(), Widen: name == "widen"}
	case "empty":
		return &nrc.Empty{Of: of}
	case "range":
		return &nrc.Range{Count: of}
	case "exists":
		return &nrc.Exists{Of: of}
	case "distinct":
		return &nrc.Distinct{Of: of}
	case "group":
		return p.grouping(of)
	case "order":
		return p.ordering(of)
	case "window":
		return p.window(of)
	}
	panic("syntax: unknown form " + name)
}

func (p *parser) grouping(of nrc.Expr) nrc.Expr {
	e := &nrc.Group{Of: of}
	if p.accept("by") {
		p.list(func() { e.Keys = append(e.Keys, p.key()) })
	}
	return e
}

func (p *parser) key() string {
	name := p.field()
	if p.token.is(".") {
		fail(p.previous.at, "a key is the name of a field of the elements", "write A, not r.A")
	}
	return name
}

func (p *parser) ordering(of nrc.Expr) nrc.Expr {
	e := &nrc.Order{Of: of}
	if p.accept("by") {
		p.list(func() { e.Keys = append(e.Keys, p.sortKey()) })
	}
	if p.accept("limit") {
		e.Limit = p.expr(precedence.Open)
	}
	if p.accept("offset") {
		e.Offset = p.expr(precedence.Open)
	}
	return e
}

func (p *parser) sortKey() nrc.SortKey {
	key := nrc.SortKey{Field: p.key()}
	key.Place = p.accept("place")
	key.Descending = !p.accept("asc") && p.accept("desc")
	if p.accept("nulls") {
		key.NullsFirst = p.accept("first")
		if !key.NullsFirst && !p.accept("last") {
			p.expected(`"first" or "last"`)
		}
	}
	return key
}

// parenthesised reads a record or a term in parentheses.
func (p *parser) parenthesised() nrc.Expr {
	if p.accept(")") {
		return &nrc.Record{}
	}
	if p.peek().is(":") {
		return p.record()
	}
	e := p.expr(precedence.Open)
	if p.token.is(",") {
		p.expectedWithHint(`")"`, "a record names each field, as in (A: 1, B: 2)")
	}
	p.expect(")")
	return e
}

func (p *parser) record() nrc.Expr {
	e := &nrc.Record{}
	p.list(func() {
		e.Names = append(e.Names, p.field())
		p.expect(":")
		e.Fields = append(e.Fields, p.expr(precedence.Open))
	})
	p.expect(")")
	return e
}
