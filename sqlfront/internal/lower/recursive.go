package lower

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

// A WITH table that reads itself is a recursion. Its step is lowered like any query, with the table's
// name bound to one of its rows at a time:
//
//	WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r WHERE n < 5)
//
//	recur{ let r = {row} in for x in r: if x.n < 5 then {(n: x.n + 1)} | row in {(n: 1)} }
//
// SQL gives the step all the rows of the last round at once. That comes to the same as long as the step
// treats each row apart from the others, and any other step is refused.

const recursionShape = "write START UNION ALL STEP, where only the step reads the table"

// definition lowers the query of a WITH table. Without the word RECURSIVE, the table's own name
// means another table if there is one, and otherwise itself, as in SQLite and SQL Server.
func (l *lowerer) definition(cte *ast.CommonTableExpression, recursive bool, sc *scope) result {
	name := l.Spelling(cte.Name)
	parts := []ast.Node{cte.Query}
	union, isUnion := cte.Query.Query.(*ast.SetOprStmt)
	if isUnion && l.mention(union, name) != nil {
		parts = union.SelectList.Selects
	}
	early := l.mention(parts[0], name)
	if recursive && early != nil && !l.isTable(name, sc) {
		fault.Hint(l.NameAt(early.Name), recursionShape, "%s is read here before it has a row", name)
	}
	hasStep := slices.ContainsFunc(parts[1:], func(n ast.Node) bool { return l.mention(n, name) != nil })
	if !hasStep || !recursive && l.isTable(name, sc) {
		return l.query(cte.Query, sc)
	}
	if union.Limit != nil || union.OrderBy != nil {
		fault.Refuse(l.NameAt(cte.Name), "ORDER BY or LIMIT at the end of a recursive table",
			"stop the recursion with WHERE, and sort in the query that reads it")
	}
	return l.with(union.With, sc, func(sc *scope) result { return l.recursion(cte, parts, sc) })
}

func (l *lowerer) isTable(name string, sc *scope) bool {
	if sc.withTable(name) != nil || l.script.find(name) >= 0 {
		return true
	}
	_, _, err := l.catalog.Table(name)
	return err == nil
}

// mention returns the first place in a query where a name is read as a table, or nil.
func (l *lowerer) mention(query ast.Node, name string) *ast.TableName {
	finder := &tableFinder{wanted: func(table ast.CIStr) bool {
		return sameName(l.Spelling(table), name) && l.Token(tokens.Index(table)).Kind != tokens.Text
	}}
	query.Accept(finder)
	return finder.found
}

// A tableFinder looks for a table's name, except under a WITH that gives that name another meaning.
type tableFinder struct {
	wanted func(name ast.CIStr) bool
	found  *ast.TableName
}

func (f *tableFinder) Enter(n ast.Node) (_ ast.Node, skip bool) {
	var with *ast.WithClause
	switch n := n.(type) {
	case *ast.TableName:
		if f.found == nil && n.Schema.O == "" && f.wanted(n.Name) {
			f.found = n
		}
	case *ast.SelectStmt:
		with = n.With
	case *ast.SetOprStmt:
		with = n.With
	case *ast.SetOprSelectList:
		with = n.With
	}
	return n, with != nil && slices.ContainsFunc(with.CTEs, func(cte *ast.CommonTableExpression) bool { return f.wanted(cte.Name) })
}

func (f *tableFinder) Leave(n ast.Node) (_ ast.Node, goOn bool) { return n, true }

