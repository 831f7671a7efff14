package lower

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

// An item is one column of a select list, with stars written out.
type item struct {
	name   string
	at     terms.At
	expr   ast.ExprNode // nil for a column of a star
	column column
}

func (l *lowerer) itemValue(it item, sc *scope) nrc.Expr {
	if it.expr == nil {
		return it.column.value(it.at)
	}
	// An item's own alias does not count inside it.
	if i := slices.IndexFunc(sc.aliases, func(a *alias) bool { return a.expr == it.expr }); i >= 0 {
		sc.aliases[i].busy = true
		defer func() { sc.aliases[i].busy = false }()
	}
	return l.term(it.expr, sc)
}

// output is the record that a block builds: its columns, then the sort keys that are none of them.
type output struct {
	columns []string
	values  []nrc.Expr
	lists   []bool // which columns are lists
}

func (o *output) fields() []string {
	return fieldNames(append(slices.Clone(o.columns), slices.Repeat([]string{"sort"}, len(o.values)-len(o.columns))...))
}

// selectBlock lowers one SELECT. Every clause is first lowered over the rows of FROM; if the block
// turns out to be grouped, finishGrouping then restates the later ones over the groups.
func (l *lowerer) selectBlock(n *ast.SelectStmt, outer *scope) result {
	at := l.Extent(l.Anchor(n))
	var rows relation
	if n.From != nil {
		rows = l.from(n.From.TableRefs, outer)
	}
	sc := &scope{parent: outer, columns: rows.columns, windows: l.newWindowing(n.WindowSpecs)}
	distinctOn, fields := l.distinctOn(n.Fields.Fields)
	items := l.items(fields, sc)
	sc.clause = "WHERE"
	if n.Where != nil {
		rows = rows.where(l.At(n.Where).In("WHERE"), l.filter(n.Where, sc))
	}
	g := l.groupBy(at, n.GroupBy, items, sc)

	sc.grouping = g
	sc.clause = "SELECT"
	var out output
	for _, it := range items {
		out.columns, out.values = append(out.columns, it.name), append(out.values, l.itemValue(it, sc))
		out.lists = append(out.lists, isList(out.values[len(out.values)-1]))
	}
	sc.clause = "HAVING"
	if n.Having != nil {
		g.havingAt = l.At(n.Having.Expr).In("HAVING")
		g.having = l.filter(n.Having.Expr, sc)
	}
	l.windowClauses(sc)
	keys := l.sortKeys(n.OrderBy, &out, sc)
	distinctKeys := l.distinctOnFields(distinctOn, &out, sc)
	keysFollow := !n.Distinct || out.keysFollow()
	if n == l.outermost {
		l.writeLists(&out)
	}
	spread := l.gatherUnnested(sc.unnesting, &out)

	bag := spread(l.finishWindows(at, &out, sc, func(out *output) nrc.Expr {
		l.representKeys(g, out)
		if g.grouped() || g.having != nil {
			return l.finishGrouping(g, rows, out, sc)
		}
		return rows.around(at.Row(out.fields(), out.values))
	}))
	if distinctKeys != nil {
		bag = l.firstOfEach(l.Span(l.Anchor(n)+1, l.Anchor(n)+2).In("DISTINCT ON"), bag, &out, distinctKeys, keys)
	}
	if n.Distinct {
		bag = l.distinctRows(l.Span(l.Anchor(n), l.Anchor(n)+1).In("DISTINCT"), bag, &out, keysFollow)
	}
	r := l.ordered(bag, &out, keys, n.OrderBy, l.blockLimit(n), outer)
	r.synonyms = l.qualifiedNames(items, sc)
	return r
}

// qualifiedNames returns table.name for each item that is a column of one of the block's tables.
func (l *lowerer) qualifiedNames(items []item, sc *scope) []synonym {
	var names []synonym
	for i, it := range items {
		c := it.column
		if ref, ok := unparenthesised(it.expr).(*ast.ColumnNameExpr); ok {
			if found := matching(sc.columns, l.Spelling(ref.Name.Table), l.Spelling(ref.Name.Name)); len(found) == 1 {
				c = found[0]
			}
		}
		if c.table != "" {
			names = append(names, synonym{c.table, c.name, i})
		}
	}
	return names
}

