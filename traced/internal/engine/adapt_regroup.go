package engine

import (
	"slices"
	"strconv"

	"github.com/provq/provq/internal/label"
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
	if slices.ContainsFunc(g.keys, readsPosition) && (hasty || g.leadsToForgotten(input)) { // such keys tell nothing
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
	if len(lost) == 0 || len(found) == 0 || slices.ContainsFunc(g.keys, readsPosition) {
		return
	}
	type identity struct {
		owner int
		keys  string
	}
	groups := make(map[identity]int32, len(found))
	for k, keys := range g.keyTexts(g.executor, found) {
		groups[identity{g.extent(g.op.Groups).up(int(found[k])), keys}] = found[k]
	}
	for k, keys := range g.keyTexts(executor{g.old, g.ctx}, lost) {
		owner := g.shifts[g.op.Input.Owner.ID].successor(g.old.extent(g.op.Groups).up(int(lost[k])))
		if is, ok := groups[identity{owner, keys}]; ok {
			same[lost[k]] = is
		}
	}
}

// keyTexts returns a text for each of a run's groups that is equal for equal keys.
func (g regrouping) keyTexts(x executor, groups []int32) []string {
	leaders := mapRows(label.Sorted(groups), func(group int) int { return x.leader(g.op, group) })
	texts := make([]string, len(groups))
	for _, key := range g.keys {
		values := x.materialize(key, leaders)
		for k := range texts {
			v := values.At(k)
			v.Float += 0 // turns -0 into 0
			texts[k] += strconv.FormatBool(v.Valid) + strconv.Quote(v.String())
		}
	}
	return texts
}
