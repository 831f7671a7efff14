package engine

import (
	"cmp"
	"slices"
	"sort"
	"strconv"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
)

// An element that an edit reaches leaves its group and joins the one that has its keys now. Groups stand
// in order of their first members, their leaders, so a group whose leader changes moves.

// A regrouping is the adaptation of one Group.
type regrouping struct {
	*adapter
	op    *plan.Group
	keys  []*plan.Column // without the one that tells the bags apart
	elems reached
}

// A groupChange is a group that elements leave or join.
type groupChange struct {
	was     int     // the old group, or -1
	joining []int32 // in order
	leader  int     // the new first member, or -1 if none is left
}

func (a *adapter) adaptGroup(op *plan.Group) {
	g := regrouping{adapter: a, op: op, keys: op.Keys, elems: a.reach(op.Input.Elems, op.Keys...)}
	if op.Groups.Parent != a.plan.Root {
		g.keys = op.Keys[1:]
	}
	switch {
	case g.elems.len() == 0 && !a.reshaped(op.Input):
		a.share(op.Groups, op.Members)
		a.count(a.intake(op.Members), 0)
	case a.widely(g.elems.len(), a.size(op.Input.Elems)) || slices.ContainsFunc(g.keys, readsPosition):
		g.redo()
	default:
		g.layChanges()
	}
}

// layChanges adapts the groups that are reached.
func (g regrouping) layChanges() {
	leaving := g.old.preimage(g.op.Members.Sources[0], g.elems.old)
	changes := g.groupChanges(leaving)
	var gone []int32
	var placed []*groupChange // the groups that are fresh
	for _, c := range changes {
		if c.was >= 0 && c.leader >= 0 && c.leader == g.shifts[g.op.Input.Elems.ID].counterpart(g.old.leader(g.op, c.was)) {
			continue
		}
		if c.was >= 0 {
			gone = append(gone, int32(c.was))
		}
		if c.leader >= 0 {
			placed = append(placed, c)
		}
	}
	goneGroups := label.Collect(gone)
	uprooted := g.old.preimage(g.op.Members.Up, goneGroups)
	slices.SortFunc(placed, func(a, b *groupChange) int { return cmp.Compare(a.leader, b.leader) })
	g.layGroups(goneGroups, placed)
	changed := g.byNewGroup(changes, placed)
	if g.widely(uprooted.Len(), g.size(g.op.Input.Elems)) {
		g.record(g.op.Members, shift{gone: uprooted.Union(leaving), fresh: g.copyMembers(changed, leaving)})
		fresh := g.shifts[g.op.Members.ID].fresh.Len()
		g.count(g.intake(g.op.Members)-fresh, fresh)
		return
	}
	found := g.newMembers(changed, uprooted.Minus(leaving))
	g.splice(g.op.Members, leaving.Union(uprooted), found)
	g.count(g.intake(g.op.Members)-len(found), len(found))
}

// leader returns the first element of a group.
func (r *Run) leader(op *plan.Group, group int) int {
	members := r.extent(op.Members)
	return members.source(0, members.start(group))
}

// groupsBefore counts the groups whose leader is before an element.
func (r *Run) groupsBefore(op *plan.Group, elem int) int {
	return sort.Search(r.size(op.Groups), func(group int) bool { return r.leader(op, group) >= elem })
}

// groupsLedBy returns the groups whose leader is among elems.
func (r *Run) groupsLedBy(op *plan.Group, elems label.Rows) label.Rows {
	return mapRows(elems, func(elem int) int {
		if group := r.groupsBefore(op, elem); group < r.size(op.Groups) && r.leader(op, group) == elem {
			return group
		}
		return -1
	})
}

// groupChanges returns the groups that members leave or elements join.
func (g regrouping) groupChanges(leaving label.Rows) []*groupChange {
	changes := g.joined()
	known := map[int]bool{}
	for _, c := range changes {
		known[c.was] = true
	}
	for was := range g.old.image(g.op.Members.Up, leaving).All() {
		if !known[was] {
			changes = append(changes, &groupChange{was: was, leader: -1})
		}
	}
	members := g.old.extent(g.op.Members)
	for _, c := range changes {
		if c.was < 0 {
			continue
		}
		start := members.start(c.was)
		if first := skipping(leaving, start-leaving.Rank(start)); first < members.start(c.was+1) {
			stays := g.shifts[g.op.Input.Elems.ID].counterpart(members.source(0, first))
			if c.leader < 0 || stays < c.leader {
				c.leader = stays
			}
		}
	}
	return changes
}

