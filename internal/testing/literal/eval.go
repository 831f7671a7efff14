// Package literal is the reference against which tests hold the engine: the rules of the paper
// Provenance Traces, applied one at a time with no thought for speed. Only tests may import it.
//
// Eval is the denotational side: values with their where, dependency and how. Run is the operational
// side: a store and a trace tree, with the judgments of consistency, typing and extraction.
//
// Figures are numbered as in the paper's extended report. Eval follows four at once: Figure 3 for
// values, 11 for where, 15 for dependency and 19 for how. The forms that the paper lacks say so.
//
// It adds three things to the paper's annotated values. A bag knows which labels could reorder it,
// which becomes dependency when order decides a value. A true bool may carry the witnesses of an
// Exists. And a scalar that cannot be computed is poisoned: it spreads through primitives, and stops
// the evaluation only as a test, a key, a limit, the body of a fold or a part of the result.
package literal

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// ErrTooLong is the error of an evaluation that needs more steps than it was given.
var ErrTooLong = errors.New("the evaluation takes too many steps")

// Eval returns the annotated value of a program that was checked against tables.Schema(). The error
// is an *nrc.Error.
func Eval(e nrc.Expr, tables Tables) (Value, error) { return EvalWithin(e, tables, math.MaxInt) }

// EvalWithin is Eval with a budget. Each term evaluated is a step, and so is each element of its value.
func EvalWithin(e nrc.Expr, tables Tables, steps int) (result Value, err error) {
	in := interpreter{tables: map[string]Value{}, steps: steps}
	for i, t := range tables {
		in.tables[t.Name] = t.annotated(i)
	}
	err = attempt(func() { result = in.eval(e, nil).forced() })
	return result, err
}

// A failure is the panic that ends an evaluation or a judgment.
type failure struct{ err error }

func attempt(f func()) (err error) {
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case failure:
			err = fault.err
		default:
			panic(fault)
		}
	}()
	f()
	return nil
}

