package nrcgen

import (
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// The variables of a recursion. No other form binds these names.
const (
	lastRow = "last"
	nextRow = "next"
)

// recursion makes a recursion that ends on any tables.
func (g *generator) recursion(depth int) term {
	if g.chance(50) {
		return g.walk(depth)
	}
	return g.counted(depth)
}

// under makes a term with a variable in scope.
func (g *generator) under(name string, t *nrc.Type, body func() nrc.Expr) nrc.Expr {
	g.scope = append(g.scope, binding{name, t})
	defer func() { g.scope = g.scope[:len(g.scope)-1] }()
	return body()
}

func fieldOf(variable, name string) nrc.Expr {
	return &nrc.Field{Of: &nrc.Var{Name: variable}, Name: name}
}

func pairOf(a, b nrc.Expr) nrc.Expr {
	return &nrc.Single{Elem: &nrc.Record{Names: fieldNames[:2], Fields: []nrc.Expr{a, b}}}
}

// counted makes a recursion with any step, which a counter stops.
func (g *generator) counted(depth int) term {
	values := nrc.BagOf(g.anyType(0))
	if g.chance(25) {
		values = nrc.BagOf(g.recordType(0))
	}
	elem := nrc.RecordOf(fieldNames[:2], []*nrc.Type{values.Elem, nrc.ScalarOf(intType)})
	numbered := func(round nrc.Expr) nrc.Expr {
		return &nrc.For{Var: nextRow, Source: g.bag(values, depth), Body: pairOf(&nrc.Var{Name: nextRow}, round)}
	}
	e := &nrc.Recursion{Var: lastRow, Start: numbered(constant(scalar.NewInt(0))), Distinct: g.chance(35)}
	e.Step = g.under(lastRow, elem, func() nrc.Expr {
		round := fieldOf(lastRow, fieldNames[1])
		goesOn := call("<", round, constant(scalar.NewInt(1+g.Int64N(3))))
		return &nrc.If{Test: goesOn, Then: numbered(call("+", round, constant(scalar.NewInt(1)))), Else: &nrc.None{}}
	})
	return term{e, nrc.BagOf(elem)}
}

// walk makes a recursion that goes from cell to cell of a column, often in a circle, and remembers where it began.
func (g *generator) walk(depth int) term {
	table := &nrc.Table{Name: pick(g, tableNames...)}
	row := g.schema[table.Name]
	at, began := g.IntN(len(row.Names)), g.IntN(len(row.Names))
	elem := nrc.RecordOf(fieldNames[:2], []*nrc.Type{row.Fields[at], row.Fields[began]})
	visit := func(origin nrc.Expr) nrc.Expr {
		return &nrc.For{Var: nextRow, Source: table, Body: g.under(nextRow, row, func() nrc.Expr {
			return &nrc.If{Test: g.guard(depth), Then: pairOf(fieldOf(nextRow, row.Names[at]), origin), Else: &nrc.None{}}
		})}
	}
	e := &nrc.Recursion{Var: lastRow, Start: visit(fieldOf(nextRow, row.Names[began])), Distinct: true}
	e.Step = g.under(lastRow, elem, func() nrc.Expr { return visit(fieldOf(lastRow, fieldNames[1])) })
	return term{e, nrc.BagOf(elem)}
}
