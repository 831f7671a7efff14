package run

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/nrc"
)

// tables maps a table's name to its text as CSV.
type tables map[string]string

var paper = tables{"R": "A,B,C\n1,2,3\n1,3,3\n7,42,4\n", "S": "C,D\n2,3\n2,4\n3,7\n"}

const paperJoin = "SELECT R.A, R.B, S.D FROM R, S WHERE R.C = S.C"

// write puts the tables in a new folder.
func (ts tables) write(t testing.TB) string {
	t.Helper()
	folder := t.TempDir()
	for name, text := range ts {
		if err := os.WriteFile(filepath.Join(folder, name+".csv"), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func (ts tables) bind(t testing.TB, sql string) (*database.Bound, error) {
	t.Helper()
	db, err := database.Open([]string{ts.write(t)}, nil, database.Config{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	return db.Bind(t.Context(), database.Query{Text: sql})
}

func (ts tables) run(t testing.TB, sql string) *Run {
	t.Helper()
	bound, err := ts.bind(t, sql)
	if err != nil {
		t.Fatal(err)
	}
	program, err := Compile(bound)
	if err != nil {
		t.Fatal(err)
	}
	r, err := program.Evaluate(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// valuesOf returns a result as text, with commas between cells and a space between rows.
func valuesOf(r *Run) string {
	rows := r.Rows()
	lines := make([]string, rows.Len())
	for i := range lines {
		cells := make([]string, len(rows.Type().Names))
		for c := range cells {
			cells[c] = rows.Value(i, c).String()
		}
		lines[i] = strings.Join(cells, ",")
	}
	return strings.Join(lines, " ")
}

func TestColumnsKeepTheNamesOfTheQuery(t *testing.T) {
	r := paper.run(t, "SELECT R.C, S.C FROM R, S WHERE R.C = S.C")
	if names := r.Rows().Type().Names; !reflect.DeepEqual(names, []string{"C", "C"}) || valuesOf(r) != "3,3 3,3" {
		t.Errorf("columns %v with the values %s", names, valuesOf(r))
	}
}

func TestFaultOfTypeHasAPlace(t *testing.T) {
	const sql = "SELECT A + DATE '2024-01-01' * 2 FROM R"
	bound, err := paper.bind(t, sql)
	if err == nil {
		_, err = Compile(bound)
	}
	if placed, ok := errors.AsType[*nrc.Error](err); !ok || placed.At.End == 0 {
		t.Errorf("got %v", err)
	}
}

func TestInexactNotesNameTheClause(t *testing.T) {
	if r := paper.run(t, paperJoin); !r.HowExact() || len(r.InexactNotes()) > 0 {
		t.Errorf("a join has the notes %q", r.InexactNotes())
	}
	r := paper.run(t, "SELECT A FROM R WHERE NOT EXISTS (SELECT 1 FROM S WHERE S.C = R.C)")
	if notes := r.InexactNotes(); r.HowExact() || len(notes) != 1 || !strings.Contains(notes[0], "NOT EXISTS (line 1, column 23)") {
		t.Errorf("got %q", notes)
	}
}

func TestAdaptBlamesEachChangeOnItsEdit(t *testing.T) {
	before := paper.run(t, paperJoin)
	after, err := before.Adapt(t.Context(), []database.Edit{
		{Kind: database.SetCells, Text: "R[1].B=9"}, {Kind: database.DeleteRows, Text: "R[2]"}, {Kind: database.InsertRow, Text: "S=4,5"},
	})
	if err != nil {
		t.Fatal(err)
	}
	if valuesOf(before) != "1,2,7 1,3,7" || valuesOf(after) != "1,9,7 7,42,5" {
		t.Errorf("before %s, after %s", valuesOf(before), valuesOf(after))
	}
	changes := after.Changes(t.Context())
	var behind [][]int
	for _, row := range changes.Rows {
		behind = append(behind, changes.Behind(row))
	}
	if want := [][]int{{0}, {2}, {1}}; !reflect.DeepEqual(behind, want) {
		t.Errorf("the edits behind %v are %v, want %v", changes.Rows, behind, want)
	}
	if err := after.Save(t.Context(), new(bytes.Buffer)); err == nil {
		t.Error("an adapted run was saved")
	}
}

func TestSavedRunHoldsOnlyOnItsTables(t *testing.T) {
	var file bytes.Buffer
	if err := paper.run(t, paperJoin).Save(t.Context(), &file); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "join.trace")
	if err := os.WriteFile(path, file.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	other := tables{"R": paper["R"], "S": "C,D\n2,3\n3,4\n3,7\n"}
	for holds, ts := range map[bool]tables{true: paper, false: other} {
		verdict, err := Engine{}.Verify(t.Context(), path, []string{ts.write(t)}, nil)
		if err != nil {
			t.Fatal(err)
		}
		if (verdict.Failure == nil) != holds {
			t.Errorf("want holds = %v, got:\n%s", holds, verdict.Text())
		}
	}
}
