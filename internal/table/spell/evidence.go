package spell

import (
	"math/bits"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/scalar/spelled"
)

// Cell is a cell that serves as an example. The zero Cell is none.
type Cell struct {
	Row  int
	Text string
}

// Found reports whether c is a cell.
func (c Cell) Found() bool { return c.Text != "" }

// offer makes c the given cell if that comes earlier.
func (c *Cell) offer(text []byte, row int) {
	if !c.Found() || row < c.Row {
		const enough = 80
		*c = Cell{row, string(text[:min(len(text), enough)])}
	}
}

func (c *Cell) merge(d Cell) {
	if d.Found() {
		c.offer([]byte(d.Text), d.Row)
	}
}

// Evidence is what the cells seen so far show about a column. Evidence gathered from parts of the
// column can be merged in any order.
type Evidence struct {
	rules           Rules
	cases           [styles]styleCase
	marker          Cell  // such as NA
	markers         uint8 // a bit for each of spelled.Markers
	unit, otherUnit Cell  // of a column that is declared a number
	disputed        Cell  // it has different values in two styles
	empty           bool  // a cell is "", which is empty text or a missing value
}

// styleCase is the case for and against one style.
type styleCase struct {
	misfit   Cell // once there is one, the style is ruled out and the rest is not kept up
	typ      scalar.Type
	examples [spelled.TraitCount]Cell // for each trait
}

func (c *styleCase) example(t spelled.Traits) Cell {
	return c.examples[bits.TrailingZeros32(uint32(t))]
}

// NewEvidence returns the evidence of no cells.
func NewEvidence(rules Rules) Evidence { return Evidence{rules: rules} }

// Settled reports whether the column is text whatever its other cells hold.
func (e *Evidence) Settled() bool {
	for s := range e.cases {
		if !e.cases[s].misfit.Found() && e.rules.Declared.Kind != scalar.Text {
			return false
		}
	}
	return true
}

// Observe takes in a cell without the spaces around it. An empty one stands for "".
func (e *Evidence) Observe(cell []byte, row int) { e.Read(cell, row, Reading{style: styles}) }

// Read observes a cell and returns its value under r. If it has none, the value is NULL and Decide
// no longer gives r.
func (e *Evidence) Read(cell []byte, row int, r Reading) (value scalar.Value) {
	value.Type = r.Type
	if len(cell) == 0 {
		e.empty = true
		return value
	}
	if i := spelled.Marker(cell); i >= 0 {
		e.marker.offer(cell, row)
		e.markers |= 1 << i
		return value
	}
	if e.rules.Declared.Kind.Numeric() {
		e.observeUnit(Cell{row, string(cell)})
	}
	var other scalar.Value
	for s := truth; s < styles; s++ {
		c := &e.cases[s]
		if c.misfit.Found() && row >= c.misfit.Row {
			continue
		}
		v, t, fits := e.rules.parse(s, cell)
		if !fits {
			c.misfit.offer(cell, row)
			continue
		}
		for ; t != 0; t &= t - 1 {
			c.examples[bits.TrailingZeros32(uint32(t))].offer(cell, row)
		}
		if other.Valid && (other.Type != v.Type || scalar.Compare(other, v) != 0) {
			e.disputed.offer(cell, row)
		}
		c.typ, _ = scalar.Unify(c.typ, v.Type)
		other = v
		if s == r.style {
			value, _ = fit(v, r.Type)
		}
	}
	return value
}

// observeUnit keeps the first amount that has a unit, and the first whose unit is another.
func (e *Evidence) observeUnit(c Cell) {
	unit := spelled.UnitOf(c.Text)
	switch {
	case unit == "":
	case spelled.SameUnit(unit, spelled.UnitOf(e.unit.Text)):
		e.unit.merge(c)
	case c.Row < e.unit.Row:
		e.otherUnit = e.unit
		e.unit = c
	default:
		e.otherUnit.merge(c)
	}
}

