package nrc

import (
	"slices"

	"github.com/provq/provq/internal/scalar"
)

// Recursion is the bag R = Start ∪ ⋃{Step | Var ∈ R}: the elements of Start, then those that Step gives
// for the first element of R, then for the second, and so on until every element has had its turn. As
// in a For, the how of an element that Step gives is multiplied by that of Var.
//
// With Distinct it is R = distinct(Start ∪ ⋃{Step | Var ∈ R}), which also ends on data with cycles.
// An element then has the annotations of all its derivations.
//
// The elements must be flat. They are computed in full, and carry no witnesses.
type Recursion struct {
	Info
	Var         string
	Start, Step Expr
	Distinct    bool
}

func (*Recursion) expr() {}

// recursion finds the narrowest type of element that holds both what Start has and what Step makes of it.
func (c *checker) recursion(e *Recursion) Expr {
	start := c.bag(e.Start)
	var earlier []*Type
	for elem := typeOf(start).Elem; ; {
		if !elem.Flat() {
			panic(Errorf(e.At, "the rows of a recursion cannot hold a bag or list: %s", elem))
		}
		step := wantForm(c.under(e.Var, elem, e.Step), BagForm)
		var both *Type
		start, step, both = unite(e.At, "the start and the step", start, step)
		if both.Elem.Equal(elem) {
			held := withSpellingOfBoth(elem, both.Elem)
			if sameMeanings(held, elem) {
				return &Recursion{Info{e.At, BagOf(held)}, e.Var, start, step, e.Distinct}
			}
			elem = held
			continue
		}
		earlier = append(earlier, elem)
		elem = bounded(both.Elem, earlier)
		start = coerce(start, BagOf(elem))
	}
}

// mostScales is how many scales a decimal may go through before it counts as growing without end.
const mostScales = 4

// bounded returns t with a float for each decimal that keeps gaining digits, as a balance that is
// multiplied by 1.05 in every round does. Earlier holds the narrower types that led to t.
func bounded(t *Type, earlier []*Type) *Type {
	earlier = slices.DeleteFunc(slices.Clone(earlier), func(u *Type) bool { return u.Form != t.Form })
	if t.Form == RecordForm {
		fields := make([]*Type, len(t.Fields))
		for i, field := range t.Fields {
			history := make([]*Type, len(earlier))
			for k, u := range earlier {
				history[k] = u.Fields[i]
			}
			fields[i] = bounded(field, history)
		}
		return RecordOf(t.Names, fields)
	}
	if t.Is(scalar.Decimal) && len(slices.CompactFunc(earlier, (*Type).Equal)) > mostScales {
		return ScalarOf(scalar.Of(scalar.Float))
	}
	return t
}
