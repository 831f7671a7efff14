package lower

import (
	"math/big"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
)

// The aggregates here choose rows by their place, or read two values of each row.

// where returns the sample of the rows that pass a test.
func (s sample) where(test func(row string) nrc.Expr) sample {
	x := s.vars.Fresh("x")
	s.bag = s.at.For(x, s.bag, s.at.When(test(x), s.at.Single(s.at.Var(x))))
	return s
}

func (s sample) withoutNulls() sample {
	return s.where(func(x string) nrc.Expr { return s.at.Call("not", s.at.Call("isnull", s.at.Path(x, s.field))) })
}

// size counts the rows, NULL or not.
func (s sample) size() nrc.Expr {
	s.field = ""
	return s.fold(nrc.Count)
}

// pick copies the value of the row that has offset rows before it when they are sorted by keys.
func (s sample) pick(offset nrc.Expr, keys ...nrc.SortKey) nrc.Expr {
	s.bag = &nrc.Order{Info: s.at.Info(), Of: s.bag, Keys: keys, Offset: offset, Limit: s.at.Int(1)}
	return s.fold(nrc.Min)
}

func (s sample) first() nrc.Expr {
	if w := s.window(); w != nil {
		return w.nth(s.field, 1, w.name.IgnoreNulls)
	}
	return s.pick(nil)
}

func (s sample) last() nrc.Expr {
	if w := s.window(); w != nil {
		return w.nth(s.field, -1, w.name.IgnoreNulls)
	}
	return s.pick(s.at.Call("-", s.size(), s.at.Int(1)))
}

func (s sample) anyValue() nrc.Expr {
	if w := s.window(); w != nil {
		return w.nth(s.field, 1, true)
	}
	return s.withoutNulls().first()
}

// mode copies the commonest value, and of ties the one that comes first.
func (s sample) mode() nrc.Expr {
	const valueField, countField = "value", "n"
	at := s.at
	g := s.vars.Fresh("g")
	members := s
	members.bag = at.Path(g, nrc.GroupRows)
	counted := at.Row([]string{valueField, countField}, []nrc.Expr{at.Path(g, nrc.GroupKey, s.field), members.size()})
	s.bag = at.For(g, at.Group(s.withoutNulls().bag, []string{s.field}), counted)
	s.field = valueField
	return s.pick(nil, nrc.SortKey{Field: countField, Descending: true})
}

// order is the key by which a percentile counts. NULLs come last.
func (s sample) order() nrc.SortKey { return nrc.SortKey{Field: s.field, Descending: s.descending} }

// discretePercentile copies the first value with at least the fraction of all values up to it.
func (s sample) discretePercentile() nrc.Expr {
	if share, ok := s.share(); ok {
		return s.over.percentile(s.field, share, s.descending)
	}
	at := s.at
	return s.pick(at.Call("-", at.Call("ceil", at.Call("*", s.countValues(), s.fraction)), at.Int(1)), s.order())
}

// continuousPercentile interpolates between the two values around the place (n - 1) * fraction.
func (s sample) continuousPercentile() nrc.Expr {
	at := s.at
	placeName, aroundName, lowName := s.vars.Fresh("place"), s.vars.Fresh("around"), s.vars.Fresh("low")
	fraction := s.fraction
	if s.descending {
		fraction = at.Call("-", at.Int(1), fraction)
	}
	place := at.Var(placeName)
	whole := at.Call("floor", place)
	lastPlaceTimes := func(fraction nrc.Expr) nrc.Expr {
		return at.Call("*", at.Call("-", s.countValues(), at.Int(1)), fraction)
	}
	between := func(low, high nrc.Expr) nrc.Expr {
		return at.Call("+", low, at.Call("*", at.Call("-", high, low), at.Call("-", place, whole)))
	}
	if share, ok := s.share(); ok {
		if s.descending {
			share = nrc.QuantileParts - share
		}
		low, high := s.over.around(s.field, share)
		return at.Let(placeName, lastPlaceTimes(fraction), between(low, high))
	}
	around := s
	around.bag = at.Var(aroundName)
	two := &nrc.Order{Info: at.Info(), Of: s.bag, Keys: []nrc.SortKey{{Field: s.field}}, Offset: whole, Limit: at.Int(2)}
	return at.Let(placeName, lastPlaceTimes(fraction),
		at.Let(aroundName, two, at.Let(lowName, around.fold(nrc.Min), between(at.Var(lowName), around.fold(nrc.Max)))))
}

// A paired is the rows in which neither of an aggregate's operands, y and x, is NULL.
type paired struct {
	sample
	meanY, meanX nrc.Expr
}

