package engine

import (
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/reduce"
)

// A variation follows scenarios through the columns of a loose trace (loose.go). For a column and some
// iterations it takes three steps:
//
//	prepare   revises, in every scenario, the folds that the column reads there
//	touched   lists the pairs of an iteration and a scenario in which the column may differ
//	value     computes the column in such pairs
//
// A scenario touches few iterations, so the work is about that of computing the column once.
type variation struct {
	*loosener
	prepared  map[*plan.Column]label.Rows
	revisions map[*plan.Column]*revisions
	undecided []int32 // the scenarios that must be adapted after all
	steps     int     // of the work that is not in proportion to the trace

	// Each fold needs a list and two vectors as long as its terms. They are kept for the next.
	sparePairs   []pair
	spareVectors []*scalar.Vector
}

// spareVector returns a vector of n arbitrary values.
func (v *variation) spareVector(t scalar.Type, n int) *scalar.Vector {
	last := len(v.spareVectors) - 1
	if last < 0 || n < v.morsel() {
		return v.newVector(t, n)
	}
	out := v.spareVectors[last]
	v.spareVectors = v.spareVectors[:last]
	v.reserve(valueBytes * max(n-out.Len(), 0))
	out.Reset(t, n)
	return out
}

// recycle keeps a list and a vector that are no longer used, if they are long enough to matter.
func (v *variation) recycle(pairs []pair, values *scalar.Vector) {
	if cap(pairs) >= v.morsel() {
		v.sparePairs = pairs
	}
	if values != nil && values.Len() >= v.morsel() {
		v.spareVectors = append(v.spareVectors, values)
	}
}

func newVariation(x executor, scenarios Scenarios) *variation {
	return &variation{loosener: newLoosener(x, scenarios), prepared: map[*plan.Column]label.Rows{}, revisions: map[*plan.Column]*revisions{}}
}

// A term that subtracts the mean is touched by every scenario in every iteration. These bound such work, at
// a few seconds' worth, beyond what is in proportion to the iterations asked about.
const (
	maxExtraPairs     = 1 << 24
	pairsPerIteration = 16
	readsPerRevision  = 4
	maxExtraSteps     = 1 << 28
)

func (v *variation) spend(steps int) {
	v.steps += steps
	if v.steps > maxExtraSteps {
		fail(ErrNoPass)
	}
}

// A pair is two numbers that are not negative, and sorts by the first and then the second.
type pair uint64

func pairOf(first, second int32) pair { return pair(first)<<32 | pair(second) }
func (p pair) first() int32           { return int32(p >> 32) }
func (p pair) second() int32          { return int32(uint32(p)) }

func swapAll(pairs []pair) {
	for i, p := range pairs {
		pairs[i] = p<<32 | p>>32
	}
}

func sortPairs(pairs []pair) {
	if !slices.IsSorted(pairs) {
		slices.Sort(pairs)
	}
}

// revisions holds the values that a column takes in the scenarios that change it.
type revisions struct {
	spans     [][2]int32 // by iteration, its stretch of scenarios and values
	scenarios []int32    // increasing within a stretch
	values    scalar.Vector
	bySize    memo[int32, []int32] // by iteration, the places of its stretch in order of their values
	settled   label.Rows           // of a column that fetches: the iterations on the far side that have been looked at
}

func (v *variation) revisionsOf(col *plan.Column, in *plan.Space) *revisions {
	if v.revisions[col] == nil {
		v.reserve(wordBytes * v.size(in))
		v.revisions[col] = &revisions{spans: make([][2]int32, v.size(in))}
	}
	return v.revisions[col]
}

// of returns the scenarios that change the column in an iteration.
func (r *revisions) of(iteration int32) []int32 {
	return r.scenarios[r.spans[iteration][0]:r.spans[iteration][1]]
}

// add records values at sorted pairs of an iteration and a scenario. It takes the values over.
func (r *revisions) add(pairs []pair, values *scalar.Vector) {
	r.scenarios = slices.Grow(r.scenarios, len(pairs))
	for _, p := range pairs {
		span := &r.spans[p.first()]
		if span[0] == span[1] {
			span[0] = int32(len(r.scenarios))
		}
		r.scenarios = append(r.scenarios, p.second())
		span[1] = int32(len(r.scenarios))
	}
	earlier := r.values
	if earlier.Len() == 0 {
		r.values = values.Window(0, len(pairs))
		return
	}
	r.values = scalar.Vector{}
	r.values.Reset(values.Type, len(r.scenarios))
	for i := range earlier.Len() {
		r.values.Set(i, earlier.At(i))
	}
	for i := range pairs {
		r.values.Set(earlier.Len()+i, values.At(i))
	}
}

