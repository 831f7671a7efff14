package prim

import "errors"

const (
	microsPerSecond = 1_000_000
	microsPerMinute = 60 * microsPerSecond
	microsPerHour   = 60 * microsPerMinute
	microsPerDay    = 24 * microsPerHour

	firstDay = -719162 // 0001-01-01
	lastDay  = 2932896 // 9999-12-31

	// The conversions count from 0000-03-01, so that a leap day ends its year.
	daysToEpoch = 719468
	daysPerEra  = 146097 // in 400 years
)

var errDateRange = errors.New("a date would be outside the years 1 to 9999")

// civil is a day of the Gregorian calendar.
type civil struct{ year, month, day int64 }

func civilOf(days int64) civil {
	quarterDays := 4*uint32(days+daysToEpoch) + 3
	century := quarterDays / daysPerEra
	ofCentury := quarterDays%daysPerEra | 3
	year := 100*century + ofCentury/1461
	ofYear := ofCentury % 1461 / 4
	fromMarch := (5*ofYear + 2) / 153
	wrapped := bit(fromMarch >= 10)
	return civil{int64(year) + wrapped, int64(fromMarch) + 3 - 12*wrapped, int64(ofYear - (153*fromMarch+2)/5 + 1)}
}

func (c civil) days() int64 {
	wrapped := bit(c.month <= 2)
	year := c.year - wrapped
	fromMarch := c.month - 3 + 12*wrapped
	return 365*year + floorDiv(year, 4) - floorDiv(year, 100) + floorDiv(year, 400) + (153*fromMarch+2)/5 + c.day - 1 - daysToEpoch
}

func (c civil) monthLength() int64 {
	if c.month == 2 {
		return 28 + bit(c.year%4 == 0 && (c.year%100 != 0 || c.year%400 == 0))
	}
	return 30 + (c.month+c.month/8)%2
}

func (c civil) valid() bool {
	return within(c.year, 1, 9999) && within(c.month, 1, 12) && within(c.day, 1, c.monthLength())
}

func within(x, lo, hi int64) bool { return lo <= x && x <= hi }

// floorDiv divides by a positive number, rounding down.
func floorDiv(x, by int64) int64 { return x/by + (x%by)>>63 }

func floorMod(x, by int64) int64 { return x - floorDiv(x, by)*by }

// dayOf returns the date of a timestamp.
func dayOf(micros int64) int64 { return floorDiv(micros, microsPerDay) }

// timeOf returns the microseconds since a timestamp's midnight.
func timeOf(micros int64) int64 { return floorMod(micros, microsPerDay) }

// clockTime returns the microseconds since midnight, and whether a clock shows this time.
func clockTime(hour, minute, second int64) (int64, bool) {
	return hour*microsPerHour + minute*microsPerMinute + second*microsPerSecond,
		within(hour, 0, 23) && within(minute, 0, 59) && within(second, 0, 59)
}

func checkedDate(days int64) (int64, error) {
	if !within(days, firstDay, lastDay) {
		return 0, errDateRange
	}
	return days, nil
}

func checkedTimestamp(micros int64) (int64, error) {
	_, err := checkedDate(dayOf(micros))
	return micros, err
}

func addDays(days, n int64) (int64, error) { return checkedDate(days + n) }

// addMonths keeps the day of the month, or takes the last day of a shorter month.
func addMonths(days, n int64) (int64, error) {
	c := civilOf(days)
	months := 12*c.year + c.month - 1 + n
	c.year = months / 12
	c.month = months%12 + 1
	if !within(c.year, 1, 9999) {
		return 0, errDateRange
	}
	c.day = min(c.day, c.monthLength())
	return c.days(), nil
}

// keepingTime turns a move of dates into a move of timestamps.
func keepingTime(move func(days, n int64) (int64, error)) func(micros, n int64) (int64, error) {
	return func(micros, n int64) (int64, error) {
		days, err := move(dayOf(micros), n)
		return days*microsPerDay + timeOf(micros), err
	}
}
