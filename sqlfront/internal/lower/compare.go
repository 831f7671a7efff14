package lower

import (
	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/opcode"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
)

func (l *lowerer) comparison(at terms.At, e *ast.BinaryOperationExpr, sc *scope) nrc.Expr {
	if left, ok := e.L.(*ast.BinaryOperationExpr); ok && left.Op == opcode.NullEQ && e.Op != opcode.NullEQ {
		// a IS DISTINCT FROM b > c is a IS DISTINCT FROM (b > c), which the parser does not know.
		right := &ast.BinaryOperationExpr{Op: e.Op, L: left.R, R: e.R}
		right.SetOriginTextPosition(left.R.OriginTextPosition())
		return l.comparison(at, &ast.BinaryOperationExpr{Op: left.Op, L: left.L, R: right}, sc)
	}
	if e.Op != opcode.NullEQ {
		checkUnchained(at, e.L)
	}
	if test := l.comparedWithList(at, e, sc); test != nil {
		return test
	}
	l.compareAlike(e.L, e.R)
	not := l.Spells(l.Last(e.L)+1, "IS DISTINCT")
	left := l.tuple(e.L, sc)
	if sub, ok := unparenthesised(e.R).(*ast.SubqueryExpr); ok && len(left) > 1 {
		return negated(at, not, l.comparedWithRow(at, comparisons[e.Op], left, sub, sc))
	}
	return negated(at, not, compareRows(at, comparisons[e.Op], left, l.tuple(e.R, sc)))
}

// checkUnchained refuses 1 < x < 3, which would compare a truth value with 3.
func checkUnchained(at terms.At, left ast.ExprNode) {
	if e, ok := left.(*ast.BinaryOperationExpr); ok && comparisons[e.Op] != "" {
		fault.Refuse(at, "a chain of comparisons", "write a < b AND b < c, or put one comparison in parentheses")
	}
}

// compareRows compares two rows of one or more values. The orders are lexicographic.
func compareRows(at terms.At, comparison string, as, bs []nrc.Expr) nrc.Expr {
	switch {
	case len(as) != len(bs):
		fault.Fail(at, "cannot compare %s with %s", columnCount(len(as)), columnCount(len(bs)))
	case len(as) == 1 || comparison == "=" || comparison == "same":
		return at.And(pairwise(at, comparison, as, bs)...)
	case comparison == "<>":
		return at.Or(pairwise(at, comparison, as, bs)...)
	}
	rest := compareRows(at, comparison, as[1:], bs[1:])
	return at.If(at.Call("=", as[0], bs[0]), rest, at.Call(comparison[:1], as[0], bs[0]))
}

func (l *lowerer) inList(at terms.At, e *ast.PatternInExpr, sc *scope) nrc.Expr {
	l.compareAlike(append([]ast.ExprNode{e.Expr}, e.List...)...)
	left := l.tuple(e.Expr, sc)
	if len(left) == 1 {
		return at.Call("in", append(left, l.each(e.List, sc)...)...)
	}
	tests := make([]nrc.Expr, len(e.List))
	for i, row := range e.List {
		tests[i] = compareRows(l.At(row), "=", left, l.tuple(row, sc))
	}
	return at.Or(tests...)
}
