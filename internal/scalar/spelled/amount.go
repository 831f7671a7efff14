package spelled

import (
	"bytes"
	"math/big"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/currency"

	"github.com/provq/provq/internal/scalar"
	"golang.org/x/text/width"
)

// Percent is the unit of a percentage, which means its number: 41% is 41.
const Percent = "%"

// Amount reads a number as a statement or a report writes it, with the given decimal mark: -$3.25,
// (30.00), 30,00-, 9.50 SEK, 12.00 DR, 41%, 12,- or 007. The unit is a currency, a measure,
// Percent or empty.
func Amount(cell []byte, point byte) (v scalar.Value, unit []byte, t Traits, ok bool) {
	if len(cell) == 0 {
		return v, nil, 0, false
	}
	if bytes.Contains(cell, []byte(fullWidthStart)) {
		cell = width.Narrow.Bytes(cell)
	}
	a := amount{rest: cell}
	for !a.bare() && a.peel() {
		a.rest = bytes.TrimSpace(a.rest)
	}
	if !a.bare() && !a.endsInPoint(point) {
		return v, nil, 0, false
	}
	v, t, ok = Number(a.rest, point, true)
	if !ok || t&BareExponent != 0 || a.lettered && t&Fraction == 0 {
		return scalar.Value{}, nil, 0, false
	}
	whole := countDigits(a.rest) == len(a.rest)
	if cell[0] != '+' || !whole || len(a.rest) < phoneDigits || a.unit != nil {
		t |= NoPhone
	}
	if len(a.rest) < len(cell) {
		t |= NoAddress
	}
	if whole && cell[0] == '0' && len(cell) >= len("0042") {
		t |= Padded
	}
	if a.negative {
		v = negated(v)
	}
	return v, a.unit, t, true
}

// fullWidthStart is the bytes with which the digits and signs of East Asian input start in UTF-8.
const fullWidthStart = "\xef\xbc"

// An amount is a cell from which signs and a unit are being taken, from the outside in.
type amount struct {
	rest             []byte
	unit             []byte
	signed, negative bool
	lettered         bool // its sign is one letter, which without cents is likelier part of a code
}

// bare reports whether what is left starts and ends as a number does.
func (a *amount) bare() bool {
	n := len(a.rest)
	return n > 0 && isDigit(a.rest[n-1]) && (isDigit(a.rest[0]) || a.rest[0] == '.' || a.rest[0] == ',')
}

func (a *amount) endsInPoint(point byte) bool {
	n := len(a.rest)
	return n > 1 && isDigit(a.rest[0]) && a.rest[n-1] == point
}

// signs are what may stand before and after a number to give it its sign.
var signs = []struct {
	before, after string
	negative      bool
}{
	{"-", "", true}, {"(", ")", true}, {"+", "", false}, {"−", "", true}, {"–", "", true},
	{"", "-", true}, {"", "+", false}, {"", "CR", false}, {"", "Cr", false}, {"", "DR", true}, {"", "Dr", true},
	{"", " H", false}, {"", " S", true}, {"", " C", false}, {"", " D", true}, // Haben and Soll, crédito and débito
}

// noCents end a whole amount, as in 12,- or 12.--, and are no minus.
var noCents = []string{",-", ".-", ",--", ".--", ",–", ".–"}

// peel takes one thing off the amount, and reports whether there was any. It takes one sign and one unit in all.
func (a *amount) peel() bool {
	endsInDigit := len(a.rest) > 0 && isDigit(a.rest[len(a.rest)-1])
	for i := 0; i < len(noCents) && !endsInDigit; i++ {
		if rest, ok := bytes.CutSuffix(a.rest, []byte(noCents[i])); ok {
			a.rest = a.rest[:len(rest)+1]
			return true
		}
	}
	if a.unit == nil {
		a.unit, a.rest = cutUnitBefore(a.rest)
		if a.unit == nil && !endsInDigit {
			a.unit, a.rest = cutUnitAfter(a.rest)
		}
		if a.unit != nil {
			return true
		}
	}
	for i := 0; i < len(signs) && !a.signed; i++ {
		rest, before := bytes.CutPrefix(a.rest, []byte(signs[i].before))
		rest, after := bytes.CutSuffix(rest, []byte(signs[i].after))
		if before && after {
			a.rest = rest
			a.signed = true
			a.lettered = strings.HasPrefix(signs[i].after, " ")
			a.negative = signs[i].negative
			return true
		}
	}
	return false
}

