package engine

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
)

// Makeup says how a scalar cell was computed. It speaks of the input's columns, so it sees through the
// names that subqueries give them.
func (b Bag) Makeup(ctx context.Context, row, column int, query string, names label.Tables) (out answer.Makeup, err error) {
	col, at := b.cell(column).Value, b.lo+row
	err = b.explain(ctx, func(b Bag, x executor) {
		d := &describer{executor: x, query: query, names: names, ops: opsBySpace(x.plan), folds: foldFinder{}}
		rolesIn(d.plan, d.ops, d.plan.Root, b.rowSpace()) // which refuses a row that is made in too many ways
		out.Expression = d.text(col, at)
		out.Aggregates = d.aggregates(nil, col, at)
		out.Copied = b.Where(row, column)
		if len(out.Copied) > 0 || len(out.Aggregates) == 0 {
			d.testsOfValue(col, at)
			d.testsOfIteration(d.plan.Root, b.rowSpace(), at)
			slices.SortStableFunc(d.tests, func(a, b answer.Test) int { return a.At.Start - b.At.Start })
			out.Tests = d.tests
		}
	})
	return out, err
}

// A describer puts columns into words.
type describer struct {
	executor
	query string
	names label.Tables
	ops   []plan.Op
	folds foldFinder
	left  int // of the nodes that an expression may have
	tests []answer.Test

	searched map[*plan.Column]label.Rows // for aggregates: a WITH table can be reached by very many paths
}

// anyIteration stands for all iterations, in which a choice may fall either way.
const anyIteration = -1

// Descriptions are cut at these sizes.
const (
	maxNodes      = 60
	maxAggregates = 12
	maxTests      = 24
	maxOperands   = 6
)

func (d *describer) text(col *plan.Column, at int) string {
	d.left = maxNodes
	return written(d.expr(col, at))
}

func written(e notation.Expr) string {
	var ascii notation.ASCII
	ascii.Formula(&e)
	return string(ascii.Bytes)
}

func word(text string) notation.Expr { return notation.Expr{Kind: notation.Literal, Text: text} }

func applied(name string, args ...notation.Expr) notation.Expr {
	return notation.Expr{Kind: notation.Apply, Text: name, Args: args}
}

// source follows a column over links, conversions that keep a value, and the choices made in an iteration.
func (d *describer) source(col *plan.Column, at int) (*plan.Column, int) {
	for {
		switch {
		case col.Kind == plan.Fetched && at != anyIteration:
			at = d.target(col.Link, at)
			col = col.Args[0]
		case col.Kind == plan.Global && at != anyIteration:
			at = 0
			col = col.Args[0]
		case col.Kind == plan.Fetched, col.Kind == plan.Global, col.Kind == plan.Call && col.Name == plan.WidenName:
			col = col.Args[0]
		case col.Kind == plan.Only: // the fold of at most one value is that value
			fold := col.Args[1]
			if at != anyIteration {
				lo, hi := d.span(fold.Nest, at)
				if lo == hi {
					return constant(scalar.Value{Type: col.Type}), at
				}
				at = lo
			}
			col = fold.Args[0]
		case col.Kind == plan.IfElse && at != anyIteration && !isNegation(col):
			col = d.taken(col, at)
		default:
			return col, at
		}
	}
}

func (d *describer) taken(choice *plan.Column, at int) *plan.Column {
	if d.holds(choice.Args[0], point{index: at}) {
		return choice.Args[1]
	}
	return choice.Args[2]
}

// isNegation reports whether col is true just where its test is not.
func isNegation(col *plan.Column) bool {
	is := func(branch *plan.Column, b bool) bool {
		return branch.Kind == plan.Constant && branch.Value.Valid && branch.Value.True() == b
	}
	return col.Kind == plan.IfElse && col.Type.Kind == scalar.Bool && is(col.Args[1], false) && is(col.Args[2], true)
}

