package engine

import (
	"math"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// countPairedUnits is countUnits for a fold whose elements stand for many.
func (x executor) countPairedUnits(use foldUse, m measure) (distinct, extra int) {
	if distinct, extra, ok := x.countBundledUnits(use, m); ok {
		return distinct, extra
	}
	if x.standsForMany(use.col.Nest.Owner) {
		fail(errBundled)
	}
	h := x.findUnits(use, m)
	if h.byMember != nil && h.membersDiffer() {
		distinct = h.eachCovered(func(int, int32, int32) {})
		return distinct, h.countHeld() - distinct
	}
	h.number()
	return len(h.holders), h.countHeld() - len(h.holders)
}

// countBundledUnits is countUnits for a single bag, however many of its joins are bundled. It reports false
// if the sets of rows that it follows do not tell.
func (x executor) countBundledUnits(use foldUse, m measure) (distinct, extra int, ok bool) {
	throughUnion := func(r role) bool { return slices.ContainsFunc(r.links, (*plan.Link).IsSide) }
	if x.standsForMany(use.col.Nest.Owner) || use.owners.Len() > 1 || len(m.roles) > 1 && slices.ContainsFunc(m.roles, throughUnion) {
		return 0, 0, false
	}
	links, counts := m.roles[m.nth].links, x.plan.Bundles().Folds[use.col].Terms
	// Past a union, the first element of a bundle does not tell whether the others have the role.
	if bundled := slices.IndexFunc(links, func(l *plan.Link) bool { return x.bundlesOf(l) != nil }); bundled >= 0 && slices.ContainsFunc(links[bundled:], (*plan.Link).IsSide) {
		return 0, 0, false
	}
	elems, terms := use.terms, 0
	having := x.ints(elems.Len())[:0] // the elements with a term that has the measured row
	w := x.hire()
	defer x.dismiss(w)
	w.batches(elems, 0, elems.Len(), func(c *cursor, at int) {
		sizes := c.eval(counts)
		if len(sizes.Bigs) > 0 {
			terms = math.MaxInt
		}
		for i, unit := range c.reach(links) {
			if size := int(sizes.Ints[i]); unit >= 0 && size > 0 {
				terms += min(size, math.MaxInt-terms)
				having = append(having, int32(elems.At(at+i)))
			}
		}
	})
	units := label.Sorted(having)
	for _, l := range links {
		units = x.image(l, units)
		if x.bundlesOf(l) == nil {
			continue
		}
		// Of the elements of a bundle, those count that the number of its terms adds up.
		var added []*plan.Column
		visitColumns(func(col *plan.Column) bool {
			if col.Kind == plan.Ranged && col.Link == l {
				added = append(added, col.Args[0])
			}
			return true
		}, counts)
		if len(added) != 1 {
			return 0, 0, false
		}
		all, values := units, x.materialize(added[0], units)
		units = mapRows(label.Range(0, all.Len()), func(k int) int {
			if values.Ints[k] == 0 {
				return -1
			}
			return all.At(k)
		})
	}
	return units.Len(), terms - units.Len(), terms < math.MaxInt
}
