package reduce

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

func vectorOfValues(values ...scalar.Value) *scalar.Vector {
	v := new(scalar.Vector)
	v.Reset(values[0].Type, len(values))
	for i, value := range values {
		v.Set(i, value)
	}
	return v
}

// Frames that jump about give what each gives alone, also where sums leave 64 bits or floats cancel.
func TestFramesInAnyOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pools := [][]scalar.Value{
		{scalar.NewInt(math.MaxInt64), scalar.NewInt(math.MinInt64), scalar.NewInt(-1), scalar.NewInt(7), {Type: scalar.Of(scalar.Int)}},
		{scalar.NewFloat(1e100), scalar.NewFloat(-1e100), scalar.NewFloat(0.1), scalar.NewFloat(3e-50), {Type: scalar.Of(scalar.Float)}},
	}
	const n = 200
	for _, pool := range pools {
		values := make([]scalar.Value, n)
		var frames Frames
		for i := range values {
			values[i] = pool[random.IntN(len(pool))]
			lo := random.Int32N(n)
			frames.Lo = append(frames.Lo, lo)
			frames.Hi = append(frames.Hi, min(lo+random.Int32N(n/10), n))
		}
		v := vectorOfValues(values...)
		totals, err := frames.Total(v.Type, v, nil)
		if err != nil {
			t.Fatal(err)
		}
		greatest := frames.Extremes(v.IsNull, func(i, j int) bool { return scalar.Compare(v.At(i), v.At(j)) > 0 })
		for k := range n {
			lo, hi := int(frames.Lo[k]), int(frames.Hi[k])
			total, pick := Empty(nrc.Total, v.Type), None
			if partials := Partials(nrc.Total, v, lo, hi, ""); partials != nil {
				total, _ = Merge(nrc.Total, partials, "")
				pick = extreme(nrc.Max, v, lo, hi)
			}
			if scalar.Compare(totals.At(k), total) != 0 || int(greatest[k]) != pick {
				t.Fatalf("values %d to %d have the total %v and the greatest at %d, want %v and %d", lo, hi, totals.At(k), greatest[k], total, pick)
			}
		}
	}
}

func TestComomentLosesNothingToALargeMean(t *testing.T) {
	v := vectorOfValues(scalar.NewFloat(1e15+1), scalar.NewFloat(1e15+2), scalar.NewFloat(1e15+3), scalar.NewFloat(0.1), scalar.NewFloat(0.1))
	got, err := Frames{Lo: []int32{0, 3}, Hi: []int32{3, 5}}.Comoment(v, v)
	if err != nil || got.Floats[0] != 2 || got.Floats[1] != 0 {
		t.Errorf("got %v and %v, want 2 and 0", got, err)
	}
}

func TestTotalOfAFrameTooLargeForAFloat(t *testing.T) {
	v := vectorOfValues(scalar.NewFloat(math.MaxFloat64), scalar.NewFloat(math.MaxFloat64))
	if _, err := (Frames{Lo: []int32{0, 1}, Hi: []int32{1, 2}}).Total(v.Type, v, nil); err != nil {
		t.Errorf("each value alone: %v", err)
	}
	if _, err := (Frames{Lo: []int32{0}, Hi: []int32{2}}).Total(v.Type, v, nil); err == nil {
		t.Error("both values have a total")
	}
}