// prepare computes the revisions that col reads in some iterations.
func (v *variation) prepare(col *plan.Column, rows label.Rows) {
	if v.variances[col] != refolded {
		return
	}
	rows = rows.Minus(v.prepared[col])
	if rows.Len() == 0 {
		return
	}
	v.prepared[col] = v.prepared[col].Union(rows)
	switch {
	case v.limits[col] != nil:
		v.reviseLimit(col, rows)
	case col.Kind == plan.Windowed:
		v.reviseWindow(col, rows)
	case col.Kind == plan.Folded:
		v.reviseFold(col, rows)
	case col.Kind == plan.Global:
		v.settle(col, v.plan.Root, label.Range(0, 1))
	case col.Kind == plan.Fetched && v.fansOut(col.Link):
		v.settle(col, col.Link.To, v.image(col.Link, rows))
	case col.Kind == plan.Fetched:
		v.prepare(col.Args[0], v.image(col.Link, rows))
	default:
		for _, arg := range col.Args {
			v.prepare(arg, rows)
		}
	}
}

// fansOut reports whether a link may lead from many iterations to one.
func (v *variation) fansOut(link *plan.Link) bool {
	_, joins := v.ops[link.From.ID].(*plan.Join)
	return link.Kind == plan.Up || link.Kind == plan.Source && joins
}

// settle records the scenarios that truly change what col fetches from some iterations. Every scenario
// changes a count, but few change whether it is above 1, and only those should touch all who read that.
func (v *variation) settle(col *plan.Column, in *plan.Space, rows label.Rows) {
	far := col.Args[0]
	out := v.revisionsOf(col, in)
	rows = rows.Minus(out.settled)
	out.settled = out.settled.Union(rows)
	v.prepare(far, rows)
	pairs := v.touched(rows, far)
	before := v.materialize(far, rows)
	after := v.valuesIn(far, rows, pairs)
	n := 0
	for i, p := range pairs {
		if !sameAt(before, int(p.first()), after, i) {
			pairs[n] = pairOf(int32(rows.At(int(p.first()))), p.second())
			after.Set(n, after.At(i))
			n++
		}
	}
	out.add(pairs[:n], after)
}

func sameAt(a *scalar.Vector, i int, b *scalar.Vector, j int) bool {
	if len(a.Ints) > 0 && len(a.Bigs)+len(b.Bigs) == 0 && !a.IsNull(i) && !b.IsNull(j) {
		return a.Ints[i] == b.Ints[j]
	}
	return scalar.Compare(a.At(i), b.At(j)) == 0
}

// reviseFold computes a fold of some bags in each scenario that touches one of their terms.
func (v *variation) reviseFold(col *plan.Column, owners label.Rows) {
	pairs, values := v.reviseBags(col, v.descendants(col.Nest, owners), v.startsAmong(col.Nest, owners), owners, v.folds[col.Index])
	if len(pairs) > 0 {
		v.revisionsOf(col, col.Nest.Owner).add(pairs, values)
	}
	v.recycle(pairs, nil)
}

