package nrcgen

import (
	"slices"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// The methods that make terms take a depth, which bounds how much further they recurse.

func (g *generator) program() nrc.Expr {
	depth := 2 + g.IntN(3)
	if g.chance(25) {
		return g.source(depth).Expr
	}
	return g.bag(nrc.BagOf(g.elementType(2)), depth)
}

func (g *generator) elementType(depth int) *nrc.Type {
	if g.chance(85) {
		return g.recordType(depth)
	}
	return g.anyType(depth)
}

func (g *generator) recordType(depth int) *nrc.Type {
	fields := make([]*nrc.Type, pick(g, 0, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 3, 3, 3, 3))
	for i := range fields {
		fields[i] = g.anyType(depth)
	}
	return nrc.RecordOf(fieldNames[:len(fields)], fields)
}

// anyType is most often a scalar type, and then most often that of some column.
func (g *generator) anyType(depth int) *nrc.Type {
	switch {
	case depth > 0 && g.chance(15):
		return nrc.BagOf(g.elementType(depth - 1))
	case depth > 0 && g.chance(6):
		return g.recordType(depth - 1)
	case g.chance(70):
		return pick(g, g.schema[pick(g, tableNames...)].Fields...)
	}
	return nrc.ScalarOf(g.scalarType())
}

// narrower returns a type that widens to t, and is often t.
func (g *generator) narrower(t *nrc.Type) *nrc.Type {
	switch {
	case g.chance(30):
		return t
	case t.Form == nrc.BagForm:
		return nrc.BagOf(g.narrower(t.Elem))
	case t.Form == nrc.RecordForm:
		fields := make([]*nrc.Type, len(t.Fields))
		for i, field := range t.Fields {
			fields[i] = g.narrower(field)
		}
		return nrc.RecordOf(t.Names, fields)
	case t.Scalar == moneyType:
		return nrc.ScalarOf(intType)
	case t.Scalar == floatType:
		return nrc.ScalarOf(pick(g, intType, moneyType))
	case t.Scalar == timestampType:
		return nrc.ScalarOf(dateType)
	case g.chance(5):
		return nrc.ScalarOf(nullType)
	}
	return t
}

// term makes a term of exactly the type t.
func (g *generator) term(t *nrc.Type, depth int) nrc.Expr {
	switch t.Form {
	case nrc.BagForm:
		return g.bag(t, depth)
	case nrc.RecordForm:
		return g.choose(append(g.general(t, depth), option{40, func() nrc.Expr { return g.record(t, depth) }}))
	case nrc.ScalarForm:
	}
	return g.scalar(t.Scalar, depth)
}

// general lists the forms that can have any type.
func (g *generator) general(t *nrc.Type, depth int) []option {
	paths := g.paths(t.Equal)
	return []option{
		{when(len(paths) > 0, 30), func() nrc.Expr { return g.nearby(paths).Expr }},
		{when(depth > 0, 4), func() nrc.Expr {
			then, otherwise := g.pair(t, depth-1)
			return &nrc.If{Test: g.scalar(boolType, depth-1), Then: then, Else: otherwise}
		}},
		{when(depth > 0, 2), func() nrc.Expr {
			valueType := g.anyType(1)
			return g.let(term{g.term(valueType, depth-1), valueType}, t, depth-1)
		}},
		{when(depth > 0, 1), func() nrc.Expr {
			holder := nrc.RecordOf(fieldNames[:2], []*nrc.Type{g.anyType(1), t})
			return &nrc.Field{Of: g.term(holder, depth-1), Name: fieldNames[1]}
		}},
	}
}

// pair makes two terms that Check unites at the type t.
func (g *generator) pair(t *nrc.Type, depth int) (nrc.Expr, nrc.Expr) {
	a := g.term(t, depth)
	b := nrc.Expr(&nrc.None{})
	if !isBag(t) || g.chance(85) {
		b = g.term(g.narrower(t), depth)
	}
	if g.chance(50) {
		return b, a
	}
	return a, b
}

func (g *generator) let(value term, t *nrc.Type, depth int) nrc.Expr {
	name, body := g.bind(value.t, func() nrc.Expr { return g.term(t, depth) })
	return &nrc.Let{Name: name, Value: value.Expr, Body: body}
}

func (g *generator) record(t *nrc.Type, depth int) nrc.Expr {
	e := &nrc.Record{Names: t.Names}
	for _, field := range t.Fields {
		e.Fields = append(e.Fields, g.term(field, depth))
	}
	return e
}

func (g *generator) bag(t *nrc.Type, depth int) nrc.Expr {
	deep := depth > 0
	inLoop := len(g.paths(isScalar)) > 0
	return g.choose(append(g.general(t, depth), []option{
		{when(inLoop, 12) + 1, func() nrc.Expr { return g.single(t, depth-1) }},
		{when(deep, 25) + when(depth >= 0, 8), func() nrc.Expr { return g.loop(g.source(depth-1), t, depth-1) }},
		{when(deep, 4), func() nrc.Expr { return g.loop(g.group(g.source(depth-1)), t, depth-1) }},
		{when(deep, 4), func() nrc.Expr { return g.loop(g.window(g.source(depth-1)), t, depth-1) }},
		{when(deep, 5), func() nrc.Expr { return g.let(g.source(depth-1), t, depth-1) }},
		{when(deep, 6), func() nrc.Expr {
			left, right := g.pair(t, depth-1)
			return &nrc.Union{Left: left, Right: right}
		}},
		{when(deep && t.Elem.Flat(), 4), func() nrc.Expr { return &nrc.Distinct{Of: g.bag(t, depth-1)} }},
		{when(deep, 4), func() nrc.Expr { return g.order(term{g.bag(t, depth-1), t}, depth-1).Expr }},
		{when(deep, 2), func() nrc.Expr { return g.summary(t, depth-1) }},
	}...))
}

func (g *generator) single(t *nrc.Type, depth int) *nrc.Single {
	return &nrc.Single{Elem: g.term(t.Elem, depth)}
}

// summary makes the one row of an ungrouped aggregate.
func (g *generator) summary(t *nrc.Type, depth int) nrc.Expr {
	rows := g.source(depth)
	name, body := g.bind(rows.t, func() nrc.Expr { return g.single(t, depth+1) })
	body.(*nrc.Single).Over = &nrc.Var{Name: name}
	return &nrc.Let{Name: name, Value: rows.Expr, Body: body}
}

// loop makes a comprehension of type t, most often with a guard.
func (g *generator) loop(source term, t *nrc.Type, depth int) nrc.Expr {
	name, body := g.bind(source.t.Elem, func() nrc.Expr {
		var body nrc.Expr
		switch {
		case depth >= 0 && g.chance(30):
			body = g.loop(g.source(depth-1), t, depth-1)
		case g.chance(60):
			body = g.single(t, depth)
		default:
			body = g.bag(t, depth)
		}
		for range pick(g, 0, 0, 1, 1, 1, 1, 1, 2) {
			body = &nrc.If{Test: g.guard(depth), Then: body, Else: &nrc.None{}}
		}
		return body
	})
	return &nrc.For{Var: name, Source: source.Expr, Body: body}
}

// source makes a bag of whatever type, to loop over.
func (g *generator) source(depth int) term {
	if bags := g.paths(isBag); len(bags) > 0 && g.chance(65) {
		return g.nearby(bags)
	}
	switch n := g.IntN(100); {
	case depth <= 0 || n < 40:
		name := pick(g, tableNames...)
		return term{&nrc.Table{Name: name}, nrc.BagOf(g.schema[name])}
	case n < 46:
		return g.recursion(depth - 1)
	case n < 55:
		return g.group(g.source(depth - 1))
	case n < 64:
		return g.order(g.source(depth-1), depth-1)
	case n < 73:
		return g.window(g.source(depth - 1))
	case n < 80:
		return g.filter(g.source(depth-1), depth-1)
	case n < 88:
		const mostNumbers = 4
		count := &nrc.Call{Name: "%", Args: []nrc.Expr{g.scalar(intType, depth-1), constant(scalar.NewInt(mostNumbers + 1))}}
		return term{&nrc.Range{Count: count}, nrc.BagOf(nrc.ScalarOf(intType))}
	}
	t := nrc.BagOf(g.elementType(1))
	return term{g.bag(t, depth), t}
}

// filter keeps the elements that pass a guard.
func (g *generator) filter(source term, depth int) term {
	name, test := g.bind(source.t.Elem, func() nrc.Expr { return g.guard(depth) })
	body := &nrc.If{Test: test, Then: &nrc.Single{Elem: &nrc.Var{Name: name}}, Else: &nrc.None{}}
	return term{&nrc.For{Var: name, Source: source.Expr, Body: body}, source.t}
}

// keys picks a few of a record's scalar fields.
func (g *generator) keys(t *nrc.Type) []string {
	var names []string
	for _, i := range g.Perm(len(t.Names)) {
		if isScalar(t.Fields[i]) {
			names = append(names, t.Names[i])
		}
	}
	return slices.Clip(names[:min(len(names), pick(g, 0, 1, 1, 1, 1, 1, 2, 2))])
}

// group leaves a bag as it is unless its elements are records.
func (g *generator) group(of term) term {
	elem := of.t.Elem
	if elem.Form != nrc.RecordForm {
		return of
	}
	keys := g.keys(elem)
	types := make([]*nrc.Type, len(keys))
	for i, name := range keys {
		types[i] = elem.Fields[elem.Index(name)]
	}
	t := nrc.RecordOf([]string{nrc.GroupKey, nrc.GroupRows}, []*nrc.Type{nrc.RecordOf(keys, types), of.t})
	return term{&nrc.Group{Of: of.Expr, Keys: keys}, nrc.BagOf(t)}
}

// order leaves a bag as it is unless its elements are records.
func (g *generator) order(of term, depth int) term {
	if of.t.Elem.Form != nrc.RecordForm {
		return of
	}
	e := &nrc.Order{Of: of.Expr}
	for _, name := range g.keys(of.t.Elem) {
		e.Keys = append(e.Keys, nrc.SortKey{Field: name, Descending: g.chance(40), NullsFirst: g.chance(30)})
	}
	if g.chance(30) {
		e.Limit = g.scalar(intType, depth)
	} else if g.chance(40) {
		e.Limit = constant(scalar.NewInt(1 + g.Int64N(4)))
	}
	if g.chance(20) {
		e.Offset = g.scalar(intType, depth-1)
	}
	return term{e, of.t}
}
