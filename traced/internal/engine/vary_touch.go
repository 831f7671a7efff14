package engine

import (
	"slices"
	"sync/atomic"

	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// touched returns, in order, the pairs of a rank in rows and a scenario in which one of the columns may differ.
func (v *variation) touched(rows label.Rows, columns ...*plan.Column) []pair {
	var room atomic.Int64
	room.Store(maxExtraPairs + pairsPerIteration*int64(rows.Len()))
	for _, revised := range v.revisions { // reading them a few times costs no more than making them did
		room.Add(readsPerRevision * int64(len(revised.scenarios)))
	}
	var all []pair
	if rows.Len() >= v.morsel() {
		all, v.sparePairs = v.sparePairs[:0], nil
	}
	// Taking the rows a wave at a time lets the threads use their lists again.
	wave := tasksPerWave * v.options.Threads * v.morsel()
	parts := make([][]pair, tasksFor(min(wave, rows.Len()), v.morsel()))
	if rows.Len() == 1 { // a cell, which all the scenarios of the last fold may touch
		parts[0], v.sparePairs = v.sparePairs[:0], nil
	}
	for lo := 0; lo < rows.Len(); lo += wave {
		hi := min(lo+wave, rows.Len())
		v.batches(rows.Slice(lo, hi), func(c *cursor, task, at int) {
			t := toucher{variation: v, pairs: parts[task], room: &room}
			known := len(t.pairs)
			for _, col := range columns {
				t.touch(col, c, c.w.ranged(lo+at, c.n).positions())
			}
			sortPairs(t.pairs[known:])
			parts[task] = t.pairs[:known+len(slices.Compact(t.pairs[known:]))]
		})
		if len(parts) == 1 && all == nil {
			return parts[0]
		}
		for task, part := range parts {
			if needed := len(all) + len(part); needed > cap(all) {
				// The rest of the rows will likely be touched as often as these.
				expected := max(needed, min(needed*rows.Len()/min(lo+(task+1)*v.morsel(), hi), rows.Len()), 2*len(all))
				v.reserve(wordBytes * expected)
				all = append(bulk.Make[pair](expected)[:0], all...)
			}
			all = append(all, part...)
			parts[task] = part[:0]
		}
	}
	return all
}

const tasksPerWave = 4

type toucher struct {
	*variation
	pairs []pair
	room  *atomic.Int64 // for more pairs, shared by all threads

	// The scenarios that were last added for a single iteration, and its rank. The sum and the count of a mean have the same.
	last     []int32
	lastRank int32
}

// touch adds the scenarios that may change col in the iterations of c, each under its rank.
func (t *toucher) touch(col *plan.Column, c *cursor, ranks []int32) {
	if t.variances[col] == steady || c.n == 0 {
		return
	}
	if scenarioOf := t.switches[col]; scenarioOf != nil {
		t.pairs = slices.Grow(t.pairs, c.n)
		for i, iteration := range c.positions() {
			if scenario := scenarioOf(iteration); scenario != NoScenario {
				t.pairs = append(t.pairs, pairOf(ranks[i], scenario))
			}
		}
		return
	}
	if value, threshold := t.asThreshold(col); threshold != nil {
		t.touchThreshold(value, threshold, c, ranks)
		return
	}
	if col.Kind == plan.Fetched || col.Kind == plan.Global {
		c, ranks = c.leadingOn(col, ranks)
	}
	if col.Kind == plan.Ranged {
		c = c.w.listed(c.read(t.memberChanges[col].rangeOf))
	}
	if revised := t.revisions[col]; revised != nil {
		t.touchRevised(revised, c, ranks)
	} else if col.Kind != plan.Folded && col.Kind != plan.Ranged {
		for _, arg := range col.Args {
			t.touch(arg, c, ranks)
		}
	}
}

func (t *toucher) touchRevised(revised *revisions, c *cursor, ranks []int32) {
	iterations := c.positions()
	if c.n == 1 {
		scenarios := revised.of(iterations[0])
		if ranks[0] == t.lastRank && slices.Equal(scenarios, t.last) {
			return
		}
		t.last = scenarios
		t.lastRank = ranks[0]
	}
	count := 0
	for _, iteration := range iterations {
		count += len(revised.of(iteration))
	}
	if t.room.Add(-int64(count)) < 0 {
		fail(ErrNoPass)
	}
	t.reserve(wordBytes * count)
	t.pairs = slices.Grow(t.pairs, count)
	for i, iteration := range iterations {
		for _, scenario := range revised.of(iteration) {
			t.pairs = append(t.pairs, pairOf(ranks[i], scenario))
		}
	}
}

// leadingOn returns the iterations from which a Fetched or Global column reads, with the entries of
// ranks that go with them. Those of c from which its link leads nowhere are left out.
func (c *cursor) leadingOn(col *plan.Column, ranks []int32) (*cursor, []int32) {
	if col.Kind == plan.Global {
		zeros := c.w.ints(c.n)
		clear(zeros)
		return c.w.listed(zeros), ranks
	}
	far := c.follow(col.Link)
	if !slices.Contains(far.at, -1) {
		return far, ranks
	}
	places := c.w.ints(c.n)[:0]
	for i, to := range far.at {
		if to >= 0 {
			places = append(places, int32(i))
		}
	}
	return far.pick(places), c.w.listed(places).read(ranks)
}
