package lower

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

// COLLATE NOCASE on one operand makes all operands of a comparison lower case. On a key of ORDER BY or
// GROUP BY, or in COUNT(DISTINCT ...), it does so to that.

// collation returns the COLLATE that e ends in, or nil.
func (l *lowerer) collation(e ast.ExprNode) *ast.SetCollationExpr {
	c, ok := unparenthesised(e).(*ast.SetCollationExpr)
	if !ok || l.Token(l.Last(c.Expr)+1).Cast != nil {
		return nil
	}
	return c
}

func (l *lowerer) ignoresCase(e ast.ExprNode) bool {
	c := l.collation(e)
	return c != nil && l.Token(l.Last(c.Expr)+1).IgnoresCase
}

// compareAlike notes that these expressions are compared with one another, before they are lowered.
func (l *lowerer) compareAlike(operands ...ast.ExprNode) {
	if !slices.ContainsFunc(operands, l.ignoresCase) {
		return
	}
	for _, e := range operands {
		l.caseless[unparenthesised(e)] = true
	}
}

// postfix lowers x::type and x COLLATE name.
func (l *lowerer) postfix(at terms.At, e *ast.SetCollationExpr, sc *scope) nrc.Expr {
	t := l.Token(l.Last(e.Expr) + 1)
	switch {
	case t.Cast != nil:
		return l.cast(at, e.Expr, t.Cast, sc)
	case t.IgnoresCase && (!l.caseless[e] || l.Token(l.First(e)).Kind == tokens.Number):
		fault.Refuse(at, "COLLATE NOCASE here", "put it on a column in a comparison, ORDER BY or GROUP BY; or write lower(x)")
	}
	return l.value(e.Expr, sc)
}

// representKeys lets a block select x after GROUP BY x COLLATE NOCASE: it is the spelling of the group's
// first row.
func (l *lowerer) representKeys(g *grouping, out *output) {
	for _, key := range g.values[:g.keys] {
		folded, ok := key.(*nrc.Call)
		if !ok || folded.Name != "nocase" || g.key(folded.Args[0]) >= 0 {
			continue
		}
		represent := func(value nrc.Expr) nrc.Expr {
			checkSize(value)
			return terms.Replace(value, func(e nrc.Expr) nrc.Expr {
				if !terms.Equal(e, folded.Args[0]) {
					return nil
				}
				at := terms.Of(e)
				return sample{at: at, vars: l.vars, bag: g.rows(l, at), field: g.field(e, "v")}.first()
			})
		}
		for i, value := range out.values {
			out.values[i] = represent(value)
		}
		if g.having != nil {
			g.having = represent(g.having)
		}
	}
}
