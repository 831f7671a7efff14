package whole

import (
	"math"
	"math/big"
	"testing"
)

func TestAgreesWithBigAtTheEdges(t *testing.T) {
	numbers := []*big.Int{new(big.Int).Lsh(big.NewInt(1), 63), new(big.Int).Lsh(big.NewInt(-1), 64)}
	for _, n := range []int64{0, 1, -1, 2, -2, 1 << 31, 1 << 32, 3037000500, math.MaxInt64, math.MinInt64} {
		numbers = append(numbers, big.NewInt(n))
	}
	for _, a := range numbers {
		for _, b := range numbers {
			x, y := OfBig(a), OfBig(b)
			if got, want := x.Add(y).String(), new(big.Int).Add(a, b).String(); got != want {
				t.Errorf("%v + %v = %s, want %s", a, b, got, want)
			}
			if got, want := x.Sub(y).String(), new(big.Int).Sub(a, b).String(); got != want {
				t.Errorf("%v - %v = %s, want %s", a, b, got, want)
			}
			if got, want := x.Mul(y).String(), new(big.Int).Mul(a, b).String(); got != want {
				t.Errorf("%v × %v = %s, want %s", a, b, got, want)
			}
			if got, want := x.Compare(y), a.Cmp(b); got != want {
				t.Errorf("Compare(%v, %v) = %d, want %d", a, b, got, want)
			}
		}
	}
}
