package engine

import (
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/numbering"
	"github.com/provq/provq/traced/internal/plan"
)

// A keyIndex finds the iterations of a space that may have given keys. A join makes one for as long
// as it runs; one that adaptation makes stays with the run. Its answers still take the real tests, so a
// later run can inherit it, by adding what has changed since to every answer.
type keyIndex struct {
	coder        *coder
	table        *numbering.Table
	starts, rows []int32 // the rows of each key, as the space was numbered when they were indexed

	shifts  []shift    // of the space, since then
	changed label.Rows // the iterations that are new since then, or whose keys or tests may have changed
}

// The most that an inherited index may have gathered. Past that it is quicker to build another.
const (
	mostIndexShifts  = 64
	mostIndexChanges = 1024
)

// An indexKey names what an index serves: a side of a Join, or a Group.
type indexKey struct {
	op   plan.Op
	side int
}

func (x executor) newKeyIndex(keys []*plan.Column, parts []keyPart, rows label.Rows) *keyIndex {
	index := &keyIndex{coder: x.newCoder(keys, parts, rows)}
	var numbers []int32
	numbers, index.table = x.number(index.coder, keys, rows)
	index.table.Seal(index.coder.domain)
	index.starts, index.rows = x.bucket(rows, numbers, index.table.Len())
	return index
}

// after returns the index for the next run, or nil if it is not worth inheriting.
func (index *keyIndex) after(s shift, changed label.Rows) *keyIndex {
	if index == nil || len(index.shifts) == mostIndexShifts || index.changed.Len()+changed.Len() > mostIndexChanges {
		return nil
	}
	next := *index
	if s.moved() {
		next.shifts = append(slices.Clip(index.shifts), s)
	}
	next.changed = s.counterparts(index.changed).Union(changed)
	return &next
}

// buckets visits each of probes whose keys the index may have, with the indexed rows that may have them.
func (x executor) buckets(index *keyIndex, keys []*plan.Column, probes label.Rows, visit func(probe int, rows []int32)) {
	w := x.hire()
	defer x.dismiss(w)
	w.batches(probes, 0, probes.Len(), func(c *cursor, at int) {
		hits, numbers := w.ints(c.n), w.ints(c.n)
		for k := range index.table.Find(index.coder.encode(c, keys), hits, numbers) {
			visit(probes.At(at+int(hits[k])), index.rows[index.starts[numbers[k]]:index.starts[numbers[k]+1]])
		}
	})
}

// mayMatch returns the iterations that may have the keys of any of probes.
func (x executor) mayMatch(index *keyIndex, keys []*plan.Column, probes label.Rows) label.Rows {
	var list []int32
	seen := map[int32]bool{} // buckets, by their first row
	x.buckets(index, keys, probes, func(_ int, rows []int32) {
		if !seen[rows[0]] {
			seen[rows[0]] = true
			list = append(list, rows...)
		}
	})
	found := label.Collect(list)
	for _, s := range index.shifts {
		found = s.counterparts(found)
	}
	return found.Union(index.changed)
}

// readsPosition reports whether a column's values are made of the numbers of iterations. Those of one
// run mean nothing in another.
func readsPosition(col *plan.Column) bool {
	for col.Kind == plan.Fetched {
		col = col.Args[0]
	}
	if col.Base != nil { // as most are
		return false
	}
	seen := map[*plan.Column]bool{}
	var reads func(col *plan.Column) bool
	reads = func(col *plan.Column) bool {
		if seen[col] || col.Base != nil {
			return false
		}
		seen[col] = true
		return col.Kind == plan.Position || slices.ContainsFunc(col.Args, reads)
	}
	return reads(col)
}