// NullWords returns the markers seen.
func (e *Evidence) NullWords() (words []string) {
	for i, word := range spelled.Markers {
		if e.markers&(1<<i) != 0 {
			words = append(words, word)
		}
	}
	return words
}

// PreferDecimalComma settles cells such as 1.234 as the rule DecimalComma does.
func (e *Evidence) PreferDecimalComma() { e.rules.DecimalComma = true }

// PreferDecimalPoint settles that the comma of 1,234 marks thousands.
func (e *Evidence) PreferDecimalPoint() { e.rules.decimalPoint = true }

// Merge adds the evidence of other cells of the column.
func (e *Evidence) Merge(f *Evidence) {
	e.marker.merge(f.marker)
	e.markers |= f.markers
	e.observeUnit(f.unit)
	e.observeUnit(f.otherUnit)
	e.disputed.merge(f.disputed)
	e.empty = e.empty || f.empty
	for s := range e.cases {
		c, d := &e.cases[s], &f.cases[s]
		c.misfit.merge(d.misfit)
		c.typ, _ = scalar.Unify(c.typ, d.typ)
		for t := range c.examples {
			c.examples[t].merge(d.examples[t])
		}
	}
}

// Verdict is how to read a column, and the cells that show why.
type Verdict struct {
	Reading

	// For a text column, one of these says why it is no other.
	Stray         Cell // the cell that ruled out the last style
	DoubtfulDate  Cell // its day and month could be swapped
	DoubtfulYear  Cell // its year of two digits could be its first number or its last
	DoubtfulComma Cell // its comma could mark decimals or thousands
	Code          Cell // like all others, it is an IP address or a time with points, and only looks like a number or date

	// For other columns, these are the first cells that took a decision to read.
	Marker        Cell // read as NULL
	DoubtfulPoint Cell // its point was read as a decimal mark, but could mark thousands
	DecimalComma  Cell
	Grouped       Cell
	Rounded       Cell // to a float, or to microseconds
	DayFirst      Cell
	MonthFirst    Cell
	Zoned         Cell
	ShortYear     Cell
	BareExponent  Cell // it could be a code
	ClockLike     Cell // like all the column's dates, it could be a time

	OneUnit, OtherUnit Cell // amounts in two currencies
}

// Decide returns the reading that fits all cells seen. It is text when there is none, and when two
// fit that give different values.
func (e *Evidence) Decide() Verdict {
	v := e.decideByFit()
	if e.rules.declared() || e.rules.FirstRules {
		return v
	}
	text := Verdict{Reading: ReadingOf(scalar.Of(scalar.Text))}
	switch {
	case e.rules.Strings && (v.Type.Kind.Numeric() || v.Type.Kind == scalar.Bool):
		return text
	case v.style == decimalComma && !e.rules.DecimalComma && !e.cases[decimalComma].example(spelled.NoAddress).Found() && v.Grouped.Found():
		text.Code = v.Grouped
		return text
	case v.style == monthFirst && !e.rules.MonthFirst && v.ClockLike.Found(): // no country writes the month first with points
		text.Code = v.ClockLike
		return text
	}
	return v
}

