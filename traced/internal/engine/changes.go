package engine

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/reduce"
)

// Change is a row of the result that was added (Old is -1), removed (New is -1) or changed. Changes may share
// their list of columns.
type Change = answer.RowChange

// resultSpace returns the space that has an iteration for each row of the result.
func (r *Run) resultSpace() *plan.Space {
	if bag := r.plan.Result.Bag; bag != nil {
		return bag.Nest.Elems
	}
	return r.plan.Root
}

// changes compares the old result with the new: changed and added rows in the order of the new, then
// removed ones. Only rows that the edits may have reached are looked at.
func (a *adapter) changes() []Change {
	after := a.Result()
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
	p := pairing{rows: suspect.Union(rows.fresh)}
	p.was = shift{gone: rows.fresh, fresh: rows.gone}.renumber(a.listOf(p.rows), a.size(space))
	if len(rows.moves) > 0 {
		left := a.ints(len(rows.moves))
		for k, m := range rows.moves {
			p.was[p.rows.Rank(int(m.is))], left[k] = m.was, m.was
		}
		rows.gone = rows.gone.Minus(label.Sorted(left))
	}
	removed := a.cancel(p, rows.gone, nested)
	changes := a.listChanges(p, a.differences(p), removed.Len())
	for was := range removed.All() {
		changes = append(changes, Change{Old: was, New: -1})
	}
	return changes
}

// A pairing is some rows of the new result, and which old row each is, or -1.
type pairing struct {
	rows label.Rows
	was  []int32
}

// A difference says which cells differ between the rows of a pairing.
type difference struct {
	cells  []bool // row after row
	counts []int  // of the rows that are added or changed, by morsel
}

func (a *adapter) differences(p pairing) difference {
	before, after := a.old.Result(), a.Result()
	width := len(after.Type().Fields)
	a.reserve(width * len(p.was))
	d := difference{make([]bool, width*len(p.was)), make([]int, tasksFor(len(p.was), a.morsel()))}
	a.batches(p.rows, func(c *cursor, task, at int) {
		old := a.old.hire()
		defer a.old.dismiss(old)
		places, was, is := c.w.ints(c.n)[:0], old.ints(c.n)[:0], c.w.ints(c.n)[:0]
		for k, row := range c.positions() {
			if p.was[at+k] >= 0 {
				places, was, is = append(places, int32(at+k)), append(was, p.was[at+k]), append(is, row)
			}
		}
		count := c.n - len(places)
		for column := 0; column < width && len(places) > 0; column++ {
			differs := cellsDiffer(before, after, column, old.listed(was), c.w.listed(is))
			for k, place := range places {
				d.cells[int(place)*width+column] = differs(k)
			}
		}
		for _, place := range places {
			if slices.Contains(d.cells[int(place)*width:][:width], true) {
				count++
			}
		}
		d.counts[task] += count
	})
	return d
}

// listChanges returns the rows of a pairing that are added or changed, with room for more.
func (a *adapter) listChanges(p pairing, d difference, more int) []Change {
	const changeBytes = 40
	width, morsel := len(a.Result().Type().Fields), a.morsel()
	starts := make([]int, len(d.counts)+1)
	for task, count := range d.counts {
		starts[task+1] = starts[task] + count
	}
	total := starts[len(d.counts)]
	a.reserve(changeBytes * (total + more))
	changes := bulk.Make[Change](total + more)[:total]
	a.parallel(len(d.counts), func(_ *worker, task int) {
		var last []bool   // the cells of the last changed row
		var columns []int // and their list, which the next can mostly share
		for k, next := task*morsel, starts[task]; next < starts[task+1]; k++ {
			cells := d.cells[k*width:][:width]
			change := Change{Old: int(p.was[k]), New: p.rows.At(k)}
			if change.Old >= 0 {
				if !slices.Equal(cells, last) {
					last, columns = cells, placesOfTrue(cells)
				}
				if columns == nil {
					continue
				}
				change.Columns = columns
			}
			changes[next] = change
			next++
		}
	})
	return changes
}

