package engine

import (
	"math/big"
	"slices"
	"sort"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/reduce"
)

// A refolding is the new results of a fold for the owners that an edit reaches.
type refolding struct {
	col    *plan.Column
	owners label.Rows
	values *scalar.Vector // nil if none could be amended
	whole  label.Rows     // the owners that have yet to be folded
}

func (a *adapter) adaptFolds(op *plan.Folds) {
	n := op.Nest
	touched := a.touched(n).Union(a.shifts[n.Owner.ID].fresh)
	var todo []refolding
	for _, col := range op.Columns {
		redo := a.all(n.Owner)
		if touched.Len() < redo.Len() && !a.rebundled(col) {
			fold, _ := a.weighted(col)
			redo = a.above(n.Elems, n.Owner, a.dirty(n.Elems, fold.Args[0])).Union(touched)
		}
		todo = append(todo, a.amend(col, redo))
	}
	for len(todo) > 0 {
		todo = a.finishAlike(n, todo)
	}
}

// finishAlike finishes the first of todo, and in the same pass all that have the same bags left to fold. It
// returns the others.
func (a *adapter) finishAlike(n *plan.Nest, todo []refolding) (others []refolding) {
	whole := todo[0].whole
	var alike []refolding
	var columns []*plan.Column
	for _, r := range todo {
		if r.whole.Equal(whole) {
			alike, columns = append(alike, r), append(columns, r.col)
		} else {
			others = append(others, r)
		}
	}
	if whole.Len() > 0 {
		for i, results := range a.fold(n, columns, whole) {
			if r := &alike[i]; r.values == nil {
				r.values = results
			} else {
				r.values.Scatter(results, a.listOf(mapRows(whole, r.owners.Rank)))
			}
		}
	}
	for _, r := range alike {
		a.layFold(r.col, n.Owner, r.owners, r.values)
	}
	return others
}

// rebundled reports whether a fold is or was over bundles, and one of its joins was redone. A bundle
// that is kept may then have other elements.
func (a *adapter) rebundled(col *plan.Column) bool {
	_, was := a.old.weighted(col)
	_, is := a.weighted(col)
	return (was || is) && slices.ContainsFunc(a.plan.Bundles().Folds[col].Joins, func(j *plan.Join) bool {
		return slices.Contains(a.redone, j.Space)
	})
}

