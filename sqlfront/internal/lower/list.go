package lower

import (
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
)

// A list is a record that holds a bag:
//
//	(known: true, items: {(value: 1), (value: 2)})
//
// The list that is NULL is not known and has no items, which is also what nrc.Check makes of a NULL that
// stands for such a record. Items are copied in and out, so they keep their where-provenance. A list that
// reaches the result is written as a text.

const (
	knownField = "known"
	itemsField = "items"
	itemField  = "value"
)

// listMark is put in place of the type of a term that is a list. It is all that the lowering knows of
// types, and nrc.Check ignores it.
var listMark = nrc.RecordOf(nil, nil)

func isList(e nrc.Expr) bool {
	if let, ok := e.(*nrc.Let); ok {
		return isList(let.Body)
	}
	if choice, ok := e.(*nrc.If); ok {
		return isList(choice.Then) || isList(choice.Else)
	}
	return e.Meta().Type == listMark
}

// marked notes that a term which has just been built is a list, if it is.
func marked(e nrc.Expr, list bool) nrc.Expr {
	if list {
		e.Meta().Type = listMark
	}
	return e
}

func newList(at terms.At, known, items nrc.Expr) nrc.Expr {
	return marked(&nrc.Record{Info: at.Info(), Names: []string{knownField, itemsField}, Fields: []nrc.Expr{known, items}}, true)
}

func listItem(at terms.At, value nrc.Expr) nrc.Expr {
	return at.Row([]string{itemField}, []nrc.Expr{value})
}

// noItems is empty, yet has items with a field, as the code that takes a list apart expects.
func noItems(at terms.At) nrc.Expr { return at.When(at.Bool(false), listItem(at, at.Null())) }

// listPart returns one of the two fields of a list.
func listPart(list nrc.Expr, name string) nrc.Expr {
	if let, ok := list.(*nrc.Let); ok {
		return terms.Of(let).Let(let.Name, let.Value, listPart(let.Body, name))
	}
	if record, ok := list.(*nrc.Record); ok {
		return record.Fields[slices.Index(record.Names, name)]
	}
	return terms.Of(list).Field(list, name)
}

// list lowers an operand that must be a list, or NULL.
func (l *lowerer) list(e ast.ExprNode, sc *scope) nrc.Expr { return l.asList(e, l.term(e, sc)) }

func (l *lowerer) asList(e ast.ExprNode, list nrc.Expr) nrc.Expr {
	at := l.At(e)
	if c, ok := list.(*nrc.Const); ok && !c.Value.Valid {
		return newList(at, at.Bool(false), noItems(at))
	}
	if !isList(list) {
		fault.Hint(at, "make one with string_split(s, ','), list(x) or ARRAY[x, y]", "this is not a list")
	}
	return list
}

// ofList returns what body makes of the items of a list, or NULL for the list that is NULL.
func (l *lowerer) ofList(at terms.At, list nrc.Expr, body func(items sample) nrc.Expr) nrc.Expr {
	return l.shared(list, func(list nrc.Expr) nrc.Expr {
		items := sample{at: at, vars: l.vars, bag: at.Field(list, itemsField), field: itemField}
		return at.If(at.Field(list, knownField), body(items), at.Null())
	})
}

// list is the aggregate, which is NULL for no rows.
func (s sample) list() nrc.Expr {
	return newList(s.at, s.at.Call(">", s.size(), s.at.Int(0)), s.items())
}

func (s sample) items() nrc.Expr {
	x := s.vars.Fresh("x")
	return s.at.For(x, s.bag, listItem(s.at, s.at.Path(x, s.field)))
}

// joined joins the items that are not NULL. With none it is the empty text.
func (l *lowerer) joined(s sample, separator string, spell func(x nrc.Expr) nrc.Expr) nrc.Expr {
	s.separator = separator
	return l.conditional(s.at, "coalesce", []nrc.Expr{s.foldOf(nrc.Concat, spell), s.at.Const(scalar.NewText(""))})
}

// listAsText writes a list as DuckDB does: [1, 2, NULL].
func (l *lowerer) listAsText(at terms.At, list nrc.Expr) nrc.Expr {
	return l.ofList(at, list, func(items sample) nrc.Expr {
		inside := l.joined(items, ", ", func(x nrc.Expr) nrc.Expr { return at.Call("list_item", x) })
		return at.Call("||", at.Const(scalar.NewText("[")), inside, at.Const(scalar.NewText("]")))
	})
}

// withListsAsText finishes the last query of a script.
func (l *lowerer) withListsAsText(r result) result {
	if !slices.Contains(r.lists, true) {
		return r
	}
	at := terms.Of(r.bag).In("")
	rows := r.rows(at, "", l.vars.Fresh("row"))
	out := output{columns: r.columns, values: columnValues(at, rows.columns), lists: r.lists}
	l.writeLists(&out)
	r.bag = rows.around(at.Row(r.fields, out.values))
	r.lists = nil
	return r
}

