package engine

import (
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/faults"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/reduce"
)

// The elements of a bag are consecutive, so a fold reduces stretches of each batch. A bag that lies
// within one batch is finished there. Any other leaves a partial result for each batch that it
// touches, and these are reduced in turn, in order.

// emptyFolds returns the fold of an empty bag, n times.
func (x executor) emptyFolds(col *plan.Column, n int) *scalar.Vector {
	x.reserve(valueBytes * n)
	out := new(scalar.Vector)
	out.Fill(reduce.Empty(col.Fold, col.Type), n)
	out.Const = false
	return out
}

// A partial is the fold of a part of an owner's bag.
type partial struct {
	owner  int
	lo, hi int // the elements of that part
	value  scalar.Value
}

// A stretch is the part of a bag that lies in one batch. Its owner counts the bags that are being folded.
type stretch struct {
	owner, lo, hi int
	whole         bool
}

// fold computes fold columns of a nest. Each has a result for each of owners, in order.
func (x executor) fold(n *plan.Nest, written []*plan.Column, owners label.Rows) []*scalar.Vector {
	columns := make([]*plan.Column, len(written))
	for i, col := range written {
		columns[i], _ = x.weighted(col)
	}
	elems := x.descendants(n, owners)
	starts := x.startsAmong(n, owners)
	results := make([]*scalar.Vector, len(columns))
	partials := make([][][]partial, len(columns))
	for i, col := range columns {
		results[i] = x.emptyFolds(col, owners.Len())
		partials[i] = make([][]partial, tasksFor(elems.Len(), x.morsel()))
	}
	x.batches(elems, func(c *cursor, task, at int) {
		stretches := c.w.stretchesOf(starts, at, c.n)
		for i, col := range columns {
			partials[i][task] = x.foldBatch(col, c, stretches, results[i], partials[i][task])
		}
	})
	for i, out := range results {
		pieces := slices.Concat(partials[i]...)
		x.finishFolds(columns[i], pieces, out)
		x.keepPieces(columns[i], owners, starts, pieces)
		if !slices.Contains(out.Nulls, true) {
			out.Nulls = nil
		}
		results[i] = x.unweighted(written[i], out)
	}
	return results
}

// keepPieces keeps the partial results of large bags, where adaptation cannot take an operand out of the
// final one: that is rounded, or is the least or the greatest.
func (r *Run) keepPieces(col *plan.Column, owners label.Rows, starts []int32, pieces []partial) {
	if !r.options.Adaptable || col.Fold != nrc.Min && col.Fold != nrc.Max && col.Type.Kind != scalar.Float {
		return
	}
	for len(pieces) > 0 {
		k, n := pieces[0].owner, 1
		for n < len(pieces) && pieces[n].owner == k {
			n++
		}
		if int(starts[k+1]-starts[k]) > r.options.Batch {
			r.foldPieces.put(foldKey{col, owners.At(k)}, pieces[:n])
		}
		pieces = pieces[n:]
	}
}

// startsAmong returns where the bag of each of owners starts among their elements.
func (x executor) startsAmong(n *plan.Nest, owners label.Rows) []int32 {
	if owners.Len() == x.size(n.Owner) {
		return x.starts(n)
	}
	starts := x.ints(owners.Len() + 1)
	for k := range owners.Len() {
		lo, hi := x.span(n, owners.At(k))
		starts[k+1] = starts[k] + int32(hi-lo)
	}
	return starts
}

// stretchesOf cuts the n elements from at on into bags.
func (w *worker) stretchesOf(starts []int32, at, n int) []stretch {
	w.stretches = w.stretches[:0]
	k, _ := slices.BinarySearch(starts, int32(at+1))
	for k--; k+1 < len(starts) && int(starts[k]) < at+n; k++ {
		if lo, hi := int(starts[k])-at, int(starts[k+1])-at; lo < hi {
			w.stretches = append(w.stretches, stretch{k, max(lo, 0), min(hi, n), lo >= 0 && hi <= n})
		}
	}
	return w.stretches
}

func (x executor) foldBatch(col *plan.Column, c *cursor, stretches []stretch, out *scalar.Vector, partials []partial) []partial {
	body := c.eval(col.Args[0])
	if col.Fold == nrc.Concat {
		x.reserve(2 * reduce.ConcatSize(body, col.Separator))
	}
	for _, s := range stretches {
		if s.whole && reduce.Store(col.Fold, body, s.lo, s.hi, out, s.owner) {
			continue
		}
		first := c.lo + s.lo
		if c.at != nil {
			first = int(c.at[s.lo])
		}
		for _, value := range reduce.Partials(col.Fold, body, s.lo, s.hi, col.Separator) {
			partials = append(partials, partial{s.owner, first, first + s.hi - s.lo, value})
		}
	}
	return partials
}

func (x executor) finishFolds(col *plan.Column, partials []partial, out *scalar.Vector) {
	var values []scalar.Value
	for i, p := range partials {
		values = append(values, p.value)
		if i+1 < len(partials) && partials[i+1].owner == p.owner {
			continue
		}
		x.reserve(len(values) * len(p.value.Text))
		value, err := reduce.Merge(col.Fold, values, col.Separator)
		if err != nil {
			x.failUnlessTolerated(faults.FloatSum, nrc.Errorf(col.At, "%v", err))
			value = scalar.Value{Type: col.Type}
		}
		out.Set(p.owner, value)
		values = values[:0]
	}
}
