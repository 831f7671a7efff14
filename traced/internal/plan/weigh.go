package plan

import (
	"cmp"
	"slices"

	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/reduce"
)

// A fold over bundles is restated as a fold of what each bundle adds. That is a Ranged column for an
// operand that reads only the element, and the operand times the bundle's size for one that does not read
// it. Exact sums and products of the two kinds follow by distributivity. Any other operand is made the
// same throughout a bundle.
//
// A sum of floats must be rounded only once, so its bundles add whole numbers (reduce.Exact).

// weigh restates a fold whose bags hold whole bundles.
func (b *bundler) weigh(col *Column) {
	earlier := cmp.Or(b.all.Folds[col], &Weighted{Fold: col})
	fold := *earlier.Fold
	w := weigher{b, map[weighing]*Column{}, map[*Column]*Column{}}
	body, in := fold.Args[0], col.Nest.Elems
	switch fold.Fold {
	case nrc.Count:
		fold.Fold = nrc.Sum
		body = w.fold(nrc.Count, body, in)
	case nrc.Min, nrc.Max:
		body = w.fold(fold.Fold, body, in)
	case nrc.Sum, nrc.Total:
		if body.Type.Kind == scalar.Float {
			fold.Type = scalar.Of(scalar.Int)
		} else if !isExact(body.Type) {
			b.refused = true
			return
		}
		body = w.fold(nrc.Total, body, in)
	case nrc.Concat, nrc.Only:
		b.refused = true
	}
	fold.Args = []*Column{body}
	weighted := &Weighted{Joins: append(slices.Clip(earlier.Joins), b.join), Fold: &fold}
	if earlier.Terms != nil {
		weighted.Terms = w.fold(nrc.Total, earlier.Terms, in)
	} else {
		weighted.Terms = w.fold(nrc.Count, col.Args[0], in)
	}
	b.folds[col] = weighted
}

type weigher struct {
	*bundler
	done  map[weighing]*Column
	sided map[*Column]*Column // what bySide gives
}

type weighing struct {
	kind nrc.FoldKind
	col  *Column
	in   *Space
}

// fold returns the Count, Total, Min or Max of col over the pairs for which an iteration of a space stands.
func (w weigher) fold(kind nrc.FoldKind, col *Column, in *Space) *Column {
	key := weighing{kind, col, in}
	if w.done[key] == nil {
		w.done[key] = w.restate(kind, w.bySide(col), in)
	}
	return w.done[key]
}

func (w weigher) restate(kind nrc.FoldKind, col *Column, in *Space) *Column {
	switch {
	case !w.varies(col):
	case w.readsElement(col) && kind == nrc.Count:
		return w.ranged(nrc.Total, w.unlessNull(col.Args[0], w.constant(scalar.NewInt(1))))
	case w.readsElement(col):
		return w.ranged(kind, col.Args[0])
	case col.Kind == Fetched && col.Link != w.source && col.Link == w.toward[in]:
		return w.columnAcross(w.fold(kind, col.Args[0], col.Link.To), col.Link)
	case col.Kind == IfElse:
		w.fix(col.Args[0])
		return w.columnIf(col.Args[0], w.fold(kind, col.Args[1], in), w.fold(kind, col.Args[2], in))
	case col.Kind == Call && isExact(col.Type):
		if distributed := w.distribute(kind, col, in); distributed != nil {
			return distributed
		}
		if expanded := w.expand(kind, col, in); expanded != nil {
			return expanded
		}
	}
	w.fix(col)
	if kind == nrc.Count {
		return w.unlessNull(col, w.size(in))
	}
	if kind == nrc.Total {
		return w.arithmetic("*", w.exact(col), w.size(in))
	}
	return col
}

