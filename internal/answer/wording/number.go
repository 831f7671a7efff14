package wording

import (
	"math"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/scalar"
)

// Floats are shown to this many digits: more for a value than for a change of it.
const (
	valueDigits  = 10
	changeDigits = 5
)

// Value writes a number with its thousands marked, and any other value as SQL would, cut if it is long.
func Value(v scalar.Value) string {
	const longest = 60
	if !v.Valid || !v.Type.Kind.Numeric() {
		return trace.Clip(v.Quoted(), longest)
	}
	return number(v, valueDigits)
}

// Name writes the value by which something is known, such as a year or a key, so without marks.
func Name(v scalar.Value) string {
	if v.Type.Kind.Exact() {
		return v.String()
	}
	return Value(v)
}

// Change writes a difference of numbers, with its sign.
func Change(v scalar.Value) string {
	if answer.Approximate(v) > 0 {
		return "+" + number(v, changeDigits)
	}
	return number(v, changeDigits)
}

// Size writes the absolute value of a difference.
func Size(v scalar.Value) string { return strings.TrimPrefix(number(v, changeDigits), "-") }

// Column writes differences that stand one below the other, with their points in line.
func Column(values []scalar.Value) []string {
	largest := 0.0
	for _, v := range values {
		largest = max(largest, math.Abs(v.Float))
	}
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = number(v, changeDigits)
		fixed := grouped(strconv.FormatFloat(v.Float, 'f', decimals(largest, changeDigits), 64))
		if v.Valid && v.Type.Kind == scalar.Float && isPlain(largest) && (v.Float == 0 || strings.Trim(fixed, "-0.") != "") {
			texts[i] = fixed
		}
	}
	return texts
}

func number(v scalar.Value, digits int) string {
	switch size := math.Abs(v.Float); {
	case !v.Valid || v.Type.Kind != scalar.Float:
		return grouped(v.String())
	case !isPlain(size):
		return strconv.FormatFloat(v.Float, 'g', digits, 64)
	default:
		text := strconv.FormatFloat(v.Float, 'f', decimals(size, digits), 64)
		return grouped(strings.TrimSuffix(strings.TrimRight(text, "0"), "."))
	}
}

// isPlain reports whether a float of some size reads well without an exponent.
func isPlain(size float64) bool { return 1e-6 <= size && size < 1e15 }

// decimals returns how many places after the point show some digits of a number: at least those of cents.
func decimals(size float64, digits int) int {
	return max(digits-1-int(math.Floor(math.Log10(size))), 2)
}

// grouped marks the thousands in the digits with which a text begins.
func grouped(text string) string {
	start := len(text) - len(strings.TrimPrefix(text, "-"))
	end := len(text) - len(strings.TrimLeft(text[start:], "0123456789"))
	for at := end - 3; at > start; at -= 3 {
		text = text[:at] + "," + text[at:]
	}
	return text
}

// Share writes a part of a whole as a percentage. It is empty if there is none.
func Share(part, whole scalar.Value) string {
	if !part.Valid || answer.Approximate(whole) == 0 {
		return ""
	}
	percent := 100 * answer.Approximate(part) / answer.Approximate(whole)
	switch size := math.Abs(percent); {
	case size == 0:
		return "0%"
	case size < 0.005:
		return "<0.01%"
	case size < 0.995:
		return strconv.FormatFloat(percent, 'f', 2, 64) + "%"
	case size >= 1e6:
		return strconv.FormatFloat(percent, 'g', 2, 64) + "%"
	}
	return grouped(strconv.FormatFloat(percent, 'f', 1, 64)) + "%"
}
