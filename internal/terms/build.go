// Package terms builds and inspects NRC terms, for the passes that generate them.
package terms

import (
	"strconv"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// At builds untyped nodes that have one origin.
type At nrc.Origin

// Of returns a builder with the origin of e.
func Of(e nrc.Expr) At { return At(e.Meta().At) }

// In returns a builder for the same place that names the clause.
func (a At) In(clause string) At {
	a.Clause = clause
	return a
}

// As returns a builder for the same place whose nodes have a role.
func (a At) As(role nrc.Role) At {
	a.Role = role
	return a
}

// Info returns what a node built here carries.
func (a At) Info() nrc.Info { return nrc.Info{At: nrc.Origin(a)} }

// Var returns a variable.
func (a At) Var(name string) nrc.Expr { return &nrc.Var{Info: a.Info(), Name: name} }

// Const returns a constant.
func (a At) Const(v scalar.Value) nrc.Expr { return &nrc.Const{Info: a.Info(), Value: v} }

// Null returns the NULL that fits any type.
func (a At) Null() nrc.Expr { return a.Const(scalar.Value{}) }

// Bool returns true or false.
func (a At) Bool(b bool) nrc.Expr { return a.Const(scalar.NewBool(b)) }

// Int returns a whole number.
func (a At) Int(n int64) nrc.Expr { return a.Const(scalar.NewInt(n)) }

// Field returns of.name.
func (a At) Field(of nrc.Expr, name string) nrc.Expr {
	return &nrc.Field{Info: a.Info(), Of: of, Name: name}
}

// Path returns variable.fields[0].fields[1] and so on.
func (a At) Path(variable string, fields ...string) nrc.Expr {
	e := a.Var(variable)
	for _, name := range fields {
		e = a.Field(e, name)
	}
	return e
}

// Fields returns of.name for each name.
func (a At) Fields(of nrc.Expr, names []string) []nrc.Expr {
	fields := make([]nrc.Expr, len(names))
	for i, name := range names {
		fields[i] = a.Field(of, name)
	}
	return fields
}

// Call applies a primitive.
func (a At) Call(name string, args ...nrc.Expr) nrc.Expr {
	return &nrc.Call{Info: a.Info(), Name: name, Args: args}
}

// And returns the conjunction of one or more tests.
func (a At) And(tests ...nrc.Expr) nrc.Expr { return a.connect("and", tests) }

// Or returns the disjunction of one or more tests.
func (a At) Or(tests ...nrc.Expr) nrc.Expr { return a.connect("or", tests) }

func (a At) connect(connective string, tests []nrc.Expr) nrc.Expr {
	if len(tests) == 1 {
		return tests[0]
	}
	return a.Call(connective, tests...)
}

// Let returns let name = value in body.
func (a At) Let(name string, value, body nrc.Expr) nrc.Expr {
	return &nrc.Let{Info: a.Info(), Name: name, Value: value, Body: body}
}

// If returns if test then then else otherwise.
func (a At) If(test, then, otherwise nrc.Expr) nrc.Expr {
	return &nrc.If{Info: a.Info(), Test: test, Then: then, Else: otherwise}
}

// When returns the bag if the test is true, and the empty bag otherwise.
func (a At) When(test, bag nrc.Expr) nrc.Expr { return a.If(test, bag, &nrc.None{Info: a.Info()}) }

// Single returns {elem}.
func (a At) Single(elem nrc.Expr) nrc.Expr { return &nrc.Single{Info: a.Info(), Elem: elem} }

// Row returns the bag of one record.
func (a At) Row(names []string, fields []nrc.Expr) nrc.Expr {
	return a.Single(&nrc.Record{Info: a.Info(), Names: names, Fields: fields})
}

// Unit returns {()}, the body of a comprehension whose elements do not matter.
func (a At) Unit() nrc.Expr { return a.Row(nil, nil) }

// For returns ⋃{body | name ∈ source}.
func (a At) For(name string, source, body nrc.Expr) nrc.Expr {
	return &nrc.For{Info: a.Info(), Var: name, Source: source, Body: body}
}

// Fold returns a fold of body over source.
func (a At) Fold(kind nrc.FoldKind, name string, source, body nrc.Expr) *nrc.Fold {
	return &nrc.Fold{Info: a.Info(), Kind: kind, Var: name, Source: source, Body: body}
}

// Union returns the union of one or more bags, as a balanced tree.
func (a At) Union(bags ...nrc.Expr) nrc.Expr {
	if len(bags) == 1 {
		return bags[0]
	}
	half := (len(bags) + 1) / 2
	return &nrc.Union{Info: a.Info(), Left: a.Union(bags[:half]...), Right: a.Union(bags[half:]...)}
}

// Empty tests that a bag has no element.
func (a At) Empty(bag nrc.Expr) nrc.Expr { return &nrc.Empty{Info: a.Info(), Of: bag} }

// Exists tests that a bag has an element.
func (a At) Exists(bag nrc.Expr) nrc.Expr { return &nrc.Exists{Info: a.Info(), Of: bag} }

// Distinct merges the equal elements of a bag.
func (a At) Distinct(bag nrc.Expr) nrc.Expr { return &nrc.Distinct{Info: a.Info(), Of: bag} }

// Group partitions a bag by the named fields.
func (a At) Group(bag nrc.Expr, keys []string) nrc.Expr {
	return &nrc.Group{Info: a.Info(), Of: bag, Keys: keys}
}

// Names hands out names that differ from one another. It maps each to the last suffix tried on it.
type Names map[string]int

// Fresh returns stem if it is still free, and otherwise stem with a number.
func (n Names) Fresh(stem string) string {
	joint := ""
	if stem != "" && stem[len(stem)-1] >= '0' && stem[len(stem)-1] <= '9' {
		joint = "_"
	}
	name := stem
	for n[name] > 0 {
		n[stem]++
		name = stem + joint + strconv.Itoa(n[stem])
	}
	n[name] = 1
	return name
}
