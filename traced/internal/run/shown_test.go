package run

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/database"
)

// verifyAs saves the run of a program under the text of a query, and verifies the file.
func verifyAs(t *testing.T, ts tables, program database.Query, shown string) *answer.Verdict {
	t.Helper()
	folder := ts.write(t)
	db := must(database.Open([]string{folder}, nil, database.Config{}))
	t.Cleanup(func() { _ = db.Close() })
	r := must(must(Compile(must(db.Bind(t.Context(), program)))).Evaluate(t.Context()))
	// The places of the program must lie within the text.
	r.Query = database.Query{Text: shown + strings.Repeat(" ", len(program.Text))}
	var file bytes.Buffer
	if err := r.Save(t.Context(), &file); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "q.trace")
	if err := os.WriteFile(path, file.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	return must(Engine{}.Verify(t.Context(), path, []string{folder}, nil))
}

func TestVerifyRunsTheQueryThatItShows(t *testing.T) {
	ts := tables{"t": "n,w\n1,7\n2,x\n3,8\n4,9\n", "other": "n\n1\n"}
	for _, c := range []struct{ ran, shown, found string }{
		{"SELECT SUM(n) s FROM t WHERE n > 3", "SELECT SUM(n) s FROM t WHERE n > 0", `the row ("10")`},
		{"SELECT SUM(n) s FROM t WHERE n > 3", "SELECT SUM(n) s FROM T WHERE n >= 4", ""},
		{"SELECT SUM(n) s FROM t", "SELECT SUM(n) s FROM 't.csv'", ""},
		{"SELECT SUM(n) s FROM t", "SELECT SUM(n) profit FROM t", "the column profit"},
		{"SELECT n FROM t", "SELECT n FROM other", "among the inputs of the trace"},
		{"SELECT n FROM t", "SELECT n FROM t WHERE w <> 'x'", "3 rows"},
		{"SELECT n FROM t", "SELECT n, w FROM t", "2 columns"},
		{"SELECT n FROM t", "SELECT CAST(w AS INT) n FROM t", `cannot read "x"`},
		{"SELECT n FROM t ORDER BY n DESC", "SELECT n FROM t", ""},
		{"SELECT n FROM t ORDER BY n DESC", "SELECT n FROM t ORDER BY n", `the row ("1")`},
		{"SELECT n FROM t ORDER BY n DESC LIMIT 1", "SELECT n FROM t ORDER BY n LIMIT 1", `the row ("1")`},
		{"SELECT n FROM t LIMIT 1", "SELECT n FROM t WHERE n > 1 LIMIT 1", `the row ("2")`},
		{"SELECT n FROM (SELECT n FROM t ORDER BY n DESC) LIMIT 1", "SELECT n FROM (SELECT n FROM t ORDER BY n) LIMIT 1", `the row ("1")`},
		{"SELECT n FROM t WHERE CAST(w AS INT) > 7 AND CAST(n || '' AS INT) <> 2", "SELECT n FROM t WHERE CAST(w AS INT) > 7 AND CAST(n || '' AS INT) <> 2", ""},
	} {
		failure := verifyAs(t, ts, database.Query{Text: c.ran}, c.shown).Failure
		if (failure == nil) != (c.found == "") || failure != nil && !strings.Contains(failure.Found, c.found) {
			t.Errorf("%s shown as %s: the failure is %+v, want %q", c.ran, c.shown, failure, c.found)
		}
	}
}

func TestVerifyAllowsAnotherTie(t *testing.T) {
	const swapped = "{(B: r.B, D: s.D) | s in S, r in R}"
	for program, query := range map[string]string{
		"order(" + swapped + " limit 2)": "SELECT B, D FROM R, S LIMIT 2",
		"let all = {(B: r.B) | s in S, r in R} in {(v: concat{ cast(x.B as text) | x in all separator ',' })}": "SELECT string_agg(B, ',') v FROM R, S",
	} {
		verdict := verifyAs(t, paper, database.Query{Text: program, NRC: true}, query)
		if verdict.Failure != nil || !verdict.OtherTies {
			t.Errorf("%s: the failure is %+v, and OtherTies %t", query, verdict.Failure, verdict.OtherTies)
		}
	}
}
