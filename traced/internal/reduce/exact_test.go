package reduce

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

func TestTotalsOfRangesOfFloatsAreRoundedOnce(t *testing.T) {
	const n = 70
	random := rand.New(rand.NewPCG(1, 2))
	for _, exponents := range [][2]int{{-3, 3}, {-1080, -1040}, {-900, 900}} {
		var v scalar.Vector
		v.Reset(scalar.Of(scalar.Float), n)
		var lo, hi []int32
		for i := range v.Floats {
			v.Floats[i] = math.Ldexp(random.NormFloat64(), exponents[0]+random.IntN(exponents[1]-exponents[0]))
			v.NullMask()[i] = i/3%4 == 1
			for end := i + 1; end <= n; end++ {
				lo, hi = append(lo, int32(i)), append(hi, int32(end))
			}
		}
		totals := Ranges(nrc.Total, &v, lo, hi)
		for k := range lo {
			from, to := int(lo[k]), int(hi[k])
			want := addFloats(nil, &v, from, to).rounded()
			if got, err := Rounded(totals.At(k)); err != nil || got.Float != want || got.Valid != (count(&v, from, to) > 0) {
				t.Fatalf("the values %d to %d add up to %v (%v), want %v", from, to, got, err, want)
			}
		}
	}
}

func TestASumWithInfinitiesIsTooLarge(t *testing.T) {
	v := scalar.Vector{Type: scalar.Of(scalar.Float), Floats: []float64{math.Inf(1), math.Inf(-1), 2}}
	totals := Ranges(nrc.Total, &v, []int32{0, 2}, []int32{3, 3})
	if _, err := Rounded(totals.At(0)); err == nil {
		t.Error("the sum of all is finite")
	}
	if got, err := Rounded(totals.At(1)); err != nil || got.Float != 2 {
		t.Errorf("the sum of the last is %v (%v), want 2", got, err)
	}
}
