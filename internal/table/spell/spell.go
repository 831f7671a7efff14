// Package spell decides from all the cells of a column how it spells its values, and converts them.
// Package spelled reads a single cell.
package spell

import (
	"bytes"
	"net/netip"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/scalar/spelled"
	"github.com/provq/provq/internal/table/column"
)

// style is one way to read all the cells of a column.
type style uint8

const (
	truth        style = iota // true, FALSE
	decimalPoint              // 1,234.5
	decimalComma              // 1.234,5
	dayFirst                  // 31/01/2024, and dates that leave no doubt
	monthFirst                // 01/31/2024, likewise
	clock                     // 9:05, in a column that is declared a time or an interval
	styles
)

// Rules are what the user has said about a column.
type Rules struct {
	Declared             scalar.Type // the Null type unless declared; a Decimal of scale AnyScale takes its cells' scale
	DecimalComma         bool
	DayFirst, MonthFirst bool
	decimalPoint         bool // other columns show that a comma marks thousands

	// These come from the file's format.
	Typed   bool // a program wrote its numbers, so their spelling leaves no doubt
	Strings bool // its cells are all marked as text, so numbers and truth values are text with a meaning

	FirstRules bool // read it as the first release did, which knew no meanings and no codes with points
}

// AnyScale is the scale of a decimal that is declared without one.
const AnyScale = -1

func (r Rules) declared() bool { return r.Declared.Kind != scalar.Null }

// parse reads a cell, which is not empty, in one style, as the narrowest type that the rules allow.
func (r Rules) parse(s style, cell []byte) (v scalar.Value, t spelled.Traits, ok bool) {
	switch s {
	case truth:
		v, ok = parseBool(cell, r.declared())
		t = spelled.Plain
	case decimalPoint:
		v, t, ok = r.number(cell, '.')
	case decimalComma:
		v, t, ok = r.number(cell, ',')
		if r.Typed && t&spelled.Grouped != 0 && t&spelled.Fraction == 0 { // a program's point is a decimal mark
			ok = false
		}
	case dayFirst, monthFirst:
		v, t, ok = spelled.Date(cell, s == dayFirst, r.declared())
		if !ok && r.Declared.Kind.Dated() {
			v, t, ok = spelled.Moment(cell, s == dayFirst)
		}
	case clock:
		v, t, ok = r.clock(cell)
	case styles:
		panic("spell: a cell is parsed in no style")
	}
	if !ok || !r.declared() {
		return v, t, ok
	}
	want := r.Declared
	if want.Scale == AnyScale {
		want.Scale = v.Type.Scale
	}
	v, ok = fit(narrowed(v, want), want)
	return v, t, ok
}

func (r Rules) number(cell []byte, point byte) (scalar.Value, spelled.Traits, bool) {
	v, t, ok := spelled.Number(cell, point, r.declared())
	if !ok && r.Declared.Kind.Numeric() {
		v, _, t, ok = spelled.Amount(cell, point)
	}
	return v, t, ok
}

func (r Rules) clock(cell []byte) (scalar.Value, spelled.Traits, bool) {
	if r.Declared.Kind == scalar.Time {
		return spelled.TimeOfDay(cell)
	}
	if r.Declared.Kind == scalar.Interval {
		return spelled.Duration(cell, false)
	}
	return scalar.Value{}, 0, false
}

// narrowed removes from v what t has no room for, if that changes nothing: 12.0 is an int, and
// midnight a date.
func narrowed(v scalar.Value, t scalar.Type) scalar.Value {
	const microsPerDay = secondsPerDay * 1e6
	switch {
	case t.Kind.Exact():
		return spelled.Shortened(v, t.Scale)
	case t.Kind == scalar.Date && v.Type.Kind == scalar.Timestamp && v.Int%microsPerDay == 0:
		return scalar.Value{Type: t, Valid: true, Int: v.Int / microsPerDay}
	}
	return v
}

func fit(v scalar.Value, t scalar.Type) (scalar.Value, bool) {
	if v.Type == t {
		return v, true
	}
	if wider, ok := scalar.Unify(v.Type, t); !ok || wider != t {
		return scalar.Value{Type: t}, false
	}
	return column.Widen(v, t), true
}