// items writes out the stars of a select list, names its columns and adds its aliases to the scope.
func (l *lowerer) items(fields []*ast.SelectField, sc *scope) []item {
	var items []item
	for len(fields) > 0 {
		field := fields[0]
		if field.WildCard != nil {
			columns, taken := l.star(fields, sc)
			items = append(items, columns...)
			fields = fields[taken:]
			continue
		}
		fields = fields[1:]
		it := item{name: l.Spelling(field.AsName), at: l.At(field.Expr), expr: field.Expr}
		if field.AsName.O != "" {
			sc.aliases = append(sc.aliases, &alias{name: it.name, expr: it.expr})
		} else {
			it.name = l.defaultName(field.Expr, sc)
		}
		items = append(items, it)
	}
	return items
}

// defaultName is a column's name as its table spells it, or else the expression's text on one line.
func (l *lowerer) defaultName(e ast.ExprNode, sc *scope) string {
	if ref, ok := unparenthesised(e).(*ast.ColumnNameExpr); ok {
		written := l.columnName(ref.Name, sc)
		if found := written.among(sc.columns); len(found) > 0 && !sameName(found[0].otherName, written.name) {
			return found[0].name
		}
		return l.Spelling(ref.Name.Name)
	}
	var name strings.Builder
	first, last := l.First(e), l.Last(e)
	for i := first; i <= last; i++ {
		if i > first && l.Token(i).Start > l.Token(i-1).End {
			name.WriteByte(' ')
		}
		name.WriteString(l.Quote(l.Span(i, i)))
	}
	return name.String()
}

// position returns the column that an item of GROUP BY or ORDER BY names by number, or -1.
func (l *lowerer) position(e ast.ExprNode, columns int, clause string) int {
	e = unparenthesised(e)
	first, last := l.First(e), l.Last(e)
	if l.Token(last).Kind != tokens.Number || first < last && (first+1 < last || l.Key(first) != "-") {
		return -1
	}
	text := l.Quote(l.At(e))
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 || n > columns {
		fault.Fail(l.At(e), "%s %s names no column: the query selects %s", clause, text, columnCount(columns))
	}
	return n - 1
}

// byAll reports whether the items of a GROUP BY or ORDER BY are the word ALL.
func (l *lowerer) byAll(items []*ast.ByItem) bool {
	all := l.First(items[0].Expr)
	if l.Key(all) == "ALL" && (len(items) > 1 || l.Last(items[0].Expr) > all) {
		fault.Fail(l.Span(all, all), "ALL stands for every column, so nothing can be added to it")
	}
	return l.Key(all) == "ALL"
}

// bareName returns the name that e is, or "".
func (l *lowerer) bareName(e ast.ExprNode) string {
	if ref, ok := unparenthesised(e).(*ast.ColumnNameExpr); ok && ref.Name.Table.O == "" {
		return l.Spelling(ref.Name.Name)
	}
	return ""
}

// sortKeys lowers ORDER BY. A key that is no column of the output is added to it.
func (l *lowerer) sortKeys(n *ast.OrderByClause, out *output, sc *scope) []nrc.SortKey {
	if n == nil {
		return nil
	}
	sc.clause = "ORDER BY"
	if l.byAll(n.Items) {
		var keys []nrc.SortKey
		for i, field := range out.fields() {
			out.checkSortable(l.At(n.Items[0].Expr), i)
			keys = append(keys, l.sortKey(n.Items[0], field))
		}
		return keys
	}
	positions := make([]int, len(n.Items))
	for k, by := range n.Items {
		positions[k] = l.sortColumn(by.Expr, out, sc)
		out.checkSortable(l.At(by.Expr), positions[k])
	}
	keys := make([]nrc.SortKey, len(n.Items))
	fields := out.fields()
	for k, by := range n.Items {
		keys[k] = l.sortKey(by, fields[positions[k]])
	}
	return keys
}

func (o *output) checkSortable(at terms.At, column int) {
	if column < len(o.lists) && o.lists[column] {
		fault.Refuse(at, "ORDER BY a list", "sort by its length or by an item")
	}
}

