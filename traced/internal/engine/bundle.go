package engine

import (
	"errors"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/faults"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/reduce"
)

// bundles are the iterations of a join that does not list its pairs (see plan.Bundles): iteration i
// stands for its outer iteration with each element in range rangeOf[i]. Many may have the same range.
type bundles struct {
	ranges
	rangeOf []int32
	overlap bool // whether two ranges may have an element in common
	singles int  // how many bundles adaptation has added for single elements
}

// bundlesOf returns the bundles over which a link leads, or nil if it leads to single elements.
func (r *Run) bundlesOf(l *plan.Link) *bundles {
	if l.Kind != plan.Source {
		return nil
	}
	return r.extent(l.From).bundles
}

// routesToBundles returns the ways from a space to the joins whose bundles make its iterations stand for many.
func (r *Run) routesToBundles(s *plan.Space) []plan.Route {
	if !r.bundled {
		return nil
	}
	listed := func(route plan.Route) bool { return r.extent(route.Join.Space).bundles == nil }
	return slices.DeleteFunc(slices.Clone(r.plan.Bundles().Spaces[s]), listed)
}

// standsForMany reports whether an iteration of a space may stand for several, being or coming from a bundle.
func (r *Run) standsForMany(s *plan.Space) bool { return len(r.routesToBundles(s)) > 0 }

// elements returns all that are in some of the bundles.
func (b *bundles) elements(rows label.Rows) label.Rows {
	if rows.Len() <= len(b.lo) {
		return b.covered(mapRows(rows, func(i int) int { return int(b.rangeOf[i]) }))
	}
	used := make([]bool, len(b.lo)) // which is smaller than a list with each bundle's range
	for i := range rows.All() {
		used[b.rangeOf[i]] = true
	}
	return b.covered(mapRows(label.Range(0, len(used)), func(r int) int {
		if used[r] {
			return r
		}
		return -1
	}))
}

// having returns the first of the bundles from lo up to hi that has an element, or -1.
func (b *bundles) having(element, lo, hi int) int {
	for i := lo; i < hi; i++ {
		if members := b.of(int(b.rangeOf[i])); b.below(members, element+1) > b.below(members, element) {
			return i
		}
	}
	return -1
}

// below returns how many members of a range are below an element.
func (g *ranges) below(members []int32, element int) (count int) {
	if g.increasing {
		count, _ = slices.BinarySearch(members, int32(element))
		return count
	}
	for _, member := range members {
		count += oneIfNotNegative(int32(element) - 1 - member)
	}
	return count
}

func (b *bundles) size(i int) int { return len(b.of(int(b.rangeOf[i]))) }

// ranged computes a Ranged column.
func (c *cursor) ranged(col *plan.Column) *scalar.Vector {
	r := c.w.run
	b := r.bundlesOf(col.Link)
	if b == nil {
		values := c.follow(col.Link).eval(col.Args[0])
		if col.Type == col.Args[0].Type {
			return values
		}
		exact := c.w.vectors.take()
		reduce.Exact(exact, values)
		return exact
	}
	results := r.rangeFolds.get(col, func() *scalar.Vector {
		var values *scalar.Vector
		err := attempt(func() { values = r.unbounded().valuesAt(col.Args[0], b.members) })
		if _, inOperation := errors.AsType[operationError](err); inOperation && r.options.Judge == nil {
			fail(errBundled) // no pair need have that element, and there is no judge to tell
		} else if err != nil {
			fail(err)
		}
		return reduce.Ranges(col.Fold, values, b.lo, b.hi)
	})
	return c.w.listed(c.read(b.rangeOf)).gather(results)
}

