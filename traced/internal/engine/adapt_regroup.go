package engine

import (
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
)

// redo groups all elements anew.
func (g regrouping) redo() {
	op := g.op
	g.execute(op)
	g.count(0, g.intake(op.Members))
	g.relate(op.Groups, func(*plan.Space) { g.matchGroups() })
	g.relate(op.Members, g.matchByLinks)
}

// matchGroups records the shift of groups that were made anew.
func (g regrouping) matchGroups() {
	same := slices.Repeat([]int32{-1}, g.old.size(g.op.Groups))
	taken := make([]bool, g.size(g.op.Groups))
	input := g.op.Input.Elems
	hasty := g.hastens(g.size(input), g.size(input))
	if !hasty {
		g.matchByMembers(same, taken)
	}
	if slices.ContainsFunc(g.keys, readsPosition) && (hasty || leadingInto(input, g.forgotten) != nil) { // such keys tell nothing
		g.forgotten = append(g.forgotten, g.op.Groups)
	}
	g.matchByKeys(same, taken)
	g.match(g.op.Groups, func(group int) int { return int(same[group]) })
}

// matchByMembers lets each old group live on in the group of any member that was not reached.
func (g regrouping) matchByMembers(same []int32, taken []bool) {
	old, now := g.old.extent(g.op.Members), g.extent(g.op.Members)
	places := g.inverse(g.op.Members.Sources[0])
	for group := range same {
		for _, was := range old.allSources(0)[old.start(group):old.start(group+1)] {
			if !g.elems.old.Has(int(was)) {
				same[group] = int32(now.up(int(places[g.shifts[g.op.Input.Elems.ID].counterpart(int(was))])))
				taken[same[group]] = true
				break
			}
		}
	}
}

// matchByKeys gives each old group that is the same as no new one yet the new group with its bag and
// keys, if there is one. Taken says which new groups are matched already.
func (g regrouping) matchByKeys(same []int32, taken []bool) {
	var lost, found []int32
	for group, is := range same {
		if is < 0 {
			lost = append(lost, int32(group))
		}
	}
	for group := range taken {
		if !taken[group] {
			found = append(found, int32(group))
		}
	}
	if slices.ContainsFunc(g.keys, readsPosition) {
		return
	}
	for _, m := range g.movesByKeys(label.Sorted(lost), label.Sorted(found)) {
		same[m.was] = m.is
	}
}

// movesByKeys pairs some old groups with those among some new ones that have the same bag and keys.
func (g regrouping) movesByKeys(lost, found label.Rows) (moves []move) {
	if lost.Len() == 0 || found.Len() == 0 {
		return nil
	}
	old := mapRows(lost, func(group int) int { return g.old.leader(g.op, group) })
	now := mapRows(found, func(group int) int { return g.leader(g.op, group) })
	g.visitAlike(g.keys, old, now, func(leader int, bucket []int32, same func(is int32) bool) {
		was := lost.At(old.Rank(leader))
		owner := g.shifts[g.op.Input.Owner.ID].successor(g.old.extent(g.op.Groups).up(was))
		if owner < 0 {
			return
		}
		for is := range label.Sorted(bucket).Within(g.span(g.op.Input, owner)).All() {
			if same(int32(is)) {
				moves = append(moves, move{int32(was), int32(found.At(now.Rank(is)))})
			}
		}
	})
	return moves
}

// visitAlike visits, in order, those of some old iterations whose values of columns some new ones may have.
// These are in a bucket, in order, and same tells whether one does have them.
func (a *adapter) visitAlike(columns []*plan.Column, old, now label.Rows, visit func(was int, bucket []int32, same func(is int32) bool)) {
	past := executor{a.old, a.ctx}
	before, after := make([]*scalar.Vector, len(columns)), make([]*scalar.Vector, len(columns))
	for i, col := range columns {
		before[i], after[i] = past.materialize(col, old), a.materialize(col, now)
	}
	var at int // the rank of the old iteration
	same := func(is int32) bool {
		k := now.Rank(int(is))
		for i := range columns {
			if slotsDiffer(before[i], at, after[i], k) {
				return false
			}
		}
		return true
	}
	index := a.newKeyIndex(columns, slices.Repeat([]keyPart{{nullsMatch: true}}, len(columns)), now)
	past.buckets(index, columns, old, func(was int, bucket []int32) {
		at = old.Rank(was)
		visit(was, bucket, same)
	})
}
