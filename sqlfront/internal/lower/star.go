package lower

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/sqlfront/internal/fault"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

// star writes out the * that starts fields. It also returns how many fields that takes: the items of its
// REPLACE follow it.
func (l *lowerer) star(fields []*ast.SelectField, sc *scope) (items []item, taken int) {
	first := l.WrittenFor(fields[0].Offset)
	schema, table := l.Spelling(fields[0].WildCard.Schema), l.Spelling(fields[0].WildCard.Table)
	last := first + 2*tokens.OneIf(schema != "") + 2*tokens.OneIf(table != "")
	at := l.Span(first, last)
	items = l.starItems(at, schema, table, sc)
	for _, i := range l.Token(last).Columns {
		excluded := l.itemsNamed(items, i)
		items = slices.DeleteFunc(items, func(it item) bool { return slices.Contains(excluded, it.column) })
	}
	if len(items) == 0 {
		fault.Fail(at, "EXCLUDE leaves no column")
	}
	taken = 1
	for ; taken < len(fields) && l.WrittenFor(fields[taken].Offset) < l.Token(last).Last; taken++ {
		l.replaceItem(items, fields[taken])
	}
	return items, taken
}

func (l *lowerer) starItems(at terms.At, schema, table string, sc *scope) []item {
	var items []item
	var tables []string
	for _, c := range sc.columns {
		tables = append(tables, c.table)
		if table == "" && !c.merged || table != "" && sameName(c.table, table) && c.inSchema(schema) && c.name != rowColumn {
			items = append(items, item{name: c.name, at: at, column: c})
		}
	}
	l.lowered += len(items)
	switch {
	case l.lowered > maxTerms:
		tooLarge(at)
	case len(items) > 0:
	case table != "":
		unknownTable(at, table, tables)
	default:
		fault.Fail(at, "* needs a FROM clause")
	}
	return items
}

// itemsNamed returns the columns of a star's items that the name at token i means. There is at least one.
func (l *lowerer) itemsNamed(items []item, i int) []column {
	name, table := l.Token(i).Text, ""
	if l.Key(i-1) == "." {
		table = l.Token(i - 2).Text
	}
	var all, found []column
	for _, it := range items {
		all = append(all, it.column)
		if sameName(it.name, name) && (table == "" || sameName(it.column.table, table)) {
			found = append(found, it.column)
		}
	}
	if found == nil {
		fault.Hint(l.Span(i, i), suggest.Hint(name, columnNames(all)), "this * has no column %q", name)
	}
	return found
}

func (l *lowerer) replaceItem(items []item, field *ast.SelectField) {
	if field.AsName.O == "" {
		first := l.WrittenFor(field.Offset)
		fault.Fail(l.Span(first, first), "REPLACE is written * REPLACE (value AS column)")
	}
	at := l.NameAt(field.AsName)
	replaced := only(at, l.itemsNamed(items, tokens.Index(field.AsName)), l.Spelling(field.AsName))
	it := &items[slices.IndexFunc(items, func(it item) bool { return it.column == replaced })]
	if it.expr != nil {
		fault.Fail(at, "REPLACE names %q twice", it.name)
	}
	it.at = l.At(field.Expr)
	it.expr = field.Expr
}
