package engine

import (
	"slices"

	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/reduce"
)

// A bundled join keeps its bundles in the loose trace. A bundle is present if one of its elements is, and
// the folds of its range take NULL from the others. How scenarios change those is in vary_bundle.go.

// loosenBundles is loosenJoin for a join that is bundled. Nothing that shapes its bundles may vary.
func (l *loosener) loosenBundles(op *plan.Join) {
	s, source := op.Space, op.Space.Sources[0]
	shared := l.inputsShared(s)
	reads := l.real.readsOfJoin(op)
	for _, col := range slices.Concat(reads[outerSide], reads[elemSide]) {
		if l.variances[l.column(col)] != steady {
			fail(ErrNoPass)
		}
	}
	l.mayBundle = true
	l.fill(s, op, shared, nil)
	l.mayBundle, l.bundled = false, true
	if l.bundlesOf(source) == nil {
		fail(ErrNoPass)
	}
	some := l.overRange(&plan.Column{Kind: plan.Ranged, Type: scalar.Of(scalar.Bool), Link: source, Fold: nrc.Max}, truth(true))
	if l.variances[some] != steady {
		l.spaces[s.ID].own = l.ifElse(some, truth(true), truth(false))
	}
}

// overRange returns a Ranged column with another operand, taken from the elements that are present.
func (l *loosener) overRange(col, operand *plan.Column) *plan.Column {
	join := l.ops[col.Link.From.ID].(*plan.Join)
	loose := l.withArgs(col, l.orNull(l.presentIn(ownerOfElements(l.plan, join), col.Link.To), operand))
	if l.variances[loose] != steady {
		l.variances[loose] = refolded
		l.totalling[loose] = col.Fold == nrc.Total
	}
	return loose
}

func (l *loosener) loosenRanged(col *plan.Column) *plan.Column {
	l.space(col.Link.From)
	operand := l.column(col.Args[0])
	if l.bundlesOf(col.Link) != nil {
		return l.overRange(col, operand)
	}
	if col.Type != operand.Type {
		operand = l.withArgs(exactly(operand), operand)
	}
	return l.across(col.Link, operand)
}

// loosenWeighted is loosenFold for a fold over bundles. A total becomes a sum that is 0 for no terms, and
// another that counts them.
func (l *loosener) loosenWeighted(col *plan.Column) *plan.Column {
	weighted := l.plan.Bundles().Folds[col]
	fold := func(kind nrc.FoldKind, t scalar.Type, body *plan.Column) *plan.Column {
		loose := l.withArgs(&plan.Column{Kind: plan.Folded, Type: t, Nest: col.Nest, Fold: kind, Index: l.newFold()}, l.orNull(l.member(col.Nest), l.column(body)))
		if l.variances[loose] != steady {
			l.variances[loose] = refolded
		}
		l.foldAll(loose)
		return loose
	}
	kind := weighted.Fold.Fold
	if kind == nrc.Total {
		kind = nrc.Sum
	}
	out := fold(kind, weighted.Fold.Type, weighted.Fold.Args[0])
	if out.Type != col.Type {
		out = l.withArgs(&plan.Column{Kind: plan.Call, Type: col.Type, Prim: roundedFloat}, out)
	}
	if col.Fold == nrc.Total {
		terms, none := fold(nrc.Sum, scalar.Of(scalar.Int), weighted.Terms), constant(scalar.NewInt(0))
		out = l.orNull(l.withArgs(call(">", terms, none), terms, none), out)
	}
	l.folds[col.Index] = l.materialize(out, l.all(col.Nest.Owner)) // a bundled join reads the plan's own columns
	return out
}

// roundedFloat undoes plan.ExactFloat.
var roundedFloat = &prim.Instance{
	Params: []scalar.Type{scalar.Of(scalar.Int)}, Result: scalar.Of(scalar.Float),
	Eval: func(out *scalar.Vector, args []*scalar.Vector, n int) error {
		out.Reset(scalar.Of(scalar.Float), n)
		for i := range n {
			sum, err := reduce.Rounded(args[0].At(i))
			if err != nil {
				return err
			}
			out.Set(i, sum)
		}
		return nil
	},
}
