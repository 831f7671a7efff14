// Package scalar holds SQL's scalar types, single values, and the vectors in which batches of
// values move between the reader, the primitives and the engine.
package scalar

import "strconv"

// Kind is a family of scalar types.
type Kind uint8

// The kinds. Null is the type of the NULL literal and of a column without values; it widens to any other.
const (
	Null      Kind = iota
	Bool           // stored as 0 or 1
	Int            // of any size
	Decimal        // stored as value × 10^Scale, of any size
	Float          // IEEE 754 double
	Text           // UTF-8
	Date           // stored as days since 1970-01-01
	Timestamp      // stored as microseconds since 1970-01-01 00:00:00, without a zone
	Time           // of day, stored as microseconds since midnight, up to 24:00:00
	Interval       // months, days and microseconds, stored as one whole number: see Span
)

// LastKind ends a loop over all kinds.
const LastKind = Interval

var kindNames = [...]string{"null", "bool", "int", "decimal", "float", "text", "date", "timestamp", "time", "interval"}

func (k Kind) String() string { return kindNames[k] }

// Exact reports whether k is Int or Decimal.
func (k Kind) Exact() bool { return k == Int || k == Decimal }

// Numeric reports whether k is Int, Decimal or Float.
func (k Kind) Numeric() bool { return k.Exact() || k == Float }

// Dated reports whether k is Date or Timestamp.
func (k Kind) Dated() bool { return k == Date || k == Timestamp }

// Temporal reports whether k is Date, Timestamp, Time or Interval, which SQL writes as the kind's name and a text.
func (k Kind) Temporal() bool { return k.Dated() || k == Time || k == Interval }

// Slot is the Go type in which a Value or a Vector holds a kind.
type Slot uint8

// The slots.
const (
	IntSlot Slot = iota // an int64, or a big.Int where that is too small
	FloatSlot
	TextSlot
)

// Slot returns where values of kind k are held.
func (k Kind) Slot() Slot {
	switch k {
	case Float:
		return FloatSlot
	case Text:
		return TextSlot
	case Null, Bool, Int, Decimal, Date, Timestamp, Time, Interval:
	}
	return IntSlot
}

// Type is a scalar type. Scale counts a Decimal's digits after the point and is 0 for other kinds.
type Type struct {
	Kind  Kind
	Scale int
}

// Of returns the type of kind k with scale 0.
func Of(k Kind) Type { return Type{Kind: k} }

// String gives the kind's name, with the scale for a decimal: "decimal(2)".
func (t Type) String() string {
	if t.Kind == Decimal {
		return "decimal(" + strconv.Itoa(t.Scale) + ")"
	}
	return t.Kind.String()
}

// Unify returns the narrowest type to which both a and b widen: NULL to anything, int to decimal
// to float, date to timestamp.
func Unify(a, b Type) (Type, bool) {
	switch {
	case a.Kind == Null:
		return b, true
	case b.Kind == Null || a == b:
		return a, true
	case a.Kind.Exact() && b.Kind.Exact():
		return Type{Decimal, max(a.Scale, b.Scale)}, true
	case a.Kind.Numeric() && b.Kind.Numeric():
		return Of(Float), true
	case a.Kind.Dated() && b.Kind.Dated():
		return Of(Timestamp), true
	}
	return Type{}, false
}
