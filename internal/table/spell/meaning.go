package spell

import (
	"bytes"
	"cmp"
	"math/bits"
	"slices"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/scalar/spelled"
)

// Meanings is what the cells seen so far show about the meaning of a text column. They are observed in order.
type Meanings struct {
	cases [spelled.StyleCount]meaningCase
	gap   Cell

	shapes map[string]bool // of the cells that were parsed
	shape  []byte
}

// meaningCase is the case for and against one style.
type meaningCase struct {
	styleCase
	unit      string
	withUnit  Cell // the first that has it
	otherUnit Cell
	oddSign   Cell // the first that is negative without starting with a minus
	disputed  Cell // its value differs in the style before this one
}

// triedStyles come in pairs that can dispute a cell. PlainMoments is DayFirst without a cell that tells.
var triedStyles = []spelled.Style{
	spelled.PointAmounts, spelled.CommaAmounts, spelled.DayFirst, spelled.MonthFirst, spelled.Times, spelled.Hours, spelled.Minutes,
}

// Settled reports whether the column has no meaning whatever its other cells hold.
func (e *Meanings) Settled() bool {
	for _, s := range triedStyles {
		if !e.cases[s].misfit.Found() {
			return false
		}
	}
	return true
}

// Observe takes in a cell without the spaces around it.
func (e *Meanings) Observe(cell []byte, row int) {
	if spelled.IsGap(cell) {
		e.gap.offer(cell, row)
		return
	}
	if e.seenShape(cell) {
		return
	}
	var previous scalar.Value
	for _, s := range triedStyles {
		c := &e.cases[s]
		if c.misfit.Found() {
			previous = scalar.Value{}
			continue
		}
		v, unit, t, ok := s.Parse(cell)
		if !ok {
			c.misfit.offer(cell, row)
			previous = scalar.Value{}
			continue
		}
		for ; t != 0; t &= t - 1 {
			c.examples[bits.TrailingZeros32(uint32(t))].offer(cell, row)
		}
		if previous.Valid && (previous.Type != v.Type || scalar.Compare(previous, v) != 0) {
			c.disputed.offer(cell, row)
		}
		c.typ, _ = scalar.Unify(c.typ, v.Type)
		c.observeUnit(unit, cell, row)
		if v.Type.Kind.Exact() && v.Int < 0 && cell[0] != '-' {
			c.oddSign.offer(cell, row)
		}
		previous = v
	}
}

// seenShape reports whether a cell differs from an earlier one only in digits that show nothing. Most
// cells do, and so need no parsing.
func (e *Meanings) seenShape(cell []byte) bool {
	const mostShapes = 1 << 16
	e.shape = append(e.shape[:0], cell...)
	if e.onlyAmounts() {
		blankAmount(e.shape)
	} else {
		blankClock(e.shape)
	}
	if e.shapes[string(e.shape)] {
		return true
	}
	if e.shapes == nil {
		e.shapes = map[string]bool{}
	}
	if len(e.shapes) < mostShapes {
		e.shapes[string(e.shape)] = true
	}
	return false
}

// onlyAmounts reports whether the cells are amounts and nothing else, IP addresses included.
func (e *Meanings) onlyAmounts() bool {
	for _, s := range triedStyles {
		c := &e.cases[s]
		isAmount := s == spelled.PointAmounts || s == spelled.CommaAmounts
		if !c.misfit.Found() && (!isAmount || !c.example(spelled.NoAddress).Found()) {
			return false
		}
	}
	return true
}

// blank stands in a shape for a digit that shows nothing. No cell has it, as it is no UTF-8.
const blank = 0xff

// blankAmount blanks all digits but a leading zero and those of a number with an exponent.
func blankAmount(cell []byte) {
	for i := 1; i < len(cell); i++ {
		if cell[i]|0x20 == 'e' && (isDigit(cell[i-1]) || cell[i-1] == '.' || cell[i-1] == ',') {
			return
		}
	}
	afterDigit := false
	for i, c := range cell {
		if isDigit(c) && (afterDigit || c != '0') {
			cell[i] = blank
		}
		afterDigit = isDigit(c)
	}
}

// blankClock blanks valid minutes and seconds, and a fraction of a second. Those of hour 24 must be 0.
func blankClock(cell []byte) {
	for i := 0; i+2 < len(cell); i++ {
		if cell[i] != ':' || cell[i+1] < '0' || cell[i+1] > '5' || !isDigit(cell[i+2]) {
			continue
		}
		if bytes.HasSuffix(cell[:i], []byte("24")) {
			return
		}
		cell[i+1], cell[i+2] = blank, blank
		for j := i + 4; j < len(cell) && cell[i+3] == '.' && isDigit(cell[j]); j++ {
			cell[j] = blank
		}
	}
}

func (c *meaningCase) observeUnit(unit, cell []byte, row int) {
	switch {
	case len(unit) == 0 || string(unit) == c.unit:
	case c.unit == "":
		c.unit = string(unit)
		c.withUnit.offer(cell, row)
	case !spelled.SameUnit(c.unit, string(unit)):
		c.otherUnit.offer(cell, row)
	}
}

