package traced

import (
	"slices"
	"sync/atomic"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/plan"
	"github.com/provq/provq/internal/scalar"
)

func (x executor) group(op *plan.Group) {
	elems := x.all(op.Input.Elems)
	var starts, members []int32
	// Two different keys have one hash so rarely that it is enough to notice and draw other hashes.
	for sound := false; !sound; {
		k := x.newCoder(op.Keys, x.groupParts(op.Keys), elems)
		numbers, table := x.number(k, op.Keys, elems)
		starts, members = x.bucket(elems, numbers, table.Len())
		sound = k.exact() || table.Len() == len(numbers) || x.agree(op.Keys, numbers, starts, members)
	}
	// The members of a bag's groups take the places of its elements, so its first group starts where it does.
	bags, g := x.starts(op.Input), 0
	firstGroups := x.ints(len(bags))
	for owner, first := range bags {
		for starts[g] < first {
			g++
		}
		firstGroups[owner] = int32(g)
	}
	x.extents[op.Groups.ID] = withStarts(firstGroups)
	x.extents[op.Members.ID] = withStarts(starts)
	x.extent(op.Members).sources[0] = members
}

func (r *Run) groupParts(keys []*plan.Column) []keyPart {
	parts := make([]keyPart, len(keys))
	for i, key := range keys {
		input := origin(key)
		parts[i] = keyPart{nullsMatch: true, coded: input != nil && r.dictionary(input) != nil}
	}
	return parts
}

// agree reports whether each element has the keys of the first member of its group.
func (x executor) agree(keys []*plan.Column, numbers, starts, members []int32) bool {
	var differ atomic.Bool
	x.batches(label.Range(0, len(numbers)), func(c *cursor, _, at int) {
		later, firsts := c.w.ints(c.n)[:0], c.w.ints(c.n)[:0]
		for i, g := range numbers[at : at+c.n] {
			if first := members[starts[g]]; int(first) != at+i {
				later, firsts = append(later, int32(i)), append(firsts, first)
			}
		}
		if len(later) == 0 {
			return
		}
		these, those := c.pick(later), c.w.listed(firsts)
		if slices.ContainsFunc(keys, func(key *plan.Column) bool { return !equal(these.eval(key), those.eval(key)) }) {
			differ.Store(true)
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
