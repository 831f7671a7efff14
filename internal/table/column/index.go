package column

import (
	"hash/maphash"
	"iter"
	"math/bits"
	"slices"
	"sort"

	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/scalar"
)

// An index finds the rows of a store that have a value. Integers that are stored in order, as keys often
// are, need nothing but a search. Any other rows are chained by the hash of their value.
type index struct {
	inOrder bool
	last    []int32 // by hash, the last row with it plus one, or 0
	earlier []int32 // by row, the same for the rows before it
	seed    maphash.Seed
}

// IndexBytes is the most that an index takes for each row.
const IndexBytes = 8

// indexBatch is how many values are read at a time.
const indexBatch = 2048

// Index prepares RowsWith, for this column and all its edited versions. It does nothing for floats, or for
// numbers past 64 bits.
func (c *Column) Index() {
	if kind := c.typ.Kind; kind == scalar.Null || kind == scalar.Float || c.bigs != nil {
		return
	}
	c.indexing.Do(func() {
		if c.typ.Kind != scalar.Text && c.inOrder() {
			c.index.Store(&index{inOrder: true})
		} else {
			c.index.Store(c.chained())
		}
	})
}

// Indexed reports whether RowsWith can answer.
func (c *Column) Indexed() bool { return c.index.Load() != nil }

func (s *store) inOrder() bool {
	values := make([]int64, indexBatch+1)
	for lo := 0; lo < s.rows; lo += indexBatch {
		hi := min(lo+len(values), s.rows) // batches overlap by a row
		s.ints.slice(lo, hi, values)
		if !slices.IsSorted(values[:hi-lo]) {
			return false
		}
	}
	return true
}

func (s *store) chained() *index {
	values := uint64(s.rows) // at most so many differ
	if s.dict != nil {
		values = uint64(s.dict.Len())
	} else if s.span.any {
		values = min(values, uint64(s.span.hi-s.span.lo))
	}
	x := &index{last: bulk.Make[int32](1 << bits.Len64(values/2)), earlier: bulk.Make[int32](s.rows), seed: maphash.MakeSeed()}
	var batch scalar.Vector
	for lo := 0; lo < s.rows; lo += indexBatch {
		n := min(indexBatch, s.rows-lo)
		batch.Reset(s.typ, n)
		s.slice(lo, lo+n, &batch)
		for i := range n {
			if !batch.IsNull(i) {
				last := x.chain(&batch, i)
				x.earlier[lo+i] = *last
				*last = int32(lo + i + 1)
			}
		}
	}
	return x
}

// chain returns where the chain of value i begins.
func (x *index) chain(values *scalar.Vector, i int) *int32 {
	const goldenRatio = 0x9E3779B97F4A7C15 // times 2⁶⁴; its multiples spread evenly
	var hash uint64
	if len(values.Texts) > 0 {
		hash = maphash.String(x.seed, values.Texts[i])
	} else {
		hash = uint64(values.Ints[i]) * goldenRatio
	}
	place, _ := bits.Mul64(hash, uint64(len(x.last)))
	return &x.last[place]
}

// RowsWith returns, in any order and perhaps repeated, rows among which are all that have one of values.
// Those are of the column's type. It gives up if one is NULL or it expects or has to look at more than most rows.
func (c *Column) RowsWith(values *scalar.Vector, most int) (rows []int32, ok bool) {
	x := c.index.Load()
	most -= len(c.patches.rows) * values.Len()
	if x == nil || most < values.Len()*(c.rows/c.Distinct()) || slices.Contains(values.Nulls, true) {
		return nil, false
	}
	for i := range values.Len() {
		v := values.At(i)
		for row := range c.candidates(x, values, i) {
			most--
			if most < 0 {
				return nil, false
			}
			if x.inOrder || scalar.Compare(c.at(row), v) == 0 {
				rows = append(rows, int32(row))
			}
		}
		for k, patch := range c.patches.values {
			if scalar.Compare(patch, v) == 0 {
				rows = append(rows, c.patches.rows[k])
			}
		}
	}
	return rows, true
}

// candidates yields the stored rows that may have value i.
func (s *store) candidates(x *index, values *scalar.Vector, i int) iter.Seq[int] {
	return func(yield func(int) bool) {
		if !x.inOrder {
			for next := *x.chain(values, i); next > 0 && yield(int(next-1)); {
				next = x.earlier[next-1]
			}
			return
		}
		row := sort.Search(s.rows, func(row int) bool { return s.ints.at(row) >= values.Ints[i] })
		for row < s.rows && s.ints.at(row) == values.Ints[i] && yield(row) {
			row++
		}
	}
}
