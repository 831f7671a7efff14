package prim

import (
	"bytes"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/scalar"
)

// Cast returns the conversion from one type to another, or an error if there is none.
func Cast(from, to scalar.Type) (*Instance, error) {
	k, err := castKernel(from, to)
	if err != nil {
		return nil, err
	}
	return k.instance("cast", []scalar.Type{from}), nil
}

func castKernel(from, to scalar.Type) (kernel, error) {
	if to.Scale > max(maxScale, from.Scale) {
		return kernel{}, errScale
	}
	k := conversion(from, to)
	if k.run == nil {
		return k, fmt.Errorf("cannot cast %s to %s", from.Kind, to.Kind)
	}
	k.result = to
	return k, nil
}

// conversion returns a kernel without a loop if there is no conversion.
func conversion(from, to scalar.Type) kernel {
	counted := from.Kind.Exact() || from == boolType
	switch {
	case from.Kind == scalar.Null:
		return kernel{run: clearValues}
	case from == to:
		return kernel{run: copyValues}
	case to == textType:
		return kernel{run: formatValues}
	case from == textType:
		return parsing(to)
	case counted && to.Kind.Exact():
		return kernel{run: halfAway.shift(max(0, from.Scale-to.Scale), max(0, to.Scale-from.Scale))}
	case counted && to == floatType:
		return kernel{run: exactToFloat}
	case counted && to == boolType:
		return kernel{run: mapExact(
			func(x int64) (int64, int64) { return bit(x != 0), 0 },
			func(z, _ *big.Int) *big.Int { return z.SetInt64(1) })}
	case from == floatType && to.Kind.Exact():
		return kernel{run: floatToExact}
	case from == floatType && to == boolType:
		return total1(to, func(x float64) int64 { return bit(x != 0) })
	case from == dateType && to == timestampType:
		return total1(to, func(days int64) int64 { return days * microsPerDay })
	case from == timestampType && to == dateType:
		return total1(to, dayOf)
	case from == timestampType && to == timeType:
		return total1(to, timeOf)
	case from == timeType && to == intervalType:
		return kernel{run: eachValue(func(x []scalar.Value) (scalar.Value, error) {
			return scalar.NewInterval(scalar.Span{Micros: x[0].Int}), nil
		})}
	}
	return kernel{}
}

func clearValues(out *scalar.Vector, _ []*scalar.Vector) error {
	clear(out.Ints)
	clear(out.Floats)
	clear(out.Texts)
	return nil
}

// copyValues copies the slots of the first operand.
func copyValues(out *scalar.Vector, args []*scalar.Vector) error {
	from := args[0]
	copy(out.Ints, from.Ints)
	copy(out.Floats, from.Floats)
	copy(out.Texts, from.Texts)
	if len(from.Bigs) > 0 {
		copy(out.BigSlots(), from.Bigs)
	}
	return nil
}

func formatValues(out *scalar.Vector, args []*scalar.Vector) error {
	from := args[0]
	return writeTexts(out, func(dst []byte, i int) ([]byte, error) {
		if from.Type == floatType {
			return appendFloat(dst, from.Floats[i]), nil
		}
		return from.At(i).Append(dst), nil
	})
}

// appendFloat writes the shortest digits that read back as x, always with a point or an exponent.
func appendFloat(dst []byte, x float64) []byte {
	if size := math.Abs(x); size != 0 && (size < 1e-4 || size >= 1e16) {
		return strconv.AppendFloat(dst, x, 'e', -1, 64)
	}
	start := len(dst)
	dst = strconv.AppendFloat(dst, plusZero(x), 'f', -1, 64)
	if bytes.IndexByte(dst[start:], '.') < 0 {
		dst = append(dst, ".0"...)
	}
	return dst
}

// exactToFloat rounds correctly: by one division when both its operands are floats exactly, and
// otherwise by way of the digits.
func exactToFloat(out *scalar.Vector, args []*scalar.Vector) error {
	const largestExactPower = 22
	from := args[0]
	dst := out.Floats
	scale := from.Type.Scale
	unit := math.Pow10(scale)
	var inexact int64
	for i, x := range from.Ints[:len(dst)] {
		dst[i] = float64(x) / unit
		inexact |= bit(!fitsFloat(x))
	}
	if len(from.Bigs) == 0 && (scale == 0 || inexact == 0 && scale <= largestExactPower) {
		return nil
	}
	var digits [32]byte
	return eachRow(out, func(i int) error {
		if !isBig(from, i) && fitsFloat(from.Ints[i]) && scale <= largestExactPower {
			return nil
		}
		x, err := strconv.ParseFloat(string(from.At(i).Append(digits[:0])), 64)
		if err != nil {
			return errFloatOverflow
		}
		dst[i] = plusZero(x)
		return nil
	})
}

