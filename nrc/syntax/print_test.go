package syntax_test

import (
	"fmt"
	"math"
	"math/big"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/testing/nrcgen"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/nrc/syntax"
)

func parse(t *testing.T, text string) nrc.Expr {
	t.Helper()
	e, err := syntax.Parse(text)
	if err != nil {
		t.Fatalf("%v in\n%.2000s", err, text)
	}
	return e
}

// dump writes all of e but its types, pins and origins, without the printer's help.
func dump(e nrc.Expr) string {
	var b strings.Builder
	var visit func(e nrc.Expr)
	visit = func(e nrc.Expr) {
		var children []nrc.Expr
		node := nrc.Map(e, func(child nrc.Expr, _ string) nrc.Expr {
			children = append(children, child)
			return &nrc.None{}
		})
		fmt.Fprintf(&b, "%T(", e)
		for field, value := range reflect.ValueOf(node).Elem().Fields() {
			switch x := value.Interface().(type) {
			case nrc.Info:
			case []nrc.WindowCall:
				for _, call := range x {
					call.At = nrc.Origin{}
					fmt.Fprintf(&b, "%+v ", call)
				}
			case bool:
				if field.Name != "Pinned" { // a pin that changes no type need not be printed
					fmt.Fprint(&b, x)
				}
			case nrc.Expr:
				b.WriteString(field.Name)
			case []nrc.Expr:
				fmt.Fprint(&b, len(x))
			case scalar.Value:
				fmt.Fprintf(&b, "%v %v %q", x.Type, x.Valid, x)
			default:
				fmt.Fprintf(&b, "%q", x)
			}
		}
		for _, child := range children {
			visit(child)
		}
		b.WriteString(")")
	}
	visit(e)
	return b.String()
}

// roundTrip checks that e's text is safe on a terminal and reads back as e, and returns both.
func roundTrip(t *testing.T, e nrc.Expr) (string, nrc.Expr) {
	t.Helper()
	text := syntax.Print(e)
	if !utf8.ValidString(text) || strings.ContainsFunc(text, func(r rune) bool { return r != '\n' && !unicode.IsPrint(r) }) {
		t.Fatalf("%.2000q has characters that do not print", text)
	}
	back := parse(t, text)
	if dump(back) != dump(e) {
		t.Fatalf("%.2000s\nreads back as\n%.2000s", text, syntax.Print(back))
	}
	return text, back
}

func layouts(t testing.TB) []string {
	file, err := os.ReadFile("testdata/layout.nrc")
	if err != nil {
		t.Fatal(err)
	}
	_, programs, _ := strings.Cut(strings.ReplaceAll(string(file), "\r", ""), "\n")
	return strings.Split(strings.TrimSpace(programs), "\n\n")
}

func TestLayout(t *testing.T) {
	for _, want := range layouts(t) {
		if got, _ := roundTrip(t, parse(t, want)); got != want {
			t.Errorf("got\n%s\nwant\n%s", got, want)
		}
	}
}

func TestGeneratedProgramsReadBack(t *testing.T) {
	for seed := range uint64(200) {
		c := nrcgen.New(seed)
		roundTrip(t, c.Untyped)
		for _, e := range []nrc.Expr{c.Program, anf.Normalize(c.Program).Expr()} {
			text, back := roundTrip(t, e)
			checked, err := nrc.Check(back, c.Tables.Schema())
			if err != nil || dump(checked) != dump(e) || !sameTypes(checked, e) {
				t.Fatalf("seed %d checks differently once read back (error: %v)\n%s", seed, err, text)
			}
		}
	}
}

func sameTypes(a, b nrc.Expr) bool {
	return a.Meta().Type.Equal(b.Meta().Type) && slices.EqualFunc(nrc.Children(a), nrc.Children(b), sameTypes)
}

func TestOnlyNeededPinsArePrinted(t *testing.T) {
	for text, want := range map[string]string{
		"if true then {1} else none(int)":       "if true then {1} else {}",
		"if true then none(int) else none(int)": "if true then none(int) else {}",
		"if true then {} else none(int)":        "if true then {} else none(int)",
	} {
		checked, err := nrc.Check(parse(t, text), nil)
		if err != nil {
			t.Fatal(err)
		}
		if got := syntax.Print(checked); got != want {
			t.Errorf("%s is printed as %s, want %s", text, got, want)
		}
	}
}

