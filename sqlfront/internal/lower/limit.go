package lower

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

// limitToken returns the token that has the counts of a LIMIT, or 0 if there is none.
func limitToken(limit *ast.Limit) int {
	if limit == nil {
		return 0
	}
	return tokens.ValueIndex(limit.Count)
}

// blockLimit is limitToken for a block, which may have a TOP instead.
func (l *lowerer) blockLimit(n *ast.SelectStmt) int {
	top := l.Token(l.Anchor(n)).Top
	if top > 0 && n.Limit != nil {
		fault.Fail(l.Span(top, top), "a query cannot have both TOP and LIMIT")
	}
	return max(top, limitToken(n.Limit))
}

// limited cuts an order of records with these fields by the counts of token i.
func (l *lowerer) limited(order *nrc.Order, fields []string, i int, outer *scope) nrc.Expr {
	t := l.Token(i)
	at := l.Span(i, t.Last)
	sc := &scope{parent: outer, clause: "LIMIT"}
	if t.Offset != nil && (t.Offset.Expr != nil || t.Offset.Value.Int > 0) {
		order.Info = at.In("OFFSET").Info()
		order.Offset = l.count(at, t.Offset, sc)
	}
	if t.Limit == nil || t.Limit.Expr == nil && !t.Limit.Value.Valid {
		if order.Keys == nil && order.Offset == nil {
			return order.Of
		}
		return order
	}
	limit := l.count(at, t.Limit, sc)
	at = at.In("LIMIT")
	order.Info = at.Info()
	if !t.Limit.Percent {
		return l.keeping(order, fields, limit, t.Limit.WithTies)
	}
	all, bag := l.vars.Fresh("all"), order.Of
	order.Of = at.Var(all)
	share := at.Call("*", sample{at: at, vars: l.vars, bag: at.Var(all)}.size(), limit)
	roundedUp := at.Call("//", at.Call("+", share, at.Int(99)), at.Int(100))
	return at.Let(all, bag, l.keeping(order, fields, roundedUp, t.Limit.WithTies))
}

func (l *lowerer) count(at terms.At, count *tokens.Count, sc *scope) nrc.Expr {
	if count.Expr == nil {
		return at.Const(count.Value)
	}
	if count.Percent {
		fault.Fail(l.At(count.Expr), "a percentage of rows must be a whole number")
	}
	return cast(l.At(count.Expr), l.value(count.Expr, sc), new(scalar.Of(scalar.Int)))
}

// keeping gives an order its limit. With ties it keeps the rows whose rank is within that.
func (l *lowerer) keeping(order *nrc.Order, fields []string, limit nrc.Expr, withTies bool) nrc.Expr {
	at := terms.Of(order)
	switch {
	case !withTies:
		order.Limit = limit
		return order
	case order.Keys == nil:
		fault.Fail(at, "WITH TIES needs an ORDER BY")
	case order.Offset != nil:
		fault.Refuse(at, "WITH TIES after an OFFSET", "filter on rank() OVER (ORDER BY ...) with QUALIFY")
	}
	rank := fieldNames(append(slices.Clone(fields), "rank"))[len(fields)]
	row := l.vars.Fresh("row")
	ranked := &nrc.Window{Info: at.Info(), Of: order.Of, Keys: order.Keys, Calls: []nrc.WindowCall{{Name: rank, Func: nrc.WindowRank, At: nrc.Origin(at)}}}
	order.Of = at.For(row, ranked, at.When(at.Call("<=", at.Path(row, rank), limit), at.Row(fields, at.Fields(at.Var(row), fields))))
	return order
}
