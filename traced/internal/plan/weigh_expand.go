package plan

import (
	"slices"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// An operand that reads the element several times is multiplied out:
//
//	Σ (a.x - b.y) * (a.x - b.y)  =  a.x * a.x * Σ 1 - a.x * Σ b.y - a.x * Σ b.y + Σ b.y * b.y
//
// where each sum is over the elements in which b.y is not NULL.

// A monomial is the product of a factor that is the same throughout a bundle and one of the element alone.
type monomial struct{ outer, elem *Column }

// mostMonomials bounds the work of multiplying out, and the ranges' totals that a run keeps.
const mostMonomials = 16

// expand restates the Count or Total of a polynomial in exact numbers. It returns nil for any other fold.
func (w weigher) expand(kind nrc.FoldKind, col *Column, in *Space) *Column {
	if kind != nrc.Count && kind != nrc.Total || w.ofElement(col) != nil {
		return nil
	}
	monomials := w.monomials(col)
	if monomials == nil {
		return nil
	}
	// Each of these sums is NULL wherever one of its factors is.
	outers, elems := monomials[0].outer, monomials[0].elem
	for _, m := range monomials[1:] {
		outers, elems = w.arithmetic("+", outers, m.outer), w.arithmetic("+", elems, m.elem)
	}
	if kind == nrc.Count {
		return w.unlessNull(outers, w.fold(kind, elems, in))
	}
	total := w.constant(scalar.NewInt(0))
	nullOrZero := w.arithmetic("*", total, elems)
	for _, m := range monomials {
		total = w.arithmetic("+", total, w.arithmetic("*", m.outer, w.fold(kind, w.arithmetic("+", m.elem, nullOrZero), in)))
	}
	if total.Type.Scale > col.Type.Scale {
		return nil
	}
	return w.widened(total, col.Type, col.At)
}

// monomials returns those whose sum is col, or nil.
func (w weigher) monomials(col *Column) []monomial {
	one := w.constant(scalar.NewInt(1))
	col = unwidened(col)
	switch {
	case !isExact(col.Type):
		return nil
	case !w.varies(col):
		return []monomial{{col, one}}
	case w.ofElement(col) != nil:
		return []monomial{{one, col}}
	}
	x, y := w.difference(col)
	if x != nil && x.Type.Kind == scalar.Date {
		origin := w.constant(scalar.Value{Type: x.Type, Valid: true})
		x, y = w.arithmetic("-", x, origin), w.arithmetic("-", y, origin)
	}
	subtracts := x != nil && col.Name != "+"
	if col.Kind == Call && (col.Name == "*" || col.Name == "+") {
		x, y = col.Args[0], col.Args[1]
	}
	if x == nil || x == col || y == col {
		return nil
	}
	left, right := w.monomials(x), w.monomials(y)
	if left == nil || right == nil || len(left)*len(right) > mostMonomials {
		return nil
	}
	if col.Name == "*" {
		var products []monomial
		for _, l := range left {
			for _, r := range right {
				products = append(products, monomial{w.arithmetic("*", l.outer, r.outer), w.arithmetic("*", l.elem, r.elem)})
			}
		}
		return products
	}
	for i := 0; subtracts && i < len(right); i++ {
		right[i].outer = w.arithmetic("neg", right[i].outer)
	}
	return slices.Concat(left, right)
}
