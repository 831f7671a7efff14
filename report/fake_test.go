package report

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// fake is a Result whose answers are written down.
type fake struct {
	record *nrc.Type
	rows   []fakeRow
	table  label.Set
}

type fakeRow struct {
	cells   []fakeCell
	answers map[string]notation.Answer
}

type fakeCell struct {
	value             scalar.Value
	nested            *fake
	where, dependency label.Set
	formula           notation.Expr
}

var errRefused = errors.New("the answer is too large")

func (f *fake) Type() *nrc.Type                      { return f.record }
func (f *fake) Len() int                             { return len(f.rows) }
func (f *fake) Nested(row, column int) answer.Result { return f.rows[row].cells[column].nested }
func (f *fake) Where(row, column int) label.Set      { return f.rows[row].cells[column].where }
func (f *fake) Dependency(row, column int) label.Set { return f.rows[row].cells[column].dependency }
func (f *fake) RowDependency(int) label.Set          { return nil }
func (f *fake) TableDependency() label.Set           { return f.table }

func (f *fake) Values(column, lo, hi int, out *scalar.Vector) {
	out.Reset(f.record.Fields[column].Scalar, hi-lo)
	for i, row := range f.rows[lo:hi] {
		out.Set(i, row.cells[column].value)
	}
}

func (f *fake) Formula(row, column, _ int) (notation.Expr, error) {
	return f.rows[row].cells[column].formula, nil
}

func (f *fake) How(row int) circuit.Node { return circuit.Node{Index: int32(row)} }

func (f *fake) Answer(model string, row, _ int) (notation.Answer, error) {
	if a, ok := f.rows[row].answers[model]; ok {
		return a, nil
	}
	return nil, errRefused
}

// fakeInput is an Input of rows of values.
type fakeInput [][]scalar.Value

func (in fakeInput) Cell(row, column int) (scalar.Value, error)      { return in[row][column], nil }
func (in fakeInput) Edits(context.Context) (label.Set, answer.Input) { return nil, nil }
func (in fakeInput) Deleted(int) bool                                { return false }
func (in fakeInput) Place(row, _ int) label.Place                    { return label.Place{File: "in.csv", Line: row + 2} }

func ints(values ...int64) []scalar.Value {
	row := make([]scalar.Value, len(values))
	for i, v := range values {
		row[i] = scalar.NewInt(v)
	}
	return row
}

func recordOf(kind scalar.Kind, names ...string) *nrc.Type {
	fields := make([]*nrc.Type, len(names))
	for i := range fields {
		fields[i] = nrc.ScalarOf(scalar.Of(kind))
	}
	return nrc.RecordOf(names, fields)
}

func variable(table, row int) notation.Expr {
	return notation.Expr{Kind: notation.Label, Label: label.Label{Table: table, Row: row, Column: label.WholeRow}}
}

// copied is the cell that a query gets by copying an input cell.
func copied(v scalar.Value, table, row, column int) fakeCell {
	l := label.Label{Table: table, Row: row, Column: column}
	return fakeCell{
		value: v, where: label.Of(l), dependency: label.Of(l, variable(table, row).Label),
		formula: notation.Expr{Kind: notation.Label, Label: l},
	}
}

// joined gives the answers for a row that is the product of some input rows.
func joined(factors ...notation.Expr) map[string]notation.Answer {
	var rows []label.Label
	for _, f := range factors {
		rows = append(rows, f.Label)
	}
	return map[string]notation.Answer{
		"how":         notation.Polynomial{Expr: notation.Expr{Kind: notation.Product, Args: factors}},
		"lineage":     notation.Labels{Set: label.Of(rows...)},
		"why":         notation.Witnesses{Sets: [][]label.Label{rows}},
		"counting":    notation.Number{Text: "1"},
		"tropical":    notation.Number{Text: "inf"},
		"boolean":     notation.Truth{Value: true},
		"security":    notation.Word{Text: "secret"},
		"probability": notation.Estimate{Value: 0.25, Low: 0.24, High: 0.26, Samples: 1000},
	}
}

// q1 is the paper's first query on the paper's tables.
func q1(models ...string) *answer.Document {
	r := fakeInput{ints(1, 2, 3), ints(1, 3, 3), ints(7, 42, 4)}
	s := fakeInput{ints(2, 3), ints(2, 4), ints(3, 7)}
	doc := &answer.Document{
		Query: "SELECT R.A, R.B, S.D FROM R, S WHERE R.C = S.C", NRC: "{(A: r.A, B: r.B, D: s.D) | r in R, s in S, r.C = s.C}",
		Models: models, HowExact: true, Inputs: []answer.Input{r, s},
		Tables: label.Tables{{Name: "R", Columns: []string{"A", "B", "C"}, Rows: 3}, {Name: "S", Columns: []string{"C", "D"}, Rows: 3}},
	}
	result := &fake{record: recordOf(scalar.Int, "A", "B", "D")}
	for table, key := range []int{2, 0} {
		all := label.Range(0, 3)
		result.table = append(result.table, label.Part{Table: table, Column: label.WholeTable, Rows: label.Range(0, 1)},
			label.Part{Table: table, Column: label.WholeRow, Rows: all}, label.Part{Table: table, Column: key, Rows: all})
	}
	for i := range 2 {
		result.rows = append(result.rows, fakeRow{
			[]fakeCell{copied(r[i][0], 0, i, 0), copied(r[i][1], 0, i, 1), copied(s[2][1], 1, 2, 1)},
			joined(variable(0, i), variable(1, 2)),
		})
	}
	doc.Result = result
	return doc
}