// distribute restates the fold of a widening, absolute value, product, sum or difference in which one
// operand varies. It returns nil for any other call.
func (w weigher) distribute(kind nrc.FoldKind, col *Column, in *Space) *Column {
	if col.Name == WidenName && isExact(col.Args[0].Type) {
		if kind == nrc.Count {
			return w.fold(kind, col.Args[0], in)
		}
		return w.widened(w.fold(kind, col.Args[0], in), col.Type, col.At)
	}
	if col.Name == "abs" && w.ofElement(col) == nil {
		zero := w.widened(w.constant(scalar.NewInt(0)), col.Type, col.At)
		return w.fold(kind, w.columnIf(w.compare("<", col.Args[0], zero), w.arithmetic("-", zero, col.Args[0]), col.Args[0]), in)
	}
	if col.Name != "*" && col.Name != "+" && col.Name != "-" {
		return nil
	}
	varying := 0
	if w.varies(col.Args[1]) {
		varying = 1
	}
	x, other := col.Args[varying], col.Args[1-varying]
	if w.varies(other) || !isExact(x.Type) || !isExact(other.Type) {
		return nil
	}
	with := func(x, other *Column) *Column {
		var operands [2]*Column
		operands[varying], operands[1-varying] = x, other
		return w.arithmetic(col.Name, operands[:]...)
	}
	switch {
	case kind == nrc.Count:
		return w.unlessNull(other, w.fold(nrc.Count, x, in))
	case kind != nrc.Total:
		// The call only rises with x or only falls, so its extreme is at one of those of x.
		least, most := with(w.fold(nrc.Min, x, in), other), with(w.fold(nrc.Max, x, in), other)
		if kind == nrc.Min {
			return w.columnIf(w.compare("<", least, most), least, most)
		}
		return w.columnIf(w.compare(">", least, most), least, most)
	case col.Name == "*":
		return with(w.fold(nrc.Total, x, in), other)
	}
	return with(w.fold(nrc.Total, x, in), w.arithmetic("*", other, w.fold(nrc.Count, x, in)))
}

// exact returns a float as the whole number that reduce.Exact makes of it, and any other column as it is.
func (w weigher) exact(col *Column) *Column {
	if col.Type.Kind != scalar.Float {
		return col
	}
	return w.call("exact float", ExactFloat, nrc.Origin{}, col)
}

// ExactFloat is reduce.Exact as a primitive.
var ExactFloat = &prim.Instance{
	Params: []scalar.Type{scalar.Of(scalar.Float)}, Result: scalar.Of(scalar.Int),
	Eval: func(out *scalar.Vector, args []*scalar.Vector, _ int) error {
		reduce.Exact(out, args[0])
		return nil
	},
}

// unlessNull returns count, or 0 where col is NULL.
func (w weigher) unlessNull(col, count *Column) *Column {
	return w.columnIf(w.arithmetic("isnull", col), w.constant(scalar.NewInt(0)), count)
}

// size returns the number of pairs for which an iteration of a space stands.
func (w weigher) size(in *Space) *Column {
	one, l := w.constant(scalar.NewInt(1)), w.toward[in]
	if l == w.source {
		return w.ranged(nrc.Total, one)
	}
	size := w.columnAcross(w.size(l.To), l)
	if l.IsSide() {
		return w.columnIf(w.leadsAnywhere(l), size, one)
	}
	return size
}

func (w weigher) ranged(kind nrc.FoldKind, elem *Column) *Column {
	t := elem.Type
	if kind == nrc.Total && t.Kind == scalar.Float {
		t = scalar.Of(scalar.Int)
	}
	return w.column(Column{Kind: Ranged, Type: t, Args: []*Column{elem}, Link: w.source, Fold: kind, Name: kind.String()})
}

// bySide: f(if left then x else y)  →  if left then f(x) else f(y)
// where left tells the sides of a union apart. Then f(x) is a column of the elements.
func (w weigher) bySide(col *Column) *Column {
	if col.Kind != Call || !w.varies(col) {
		return col
	}
	if w.sided[col] == nil {
		w.sided[col] = w.callBySide(col)
	}
	return w.sided[col]
}

func (w weigher) callBySide(col *Column) *Column {
	var test *Column
	var operands [2][]*Column
	for _, arg := range col.Args {
		arg = w.bySide(arg)
		sides := []*Column{arg, arg}
		if !arg.uniform {
			if !picksSide(arg) || test != nil && test != arg.Args[0] {
				return col
			}
			test, sides = arg.Args[0], arg.Args[1:]
		}
		for side := range operands {
			operands[side] = append(operands[side], sides[side])
		}
	}
	return w.columnIf(test, w.call(col.Name, col.Prim, col.At, operands[0]...), w.call(col.Name, col.Prim, col.At, operands[1]...))
}
