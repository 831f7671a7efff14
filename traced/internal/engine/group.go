package engine

import (
	"slices"
	"sync/atomic"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
)

func (x executor) group(op *plan.Group) {
	members := x.partition(op.Keys, x.all(op.Input.Elems))
	starts := members.allStarts()
	// The members of a bag's groups take the places of its elements, so its first group starts where it does.
	bags := x.starts(op.Input)
	g := 0
	firstGroups := x.ints(len(bags))
	for owner, first := range bags {
		for starts[g] < first {
			g++
		}
		firstGroups[owner] = int32(g)
	}
	x.extents[op.Groups.ID] = withStarts(firstGroups)
	x.extents[op.Members.ID] = members
}

// partition returns the extent of the members of groups, which are in order of first appearance.
func (x executor) partition(keys []*plan.Column, elems label.Rows) *extent {
	read, parts := x.numberFarKeys(keys, elems)
	k := x.newCoder(read, parts, elems)
	numbers, table := x.number(k, read, elems)
	if elems.Equal(label.Range(0, elems.Len())) && (k.exact() || table.Len() == len(numbers)) && slices.IsSorted(numbers) {
		return x.alreadyGrouped(numbers, table.Len())
	}
	starts, members := x.bucket(elems, numbers, table.Len())
	if !k.exact() && !x.agree(k, read, elems, numbers, starts, members) {
		// Two different keys have one hash so rarely that it is enough to notice and draw other hashes.
		return x.partition(keys, elems)
	}
	e := withStarts(starts)
	e.sources[0] = members
	return e
}

// alreadyGrouped is partition for elements that come group by group. It takes numbers over.
func (x executor) alreadyGrouped(numbers []int32, groups int) *extent {
	starts := x.ints(groups + 1)
	for i, g := range numbers {
		starts[g+1] = int32(i + 1)
		numbers[i] = int32(i)
	}
	e := withStarts(starts)
	e.sources[0] = numbers
	e.inPlace = true
	return e
}

func (r *Run) groupParts(keys []*plan.Column) []keyPart {
	parts := make([]keyPart, len(keys))
	for i, key := range keys {
		parts[i] = keyPart{nullsMatch: true, coded: r.coded(key)}
	}
	return parts
}

// coded reports whether a key is a copy of an input that is stored as codes into a dictionary.
func (r *Run) coded(key *plan.Column) bool {
	input := origin(key)
	return input != nil && r.dictionary(input) != nil
}

// agree reports whether each element has the keys of the first member of its group.
func (x executor) agree(k *coder, keys []*plan.Column, elems label.Rows, numbers, starts, members []int32) bool {
	var differ atomic.Bool
	x.batches(elems, func(c *cursor, _, at int) {
		later, firsts := c.w.ints(c.n)[:0], c.w.ints(c.n)[:0]
		for i, g := range numbers[at : at+c.n] {
			if first := members[starts[g]]; int(first) != elems.At(at+i) {
				later, firsts = append(later, int32(i)), append(firsts, first)
			}
		}
		if len(later) == 0 {
			return
		}
		these, those := c.pick(later), c.w.listed(firsts)
		for i, part := range k.parts {
			if !equal(part.read(these, keys[i]), part.read(those, keys[i])) {
				differ.Store(true)
			}
		}
	})
	return !differ.Load()
}

func equal(a, b *scalar.Vector) bool {
	if len(a.Nulls)+len(b.Nulls)+len(a.Bigs)+len(b.Bigs) == 0 {
		return slices.Equal(a.Ints, b.Ints) && slices.Equal(a.Floats, b.Floats) && slices.Equal(a.Texts, b.Texts)
	}
	for i := range a.Len() {
		if scalar.Compare(a.At(i), b.At(i)) != 0 {
			return false
		}
	}
	return true
}