// selectAll is SELECT * on a table of text.
func selectAll(table string, columns []string, rows [][]string, models ...string) *answer.Document {
	result, input := &fake{record: recordOf(scalar.Text, columns...)}, fakeInput{}
	for r, texts := range rows {
		row := fakeRow{answers: joined(variable(0, r))}
		input = append(input, nil)
		for c, text := range texts {
			row.cells = append(row.cells, copied(scalar.NewText(text), 0, r, c))
			input[r] = append(input[r], scalar.NewText(text))
		}
		result.rows = append(result.rows, row)
	}
	result.table = label.Of(label.Label{Column: label.WholeTable})
	return &answer.Document{
		Query: "SELECT * FROM " + label.Quote(table), Result: result, Models: models, HowExact: true,
		Tables: label.Tables{{Name: table, Columns: columns, Rows: len(rows)}}, Inputs: []answer.Input{input},
	}
}

// nestedQ1 holds the result of q1 in a cell.
func nestedQ1(models ...string) *answer.Document {
	doc := q1(models...)
	inner := doc.Result.(*fake)
	doc.Result = &fake{
		record: nrc.RecordOf([]string{"C", "matches"}, []*nrc.Type{inner.record.Fields[0], nrc.BagOf(inner.record)}),
		rows: []fakeRow{
			{[]fakeCell{copied(scalar.NewInt(3), 1, 2, 0), {nested: inner}}, joined(variable(1, 2))},
			{[]fakeCell{copied(scalar.NewInt(2), 1, 0, 0), {nested: &fake{record: inner.record}}}, joined(variable(1, 0))},
		},
	}
	return doc
}

// editedQ1 is q1 as the outcome of edits that changed its first row, added its second and removed another.
func editedQ1(models ...string) *answer.Document {
	doc, old := q1(models...), q1().Result.(*fake)
	old.rows[0].cells[1].value = scalar.NewInt(5)
	old.rows[1].cells[0].value = scalar.NewInt(9)
	doc.Changes = &answer.Changes{
		Edits: []string{"R[1].B = 2 (was 5)", "R[2].C = 3 (was 8)", "delete R[4]"}, Old: old, Reused: 30, Recomputed: 10,
		Rows: []answer.RowChange{{Old: 0, New: 0, Columns: []int{1}}, {Old: -1, New: 1}, {Old: 1, New: -1}},
		Behind: func(c answer.RowChange) []int {
			return map[string][]int{changed: {0}, added: {1}, removed: {2}}[kindOf(c)]
		},
	}
	return doc
}

var threeModels = []string{"where", "dependency", "how"}

func written(t *testing.T, doc *answer.Document, opts Options) string {
	t.Helper()
	var out strings.Builder
	if err := Write(t.Context(), &out, doc, opts); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func compared(t *testing.T, doc *answer.Document, opts Options) string {
	t.Helper()
	var out strings.Builder
	if err := Compare(t.Context(), &out, doc, opts); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// hostile is text that some format would take for its own syntax.
var hostile = []string{
	`50%_a&b#{}\~^$`, `\input{x}`, `<script>alert(1)</script>`, `a|b\|c`, "two\nlines", "Kraków, Éire, Straße",
	`[1] *x* "q" 'r' --`, "`tick` !`", "\x1b[31mred\x07\u009b\u202e\xff", `=1+1`, `]]> &amp; <!--`, "http://a.example :smile: www.b.example",
}

// hostileDoc has each hostile text as a value, as a column's name and as a row's key.
func hostileDoc(models ...string) *answer.Document {
	doc := selectAll(hostile[0], hostile, [][]string{hostile, slices.Concat(hostile[1:], hostile[:1])}, models...)
	doc.Tables[0].Key = func(row int) string { return hostile[2*row] }
	doc.Query, doc.NRC, doc.Notes = hostile[2], hostile[10], hostile
	return doc
}

// longDoc has long text, wide characters, and a long polynomial and set.
func longDoc(models ...string) *answer.Document {
	rows := [][]string{{strings.Repeat("A long sentence that runs on. ", 9), "東京都 Αθήνα Москва"}, {strings.Repeat("W", 70), "é"}}
	doc := selectAll("notes", []string{"remark", "都市"}, rows, models...)
	doc.Tables[0].Rows = 200
	input, sum := doc.Inputs[0].(fakeInput), notation.Expr{Kind: notation.Sum}
	var odd []int32
	for i := range 100 {
		input, odd = append(input, input[1], input[1]), append(odd, int32(2*i))
	}
	for i := range 12 {
		square := notation.Expr{Kind: notation.Power, Text: "2", Args: []notation.Expr{variable(0, 2*i)}}
		sum.Args = append(sum.Args, notation.Expr{Kind: notation.Product, Args: []notation.Expr{square, variable(0, 199)}})
	}
	row := doc.Result.(*fake).rows[0]
	row.answers["how"] = notation.Polynomial{Expr: notation.Expr{Kind: notation.Delta, Args: []notation.Expr{sum}}}
	row.cells[0].dependency = label.Set{{Column: 0, Rows: label.Sorted(odd)}}
	doc.Inputs[0] = input
	return doc
}

// tool returns the path of a program that a test needs. Without it the test is skipped, or fails
// if PROVQ_REQUIRE_TOOLS is set.
func tool(t *testing.T, names ...string) string {
	t.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	if os.Getenv("PROVQ_REQUIRE_TOOLS") != "" {
		t.Fatalf("%s is not installed, and PROVQ_REQUIRE_TOOLS is set", names[0])
	}
	t.Skipf("%s is not installed", names[0])
	return ""
}

// tableFormats returns the formats that need no more than a fake has. The root package tests the others.
func tableFormats() []string {
	return slices.DeleteFunc(Formats(), func(f string) bool { return f == "dot" || f == "prov-json" || f == "openlineage" })
}
