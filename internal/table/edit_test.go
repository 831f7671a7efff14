package table

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
)

func describeChange(c Change) string {
	set := map[int][]int32{}
	for column, rows := range c.Set {
		set[column] = rows.AppendTo(nil)
	}
	return fmt.Sprint("set ", set, " deleted ", c.Deleted.AppendTo(nil), " appended ", c.Appended.AppendTo(nil))
}

func TestSet(t *testing.T) {
	for _, c := range []struct{ cells, text, want string }{
		{"1|2", " 7 ", "v int: 7|2"},
		{"1|2", "NULL", "v int: ∅|2"},
		{"1|2", "", "v int: ∅|2"},
		{"1|2", "7.0", "v int: 7|2"},
		{"1|2", "99999999999999999999", "v int: 99999999999999999999|2"},
		{"1.25|2", "2.555", "v decimal(3): 2.555|2.000"},
		{"1.25|2", "1e-30", "v float: 1e-30|2"},
		{"1,5|2", "1,25", "v decimal(2): 1.25|2.00"},
		{"1,5|2", "3.5", "v decimal(1): 3.5|2.0"},
		{"1|2", "seven", `t[1].v cannot be "seven": the column is int`},
		{"1|2", "2024-01-01", `t[1].v cannot be "2024-01-01": the column is int`},
		{"25/03/2024|", "01/02/2024", "v date: 2024-02-01|∅"},
		{"2024-03-25|", "01/02/2024", `t[1].v cannot be "01/02/2024": the column is date`},
		{"2024-03-25|2024-03-26", "2024-03-25 09:00", "v timestamp: 2024-03-25 09:00:00|2024-03-26 00:00:00"},
		{"|", "2.5", "v decimal(1): 2.5|∅"},
		{"|", "NA", "v text: NA|∅"},
		{"a|a", "007", "v text: 007|a"},
		{"a|a", "x, y", "v text: x, y|a"},
		{"a|a", `"NULL"`, "v text: NULL|a"},
		{"a|a", `""`, "v text: |a"},
		{"a|a", `"`, `v text: "|a`},
	} {
		table, err := mustOpen(t, "k;v\nk;"+strings.ReplaceAll(c.cells, "|", "\nk;")+"\n").Load(t.Context(), []int{1})
		if err != nil {
			t.Fatal(err)
		}
		before := show(table)
		edited, _, err := table.Set(only(0), 1, c.text)
		got := fmt.Sprint(err)
		if err == nil {
			got = show(edited)
		}
		if got != c.want || show(table) != before {
			t.Errorf("%q in %s: got %s, want %s; the old table is now %s", c.text, c.cells, got, c.want, show(table))
		}
	}
}

func TestEditsKeepRowNumbers(t *testing.T) {
	original := mustRead(t, "item;n\nnail;3\nbolt;4\n")
	table, changes := original, ""
	apply := func(next *Table, change Change, err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		table, changes = next, changes+"\n"+describeChange(change)
	}
	apply(table.Delete(only(0)))
	apply(table.Insert(`"nut, small",5`))
	apply(table.Insert("screw;"))
	apply(table.Set(label.Range(1, 3), 1, "5.5"))
	if got := show(table) + changes; got != `item text: bolt|nut, small|screw; n decimal(1): 5.5|5.5|∅
set map[] deleted [0] appended []
set map[] deleted [] appended [2]
set map[] deleted [] appended [3]
set map[1:[1 2]] deleted [] appended []` {
		t.Error(got)
	}
	if got := show(original.Widened(1, table.Column(1).Type())); got != "item text: nail|bolt; n decimal(1): 3.0|4.0" {
		t.Error(got)
	}
	refusal := func(_ *Table, _ Change, err error) string { return fmt.Sprint(err) }
	for want, got := range map[string]string{
		"t[1] is deleted":                refusal(table.Set(only(0), 0, "x")),
		"there is no t[5]: t has 4 rows": refusal(table.Delete(only(4))),
		"cannot insert 3 values into t":  refusal(table.Insert("a,1,2")),
		"more than one row":              refusal(table.Insert("a,1\nb,2")),
		`t[5].n cannot be "x"`:           refusal(table.Insert("a,x")),
	} {
		if !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestReplace(t *testing.T) {
	for _, c := range []struct {
		next    string
		key     int
		columns []int
		want    string
	}{
		{"N,id\n3,03\n2.5,b\n9,d\n", 0, []int{0, 1}, "id text: b|03|d; n decimal(1): 2.5|3.0|9.0 set map[1:[1]] deleted [0] appended [3]"},
		{"id,n\n03,3\n03,3\nx,1\n", NoKey, []int{1}, "n int: 3|3|1 set map[] deleted [0 1] appended [3 4]"},
		{"id,n\n1.50,\n", NoKey, []int{0, 1}, "id text: 1.50; n int: ∅ set map[] deleted [0 1 2] appended [3]"},
		{"id,n\na,1\na,2\n", 0, []int{1}, `t[1].id (t.csv:2) and t[2].id (t.csv:3) both hold "a", so it cannot be a key`},
		{"id,n\na,x\n", 0, []int{1}, `t.n is int, but in t.csv it is text; n is text because t.csv:2 holds "x"`},
		{"id\na\n", 0, []int{0}, `t.csv is no version of t: it has no column "n"`},
	} {
		table, err := mustOpen(t, "id,n\na,1\nb,2\n03,3\n").Load(t.Context(), c.columns)
		if err != nil {
			t.Fatal(err)
		}
		edited, change, err := table.Replace(t.Context(), mustOpen(t, c.next), c.key)
		got := fmt.Sprint(err)
		if err == nil {
			got = show(edited) + " " + describeChange(change)
		}
		if got != c.want {
			t.Errorf("%q:\n got %s\nwant %s", c.next, got, c.want)
		}
	}
}

func TestKeys(t *testing.T) {
	table := mustRead(t, "name,n\nada,1\nbob,\n")
	if _, err := table.Keys(1); fmt.Sprint(err) != "t[2].n (t.csv:3) is empty, so it cannot be a key" {
		t.Error(err)
	}
	table.deleted = label.Range(0, 1)
	table, _, err := table.Insert("ada,2")
	if err != nil {
		t.Fatal(err)
	}
	keys, err := table.Keys(0)
	if err != nil {
		t.Fatal(err)
	}
	row, found := keys.Row("ada")
	if _, other := keys.Row("Ada"); row != 2 || !found || other || keys.Name(0) != "ada" || keys.Name(1) != "bob" {
		t.Errorf("ada is row %d, %v", row, found)
	}
}

func TestFromValues(t *testing.T) {
	rows := [][]scalar.Value{{scalar.NewInt(1), {}}, {scalar.NewFloat(0.5), scalar.NewText("x")}}
	table, err := FromValues("t", []string{"a", "b"}, rows)
	if err != nil || show(table) != "a float: 1|0.5; b text: ∅|x" {
		t.Fatal(table, err)
	}
	rows[0][1] = scalar.NewInt(1)
	if _, err := FromValues("t", []string{"a", "b"}, rows); fmt.Sprint(err) != "t[2].b is text, but the values above it are int" {
		t.Error(err)
	}
}

func BenchmarkSet(b *testing.B) {
	for _, rows := range []int{1000, 1_000_000} {
		table := mustRead(b, generate("v", rows, strconv.Itoa))
		b.Run(strconv.Itoa(rows), func(b *testing.B) {
			for b.Loop() {
				if _, _, err := table.Set(only(rows/2), 0, "7"); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func only(row int) label.Rows { return label.Range(row, row+1) }
