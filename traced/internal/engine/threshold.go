package engine

import (
	"slices"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/event"
	"github.com/provq/provq/traced/internal/plan"
)

// OnlyThresholds reports whether Tested says all that the existence of a result's row depends on,
// although how is not exact.
func (r *Run) OnlyThresholds() bool {
	return r.onlyThresholds.get(r.plan, func() bool { return r.plan.OnlyThresholds(r.aggregates()) })
}

// Tested returns the polynomial of a row with the tests of aggregates that it has passed.
func (r *Run) Tested(how circuit.Node) event.Tested {
	var out event.Tested
	var folds []computation
	for _, n := range r.factors(how, nil) {
		g := r.plan.Gates[n.Gate]
		if g.Kind != plan.Product {
			out.Factors = append(out.Factors, n)
			continue
		}
		t := threshold{Run: r}
		passes := t.function(computation{g.Test, int(n.Index)})
		i := slices.Index(folds, t.fold)
		if i < 0 {
			i = len(folds)
			folds = append(folds, t.fold)
			out.Tests = append(out.Tests, r.untested(t.fold))
		}
		test := &out.Tests[i]
		passesEarlier := test.Passes
		test.Passes = func(v scalar.Value) bool { return passesEarlier(v) && passes(v).True() }
		test.Constants = append(test.Constants, t.constants...)
	}
	return out
}

// untested returns the test of a fold that every value passes.
func (r *Run) untested(fold computation) event.Test {
	col := fold.column
	test := event.Test{Fold: col.Fold, Type: col.Type, At: col.At, Passes: func(scalar.Value) bool { return true }}
	r.operands(fold, func(_ computation, v scalar.Value, how circuit.Node) {
		test.Members = append(test.Members, how)
		test.Values = append(test.Values, v)
	})
	return test
}

// A threshold turns a test into a function of the one fold that it reads.
type threshold struct {
	*Run
	fold      computation
	constants []scalar.Value
}

func (t *threshold) function(c computation) func(aggregate scalar.Value) scalar.Value {
	switch col := c.column; {
	case !t.aggregates().Varies(col):
		v := t.value(c)
		v.Type = col.Type
		t.constants = append(t.constants, v)
		return func(scalar.Value) scalar.Value { return v }
	case col.Kind == plan.Folded:
		t.fold = c
		return func(aggregate scalar.Value) scalar.Value { return aggregate }
	case col.Kind != plan.Call:
		return t.function(t.arg(c, 0))
	}
	var operands []func(scalar.Value) scalar.Value
	for i := range c.column.Args {
		operands = append(operands, t.function(t.arg(c, i)))
	}
	return func(aggregate scalar.Value) scalar.Value {
		values := make([]scalar.Value, len(operands))
		for i, operand := range operands {
			values[i] = operand(aggregate)
		}
		v, _ := prim.Apply(c.column.Prim, values...) // comparisons, connectives and widenings do not fail
		v.Type = c.column.Type
		return v
	}
}
