package lower

import (
	"cmp"
	"slices"
	"unicode"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

// A step is a loop of a comprehension or, when it has no variable, a filter.
type step struct {
	at       terms.At
	variable string
	expr     nrc.Expr // the loop's bag or the filter's test
}

// A relation is a lowered FROM clause: the steps that bind its rows, and the columns they provide.
type relation struct {
	steps   []step
	columns []column
}

// around returns the comprehension that evaluates body for each row.
func (r relation) around(body nrc.Expr) nrc.Expr {
	for _, s := range slices.Backward(r.steps) {
		if s.variable == "" {
			body = s.at.When(s.expr, body)
		} else {
			body = s.at.For(s.variable, s.expr, body)
		}
	}
	return body
}

// where keeps the rows that pass a test, if there is one.
func (r relation) where(at terms.At, test nrc.Expr) relation {
	if test != nil {
		r.steps = append(slices.Clip(r.steps), step{at: at, expr: test})
	}
	return r
}

func cross(left, right relation) relation {
	return relation{slices.Concat(left.steps, right.steps), slices.Concat(left.columns, right.columns)}
}

// from lowers a table or a join. Outer holds the names of enclosing queries and earlier tables.
func (l *lowerer) from(n ast.ResultSetNode, outer *scope) relation {
	switch n := n.(type) {
	case *ast.Join:
		if n.Right == nil {
			return l.from(n.Left, outer)
		}
		return l.join(n, outer)
	case *ast.TableSource:
		return l.tableSource(n, outer)
	}
	fault.Refuse(l.Extent(l.Anchor(n)), "this kind of table", "")
	return relation{}
}

func (l *lowerer) tableSource(n *ast.TableSource, outer *scope) relation {
	var table result
	name := l.Spelling(n.AsName)
	at := l.Span(l.Anchor(n), l.Anchor(n))
	var own, schema string
	function := l.tableFunction(n.Source)
	if named, ok := n.Source.(*ast.TableName); ok {
		table, own = l.table(named, outer)
		schema = l.Spelling(named.Schema)
	} else if function != nil {
		table = l.functionTable(function, outer)
		own = l.Spelling(function.FnName)
		at = l.At(function)
	} else {
		table = l.query(n.Source, outer)
		at = l.Extent(l.Anchor(n))
	}
	name = cmp.Or(name, own)
	if n.AsName.O != "" {
		table.columns = l.renameColumns(table.columns, l.Token(tokens.Index(n.AsName)).Columns)
	}
	l.tables++
	if l.tables > tokens.MaxTables {
		fault.Fail(at, "the query has more than %d tables", tokens.MaxTables)
	}
	rows := table.rows(at, name, l.vars.Fresh(variableFor(name, n.AsName.O != "")))
	for i := range rows.columns {
		rows.columns[i].schema = schema
	}
	if function != nil && l.Token(tokens.Index(n.AsName)).Columns == nil {
		rows.columns[0].otherName = name // generate_series(1, 3) AS n has a column n
	}
	return l.withRowColumn(at, rows, name)
}

// rows returns the relation that loops over a result, whose columns it qualifies with table.
func (r result) rows(at terms.At, table, variable string) relation {
	columns := make([]column, len(r.columns))
	for i, name := range r.columns {
		columns[i] = column{table: table, name: name, variable: variable, field: r.fields[i], list: r.isList(i)}
	}
	return relation{[]step{{at, variable, r.bag}}, columns}
}

// variableFor names a table's rows: by its alias, or as the paper does, by its initial in lower case.
func variableFor(table string, isAlias bool) string {
	if isAlias && tokens.WordLength(table) == len(table) && table != "" && !tokens.IsDigit(table[0]) {
		return table
	}
	for _, r := range table {
		if unicode.IsLetter(r) {
			return string(unicode.ToLower(r))
		}
	}
	return "t"
}

// renameColumns applies a column list, which may be shorter than the table is wide.
func (l *lowerer) renameColumns(columns []string, list []int) []string {
	if len(list) > len(columns) {
		fault.Fail(l.Span(list[0], list[len(list)-1]), "%d names are given, but the table has %s", len(list), columnCount(len(columns)))
	}
	columns = slices.Clone(columns)
	for i, name := range list {
		columns[i] = l.Token(name).Text
	}
	return columns
}
