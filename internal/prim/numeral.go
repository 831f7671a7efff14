package prim

import (
	"math/big"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/scalar"
)

// numeral is a number as written: an optional sign, digits around an optional point, and an
// optional exponent.
type numeral struct {
	negative        bool
	whole, fraction string
	exponent        int
	scientific      bool
}

func isDigit(c byte) bool { return c-'0' <= 9 }

// cutDigits splits s after its leading digits, or after the first most of them.
func cutDigits(s string, most int) (digits, rest string) {
	n := 0
	for n < len(s) && n < most && isDigit(s[n]) {
		n++
	}
	return s[:n], s[n:]
}

// scanNumeral allows spaces around the number.
func scanNumeral(s string) (n numeral, ok bool) {
	s = strings.TrimSpace(s)
	s, n.negative = strings.CutPrefix(s, "-")
	if !n.negative {
		s = strings.TrimPrefix(s, "+")
	}
	n.whole, s = cutDigits(s, len(s))
	if rest, point := strings.CutPrefix(s, "."); point {
		n.fraction, s = cutDigits(rest, len(rest))
	}
	if s != "" && (s[0] == 'e' || s[0] == 'E') {
		exponent, err := strconv.ParseInt(s[1:], 10, 24)
		if err != nil {
			return n, false
		}
		n.exponent = int(exponent)
		n.scientific = true
		s = ""
	}
	return n, s == "" && len(n.whole)+len(n.fraction) > 0
}

// naturalType returns the type that the numeral has as an SQL literal.
func (n numeral) naturalType() scalar.Type {
	switch {
	case n.scientific:
		return floatType
	case n.fraction != "":
		return scalar.Type{Kind: scalar.Decimal, Scale: len(n.fraction)}
	}
	return intType
}

// digit returns the digit at a position counted from the first, and 0 outside those written.
func (n numeral) digit(at int) byte {
	switch {
	case at < 0 || at >= len(n.whole)+len(n.fraction):
		return 0
	case at < len(n.whole):
		return n.whole[at] - '0'
	}
	return n.fraction[at-len(n.whole)] - '0'
}

// store makes the numeral value i of an exact vector, rounding a half away from zero.
func (n numeral) store(out *scalar.Vector, i int) error {
	kept := len(n.whole) + n.exponent + out.Type.Scale
	carry := bit(n.digit(kept) >= 5)
	sign := 1 - 2*bit(n.negative)
	if kept > maxDigits {
		return errTooManyDigits
	}
	if kept < len(powersOfTen) {
		var x int64
		for at := range kept {
			x = x*10 + int64(n.digit(at))
		}
		out.Ints[i] = sign * (x + carry)
		return nil
	}
	digits := make([]byte, kept)
	for at := range digits {
		digits[at] = '0' + n.digit(at)
	}
	x, _ := new(big.Int).SetString(string(digits), 10)
	return setDigits(out, i, x.Mul(x.Add(x, big.NewInt(carry)), big.NewInt(sign)))
}

// parseFloat reads numerals only, and so neither NaN nor an infinity.
func parseFloat(s string) (float64, bool) {
	if _, ok := scanNumeral(s); !ok {
		return 0, false
	}
	x, err := strconv.ParseFloat(strings.TrimSpace(s), 64)
	return plusZero(x), err == nil
}
