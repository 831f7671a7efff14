package table

import (
	"context"
	"hash/maphash"
	"math"
	"math/bits"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/scalar"
)

// unmatched stands for the partner of a row that has none.
const unmatched = -1

// rowsAtOnce is how many cells of a column are read at a time.
const rowsAtOnce = 4096

// The list of partners is longer than needed by one part in roomToGrow, as new rows are then appended to it.
const roomToGrow = 16

// matchRows returns, for each row of old, its row in next or unmatched. Equal rows pair off in order.
func matchRows(ctx context.Context, old, next *Table, key int) ([]int32, error) {
	const bytesPerRow = 32
	if err := limit.Reserve(ctx, bytesPerRow*int64(max(old.rows, next.rows))); err != nil {
		return nil, err
	}
	columns, others := old.fields, next.fields
	if key != NoKey {
		columns, others = columns[key:key+1], others[key:key+1]
		if rises(old.Column(key)) && rises(next.Column(key)) {
			return mergeKeys(old, old.Column(key), next.Column(key)), nil
		}
		for _, t := range []*Table{old, next} {
			if _, err := t.Keys(key); err != nil {
				return nil, err
			}
		}
	}
	seed := maphash.MakeSeed()
	hashes, err := hashRows(ctx, seed, others, next.rows)
	if err != nil {
		return nil, err
	}
	waiting := newRowIndex(hashes)
	hashes, err = hashRows(ctx, seed, columns, old.rows)
	from := bulk.Make[int32](len(hashes))
	for row, hash := range hashes {
		from[row] = unmatched
		if !old.deleted.Has(row) {
			from[row] = waiting.take(hash)
		}
	}
	return from, err
}

// rises reports whether a column holds whole numbers or the like, each above the one before, as most keys do.
func rises(values *Column) bool {
	var some scalar.Vector
	last := int64(math.MinInt64)
	for lo := 0; lo < values.Len(); lo += rowsAtOnce {
		values.Slice(lo, min(lo+rowsAtOnce, values.Len()), &some)
		if len(some.Ints) == 0 || len(some.Nulls)+len(some.Bigs) > 0 {
			return false
		}
		for _, x := range some.Ints {
			if x <= last {
				return false
			}
			last = x
		}
	}
	return true
}

// mergeKeys is matchRows for two columns that rise.
func mergeKeys(old *Table, keys, others *Column) []int32 {
	from := bulk.Make[int32](keys.Len() + keys.Len()/roomToGrow)[:keys.Len()]
	var some, ahead scalar.Vector
	first, at := 0, 0 // ahead starts at the row first of others, and has been passed up to at
	for lo := 0; lo < keys.Len(); lo += rowsAtOnce {
		keys.Slice(lo, min(lo+rowsAtOnce, keys.Len()), &some)
		for i, key := range some.Ints {
			from[lo+i] = unmatched
			for ; first+at < others.Len(); at++ {
				if at == len(ahead.Ints) {
					first, at = first+at, 0
					others.Slice(first, min(first+rowsAtOnce, others.Len()), &ahead)
				}
				if ahead.Ints[at] == key {
					from[lo+i] = int32(first + at)
				}
				if ahead.Ints[at] >= key {
					break
				}
			}
		}
	}
	for row := range old.deleted.All() {
		from[row] = unmatched
	}
	return from
}

// hashRows returns a hash of each row's cells in some columns. Should two different rows have one hash,
// the second is taken for a new version of the first, and the edited table is still right.
func hashRows(ctx context.Context, seed maphash.Seed, columns []field, rows int) ([]uint64, error) {
	hashes := bulk.Make[uint64](rows)
	var threads errgroup.Group
	share := rows/runtime.GOMAXPROCS(0) + 1
	for start := 0; start < rows; start += share {
		threads.Go(func() error {
			var some scalar.Vector
			for lo, end := start, min(start+share, rows); lo < end && ctx.Err() == nil; lo += rowsAtOnce {
				hi := min(lo+rowsAtOnce, end)
				for _, f := range columns {
					f.values.Slice(lo, hi, &some)
					mixIn(hashes[lo:hi], seed, &some)
				}
			}
			return context.Cause(ctx)
		})
	}
	return hashes, threads.Wait()
}

func mixIn(hashes []uint64, seed maphash.Seed, values *scalar.Vector) {
	for i := range hashes {
		var cell uint64
		switch {
		case values.IsNull(i):
			hashes[i] = maphash.Comparable(seed, hashes[i])
			continue
		case len(values.Texts) > 0:
			cell = maphash.String(seed, values.Texts[i])
		case len(values.Floats) > 0:
			cell = maphash.Comparable(seed, values.Floats[i])
		case len(values.Bigs) > 0 && values.Bigs[i] != nil:
			cell = maphash.String(seed, values.Bigs[i].String())
		default:
			cell = uint64(values.Ints[i])
		}
		hashes[i] = maphash.Comparable(seed, [2]uint64{hashes[i], cell})
	}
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

// take removes the first row with a hash and returns it, counted from 0, or unmatched.
func (x rowIndex) take(hash uint64) int32 {
	for link := x.chain(hash); *link != 0; link = &x.later[*link] {
		if row := *link; x.hashes[row-1] == hash {
			*link = x.later[row]
			return row - 1
		}
	}
	return unmatched
}

// differingRows returns the rows of target whose value is not that of their partner in source, and those
// past its end. From has the partner of each.
func differingRows(target, source *Column, from []int32) (rows []int32) {
	var own, others scalar.Vector
	partners := make([]int32, 0, rowsAtOnce)
	for lo := 0; lo < target.Len() && source.Len() > 0; lo += rowsAtOnce {
		hi := min(lo+rowsAtOnce, target.Len())
		partners = partners[:0]
		for _, partner := range from[lo:hi] {
			partners = append(partners, max(partner, 0))
		}
		target.Slice(lo, hi, &own)
		source.Gather(partners, &others)
		plain := len(own.Nulls)+len(others.Nulls)+len(own.Bigs)+len(others.Bigs) == 0
		for i, partner := range from[lo:hi] {
			switch {
			case plain && len(own.Ints) > 0 && own.Ints[i] == others.Ints[i]:
			case plain && len(own.Texts) > 0 && own.Texts[i] == others.Texts[i]:
			case partner != unmatched && scalar.Compare(own.At(i), others.At(i)) != 0:
				rows = append(rows, int32(lo+i))
			}
		}
	}
	return label.Range(target.Len(), len(from)).AppendTo(rows)
}

// inOrder reports whether the rows that have a partner have them in the same order.
func inOrder(from []int32) bool {
	last := int32(unmatched)
	for _, partner := range from {
		if partner != unmatched && partner < last {
			return false
		}
		last = max(last, partner)
	}
	return true
}
