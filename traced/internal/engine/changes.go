package engine

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/label"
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
	var suspect label.Rows
	nested := false
	for i, t := range after.Type().Fields {
		nested = nested || t.Form != nrc.ScalarForm
		suspect = suspect.Union(a.dirty(space, after.cell(i).Value))
	}
	redone := suspect.Union(rows.fresh).Len()
	a.count(after.Len()-redone, redone)
	if nested {
		suspect = a.all(space)
	}
	var changes []Change
	var removed []int
	compare := func(was, is int) {
		change := Change{Old: was, New: is}
		for i := range after.Type().Fields {
			if before.cellText(was, i) != after.cellText(is, i) {
				change.Columns = append(change.Columns, i)
			}
		}
		if change.Columns != nil {
			changes = append(changes, change)
		}
	}
	if !rows.moved {
		for row := range suspect.All() {
			compare(row, row)
		}
		return changes
	}
	for was := range before.Len() {
		if is := rows.counterpart(was); is < 0 {
			removed = append(removed, was)
		} else if suspect.Has(is) {
			compare(was, is)
		}
	}
	added, removed := cancel(after, rows.fresh, before, removed)
	for _, is := range added {
		changes = append(changes, Change{Old: -1, New: is})
	}
	slices.SortFunc(changes, func(a, b Change) int { return cmp.Compare(a.New, b.New) })
	for _, was := range removed {
		changes = append(changes, Change{Old: was, New: -1})
	}
	return changes
}

// cancel drops each new row that takes the place of a removed one with the same values.
func cancel(after Bag, fresh label.Rows, before Bag, gone []int) (added, removed []int) {
	waiting := map[string][]int{}
	for _, was := range gone {
		text := before.RowText(was)
		waiting[text] = append(waiting[text], was)
	}
	for is := range fresh.All() {
		if text := after.RowText(is); len(waiting[text]) > 0 {
			waiting[text] = waiting[text][1:]
		} else {
			added = append(added, is)
		}
	}
	for _, rows := range waiting {
		removed = append(removed, rows...)
	}
	slices.Sort(removed)
	return added, removed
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
