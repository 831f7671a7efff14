package nrc

import (
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
)

// mismatch returns a type error whose hint says how input columns came to have the types involved.
func mismatch(at Origin, message string, involved ...*Type) *Error {
	var reasons []string
	for _, t := range involved {
		if t.Why != "" && !slices.Contains(reasons, t.Why) {
			reasons = append(reasons, t.Why)
		}
	}
	return &Error{At: at, Message: message, Hint: strings.Join(reasons, "; ")}
}

func widens(from, to scalar.Type) bool {
	wide, ok := scalar.Unify(from, to)
	return ok && wide == to
}

// convert gives a checked scalar the type to. A literal is converted at once.
func convert(e Expr, to scalar.Type) Expr {
	e = meantFor(e, to)
	from := typeOf(e).Scalar
	info := Info{e.Meta().At, ScalarOf(to)}
	if from == to {
		return e
	}
	cast, err := prim.Cast(from, to)
	if err != nil {
		panic(mismatch(info.At, err.Error(), typeOf(e)))
	}
	literal, ok := e.(*Const)
	if !ok {
		return &Cast{info, e, to, widens(from, to)}
	}
	value, err := prim.Apply(cast, literal.Value)
	if err != nil {
		panic(Errorf(info.At, "%v", err))
	}
	value.Type = to
	return &Const{info, value}
}

// unite gives two checked terms one type, which it returns too. Sides names them for an error.
func unite(at Origin, sides string, a, b Expr) (Expr, Expr, *Type) {
	a, b = readLiteral(a, typeOf(b)), readLiteral(b, typeOf(a))
	a, b = adopting(a, typeOf(b)), adopting(b, typeOf(a))
	typeA, typeB := typeOf(a), typeOf(b)
	if mayMix(a, b) {
		typeA, typeB = mixed(typeA, typeB)
	}
	t := unify(at, sides, typeA, typeB)
	return coerce(a, t), coerce(b, t), t
}

// readLiteral reads a text literal as a number, date or timestamp when it stands opposite one, as a
// comparison would; and so all the literals that a choice ends in.
func readLiteral(e Expr, opposite *Type) Expr {
	if !typeOf(e).Is(scalar.Text) || opposite.Form != ScalarForm || opposite.Is(scalar.Text) || opposite.Is(scalar.Null) {
		return e
	}
	switch e := e.(type) {
	case *Let:
		body := readLiteral(e.Body, opposite)
		return &Let{Info{e.At, typeOf(body)}, e.Name, e.Value, body}
	case *If:
		then, otherwise := readLiteral(e.Then, opposite), readLiteral(e.Else, opposite)
		if null, ok := otherwise.(*Const); ok && !null.Value.Valid { // a CASE without ELSE
			otherwise = &Const{Info{null.At, nullType}, scalar.Value{}}
		}
		if typeOf(then).Is(scalar.Text) || typeOf(otherwise).Is(scalar.Text) {
			return e
		}
		t := unify(e.At, "the branches", typeOf(then), typeOf(otherwise))
		return &If{Info{e.At, t}, e.Test, coerce(then, t), coerce(otherwise, t)}
	case *Const:
		return readText(e, opposite)
	case *Var, *Table, *Record, *Field, *Call, *Cast, *None, *Single, *Union, *For, *Fold, *Empty, *Exists,
		*Distinct, *Group, *Order, *Window, *Recursion, *Range:
	}
	return e
}

// readText reads a text literal as a value of the opposite type, if that is a number, date, time or interval.
func readText(e *Const, opposite *Type) Expr {
	switch {
	case opposite.Scalar.Kind.Temporal() && (!e.Value.Valid || strings.ContainsAny(e.Value.Text, "0123456789")): // 'never' stays a text
		return convert(e, opposite.Scalar)
	case opposite.Scalar.Kind.Numeric():
		if equal, err := prim.Resolve("=", append(Operands([]Expr{e}), prim.Arg{Type: opposite.Scalar})); err == nil {
			return convert(e, equal.Params[0])
		}
	}
	return e
}

