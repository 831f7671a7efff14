package lower

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/opcode"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

func unparenthesised(e ast.ExprNode) ast.ExprNode {
	for {
		inner, ok := e.(*ast.ParenthesesExpr)
		if !ok {
			return e
		}
		e = inner.Expr
	}
}

// value lowers a scalar expression.
func (l *lowerer) value(e ast.ExprNode, sc *scope) nrc.Expr {
	value := l.term(e, sc)
	if isList(value) {
		fault.Hint(l.At(e), "take it apart with unnest, or make it a text with array_to_string", "a list cannot be used here")
	}
	if l.caseless[unparenthesised(e)] {
		return l.At(e).Call("nocase", value)
	}
	return value
}

// term lowers an expression that may also be a list.
func (l *lowerer) term(e ast.ExprNode, sc *scope) nrc.Expr {
	e = unparenthesised(e)
	at := l.At(e)
	l.lowered++
	if l.lowered > maxTerms {
		tooLarge(at)
	}
	switch e := e.(type) {
	case ast.ValueExpr:
		return l.literal(tokens.ValueIndex(e))
	case *ast.PositionExpr:
		return l.literal(e.N)
	case *ast.ColumnNameExpr:
		return l.reference(e, sc)
	case *ast.UnaryOperationExpr:
		return l.unary(at, e, sc)
	case *ast.BinaryOperationExpr:
		return l.binary(at, e, sc)
	case *ast.BetweenExpr:
		l.compareAlike(e.Expr, e.Left, e.Right)
		return negated(at, e.Not, l.shared(l.value(e.Expr, sc), func(x nrc.Expr) nrc.Expr {
			return at.And(at.Call(">=", x, l.value(e.Left, sc)), at.Call("<=", x, l.value(e.Right, sc)))
		}))
	case *ast.IsNullExpr:
		return negated(at, e.Not, isNull(at, l.term(e.Expr, sc)))
	case *ast.IsTruthExpr:
		return at.If(negated(at, e.True == 0, l.value(e.Expr, sc)), at.Bool(!e.Not), at.Bool(e.Not))
	case *ast.PatternLikeOrIlikeExpr:
		return l.like(at, e, sc)
	case *ast.PatternInExpr:
		if subqueryOf(e) == nil {
			return negated(at, e.Not, l.inList(at, e, sc))
		}
		return l.quantifiedValue(l.quantifiedIn(e, sc))
	case *ast.CompareSubqueryExpr:
		return l.quantifiedValue(l.quantifiedComparison(e, sc))
	case *ast.ExistsSubqueryExpr:
		return negated(at, !e.Not, at.In(existsClause(!e.Not)).Empty(witnesses(l.query(e.Sel, sc).bag)))
	case *ast.SubqueryExpr:
		return l.scalarSubquery(e, sc)
	case *ast.CaseExpr:
		return l.caseExpr(at.In("CASE"), e, sc)
	case *ast.SetCollationExpr:
		return l.postfix(at, e, sc)
	case *ast.FuncCallExpr:
		return l.function(at, e, sc)
	case *ast.WindowFuncExpr:
		return l.windowFunction(e, sc)
	case *ast.AggregateFuncExpr:
		return l.aggregate(e, nil, sc)
	case *ast.RowExpr:
		fault.Fail(at, "a row of several values can only be compared, or tested with IN")
	}
	fault.Refuse(at, "this kind of expression", "")
	return nil
}

func (l *lowerer) each(list []ast.ExprNode, sc *scope) []nrc.Expr {
	values := make([]nrc.Expr, len(list))
	for i, e := range list {
		values[i] = l.value(e, sc)
	}
	return values
}

// tuple lowers (a, b, ...), or a single value.
func (l *lowerer) tuple(e ast.ExprNode, sc *scope) []nrc.Expr {
	if row, ok := unparenthesised(e).(*ast.RowExpr); ok {
		return l.each(row.Values, sc)
	}
	return []nrc.Expr{l.value(e, sc)}
}

func negated(at terms.At, not bool, test nrc.Expr) nrc.Expr {
	if not {
		return at.Call("not", test)
	}
	return test
}

func isNull(at terms.At, value nrc.Expr) nrc.Expr {
	if isList(value) {
		return at.If(listPart(value, knownField), at.Bool(false), at.Bool(true))
	}
	return at.Call("isnull", value)
}

