package database_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/provq/provq/internal/database"
)

// open makes a new current folder that has the given files, and opens it.
func open(t *testing.T, files map[string]string, config database.Config) *database.Database {
	t.Helper()
	t.Chdir(t.TempDir())
	for path, text := range files {
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	db, err := database.Open(nil, nil, config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := db.Close(); err != nil {
			t.Error(err)
		}
	})
	return db
}

func bind(t *testing.T, db *database.Database, sql string) *database.Bound {
	t.Helper()
	b, err := db.Bind(t.Context(), database.Query{Text: sql})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

var stock = map[string]string{
	"stock.csv": "item,n,shelf\nnail,3,A\n\nbolt,4,B\n",
	"later.csv": "shelf,n,item\nB,5,bolt\nC,1,nut\n",
	"other.csv": "x\n1\n",
}

func TestBindReadsOnlyWhatTheQueryUses(t *testing.T) {
	db := open(t, stock, database.Config{})
	in := bind(t, db, "SELECT n FROM STOCK").Inputs[0]
	if in.Name() != "stock" || in.Table.Column(0) != nil || in.Table.Column(1) == nil {
		t.Errorf("the table %s has the columns %v", in.Name(), in.Table.Schema())
	}
	if paths := db.Paths(); !slices.Equal(paths, []string{"stock.csv"}) {
		t.Errorf("the files in use are %v", paths)
	}
	shelf, err := in.Cells(t.Context()).Cell(1, 2)
	if err != nil || shelf.Text != "B" {
		t.Errorf("a cell that the query does not use is %v, %v", shelf, err)
	}
	if place := in.File.Place(1, 2).String(); place != "stock.csv:4" {
		t.Errorf("the second row is at %s", place)
	}
}

func TestEditsLeaveTheBoundTablesAlone(t *testing.T) {
	b := bind(t, open(t, stock, database.Config{Keys: []string{"item"}}), "SELECT n FROM stock")
	for _, c := range []struct {
		edit database.Edit
		want string
	}{
		{database.Edit{Kind: database.SetCells, Text: "stock[nail].n=7"}, "stock[nail].n = 7 (was 3)"},
		{database.Edit{Kind: database.DeleteRows, Text: "stock[bolt]"}, "delete stock[bolt]"},
		{database.Edit{Kind: database.InsertRow, Text: "stock=nut,1,C"}, "insert stock[nut] = nut,1,C"},
		{database.Edit{Kind: database.SwapFile, Text: "stock=later.csv"}, "delete stock[nail]; insert stock[nut]; stock[bolt].n = 5 (was 4)"},
	} {
		edited, err := b.Edit(t.Context(), []database.Edit{c.edit}, false)
		if err != nil {
			t.Fatal(err)
		}
		var told []string
		for _, applied := range edited.Applied {
			told = append(told, applied.Text)
		}
		if got := strings.Join(told, "; "); got != c.want || !edited.Bound.Inputs[0].Edited() {
			t.Errorf("%s did %s, want %s", c.edit.Text, got, c.want)
		}
	}
	if in := b.Inputs[0]; in.Edited() || in.Table.Rows() != 2 || in.Table.Column(1).At(0).Int != 3 {
		t.Error("an edit changed the table that it started from")
	}
}

func TestKeysAreChecked(t *testing.T) {
	for key, want := range map[string]string{"itme": `did you mean "item"?`, "stock.none": "no table of the query has that column"} {
		db := open(t, stock, database.Config{Keys: []string{key}})
		_, err := db.Bind(t.Context(), database.Query{Text: "SELECT n FROM stock"})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("--key %s: %v", key, err)
		}
	}
}

func TestDescribeGoesOnPastABadFile(t *testing.T) {
	db := open(t, map[string]string{"bad.csv": "", "good.csv": "a\n1\n2\n"}, database.Config{})
	d, err := db.Describe(t.Context(), []string{"good[2]"})
	if err != nil {
		t.Fatal(err)
	}
	if len(d.Tables) != 1 || d.Tables[0].Rows != 2 || d.Lines[0].Line != 3 || d.Err() == nil {
		t.Errorf("the description is %+v", d)
	}
}
