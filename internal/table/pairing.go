package table

import (
	"cmp"
	"math/bits"
	"slices"
	"sync"

	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/label"
)

// unmatched stands for the partner of a row that has none.
const unmatched = -1

// pairOff returns, for each hash of old, the place of an equal one in next, or unmatched. Equal hashes pair off
// in order, and the rows in deleted take no part.
//
// Two versions of a file mostly have their rows in one order, and walking them side by side is many times
// faster than looking each row up. So only the hashes that the walk leaves over go into an index.
func pairOff(old, next []uint64, deleted label.Rows) []int32 {
	doubtful := newHashFilter(len(old))
	from := walk(old, next, doubtful)
	for row := range deleted.All() {
		doubtful.add(old[row])
	}
	var oldRows []int32
	var oldHashes []uint64
	var picking sync.WaitGroup
	picking.Go(func() { oldRows, oldHashes = doubtful.pick(old) })
	nextRows, nextHashes := doubtful.pick(next)
	picking.Wait()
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

// walk pairs equal hashes without ever going back in either list, and adds those that it passes over to a filter.
// It gives up once its searches have cost as much as an index of everything would.
func walk(old, next []uint64, passed hashFilter) []int32 {
	from := bulk.Make[int32](len(old))
	budget := len(old)
	for i, j := 0, 0; i < len(old) || j < len(next); {
		for ; i < len(old) && j < len(next) && old[i] == next[j]; i, j = i+1, j+1 {
			from[i] = int32(j)
		}
		oldSkipped, nextSkipped, searched := len(old)-i, len(next)-j, 0
		if budget > 0 {
			oldSkipped, nextSkipped, searched = nextAlike(old[i:], next[j:])
		}
		budget -= searched
		for end := i + oldSkipped; i < end; i++ {
			from[i] = unmatched
			passed.add(old[i])
		}
		for end := j + nextSkipped; j < end; j++ {
			passed.add(next[j])
		}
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

// A pairing says which rows of two versions are the same.
type pairing struct {
	runs        []run   // in the order of the old rows
	gone, added []int32 // the old rows and the new ones that have no partner
	reordered   bool    // the new rows are in another order than the old ones followed by those added
}

// A run is up to rowsAtOnce rows that follow one another, as their partners do.
type run struct{ row, partner, n int }

// pairingOf takes the partner of each old row, and the number of new ones.
func pairingOf(from []int32, rows int) (m pairing) {
	for lo := 0; lo < len(from); lo++ {
		if from[lo] == unmatched {
			m.gone = append(m.gone, int32(lo))
			continue
		}
		hi := lo + 1
		for end := min(lo+rowsAtOnce, len(from)); hi < end && from[hi] == from[hi-1]+1; {
			hi++
		}
		m.runs = append(m.runs, run{lo, int(from[lo]), hi - lo})
		lo = hi - 1
	}
	covered := 0
	for _, r := range slices.SortedFunc(slices.Values(m.runs), comparePartners) {
		m.added = label.Range(covered, r.partner).AppendTo(m.added)
		covered = r.partner + r.n
	}
	m.added = label.Range(covered, rows).AppendTo(m.added)
	insertedAmong := len(m.added) > 0 && int(m.added[0]) < covered
	m.reordered = insertedAmong || !slices.IsSortedFunc(m.runs, comparePartners)
	return m
}

func comparePartners(a, b run) int { return cmp.Compare(a.partner, b.partner) }

// partner returns the new row of an old one that has a partner.
func (m pairing) partner(row int) int {
	at, _ := slices.BinarySearchFunc(m.runs, row, func(r run, row int) int { return cmp.Compare(r.row+r.n-1, row) })
	return m.runs[at].partner + row - m.runs[at].row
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
