package lower

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

// A result is a lowered query: a bag of records.
type result struct {
	bag     nrc.Expr
	columns []string // the names that SQL sees
	fields  []string // of the records, one for each column
	lists   []bool   // which columns are lists; may be nil

	// synonyms are other names by which a later ORDER BY finds a column: table.name for one that was
	// selected as it is, and the names on the right of a set operator.
	synonyms []synonym
}

type synonym struct {
	table, name string
	position    int
}

// fieldNames makes names distinct, changing only those that repeat an earlier one.
func fieldNames(names []string) []string {
	taken := terms.Names{}
	fields := slices.Clone(names)
	var repeated []int
	for i, name := range names {
		if taken[name] > 0 {
			repeated = append(repeated, i)
		}
		taken[name] = 1
	}
	for _, i := range repeated {
		fields[i] = taken.Fresh(names[i])
	}
	return fields
}

func columnCount(n int) string {
	if n == 1 {
		return "1 column"
	}
	return strconv.Itoa(n) + " columns"
}

func (l *lowerer) query(n ast.Node, outer *scope) result {
	switch n := n.(type) {
	case *ast.SubqueryExpr:
		return l.query(n.Query, outer)
	case *ast.SelectStmt:
		return l.with(n.With, outer, func(sc *scope) result {
			if n.Kind == ast.SelectStmtKindValues {
				return l.sorted(l.values(n, sc), n.OrderBy, n.Limit, sc)
			}
			return l.selectBlock(n, sc)
		})
	case *ast.SetOprStmt:
		return l.with(n.With, outer, func(sc *scope) result {
			return l.sorted(l.query(n.SelectList, sc), n.OrderBy, n.Limit, sc)
		})
	case *ast.SetOprSelectList:
		with := n.With
		if first, ok := n.Selects[0].(*ast.SelectStmt); ok && first.With == with {
			with = nil // the parser lists it on both
		}
		return l.with(with, outer, func(sc *scope) result {
			return l.sorted(l.setOperations(n.Selects, sc), n.OrderBy, n.Limit, sc)
		})
	}
	fault.Refuse(l.Span(0, 0), "this kind of statement", "provq runs queries only")
	return result{}
}

// with binds each table of a WITH by a let around the body.
func (l *lowerer) with(n *ast.WithClause, sc *scope, body func(*scope) result) result {
	if n == nil {
		return body(sc)
	}
	var lets []*nrc.Let
	for i, cte := range n.CTEs {
		name := l.Spelling(cte.Name)
		at := l.NameAt(cte.Name)
		if slices.ContainsFunc(n.CTEs[:i], func(c *ast.CommonTableExpression) bool { return sameName(l.Spelling(c.Name), name) }) {
			fault.Fail(at, "WITH defines %q twice", name)
		}
		table := l.definition(cte, n.IsRecursive, sc)
		var list []int
		for _, column := range cte.ColNameList {
			list = append(list, tokens.Index(column))
		}
		let := &nrc.Let{Info: at.Info(), Name: l.vars.Fresh(variableFor(name, true)), Value: table.bag}
		lets = append(lets, let)
		sc = &scope{parent: sc, with: &withTable{name, result{bag: at.Var(let.Name), columns: l.renameColumns(table.columns, list), fields: table.fields, lists: table.lists}}}
	}
	out := body(sc)
	for _, let := range slices.Backward(lets) {
		let.Body = out.bag
		out.bag = let
	}
	return out
}

// values lowers VALUES (...), (...), whose columns are col0, col1 and so on.
func (l *lowerer) values(n *ast.SelectStmt, outer *scope) result {
	at := l.Extent(l.Anchor(n))
	sc := &scope{parent: outer, clause: "VALUES"}
	var names []string
	for i := range n.Lists[0].Values {
		names = append(names, "col"+strconv.Itoa(i))
	}
	var rows []nrc.Expr
	for _, row := range n.Lists {
		if len(row.Values) == 0 {
			fault.Fail(at, "a row of VALUES cannot be empty")
		}
		rowAt := l.Span(l.First(row.Values[0])-1, l.Last(row.Values[len(row.Values)-1])+1)
		if len(row.Values) != len(names) {
			fault.Fail(rowAt, "this row has %s, but the first has %d", columnCount(len(row.Values)), len(names))
		}
		rows = append(rows, rowAt.Row(names, l.each(row.Values, sc)))
	}
	return result{bag: at.Union(rows...), columns: names, fields: names}
}

// A setOperand is a query with the operator before it.
type setOperand struct {
	result
	operator ast.SetOprType
	at       terms.At
}

// setOperations applies the operators of a flat list: INTERSECT first, then the rest from the left.
func (l *lowerer) setOperations(nodes []ast.Node, sc *scope) result {
	operands := []setOperand{{result: l.query(nodes[0], sc)}}
	for _, n := range nodes[1:] {
		next := l.setOperand(n, sc)
		if last := &operands[len(operands)-1]; next.operator == ast.Intersect || next.operator == ast.IntersectAll {
			last.result = l.combine(last.result, next)
		} else {
			operands = append(operands, next)
		}
	}
	out := operands[0].result
	for _, next := range operands[1:] {
		out = l.combine(out, next)
	}
	return out
}

func (l *lowerer) setOperand(n ast.Node, sc *scope) setOperand {
	operand := setOperand{result: l.query(n, sc)}
	switch n := n.(type) {
	case *ast.SelectStmt:
		operand.operator = *n.AfterSetOperator
	case *ast.SetOprSelectList:
		operand.operator = *n.AfterSetOperator
	}
	i := l.Before(n, func(t *tokens.Token) bool { return t.Key == "UNION" || t.Key == "INTERSECT" || t.Key == "EXCEPT" })
	operand.at = l.Span(i, i+tokens.OneIf(l.Key(i+1) == "ALL")).In(operand.operator.String())
	return operand
}

