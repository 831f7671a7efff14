package prim

import "strings"

// cursor reads a date from the front of a text. After the first failure, failed stays set.
type cursor struct {
	rest   string
	failed bool
}

func (c *cursor) require(ok bool) { c.failed = c.failed || !ok }

// skip consumes prefix if it comes next.
func (c *cursor) skip(prefix string) (found bool) {
	c.rest, found = strings.CutPrefix(c.rest, prefix)
	return found
}

func (c *cursor) skipSpaces() { c.rest = strings.TrimLeft(c.rest, " \t\r\n") }

// number reads between fewest and most digits.
func (c *cursor) number(fewest, most int) (n int64) {
	var digits string
	digits, c.rest = cutDigits(c.rest, most)
	c.require(len(digits) >= fewest)
	for i := range len(digits) {
		n = 10*n + int64(digits[i]-'0')
	}
	return n
}

// fraction reads the digits after the point of a second, as microseconds. Further digits are dropped.
func (c *cursor) fraction() int64 {
	const places = 6
	before := len(c.rest)
	micros := c.number(1, places)
	micros *= powersOfTen[places-(before-len(c.rest))]
	_, c.rest = cutDigits(c.rest, len(c.rest))
	return micros
}

// zone reads Z or an offset such as +02, +0200 or -03:30, if one comes next, as microseconds.
func (c *cursor) zone() int64 {
	sign := int64(1)
	switch {
	case c.skip("-"):
		sign = -1
	case !c.skip("+"):
		_ = c.skip("Z") || c.skip("UTC")
		return 0
	}
	hours := c.number(2, 2)
	minutes := int64(0)
	if c.skip(":") || c.rest != "" && isDigit(c.rest[0]) {
		minutes = c.number(2, 2)
	}
	offset, ok := clockTime(hours, minutes, 0)
	c.require(ok)
	return sign * offset
}

func (c *cursor) isoDate() int64 {
	day := civil{year: c.number(4, 4)}
	if digits, _ := cutDigits(c.rest, len(c.rest)); len(digits) == len("0131") { // as in 20240131
		day.month = c.number(2, 2)
		day.day = c.number(2, 2)
		c.require(day.valid())
		return day.days()
	}
	separator := "-"
	if strings.HasPrefix(c.rest, "/") {
		separator = "/"
	}
	c.require(c.skip(separator))
	day.month = c.number(1, 2)
	c.require(c.skip(separator))
	day.day = c.number(1, 2)
	c.require(day.valid())
	return day.days()
}

func (c *cursor) isoTime() int64 {
	hour := c.number(1, 2)
	c.require(hour < 24)
	return hour*microsPerHour + c.pastTheHour()
}

// pastTheHour reads ":05", ":05:30" or ":05:30.25", as microseconds.
func (c *cursor) pastTheHour() int64 {
	c.require(c.skip(":"))
	minute := c.number(1, 2)
	var second, fraction int64
	if c.skip(":") {
		second = c.number(1, 2)
		if c.skip(".") {
			fraction = c.fraction()
		}
	}
	micros, ok := clockTime(0, minute, second)
	c.require(ok)
	return micros + fraction
}

// parseISO reads a date with an optional time, and returns the time in UTC as counted from that
// date's midnight.
func parseISO(s string) (days, micros int64, ok bool) {
	c := cursor{rest: strings.TrimSpace(s)}
	days = c.isoDate()
	if c.skip("T") || c.skip(" ") {
		c.skipSpaces()
		micros = c.isoTime()
		c.skipSpaces()
		micros -= c.zone()
	}
	return days, micros, !c.failed && c.rest == ""
}

func parseDate(s string) (int64, bool) {
	days, _, ok := parseISO(s)
	return days, ok
}

func parseTimestamp(s string) (int64, bool) {
	days, micros, ok := parseISO(s)
	micros, err := checkedTimestamp(days*microsPerDay + micros)
	return micros, ok && err == nil
}