// reviseBags returns the pairs of an owner and a scenario in which the fold of its bag is not as in folds, and
// its value in each. The bags are stretches of elems, which begin at the ranks in starts.
func (v *variation) reviseBags(col *plan.Column, elems label.Rows, starts []int32, owners label.Rows, folds *scalar.Vector) ([]pair, *scalar.Vector) {
	body := col.Args[0]
	v.prepare(body, elems)
	pairs := v.touched(elems, body)
	if len(pairs) == 0 {
		return nil, nil
	}
	before := v.fillBatches(v.spareVector(body.Type, elems.Len()), elems, func(c *cursor, _ int) *scalar.Vector { return c.eval(body) })
	defer v.recycle(nil, before)
	if col.Fold == nrc.Max && body.Kind == plan.IfElse && body.Args[1].Kind == plan.Constant && body.Args[2].Kind == plan.Constant && !body.Args[2].Value.Valid {
		pairs = mayEmpty(pairs, starts, before)
	}
	groupByScenario(pairs, starts)
	out := v.spareVector(col.Type, len(pairs))

	var revision reduce.Revision
	bag, found := -1, 0
	locate := func(i int) (element, scenario int32) {
		return int32(elems.At(int(pairs[i].second()))), pairs[i].first()
	}
	v.inBatches(body, len(pairs), locate, func(after *scalar.Vector, at int) {
		for k := range after.Len() {
			i := at + k
			scenario, rank := pairs[i].first(), pairs[i].second()
			if rank >= starts[bag+1] {
				for rank >= starts[bag+1] {
					bag++
				}
				revision.Start(col.Fold, before, int(starts[bag]), int(starts[bag+1]))
			}
			revision.Replace(int(rank), after, k)
			if i+1 < len(pairs) && pairs[i+1].first() == scenario && pairs[i+1].second() < starts[bag+1] {
				continue
			}
			if err := revision.Finish(out, found); err != nil {
				fail(err)
			}
			if owner := owners.At(bag); !sameAt(folds, owner, out, found) {
				pairs[found] = pairOf(int32(owner), scenario) // in the place of one that has been read
				found++
			}
		}
		v.spend(revision.Rescanned / scansPerStep)
		revision.Rescanned = 0
	})
	if 2*found < len(pairs) {
		defer v.recycle(nil, out)
		return pairs[:found], new(out.Window(0, found)).Clone()
	}
	return pairs[:found], out
}

// mayEmpty serves a fold whose terms are one constant or NULL, and so says only whether a bag has a term. Of the
// sorted pairs of a rank and a scenario, it keeps those of the scenarios that touch a bag's first term, if it has one.
func mayEmpty(pairs []pair, starts []int32, terms *scalar.Vector) []pair {
	kept := pairs[:0]
	var scenarios []int32
	for bag := 0; len(pairs) > 0; bag++ {
		first := starts[bag]
		for first < starts[bag+1] && terms.IsNull(int(first)) {
			first++
		}
		scenarios = scenarios[:0]
		n := 0
		for ; n < len(pairs) && pairs[n].first() < starts[bag+1]; n++ {
			if pairs[n].first() == first {
				scenarios = append(scenarios, pairs[n].second())
			}
		}
		for _, p := range pairs[:n] {
			if _, touchesFirst := slices.BinarySearch(scenarios, p.second()); touchesFirst || first == starts[bag+1] {
				kept = append(kept, p)
			}
		}
		pairs = pairs[n:]
	}
	return kept
}

// scansPerStep is how many values can be scanned for an extreme in the time of one step.
const scansPerStep = 8

