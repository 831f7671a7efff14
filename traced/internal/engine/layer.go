package engine

import (
	"slices"

	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
)

// An adapted trace numbers its iterations as a fresh run would, so deleting the first row of a table
// changes nearly every number. It does not write them down. A layer holds only the fresh iterations,
// and answers for a kept one by asking the old extent and shifting the answer. Arrays are made when
// someone reads a large part of the extent.

// mostLayers bounds the cost of a question after a long chain of adaptations, and what the chain keeps alive.
const mostLayers = 8

// A layer is an extent as the changes to an older one.
type layer struct {
	base  *extent
	depth int // how many layers there are, this one included
	shift shift
	// By link: the shift of the space that it leads to, that space's old size, and its targets from the
	// fresh iterations.
	up      layerLink
	sources [2]layerLink
}

type layerLink struct {
	shift   shift
	oldSize int
	fresh   []int32
}

// target returns where a link leads from iteration i, given where it led in the base.
func (l *layer) target(link *layerLink, i int, old func(was int) int) int {
	if was := l.shift.origin(i); was >= 0 {
		return link.shift.counterpart(old(was))
	}
	return int(link.fresh[l.shift.fresh.Rank(i)])
}

// targets returns where a link leads from every iteration, given where it led in the base.
func (l *layer) targets(link *layerLink, old []int32) []int32 {
	switch {
	case len(old) == 0:
		return link.fresh
	case !l.shift.moved():
		return link.shift.renumber(old, link.oldSize)
	}
	out := bulk.Make[int32](len(old) - l.shift.gone.Len() + l.shift.fresh.Len())
	renumber := link.shift.renumberer(link.oldSize, len(old))
	l.shift.keptRuns(len(old), func(was, is, n int) { renumber(old[was:was+n], out[is:]) })
	for k, to := range link.fresh {
		out[l.shift.fresh.At(k)] = to
	}
	return out
}

// start counts the kept and the fresh iterations whose parent is before p.
func (l *layer) start(p int) int {
	old := l.base.start(l.up.shift.oldPlace(p))
	fresh, _ := slices.BinarySearch(l.up.fresh, int32(p))
	return old - l.shift.gone.Rank(old) + fresh
}

// leadingTo is extent.leadingTo for a layer.
func (l *layer) leadingTo(side int, elems label.Rows, index bool) label.Rows {
	link := &l.sources[side]
	kept := l.shift.counterparts(l.base.leadingTo(side, link.shift.origins(elems), index))
	var fresh []int32
	for k, to := range link.fresh {
		if to >= 0 && elems.Has(int(to)) {
			fresh = append(fresh, int32(l.shift.fresh.At(k)))
		}
	}
	return kept.Union(label.Sorted(fresh))
}

// A foldLayer is the results of a fold as the changes to older ones.
type foldLayer struct {
	base   *scalar.Vector // nil if the older results are under
	under  *foldLayer
	depth  int
	size   int
	owners shift
	redone label.Rows     // the owners whose result was worked out again, all fresh ones included
	values *scalar.Vector // their results
}

func (f *foldLayer) at(owner int) scalar.Value {
	switch {
	case f.redone.Has(owner):
		return f.values.At(f.redone.Rank(owner))
	case f.under != nil:
		return f.under.at(f.owners.origin(owner))
	}
	return f.base.At(f.owners.origin(owner))
}

// flatten returns all the results in a vector of their own.
func (f *foldLayer) flatten() *scalar.Vector {
	if f.redone.Len() == f.size {
		return f.values
	}
	old := f.base
	if f.under != nil {
		old = f.under.flatten()
	}
	out := carryVector(f.owners, old)
	out.Scatter(f.values, f.redone.AppendTo(bulk.Make[int32](f.redone.Len())[:0]))
	return out
}

// carryVector copies the values of kept iterations to their new places. There is at least one old value.
func carryVector(s shift, old *scalar.Vector) *scalar.Vector {
	return &scalar.Vector{
		Type: old.Type, Ints: carry(s, old.Ints), Floats: carry(s, old.Floats), Texts: carry(s, old.Texts),
		Nulls: carry(s, old.Nulls), Bigs: carry(s, old.Bigs),
	}
}

// foldValues returns the results of a fold for all its owners.
func (r *Run) foldValues(index int) *scalar.Vector {
	if layer := r.foldLayers[index]; layer != nil {
		return r.flatFolds.get(index, layer.flatten)
	}
	return r.folds[index]
}

// foldValue returns the result of a fold for one owner.
func (r *Run) foldValue(index, owner int) scalar.Value {
	if layer := r.foldLayers[index]; layer != nil {
		return layer.at(owner)
	}
	return r.folds[index].At(owner)
}

// folded returns the results of a fold for the cursor's iterations.
func (c *cursor) folded(index int) *scalar.Vector {
	layer := c.w.run.foldLayers[index]
	if layer == nil || c.n >= c.w.run.options.Batch {
		return c.gather(c.w.run.foldValues(index))
	}
	out := c.w.vectors.take()
	out.Reset(layer.values.Type, c.n)
	for i, owner := range c.positions() {
		out.Set(i, layer.at(int(owner)))
	}
	return out
}