// cast lowers a cast. That of a list is to text.
func (l *lowerer) cast(at terms.At, e ast.ExprNode, to *scalar.Type, sc *scope) nrc.Expr {
	value := l.term(e, sc)
	if isList(value) {
		value = l.listAsText(at, value)
	}
	return cast(at, value, to)
}

func cast(at terms.At, value nrc.Expr, to *scalar.Type) nrc.Expr {
	return &nrc.Cast{Info: at.Info(), Of: value, To: *to}
}

// shared gives body a term for value that it may use several times.
func (l *lowerer) shared(value nrc.Expr, body func(nrc.Expr) nrc.Expr) nrc.Expr {
	if terms.Atomic(value) {
		return body(value)
	}
	at := terms.Of(value)
	name := l.vars.Fresh("v")
	return at.Let(name, value, body(marked(at.Var(name), isList(value))))
}

func (l *lowerer) unary(at terms.At, e *ast.UnaryOperationExpr, sc *scope) nrc.Expr {
	operand := l.value(e.V, sc)
	if e.Op == opcode.Plus {
		return operand
	}
	if e.Op == opcode.Not {
		return at.Call("not", operand)
	}
	if e.Op != opcode.Minus {
		fault.Refuse(at, "this operator", "")
	}
	// A negative number is a literal, as some functions need one.
	if c, ok := operand.(*nrc.Const); ok && c.Value.Type.Kind.Exact() && c.Value.Big == nil {
		value := c.Value
		value.Int = -value.Int
		return at.Const(value)
	}
	return at.Call("neg", operand)
}

var (
	arithmetic = map[opcode.Op]string{
		opcode.Plus: "+", opcode.Minus: "-", opcode.Mul: "*", opcode.Div: "/", opcode.IntDiv: "//", opcode.Mod: "%",
		opcode.And: "bitand", opcode.Xor: "power",
	}
	comparisons = map[opcode.Op]string{
		opcode.EQ: "=", opcode.NE: "<>", opcode.LT: "<", opcode.LE: "<=", opcode.GT: ">", opcode.GE: ">=", opcode.NullEQ: "same",
	}
	connectives = map[opcode.Op]string{opcode.LogicAnd: "and", opcode.LogicOr: "or"}
)

func (l *lowerer) binary(at terms.At, e *ast.BinaryOperationExpr, sc *scope) nrc.Expr {
	if connective, ok := connectives[e.Op]; ok {
		return at.Call(connective, l.each(chained(e), sc)...)
	}
	if _, ok := comparisons[e.Op]; ok {
		return l.comparison(at, e, sc)
	}
	switch {
	case e.Op == opcode.Plus && l.asInterval(e.R) != nil:
		return l.shift(at, e.L, 1, l.asInterval(e.R), sc)
	case e.Op == opcode.Minus && l.asInterval(e.R) != nil:
		return l.shift(at, e.L, -1, l.asInterval(e.R), sc)
	case e.Op == opcode.Plus && l.asInterval(e.L) != nil:
		return l.shift(at, e.R, 1, l.asInterval(e.L), sc)
	case e.Op == opcode.Or: // which the token pass writes for ||
		return l.concatenation(at, e, sc)
	case arithmetic[e.Op] == "":
		fault.Refuse(at, "this operator", "")
	}
	return at.Call(arithmetic[e.Op], l.value(e.L, sc), l.value(e.R, sc))
}

// chained returns a, b and c for a AND b AND c.
func chained(e *ast.BinaryOperationExpr) []ast.ExprNode {
	if left, ok := e.L.(*ast.BinaryOperationExpr); ok && left.Op == e.Op {
		return append(chained(left), e.R)
	}
	return []ast.ExprNode{e.L, e.R}
}

func (l *lowerer) caseExpr(at terms.At, e *ast.CaseExpr, sc *scope) nrc.Expr {
	branches := func(subject nrc.Expr) nrc.Expr {
		var tests, results []nrc.Expr
		for _, when := range e.WhenClauses {
			test := l.value(when.Expr, sc)
			if subject != nil {
				test = l.At(when.Expr).Call("=", subject, test)
			}
			tests, results = append(tests, test), append(results, l.term(when.Result, sc))
		}
		out := at.Null()
		if e.ElseClause != nil {
			out = l.term(e.ElseClause, sc)
		}
		for i, test := range slices.Backward(tests) {
			out = at.If(test, results[i], out)
		}
		return out
	}
	if e.Value == nil {
		return branches(nil)
	}
	return l.shared(l.value(e.Value, sc), branches)
}
