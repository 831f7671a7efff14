package traced

import (
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/plan"
)

// filter returns the rows in which all tests are true.
func (x executor) filter(rows label.Rows, tests []*plan.Column) label.Rows {
	if len(tests) == 0 {
		return rows
	}
	morsel := x.morsel()
	found := make([][]int32, tasksFor(rows.Len(), morsel))
	x.parallel(len(found), func(w *worker, task int) {
		passed := w.output[0][:0]
		w.batches(rows, task*morsel, min((task+1)*morsel, rows.Len()), func(c *cursor, _ int) {
			passed = append(passed, c.passing(tests).positions()...)
		})
		x.reserve(4 * len(passed))
		w.output[0], found[task] = passed, slices.Clone(passed)
	})
	return label.Sorted(x.concat(found))
}

// concat joins the findings of tasks in order.
func (x executor) concat(parts [][]int32) []int32 {
	if len(parts) == 1 {
		return parts[0]
	}
	starts := make([]int, len(parts)+1)
	for i, part := range parts {
		starts[i+1] = starts[i] + len(part)
	}
	all := x.ints(starts[len(parts)])
	x.parallel(len(parts), func(_ *worker, i int) { copy(all[starts[i]:], parts[i]) })
	return all
}

// listOf returns rows as a list that must not be modified.
func listOf(rows label.Rows) []int32 {
	if list := rows.Sparse(); list != nil {
		return list
	}
	return rows.AppendTo(nil)
}

func (r *Run) setFiltered(s *plan.Space, passed label.Rows) {
	r.extents[s.ID] = withUps(listOf(passed), r.size(s.Parent))
}