// groupByScenario turns sorted pairs of (rank, scenario) into pairs of (scenario, rank) that are sorted
// within each bag. Starts has the first rank of each.
func groupByScenario(pairs []pair, starts []int32) {
	for bag := 0; len(pairs) > 0; bag++ {
		n := 0
		for n < len(pairs) && pairs[n].first() < starts[bag+1] {
			n++
		}
		swapAll(pairs[:n])
		sortPairs(pairs[:n])
		pairs = pairs[n:]
	}
}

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
	if revised := t.revisions[col]; revised != nil {
		t.touchRevised(revised, c, ranks)
	} else if col.Kind != plan.Folded {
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

// inBatches computes a column in n pairs of an iteration and a scenario, which locate gives. A batch of
// values begins with that of the pair at.
func (v *variation) inBatches(col *plan.Column, n int, locate func(i int) (iteration, scenario int32), visit func(values *scalar.Vector, at int)) {
	w := v.hire()
	defer v.dismiss(w)
	w.batches(label.Range(0, n), 0, n, func(c *cursor, at int) {
		v.stopIfCancelled()
		visit(v.valuesOfBatch(col, c, at, locate), at)
	})
}

// valuesAt is inBatches into one vector, on all threads.
func (v *variation) valuesAt(col *plan.Column, n int, locate func(i int) (iteration, scenario int32)) *scalar.Vector {
	return v.fillBatches(v.spareVector(col.Type, n), label.Range(0, n), func(c *cursor, at int) *scalar.Vector {
		return v.valuesOfBatch(col, c, at, locate)
	})
}

func (v *variation) valuesOfBatch(col *plan.Column, c *cursor, at int, locate func(i int) (iteration, scenario int32)) *scalar.Vector {
	iterations, scenarios := c.w.ints(c.n), c.w.ints(c.n)
	for i := range c.n {
		iterations[i], scenarios[i] = locate(at + i)
	}
	return v.value(col, c.w.listed(iterations), scenarios)
}

// valuesIn computes a column in the pairs that touched gave for rows.
func (v *variation) valuesIn(col *plan.Column, rows label.Rows, pairs []pair) *scalar.Vector {
	return v.valuesAt(col, len(pairs), func(i int) (int32, int32) { return int32(rows.At(int(pairs[i].first()))), pairs[i].second() })
}

// value computes a column in each iteration of c under the scenario that goes with it.
func (v *variation) value(col *plan.Column, c *cursor, scenarios []int32) *scalar.Vector {
	if v.variances[col] == steady {
		return c.eval(col)
	}
	if scenarioOf := v.switches[col]; scenarioOf != nil {
		out := c.copyOf(c.eval(col))
		for i, iteration := range c.positions() {
			if scenarioOf(iteration) == scenarios[i] {
				out.Ints[i] ^= 1
			}
		}
		return out
	}
	switch col.Kind {
	case plan.Folded, plan.Windowed:
		return v.revisions[col].over(c.eval(col), c, scenarios)
	case plan.Fetched, plan.Global:
		far, _ := c.leadingOn(col, scenarios)
		if far.n < c.n {
			fail(ErrNoPass)
		}
		if revised := v.revisions[col]; revised != nil {
			return revised.over(far.eval(col.Args[0]), far, scenarios)
		}
		return v.value(col.Args[0], far, scenarios)
	case plan.Call:
		args := make([]*scalar.Vector, len(col.Args))
		for i, arg := range col.Args {
			args[i] = v.value(arg, c, scenarios)
		}
		out := c.w.vectors.take()
		if err := col.Prim.Eval(out, args, c.n); err != nil {
			fail(err)
		}
		return out
	case plan.IfElse:
		return v.valueOfCase(col, c, scenarios)
	case plan.Only:
		if slices.ContainsFunc(v.value(col.Args[0], c, scenarios).Ints, func(count int64) bool { return count > 1 }) {
			fail(ErrNoPass)
		}
		return v.value(col.Args[1], c, scenarios)
	case plan.Constant, plan.Input, plan.Position, plan.Ordinal, plan.Linked, plan.Recurred, plan.Ranged:
	}
	panic(fmt.Sprintf("engine: a column of kind %d cannot vary", col.Kind))
}

func (v *variation) valueOfCase(col *plan.Column, c *cursor, scenarios []int32) *scalar.Vector {
	yes := c.w.places(v.value(col.Args[0], c, scenarios))
	if len(yes) == c.n {
		return v.value(col.Args[1], c, scenarios)
	}
	if len(yes) == 0 {
		return v.value(col.Args[2], c, scenarios)
	}
	no := label.Range(0, c.n).Minus(label.Sorted(yes)).AppendTo(c.w.ints(c.n)[:0])
	out := c.w.vectors.take()
	out.Reset(col.Type, c.n)
	for branch, places := range [][]int32{yes, no} {
		out.Scatter(v.value(col.Args[1+branch], c.pick(places), c.w.listed(places).read(scenarios)), places)
	}
	return out
}

// copyOf returns a copy, which may be written to, of a column's values at c.
func (c *cursor) copyOf(values *scalar.Vector) *scalar.Vector {
	out := c.w.vectors.take()
	out.Gather(values, c.w.ranged(0, c.n).positions())
	return out
}

// over returns a column's values at c, with those that the scenarios revise. R may be nil.
func (r *revisions) over(values *scalar.Vector, c *cursor, scenarios []int32) *scalar.Vector {
	if r == nil || len(r.scenarios) == 0 {
		return values
	}
	from, to := c.w.ints(c.n)[:0], c.w.ints(c.n)[:0]
	next := 0 // scenarios are mostly asked for in order
	for i, iteration := range c.positions() {
		lo, hi := int(r.spans[iteration][0]), int(r.spans[iteration][1])
		if next < lo || next >= hi || r.scenarios[next] != scenarios[i] {
			at, found := slices.BinarySearch(r.scenarios[lo:hi], scenarios[i])
			if !found {
				continue
			}
			next = lo + at
		}
		from = append(from, int32(next))
		to = append(to, int32(i))
		next++
	}
	if len(from) == 0 {
		return values
	}
	revised := c.w.listed(from).gather(&r.values)
	if len(from) == c.n {
		return revised
	}
	out := c.copyOf(values)
	out.Scatter(revised, to)
	return out
}