func (l *lowerer) combine(left result, right setOperand) result {
	at := right.at
	fields := left.fields
	if len(right.fields) != len(fields) {
		fault.Fail(at, "the sides of %s have %s and %s", at.Clause, columnCount(len(fields)), columnCount(len(right.fields)))
	}
	if right.operator != ast.UnionAll && slices.Contains(unitedLists(left, right.result), true) {
		fault.Hint(at, "write UNION ALL, or make it a text with array_to_string", "%s cannot compare lists", at.Clause)
	}
	left.synonyms = append(left.synonyms, right.synonyms...)
	for i, name := range right.columns {
		left.synonyms = append(left.synonyms, synonym{name: name, position: i})
	}
	// equalTo loops over the rows of bag, the right side, that are the same as row.
	equalTo := func(row, bag, body nrc.Expr) nrc.Expr {
		b := l.vars.Fresh("b")
		return at.For(b, bag, at.When(at.And(pairwise(at, "same", at.Fields(row, fields), at.Fields(at.Var(b), right.fields))...), body))
	}
	switch right.operator {
	case ast.UnionAll:
		left.lists = unitedLists(left, right.result)
		left.bag = at.Union(left.bag, l.renamed(right.bag, right.fields, fields))
	case ast.Union:
		left.bag = at.Distinct(at.Union(unmerged(left.bag), l.renamed(unmerged(right.bag), right.fields, fields)))
	case ast.Intersect:
		a := l.vars.Fresh("a")
		left.bag = at.For(a, distinct(at, left.bag), equalTo(at.Var(a), distinct(at, right.bag), at.Single(at.Var(a))))
	case ast.Except:
		a := l.vars.Fresh("a")
		left.bag = at.For(a, distinct(at, left.bag), at.When(at.Empty(equalTo(at.Var(a), right.bag, at.Unit())), at.Single(at.Var(a))))
	case ast.IntersectAll, ast.ExceptAll:
		// Of a row's copies on the left, keep or skip as many as there are on the right.
		g, matches := l.vars.Fresh("g"), l.vars.Fresh("matches")
		copies := at.Fold(nrc.Count, l.vars.Fresh("x"), at.Var(matches), at.Int(1))
		cut := &nrc.Order{Info: at.Info(), Of: at.Path(g, nrc.GroupRows), Limit: copies}
		var kept nrc.Expr = cut
		if right.operator == ast.ExceptAll {
			cut.Limit = nil
			cut.Offset = copies
		} else { // the copies on the right are witnesses
			kept = at.When(at.Exists(at.Var(matches)), cut)
		}
		left.bag = at.For(g, at.Group(left.bag, fields), at.Let(matches, equalTo(at.Path(g, nrc.GroupKey), right.bag, at.Unit()), kept))
	}
	return left
}

// distinct merges equal rows, unless they are merged already.
func distinct(at terms.At, bag nrc.Expr) nrc.Expr {
	if _, ok := bag.(*nrc.Distinct); ok {
		return bag
	}
	return at.Distinct(bag)
}

// unmerged leaves the merging of equal rows to a distinct further out.
func unmerged(bag nrc.Expr) nrc.Expr {
	if merged, ok := bag.(*nrc.Distinct); ok {
		return merged.Of
	}
	return bag
}

func pairwise(at terms.At, primitive string, as, bs []nrc.Expr) []nrc.Expr {
	calls := make([]nrc.Expr, len(as))
	for i := range as {
		calls[i] = at.Call(primitive, as[i], bs[i])
	}
	return calls
}

// renamed gives other names to the fields of a bag's records, where they are built if it can.
func (l *lowerer) renamed(bag nrc.Expr, from, to []string) nrc.Expr {
	if slices.Equal(from, to) {
		return bag
	}
	at := terms.Of(bag)
	switch e := bag.(type) {
	case *nrc.None:
		return e
	case *nrc.For:
		return at.For(e.Var, e.Source, l.renamed(e.Body, from, to))
	case *nrc.Let:
		return at.Let(e.Name, e.Value, l.renamed(e.Body, from, to))
	case *nrc.If:
		return at.If(e.Test, l.renamed(e.Then, from, to), l.renamed(e.Else, from, to))
	case *nrc.Distinct:
		return at.Distinct(l.renamed(e.Of, from, to))
	case *nrc.Single:
		if record, ok := e.Elem.(*nrc.Record); ok {
			return &nrc.Single{Info: e.Info, Elem: &nrc.Record{Info: record.Info, Names: to, Fields: record.Fields}, Over: e.Over}
		}
	case *nrc.Var, *nrc.Table, *nrc.Range, *nrc.Field, *nrc.Union, *nrc.Group, *nrc.Order, *nrc.Window, *nrc.Recursion:
	case *nrc.Const, *nrc.Record, *nrc.Call, *nrc.Cast, *nrc.Fold, *nrc.Empty, *nrc.Exists:
		panic(fmt.Sprintf("lower: %T is no bag", e))
	}
	return l.projected(bag, from, to)
}

// projected keeps the fields from of each record, under the names to.
func (l *lowerer) projected(bag nrc.Expr, from, to []string) nrc.Expr {
	at := terms.Of(bag).In("")
	row := l.vars.Fresh("row")
	return at.For(row, bag, at.Row(to, at.Fields(at.Var(row), from)))
}