// badOperands returns the error of a call that takes no such operands. Its hint is about those that
// are alone at fault, if any is.
func badOperands(e *Call, args []Expr, err error) *Error {
	const mostTried = 8
	fits := func(i int, t scalar.Type) bool {
		operands := Operands(args)
		operands[i] = prim.Arg{Type: t}
		_, err := prim.Resolve(e.Name, operands)
		return err == nil
	}
	var all, faulty []*Type
	for i, arg := range args {
		t := typeOf(arg)
		all = append(all, t)
		switch {
		case len(args) > mostTried:
		case t.Scalar.Kind.Numeric() && !t.Is(scalar.Int) && fits(i, intType.Scalar):
			return &Error{At: e.At, Message: err.Error(), Hint: "a whole number is needed: divide with //, or use CAST(x AS INTEGER)"}
		case fits(i, scalar.Type{}):
			faulty = append(faulty, t)
		}
	}
	if faulty == nil {
		faulty = all
	}
	return mismatch(e.At, err.Error(), faulty...)
}

// unify returns the narrowest type to which a and b widen. The Null type is also the element type
// of the empty bag, so here it fits anything; coerce refuses an actual NULL in place of a flat record.
func unify(at Origin, sides string, a, b *Type) *Type {
	switch {
	case a.Is(scalar.Null):
		return b
	case b.Is(scalar.Null):
		return a
	case a.Equal(b):
		return withSpellingOfBoth(a, b)
	case a.Form == BagForm && b.Form == BagForm:
		return BagOf(unify(at, sides, a.Elem, b.Elem))
	case a.Form == RecordForm && b.Form == RecordForm && slices.Equal(a.Names, b.Names):
		fields := make([]*Type, len(a.Fields))
		for i := range fields {
			fields[i] = unify(at, fmt.Sprintf("%s of %q", sides, a.Names[i]), a.Fields[i], b.Fields[i])
		}
		return RecordOf(a.Names, fields)
	case a.Form == ScalarForm && b.Form == ScalarForm:
		if t, ok := scalar.Unify(meantType(a, b), meantType(b, a)); ok {
			return ScalarOf(t)
		}
	}
	panic(mismatch(at, fmt.Sprintf("%s have different types, %s and %s", sides, a, b), a, b))
}

// coerce widens a checked term to the type to. It pushes the casts down to where the scalars are
// built, and rebuilds a record or bag only when it cannot.
func coerce(e Expr, to *Type) Expr {
	if typeOf(e).Equal(to) {
		return e
	}
	info := Info{e.Meta().At, to}
	if typeOf(e).Is(scalar.Null) && to.Form == RecordForm && !to.Flat() {
		return nullOf(info.At, to)
	}
	wantForm(e, to.Form)
	if to.Form == ScalarForm {
		return convert(e, to.Scalar)
	}
	switch e := e.(type) {
	case *None:
		return &None{info, e.Pinned}
	case *Let:
		return &Let{info, e.Name, e.Value, coerce(e.Body, to)}
	case *If:
		return &If{info, e.Test, coerce(e.Then, to), coerce(e.Else, to)}
	case *Single:
		return &Single{info, coerce(e.Elem, to.Elem), e.Over}
	case *Union:
		return &Union{info, coerce(e.Left, to), coerce(e.Right, to)}
	case *For:
		return &For{info, e.Var, e.Source, coerce(e.Body, to)}
	case *Record:
		return coerceFields(info, func(i int) Expr { return e.Fields[i] })
	case *Var, *Table, *Const, *Field, *Call, *Cast, *Fold, *Empty, *Exists, *Distinct, *Group, *Order, *Window, *Recursion, *Range:
	}
	return rebuild(e, info)
}

func coerceFields(info Info, field func(i int) Expr) Expr {
	fields := make([]Expr, len(info.Type.Fields))
	for i, t := range info.Type.Fields {
		fields[i] = coerce(field(i), t)
	}
	return &Record{info, info.Type.Names, fields}
}

// rebuild takes a record or bag apart and puts it together at a wider type. The variable that it
// binds captures nothing, as e stays outside its scope.
func rebuild(e Expr, info Info) Expr {
	const name = "narrow"
	from := typeOf(e)
	if from.Form == BagForm {
		elem := coerce(&Var{Info{info.At, from.Elem}, name}, info.Type.Elem)
		return &For{info, name, e, &Single{Info: info, Elem: elem}}
	}
	return &Let{info, name, e, coerceFields(info, func(i int) Expr {
		return &Field{Info{info.At, from.Fields[i]}, &Var{Info{info.At, from}, name}, from.Names[i]}
	})}
}
