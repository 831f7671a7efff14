package engine

import (
	"slices"

	"github.com/provq/provq/internal/label"
)

// layMembers adapts the space of the members, once that of the groups is adapted. Leaving are the old members
// that the edits reach.
func (g regrouping) layMembers(changed map[int]*groupChange, leaving label.Rows) {
	s := g.op.Members
	uprooted := g.old.preimage(s.Up, g.shifts[g.op.Groups.ID].gone)
	if g.widely(uprooted.Len(), g.intake(s)) {
		fresh := g.copyMembers(changed, leaving)
		g.record(s, shift{gone: uprooted.Union(leaving), fresh: fresh})
		g.count(g.intake(s)-fresh.Len(), fresh.Len())
		return
	}
	found := g.newMembers(changed, uprooted.Minus(leaving))
	g.splice(s, leaving.Union(uprooted), found)
	g.count(g.intake(s)-len(found), len(found))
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
