package rewrite

import (
	"errors"
	"fmt"
	"hash/fnv"
	"slices"
	"strings"
	"testing"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/internal/testing/nrcgen"
	"github.com/provq/provq/internal/testing/sqlgen"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/syntax"
	"github.com/provq/provq/sqlfront"
)

func hash(parts ...any) int {
	h := fnv.New32a()
	_, _ = fmt.Fprintln(h, parts...) // a hash takes any bytes
	return int(h.Sum32() >> 4)
}

// wildStats makes up sizes, so that the rules meant for large tables fire on tiny ones.
type wildStats uint64

func (s wildStats) Rows(table string) int { return []int{5, 3e3, 1e5, 1e6, 1e7}[hash(s, table)%5] }

func (s wildStats) Distinct(table, column string) int {
	return min(s.Rows(table), []int{2, 10, 1e4, 1e7}[hash(s, table, column)%4])
}

func (s wildStats) Repeats(table, column string, times int) bool {
	return s.Rows(table)/s.Distinct(table, column) > times
}

func (wildStats) Sample(string, string) *scalar.Vector { return nil }

// canonical writes a value with its where and how, so that equal bags give equal texts. A
// polynomial stands as its values at a few points, some with rows left out.
func canonical(v literal.Value) string {
	var parts []string
	switch v.Form {
	case nrc.ScalarForm:
		var cells []string
		for _, part := range v.Where {
			cells = append(cells, fmt.Sprint(part.Table, part.Column, part.Rows.AppendTo(nil)))
		}
		return fmt.Sprint(v.Scalar, cells)
	case nrc.RecordForm:
		for _, field := range v.Fields {
			parts = append(parts, canonical(field))
		}
	case nrc.BagForm:
		for _, e := range v.Elements {
			text := canonical(e.Value)
			for point := range 4 {
				text += " " + e.How.Count(func(table, row int) int64 { return int64(hash(point, table, row) % (3 + 20*point)) }).String()
			}
			parts = append(parts, text+"\n")
		}
		slices.Sort(parts)
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

func mayFail(e nrc.Expr) bool {
	return fallible(e) || terms.Any(e, func(e nrc.Expr) bool {
		fold, ok := e.(*nrc.Fold)
		return ok && fold.Kind == nrc.Only
	})
}

const maxSteps = 200_000

// agree checks that rewriting e keeps its type, value, where and how. It reports whether both programs ran.
func agree(t *testing.T, name fmt.Stringer, e nrc.Expr, tables literal.Tables, stats Stats) bool {
	t.Helper()
	rewritten, err := Rewrite(e, stats)
	if err == nil {
		err = nrc.Verify(rewritten, tables.Schema())
	}
	if err != nil {
		t.Fatalf("%v\n%v", name, err)
	}
	if got, want := rewritten.Meta().Type, e.Meta().Type; !got.Equal(want) {
		t.Fatalf("%v\nthe type is %s, want %s", name, got, want)
	}
	if again, _ := Rewrite(e, stats); !terms.Equal(again, rewritten) {
		t.Fatalf("%v\ntwo rewrites differ", name)
	}
	want, err := literal.EvalWithin(e, tables, maxSteps)
	if err != nil {
		return false
	}
	got, err := literal.EvalWithin(rewritten, tables, maxSteps)
	if errors.Is(err, literal.ErrTooLong) || err != nil && mayFail(e) { // it computes more than the query asks for
		return false
	}
	if err != nil || canonical(got) != canonical(want) {
		t.Fatalf("%v\nrewritten to\n%s\nerror %v\ngot\n%s\nwant\n%s", name, syntax.Print(rewritten), err, canonical(got), canonical(want))
	}
	return true
}

func TestRewritesKeepGeneratedNRC(t *testing.T) {
	const cases = 500
	compared := 0
	for seed := range uint64(cases) {
		if c := nrcgen.New(seed); agree(t, c, c.Program, c.Tables, wildStats(seed)) {
			compared++
		}
	}
	if compared < cases/3 {
		t.Errorf("only %d of %d cases were compared", compared, cases)
	}
}

func checked(t testing.TB, sql string, tables literal.Tables) nrc.Expr {
	t.Helper()
	query, err := sqlfront.Lower(sql, sqlgen.Catalog(tables))
	if err != nil {
		t.Fatalf("%s\n%v", sql, err)
	}
	e, err := nrc.Check(query.Expr, tables.Schema())
	if err != nil {
		t.Fatalf("%s\n%v", sql, err)
	}
	return e
}

func TestRewritesKeepGeneratedSQL(t *testing.T) {
	const cases = 500
	compared := 0
	for seed := range uint64(cases) {
		c := sqlgen.New(seed)
		if e := checked(t, c.SQL, c.Tables); agree(t, c, e, c.Tables, wildStats(seed)) {
			compared++
		}
	}
	if compared < cases/2 {
		t.Errorf("only %d of %d cases were compared", compared, cases)
	}
}
