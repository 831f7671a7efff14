package engine

import (
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/whole"
)

// A retotalling works out what scenarios add to some bags of a sum whose operand reads totals of ranges.
type retotalling struct {
	*variation
	pairs  *termRanges
	shares []share // of the totals that vary
	covers []*cover[whole.Int]

	gains   map[int32]whole.Int // to the present bag, by scenario
	allowed int                 // how many more may be added up
}

// reviseTotals is reviseFold for such a sum.
func (v *variation) reviseTotals(col *plan.Column, owners label.Rows) {
	body, elems, starts := col.Args[0], v.descendants(col.Nest, owners), v.startsAmong(col.Nest, owners)
	v.prepare(body, elems)
	t := v.newRetotalling(col, elems)
	t.refuseHopeless(starts)
	touched := v.touched(elems, body)
	before, after := v.materialize(body, elems), v.valuesIn(body, elems, touched)
	var revised []pair
	var sums []whole.Int
	next := 0 // in touched
	for bag := range owners.Len() {
		t.addShares(int(starts[bag]), int(starts[bag+1]))
		for ; next < len(touched) && touched[next].first() < starts[bag+1]; next++ {
			rank := int(touched[next].first())
			t.correct(rank, touched[next].second(), whole.At(after, next).Sub(whole.At(before, rank)))
		}
		owner := owners.At(bag)
		for _, scenario := range t.gainers() {
			revised = append(revised, pairOf(int32(owner), scenario))
			sums = append(sums, whole.At(v.folds[col.Index], owner).Add(t.gains[scenario]))
		}
		t.gains = map[int32]whole.Int{}
	}
	values := v.newVector(col.Type, len(sums))
	for i, sum := range sums {
		values.Set(i, sum.Value(col.Type))
	}
	v.revisionsOf(col, col.Nest.Owner).add(revised, values)
}

// extraGains is how many gains may be added up beyond those in proportion to the trace. Each of many bags may
// have the same long range, and then has a revision for every row in it.
const extraGains = 1 << 22

func (v *variation) newRetotalling(col *plan.Column, elems label.Rows) *retotalling {
	t := &retotalling{variation: v, pairs: v.pairsIn(col.Nest.Elems, elems), gains: map[int32]whole.Int{}, allowed: extraGains}
	for _, share := range v.sharesOf(col.Args[0], t.pairs) {
		if m := v.memberChanges[share.total]; m != nil {
			t.shares, t.covers = append(t.shares, share), append(t.covers, newCover[whole.Int](v.executor, len(m.places)))
			t.allowed += readsPerRevision * len(m.places)
		}
	}
	return t
}

// refuseHopeless fails before any work if the longest ranges of the bags alone have too many changes.
func (t *retotalling) refuseHopeless(starts []int32) {
	gains := 0
	for _, share := range t.shares {
		m := t.memberChanges[share.total]
		for bag, end := range starts[1:] {
			var most int32
			for rank := starts[bag]; rank < end; rank++ {
				most = max(most, m.first[t.pairs.hi[rank]]-m.first[t.pairs.lo[rank]])
			}
			gains += int(most)
		}
	}
	if gains > t.allowed {
		fail(ErrNoPass)
	}
}

// addShares adds what the changes of members bring to the ranks from lo up to hi, if nothing else changes there.
func (t *retotalling) addShares(lo, hi int) {
	for i, share := range t.shares {
		m := t.memberChanges[share.total]
		for rank := lo; rank < hi; rank++ {
			t.covers[i].add(m.first[t.pairs.lo[rank]], m.first[t.pairs.hi[rank]], whole.At(share.factors, rank))
		}
		t.covers[i].drain(func(from, to int32, factor whole.Int) {
			t.allowed -= int(to - from)
			if t.allowed < 0 {
				fail(ErrNoPass)
			}
			t.reserve(valueBytes * int(to-from))
			for change := from; change < to; change++ {
				t.add(m.scenarios[change], factor.Mul(m.gain(change)))
			}
		})
	}
}

// correct puts what a scenario truly adds at a rank in the place of what addShares took it to add.
func (t *retotalling) correct(rank int, scenario int32, gain whole.Int) {
	for _, share := range t.shares {
		assumed := t.memberChanges[share.total].gainWithin(t.pairs.lo[rank], t.pairs.hi[rank], scenario)
		gain = gain.Sub(whole.At(share.factors, rank).Mul(assumed))
	}
	t.add(scenario, gain)
}

func (t *retotalling) add(scenario int32, gain whole.Int) {
	t.gains[scenario] = t.gains[scenario].Add(gain)
}

// gainers returns, in order, the scenarios that change the present bag.
func (t *retotalling) gainers() (scenarios []int32) {
	for scenario, gain := range t.gains {
		if !gain.Is(0) {
			scenarios = append(scenarios, scenario)
		}
	}
	slices.Sort(scenarios)
	return scenarios
}