// floatToExact rounds a half to even for an int and away from zero for a decimal.
func floatToExact(out *scalar.Vector, args []*scalar.Vector) error {
	unit := math.Pow10(out.Type.Scale)
	round := halfAway.byHand
	if out.Type == intType {
		round = math.RoundToEven
	}
	return eachRow(out, func(i int) error {
		x := args[0].Floats[i]
		switch scaled := x * unit; {
		case math.Abs(scaled) < 1<<53:
			out.Ints[i] = int64(round(scaled))
			return nil
		case x == math.Trunc(x):
			whole, _ := big.NewFloat(x).Int(nil)
			return setDigits(out, i, whole.Mul(whole, bigPowerOfTen(out.Type.Scale)))
		}
		n, _ := scanNumeral(strconv.FormatFloat(x, 'e', -1, 64))
		return n.store(out, i)
	})
}

func parsing(to scalar.Type) kernel {
	switch to.Kind {
	case scalar.Bool:
		return parsingWith(to, parseBool)
	case scalar.Int, scalar.Decimal:
		return kernel{fallible: true, run: parseExact}
	case scalar.Float:
		return parsingWith(to, parseFloat)
	case scalar.Date:
		return parsingWith(to, parseDate)
	case scalar.Timestamp:
		return parsingWith(to, parseTimestamp)
	case scalar.Time:
		return parsingWith(to, parseTime)
	case scalar.Interval:
		return kernel{fallible: true, run: eachValue(func(x []scalar.Value) (scalar.Value, error) {
			if span, ok := parseInterval(x[0].Text); ok {
				return span, nil
			}
			return scalar.Value{}, unreadable(x[0].Text, to)
		})}
	case scalar.Null, scalar.Text:
	}
	return kernel{}
}

func parsingWith[T slot](to scalar.Type, parse func(string) (T, bool)) kernel {
	return partial1(to, func(s string) (T, error) {
		x, ok := parse(s)
		if !ok {
			return x, unreadable(s, to)
		}
		return x, nil
	})
}

func parseExact(out *scalar.Vector, args []*scalar.Vector) error {
	return eachRow(out, func(i int) error {
		n, ok := scanNumeral(args[0].Texts[i])
		if !ok {
			return unreadable(args[0].Texts[i], out.Type)
		}
		return n.store(out, i)
	})
}

func parseBool(s string) (int64, bool) {
	s = strings.TrimSpace(s)
	for i, word := range [...]string{"false", "true", "f", "t", "no", "yes", "n", "y", "0", "1"} {
		if strings.EqualFold(s, word) {
			return int64(i % 2), true
		}
	}
	return 0, false
}

func unreadable(s string, as scalar.Type) error {
	switch as.Kind {
	case scalar.Int:
		return fmt.Errorf("cannot read %s as an int", quoted(s))
	case scalar.Date:
		return fmt.Errorf("cannot read %s as a date (YYYY-MM-DD)", quoted(s))
	case scalar.Timestamp:
		return fmt.Errorf("cannot read %s as a timestamp (YYYY-MM-DD HH:MM:SS)", quoted(s))
	case scalar.Time:
		return fmt.Errorf("cannot read %s as a time (HH:MM:SS)", quoted(s))
	case scalar.Interval:
		return fmt.Errorf("cannot read %s as an interval, such as '1 year 2 days' or '01:30:00'", quoted(s))
	case scalar.Null, scalar.Bool, scalar.Decimal, scalar.Float, scalar.Text:
	}
	return fmt.Errorf("cannot read %s as a %s", quoted(s), as.Kind)
}

// quoted shows a user's text in a message: short, and without control characters.
func quoted(s string) string {
	const longest = 60
	if end := offsetOf(s, longest); end < len(s) {
		return strconv.Quote(s[:end]) + "..."
	}
	return strconv.Quote(s)
}
