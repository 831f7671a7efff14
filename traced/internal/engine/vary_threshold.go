package engine

import (
	"slices"
	"sort"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
)

// In amount > (SELECT AVG(amount) FROM sales) every scenario changes what every row is compared with. But it
// moves that threshold past very few rows, and only those are touched.

var comparisons = []string{"=", "<>", "<", "<=", ">", ">="}

// asThreshold returns the operands of a comparison between a steady value and one that is fetched from where
// it is revised. They are nil for any other column.
func (v *variation) asThreshold(col *plan.Column) (value, threshold *plan.Column) {
	if col.Kind != plan.Call || !slices.Contains(comparisons, col.Name) || col.Args[0].Type != col.Args[1].Type || !col.Args[0].Type.Kind.Numeric() {
		return nil, nil
	}
	for i, threshold := range col.Args {
		value := col.Args[1-i]
		fetched := threshold.Kind == plan.Fetched || threshold.Kind == plan.Global
		if fetched && v.revisions[threshold] != nil && v.variances[value] == steady && !value.Fallible {
			return value, threshold
		}
	}
	return nil, nil
}

// touchThreshold adds the scenarios that bring a threshold to a value or past it, in the iterations of c.
func (t *toucher) touchThreshold(value, threshold *plan.Column, c *cursor, ranks []int32) {
	revised := t.revisions[threshold]
	far, places := c.leadingOn(threshold, c.w.ranged(0, c.n).positions())
	if far.n == 0 {
		return
	}
	values, thresholds := c.pick(places).eval(value), far.eval(threshold.Args[0])
	for i, iteration := range far.positions() {
		x, was := values.At(i), thresholds.At(i)
		if !x.Valid || len(revised.of(iteration)) == 0 {
			continue
		}
		sorted := revised.sortedAt(iteration)
		firstWhere := func(test func(v scalar.Value) bool) int {
			return sort.Search(len(sorted), func(k int) bool { return test(revised.values.At(int(sorted[k]))) })
		}
		// The scenarios from lo up to hi leave the threshold on the side of x where it was. NULLs come last.
		lo, hi := 0, 0
		switch order := scalar.Compare(was, x); {
		case !was.Valid:
		case order < 0:
			hi = firstWhere(func(v scalar.Value) bool { return scalar.Compare(v, x) >= 0 })
		case order > 0:
			lo = firstWhere(func(v scalar.Value) bool { return scalar.Compare(v, x) > 0 })
			hi = firstWhere(func(v scalar.Value) bool { return !v.Valid })
		}
		if t.room.Add(-int64(len(sorted)-(hi-lo))) < 0 {
			fail(ErrNoPass)
		}
		for _, stretch := range [][]int32{sorted[:lo], sorted[hi:]} {
			for _, at := range stretch {
				t.pairs = append(t.pairs, pairOf(ranks[places[i]], revised.scenarios[at]))
			}
		}
	}
}

// sortedAt returns the places of an iteration's revisions, in order of their values.
func (r *revisions) sortedAt(iteration int32) []int32 {
	return r.bySize.get(iteration, func() []int32 {
		places := label.Range(int(r.spans[iteration][0]), int(r.spans[iteration][1])).AppendTo(nil)
		slices.SortFunc(places, func(a, b int32) int { return scalar.Compare(r.values.At(int(a)), r.values.At(int(b))) })
		return places
	})
}
