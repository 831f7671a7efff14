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

// A call is a function's name and operands, before they are lowered.
type call struct {
	*lowerer
	at   terms.At
	name string
	args []ast.ExprNode
	sc   *scope
}

func (c call) arg(i int) nrc.Expr { return c.value(c.args[i], c.sc) }

func (c call) text(s string) nrc.Expr { return c.at.Const(scalar.NewText(s)) }

func (c call) as(kind scalar.Kind, value nrc.Expr) nrc.Expr {
	return cast(c.at, value, new(scalar.Of(kind)))
}

// literal returns operand i if it is a text in quotes.
func (c call) literal(i int) (string, bool) {
	if i >= len(c.args) {
		return "", false
	}
	_, ok := c.args[i].(ast.ValueExpr)
	t := c.Token(c.First(c.args[i]))
	return t.Text, ok && t.Kind == tokens.Text
}

// A habit is a way to write, with other functions, a function that some database has. It gives nil for a
// call that is not of its form, which is then left to the primitive of that name.
type habit struct {
	names  string
	counts []int // of operands; nil for any
	lower  func(c call) nrc.Expr
}

// habits is filled by init, as its functions lower calls in turn.
var habits []habit

func init() {
	renamed := func(primitive string) func(call) nrc.Expr {
		return func(c call) nrc.Expr { return c.at.Call(primitive, c.each(c.args, c.sc)...) }
	}
	habits = []habit{
		{"date_diff datediff timestamp_diff datetime_diff timestampdiff", []int{2, 3}, call.difference},
		{"date_add dateadd adddate timestampadd timestamp_add datetime_add", []int{2, 3}, func(c call) nrc.Expr { return c.move(1) }},
		{"date_sub subdate timestamp_sub datetime_sub", []int{2}, func(c call) nrc.Expr { return c.move(-1) }},
		{"date_trunc datetrunc timestamp_trunc datetime_trunc", []int{2}, func(c call) nrc.Expr { return c.withUnit("date_trunc") }},
		{"date_part datepart", []int{2}, func(c call) nrc.Expr { return c.withUnit("date_part") }},
		{"datename", []int{2}, call.dateName},
		{"date time datetime timestamp julianday strftime", nil, call.withModifiers},
		{"age", []int{1}, func(c call) nrc.Expr { return c.at.Call("age", c.now(c.at, scalar.Date), c.arg(0)) }},
		{"to_date", []int{1}, func(c call) nrc.Expr { return c.as(scalar.Date, c.arg(0)) }},
		{"to_date", []int{2}, func(c call) nrc.Expr { return c.as(scalar.Date, renamed("to_timestamp")(c)) }},
		{"str_to_date", []int{2}, call.strToDate},
		{"format_date format_timestamp format_datetime", []int{2}, renamed("strftime")},
		{"parse_date", []int{2}, func(c call) nrc.Expr { return c.as(scalar.Date, c.at.Call("strptime", c.arg(1), c.arg(0))) }},
		{"parse_timestamp parse_datetime", []int{2}, func(c call) nrc.Expr { return c.at.Call("strptime", c.arg(1), c.arg(0)) }},
		{"unix_timestamp unix_seconds time_to_sec", []int{1}, func(c call) nrc.Expr { return c.as(scalar.Int, c.at.Call("floor", renamed("epoch")(c))) }},
		{"timediff", []int{2}, renamed("-")},
		{"safe_divide", []int{2}, renamed("/")},
		{"div", []int{2}, renamed("//")},
		{"square", []int{1}, func(c call) nrc.Expr {
			return c.shared(c.arg(0), func(x nrc.Expr) nrc.Expr { return c.at.Call("*", x, x) })
		}},
		{"space", []int{1}, func(c call) nrc.Expr { return c.at.Call("repeat", c.text(" "), c.arg(0)) }},
		{"regexp_substr", []int{2}, func(c call) nrc.Expr { return c.at.Call("regexp_nth", c.arg(0), c.arg(1), c.at.Int(1)) }},
		{"isnull", []int{2}, func(c call) nrc.Expr { return c.conditional(c.at.In("ISNULL"), "coalesce", c.each(c.args, c.sc)) }},
		{"nvl2", []int{3}, func(c call) nrc.Expr { return c.at.If(c.at.Call("isnull", c.arg(0)), c.arg(2), c.arg(1)) }},
		{"decode", nil, call.decode},
		{"field", nil, call.field},
	}
}

// byHabit lowers the call by the first habit that takes it, or returns nil.
func (c call) byHabit() nrc.Expr {
	var counts []int
	for _, h := range habits {
		if !slices.Contains(strings.Fields(h.names), c.name) {
			continue
		}
		if h.counts == nil || slices.Contains(h.counts, len(c.args)) {
			return h.lower(c)
		}
		counts = append(counts, h.counts...)
	}
	if counts != nil && !prim.Lookup(c.name) {
		c.failCount()
	}
	return nil
}

func (c call) failCount() { fault.Fail(c.at, "%s cannot take %d operands", c.name, len(c.args)) }

// unit finds the operand that names a unit of time, among those at some places. A text in quotes is the
// likeliest, then a bare word that is no column.
func (c call) unit(places ...int) (name string, place int) {
	for _, i := range places {
		if text, ok := c.literal(i); ok && prim.IsDatePart(text) {
			return text, i
		}
	}
	place = -1
	for _, i := range places {
		word := c.bareName(c.args[i])
		if prim.IsDatePart(word) && (place < 0 || c.sc.hasColumn(name) && (!c.sc.hasColumn(word) || len(word) > len(name))) {
			name = word
			place = i
		}
	}
	return name, place
}