func (e *Evidence) decideByFit() Verdict {
	v := Verdict{Reading: ReadingOf(scalar.Of(scalar.Text))}
	fits := func(s style) bool {
		c := &e.cases[s]
		return !c.misfit.Found() && (c.example(spelled.Plain).Found() || e.rules.declared() && c.typ.Kind != scalar.Null)
	}
	switch r := e.rules; {
	case r.Declared.Kind == scalar.Text:
	case fits(truth):
		return e.verdict(truth)
	case fits(clock):
		return e.verdict(clock)
	case r.Typed && fits(decimalPoint):
		return e.verdict(decimalPoint)
	case fits(decimalComma) && (r.DecimalComma || !fits(decimalPoint)):
		return e.verdict(decimalComma)
	case fits(decimalComma) && e.disputed.Found() && e.cases[decimalComma].example(spelled.Fraction).Found() && !r.declared() && !r.decimalPoint:
		v.DoubtfulComma = e.cases[decimalComma].example(spelled.Fraction)
	case fits(decimalPoint):
		v = e.verdict(decimalPoint)
		if fits(decimalComma) {
			v.DoubtfulPoint = e.cases[decimalComma].example(spelled.Grouped)
		}
	case fits(dayFirst) != fits(monthFirst) && e.doubtfulYear().Found():
		v.DoubtfulYear = e.doubtfulYear()
	case fits(dayFirst) && (r.DayFirst || !fits(monthFirst)):
		return e.verdict(dayFirst)
	case fits(monthFirst) && (r.MonthFirst || !fits(dayFirst)):
		return e.verdict(monthFirst)
	case fits(dayFirst) && e.disputed.Found():
		v.DoubtfulDate = e.disputed
	case fits(dayFirst) && e.doubtfulYear().Found():
		v.DoubtfulYear = e.doubtfulYear()
	case fits(dayFirst):
		v = e.verdict(dayFirst)
		v.DayFirst = Cell{}
	default:
		return e.withoutValues()
	}
	return v
}

// doubtfulYear returns a date such as 24/01/15, unless the user or another cell says where the year is.
func (e *Evidence) doubtfulYear() Cell {
	c := &e.cases[dayFirst]
	if c.misfit.Found() {
		c = &e.cases[monthFirst]
	}
	if e.rules.DayFirst || e.rules.MonthFirst || c.example(spelled.YearLast).Found() {
		return Cell{}
	}
	return c.example(spelled.ShortYear)
}

func (e *Evidence) verdict(s style) Verdict {
	c := &e.cases[s]
	v := Verdict{Reading: Reading{c.typ, s}, Marker: e.marker, Grouped: c.example(spelled.Grouped), Zoned: c.example(spelled.Zoned), Rounded: c.example(spelled.Truncated)}
	v.ShortYear = c.example(spelled.ShortYear)
	v.BareExponent = c.example(spelled.BareExponent)
	if !c.example(spelled.NoClock).Found() {
		v.ClockLike = c.example(spelled.Ordered)
	}
	if e.otherUnit.Found() {
		v.OneUnit, v.OtherUnit = e.unit, e.otherUnit
	}
	switch s {
	case decimalComma:
		v.DecimalComma = c.example(spelled.Fraction)
	case dayFirst:
		v.DayFirst = c.example(spelled.Ordered)
	case monthFirst:
		v.MonthFirst = c.example(spelled.Ordered)
	case truth, decimalPoint, clock, styles:
	}
	if c.typ.Kind == scalar.Float {
		v.Rounded = c.example(spelled.Long)
	}
	return v
}

// withoutValues decides for a column that no style has been seen to fit.
func (e *Evidence) withoutValues() Verdict {
	v := Verdict{Reading: ReadingOf(scalar.Of(scalar.Text))}
	for s := range e.cases {
		if c := e.cases[s].misfit; c.Found() && c.Row >= v.Stray.Row {
			v.Stray = c
		}
	}
	switch t := e.rules.Declared; {
	case v.Stray.Found():
	case e.rules.declared():
		t.Scale = max(t.Scale, 0)
		v.Reading = Reading{t, styles}
		v.Marker = e.marker
	case e.marker.Found():
		v.Stray = e.marker
	case !e.empty:
		v.Type = scalar.Type{}
	}
	return v
}

// ForEdits returns the reading for new cells of the column, which takes no side on the order of day
// and month unless the column has.
func (v Verdict) ForEdits() Reading {
	if v.style >= dayFirst && v.style != clock && !v.DayFirst.Found() && !v.MonthFirst.Found() {
		return ReadingOf(v.Type)
	}
	return v.Reading
}