func TestConstantsKeepValueAndType(t *testing.T) {
	huge := new(big.Int).Lsh(big.NewInt(-3), 200)
	values := []scalar.Value{{}, scalar.NewBool(false), scalar.NewInt(math.MinInt64)}
	for _, f := range []float64{0, math.Copysign(0, -1), 0.1, 1e20, math.MaxFloat64, 5e-324, math.Inf(1), math.NaN()} {
		values = append(values, scalar.NewFloat(f))
	}
	for _, exact := range []scalar.Type{{Kind: scalar.Int}, {Kind: scalar.Decimal}, {Kind: scalar.Decimal, Scale: 3}} {
		values = append(values, scalar.Value{Type: exact}, scalar.NewExact(exact, big.NewInt(-10)), scalar.NewExact(exact, huge))
	}
	for _, n := range []int64{0, -1, 19782, -800_000, 4_000_000} {
		values = append(values,
			scalar.Value{Type: scalar.Of(scalar.Date), Valid: true, Int: n},
			scalar.Value{Type: scalar.Of(scalar.Timestamp), Valid: true, Int: n * 86_400_000_010})
	}
	for _, v := range values {
		c := &nrc.Const{Value: v}
		roundTrip(t, &nrc.Call{Name: "-", Args: []nrc.Expr{&nrc.Call{Name: "neg", Args: []nrc.Expr{c}}, c}})
	}
}

func TestAnyNameAndTextReadsBack(t *testing.T) {
	for _, s := range []string{
		"x", "U", "in", "null", "sum", "date", "over", "by", "limit", "desc", "table", "select", "Σ", "名前", "1st", "a.b", "--",
		`"'\`, "\x00\x1b\u202e\u2028\ufeff", "\xff\ufffd", "é", "e\u0301", "\n\u0303", "\u212b",
	} {
		table, v := &nrc.Table{Name: s}, &nrc.Var{Name: s}
		roundTrip(t, &nrc.Call{Name: "*", Args: []nrc.Expr{table, table}})
		roundTrip(t, &nrc.For{Var: s, Source: table, Body: &nrc.Let{Name: s, Value: v, Body: &nrc.Record{
			Names: []string{s, "b", "c"},
			Fields: []nrc.Expr{
				&nrc.Call{Name: s, Args: []nrc.Expr{&nrc.Field{Of: v, Name: s}, &nrc.Const{Value: scalar.NewText(s)}}},
				&nrc.Order{Of: &nrc.Group{Of: table, Keys: []string{s}}, Keys: []nrc.SortKey{{Field: s}}, Limit: v, Offset: v},
				&nrc.Fold{Kind: nrc.Concat, Var: s, Source: &nrc.Single{Elem: v, Over: v}, Body: v, Separator: s},
			},
		}}})
	}
}

func TestOperatorsOfThePrimitiveTableAreOperators(t *testing.T) {
	x := &nrc.Table{Name: "x"}
	for _, name := range prim.Names() {
		args := []nrc.Expr{x, x}
		if prim.FixityOf(name) == prim.Prefix {
			args = args[:1]
		}
		text, _ := roundTrip(t, &nrc.Call{Name: name, Args: args})
		if strings.Contains(text, "(") != (prim.FixityOf(name) == prim.Function) {
			t.Errorf("%s is printed as %s", name, text)
		}
	}
}

func TestLongChainsStayFlat(t *testing.T) {
	const links = 3000
	for link, end := range map[string]string{
		"let x = x + 1 in ":         "x",
		"for r in R where r.A = 1 ": "yield r",
		"if x = 1 then 'one' else ": "null",
		"{(A: 1)} union ":           "{}",
		"x = 1 or ":                 "false",
		"x * 2 + ":                  "0",
	} {
		text, _ := roundTrip(t, parse(t, strings.Repeat(link, links)+end))
		if strings.Count(text, "\n") < links-1 || strings.Contains(text, "\n ") {
			t.Errorf("a chain of %q is printed as\n%.300s", link, text)
		}
	}
}

func TestDeepNestingPrintsInLinearSpace(t *testing.T) {
	const depth = 3000
	text, _ := roundTrip(t, parse(t, strings.Repeat("abs(", depth)+"1"+strings.Repeat(")", depth)))
	if len(text) > 200*depth {
		t.Errorf("%d nested calls take %d bytes", depth, len(text))
	}
}

func TestSQLsSumIsPrintedAsASum(t *testing.T) {
	for text, want := range map[string]string{
		"total{ s.D | s in S }":                    "sum{ s.D | s in S default null }",
		"sum{ s.D | s in S }":                      "sum{ s.D | s in S }",
		"Σ{ default | default in S default null }": "sum{ default | default in S default null }",
		"window(S with total: total(D))":           "window(S with total: sum(D))",
	} {
		if got, _ := roundTrip(t, parse(t, text)); got != want {
			t.Errorf("%s is printed as %s, want %s", text, got, want)
		}
	}
}
