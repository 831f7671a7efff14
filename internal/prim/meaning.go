package prim

import (
	"errors"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/scalar/spelled"
)

// The primitives that deal with the meaning of a text column. The type checker replaces each Meaning
// and Spelling, as only it knows the column.
const (
	ReadAs   = "read_as"
	Meaning  = "meaning"
	Spelling = "spelling"
)

func meaningFunctions() []primitive {
	return []primitive{
		function(Meaning+"(x)", "", "The number, date or time that a text column [means](files.md#meanings). Any other value is itself.", "7",
			takes(keepingType(copyValues), anything)),
		function(Spelling+"(x)", "", "x without its meaning, so that it is ordered as text.", "'$4.50'",
			takes(keepingType(copyValues), anything)),
		function(ReadAs+"(s, meaning)", "", "The value of s under a meaning as `provq schema` shows it, or NULL if it has none.", "'1.200,50 €', 'decimal(2) comma'",
			takes(buildReadAs, text, text)),
	}
}

func buildReadAs(args []Arg) (kernel, error) {
	name, ok := args[1].literalText()
	if !ok {
		return kernel{}, errors.New("the meaning of " + ReadAs + " must be a text in quotes")
	}
	m, err := spelled.ParseMeaning(name)
	if err != nil {
		return kernel{}, err
	}
	return kernel{result: m.Type, run: func(out *scalar.Vector, args []*scalar.Vector) error {
		return eachRow(out, func(i int) error {
			v, _, _ := m.Read(args[0].Texts[i])
			return storeConverted(out, i, v)
		})
	}}, nil
}

// storeConverted sets a row of out to a value of out's family of types.
func storeConverted(out *scalar.Vector, i int, v scalar.Value) error {
	switch {
	case !v.Valid:
		return errNull
	case v.Type == out.Type:
		out.Set(i, v)
		return nil
	case out.Type.Kind.Exact():
		n, _ := scanNumeral(v.String())
		return n.store(out, i)
	}
	cast, err := Cast(v.Type, out.Type)
	if err != nil {
		return err
	}
	v, err = Apply(cast, v)
	out.Set(i, v)
	return err
}
