package literal_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/syntax"
)

const null = -1

func intTable(name, columns string, rows ...[]int64) literal.Table {
	t := literal.Table{Name: name, Columns: strings.Fields(columns)}
	t.Types = slices.Repeat([]scalar.Type{scalar.Of(scalar.Int)}, len(t.Columns))
	for _, row := range rows {
		cells := make([]scalar.Value, len(row))
		for i, n := range row {
			cells[i] = scalar.NewInt(n)
			cells[i].Valid = n != null
		}
		t.Rows = append(t.Rows, cells)
	}
	return t
}

// tables holds the paper's R and S, and N, which has a NULL and a deleted row.
var tables = func() literal.Tables {
	n := intTable("N", "X", []int64{null}, []int64{9}, []int64{5})
	n.Deleted = map[int]bool{1: true}
	return literal.Tables{
		intTable("R", "A B C", []int64{1, 2, 3}, []int64{1, 3, 3}, []int64{7, 42, 4}),
		intTable("S", "C D", []int64{2, 3}, []int64{2, 4}, []int64{3, 7}),
		n,
	}
}()

func compile(t *testing.T, query string) nrc.Expr {
	t.Helper()
	e, err := syntax.Parse(query)
	if err == nil {
		e, err = nrc.Check(e, tables.Schema())
	}
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	return e
}

func eval(t *testing.T, query string) literal.Value {
	t.Helper()
	v, err := literal.Eval(compile(t, query), tables)
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	return v
}

// labels writes a set tersely: R is a table, R12 its first two rows, R12.C their cells in column C.
func labels(s label.Set) string {
	var names []string
	for _, part := range s {
		name := tables[part.Table].Name
		if part.Column != label.WholeTable {
			for row := range part.Rows.All() {
				name += fmt.Sprint(row + 1)
			}
		}
		if part.Column >= 0 {
			name += "." + tables[part.Table].Columns[part.Column]
		}
		names = append(names, name)
	}
	return "[" + strings.Join(names, " ") + "]"
}

// polynomial writes h without factors of 1 and without parentheses around a lone term.
func polynomial(h *literal.How) string {
	var terms []string
	for _, child := range h.Children {
		term := polynomial(child)
		if h.Kind == circuit.Product && child.Kind == circuit.Sum && len(child.Children) > 1 {
			term = "(" + term + ")"
		}
		if term != "1" || h.Kind != circuit.Product {
			terms = append(terms, term)
		}
	}
	switch {
	case h.Kind == circuit.Row:
		return fmt.Sprint(tables[h.Table].Name, h.Row+1)
	case h.Kind == circuit.Delta:
		return "delta(" + terms[0] + ")"
	case h.Kind == circuit.Folded:
		return "folded(" + terms[0] + ")"
	case h.Kind == circuit.Sum:
		return strings.Join(terms, "+")
	case len(terms) == 0:
		return "1"
	}
	return strings.Join(terms, "*")
}

// A view writes one annotation in the shape of the value.
type view func(v literal.Value) string

func inside(v literal.Value, show view) string {
	var items []string
	for _, field := range v.Fields {
		items = append(items, show(field))
	}
	for _, element := range v.Elements {
		items = append(items, show(element.Value))
	}
	return fmt.Sprintf([]string{nrc.ScalarForm: "%s", nrc.RecordForm: "(%s)", nrc.BagForm: "{%s}"}[v.Form], strings.Join(items, " "))
}

func where(v literal.Value) string {
	if v.Form == nrc.ScalarForm {
		return labels(v.Where)
	}
	return inside(v, where)
}

func dependency(v literal.Value) string { return inside(v, dependency) + labels(v.Dependency) }

func how(v literal.Value) string {
	var hows []string
	for _, element := range v.Elements {
		hows = append(hows, polynomial(element.How))
	}
	return strings.Join(hows, ", ")
}

// An example gives the annotations that it is about and leaves the others empty.
type example struct{ name, query, value, where, dependency, bagDependency, order, how string }

func run(t *testing.T, examples []example) {
	for _, x := range examples {
		t.Run(x.name, func(t *testing.T) {
			v := eval(t, x.query)
			for _, c := range []struct{ what, got, want string }{
				{"value", v.String(), x.value},
				{"where", where(v), x.where},
				{"dependency", dependency(v), x.dependency},
				{"the bag's dependency", labels(v.Dependency), x.bagDependency},
				{"order", labels(v.Order), x.order},
				{"how", how(v), x.how},
			} {
				if c.want != "" && c.got != c.want {
					t.Errorf("%s is %s, want %s", c.what, c.got, c.want)
				}
			}
		})
	}
}

const (
	q1 = `U{ U{ if r.C = s.C then {(A: r.A, B: r.B, D: s.D)} else {} | s in S } | r in R }`
	q2 = `{(C: 42, D: sum{ if s.C = 2 then s.D else 0 | s in S })} union U{ if r.C = 4 then {(C: r.B, D: r.A)} else {} | r in R }`
	q3 = `distinct({(A: x.A, D: x.D) | x in ` + q1 + `})`
)

