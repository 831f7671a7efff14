package nrcgen

import (
	"slices"

	"github.com/provq/provq/nrc"
)

// A term is an expression with the type that Check will give it.
type term struct {
	nrc.Expr
	t *nrc.Type
}

type binding struct {
	name string
	t    *nrc.Type
}

// bind makes a body with a new variable of type t in scope, and returns the variable's name too.
// Names often shadow one another, and now and then a table or need quotes.
func (g *generator) bind(t *nrc.Type, body func() nrc.Expr) (string, nrc.Expr) {
	name := pick(g, "p", "q", "r", "s", "u", "v", "w", "x", "y", "z")
	if g.chance(6) {
		name = pick(g, "R", "S", "in", "a b", "sum", "U", "narrow", "l1")
	}
	g.scope = append(g.scope, binding{name, t})
	defer func() { g.scope = g.scope[:len(g.scope)-1] }()
	return name, body()
}

// within runs f with only the bindings from lo up to hi in reach. The others still shadow.
func (g *generator) within(lo, hi int, f func() nrc.Expr) nrc.Expr {
	all := g.scope
	defer func() { g.scope = all }()
	g.scope = slices.Clone(all)
	for i := range g.scope {
		if i < lo || i >= hi {
			g.scope[i].t = nil
		}
	}
	return f()
}

func (g *generator) innermost(f func() nrc.Expr) nrc.Expr {
	return g.within(len(g.scope)-1, len(g.scope), f)
}

func (g *generator) outer(f func() nrc.Expr) nrc.Expr { return g.within(0, len(g.scope)-1, f) }

// paths returns the variables in reach and their fields at any depth, innermost first, whose type is wanted.
func (g *generator) paths(wanted func(*nrc.Type) bool) []term {
	var found []term
	var visit func(e nrc.Expr, t *nrc.Type)
	visit = func(e nrc.Expr, t *nrc.Type) {
		if wanted(t) {
			found = append(found, term{e, t})
		}
		for i, name := range t.Names {
			visit(&nrc.Field{Of: e, Name: name}, t.Fields[i])
		}
	}
	shadowed := map[string]bool{}
	for _, b := range slices.Backward(g.scope) {
		if b.t != nil && !shadowed[b.name] {
			visit(&nrc.Var{Name: b.name}, b.t)
		}
		shadowed[b.name] = true
	}
	return found
}

// nearby picks a path, with a leaning to the innermost.
func (g *generator) nearby(paths []term) term {
	return paths[min(g.IntN(len(paths)), g.IntN(len(paths)))]
}

func isScalar(t *nrc.Type) bool { return t.Form == nrc.ScalarForm }
func isBag(t *nrc.Type) bool    { return t.Form == nrc.BagForm }
