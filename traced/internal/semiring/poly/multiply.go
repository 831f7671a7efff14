package poly

import (
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/traced/internal/whole"
)

// smallExpansion is the number of labels up to which how multiplies out a product of sums.
const smallExpansion = 256

// addProduct adds to s the product of atoms and sums. Both are the tops of stacks, and it may
// overwrite them and what lies beyond.
func (x *expander) addProduct(s *sum, atoms []atom, sums []sum) {
	count := whole.Of(1)
	wide := sums[:0]
	for _, factor := range sums {
		if factor.isZero() {
			return
		}
		if t, single := factor.only(); single {
			count = count.Mul(t.count)
			atoms = append(atoms, t.atoms...)
		} else {
			wide = append(wide, factor)
		}
	}
	if len(wide) > 0 && x.form == How && !worthExpanding(atoms, wide) {
		for _, factor := range wide {
			atoms = append(atoms, x.enclose(notation.Sum, factor))
		}
		wide = nil
	}
	if len(wide) == 0 {
		x.emit(s, count, atoms, nil)
		return
	}
	var product sum
	x.emit(&product, count, atoms, nil)
	for _, factor := range wide {
		x.collect(&product)
		product = x.multiply(product, factor)
	}
	if x.grow(s, len(product.terms)) {
		s.terms = append(s.terms, product.terms...)
		s.unread = s.unread.Add(product.unread)
	}
}

// worthExpanding reports whether the product is small when multiplied out, or is a lone sum.
func worthExpanding(atoms []atom, sums []sum) bool {
	if len(atoms) == 0 && len(sums) == 1 {
		return true
	}
	terms := 1.0
	expanded := labelsIn(atoms)
	for _, s := range sums {
		n := float64(len(s.terms))
		expanded = expanded*n + s.labels*terms
		terms = terms * n
		if expanded > smallExpansion || !s.unread.Is(0) {
			return false
		}
	}
	return true
}

// multiply returns a × b, not yet collected. A sketch forms only the first products.
func (x *expander) multiply(a, b sum) (product sum) {
	all := a.operands().Mul(b.operands())
	if x.shown > 0 {
		most := max(x.fuel, x.shown)
		b.terms = b.terms[:min(len(b.terms), most)]
		a.terms = a.terms[:min(len(a.terms), most/max(len(b.terms), 1))]
	}
	n := len(a.terms) * len(b.terms)
	product.unread = all.Add(whole.Of(int64(-n)))
	x.partial = x.partial || !product.unread.Is(0)
	x.fuel -= n
	x.room -= a.labels*float64(len(b.terms)) + b.labels*float64(len(a.terms))
	if x.room < 0 && x.err == nil {
		x.err = errNoRoom
	}
	if !x.grow(&product, n) {
		return sum{}
	}
	for _, s := range a.terms {
		for _, t := range b.terms {
			x.emit(&product, s.count.Mul(t.count), s.atoms, t.atoms)
		}
	}
	return product
}

func (s *sum) operands() whole.Int { return s.unread.Add(whole.Of(int64(len(s.terms)))) }