func TestFiguresOfThePaper(t *testing.T) {
	run(t, []example{{
		name: "Q1", query: q1,
		value: "{(A: 1, B: 2, D: 7), (A: 1, B: 3, D: 7)}",
		where: "{([R1.A] [R1.B] [S3.D]) ([R2.A] [R2.B] [S3.D])}",
		dependency: "{([R1 R1.A] [R1 R1.B] [S3 S3.D])[] ([R2 R2.A] [R2 R2.B] [S3 S3.D])[]}" +
			"[R R123 R123.C S S123 S123.C]",
		how: "R1*S3, R2*S3",
	}, {
		name: "Q2", query: q2,
		value:      "{(C: 42, D: 7), (C: 42, D: 7)}",
		where:      "{([] []) ([R3.B] [R3.A])}",
		dependency: "{([] [S S123 S123.C S12.D])[] ([R3 R3.B] [R3 R3.A])[]}[R R123 R123.C]",
		how:        "1, R3",
	}, {
		name: "Q2 as a set", query: "distinct(" + q2 + ")",
		value: "{(C: 42, D: 7)}", where: "{([R3.B] [R3.A])}", how: "1+R3",
	}, {
		name: "Q3", query: q3,
		value:      "{(A: 1, D: 7)}",
		where:      "{([R12.A] [S3.D])}",
		dependency: "{([R12 R12.A] [S3 S3.D])[]}[R R123 R12.A R123.C S S123 S123.C S3.D]",
		how:        "R1*S3+R2*S3",
	}})
}

func TestScalars(t *testing.T) {
	run(t, []example{
		{name: "a table", query: "N", value: "{(X: NULL), (X: 5)}", where: "{([N1.X]) ([N3.X])}",
			dependency: "{([N1.X])[N1] ([N3.X])[N3]}[N]", order: "[]", how: "N1, N3"},
		{name: "only a widening copies", query: "{(w: widen(n.X as float), c: cast(n.X as float), p: n.X + 0) | n in N}",
			where: "{([N1.X] [] []) ([N3.X] [] [])}"},
		{name: "a test marks the top alone", query: "if empty(N) then (a: 1) else (a: 2)", value: "(a: 2)", dependency: "([])[N]"},
		{name: "a NULL test takes else", query: "{if n.X > 0 then 1 else 2 | n in N}", value: "{2, 1}"},
		{name: "shadowing", query: "let x = 1 in (a: let x = 2 in x, b: x)", value: "(a: 2, b: 1)"},
		{name: "ties", query: "(lo: min{ r.A | r in R }, hi: max{ r.A | r in R })", value: "(lo: 1, hi: 7)", where: "([R12.A] [R3.A])"},
		{name: "NULLs are skipped", query: "(c: count{ n.X | n in N }, t: total{ n.X | n in N }, m: max{ n.X | n in N })",
			value: "(c: 1, t: 5, m: 5)", where: "([] [] [N3.X])"},
		{name: "folds of NULL alone",
			query: "let b = {n.X | n in N, isnull(n.X)} in (s: sum{x | x in b}, t: total{x | x in b}, m: min{x | x in b}, c: concat{x | x in b}, o: only{x | x in b})",
			value: "(s: 0, t: NULL, m: NULL, c: NULL, o: NULL)", where: "([] [] [] [] [N1.X])"},
		{name: "a sum past 64 bits", query: "sum{ 9223372036854775807 | r in R }", value: "27670116110564327421", dependency: "[R]"},
		{name: "floats add exactly", query: "sum{ x | x in {1e16, 1e0, -1e16, 1e0} }", value: "2"},
		{name: "concat depends on order", query: "concat{ r.A | r in order(R by B desc) separator '-' }",
			value: `"7-1-1"`, dependency: "[R R123 R123.A R123.B]"},
		{name: "a sum does not", query: "sum{ r.A | r in order(R by B desc) }", dependency: "[R R123 R123.A]"},
	})
}

func TestBags(t *testing.T) {
	run(t, []example{
		{name: "a group's sum is tight", query: "{(C: g.key.C, D: total{ s.D | s in g.rows }) | g in group(S by C)}",
			value:      "{(C: 2, D: 7), (C: 3, D: 7)}",
			where:      "{([S12.C] []) ([S3.C] [])}",
			dependency: "{([S12 S12.C] [S S123 S123.C S12.D])[] ([S3 S3.C] [S S123 S123.C S3.D])[]}[S S123 S123.C]",
			how:        "delta(S1+S2), delta(S3)"},
		{name: "a group without keys", query: "group(N)", dependency: "{(()[] {([N1.X])[N1] ([N3.X])[N3]}[N N13])[]}[N N13]"},
		{name: "members keep their how", query: "U{ g.rows | g in group(N by X) }", how: "delta(N1)*N1, delta(N3)*N3"},
		{name: "NULLs merge", query: "distinct(N union N)", value: "{(X: NULL), (X: 5)}", how: "N1+N1, N3+N3"},
		{name: "a summary", query: "{1 over N}", dependency: "{[]}[]", how: "folded(N1+N3)"},
		{name: "sorting is stable", query: "{r.B | r in order(R by A desc)}", value: "{42, 2, 3}",
			bagDependency: "[R]", order: "[R123 R123.A]", how: "R3, R1, R2"},
		{name: "NULLs last", query: "order(N by X desc)", value: "{(X: 5), (X: NULL)}"},
		{name: "NULLs first", query: "order(N by X nulls first)", value: "{(X: NULL), (X: 5)}"},
		{name: "a limit", query: "order(R by B limit count{ n.X | n in N } offset 1)", how: "R2", bagDependency: "[R R123 R123.B N N13 N13.X]"},
		{name: "a limit on an earlier order", query: "order(distinct({r.A | r in order(R by B desc)}) limit 1)",
			value: "{7}", bagDependency: "[R R123 R123.A R123.B]"},
		{name: "a NULL limit and a negative offset", query: "order(N limit null offset -1)", how: "N1, N3"},
		{name: "a huge offset", query: "order(N offset 99999999999999999999)", value: "{}"},
	})
}

