package scalar

import (
	"bytes"
	"fmt"
	"math/big"
	"strconv"
)

// Units of time.
const (
	MicrosPerDay = 24 * 60 * 60 * 1_000_000
	DaysPerMonth = 30 // where intervals are compared or divided
)

// Span is an interval taken apart. Each part has its own sign.
type Span struct{ Months, Days, Micros int64 }

// An Interval is stored as the one whole number
//
//	length × 2^128 + months × 2^64 + days
//
// where length counts microseconds, with 30 days to a month. So intervals sort by their length, and
// the sum of the numbers is the number of the sum: whatever sorts and adds ints does so for intervals.
const partBits = 64

// NewTime returns the Time so many microseconds after midnight.
func NewTime(micros int64) Value { return Value{Type: Of(Time), Valid: true, Int: micros} }

// NewInterval returns s as an Interval.
func NewInterval(s Span) Value {
	n := s.Length()
	var part big.Int
	n.Lsh(n, partBits).Add(n, part.SetInt64(s.Months))
	n.Lsh(n, partBits).Add(n, part.SetInt64(s.Days))
	return NewExact(Of(Interval), n)
}

// Length returns the microseconds in s, with 30 days to a month.
func (s Span) Length() *big.Int {
	var part big.Int
	n := big.NewInt(s.Months)
	n.Mul(n, part.SetInt64(DaysPerMonth)).Add(n, part.SetInt64(s.Days))
	return n.Mul(n, part.SetInt64(MicrosPerDay)).Add(n, part.SetInt64(s.Micros))
}

// Span returns the parts of an Interval. In a sum with more microseconds than 64 bits hold, they
// count as days.
func (v Value) Span() Span {
	n := new(big.Int).Set(v.Digits())
	var s Span
	s.Days = cutPart(n)
	s.Months = cutPart(n)
	n.Sub(n, s.Length())
	if !n.IsInt64() {
		days, _ := new(big.Int).QuoRem(n, big.NewInt(MicrosPerDay), n)
		s.Days += days.Int64()
	}
	s.Micros = n.Int64()
	return s
}

var partMask = new(big.Int).SetUint64(1<<partBits - 1)

// cutPart removes the lowest part from n and returns it.
func cutPart(n *big.Int) int64 {
	var low big.Int
	part := int64(low.And(n, partMask).Uint64())
	n.Sub(n, low.SetInt64(part)).Rsh(n, partBits)
	return part
}

// append writes s as DuckDB does: "1 year 2 months 3 days 04:05:06".
func (s Span) append(dst []byte) []byte {
	start := len(dst)
	for _, part := range [...]struct {
		n    int64
		unit string
	}{{s.Months / 12, " year"}, {s.Months % 12, " month"}, {s.Days, " day"}} {
		if part.n == 0 {
			continue
		}
		dst = append(strconv.AppendInt(dst, part.n, 10), part.unit...)
		if part.n != 1 && part.n != -1 {
			dst = append(dst, 's')
		}
		dst = append(dst, ' ')
	}
	if s.Micros == 0 && len(dst) > start {
		return dst[:len(dst)-1]
	}
	return appendClock(dst, s.Micros)
}

// appendClock writes hours, minutes and seconds, and a fraction if there is one.
func appendClock(dst []byte, micros int64) []byte {
	size := uint64(micros)
	if micros < 0 {
		dst = append(dst, '-')
		size = -size
	}
	seconds, fraction := size/1e6, size%1e6
	dst = fmt.Appendf(dst, "%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
	if fraction == 0 {
		return dst
	}
	return bytes.TrimRight(fmt.Appendf(dst, ".%06d", fraction), "0")
}
