package show

import (
	"slices"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// spell writes a value as a constant of NRC.
func spell(v scalar.Value) term {
	if !v.Valid {
		return atom("null")
	}
	return constant(&nrc.Const{Value: v})
}

// brief is spell for a remark. It cuts a long text within its quotes.
func brief(v scalar.Value) term {
	if v.Valid && v.Type.Kind == scalar.Text {
		return spell(scalar.NewText(trace.Clip(v.String(), remarkWidth)))
	}
	t := spell(v)
	t.text = trace.Clip(t.text, remarkWidth)
	return t
}

// operandValues returns the operands of a step with values for their labels. An operand that was folded in
// keeps its form, and one that has no value, as computing it would fail, keeps its label.
func operandValues(node trace.Node, args []term) []term {
	values := slices.Clone(args)
	for i, arg := range args {
		if arg.filled != nil {
			values[i] = *arg.filled
		} else if node.Step.Args[i].Literal() {
			continue
		} else if v := node.Operand(i); v != nil {
			values[i] = brief(*v)
		}
	}
	return values
}

// test returns the test that stands in a step, with the values of its operands, and its outcome. It
// returns nil for the outcome if the step has no test or values are not shown.
func (e entry) test() (text string, outcome *scalar.Value) {
	switch {
	case e.term.filled == nil:
		return "", nil
	case e.branch != nil:
		return e.term.filled.text, e.Operand(0)
	case e.Step.Type().Is(scalar.Bool):
		return e.term.filled.text, e.Value
	}
	return "", nil
}

// values returns what --values adds to a step.
func (e entry) values() string {
	test, outcome := e.test()
	switch {
	case outcome == nil && e.Value == nil:
		return ""
	case outcome == nil:
		return "= " + brief(*e.Value).text
	case e.branch != nil && e.Value != nil: // it chooses between two scalars
		return test + " is " + spell(*outcome).text + ", giving " + brief(*e.Value).text
	}
	return test + " is " + spell(*outcome).text
}
