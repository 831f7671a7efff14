package nrc

import (
	"fmt"
	"slices"

	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/scalar/spelled"
)

// A text column such as $1,200.00 has a meaning, which its Type carries along with every copy of it.
// Check writes each use of the meaning out, as it does a conversion:
//
//	r.cost > 100      becomes      read_as(r.cost, 'decimal(2)') > 100.00
//
// So a checked program gives the same values whether or not the schema has meanings, and nothing after
// Check knows of them. This file has the uses by primitives, meaning_order.go those by sorting.

func meaningOf(t *Type) spelled.Meaning { return t.Spelled.Means() }

func hasMeaning(e Expr) bool { return meaningOf(typeOf(e)).Exists() }

// meant returns the meaning of a checked scalar, or the scalar if it has none.
func meant(e Expr) Expr { return meantAs(e, meaningOf(typeOf(e))) }

// addend is meant for a scalar that is added up.
func addend(e Expr) Expr { return meantAs(e, meaningOf(typeOf(e)).AsDuration()) }

func meantAs(e Expr, m spelled.Meaning) Expr {
	if !m.Exists() {
		return e
	}
	if best, ok := meaningOfExtreme(e); ok && typeOf(best).Scalar == m.Type {
		return best
	}
	at := e.Meta().At
	name := &Const{Info{at, textType}, scalar.NewText(m.String())}
	return &Call{Info{at, remarked(m.Type, typeOf(e).Spelled.OnUse)}, prim.ReadAs, []Expr{e, name}}
}

// remarked returns the type of a call about which the user is to be told something.
func remarked(t scalar.Type, remark spelled.Remark) *Type {
	return &Type{Scalar: t, Spelled: &spelled.Column{OnUse: remark}}
}

// spelling returns a checked scalar without its meaning.
func spelling(e Expr) Expr {
	if !hasMeaning(e) {
		return e
	}
	return &Cast{Info{e.Meta().At, textType}, e, textType.Scalar, true}
}

// meantFor returns the meaning of e if that is what can be converted to a type, and otherwise e.
func meantFor(e Expr, to scalar.Type) Expr {
	m := meaningOf(typeOf(e))
	if to.Kind == scalar.Interval {
		m = m.AsDuration()
	}
	if !m.Exists() || to.Kind == scalar.Text || to.Kind == scalar.Bool {
		return e
	}
	if _, err := prim.Cast(m.Type, to); err != nil {
		return e
	}
	return meantAs(e, m)
}

// meantForNamed is meantFor with the name of the type.
func meantForNamed(e Expr, name string) Expr {
	to, err := spelled.ParseMeaning(name)
	if err != nil {
		return e
	}
	return meantFor(e, to.Type)
}

// withoutSpelling returns the type of a number that is computed from a column.
func withoutSpelling(t *Type) *Type {
	if t.Spelled == nil {
		return t
	}
	return &Type{Scalar: t.Scalar, Why: t.Why}
}

var (
	equalities = []string{"=", "<>", "same", "in"}
	orderings  = []string{"<", "<=", ">", ">=", "greatest", "least"}
)

// spelledCall applies a primitive to checked operands, taking the meanings that it needs.
func (c *checker) spelledCall(e *Call, args []Expr) Expr {
	switch {
	case e.Name == prim.Meaning && len(args) == 1:
		return meant(args[0])
	case e.Name == prim.Spelling && len(args) == 1:
		return spelling(args[0])
	case (e.Name == "date" || e.Name == "time") && len(args) == 1:
		return applied(e, []Expr{meantForNamed(args[0], e.Name)})
	case e.Name == "try_cast" && len(args) == 2:
		name, _ := textLiteral(args[1])
		return applied(e, []Expr{meantForNamed(args[0], name), args[1]})
	case slices.Contains(equalities, e.Name):
		if test := c.testOfWords(e, args); test != nil {
			return test
		}
	}
	if !slices.ContainsFunc(args, hasMeaning) {
		return applied(e, args)
	}
	if slices.Contains(orderings, e.Name) {
		return bySize(e, args)
	}
	if fits(e, args) {
		return applied(e, args)
	}
	if meanings := fittingMeanings(e, args); meanings != nil {
		return applied(e, meanings)
	}
	return applied(e, args)
}

func fits(e *Call, args []Expr) bool {
	_, err := prim.Resolve(e.Name, Operands(args))
	return err == nil
}

func mapped(args []Expr, f func(Expr) Expr) []Expr {
	out := make([]Expr, len(args))
	for i, arg := range args {
		out[i] = f(arg)
	}
	return out
}