// joined groups the elements that are reached among themselves, and finds the old group of each lot.
func (g regrouping) joined() []*groupChange {
	if g.elems.now.Len() == 0 {
		return nil
	}
	changes := g.lots()
	if g.findByColumn(changes) {
		return changes
	}
	probes := mapRows(label.Range(0, len(changes)), func(lot int) int { return changes[lot].leader })
	g.buckets(g.leaderIndex(), g.keys, probes, func(elem int, leaders []int32) {
		changes[probes.Rank(elem)].was = g.oldGroupOf(elem, leaders)
	})
	return changes
}

// lots groups the elements that are reached, in order of first appearance.
func (g regrouping) lots() (lots []*groupChange) {
	elems := g.listOf(g.elems.now)
	if len(elems) > min(searchCost, g.options.Batch) {
		members := g.partition(g.op.Keys, g.elems.now)
		for lot := range members.parents {
			joining := members.allSources(0)[members.start(lot):members.start(lot+1)]
			lots = append(lots, &groupChange{was: -1, joining: joining, leader: int(joining[0])})
		}
		return lots
	}
	// So few are quicker to compare with each other than to hash.
	w := g.hire()
	defer g.dismiss(w)
	c := w.listed(elems)
	for i, elem := range elems {
		lot := slices.IndexFunc(lots, func(lot *groupChange) bool { return sameKeys(g.op.Keys, c, i, c, g.elems.now.Rank(lot.leader)) })
		if lot < 0 {
			lot = len(lots)
			lots = append(lots, &groupChange{was: -1, leader: int(elem)})
		}
		lots[lot].joining = append(lots[lot].joining, elem)
	}
	return lots
}

// sameKeys reports whether keys have the same values in iteration i of one cursor and j of another.
func sameKeys(keys []*plan.Column, a *cursor, i int, b *cursor, j int) bool {
	return !slices.ContainsFunc(keys, func(key *plan.Column) bool { return scalar.Compare(a.eval(key).At(i), b.eval(key).At(j)) != 0 })
}

// findByColumn finds the old groups of a few lots by the index of a table's column, if that is quicker than
// to index the groups.
func (g regrouping) findByColumn(lots []*groupChange) (done bool) {
	_, indexed := g.old.keyIndexes.find(indexKey{op: g.op})
	if indexed || len(lots)*min(searchCost, g.options.Batch) > g.old.size(g.op.Groups) {
		return false
	}
	for _, lot := range lots {
		alike, ok := g.old.withKeysOf(g.Run, g.keys, g.keys, nil, label.Range(lot.leader, lot.leader+1))
		if !ok || alike.Len()*len(lots) > g.old.size(g.op.Groups)/min(searchCost, g.options.Batch) {
			return false
		}
		lot.was = g.oldGroupOf(lot.leader, g.listOf(alike))
	}
	return true
}

// leaderIndex returns the index of the old groups' leaders by their keys.
func (g regrouping) leaderIndex() *keyIndex {
	return g.oldIndex(indexKey{op: g.op}, func(old executor) *keyIndex {
		leaders := old.ints(old.size(g.op.Groups))
		for group := range leaders {
			leaders[group] = int32(g.old.leader(g.op, group))
		}
		return old.newKeyIndex(g.keys, slices.Repeat([]keyPart{{nullsMatch: true}}, len(g.keys)), label.Sorted(leaders))
	})
}

// oldGroupOf returns the old group that has the bag and the keys of a new element, or -1. If there is
// one, its leader is among the old elements that are given.
func (g regrouping) oldGroupOf(elem int, leaders []int32) int {
	owners := g.shifts[g.op.Input.Owner.ID]
	owner := g.ancestor(g.op.Input.Elems, g.op.Input.Owner, elem)
	was := owners.origin(owner)
	if at := slices.IndexFunc(owners.moves, func(m move) bool { return int(m.is) == owner }); at >= 0 {
		was = int(owners.moves[at].was)
	}
	if was < 0 {
		return -1
	}
	old, now := g.old.hire(), g.hire()
	defer g.old.dismiss(old)
	defer g.dismiss(now)
	sought := now.ranged(elem, 1)
	for leader := range label.Sorted(leaders).Within(g.old.span(g.op.Input, was)).All() {
		if sameKeys(g.keys, old.ranged(leader, 1), 0, sought, 0) {
			return g.old.groupsBefore(g.op, leader)
		}
		old.release(checkpoint{})
	}
	return -1
}

