package engine

import (
	"context"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
)

// Usage is the rows of one table that some terms use.
type Usage struct {
	Rows  []int32 // increasing
	Times []int64 // how many terms use each
}

// most returns the rows of both, each with the larger of its counts.
func (u Usage) most(other Usage) Usage {
	switch {
	case len(u.Rows) == 0:
		return other
	case len(other.Rows) == 0:
		return u
	}
	out := Usage{Rows: label.Sorted(u.Rows).Union(label.Sorted(other.Rows)).AppendTo(nil)}
	out.Times = make([]int64, len(out.Rows))
	for _, side := range []Usage{u, other} {
		at := 0
		for i, row := range side.Rows {
			for out.Rows[at] != row {
				at++
			}
			out.Times[at] = max(out.Times[at], side.Times[i])
		}
	}
	return out
}

// Usages returns, by table, the input rows in the terms of some cells of a row, and those that the row
// itself is made of. Where several folds use a row, its count is the largest.
func (b Bag) Usages(ctx context.Context, row int, columns []int) (usages []Usage, err error) {
	err = b.explain(ctx, func(b Bag, x executor) {
		t := x.newCounter()
		var uses []foldUse
		for _, column := range columns {
			if value := b.cell(column).Value; value != nil {
				uses = append(uses, x.explainedFolds(value, b.lo+row)...)
			}
		}
		roles := rolesIn(x.plan, t.ops, x.plan.Root, b.rowSpace())
		if len(uses) > 0 { // they say which members of a group count
			roles = slices.DeleteFunc(roles, func(r role) bool { return r.group != nil })
		}
		t.add(roles, &termRanges{elems: label.Range(b.lo+row, b.lo+row+1)}, once)
		usages = t.take()
		for i, use := range uses {
			n := use.bag()
			if slices.ContainsFunc(uses[:i], func(other foldUse) bool { return x.sameTerms(other, use) }) {
				continue
			}
			t.add(rolesIn(x.plan, t.ops, n.Owner, n.Elems), x.termsIn(use), once)
			for table, usage := range t.take() {
				usages[table] = usages[table].most(usage)
			}
		}
	})
	return usages, err
}

// sameTerms reports whether two folds are known to have the same terms.
func (r *Run) sameTerms(a, b foldUse) bool {
	if a.bag() != b.bag() || !a.terms.Equal(b.terms) {
		return false
	}
	_, overBundles := r.weighted(a.col)
	return !overBundles || r.plan.Bundles().Folds[a.col].Terms == r.plan.Bundles().Folds[b.col].Terms
}

// Leading returns input rows in the terms of a cell, those of its largest terms first. It is a guess at
// which have the largest effects, and gives at most n.
func (b Bag) Leading(ctx context.Context, row, column, n int) (rows []label.Label, err error) {
	err = b.explain(ctx, func(b Bag, x executor) {
		ops := opsBySpace(x.plan)
		for _, use := range slices.Backward(x.foldsOf(b.cell(column).Value, b.lo+row)) {
			operands := operandsOf(use.col)
			if len(operands) == 0 || !operands[0].Type.Kind.Numeric() {
				continue
			}
			values := x.materialize(operands[0], use.terms)
			roles := rolesIn(x.plan, ops, use.bag().Owner, use.bag().Elems)
			for _, rank := range largestOf(values, n) {
				for _, r := range roles {
					if at := x.along(r.links, use.terms.At(int(rank))); at >= 0 && r.group == nil && r.recur == nil && len(rows) < n {
						rows = append(rows, label.Label{Table: r.table, Row: x.extent(r.space).row(at), Column: label.WholeRow})
					}
				}
			}
		}
	})
	return rows, err
}

// along returns where some links lead from an iteration, or -1.
func (r *Run) along(links []*plan.Link, i int) int {
	for _, link := range links {
		if i >= 0 {
			i = r.target(link, i)
		}
	}
	return i
}

// Reads returns the input columns that a cell's value is computed from, in the order in which they are
// written. Those that it only tests come last.
func (b Bag) Reads(column int) (inputs []label.Label) {
	var tests []*plan.Column
	var visit func(col *plan.Column) bool
	seen := map[*plan.Column]bool{}
	visit = func(col *plan.Column) bool {
		if seen[col] {
			return false
		}
		seen[col] = true
		if col.Kind == plan.Input {
			inputs = append(inputs, label.Label{Table: col.Table, Column: col.Index})
		}
		if col.Kind == plan.Recurred {
			visitColumns(visit, col.Recur.Fields[fieldOf(col)].Derived)
		}
		if col.Kind == plan.IfElse {
			tests = append(tests, col.Args[0])
			visitColumns(visit, col.Args[1:]...)
			return false
		}
		return true
	}
	visitColumns(visit, b.cell(column).Value)
	for i := 0; i < len(tests); i++ {
		visitColumns(visit, tests[i])
	}
	return inputs
}

// largestOf returns the positions of the n numbers of the largest size.
func largestOf(numbers *scalar.Vector, n int) []int32 {
	return answer.Largest(numbers.Len(), n, func(i, j int32) int { return answer.CompareSizes(numbers, int(i), int(j)) })
}
