// Package prim is the table of scalar primitives. One entry drives a primitive's type checking,
// its evaluation on vectors and its line in the manual.
//
// An entry lists overloads. Resolve takes the first whose parameters the operands fit, converts the
// literal operands, and has the overload build a kernel for exactly those types and literals.
package prim

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/suggest"
)

// Arg describes an operand to Resolve.
type Arg struct {
	Type  scalar.Type
	Const *scalar.Value // its value, when it is a literal
}

// Instance is a primitive at particular types. It is safe for concurrent use.
type Instance struct {
	Name string
	// Params are the types to which the caller converts the operands first, with Cast.
	// Resolving again with operands of these types gives the same Params and Result.
	Params []scalar.Type
	Result scalar.Type
	// Fallible is false when Eval is defined on all operands. Like running out of memory, a number
	// of hundreds of digits or a text of hundreds of megabytes can still stop it, so its error
	// must be checked all the same.
	Fallible bool
	// Eval resets out and fills it with n results. The operands have n values each, are not
	// modified, and share no memory with out, before or after.
	Eval func(out *scalar.Vector, args []*scalar.Vector, n int) error
}

// Resolve returns the primitive of the given lower-case name for these operands. An error is a
// sentence for the user, without a position.
func Resolve(name string, args []Arg) (*Instance, error) {
	if strings.HasPrefix(name, failurePrefix) {
		return resolveFailure(name, args)
	}
	p, ok := byName()[name]
	if !ok {
		return nil, unknown(name)
	}
	o, params, err := p.choose(name, args)
	if err != nil {
		return nil, err
	}
	converted, err := convertAll(args, params)
	if err != nil {
		return nil, err
	}
	k, err := o.build(converted)
	if err != nil {
		return nil, err
	}
	return k.instance(name, params), nil
}

func unknown(name string) error {
	if reason := unrepeatable(name); reason != "" {
		return fmt.Errorf("%s is not supported: %s", name, reason)
	}
	functions := slices.DeleteFunc(Names(), func(n string) bool { return FixityOf(n) != Function })
	if hint := suggest.Hint(name, functions); hint != "" {
		return fmt.Errorf("unknown function %s; %s", name, hint)
	}
	return fmt.Errorf("unknown function %s", name)
}

// unrepeatable says why a function that other databases have cannot be traced, or returns "".
func unrepeatable(name string) string {
	const chance = "random rand setseed uuid uuidv4 uuidv7 uuid_short gen_random_uuid newid"
	if slices.Contains(strings.Fields(chance), name) {
		return "it depends on chance, so a trace could not be repeated"
	}
	if slices.Contains([]string{"now", "today", "current_date", "current_timestamp"}, name) {
		return "in NRC, write the date or timestamp as a literal"
	}
	return ""
}

// convertAll describes the operands as they are once converted to params.
func convertAll(args []Arg, params []scalar.Type) ([]Arg, error) {
	converted := make([]Arg, len(args))
	for i, arg := range args {
		converted[i] = Arg{params[i], arg.Const}
		if arg.Const == nil || arg.Type == params[i] {
			continue
		}
		cast, err := Cast(arg.Type, params[i])
		if err != nil {
			return nil, err
		}
		value, err := Apply(cast, *arg.Const)
		if err != nil {
			return nil, err
		}
		converted[i].Const = &value
	}
	return converted, nil
}

// Lookup reports whether name is a primitive or an alias of one.
func Lookup(name string) bool {
	_, ok := byName()[name]
	return ok
}

// Names returns the names and aliases of all primitives, sorted.
func Names() []string { return slices.Sorted(maps.Keys(byName())) }

// Fixity is the way a call is written.
type Fixity uint8

// The fixities.
const (
	Function Fixity = iota // f(x, y)
	Prefix                 // neg and not
	Infix                  // the symbols, and, or
)

// FixityOf returns the way a call of name is written.
func FixityOf(name string) Fixity {
	if p, ok := byName()[name]; ok {
		return p.fixity
	}
	return Function
}

// Apply evaluates inst on single values, each NULL or of its parameter's type.
func Apply(inst *Instance, args ...scalar.Value) (scalar.Value, error) {
	vectors := make([]scalar.Vector, len(args)+1)
	operands := make([]*scalar.Vector, len(args))
	for i, arg := range args {
		arg.Type = inst.Params[i]
		operands[i] = &vectors[i]
		operands[i].Fill(arg, 1)
	}
	out := &vectors[len(args)]
	if err := inst.Eval(out, operands, 1); err != nil {
		return scalar.Value{}, err
	}
	return out.At(0), nil
}
