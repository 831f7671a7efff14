package literal

import (
	"slices"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// Value is a scalar, record or bag with its provenance. Values share memory and are never modified.
type Value struct {
	Form       nrc.Form
	Dependency label.Set // of this part alone, not of the parts inside it
	place      int       // in the bag of the loop of Eval that last bound it, from 1
	at         Label     // where it is, if it was loaded from a store

	Scalar    scalar.Value
	Where     label.Set
	witnesses *witnesses // of a true bool; may be nil
	poison    error      // why the scalar could not be computed; it then counts as NULL

	Names  []string
	Fields []Value

	Elements []Element
	Order    label.Set // the labels whose change could reorder the elements
}

// Element is one member of a bag.
type Element struct {
	Value
	How *How
}

// witnesses are the elements that made an Exists true. An If multiplies its result by factor, and
// "or" adds the inner polynomials of its operands under one delta.
type witnesses struct{ inner, factor *How }

func witnessedBy(inner *How) *witnesses { return &witnesses{inner, delta(inner)} }

// plus is the paper's v^{+a} (Figure 15): it adds to the dependency at the top of v.
func (v Value) plus(a label.Set) Value {
	v.Dependency = v.Dependency.Union(a)
	return v
}

// project is the paper's π (Figure 15): the field, with the record's dependency added.
func (v Value) project(name string) Value {
	return v.Fields[slices.Index(v.Names, name)].plus(v.Dependency)
}

// parts returns v and every value inside it.
func (v Value) parts() []Value {
	all := []Value{v}
	for _, field := range v.Fields {
		all = append(all, field.parts()...)
	}
	for _, element := range v.Elements {
		all = append(all, element.parts()...)
	}
	return all
}

// String gives the value without its provenance, as in {(A: 1, B: "x"), (A: 2, B: NULL)}.
func (v Value) String() string {
	var items []string
	switch {
	case v.Form == nrc.RecordForm:
		for i, field := range v.Fields {
			items = append(items, v.Names[i]+": "+field.String())
		}
		return "(" + strings.Join(items, ", ") + ")"
	case v.Form == nrc.BagForm:
		for _, element := range v.Elements {
			items = append(items, element.String())
		}
		return "{" + strings.Join(items, ", ") + "}"
	case v.Scalar.Valid && v.Scalar.Type.Kind == scalar.Text:
		return strconv.Quote(v.Scalar.Text)
	}
	return v.Scalar.String()
}