func (sc *scope) hasColumn(name string) bool {
	return sc != nil && (len(matching(sc.columns, "", name)) > 0 || sc.parent.hasColumn(name))
}

// withUnit lowers f(unit, t) and f(t, unit).
func (c call) withUnit(primitive string) nrc.Expr {
	unit, place := c.unit(0, 1)
	if _, quoted := c.literal(0); place < 0 || place == 1 && quoted && !strings.ContainsAny(c.Quote(c.At(c.args[0])), "-/") {
		return c.at.Call(primitive, c.arg(0), c.arg(1)) // which says what is wrong
	}
	return c.at.Call(primitive, c.At(c.args[place]).Const(scalar.NewText(unit)), c.arg(1-place))
}

// difference lowers MySQL's datediff(to, from), BigQuery's date_diff(to, from, unit), and f(unit, from, to).
// Those with a timestamp in their name count whole units.
func (c call) difference() nrc.Expr {
	if len(c.args) == 2 {
		return c.at.Call("date_diff", c.text("day"), c.arg(1), c.arg(0))
	}
	primitive := "date_diff"
	if strings.HasPrefix(c.name, "timestamp") {
		primitive = "date_sub"
	}
	switch unit, place := c.unit(0, 2); place {
	case 0:
		return c.at.Call(primitive, c.text(unit), c.arg(1), c.arg(2))
	case 2:
		return c.at.Call(primitive, c.text(unit), c.arg(1), c.arg(0))
	}
	return c.at.Call(primitive, c.each(c.args, c.sc)...)
}

// move lowers f(d, interval), f(d, days) and f(unit, n, d).
func (c call) move(sign int64) nrc.Expr {
	if len(c.args) == 3 {
		unit, _ := c.unit(0)
		span := tokens.ReadInterval("1 " + unit)
		if span == nil {
			fault.Fail(c.At(c.args[0]), "expected a unit of time, such as day or month")
		}
		return c.shift(c.at, c.args[2], sign, &interval{*span, c.args[1:2]}, c.sc)
	}
	if by := c.asInterval(c.args[1]); by != nil {
		return c.shift(c.at, c.args[0], sign, by, c.sc)
	}
	if sign < 0 {
		return c.at.Call("-", c.arg(0), c.arg(1))
	}
	return c.at.Call("+", c.arg(0), c.arg(1))
}

func (c call) dateName() nrc.Expr {
	switch unit, _ := c.unit(0); strings.ToLower(unit) {
	case "month", "mm":
		return c.at.Call("monthname", c.arg(1))
	case "weekday":
		return c.at.Call("dayname", c.arg(1))
	}
	return c.as(scalar.Text, c.withUnit("date_part"))
}

// withModifiers lowers SQLite's functions, whose moment may be 'now' and have modifiers after it.
func (c call) withModifiers() nrc.Expr {
	values := c.each(c.args, c.sc)
	first := tokens.OneIf(c.name == "strftime")
	if len(values) <= first {
		c.failCount()
	}
	if text, ok := c.literal(first); ok && strings.EqualFold(text, "now") {
		values[first] = c.now(c.At(c.args[first]), scalar.Timestamp)
	}
	if _, modified := c.literal(1); c.name == "date" && len(values) == 3 && !modified { // BigQuery's
		return c.at.Call("make_date", values...)
	}
	moment := values[first]
	if len(values) > first+1 {
		moment = c.at.Call("datetime", values[first:]...)
	}
	if c.name == "datetime" || c.name == "timestamp" {
		return c.as(scalar.Timestamp, moment)
	}
	return c.at.Call(c.name, append(values[:first:first], moment)...)
}

// strToDate gives a date unless the format has a time in it.
func (c call) strToDate() nrc.Expr {
	moment := c.at.Call("str_to_date", c.arg(0), c.arg(1))
	format, ok := c.literal(1)
	if !ok || slices.ContainsFunc(strings.Fields("%H %h %I %k %l %i %r %T %S %s"), func(code string) bool { return strings.Contains(format, code) }) {
		return moment
	}
	return c.as(scalar.Date, moment)
}

// decode is Oracle's CASE: decode(x, a, result, b, result, ..., otherwise).
func (c call) decode() nrc.Expr {
	if len(c.args) < 3 || len(c.args) > tokens.MaxChain {
		c.failCount()
	}
	values := c.each(c.args, c.sc)
	return c.shared(values[0], func(x nrc.Expr) nrc.Expr {
		out := c.at.Null()
		if len(values)%2 == 0 {
			out = values[len(values)-1]
		}
		for i := (len(values)-1)/2*2 - 1; i > 0; i -= 2 {
			out = c.at.If(c.at.Call("same", x, values[i]), values[i+1], out)
		}
		return out
	})
}

// field is MySQL's field(x, a, b, ...): the place of x among the others, or 0.
func (c call) field() nrc.Expr {
	if len(c.args) < 2 || len(c.args) > tokens.MaxChain {
		c.failCount()
	}
	values := c.each(c.args, c.sc)
	return c.shared(values[0], func(x nrc.Expr) nrc.Expr {
		out := c.at.Int(0)
		for i := len(values) - 1; i > 0; i-- {
			out = c.at.If(c.at.Call("=", x, values[i]), c.at.Int(int64(i)), out)
		}
		return out
	})
}
