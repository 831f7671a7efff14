package engine

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// Change is a row of the result that was added (Old is -1), removed (New is -1) or changed.
type Change struct {
	Old, New int
	Columns  []int // of a changed row, those that differ
}

// changes compares the old result with the new: changed and added rows in the order of the new, then
// removed ones. Only rows that the edits may have reached are looked at.
func (a *adapter) changes() []Change {
	before, after := a.old.Result(), a.Result()
	space := a.plan.Root
	if after.whole != nil {
		space = after.whole.Bag.Nest.Elems
	}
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
	same := slices.Clone(rows.moves)
	for is := range suspect.Minus(rows.fresh).All() {
		same = append(same, move{int32(rows.origin(is)), int32(is)})
	}
	changes := a.compareRows(before, after, same)

	var left, came []int32
	for _, m := range rows.moves {
		left, came = append(left, m.was), append(came, m.is)
	}
	added, removed := cancel(after, rows.fresh.Minus(label.Collect(came)), before, rows.gone.Minus(label.Sorted(left)))
	for is := range added.All() {
		changes = append(changes, Change{Old: -1, New: is})
	}
	slices.SortFunc(changes, func(a, b Change) int { return cmp.Compare(a.New, b.New) })
	for was := range removed.All() {
		changes = append(changes, Change{Old: was, New: -1})
	}
	return changes
}

// compareRows returns the changes between rows that are the same before and after.
func (a *adapter) compareRows(before, after Bag, rows []move) (changes []Change) {
	old, now := a.old.hire(), a.hire()
	defer a.old.dismiss(old)
	defer a.dismiss(now)
	for batch := range slices.Chunk(rows, a.options.Batch) {
		a.stopIfCancelled()
		was, is := old.listed(old.ints(len(batch))), now.listed(now.ints(len(batch)))
		for k, m := range batch {
			was.at[k], is.at[k] = m.was, m.is
		}
		differing := make([][]int, len(batch))
		for i := range after.Type().Fields {
			differs := func(k int) bool { return before.cellText(int(was.at[k]), i) != after.cellText(int(is.at[k]), i) }
			if col := after.cell(i).Value; col != nil {
				x, y := was.eval(col), is.eval(col)
				differs = func(k int) bool { return scalar.Compare(x.At(k), y.At(k)) != 0 }
			}
			for k := range batch {
				if differs(k) {
					differing[k] = append(differing[k], i)
				}
			}
		}
		for k, columns := range differing {
			if columns != nil {
				changes = append(changes, Change{int(batch[k].was), int(batch[k].is), columns})
			}
		}
		old.release(checkpoint{})
		now.release(checkpoint{})
	}
	return changes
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
