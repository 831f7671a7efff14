package engine

import (
	"slices"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/reduce"
)

// A rivalry finds the least or the greatest of ranges of members, as things are and in scenarios.
type rivalry struct {
	*variation
	*memberChanges
	kind                  nrc.FoldKind
	bestBefore, bestAfter func(lo, hi int) int32
}

// reviseExtremes returns the revisions of a least or greatest value, by range.
func (v *variation) reviseExtremes(col *plan.Column, m *memberChanges) *revisions {
	r := rivalry{v, m, col.Fold, reduce.Extreme(col.Fold, m.before), reduce.Extreme(col.Fold, m.after)}
	v.reserve((wordBytes + valueBytes) * len(m.lo))
	var pairs []pair
	var values []scalar.Value
	for number, lo := range m.lo {
		hi := m.hi[number]
		was, rivals, beaten := r.rivalsOf(lo, hi)
		for _, scenario := range rivals {
			if is := r.extremeIn(lo, hi, scenario, was, beaten); scalar.Compare(was, is) != 0 {
				pairs, values = append(pairs, pairOf(int32(number), scenario)), append(values, is)
			}
		}
	}
	out := &revisions{spans: make([][2]int32, len(m.lo))}
	vector := v.newVector(col.Type, len(values))
	for i, value := range values {
		vector.Set(i, value)
	}
	out.add(pairs, vector)
	return out
}

func (r rivalry) beats(a, b scalar.Value) bool {
	return a.Valid && (!b.Valid || r.kind == nrc.Min && scalar.Compare(a, b) < 0 || r.kind == nrc.Max && scalar.Compare(a, b) > 0)
}

func valueOrNull(v *scalar.Vector, at int32) scalar.Value {
	if at == reduce.None {
		return scalar.Value{Type: v.Type}
	}
	return v.At(int(at))
}

// rivalsOf returns the extreme of a range and the scenarios that may change it: those that change one holder
// of it, and any that bring a better value. Beaten says whether there is such.
func (r rivalry) rivalsOf(lo, hi int32) (extreme scalar.Value, scenarios []int32, beaten bool) {
	holder := r.bestBefore(int(lo), int(hi))
	extreme = valueOrNull(r.before, holder)
	if holder != reduce.None {
		scenarios = slices.Clone(r.scenarios[r.first[holder]:r.first[holder+1]])
	}
	from, to := int(r.first[lo]), int(r.first[hi])
	if !r.beats(valueOrNull(r.after, r.bestAfter(from, to)), extreme) {
		return extreme, scenarios, false
	}
	r.spend(to - from)
	for change := from; change < to; change++ {
		if r.beats(r.after.At(change), extreme) {
			scenarios = append(scenarios, r.scenarios[change])
		}
	}
	slices.Sort(scenarios)
	return extreme, slices.Compact(scenarios), true
}

// extremeIn returns the extreme of a range in a scenario, given what rivalsOf said.
func (r rivalry) extremeIn(lo, hi, scenario int32, was scalar.Value, beaten bool) scalar.Value {
	best := scalar.Value{Type: was.Type}
	offer := func(value scalar.Value) {
		if r.beats(value, best) {
			best = value
		}
	}
	from, to := r.within(lo, hi, scenario)
	for _, p := range r.byScenario[from:to] {
		r.spend(searchCost)
		place := r.places[p.second()]
		offer(r.after.At(int(p.second())))
		offer(valueOrNull(r.before, r.bestBefore(int(lo), int(place))))
		if !beaten && !r.beats(was, best) {
			return best
		}
		lo = place + 1
	}
	offer(valueOrNull(r.before, r.bestBefore(int(lo), int(hi))))
	return best
}
