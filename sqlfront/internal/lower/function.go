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

const clockHint = "a result must follow from the tables alone, so write the value itself, as in DATE '2024-03-01'"

// conditionals are the functions that become an If, and so copy, with their numbers of operands; 0 is any.
var conditionals = map[string]int{"coalesce": 0, "ifnull": 2, "nvl": 2, "nullif": 2, "if": 3, "iif": 3}

var intervalSigns = map[string]int64{"date_add": 1, "adddate": 1, "date_sub": -1, "subdate": -1}

// otherDialects has what to write for functions that people bring from other databases.
var otherDialects = map[string]string{
	"date_add": "d + INTERVAL 5 DAY", "adddate": "d + INTERVAL 5 DAY", "dateadd": "d + INTERVAL 5 DAY", "timestampadd": "d + INTERVAL 5 DAY",
	"date_sub": "d - INTERVAL 5 DAY", "subdate": "d - INTERVAL 5 DAY", "timestampdiff": "date_diff('day', a, b)", "julianday": "date_diff('day', a, b)",
	"to_char": "strftime(d, '%Y-%m-%d')", "date_format": "strftime(d, '%Y-%m-%d')",
	"to_date": "strptime(s, '%d/%m/%Y')", "str_to_date": "strptime(s, '%d/%m/%Y')",
	"std": "stddev_pop(x)", "stdev": "stddev(x)", "charindex": "locate(part, s)",
}

func (l *lowerer) function(at terms.At, e *ast.FuncCallExpr, sc *scope) nrc.Expr {
	t := l.Token(tokens.Index(e.FnName))
	name := strings.ToLower(t.Text)
	if arity, ok := conditionals[name]; ok {
		if len(e.Args) == 0 || arity > 0 && len(e.Args) != arity {
			fault.Fail(at, "%s cannot take %d operands", name, len(e.Args))
		}
		return l.conditional(at.In(strings.ToUpper(name)), name, l.each(e.Args, sc))
	}
	switch {
	case t.Interval != nil:
		return l.intervalValue(at, l.asInterval(e), sc)
	case t.Cast != nil && len(e.Args) == 1:
		return cast(at, l.value(e.Args[0], sc), t.Cast)
	case name == "cast":
		fault.Fail(at, "CAST is written CAST(x AS type)")
	case l.Spells(tokens.Index(e.FnName), "FILTER ( WHERE"):
		return l.aggregate(e.Args[0].(*ast.AggregateFuncExpr), e.Args[1], sc)
	case intervalSigns[name] != 0 && len(e.Args) == 2 && l.asInterval(e.Args[1]) != nil:
		return l.shift(at, e.Args[0], intervalSigns[name], l.asInterval(e.Args[1]), sc)
	case name == "extract" && len(e.Args) == 2 && l.Key(l.Last(e.Args[0])+1) == "FROM":
		unit := scalar.NewText(strings.ToLower(l.Token(l.First(e.Args[0])).Text))
		return at.Call("date_part", l.At(e.Args[0]).Const(unit), l.value(e.Args[1], sc))
	case name == "extract":
		fault.Fail(at, "EXTRACT is written EXTRACT(YEAR FROM d)")
	case name == "trim":
		return l.trim(at, t.Trim, e.Args, sc)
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
	switch name := strings.ToLower(written); {
	case prim.Lookup(name):
	case slices.Contains([]string{"now", "today", "curdate", "current_date", "current_timestamp", "random", "rand", "uuid"}, name):
		fault.Refuse(at, written+"()", clockHint)
	case name == "any_value" || name == "first" || name == "last":
		fault.Refuse(at, "the aggregate "+written, "use MIN or MAX, or ARG_MIN(value, rank)")
	case slices.Contains(strings.Fields("mode quantile quantile_cont percentile_cont array_agg list corr covar_pop covar_samp"), name):
		fault.Refuse(at, "the aggregate "+written, "")
	case otherDialects[name] != "":
		fault.Refuse(at, "this use of "+written, "write "+otherDialects[name])
	default:
		known := slices.Concat(prim.Names(), slices.Sorted(maps.Keys(aggregates)), slices.Sorted(maps.Keys(conditionals)))
		known = slices.DeleteFunc(known, func(word string) bool { return slices.Contains([]string{"and", "or", "not", "in"}, word) })
		fault.Hint(at, suggest.Hint(name, known), "unknown function %q", written)
	}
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
		return at.If(at.Call("isnull", x), l.conditional(at, name, args[1:]), x)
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