func placesOfTrue(flags []bool) (places []int) {
	for i, flag := range flags {
		if flag {
			places = append(places, i)
		}
	}
	return slices.Clip(places)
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
	if len(x.Ints) > 0 && len(x.Nulls)+len(y.Nulls)+len(x.Bigs)+len(y.Bigs) == 0 {
		return func(k int) bool { return x.Ints[k] != y.Ints[k] }
	}
	return func(k int) bool { return slotsDiffer(x, k, y, k) }
}

// slotsDiffer reports whether value i of one vector is distinct from value j of another.
func slotsDiffer(x *scalar.Vector, i int, y *scalar.Vector, j int) bool {
	switch {
	case x.IsNull(i) || y.IsNull(j):
		return x.IsNull(i) != y.IsNull(j)
	case len(x.Floats) > 0:
		return cmp.Compare(x.Floats[i], y.Floats[j]) != 0
	case len(x.Texts) > 0:
		return x.Texts[i] != y.Texts[j]
	}
	return reduce.Compare(x, i, y, j) != 0
}

// cancel lets each added row of a pairing take the place of a gone one with the same values, if there is one.
// It returns the gone rows that are left.
func (a *adapter) cancel(p pairing, gone label.Rows, nested bool) (removed label.Rows) {
	if gone.Len() == 0 {
		return gone
	}
	added := mapRows(label.Range(0, len(p.was)), func(k int) int {
		if p.was[k] >= 0 {
			return -1
		}
		return p.rows.At(k)
	})
	if added.Len() == 0 {
		return gone
	}
	var replaced []int32
	pair := func(was int, is int32) {
		p.was[p.rows.Rank(int(is))] = int32(was)
		replaced = append(replaced, int32(was))
	}
	switch {
	case nested:
		a.pairByText(gone, added, pair)
	case gone.Len()+added.Len() <= min(searchCost, a.options.Batch): // so few are not worth an index
		a.pairByTrying(gone, added, pair)
	default:
		a.pairByValues(gone, added, pair)
	}
	return gone.Minus(label.Sorted(replaced))
}

// pairByValues pairs old rows of a result without nested cells, in order, with the first equal new ones.
func (a *adapter) pairByValues(old, now label.Rows, pair func(was int, is int32)) {
	taken := make([]bool, now.Len())
	passed := a.ints(now.Len()) // by the first row of a bucket: how many at its front are taken
	a.visitAlike(a.Result().values(), old, now, func(was int, bucket []int32, same func(is int32) bool) {
		front := &passed[now.Rank(int(bucket[0]))]
		for int(*front) < len(bucket) && taken[now.Rank(int(bucket[*front]))] {
			*front++
		}
		rest := bucket[*front:]
		if k := slices.IndexFunc(rest, func(is int32) bool { return !taken[now.Rank(int(is))] && same(is) }); k >= 0 {
			taken[now.Rank(int(rest[k]))] = true
			pair(was, rest[k])
		}
	})
}

// pairByTrying is pairByValues for few rows. It reads a column only if two rows agree in all before it.
func (a *adapter) pairByTrying(old, now label.Rows, pair func(was int, is int32)) {
	past, present := a.old.hire(), a.hire()
	defer a.old.dismiss(past)
	defer a.dismiss(present)
	before, after := past.listed(a.listOf(old)), present.listed(a.listOf(now))
	columns, taken := a.Result().values(), make([]bool, now.Len())
	for i, was := range before.at {
		for j, is := range after.at {
			if !taken[j] && sameKeys(columns, before, i, after, j) {
				taken[j] = true
				pair(int(was), is)
				break
			}
		}
	}
}

// values returns the columns of a bag without nested cells.
func (b Bag) values() []*plan.Column {
	columns := make([]*plan.Column, len(b.Type().Fields))
	for i := range columns {
		columns[i] = b.cell(i).Value
	}
	return columns
}

// pairByText is pairByValues for any result.
func (a *adapter) pairByText(old, now label.Rows, pair func(was int, is int32)) {
	before, after := a.old.Result(), a.Result()
	waiting := map[string][]int32{}
	for is := range now.All() {
		text := after.RowText(is)
		waiting[text] = append(waiting[text], int32(is))
	}
	for was := range old.All() {
		if text := before.RowText(was); len(waiting[text]) > 0 {
			pair(was, waiting[text][0])
			waiting[text] = waiting[text][1:]
		}
	}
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
