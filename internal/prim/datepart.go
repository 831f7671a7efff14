package prim

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/internal/scalar"
)

func yearOf(days int64) int64       { return civilOf(days).year }
func quarterOf(days int64) int64    { return (civilOf(days).month + 2) / 3 }
func monthOf(days int64) int64      { return civilOf(days).month }
func dayOfMonth(days int64) int64   { return civilOf(days).day }
func dayOfYear(days int64) int64    { return days - civil{yearOf(days), 1, 1}.days() + 1 }
func dayOfWeek(days int64) int64    { return floorMod(days+4, 7) }
func isoDayOfWeek(days int64) int64 { return floorMod(days+3, 7) + 1 }

// An ISO week belongs to the year of its Thursday.
func thursdayOf(days int64) int64 { return days - isoDayOfWeek(days) + 4 }
func isoYear(days int64) int64    { return yearOf(thursdayOf(days)) }
func isoWeek(days int64) int64    { return (dayOfYear(thursdayOf(days)) + 6) / 7 }

func lastOfMonth(days int64) int64 {
	c := civilOf(days)
	return days - c.day + c.monthLength()
}

var (
	dayNames   = []string{"Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"}
	monthNames = []string{"January", "February", "March", "April", "May", "June", "July", "August", "September", "October", "November", "December"}
)

func dayName(days int64) string   { return dayNames[dayOfWeek(days)] }
func monthName(days int64) string { return monthNames[monthOf(days)-1] }

// onDay gives the overloads of a function of the date, for dates and for timestamps.
func onDay[R slot](result scalar.Type, f func(days int64) R) []overload {
	return []overload{
		takes(always(total1(result, f)), date),
		takes(always(total1(result, func(micros int64) R { return f(dayOf(micros)) })), timestamp),
	}
}

// onClock gives the overloads that count whole units since the start of the current period. The hours
// of an interval go on past a day.
func onClock(unit, period int64) []overload {
	count := always(total1(intType, func(micros int64) int64 { return floorMod(micros, period) / unit }))
	return []overload{takes(count, timestamp), takes(count, clock), spanPart(func(s scalar.Span) int64 {
		if period == microsPerDay {
			return s.Micros / unit
		}
		return s.Micros % period / unit
	})}
}

// timeUnit is a unit of date_trunc and date_diff: so many months, or else so many microseconds.
type timeUnit struct{ months, micros int64 }

const microsPerWeek = 7 * microsPerDay

func timeUnitNamed(name string) (timeUnit, bool) {
	unit, ok := map[string]timeUnit{
		"millennium": {months: 12000}, "century": {months: 1200}, "decade": {months: 120},
		"year": {months: 12}, "quarter": {months: 3}, "month": {months: 1},
		"week": {micros: microsPerWeek}, "day": {micros: microsPerDay},
		"hour": {micros: microsPerHour}, "minute": {micros: microsPerMinute}, "second": {micros: microsPerSecond},
		"millisecond": {micros: 1000}, "microsecond": {micros: 1},
	}[name]
	return unit, ok
}

// index numbers the units, and returns the number of the one in which a timestamp lies.
func (u timeUnit) index(micros int64) int64 {
	if u.months == 0 {
		return floorDiv(micros, u.micros)
	}
	c := civilOf(dayOf(micros))
	return (12*c.year + c.month - 1) / u.months
}

func (u timeUnit) start(micros int64) int64 {
	switch {
	case u.micros == microsPerWeek:
		return (thursdayOf(dayOf(micros)) - 3) * microsPerDay
	case u.months == 0:
		return u.index(micros) * u.micros
	}
	months := u.index(micros) * u.months
	return civil{months / 12, months%12 + 1, 1}.days() * microsPerDay
}

func (u timeUnit) between(from, to int64) int64 {
	if u.micros == microsPerWeek {
		return (dayOf(to) - dayOf(from)) / 7
	}
	return u.index(to) - u.index(from)
}

// CountsStarts reports whether date_diff counts the starts of the unit, so that its results add up.
func CountsStarts(unit string) bool {
	u, ok := timeUnitNamed(partName(unit))
	return ok && u.micros != microsPerWeek
}

// partName returns the singular, unabbreviated name of a unit or field.
func partName(written string) string {
	name := strings.ToLower(written)
	if len(name) > len("ms") {
		name = strings.TrimSuffix(name, "s")
	}
	if full, ok := map[string]string{
		"y": "year", "yr": "year", "mon": "month", "w": "week", "d": "day", "h": "hour", "hr": "hour",
		"m": "minute", "min": "minute", "s": "second", "sec": "second", "ms": "millisecond", "us": "microsecond",
		"dow": "dayofweek", "yy": "year", "yyyy": "year", "qq": "quarter", "mm": "month", "wk": "week", "ww": "week",
		"dd": "day", "hh": "hour", "mi": "minute", "ss": "second", "isoweek": "week",
		"doy": "dayofyear", "centurie": "century", "millennia": "millennium",
	}[name]; ok {
		return full
	}
	return name
}

