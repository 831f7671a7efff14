package engine

import (
	"cmp"
	"math"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
)

// In WHERE v > (SELECT AVG(v) FROM t), an edit of any v changes an operand of every row's test. But the test
// itself changes only where v is between the old mean and the new.

// pastMovedBound is findDirty for a comparison of stored values with a bound that all iterations share.
func (a *adapter) pastMovedBound(in *plan.Space, test *plan.Column) (_ label.Rows, ok bool) {
	if a.size(in) <= a.options.Batch || !slices.Contains([]string{"<", "<=", ">", ">=", "=", "<>"}, test.Name) {
		return label.Rows{}, false
	}
	operand, bound := test.Args[0], test.Args[1]
	if !isStored(operand) {
		operand, bound = bound, operand
	}
	if !isStored(operand) || operand.Fallible || !isUniform(bound) || operand.Type != bound.Type || a.dirty(in, bound).Len() == 0 {
		return label.Rows{}, false
	}
	lo, wasKnown := a.old.valueAt(bound, point{})
	hi, isKnown := a.valueAt(bound, point{})
	if !wasKnown || !isKnown || !lo.Valid || !hi.Valid || math.IsNaN(lo.Float+hi.Float) {
		return label.Rows{}, false
	}
	if scalar.Compare(lo, hi) > 0 {
		lo, hi = hi, lo
	}
	if scalar.Compare(lo, hi) == 0 || fallsBetweenSteps(operand, lo, hi) {
		return a.dirty(in, operand), true
	}
	return a.dirty(in, operand).Union(a.rowsBetween(in, operand, lo, hi)), true
}

// isStored reports whether a column is read rather than computed, but for being widened.
func isStored(col *plan.Column) bool {
	for col.Kind == plan.Fetched || col.Name == plan.WidenName {
		col = col.Args[0]
	}
	return col.Kind == plan.Input || col.Kind == plan.Folded || col.Kind == plan.Windowed
}

// isUniform reports whether a column is plainly the same in all iterations.
func isUniform(col *plan.Column) bool {
	if col.Kind == plan.Call {
		return !slices.ContainsFunc(col.Args, func(arg *plan.Column) bool { return !isUniform(arg) })
	}
	return col.Kind == plan.Global || col.Kind == plan.Constant
}

// fallsBetweenSteps reports whether operand makes floats of exact numbers, and can have no value from lo to hi.
// So it is for whole numbers when their mean goes from 7.2 to 7.3.
func fallsBetweenSteps(operand *plan.Column, lo, hi scalar.Value) bool {
	for operand.Kind == plan.Fetched {
		operand = operand.Args[0]
	}
	if operand.Name != plan.WidenName || operand.Type.Kind != scalar.Float {
		return false
	}
	const exactInFloat = 1 << 53
	from := operand.Args[0].Type
	below := math.Floor(lo.Float * math.Pow10(from.Scale))
	if math.Abs(below) >= exactInFloat {
		return false
	}
	step := func(digits float64) float64 {
		v, _ := prim.Apply(operand.Prim, scalar.Value{Type: from, Valid: true, Int: int64(digits)}) // a widening cannot fail
		return v.Float
	}
	return step(below) < lo.Float && hi.Float < step(below+1)
}

// rowsBetween returns iterations among which are all where col is from lo to hi.
func (x executor) rowsBetween(in *plan.Space, col *plan.Column, lo, hi scalar.Value) label.Rows {
	found := make([][]int32, tasksFor(x.size(in), x.morsel()))
	x.batches(x.all(in), func(c *cursor, task, at int) {
		switch v := c.eval(col); {
		case len(v.Floats) > 0:
			found[task] = appendBetween(found[task], at, v.Floats, lo.Float, hi.Float)
		case len(v.Texts) > 0:
			found[task] = appendBetween(found[task], at, v.Texts, lo.Text, hi.Text)
		default:
			// The few numbers past 64 bits are all taken, if an end is past them too.
			for i, big := range v.Bigs {
				if big != nil && (lo.Big != nil || hi.Big != nil) {
					found[task] = append(found[task], int32(at+i))
				}
			}
			found[task] = appendBetween(found[task], at, v.Ints, nearestInt(lo), nearestInt(hi))
		}
	})
	return label.Collect(slices.Concat(found...))
}

func nearestInt(v scalar.Value) int64 {
	switch {
	case v.Big == nil:
		return v.Int
	case v.Big.Sign() < 0:
		return math.MinInt64
	}
	return math.MaxInt64
}

// appendBetween appends the places, counted from first, of the values from lo to hi.
func appendBetween[T cmp.Ordered](places []int32, first int, values []T, lo, hi T) []int32 {
	for i, v := range values {
		if min(max(v, lo), hi) == v { // one branch, which is seldom taken
			places = append(places, int32(first+i))
		}
	}
	return places
}
