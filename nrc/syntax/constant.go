package syntax

import (
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
)

// constant spells a value so that its type can be told: 1 is an int, 1.0 a decimal, 1e0 a float.
func constant(v scalar.Value) string {
	kind := v.Type.Kind
	text := v.String()
	switch {
	case kind == scalar.Null:
		return "null"
	case !v.Valid:
		return "null(" + v.Type.String() + ")"
	case kind == scalar.Text:
		return quote(text, '\'')
	case kind == scalar.Bool, kind == scalar.Int, kind == scalar.Decimal && v.Type.Scale > 0:
		return text
	case kind == scalar.Float && !math.IsInf(v.Float, 0) && !math.IsNaN(v.Float):
		if !strings.Contains(text, "e") {
			text += "e0"
		}
		return text
	}
	return kind.String() + " '" + text + "'"
}

// maxDigits bounds a number's digits and a decimal's scale, as reading them takes quadratic time.
const maxDigits = 100_000

var (
	exactPattern = regexp.MustCompile(`^-?\d+(?:\.(\d+))?$`)
	timePattern  = regexp.MustCompile(`^(-?\d{4,9})-(\d\d)-(\d\d)(?:[ T](\d\d):(\d\d):(\d\d)(?:\.(\d{1,6}))?)?$`)
)

// typedConstants gives an example of each kind that can be written as its name and a text.
var typedConstants = map[scalar.Kind]string{
	scalar.Decimal:   "12.50",
	scalar.Float:     "-Inf",
	scalar.Date:      "2024-02-29",
	scalar.Timestamp: "2024-02-29 13:30:00.25",
	scalar.Time:      "13:30:00",
	scalar.Interval:  "1 day 02:00:00",
}

func kindNamed(name string) (scalar.Kind, bool) {
	for kind := scalar.Null; kind <= scalar.LastKind; kind++ {
		if kind.String() == name {
			return kind, true
		}
	}
	return 0, false
}

// numberKind tells the kind of a number from its spelling.
func numberKind(text string) scalar.Kind {
	switch {
	case strings.ContainsAny(text, "eE"):
		return scalar.Float
	case strings.Contains(text, "."):
		return scalar.Decimal
	}
	return scalar.Int
}

// readValue reads a number, date, timestamp, time or interval.
func readValue(kind scalar.Kind, text string) (scalar.Value, bool) {
	switch {
	case kind == scalar.Float:
		f, err := strconv.ParseFloat(text, 64)
		return scalar.NewFloat(f), err == nil
	case kind.Exact():
		return readExact(kind, text)
	case !kind.Dated():
		return readByCast(kind, text)
	}
	return readTime(kind, text)
}

func readByCast(kind scalar.Kind, text string) (scalar.Value, bool) {
	cast, err := prim.Cast(scalar.Of(scalar.Text), scalar.Of(kind))
	if err != nil {
		return scalar.Value{}, false
	}
	v, err := prim.Apply(cast, scalar.NewText(text))
	return v, err == nil
}

func readExact(kind scalar.Kind, text string) (scalar.Value, bool) {
	match := exactPattern.FindStringSubmatch(text)
	if match == nil || len(strings.TrimPrefix(text, "-")) > maxDigits {
		return scalar.Value{}, false
	}
	digits, _ := new(big.Int).SetString(strings.Replace(text, ".", "", 1), 10)
	return scalar.NewExact(scalar.Type{Kind: kind, Scale: len(match[1])}, digits), true
}

// readTime does not use time.Parse, which knows only the years 0 to 9999.
func readTime(kind scalar.Kind, text string) (scalar.Value, bool) {
	match := timePattern.FindStringSubmatch(text)
	if match == nil {
		return scalar.Value{}, false
	}
	match[7] = (match[7] + "000000000")[:9]
	var written [7]int
	for i, digits := range match[1:] {
		written[i], _ = strconv.Atoi(digits) // an absent time is 0
	}
	t := time.Date(written[0], time.Month(written[1]), written[2], written[3], written[4], written[5], written[6], time.UTC)
	v := scalar.Value{Type: scalar.Of(kind), Valid: true, Int: t.UnixMicro()}
	if kind == scalar.Date {
		v.Int = t.Unix() / (24 * 60 * 60)
	}
	t = v.Time()
	return v, written == [7]int{t.Year(), int(t.Month()), t.Day(), t.Hour(), t.Minute(), t.Second(), t.Nanosecond()}
}
