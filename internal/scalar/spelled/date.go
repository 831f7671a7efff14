package spelled

import (
	"bytes"
	"time"

	"github.com/provq/provq/internal/scalar"
)

// dateParser reads one cell from left to right.
type dateParser struct {
	rest     []byte
	dayFirst bool
	lenient  bool // the column is known to hold dates: 20240131 and 3-4-12 are read too
	loose    bool // the cell is read for its meaning, and the spellings of moment.go count too
	traits   Traits
}

// Date reads a date, or a date and a time. A time with a zone is converted to UTC.
func Date(cell []byte, dayFirst, lenient bool) (scalar.Value, Traits, bool) {
	p := dateParser{rest: cell, dayFirst: dayFirst, lenient: lenient, traits: Plain}
	return p.value(p.date())
}

// value reads the time that follows a date, if any does, and returns the two together.
func (p *dateParser) value(year, month, day int) (scalar.Value, Traits, bool) {
	if year < 1 || month < 1 || month > 12 || day < 1 {
		return scalar.Value{}, 0, false
	}
	midnight := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if midnight.Day() != day {
		return scalar.Value{}, 0, false
	}
	if len(p.rest) == 0 {
		return scalar.Value{Type: scalar.Of(scalar.Date), Valid: true, Int: midnight.Unix() / secondsPerDay}, p.traits, true
	}
	if !p.beforeTime() {
		return scalar.Value{}, 0, false
	}
	since, onClock := p.clock()
	offset, inZone := p.zone(midnight.Add(since))
	v := scalar.Value{Type: scalar.Of(scalar.Timestamp), Valid: true, Int: midnight.Add(since - offset).UnixMicro()}
	return v, p.traits, onClock && inZone && len(p.rest) == 0
}

const (
	hoursPerDay      = 24
	minutesPerHour   = 60
	secondsPerMinute = 60
	secondsPerDay    = hoursPerDay * minutesPerHour * secondsPerMinute
)

// date gives a part that is out of range when the cell does not start with a date.
func (p *dateParser) date() (year, month, day int) {
	month = p.monthName()
	if month > 0 { // Jan 31, 2024
		p.skipAny(" -")
		day = p.day()
		if !p.skipAny(", -") {
			return 0, 0, 0
		}
		return p.year(true, true), month, day
	}
	switch digits := countDigits(p.rest); {
	case digits == 8 && p.lenient:
		n := p.number(8, 8)
		return n / 10000, n / 100 % 100, n % 100
	case digits == 4: // 2024-01-31
		year = p.number(4, 4)
		mark := p.oneOf("-/.")
		month = p.monthName()
		if month == 0 {
			month = p.number(1, 2)
		}
		if mark == 0 || p.oneOf("-/.") != mark {
			return 0, 0, 0
		}
		return year, month, p.number(1, 2)
	}
	start := len(p.rest)
	padded := countDigits(p.rest) == 2
	day = p.day()
	mark := p.oneOf("-/. ")
	p.skipAny(" ")
	p.skipLink()
	month = p.monthName()
	if month > 0 { // 31 Jan 2024
		p.skipAny(", -/")
		p.skipLink()
		return p.year(true, true), month, day
	}
	month = p.number(1, 2) // 31/01/2024 or 01/31/2024
	if mark == 0 || mark == ' ' || p.oneOf("-/.") != mark {
		return 0, 0, 0
	}
	// 3-4-12 is as likely a code, and 1.2.10 a version.
	twoDigitsEach := start-len(p.rest) == len("31.01.")
	short := mark == '/' || twoDigitsEach && (mark == '.' || p.loose)
	year = p.year(short, !padded || month > 12)
	if p.traits&ShortYear != 0 && (year%100 == 0 || year%100 > 31) {
		p.traits |= YearLast
	}
	if mark != '.' || p.traits&ShortYear == 0 || day >= hoursPerDay || year%100 >= minutesPerHour || len(p.rest) > 0 {
		p.traits |= NoClock
	}
	p.traits |= Ordered
	if !p.dayFirst {
		day, month = month, day
	}
	return year, month, day
}

// year reads the year that ends a date. It may be short, of two digits; last says that what came
// before it cannot be a year and a month.
func (p *dateParser) year(short, last bool) int {
	if !short && !p.lenient || countDigits(p.rest) != 2 {
		return p.number(4, 4)
	}
	p.traits |= ShortYear
	if last {
		p.traits |= YearLast
	}
	const firstYear = 1969 // as in POSIX
	return firstYear + (p.number(2, 2)+100-firstYear%100)%100
}

// monthName reads an English month's name or its abbreviation, and gives 0 if there is none.
func (p *dateParser) monthName() int {
	if p.loose {
		return p.anyMonthName()
	}
	n := 0
	for n < len(p.rest) && p.rest[n]|0x20-'a' < 26 {
		n++
	}
	for m := time.January; m <= time.December && n >= 3; m++ {
		name := m.String()
		if (n == 3 || n == len(name) || n == 4 && m == time.September) && p.word(name[:n]) {
			p.oneOf(".")
			return int(m)
		}
	}
	return 0
}

