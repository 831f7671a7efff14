package nrcgen

import (
	"reflect"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

func constant(v scalar.Value) nrc.Expr { return &nrc.Const{Value: v} }

func call(name string, args ...nrc.Expr) nrc.Expr { return &nrc.Call{Name: name, Args: args} }

func (g *generator) scalar(t scalar.Type, depth int) nrc.Expr {
	return g.choose(append(g.general(nrc.ScalarOf(t), depth), []option{
		{4, func() nrc.Expr { return constant(g.value(t)) }},
		{when(depth >= 0 && t == boolType, 30) + when(depth >= 0 && t != nullType, 8), func() nrc.Expr { return g.computed(t, depth-1) }},
		{when(depth >= 0, 4) + when(depth >= 0 && len(g.paths(isBag)) > 0, 20), func() nrc.Expr { return g.fold(t, depth-1) }},
		{when(depth >= 0, 2), func() nrc.Expr {
			return &nrc.Cast{Of: g.term(g.narrower(nrc.ScalarOf(t)), depth-1), To: t, Widen: true}
		}},
	}...))
}

// computed makes a call or an explicit cast.
func (g *generator) computed(t scalar.Type, depth int) nrc.Expr {
	of := func(t scalar.Type) nrc.Expr { return g.scalar(t, depth) }
	cast := func(from ...scalar.Type) nrc.Expr { return &nrc.Cast{Of: of(pick(g, from...)), To: t} }
	numeric, exact := t.Kind.Numeric(), t.Kind.Exact()
	return g.choose([]option{
		{when(t == boolType, 40), func() nrc.Expr { return g.test(depth) }},
		{when(numeric, 8), func() nrc.Expr {
			a, b := g.pair(nrc.ScalarOf(t), depth)
			return call(pick(g, "+", "-"), a, b)
		}},
		{when(exact, 3), func() nrc.Expr { return call(pick(g, "*", "%"), of(t), of(intType)) }},
		{when(numeric, 2), func() nrc.Expr { return call(pick(g, "neg", "abs"), of(t)) }},
		{when(t == floatType, 3), func() nrc.Expr {
			return call(pick(g, "*", "/"), of(t), constant(scalar.NewFloat(pick(g, 0, 0.5, 2))))
		}},
		{when(t == intType, 1), func() nrc.Expr { return call("//", of(t), of(t)) }},
		{when(t == intType, 1), func() nrc.Expr { return call("length", of(textType)) }},
		{when(t == intType, 2), func() nrc.Expr { return cast(moneyType, floatType, boolType, textType) }}, // most texts fail
		{when(t == textType, 4), func() nrc.Expr { return call(pick(g, "||", "concat"), of(t), of(t)) }},
		{when(t == textType, 2), func() nrc.Expr { return call("upper", of(t)) }},
		{when(t == textType, 3), func() nrc.Expr { return cast(intType, moneyType, dateType, boolType) }},
		{when(t == dateType, 3), func() nrc.Expr { return call("+", of(t), constant(scalar.NewInt(1))) }},
		{when(t == dateType || t == timestampType, 1), func() nrc.Expr { return cast(dateType, timestampType) }},
		{1, func() nrc.Expr { return call(pick(g, "greatest", "least"), of(t), of(t)) }},
	})
}

func (g *generator) fold(t scalar.Type, depth int) nrc.Expr {
	kinds := []nrc.FoldKind{nrc.Min, nrc.Max, nrc.Only}
	switch {
	case t == intType:
		kinds = append(kinds, nrc.Sum, nrc.Total, nrc.Count, nrc.Count)
	case t.Kind.Numeric():
		kinds = append(kinds, nrc.Sum, nrc.Total)
	case t == textType:
		kinds = append(kinds, nrc.Concat, nrc.Concat)
	}
	e := &nrc.Fold{Kind: pick(g, kinds...)}
	source := g.source(depth)
	if g.chance(35) {
		source = g.filter(source, depth)
	}
	switch {
	case e.Kind == nrc.Count:
		t = g.scalarType()
	case e.Kind == nrc.Concat:
		e.Separator = pick(g, "", ", ")
	case e.Kind == nrc.Only && g.chance(80):
		source.Expr = &nrc.Order{Of: source.Expr, Limit: constant(scalar.NewInt(1))}
	}
	e.Source = source.Expr
	e.Var, e.Body = g.bind(source.t.Elem, func() nrc.Expr { return g.scalar(t, depth) })
	return e
}

// comparedType picks the type of some scalar in reach.
func (g *generator) comparedType() *nrc.Type {
	if paths := g.paths(isScalar); len(paths) > 0 {
		return g.nearby(paths).t
	}
	return nrc.ScalarOf(intType)
}

func (g *generator) test(depth int) nrc.Expr {
	t := g.comparedType()
	return g.choose([]option{
		{10, func() nrc.Expr {
			a, b := g.pair(t, depth)
			if reflect.DeepEqual(a, b) { // which would give every row the same answer
				b = constant(g.value(t.Scalar))
			}
			return call(pick(g, "=", "<>", "<>", "<", "<=", "<=", ">", ">=", ">=", "same"), a, b)
		}},
		{1, func() nrc.Expr { return call("isnull", g.term(t, depth)) }},
		{1, func() nrc.Expr { return call("in", g.term(t, depth), constant(g.value(t.Scalar)), g.term(t, depth)) }},
		{when(depth >= 0, 2), func() nrc.Expr { return call("not", g.test(depth-1)) }},
		{when(depth >= 0, 5), func() nrc.Expr {
			return g.connect(pick(g, "and", "or", "or"), pick(g, 2, 2, 3), func() nrc.Expr {
				if g.chance(40) {
					return &nrc.Exists{Of: g.subquery(depth - 1)}
				}
				return g.scalar(boolType, depth-1)
			})
		}},
		{when(depth >= 0, 4), func() nrc.Expr { return &nrc.Exists{Of: g.subquery(depth - 1)} }},
		{when(depth >= 0, 2), func() nrc.Expr { return &nrc.Empty{Of: g.subquery(depth - 1)} }},
	})
}

func (g *generator) subquery(depth int) nrc.Expr {
	if g.chance(20) {
		return g.source(depth).Expr
	}
	return g.filter(g.source(depth), depth).Expr
}

func (g *generator) connect(connective string, n int, operand func() nrc.Expr) nrc.Expr {
	if n == 1 {
		return operand()
	}
	args := make([]nrc.Expr, n)
	for i := range args {
		args[i] = operand()
	}
	return call(connective, args...)
}

// guard makes the test of the innermost loop out of the parts that an engine treats apart: keys,
// tests of the element alone, tests of outer variables alone, and the rest.
func (g *generator) guard(depth int) nrc.Expr {
	test := func() nrc.Expr { return g.test(depth - 1) }
	joins := len(g.scope) > 1
	return g.connect("and", pick(g, 1, 1, 1, 1, 2, 2, 3), func() nrc.Expr {
		return g.choose([]option{
			{when(joins, 10) + 2, func() nrc.Expr { return g.key(depth) }},
			{3, func() nrc.Expr { return g.innermost(test) }},
			{when(joins, 1), func() nrc.Expr { return g.outer(test) }},
			{4, func() nrc.Expr { return g.test(depth) }},
		})
	})
}

// key equates a term over the innermost variable with a term over the outer ones.
func (g *generator) key(depth int) nrc.Expr {
	t := nrc.ScalarOf(intType)
	depth = min(depth, 0)
	if g.chance(75) {
		depth = -1
	}
	inner := g.innermost(func() nrc.Expr {
		if g.chance(50) {
			t = g.comparedType()
		}
		return g.term(t, depth)
	})
	outer := g.outer(func() nrc.Expr { return g.term(pick(g, t, t, g.narrower(t)), depth) })
	if g.chance(50) {
		inner, outer = outer, inner
	}
	return call(pick(g, "=", "=", "same"), inner, outer)
}