func TestWitnesses(t *testing.T) {
	for test, want := range map[string]string{
		"exists(N)":                                   "delta(N1+N3)",
		"not empty(N)":                                "1",
		"not not exists(N)":                           "1",
		"exists(N) and true":                          "delta(N1+N3)",
		"exists(N) and exists(S)":                     "delta(N1+N3)*delta(S1+S2+S3)",
		"exists(N) or false or exists(S)":             "delta(N1+N3+S1+S2+S3)",
		"exists(N) and true or true":                  "delta(N1+N3+1)",
		"exists(N) and exists(N) or false":            "delta(delta(N1+N3)*delta(N1+N3))",
		"exists({}) or true":                          "1",
		"let w = (a: exists(N)) in w.a":               "delta(N1+N3)",
		"if exists(S) then exists(N) else false":      "delta(N1+N3)",
		"only{ w | w in {exists(N)} }":                "1",
		"exists({1 | w in {exists(N)}, w})":           "delta(delta(N1+N3))",
		"exists({1 | w in distinct({exists(N)}), w})": "delta(1)",
	} {
		if got := how(eval(t, "if "+test+" then {0} else {}")); got != want {
			t.Errorf("%s: how is %s, want %s", test, got, want)
		}
	}
}

func TestPoison(t *testing.T) {
	for _, source := range []string{"only{ r.A | r in R }", "cast('one' as int) + 1"} {
		for use, fails := range map[string]bool{
			"{1}":                                false,
			"(a: bad, b: 1).b":                   false,
			"if true then 1 else bad":            false,
			"count{ 1 | x in {bad} }":            false,
			"{(a: {bad})}":                       true,
			"count{ x | x in {bad} }":            true,
			"(a: count{ bad | x in R }, b: 1).b": true,
			"if isnull(bad) then 1 else 1":       true,
			"empty(distinct({bad}))":             true,
			"empty(group({(a: bad)} by a))":      true,
			"empty(order({(a: bad)} by a))":      true,
			"empty(order(R limit bad))":          true,
		} {
			query := "let bad = " + source + " in " + use
			_, err := literal.Eval(compile(t, query), tables)
			if fault := new(*nrc.Error); errors.As(err, fault) != fails {
				t.Errorf("%s: the error is %v", query, err)
			}
		}
	}
}

func TestFloatSumsAreRoundedOnce(t *testing.T) {
	if got := eval(t, "sum{ x | x in {1e100, 1e0, -1e100, 0.1e0, 0.2e0} }").String(); got != "1.3" {
		t.Errorf("the sum is %s, want 1.3", got)
	}
	if _, err := literal.Eval(compile(t, "sum{ 1e308 | r in R }"), tables); err == nil {
		t.Error("a sum past the largest float has a value")
	}
}

func TestCountAndLineage(t *testing.T) {
	h := eval(t, "U{ if exists(N) then {0 over S} else {} | x in distinct({r.A * r.C | r in R, s in R, s.A = 7}) }").Elements[0].How
	if got, want := labels(h.Lineage()), "[R123 S123 N13]"; got != want {
		t.Errorf("the lineage of %s is %s, want %s", polynomial(h), got, want)
	}
	for _, c := range []struct {
		weights [3]int64 // of R, S and N
		want    int64
	}{{[3]int64{1, 0, 5}, (1 + 2) * 3}, {[3]int64{2, 1, 1}, (2 + 4) * 6}, {[3]int64{1, 1, 0}, 0}} {
		got := h.Count(func(table, row int) int64 { return c.weights[table] * int64(row+1) })
		if got.Int64() != c.want {
			t.Errorf("%s at %v is %v, want %d", polynomial(h), c.weights, got, c.want)
		}
	}
}

func TestBudget(t *testing.T) {
	if _, err := literal.EvalWithin(compile(t, q1), tables, 20); !errors.Is(err, literal.ErrTooLong) {
		t.Errorf("Q1 in 20 steps: the error is %v", err)
	}
}
