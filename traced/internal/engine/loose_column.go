package engine

import (
	"fmt"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
)

// column returns a column of the plan as the loose trace computes it, and fills all that it reads.
func (l *loosener) column(col *plan.Column) *plan.Column {
	if col == nil {
		return nil
	}
	if l.columns[col] == nil {
		l.columns[col] = l.loosenColumn(col)
	}
	return l.columns[col]
}

func (l *loosener) loosenColumn(col *plan.Column) *plan.Column {
	switch col.Kind {
	case plan.Constant, plan.Input, plan.Position, plan.Ordinal:
		return col
	case plan.Linked:
		if col.Link.Kind == plan.First && l.occupancy(col.Link.Nest) != nil {
			return l.occupancy(col.Link.Nest)
		}
		return col
	case plan.Fetched:
		return l.loosenFetch(col)
	case plan.IfElse:
		if l.dropped != nil && slices.ContainsFunc(col.Args[1:], fetchesFirst) {
			// The branch that was not taken has no iterations to read.
			return l.withArgs(col, l.asItWas(col.Args[0]), l.column(col.Args[1]), l.column(col.Args[2]))
		}
		return l.withLooseArgs(col)
	case plan.Global, plan.Call, plan.Only:
		return l.withLooseArgs(col)
	case plan.Folded:
		return l.loosenFold(col)
	case plan.Ranged:
		return l.loosenRanged(col)
	case plan.Recurred:
		if l.dropped == nil {
			fail(ErrNoPass)
		}
		l.folds[col.Index] = l.real.foldValues(col.Index)
		return col
	case plan.Windowed:
		return l.loosenWindow(col)
	}
	panic(fmt.Sprintf("engine: unknown kind of column %d", col.Kind))
}

func fetchesFirst(col *plan.Column) bool {
	return col.Kind == plan.Fetched && col.Link.Kind == plan.First
}

// asItWas returns a column that has in every scenario the value that col has as things are.
func (l *loosener) asItWas(col *plan.Column) *plan.Column { return new(*l.column(col)) }

func (l *loosener) loosenFetch(col *plan.Column) *plan.Column {
	l.space(col.Link.To)
	if col.Link.Kind != plan.First || l.dropped != nil {
		return l.withLooseArgs(col)
	}
	// The first element must be as good as any other, since a scenario may lack it.
	path := col.Link.Nest.Path
	op := l.ops[path[0].ID]
	_, isBranch := op.(*plan.Filter)
	group, isGroup := op.(*plan.Group)
	switch value := col.Args[0]; {
	case value.Kind == plan.Position: // places are counted from it, and only their order matters
		return col
	case len(path) == 1 && isGroup && value.Kind == plan.Fetched && followsFrom(value.Args[0], group.Keys):
		return new(*l.withLooseArgs(col)) // a copy is steady; the guards see to a key that varies
	case len(path) == 1 && isBranch, l.member(col.Link.Nest) == nil && l.keepsOrder(col.Link.Nest):
		return l.withLooseArgs(col)
	}
	fail(ErrNoPass)
	return nil
}

// followsFrom reports whether a column is computed from some others alone. A call may stand on the far side of
// the link over which they are fetched.
func followsFrom(col *plan.Column, keys []*plan.Column) bool {
	switch {
	case col.Kind == plan.Constant || slices.Contains(keys, col):
		return true
	case col.Kind == plan.Fetched:
		var far []*plan.Column
		for _, key := range keys {
			if key.Kind == plan.Fetched && key.Link == col.Link {
				far = append(far, key.Args[0])
			}
		}
		return far != nil && followsFrom(col.Args[0], far)
	case col.Kind == plan.Call || col.Kind == plan.IfElse:
		return !slices.ContainsFunc(col.Args, func(arg *plan.Column) bool { return !followsFrom(arg, keys) })
	}
	return false
}

func (l *loosener) loosenFold(col *plan.Column) *plan.Column {
	if l.amended[col] != nil {
		return l.amendedFold(col)
	}
	if _, overBundles := l.real.weighted(col); overBundles {
		return l.loosenWeighted(col)
	}
	member := l.member(col.Nest)
	if scenarioOf := l.dropped[col]; scenarioOf != nil {
		member = l.newSwitch(truth(true), scenarioOf)
	}
	loose := l.withArgs(col, l.orNull(member, l.column(col.Args[0])))
	if l.variances[loose] != steady {
		l.variances[loose] = refolded
	}
	if col.Fold == nrc.Concat && (l.variances[loose] != steady || !l.keepsOrder(col.Nest)) {
		fail(ErrNoPass)
	}
	switch {
	case l.space(col.Nest.Owner).shared:
		l.folds[col.Index] = l.real.foldValues(col.Index)
	case l.mayCarry(col):
		l.carryFold(loose)
	default:
		l.foldAll(loose)
	}
	return loose
}

