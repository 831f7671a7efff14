package lower

import (
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"golang.org/x/text/unicode/norm"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

// A column is a name that a FROM clause provides.
type column struct {
	table, name     string
	variable, field string // its value is variable.field
	merged          bool   // by USING into another column, so that only table.name finds it
	schema          string // of its table, if FROM gives one
	otherName       string
	list            bool
}

func (c column) value(at terms.At) nrc.Expr { return marked(at.Path(c.variable, c.field), c.list) }

// An alias is a name given with AS in a select list.
type alias struct {
	name string
	expr ast.ExprNode
	busy bool // while its own expression is being lowered
}

// A scope is the names of one query block, or of one WITH table, inside those of its parent.
type scope struct {
	parent  *scope
	with    *withTable
	columns []column
	aliases []*alias

	// grouping collects the aggregates. It is nil in the clauses that may have none.
	grouping *grouping
	clause   string // the one being lowered, for errors

	windows   *windowing // nil except in a SELECT
	unnesting *unnesting // nil unless the select list has an unnest
}

// A withTable is one table of a WITH, bound to a variable.
type withTable struct {
	name string
	result
}

// sameName compares names as SQL does: by neither case nor the way an accent is typed.
func sameName(a, b string) bool {
	return strings.EqualFold(a, b) || strings.EqualFold(norm.NFC.String(a), norm.NFC.String(b))
}

func (sc *scope) withTable(name string) *withTable {
	for ; sc != nil; sc = sc.parent {
		if sc.with != nil && sameName(sc.with.name, name) {
			return sc.with
		}
	}
	return nil
}

// matching returns the columns that table.name, or a bare name, may mean. Among columns of one
// table that differ only by case, the exact spelling decides.
func matching(columns []column, table, name string) []column {
	var found, exact []column
	for _, c := range columns {
		if (table == "" && !c.merged || table != "" && sameName(c.table, table)) && (sameName(c.name, name) || c.otherName != "" && sameName(c.otherName, name)) {
			found = append(found, c)
			if c.name == name {
				exact = append(exact, c)
			}
		}
	}
	if len(exact) == 1 && !slices.ContainsFunc(found, func(c column) bool { return c.table != exact[0].table }) {
		return exact
	}
	return found
}

func (sc *scope) alias(name string) *alias {
	for _, a := range slices.Backward(sc.aliases) {
		if !a.busy && sameName(a.name, name) {
			return a
		}
	}
	return nil
}

// reference lowers a name. In each scope from the inside out, it is a column if there is one, or else an alias.
func (l *lowerer) reference(e *ast.ColumnNameExpr, sc *scope) nrc.Expr {
	at := l.At(e)
	written := l.columnName(e.Name, sc)
	table, name := written.table, written.name
	for s := sc; s != nil; s = s.parent {
		found := written.among(s.columns)
		// After grouping, an alias also wins over a column that is out of reach.
		if a := s.alias(name); a != nil && table == "" && (len(found) != 1 || s.hidesAfterGrouping(found[0])) &&
			(len(found) < 2 || s.clause == "HAVING" || s.clause == "ORDER BY") {
			a.busy = true
			defer func() { a.busy = false }()
			return l.term(a.expr, s)
		}
		if len(found) > 0 {
			return only(at, found, name).value(at)
		}
	}
	if now := l.clockWord(at, l.Key(l.First(e))); now != nil && table == "" {
		return now
	}
	l.unknownColumn(e, sc)
	return nil
}

// afterGrouping has the clauses, beside HAVING, that come after the select list.
var afterGrouping = []string{"QUALIFY", "ORDER BY", "DISTINCT ON"}

func (sc *scope) hidesAfterGrouping(c column) bool {
	g := sc.grouping
	return g != nil && (sc.clause == "HAVING" || slices.Contains(afterGrouping, sc.clause) && g.grouped()) && g.key(c.value(terms.At{})) < 0
}

// only returns the one column that a name means.
func only(at terms.At, found []column, name string) column {
	if len(found) > 1 {
		hint := "give the tables or columns different names with AS"
		if a, b := found[0], found[1]; a.table != b.table && a.table != "" && b.table != "" {
			hint = "write " + a.table + "." + a.name + " or " + b.table + "." + b.name
		}
		fault.Hint(at, hint, "the column %q is ambiguous", name)
	}
	return found[0]
}

func (l *lowerer) unknownColumn(e *ast.ColumnNameExpr, sc *scope) {
	table, name := l.Spelling(e.Name.Table), l.Spelling(e.Name.Name)
	var tables, names []string
	for ; sc != nil; sc = sc.parent {
		for _, c := range sc.columns {
			tables = append(tables, c.table)
			if (table == "" || sameName(c.table, table)) && c.name != rowColumn {
				names = append(names, c.name)
			}
		}
		for _, a := range sc.aliases {
			if table == "" && !a.busy {
				names = append(names, a.name)
			}
		}
	}
	if table != "" && len(names) == 0 {
		unknownTable(l.NameAt(e.Name.Table), table, tables)
	}
	at := l.At(e)
	t := l.Token(tokens.Index(e.Name.Name))
	hint := suggest.Hint(name, names)
	switch {
	case t.Kind == tokens.Quoted && table == "" && l.Quote(at)[0] == '"':
		hint = strings.TrimSuffix("double quotes make a name; for a text write "+scalar.NewText(name).Quoted()+", or "+hint, ", or ")
	case hint != "":
	case len(names) > 0 && len(names) <= 12:
		hint = "the columns are " + strings.Join(names, ", ")
	}
	if table != "" {
		fault.Hint(at, hint, "%s has no column %q", table, name)
	}
	fault.Hint(at, hint, "unknown column %q", name)
}

func unknownTable(at terms.At, name string, known []string) {
	hint := suggest.Hint(name, known)
	known = slices.Compact(known)
	if hint == "" && len(known) > 0 && !slices.Contains(known, "") {
		hint = "the tables here are " + strings.Join(known, ", ")
	}
	fault.Hint(at, hint, "there is no table %q in this part of the query", name)
}

// binds reports whether variable ranges over one of the scope's own tables.
func (sc *scope) binds(variable string) bool {
	return slices.ContainsFunc(sc.columns, func(c column) bool { return c.variable == variable })
}