// beforeTime reads what parts a date from its time.
func (p *dateParser) beforeTime() bool {
	if p.oneOf("T") != 0 || p.loose && p.oneOf(":;_-") != 0 {
		return true
	}
	found := p.skipAny(", ")
	if p.loose {
		p.oneWord("at ", "um ", "à ", "- ")
	}
	return found
}

// clock reads a time of day, and gives the time since midnight.
func (p *dateParser) clock() (time.Duration, bool) {
	if p.loose && countDigits(p.rest) == len("093000") {
		n := p.number(6, 6)
		return sinceMidnight(n/10000, n/100%100, n%100)
	}
	marks := ":"
	if p.loose {
		marks = ":.h"
	}
	hour := p.number(1, 2)
	minute := -1
	second := 0
	var part time.Duration
	if p.oneOf(marks) != 0 {
		minute = p.number(2, 2)
	}
	if p.oneOf(marks) != 0 {
		second = p.number(2, 2)
		part = p.partOfSecond()
		p.traits |= Seconds
	}
	bare := minute < 0 && len(p.rest) > 0 && !isDigit(p.rest[0])
	p.skipAny(" ")
	p.word("\u202f") // the narrow space that browsers put before PM
	am := p.word("am") || p.loose && p.word("a.m.")
	if am || p.word("pm") || p.loose && p.word("p.m.") {
		if hour < 1 || hour > 12 {
			return 0, false
		}
		hour %= 12
		if !am {
			hour += 12
		}
		if bare && p.loose { // 9 AM
			minute = 0
		}
		p.traits |= HalfDay
		p.skipAny(" ")
	}
	if p.loose {
		p.word("uhr")
	}
	since, ok := sinceMidnight(hour, minute, second)
	if p.loose && hour == hoursPerDay && minute == 0 && second == 0 && part == 0 { // the end of the day
		ok = true
	}
	return since + part, ok
}

func sinceMidnight(hour, minute, second int) (time.Duration, bool) {
	ok := uint(hour) < hoursPerDay && uint(minute) < minutesPerHour && uint(second) < secondsPerMinute
	return time.Duration((hour*minutesPerHour+minute)*secondsPerMinute+second) * time.Second, ok
}

func (p *dateParser) partOfSecond() (part time.Duration) {
	if len(p.rest) < 2 || !isDigit(p.rest[1]) || p.oneOf(".,") == 0 {
		return 0
	}
	for unit := time.Second / 10; len(p.rest) > 0 && isDigit(p.rest[0]); unit, p.rest = unit/10, p.rest[1:] {
		if unit >= time.Microsecond {
			part += unit * time.Duration(p.rest[0]-'0')
		} else if p.rest[0] != '0' {
			p.traits |= Truncated
		}
	}
	return part
}

// zone reads the zone of a local time, if one is given, and returns how far it is ahead of UTC.
func (p *dateParser) zone(local time.Time) (time.Duration, bool) {
	switch {
	case len(p.rest) == 0:
		return 0, true
	case p.loose:
		return p.anyZone(local)
	case p.word("z") || p.word("utc") || p.word("gmt"):
		return 0, true
	}
	return p.offset()
}

// offset reads +02, +0200 or -03:30.
func (p *dateParser) offset() (time.Duration, bool) {
	sign := p.oneOf("+-")
	var hours, minutes int
	if countDigits(p.rest) == 4 {
		n := p.number(4, 4)
		hours, minutes = n/100, n%100
	} else {
		fewest := 2
		if p.loose { // GMT+2
			fewest = 1
		}
		hours = p.number(fewest, 2)
		if p.oneOf(":") != 0 {
			minutes = p.number(2, 2)
		}
	}
	offset := time.Duration(hours*60+minutes) * time.Minute
	if offset != 0 {
		p.traits |= Zoned
	}
	if sign == '-' {
		offset = -offset
	}
	return offset, sign != 0 && uint(hours) < 24 && uint(minutes) < 60
}

// number reads a run of digits, and gives -1 unless there are between least and most.
func (p *dateParser) number(least, most int) int {
	n := countDigits(p.rest)
	if n < least || n > most {
		return -1
	}
	digits := p.rest[:n]
	p.rest = p.rest[n:]
	return int(atoi(digits))
}

// oneOf reads and returns the next byte if it is among chars, and gives 0 otherwise.
func (p *dateParser) oneOf(chars string) byte {
	for i := 0; i < len(chars) && len(p.rest) > 0; i++ {
		if p.rest[0] == chars[i] {
			p.rest = p.rest[1:]
			return chars[i]
		}
	}
	return 0
}

func (p *dateParser) skipAny(chars string) (skipped bool) {
	for p.oneOf(chars) != 0 {
		skipped = true
	}
	return skipped
}

func (p *dateParser) word(w string) bool {
	if len(p.rest) < len(w) || !bytes.EqualFold(p.rest[:len(w)], []byte(w)) {
		return false
	}
	p.rest = p.rest[len(w):]
	return true
}
