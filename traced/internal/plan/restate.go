package plan

import (
	"math"
	"math/big"
	"slices"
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
//	a.t - b.t < interval   the same, in microseconds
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
	if test.Kind == Call && (test.Name == "like" || test.Name == "starts_with" || test.Name == "ilike" && len(test.Args) == 2) {
		return c.prefixRange(test), false
	}
	if test.Kind == Call && test.Name == "=" {
		return c.restateEquality(test, pairs)
	}
	in, ok := asInequality(test)
	if !ok {
		return nil, false
	}
	if counted, exact := c.inMicroseconds(in); counted != nil {
		implied, stillExact := c.restateInequality(*counted, pairs)
		return implied, exact && stillExact
	}
	return c.restateInequality(in, pairs)
}

// restateEquality takes an equality with an operand that reads both sides as two inequalities.
func (c *compiler) restateEquality(test *Column, pairs *Space) (implied []inequality, exact bool) {
	mixed := func(col *Column) bool { return sidesOf(col, pairs) == probing.Both }
	if !slices.ContainsFunc(test.Args, mixed) {
		return nil, false
	}
	exact = true
	for i, operand := range test.Args {
		half, halfExact := c.restateInequality(inequality{low: operand, high: test.Args[1-i]}, pairs)
		half = slices.DeleteFunc(half, func(in inequality) bool {
			halfExact = halfExact && !mixed(in.low) && !mixed(in.high)
			return mixed(in.low) || mixed(in.high)
		})
		implied, exact = append(implied, half...), exact && halfExact
	}
	return implied, exact
}

func (c *compiler) restateInequality(in inequality, pairs *Space) (implied []inequality, exact bool) {
	low := unwidened(in.low)
	if low.Kind == Call && low.Name == "abs" && sidesOf(low, pairs) == probing.Both {
		if x, y := c.difference(low.Args[0]); x != nil {
			return c.moveAcross(pairs, in, [2]*Column{x, y}, [2]*Column{y, x})
		}
	}
	if x, y := c.difference(low); x != nil && sidesOf(low, pairs) == probing.Both {
		return c.moveAcross(pairs, in, [2]*Column{x, y})
	}
	if x, y := c.difference(in.high); x != nil && sidesOf(in.high, pairs) == probing.Both {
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
func (c *compiler) difference(col *Column) (x, y *Column) {
	col = unwidened(col)
	switch {
	case col.Kind != Call:
		return nil, nil
	case col.Name == "-":
		x, y = col.Args[0], col.Args[1]
	case col.Name == "+" && isExact(col.Type):
		x, y = col.Args[0], c.arithmetic("neg", col.Args[1])
	case isDateDiff(col):
		// It counts the starts of a unit, so it is the difference of the counts from any fixed moment.
		unit, from, to := col.Args[0], col.Args[1], col.Args[2]
		fixed := c.constant(scalar.Value{Type: from.Type, Valid: true})
		return c.call(col.Name, col.Prim, col.At, unit, fixed, to), c.call(col.Name, col.Prim, col.At, unit, fixed, from)
	default:
		return nil, nil
	}
	if kind := x.Type.Kind; x.Type != y.Type || !isExact(x.Type) && kind != scalar.Float && kind != scalar.Date {
		return nil, nil
	}
	return x, y
}

func isDateDiff(col *Column) bool {
	return (col.Name == "date_diff" || col.Name == "datediff") && len(col.Args) == 3 && prim.CountsStarts(col.Args[0].Value.Text)
}

// inMicroseconds restates an inequality between a constant and the time from one timestamp to another, as an
// interval or in seconds. It returns nil for any other.
func (c *compiler) inMicroseconds(in inequality) (_ *inequality, exact bool) {
	elapsed, margin, outward := &in.low, &in.high, 1.0
	if in.low.Kind == Constant {
		elapsed, margin, outward = &in.high, &in.low, -1
	}
	micros, limit := c.microseconds(*elapsed), (*margin).Value
	if micros == nil || (*margin).Kind != Constant || !limit.Valid || math.IsInf(limit.Float, 0) {
		return nil, false
	}
	count := new(big.Int)
	if limit.Type.Kind == scalar.Interval {
		count = limit.Span().Length()
		// Intervals of one length are equal only in the form that the other side has.
		compared, err := prim.Apply((*elapsed).Prim, limit)
		exact = err == nil && scalar.Compare(compared, limit) == 0
	} else {
		const microsPerSecond, slack = 1e6, 1e-9 // slack is far more than rounding seconds can lose
		loose := big.NewFloat(limit.Float)
		loose.Add(loose, big.NewFloat(outward*(slack*math.Abs(limit.Float)+1/microsPerSecond)))
		loose.Mul(loose, big.NewFloat(microsPerSecond)).Int(count)
	}
	*elapsed, *margin = micros, c.constant(scalar.NewExact(micros.Type, count))
	in.strict = in.strict && exact
	return &in, exact
}

// microseconds counts those of in_days(x - y) or epoch(x - y), or of its absolute value, for two timestamps.
// It returns nil for any other column.
func (c *compiler) microseconds(col *Column) *Column {
	if col.Kind == Call && col.Name == "abs" {
		return c.arithmetic("abs", c.microseconds(col.Args[0]))
	}
	inSeconds := col.Name == "epoch" || col.Name == "date_part" && strings.EqualFold(col.Args[0].Value.Text, "epoch")
	if col.Kind != Call || col.Name != prim.InDays && !inSeconds {
		return nil
	}
	span := col.Args[len(col.Args)-1]
	if span.Kind != Call || span.Name != "-" || span.Args[1].Type.Kind != scalar.Timestamp {
		return nil
	}
	unit, moment := c.constant(scalar.NewText("microsecond")), prim.Arg{Type: span.Args[0].Type}
	instance := must(prim.Resolve("date_diff", []prim.Arg{{Type: unit.Type, Const: &unit.Value}, moment, moment}))
	return c.call("date_diff", instance, nrc.Origin{}, unit, span.Args[1], span.Args[0])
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

// prefixRange returns the range of the texts that can pass LIKE, ILIKE or starts_with.
func (c *compiler) prefixRange(test *Column) []inequality {
	text, pattern := test.Args[0], test.Args[1]
	if text.Type.Kind != scalar.Text || pattern.Type.Kind != scalar.Text {
		return nil
	}
	special := "" // the characters at which a pattern stops being plain text
	if test.Name == "ilike" {
		text, pattern = c.arithmetic("lower", text), c.arithmetic("lower", pattern)
	}
	if test.Name != "starts_with" {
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
