package lower

import (
	"path"
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

// fileEndings are those by which FROM sales.csv names a file, and not a table in a schema.
var fileEndings = strings.Fields("csv tsv tab psv txt dat json jsonl ndjson parquet xlsx")

// table finds a WITH table, a table of the script or an input table. It also returns the name that
// qualifies its columns.
func (l *lowerer) table(n *ast.TableName, sc *scope) (result, string) {
	at := l.Span(l.Anchor(n), tokens.Index(n.Name))
	schema, name := l.Spelling(n.Schema), l.Spelling(n.Name)
	switch {
	case l.Token(tokens.Index(n.Name)).Kind == tokens.Text && schema == "":
		return l.file(at, name)
	case schema != "" && slices.Contains(fileEndings, strings.ToLower(name)):
		return l.file(at, schema+"."+name)
	}
	named := sc.withTable(name)
	if named == nil || schema != "" {
		named = l.definedTable(name)
	}
	if named != nil {
		table := named.result
		table.bag = at.Var(named.bag.(*nrc.Var).Name)
		return table, named.name
	}
	table, err := l.input(at, schema, name)
	if err == nil {
		return table, name
	}
	if other, own, ok := l.otherReading(at, schema, name); ok {
		return other, own
	}
	panic(l.tableError(at, name, err, sc))
}

// otherReading tries the rarer things that a table's name can be.
func (l *lowerer) otherReading(at terms.At, schema, name string) (_ result, own string, ok bool) {
	parts := strings.Split(name, ".")
	switch last := len(parts) - 1; {
	case schema != "": // a file with an unusual ending
		table, err := l.input(at, "", schema+"."+name)
		return table, schema, err == nil
	case last > 0: // `project.dataset.table`
		table, err := l.input(at, parts[last-1], parts[last])
		return table, parts[last], err == nil
	}
	return result{bag: at.Unit()}, name, sameName(name, "dual")
}

func (l *lowerer) file(at terms.At, filePath string) (result, string) {
	table, err := l.input(at, "", filePath)
	if err != nil {
		panic(&nrc.Error{At: nrc.Origin(at), Message: err.Error(), Cause: err})
	}
	own, _, _ := strings.Cut(path.Base(strings.ReplaceAll(filePath, `\`, "/")), ".")
	return table, own
}

// input asks the catalog for a table. One that knows no schemas is asked for the name alone.
func (l *lowerer) input(at terms.At, schema, name string) (_ result, err error) {
	var canonical string
	var columns []string
	if qualified, ok := l.catalog.(qualifiedCatalog); ok && schema != "" {
		canonical, columns, err = qualified.QualifiedTable(schema, name)
	} else {
		canonical, columns, err = l.catalog.Table(name)
	}
	return result{bag: &nrc.Table{Info: at.Info(), Name: canonical}, columns: columns, fields: columns}, err
}

// tableError places an error of the catalog, which does not know the names that the query defines.
func (l *lowerer) tableError(at terms.At, name string, err error, sc *scope) *nrc.Error {
	var known []string
	for _, d := range l.script.defined {
		known = append(known, d.name)
	}
	for ; sc != nil; sc = sc.parent {
		if sc.with != nil {
			known = append(known, sc.with.name)
		}
	}
	known = slices.DeleteFunc(known, func(other string) bool { return sameName(other, name) })
	return &nrc.Error{At: nrc.Origin(at), Message: err.Error(), Cause: err, Hint: suggest.Hint(name, known)}
}

// rowColumn names a hidden column that is true in each row of a table, and so NULL in a row of padding.
const rowColumn = "(row)"

// withRowColumn adds it to a table that COUNT(t.*) counts.
func (l *lowerer) withRowColumn(at terms.At, rows relation, table string) relation {
	if !slices.ContainsFunc(l.counted, func(name string) bool { return sameName(name, table) }) {
		return rows
	}
	columns := append(slices.Clip(rows.columns), column{table: table, name: rowColumn, merged: true})
	fields := fieldNames(columnNames(columns))
	bag := rows.around(at.Row(fields, append(columnValues(at, rows.columns), at.Bool(true))))
	return rebound(at, l.vars.Fresh(rows.steps[0].variable), bag, columns, fields)
}

// countedRow returns the operand of COUNT(t.*), given the token t.
func (l *lowerer) countedRow(i int, sc *scope) nrc.Expr {
	at, table := l.Span(i, i), l.Token(i).Text
	var tables []string
	for ; sc != nil; sc = sc.parent {
		if found := matching(sc.columns, table, rowColumn); len(found) > 0 {
			return only(at, found, table+".*").value(at)
		}
		for _, c := range sc.columns {
			tables = append(tables, c.table)
		}
	}
	unknownTable(at, table, tables)
	return nil
}

// A columnName is a reference taken apart. Any but the name may be empty.
type columnName struct{ schema, table, name string }

// columnName reads a.b and a.b.c as a column of a table if there is one, and otherwise as a column that has
// dots in its name, as a nested field of JSON does.
func (l *lowerer) columnName(n *ast.ColumnName, sc *scope) columnName {
	written := columnName{l.Spelling(n.Schema), l.Spelling(n.Table), l.Spelling(n.Name)}
	if written.table == "" {
		return written
	}
	dotted := written.table + "." + written.name
	readings := []columnName{written, {table: written.schema, name: dotted}}
	if written.schema != "" {
		readings = append(readings, columnName{name: written.schema + "." + dotted})
	}
	for _, reading := range readings {
		for s := sc; s != nil; s = s.parent {
			if len(reading.among(s.columns)) > 0 {
				return reading
			}
		}
	}
	return written
}

// among returns the columns that the name may mean.
func (n columnName) among(columns []column) []column {
	return slices.DeleteFunc(matching(columns, n.table, n.name), func(c column) bool { return !c.inSchema(n.schema) })
}

func (c column) inSchema(schema string) bool {
	return schema == "" || c.schema == "" || sameName(c.schema, schema)
}
