package engine

import (
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/whole"
)

// A scenario that lacks an element of a bundled join changes every bundle that has it. To list those would be
// to list the pairs. So a total of a range touches nothing; the sum that reads it learns what each element
// brings to the whole bag, by its shares (bundle_terms.go), and then corrects that for the few bundles which the
// scenario touches in some other way (vary_totals.go). The least or greatest of a range changes in few scenarios,
// which are listed (vary_extremes.go).

// memberChanges are the values that scenarios give the operand of a Ranged column, in order of place in
// the list of members.
type memberChanges struct {
	*bundles
	before            *scalar.Vector // by place
	first             []int32        // by place, its first change; and the number of changes at the end
	places, scenarios []int32
	after             *scalar.Vector

	byScenario []pair      // of a scenario and a change, sorted
	running    []whole.Int // of a total: how much the changes before each of those add
}

// reviseRanges prepares a Ranged column, in all its iterations.
func (v *variation) reviseRanges(col *plan.Column) {
	if v.memberChanges[col] != nil {
		return
	}
	m := v.changesOfMembers(col)
	v.memberChanges[col] = m
	if col.Fold != nrc.Total {
		v.revisions[col] = v.reviseExtremes(col, m)
		return
	}
	v.reserve(valueBytes * len(m.places))
	m.running = make([]whole.Int, len(m.places)+1)
	for i, p := range m.byScenario {
		m.running[i+1] = m.running[i].Add(m.gain(p.second()))
	}
}

func (v *variation) changesOfMembers(col *plan.Column) *memberChanges {
	m, operand := &memberChanges{bundles: v.bundlesOf(col.Link)}, col.Args[0]
	if col.Fold == nrc.Total && operand.Type.Kind == scalar.Float {
		operand = v.withArgs(exactly(operand), operand)
	}
	elems := label.Collect(slices.Clone(m.members))
	v.prepare(operand, elems)
	touched := v.touched(elems, operand)
	starts := v.ints(v.size(col.Link.To) + 1) // by element, in touched
	for _, p := range touched {
		starts[elems.At(int(p.first()))+1]++
	}
	for elem := 1; elem < len(starts); elem++ {
		starts[elem] += starts[elem-1]
	}
	m.first = v.ints(len(m.members) + 1)
	for place, elem := range m.members {
		for _, p := range touched[starts[elem]:starts[elem+1]] {
			m.byScenario = append(m.byScenario, pairOf(p.second(), int32(len(m.places))))
			m.places, m.scenarios = append(m.places, int32(place)), append(m.scenarios, p.second())
		}
		m.first[place+1] = int32(len(m.places))
	}
	sortPairs(m.byScenario)
	m.before = v.executor.valuesAt(operand, m.members)
	m.after = v.valuesAt(operand, len(m.places), func(i int) (int32, int32) { return m.members[m.places[i]], m.scenarios[i] })
	return m
}

// gain returns what a change adds to a total.
func (m *memberChanges) gain(change int32) whole.Int {
	return whole.At(m.after, int(change)).Sub(whole.At(m.before, int(m.places[change])))
}

// within returns the stretch of byScenario that has the changes which a scenario makes to a range of members.
func (m *memberChanges) within(lo, hi, scenario int32) (from, to int) {
	from, _ = slices.BinarySearch(m.byScenario, pairOf(scenario, m.first[lo]))
	to, _ = slices.BinarySearch(m.byScenario, pairOf(scenario, m.first[hi]))
	return from, to
}

// gainWithin returns what a scenario adds to the total of a range of members.
func (m *memberChanges) gainWithin(lo, hi, scenario int32) whole.Int {
	from, to := m.within(lo, hi, scenario)
	return m.running[to].Sub(m.running[from])
}

// rangedValue is value for a Ranged column. A total of no values is 0 here.
func (v *variation) rangedValue(col *plan.Column, c *cursor, scenarios []int32) *scalar.Vector {
	m := v.memberChanges[col]
	values, ranges := c.eval(col), c.read(m.rangeOf)
	if col.Fold != nrc.Total {
		return v.revisions[col].over(values, c.w.listed(ranges), scenarios)
	}
	out := c.w.vectors.take()
	out.Reset(col.Type, c.n)
	for i, r := range ranges {
		out.Set(i, whole.At(values, i).Add(m.gainWithin(m.lo[r], m.hi[r], scenarios[i])).Value(col.Type))
	}
	return out
}