// amendedFold is loosenFold for a fold whose revisions are given. They hold only if its terms are steady.
func (l *loosener) amendedFold(col *plan.Column) *plan.Column {
	if l.variances[l.loosenWeighted(col)] != steady {
		fail(ErrNoPass)
	}
	loose := new(*col)
	l.variances[loose], l.amended[loose] = refolded, l.amended[col]
	return loose
}

// mayCarry reports whether a fold has in the loose trace the values that it has in the real one, and its bags
// are large enough that finding their counterparts is quicker than folding them. A limit or a window may break a
// tie otherwise here, and positions differ.
func (l *loosener) mayCarry(col *plan.Column) bool {
	const termsPerFind = 8
	return len(l.limits)+len(l.windowCalls) == 0 && !readsPosition(col.Args[0]) &&
		l.size(col.Nest.Owner)*termsPerFind <= l.size(col.Nest.Elems)
}

// carryFold takes a fold over from the real trace, and computes it only for the owners which that lacks.
func (l *loosener) carryFold(col *plan.Column) {
	owners := col.Nest.Owner
	out := l.emptyFolds(col, l.size(owners))
	var carried []int32
	for was := range l.real.size(owners) {
		if owner := l.fromReal().find(owners, was); owner >= 0 {
			out.Set(owner, l.real.foldValue(col.Index, was))
			carried = append(carried, int32(owner))
		}
	}
	if others := l.all(owners).Minus(label.Collect(carried)); others.Len() > 0 {
		out.Scatter(l.fold(col.Nest, []*plan.Column{col}, others)[0], others.AppendTo(nil))
	}
	l.folds[col.Index] = out
}

func (l *loosener) withLooseArgs(col *plan.Column) *plan.Column {
	args := make([]*plan.Column, len(col.Args))
	for i, arg := range col.Args {
		args[i] = l.column(arg)
	}
	return l.withArgs(col, args...)
}

// withArgs returns col with other operands.
func (l *loosener) withArgs(col *plan.Column, args ...*plan.Column) *plan.Column {
	if slices.Equal(col.Args, args) && !slices.ContainsFunc(args, func(arg *plan.Column) bool { return l.variances[arg] != steady }) {
		return col
	}
	out := *col
	out.Args = args
	out.Base = nil
	for _, arg := range args {
		out.Fallible = out.Fallible || arg.Fallible && col.Kind != plan.Folded
		l.variances[&out] = max(l.variances[&out], l.variances[arg])
		if l.totalling[arg] && col.Kind != plan.Folded {
			l.totalling[&out] = true
		}
	}
	return &out
}

func (l *loosener) ifElse(test, then, otherwise *plan.Column) *plan.Column {
	return l.withArgs(&plan.Column{Kind: plan.IfElse, Type: then.Type}, test, then, otherwise)
}

// In across, both, orNull and orTrue, a nil test is true throughout.

func (l *loosener) across(link *plan.Link, col *plan.Column) *plan.Column {
	if col == nil {
		return nil
	}
	return l.withArgs(&plan.Column{Kind: plan.Fetched, Type: col.Type, Link: link}, col)
}

// both computes b only where a is true.
func (l *loosener) both(a, b *plan.Column) *plan.Column {
	switch {
	case a == nil:
		return b
	case b == nil:
		return a
	}
	return l.ifElse(a, b, truth(false))
}

// orNull is col where test is true, and NULL elsewhere.
func (l *loosener) orNull(test, col *plan.Column) *plan.Column {
	if test == nil {
		return col
	}
	return l.ifElse(test, col, constant(scalar.Value{Type: col.Type}))
}

func orTrue(test *plan.Column) *plan.Column {
	if test == nil {
		return truth(true)
	}
	return test
}

func constant(v scalar.Value) *plan.Column {
	return &plan.Column{Kind: plan.Constant, Type: v.Type, Value: v}
}

func truth(b bool) *plan.Column { return constant(scalar.NewBool(b)) }

// call applies a primitive that takes two operands of one type.
func call(name string, a, b *plan.Column) *plan.Column {
	instance, err := prim.Resolve(name, []prim.Arg{{Type: a.Type}, {Type: b.Type}})
	if err != nil {
		fail(err)
	}
	return &plan.Column{Kind: plan.Call, Type: instance.Result, Args: []*plan.Column{a, b}, Prim: instance, Name: name}
}
