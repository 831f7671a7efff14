package plan

import (
	"strings"

	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/probing"
)

// A join can search by a comparison that has one of its sides on the left and the other on the right.
// Some other tests can be restated so:
//
//	a.x - b.x <= c         a.x - c <= b.x
//	abs(a.x - b.x) < c     a.x - c < b.x and b.x < a.x + c
//	a.x LIKE b.pattern     a.x is between the first and the last text that begins as the pattern does

// An inequality is low <= high, or low < high if strict.
type inequality struct {
	low, high *Column
	strict    bool
}

func asInequality(test *Column) (inequality, bool) {
	if test.Kind != Call {
		return inequality{}, false
	}
	switch test.Name {
	case "<", "<=":
		return inequality{test.Args[0], test.Args[1], test.Name == "<"}, true
	case ">", ">=":
		return inequality{test.Args[1], test.Args[0], test.Name == ">"}, true
	}
	return inequality{}, false
}

// restate returns inequalities that hold wherever a test of pairs does. They are exact if the test also
// holds wherever they all do.
func (c *compiler) restate(test *Column, pairs *Space) (implied []inequality, exact bool) {
	if test.Kind == Call && (test.Name == "like" || test.Name == "starts_with") {
		return c.prefixRange(test), false
	}
	in, ok := asInequality(test)
	if !ok {
		return nil, false
	}
	low := unwidened(in.low)
	if low.Kind == Call && low.Name == "abs" && sidesOf(low, pairs) == probing.Both {
		if x, y := difference(low.Args[0]); x != nil {
			return c.moveAcross(pairs, in, [2]*Column{x, y}, [2]*Column{y, x})
		}
	}
	if x, y := difference(low); x != nil && sidesOf(low, pairs) == probing.Both {
		return c.moveAcross(pairs, in, [2]*Column{x, y})
	}
	if x, y := difference(in.high); x != nil && sidesOf(in.high, pairs) == probing.Both {
		// low <= x - y is y - x <= -low.
		return c.moveAcross(pairs, inequality{high: c.arithmetic("neg", in.low), strict: in.strict}, [2]*Column{y, x})
	}
	return []inequality{in}, true
}

// unwidened returns the exact number that col widens to another exact number, or else col.
func unwidened(col *Column) *Column {
	for col.Kind == Call && col.Name == WidenName && isExact(col.Type) && isExact(col.Args[0].Type) {
		col = col.Args[0]
	}
	return col
}

func isExact(t scalar.Type) bool { return t.Kind == scalar.Int || t.Kind == scalar.Decimal }

// difference returns x and y if col is x - y of two numbers or two dates, and otherwise nothing.
func difference(col *Column) (x, y *Column) {
	col = unwidened(col)
	switch {
	case col.Kind != Call:
		return nil, nil
	case col.Name == "-":
		x, y = col.Args[0], col.Args[1]
	case (col.Name == "date_diff" || col.Name == "datediff") && len(col.Args) == 3 && col.Args[0].Value.Text == "day":
		x, y = col.Args[2], col.Args[1]
	default:
		return nil, nil
	}
	if kind := x.Type.Kind; x.Type != y.Type || !isExact(x.Type) && kind != scalar.Float && kind != scalar.Date {
		return nil, nil
	}
	return x, y
}

// moveAcross restates x - y <= in.high, for each of the differences, without a difference of both sides.
// It leaves the element's operand alone where it can, so that two results enclose one column.
func (c *compiler) moveAcross(pairs *Space, in inequality, differences ...[2]*Column) (implied []inequality, exact bool) {
	margin := in.high
	if margin == nil {
		return nil, false
	}
	exact = margin.Type.Kind != scalar.Float
	if !exact {
		// A difference of floats is rounded, but never from beyond twice the margin, nor across zero.
		margin = c.arithmetic("+", margin, c.arithmetic("abs", margin))
	}
	for _, d := range differences {
		x, y := d[0], d[1]
		marginSide := sidesOf(in.high, pairs)
		if marginSide == 0 {
			marginSide = probing.Outer
		}
		if sidesOf(x, pairs) == marginSide {
			x = c.arithmetic("-", x, margin)
		} else {
			y = c.arithmetic("+", y, margin)
		}
		if x == nil || y == nil {
			return nil, false
		}
		common, ok := scalar.Unify(x.Type, y.Type)
		if !ok {
			return nil, false
		}
		implied = append(implied, inequality{c.widened(x, common, nrc.Origin{}), c.widened(y, common, nrc.Origin{}), in.strict && exact})
	}
	return implied, exact
}

// arithmetic applies a primitive to operands that it widens as need be. It returns nil if an operand is
// nil, or there is no such primitive.
func (c *compiler) arithmetic(name string, operands ...*Column) *Column {
	args := make([]prim.Arg, len(operands))
	for i, operand := range operands {
		if operand == nil {
			return nil
		}
		args[i].Type = operand.Type
	}
	instance, err := prim.Resolve(name, args)
	if err != nil {
		return nil
	}
	widened := make([]*Column, len(operands))
	for i, operand := range operands {
		widened[i] = c.widened(operand, instance.Params[i], nrc.Origin{})
	}
	return c.call(name, instance, nrc.Origin{}, widened...)
}

// afterAllText sorts after every character: UTF-8 has no such byte.
const afterAllText = "\xff"

// prefixRange returns the range of the texts that can pass LIKE or starts_with.
func (c *compiler) prefixRange(test *Column) []inequality {
	text, pattern := test.Args[0], test.Args[1]
	if text.Type.Kind != scalar.Text || pattern.Type.Kind != scalar.Text {
		return nil
	}
	special := "" // the characters at which a pattern stops being plain text
	if test.Name == "like" {
		special = "%_"
		for _, escape := range test.Args[2:] {
			if escape.Kind != Constant {
				return nil
			}
			special += escape.Value.Text
		}
	}
	end := func(suffix string) *Column {
		instance := &prim.Instance{Params: []scalar.Type{pattern.Type}, Result: pattern.Type, Eval: plainPrefix(special, suffix)}
		return c.call("plain prefix "+special+" "+suffix, instance, nrc.Origin{}, pattern)
	}
	return []inequality{{low: end(""), high: text}, {low: text, high: end(afterAllText)}}
}

// plainPrefix returns a primitive that cuts a text at the first special character and appends suffix.
func plainPrefix(special, suffix string) func(out *scalar.Vector, args []*scalar.Vector, n int) error {
	return func(out *scalar.Vector, args []*scalar.Vector, n int) error {
		out.Reset(args[0].Type, n)
		for i, text := range args[0].Texts {
			if at := strings.IndexAny(text, special); at >= 0 {
				text = text[:at]
			}
			out.Texts[i] = text + suffix
		}
		if len(args[0].Nulls) > 0 {
			copy(out.NullMask(), args[0].Nulls)
		}
		return nil
	}
}
