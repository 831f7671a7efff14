package spelled

import (
	"bytes"
	"time"

	"github.com/provq/provq/internal/scalar"
)

// latestRaceHour is the last hour at which a time such as 1:02:05 is as likely a duration.
const latestRaceHour = 5

// TimeOfDay reads 9:05, 21:15:30.5, 9:05 AM, 9pm, 9h05 or 10.30.45.
func TimeOfDay(cell []byte) (scalar.Value, Traits, bool) {
	p := dateParser{rest: cell, loose: true, traits: Plain}
	digits := countDigits(cell)
	if digits == 0 || digits > 2 || digits == len(cell) {
		return scalar.Value{}, 0, false
	}
	since, ok := p.clock()
	// 9.05 is a number, and 1.10.12 a version.
	if cell[digits] == '.' && p.traits&HalfDay == 0 && (p.traits&Seconds == 0 || digits < 2) {
		return scalar.Value{}, 0, false
	}
	switch {
	case p.traits&Seconds == 0:
		p.traits |= TwoParts
	case digits == 2 || since >= (latestRaceHour+1)*time.Hour:
		p.traits |= ClockHour
	}
	return scalar.NewTime(since.Microseconds()), p.traits, ok && len(p.rest) == 0
}

// maxDurationDigits keeps a duration within what time.Duration holds, whatever its units.
const maxDurationDigits = 4

// Duration reads 1:02:05, 59:10, -0:30, 2 days 03:00:00, 1h 30m, 45 min or PT1H30M. Two parts are
// hours and minutes, unless minutesFirst.
func Duration(cell []byte, minutesFirst bool) (scalar.Value, Traits, bool) {
	p := dateParser{rest: cell, traits: Plain}
	negative := p.oneOf("-+") == '-'
	iso := p.oneOf("P") != 0
	var length time.Duration
	parts := 0
	for ; len(p.rest) > 0 && parts < len(durationUnits); parts++ {
		if iso && p.oneOf("T") != 0 {
			iso = false // M now stands for minutes
		}
		part, ok := p.durationPart(minutesFirst, iso)
		if !ok {
			return scalar.Value{}, 0, false
		}
		length += part
		p.skipAny(", ")
	}
	if negative {
		length = -length
	}
	if parts == 0 || len(p.rest) > 0 {
		return scalar.Value{}, 0, false
	}
	// Alone, 5m, 3D and 1990s are as likely metres, a seat and a decade.
	if unit := bytes.TrimLeft(cell, "+-0123456789. "); len(unit) == 1 && unit[0] != 'h' {
		p.traits &^= Plain
	}
	return scalar.NewInterval(scalar.Span{Micros: length.Microseconds()}), p.traits, true
}

var durationUnits = []struct {
	names  []string // a longer name comes before one that starts it
	length time.Duration
}{
	{[]string{"days", "day", "d"}, hoursPerDay * time.Hour},
	{[]string{"hours", "hour", "hrs", "hr", "h"}, time.Hour},
	{[]string{"ms"}, time.Millisecond},
	{[]string{"minutes", "minute", "mins", "min", "m"}, time.Minute},
	{[]string{"seconds", "second", "secs", "sec", "s"}, time.Second},
}

// durationPart reads a number and its unit, or numbers with colons between them.
func (p *dateParser) durationPart(minutesFirst, onlyDays bool) (time.Duration, bool) {
	n := time.Duration(p.number(1, maxDurationDigits))
	if n < 0 {
		return 0, false
	}
	if p.oneOf(":") != 0 {
		return p.afterColon(n, minutesFirst)
	}
	if bytes.HasPrefix(p.rest, []byte(",")) { // 1,200 hours
		return 0, false
	}
	share := p.partOfSecond().Seconds()
	p.skipAny(" ")
	for i, unit := range durationUnits {
		if p.oneWord(unit.names...) {
			return n*unit.length + time.Duration(share*float64(unit.length)).Round(time.Microsecond), i == 0 || !onlyDays
		}
	}
	return 0, false
}

func (p *dateParser) afterColon(first time.Duration, minutesFirst bool) (time.Duration, bool) {
	second := time.Duration(p.number(2, 2))
	ok := 0 <= second && second < minutesPerHour
	length := first*time.Hour + second*time.Minute
	switch {
	case p.oneOf(":") != 0:
		third := time.Duration(p.number(2, 2))
		ok = ok && 0 <= third && third < secondsPerMinute
		length += third*time.Second + p.partOfSecond()
		p.traits |= Seconds
	case minutesFirst:
		length = first*time.Minute + second*time.Second + p.partOfSecond()
		p.traits |= TwoParts
	default:
		p.traits |= TwoParts
	}
	return length, ok && len(p.rest) == 0
}

// cutZone removes the name of a zone from the end of a time of day. Without a date it cannot be converted.
func cutZone(cell []byte) (clock, zone []byte) {
	clock = bytes.TrimRight(cell, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
	zone = cell[len(clock):]
	if _, known := zoneMinutes[string(zone)]; !known && !isAmericanZone(string(zone)) {
		return cell, nil
	}
	return bytes.TrimSpace(clock), zone
}
