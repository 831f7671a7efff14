package engine

import (
	"slices"
	"strconv"

	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
)

// windowed writes the value of a window's call. A rank, like a count of rows, is decided by tests alone.
func (f *formulator) windowed(col *plan.Column, i int) notation.Expr {
	call := col.Call
	if len(call.Args) == 0 || call.Func == nrc.WindowCount && call.Args[0].Kind == plan.Constant {
		return f.literal(col, i)
	}
	if call.Copied != nil && call.Func != nrc.WindowMin && call.Func != nrc.WindowMax {
		if copied := f.run.ranges(call.Copied).of(i); len(copied) > 0 {
			return f.expr(call.Args[0], int(copied[0]))
		}
		return f.literal(col, i)
	}
	return f.overFrame(col, i, func() notation.Expr { return f.aggregated(col, i) })
}

// aggregated writes a call that folds its frame.
func (f *formulator) aggregated(col *plan.Column, i int) notation.Expr {
	call := col.Call
	elems := f.run.folded(call, i)
	if len(elems) == 0 {
		return f.literal(col, i)
	}
	if call.Func == nrc.WindowComoment {
		return f.comoment(call, elems)
	}
	args := f.terms(elems, func(elem int) notation.Expr { return f.expr(call.Args[0], elem) })
	switch {
	case call.Func == nrc.WindowTotal:
		return sumOf(args)
	case len(args) == 1 && call.Func != nrc.WindowCount:
		return args[0]
	}
	return notation.Expr{Kind: notation.Apply, Text: call.Func.String(), Args: args}
}

// folded returns the elements of a frame whose operands a call took: not the NULLs, and of a Distinct
// call only the first of those that are equal.
func (r *Run) folded(call *plan.WindowCall, owner int) (elems []int32) {
	w := r.hire()
	defer r.dismiss(w)
	seen := map[string]bool{}
	for batch := range slices.Chunk(r.ranges(call.Frame).of(owner), r.options.Batch) {
		c := w.listed(batch)
		first, last := c.eval(call.Args[0]), c.eval(call.Args[len(call.Args)-1])
		for k, elem := range batch {
			if first.IsNull(k) || last.IsNull(k) {
				continue
			}
			if call.Distinct {
				value := first.At(k).String()
				if seen[value] {
					continue
				}
				seen[value] = true
			}
			elems = append(elems, elem)
		}
		w.release(checkpoint{})
	}
	return elems
}

// terms writes a term for each element as far as the budget goes, and then how many it left out.
func (f *formulator) terms(elems []int32, term func(elem int) notation.Expr) (terms []notation.Expr) {
	for k, elem := range elems {
		if f.spent() && k > 0 {
			return append(terms, notation.Expr{Kind: notation.Elided, Text: strconv.Itoa(len(elems) - k)})
		}
		terms = append(terms, term(int(elem)))
	}
	return terms
}

func sumOf(terms []notation.Expr) notation.Expr {
	if len(terms) == 1 {
		return terms[0]
	}
	return notation.Expr{Kind: notation.Sum, Args: terms}
}

// comoment writes Σxy - Σx Σy / n.
func (f *formulator) comoment(call *plan.WindowCall, elems []int32) notation.Expr {
	product := func(a, b notation.Expr) notation.Expr {
		return notation.Expr{Kind: notation.Product, Args: []notation.Expr{a, b}}
	}
	infix := func(a notation.Expr, operator string, b notation.Expr) notation.Expr {
		return notation.Expr{Kind: notation.Infix, Text: operator, Args: []notation.Expr{a, b}}
	}
	x := func(elem int) notation.Expr { return f.expr(call.Args[0], elem) }
	y := func(elem int) notation.Expr { return f.expr(call.Args[1], elem) }
	products := sumOf(f.terms(elems, func(elem int) notation.Expr { return product(x(elem), y(elem)) }))
	sums := product(sumOf(f.terms(elems, x)), sumOf(f.terms(elems, y)))
	count := notation.Expr{Kind: notation.Literal, Text: strconv.Itoa(len(elems))}
	return infix(products, "-", infix(sums, "/", count))
}
