package lower

import (
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

// listMakers are the functions that make a list of scalars, and listFunctions those that take a list first.
// They are filled by init, as they lower calls in turn.
var (
	listMakers    map[string]func(call) nrc.Expr
	listFunctions map[string]listFunction
)

type listFunction struct {
	most  int // operands, of which the last is optional where a function has a default for it
	lower func(c call, list nrc.Expr) nrc.Expr
}

func init() {
	listMakers = map[string]func(call) nrc.Expr{}
	for names, lower := range map[string]func(call) nrc.Expr{
		"list_value list_pack array":                         call.listOfOperands,
		"string_split str_split string_to_array split":       func(c call) nrc.Expr { return c.split("count_parts", "split_part") },
		"regexp_split_to_array string_split_regex":           func(c call) nrc.Expr { return c.split("regexp_count_parts", "regexp_split_part") },
		"regexp_extract_all":                                 func(c call) nrc.Expr { return c.split("regexp_count", "regexp_nth") },
		"generate_series generate_array generate_date_array": func(c call) nrc.Expr { return c.series(true) },
		"range":                      func(c call) nrc.Expr { return c.series(false) },
		"list_prepend array_prepend": call.prepend,
	} {
		for name := range strings.FieldsSeq(names) {
			listMakers[name] = lower
		}
	}
	folded := func(aggregate func(sample) nrc.Expr) listFunction {
		return listFunction{1, func(c call, list nrc.Expr) nrc.Expr { return c.ofList(c.at, list, aggregate) }}
	}
	listFunctions = map[string]listFunction{}
	for names, f := range map[string]listFunction{
		"len length cardinality array_size": folded(sample.size),
		"array_length":                      {2, call.arrayLength},
		"list_count":                        folded(folding(nrc.Count)),
		"list_sum":                          folded(folding(nrc.Total)),
		"list_min":                          folded(folding(nrc.Min)),
		"list_max":                          folded(folding(nrc.Max)),
		"list_avg":                          folded(sample.mean),
		"list_contains array_contains list_has contains": {2, call.contains},
		"list_extract list_element array_extract":        {2, call.element},
		"array_to_string array_join":                     {2, call.join},
		"list_append array_append":                       {2, call.appended},
		"list_concat array_concat array_cat list_cat": {2, func(c call, list nrc.Expr) nrc.Expr {
			return concatenated(c.at, "or", list, c.list(c.operand(1), c.sc))
		}},
		"list_sort array_sort": {1, reshaped(func(s sample) nrc.Expr {
			return &nrc.Order{Info: s.at.Info(), Of: s.bag, Keys: []nrc.SortKey{s.order()}}
		})},
		"list_distinct array_distinct": {1, reshaped(func(s sample) nrc.Expr { return s.at.Distinct(s.withoutNulls().bag) })},
	} {
		for name := range strings.FieldsSeq(names) {
			listFunctions[name] = f
		}
	}
}

// onLists lowers a call that makes or takes a list, or returns nil.
func (c call) onLists(t *tokens.Token) nrc.Expr {
	switch {
	case t.IsList:
		return c.listOfOperands()
	case t.Key == "[":
		return c.subscript()
	case c.name == "unnest" && len(c.args) == 1:
		return c.unnest()
	case listMakers[c.name] != nil:
		return listMakers[c.name](c)
	}
	f, ok := listFunctions[c.name]
	if !ok {
		return nil
	}
	first := c.term(c.operand(0), c.sc)
	if prim.Lookup(c.name) && !isList(first) {
		return c.at.Call(c.name, append([]nrc.Expr{first}, c.each(c.args[1:], c.sc)...)...)
	}
	if len(c.args) > f.most {
		c.failCount()
	}
	return f.lower(c, c.asList(c.args[0], first))
}

// operand returns operand i, which must be there.
func (c call) operand(i int) ast.ExprNode {
	if i >= len(c.args) {
		c.failCount()
	}
	return c.args[i]
}

// listOfOperands lowers [a, b], and ARRAY(query).
func (c call) listOfOperands() nrc.Expr {
	at := c.at
	if len(c.args) == 0 {
		return newList(at, at.Bool(true), noItems(at))
	}
	if sub, ok := c.args[0].(*ast.SubqueryExpr); ok && c.Key(c.First(sub)-1) == "ARRAY" {
		q := c.query(sub, c.sc)
		if len(q.fields) != 1 || q.isList(0) {
			fault.Fail(at, "the query of an ARRAY must have 1 column, which is no list")
		}
		return newList(at, at.Bool(true), sample{at: at, vars: c.vars, bag: q.bag, field: q.fields[0]}.items())
	}
	var items []nrc.Expr
	for _, value := range c.each(c.args, c.sc) {
		items = append(items, listItem(at, value))
	}
	return newList(at, at.Bool(true), at.Union(items...))
}

// tabulated returns the list of item(1) to item(length), which is NULL if length is.
func (l *lowerer) tabulated(at terms.At, length nrc.Expr, item func(n nrc.Expr) nrc.Expr) nrc.Expr {
	n := l.vars.Fresh("n")
	return newList(at, at.Call("not", at.Call("isnull", length)), at.For(n, &nrc.Range{Info: at.Info(), Count: length}, listItem(at, item(at.Var(n)))))
}

// numbered adds the column of WITH ORDINALITY.
func numbered(at terms.At, r result) result {
	const name = "ordinality"
	r.bag = &nrc.Window{Info: at.Info(), Of: r.bag, Calls: []nrc.WindowCall{{Name: name, Func: nrc.WindowRowNumber, At: nrc.Origin(at)}}}
	r.columns, r.fields = append(r.columns, name), append(r.fields, name)
	return r
}

// writtenItems returns the items of [a, b], or nil if e is anything else.
func (l *lowerer) writtenItems(e ast.ExprNode) []ast.ExprNode {
	if f, ok := e.(*ast.FuncCallExpr); ok && l.Token(tokens.Index(f.FnName)).IsList && len(f.Args) > 0 {
		return f.Args
	}
	return nil
}

// split lowers f(s, separator) by the primitives that count the parts and give one.
func (c call) split(count, part string) nrc.Expr {
	values := c.each(c.args, c.sc)
	if len(values) == 1 && c.name == "split" {
		values = append(values, c.text(","))
	}
	if len(values) != 2 && (len(values) != 3 || part != "regexp_nth") {
		c.failCount()
	}
	return c.shared(values[0], func(s nrc.Expr) nrc.Expr {
		return c.tabulated(c.at, c.at.Call(count, s, values[1]), func(n nrc.Expr) nrc.Expr {
			return c.at.Call(part, append([]nrc.Expr{s, values[1], n}, values[2:]...)...)
		})
	})
}

// series lowers f([start, ]stop[, step]). If it is closed, it includes stop.
func (c call) series(closed bool) nrc.Expr {
	at := c.at
	ofDates := c.name == "generate_date_array"
	values := c.each(c.args, c.sc)
	switch {
	case len(values) == 1:
		values = []nrc.Expr{at.Int(0), values[0], at.Int(1)}
	case len(values) == 2 && ofDates:
		values = append(values, at.Const(scalar.NewInterval(scalar.Span{Days: 1})))
	case len(values) == 2:
		values = append(values, at.Int(1))
	case len(values) != 3:
		c.failCount()
	}
	return c.shared(values[0], func(start nrc.Expr) nrc.Expr {
		return c.tabulated(at, at.Call("series_length", start, values[1], values[2], at.Bool(closed)), func(n nrc.Expr) nrc.Expr {
			value := at.Call("series_value", start, values[2], n)
			if ofDates {
				return c.as(scalar.Date, value)
			}
			return value
		})
	})
}

// concatenated joins two lists. The connective says whether both must be known, or either.
func concatenated(at terms.At, connective string, a, b nrc.Expr) nrc.Expr {
	known := at.Call(connective, listPart(a, knownField), listPart(b, knownField))
	items := at.Union(listPart(a, itemsField), listPart(b, itemsField))
	if connective == "and" {
		items = at.When(known, items)
	}
	return newList(at, known, items)
}

// concatenation lowers a || b. Beside a list, a scalar is one more item.
func (l *lowerer) concatenation(at terms.At, e *ast.BinaryOperationExpr, sc *scope) nrc.Expr {
	sides := []nrc.Expr{l.term(e.L, sc), l.term(e.R, sc)}
	if !slices.ContainsFunc(sides, isList) {
		return at.Call("||", sides...)
	}
	for i, side := range sides {
		if c, ok := side.(*nrc.Const); ok && !c.Value.Valid {
			sides[i] = l.asList(e, side)
		} else if !isList(side) {
			sides[i] = newList(at, at.Bool(true), listItem(at, side))
		}
	}
	return concatenated(at, "and", sides[0], sides[1])
}

func (c call) appended(list nrc.Expr) nrc.Expr {
	return newList(c.at, c.at.Bool(true), c.at.Union(listPart(list, itemsField), listItem(c.at, c.value(c.operand(1), c.sc))))
}

func (c call) prepend() nrc.Expr {
	if len(c.args) != 2 {
		c.failCount()
	}
	return newList(c.at, c.at.Bool(true), c.at.Union(listItem(c.at, c.arg(0)), listPart(c.list(c.args[1], c.sc), itemsField)))
}

// reshaped is the function that makes other items of a list's items.
func reshaped(items func(sample) nrc.Expr) func(call, nrc.Expr) nrc.Expr {
	return func(c call, list nrc.Expr) nrc.Expr {
		return newList(c.at, listPart(list, knownField), items(sample{at: c.at, vars: c.vars, bag: listPart(list, itemsField), field: itemField}))
	}
}

func (c call) arrayLength(list nrc.Expr) nrc.Expr {
	if len(c.args) == 2 && c.Quote(c.At(c.args[1])) != "1" {
		fault.Fail(c.At(c.args[1]), "a list has only the dimension 1")
	}
	return c.ofList(c.at, list, sample.size)
}

func (c call) contains(list nrc.Expr) nrc.Expr {
	at := c.at
	return c.shared(c.value(c.operand(1), c.sc), func(wanted nrc.Expr) nrc.Expr {
		return c.ofList(at, list, func(items sample) nrc.Expr {
			equal := items.where(func(x string) nrc.Expr { return at.Call("=", at.Path(x, itemField), wanted) })
			return at.If(at.Call("isnull", wanted), at.Null(), at.Exists(equal.bag))
		})
	})
}

func (c call) join(list nrc.Expr) nrc.Expr {
	separator := c.constantText(c.operand(1), c.sc)
	return c.ofList(c.at, list, func(items sample) nrc.Expr {
		return c.joined(items, separator, func(x nrc.Expr) nrc.Expr { return x })
	})
}

// subscript lowers x[n], of a list or a text.
func (c call) subscript() nrc.Expr {
	if len(c.args) != 2 {
		fault.Fail(c.at, "the brackets after a value hold one position")
	}
	of := c.term(c.args[0], c.sc)
	if isList(of) {
		return c.element(of)
	}
	return c.at.Call("substring", of, c.arg(1), c.at.Int(1))
}

// element copies the nth item, counted from the end if n is negative. It is NULL if there is none.
func (c call) element(list nrc.Expr) nrc.Expr {
	at := c.at
	return c.shared(c.position(), func(n nrc.Expr) nrc.Expr {
		return c.ofList(at, list, func(items sample) nrc.Expr {
			offset := at.If(at.Call("<", n, at.Int(0)), at.Call("+", items.size(), n), at.Call("-", n, at.Int(1)))
			return c.shared(offset, func(offset nrc.Expr) nrc.Expr {
				return at.If(at.Call(">=", offset, at.Int(0)), items.pick(offset), at.Null())
			})
		})
	})
}

// position reads the second operand, which counts from 1; but in BigQuery's OFFSET(n) from 0.
func (c call) position() nrc.Expr {
	if f, ok := c.operand(1).(*ast.FuncCallExpr); ok && len(f.Args) == 1 {
		switch strings.TrimPrefix(c.Key(tokens.Index(f.FnName)), "SAFE_") {
		case "OFFSET":
			return c.at.Call("+", c.value(f.Args[0], c.sc), c.at.Int(1))
		case "ORDINAL":
			return c.value(f.Args[0], c.sc)
		}
	}
	return c.arg(1)
}

// comparedWithList lowers x = ANY(list) and x <> ALL(list), or returns nil.
func (l *lowerer) comparedWithList(at terms.At, e *ast.BinaryOperationExpr, sc *scope) nrc.Expr {
	f, ok := e.R.(*ast.FuncCallExpr)
	if !ok || len(f.Args) != 1 || opposites[comparisons[e.Op]] == "" {
		return nil
	}
	q := quantified{comparison: comparisons[e.Op], correlated: true}
	switch word := l.Key(tokens.Index(f.FnName)); word {
	case "ANY", "SOME":
		q.at = at.In("ANY")
	case "ALL":
		q.at = at.In(word)
		q.comparison = opposites[q.comparison]
		q.negated = true
	default:
		return nil
	}
	q.left = []nrc.Expr{l.value(e.L, sc)}
	if items := l.writtenItems(f.Args[0]); items != nil && q.comparison == "=" {
		return negated(at, q.negated, at.Call("in", append(q.left, l.each(items, sc)...)...))
	}
	return l.ofList(at, l.list(f.Args[0], sc), func(items sample) nrc.Expr {
		q.query = result{bag: items.bag, fields: []string{itemField}}
		return l.quantifiedValue(q)
	})
}
