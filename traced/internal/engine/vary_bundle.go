package engine

import (
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/reduce"
	"github.com/provq/provq/traced/internal/whole"
)

// A scenario that lacks an element of a bundled join changes every bundle that has it. To list those would be
// to list the pairs. So a total of a range touches nothing; the sum that reads it learns what each element
// brings to the whole bag, by its shares (bundle_terms.go), and then corrects that for the few bundles which the
// scenario touches in some other way. The least or greatest of a range changes in few scenarios, which are listed.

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
		scenarios = slices.Clone(r.memberChanges.scenarios[r.first[holder]:r.first[holder+1]])
	}
	from, to := int(r.first[lo]), int(r.first[hi])
	if !r.beats(valueOrNull(r.after, r.bestAfter(from, to)), extreme) {
		return extreme, scenarios, false
	}
	r.spend(to - from)
	for change := from; change < to; change++ {
		if r.beats(r.after.At(change), extreme) {
			scenarios = append(scenarios, r.memberChanges.scenarios[change])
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
