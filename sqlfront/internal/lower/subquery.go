package lower

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/opcode"

	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

// A filter only asks whether its test is true, and that is cheaper to find out than which of three
// values it has. It is also better provenance: where rows of a subquery make the test true, they
// are its witnesses. So a filter pushes NOT inward, and asks each subquery the one question.

// filter lowers the test of a WHERE, ON or HAVING.
func (l *lowerer) filter(e ast.ExprNode, sc *scope) nrc.Expr { return l.is(true, e, sc) }

// is returns a term that is true exactly when e has the truth value want.
func (l *lowerer) is(want bool, e ast.ExprNode, sc *scope) nrc.Expr {
	e = unparenthesised(e)
	at := l.At(e)
	switch e := e.(type) {
	case *ast.UnaryOperationExpr:
		if e.Op == opcode.Not {
			return l.is(!want, e.V, sc)
		}
	case *ast.BinaryOperationExpr:
		if _, ok := connectives[e.Op]; ok && (want || e.GetFlag()&ast.FlagHasSubquery != 0) {
			var tests []nrc.Expr
			for _, operand := range chained(e) {
				tests = append(tests, l.is(want, operand, sc))
			}
			if (e.Op == opcode.LogicAnd) == want {
				return at.And(tests...)
			}
			return at.Or(tests...)
		}
		if truth, ok := l.truthValue(e.R); ok && (e.Op == opcode.EQ || e.Op == opcode.NE) && isSubqueryTest(e.L) {
			return l.is(want == (truth == (e.Op == opcode.EQ)), e.L, sc)
		}
	case *ast.IsTruthExpr:
		if want != e.Not {
			return l.is(e.True != 0, e.Expr, sc)
		}
	case *ast.ExistsSubqueryExpr:
		bag := witnesses(l.query(e.Sel, sc).bag)
		at := at.In(existsClause(want != e.Not))
		if want != e.Not {
			return at.Exists(bag)
		}
		return at.As(nrc.AbsenceRole).Empty(bag)
	case *ast.PatternInExpr:
		if subqueryOf(e) != nil {
			return l.quantifiedIs(want, l.quantifiedIn(e, sc))
		}
	case *ast.CompareSubqueryExpr:
		return l.quantifiedIs(want, l.quantifiedComparison(e, sc))
	}
	return negated(at, !want, l.value(e, sc))
}

// truthValue returns the value of e if it is TRUE or FALSE.
func (l *lowerer) truthValue(e ast.ExprNode) (truth, ok bool) {
	if _, ok := e.(ast.ValueExpr); !ok {
		return false, false
	}
	word := l.Key(tokens.ValueIndex(e))
	return word == "TRUE", word == "TRUE" || word == "FALSE"
}

func isSubqueryTest(e ast.ExprNode) bool {
	switch e := unparenthesised(e).(type) {
	case *ast.ExistsSubqueryExpr, *ast.CompareSubqueryExpr:
		return true
	case *ast.PatternInExpr:
		return subqueryOf(e) != nil
	}
	return false
}

// witnesses drops the DISTINCT, ORDER BY and LIMIT that cannot change whether a bag is empty.
func witnesses(bag nrc.Expr) nrc.Expr {
	if merged, ok := bag.(*nrc.Distinct); ok {
		return witnesses(merged.Of)
	}
	if order, ok := bag.(*nrc.Order); ok && order.Offset == nil {
		if limit, ok := order.Limit.(*nrc.Const); order.Limit == nil || ok && limit.Value.Int > 0 {
			return witnesses(order.Of)
		}
	}
	return bag
}

func existsClause(positive bool) string {
	if positive {
		return "EXISTS"
	}
	return "NOT EXISTS"
}

// A quantified is left comparison ANY (query), or its negation. IN is = ANY, and
// x < ALL q is NOT (x >= ANY q).
type quantified struct {
	at         terms.At
	left       []nrc.Expr
	comparison string
	query      result
	negated    bool
	correlated bool
}

func (l *lowerer) quantify(at terms.At, left ast.ExprNode, comparison string, sub ast.ExprNode, sc *scope) quantified {
	q := quantified{at: at, left: l.tuple(left, sc), comparison: comparison, query: l.query(sub, sc)}
	if len(q.left) != len(q.query.fields) {
		fault.Fail(l.At(sub), "this subquery has %s, but is compared with %d", columnCount(len(q.query.fields)), len(q.left))
	}
	checkSize(q.query.bag)
	for s, free := sc, terms.Free(q.query.bag); s != nil; s = s.parent {
		q.correlated = q.correlated || slices.ContainsFunc(free, s.binds)
	}
	return q
}

