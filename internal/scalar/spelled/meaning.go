package spelled

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/scalar"
)

// Style is one way to read all the cells of a text column.
type Style uint8

// The styles.
const (
	NoStyle      Style = iota
	PointAmounts       // $1,234.50
	CommaAmounts       // 1.234,50 €
	PlainMoments       // March 2024: no cell depends on the order of day and month
	DayFirst           // Mon 31/01/2024
	MonthFirst         // Mon 01/31/2024
	Times              // 9:05 AM
	Hours              // 37:30 is hours and minutes
	Minutes            // 59:10 is minutes and seconds
	StyleCount
)

// styleWords follow the type in the text of a Meaning.
var styleWords = [StyleCount]string{CommaAmounts: "comma", DayFirst: "dmy", MonthFirst: "mdy", Minutes: "m:s"}

// Parse reads a cell in one style. The unit of a time of day is the name of its zone.
func (s Style) Parse(cell []byte) (v scalar.Value, unit []byte, t Traits, ok bool) {
	switch s {
	case PointAmounts:
		return Amount(cell, '.')
	case CommaAmounts:
		return Amount(cell, ',')
	case PlainMoments:
		v, t, ok = Moment(cell, true)
		ok = ok && t&Ordered == 0
	case DayFirst, MonthFirst:
		v, t, ok = Moment(cell, s == DayFirst)
	case Times:
		cell, unit = cutZone(cell)
		v, t, ok = TimeOfDay(cell)
	case Hours, Minutes:
		v, t, ok = Duration(cell, s == Minutes)
	case NoStyle, StyleCount:
	}
	return v, unit, t, ok
}

// Meaning is how the cells of a text column stand for values. The zero Meaning is none.
type Meaning struct {
	Type  scalar.Type
	Style Style
}

// Exists reports whether m is a meaning.
func (m Meaning) Exists() bool { return m.Style != NoStyle }

// Read returns the value that a text stands for, which may have a narrower or wider type than m. That
// of a gap is NULL. An amount that does not fit m's decimal mark is tried with the other, as SQL writes it.
func (m Meaning) Read(text string) (v scalar.Value, unit string, ok bool) {
	cell := []byte(strings.TrimSpace(text))
	if IsGap(cell) {
		return scalar.Value{}, "", true
	}
	v, sign, _, ok := m.Style.Parse(cell)
	if !ok && m.Style == CommaAmounts {
		v, sign, _, ok = PointAmounts.Parse(cell)
	}
	if !ok {
		return scalar.Value{}, "", false
	}
	return v, string(sign), true
}

// AsDuration returns the meaning of times of day where they are added up, as 01:30:00 often is.
func (m Meaning) AsDuration() Meaning {
	if m.Style == Times {
		return Meaning{scalar.Of(scalar.Interval), Hours}
	}
	return m
}

// String gives the type, and a word for the style unless it is the usual one: "decimal(2) comma".
func (m Meaning) String() string {
	if !m.Exists() {
		return ""
	}
	return strings.TrimSpace(m.Type.String() + " " + styleWords[m.Style])
}

// ParseMeaning reads what Meaning.String writes.
func ParseMeaning(text string) (Meaning, error) {
	name, _, _ := strings.Cut(text, " ")
	scale, _ := strconv.ParseUint(strings.TrimSuffix(strings.TrimPrefix(name, "decimal("), ")"), 10, 16)
	for kind := scalar.Null; kind <= scalar.LastKind; kind++ {
		m := Meaning{Type: scalar.Of(kind)}
		if kind == scalar.Decimal {
			m.Type.Scale = min(int(scale), maxDigits)
		}
		for _, style := range stylesOf(kind) {
			m.Style = style
			if m.String() == text {
				return m, nil
			}
		}
	}
	return Meaning{}, fmt.Errorf("%q is not a meaning; write one such as 'decimal(2)', 'int comma', 'date dmy', 'time' or 'interval m:s'", text)
}

func stylesOf(kind scalar.Kind) []Style {
	switch kind {
	case scalar.Int, scalar.Decimal, scalar.Float:
		return []Style{PointAmounts, CommaAmounts}
	case scalar.Date, scalar.Timestamp:
		return []Style{PlainMoments, DayFirst, MonthFirst}
	case scalar.Time:
		return []Style{Times}
	case scalar.Interval:
		return []Style{Hours, Minutes}
	case scalar.Null, scalar.Bool, scalar.Text:
	}
	return nil
}

// Unite returns a meaning that reads the cells of both, or none.
func (m Meaning) Unite(other Meaning) Meaning {
	wide, ok := scalar.Unify(m.Type, other.Type)
	switch {
	case !m.Exists() || !other.Exists():
		return Meaning{}
	case ok && (m.Style == other.Style || other.Style == PlainMoments):
		return Meaning{wide, m.Style}
	case ok && m.Style == PlainMoments:
		return Meaning{wide, other.Style}
	}
	return Meaning{}
}

// Column is what the spelling of a column's cells shows beyond its type. It is never modified, and nil shows nothing.
type Column struct {
	// These are of a text column.
	Meaning Meaning
	Unit    string // that its amounts carry, or the zone of its times
	Code    bool   // its cells are padded, as postcodes are, so a text that it is compared with is a prefix
	OnSort  Remark // to be made when it is sorted as text
	OnUse   Remark // to be made when the meaning is used

	// These are of any other.
	NullWords  []string // that were read as NULL
	EmptyCells bool     // some NULLs were no word
	OtherWords []string // that stood in rows which were skipped
	OnShow     Remark   // to be made when the values are shown, grouped or compared
}

// A Remark is a note on how a column was read. The zero Remark is none.
type Remark struct {
	Text    string
	Warning bool
}

// Means returns the meaning of a column, which may be nil.
func (c *Column) Means() Meaning {
	if c == nil {
		return Meaning{}
	}
	return c.Meaning
}

// Unite describes a column that has the cells of two.
func Unite(a, b *Column) *Column {
	if a == b {
		return a
	}
	if a == nil || b == nil {
		return nil
	}
	both := *a
	both.Meaning = a.Meaning.Unite(b.Meaning)
	if !SameUnit(a.Unit, b.Unit) {
		both.Meaning = Meaning{}
	}
	if both.Unit == "" {
		both.Unit = b.Unit
	}
	if b.OnUse.Warning {
		both.OnUse = b.OnUse
	}
	if b.OnShow.Warning {
		both.OnShow = b.OnShow
	}
	both.NullWords = united(a.NullWords, b.NullWords)
	both.OtherWords = united(a.OtherWords, b.OtherWords)
	both.EmptyCells = a.EmptyCells || b.EmptyCells
	return &both
}

func united(a, b []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

// Admit describes the column once a cell of it holds text. It loses its meaning if the text has none.
func (c *Column) Admit(text string) *Column {
	if !c.Means().Exists() {
		return c
	}
	v, unit, ok := c.Meaning.Read(text)
	if !ok || !SameUnit(c.Unit, unit) {
		return nil
	}
	wide, _ := scalar.Unify(c.Meaning.Type, v.Type)
	if wide == c.Meaning.Type && (unit == "" || c.Unit != "") {
		return c
	}
	wider := *c
	wider.Meaning.Type = wide
	if c.Unit == "" {
		wider.Unit = unit
	}
	return &wider
}
