package literal_test

import (
	"slices"
	"testing"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/internal/testing/nrcgen"
	"github.com/provq/provq/nrc"
)

// agree reports whether an edit of l changed only those parts of before that depend on l, and
// reordered only those bags whose order lists it.
func agree(l label.Label, before, after literal.Value) bool {
	elements := func(a, b literal.Element) bool { return agree(l, a.Value, b.Value) }
	switch {
	case before.Dependency.Has(l):
		return true
	case before.Form == nrc.ScalarForm:
		return scalar.Compare(before.Scalar, after.Scalar) == 0
	case before.Form == nrc.RecordForm:
		return slices.EqualFunc(before.Fields, after.Fields, func(a, b literal.Value) bool { return agree(l, a, b) })
	case before.Order.Has(l):
		return pairUp(before.Elements, after.Elements, elements)
	}
	return slices.EqualFunc(before.Elements, after.Elements, elements)
}

// pairUp looks for a perfect matching, by augmenting paths.
func pairUp(left, right []literal.Element, fit func(a, b literal.Element) bool) bool {
	partner := map[int]int{} // from right to left
	var place func(i int, tried []bool) bool
	place = func(i int, tried []bool) bool {
		for j := range right {
			if tried[j] || !fit(left[i], right[j]) {
				continue
			}
			tried[j] = true
			if rival, taken := partner[j]; !taken || place(rival, tried) {
				partner[j] = i
				return true
			}
		}
		return false
	}
	for i := range left {
		if !place(i, make([]bool, len(right))) {
			return false
		}
	}
	return len(left) == len(right)
}

// copies counts the sources in v, and reports whether each holds the value that names it.
func copies(t *testing.T, v literal.Value, tables literal.Tables) (n int, ok bool) {
	ok = true
	for _, part := range v.Where {
		table := tables[part.Table]
		widen, err := prim.Cast(table.Types[part.Column], v.Scalar.Type)
		if err != nil {
			t.Fatal(err)
		}
		for row := range part.Rows.All() {
			cell, err := prim.Apply(widen, table.Rows[row][part.Column])
			n, ok = n+1, ok && err == nil && !table.Deleted[row] && scalar.Compare(cell, v.Scalar) == 0
		}
	}
	inner := slices.Clone(v.Fields)
	for _, element := range v.Elements {
		inner = append(inner, element.Value)
	}
	for _, part := range inner {
		more, holds := copies(t, part, tables)
		n, ok = n+more, ok && holds
	}
	return n, ok
}

func TestDependencyIsSoundAndWhereIsACopy(t *testing.T) {
	const seeds = 400
	sources, confined := 0, 0
	for seed := range uint64(seeds) {
		c := nrcgen.New(seed)
		before, failed := literal.Eval(c.Program, c.Tables)
		for _, edit := range c.Edits(0, 12) {
			edited := edit.Apply(c.Tables)
			after, err := literal.Eval(c.Program, edited)
			if failed == nil && err == nil {
				if !agree(edit.Label(), before, after) {
					t.Fatalf("%v changes what does not depend on it:\n%v\n%v\n%v", edit, before, after, c)
				}
				if !before.Dependency.Has(edit.Label()) && before.String() != after.String() {
					confined++
				}
			}
			c.Tables, before, failed = edited, after, err
			n, ok := copies(t, after, edited)
			sources += n
			if !ok {
				t.Fatalf("a value of %v is not that of its source\n%v", after, c)
			}
		}
	}
	if sources < seeds || confined < seeds/4 {
		t.Errorf("too little was tested: %d sources, and %d edits that changed cells but not rows", sources, confined)
	}
}