// layFold adapts the stored values of a column of the space in, given the new ones of the iterations
// that were redone. These include all fresh ones.
func (a *adapter) layFold(col *plan.Column, in *plan.Space, redone label.Rows, values *scalar.Vector) {
	owners := a.shifts[in.ID]
	a.refolded[col.Index] = redone
	if !a.hastens(redone.Len(), a.size(in)) {
		a.refolded[col.Index] = mapRows(label.Range(0, redone.Len()), func(k int) int {
			if was := owners.origin(redone.At(k)); was >= 0 && scalar.Compare(a.old.foldValue(col.Index, was), values.At(k)) == 0 {
				return -1
			}
			return redone.At(k)
		})
	}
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

// amend amends the results of a fold for those of owners whose bags are large and little changed.
func (a *adapter) amend(col *plan.Column, owners label.Rows) refolding {
	elems := a.size(col.Nest.Elems)
	if all := a.all(col.Nest.Owner); a.hastens(owners.Len(), all.Len()) {
		a.count(0, elems)
		return refolding{col: col, owners: all, whole: all}
	}
	r := refolding{col: col, owners: owners, values: a.emptyFolds(col, owners.Len())}
	operands := 0 // that are read
	r.whole = mapRows(label.Range(0, owners.Len()), func(k int) int {
		value, read, ok := a.amended(col, owners.At(k))
		operands += read
		if !ok {
			return owners.At(k)
		}
		r.values.Set(k, value)
		return -1
	})
	operands += a.countDescendants(col.Nest, r.whole)
	a.count(max(elems-operands, 0), operands)
	return r
}

// amended returns the fold of a bag from its old result and the operands that went and came, and how many
// of them came. It gives up where that is no quicker than folding the bag, or does not tell the result.
func (a *adapter) amended(col *plan.Column, owner int) (value scalar.Value, read int, ok bool) {
	written := col
	col, _ = a.weighted(col)
	n, body := col.Nest, col.Args[0]
	lo, hi := a.span(n, owner)
	if hi-lo <= a.options.Batch || col.Fold == nrc.Concat || readsPosition(body) || col.Type != written.Type || a.rebundled(written) {
		return value, 0, false
	}
	was, went, came := a.turnover(n, body, owner)
	if was < 0 || a.widely(came.Len(), hi-lo) || a.hastens(went.Len(), hi-lo) || !a.old.foldValue(col.Index, was).Valid {
		return value, 0, false
	}
	added := a.partials(col, came)
	parts := append(executor{a.old, a.ctx}.partialsWithout(col, was, went), added...)
	if len(parts) == 0 {
		return value, 0, false
	}
	value, err := reduce.Merge(col.Fold, parts, "")
	// A total of 0 may also be that of no value at all, which is NULL.
	doubtful := col.Fold == nrc.Total && len(added) == 0 && value.Int == 0 && value.Big == nil && value.Float == 0
	return value, came.Len(), err == nil && !doubtful
}

// turnover returns the old owner of a bag, the old elements whose operands have left it, and the new ones whose
// operands have come. The owner is -1 if there is none, or most of the elements are fresh.
func (a *adapter) turnover(n *plan.Nest, operand *plan.Column, owner int) (was int, went, came label.Rows) {
	was = a.shifts[n.Owner.ID].origin(owner)
	if was < 0 {
		return a.turnoverOfMoved(n, operand, owner)
	}
	lo, hi := a.span(n, owner)
	elems := a.shifts[n.Elems.ID]
	came = elems.fresh.Within(lo, hi)
	if a.widely(came.Len(), hi-lo) {
		return -1, went, came
	}
	dirty := a.dirty(n.Elems, operand).Within(lo, hi)
	if a.widely(dirty.Len(), hi-lo) {
		return -1, went, came
	}
	return was, elems.gone.Within(a.old.span(n, was)).Union(elems.origins(dirty)), came.Union(dirty)
}

// turnoverOfMoved is turnover for a group that stands in another place, as it has another first member. All its
// members are then fresh, but are made from the same elements as before.
func (a *adapter) turnoverOfMoved(n *plan.Nest, operand *plan.Column, group int) (was int, went, came label.Rows) {
	op, isGroup := opsBySpace(a.plan)[n.Elems.ID].(*plan.Group)
	was = a.shifts[n.Owner.ID].predecessor(group)
	if !isGroup || n.Owner != op.Groups || n.Elems != op.Members || was < 0 {
		return -1, went, came
	}
	reads := slices.Clip(op.Keys)
	if operand.Kind == plan.Fetched && operand.Link == op.Members.Sources[0] {
		reads = append(reads, operand.Args[0])
	} else if operand.Kind != plan.Constant {
		return -1, went, came
	}
	elems := a.reach(op.Input.Elems, reads...)
	if a.widely(elems.len(), a.size(op.Input.Elems)) {
		return -1, went, came
	}
	return was, a.old.membersAmong(op, was, elems.old), a.membersAmong(op, group, elems.now)
}

// membersAmong returns the members of a group that are made from any of some elements.
func (r *Run) membersAmong(op *plan.Group, group int, elems label.Rows) label.Rows {
	members := r.extent(op.Members)
	lo, hi := members.start(group), members.start(group+1)
	return mapRows(elems, func(elem int) int {
		at := lo + sort.Search(hi-lo, func(k int) bool { return members.source(0, lo+k) >= elem })
		if at == hi || members.source(0, at) != elem {
			return -1
		}
		return at
	})
}

// partials returns what stands for some of the operands of a fold in reduce.Merge.
func (x executor) partials(col *plan.Column, elems label.Rows) []scalar.Value {
	return reduce.Partials(col.Fold, x.materialize(col.Args[0], elems), 0, elems.Len(), "")
}

// A foldKey names the bag of a fold in one iteration.
type foldKey struct {
	fold  *plan.Column
	owner int
}

// partialsWithout is partials for the elements of a bag that are not lost. The bag's fold is not NULL.
func (x executor) partialsWithout(col *plan.Column, owner int, lost label.Rows) []scalar.Value {
	result, removed := x.foldValue(col.Index, owner), x.partials(col, lost)
	extreme := col.Fold == nrc.Min || col.Fold == nrc.Max
	switch {
	case !extreme && col.Type.Kind != scalar.Float:
		return append(negated(removed), result)
	case !extreme:
		return append(negated(removed), x.exactSum(col, owner)...)
	case len(removed) == 0 || scalar.Compare(removed[0], result) != 0:
		return []scalar.Value{result}
	}
	var parts []scalar.Value
	for _, piece := range x.piecesOf(col, owner) {
		if gaps := lost.Within(piece.lo, piece.hi); gaps.Len() > 0 {
			parts = append(parts, x.partials(col, label.Range(piece.lo, piece.hi).Minus(gaps))...)
		} else if scalar.Compare(piece.value, result) == 0 {
			return []scalar.Value{result}
		} else {
			parts = append(parts, piece.value)
		}
	}
	return parts
}

// piecesOf returns the partial results of a bag, which folding it has left unless it is small or was amended.
func (x executor) piecesOf(col *plan.Column, owner int) []partial {
	return x.foldPieces.get(foldKey{col, owner}, func() (pieces []partial) {
		bag := label.Range(x.span(col.Nest, owner))
		found := make([][]partial, tasksFor(bag.Len(), x.morsel()))
		x.batches(bag, func(c *cursor, task, _ int) {
			for _, value := range reduce.Partials(col.Fold, c.eval(col.Args[0]), 0, c.n, "") {
				found[task] = append(found[task], partial{lo: c.lo, hi: c.lo + c.n, value: value})
			}
		})
		return slices.Concat(found...)
	})
}

// exactSum returns a few floats that add up to the sum of a bag of floats before it was rounded.
func (x executor) exactSum(col *plan.Column, owner int) []scalar.Value {
	return x.exactSums.get(foldKey{col, owner}, func() []scalar.Value {
		pieces := x.piecesOf(col, owner)
		values := x.newVector(col.Type, len(pieces))
		for i := range pieces {
			values.Set(i, pieces[i].value)
		}
		return reduce.Partials(col.Fold, values, 0, len(pieces), "")
	})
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
