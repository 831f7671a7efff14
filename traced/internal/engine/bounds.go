package engine

import (
	"cmp"
	"math"
	"slices"

	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
)

// A boundIndex narrows the candidates of a join by one or two inequalities, as in
//
//	for e in events: for p in periods: if p.start <= e.day and e.day <= p.end then ...
//
// Values become 64-bit ranks, turned so that each bound reads "the indexed row's rank is at most the
// probing row's". The rows of each key are sorted by their first rank, here by start. A search finds the
// last period that starts in time and walks back from it. A period that ends too soon says where the
// nearest one that ends later is, so the walk visits little more than the matches.
//
// A text's rank is its place among the indexed texts. Other values that differ may share a rank, so
// the candidates still take the join's tests.
type boundIndex struct {
	sorted []ranked    // by key as prober.rows, then by first rank
	second []uint64    // the second rank of each of sorted, if there are two bounds
	texts  [2][]string // for a bound between texts, the distinct indexed ones in order
	lower  []int32     // the nearest place before each with a lower second rank, or one before its key's rows
}

// boundIndexBytes is what a row takes while it is indexed: its first and second rank, each twice, and lower.
const boundIndexBytes = 2*rankedBytes + 2*wordBytes + indexBytes

// indexBounds returns nil where testing all candidates is as quick, there is no room, or a bound
// cannot be computed.
func (p *prober) indexBounds(probes int) *boundIndex {
	worthwhile := min(p.options.Batch, searchCost)
	if len(p.op.Bounds) == 0 || probes < worthwhile {
		return nil
	}
	pairsOfRows := 0
	for key := range p.table.Len() {
		rows := len(p.candidates(int32(key)))
		pairsOfRows += rows * rows
	}
	if pairsOfRows < worthwhile*len(p.rows) {
		return nil
	}
	if limit.Reserve(p.ctx, boundIndexBytes*int64(len(p.rows))) != nil {
		return nil
	}
	index := &boundIndex{sorted: bulk.Make[ranked](len(p.rows))}
	var second []uint64
	if len(p.op.Bounds) > 1 {
		second = bulk.Make[uint64](len(p.rows))
		index.second = bulk.Make[uint64](len(p.rows))
		index.lower = bulk.Make[int32](len(p.rows))
	}
	if attempt(func() { p.rankRows(index, second) }) != nil {
		p.stopIfCancelled()
		return nil
	}
	spare := bulk.Make[ranked](len(p.rows))
	keys := p.table.Len()
	morsel := max(keys/evenTasks, 1)
	p.parallel(tasksFor(keys, morsel), func(_ *worker, task int) {
		for key := task * morsel; key < min((task+1)*morsel, keys); key++ {
			index.arrange(p.executor, p.starts[key], p.starts[key+1], second, spare, p.rows)
		}
	})
	return index
}

// rankRows gives each of the indexed rows, known by its place, its first rank and its second.
func (p *prober) rankRows(index *boundIndex, second []uint64) {
	for k, b := range p.op.Bounds {
		if b.Elem.Type.Kind == scalar.Text {
			index.texts[k] = p.sortedTexts(boundOn(b, p.built))
		}
	}
	batch := p.options.Batch
	p.parallel(tasksFor(len(p.rows), batch), func(w *worker, task int) {
		defer w.release(w.checkpoint())
		at := task * batch
		ranks := p.ranks(index, w.listed(p.rows[at:min(at+batch, len(p.rows))]), p.built)
		for i, rank := range ranks[0] {
			index.sorted[at+i] = ranked{rank, int32(at + i)}
		}
		if second != nil {
			copy(second[at:], ranks[1])
		}
	})
}

func boundOn(b plan.Bound, side int) *plan.Column {
	if side == outerSide {
		return b.Outer
	}
	return b.Elem
}