func (d *describer) expr(col *plan.Column, at int) notation.Expr {
	col, at = d.source(col, at)
	d.left--
	switch {
	case col.Kind == plan.Constant:
		return literalOf(col.Value)
	case col.Kind == plan.Input:
		t := d.names[col.Table]
		return word(label.Quote(t.Name) + "." + label.Quote(t.Columns[col.Index]))
	case col.Kind == plan.Call && col.Name == prim.ReadAs:
		return d.expr(col.Args[0], at)
	case foldWithin(col) != nil:
		call := foldWithin(col).At
		return word(strings.Join(strings.Fields(d.query[call.Start:call.End]), " "))
	case d.left < 0:
		return word("…")
	case col.Kind == plan.Linked:
		return word("EXISTS(…)")
	case isNegation(col):
		return notation.Expr{Kind: notation.Prefix, Text: "NOT", Args: []notation.Expr{d.expr(col.Args[0], at)}}
	case col.Kind == plan.IfElse:
		return d.choice(col)
	case col.Kind == plan.Folded:
		return d.fold(col)
	case col.Kind == plan.Windowed:
		return d.window(col.Call)
	case col.Kind == plan.Call:
		return d.call(col, at)
	}
	return word("…")
}

func (d *describer) choice(col *plan.Column) notation.Expr {
	then, otherwise := d.expr(col.Args[1], anyIteration), d.expr(col.Args[2], anyIteration)
	a, b := written(then), written(otherwise)
	test, _ := d.source(col.Args[0], anyIteration)
	switch isUnion := test.Kind == plan.Linked && test.Link.Kind == plan.Source; {
	case a == b, isUnion && b == "NULL":
		return then
	case isUnion && a == "NULL":
		return otherwise
	case isUnion:
		return word("(" + a + " | " + b + ")")
	case b == "NULL":
		b = " END"
	case strings.HasPrefix(b, "CASE ") && col.Args[2].Kind == plan.IfElse:
		b = strings.TrimPrefix(b, "CASE")
	default:
		b = " ELSE " + b + " END"
	}
	return word("CASE WHEN " + written(d.expr(test, anyIteration)) + " THEN " + a + b)
}

func (d *describer) fold(col *plan.Column) notation.Expr {
	name := strings.ToUpper(col.Fold.String())
	if col.Fold == nrc.Total {
		name = "SUM"
	}
	return applied(name, d.operand(col))
}

func (d *describer) window(call *plan.WindowCall) notation.Expr {
	name := strings.ToUpper(call.Func.String())
	switch {
	case call.Func == nrc.WindowTotal:
		name = "SUM"
	case call.Func == nrc.WindowShift && call.N < 0:
		name = "LAG"
	case call.Func == nrc.WindowShift:
		name = "LEAD"
	case call.Func == nrc.WindowNth:
		name = cmp.Or(map[int64]string{1: "FIRST_VALUE", -1: "LAST_VALUE"}[call.N], "NTH_VALUE")
	}
	out := applied(name)
	for _, arg := range call.Args {
		out.Args = append(out.Args, d.expr(arg, anyIteration))
	}
	if call.Func == nrc.WindowCount && len(call.Args) == 0 {
		out.Args = []notation.Expr{word("*")}
	} else if call.Distinct {
		out.Args[0] = word("DISTINCT " + written(out.Args[0]))
	}
	return word(written(out) + " OVER (…)")
}

func (d *describer) operand(fold *plan.Column) notation.Expr {
	body := fold.Args[0]
	if fold.Fold == nrc.Count && body.Kind == plan.Constant && body.Value.Valid {
		return word("*")
	}
	operand := d.expr(body, anyIteration)
	if group, ok := d.ops[fold.Nest.Elems.ID].(*plan.Group); ok && fetchesFirst(body) && isOnlyKey(group, body.Args[0]) {
		return word("DISTINCT " + written(operand))
	}
	return operand
}

// isOnlyKey reports whether the members' column is all that a grouping goes by, within each bag.
func isOnlyKey(op *plan.Group, col *plan.Column) bool {
	keys := op.Keys
	if op.Input.Owner.Parent != nil {
		keys = keys[1:] // the first tells the bags apart
	}
	return col.Kind == plan.Fetched && len(keys) == 1 && keys[0] == col.Args[0]
}

// meanOf returns the sum of which col is the mean, or nil.
func meanOf(col *plan.Column) *plan.Column {
	if col.Kind != plan.Call || col.Name != "/" {
		return nil
	}
	var folds [2]*plan.Column
	for i, arg := range col.Args {
		for arg.Kind == plan.Call && arg.Name == plan.WidenName {
			arg = arg.Args[0]
		}
		if arg.Kind != plan.Folded {
			return nil
		}
		folds[i] = arg
	}
	if sum, count := folds[0], folds[1]; sum.Fold == nrc.Total && count.Fold == nrc.Count && sum.Nest == count.Nest && sum.Args[0] == count.Args[0] {
		return sum
	}
	return nil
}