// forced returns v, or ends the evaluation if any part of it is poisoned.
func (v Value) forced() Value {
	for _, part := range v.parts() {
		part.force()
	}
	return v
}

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
	in.steps -= 1 + len(v.Elements)
	if in.steps < 0 {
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

// rule is the equation for one form in Figures 3, 11, 15 and 19.
func (in *interpreter) rule(e nrc.Expr, g *env) Value {
	switch e := e.(type) {
	case *nrc.Var:
		return g.lookup(e.Name)
	case *nrc.Table:
		return in.tables[e.Name]
	case *nrc.Let:
		return in.eval(e.Body, g.with(e.Name, in.eval(e.Value, g)))
	case *nrc.If:
		test := in.eval(e.Test, g)
		if test.force().True() {
			return conditional(test, in.eval(e.Then, g))
		}
		return conditional(test, in.eval(e.Else, g))
	case *nrc.For:
		return comprehension(in.iterate(e.Var, e.Source, e.Body, g))
	case *nrc.Recursion:
		return in.recursion(e, g)
	case *nrc.Fold:
		source, bodies := in.iterate(e.Var, e.Source, e.Body, g)
		return fold(e, source, bodies)
	case *nrc.Const, *nrc.Record, *nrc.Field, *nrc.Call, *nrc.Cast, *nrc.None, *nrc.Single, *nrc.Union,
		*nrc.Empty, *nrc.Exists, *nrc.Distinct, *nrc.Group, *nrc.Order, *nrc.Window, *nrc.Range:
	}
	return term(e, in.evalAll(nrc.Children(e), g))
}

// iterate returns the source of a loop and the value of its body on each element.
func (in *interpreter) iterate(name string, source, body nrc.Expr, g *env) (bag Value, bodies []Value) {
	bag = in.eval(source, g)
	for i, x := range bag.Elements {
		x.place = i + 1
		bodies = append(bodies, in.eval(body, g.with(name, x.Value)))
	}
	return bag, bodies
}

// term is the rule for each form that binds nothing and evaluates all its operands. A variable is a
// copy of its one operand, as in A-normal form. These are the terms t of Figure 4.
func term(e nrc.Expr, operands []Value) Value {
	switch e := e.(type) {
	case *nrc.Var:
		return operands[0]
	case *nrc.Const:
		return Value{Scalar: e.Value}
	case *nrc.Record:
		return record(e.Names, operands...)
	case *nrc.Field:
		return operands[0].project(e.Name)
	case *nrc.Call:
		return call(e, operands)
	case *nrc.Cast:
		return cast(e, operands[0])
	case *nrc.None:
		return Value{Form: nrc.BagForm}
	case *nrc.Single:
		return single(operands)
	case *nrc.Union:
		return union(operands[0], operands[1])
	case *nrc.Empty:
		return empty(operands[0])
	case *nrc.Range:
		return upTo(operands[0])
	case *nrc.Exists:
		return exists(operands[0])
	case *nrc.Distinct:
		return distinct(operands[0])
	case *nrc.Group:
		return group(operands[0], e.Keys)
	case *nrc.Order:
		return order(e, operands[0], operands[1:])
	case *nrc.Window:
		return window(e, operands[0])
	case *nrc.Table, *nrc.Let, *nrc.If, *nrc.For, *nrc.Fold, *nrc.Recursion:
	}
	panic(fmt.Sprintf("literal: a %T is not a term", e))
}

// record is the rule for a pair in Figures 3, 11, 15 and 19, with named fields.
func record(names []string, fields ...Value) Value {
	return Value{Form: nrc.RecordForm, Names: names, Fields: fields}
}

// conditional is the value of an If, given that of the branch that ran. It depends on the test
// (Figure 15). Witnesses are not in the paper.
func conditional(test, branch Value) Value {
	v := branch.plus(test.Dependency)
	if test.witnesses != nil && v.Form == nrc.BagForm {
		v.Elements = scaled(test.witnesses.factor, v.Elements)
	}
	return v
}

// upTo is the rule for Range, which is not in the paper: a union of constants that depends on how many there are.
func upTo(count Value) Value {
	v := Value{Form: nrc.BagForm, Dependency: count.Dependency}
	for n := int64(1); count.force().Valid && n <= count.Scalar.Int; n++ {
		v.Elements = append(v.Elements, Element{Value{Scalar: scalar.NewInt(n)}, one()})
	}
	return v
}

// single is the rule for {e}, whose how is 1 (Figure 19). It takes the element and then, if there is
// one, the bag that it summarises, which is not in the paper.
func single(operands []Value) Value {
	element := Element{operands[0], one()}
	if len(operands) > 1 {
		element.How = folded(sumOfHows(operands[1].Elements))
	}
	return Value{Form: nrc.BagForm, Elements: []Element{element}}
}

// union is the rule for ∪. It depends on both sides (Figure 15) and keeps their hows (Figure 19).
func union(a, b Value) Value {
	return Value{
		Form:       nrc.BagForm,
		Elements:   slices.Concat(a.Elements, b.Elements),
		Dependency: a.Dependency.Union(b.Dependency),
		Order:      a.Order.Union(b.Order),
	}
}

// comprehension is the rule for ⋃. It depends on the source and on each body (Figure 15), and scales
// each body by the how of its element (Figure 19).
func comprehension(source Value, bodies []Value) Value {
	out := source.withElements(nil)
	for i, body := range bodies {
		out.Elements = append(out.Elements, scaled(source.Elements[i].How, body.Elements)...)
		out.Dependency = out.Dependency.Union(body.Dependency)
		out.Order = out.Order.Union(body.Order)
	}
	return out
}

// empty is the rule for empty(e), which depends on the bag but not on its elements (Figure 15).
func empty(bag Value) Value {
	return Value{Scalar: scalar.NewBool(len(bag.Elements) == 0), Dependency: bag.Dependency}
}

// exists is not in the paper: it is the negation of empty, with witnesses.
func exists(bag Value) Value {
	v := Value{Scalar: scalar.NewBool(len(bag.Elements) > 0), Dependency: bag.Dependency}
	if v.Scalar.True() {
		v.witnesses = witnessedBy(sumOfHows(bag.Elements))
	}
	return v
}
