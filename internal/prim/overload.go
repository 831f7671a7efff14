package prim

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/internal/scalar"
)

var (
	boolType      = scalar.Of(scalar.Bool)
	intType       = scalar.Of(scalar.Int)
	floatType     = scalar.Of(scalar.Float)
	textType      = scalar.Of(scalar.Text)
	dateType      = scalar.Of(scalar.Date)
	timestampType = scalar.Of(scalar.Timestamp)
	timeType      = scalar.Of(scalar.Time)
	intervalType  = scalar.Of(scalar.Interval)
)

// param is the class of operands that a parameter accepts.
type param uint8

const (
	anything  param = iota // as it is
	alike                  // anything that compares with the other operands
	printable              // anything, as text
	truth                  // a bool or a number, as a bool
	integer                // an int
	exact                  // an int or a decimal, as it is
	number                 // any number, as a float
	text
	date
	timestamp // a date or a timestamp, as a timestamp
	clock     // a time of day
	interval
)

func (p param) String() string {
	return [...]string{"any", "any", "any", "bool", "int", "decimal", "float", "text", "date", "timestamp", "time", "interval"}[p]
}

// fit returns the type to which arg is converted to serve as p.
func (p param) fit(arg Arg) (scalar.Type, bool) {
	t := arg.Type
	if p >= integer && p != text {
		t = spelledType(arg)
	}
	null := t.Kind == scalar.Null
	whole := null || t.Kind == scalar.Bool || t.Kind == scalar.Int
	switch p {
	case printable:
		return textType, true
	case truth:
		return boolType, whole || t.Kind.Numeric()
	case integer:
		return intType, whole || t == scalar.Of(scalar.Decimal)
	case exact:
		if whole {
			return intType, true
		}
		return t, t.Kind == scalar.Decimal
	case number:
		return floatType, whole || t.Kind.Numeric()
	case text:
		return textType, null || t == textType
	case date:
		return dateType, null || t == dateType
	case timestamp:
		return timestampType, null || t == dateType || t == timestampType
	case clock:
		return timeType, null || t == timeType
	case interval:
		_, isLiteral := arg.literalText() // '01:30' is a time, or else an interval
		return intervalType, null || t == intervalType || isLiteral && t == timeType
	case anything, alike:
	}
	return t, true
}

// literalText returns the operand's value if it is a text literal.
func (a Arg) literalText() (string, bool) {
	if a.Const == nil || !a.Const.Valid || a.Type != textType {
		return "", false
	}
	return a.Const.Text, true
}

// spelledType returns the type of the number, date, time or interval that a text literal spells.
// Any other operand keeps its type.
func spelledType(arg Arg) scalar.Type {
	s, ok := arg.literalText()
	if !ok {
		return arg.Type
	}
	if n, ok := scanNumeral(s); ok {
		return n.naturalType()
	}
	if micros, ok := parseTimestamp(s); ok {
		if micros%microsPerDay == 0 {
			return dateType
		}
		return timestampType
	}
	if _, ok := parseTime(s); ok {
		return timeType
	}
	if _, ok := parseInterval(s); ok {
		return intervalType
	}
	return arg.Type
}

// builder makes the kernel for operands that have been converted to an overload's parameters.
type builder func(args []Arg) (kernel, error)

// overload is one signature of a primitive.
type overload struct {
	params   []param
	required int  // how many operands must be given
	repeats  bool // the last parameter takes any number of operands
	unifies  bool // all operands are widened to one type
	build    builder
}

func takes(build builder, params ...param) overload {
	return overload{params: params, required: len(params), build: build}
}

// optional lets the last parameter be left out.
func (o overload) optional() overload { o.required--; return o }

func (o overload) variadic() overload { o.repeats = true; return o }

func (o overload) unified() overload { o.unifies = true; return o }

func (o overload) admits(n int) bool { return n >= o.required && (o.repeats || n <= len(o.params)) }

