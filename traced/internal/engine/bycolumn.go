package engine

import (
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table/column"
	"github.com/provq/provq/traced/internal/plan"
)

// The key of a join or a grouping is mostly a copy of a table's column. The iterations that have a given key
// are then found from the rows that have it, by following the copy's links backwards. That takes an index of
// the column, which serves all queries and adaptations, and none of the trace.

// lookupCost is about how many entries of an array can be read in the time of one such search.
func (r *Run) lookupCost() int { return r.options.Batch }

// indexKeys indexes a column for each side of each join, and for each grouping into many groups.
func (x executor) indexKeys() {
	for _, op := range x.plan.Ops {
		if join, ok := op.(*plan.Join); ok {
			keys, _ := keysOfSides(join)
			x.indexOneOf(keys[outerSide])
			x.indexOneOf(keys[elemSide])
		}
		if group, ok := op.(*plan.Group); ok && x.size(group.Groups)*searchCost > x.size(group.Members) {
			x.indexOneOf(group.Keys)
		}
	}
}

// indexOneOf indexes the columns behind the most telling of keys, if there is room.
func (x executor) indexOneOf(keys []*plan.Column) {
	best := x.mostTelling(keys, func(*column.Column) bool { return true })
	if best < 0 {
		return
	}
	for _, stored := range x.copied(keys[best]) {
		if !stored.Indexed() && limit.Reserve(x.ctx, int64(column.IndexBytes*stored.Len())) == nil {
			stored.Index()
		}
	}
}

// mostTelling returns the key with the most distinct values among those that are copies of usable columns, or -1.
func (r *Run) mostTelling(keys []*plan.Column, usable func(*column.Column) bool) int {
	best, most := -1, 0
	for i, key := range keys {
		copied := r.copied(key)
		if len(copied) == 0 || slices.ContainsFunc(copied, func(c *column.Column) bool { return !usable(c) }) {
			continue
		}
		// Integers are far quicker to index than texts, and often are in order already.
		distinct := copied[0].Distinct()
		if key.Type.Kind != scalar.Text {
			distinct *= 2
		}
		if distinct > most && key.Type.Kind != scalar.Float {
			best, most = i, distinct
		}
	}
	return best
}

// copied returns the columns of which col is a copy wherever it is not NULL, or nil if it is no such copy.
func (r *Run) copied(col *plan.Column) []*column.Column {
	for col.Kind == plan.Fetched && !col.Shared { // past a shared column there may be very many paths
		col = col.Args[0]
	}
	if col.Kind == plan.Input && r.stored(col) != nil {
		return []*column.Column{r.stored(col)}
	}
	if col.Kind != plan.IfElse {
		return nil
	}
	var all []*column.Column
	for _, branch := range col.Args[1:] {
		copied := r.copied(branch)
		if copied == nil && !isNull(branch) {
			return nil
		}
		all = append(all, copied...)
	}
	return all
}

func isNull(col *plan.Column) bool { return col.Kind == plan.Constant && !col.Value.Valid }

// withKeysOf returns iterations among which are all whose keys are the probeKeys of one of probes. Those are
// iterations of the run of, which may be another. It gives up if no key has an index, or too many rows have it.
// Without parts to say otherwise, a NULL matches a NULL.
func (r *Run) withKeysOf(of *Run, keys, probeKeys []*plan.Column, parts []keyPart, probes label.Rows) (_ label.Rows, ok bool) {
	best := r.mostTelling(keys, (*column.Column).Indexed)
	if best < 0 || keys[best].Type != probeKeys[best].Type {
		return probes, false
	}
	var values *scalar.Vector
	// A key that fails may be one that evaluation would never have computed.
	if attempt(func() { values = of.unbounded().materialize(probeKeys[best], probes) }) != nil {
		return probes, false
	}
	return r.withValues(keys[best], sought(values, parts == nil || parts[best].nullsMatch))
}

// sought returns the distinct values that may match.
func sought(values *scalar.Vector, nullsMatch bool) *scalar.Vector {
	var places []int32
	seen := map[scalar.Value]bool{}
	for i := range values.Len() {
		if v := values.At(i); !seen[v] && (v.Valid || nullsMatch) {
			seen[v] = true
			places = append(places, int32(i))
		}
	}
	distinct := new(scalar.Vector)
	distinct.Gather(values, places)
	return distinct
}

// withValues returns iterations among which are all where a copy of indexed columns has one of values.
func (r *Run) withValues(col *plan.Column, values *scalar.Vector) (found label.Rows, ok bool) {
	if col.Kind == plan.Input {
		stored := r.stored(col)
		rows, ok := stored.RowsWith(values, stored.Len()/min(searchCost, r.options.Batch)+r.options.Batch)
		return r.scanned(col.Scan, label.Collect(rows)), ok
	}
	if col.Kind == plan.Fetched {
		found, ok = r.withValues(col.Args[0], values)
		return r.preimage(col.Link, found), ok
	}
	if col.Kind != plan.IfElse {
		return found, true // a NULL, which RowsWith has refused to look for
	}
	for _, branch := range col.Args[1:] {
		rows, ok := r.withValues(branch, values)
		if !ok {
			return rows, false
		}
		found = found.Union(rows)
	}
	return found, true
}
