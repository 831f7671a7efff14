package prim

import (
	"errors"
	"fmt"

	"github.com/provq/provq/internal/scalar"
)

// buildTryCast converts a batch at once, and goes through it value by value only if that fails.
func buildTryCast(args []Arg) (kernel, error) {
	name, _ := args[1].literalText()
	to, ok := typeNamed(name)
	if !ok {
		return kernel{}, errors.New("TRY_CAST is written TRY_CAST(x AS type)")
	}
	cast, err := castKernel(args[0].Type, to)
	return kernel{result: to, ownNulls: true, run: func(out *scalar.Vector, args []*scalar.Vector) error {
		n := out.Len()
		if fault := cast.eval(out, args[:1], n); fault != nil {
			out.Reset(to, n)
			castEach(cast, out, args[0])
		}
		return nil
	}}, err
}

func castEach(cast kernel, out, from *scalar.Vector) {
	var one scalar.Vector
	for i := range out.Len() {
		value := from.Window(i, i+1)
		if err := cast.eval(&one, []*scalar.Vector{&value}, 1); err != nil {
			out.Set(i, scalar.Value{})
		} else {
			out.Set(i, one.At(0))
		}
	}
}

// typeNamed reads what scalar.Type.String writes.
func typeNamed(name string) (scalar.Type, bool) {
	t := scalar.Of(scalar.Decimal)
	if _, err := fmt.Sscanf(name, "decimal(%d)", &t.Scale); err == nil {
		return t, t.Scale >= 0
	}
	for kind := scalar.Bool; kind <= scalar.LastKind; kind++ {
		if kind.String() == name {
			return scalar.Of(kind), true
		}
	}
	return t, false
}

func buildTypeOf(args []Arg) (kernel, error) {
	name := args[0].Type.String()
	return kernel{result: textType, ownNulls: true, run: func(out *scalar.Vector, _ []*scalar.Vector) error {
		fill(out.Texts, name)
		return nil
	}}, nil
}