func (l *lowerer) writeLists(out *output) {
	for i, list := range out.lists {
		if list {
			out.values[i] = l.listAsText(terms.Of(out.values[i]), out.values[i])
		}
	}
	out.lists = nil
}

// unitedLists says which columns are lists on either side of a union. The other side may have NULL there.
func unitedLists(a, b result) []bool {
	lists := make([]bool, len(a.fields))
	for i := range lists {
		lists[i] = a.isList(i) || b.isList(i)
	}
	return lists
}

func (r result) isList(column int) bool { return column < len(r.lists) && r.lists[column] }

// An unnesting is the loop that the unnest of a select list adds to each row.
type unnesting struct {
	at       terms.At
	variable string
	items    nrc.Expr
}

func (c call) unnest() nrc.Expr {
	if c.sc.clause != "SELECT" && c.sc.clause != "ORDER BY" {
		fault.Hint(c.at, "put it in FROM, as in FROM t, unnest(list) AS u(item)", "unnest cannot be used in %s", c.sc.clause)
	}
	items := listPart(c.list(c.args[0], c.sc), itemsField)
	checkSize(items)
	if c.sc.unnesting == nil {
		c.sc.unnesting = &unnesting{c.at, c.vars.Fresh("item"), items}
	} else if !terms.Equal(items, c.sc.unnesting.items) {
		fault.Refuse(c.at, "a second unnest in one SELECT", "put them in FROM, and pair them by WITH ORDINALITY")
	}
	return c.at.Path(c.sc.unnesting.variable, itemField)
}

// gatherUnnested makes one bag of the values that read the unnested item, so that a block builds its rows as
// it would without unnest, after any grouping. The function that it returns then spreads each row over its bag.
func (l *lowerer) gatherUnnested(u *unnesting, out *output) (spread func(bag nrc.Expr) nrc.Expr) {
	if u == nil {
		return func(bag nrc.Expr) nrc.Expr { return bag }
	}
	at := u.at
	fields := out.fields()
	row, item := l.vars.Fresh("row"), l.vars.Fresh("item")
	spreadValues := at.Fields(at.Var(row), fields)
	var names []string
	var values []nrc.Expr
	holder := -1
	for i, value := range out.values {
		checkSize(value)
		if slices.Contains(terms.Free(value), u.variable) {
			names, values = append(names, fields[i]), append(values, value)
			spreadValues[i] = at.Path(item, fields[i])
			out.values[i] = at.Null()
			holder = i
		}
	}
	if holder < 0 {
		fault.Refuse(at, "unnest here", "put it in FROM, as in FROM t, unnest(list) AS u(item)")
	}
	out.values[holder] = at.For(u.variable, u.items, at.Row(names, values))
	return func(bag nrc.Expr) nrc.Expr {
		return at.For(row, bag, at.For(item, at.Path(row, fields[holder]), at.Row(fields, spreadValues)))
	}
}

// tableFunction returns the call if a table in FROM is a function, and otherwise nil.
func (l *lowerer) tableFunction(n ast.ResultSetNode) *ast.FuncCallExpr {
	block, ok := n.(*ast.SelectStmt)
	if !ok || !l.Token(l.Anchor(n)).IsTable {
		return nil
	}
	f, _ := block.Fields.Fields[0].Expr.(*ast.FuncCallExpr)
	if f == nil {
		fault.Refuse(l.Span(l.Anchor(n), l.Anchor(n)), "an aggregate in FROM", "")
	}
	return f
}

// functionTable lowers a function in FROM: a row for each item of its list.
func (l *lowerer) functionTable(f *ast.FuncCallExpr, outer *scope) result {
	at := l.At(f)
	sc := &scope{parent: outer, clause: "FROM"}
	name := strings.ToLower(l.Spelling(f.FnName))
	var list nrc.Expr
	switch {
	case name == "unnest" && len(f.Args) == 1:
		list = l.list(f.Args[0], sc)
	case listMakers[name] != nil:
		list = l.list(f, sc)
	default:
		fault.Refuse(l.NameAt(f.FnName), "this use of "+name+" in FROM", "a table is a file, as in FROM 'sales.csv'; or unnest(list), generate_series or string_split")
	}
	r := result{bag: listPart(list, itemsField), columns: []string{name}, fields: []string{itemField}}
	if name == "string_split" { // as in SQL Server
		r.columns[0] = itemField
	}
	if l.Spells(l.Last(f)+1, "WITH ORDINALITY") {
		r = numbered(at, r)
	}
	return r
}
