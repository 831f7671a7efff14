// Package prim is the table of scalar primitives. One entry drives a primitive's type checking,
// its evaluation on vectors and its line in the manual.
package prim

import "github.com/provq/provq/internal/scalar"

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
	// Fallible is false when Eval never returns an error.
	Fallible bool
	// Eval resets out and fills it with n results. The operands have n values each, are not
	// modified, and share no memory with out, before or after.
	Eval func(out *scalar.Vector, args []*scalar.Vector, n int) error
}
