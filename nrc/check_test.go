package nrc_test

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/syntax"
)

func of(k scalar.Kind) *nrc.Type { return nrc.ScalarOf(scalar.Of(k)) }

var schema = nrc.Schema{
	"R": nrc.RecordOf([]string{"id", "price", "weight", "name", "day"}, []*nrc.Type{
		of(scalar.Int), nrc.ScalarOf(scalar.Type{Kind: scalar.Decimal, Scale: 2}), of(scalar.Float),
		{Scalar: scalar.Of(scalar.Text), Why: "R[3].name is not a number"}, of(scalar.Date),
	}),
	"S": nrc.RecordOf([]string{"id"}, []*nrc.Type{of(scalar.Int)}),
}

func parse(t *testing.T, text string) nrc.Expr {
	t.Helper()
	e, err := syntax.Parse(text)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return e
}

func check(t *testing.T, text string) nrc.Expr {
	t.Helper()
	e, err := nrc.Check(parse(t, text), schema)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return e
}

func TestCheckMakesConversionsExplicit(t *testing.T) {
	for _, c := range []struct{ text, explicit, typ string }{
		{"{r.id + r.weight | r in R}", "{widen(r.id as float) + r.weight | r in R}", "{float}"},
		{"if true then 1 else 2.50", "if true then 1.00 else 2.50", "decimal(2)"},
		{"if true then null else 'a'", "if true then null(text) else 'a'", "text"},
		{"{if r.id then r.day else '2024-02-29' | r in R}", "{if cast(r.id as bool) then r.day else date '2024-02-29' | r in R}", "{date}"},
		{"{(a: s.id) | s in S} union {(a: 0.5)}", "{(a: widen(s.id as decimal(1))) | s in S} union {(a: 0.5)}", "{(a: decimal(1))}"},
		{"let b = {1} in b union {1e0}", "let b = {1} in {widen(narrow as float) | narrow in b} union {1e0}", "{float}"},
		{"{(id: 'a')} union {(id: 1)}", "{(id: 'a')} union {(id: '1')}", "{(id: text)}"},
		{"{if true then r.day else 'soon' | r in R}", "{if true then cast(r.day as text) else 'soon' | r in R}", "{text}"},
		{"if true then 2 else false", "if true then 2 else 0", "int"},
		{"lower('9.6') = 10", "cast(lower('9.6') as decimal(6)) = 10.000000", "bool"},
		{"-interval '1 day' = interval '-24:00'", "in_days(-interval '1 day') = interval '-1 day'", "bool"},
		{"if true then null else (a: 1, b: S)", "if true then (a: null(int), b: none((id: int))) else (a: 1, b: S)", "(a: int, b: {(id: int)})"},
		{"range(null)", "range(null(int))", "{int}"},
		{"{} union S", "{} union S", "{(id: int)}"},
		{"sum{ s.id > 1 | s in S }", "sum{ cast(s.id > 1 as int) | s in S }", "int"},
		{"concat{ s.id | s in S }", "concat{ cast(s.id as text) | s in S }", "text"},
		{"count{ r.name | r in R }", "count{ r.name | r in R }", "int"},
		{"order(S limit null)", "order(S limit null(int))", "{(id: int)}"},
		{"group(S by id)", "group(S by id)", "{(key: (id: int), rows: {(id: int)})}"},
		{"let x = 1 in (a: let x = 'b' in x, b: x)", "let x = 1 in (a: let x = 'b' in x, b: x)", "(a: text, b: int)"},
	} {
		e := check(t, c.text)
		if got, want := syntax.Print(e), syntax.Print(parse(t, c.explicit)); got != want || e.Meta().Type.String() != c.typ {
			t.Errorf("%s becomes %s of type %s, want %s of type %s", c.text, got, e.Meta().Type, want, c.typ)
		}
		if err := nrc.Verify(e, schema); err != nil {
			t.Errorf("%s: %v", c.text, err)
		}
	}
}

