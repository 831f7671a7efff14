package prim

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/provq/provq/internal/scalar"
)

// loop fills out, which has been reset to the result type and at least one value. The operands may
// be longer than out.
type loop func(out *scalar.Vector, args []*scalar.Vector) error

// kernel is the code of a primitive at particular types.
type kernel struct {
	result   scalar.Type
	fallible bool
	// ownNulls is set when run decides which results are NULL. Otherwise it finds out already NULL
	// wherever an operand is.
	ownNulls bool
	run      loop
}

// always is the builder of a kernel that does not depend on the operands.
func always(k kernel) builder {
	return func([]Arg) (kernel, error) { return k, nil }
}

// keepingType is the builder of a total kernel whose result has the type of its first operand.
func keepingType(run loop) builder {
	return func(args []Arg) (kernel, error) { return kernel{result: args[0].Type, run: run}, nil }
}

func (k kernel) instance(name string, params []scalar.Type) *Instance {
	return &Instance{Name: name, Params: params, Result: k.result, Fallible: k.fallible, Eval: k.eval}
}

func (k kernel) eval(out *scalar.Vector, args []*scalar.Vector, n int) error {
	if n > 1 && !slices.ContainsFunc(args, func(v *scalar.Vector) bool { return !v.Const }) {
		if err := k.eval(out, args, 1); err != nil {
			return err
		}
		out.Fill(out.At(0), n)
		return nil
	}
	out.Reset(k.result, n)
	if n == 0 {
		return nil
	}
	if !k.ownNulls {
		for _, arg := range args {
			addNulls(out, arg)
		}
	}
	if k.result == boolType && len(out.Nulls) > 0 {
		clear(out.Ints) // a skipped slot must hold a bool too
	}
	return k.run(out, args)
}

// addNulls makes out NULL wherever from is.
func addNulls(out, from *scalar.Vector) {
	if len(from.Nulls) == 0 {
		return
	}
	nulls := from.Nulls[:out.Len()]
	if len(out.Nulls) == 0 {
		out.Nulls = append(out.Nulls, nulls...)
		return
	}
	dst := out.Nulls[:len(nulls)]
	for i, null := range nulls {
		dst[i] = bit(dst[i])|bit(null) != 0
	}
}

// bit compiles to a move, not a branch.
func bit(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

func fill[T any](s []T, x T) {
	for i := range s {
		s[i] = x
	}
}

// slot is the Go type in which a vector holds its values.
type slot interface{ int64 | float64 | string }

// slots returns the Ints, Floats or Texts of v.
func slots[T slot](v *scalar.Vector) []T {
	var s []T
	switch p := any(&s).(type) {
	case *[]int64:
		*p = v.Ints
	case *[]float64:
		*p = v.Floats
	case *[]string:
		*p = v.Texts
	}
	return s
}

// farOut is beyond any position in a text and any date, in any unit, yet two of it can be added.
const farOut = math.MaxInt64 / 4

// counts returns the values of an Int vector that holds positions, lengths or amounts of time,
// limited to ±farOut.
func counts(v *scalar.Vector) []int64 {
	far := func(x int64) bool { return x > farOut || x < -farOut }
	if len(v.Bigs) == 0 && !slices.ContainsFunc(v.Ints, far) {
		return v.Ints
	}
	limited := make([]int64, len(v.Ints))
	for i, x := range v.Ints {
		limited[i] = max(-farOut, min(x, farOut))
		if isBig(v, i) {
			limited[i] = int64(v.Bigs[i].Sign()) * farOut
		}
	}
	return limited
}

// operand is slots, with ints read as counts.
func operand[T slot](v *scalar.Vector) []T {
	if v.Type == intType {
		return slots[T](&scalar.Vector{Ints: counts(v)})
	}
	return slots[T](v)
}

// errNull is how the function of one row says that its result is NULL.
var errNull = errors.New("the result is NULL")

// eachRow calls f for every row of out that is not NULL.
func eachRow(out *scalar.Vector, f func(i int) error) error {
	for i := range out.Len() {
		if out.IsNull(i) {
			continue
		}
		switch err := f(i); {
		case err == nil:
		case errors.Is(err, errNull):
			out.NullMask()[i] = true
		default:
			return err
		}
	}
	return nil
}

// total1 is the kernel of a function that is defined on all values.
//
// It and its like must not be inlined: the compiler would copy the closure, and inline nothing in the copy.
//
//go:noinline
func total1[A, R slot](result scalar.Type, f func(A) R) kernel {
	return kernel{result: result, run: func(out *scalar.Vector, args []*scalar.Vector) error {
		dst := slots[R](out)
		a := operand[A](args[0])
		for i := range dst {
			if !out.IsNull(i) {
				dst[i] = f(a[i])
			}
		}
		return nil
	}}
}

// total2 is total1 for two operands.
//
//go:noinline
func total2[A, B, R slot](result scalar.Type, f func(A, B) R) kernel {
	return kernel{result: result, run: func(out *scalar.Vector, args []*scalar.Vector) error {
		dst := slots[R](out)
		a := operand[A](args[0])
		b := operand[B](args[1])
		for i := range dst {
			if !out.IsNull(i) {
				dst[i] = f(a[i], b[i])
			}
		}
		return nil
	}}
}

// total3 is total1 for three operands.
//
//go:noinline
func total3[A, B, C, R slot](result scalar.Type, f func(A, B, C) R) kernel {
	return kernel{result: result, run: func(out *scalar.Vector, args []*scalar.Vector) error {
		dst := slots[R](out)
		a := operand[A](args[0])
		b := operand[B](args[1])
		c := operand[C](args[2])
		for i := range dst {
			if !out.IsNull(i) {
				dst[i] = f(a[i], b[i], c[i])
			}
		}
		return nil
	}}
}

// partial1 is the kernel of a function that can fail.
func partial1[A, R slot](result scalar.Type, f func(A) (R, error)) kernel {
	return kernel{result: result, fallible: true, run: func(out *scalar.Vector, args []*scalar.Vector) error {
		dst := slots[R](out)
		a := operand[A](args[0])
		return eachRow(out, func(i int) (err error) {
			dst[i], err = f(a[i])
			return err
		})
	}}
}

// partial2 is partial1 for two operands.
func partial2[A, B, R slot](result scalar.Type, f func(A, B) (R, error)) kernel {
	return kernel{result: result, fallible: true, run: func(out *scalar.Vector, args []*scalar.Vector) error {
		dst := slots[R](out)
		a := operand[A](args[0])
		b := operand[B](args[1])
		return eachRow(out, func(i int) (err error) {
			dst[i], err = f(a[i], b[i])
			return err
		})
	}}
}

// writeTexts fills a text vector with what write appends for each row that is not NULL. The texts
// are carved from shared blocks, so that there is no allocation per row.
func writeTexts(out *scalar.Vector, write func(dst []byte, i int) ([]byte, error)) error {
	const largestBlock = 32 << 10
	var block strings.Builder
	var scratch []byte
	return eachRow(out, func(i int) (err error) {
		scratch, err = write(scratch[:0], i)
		if err != nil {
			return err
		}
		if block.Cap()-block.Len() < len(scratch) {
			block.Reset()
			block.Grow(max(len(scratch), min(len(scratch)*(len(out.Texts)-i), largestBlock)))
		}
		start := block.Len()
		block.Write(scratch)
		out.Texts[i] = block.String()[start:]
		return nil
	})
}
