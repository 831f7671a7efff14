package provq

import (
	"math/big"
	"time"

	"github.com/provq/provq/internal/scalar"
)

// Value is one cell of a result. The zero Value is NULL.
type Value struct{ v scalar.Value }

// IsNull reports whether the cell is NULL.
func (v Value) IsNull() bool { return !v.v.Valid }

// String returns text as it is, a number with every digit, a date in ISO form, and NULL as "NULL".
func (v Value) String() string { return v.v.String() }

// Int64 returns an int that fits 64 bits. For any other value ok is false.
func (v Value) Int64() (i int64, ok bool) {
	if !v.v.Valid || v.v.Type.Kind != scalar.Int || v.v.Big != nil {
		return 0, false
	}
	return v.v.Int, true
}

// Rat returns an int, decimal or float exactly. For any other value it is nil.
func (v Value) Rat() *big.Rat {
	switch kind := v.v.Type.Kind; {
	case !v.v.Valid || !kind.Numeric():
		return nil
	case kind == scalar.Float:
		return new(big.Rat).SetFloat64(v.v.Float)
	}
	unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(v.v.Type.Scale)), nil)
	return new(big.Rat).SetFrac(v.v.Digits(), unit)
}

// Float64 returns the float nearest to an int, decimal or float. For any other value ok is false.
func (v Value) Float64() (f float64, ok bool) {
	exact := v.Rat()
	if exact == nil {
		return 0, false
	}
	f, _ = exact.Float64()
	return f, true
}

// Bool returns a bool. For any other value ok is false.
func (v Value) Bool() (b, ok bool) {
	ok = v.v.Valid && v.v.Type.Kind == scalar.Bool
	return ok && v.v.True(), ok
}

// Time returns a date or timestamp, in UTC. For any other value ok is false.
func (v Value) Time() (t time.Time, ok bool) {
	if kind := v.v.Type.Kind; !v.v.Valid || kind != scalar.Date && kind != scalar.Timestamp {
		return time.Time{}, false
	}
	return v.v.Time(), true
}

// Interval returns the parts of an interval, or a time of day as the time since midnight. For any
// other value ok is false.
func (v Value) Interval() (months, days int64, rest time.Duration, ok bool) {
	var span scalar.Span
	switch kind := v.v.Type.Kind; {
	case v.v.Valid && kind == scalar.Interval:
		span = v.v.Span()
	case v.v.Valid && kind == scalar.Time:
		span.Micros = v.v.Int
	default:
		return 0, 0, 0, false
	}
	rest = time.Duration(span.Micros) * time.Microsecond
	if rest.Microseconds() != span.Micros { // beyond the 292 years of a Duration
		span.Days += span.Micros / scalar.MicrosPerDay
		rest = time.Duration(span.Micros%scalar.MicrosPerDay) * time.Microsecond
	}
	return span.Months, span.Days, rest, true
}