func parseBool(cell []byte, lenient bool) (scalar.Value, bool) {
	words := []string{"false", "true", "f", "t", "no", "yes", "n", "y", "0", "1"}
	if !lenient {
		words = words[:2]
	}
	for i, w := range words {
		if len(cell) == len(w) && bytes.EqualFold(cell, []byte(w)) {
			return scalar.NewBool(i%2 == 1), true
		}
	}
	return scalar.Value{}, false
}

// IsValue reports whether cell, taken alone, could be a number, a date or a truth value.
func IsValue(cell []byte) bool {
	for s := truth; s < styles && len(cell) > 0; s++ {
		if _, t, ok := (Rules{}).parse(s, cell); ok && t&spelled.Plain != 0 {
			return true
		}
	}
	return false
}

// IsDate reports whether cell, taken alone, could be a date or a timestamp.
func IsDate(cell []byte) bool {
	_, _, dmy := spelled.Date(cell, true, false)
	_, _, mdy := spelled.Date(cell, false, false)
	return dmy || mdy
}

// NeedsDecimalComma reports whether cell is a number only if its comma marks decimals.
func NeedsDecimalComma(cell []byte) bool {
	if bytes.IndexByte(cell, ',') < 0 {
		return false
	}
	_, _, comma := spelled.Number(cell, ',', false)
	_, _, point := spelled.Number(cell, '.', false)
	return comma && !point
}

// IsCode reports whether cell is digits that are kept as text on purpose, such as 007 or an IP address.
func IsCode(cell []byte) bool {
	if _, err := netip.ParseAddr(string(cell)); err == nil {
		return true
	}
	digits := bytes.TrimPrefix(cell, []byte("+"))
	return len(digits) > 0 && onlyDigits(digits) && !IsValue(cell)
}

// Reading is how the cells of a column become values.
type Reading struct {
	Type  scalar.Type
	style style
}

// ReadingOf returns the plain reading of a type.
func ReadingOf(t scalar.Type) Reading {
	switch {
	case t.Kind.Numeric():
		return Reading{t, decimalPoint}
	case t.Kind == scalar.Bool:
		return Reading{t, truth}
	case t.Kind == scalar.Time || t.Kind == scalar.Interval:
		return Reading{t, clock}
	}
	return Reading{t, styles}
}

// Prefer returns rules under which doubtful cells of another version of the column are read as r
// reads them, unless the user has said otherwise.
func (r Reading) Prefer(rules Rules) Rules {
	rules.DecimalComma = rules.DecimalComma || r.style == decimalComma
	if !rules.DayFirst && !rules.MonthFirst {
		rules.DayFirst = r.style == dayFirst
		rules.MonthFirst = r.style == monthFirst
	}
	return rules
}

// ParsePlain reads a cell that is of the column's own style and fits its type. If the column takes no side on
// the order of day and month, nor may the cell. The value is NULL for any other cell.
func (r Reading) ParsePlain(cell []byte, rules Rules) scalar.Value {
	read := func(s style) scalar.Value {
		evidence := NewEvidence(r.Prefer(rules))
		return evidence.Read(cell, 0, Reading{r.Type, s})
	}
	if r.style != styles {
		return read(r.style)
	}
	if v := read(dayFirst); scalar.Compare(v, read(monthFirst)) == 0 {
		return v
	}
	return scalar.Value{Type: r.Type}
}

// Parse reads a new cell for a column that is not text. It tries the column's own style, and then
// any that leaves no doubt. The value may need a wider type than the column has.
func (r Reading) Parse(cell []byte, rules Rules) (scalar.Value, bool) {
	if len(cell) == 0 || spelled.IsMarker(cell) {
		return scalar.Value{Type: r.Type}, true
	}
	var v scalar.Value
	ok := false
	if r.style == clock {
		rules.Declared = r.Type
	}
	rules.Strings = false
	if r.style != styles {
		v, _, ok = rules.parse(r.style, cell)
	}
	if !ok {
		e := NewEvidence(rules)
		e.Observe(cell, 0)
		alone := e.Decide().Reading
		if alone.Type.Kind == scalar.Text {
			return v, false
		}
		v = e.Read(cell, 0, alone)
	}
	_, fits := scalar.Unify(v.Type, r.Type)
	return narrowed(v, r.Type), fits
}
