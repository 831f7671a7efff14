package literal

import (
	"cmp"
	"math"
	"math/big"
	"strings"

	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// computedFrom returns a NULL of e's type that unites the operands' dependency and takes their poison.
func computedFrom(e nrc.Expr, operands []Value) Value {
	v := Value{Scalar: scalar.Value{Type: e.Meta().Type.Scalar}}
	for _, operand := range operands {
		v = v.plus(operand.Dependency)
		v.poison = cmp.Or(v.poison, operand.poison)
	}
	return v
}

func checked(instance *prim.Instance, err error) *prim.Instance {
	if err != nil {
		panic("literal: the program was not checked: " + err.Error())
	}
	return instance
}

func apply(e nrc.Expr, instance *prim.Instance, operands ...Value) Value {
	v := computedFrom(e, operands)
	if v.poison != nil {
		return v
	}
	args := make([]scalar.Value, len(operands))
	for i, operand := range operands {
		args[i] = operand.Scalar
	}
	if result, err := prim.Apply(instance, args...); err != nil {
		v.poison = nrc.Errorf(e.Meta().At, "%v", err)
	} else {
		v.Scalar = result
	}
	return v
}

// cast is a primitive, except that a widening counts as a copy. It is not in the paper.
func cast(e *nrc.Cast, of Value) Value {
	v := apply(e, checked(prim.Cast(e.Of.Meta().Type.Scalar, e.To)), of)
	if e.Widen {
		v.Where = of.Where
	}
	return v
}

// call is the rule for primitives: the result is no copy (Figure 11), and depends on every operand
// (Figure 15).
func call(e *nrc.Call, operands []Value) Value {
	v := apply(e, checked(prim.Resolve(e.Name, nrc.Operands(e.Args))), operands...)
	switch {
	case e.Name == "and" && v.Scalar.True():
		v.witnesses = witnessesOfAll(operands)
	case e.Name == "or" && v.Scalar.True():
		v.witnesses = witnessesOfAny(operands)
	}
	return v
}

func witnessesOfAll(operands []Value) *witnesses {
	var last *witnesses
	var factors []*How
	for _, operand := range operands {
		if operand.witnesses != nil {
			last = operand.witnesses
			factors = append(factors, operand.witnesses.factor)
		}
	}
	if len(factors) <= 1 {
		return last
	}
	return &witnesses{inner: product(factors...), factor: product(factors...)}
}

func witnessesOfAny(operands []Value) *witnesses {
	var terms []*How
	witnessed := false
	for _, operand := range operands {
		if operand.witnesses != nil {
			terms = append(terms, operand.witnesses.inner)
			witnessed = true
		} else if operand.Scalar.True() {
			terms = append(terms, one())
		}
	}
	if !witnessed {
		return nil
	}
	return witnessedBy(sum(terms...))
}

// fold is the rule for Σ, which depends on the source and on each body (Figure 15). Its kin are not
// in the paper.
func fold(e *nrc.Fold, source Value, bodies []Value) Value {
	var present []Value
	for _, body := range bodies {
		if body.force().Valid {
			present = append(present, body)
		}
	}
	v := computedFrom(e, bodies).plus(source.Dependency)
	if e.Kind == nrc.Concat {
		v = v.plus(source.Order)
	}
	switch {
	case e.Kind == nrc.Only && len(bodies) > 1:
		v.poison = nrc.Errorf(e.At, "more than one element where at most one may be")
	case e.Kind == nrc.Only && len(bodies) == 1:
		v.Scalar, v.Where = bodies[0].Scalar, bodies[0].Where
	case e.Kind == nrc.Count:
		v.Scalar = scalar.NewInt(int64(len(present)))
	case e.Kind == nrc.Sum, e.Kind == nrc.Total && len(present) > 0:
		v.Scalar = add(e, present)
	case len(present) == 0: // NULL
	case e.Kind == nrc.Concat:
		v.Scalar = join(present, e.Separator)
	case e.Kind == nrc.Min:
		v = v.copyOfExtreme(present, -1)
	case e.Kind == nrc.Max:
		v = v.copyOfExtreme(present, +1)
	}
	return v
}

func add(e *nrc.Fold, addends []Value) scalar.Value {
	t := e.Type.Scalar
	if t.Kind == scalar.Float {
		return addFloats(e, addends)
	}
	total := new(big.Int)
	for _, addend := range addends {
		total.Add(total, addend.Scalar.Digits())
	}
	return scalar.NewExact(t, total)
}

// addFloats adds exactly and rounds once.
func addFloats(e *nrc.Fold, addends []Value) scalar.Value {
	total := new(big.Rat)
	finite := true
	for _, addend := range addends {
		if exact := new(big.Rat).SetFloat64(addend.Scalar.Float); exact != nil {
			total.Add(total, exact)
		} else {
			finite = false
		}
	}
	rounded, _ := total.Float64()
	if !finite || math.IsInf(rounded, 0) {
		panic(failure{nrc.Errorf(e.At, "the sum is too large for a float")})
	}
	return scalar.NewFloat(rounded)
}

func join(values []Value, separator string) scalar.Value {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = v.Scalar.Text
	}
	return scalar.NewText(strings.Join(texts, separator))
}

// copyOfExtreme makes v the least (sign -1) or greatest (+1) candidate, copied from all that tie.
func (v Value) copyOfExtreme(candidates []Value, sign int) Value {
	for i, candidate := range candidates {
		switch order := sign * scalar.Compare(candidate.Scalar, v.Scalar); {
		case i == 0 || order > 0:
			v.Scalar, v.Where = candidate.Scalar, candidate.Where
		case order == 0:
			v.Where = v.Where.Union(candidate.Where)
		}
	}
	return v
}