// withPart builds a primitive whose first operand is a literal that names a unit or field. The
// kernel that build returns sees only the other operands.
func withPart(build func(name string, rest []Arg) (kernel, bool)) builder {
	return func(args []Arg) (kernel, error) {
		if args[0].Const == nil {
			return kernel{}, errors.New("the part of a date must be a literal, such as 'month'")
		}
		written, ok := args[0].literalText()
		if !ok {
			written = "day" // any will do, as the result is NULL
		}
		k, ok := build(partName(written), args[1:])
		if !ok {
			return k, fmt.Errorf("%s is not a part of a date that works here; try year, quarter, month, week, day, hour, minute or second", quoted(written))
		}
		run := k.run
		k.run = func(out *scalar.Vector, args []*scalar.Vector) error { return run(out, args[1:]) }
		return k, nil
	}
}

// buildDatePart defers to the function that has the field's name.
func buildDatePart(name string, args []Arg) (kernel, bool) {
	for _, field := range dateFields() {
		if !field.answersTo(name) {
			continue
		}
		o, params, err := field.choose(name, args)
		if err != nil {
			break
		}
		k, _ := o.build(args)
		if params[0] != args[0].Type {
			k.run = onMidnights(k.run)
		}
		return k, true
	}
	return kernel{}, false
}

// onMidnights makes a loop over timestamps take dates.
func onMidnights(run loop) loop {
	widen := conversion(dateType, timestampType)
	return func(out *scalar.Vector, args []*scalar.Vector) error {
		var midnights scalar.Vector
		if err := widen.eval(&midnights, args, out.Len()); err != nil {
			return err
		}
		return run(out, []*scalar.Vector{&midnights})
	}
}

func buildDateTrunc(name string, _ []Arg) (kernel, bool) {
	unit, ok := timeUnitNamed(name)
	if unit.months > 12 { // the first decade starts in the year 0
		return partial1(timestampType, func(micros int64) (int64, error) { return checkedTimestamp(unit.start(micros)) }), ok
	}
	return total1(timestampType, unit.start), ok
}

func buildDateDiff(name string, _ []Arg) (kernel, bool) {
	unit, ok := timeUnitNamed(name)
	return total2(intType, unit.between), ok
}

// buildDateSub counts a month as complete on the same day of a later month, or on the last of a shorter one.
func buildDateSub(name string, _ []Arg) (kernel, bool) {
	unit, ok := timeUnitNamed(name)
	return total2(intType, func(from, to int64) int64 {
		if unit.months == 0 {
			return (to - from) / unit.micros
		}
		earlier, later := min(from, to), max(from, to)
		months := timeUnit{months: 1}.between(earlier, later)
		reached, _ := keepingTime(addMonths)(earlier, months) // in the month of later
		return sign(to-from) * (months - bit(reached > later)) / unit.months
	}), ok
}

func buildClockDiff(name string, _ []Arg) (kernel, bool) {
	unit, ok := timeUnitNamed(name)
	return total2(intType, unit.between), ok && within(unit.micros, 1, microsPerHour)
}

// makeMoment is the loop of make_date, and with three more operands of make_timestamp.
func makeMoment(out *scalar.Vector, args []*scalar.Vector) error {
	years, months, days := counts(args[0]), counts(args[1]), counts(args[2])
	err := eachRow(out, func(i int) error {
		c := civil{years[i], months[i], days[i]}
		if !c.valid() {
			return fmt.Errorf("there is no date with year %s, month %s and day %s", args[0].At(i), args[1].At(i), args[2].At(i))
		}
		out.Ints[i] = c.days()
		return nil
	})
	if err != nil || out.Type == dateType {
		return err
	}
	hours := counts(args[3])
	minutes := counts(args[4])
	seconds := args[5].Floats
	return eachRow(out, func(i int) (err error) {
		micros, ok := clockTime(hours[i], minutes[i], 0)
		if !ok || seconds[i] < 0 || seconds[i] >= 60 {
			return fmt.Errorf("there is no time with hour %s, minute %s and second %s", args[3].At(i), args[4].At(i), args[5].At(i))
		}
		out.Ints[i], err = checkedTimestamp(out.Ints[i]*microsPerDay + micros + microsIn(seconds[i]))
		return err
	})
}

// microsIn converts seconds to microseconds, limited to ±farOut.
func microsIn(seconds float64) int64 {
	return int64(halfAway.float(max(-farOut, min(seconds*microsPerSecond, farOut))))
}

// IsDatePart reports whether a word names a unit of time or a field of a date.
func IsDatePart(word string) bool {
	name := partName(word)
	_, isUnit := timeUnitNamed(name)
	return isUnit || slices.ContainsFunc(dateFields(), func(field primitive) bool { return field.answersTo(name) })
}