// Habits are how a file writes what one of its columns may leave in doubt. Each is a cell that shows
// it, or the zero Witness.
type Habits struct {
	DecimalPoint, DecimalComma Witness
	DayFirst, MonthFirst       Witness
}

// A Witness is a cell of some column of a file.
type Witness struct {
	Cell
	Column int
}

// Shows returns the habits that a column shows by itself.
func (e *Meanings) Shows(column int) (h Habits) {
	if e.Fits(spelled.PointAmounts) != e.Fits(spelled.CommaAmounts) {
		style, habit := spelled.PointAmounts, &h.DecimalPoint
		if !e.Fits(style) {
			style, habit = spelled.CommaAmounts, &h.DecimalComma
		}
		*habit = Witness{e.cases[style].example(spelled.Fraction), column}
		if !habit.Found() && e.cases[style].example(spelled.NoAddress).Found() {
			habit.Cell = e.cases[style].example(spelled.Grouped)
		}
	}
	// The cell that rules out one order shows the other.
	switch day, month := e.Fits(spelled.DayFirst), e.Fits(spelled.MonthFirst); {
	case day && !month && !e.yearInDoubt(spelled.DayFirst):
		h.DayFirst = Witness{e.cases[spelled.MonthFirst].misfit, column}
	case month && !day && !e.yearInDoubt(spelled.MonthFirst) && e.cases[spelled.MonthFirst].example(spelled.NoClock).Found():
		h.MonthFirst = Witness{e.cases[spelled.DayFirst].misfit, column}
	}
	return h
}

// Add takes in the habits of another column.
func (h *Habits) Add(other Habits) {
	for _, pair := range [][2]*Witness{
		{&h.DecimalPoint, &other.DecimalPoint}, {&h.DecimalComma, &other.DecimalComma}, {&h.DayFirst, &other.DayFirst}, {&h.MonthFirst, &other.MonthFirst},
	} {
		if !pair[0].Found() {
			*pair[0] = *pair[1]
		}
	}
}

// Undisputed returns the habits that no other column contradicts.
func (h Habits) Undisputed() Habits {
	if h.DecimalPoint.Found() && h.DecimalComma.Found() {
		h.DecimalPoint, h.DecimalComma = Witness{}, Witness{}
	}
	if h.DayFirst.Found() && h.MonthFirst.Found() {
		h.DayFirst, h.MonthFirst = Witness{}, Witness{}
	}
	return h
}

// DateInDoubt reports whether the cells are dates that differ by whether the day comes first.
func (e *Meanings) DateInDoubt() bool { return e.disputes(spelled.DayFirst, spelled.MonthFirst) }

func (e *Meanings) disputes(one, next spelled.Style) bool {
	return e.Fits(one) && e.Fits(next) && e.cases[next].disputed.Found()
}

// Fits reports whether a style reads all the cells.
func (e *Meanings) Fits(s spelled.Style) bool {
	return !e.cases[s].misfit.Found() && e.cases[s].example(spelled.Plain).Found()
}

func (e *Meanings) yearInDoubt(s spelled.Style) bool {
	return e.cases[s].example(spelled.ShortYear).Found() && !e.cases[s].example(spelled.YearLast).Found()
}

// MeaningVerdict is the meaning of a column, and the cells that show why.
type MeaningVerdict struct {
	spelled.Meaning

	// Without a meaning, one of these may say why.
	Stray              Cell // it ruled out the last style
	OneUnit, OtherUnit Cell
	DoubtfulDate       Cell
	DoubtfulComma      Cell

	Unit    string
	Code    bool
	Example Cell    // of how the meaning reads a cell
	Gap     Cell    // the first that has no meaning
	Guessed bool    // the example could be read in another way
	Because Witness // the cell of another column that settled that
	Zoned   bool
}

// Decide returns the meaning that fits all cells seen. It asks for the file's habits only if in doubt.
func (e *Meanings) Decide(rules Rules, habits func() Habits) MeaningVerdict {
	clockLike := e.Fits(spelled.Times) && !e.Fits(spelled.DayFirst)
	switch {
	case e.Fits(spelled.PointAmounts) || e.Fits(spelled.CommaAmounts):
		return e.amounts(rules, habits)
	case (e.Fits(spelled.DayFirst) || e.Fits(spelled.MonthFirst)) && !clockLike:
		return e.moments(rules, habits)
	case e.Fits(spelled.Times) || e.Fits(spelled.Minutes):
		return e.clocks()
	}
	var v MeaningVerdict
	for _, s := range triedStyles {
		if c := e.cases[s].misfit; c.Found() && c.Row >= v.Stray.Row {
			v.Stray = c
		}
	}
	return v
}