// subqueryOf returns the query of an IN, in however many parentheses, or nil if it has a list.
func subqueryOf(e *ast.PatternInExpr) ast.ExprNode {
	if len(e.List) == 1 {
		if sub, ok := unparenthesised(e.List[0]).(*ast.SubqueryExpr); ok {
			return sub
		}
	}
	return e.Sel
}

func (l *lowerer) quantifiedIn(e *ast.PatternInExpr, sc *scope) quantified {
	q := l.quantify(l.At(e).In("IN"), e.Expr, "=", subqueryOf(e), sc)
	q.negated = e.Not
	if e.Not {
		q.at.Clause = "NOT IN"
	}
	return q
}

var opposites = map[string]string{"=": "<>", "<>": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}

func (l *lowerer) quantifiedComparison(e *ast.CompareSubqueryExpr, sc *scope) quantified {
	comparison := comparisons[e.Op]
	if opposites[comparison] == "" {
		fault.Refuse(l.At(e), "IS DISTINCT FROM with ANY or ALL", "use EXISTS")
	}
	checkUnchained(l.At(e), e.L)
	if !e.All {
		return l.quantify(l.At(e).In("ANY"), e.L, comparison, e.R, sc)
	}
	q := l.quantify(l.At(e).In("ALL"), e.L, opposites[comparison], e.R, sc)
	q.negated = true
	return q
}

func (l *lowerer) quantifiedIs(want bool, q quantified) nrc.Expr {
	if want == q.negated {
		if q.at.Clause == "IN" || q.at.Clause == "ANY" {
			q.at.Clause = "NOT " + q.at.Clause
		}
		q.at = q.at.As(nrc.AbsenceRole)
		return l.withOperands(q, func(q quantified) nrc.Expr { return q.at.And(l.noRowCompares(q), l.noRowUnknown(q)) })
	}
	if q.comparison == "=" && !q.correlated {
		q.query.bag = distinct(q.at, q.query.bag) // each row then has at most one match
	}
	return q.at.Exists(l.comparing(q))
}

// quantifiedValue is the comparison's value in three-valued logic.
func (l *lowerer) quantifiedValue(q quantified) nrc.Expr {
	return l.withOperands(q, func(q quantified) nrc.Expr {
		at := q.at
		return at.If(l.noRowCompares(q), at.If(l.noRowUnknown(q), at.Bool(q.negated), at.Null()), at.Bool(!q.negated))
	})
}

// withOperands binds both sides of q, so that body can use them several times.
func (l *lowerer) withOperands(q quantified, body func(quantified) nrc.Expr) nrc.Expr {
	i := slices.IndexFunc(q.left, func(e nrc.Expr) bool { return !terms.Atomic(e) })
	if i >= 0 {
		return l.shared(q.left[i], func(x nrc.Expr) nrc.Expr {
			q.left = slices.Clone(q.left)
			q.left[i] = x
			return l.withOperands(q, body)
		})
	}
	name := l.vars.Fresh("values")
	bag := q.query.bag
	if !q.correlated && (q.comparison == "=" || q.comparison == "<>") {
		bag = distinct(q.at, bag)
	}
	q.query.bag = q.at.Var(name)
	return q.at.Let(name, bag, body(q))
}

// rowsWhere returns a bag with an element for each row of the subquery that passes a test.
func (l *lowerer) rowsWhere(q quantified, test func(row []nrc.Expr) nrc.Expr) nrc.Expr {
	at := q.at
	y := l.vars.Fresh("y")
	return at.For(y, q.query.bag, at.When(test(at.Fields(at.Var(y), q.query.fields)), at.Unit()))
}

func (l *lowerer) comparing(q quantified) nrc.Expr {
	return l.rowsWhere(q, func(row []nrc.Expr) nrc.Expr { return compareRows(q.at, q.comparison, q.left, row) })
}

// noRowCompares tests that the comparison is true of no row. For an order, the extreme row decides.
func (l *lowerer) noRowCompares(q quantified) nrc.Expr {
	at := q.at
	if len(q.left) > 1 || q.comparison == "=" {
		return at.Empty(l.comparing(q))
	}
	with := func(kind nrc.FoldKind) nrc.Expr {
		y := l.vars.Fresh("y")
		value := at.Path(y, q.query.fields[0])
		if q.comparison == "<>" { // texts are equal by their spelling
			value = at.Call(prim.Spelling, value)
		}
		return at.Call(q.comparison, q.left[0], at.As(nrc.AbsenceRole).Fold(kind, y, q.query.bag, value))
	}
	var some nrc.Expr
	switch q.comparison {
	case "<>":
		some = at.Or(with(nrc.Min), with(nrc.Max))
	case "<", "<=":
		some = with(nrc.Max)
	default:
		some = with(nrc.Min)
	}
	return at.If(some, at.Bool(false), at.Bool(true))
}

