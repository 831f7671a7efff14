package rewrite

import (
	"flag"
	"os"
	"strings"
	"testing"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/testing/sqlgen"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/syntax"
)

var update = flag.Bool("update", false, "rewrite the plans in testdata")

// sizes describes tables in which the columns b and t take ten values, and any other is a key.
type sizes map[string]int

func (s sizes) Rows(table string) int { return s[table] }

func (s sizes) Distinct(table, column string) int {
	if column == "b" || column == "t" {
		return min(10, s[table])
	}
	return s[table]
}

func (s sizes) Repeats(table, column string, times int) bool {
	return s[table]/s.Distinct(table, column) > times
}

// Sample gives the numbers that Distinct promises, counted from 0, and no texts.
func (s sizes) Sample(table, column string) *scalar.Vector {
	if column == "t" {
		return nil
	}
	v := &scalar.Vector{}
	v.Reset(scalar.Of(scalar.Int), min(1000, s[table]))
	for i := range v.Ints {
		v.Ints[i] = int64((i*(s[table]/len(v.Ints)) + i%10) % s.Distinct(table, column))
	}
	return v
}

// TestPlans reads cases of "=== name", a query, "---" and its plan. They are planned for large
// tables, unless the name says tiny, and each plan is held against the query on small ones.
func TestPlans(t *testing.T) {
	const path = "testdata/plans.txt"
	file, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	var texts []string
	for _, text := range strings.Split("\n"+string(file), "\n=== ")[1:] {
		head, want, _ := strings.Cut(text, "\n---\n")
		name, sql, _ := strings.Cut(head, "\n")
		stats := sizes{"r": 1e6, "s": 1e5, "u": 1e3}
		if strings.Contains(name, "tiny") {
			stats = sizes{"r": 5, "s": 4, "u": 3}
		}
		var e nrc.Expr
		for seed := range uint64(10) {
			c := sqlgen.New(seed)
			c.SQL = sql
			e = checked(t, sql, c.Tables)
			if !agree(t, c, e, c.Tables, stats) && !mayFail(e) {
				t.Errorf("%s: not compared", name)
			}
		}
		planned, _ := Rewrite(e, stats) // agree has seen that it works
		got := syntax.Print(planned) + "\n"
		if got != want && !*update {
			t.Errorf("%s\ngot\n%swant\n%s", head, got, want)
		}
		texts = append(texts, "=== "+head+"\n---\n"+got)
	}
	if *update {
		if err := os.WriteFile(path, []byte(strings.Join(texts, "\n")), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}
