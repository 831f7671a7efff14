package spell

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
	traits   traits
}

// parseDate reads a date, or a date and a time. A time with a zone is converted to UTC.
func parseDate(cell []byte, dayFirst, lenient bool) (scalar.Value, traits, bool) {
	p := dateParser{rest: cell, dayFirst: dayFirst, lenient: lenient, traits: plain}
	year, month, day := p.date()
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
	since, ok := p.clock()
	v := scalar.Value{Type: scalar.Of(scalar.Timestamp), Valid: true, Int: midnight.UnixMicro() + since.Microseconds()}
	return v, p.traits, ok && len(p.rest) == 0
}

const secondsPerDay = 24 * 60 * 60

// date gives a part that is out of range when the cell does not start with a date.
func (p *dateParser) date() (year, month, day int) {
	month = p.monthName()
	if month > 0 { // Jan 31, 2024
		p.skipAny(" -")
		day = p.number(1, 2)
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
	day = p.number(1, 2)
	mark := p.oneOf("-/. ")
	p.skipAny(" ")
	month = p.monthName()
	if month > 0 { // 31 Jan 2024
		p.skipAny(", -/")
		return p.year(true, true), month, day
	}
	month = p.number(1, 2) // 31/01/2024 or 01/31/2024
	if mark == 0 || mark == ' ' || p.oneOf("-/.") != mark {
		return 0, 0, 0
	}
	// 3-4-12 is as likely a code, and 1.2.10 a version.
	short := mark == '/' || mark == '.' && start-len(p.rest) == len("31.01.")
	year = p.year(short, !padded || month > 12)
	if p.traits&shortYear != 0 && (year%100 == 0 || year%100 > 31) {
		p.traits |= yearLast
	}
	p.traits |= ordered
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
	p.traits |= shortYear
	if last {
		p.traits |= yearLast
	}
	const firstYear = 1969 // as in POSIX
	return firstYear + (p.number(2, 2)+100-firstYear%100)%100
}

// monthName reads an English month's name or its abbreviation, and gives 0 if there is none.
func (p *dateParser) monthName() int {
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

// clock reads what follows the date, and gives the time since midnight UTC.
func (p *dateParser) clock() (time.Duration, bool) {
	if p.oneOf("T") == 0 && !p.skipAny(", ") {
		return 0, false
	}
	hour := p.number(1, 2)
	minute := -1
	second := 0
	var part time.Duration
	if p.oneOf(":") != 0 {
		minute = p.number(2, 2)
	}
	if p.oneOf(":") != 0 {
		second = p.number(2, 2)
		part = p.partOfSecond()
	}
	p.skipAny(" ")
	p.word("\u202f") // the narrow space that browsers put before PM
	am := p.word("am")
	if am || p.word("pm") {
		if hour < 1 || hour > 12 {
			return 0, false
		}
		hour %= 12
		if !am {
			hour += 12
		}
		p.skipAny(" ")
	}
	offset, ok := p.zone()
	ok = ok && uint(hour) < 24 && uint(minute) < 60 && uint(second) < 60
	return time.Duration((hour*60+minute)*60+second)*time.Second + part - offset, ok
}

func (p *dateParser) partOfSecond() (part time.Duration) {
	if len(p.rest) < 2 || !isDigit(p.rest[1]) || p.oneOf(".,") == 0 {
		return 0
	}
	for unit := time.Second / 10; len(p.rest) > 0 && isDigit(p.rest[0]); unit, p.rest = unit/10, p.rest[1:] {
		if unit >= time.Microsecond {
			part += unit * time.Duration(p.rest[0]-'0')
		} else if p.rest[0] != '0' {
			p.traits |= truncated
		}
	}
	return part
}

func (p *dateParser) zone() (time.Duration, bool) {
	if len(p.rest) == 0 || p.word("z") || p.word("utc") || p.word("gmt") {
		return 0, true
	}
	sign := p.oneOf("+-")
	var hours, minutes int
	if countDigits(p.rest) == 4 {
		n := p.number(4, 4)
		hours, minutes = n/100, n%100
	} else {
		hours = p.number(2, 2)
		if p.oneOf(":") != 0 {
			minutes = p.number(2, 2)
		}
	}
	offset := time.Duration(hours*60+minutes) * time.Minute
	if offset != 0 {
		p.traits |= zoned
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
