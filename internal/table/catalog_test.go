package table

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestCatalog(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, path := range []string{"Orders.CSV", "some file.csv", "a=b.csv", "notes.md", "data/orders.tsv.gz", "data/x.csv", "data/x.txt"} {
		writeFile(t, path, "a\n")
	}
	for _, c := range []struct {
		args       []string
		name, want string
	}{
		{nil, "orders", "Orders=Orders.CSV"},
		{nil, "some file.csv", "some file=some file.csv"},
		{nil, "data/orders.tsv.gz", "data/orders.tsv.gz=data/orders.tsv.gz"},
		{nil, "ordres", `no table named "ordres"; did you mean "Orders"?`},
		{nil, "notes", `no table named "notes"; the tables are Orders, a=b, some file`},
		{[]string{"data", "data/"}, "ORDERS", "orders=data/orders.tsv.gz"},
		{[]string{"data"}, "x", "both data/x.csv and data/x.txt could be the table x; name them apart with NAME=path"},
		{[]string{"data"}, "x.txt", "x.txt=data/x.txt"},
		{[]string{"data", "x=notes.md"}, "X", "x=notes.md"},
		{[]string{"a=b.csv"}, "a=b", "a=b=a=b.csv"},
		{[]string{"t=-"}, "t", "t=-"},
		{[]string{"t=-", "u=-"}, "t", "standard input can hold only one table"},
		{[]string{"t=data"}, "t", "data is a folder, and the table t needs a file"},
		{[]string{"data/x.csv", "data/x.txt"}, "x", "both data/x.csv and data/x.txt"},
		{[]string{"gone.csv"}, "gone", "cannot read gone.csv: "},
	} {
		var s Source
		catalog, err := Resolve(c.args, strings.NewReader(""))
		if err == nil {
			s, err = catalog.Lookup(t.Context(), c.name)
		}
		got := s.Name + "=" + s.Path
		if err != nil {
			got = err.Error()
		}
		if !strings.HasPrefix(filepath.ToSlash(got), c.want) {
			t.Errorf("%s in %q: got %s, want %s", c.name, c.args, got, c.want)
		}
	}
}

func TestCheckTypes(t *testing.T) {
	files := []File{mustOpen(t, "a\n1\n")}
	for declaration, ok := range map[string]bool{"t.a=int": true, "unread.b=int": true, "a=int": true, "tt.a=int": false, "b=int": false} {
		if err := (Options{Types: []string{declaration}}).CheckTypes([]string{"t", "unread"}, files); (err == nil) != ok {
			t.Errorf("%s: %v", declaration, err)
		}
	}
}
