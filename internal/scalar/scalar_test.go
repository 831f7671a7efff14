package scalar_test

import (
	"cmp"
	"math/big"
	"slices"
	"testing"

	"github.com/provq/provq/internal/scalar"
)

func decimal(scale int) scalar.Type { return scalar.Type{Kind: scalar.Decimal, Scale: scale} }

func valid(t scalar.Type, n int64) scalar.Value { return scalar.Value{Type: t, Valid: true, Int: n} }

func twoToThe70(t scalar.Type, sign int64) scalar.Value {
	return scalar.NewExact(t, new(big.Int).Lsh(big.NewInt(sign), 70))
}

func TestString(t *testing.T) {
	for want, v := range map[string]scalar.Value{
		"NULL": {}, "true": scalar.NewBool(true), "-7": scalar.NewInt(-7), "it's": scalar.NewText("it's"),
		"12.50": valid(decimal(2), 1250), "-0.005": valid(decimal(3), -5), "0.00": valid(decimal(2), 0),
		"-11805916207174113034.24": twoToThe70(decimal(2), -1),
		"0.1":                      scalar.NewFloat(0.1), "100000000000000000000": scalar.NewFloat(1e20), "1e+21": scalar.NewFloat(1e21), "1e-07": scalar.NewFloat(1e-7),
		"2024-02-29": valid(scalar.Of(scalar.Date), 19782), "1969-12-31": valid(scalar.Of(scalar.Date), -1),
		"1970-01-01 00:00:01.25": valid(scalar.Of(scalar.Timestamp), 1_250_000),
	} {
		if got := v.String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

// ascending has values of each kind of storage, in order.
var ascending = [][]scalar.Value{
	{twoToThe70(decimal(1), -1), valid(decimal(1), -1), valid(decimal(1), 5), twoToThe70(decimal(1), 1), {Type: decimal(1)}},
	{scalar.NewFloat(-1e300), scalar.NewFloat(0), scalar.NewFloat(0.5), scalar.NewFloat(2), {Type: scalar.Of(scalar.Float)}},
	{scalar.NewText(""), scalar.NewText("Z"), scalar.NewText("a"), scalar.NewText("é"), {Type: scalar.Of(scalar.Text)}},
}

func TestCompare(t *testing.T) {
	for _, values := range ascending {
		for i, a := range values {
			for j, b := range values {
				if got, want := scalar.Compare(a, b), cmp.Compare(i, j); got != want {
					t.Errorf("%v against %v is %d, want %d", a, b, got, want)
				}
			}
		}
	}
}

func TestUnify(t *testing.T) {
	of := scalar.Of
	for _, c := range [][3]scalar.Type{
		{{}, of(scalar.Text), of(scalar.Text)},
		{of(scalar.Int), of(scalar.Int), of(scalar.Int)},
		{of(scalar.Int), decimal(2), decimal(2)},
		{decimal(3), decimal(2), decimal(3)},
		{decimal(2), of(scalar.Float), of(scalar.Float)},
		{of(scalar.Date), of(scalar.Timestamp), of(scalar.Timestamp)},
		{of(scalar.Bool), of(scalar.Int), {}},
		{of(scalar.Text), of(scalar.Date), {}},
	} {
		for i := range 2 {
			if got, ok := scalar.Unify(c[i], c[1-i]); got != c[2] || ok != (c[2] != scalar.Type{}) {
				t.Errorf("%s and %s unify to %s (%t), want %s", c[i], c[1-i], got, ok, c[2])
			}
		}
	}
}

func TestVectorsMoveNullsAndBigNumbersWithTheRest(t *testing.T) {
	var v, other scalar.Vector // reused from one type to the next, as buffers are
	for _, values := range ascending {
		expect := func(what string, v *scalar.Vector, want ...int) {
			t.Helper()
			got := make([]int, v.Len())
			for i := range got {
				got[i] = slices.Index(values, v.At(i))
			}
			if !slices.Equal(got, want) {
				t.Errorf("%s gives the values %v of %v, want %v", what, got, values, want)
			}
		}
		v.Reset(values[0].Type, len(values))
		for i, x := range values {
			v.Set(i, x)
		}
		clone := v.Clone()
		expect("Window", new(v.Window(3, 5)), 3, 4)
		other.Gather(&v, []int32{4, 0, 0, 2})
		expect("Gather", &other, 4, 0, 0, 2)
		other.Fill(values[1], 2)
		v.Scatter(&other, []int32{4, 0})
		expect("Scatter of plain values", &v, 1, 1, 2, 3, 1)
		other.Scatter(new(clone.Window(3, 5)), []int32{1, 0})
		expect("Scatter over plain values", &other, 4, 3)
		expect("Clone", clone, 0, 1, 2, 3, 4)
		for i, x := range values {
			other.Fill(x, 2)
			expect("Fill", &other, i, i)
		}
	}
}