// recursion lowers the parts of a recursive table: those before the first that reads it are its start.
func (l *lowerer) recursion(cte *ast.CommonTableExpression, parts []ast.Node, sc *scope) result {
	name := l.Spelling(cte.Name)
	firstStep := 1 + slices.IndexFunc(parts[1:], func(n ast.Node) bool { return l.mention(n, name) != nil })
	out := l.setOperations(parts[:firstStep], sc)
	var list []int
	for _, column := range cte.ColNameList {
		list = append(list, tokens.Index(column))
	}
	columns := l.renameColumns(out.columns, list)
	fields := fieldNames(columns)
	at := l.NameAt(cte.Name).In("WITH RECURSIVE")
	if slices.Contains(out.lists, true) {
		fault.Refuse(at, "a list in a recursive table", "keep a path as a text, as in path || '/' || id")
	}
	starts := []nrc.Expr{l.renamed(out.bag, out.fields, fields)}

	self := l.vars.Fresh(variableFor(name, true))
	inStep := &scope{parent: sc, with: &withTable{name: name, result: result{bag: at.Var(self), columns: columns, fields: fields}}}
	var steps []nrc.Expr
	var operator ast.SetOprType
	for i, n := range parts[firstStep:] {
		part := l.setOperand(n, inStep)
		if i == 0 {
			operator = part.operator
		}
		checkStepOperator(part, operator, len(fields))
		bag := l.renamed(part.bag, part.fields, fields)
		if operator == ast.Union {
			bag = unmerged(bag)
		}
		checkSize(bag)
		if mention := l.mention(n, name); mention != nil {
			rowByRow{name, l.NameAt(mention.Name)}.check(bag, self)
			steps = append(steps, bag)
		} else {
			starts = append(starts, bag)
		}
	}
	row := l.vars.Fresh("row")
	step := at.Let(self, at.Single(at.Var(row)), at.Union(steps...))
	bag := &nrc.Recursion{Info: at.Info(), Var: row, Start: at.Union(starts...), Step: step, Distinct: operator == ast.Union}
	return result{bag: bag, columns: columns, fields: fields}
}

// checkStepOperator checks how a part is attached to a recursive table whose first step has the given operator.
func checkStepOperator(part setOperand, operator ast.SetOprType, columns int) {
	switch {
	case part.operator != ast.Union && part.operator != ast.UnionAll:
		fault.Refuse(part.at, part.at.Clause+" in a recursive table", recursionShape)
	case part.operator != operator:
		fault.Refuse(part.at, "mixing UNION and UNION ALL among the steps of a recursive table", "")
	case len(part.fields) != columns:
		fault.Fail(part.at, "the sides of %s have %s and %s", part.at.Clause, columnCount(columns), columnCount(len(part.fields)))
	}
}

// rowByRow checks that a step treats each row of its table apart from the others.
type rowByRow struct {
	table string
	at    terms.At // where the step first reads it
}

// check stops unless the bag e, on a union of values of the variable rows, is the union of e on each.
func (c rowByRow) check(e nrc.Expr, rows string) {
	reads := func(e nrc.Expr) bool { return slices.Contains(terms.Free(e), rows) }
	if _, isNone := e.(*nrc.None); isNone {
		return
	}
	if !reads(e) {
		c.refuse("an outer join or a UNION that adds rows to")
	}
	switch e := e.(type) {
	case *nrc.Var:
	case *nrc.Union:
		c.check(e.Left, rows)
		c.check(e.Right, rows)
	case *nrc.For:
		c.checkBinding(e.Source, e.Body, rows, reads)
	case *nrc.Let:
		c.checkBinding(e.Value, e.Body, rows, reads)
		if reads(e.Value) {
			c.check(e.Body, e.Name)
		}
	case *nrc.If:
		if reads(e.Test) {
			c.refuse("a subquery or an outer join that looks into")
		}
		c.check(e.Then, rows)
		c.check(e.Else, rows)
	case *nrc.Distinct:
		fault.Refuse(c.at, "DISTINCT or GROUP BY over "+c.table+" in its own step", "leave it out, and let UNION merge equal rows")
	case *nrc.Group:
		c.refuse("GROUP BY over")
	case *nrc.Order:
		c.refuse("ORDER BY or LIMIT over")
	case *nrc.Window:
		c.refuse("a window over")
	case *nrc.Recursion:
		c.refuse("a second recursion over")
	case *nrc.Single, *nrc.Fold, *nrc.Empty, *nrc.Exists, *nrc.Table, *nrc.Const, *nrc.Record, *nrc.Field, *nrc.Call, *nrc.Cast, *nrc.None, *nrc.Range:
		c.refuse("an aggregate or a subquery over")
	}
}

// checkBinding checks a form that binds something of source in body. Just one of them may read the rows.
func (c rowByRow) checkBinding(source, body nrc.Expr, rows string, reads func(nrc.Expr) bool) {
	switch {
	case !reads(source):
		c.check(body, rows)
	case reads(body):
		c.refuse("a second reading of")
	default:
		c.check(source, rows)
	}
}

func (c rowByRow) refuse(what string) {
	fault.Refuse(c.at, what+" "+c.table+" in its own step",
		"a step takes "+c.table+" a row at a time: name it once, in FROM, and do the rest in the query that reads it")
}
