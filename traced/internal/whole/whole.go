// Package whole holds integers of any size that cost no allocation while they fit 64 bits.
package whole

import (
	"cmp"
	"math"
	"math/big"
	"math/bits"
	"strconv"

	"github.com/provq/provq/internal/scalar"
)

// Int is an immutable integer. The zero Int is 0.
type Int struct {
	small int64
	large *big.Int // nil when the number fits small
}

// Of returns n.
func Of(n int64) Int { return Int{small: n} }

// OfBig returns n, which it keeps.
func OfBig(n *big.Int) Int {
	if n.IsInt64() {
		return Of(n.Int64())
	}
	return Int{large: n}
}

// Big returns a, which the caller must not modify.
func (a Int) Big() *big.Int {
	if a.large != nil {
		return a.large
	}
	return big.NewInt(a.small)
}

// At returns the digits of an exact number in a vector, and 0 for a NULL.
func At(v *scalar.Vector, i int) Int {
	switch {
	case v.IsNull(i):
		return Int{}
	case len(v.Bigs) > 0 && v.Bigs[i] != nil:
		return OfBig(v.Bigs[i])
	}
	return Of(v.Ints[i])
}

// Value returns the exact number of type t that has a for its digits.
func (a Int) Value(t scalar.Type) scalar.Value {
	return scalar.Value{Type: t, Valid: true, Int: a.small, Big: a.large}
}

// Is reports whether a is n.
func (a Int) Is(n int64) bool { return a == Of(n) }

// Bits returns an upper bound on the length of a in bits.
func (a Int) Bits() int {
	if a.large != nil {
		return a.large.BitLen()
	}
	return 64
}

// Add returns a + b.
func (a Int) Add(b Int) Int {
	if sum := a.small + b.small; a.large == nil && b.large == nil && (sum > a.small) == (b.small > 0) {
		return Of(sum)
	}
	return OfBig(new(big.Int).Add(a.Big(), b.Big()))
}

// Sub returns a - b.
func (a Int) Sub(b Int) Int {
	if difference := a.small - b.small; a.large == nil && b.large == nil && (difference < a.small) == (b.small > 0) {
		return Of(difference)
	}
	return OfBig(new(big.Int).Sub(a.Big(), b.Big()))
}

// Mul returns a × b.
func (a Int) Mul(b Int) Int {
	if b.Is(1) {
		return a
	}
	if hi, lo := bits.Mul64(magnitude(a.small), magnitude(b.small)); a.large == nil && b.large == nil && hi == 0 && lo <= math.MaxInt64 {
		return Of(a.small * b.small)
	}
	return OfBig(new(big.Int).Mul(a.Big(), b.Big()))
}

func magnitude(n int64) uint64 {
	if n < 0 {
		return -uint64(n)
	}
	return uint64(n)
}

// Compare returns -1, 0 or 1 as a is below, equal to or above b.
func (a Int) Compare(b Int) int {
	if a.large == nil && b.large == nil {
		return cmp.Compare(a.small, b.small)
	}
	return a.Big().Cmp(b.Big())
}

func (a Int) String() string {
	if a.large != nil {
		return a.large.String()
	}
	return strconv.FormatInt(a.small, 10)
}