// fittingMeanings returns operands that fit a call, with meanings in place of all their texts or of one. It is
// nil if there are none.
func fittingMeanings(e *Call, args []Expr) []Expr {
	for _, read := range []func(Expr) Expr{meant, addend} {
		if all := mapped(args, read); fits(e, all) {
			checkUnits(e, args)
			return all
		}
		for i, arg := range args {
			one := slices.Clone(args)
			one[i] = read(arg)
			if hasMeaning(arg) && fits(e, one) {
				return one
			}
		}
	}
	return nil
}

// checkUnits refuses to add or compare amounts in different currencies.
func checkUnits(e *Call, args []Expr) {
	if e.Name != "+" && e.Name != "-" && !slices.Contains(orderings, e.Name) {
		return
	}
	first := ""
	for _, arg := range args {
		if !hasMeaning(arg) {
			continue
		}
		unit := typeOf(arg).Spelled.Unit
		if !spelled.SameUnit(first, unit) {
			panic(&Error{At: e.At, Message: fmt.Sprintf("cannot apply %s to amounts in %s and in %s", e.Name, first, unit),
				Hint: "meaning(x) is the number without its currency"})
		}
		if first == "" {
			first = unit
		}
	}
}

func textLiteral(e Expr) (string, bool) {
	literal, ok := e.(*Const)
	if !ok || !literal.Value.Valid || literal.Value.Type.Kind != scalar.Text {
		return "", false
	}
	return literal.Value.Text, true
}

// literalLike reads a text literal as a cell of a column is read. Any other term is itself.
func literalLike(e Expr, column *spelled.Column) Expr {
	if text, ok := textLiteral(e); ok {
		if v, unit, _ := column.Meaning.Read(text); v.Valid && spelled.SameUnit(unit, column.Unit) {
			return &Const{Info{e.Meta().At, ScalarOf(v.Type)}, v}
		}
	}
	return e
}

// bySize compares operands by their meanings. Against a text that has none they are compared as texts.
func bySize(e *Call, args []Expr) Expr {
	column := typeOf(args[slices.IndexFunc(args, hasMeaning)]).Spelled
	prefix := column.Code && slices.ContainsFunc(args, func(arg Expr) bool { _, ok := textLiteral(arg); return ok })
	if prefix && fits(e, args) {
		return applied(e, args)
	}
	if meanings := fittingMeanings(e, mapped(args, func(arg Expr) Expr { return literalLike(arg, column) })); meanings != nil {
		return applied(e, meanings)
	}
	out := applied(e, args)
	remark := fmt.Sprintf("%s compares texts character by character here, as not all of them can be read as %s", e.Name, column.Meaning.Type.Kind)
	out.Meta().Type = remarked(typeOf(out).Scalar, spelled.Remark{Text: remark, Warning: true})
	return out
}

// meantType is the type of t's values where they stand opposite values of another type.
func meantType(t, opposite *Type) scalar.Type {
	m := meaningOf(t)
	if !m.Exists() || opposite.Is(scalar.Text) {
		return t.Scalar
	}
	if opposite.Is(scalar.Interval) {
		return m.AsDuration().Type
	}
	return m.Type
}

// withSpellingOfBoth returns a, which equals b, with only what holds of the columns of both.
func withSpellingOfBoth(a, b *Type) *Type {
	if a == b {
		return a
	}
	both := *a
	switch a.Form {
	case ScalarForm:
		both.Spelled = spelled.Unite(a.Spelled, b.Spelled)
		if (meaningOf(a).Exists() || meaningOf(b).Exists()) && !meaningOf(&both).Exists() {
			both.Why = "its values come from texts that do not share one meaning or currency"
			both.Spelled = &spelled.Column{OnSort: spelled.Remark{Text: "a key is sorted character by character, as " + both.Why, Warning: true}}
		}
	case BagForm:
		both.Elem = withSpellingOfBoth(a.Elem, b.Elem)
	case RecordForm:
		for i, field := range a.Fields {
			if united := withSpellingOfBoth(field, b.Fields[i]); united != field {
				both.Fields = slices.Clone(both.Fields)
				both.Fields[i] = united
			}
		}
	}
	if both.Spelled == a.Spelled && both.Elem == a.Elem && slices.Equal(both.Fields, a.Fields) {
		return a
	}
	return &both
}

// adopting gives a text literal the meaning of what it stands opposite, as in coalesce(cost, '0'), if it has it.
func adopting(e Expr, opposite *Type) Expr {
	literal, ok := e.(*Const)
	if !ok || !meaningOf(opposite).Exists() || !typeOf(e).Is(scalar.Text) {
		return e
	}
	return &Const{Info{literal.At, &Type{Scalar: textType.Scalar, Spelled: opposite.Spelled.Admit(literal.Value.Text)}}, literal.Value}
}

// sameMeanings reports whether two equal, flat types have the same meanings too.
func sameMeanings(a, b *Type) bool {
	return meaningOf(a) == meaningOf(b) && slices.EqualFunc(a.Fields, b.Fields, sameMeanings)
}
