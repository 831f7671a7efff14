package engine

import (
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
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
	prepared      map[*plan.Column]label.Rows
	revisions     map[*plan.Column]*revisions
	touches       map[*plan.Column]touch
	memberChanges map[*plan.Column]*memberChanges // of each Ranged column
	undecided     []int32                         // the scenarios that must be adapted after all
	steps         int                             // of the work that is not in proportion to the trace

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
	return &variation{
		loosener: newLoosener(x, scenarios),
		prepared: map[*plan.Column]label.Rows{}, revisions: map[*plan.Column]*revisions{}, touches: map[*plan.Column]touch{},
		memberChanges: map[*plan.Column]*memberChanges{},
	}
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
	case v.amended[col] != nil:
		v.revisions[col] = v.amended[col]
	case col.Kind == plan.Windowed:
		v.reviseWindow(col, rows)
	case col.Kind == plan.Ranged:
		v.reviseRanges(col)
	case col.Kind == plan.Folded && v.totalling[col.Args[0]]:
		v.reviseTotals(col, rows)
	case col.Kind == plan.Folded:
		v.reviseFold(col, rows)
	case col.Kind == plan.Global:
		v.settle(col, v.plan.Root, label.Range(0, 1))
	case col.Kind == plan.Fetched && v.fansOut(col.Link) && !v.totalling[col]:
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
