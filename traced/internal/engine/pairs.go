package engine

import (
	"slices"

	"github.com/provq/provq/traced/internal/numbering"
)

// The two sides of a join.
const (
	outerSide = 0
	elemSide  = 1
)

// fewMatches: with less than one match for so many parents, sorting the matches is quicker than
// counting them by parent.
const fewMatches = 64

// pairs lists matches: an outer iteration and an element for each.
type pairs [2][]int32

// inOrder returns the extent of the matches that tasks found, in a space with that many parents. Those
// of any one outer iteration were found in order of element.
func (x executor) inOrder(parts []pairs, parents int) *extent {
	total := 0
	sorted := true
	last := int32(0)
	for _, part := range parts {
		outer := part[outerSide]
		total += len(outer)
		if len(outer) > 0 {
			sorted = sorted && last <= outer[0] && slices.IsSorted(outer)
			last = outer[len(outer)-1]
		}
	}
	if !sorted && total >= parents/fewMatches {
		pieces := make([]numbering.Piece, len(parts))
		for i, part := range parts {
			pieces[i] = numbering.Piece{Numbers: part[outerSide], Values: part[elemSide]}
		}
		x.reserve(indexBytes * (parents + 2*total))
		starts, elems := numbering.Bucket(pieces, parents, x.threads())
		e := withStarts(starts)
		e.sources[0] = elems
		return e
	}
	all := pairs{x.concat(parts, outerSide), x.concat(parts, elemSide)}
	if !sorted {
		sortMatches(all)
	}
	return withPairs(all, parents)
}

// addCounts adds to the count of each number in a sorted list how often it occurs.
func addCounts(counts, sorted []int32) {
	for len(sorted) > 0 {
		run := 1
		for run < len(sorted) && sorted[run] == sorted[0] {
			run++
		}
		counts[sorted[0]] += int32(run)
		sorted = sorted[run:]
	}
}

// fromCounts returns the extent of matches that were found in order, from their elements and the number
// that each outer iteration has. It takes counts over.
func (x executor) fromCounts(parts []pairs, counts []int32) *extent {
	for i := 1; i < len(counts); i++ {
		counts[i] += counts[i-1]
	}
	e := withStarts(counts)
	e.sources[0] = x.concat(parts, elemSide)
	return e
}

// concat returns one side of all the matches that tasks found.
func (x executor) concat(parts []pairs, side int) []int32 {
	starts := make([]int, len(parts)+1)
	for i, part := range parts {
		starts[i+1] = starts[i] + len(part[side])
	}
	all := x.ints(starts[len(parts)])
	x.parallel(len(parts), func(_ *worker, i int) { copy(all[starts[i]:], parts[i][side]) })
	return all
}

func withPairs(all pairs, parents int) *extent {
	e := withUps(all[outerSide], parents)
	e.sources[0] = all[elemSide]
	return e
}

// sortMatches puts pairs in order of outer iteration and then element.
func sortMatches(all pairs) {
	packed := make([]links, len(all[outerSide]))
	for i := range packed {
		packed[i] = linksTo(int(all[outerSide][i]), 0, int(all[elemSide][i]))
	}
	slices.Sort(packed)
	for i, l := range packed {
		all[outerSide][i], all[elemSide][i] = int32(l.parent()), int32(l.elem())
	}
}
