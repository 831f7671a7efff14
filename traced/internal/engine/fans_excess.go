package engine

import (
	"maps"
	"slices"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/whole"
)

// excess returns what the cell loses in each of n scenarios, when the repeating terms of each fan are
// dropped in the scenario that is given for it. It is NULL where that cannot be told.
func (f *fanFinder) excess(n int, scenarioOf func(fan int32) int32) *scalar.Vector {
	v := newVariation(f.executor, Scenarios{})
	v.dropped, v.amended = map[*plan.Column]func(int32) int32{}, map[*plan.Column]*revisions{}
	v.shareAll()
	zero := scalar.Value{Type: f.Result().Type().Fields[f.cell.Column].Scalar}
	effects := make([]Effects, 1)
	zero.Valid = attempt(func() {
		for _, fold := range f.folds {
			if fold.path == nil {
				v.dropped[fold.col] = fold.dropping(scenarioOf)
			} else {
				v.amended[fold.col] = fold.withoutRepeats(scenarioOf)
			}
		}
		v.newNumbers(f.cell.Column, []Cell{f.cell}, []int{0}).effects(effects, nil)
	}) == nil
	f.stopIfCancelled()
	out := new(scalar.Vector)
	out.Fill(zero, n)
	out.Const = false
	if zero.Valid {
		out.Scatter(effects[0].Losses, effects[0].Scenarios)
	}
	return out
}

// dropping returns the scenario that lacks each element of a fold whose terms are listed.
func (fold repeatedFold) dropping(scenarioOf func(fan int32) int32) func(element int32) int32 {
	return func(element int32) int32 {
		if !fold.terms.Has(int(element)) {
			return NoScenario
		}
		rank := fold.terms.Rank(int(element))
		holder := fold.of[outerSide][rank]
		if holder < 0 || int(fold.holders[holder].first[outerSide]) == rank {
			return NoScenario
		}
		return scenarioOf(fold.fans[holder])
	}
}

// withoutRepeats returns what a fold over bundles is in the scenarios that drop its terms.
func (fold repeatedFold) withoutRepeats(scenarioOf func(fan int32) int32) *revisions {
	weighted, _ := fold.weighted(fold.col)
	values := fold.materialize(weighted.Args[0], fold.elems)
	lost := map[pair]whole.Int{} // by bag and scenario
	for holder, surplus := range fold.surpluses(weighted.Args[0], values) {
		if fan := fold.fans[holder]; fan != NoScenario {
			key := pairOf(fold.holders[holder].bag, scenarioOf(fan))
			lost[key] = lost[key].Add(surplus)
		}
	}
	sums := make([]whole.Int, fold.owners.Len())
	for bag := range sums {
		for rank := fold.starts[bag]; rank < fold.starts[bag+1]; rank++ {
			sums[bag] = sums[bag].Add(whole.At(values, int(rank)))
		}
	}
	pairs := slices.Sorted(maps.Keys(lost))
	left := fold.newVector(weighted.Type, len(pairs))
	for i, p := range pairs {
		left.Set(i, sums[p.first()].Sub(lost[p]).Value(weighted.Type))
		pairs[i] = pairOf(int32(fold.owners.At(int(p.first()))), p.second())
	}
	out := &revisions{spans: make([][2]int32, fold.size(fold.col.Nest.Owner))}
	out.add(pairs, fold.unweighted(fold.col, left))
	return out
}

// surpluses returns, for each holder, what all its terms but the first add to a sum over bundles. That has
// the given values at the ranks.
func (h *holdings) surpluses(sum *plan.Column, values *scalar.Vector) []whole.Int {
	h.reserve(valueBytes * len(h.holders))
	out := make([]whole.Int, len(h.holders))
	for rank, holder := range h.of[outerSide] {
		if holder >= 0 && h.holders[holder].first != [2]int32{int32(rank), -1} {
			out[holder] = out[holder].Add(whole.At(values, rank))
		}
	}
	for _, share := range h.sharesOf(sum, h.termRanges) {
		operands := h.valuesAt(share.operand, h.members)
		for i, holder := range h.holders {
			if rank, place := int(holder.first[outerSide]), int(holder.first[elemSide]); place >= 0 {
				out[i] = out[i].Sub(whole.At(share.factors, rank).Mul(whole.At(operands, place)))
			}
		}
		if h.byMember == nil {
			continue
		}
		factors := overPartners(h.executor, h.termRanges, elemSide, func(rank int) whole.Int {
			if !h.byMember[rank] {
				return whole.Int{}
			}
			return whole.At(share.factors, rank)
		})
		for place, holder := range h.of[elemSide] {
			if holder >= 0 {
				out[holder] = out[holder].Add(factors[place].Mul(whole.At(operands, place)))
			}
		}
	}
	return out
}
