package engine

import (
	"cmp"
	"slices"
	"sort"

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
	keys  []*plan.Column // within a bag
	elems reached
}

// A groupChange is a group that elements leave or join.
type groupChange struct {
	was     int     // the old group, or -1
	joining []int32 // in order
	leader  int     // the new first member, or -1 if none is left
}

func (a *adapter) regrouping(op *plan.Group) regrouping {
	return regrouping{adapter: a, op: op, keys: a.keysWithinBag(op)}
}

// keysWithinBag returns the keys of a Group without the one that tells the bags apart.
func (r *Run) keysWithinBag(op *plan.Group) []*plan.Column {
	if op.Groups.Parent != r.plan.Root {
		return op.Keys[1:]
	}
	return op.Keys
}

func (a *adapter) adaptGroup(op *plan.Group) {
	g := a.regrouping(op)
	g.elems = a.reach(op.Input.Elems, op.Keys...)
	switch {
	case g.elems.len() == 0 && !a.reshaped(op.Input):
		a.share(op.Groups, op.Members)
		a.count(a.intake(op.Members), 0)
	case a.widely(g.elems.len(), a.size(op.Input.Elems)) || slices.ContainsFunc(g.keys, readsPosition):
		g.redo()
	case len(op.Keys) == 0 && a.hastens(a.intake(op.Members), a.intake(op.Members)):
		g.redo() // the one partition of a window, all of which is about to be read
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
	slices.SortFunc(placed, func(a, b *groupChange) int { return cmp.Compare(a.leader, b.leader) })
	g.layGroups(label.Collect(gone), placed)
	g.layMembers(g.byNewGroup(changes, placed), leaving)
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
	for _, key := range g.keys {
		c.eval(key) // a key that fails does so even if it is never compared
	}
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
	const entriesPerGroup = 8 // indexing a group takes about as long as reading so many
	_, indexed := g.old.keyIndexes.find(indexKey{op: g.op})
	if indexed || len(lots)*g.lookupCost() > entriesPerGroup*g.old.size(g.op.Groups) {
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
	was := g.shifts[g.op.Input.Owner.ID].predecessor(g.ancestor(g.op.Input.Elems, g.op.Input.Owner, elem))
	if was < 0 {
		return -1
	}
	old, now := g.old.hire(), g.hire()
	defer g.old.dismiss(old)
	defer g.dismiss(now)
	newcomer := now.ranged(elem, 1)
	for leader := range label.Sorted(leaders).Within(g.old.span(g.op.Input, was)).All() {
		if sameKeys(g.keys, old.ranged(leader, 1), 0, newcomer, 0) {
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
