// Package spelled reads the ways in which people spell numbers, dates and times in a cell.
//
// Number and Date read the spellings that give a column its type. Others, such as $1,200.00, 9:05 AM
// or Jan-24, leave it text, so that it is shown and taken apart as it was written. Such a column has a
// Meaning, which stands in for it where it is added, ordered or compared by size.
package spelled

import (
	"bytes"
	"slices"
)

// Traits are what is worth knowing about a cell's spelling.
type Traits uint32

// The traits.
const (
	Plain        Traits = 1 << iota // a value that is no mere word or code, as inf and 3D may be
	Fraction                        // it has a decimal mark
	Grouped                         // it has thousands marks
	Long                            // it has more digits than a float keeps
	BareExponent                    // it is a number such as 1E2, which is as likely a code
	NoAddress                       // it is a number that could not be an IP address
	NoPhone                         // it is an amount that could not be a telephone number
	Padded                          // it is a code of four digits or more with a leading zero
	Ordered                         // its day and month are told apart only by their order
	Zoned                           // it was converted to UTC
	Truncated                       // it has digits below a microsecond
	ShortYear                       // its year has two digits
	YearLast                        // and could not be its first number instead
	NoClock                         // it is a date in digits that could not be a time, as 10.03.45 could
	Seconds                         // it is a time or a duration in three parts
	TwoParts                        // it is one in two, which could be hours and minutes or minutes and seconds
	HalfDay                         // it is a time with AM or PM
	ClockHour                       // it is a time in three parts whose hour is padded or too late for a race
	TraitCount   = iota
)

// Markers are the usual ways to write a missing number or date, in any case.
var Markers = [...]string{"NA", "n/a", "#N/A", "null", `\N`, "NaN"}

// Marker returns the position of a cell, which is not empty, among Markers, or -1.
func Marker(cell []byte) int {
	if len(cell) > len("null") || isDigit(cell[0]) {
		return -1
	}
	for i, m := range Markers {
		if len(cell) == len(m) && bytes.EqualFold(cell, []byte(m)) {
			return i
		}
	}
	return -1
}

// IsMarker reports whether a cell, which is not empty, is one of Markers.
func IsMarker(cell []byte) bool { return Marker(cell) >= 0 }

var gaps = []string{
	"?", "*", "**", "***", ":", "…", "none", "nil", "n.a.", "n.a", "n/d", "n.d.", "nat", "<na>", "(null)", "<null>",
	"#div/0!", "#value!", "#ref!", "#num!", "0000-00-00", "0000-00-00 00:00:00", "00/00/0000", "00.00.0000", "--:--",
}

// IsGap reports whether a cell has no meaning in a column that has one: it is empty, a marker, a dash
// with or without a currency, or another sign that a value is missing.
func IsGap(cell []byte) bool {
	if len(cell) == 0 {
		return true
	}
	if slices.ContainsFunc(cell, func(c byte) bool { return '1' <= c && c <= '9' }) {
		return false
	}
	_, rest := cutUnitBefore(cell)
	_, rest = cutUnitAfter(rest)
	if len(rest) > 0 && len(bytes.Trim(rest, "-–—−.")) == 0 {
		return true
	}
	return IsMarker(cell) || slices.ContainsFunc(gaps, func(gap string) bool { return len(gap) == len(cell) && bytes.EqualFold(cell, []byte(gap)) })
}