// unweighted returns the results of col, given those of the fold that weighted put in its place.
func (x executor) unweighted(col *plan.Column, results *scalar.Vector) *scalar.Vector {
	if results.Type == col.Type {
		return results
	}
	floats := x.emptyFolds(col, results.Len())
	for i := range results.Len() {
		sum, err := reduce.Rounded(results.At(i))
		if err != nil {
			x.failUnlessTolerated(faults.FloatSum, nrc.Errorf(col.At, "%v", err))
		}
		floats.Set(i, sum)
	}
	if !slices.Contains(floats.Nulls, true) {
		floats.Nulls = nil
	}
	return floats
}

// valuesAt computes a column in a list of iterations, which may come in any order.
func (x executor) valuesAt(col *plan.Column, list []int32) *scalar.Vector {
	x.reserve(valueBytes * len(list))
	out := new(scalar.Vector)
	out.Reset(col.Type, len(list))
	w := x.hire()
	defer x.dismiss(w)
	w.batches(label.Range(0, len(list)), 0, len(list), func(places *cursor, at int) {
		out.Scatter(w.listed(list[at:at+places.n]).eval(col), places.positions())
	})
	return out
}

// asVector returns a list of iterations as whole numbers.
func (x executor) asVector(list []int32) *scalar.Vector {
	out := x.newVector(scalar.Of(scalar.Int), len(list))
	for i, n := range list {
		out.Ints[i] = int64(n)
	}
	return out
}

// weighted returns the fold that gives the value of col in this run, and whether that is over bundles.
func (r *Run) weighted(col *plan.Column) (_ *plan.Column, overBundles bool) {
	if !r.bundled {
		return col, false
	}
	w := r.plan.Bundles().Folds[col]
	if w == nil || !slices.ContainsFunc(w.Joins, func(j *plan.Join) bool { return r.extent(j.Space).bundles != nil }) {
		return col, false
	}
	return w.Fold, true
}

// ties returns what stands for a Choice gate in the bundles of this run.
func (r *Run) ties(g *plan.Gate) []*plan.Tie {
	if !r.bundled {
		return nil
	}
	listed := func(tie *plan.Tie) bool { return r.extent(tie.Join.Space).bundles == nil }
	return slices.DeleteFunc(slices.Clone(r.plan.Bundles().Ties[g]), listed)
}

// pushTies answers a demand on a Choice gate in the iterations that have ties. It returns the others.
func (r *Run) pushTies(queue demands, g *plan.Gate, rows label.Rows) (_ demands, others label.Rows) {
	for _, tie := range r.ties(g) {
		var own label.Rows
		own, rows = r.split(tie.OnRoute, rows)
		for _, copied := range tie.Copies {
			queue = r.push(queue, copied.Where, r.tied(tie, copied.Value, own))
		}
	}
	return queue, rows
}

// tied returns the elements in the bundles of rows whose value is their bag's minimum or maximum.
func (r *Run) tied(tie *plan.Tie, value *plan.Column, rows label.Rows) label.Rows {
	x := r.unbounded()
	extremes := x.materialize(tie.Extreme, rows)
	byExtreme := rows.AppendTo(nil)
	extremeOf := func(row int32) scalar.Value { return extremes.At(rows.Rank(int(row))) }
	slices.SortStableFunc(byExtreme, func(a, b int32) int { return scalar.Compare(extremeOf(a), extremeOf(b)) })
	var list []int32
	for len(byExtreme) > 0 {
		extreme, n := extremeOf(byExtreme[0]), 1
		for n < len(byExtreme) && scalar.Compare(extremeOf(byExtreme[n]), extreme) == 0 {
			n++
		}
		elems := label.Sorted(byExtreme[:n])
		byExtreme = byExtreme[n:]
		for _, l := range append(slices.Clip(tie.Links), tie.Join.Space.Sources[0]) {
			elems = r.image(l, elems)
		}
		values := x.materialize(value, elems)
		for k := range elems.Len() {
			if extreme.Valid && scalar.Compare(values.At(k), extreme) == 0 {
				list = append(list, int32(elems.At(k)))
			}
		}
	}
	return label.Collect(list)
}
