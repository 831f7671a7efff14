package column

import (
	"context"
	"math"
	"math/big"
	"strconv"

	"github.com/provq/provq/internal/scalar"
)

// Of returns the column of type t whose rows are value(0) to value(rows-1), widened to t.
func Of(t scalar.Type, rows int, value func(row int) scalar.Value) *Column {
	const batch = 1024
	// Under this context a builder has no limit to exceed, and so does not fail.
	ctx := context.Background()
	b := NewBuilder(t, rows, nil)
	var v scalar.Vector
	for first := 0; first < rows; first += batch {
		v.Reset(t, min(batch, rows-first))
		for i := range v.Len() {
			v.Set(i, Widen(value(first+i), t))
		}
		if t.Kind != scalar.Text {
			_ = b.Put(ctx, first, &v)
			continue
		}
		text := []byte(nil)
		bounds := []int32{0}
		for _, s := range v.Texts {
			text = append(text, s...)
			bounds = append(bounds, int32(len(text)))
		}
		_ = b.PutTexts(ctx, first, text, bounds, v.Nulls)
	}
	c, _ := b.Finish(ctx, rows)
	return c
}

const microsPerDay = 24 * 60 * 60 * 1e6

// Widen converts v to t, which scalar.Unify gave for v's type and another.
func Widen(v scalar.Value, t scalar.Type) scalar.Value {
	switch {
	case !v.Valid:
		return scalar.Value{Type: t}
	case v.Type == t:
		return v
	case t.Kind == scalar.Timestamp:
		return scalar.Value{Type: t, Valid: true, Int: v.Int * microsPerDay}
	case t.Kind == scalar.Float:
		f, _ := strconv.ParseFloat(v.String(), 64) // out of range gives an infinity
		return scalar.NewFloat(f)
	}
	for v.Type.Scale < t.Scale && v.Big == nil && math.MinInt64/10 < v.Int && v.Int < math.MaxInt64/10 {
		v.Int *= 10
		v.Type.Scale++
	}
	if v.Type.Scale == t.Scale {
		v.Type = t
		return v
	}
	n := big.NewInt(1)
	shift := t.Scale - v.Type.Scale
	for ; shift > 18; shift -= 18 {
		n.Mul(n, big.NewInt(1e18))
	}
	n.Mul(n, big.NewInt(int64(math.Pow10(shift))))
	return scalar.NewExact(t, n.Mul(n, v.Digits()))
}
