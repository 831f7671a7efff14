package engine

import (
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
)

// A million sales that are grouped by their item's name and brand would hash and compare a million texts,
// though there are only thousands of items. So the items are grouped first, and the sales by that number.

// farKeys are keys that are all fetched over some links, from a space with far fewer iterations.
type farKeys struct {
	links   []*plan.Link
	keys    []*plan.Column // in that space
	numbers []int32        // by its iterations; equal just where the keys are
	count   int
}

// farRepeats is how many elements there must be for each iteration of a space, if it is to be grouped first.
const farRepeats = 4

// numberFarKeys returns the keys that tell the groups of elems apart, and how to read each. One of them stands
// for all that come from the same small space.
func (x executor) numberFarKeys(keys []*plan.Column, elems label.Rows) (read []*plan.Column, parts []keyPart) {
	parts = x.groupParts(keys)
	if !slices.ContainsFunc(keys, x.hashed) {
		return keys, parts
	}
	var kept []keyPart
	for i, key := range keys {
		links, inner := x.pathToFew(key, elems.Len()/farRepeats)
		same := slices.IndexFunc(kept, func(p keyPart) bool { return p.far != nil && slices.Equal(p.far.links, links) })
		switch {
		case links == nil:
			read, kept = append(read, key), append(kept, parts[i])
		case same >= 0:
			kept[same].far.keys = append(kept[same].far.keys, inner)
		default:
			read, kept = append(read, key), append(kept, keyPart{far: &farKeys{links: links, keys: []*plan.Column{inner}}})
		}
	}
	for _, part := range kept {
		if part.far != nil {
			x.numberFar(part.far, elems)
		}
	}
	return read, kept
}

// hashed reports whether a key of a grouping is of a kind that cannot be packed.
func (r *Run) hashed(key *plan.Column) bool {
	return key.Type.Kind == scalar.Float || key.Type.Kind == scalar.Text && !r.coded(key)
}

// pathToFew returns the links over which a key is fetched from the first space with at most so many
// iterations, and what is fetched. The links are nil if there is no such space.
func (r *Run) pathToFew(key *plan.Column, most int) (links []*plan.Link, inner *plan.Column) {
	for ; key.Kind == plan.Fetched && r.bundlesOf(key.Link) == nil; key = key.Args[0] {
		links = append(links, key.Link)
		if r.size(key.Link.To) <= most {
			return links, key.Args[0]
		}
	}
	return nil, nil
}

func (x executor) numberFar(far *farKeys, elems label.Rows) {
	for _, l := range far.links {
		elems = x.image(l, elems)
	}
	groups := x.partition(far.keys, elems)
	far.numbers, far.count = x.groupNumbers(groups, far.links[len(far.links)-1].To), groups.parents
}

// groupNumbers returns, for each iteration of a space that partition has put in a group, its number.
func (x executor) groupNumbers(groups *extent, of *plan.Space) []int32 {
	numbers := x.ints(x.size(of))
	starts, members := groups.allStarts(), groups.allSources(0)
	for group, end := range starts[1:] {
		for _, member := range members[starts[group]:end] {
			numbers[member] = int32(group)
		}
	}
	return numbers
}

func (far *farKeys) read(c *cursor) *scalar.Vector {
	for _, l := range far.links {
		c = c.follow(l)
	}
	return c.integers(scalar.Of(scalar.Int), c.read(far.numbers), func(number int32) int64 { return int64(number) })
}