// ofPairs is the aggregate that is a formula over the pairs.
func ofPairs(formula func(paired) nrc.Expr) func(sample) nrc.Expr {
	return func(s sample) nrc.Expr {
		at := s.at
		nameY, nameX := s.vars.Fresh("mean"), s.vars.Fresh("mean")
		p := paired{s, at.Var(nameY), at.Var(nameX)}
		meanY := at.Call("/", p.total(func(y, _ nrc.Expr) nrc.Expr { return y }), p.count())
		meanX := at.Call("/", p.total(func(_, x nrc.Expr) nrc.Expr { return x }), p.count())
		return at.Let(nameY, meanY, at.Let(nameX, meanX, formula(p)))
	}
}

func (p paired) foldPairs(kind nrc.FoldKind, term func(y, x nrc.Expr) nrc.Expr) nrc.Expr {
	at := p.at
	row := p.vars.Fresh("x")
	y, x := at.Call(prim.Meaning, at.Path(row, p.field)), at.Call(prim.Meaning, at.Path(row, p.rank))
	return at.Fold(kind, row, p.bag, at.If(at.Or(at.Call("isnull", y), at.Call("isnull", x)), at.Null(), term(y, x)))
}

func (p paired) total(term func(y, x nrc.Expr) nrc.Expr) nrc.Expr {
	return p.foldPairs(nrc.Total, term)
}

func (p paired) count() nrc.Expr {
	return p.foldPairs(nrc.Count, func(_, _ nrc.Expr) nrc.Expr { return p.at.Int(1) })
}

// moment sums the products of two deviations from the mean, each named by the letter y or x.
func (p paired) moment(letters string) nrc.Expr {
	if w := p.window(); w != nil {
		fields := map[byte]string{'y': w.whereBoth(p.field, p.rank), 'x': w.whereBoth(p.rank, p.field)}
		return w.comoment(fields[letters[0]], fields[letters[1]])
	}
	return p.total(func(y, x nrc.Expr) nrc.Expr {
		deviations := map[byte]nrc.Expr{'y': p.at.Call("-", y, p.meanY), 'x': p.at.Call("-", x, p.meanX)}
		return p.at.Call("*", deviations[letters[0]], deviations[letters[1]])
	})
}

func (p paired) populationCovariance() nrc.Expr { return p.at.Call("/", p.moment("yx"), p.count()) }

func (p paired) sampleCovariance() nrc.Expr {
	return p.at.Call("/", p.moment("yx"), p.at.Call("-", p.count(), p.at.Int(1)))
}

func (p paired) correlation() nrc.Expr {
	return p.at.Call("/", p.moment("yx"), p.at.Call("sqrt", p.at.Call("*", p.moment("yy"), p.moment("xx"))))
}

func (p paired) slope() nrc.Expr { return p.at.Call("/", p.moment("yx"), p.moment("xx")) }

func (p paired) intercept() nrc.Expr {
	return p.at.Call("-", p.meanY, p.at.Call("*", p.slope(), p.meanX))
}

// determination is 1 where y is constant and x is not.
func (p paired) determination() nrc.Expr {
	at := p.at
	level := at.And(at.Call("=", p.moment("yy"), at.Int(0)), at.Call("<>", p.moment("xx"), at.Int(0)))
	return at.If(level, at.Int(1), at.Call("power", p.correlation(), at.Int(2)))
}

var (
	pairwiseAggregates = strings.Fields("corr covar_pop covar_samp regr_slope regr_intercept regr_r2")
	percentiles        = strings.Fields("quantile_cont percentile_cont quantile quantile_disc percentile_disc")
	// keepingNulls are the aggregates that do not skip a NULL.
	keepingNulls = strings.Fields("first last arbitrary list array_agg")
)

// takePercentile reads f(x, fraction) and f(fraction) WITHIN GROUP (ORDER BY x).
func (l *lowerer) takePercentile(call *aggregateCall, e *ast.AggregateFuncExpr, args []ast.ExprNode, sc *scope) {
	if e.Order != nil && len(e.Order.Items) == 1 && len(args) == 1 {
		args = []ast.ExprNode{e.Order.Items[0].Expr, args[0]}
		call.descending = e.Order.Items[0].Desc
	} else if e.Order != nil || len(args) != 2 {
		fault.Fail(call.at, "%s is written %[1]s(x, 0.5) or %[1]s(0.5) WITHIN GROUP (ORDER BY x)", call.name)
	}
	call.arg = l.value(args[0], sc)
	call.fraction = l.value(args[1], sc)
	c, ok := call.fraction.(*nrc.Const)
	if !ok || !isFraction(c.Value) {
		fault.Fail(l.At(args[1]), "the fraction of a percentile must be a number from 0 to 1, such as 0.9")
	}
}

func isFraction(v scalar.Value) bool {
	r, ok := new(big.Rat).SetString(v.String())
	return ok && v.Type.Kind.Exact() && r.Sign() >= 0 && r.Cmp(big.NewRat(1, 1)) <= 0
}
