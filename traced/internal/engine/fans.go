package engine

import (
	"context"
	"hash/maphash"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// Rows that are counted several times are of one fan if their terms differ in the very same other rows. Those are
// known by the sum of their hashes, so no row's terms are ever listed.

// Repeats returns the double counting in a cell that is a number, with an entry for each measured table.
func (b Bag) Repeats(ctx context.Context, row, column int) (repeats []answer.Repeat, err error) {
	err = b.explain(ctx, func(b Bag, x executor) {
		overcounts, complete := x.overcounts(b.cell(column).Value, b.lo+row)
		if !complete {
			fail(errBundled)
		}
		byTable := make([][]overcount, len(x.tables))
		for _, o := range overcounts {
			if table := x.measuredTable(o.roles[0]); table >= 0 {
				byTable[table] = append(byTable[table], o)
			}
		}
		repeats = nil
		for table, folds := range byTable {
			if folds != nil {
				f := fanFinder{counter: x.newCounter(), table: table, cell: Cell{row, column}, numbers: map[tally]int32{}, seed: maphash.MakeSeed()}
				repeats = append(repeats, f.repeat(folds))
			}
		}
	})
	return repeats, err
}

// A fanFinder gathers the repeated rows of one table, and sorts them into fans.
type fanFinder struct {
	*counter
	table int
	cell  Cell

	seed    maphash.Seed
	numbers map[tally]int32 // of the fans, by a hash of what tells their terms apart
	times   []tally         // by fan
	folds   []repeatedFold
}

type repeatedFold struct {
	overcount
	*holdings
	fans    []int32 // by holder; NoScenario for one that has a single term
	telling []tellingRole
}

// A tellingRole has different rows in the terms of some holders.
type tellingRole struct {
	role
	side    int
	reached []int32 // by item on that side
	varies  []bool  // by holder
}

// fansKept is how many fans of a repeat are described.
const fansKept = 5

func (f *fanFinder) repeat(folds []overcount) answer.Repeat {
	for _, o := range folds {
		f.gather(o)
	}
	all := f.describe(func(fan int32) bool { return fan != NoScenario })
	whole := f.excess(1, func(int32) int32 { return 0 })
	out := answer.Repeat{Table: f.table, Rows: all.Rows, Through: all.Through, Excess: whole.At(0), FanCount: len(f.times)}
	excesses := f.excess(len(f.times), func(fan int32) int32 { return fan })
	for _, number := range largestOf(excesses, fansKept) {
		fan := f.describe(func(other int32) bool { return other == number })
		fan.Times = int(f.times[number])
		fan.Excess = excesses.At(int(number))
		out.Fans = append(out.Fans, fan)
	}
	return out
}

// hash returns that of an iteration of a space, and 0 for -1.
func (f *fanFinder) hash(s *plan.Space, iteration int32) tally {
	if iteration < 0 {
		return 0
	}
	return tally(maphash.Comparable(f.seed, pairOf(int32(s.ID), iteration)))
}

// gather sorts the repeated rows of one fold into fans.
func (f *fanFinder) gather(o overcount) {
	h := f.findUnits(o.foldUse, o.measure)
	h.number()
	h.findFirsts()
	fold := repeatedFold{overcount: o, holdings: h, fans: slices.Repeat([]int32{NoScenario}, len(h.holders))}
	counts := h.totals(outerSide, once)
	hashes := f.tellApart(&fold, counts)
	var repeated []int32
	for holder, count := range counts {
		if count > 1 {
			repeated = append(repeated, int32(holder))
		}
	}
	place := func(holder int32) int { return int(pairOf(h.holders[holder].bag, h.holders[holder].unit)) }
	slices.SortFunc(repeated, func(a, b int32) int { return place(a) - place(b) })
	for _, holder := range repeated {
		hash := hashes[holder] + tally(maphash.Comparable(f.seed, counts[holder]))
		if _, known := f.numbers[hash]; !known {
			f.stopIfCancelled()
			f.numbers[hash] = int32(len(f.times))
			f.times = append(f.times, counts[holder])
		}
		fold.fans[holder] = f.numbers[hash]
	}
	f.folds = append(f.folds, fold)
}

// tellApart finds the telling roles of a fold. It returns, by holder, the sum of the hashes of the other rows
// that they have in its terms.
func (f *fanFinder) tellApart(fold *repeatedFold, counts []tally) []tally {
	f.reserve(wordBytes * len(counts))
	hashes := make([]tally, len(counts))
	keepsRole := make([]bool, len(counts)) // the holder has one role in all its terms, which it lacks under a union
	for _, r := range fold.all {
		side, reached := f.reachAll(fold.termRanges, r)
		varies := make([]bool, len(counts))
		for i, sum := range fold.totals(side, func(item int) tally { return f.hash(r.space, reached[item]) }) {
			holder, first := fold.holders[i], int32(-1)
			if holder.first[side] >= 0 {
				first = reached[holder.first[side]]
			}
			if counts[i] > 1 && sum != counts[i]*f.hash(r.space, first) {
				varies[i] = true
				hashes[i] += sum
			} else if r.space == fold.space && first == holder.unit {
				keepsRole[i] = true
			}
		}
		if slices.Contains(varies, true) {
			fold.telling = append(fold.telling, tellingRole{r, side, reached, varies})
		}
	}
	for i, holder := range fold.holders {
		if !keepsRole[i] {
			hashes[i] -= counts[i] * f.hash(fold.space, holder.unit)
		}
	}
	return hashes
}

// describe returns the rows of some fans together.
func (f *fanFinder) describe(wanted func(fan int32) bool) (out answer.Fan) {
	for _, fold := range f.folds {
		var units []int32
		for holder, fan := range fold.fans {
			if wanted(fan) {
				units = append(units, fold.holders[holder].unit)
			}
		}
		f.addAll(fold.roles[0], units, 0, once)
	}
	out.Rows = label.Sorted(f.take()[f.table].Rows)
	for _, fold := range f.folds {
		for _, r := range fold.telling {
			f.addAll(r.role, f.through(fold, r, wanted), 0, once)
		}
	}
	for table, usage := range f.take() {
		if len(usage.Rows) > 0 {
			out.Through = append(out.Through, label.Part{Table: table, Column: label.WholeRow, Rows: label.Sorted(usage.Rows)})
		}
	}
	return out
}

// through returns the iterations in a role that tell the terms of some fans apart. A row does not do so for itself.
func (f *fanFinder) through(fold repeatedFold, r tellingRole, wanted func(fan int32) bool) (iterations []int32) {
	spread := func(value func(unit int32) tally) []tally {
		return fold.spread(r.side, func(holder int32) tally {
			if !r.varies[holder] || !wanted(fold.fans[holder]) {
				return 0
			}
			return value(fold.holders[holder].unit)
		})
	}
	terms := spread(func(int32) tally { return 1 })
	var units []tally // the sum of the hashes of the holders of those terms
	if r.space == fold.space {
		units = spread(func(unit int32) tally { return f.hash(r.space, unit) })
	}
	for item := range nonzero(terms).All() {
		if at := r.reached[item]; units == nil || units[item] != terms[item]*f.hash(r.space, at) {
			iterations = append(iterations, at)
		}
	}
	return iterations
}