// foldWithin returns one of the folds of a column that is the formula of one function of the query, such as STDDEV,
// and else nil. The query's word for it says more than the formula does.
func foldWithin(col *plan.Column) (fold *plan.Column) {
	if col.Kind != plan.Call || col.At.End == 0 || meanOf(col) != nil {
		return nil
	}
	visitColumns(func(part *plan.Column) bool {
		folds := part.Kind == plan.Folded || part.Kind == plan.Windowed
		if fold == nil && folds && part.At.Start <= col.At.Start && col.At.End <= part.At.End {
			fold = part
		}
		return !folds && part.Kind != plan.Fetched && part.Kind != plan.Global
	}, col)
	return fold
}

func (d *describer) call(col *plan.Column, at int) notation.Expr {
	if sum := meanOf(col); sum != nil {
		return applied("AVG", d.operand(sum))
	}
	args := make([]notation.Expr, len(col.Args))
	for i, arg := range col.Args {
		args[i] = d.expr(arg, at)
	}
	out, spelled := spellings[col.Name]
	switch {
	case spelled:
	case col.Name == plan.CastName:
		return castTo(col.Type, args[0])
	case col.Name == "in":
		return word(written(args[0]) + " IN " + written(applied("", args[1:]...)))
	case prim.FixityOf(col.Name) == prim.Infix && len(args) > 1, len(args) == 2 && (col.Name == "like" || col.Name == "ilike"):
		out = notation.Expr{Kind: notation.Infix, Text: strings.ToUpper(col.Name)}
	default:
		out = applied(col.Name)
	}
	out.Args = args
	return out
}

// aggregates appends those that a column takes its value from, and that are in no other.
func (d *describer) aggregates(found []answer.Aggregate, col *plan.Column, at int) []answer.Aggregate {
	col, at = d.source(col, at)
	if d.searched[col].Has(at) {
		return found
	}
	if d.searched == nil {
		d.searched = map[*plan.Column]label.Rows{}
	}
	d.searched[col] = d.searched[col].Union(label.Range(at, at+1))
	fold := cmp.Or(meanOf(col), foldWithin(col))
	switch {
	case len(found) == maxAggregates || !d.folds.in(col):
		return found
	case col.Kind == plan.Folded || col.Kind == plan.Windowed:
		fold = col
	case fold == nil:
		for _, arg := range col.Args {
			found = d.aggregates(found, arg, at)
		}
		return found
	}
	owner := label.Range(at, at+1)
	var terms, skipped int
	if fold.Kind == plan.Windowed {
		terms = d.termsOfFrames(fold.Call, owner).Len()
	} else {
		terms = d.termsIn(foldUse{fold, owner, d.termsOf(fold, owner, nil)}).count()
		skipped = d.pairsIn(fold.Nest.Elems, d.descendants(fold.Nest, owner)).count() - terms
	}
	bag := foldUse{col: fold}.bag()
	among := 0
	if order, ok := d.ops[bag.Elems.ID].(*plan.Order); ok && order.Limit != nil && bag == fold.Nest && order.Input.Owner == bag.Owner && !d.extent(order.Input.Elems).cutShort {
		among = d.pairsIn(order.Input.Elems, d.descendants(order.Input, owner)).count()
	}
	roles := rolesIn(d.plan, d.ops, bag.Owner, bag.Elems)
	value, _ := d.valueAt(col, point{index: at})
	aggregate := answer.Aggregate{
		Text: d.text(col, at), Value: value, Terms: terms, Skipped: skipped, Among: among,
		OfGroups: len(roles) == 1 && roles[0].group != nil,
	}
	if skipped > 0 {
		aggregate.NullCells, aggregate.SkippedForNull = d.skippedForNull(fold, owner, skipped)
	}
	if slices.ContainsFunc(found, func(a answer.Aggregate) bool {
		return a.Text == aggregate.Text && a.Terms == terms && a.Value.String() == value.String()
	}) {
		return found
	}
	return append(found, aggregate)
}
