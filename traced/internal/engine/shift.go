package engine

import (
	"slices"
	"sort"

	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/label"
)

// A shift relates the iterations of a space in an old trace to those in the new one. It lists only
// what differs: the iterations that are kept stay in order, and close up around the others.
//
//	old   0 1 2 3 4      gone:  1 3
//	      |  /  /
//	new   0 1 2 3        fresh: 3
//
// An iteration is kept only if all that its links lead to is kept. The zero shift keeps everything.
type shift struct {
	gone    label.Rows // the old iterations that are not kept
	fresh   label.Rows // the new iterations that are not kept
	touched label.Rows // the new parents that lost or gained an iteration

	// moves pairs gone iterations with the fresh ones that are the same rows in another place, in order
	// of the former. They are worked out again like any fresh iteration; only their identity lasts.
	moves []move
}

type move struct{ was, is int32 }

// moved reports whether any iteration is gone or fresh.
func (s shift) moved() bool { return s.gone.Len()+s.fresh.Len() > 0 }

// counterpart returns the new number of an old iteration, or -1 if it is not kept.
func (s shift) counterpart(was int) int { return skipping(s.fresh, without(s.gone, was)) }

// origin returns the old number of a new iteration, or -1 if it is fresh.
func (s shift) origin(is int) int { return skipping(s.gone, without(s.fresh, is)) }

// successor is counterpart that also follows moves.
func (s shift) successor(was int) int {
	if was < len(s.moves) && was >= 0 && int(s.moves[was].was) == was { // as when all have moved
		return int(s.moves[was].is)
	}
	if at, found := slices.BinarySearchFunc(s.moves, was, func(m move, was int) int { return int(m.was) - was }); found {
		return int(s.moves[at].is)
	}
	return s.counterpart(was)
}

// predecessor is origin that also follows moves, by reading through them.
func (s shift) predecessor(is int) int {
	if at := slices.IndexFunc(s.moves, func(m move) bool { return int(m.is) == is }); at >= 0 {
		return int(s.moves[at].was)
	}
	return s.origin(is)
}

// oldPlace returns the old number of the first kept iteration at or after the new number is. If there
// is none, it returns the old size of the space.
func (s shift) oldPlace(is int) int { return skipping(s.gone, is-s.fresh.Rank(is)) }

// counterparts returns the new numbers of those of rows that are kept.
func (s shift) counterparts(rows label.Rows) label.Rows {
	if !s.moved() {
		return rows
	}
	if rows.Len() < searchCost {
		return mapRows(rows, s.counterpart)
	}
	_, end := rows.Bounds()
	return label.Sorted(slices.DeleteFunc(s.renumber(rows.AppendTo(nil), end), func(is int32) bool { return is < 0 }))
}

// origins returns the old numbers of those of rows that are kept.
func (s shift) origins(rows label.Rows) label.Rows {
	return shift{gone: s.fresh, fresh: s.gone}.counterparts(rows)
}

// without returns the number that i has once the numbers in gone are left out, or -1 if it is one of them.
func without(gone label.Rows, i int) int {
	below := gone.Rank(i)
	if below < gone.Len() && gone.At(below) == i {
		return -1
	}
	return i - below
}

// skipping undoes without: it returns the k-th of the numbers that are not in skipped. It leaves -1 as it is.
func skipping(skipped label.Rows, k int) int {
	if skipped.Len() == 0 || k < 0 {
		return k
	}
	return k + sort.Search(skipped.Len(), func(i int) bool { return skipped.At(i)-i > k })
}

// keptRuns visits the stretches of kept iterations, of a space that had size of them.
func (s shift) keptRuns(size int, visit func(was, is, n int)) {
	was, is := 0, 0
	gone, fresh := 0, 0 // how many of each have been passed
	for was < size {
		n := size - was
		if gone < s.gone.Len() {
			n = min(n, s.gone.At(gone)-was)
		}
		if fresh < s.fresh.Len() {
			n = min(n, s.fresh.At(fresh)-is)
		}
		switch {
		case n > 0:
			visit(was, is, n)
			was, is = was+n, is+n
		case gone < s.gone.Len() && s.gone.At(gone) == was:
			gone++
			was++
		default:
			fresh++
			is++
		}
	}
}

// renumber returns the counterpart of each of a list of old iterations, of a space that had size of
// them. It leaves -1 as it is. The result must not be modified.
func (s shift) renumber(list []int32, size int) []int32 {
	if !s.moved() {
		return list
	}
	out := bulk.Make[int32](len(list))
	s.renumberer(size, len(list))(list, out)
	return out
}

// renumberer returns a function that fills out with the counterparts of a list, for about so many in all.
func (s shift) renumberer(size, total int) func(list, out []int32) {
	changes := s.gone.Len() + s.fresh.Len()
	switch {
	case !s.moved():
		return func(list, out []int32) { copy(out, list) }
	case size/blockSize+changes*blockSize < min(size/2, total*searchCost):
		return s.byBlock(size).renumber
	case total*searchCost < size:
		return func(list, out []int32) {
			for i, was := range list {
				out[i] = int32(s.counterpart(int(was)))
			}
		}
	}
	next := bulk.Make[int32](size + 1) // one further on, in both number and place, so that -1 needs no test
	s.keptRuns(size, func(was, is, n int) {
		for k := 1; k <= n; k++ {
			next[was+k] = int32(is + k)
		}
	})
	return func(list, out []int32) {
		for i, was := range list {
			out[i] = next[was+1] - 1
		}
	}
}

// blockSize is how many old iterations share an entry of a blockShift.
const blockSize = 128

// A blockShift is a shift of so few changes that most blocks of iterations move as one. Blocks are counted from
// the one before the first, which has -1.
type blockShift struct {
	blocks       []blockMove
	counterparts []int32 // of the iterations of the other blocks
}

// A blockMove is how far a block moves, or else where its counterparts are listed.
type blockMove struct{ by, listedAt int32 }

const asOne = -1 // the listedAt of a block that is not listed

func (s shift) byBlock(size int) blockShift {
	none := slices.Repeat([]int32{-1}, blockSize) // listed first, for the blocks of which nothing is kept
	b := blockShift{make([]blockMove, size/blockSize+2), slices.Clone(none)}
	s.keptRuns(size, func(was, is, n int) {
		by := int32(is - was)
		for end := was + n; was < end; {
			block, stop := &b.blocks[was/blockSize+1], min(end, (was/blockSize+1)*blockSize)
			if stop-was == blockSize {
				*block, was = blockMove{by, asOne}, stop
				continue
			}
			if block.listedAt == 0 {
				block.listedAt = int32(len(b.counterparts))
				b.counterparts = append(b.counterparts, none...)
			}
			for ; was < stop; was++ {
				b.counterparts[int(block.listedAt)+was%blockSize] = int32(was) + by
			}
		}
	})
	return b
}

func (b blockShift) renumber(list, out []int32) {
	for i, was := range list {
		if block := b.blocks[(uint32(was)+blockSize)/blockSize]; block.listedAt == asOne {
			out[i] = was + block.by
		} else {
			out[i] = b.counterparts[uint32(block.listedAt)+uint32(was)%blockSize]
		}
	}
}

// carry copies the entries of kept iterations to their new places. A vector's unused slices are empty,
// and stay so.
func carry[T any](s shift, old []T) []T {
	if len(old) == 0 {
		return nil
	}
	out := bulk.Make[T](len(old) - s.gone.Len() + s.fresh.Len())
	s.keptRuns(len(old), func(was, is, n int) { copy(out[is:], old[was:was+n]) })
	return out
}
