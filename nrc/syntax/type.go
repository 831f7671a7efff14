package syntax

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

func none(e *nrc.None) string {
	if !e.Pinned {
		return "{}"
	}
	var b strings.Builder
	writeType(&b, e.Type.Elem)
	return "none(" + b.String() + ")"
}

// writeType differs from Type.String in that it quotes names.
func writeType(b *strings.Builder, t *nrc.Type) {
	switch t.Form {
	case nrc.ScalarForm:
		b.WriteString(t.Scalar.String())
	case nrc.BagForm:
		b.WriteString("{")
		writeType(b, t.Elem)
		b.WriteString("}")
	case nrc.RecordForm:
		b.WriteString("(")
		for i, name := range t.Names {
			if i > 0 {
				b.WriteString(", ")
			}
			b.WriteString(fieldName(name) + ": ")
			writeType(b, t.Fields[i])
		}
		b.WriteString(")")
	}
}

// allPinned reports whether every empty bag in e is pinned, as in A-normal form. No term then takes
// its type from its surroundings.
func allPinned(e nrc.Expr) bool {
	bag, isNone := e.(*nrc.None)
	pinned := !isNone || bag.Pinned
	nrc.Each(e, func(child nrc.Expr, _ string) { pinned = pinned && allPinned(child) })
	return pinned
}

// unpinElse drops the pins that Check will find again in the other branch, so that a guard does
// not spell out the type of its rows.
func unpinElse(e nrc.Expr) nrc.Expr {
	e = nrc.Map(e, func(child nrc.Expr, _ string) nrc.Expr { return unpinElse(child) })
	if guard, ok := e.(*nrc.If); ok && guard.Type != nil {
		if otherwise, ok := guard.Else.(*nrc.None); ok && otherwise.Type.Equal(guard.Then.Meta().Type) {
			otherwise.Pinned = false
		}
	}
	return e
}

func (p *parser) anyType() *nrc.Type {
	defer p.descend()()
	switch {
	case p.accept("{"):
		elem := p.anyType()
		p.expect("}")
		return nrc.BagOf(elem)
	case p.accept("("):
		return p.recordType()
	}
	return nrc.ScalarOf(p.scalarType())
}

func (p *parser) recordType() *nrc.Type {
	t := nrc.RecordOf(nil, nil)
	seen := map[string]bool{}
	if p.accept(")") {
		return t
	}
	p.list(func() {
		name := p.field()
		if seen[name] {
			fail(p.previous.at, fmt.Sprintf("the field %q is given twice", name), "")
		}
		seen[name] = true
		p.expect(":")
		t.Names = append(t.Names, name)
		t.Fields = append(t.Fields, p.anyType())
	})
	p.expect(")")
	return t
}

func (p *parser) scalarType() scalar.Type {
	kind, ok := kindNamed(p.token.text)
	if !ok || !p.token.is(kind.String()) {
		p.expectedWithHint("a type", "the types are bool, int, decimal(SCALE), float, text, date, timestamp, time and interval")
	}
	p.advance()
	if kind != scalar.Decimal {
		return scalar.Of(kind)
	}
	const hint = "decimal(2) has two digits after the point"
	if !p.accept("(") {
		p.expectedWithHint(`"("`, hint)
	}
	scale, err := strconv.Atoi(p.token.text)
	if p.token.kind != numberToken || err != nil || scale > maxDigits {
		p.expectedWithHint(fmt.Sprintf("a scale from 0 to %d", maxDigits), hint)
	}
	p.advance()
	if !p.accept(")") {
		p.expectedWithHint(`")"`, hint)
	}
	return scalar.Type{Kind: kind, Scale: scale}
}