// noRowUnknown tests that the comparison is NULL for no row. That takes a NULL on one side, so only
// those rows are compared.
func (l *lowerer) noRowUnknown(q quantified) nrc.Expr {
	at := q.at
	anyNull := func(values []nrc.Expr) nrc.Expr {
		var tests []nrc.Expr
		for _, value := range values {
			tests = append(tests, at.Call("isnull", value))
		}
		return at.Or(tests...)
	}
	if len(q.left) == 1 {
		return at.If(anyNull(q.left), at.Empty(q.query.bag), at.Empty(l.rowsWhere(q, anyNull)))
	}
	unknown := func(row []nrc.Expr) nrc.Expr { return at.Call("isnull", compareRows(at, q.comparison, q.left, row)) }
	withNull := func(row []nrc.Expr) nrc.Expr { return at.And(anyNull(row), unknown(row)) }
	return at.If(anyNull(q.left), l.noRowLike(q, unknown), at.Empty(l.rowsWhere(q, withNull)))
}

// noRowLike tests that no row's comparison is unknown, for a left side that holds a NULL. For an
// equality, such a row has the first value that is not NULL or else a NULL in its place, which a probe finds.
func (l *lowerer) noRowLike(q quantified, unknown func(row []nrc.Expr) nrc.Expr) nrc.Expr {
	at := q.at
	if q.comparison != "=" {
		return at.Empty(l.rowsWhere(q, unknown))
	}
	out := at.Empty(q.query.bag)
	for i, value := range slices.Backward(q.left) {
		equal := l.rowsWhere(q, func(row []nrc.Expr) nrc.Expr { return at.And(at.Call("=", value, row[i]), unknown(row)) })
		null := l.rowsWhere(q, func(row []nrc.Expr) nrc.Expr { return at.And(at.Call("isnull", row[i]), unknown(row)) })
		out = at.If(at.Call("isnull", value), out, at.And(at.Empty(equal), at.Empty(null)))
	}
	return out
}

const scalarClause = "scalar subquery"

func (l *lowerer) scalarSubquery(e *ast.SubqueryExpr, sc *scope) nrc.Expr {
	at := l.At(e).In(scalarClause)
	q := l.query(e, sc)
	if len(q.fields) != 1 {
		fault.Fail(at, "a subquery used as a value must have 1 column, not %d", len(q.fields))
	}
	// An ungrouped aggregate has exactly one row, so its value needs no bag around it.
	if let, ok := q.bag.(*nrc.Let); ok {
		if row, ok := let.Body.(*nrc.Single); ok && row.Over != nil {
			checkSize(row.Elem)
			return at.Let(let.Name, let.Value, asSubquery(row.Elem.(*nrc.Record).Fields[0], let.Name))
		}
	}
	if q.isList(0) {
		fault.Refuse(at, "a subquery whose value is a list", "write ARRAY(SELECT ...), or join with it")
	}
	return l.onlyValue(at, q.bag, q.fields[0])
}

// asSubquery marks the folds over a subquery's rows in the term that gives its value.
func asSubquery(value nrc.Expr, rows string) nrc.Expr {
	return terms.Replace(value, func(e nrc.Expr) nrc.Expr {
		fold, ok := e.(*nrc.Fold)
		if !ok {
			return nil
		}
		marked := *fold
		if fold.At.Role == nrc.OwnRole && slices.Contains(terms.Free(fold.Source), rows) {
			marked.At.Role = nrc.SubqueryRole
		}
		return &marked
	})
}

func (l *lowerer) onlyValue(at terms.At, bag nrc.Expr, field string) nrc.Expr {
	y := l.vars.Fresh("y")
	return at.Fold(nrc.Only, y, bag, at.Path(y, field))
}

// comparedWithRow lowers (a, b) = (SELECT ...).
func (l *lowerer) comparedWithRow(at terms.At, comparison string, left []nrc.Expr, sub *ast.SubqueryExpr, sc *scope) nrc.Expr {
	q := l.query(sub, sc)
	name := l.vars.Fresh("row")
	right := make([]nrc.Expr, len(q.fields))
	for i, field := range q.fields {
		right[i] = l.onlyValue(l.At(sub).In(scalarClause), at.Var(name), field)
	}
	return at.Let(name, q.bag, compareRows(at, comparison, left, right))
}