// sortedTexts returns the distinct values of a text column in the indexed rows.
func (p *prober) sortedTexts(col *plan.Column) []string {
	texts := p.materialize(col, label.Collect(slices.Clone(p.rows))).Texts
	slices.Sort(texts)
	return slices.Compact(texts)
}

// rankAmong gives the sorted texts the odd numbers, and any other the even number between its neighbours'.
func rankAmong(sorted []string, text string) uint64 {
	before, found := slices.BinarySearch(sorted, text)
	if found {
		return uint64(2*before + 1)
	}
	return uint64(2 * before)
}

// ranks returns, for each bound, the ranks of rows on one side.
func (p *prober) ranks(index *boundIndex, c *cursor, side int) (ranks [2][]uint64) {
	for k, b := range p.op.Bounds {
		var flip, null uint64
		if b.Reversed == (p.built == outerSide) {
			flip = math.MaxUint64
		}
		if side == p.built {
			null = math.MaxUint64
		}
		v := c.eval(boundOn(b, side))
		ranks[k] = sized(&c.w.words, c.n)
		for i := range ranks[k] {
			switch {
			case v.IsNull(i):
				ranks[k][i] = null
			case len(v.Texts) > 0:
				ranks[k][i] = rankAmong(index.texts[k], v.Texts[i]) ^ flip
			default:
				ranks[k][i] = prefixOf(v, i, 0) ^ flip
			}
		}
	}
	return ranks
}

// arrange sorts the places lo to hi, which have one key, and replaces each by its row.
func (x *boundIndex) arrange(sorting executor, lo, hi int32, second []uint64, spare []ranked, rows []int32) {
	if list := x.sorted[lo:hi]; len(list) < radixFrom {
		slices.SortFunc(list, func(a, b ranked) int { return cmp.Compare(a.prefix, b.prefix) })
	} else {
		sorting.sortByPrefix(list, spare[lo:hi])
	}
	for i := lo; i < hi; i++ {
		place := x.sorted[i].elem
		x.sorted[i].elem = rows[place]
		if second == nil {
			continue
		}
		before := i - 1
		for before >= lo && x.second[before] >= second[place] {
			before = x.lower[before]
		}
		x.second[i] = second[place]
		x.lower[i] = before
	}
}

// within appends to rows, in order, those at the places lo to hi that are within the ranks of a probe.
// It gives up if they are so many that testing all is quicker than sorting them.
func (x *boundIndex) within(rows []int32, lo, hi int32, ranks [2][]uint64, probe int) (_ []int32, ok bool) {
	const testsPerSortedRow, alwaysSorted = 16, 8
	most := int(hi-lo)/testsPerSortedRow + alwaysSorted
	end := lo
	for first := ranks[0][probe]; end < hi; {
		if middle := end + (hi-end)/2; x.sorted[middle].prefix <= first {
			end = middle + 1
		} else {
			hi = middle
		}
	}
	if x.second == nil && int(end-lo) > most {
		return rows, false
	}
	for i := end - 1; i >= lo; {
		switch {
		case x.second != nil && x.second[i] > ranks[1][probe]:
			i = x.lower[i]
		case len(rows) == most:
			return rows, false
		default:
			rows = append(rows, x.sorted[i].elem)
			i--
		}
	}
	slices.Sort(rows)
	return rows, true
}

// narrower returns the candidates of each of a batch of probing rows, given the number of its key. They
// are valid until the next call.
func (p *prober) narrower(c *cursor) func(probe int, key int32) []int32 {
	var ranks [2][]uint64
	// Where a bound fails, the tests will tell whether any pair gets that far.
	bounded := p.bounded != nil && attempt(func() { ranks = p.ranks(p.bounded, c, 1-p.built) }) == nil
	var rows []int32
	return func(probe int, key int32) []int32 {
		if bounded {
			var ok bool
			rows, ok = p.bounded.within(rows[:0], p.starts[key], p.starts[key+1], ranks, probe)
			if ok {
				return rows
			}
		}
		return p.candidates(key)
	}
}