// String gives the parameters as in "text, int[, int]".
func (o overload) String() string {
	s := joined(o.params[:o.required], ", ")
	if o.required < len(o.params) {
		s += "[, " + joined(o.params[o.required:], ", ") + "]"
	}
	if o.repeats {
		s += ", ..."
	}
	return s
}

// fit returns the types to which args are converted, if they fit.
func (o overload) fit(args []Arg) ([]scalar.Type, bool) {
	types := make([]scalar.Type, len(args))
	var wide scalar.Type
	for i, arg := range args {
		t, ok := o.params[min(i, len(o.params)-1)].fit(arg)
		if !ok {
			return nil, false
		}
		types[i] = t
		if o.unifies {
			wide, _ = scalar.Unify(wide, t)
		}
	}
	if o.unifies {
		fill(types, wide)
	}
	return types, true
}

// choose returns the first overload that args fit, and the types to which they are converted.
func (p *primitive) choose(name string, args []Arg) (overload, []scalar.Type, error) {
	for _, o := range p.overloads {
		if !o.admits(len(args)) {
			continue
		}
		if slices.Contains(o.params, alike) {
			t, err := commonType(args)
			return o, slices.Repeat([]scalar.Type{t}, len(args)), err
		}
		if types, ok := o.fit(args); ok {
			return o, types, nil
		}
	}
	return overload{}, nil, p.misfit(name, args)
}

func (p *primitive) misfit(name string, args []Arg) error {
	kinds := make([]scalar.Kind, len(args))
	for i, arg := range args {
		kinds[i] = arg.Type.Kind
	}
	switch {
	case name == "-" && len(args) == 2 && slices.Contains(kinds, scalar.Timestamp):
		return fmt.Errorf("cannot apply - to %s; subtract an INTERVAL", joined(kinds, " and "))
	case name == "+" && slices.Contains(kinds, scalar.Timestamp) && slices.Contains(kinds, scalar.Int):
		return fmt.Errorf("cannot apply + to %s; add an INTERVAL", joined(kinds, " and "))
	case name == "+" && slices.Equal(kinds, []scalar.Kind{scalar.Text, scalar.Text}):
		return errors.New("cannot apply + to text and text; texts are joined with ||")
	case p.fixity == Infix && len(args) == 2:
		return fmt.Errorf("cannot apply %s to %s", name, joined(kinds, " and "))
	case name == "neg" && len(args) == 1:
		return fmt.Errorf("cannot negate %s", kinds[0])
	}
	return fmt.Errorf("%s takes (%s), not (%s)", name, joined(p.overloads, ") or ("), joined(kinds, ", "))
}

// commonType returns the type at which args are compared. Text literals take the type of the others.
func commonType(args []Arg) (scalar.Type, error) {
	var common scalar.Type
	for _, literals := range []bool{false, true} {
		for _, arg := range args {
			if _, ok := arg.literalText(); ok != literals {
				continue
			}
			t := arg.Type
			if literals {
				t = literalOpposite(arg, common)
			}
			wide, ok := unifyCompared(common, t)
			if !ok {
				return wide, fmt.Errorf("cannot compare %s with %s", common.Kind, t.Kind)
			}
			common = wide
		}
	}
	return common, nil
}

// literalOpposite returns the type at which a text literal is read opposite a value of type other.
// A literal that is no such value gets that type too, so that its conversion reports it.
func literalOpposite(literal Arg, other scalar.Type) scalar.Type {
	if other.Kind == scalar.Null || other == textType {
		return textType
	}
	if wide, ok := scalar.Unify(other, spelledType(literal)); ok {
		return wide
	}
	return other
}

// unifyCompared is Unify, with a bool counting as 0 or 1 opposite a number.
func unifyCompared(a, b scalar.Type) (scalar.Type, bool) {
	switch {
	case a == boolType && b.Kind.Numeric():
		return b, true
	case b == boolType && a.Kind.Numeric():
		return a, true
	}
	return scalar.Unify(a, b)
}

func joined[T fmt.Stringer](items []T, separator string) string {
	words := make([]string, len(items))
	for i, item := range items {
		words[i] = item.String()
	}
	return strings.Join(words, separator)
}