// layGroups adapts the space of the groups. Those placed anew are in order.
func (g regrouping) layGroups(gone label.Rows, placed []*groupChange) {
	input := g.op.Input
	arrivals := make([]arrival, len(placed))
	var moves []move
	for k, c := range placed {
		before := g.old.groupsBefore(g.op, g.shifts[input.Elems.ID].oldPlace(c.leader))
		arrivals[k] = arrival{before - gone.Rank(before), linksTo(g.ancestor(input.Elems, input.Owner, c.leader), 0, 0)}
		if c.was >= 0 {
			moves = append(moves, move{int32(c.was), int32(arrivals[k].keptBefore + k)})
		}
	}
	slices.SortFunc(moves, func(a, b move) int { return cmp.Compare(a.was, b.was) })
	g.lay(g.op.Groups, gone, arrivals)
	g.shifts[g.op.Groups.ID].moves = moves // groups are known by their keys, not by their links
}

// byNewGroup returns the changes of the groups that are left, by their new numbers.
func (g regrouping) byNewGroup(changes, placed []*groupChange) map[int]*groupChange {
	groups := g.shifts[g.op.Groups.ID]
	changed := map[int]*groupChange{}
	for k, c := range placed {
		changed[groups.fresh.At(k)] = c
	}
	for _, c := range changes {
		if group := groups.counterpart(c.was); group >= 0 {
			changed[group] = c
		}
	}
	return changed
}

// copyMembers fills the space of the members from the old one, a group at a time. That is quicker than a layer
// when a huge group moves. It returns the members that are fresh.
func (g regrouping) copyMembers(changed map[int]*groupChange, leaving label.Rows) label.Rows {
	input, old, groups := g.op.Input.Elems, g.old.extent(g.op.Members), g.shifts[g.op.Groups.ID]
	elems, oldStarts := g.shifts[input.ID].renumber(old.allSources(0), g.old.size(input)), old.allStarts()
	starts, members := g.ints(g.size(g.op.Groups)+1), g.ints(g.size(input))[:0]
	var fresh []int32
	for group := range len(starts) - 1 {
		c, first := changed[group], len(members)
		if c == nil {
			c = &groupChange{was: groups.origin(group)}
		}
		if c.was >= 0 {
			lo, hi := int(oldStarts[c.was]), int(oldStarts[c.was+1])
			for left := range leaving.Within(lo, hi).All() {
				members = append(members, elems[lo:left]...)
				lo = left + 1
			}
			members = append(members, elems[lo:hi]...)
		}
		members = members[:len(members)+len(c.joining)]
		places := mergeInto(members[first:], c.joining)
		if groups.fresh.Has(group) {
			fresh = label.Range(first, len(members)).AppendTo(fresh)
		} else {
			for _, place := range places {
				fresh = append(fresh, int32(first+place))
			}
		}
		starts[group+1] = int32(len(members))
	}
	e := withStarts(starts)
	e.sources[0] = members
	g.extents[g.op.Members.ID] = e
	return label.Sorted(fresh)
}

// mergeInto merges more into a sorted list that ends in room for them, and returns their places.
func mergeInto(list, more []int32) (places []int) {
	places = make([]int, len(more))
	end := len(list) - len(more)
	for k, x := range slices.Backward(more) {
		at, _ := slices.BinarySearch(list[:end], x)
		copy(list[at+k+1:], list[at:end])
		list[at+k] = x
		places[k] = at + k
		end = at
	}
	return places
}

// newMembers returns the elements that join groups, and the old members that move with theirs.
func (g regrouping) newMembers(changed map[int]*groupChange, moving label.Rows) []links {
	var found []links
	for group, c := range changed {
		for _, elem := range c.joining {
			found = append(found, linksTo(group, 0, int(elem)))
		}
	}
	for was := range moving.All() {
		found = append(found, g.renumbered(g.op.Members, g.old.linksOf(g.op.Members, was), shift.successor))
	}
	slices.Sort(found)
	return found
}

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
	if elems := g.size(g.op.Input.Elems); !g.hastens(elems, elems) {
		g.matchByMembers(same, taken)
	} else if slices.ContainsFunc(g.keys, readsPosition) {
		g.forgot = true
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