func TestCheckErrors(t *testing.T) {
	for _, c := range []struct{ text, place, message string }{
		{"Q", "Q", `unknown table "Q"`},
		{"{r.prise | r in R}", "r.prise", `unknown field "prise"; did you mean`},
		{"R.id", "R.id", "which is not a record"},
		{"(a: 1, a: 2)", "(a: 1, a: 2)", `the field "a" is given twice`},
		{"{x | x in 7}", "7", "expected a bag, found int"},
		{"U{ s.id | s in S }", "s.id", "expected a bag, found int"},
		{"1 + S", "S", "expected a scalar, found {(id: int)}"},
		{"if true then null else (a: 1)", "null", "expected a record, found null"},
		{"if 'a' then 1 else 2", "'a'", "a test must be true or false, not text"},
		{"if true then 1 else S", "if true then 1 else S", "the branches have different types, int and {(id: int)}"},
		{"{(id: time '9:00')} union S", "{(id: time '9:00')} union S", `the two sides of "id" have different types, time and int`},
		{"{r.name * r.id | r in R}", "r.name * r.id", "R[3].name is not a number"},
		{"sum{ r.day | r in R }", "sum{ r.day | r in R }", "cannot add up values of type date"},
		{"{if true then r.day else '2024-13-01' | r in R}", "'2024-13-01'", "2024-13-01"},
		{"{r.name = r.id | r in R}", "r.name = r.id", "R[3].name is not a number"},
		{"widen(1.5 as int)", "widen(1.5 as int)", "decimal(1) does not widen to int"},
		{"cast(true as date)", "cast(true as date)", "bool"},
		{"distinct({S})", "distinct({S})", "distinct cannot compare elements that hold a bag"},
		{"group(S by id, id)", "group(S by id, id)", `the key "id" is given twice`},
		{"order({(a: S)} by a)", "order({(a: S)} by a)", `the key "a" must be a scalar`},
		{"order(S limit 1.5)", "1.5", "a limit or offset must be a whole number, not decimal(1)"},
	} {
		_, err := nrc.Check(parse(t, c.text), schema)
		fault, ok := errors.AsType[*nrc.Error](err)
		if !ok || !strings.Contains(err.Error(), c.message) {
			t.Errorf("%s: the error is %v, want %s", c.text, err, c.message)
		} else if place := c.text[fault.At.Start:fault.At.End]; place != c.place {
			t.Errorf("%s: the error is at %s, want %s", c.text, place, c.place)
		}
	}
	if _, err := nrc.Check(&nrc.Var{Name: "x"}, schema); err == nil || !strings.Contains(err.Error(), `unknown variable "x"`) {
		t.Errorf("a free variable: the error is %v", err)
	}
}

func TestVerifyRejectsBadTrees(t *testing.T) {
	mislabelled := check(t, "{1}").(*nrc.Single)
	mislabelled.Elem.Meta().Type = of(scalar.Text)
	implicit := check(t, "let x = 1 in x + 0.5e0").(*nrc.Let)
	sum := implicit.Body.(*nrc.Call)
	sum.Args[0] = sum.Args[0].(*nrc.Cast).Of
	for message, e := range map[string]nrc.Expr{
		"of type int is marked <nil>":   parse(t, "1"),
		"of type int is marked text":    mislabelled,
		"lacks its conversion to float": implicit,
		"unknown table":                 parse(t, "Q"),
	} {
		if err := nrc.Verify(e, schema); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("%s: the error is %v, want %s", syntax.Print(e), err, message)
		}
	}
}

func TestDemand(t *testing.T) {
	type used = map[string][]int
	columns := map[string][]string{"R": schema["R"].Names, "S": schema["S"].Names}
	for text, want := range map[string]used{
		"R":                                                        {"R": {0, 1, 2, 3, 4}},
		"count{ 1 | r in R }":                                      {},
		"exists({r.name | r in R})":                                {},
		"{1 over R}":                                               {},
		"{r.name | r in R, s in S, s.id > 1}":                      {"R": {3}, "S": {0}},
		"{(a: r.id, b: r.day).b | r in R}":                         {"R": {4}},
		"{(a: r.id + 1, b: 2).b | r in R}":                         {"R": {0}},
		"{r.id | r in order(R by day)}":                            {"R": {0, 4}},
		"empty(distinct({r.price | r in R}))":                      {"R": {1}},
		"{x.id | x in {(id: r.price) | r in R} union S}":           {"R": {1}, "S": {0}},
		"{max{ r.weight | r in g.rows } | g in group(R by name)}":  {"R": {2, 3}},
		"{(a: let r = s in r.id, b: r.day) | r in R, s in S}":      {"R": {4}, "S": {0}},
		"{(if true then (a: r.id) else (a: r.weight)).a | r in R}": {"R": {0, 2}},
		"{1 | r in R, x in order(S limit r.id)}":                   {"R": {0}},
	} {
		if got := nrc.Demand(parse(t, text), columns); !reflect.DeepEqual(got, want) {
			t.Errorf("%s uses %v, want %v", text, got, want)
		}
	}
}

func TestPositionCountsCharacters(t *testing.T) {
	if line, column := nrc.Position("a\né + x", len("a\né + ")); line != 2 || column != 5 {
		t.Errorf("the position is %d:%d, want 2:5", line, column)
	}
}
