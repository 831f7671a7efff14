package table

import (
	"math/bits"
	"slices"

	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/label"
)

// unmatched stands for the partner of a row that has none.
const unmatched = -1

// The list of partners is longer than needed by one part in roomToGrow, as new rows are then appended to it.
const roomToGrow = 16

func newPartners(rows int) []int32 { return bulk.Make[int32](rows + rows/roomToGrow)[:rows] }

// pairOff returns, for each hash of old, the place of an equal one in next, or unmatched. Equal hashes pair off
// in order, and the rows in deleted take no part.
//
// Two versions of a file mostly have their rows in one order, and walking them side by side is many times
// faster than looking each row up. So only the hashes that the walk leaves over go into an index.
func pairOff(old, next []uint64, deleted label.Rows) []int32 {
	from := walk(old, next)
	doubtful := newHashFilter(len(old))
	for row := range deleted.All() {
		doubtful.add(old[row])
	}
	gone, added := leftOver(from, len(next))
	for _, row := range gone {
		doubtful.add(old[row])
	}
	for _, row := range added {
		doubtful.add(next[row])
	}
	oldRows, oldHashes := doubtful.pick(old)
	nextRows, nextHashes := doubtful.pick(next)
	pairUp(from, oldRows, oldHashes, nextRows, nextHashes, deleted)
	return from
}

// pairUp sets the partners of some old rows from among some new ones, by an index of their hashes.
func pairUp(from, oldRows []int32, oldHashes []uint64, nextRows []int32, nextHashes []uint64, deleted label.Rows) {
	waiting := newRowIndex(nextHashes)
	for i, row := range oldRows {
		from[row] = unmatched
		if deleted.Has(int(row)) {
			continue
		}
		if at := waiting.take(oldHashes[i]); at != unmatched {
			from[row] = nextRows[at]
		}
	}
}

// walk pairs equal hashes without ever going back in either list. It gives up once its searches have
// cost as much as an index of everything would.
func walk(old, next []uint64) []int32 {
	from := newPartners(len(old))
	for row := range from {
		from[row] = unmatched
	}
	budget := len(old)
	for i, j := 0, 0; i < len(old) && j < len(next) && budget > 0; {
		if old[i] == next[j] {
			from[i] = int32(j)
			i++
			j++
			continue
		}
		oldSkipped, nextSkipped, searched := nextAlike(old[i:], next[j:])
		i += oldSkipped
		j += nextSkipped
		budget -= searched
	}
	return from
}

// nextAlike returns the places of two equal hashes near the start of two lists, or the lists' lengths, and
// how far it had to search.
func nextAlike(old, next []uint64) (i, j, searched int) {
	for reach := 2; ; reach *= 4 {
		ahead := newRowIndex(next[:min(reach, len(next))])
		for i, hash := range old[:min(reach, len(old))] {
			if j := ahead.take(hash); j != unmatched {
				return i, int(j), reach
			}
		}
		if reach >= max(len(old), len(next)) {
			return len(old), len(next), reach
		}
	}
}

// leftOver returns the old rows that have no partner, and those among the new version's rows.
func leftOver(from []int32, rows int) (gone, added []int32) {
	matched := make([]bool, rows)
	for row, partner := range from {
		if partner == unmatched {
			gone = append(gone, int32(row))
		} else {
			matched[partner] = true
		}
	}
	for row := 0; ; row++ {
		ahead := slices.Index(matched[row:], false)
		if ahead < 0 {
			return gone, added
		}
		row += ahead
		added = append(added, int32(row))
	}
}

// A hashFilter is a set of hashes that also holds some which were never added.
type hashFilter []uint64

// newHashFilter returns a filter with about a bit for each of n rows, which is small enough for a cache.
func newHashFilter(n int) hashFilter { return make(hashFilter, 1<<bits.Len(uint(n/128))) }

func (f hashFilter) add(hash uint64) { f[hash>>6&uint64(len(f)-1)] |= 1 << (hash & 63) }

// pick returns the hashes that are in the filter, and their places.
func (f hashFilter) pick(hashes []uint64) (places []int32, picked []uint64) {
	for i, hash := range hashes {
		if f[hash>>6&uint64(len(f)-1)]>>(hash&63)&1 != 0 {
			places = append(places, int32(i))
			picked = append(picked, hash)
		}
	}
	return places, picked
}

// A rowIndex finds rows by their hash. Rows count from 1 in it, so that 0 is none.
type rowIndex struct {
	hashes []uint64
	first  []int32 // by the low bits of a hash: the first row that has them
	later  []int32 // by row: the next row with those bits
}

func newRowIndex(hashes []uint64) rowIndex {
	x := rowIndex{hashes, bulk.Make[int32](1 << bits.Len(uint(len(hashes)))), bulk.Make[int32](len(hashes) + 1)}
	for row := len(hashes); row > 0; row-- {
		first := x.chain(hashes[row-1])
		x.later[row] = *first
		*first = int32(row)
	}
	return x
}

func (x rowIndex) chain(hash uint64) *int32 { return &x.first[hash&uint64(len(x.first)-1)] }

// link returns the entry that leads to the first row with a hash. It is 0 if there is none.
func (x rowIndex) link(hash uint64) *int32 {
	link := x.chain(hash)
	for *link != 0 && x.hashes[*link-1] != hash {
		link = &x.later[*link]
	}
	return link
}

// find returns the first row with a hash, counted from 0, or unmatched.
func (x rowIndex) find(hash uint64) int32 { return *x.link(hash) - 1 }

// take removes the first row with a hash and returns it, counted from 0, or unmatched.
func (x rowIndex) take(hash uint64) int32 {
	link := x.link(hash)
	row := *link
	if row != 0 {
		*link = x.later[row]
	}
	return row - 1
}
