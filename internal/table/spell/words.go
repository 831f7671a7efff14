package spell

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/provq/provq/internal/table/scan"
)

const (
	safeDigits    = 18 // any number this long fits 64 bits
	secondsPerDay = 24 * 60 * 60

	eachByte = 0x0101010101010101
	zeros    = '0' * eachByte
)

// allDigits reports whether each byte of w, from which '0' has been removed, is below 10.
func allDigits(w uint64) bool { return (w+0x76*eachByte|w)&(0x80*eachByte) == 0 }

// eightDigits returns the number whose digits are the bytes of w, the first in the lowest.
func eightDigits(w uint64) int64 {
	w = w * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	w = w * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return int64(w * (10000<<32 + 1) >> 32)
}

// shortInts reads unsigned numbers of up to eight digits.
func shortInts(c scan.Cursor, out []int64, i int) int {
	for ; uint(i) < uint(len(out)); i++ {
		w, n := c.Inner(i)
		word := binary.LittleEndian.Uint64(w[:]) ^ zeros
		digits := word << (uint(-8*n) & 63)
		// The second test is for a leading zero, and is one test so that a lone 0 is no surprise.
		if uint(n-1) >= 8 || word&0xff<<3 < uint64(n-1) || !allDigits(digits) {
			break
		}
		out[i] = eightDigits(digits)
	}
	return i
}

// shortDecimals reads unsigned numbers of up to eight digits, exactly scale of them after the point.
func shortDecimals(c scan.Cursor, out []int64, i, scale int, point byte) int {
	for ; uint(i) < uint(len(out)); i++ {
		w, n := c.Inner(i)
		whole := n - 1 - scale
		if uint(whole-1) >= uint(8-scale) || w[whole&7] != point {
			break
		}
		before, after := binary.LittleEndian.Uint64(w[:])^zeros, binary.LittleEndian.Uint64(w[1:])^zeros
		keep := lowBytes[whole&7]
		digits := (before&keep | after&^keep) << (uint(8-8*n) & 63)
		if before&0xff<<3 < uint64(whole-1) || !allDigits(digits) {
			break
		}
		out[i] = eightDigits(digits)
	}
	return i
}

var lowBytes = [8]uint64{0, 1<<8 - 1, 1<<16 - 1, 1<<24 - 1, 1<<32 - 1, 1<<40 - 1, 1<<48 - 1, 1<<56 - 1}

// plainNumber reads an optional minus, digits, and up to scale more after the point.
func plainNumber(s []byte, scale int, point byte) (n int64, ok bool) {
	negative := s[0] == '-'
	if negative {
		s = s[1:]
	}
	whole := 0
	for ; whole < len(s) && isDigit(s[whole]); whole++ {
		n = n*10 + int64(s[whole]-'0')
	}
	if whole == 0 || whole > 1 && s[0] == '0' || whole+scale > safeDigits {
		return 0, false
	}
	s = s[whole:]
	if len(s) > 0 {
		if s[0] != point || len(s) == 1 || len(s)-1 > scale {
			return 0, false
		}
		s = s[1:]
	}
	for _, c := range s {
		if !isDigit(c) {
			return 0, false
		}
		n = n*10 + int64(c-'0')
	}
	for range scale - len(s) {
		n *= 10
	}
	if negative {
		n = -n
	}
	return n, true
}

const firstFastYear, fastYears = 1900, 200

// months holds the day on which each month from January of firstFastYear starts.
type months [fastYears*12 + 1]int32

var monthStarts = sync.OnceValue(func() *months {
	var m months
	for i := range m {
		m[i] = int32(time.Date(firstFastYear+i/12, time.Month(i%12+1), 1, 0, 0, 0, 0, time.UTC).Unix() / secondsPerDay)
	}
	return &m
})

// isoDates reads dates such as 2024-01-31.
func isoDates(c scan.Cursor, out []int64, i int, starts *months) int {
	for ; uint(i) < uint(len(out)); i++ {
		w, n := c.Inner(i)
		digits, dashes := dateDigits(w)
		day, ok := starts.day(uint32(eightDigits(digits)))
		if n != 10 || !dashes || !allDigits(digits) || !ok {
			break
		}
		out[i] = day
	}
	return i
}

// dateDigits returns what should be the eight digits of an ISO date, and whether its dashes are in place.
func dateDigits(w *scan.Window) (digits uint64, dashes bool) {
	const pattern = 0x2d30302d30303030 // 0000-00-
	word := binary.LittleEndian.Uint64(w[:]) ^ pattern
	digits = word&0xffffffff | word>>8&0xffff00000000 | uint64(binary.LittleEndian.Uint16(w[8:])^0x3030)<<48
	return digits, word&0xff0000ff00000000 == 0
}

// day returns the number of the day written as the number YYYYMMDD, if m covers it.
func (m *months) day(date uint32) (int64, bool) {
	year, month, day := date/10000, date/100, date%100-1
	month -= year*100 + 1
	if at := (year-firstFastYear)*12 + month; month < 12 && at < fastYears*12 {
		return int64(m[at] + int32(day)), day < uint32(m[at+1]-m[at])
	}
	return 0, false
}

// days applies day to each date, and appends the positions at which that fails to missed.
func (m *months) days(dates []int64, missed []int32) []int32 {
	for i, date := range dates {
		var ok bool
		dates[i], ok = m.day(uint32(date))
		if !ok {
			missed = append(missed, int32(i))
		}
	}
	return missed
}

// isoTimestamp reads a time such as 2024-01-31 09:30:00.25, also with T for the space or Z at the end.
func isoTimestamp(w *scan.Window, n int) (int64, bool) {
	if n < 19 || w[10] != ' ' && w[10] != 'T' {
		return 0, false
	}
	var micros int64
	if rest := bytes.TrimSuffix(w[19:n], []byte("Z")); len(rest) > 0 {
		places := len(rest) - 1
		if rest[0] != '.' || places < 1 || places > 6 || !onlyDigits(rest[1:]) {
			return 0, false
		}
		for _, c := range rest[1:] {
			micros = micros*10 + int64(c-'0')
		}
		micros *= int64(math.Pow10(6 - places))
	}
	const pattern = 0x30303a30303a3030 // 00:00:00
	digits := binary.LittleEndian.Uint64(w[11:]) ^ pattern
	pairs := digits * (10<<8 + 1) >> 8
	hour, minute, second := int64(pairs&0xff), int64(pairs>>24&0xff), int64(pairs>>48&0xff)
	date, dashes := dateDigits(w)
	day, ok := monthStarts().day(uint32(eightDigits(date)))
	ok = ok && dashes && allDigits(date) && digits&0x0000ff0000ff0000 == 0 && allDigits(digits) && hour < 24 && minute < 60 && second < 60
	return (day*secondsPerDay+hour*3600+minute*60+second)*1e6 + micros, ok
}

func isDigit(c byte) bool { return c-'0' <= 9 }

func onlyDigits(s []byte) bool {
	return !slices.ContainsFunc(s, func(c byte) bool { return !isDigit(c) })
}
