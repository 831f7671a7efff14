package lower

import (
	"maps"
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

// conditionals are the functions that become an If, and so copy, with their numbers of operands; 0 is any.
var conditionals = map[string]int{"coalesce": 0, "ifnull": 2, "nvl": 2, "nullif": 2, "if": 3, "iif": 3}

// otherDialects has what to write for functions that provq does not have.
var otherDialects = map[string]string{
	"to_number": "CAST(s AS DECIMAL(18, 2))", "isnumeric": "TRY_CAST(s AS DOUBLE) IS NOT NULL", "isdate": "TRY_CAST(s AS DATE) IS NOT NULL",
	"patindex": "regexp_matches(s, pattern), or strpos(s, part)", "stuff": "left(s, i - 1) || new || substring(s, i + n)",
	"find_in_set": "list_contains(string_split(list, ','), s)", "months_between": "date_diff('month', a, b)",
	"approx_count_distinct": "count(DISTINCT x)", "approx_quantile": "quantile_cont(x, 0.5)",
	"regexp_split_to_table": "unnest(regexp_split_to_array(s, pattern))", "unnest": "unnest(list)",
}

func (l *lowerer) function(at terms.At, e *ast.FuncCallExpr, sc *scope) nrc.Expr {
	t := l.Token(tokens.Index(e.FnName))
	name := strings.ToLower(t.Text)
	if arity, ok := conditionals[name]; ok {
		if len(e.Args) == 0 || arity > 0 && len(e.Args) != arity {
			fault.Fail(at, "%s cannot take %d operands", name, len(e.Args))
		}
		return l.conditional(at.In(strings.ToUpper(name)), name, l.choices(name, e.Args, sc))
	}
	switch kind, readsClock := clockWords[name]; {
	case readsClock && len(e.Args) == 0:
		return l.now(at, kind)
	case t.Interval != nil:
		return l.intervalValue(at, l.asInterval(e), sc)
	case t.Cast != nil && len(e.Args) == 1 && (strings.HasPrefix(name, "try_") || name == "safe_cast"):
		return at.Call("try_cast", l.value(e.Args[0], sc), at.Const(scalar.NewText(t.Cast.String())))
	case t.Cast != nil && len(e.Args) == 1:
		return l.cast(at, e.Args[0], t.Cast, sc)
	case name == "cast" || name == "convert":
		fault.Fail(at, "a cast is written CAST(x AS type)")
	case l.Spells(tokens.Index(e.FnName), "FILTER ( WHERE"):
		return l.aggregate(e.Args[0].(*ast.AggregateFuncExpr), e.Args[1], sc)
	case name == "extract" && len(e.Args) == 2 && l.Key(l.Last(e.Args[0])+1) == "FROM":
		unit := scalar.NewText(strings.ToLower(l.Token(l.First(e.Args[0])).Text))
		return at.Call("date_part", l.At(e.Args[0]).Const(unit), l.value(e.Args[1], sc))
	case name == "extract":
		fault.Fail(at, "EXTRACT is written EXTRACT(YEAR FROM d)")
	case name == "grouping" || name == "grouping_id":
		return l.groupingFunction(at, e.Args, sc)
	case t.Key == "(":
		fault.Fail(at, "() can only stand in GROUP BY or GROUPING SETS")
	case name == "trim":
		return l.trim(at, t.Trim, e.Args, sc)
	}
	c := call{l, at, name, e.Args, sc}
	if value := c.byHabit(); value != nil {
		return value
	}
	if value := c.onLists(t); value != nil {
		return value
	}
	Functions{}.Check(l.NameAt(e.FnName), t.Text)
	return at.Call(name, l.each(e.Args, sc)...)
}

// Functions tells the token pass which functions there are.
type Functions struct{}

// IsAggregate takes a name in lower case.
func (Functions) IsAggregate(name string) bool { return aggregates[name] != nil }

// Check fails unless a primitive has this name.
func (Functions) Check(at terms.At, written string) {
	checkNotWindowFunction(at, written)
	checkNotSets(at, written)
	switch name := strings.ToLower(written); {
	case prim.Lookup(name):
	case slices.Contains([]string{"random", "rand", "uuid", "newid", "gen_random_uuid"}, name):
		fault.Refuse(at, written+"()", "a result must follow from the tables alone; md5(id) shuffles rows in a way that can be repeated")
	case otherDialects[name] != "":
		fault.Refuse(at, "this use of "+written, "write "+otherDialects[name])
	default:
		known := slices.Concat(prim.Names(), slices.Sorted(maps.Keys(aggregates)), slices.Sorted(maps.Keys(conditionals)))
		known = slices.Concat(known, slices.Sorted(maps.Keys(listMakers)), slices.Sorted(maps.Keys(listFunctions)), slices.Sorted(maps.Keys(clockWords)))
		known = append(known, slices.Sorted(maps.Keys(windowOperands))...)
		for _, h := range habits {
			known = append(known, strings.Fields(h.names)...)
		}
		if slices.Contains(known, name) {
			fault.Fail(at, "%s cannot take these operands", written)
		}
		known = slices.DeleteFunc(known, func(word string) bool { return slices.Contains([]string{"and", "or", "not", "in"}, word) })
		fault.Hint(at, suggest.Hint(name, known), "unknown function %q", written)
	}
}

// choices lowers the operands of a conditional. Those that it only chooses between may be lists.
func (l *lowerer) choices(name string, args []ast.ExprNode, sc *scope) []nrc.Expr {
	values := make([]nrc.Expr, len(args))
	for i, arg := range args {
		if name == "nullif" || i == 0 && conditionals[name] == 3 {
			values[i] = l.value(arg, sc)
		} else {
			values[i] = l.term(arg, sc)
		}
	}
	return values
}

func (l *lowerer) conditional(at terms.At, name string, args []nrc.Expr) nrc.Expr {
	switch {
	case len(args) > tokens.MaxChain:
		fault.Fail(at, "%s may have at most %d operands", name, tokens.MaxChain)
	case name == "if" || name == "iif":
		return at.If(args[0], args[1], args[2])
	case name == "nullif":
		return l.shared(args[0], func(x nrc.Expr) nrc.Expr { return at.If(at.Call("=", x, args[1]), at.Null(), x) })
	case len(args) == 1:
		return args[0]
	}
	return l.shared(args[0], func(x nrc.Expr) nrc.Expr {
		return at.If(isNull(at, x), l.conditional(at, name, args[1:]), x)
	})
}

// trim lowers TRIM(s, characters) and TRIM([side] [characters] FROM s).
func (l *lowerer) trim(at terms.At, side string, args []ast.ExprNode, sc *scope) nrc.Expr {
	values := l.each(args, sc)
	if len(args) == 2 && l.Key(l.Last(args[0])+1) == "FROM" {
		slices.Reverse(values)
	}
	switch side {
	case "LEADING":
		return at.Call("ltrim", values...)
	case "TRAILING":
		return at.Call("rtrim", values...)
	}
	return at.Call("trim", values...)
}
