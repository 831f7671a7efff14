package plan

import (
	"github.com/provq/provq/nrc"
)

// grouping is the result of a Group op, from which the rules for Distinct and Group each build theirs.
type grouping struct {
	members *Shape // the bag of each group, owned by the groups
	outer   *Shape // the bag of groups, without its Elem; an element's how is the sum of its members'
}

// partition divides the owned bag of into groups with equal keys. Which groups there are depends on
// every key, and on the sets in also.
func (c *compiler) partition(site *Site, of *Shape, keys []*Shape, also []*Gate) grouping {
	input := of.Bag.Nest
	groups := c.space(site.Space)
	op := &Group{Groups: groups, Members: c.space(groups, input.Elems), Input: input}
	if site.Space != c.plan.Root {
		// Elements of different bags never share a group.
		op.Keys = []*Column{c.columnAcross(c.position(site.Space), input.ups()...)}
	}
	unstable := of.unstable
	for _, key := range keys {
		op.Keys = append(op.Keys, key.Value)
		also = append(also, key.Dependency)
		unstable = allCauses(unstable, usedAs(Merged, site.Step.At(), key.changes()))
	}
	c.emit(op)
	site.Inner = [2]*Space{groups, op.Members}

	members := c.through(of, groups, op.Members)
	members.Bag.Path = c.gateAcross(c.path(of), op.Members.Sources[0])
	notes := Notes{Dependency: c.unite(of.Dependency, c.over(input, c.unite(also...))), Order: of.Order}
	members.Notes = Notes{Dependency: c.gateAcross(notes.Dependency, groups.Up), Order: c.gateAcross(notes.Order, groups.Up)}
	members.unstable = unstable
	b := members.Bag
	outer := &Bag{Nest: c.nest(site.Space, groups), How: c.over(b.Nest, b.How), Path: c.groupPath(site.Step.At(), b)}
	return grouping{members, &Shape{Type: site.Step.Type(), Notes: notes, Bag: outer, unstable: unstable}}
}

// merged returns, for each group in n, the value s on which its members agree. The value has the
// label of the first member's and the annotations of all. It must hold no bag.
func (c *compiler) mergeMembers(n *Nest, s *Shape) *Shape {
	notes := Notes{
		Where: c.over(n, s.Where), Dependency: c.over(n, s.Dependency),
		Flow: c.over(n, s.Flow), Self: c.gateAcross(s.Self, n.First),
	}
	out := record(s.Type, notes, func(i int) *Shape { return c.mergeMembers(n, s.Field(i)) })
	if s.Value != nil {
		out.Value = c.columnAcross(s.Value, n.First)
		out.unstable = s.changes()
	}
	return out
}

// parts lists the scalars of a flat value and the dependency of its records.
func parts(s *Shape) (scalars []*Shape, records []*Gate) {
	if s.Value != nil {
		return []*Shape{s}, nil
	}
	records = append(records, s.Dependency)
	for i := range s.fields {
		moreScalars, moreRecords := parts(s.Field(i))
		scalars = append(scalars, moreScalars...)
		records = append(records, moreRecords...)
	}
	return scalars, records
}

// distinct is the rule for Distinct: equal elements become one, whose how is the sum of theirs.
func (c *compiler) distinct(site *Site) *Shape {
	of := c.own(site.Space, site.Args[0])
	keys, records := parts(of.Bag.Elem)
	p := c.partition(site, of, keys, records)
	p.outer.Bag.Elem = c.mergeMembers(p.members.Bag.Nest, p.members.Bag.Elem)
	if site.Step.At().Role == nrc.LookupRole {
		p.outer.Bag.How = c.one() // only lineage could read it, and the keys of a lookup are in none
		p.outer.Bag.Elem = c.drawingOnNothing(p.outer.Bag.Elem)
		p.outer.unstable = nil
	}
	return p.outer
}

// group is the rule for Group: each group becomes a record (key, rows), whose how is delta of the
// sum of its members'.
func (c *compiler) group(site *Site, term *nrc.Group) *Shape {
	of := c.own(site.Space, site.Args[0])
	keys := make([]*Shape, len(term.Keys))
	for i, name := range term.Keys {
		keys[i] = c.project(of.Bag.Elem, name)
	}
	p := c.partition(site, of, keys, []*Gate{of.Bag.Elem.Dependency})
	rows := p.members
	groups := site.Inner[0]
	t := term.Type.Elem
	key := record(t.Fields[0], Notes{Self: c.mark(groups, site.Step, GroupKey)}, func(i int) *Shape {
		return c.mergeMembers(rows.Bag.Nest, c.project(rows.Bag.Elem, term.Keys[i]))
	})
	rows.Self = c.mark(groups, site.Step, GroupRows)
	p.outer.Bag.Elem = &Shape{Type: t, Notes: Notes{Self: c.mark(groups, site.Step, GroupElem)}, fields: []*Shape{key, rows}}
	p.outer.Bag.How = c.apply(Delta, p.outer.Bag.How)
	return p.outer
}

// order is the rule for Order. Sorting alone changes no dependency; a limit makes the bag depend on
// all that decides the order.
func (c *compiler) order(site *Site, term *nrc.Order) *Shape {
	of := c.own(site.Space, site.Args[0])
	op := &Order{Input: of.Bag.Nest}
	keys := []*Gate{of.Bag.Elem.Dependency}
	for _, k := range term.Keys {
		key := c.project(of.Bag.Elem, k.Field)
		if k.Place { // what could change a place is in the bag's Order already
			op.Keys = append(op.Keys, SortKey{Column: c.placeOf(key), Descending: k.Descending})
			continue
		}
		op.Keys = append(op.Keys, SortKey{key.Value, k.Descending, k.NullsFirst})
		keys = append(keys, key.Dependency)
	}
	counts := site.Args[1:]
	if term.Limit != nil {
		op.Limit = counts[0].Value
	}
	if term.Offset != nil {
		op.Offset = counts[len(counts)-1].Value
	}
	op.Space = c.space(site.Space, op.Input.Elems)
	c.emit(op)
	site.Inner[0] = op.Space

	out := c.through(of, site.Space, op.Space)
	out.Order = c.unite(of.Order, c.over(op.Input, c.unite(keys...)))
	if len(counts) > 0 {
		out = c.dependingOn(out, Notes{Dependency: out.Order})
		out.unstable = allCauses(out.unstable, []Cause{{Limit, term.At}})
	}
	if term.Offset != nil {
		out = c.dependingOn(out, Notes{Flow: c.offsetFlow(of)})
	}
	for _, count := range counts {
		out = c.dependingOn(out, count.Notes)
	}
	return out
}
