// Package literal is the reference against which tests hold the engine: the denotational rules of
// the paper Provenance Traces for values, where, dependency and how, applied one at a time with no
// thought for speed. Only tests may import it.
//
// It adds three things to the paper's annotated values. A bag knows which labels could reorder it,
// which becomes dependency when order decides a value. A true bool may carry the witnesses of an
// Exists. And a scalar that cannot be computed is poisoned: it spreads through primitives and
// folds, and stops the evaluation only as a test, a key, a limit or a part of the result.
package literal

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/provq/provq/internal/nrc"
	"github.com/provq/provq/internal/scalar"
)

// ErrTooLong is the error of an evaluation that needs more steps than it was given.
var ErrTooLong = errors.New("the evaluation takes too many steps")

// Eval returns the annotated value of a program that was checked against tables.Schema(). The error
// is an *nrc.Error.
func Eval(e nrc.Expr, tables Tables) (Value, error) { return EvalWithin(e, tables, math.MaxInt) }

// EvalWithin is Eval with a budget. Each term evaluated is a step, and so is each element of its value.
func EvalWithin(e nrc.Expr, tables Tables, steps int) (result Value, err error) {
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case failure:
			result, err = Value{}, fault.err
		default:
			panic(fault)
		}
	}()
	in := interpreter{tables: map[string]Value{}, steps: steps}
	for i, t := range tables {
		in.tables[t.Name] = t.annotated(i)
	}
	result = in.eval(e, nil)
	for _, part := range result.parts() {
		part.force()
	}
	return result, nil
}

// A failure is the panic that ends an evaluation.
type failure struct{ err error }

// force returns the scalar, or ends the evaluation if it is poisoned.
func (v Value) force() scalar.Value {
	if v.poison != nil {
		panic(failure{v.poison})
	}
	return v.Scalar
}

// env is the paper's γ. The empty one is nil.
type env struct {
	name  string
	value Value
	outer *env
}

func (g *env) with(name string, v Value) *env { return &env{name, v, g} }

func (g *env) lookup(name string) Value {
	for g.name != name {
		g = g.outer
	}
	return g.value
}

type interpreter struct {
	tables map[string]Value
	steps  int // left
}

func (in *interpreter) eval(e nrc.Expr, g *env) Value {
	v := in.rule(e, g)
	if in.steps -= 1 + len(v.Elements); in.steps < 0 {
		panic(failure{ErrTooLong})
	}
	return v
}

func (in *interpreter) evalAll(es []nrc.Expr, g *env) []Value {
	values := make([]Value, len(es))
	for i, e := range es {
		values[i] = in.eval(e, g)
	}
	return values
}

func (in *interpreter) rule(e nrc.Expr, g *env) Value {
	switch e := e.(type) {
	case *nrc.Var:
		return g.lookup(e.Name)
	case *nrc.Table:
		return in.tables[e.Name]
	case *nrc.Const:
		return Value{Scalar: e.Value}
	case *nrc.Let:
		return in.eval(e.Body, g.with(e.Name, in.eval(e.Value, g)))
	case *nrc.Record:
		return record(e.Names, in.evalAll(e.Fields, g)...)
	case *nrc.Field:
		return in.eval(e.Of, g).project(e.Name)
	case *nrc.Call:
		return call(e, in.evalAll(e.Args, g))
	case *nrc.Cast:
		return cast(e, in.eval(e.Of, g))
	case *nrc.If:
		return in.conditional(e, g)
	case *nrc.None:
		return Value{Form: nrc.BagForm}
	case *nrc.Single:
		return in.single(e, g)
	case *nrc.Union:
		return union(in.eval(e.Left, g), in.eval(e.Right, g))
	case *nrc.For:
		return in.comprehension(e, g)
	case *nrc.Fold:
		return in.fold(e, g)
	case *nrc.Empty:
		return empty(in.eval(e.Of, g))
	case *nrc.Exists:
		return exists(in.eval(e.Of, g))
	case *nrc.Distinct:
		return distinct(in.eval(e.Of, g))
	case *nrc.Group:
		return group(in.eval(e.Of, g), e.Keys)
	case *nrc.Order:
		return in.order(e, g)
	}
	panic(fmt.Sprintf("literal: unknown node %T", e))
}

func record(names []string, fields ...Value) Value {
	return Value{Form: nrc.RecordForm, Names: names, Fields: fields}
}

func (in *interpreter) conditional(e *nrc.If, g *env) Value {
	test := in.eval(e.Test, g)
	if !test.force().True() {
		return in.eval(e.Else, g).plus(test.Dependency)
	}
	v := in.eval(e.Then, g).plus(test.Dependency)
	if test.witnesses != nil && v.Form == nrc.BagForm {
		v.Elements = scaled(test.witnesses.factor, v.Elements)
	}
	return v
}

func (in *interpreter) single(e *nrc.Single, g *env) Value {
	element := Element{in.eval(e.Elem, g), one()}
	if e.Over != nil {
		element.How = folded(sumOfHows(in.eval(e.Over, g).Elements))
	}
	return Value{Form: nrc.BagForm, Elements: []Element{element}}
}

func union(a, b Value) Value {
	return Value{
		Form:       nrc.BagForm,
		Elements:   slices.Concat(a.Elements, b.Elements),
		Dependency: a.Dependency.Union(b.Dependency),
		Order:      a.Order.Union(b.Order),
	}
}

func (in *interpreter) comprehension(e *nrc.For, g *env) Value {
	source := in.eval(e.Source, g)
	out := source.withElements(nil)
	for _, x := range source.Elements {
		body := in.eval(e.Body, g.with(e.Var, x.Value))
		out.Elements = append(out.Elements, scaled(x.How, body.Elements)...)
		out.Dependency = out.Dependency.Union(body.Dependency)
		out.Order = out.Order.Union(body.Order)
	}
	return out
}

func empty(bag Value) Value {
	return Value{Scalar: scalar.NewBool(len(bag.Elements) == 0), Dependency: bag.Dependency}
}

func exists(bag Value) Value {
	v := Value{Scalar: scalar.NewBool(len(bag.Elements) > 0), Dependency: bag.Dependency}
	if v.Scalar.True() {
		v.witnesses = witnessedBy(sumOfHows(bag.Elements))
	}
	return v
}
