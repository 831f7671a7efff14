package prim

import "github.com/provq/provq/internal/scalar"

// connective is AND or OR, named by the value that it has when no operand decides it.
//
// While operands are included, a row's slot says whether one was decisive (false for AND, true for
// OR) and its NULL flag whether one was NULL.
type connective int64

const (
	or  connective = 0
	and connective = 1
)

func (c connective) build([]Arg) (kernel, error) {
	return kernel{result: boolType, ownNulls: true, run: c.run}, nil
}

func (c connective) run(out *scalar.Vector, args []*scalar.Vector) error {
	clear(out.Ints)
	for _, arg := range args {
		c.include(out, arg)
	}
	c.settle(out)
	return nil
}

func (c connective) include(out, arg *scalar.Vector) {
	decided := out.Ints
	values := arg.Ints[:len(decided)]
	if len(arg.Nulls) == 0 {
		for i, x := range values {
			decided[i] |= x ^ int64(c)
		}
		return
	}
	for i, null := range arg.Nulls[:len(decided)] {
		decided[i] |= (values[i] ^ int64(c)) & bit(!null)
	}
	addNulls(out, arg)
}

func (c connective) settle(out *scalar.Vector) {
	decided := out.Ints
	for i, null := range out.Nulls {
		out.Nulls[i] = bit(null)&^decided[i] != 0
	}
	if c == and {
		for i := range decided {
			decided[i] ^= 1
		}
	}
}

func not(out *scalar.Vector, args []*scalar.Vector) error {
	dst := out.Ints
	for i, x := range args[0].Ints[:len(dst)] {
		dst[i] = bit(x == 0)
	}
	return nil
}

func isNull(out *scalar.Vector, args []*scalar.Vector) error {
	dst := out.Ints
	if len(args[0].Nulls) == 0 {
		clear(dst)
		return nil
	}
	for i, null := range args[0].Nulls[:len(dst)] {
		dst[i] = bit(null)
	}
	return nil
}
