package lower

import (
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

// A sample is what an aggregate folds: one field of a bag's records.
type sample struct {
	at         terms.At
	vars       terms.Names
	bag        nrc.Expr
	field      string // empty for COUNT(*), which reads nothing
	rank       string // the field by which ARG_MAX and ARG_MIN choose, or the second operand of CORR and its kin
	separator  string
	fraction   nrc.Expr // of a percentile
	descending bool     // likewise
	over       *over    // nil unless the aggregate has a window
}

func (s sample) fold(kind nrc.FoldKind) nrc.Expr {
	return s.foldOf(kind, func(x nrc.Expr) nrc.Expr { return x })
}

func (s sample) foldOf(kind nrc.FoldKind, body func(x nrc.Expr) nrc.Expr) nrc.Expr {
	x := s.vars.Fresh("x")
	value := s.at.Int(1)
	if s.field != "" {
		value = s.at.Path(x, s.field)
	}
	fold := s.at.Fold(kind, x, s.bag, body(value))
	fold.Separator = s.separator
	return fold
}

func (s sample) mean() nrc.Expr { return s.at.Call("/", s.fold(nrc.Total), s.countValues()) }

// countValues counts what is added up or sorted, which leaves out a dash among amounts.
func (s sample) countValues() nrc.Expr {
	return s.foldOf(nrc.Count, func(x nrc.Expr) nrc.Expr { return s.at.Call(prim.Meaning, x) })
}

// variance takes two passes, which loses no precision to cancellation. With too few values it
// divides by zero, or a NULL, and so is NULL.
func (s sample) variance(ofSample bool) nrc.Expr {
	at := s.at
	mean := s.vars.Fresh("mean")
	squares := s.foldOf(nrc.Total, func(x nrc.Expr) nrc.Expr {
		deviation := at.Call("-", x, at.Var(mean))
		return at.Call("*", deviation, deviation)
	})
	n := s.countValues()
	if ofSample {
		n = at.Call("-", n, at.Int(1))
	}
	if w := s.window(); w != nil {
		return at.Call("/", w.comoment(s.field, s.field), n)
	}
	return at.Let(mean, s.mean(), at.Call("/", squares, n))
}

// median is the mean of the one or two values in the middle.
func (s sample) median() nrc.Expr {
	at := s.at
	if w := s.window(); w != nil {
		low, high := w.around(s.field, nrc.QuantileParts/2)
		return at.Call("/", at.Call("+", low, high), at.Int(2))
	}
	name := s.vars.Fresh("middle")
	n := s.vars.Fresh("n")
	middle := s
	middle.bag = at.Var(name)
	return at.Let(n, s.countValues(), at.Let(name, &nrc.Order{
		Info: at.Info(), Of: s.bag, Keys: []nrc.SortKey{{Field: s.field}}, // NULLs come last
		Offset: at.Call("//", at.Call("-", at.Var(n), at.Int(1)), at.Int(2)),
		Limit:  at.Call("-", at.Int(2), at.Call("%", at.Var(n), at.Int(2))),
	}, middle.mean()))
}

func (s sample) countIf() nrc.Expr {
	return s.foldOf(nrc.Count, func(x nrc.Expr) nrc.Expr { return s.at.If(x, s.at.Int(1), s.at.Null()) })
}

// best copies the value of the row with the greatest or least rank; among ties, the least value.
func best(greatest bool) func(sample) nrc.Expr {
	return func(s sample) nrc.Expr {
		if w := s.window(); w != nil {
			return w.best(s.field, s.rank, greatest)
		}
		at := s.at
		x := s.vars.Fresh("x")
		incomplete := at.Or(at.Call("isnull", at.Path(x, s.field)), at.Call("isnull", at.Path(x, s.rank)))
		s.bag = &nrc.Order{
			Info: at.Info(), Of: at.For(x, s.bag, at.When(at.Call("not", incomplete), at.Single(at.Var(x)))),
			Keys: []nrc.SortKey{{Field: s.rank, Descending: greatest}, {Field: s.field}}, Limit: at.Int(1),
		}
		return s.fold(nrc.Min)
	}
}

var ranked = []string{"arg_max", "max_by", "argmax", "arg_min", "min_by", "argmin"}

func folding(kind nrc.FoldKind) func(sample) nrc.Expr {
	return func(s sample) nrc.Expr { return s.fold(kind) }
}

// ofTests folds values that must be tests, as "and" checks.
func ofTests(kind nrc.FoldKind) func(sample) nrc.Expr {
	return func(s sample) nrc.Expr {
		return s.foldOf(kind, func(x nrc.Expr) nrc.Expr { return s.at.Call("and", x, s.at.Bool(true)) })
	}
}

func variance(ofSample bool) func(sample) nrc.Expr {
	return func(s sample) nrc.Expr { return s.variance(ofSample) }
}

func deviation(ofSample bool) func(sample) nrc.Expr {
	return func(s sample) nrc.Expr { return s.at.Call("sqrt", s.variance(ofSample)) }
}

var aggregates = map[string]func(sample) nrc.Expr{
	"count": folding(nrc.Count), "sum": folding(nrc.Total), "min": folding(nrc.Min), "max": folding(nrc.Max),
	"avg": sample.mean, "mean": sample.mean, "median": sample.median, "count_if": sample.countIf,
	"string_agg": folding(nrc.Concat), "group_concat": folding(nrc.Concat), "listagg": folding(nrc.Concat),
	"bool_and": ofTests(nrc.Min), "every": ofTests(nrc.Min), "bool_or": ofTests(nrc.Max),
	"arg_max": best(true), "max_by": best(true), "arg_min": best(false), "min_by": best(false),
	"variance": variance(true), "var_samp": variance(true), "var_pop": variance(false),
	"stddev": deviation(true), "stddev_samp": deviation(true), "stddev_pop": deviation(false),
	"var": variance(true), "varp": variance(false), "stdev": deviation(true), "stdevp": deviation(false), "std": deviation(false),
	"total": folding(nrc.Sum), "countif": sample.countIf, "logical_and": ofTests(nrc.Min), "logical_or": ofTests(nrc.Max), "argmax": best(true), "argmin": best(false),
	"first": sample.first, "arbitrary": sample.first, "last": sample.last, "any_value": sample.anyValue, "mode": sample.mode,
	"list": sample.list, "array_agg": sample.list,
	"quantile_cont": sample.continuousPercentile, "percentile_cont": sample.continuousPercentile,
	"quantile": sample.discretePercentile, "quantile_disc": sample.discretePercentile, "percentile_disc": sample.discretePercentile,
	"corr": ofPairs(paired.correlation), "covar_pop": ofPairs(paired.populationCovariance), "covar_samp": ofPairs(paired.sampleCovariance),
	"regr_slope": ofPairs(paired.slope), "regr_intercept": ofPairs(paired.intercept), "regr_r2": ofPairs(paired.determination),
}

// An aggregateCall is the parts of a call, lowered over the rows.
type aggregateCall struct {
	at         terms.At
	name       string
	arg        nrc.Expr   // nil for *
	row        []nrc.Expr // what COUNT(DISTINCT (a, b)) tells apart
	rank       nrc.Expr
	order      []nrc.Expr
	separator  string
	fraction   nrc.Expr
	descending bool
	keep       nrc.Expr // the FILTER of an aggregate that does not skip NULLs
}

// aggregate lowers a call of an aggregate, with the test of its FILTER if it has one.
func (l *lowerer) aggregate(e *ast.AggregateFuncExpr, filter ast.ExprNode, sc *scope) nrc.Expr {
	call := l.aggregateParts(e, filter, sc)
	at := call.at
	owner := call.owner(sc)
	g := owner.grouping
	if g == nil {
		hint := ""
		switch owner.clause {
		case "WHERE":
			hint = "test it in HAVING, or compute it in a subquery"
		case "another aggregate":
			hint = "compute the inner one in a subquery"
		}
		fault.Hint(at, hint, "an aggregate cannot be used in %s", owner.clause)
	}
	return aggregates[call.name](l.sampleOf(call, e, g, g.rows(l, at)))
}

// sampleOf adds what a call reads to the records of g, and returns its sample of a bag of those.
func (l *lowerer) sampleOf(call aggregateCall, e *ast.AggregateFuncExpr, g *grouping, bag nrc.Expr) sample {
	at := call.at
	s := sample{at: at, vars: l.vars, bag: bag, separator: call.separator, fraction: call.fraction, descending: call.descending}
	if e.Distinct && slices.Contains([]string{"sum", "avg", "mean"}, call.name) { // $5 is $5.00
		call.arg = at.Call(prim.Meaning, call.arg)
	}
	if call.arg != nil {
		s.field = g.field(call.arg, "v")
	}
	if call.rank != nil {
		s.rank = g.field(call.rank, "rank")
	}
	if call.keep != nil {
		keep := g.field(call.keep, "keep")
		s = s.where(func(x string) nrc.Expr { return at.Path(x, keep) })
	}
	if e.Distinct {
		fields := g.fieldsFor(append([]nrc.Expr{call.arg}, call.row...))
		s.bag = at.Distinct(l.projected(s.bag, fields, fields))
	}
	if len(call.order) > 0 {
		order := &nrc.Order{Info: at.Info(), Of: s.bag}
		for i, by := range e.Order.Items {
			order.Keys = append(order.Keys, l.sortKey(by, g.field(call.order[i], "sort")))
		}
		s.bag = order
	}
	return s
}

func (l *lowerer) aggregateParts(e *ast.AggregateFuncExpr, filter ast.ExprNode, sc *scope) aggregateCall {
	g := sc.grouping
	clause := sc.clause
	if g != nil {
		sc.grouping = nil
		sc.clause = "another aggregate"
	}
	defer func() {
		sc.grouping = g
		sc.clause = clause
	}()
	return l.aggregateOperands(e, filter, sc)
}

// aggregateOperands is aggregateParts for a call whose operands may have aggregates, as over a window.
func (l *lowerer) aggregateOperands(e *ast.AggregateFuncExpr, filter ast.ExprNode, sc *scope) aggregateCall {
	t := l.Token(tokens.ValueIndex(e.Args[0]))
	call := aggregateCall{at: l.At(e).In(strings.ToUpper(t.Text)), name: strings.ToLower(t.Text)}
	args := l.takeSeparator(&call, e, sc)
	l.takeOperands(&call, e, args, sc)
	if e.Order != nil && call.fraction == nil {
		for _, by := range e.Order.Items {
			l.compareAlike(by.Expr)
			key := l.value(by.Expr, sc)
			if e.Distinct && !terms.Equal(key, call.arg) {
				fault.Fail(l.At(by.Expr), "with DISTINCT, an aggregate can only be ordered by its own operand")
			}
			call.order = append(call.order, key)
		}
	}
	if filter != nil { // every fold skips NULLs
		at := l.At(filter).In("FILTER")
		if call.arg == nil {
			call.arg = at.Int(1)
		}
		test := l.value(filter, sc)
		call.arg = at.If(test, call.arg, at.Null())
		if slices.Contains(keepingNulls, call.name) {
			call.keep = test
		}
		if e.Distinct {
			call.order = slices.Repeat([]nrc.Expr{call.arg}, len(call.order))
		}
	}
	return call
}

func (l *lowerer) takeOperands(call *aggregateCall, e *ast.AggregateFuncExpr, args []ast.ExprNode, sc *scope) {
	written := l.Quote(l.Span(l.First(e), l.First(e)))
	switch countsDistinct := call.name == "count" && e.Distinct; {
	case slices.Contains(ranked, call.name):
		if len(args) != 2 || e.Distinct || e.Order != nil {
			fault.Fail(call.at, "%s is written %[1]s(value, rank)", written)
		}
		call.arg, call.rank = l.value(args[0], sc), l.value(args[1], sc)
	case slices.Contains(pairwiseAggregates, call.name):
		if len(args) != 2 || e.Distinct {
			fault.Fail(call.at, "%s is written %[1]s(y, x)", written)
		}
		call.arg, call.rank = l.value(args[0], sc), l.value(args[1], sc)
	case slices.Contains(percentiles, call.name):
		l.takePercentile(call, e, args, sc)
	case call.name == "mode" && len(args) == 0 && e.Order != nil && len(e.Order.Items) == 1:
		call.arg = l.value(e.Order.Items[0].Expr, sc)
	case call.name == "count" && !e.Distinct && l.Token(l.First(e)).Columns != nil:
		call.arg = l.countedRow(l.Token(l.First(e)).Columns[0], sc)
	case len(args) == 1 && countsDistinct:
		l.compareAlike(args[0])
		if values := l.tuple(args[0], sc); len(values) > 1 {
			call.arg = call.at.Int(1)
			call.row = values
		} else {
			call.arg = values[0]
		}
	case len(args) == 1:
		call.arg = l.value(args[0], sc)
	case len(args) > 1 && countsDistinct:
		call.row = l.each(args, sc) // MySQL's, which skips a row with any NULL
		var nulls []nrc.Expr
		for _, value := range call.row {
			nulls = append(nulls, call.at.Call("isnull", value))
		}
		call.arg = call.at.If(call.at.Or(nulls...), call.at.Null(), call.at.Int(1))
	case len(args) > 1 && (call.name == "min" || call.name == "max"):
		fault.Hint(call.at, "within a row, use least or greatest", "%s takes one value", written)
	case len(args) > 1 || call.name != "count" || e.Distinct:
		fault.Fail(call.at, "%s takes one value", written)
	}
}

// takeSeparator finds the separator of a string aggregate, and returns the other operands.
func (l *lowerer) takeSeparator(call *aggregateCall, e *ast.AggregateFuncExpr, sc *scope) []ast.ExprNode {
	args := e.Args[1 : len(e.Args)-1]
	end := l.Last(e) // the parser always adds a separator
	keyword := l.Key(end-2) == "SEPARATOR" && l.Token(end-1).Kind == tokens.Text
	if !slices.Contains([]string{"string_agg", "group_concat", "listagg"}, call.name) {
		if keyword {
			l.SyntaxError(end - 2)
		}
		return args
	}
	call.separator = ","
	switch {
	case keyword:
		call.separator = l.Token(end - 1).Composed()
	case len(args) == 2:
		call.separator = l.constantText(args[1], sc)
		return args[:1]
	}
	return args
}

// constantText reads a separator: a text in quotes, or one that is computed from literals, such as chr(10).
func (l *lowerer) constantText(e ast.ExprNode, sc *scope) string {
	term := l.value(e, sc)
	checkSize(term)
	if checked, err := nrc.Check(term, nil); err == nil {
		if value, ok := terms.Constant(checked); ok && value.Valid && value.Type.Kind == scalar.Text {
			return value.Text
		}
	}
	fault.Fail(l.At(e), "a separator must be a text in quotes")
	return ""
}

// owner returns the block that the aggregate groups: the innermost whose columns it reads, or,
// if it reads none, the one in which it stands.
func (c aggregateCall) owner(sc *scope) *scope {
	var read []string
	for _, part := range slices.Concat([]nrc.Expr{c.arg, c.rank}, c.row, c.order) {
		if part != nil {
			checkSize(part)
			read = append(read, terms.Free(part)...)
		}
	}
	for s := sc; s != nil; s = s.parent {
		if slices.ContainsFunc(read, s.binds) {
			if s.clause == "" {
				fault.Fail(c.at, "an aggregate in FROM cannot read only columns of the tables before it")
			}
			return s
		}
	}
	return sc
}
