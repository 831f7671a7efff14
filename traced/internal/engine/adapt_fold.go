package engine

import (
	"math/big"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/reduce"
)

func (a *adapter) adaptFolds(op *plan.Folds) {
	touched := a.touched(op.Nest).Union(a.shifts[op.Nest.Owner.ID].fresh)
	for _, col := range op.Columns {
		fold, _ := a.weighted(col)
		redo := a.ancestors(op.Nest.Elems, op.Nest.Owner, a.dirty(op.Nest.Elems, fold.Args[0])).Union(touched)
		if a.rebundled(col) {
			redo = a.all(op.Nest.Owner)
		}
		a.layFold(col, op.Nest.Owner, redo, a.refold(col, redo))
	}
}

// rebundled reports whether a fold is or was over bundles, and one of its joins has changed. A bundle
// that is kept may then have other elements.
func (a *adapter) rebundled(col *plan.Column) bool {
	_, was := a.old.weighted(col)
	_, is := a.weighted(col)
	return (was || is) && slices.ContainsFunc(a.plan.Bundles().Folds[col].Joins, func(j *plan.Join) bool {
		return a.extent(j.Space) != a.old.extent(j.Space)
	})
}

// layFold adapts the stored values of a column of the space in, given the new ones of the iterations
// that were redone. These include all fresh ones.
func (a *adapter) layFold(col *plan.Column, in *plan.Space, redone label.Rows, values *scalar.Vector) {
	owners := a.shifts[in.ID]
	a.refolded[col.Index] = mapRows(label.Range(0, redone.Len()), func(k int) int {
		if was := owners.origin(redone.At(k)); was >= 0 && scalar.Compare(a.old.foldValue(col.Index, was), values.At(k)) == 0 {
			return -1
		}
		return redone.At(k)
	})
	base, under := a.old.folds[col.Index], a.old.foldLayers[col.Index]
	if !owners.moved() && redone.Len() == 0 {
		a.folds[col.Index], a.foldLayers[col.Index] = base, under
		return
	}
	l := &foldLayer{base: base, under: under, depth: 1, size: a.size(in), owners: owners, redone: redone, values: values}
	if under != nil {
		l.depth += under.depth
	}
	if l.depth > mostLayers || redone.Len() == l.size || a.widely(redone.Len(), l.size) {
		a.reserve(valueBytes * l.size)
		a.folds[col.Index] = l.flatten()
	} else {
		a.foldLayers[col.Index] = l
	}
}

// refold returns the results of a fold for some owners. That of a large bag is amended, if it can be.
func (a *adapter) refold(col *plan.Column, owners label.Rows) *scalar.Vector {
	out := a.emptyFolds(col, owners.Len())
	operands := 0 // that are read
	var whole []int32
	for k := range owners.Len() {
		value, read, ok := a.amended(col, owners.At(k))
		if ok {
			out.Set(k, value)
		} else {
			whole = append(whole, int32(k))
		}
		operands += read
	}
	if len(whole) > 0 {
		rest := mapRows(label.Sorted(whole), owners.At)
		out.Scatter(a.fold(col.Nest, []*plan.Column{col}, rest)[0], whole)
		operands += a.countDescendants(col.Nest, rest)
	}
	a.count(max(a.size(col.Nest.Elems)-operands, 0), operands)
	return out
}

// amended returns the fold of a bag from its old result and the operands that went and came, and how many
// of them came. It gives up where that is no quicker than folding the bag, or does not tell the result.
func (a *adapter) amended(col *plan.Column, owner int) (value scalar.Value, read int, ok bool) {
	n, body := col.Nest, col.Args[0]
	lo, hi := a.span(n, owner)
	was := a.shifts[n.Owner.ID].origin(owner)
	if hi-lo <= a.options.Batch || was < 0 || col.Fold == nrc.Concat || readsPosition(body) {
		return value, 0, false
	}
	if _, overBundles := a.weighted(col); overBundles || a.rebundled(col) {
		return value, 0, false
	}
	elems, dirty := a.shifts[n.Elems.ID], a.dirty(n.Elems, body).Within(lo, hi)
	came := elems.fresh.Within(lo, hi).Union(dirty)
	if a.widely(came.Len(), hi-lo) {
		return value, 0, false
	}
	went := elems.gone.Within(a.old.span(n, was)).Union(elems.origins(dirty))
	old := executor{a.old, a.ctx}
	removed, added := old.partials(col, went), a.partials(col, came)
	before := a.old.foldValue(col.Index, was)
	if !before.Valid {
		return value, 0, false
	}
	parts := append([]scalar.Value{before}, added...)
	switch {
	case col.Fold == nrc.Min || col.Fold == nrc.Max:
		if len(removed) > 0 && scalar.Compare(removed[0], before) == 0 && !old.attained(col, was, went) {
			return value, 0, false
		}
	case col.Type.Kind == scalar.Float:
		parts = append(append(added, old.exactSum(col, was)...), negated(removed)...)
	default:
		parts = append(parts, negated(removed)...)
	}
	if len(parts) == 0 {
		return value, 0, false
	}
	value, err := reduce.Merge(col.Fold, parts, "")
	// A total of 0 may also be that of no value at all, which is NULL.
	doubtful := col.Fold == nrc.Total && len(added) == 0 && value.Int == 0 && value.Big == nil && value.Float == 0
	return value, came.Len(), err == nil && !doubtful
}

// partials returns what stands for some of the operands of a fold in reduce.Merge.
func (x executor) partials(col *plan.Column, elems label.Rows) []scalar.Value {
	return reduce.Partials(col.Fold, x.materialize(col.Args[0], elems), 0, elems.Len(), "")
}

// A foldKey names the bag of a fold in one iteration.
type foldKey struct{ fold, owner int }

// exactSum returns floats that add up to the sum of a bag of floats before it was rounded.
func (x executor) exactSum(col *plan.Column, owner int) []scalar.Value {
	return x.exactSums.get(foldKey{col.Index, owner}, func() []scalar.Value {
		return x.partials(col, label.Range(x.span(col.Nest, owner)))
	})
}

// attained reports whether the least or greatest value of a bag is also that of an element not in lost.
func (x executor) attained(col *plan.Column, owner int, lost label.Rows) bool {
	holders := x.holders.get(foldKey{col.Index, owner}, func() label.Rows {
		bag := label.Range(x.span(col.Nest, owner))
		values, extreme := x.materialize(col.Args[0], bag), x.foldValue(col.Index, owner)
		return mapRows(label.Range(0, bag.Len()), func(k int) int {
			if scalar.Compare(values.At(k), extreme) != 0 {
				return -1
			}
			return bag.At(k)
		})
	})
	return holders.Len() > lost.Len() || holders.Minus(lost).Len() > 0
}

func negated(values []scalar.Value) []scalar.Value {
	out := make([]scalar.Value, len(values))
	for i, v := range values {
		if v.Type.Kind == scalar.Float {
			out[i] = scalar.NewFloat(-v.Float)
		} else {
			out[i] = scalar.NewExact(v.Type, new(big.Int).Neg(v.Digits()))
		}
	}
	return out
}