func (e *Meanings) verdict(s spelled.Style, examples ...spelled.Traits) MeaningVerdict {
	c := &e.cases[s]
	if c.otherUnit.Found() {
		return MeaningVerdict{OneUnit: c.withUnit, OtherUnit: c.otherUnit}
	}
	v := MeaningVerdict{Meaning: spelled.Meaning{Type: c.typ, Style: s}, Unit: c.unit, Gap: e.gap, Example: cmp.Or(c.oddSign, c.withUnit)}
	for _, t := range append(examples, spelled.Plain) {
		if !v.Example.Found() {
			v.Example = c.example(t)
		}
	}
	return v
}

// pointCurrencies are those whose amounts are written with a decimal point wherever they are at home.
var pointCurrencies = []string{"$", "£", "¥", "₹", "円", "元", "원", "₩", "JPY", "CNY", "CAD", "AUD"}

func (e *Meanings) amounts(rules Rules, habits func() Habits) MeaningVerdict {
	point, comma := &e.cases[spelled.PointAmounts], &e.cases[spelled.CommaAmounts]
	style := spelled.PointAmounts
	var because Witness
	guessed := false
	commasGroup := point.example(spelled.Grouped).Found() && comma.example(spelled.Fraction).Found()
	switch {
	case rules.Typed && !e.Fits(spelled.PointAmounts):
		return MeaningVerdict{Stray: point.misfit}
	case rules.Typed:
	case !e.Fits(spelled.PointAmounts) || e.Fits(spelled.CommaAmounts) && rules.DecimalComma:
		style = spelled.CommaAmounts
	case !e.disputes(spelled.PointAmounts, spelled.CommaAmounts):
	case habits().DecimalComma.Found():
		style = spelled.CommaAmounts
		because = habits().DecimalComma
	case habits().DecimalPoint.Found():
		because = habits().DecimalPoint
	case point.unit != "" && slices.ContainsFunc(pointCurrencies, func(unit string) bool { return spelled.SameUnit(point.unit, unit) }):
	case spelled.IsCurrency(point.unit): // money seldom has three decimals
		guessed = true
		if !commasGroup {
			style = spelled.CommaAmounts
		}
	case commasGroup:
		return MeaningVerdict{DoubtfulComma: comma.example(spelled.Fraction)}
	}
	c := &e.cases[style]
	if !c.example(spelled.NoPhone).Found() || !c.example(spelled.NoAddress).Found() {
		return MeaningVerdict{}
	}
	v := e.verdict(style, spelled.Grouped, spelled.Fraction)
	v.Code = c.example(spelled.Padded).Found()
	v.Because = because
	v.Guessed = guessed
	if v.Exists() && (guessed || because.Found()) {
		v.Example = comma.disputed
	}
	return v
}

func (e *Meanings) moments(rules Rules, habits func() Habits) MeaningVerdict {
	day, month := e.Fits(spelled.DayFirst), e.Fits(spelled.MonthFirst)
	style := spelled.DayFirst
	if !day {
		style = spelled.MonthFirst
	}
	var because Witness
	switch {
	case !e.cases[style].example(spelled.Ordered).Found():
		v := e.verdict(style, spelled.Zoned)
		v.Style = spelled.PlainMoments
		v.Zoned = e.cases[style].example(spelled.Zoned).Found()
		return v
	case day && rules.DayFirst:
	case month && rules.MonthFirst:
		style = spelled.MonthFirst
	case !e.DateInDoubt() && !e.yearInDoubt(style):
	case e.Fits(spelled.Times):
		return MeaningVerdict{}
	case day && habits().DayFirst.Found():
		because = habits().DayFirst
	case month && habits().MonthFirst.Found():
		style = spelled.MonthFirst
		because = habits().MonthFirst
	case e.DateInDoubt():
		return MeaningVerdict{DoubtfulDate: e.cases[spelled.MonthFirst].disputed}
	default:
		return MeaningVerdict{}
	}
	v := e.verdict(style, spelled.Zoned, spelled.Ordered)
	v.Zoned = e.cases[style].example(spelled.Zoned).Found()
	v.Because = because
	if disputed := e.cases[spelled.MonthFirst].disputed; because.Found() && disputed.Found() {
		v.Example = disputed
	}
	return v
}

// clocks tells times of day from durations, and in those hours and minutes from minutes and seconds.
func (e *Meanings) clocks() MeaningVerdict {
	times, minutes := &e.cases[spelled.Times], &e.cases[spelled.Minutes]
	twoParts := minutes.example(spelled.TwoParts).Found()
	mixed := twoParts && minutes.example(spelled.Seconds).Found()
	race := e.Fits(spelled.Minutes) && mixed && !times.example(spelled.ClockHour).Found()
	switch {
	case e.Fits(spelled.Times) && !race:
		return e.verdict(spelled.Times)
	case !twoParts:
		return e.verdict(spelled.Hours)
	case mixed || !e.Fits(spelled.Hours):
		v := e.verdict(spelled.Minutes, spelled.TwoParts)
		v.Guessed = e.Fits(spelled.Times)
		return v
	}
	v := e.verdict(spelled.Hours, spelled.TwoParts)
	v.Guessed = true
	return v
}
