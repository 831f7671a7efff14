package poly

import (
	"math"
	"slices"
	"strconv"

	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/whole"
)

// printedBytes is about what a label takes as text. A shared group is one Expr but is printed in full
// each time, so its text is reserved too.
const printedBytes = 16

// A writer turns a normal form into an answer of about budget labels.
type writer struct {
	*expander
	budget int
	left   int
	exprs  slab[notation.Expr]
}

func (x *expander) answer(s sum, budget int) (answer notation.Answer, err error) {
	w := writer{expander: x, budget: budget, left: budget}
	if budget == notation.Complete {
		w.left = math.MaxInt
		reserve[[printedBytes]byte](x, int(min(s.labels, math.MaxInt32)))
	}
	switch {
	case x.err != nil:
	case x.form >= Why:
		answer = w.witnesses(s)
	default:
		answer = notation.Polynomial{Expr: w.sum(s)}
	}
	if x.err != nil {
		return nil, x.err
	}
	return answer, nil
}

func (w *writer) witnesses(s sum) notation.Witnesses {
	var labels slab[label.Label]
	if !reserve[[]label.Label](w.expander, min(len(s.terms), w.left)) {
		return notation.Witnesses{}
	}
	out := notation.Witnesses{Sets: make([][]label.Label, 0, min(len(s.terms), w.left))}
	for _, t := range s.terms {
		if w.left <= 0 || w.err != nil {
			break
		}
		if slices.ContainsFunc(t.atoms, func(a atom) bool { return a.group != nil }) {
			continue // some of its rows are unread
		}
		set := labels.take(w.expander, len(t.atoms))
		for _, a := range t.atoms {
			set = append(set, a.label())
		}
		out.Sets = append(out.Sets, set)
		w.left -= len(set)
	}
	if cut := len(s.terms) - len(out.Sets); w.partial {
		out.More = "some"
	} else if cut > 0 {
		out.More = strconv.Itoa(cut)
	}
	return out
}

func (w *writer) sum(s sum) notation.Expr {
	if s.complete == nil || w.budget != notation.Complete {
		return w.terms(s)
	}
	if e := s.complete.Load(); e != nil {
		return *e
	}
	e := w.terms(s)
	if w.err == nil {
		s.complete.Store(&e)
	}
	return e
}

func (w *writer) terms(s sum) notation.Expr {
	if s.isZero() {
		return number(whole.Of(0))
	}
	if t, single := s.only(); single {
		return w.term(t)
	}
	args := w.exprs.take(w.expander, min(len(s.terms), max(w.left, 1))+1)
	for _, t := range s.terms {
		if len(args) > 0 && w.left <= 0 || w.err != nil {
			break
		}
		args = append(args, w.term(t))
	}
	if cut := s.operands().Add(whole.Of(int64(-len(args)))); !cut.Is(0) {
		args = append(args, notation.Expr{Kind: notation.Elided, Text: cut.String()})
	}
	return joined(notation.Sum, args)
}

// term may overdraw the budget by as much again, since a product with factors missing says little.
func (w *writer) term(t term) notation.Expr {
	var args []notation.Expr
	switch {
	case len(t.atoms) == 0:
		return number(t.count)
	case !t.count.Is(1):
		args = append(w.exprs.take(w.expander, len(t.atoms)+1), number(t.count))
	case len(t.atoms) == 1:
		return w.atom(t.atoms[0])
	default:
		args = w.exprs.take(w.expander, len(t.atoms))
	}
	for rest := t.atoms; len(rest) > 0 && w.err == nil; {
		if len(args) > 0 && w.left <= -w.budget && (len(rest) > 1 || rest[0].group != nil) {
			args = append(args, elidedFactors(rest))
			break
		}
		power := 1
		for power < len(rest) && sameAtom(rest[0], rest[power]) {
			power++
		}
		factor := w.atom(rest[0])
		if power > 1 {
			factor = w.around(notation.Power, factor)
			factor.Text = strconv.Itoa(power)
		}
		args = append(args, factor)
		rest = rest[power:]
	}
	return joined(notation.Product, args)
}

func elidedFactors(atoms []atom) notation.Expr {
	var count whole.Int
	for _, a := range atoms {
		if a.group != nil && a.group.kind == notation.Elided {
			count = count.Add(a.group.unread)
		} else {
			count = count.Add(whole.Of(1))
		}
	}
	return notation.Expr{Kind: notation.Elided, Text: count.String()}
}

func (w *writer) atom(a atom) notation.Expr {
	switch {
	case a.group == nil:
		w.left--
		return notation.Expr{Kind: notation.Label, Label: a.label()}
	case a.group.kind == notation.Delta:
		return w.around(notation.Delta, w.sum(a.group.sum))
	}
	return w.sum(a.group.sum)
}

func (w *writer) around(kind notation.Kind, e notation.Expr) notation.Expr {
	return notation.Expr{Kind: kind, Args: append(w.exprs.take(w.expander, 1), e)}
}

func number(n whole.Int) notation.Expr {
	return notation.Expr{Kind: notation.Literal, Text: n.String()}
}

func joined(kind notation.Kind, args []notation.Expr) notation.Expr {
	if len(args) == 1 {
		return args[0]
	}
	return notation.Expr{Kind: kind, Args: args}
}
