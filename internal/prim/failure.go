package prim

import (
	"strings"

	"github.com/provq/provq/internal/scalar"
)

// Operation names a primitive together with the kind of its result, as in "cast int". It is the same
// wherever a program uses the primitive in that way.
func (inst *Instance) Operation() string { return inst.Name + " " + inst.Result.Kind.String() }

// EvalEach is Eval for operands on some of which the primitive fails. Those results are NULL, and
// failed is told of each.
func (inst *Instance) EvalEach(out *scalar.Vector, args []*scalar.Vector, n int, failed func(i int, err error)) {
	out.Reset(inst.Result, n)
	row := make([]scalar.Vector, len(args))
	operands := make([]*scalar.Vector, len(args))
	var result scalar.Vector
	for i := range n {
		for k, arg := range args {
			row[k] = arg.Window(i, i+1)
			operands[k] = &row[k]
		}
		if err := inst.Eval(&result, operands, 1); err != nil {
			out.Set(i, scalar.Value{Type: inst.Result})
			failed(i, err)
		} else {
			out.Set(i, result.At(0))
		}
	}
}

// Each primitive has a companion that never fails. It takes the same operands, and gives the message
// of the primitive's error, or NULL if there is none. No query can write its name.
const (
	failurePrefix = "\x00failure of "

	// FailureOfCast is the companion of Cast. Its second operand is a NULL of the type to convert to.
	FailureOfCast = failurePrefix + "\x00cast"
)

// FailureOf returns the name of a primitive's companion.
func FailureOf(name string) string { return failurePrefix + name }

// resolveFailure is Resolve for the name of a companion.
func resolveFailure(name string, args []Arg) (*Instance, error) {
	if name == FailureOfCast && len(args) == 2 {
		cast, err := Cast(args[0].Type, args[1].Type)
		if err != nil {
			return nil, err
		}
		return failureOf(cast, name, []scalar.Type{args[0].Type, cast.Result}), nil
	}
	inst, err := Resolve(strings.TrimPrefix(name, failurePrefix), args)
	if err != nil {
		return nil, err
	}
	return failureOf(inst, name, inst.Params), nil
}

func failureOf(inst *Instance, name string, params []scalar.Type) *Instance {
	eval := func(out *scalar.Vector, args []*scalar.Vector, n int) error {
		var results scalar.Vector
		args = args[:len(inst.Params)]
		out.Fill(scalar.Value{Type: textType}, n)
		if inst.Eval(&results, args, n) != nil {
			out.Const = false
			inst.EvalEach(&results, args, n, func(i int, err error) { out.Set(i, scalar.NewText(err.Error())) })
		}
		return nil
	}
	return &Instance{Name: name, Params: params, Result: textType, Eval: eval}
}
