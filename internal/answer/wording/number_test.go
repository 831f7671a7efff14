package wording

import (
	"slices"
	"testing"

	"github.com/provq/provq/internal/scalar"
)

func TestNumbersReadWell(t *testing.T) {
	cents := func(n int64) scalar.Value {
		return scalar.Value{Type: scalar.Type{Kind: scalar.Decimal, Scale: 2}, Valid: true, Int: n}
	}
	float := scalar.NewFloat
	for _, c := range [][2]string{
		{Value(cents(-12345678)), "-123,456.78"},
		{Value(scalar.NewInt(1000)), "1,000"},
		{Value(float(1200)), "1,200"},
		{Value(float(2.0 / 3)), "0.6666666667"},
		{Value(float(1e300)), "1e+300"},
		{Value(float(0)), "0"},
		{Name(scalar.NewInt(2026)), "2026"},
		{Change(cents(5)), "+0.05"},
		{Change(float(-1234567.891)), "-1,234,567.89"},
		{Change(scalar.Value{}), "NULL"},
		{Share(cents(1), cents(1000000)), "<0.01%"},
		{Share(cents(-250), cents(1000)), "-25.0%"},
		{Share(cents(1), cents(0)), ""},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
	// A small effect is not rounded to nothing beside a large one.
	got := Column([]scalar.Value{float(1234.5), float(-0.25), float(0.0001), float(0)})
	if want := []string{"1,234.50", "-0.25", "0.0001", "0.00"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
