package chance

import "slices"

// factorsOf returns the factors of operand i of a sum.
func (f *formula) factorsOf(terms []ref, i int) []ref {
	if f.is(and, terms[i]) {
		return f.operandsOf(terms[i])
	}
	return terms[i : i+1]
}

// star solves, in two passes and without building anything, a sum of products of variables in which
// each product shares at most one variable with others: a join with a dimension table. It factors
// f1×d1 + f2×d2 + f3×d1 into d1×(f1 + f3) + d2×f2. The gate need not be canonical.
func (f *formula) star(r ref) (p float64, ok bool) {
	terms := []ref{r}
	if f.gate(r).op == or {
		terms = f.operandsOf(r)
	}
	f.pass++
	f.spend(2 * len(f.operandsOf(r)))
	for i := range terms {
		for _, v := range f.factorsOf(terms, i) {
			if !v.isVariable() {
				return 0, false
			}
			f.use(v)
		}
	}
	for i := range terms {
		var shared *variable
		own := 1.0
		for _, factor := range f.factorsOf(terms, i) {
			if v := &f.variables[factor]; v.uses == 1 {
				own *= v.p
			} else if shared == nil {
				shared = v
			} else {
				return 0, false
			}
		}
		if shared == nil {
			p = either(p, own)
			continue
		}
		shared.share = either(shared.share, own)
		shared.value++
		if shared.value == shared.uses { // its last product
			p = either(p, shared.p*shared.share)
		}
	}
	return p, true
}

// factor writes a canonical sum of products as a product of two formulas that share no variable.
//
// A join of rows that agree on a key gives every combination of them: a1×b1 + a1×b2 + a2×b1 + a2×b2.
// The first product is cut in two, a1 and b1. The products with b1 then give one side, a1 + a2, and
// those with a1 the other. A row common to all products is the case in which one side is that row.
func (f *formula) factor(r ref) (a, b ref, ok bool) {
	if f.gate(r).op != or {
		return 0, 0, false
	}
	terms := f.operandsOf(r)
	left, right := f.cut(terms)
	if len(left) == 0 || len(right) == 0 {
		return 0, 0, false
	}
	lefts, rights := f.quotient(terms, right), f.quotient(terms, left)
	if len(lefts)*len(rights) != len(terms) || !f.isProduct(terms, lefts, rights) {
		return 0, 0, false
	}
	a, b = f.join(or, lefts), f.join(or, rights)
	return a, b, !a.isConstant() && !b.isConstant() && f.split(f.addGate(and, []ref{a, b})) != nil
}

// cut divides the factors of the first term in two: those common to all terms and the others, or
// else those whose occurrences are correlated with the first one's and the others.
func (f *formula) cut(terms []ref) (left, right []ref) {
	first := f.factorsOf(terms, 0)
	alone, together := make([]int, len(first)), make([]int, len(first))
	f.pass++
	for i, factor := range first {
		*f.note(factor) = note{f.pass, int32(i)}
	}
	for i := range terms {
		factors := f.factorsOf(terms, i)
		f.spend(len(factors))
		withFirst := slices.Contains(factors, first[0])
		for _, factor := range factors {
			if n := f.note(factor); n.pass == f.pass {
				alone[n.value]++
				if withFirst {
					together[n.value]++
				}
			}
		}
	}
	common := slices.Contains(alone, len(terms))
	for i, factor := range first {
		if common && alone[i] == len(terms) || !common && together[i]*len(terms) != alone[0]*alone[i] {
			left = append(left, factor)
		} else {
			right = append(right, factor)
		}
	}
	return left, right
}

// quotient returns what remains of each term that has all the factors of divisor.
func (f *formula) quotient(terms, divisor []ref) (rest []ref) {
	f.pass++
	for _, factor := range divisor {
		f.note(factor).pass = f.pass
	}
	for i := range terms {
		factors := f.factorsOf(terms, i)
		base := len(f.stack)
		f.spend(len(factors))
		for _, factor := range factors {
			if f.note(factor).pass != f.pass {
				f.stack = append(f.stack, factor)
			}
		}
		if len(factors)-len(f.stack[base:]) == len(divisor) {
			rest = append(rest, f.close(and, base))
		}
		f.stack = f.stack[:base]
	}
	return rest
}

// isProduct reports whether the sorted terms are just the products of a left and a right.
func (f *formula) isProduct(terms, lefts, rights []ref) bool {
	if len(lefts) == 1 || len(rights) == 1 {
		return true // the other side then came from all the terms
	}
	products := make([]ref, 0, len(terms))
	for _, a := range lefts {
		for _, b := range rights {
			products = append(products, f.join(and, []ref{a, b}))
		}
	}
	slices.Sort(products)
	return slices.Equal(products, terms)
}
