package nrc

import (
	"slices"
	"strings"

	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
)

// SQL lets values of different types meet where no widening joins them. The rules for that are here.

var comparisons = strings.Fields("= <> < <= > >= same in")

// readingTexts reads the texts that a query has computed as what they are compared with, as in
// substr(zip, 1, 2) = 10. A column that was read as text is left to fail, as its Why says what is wrong.
func readingTexts(name string, args []Expr) []Expr {
	other := slices.IndexFunc(args, func(arg Expr) bool {
		kind := typeOf(arg).Scalar.Kind
		return kind.Numeric() || kind.Temporal()
	})
	if other < 0 || !slices.Contains(comparisons, name) {
		return args
	}
	to := typeOf(args[other]).Scalar
	if to.Kind.Exact() {
		const extraPlaces = 6 // so that '9.6' is not rounded to 10
		to = scalar.Type{Kind: scalar.Decimal, Scale: to.Scale + extraPlaces}
	}
	return mapped(args, func(arg Expr) Expr {
		if _, isLiteral := arg.(*Const); isLiteral || !typeOf(arg).Is(scalar.Text) || typeOf(arg).Why != "" {
			return arg
		}
		return convert(arg, to)
	})
}

// byLength restates an interval that is compared in the one way that its length can be written. The
// comparison, and any join that is made of it, then finds 1 day equal to 24 hours.
func byLength(name string, arg Expr) Expr {
	if call, ok := arg.(*Call); ok && call.Name == prim.InDays || !typeOf(arg).Is(scalar.Interval) || !slices.Contains(comparisons, name) {
		return arg
	}
	literal, ok := arg.(*Const)
	if !ok {
		return &Call{*arg.Meta(), prim.InDays, []Expr{arg}}
	}
	value := literal.Value
	if value.Valid {
		value = prim.ByLength(value)
	}
	return &Const{literal.Info, value}
}

// mixed returns the types of a and b with each pair of scalars that do not widen to one replaced: by text if
// one is a text, and by the number if the other is a bool.
func mixed(a, b *Type) (*Type, *Type) {
	switch {
	case a.Form != b.Form || a.Equal(b):
	case a.Form == BagForm:
		elemA, elemB := mixed(a.Elem, b.Elem)
		return BagOf(elemA), BagOf(elemB)
	case a.Form == RecordForm && slices.Equal(a.Names, b.Names):
		fieldsA, fieldsB := slices.Clone(a.Fields), slices.Clone(b.Fields)
		for i := range fieldsA {
			fieldsA[i], fieldsB[i] = mixed(a.Fields[i], b.Fields[i])
		}
		return RecordOf(a.Names, fieldsA), RecordOf(a.Names, fieldsB)
	case a.Form == ScalarForm:
		return mixedScalars(a, b)
	}
	return a, b
}

func mixedScalars(a, b *Type) (*Type, *Type) {
	switch _, widen := scalar.Unify(meantType(a, b), meantType(b, a)); {
	case widen:
	case a.Is(scalar.Text) || b.Is(scalar.Text):
		return textType, textType
	case a.Is(scalar.Bool) && b.Scalar.Kind.Numeric():
		return b, b
	case b.Is(scalar.Bool) && a.Scalar.Kind.Numeric():
		return a, a
	}
	return a, b
}

// mayMix reports whether two terms that are united may be mixed. Bags may. A text may meet another scalar only
// if the query writes one out as a choice, as in coalesce(bonus, 'none').
func mayMix(a, b Expr) bool {
	hasText := typeOf(a).Is(scalar.Text) || typeOf(b).Is(scalar.Text)
	return !hasText || mayBeTextLiteral(a) || mayBeTextLiteral(b)
}

func mayBeTextLiteral(e Expr) bool {
	if let, ok := e.(*Let); ok {
		return mayBeTextLiteral(let.Body)
	}
	if choice, ok := e.(*If); ok {
		return mayBeTextLiteral(choice.Then) || mayBeTextLiteral(choice.Else)
	}
	_, ok := textLiteral(e)
	return ok
}

// nullOf returns what a NULL is in place of a record that holds a bag, as a list of SQL does: each scalar in it
// is NULL, and each bag empty.
func nullOf(at Origin, t *Type) Expr {
	info := Info{at, t}
	switch t.Form {
	case BagForm:
		return &None{info, true}
	case RecordForm:
		return coerceFields(info, func(i int) Expr { return nullOf(at, t.Fields[i]) })
	case ScalarForm:
	}
	return &Const{info, scalar.Value{Type: t.Scalar}}
}
