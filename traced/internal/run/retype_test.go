package run

import (
	"fmt"
	"strings"
	"testing"

	"github.com/provq/provq/internal/database"
)

// whatIf makes edits written as "set R[1].A=2", "delete R[1]" or "insert R=1,2".
func whatIf(t *testing.T, r *Run, edits ...string) (*Run, error) {
	t.Helper()
	kinds := map[string]database.EditKind{"set": database.SetCells, "delete": database.DeleteRows, "insert": database.InsertRow}
	var parsed []database.Edit
	for _, edit := range edits {
		verb, text, _ := strings.Cut(edit, " ")
		parsed = append(parsed, database.Edit{Kind: kinds[verb], Text: text})
	}
	return r.Adapt(t.Context(), parsed)
}

func must[V any](value V, err error) V {
	if err != nil {
		panic(err)
	}
	return value
}

func TestAWideningEditIsComparedWithTheResultThatTheUserHad(t *testing.T) {
	p := tables{"p": "id,k\n1,2\n2,2\n3,7\n"}
	for _, c := range []struct{ sql, edits, want string }{
		{"SELECT id FROM p WHERE CAST(k AS TEXT) = '2'", "set p[2].k=2.5", "{0 -1 []}[0] {1 -1 []}[0] "},
		{"SELECT id FROM p WHERE CAST(k AS TEXT) = '2.0'", "set p[3].k=2.5", "{-1 0 []}[0] {-1 1 []}[0] "},
		{"SELECT id, k FROM p", "set p[2].k=2.5", "{1 1 [1]}[0] "},
		{"SELECT SUM(k) FROM p", "set p[2].k=2.5", "{0 0 [0]}[0] "},
		{"SELECT id, k || '' FROM p", "delete p[1];set p[2].k=2.5", "{1 0 [1]}[1] {2 1 [1]}[1] {0 -1 []}[0 1] "},
		{"SELECT id, k FROM p", "set p[1].id=9;insert p=4,0.5", "{0 0 [0]}[0] {-1 3 []}[1] "},
	} {
		had := p.run(t, c.sql)
		changes := must(whatIf(t, had, strings.Split(c.edits, ";")...)).Changes(t.Context())
		got := ""
		for _, change := range changes.Rows {
			got += fmt.Sprintf("%v%v ", change, changes.Behind(change))
		}
		if got != c.want || changes.Old.Len() != had.Rows().Len() || changes.Reused != 0 {
			t.Errorf("%s after %s: the changes are %s from %d rows, with %d reused; want %s", c.sql, c.edits, got, changes.Old.Len(), changes.Reused, c.want)
		}
	}
}

func TestACellThatDecidesHowItsColumnIsReadIsSaidTo(t *testing.T) {
	ts := tables{"t": "id,word,price,day\n1,1,1.5,01/02/2024\n2,x,2.50,25/02/2024\n3,3,3,03/04/2024\n"}
	r := ts.run(t, "SELECT word, price, day FROM t WHERE id = 1")
	for from, want := range map[string]string{
		"t[2].word": "as text, and without it as int", "t[2].price": "as decimal(2), and without it as decimal(1)",
		"t[2].day": "without it as text, since day and month", "t[2]": "t[2] also decides how t.price",
		"t[3].word": "", "t[3].price": "", "t[3].day": "", "t[2].id": "",
	} {
		notes := strings.Join(must(r.ForwardSlice(t.Context(), from)).Notes, "\n")
		if !strings.Contains(notes, want) || want == "" && strings.Contains(notes, "decides") {
			t.Errorf("%s: the notes are %q, want %q", from, notes, want)
		}
	}
	for edit, want := range map[string]bool{"delete t[2]": true, "set t[2].price=2": true, "set t[2].price=2.25": false, "delete t[3]": false} {
		notes := strings.Join(must(whatIf(t, r, edit)).changeNotes(t.Context(), nil), "\n")
		if strings.Contains(notes, "t.price is still read as decimal(2)") != want {
			t.Errorf("%s: the notes are %q", edit, notes)
		}
	}
}

func TestReuseCountsWork(t *testing.T) {
	ts := tables{"t": "id,g,v\n1,a,5\n2,a,3\n3,b,4\n4,b,1\n", "u": "g,w\na,1\nb,2\n"}
	for _, c := range []struct {
		sql, edit          string
		reused, recomputed int64
	}{
		{"SELECT id FROM t ORDER BY v LIMIT 1", "set t[*].v=1", 0, 4 + 1},
		{"SELECT id, g FROM t ORDER BY v LIMIT 1", "set t[1].g=c", 4 + 1, 0},
		{"SELECT SUM(v) FROM t", "set t[*].v=1", 0, 4 + 1},
		{"SELECT id FROM t WHERE v > 4", "set t[4].v=2", 3 + 1, 1},
		{"SELECT g, SUM(v) FROM t GROUP BY g", "set t[1].v=2", 4 + 2 + 1, 2 + 1},
		{"SELECT DISTINCT g FROM t", "set t[*].g=c", 0, 4 + 1},
		{"SELECT id, w FROM t JOIN u USING (g)", "set u[1].w=7", 4 + 2 + 4 + 2, 2},
		{"SELECT id FROM t JOIN u USING (g)", "set t[1].g=b", 3 + 2 + 3 + 3, 1 + 1 + 1},
	} {
		changes := must(whatIf(t, ts.run(t, c.sql), c.edit)).Changes(t.Context())
		if changes.Reused != c.reused || changes.Recomputed != c.recomputed {
			t.Errorf("%s after %s: %d reused and %d recomputed, want %d and %d", c.sql, c.edit, changes.Reused, changes.Recomputed, c.reused, c.recomputed)
		}
	}
}

// Large tables take other paths of adaptation: a step is redone whole, or a fold is amended.
func TestAdaptingManyRows(t *testing.T) {
	const rows = 5000
	var csv strings.Builder
	csv.WriteString("g,v,w\n")
	for i := range rows {
		only := "" // just the first row has a w
		if i == 0 {
			only = "4"
		}
		fmt.Fprintf(&csv, "%d,%d,%s\n", i%2, i, only)
	}
	ts := tables{"t": csv.String()}
	if changes := must(whatIf(t, ts.run(t, "SELECT DISTINCT g FROM t"), "set t[*].g=7")).Changes(t.Context()); changes.Reused != 0 || changes.Recomputed < rows {
		t.Errorf("a grouping that was redone has %d steps reused and %d recomputed", changes.Reused, changes.Recomputed)
	}
	r := ts.run(t, "SELECT MIN(v), SUM(w), left(string_agg(v, ''), 3) FROM t")
	if got, want := outcome(whatIf(t, r, "delete t[1]")), "1,NULL,123"; got != want {
		t.Errorf("without the first row the folds are %s, want %s", got, want)
	}
	changed := must(whatIf(t, ts.run(t, "SELECT g, SUM(v) FROM t GROUP BY g"), "delete t[*]", "insert t=1,5,")).ChangedRows()
	if got, want := fmt.Sprint(changed), "[{1 0 [1]} {0 -1 []}]"; got != want {
		t.Errorf("when a group has only new members the changes are %s, want %s", got, want)
	}
}
