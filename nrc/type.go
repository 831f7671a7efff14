package nrc

import (
	"slices"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/scalar/spelled"
)

// Form tells scalars, records and bags apart.
type Form uint8

// The forms of a type.
const (
	ScalarForm Form = iota
	RecordForm
	BagForm
)

// Type is an NRC type. Types are never modified once built.
type Type struct {
	Form   Form
	Scalar scalar.Type // of a scalar
	Names  []string    // of a record's fields: distinct, compared exactly
	Fields []*Type     // of a record
	Elem   *Type       // of a bag

	// Why says how an input column came to have this type, for type errors. Equal ignores it.
	Why string
	// Spelled is what an input column's spelling shows, such as the meaning of its text. Equal ignores it too.
	Spelled *spelled.Column

	parts int // how many types it has inside it, when written out
}

// ScalarOf returns t as an NRC type.
func ScalarOf(t scalar.Type) *Type { return &Type{Scalar: t} }

// RecordOf returns the type of records with these fields.
func RecordOf(names []string, fields []*Type) *Type {
	t := &Type{Form: RecordForm, Names: names, Fields: fields}
	for _, field := range fields {
		t.parts += field.parts + 1
	}
	return t
}

// BagOf returns the type of bags of elem.
func BagOf(elem *Type) *Type { return &Type{Form: BagForm, Elem: elem, parts: elem.parts + 1} }

// Is reports whether t is a scalar of kind k.
func (t *Type) Is(k scalar.Kind) bool { return t.Form == ScalarForm && t.Scalar.Kind == k }

// Index returns the position of a record's field, or -1.
func (t *Type) Index(name string) int { return slices.Index(t.Names, name) }

// Equal reports whether t and u are the same type.
func (t *Type) Equal(u *Type) bool {
	switch {
	case t == u:
		return true
	case t.Form != u.Form:
		return false
	case t.Form == RecordForm:
		return slices.Equal(t.Names, u.Names) && slices.EqualFunc(t.Fields, u.Fields, (*Type).Equal)
	case t.Form == BagForm:
		return t.Elem.Equal(u.Elem)
	}
	return t.Scalar == u.Scalar
}

// Flat reports whether t holds no bag.
func (t *Type) Flat() bool {
	return t.Form != BagForm && !slices.ContainsFunc(t.Fields, func(f *Type) bool { return !f.Flat() })
}

func (t *Type) String() string {
	switch t.Form {
	case RecordForm:
		s := "("
		for i, name := range t.Names {
			if i > 0 {
				s += ", "
			}
			s += name + ": " + t.Fields[i].String()
		}
		return s + ")"
	case BagForm:
		return "{" + t.Elem.String() + "}"
	case ScalarForm:
	}
	return t.Scalar.String()
}

// Schema gives the record type of each input table's rows.
type Schema map[string]*Type
