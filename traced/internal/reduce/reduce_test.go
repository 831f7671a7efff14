package reduce_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/reduce"
)

func vectorOf(values []scalar.Value) *scalar.Vector {
	v := new(scalar.Vector)
	v.Reset(values[0].Type, len(values))
	for i, x := range values {
		v.Set(i, x)
	}
	return v
}

// plainly folds values with no thought for speed, into the type t.
func plainly(kind nrc.FoldKind, t scalar.Type, values []scalar.Value) scalar.Value {
	values = slices.DeleteFunc(slices.Clone(values), func(v scalar.Value) bool { return !v.Valid })
	whole, exact, texts := new(big.Int), new(big.Rat), []string{}
	for _, v := range values {
		whole.Add(whole, v.Digits())
		exact.Add(exact, new(big.Rat).SetFloat64(v.Float))
		texts = append(texts, v.Text)
	}
	switch {
	case kind == nrc.Count:
		return scalar.NewInt(int64(len(values)))
	case len(values) == 0:
		return scalar.Value{Type: t, Valid: kind == nrc.Sum}
	case kind == nrc.Min:
		return slices.MinFunc(values, scalar.Compare)
	case kind == nrc.Max:
		return slices.MaxFunc(values, scalar.Compare)
	case kind == nrc.Concat:
		return scalar.NewText(strings.Join(texts, ","))
	case t.Kind == scalar.Float:
		rounded, _ := exact.Float64()
		return scalar.NewFloat(rounded)
	}
	return scalar.NewExact(t, whole)
}

// inPieces folds v in stretches of the given length.
func inPieces(kind nrc.FoldKind, t scalar.Type, v *scalar.Vector, length int) (scalar.Value, error) {
	var partials []scalar.Value
	for lo := 0; lo < v.Len(); lo += length {
		partials = append(partials, reduce.Partials(kind, v, lo, min(lo+length, v.Len()), ",")...)
	}
	if len(partials) == 0 {
		return reduce.Empty(kind, t), nil
	}
	return reduce.Merge(kind, partials, ",")
}

func checkFold(t *testing.T, kind nrc.FoldKind, values []scalar.Value) {
	t.Helper()
	typ, v := values[0].Type, vectorOf(values)
	if kind == nrc.Count {
		typ = scalar.Of(scalar.Int)
	}
	want := plainly(kind, typ, values)
	for _, length := range []int{1, 3, len(values)} {
		if got, err := inPieces(kind, typ, v, length); err != nil || got.Type != typ || scalar.Compare(got, want) != 0 {
			t.Fatalf("the %s of %v in pieces of %d is %v (error: %v), want %v", kind, values, length, got, err, want)
		}
	}
	out := vectorOf([]scalar.Value{reduce.Empty(kind, typ)})
	if reduce.Store(kind, v, 0, v.Len(), out, 0) && scalar.Compare(out.At(0), want) != 0 {
		t.Fatalf("the %s of %v is stored as %v, want %v", kind, values, out.At(0), want)
	}
}

func TestFoldsAreExactHoweverTheyAreCut(t *testing.T) {
	random, money := rand.New(rand.NewPCG(1, 1)), scalar.Type{Kind: scalar.Decimal, Scale: 2}
	for _, draw := range []func() scalar.Value{
		func() scalar.Value { return scalar.NewInt(random.Int64N(9) - 4) },
		func() scalar.Value {
			return scalar.NewInt([]int64{math.MaxInt64, math.MinInt64, -1, 1 << 32}[random.IntN(4)])
		},
		func() scalar.Value {
			return scalar.NewExact(money, new(big.Int).Lsh(big.NewInt(random.Int64N(9)-4), random.UintN(80)))
		},
		func() scalar.Value { return scalar.NewFloat(math.Ldexp(random.NormFloat64(), random.IntN(200)-100)) },
		// These make sums that lie half way between two floats, or just off it.
		func() scalar.Value { return scalar.NewFloat(math.Ldexp(float64(random.IntN(5)-2), -53*random.IntN(4))) },
		func() scalar.Value { return scalar.NewText([]string{"", "a", "ab", "é"}[random.IntN(4)]) },
	} {
		for range 400 {
			values, nulls := make([]scalar.Value, 1+random.IntN(12)), random.IntN(3)
			for i := range values {
				values[i] = draw()
				values[i].Valid = random.IntN(4) >= nulls
			}
			kinds := []nrc.FoldKind{nrc.Count, nrc.Min, nrc.Max, nrc.Sum, nrc.Total}
			if values[0].Type.Kind == scalar.Text {
				kinds = append(kinds[:3], nrc.Concat)
			}
			for _, kind := range kinds {
				checkFold(t, kind, values)
			}
		}
	}
}

func TestASumPastTheLargestFloatIsAnError(t *testing.T) {
	v := vectorOf(slices.Repeat([]scalar.Value{scalar.NewFloat(1e308)}, 3))
	for length := 1; length <= 3; length++ {
		if got, err := inPieces(nrc.Sum, v.Type, v, length); err == nil {
			t.Errorf("in pieces of %d the sum is %v", length, got)
		}
	}
	if out := vectorOf([]scalar.Value{reduce.Empty(nrc.Sum, v.Type)}); reduce.Store(nrc.Sum, v, 0, 3, out, 0) {
		t.Errorf("the sum is stored as %v", out.At(0))
	}
}
