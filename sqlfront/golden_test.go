package sqlfront

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/internal/testing/sqlgen"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/syntax"
)

var update = flag.Bool("update", false, "rewrite the outputs in testdata")

// tables are the paper's R and S, N with NULLs, and P with text, dates and awkward names.
var tables = literal.Tables{
	table("R", "A B C", nil, "1 2 3", "1 3 3", "7 42 4"),
	table("S", "C D", nil, "2 3", "2 4", "3 7"),
	table("N", "k v", nil, "1 10", "1 -", "2 30", "- 20"),
	table("P", "rank key desc date", map[string]scalar.Kind{"key": scalar.Text, "desc": scalar.Text, "date": scalar.Date},
		"1 tea green 2024-01-31", "2 mug white 2024-02-29"),
}

// table reads rows of words, with - for NULL. A column is an int unless kinds says otherwise.
func table(name, header string, kinds map[string]scalar.Kind, rows ...string) literal.Table {
	t := literal.Table{Name: name, Columns: strings.Fields(header), Rows: make([][]scalar.Value, len(rows))}
	for j, column := range t.Columns {
		of := scalar.Of(max(kinds[column], scalar.Int))
		t.Types = append(t.Types, of)
		for i, row := range rows {
			cell := scalar.Value{Type: of}
			if word := strings.Fields(row)[j]; word != "-" {
				cell = must(prim.Apply(must(prim.Cast(scalar.Of(scalar.Text), of)), scalar.NewText(word)))
			}
			t.Rows[i] = append(t.Rows[i], cell)
		}
	}
	return t
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A golden case is "=== name", a query, "---" and what it gives.
type golden struct{ name, sql, want string }

func readGolden(t testing.TB) map[string][]golden {
	files := map[string][]golden{}
	for _, path := range must(filepath.Glob("testdata/*.txt")) {
		for _, text := range strings.Split("\n"+string(must(os.ReadFile(path))), "\n===")[1:] {
			name, rest, _ := strings.Cut(text, "\n")
			sql, want, _ := strings.Cut(rest, "\n---\n")
			files[path] = append(files[path], golden{name, sql, want})
		}
	}
	if len(files) == 0 {
		t.Fatal("testdata has no cases")
	}
	return files
}

func TestConstructs(t *testing.T) {
	for path, cases := range readGolden(t) {
		var texts []string
		for _, c := range cases {
			got := outcome(c.sql)
			if got != c.want && !*update {
				t.Errorf("%s:%s\n%s\ngot\n%swant\n%s", path, c.name, c.sql, got, c.want)
			}
			texts = append(texts, "==="+c.name+"\n"+c.sql+"\n---\n"+got)
		}
		if *update {
			if err := os.WriteFile(path, []byte(strings.Join(texts, "\n")), 0o644); err != nil {
				t.Fatal(err)
			}
		}
	}
}

// outcome shows a query's NRC and annotated result, or its error under the place that it names.
func outcome(sql string) string {
	query, err := Lower(sql, sqlgen.Catalog(tables))
	var typed nrc.Expr
	if err == nil {
		typed, err = nrc.Check(query.Expr, tables.Schema())
	}
	var result literal.Value
	if err == nil {
		result, err = literal.Eval(typed, tables)
	}
	if fault, ok := errors.AsType[*nrc.Error](err); ok {
		return fmt.Sprintf("%s%s\n%v\n", strings.Repeat(" ", fault.At.Start), strings.Repeat("^", fault.At.End-fault.At.Start), err)
	}
	return syntax.Print(query.Expr) + "\n\n" + showResult(query.Columns, result)
}

func showResult(columns []string, result literal.Value) string {
	var names label.Tables
	for _, t := range tables {
		names = append(names, label.Table{Name: t.Name, Columns: t.Columns, Rows: len(t.Rows)})
	}
	set := func(s label.Set) string { return "{" + strings.Join(names.Items(s.Brief(), label.Complete), " ") + "}" }
	var out strings.Builder
	for _, row := range result.Elements {
		fmt.Fprintf(&out, "row %s\n", showHow(row.How))
		for i, cell := range row.Fields {
			fmt.Fprintf(&out, "  %s = %s  from %s  depends on %s\n", columns[i], cell.Scalar, set(cell.Where), set(cell.Dependency))
		}
	}
	return out.String() + "table depends on " + set(result.Dependency) + "\n"
}

func showHow(h *literal.How) string {
	var parts []string
	for _, child := range h.Children {
		if part := showHow(child); part != "1" || h.Kind != circuit.Product {
			parts = append(parts, part)
		}
	}
	switch {
	case h.Kind == circuit.Row:
		return fmt.Sprintf("%s[%d]", tables[h.Table].Name, h.Row+1)
	case h.Kind == circuit.Delta:
		return "delta(" + parts[0] + ")"
	case h.Kind == circuit.Folded || h.Kind == circuit.Product && parts == nil:
		return "1"
	case h.Kind == circuit.Product || len(parts) == 1:
		return strings.Join(parts, "*")
	}
	return "(" + strings.Join(parts, " + ") + ")"
}