func (l *lowerer) sortColumn(e ast.ExprNode, out *output, sc *scope) int {
	if i := l.position(e, len(out.columns), "ORDER BY"); i >= 0 {
		return i
	}
	name := l.bareName(e)
	if sc.grouping == nil && name == "" { // after a finished query
		if ref, ok := unparenthesised(e).(*ast.ColumnNameExpr); !ok {
			name = l.defaultName(e, sc) // as in ... UNION ... ORDER BY COUNT(*)
		} else if matching(sc.columns, l.Spelling(ref.Name.Table), l.Spelling(ref.Name.Name)) == nil {
			fault.Hint(l.At(e), "write a column's name or position", "this ORDER BY sees only what the query selects")
		}
	}
	if name != "" {
		named := -1
		for i, column := range out.columns {
			switch {
			case !sameName(column, name):
			case named < 0 || column == name && out.columns[named] != name:
				named = i
			case column == out.columns[named] && !terms.Equal(out.values[i], out.values[named]):
				fault.Hint(l.At(e), "use its position", "ORDER BY %s is ambiguous: several columns have this name", name)
			}
		}
		if named >= 0 {
			return named
		}
	}
	l.compareAlike(e)
	value := l.value(e, sc)
	if c, ok := value.(*nrc.Const); ok && l.Token(l.First(e)).Kind == tokens.Text {
		fault.Hint(l.At(e), `for a column write "`+c.Value.Text+`"`, "ORDER BY a text sorts nothing")
	}
	if i := slices.IndexFunc(out.values, func(v nrc.Expr) bool { return terms.Equal(v, value) }); i >= 0 {
		return i
	}
	out.values = append(out.values, value)
	return len(out.values) - 1
}

func (l *lowerer) sortKey(by *ast.ByItem, field string) nrc.SortKey {
	after := l.Last(by.Expr) + 1
	if l.Key(after) == "ASC" || l.Key(after) == "DESC" {
		after++
	}
	return nrc.SortKey{Field: field, Descending: by.Desc, NullsFirst: l.Spells(after, "NULLS FIRST")}
}

// ordered sorts and cuts a bag of out's records, and then drops the extra sort keys.
func (l *lowerer) ordered(bag nrc.Expr, out *output, keys []nrc.SortKey, by *ast.OrderByClause, limit int, outer *scope) result {
	order := &nrc.Order{Of: bag, Keys: keys}
	if by != nil {
		order.Info = l.Span(l.First(by.Items[0].Expr)-2, l.Last(by.Items[len(by.Items)-1].Expr)).In("ORDER BY").Info()
	}
	if limit > 0 {
		bag = l.limited(order, out.fields(), limit, outer)
	} else if keys != nil {
		bag = order
	}
	fields := out.fields()[:len(out.columns)]
	if len(out.values) > len(fields) {
		bag = l.projected(bag, fields, fields)
	}
	return result{bag: bag, columns: out.columns, fields: fields, lists: out.lists}
}

// sorted applies ORDER BY and LIMIT to a finished query, such as a UNION. The keys see only its columns.
func (l *lowerer) sorted(r result, by *ast.OrderByClause, limit *ast.Limit, outer *scope) result {
	if by == nil && limit == nil {
		return r
	}
	at := terms.Of(r.bag).In("")
	rows := r.rows(at, "", l.vars.Fresh("row"))
	out := output{columns: r.columns, values: columnValues(at, rows.columns), lists: r.lists}
	keys := l.sortKeys(by, &out, &scope{parent: outer, columns: withSynonyms(rows.columns, r.synonyms)})
	if !slices.Equal(out.fields(), r.fields) {
		r.bag = rows.around(at.Row(out.fields(), out.values))
	}
	return l.ordered(r.bag, &out, keys, by, limitToken(limit), outer)
}

// withSynonyms adds the names that are not taken yet, so that the leftmost query decides.
func withSynonyms(columns []column, synonyms []synonym) []column {
	columns = slices.Clip(columns)
	for _, s := range synonyms {
		if matching(columns, s.table, s.name) == nil {
			c := columns[s.position]
			c.table = s.table
			c.name = s.name
			c.merged = s.table != ""
			columns = append(columns, c)
		}
	}
	return columns
}
