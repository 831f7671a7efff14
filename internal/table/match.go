package table

import (
	"context"
	"hash/maphash"
	"math"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table/column"
)

// rowsAtOnce is how many cells of a column are read at a time.
const rowsAtOnce = 4096

// matchRows returns, for each row of old, its row in next or unmatched. Equal rows pair off in order.
func matchRows(ctx context.Context, old, next *Table, key int) ([]int32, error) {
	if err := reserveForMatching(ctx, max(old.rows, next.rows)); err != nil {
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
	oldHashes, err := hashRows(ctx, seed, columns, old.rows)
	if err != nil {
		return nil, err
	}
	nextHashes, err := hashRows(ctx, seed, others, next.rows)
	if err != nil {
		return nil, err
	}
	return pairOff(oldHashes, nextHashes, old.deleted), nil
}

func reserveForMatching(ctx context.Context, rows int) error {
	const bytesPerRow = 32
	return limit.Reserve(ctx, bytesPerRow*int64(rows))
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
	from := bulk.Make[int32](keys.Len())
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

// mixIn makes each hash depend on one more value.
func mixIn(hashes []uint64, seed maphash.Seed, values *scalar.Vector) {
	null := maphash.Comparable(seed, false)
	for i := range hashes {
		var cell uint64
		switch {
		case values.IsNull(i):
			cell = null
		case len(values.Texts) > 0:
			cell = maphash.String(seed, values.Texts[i])
		case len(values.Floats) > 0:
			cell = maphash.Comparable(seed, values.Floats[i])
		case len(values.Bigs) > 0 && values.Bigs[i] != nil:
			cell = maphash.String(seed, values.Bigs[i].String())
		default:
			cell = uint64(values.Ints[i])
		}
		hashes[i] = scramble(hashes[i] + null + cell)
	}
}

// scramble spreads each bit of x over all of them, and gives no two numbers the same result.
func scramble(x uint64) uint64 {
	const odd = 0x9e3779b97f4a7c15 // 2⁶⁴ over the golden ratio
	x = (x ^ x>>32) * odd
	x = (x ^ x>>29) * odd
	return x ^ x>>32
}

// differingRows returns the rows of target whose value is not that of their partner in source.
func differingRows(target, source *Column, runs []run) (rows []int32) {
	alike := column.Alike(target, source)
	var own, others scalar.Vector
	for _, r := range runs {
		if alike(r.row, r.partner, r.n) {
			continue
		}
		target.Slice(r.row, r.row+r.n, &own)
		source.Slice(r.partner, r.partner+r.n, &others)
		plain := len(own.Nulls)+len(others.Nulls)+len(own.Bigs)+len(others.Bigs) == 0
		for i := range r.n {
			switch {
			case plain && len(own.Ints) > 0 && own.Ints[i] == others.Ints[i]:
			case plain && len(own.Texts) > 0 && own.Texts[i] == others.Texts[i]:
			case scalar.Compare(own.At(i), others.At(i)) != 0:
				rows = append(rows, int32(r.row+i))
			}
		}
	}
	return rows
}
