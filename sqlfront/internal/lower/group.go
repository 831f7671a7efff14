package lower

import (
	"maps"
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

// A grouped block builds one record for each row, of the keys and of what the aggregates read.
// SELECT C + 1, SUM(D) FROM S GROUP BY C is
//
//	for g in group(for s in S: {(C: s.C, D: s.D)} by C):
//	  {(g.key.C + 1, total(x.D for x in g.rows))}
//
// The select list is first lowered like any other, to s.C + 1, except that an aggregate becomes its
// fold at once. Then each term that equals a key is replaced, and any use of s that remains is an error.

// grouping is what a block's GROUP BY, aggregates and HAVING amount to.
type grouping struct {
	at       terms.At
	variable string // the group, or without GROUP BY the bag of all rows
	names    terms.Names
	fields   []string // of the record for each row: the keys, then the aggregates' inputs
	values   []nrc.Expr
	keys     int
	folds    bool // whether there is an aggregate

	sets          []keySet // nil for a plain GROUP BY
	groupingCalls []groupingCall

	having   nrc.Expr
	havingAt terms.At
}

func (g *grouping) grouped() bool { return g.keys > 0 || g.folds || g.sets != nil }

// clone returns a grouping to which aggregates can be added without changing g.
func (g *grouping) clone() *grouping {
	other := *g
	other.names = maps.Clone(g.names)
	other.fields = slices.Clip(g.fields)
	other.values = slices.Clip(g.values)
	other.groupingCalls = slices.Clip(g.groupingCalls)
	return &other
}

func (g *grouping) find(value nrc.Expr, among int) int {
	return slices.IndexFunc(g.values[:among], func(v nrc.Expr) bool { return terms.Equal(v, value) })
}

// key returns which key value is, or -1.
func (g *grouping) key(value nrc.Expr) int { return g.find(value, g.keys) }

// field returns the field that holds value in each row's record, adding it if need be.
func (g *grouping) field(value nrc.Expr, stem string) string {
	if i := g.find(value, len(g.values)); i >= 0 {
		return g.fields[i]
	}
	if column, ok := value.(*nrc.Field); ok {
		stem = column.Name
	}
	g.fields, g.values = append(g.fields, g.names.Fresh(stem)), append(g.values, value)
	return g.fields[len(g.fields)-1]
}

// fieldsFor returns the fields that hold values, each once.
func (g *grouping) fieldsFor(values []nrc.Expr) []string {
	var fields []string
	for _, value := range values {
		if field := g.field(value, "v"); !slices.Contains(fields, field) {
			fields = append(fields, field)
		}
	}
	return fields
}

// rows returns the bag that an aggregate folds.
func (g *grouping) rows(l *lowerer, at terms.At) nrc.Expr {
	g.folds = true
	if g.keys > 0 || g.sets != nil {
		return at.Path(g.variable, nrc.GroupRows)
	}
	if g.variable == "" {
		g.variable = l.vars.Fresh("rows")
	}
	return at.Var(g.variable)
}

func (l *lowerer) groupBy(block terms.At, n *ast.GroupByClause, items []item, sc *scope) *grouping {
	g := &grouping{at: block, names: terms.Names{}}
	if n == nil {
		return g
	}
	sc.clause = "GROUP BY"
	if l.byAll(n.Items) {
		l.addSelectedKeys(g, items, sc)
	} else if !l.addSets(g, n.Items, items, sc) {
		for _, by := range n.Items {
			l.addKey(g, by.Expr, items, sc)
		}
	}
	g.at = l.Span(l.First(n.Items[0].Expr)-2, l.Last(n.Items[len(n.Items)-1].Expr)).In("GROUP BY")
	g.keys = len(g.values)
	g.variable = l.vars.Fresh("g")
	return g
}

// addKey adds one item of a GROUP BY, and returns the fields of its keys: a row has several.
func (l *lowerer) addKey(g *grouping, e ast.ExprNode, items []item, sc *scope) (fields []string) {
	if i := l.position(e, len(items), "GROUP BY"); i >= 0 {
		return []string{g.field(l.itemValue(items[i], sc), keyStem(items[i].name))}
	}
	if l.Token(l.First(e)).Kind == tokens.Text && l.First(e) == l.Last(e) {
		fault.Hint(l.At(e), "write a column's name bare or in double quotes", "GROUP BY a text makes one group")
	}
	l.compareAlike(e)
	for _, key := range l.tuple(e, sc) {
		fields = append(fields, g.field(key, keyStem(l.bareName(e))))
	}
	return fields
}

// addSelectedKeys lowers GROUP BY ALL: the keys are the items that read a column and have no aggregate
// or window function.
func (l *lowerer) addSelectedKeys(g *grouping, items []item, sc *scope) {
	windows := sc.windows
	defer func() { sc.windows = windows }()
	sc.clause = "GROUP BY ALL"
	for _, it := range items {
		trial := &grouping{names: terms.Names{}}
		sc.grouping = trial
		sc.windows = &windowing{record: &grouping{names: terms.Names{}}, named: windows.named}
		value := l.itemValue(it, sc)
		checkSize(value)
		if !trial.folds && sc.windows.variable == "" && slices.ContainsFunc(terms.Free(value), sc.binds) {
			g.field(value, keyStem(it.name))
		}
	}
}

func keyStem(name string) string {
	if name == "" || tokens.WordLength(name) < len(name) {
		return "k"
	}
	return name
}

// finishGrouping returns the block's bag, given its rows and its output over them.
func (l *lowerer) finishGrouping(g *grouping, rows relation, out *output, sc *scope) nrc.Expr {
	if g.sets != nil {
		return l.finishSets(g, rows, out, sc)
	}
	at := g.at
	records := rows.around(at.In("").Row(g.fields, g.values))
	values := make([]nrc.Expr, len(out.values))
	for i, value := range out.values {
		values[i] = l.overGroups(g, value, sc)
	}
	row := &nrc.Single{Info: at.Info(), Elem: &nrc.Record{Info: at.Info(), Names: out.fields(), Fields: values}}
	var body nrc.Expr = row
	if g.having != nil {
		body = g.havingAt.When(l.overGroups(g, g.having, sc), row)
	}
	switch {
	case g.keys == 0:
		row.Over = g.rows(l, at)
		return at.Let(g.variable, records, body)
	case g.folds:
		return at.For(g.variable, at.Group(records, g.fields[:g.keys]), body)
	default:
		return at.For(g.variable, at.Distinct(records), body)
	}
}

// overGroups restates a term over rows as one over groups.
func (l *lowerer) overGroups(g *grouping, value nrc.Expr, sc *scope) nrc.Expr {
	checkSize(value)
	return terms.Replace(value, func(e nrc.Expr) nrc.Expr {
		at := terms.Of(e)
		if i := g.key(e); i >= 0 && slices.ContainsFunc(terms.Free(e), sc.binds) {
			if g.folds {
				return at.Path(g.variable, nrc.GroupKey, g.fields[i])
			}
			return at.Path(g.variable, g.fields[i])
		}
		if field, ok := e.(*nrc.Field); ok {
			if row, ok := field.Of.(*nrc.Var); ok && sc.binds(row.Name) {
				name := field.Name
				if i := slices.IndexFunc(sc.columns, func(c column) bool { return c.variable == row.Name && c.field == name }); i >= 0 {
					name = sc.columns[i].name
				}
				written := l.Quote(at)
				if strings.HasSuffix(written, "*") {
					written = name
				}
				fault.Hint(at, "add it to GROUP BY, or write any_value("+written+") for that of some row, or arg_max("+written+", x) for that of the row with the largest x", "the column %q has no single value for a group", name)
			}
		}
		return nil
	})
}
