package spelled

import (
	"bytes"
	"math"
	"math/big"
	"strconv"

	"github.com/provq/provq/internal/scalar"
)

const (
	// maxDigits bounds a number's length, since the longest fraction sets the scale of a whole column.
	maxDigits = 400
	// A number with an exponent is exact, like any other, when it needs no more digits than these.
	maxExponentScale, maxExponentDigits = 9, 18

	safeDigits  = 18 // any number this long fits 64 bits
	floatDigits = 17 // a float never prints with more
	phoneDigits = 8  // a plus and this many digits are a telephone number
)

// numeral is a number taken apart: its value is ±digits × 10^-scale.
type numeral struct {
	negative, exponent bool
	digits             []byte
	scale              int
	traits             Traits
}

// Number reads a number whose decimal mark is point. What looks like a code, such as 007 or
// +4930123456, is a number only if lenient.
func Number(cell []byte, point byte, lenient bool) (scalar.Value, Traits, bool) {
	var buf [32]byte
	rest, negative := cutSign(cell)
	if bytes.EqualFold(rest, []byte("inf")) || bytes.EqualFold(rest, []byte("infinity")) {
		if negative {
			return scalar.NewFloat(math.Inf(-1)), 0, true
		}
		return scalar.NewFloat(math.Inf(1)), 0, true
	}
	digits, rest, t := wholePart(buf[:0], rest, point)
	code := len(digits) > 1 && digits[0] == '0' || cell[0] == '+' && len(rest) == 0 && len(digits) >= phoneDigits
	n := numeral{negative: negative, digits: digits, traits: t | Plain}
	if len(rest) > 0 && rest[0] == point {
		n.scale = countDigits(rest[1:])
		if n.scale == 0 && !lenient {
			return scalar.Value{}, 0, false
		}
		n.digits = append(digits, rest[1:1+n.scale]...)
		rest = rest[1+n.scale:]
		n.traits |= Fraction
	}
	if len(rest) > 1 && rest[0]|0x20 == 'e' {
		power, err := strconv.ParseInt(string(rest[1:]), 10, 16)
		if err != nil {
			return scalar.Value{}, 0, false
		}
		n.scale = n.scale - int(power)
		n.exponent = true
		if n.traits&Fraction == 0 && isDigit(rest[1]) {
			n.traits |= BareExponent
		}
		rest = nil
	}
	if len(rest) > 0 || len(n.digits) == 0 || len(n.digits) > maxDigits || code && !lenient {
		return scalar.Value{}, 0, false
	}
	if n.traits&Grouped == 0 || !isAddress(cell) {
		n.traits |= NoAddress
	}
	return n.value()
}

// isAddress reports whether cell is an IPv4 address, which 192.168.100.200 is sooner than a number.
func isAddress(cell []byte) bool {
	if bytes.Count(cell, []byte(".")) != 3 {
		return false
	}
	for part := range bytes.SplitSeq(cell, []byte(".")) {
		if countDigits(part) != len(part) || atoi(part) > math.MaxUint8 {
			return false
		}
	}
	return true
}

func cutSign(cell []byte) (rest []byte, negative bool) {
	if cell[0] == '-' || cell[0] == '+' {
		return cell[1:], cell[0] == '-'
	}
	return bytes.CutPrefix(cell, []byte("−"))
}

var groupMarks = []string{",", ".", "'", "’", " ", "\u00a0", "\u202f"}

// wholePart appends the digits before the decimal mark. They may be grouped in threes, or in the
// Indian way, 12,34,567. When the grouping is wrong, it stops at the first mark.
func wholePart(dst, s []byte, point byte) (digits, rest []byte, t Traits) {
	lead := countDigits(s)
	digits = append(dst, s[:lead]...)
	rest = s[lead:]
	if lead == 0 || lead > 3 || s[0] == '0' || len(rest) < 4 || rest[0] == point {
		return digits, rest, 0
	}
	for _, mark := range groupMarks {
		all := digits
		after := rest
		size := 0
		pairs := 0
		triples := 0
		for len(after) > len(mark) && string(after[:len(mark)]) == mark {
			after = after[len(mark):]
			size = countDigits(after)
			switch {
			case size == 3:
				triples++
			case size == 2 && triples == 0 && lead < 3 && mark == ",":
				pairs++
			default:
				return digits, rest, 0
			}
			all = append(all, after[:size]...)
			after = after[size:]
		}
		if size == 3 && (pairs == 0 || triples == 1) {
			return all, after, Grouped
		}
	}
	return digits, rest, 0
}

func isDigit(c byte) bool { return c-'0' <= 9 }

func countDigits(s []byte) int {
	n := 0
	for n < len(s) && isDigit(s[n]) {
		n++
	}
	return n
}

func (n numeral) value() (scalar.Value, Traits, bool) {
	for len(n.digits) > 1 && n.digits[0] == '0' {
		n.digits = n.digits[1:]
	}
	if len(n.digits) > floatDigits || len(n.digits) > floatDigits-2 && n.scale == 0 {
		n.traits |= Long
	}
	if !n.exponent {
		return n.exact(), n.traits, true
	}
	for len(n.digits) > 1 && n.digits[len(n.digits)-1] == '0' {
		n.digits = n.digits[:len(n.digits)-1]
		n.scale = n.scale - 1
	}
	if n.digits[0] == '0' {
		n.scale = 0
	}
	if n.scale > maxExponentScale || len(n.digits)-min(n.scale, 0) > maxExponentDigits {
		f, err := strconv.ParseFloat(string(n.digits)+"e"+strconv.Itoa(-n.scale), 64)
		if n.negative {
			f = -f
		}
		return scalar.NewFloat(f), n.traits, err == nil && f != 0
	}
	for ; n.scale < 0; n.scale++ {
		n.digits = append(n.digits, '0')
	}
	return n.exact(), n.traits, true
}

func (n numeral) exact() scalar.Value {
	v := scalar.NewInt(0)
	if n.scale > 0 {
		v.Type = scalar.Type{Kind: scalar.Decimal, Scale: n.scale}
	}
	if len(n.digits) > safeDigits {
		digits, _ := new(big.Int).SetString(string(n.digits), 10)
		if n.negative {
			digits.Neg(digits)
		}
		return scalar.NewExact(v.Type, digits)
	}
	v.Int = atoi(n.digits)
	if n.negative {
		v.Int = -v.Int
	}
	return v
}

func atoi(digits []byte) int64 {
	var n int64
	for _, c := range digits {
		n = n*10 + int64(c-'0')
	}
	return n
}

// Shortened drops zeros from the end of an exact number's fraction until it has the given scale.
func Shortened(v scalar.Value, scale int) scalar.Value {
	for v.Type.Kind == scalar.Decimal && v.Type.Scale > scale {
		digits, last := new(big.Int).QuoRem(v.Digits(), big.NewInt(10), new(big.Int))
		if last.Sign() != 0 {
			break
		}
		t := scalar.Type{Kind: scalar.Decimal, Scale: v.Type.Scale - 1}
		if t.Scale == 0 {
			t.Kind = scalar.Int
		}
		v = scalar.NewExact(t, digits)
	}
	return v
}
