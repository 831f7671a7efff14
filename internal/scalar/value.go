package scalar

import (
	"cmp"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"
)

// Value is one scalar. The zero Value is a NULL of type Null.
type Value struct {
	Type  Type
	Valid bool     // false for NULL
	Int   int64    // Bool, Date, Timestamp, Time, and Int, Decimal or Interval when Big is nil
	Big   *big.Int // an Int, Decimal or Interval that does not fit 64 bits; never modified
	Float float64
	Text  string
}

// NewInt returns i as an Int.
func NewInt(i int64) Value { return Value{Type: Of(Int), Valid: true, Int: i} }

// NewFloat returns f as a Float.
func NewFloat(f float64) Value { return Value{Type: Of(Float), Valid: true, Float: f} }

// NewText returns s as a Text.
func NewText(s string) Value { return Value{Type: Of(Text), Valid: true, Text: s} }

// NewBool returns b as a Bool.
func NewBool(b bool) Value {
	v := Value{Type: Of(Bool), Valid: true}
	if b {
		v.Int = 1
	}
	return v
}

// NewExact returns the Int or Decimal of type t whose stored digits are n. It may keep n.
func NewExact(t Type, n *big.Int) Value {
	if n.IsInt64() {
		return Value{Type: t, Valid: true, Int: n.Int64()}
	}
	return Value{Type: t, Valid: true, Big: n}
}

// Digits returns the stored digits of an Int or Decimal. The caller must not modify them.
func (v Value) Digits() *big.Int {
	if v.Big != nil {
		return v.Big
	}
	return big.NewInt(v.Int)
}

// True reports whether v is the Bool true.
func (v Value) True() bool { return v.Valid && v.Int != 0 }

// Time returns a Date or Timestamp as a time in UTC.
func (v Value) Time() time.Time {
	if v.Type.Kind == Date {
		return time.Unix(v.Int*24*60*60, 0).UTC()
	}
	return time.UnixMicro(v.Int).UTC()
}

// Compare orders two values of one type. NULL equals NULL and sorts last.
func Compare(a, b Value) int {
	switch {
	case !a.Valid && !b.Valid:
		return 0
	case !a.Valid:
		return 1
	case !b.Valid:
		return -1
	case a.Type.Kind == Text:
		return strings.Compare(a.Text, b.Text)
	case a.Type.Kind == Float:
		return cmp.Compare(a.Float, b.Float)
	case a.Big != nil || b.Big != nil:
		return a.Digits().Cmp(b.Digits())
	}
	return cmp.Compare(a.Int, b.Int)
}

// String gives the value with every digit, dates in ISO form, text as it is and NULL as "NULL".
func (v Value) String() string { return string(v.Append(nil)) }

// Quoted is String, with text in single quotes as SQL writes it.
func (v Value) Quoted() string {
	if v.Valid && v.Type.Kind == Text {
		return "'" + strings.ReplaceAll(v.Text, "'", "''") + "'"
	}
	return v.String()
}

// Append appends what String gives.
func (v Value) Append(dst []byte) []byte {
	if !v.Valid {
		return append(dst, "NULL"...)
	}
	switch v.Type.Kind {
	case Bool:
		return strconv.AppendBool(dst, v.Int != 0)
	case Float:
		return appendFloat(dst, v.Float)
	case Text:
		return append(dst, v.Text...)
	case Date:
		return v.Time().AppendFormat(dst, time.DateOnly)
	case Timestamp:
		return v.Time().AppendFormat(dst, "2006-01-02 15:04:05.999999")
	case Time:
		return appendClock(dst, v.Int)
	case Interval:
		return v.Span().append(dst)
	case Int, Decimal:
		return v.appendExact(dst)
	case Null:
	}
	panic("scalar: a value of kind " + v.Type.Kind.String() + " is not NULL")
}

func appendFloat(dst []byte, f float64) []byte {
	if size := math.Abs(f); size != 0 && (size < 1e-6 || size >= 1e21) {
		return strconv.AppendFloat(dst, f, 'e', -1, 64)
	}
	return strconv.AppendFloat(dst, f, 'f', -1, 64)
}

func (v Value) appendExact(dst []byte) []byte {
	var buf [24]byte
	var digits []byte
	if v.Big != nil {
		digits = v.Big.Append(nil, 10)
	} else {
		digits = strconv.AppendInt(buf[:0], v.Int, 10)
	}
	if v.Type.Scale == 0 {
		return append(dst, digits...)
	}
	if digits[0] == '-' {
		dst = append(dst, '-')
		digits = digits[1:]
	}
	whole := len(digits) - v.Type.Scale
	if whole > 0 {
		return append(append(append(dst, digits[:whole]...), '.'), digits[whole:]...)
	}
	dst = append(dst, "0."...)
	for range -whole {
		dst = append(dst, '0')
	}
	return append(dst, digits...)
}