func inUnit(r rune) bool { return r == '%' || unicode.IsLetter(r) || unicode.Is(unicode.Sc, r) }

// longestUnit bounds the search for a unit's end, in bytes.
const longestUnit = 12

// cutUnitBefore returns the unit with which s starts, or nil, and the rest.
func cutUnitBefore(s []byte) (unit, rest []byte) {
	if len(s) > 1 && s[0] == '$' && isDigit(s[1]) { // the commonest by far
		return s[:1], s[1:]
	}
	head := s[:min(len(s), longestUnit)]
	n := len(head) - len(bytes.TrimLeftFunc(head, inUnit))
	if !isUnit(s[:n]) {
		return nil, s
	}
	rest = s[n:]
	if slices.Contains(localUnits, string(s[:n])) { // Rs.500, unlike $.50
		rest = bytes.TrimPrefix(rest, []byte("."))
	}
	return s[:n], bytes.TrimSpace(rest)
}

// cutUnitAfter returns the unit with which s ends, or nil, and the rest.
func cutUnitAfter(s []byte) (unit, rest []byte) {
	if n := bytes.LastIndexAny(s, "0123456789 ") + 1; n > 0 && IsMeasure(string(s[n:])) {
		return s[n:], bytes.TrimSpace(s[:n])
	}
	undotted := bytes.TrimSuffix(s, []byte("."))
	rest = bytes.TrimRightFunc(undotted, inUnit)
	unit = undotted[len(rest):]
	if !isUnit(unit) {
		return nil, s
	}
	return unit, bytes.TrimSpace(rest)
}

var measures = strings.Fields(`mg g kg t oz lb lbs mm cm m km in ft mi ml l m² m³ ha km² km/h mph m/s °C °F ℃ ° W kW MW kWh MWh
	V hPa kcal kB KB MB GB TB pcs px ‰`)

// IsMeasure reports whether a unit is one of weight, length or the like, rather than a currency.
func IsMeasure(unit string) bool { return slices.Contains(measures, unit) }

// localUnits are the currencies that are written in letters, other than by their ISO codes.
var localUnits = []string{
	"kr", "Kr", "zł", "Kč", "Ft", "lei", "Lei", "Rs", "Fr", "SFr", "TL", "RM", "Rp", "kn", "Euro", "euro", "euros", "RMB",
	"руб", "р", "грн", "лв", "円", "元", "원",
}

func isUnit(s []byte) bool {
	if len(s) == 0 || len(s) > longestUnit {
		return false
	}
	last, size := utf8.DecodeLastRune(s)
	country := s[:len(s)-size]
	if unicode.Is(unicode.Sc, last) { // $, US$, R$
		return len(country) <= len("CAD") && isUpper(country)
	}
	if len(s) == len("USD") && isUpper(s) {
		_, err := currency.ParseISO(string(s))
		if err == nil {
			return true
		}
	}
	return string(s) == Percent || slices.Contains(localUnits, string(s))
}

func isUpper(s []byte) bool {
	return !slices.ContainsFunc(s, func(c byte) bool { return c < 'A' || c > 'Z' })
}

var unitSigns = map[string]string{
	"USD": "$", "US$": "$", "EUR": "€", "Euro": "€", "euro": "€", "euros": "€", "GBP": "£", "INR": "₹", "Rs": "₹", "BRL": "R$",
	"Kr": "kr", "PLN": "zł", "CZK": "Kč", "￥": "¥",
}

// SameUnit reports whether amounts in two units can be added. One without a unit goes with any.
func SameUnit(a, b string) bool {
	sign := func(unit string) string {
		if s, ok := unitSigns[unit]; ok {
			return s
		}
		return unit
	}
	return a == b || a == "" || b == "" || sign(a) == sign(b)
}

func negated(v scalar.Value) scalar.Value {
	if v.Big != nil {
		return scalar.NewExact(v.Type, new(big.Int).Neg(v.Big))
	}
	v.Int = -v.Int
	if v.Float != 0 {
		v.Float = -v.Float
	}
	return v
}

// IsCurrency reports whether the unit of an amount is a currency.
func IsCurrency(unit string) bool { return unit != "" && unit != Percent && !IsMeasure(unit) }

// UnitOf returns the unit of a cell that is an amount with either decimal mark, or "".
func UnitOf(cell string) string {
	_, unit, _, ok := Amount([]byte(cell), '.')
	if !ok {
		_, unit, _, _ = Amount([]byte(cell), ',')
	}
	return string(unit)
}
