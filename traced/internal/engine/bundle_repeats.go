package engine

import (
	"math"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// standsForMany reports whether an iteration of a space may stand for several, being or coming from a bundle.
func (r *Run) standsForMany(s *plan.Space) bool {
	return r.bundled && slices.ContainsFunc(r.plan.Bundles().Spaces[s], func(j *plan.Join) bool { return r.extent(j.Space).bundles != nil })
}

// countBundledUnits is countUnits for a fold whose elements stand for many. It reports false in the rare
// cases where that would take the pairs one by one.
func (x executor) countBundledUnits(use foldUse, m measure) (distinct, extra int, ok bool) {
	throughUnion := func(r role) bool {
		return slices.ContainsFunc(r.links, func(l *plan.Link) bool { return l.Kind == plan.Source && l.From.Sources[1] != nil })
	}
	if x.standsForMany(use.col.Nest.Owner) || use.owners.Len() > 1 || len(m.roles) > 1 && slices.ContainsFunc(m.roles, throughUnion) {
		return 0, 0, false
	}
	links, counts := m.roles[m.nth].links, x.plan.Bundles().Folds[use.col].Terms
	elems := x.descendants(use.col.Nest, use.owners)
	terms := 0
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
