package reduce

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

func TestRangesAgreeWithFoldingEach(t *testing.T) {
	random, integer := rand.New(rand.NewPCG(8, 9)), scalar.Of(scalar.Int)
	values := []scalar.Value{
		{Type: integer}, scalar.NewInt(3), scalar.NewInt(-8), scalar.NewInt(math.MaxInt64), scalar.NewInt(math.MinInt64),
		scalar.NewExact(integer, new(big.Int).Lsh(big.NewInt(-5), 70)),
	}
	for n := 1; n < 24; n++ {
		var v scalar.Vector
		v.Reset(integer, n)
		var lo, hi []int32
		for i := range n {
			v.Set(i, values[random.IntN(len(values)-n%2)])
			for end := i; end <= n; end++ {
				lo, hi = append(lo, int32(i)), append(hi, int32(end))
			}
		}
		for _, kind := range []nrc.FoldKind{nrc.Total, nrc.Min, nrc.Max} {
			got := Ranges(kind, &v, lo, hi)
			for i := range lo {
				want := append(Partials(kind, &v, int(lo[i]), int(hi[i]), ""), Empty(kind, integer))[0]
				if scalar.Compare(got.At(i), want) != 0 {
					t.Fatalf("%s of %d to %d of %v is %v, want %v", kind, lo[i], hi[i], v, got.At(i), want)
				}
			}
		}
	}
}
