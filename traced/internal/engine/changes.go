package engine

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/reduce"
)

// Change is a row of the result that was added (Old is -1), removed (New is -1) or changed.
type Change struct {
	Old, New int
	Columns  []int // of a changed row, those that differ; changes may share the list
}

// resultSpace returns the space that has an iteration for each row of the result.
func (r *Run) resultSpace() *plan.Space {
	if whole := r.Result().whole; whole != nil {
		return whole.Bag.Nest.Elems
	}
	return r.plan.Root
}

// changes compares the old result with the new: changed and added rows in the order of the new, then
// removed ones. Only rows that the edits may have reached are looked at.
func (a *adapter) changes() []Change {
	before, after := a.old.Result(), a.Result()
	space := a.resultSpace()
	rows := a.shifts[space.ID]
	nested := slices.ContainsFunc(after.Type().Fields, func(t *nrc.Type) bool { return t.Form != nrc.ScalarForm })
	var suspect label.Rows
	for i := range after.Type().Fields {
		suspect = suspect.Union(a.dirty(space, after.cell(i).Value))
	}
	redone := suspect.Union(rows.fresh).Len()
	a.count(after.Len()-redone, redone)
	if nested {
		suspect = a.all(space)
	}
	same := append(make([]move, 0, len(rows.moves)+suspect.Len()), rows.moves...)
	for is := range suspect.All() {
		if was := rows.origin(is); was >= 0 {
			same = append(same, move{int32(was), int32(is)})
		}
	}

	var left, came []int32
	for _, m := range rows.moves {
		left, came = append(left, m.was), append(came, m.is)
	}
	added, removed := cancel(after, rows.fresh.Minus(label.Collect(came)), before, rows.gone.Minus(label.Sorted(left)))
	changes := a.compareRows(before, after, same, added.Len()+removed.Len())
	for is := range added.All() {
		changes = append(changes, Change{Old: -1, New: is})
	}
	slices.SortFunc(changes, func(a, b Change) int { return cmp.Compare(a.New, b.New) })
	for was := range removed.All() {
		changes = append(changes, Change{Old: was, New: -1})
	}
	return changes
}

// compareRows returns the changes between rows that are the same before and after, with room for more.
func (a *adapter) compareRows(before, after Bag, rows []move, more int) []Change {
	old, now := a.old.hire(), a.hire()
	defer a.old.dismiss(old)
	defer a.dismiss(now)
	var changes []Change
	var columns []int // of the last change; the next mostly has the same, and then shares them
	differs := make([]func(k int) bool, len(after.Type().Fields))
	for at := 0; at < len(rows); at += a.options.Batch {
		a.stopIfCancelled()
		batch := rows[at:min(at+a.options.Batch, len(rows))]
		was, is := old.listed(old.ints(len(batch))), now.listed(now.ints(len(batch)))
		for k, m := range batch {
			was.at[k], is.at[k] = m.was, m.is
		}
		for i := range differs {
			differs[i] = cellsDiffer(before, after, i, was, is)
		}
		var found []int
		for k, m := range batch {
			found = found[:0]
			for i := range differs {
				if differs[i](k) {
					found = append(found, i)
				}
			}
			if len(found) == 0 {
				continue
			}
			if !slices.Equal(found, columns) {
				columns = slices.Clip(slices.Clone(found))
			}
			if len(changes) == a.options.Batch { // so many that most of the rest will have changed too
				changes = slices.Grow(changes, len(rows)-at+more)
			}
			changes = append(changes, Change{int(m.was), int(m.is), columns})
		}
		old.release(checkpoint{})
		now.release(checkpoint{})
	}
	return slices.Grow(changes, more)
}

// cellsDiffer returns a test of whether a column differs between the k-th of some old rows and of some new.
func cellsDiffer(before, after Bag, column int, was, is *cursor) func(k int) bool {
	col := after.cell(column).Value
	if col == nil {
		return func(k int) bool {
			return before.cellText(int(was.at[k]), column) != after.cellText(int(is.at[k]), column)
		}
	}
	x, y := was.eval(col), is.eval(col)
	return func(k int) bool {
		switch {
		case x.IsNull(k) || y.IsNull(k):
			return x.IsNull(k) != y.IsNull(k)
		case len(x.Floats) > 0:
			return cmp.Compare(x.Floats[k], y.Floats[k]) != 0
		}
		return reduce.Compare(x, k, y, k) != 0
	}
}

// cancel drops each new row that takes the place of a removed one with the same values.
func cancel(after Bag, fresh label.Rows, before Bag, gone label.Rows) (added, removed label.Rows) {
	if fresh.Len() == 0 || gone.Len() == 0 {
		return fresh, gone
	}
	waiting := map[string][]int32{}
	for was := range gone.All() {
		text := before.RowText(was)
		waiting[text] = append(waiting[text], int32(was))
	}
	added = mapRows(fresh, func(is int) int {
		text := after.RowText(is)
		if len(waiting[text]) == 0 {
			return is
		}
		waiting[text] = waiting[text][1:]
		return -1
	})
	return added, label.Collect(slices.Concat(slices.Collect(maps.Values(waiting))...))
}

// cellText is equal for equal cells, nested ones included.
func (b Bag) cellText(row, column int) string {
	if b.cell(column).Value != nil {
		if v := b.Value(row, column); v.Valid {
			return strconv.Quote(v.String())
		}
		return "null"
	}
	nested := b.Nested(row, column)
	rows := make([]string, nested.Len())
	for i := range rows {
		rows[i] = nested.RowText(i)
	}
	slices.Sort(rows)
	return "{" + strings.Join(rows, "") + "}"
}

// RowText returns a text that is equal for rows of equal values.
func (b Bag) RowText(row int) string {
	cells := make([]string, len(b.Type().Fields))
	for i := range cells {
		cells[i] = b.cellText(row, i)
	}
	return "(" + strings.Join(cells, ",") + ")"
}
