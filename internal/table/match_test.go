package table

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
)

func loadText(t *testing.T, text string, columns ...int) (*csvFile, *Table) {
	t.Helper()
	f, err := open(t.Context(), text, Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = f.Close() })
	f.chunkSize = 512
	loaded, err := f.Load(t.Context(), columns)
	if err != nil {
		t.Fatal(err)
	}
	return f, loaded
}

func TestExcerptEqualsTheWholeRows(t *testing.T) {
	text := "id,note,price,day\n"
	for i := range 300 {
		text += fmt.Sprintf("%d,%s,%d.50,2026-01-%02d\n", i, []string{"plain", "\"two\nlines, quoted\"", ""}[i%3], i, 1+i%28)
	}
	_, part := loadText(t, text, 0)
	_, whole := loadText(t, text, 0, 1, 2, 3)
	rows := []int32{299, 0, 1, 2, 100, 151, 298}
	records, err := part.Excerpt(t.Context(), rows)
	if err != nil || len(records) != len(rows) {
		t.Fatal(len(records), err)
	}
	for i, row := range rows {
		for c, got := range records[i] {
			if want := whole.Column(c).At(int(row)); got.Quoted() != want.Quoted() {
				t.Errorf("row %d, column %d: got %v, want %v", row, c, got, want)
			}
		}
	}
}

// The versions are longer than a batch, and are matched by a rising key, by one that is not, and by content.
func TestLongVersionsAreMatched(t *testing.T) {
	const rows = 2*rowsAtOnce + 10
	var before, after strings.Builder
	for i := range rows + 3 {
		line := func(status string) string { return fmt.Sprintf("%d,k%d,%s\n", i, i, status) }
		status := []string{"paid", "open"}[i%2]
		if i < rows {
			before.WriteString(line(status))
		}
		if i%1000 == 1 {
			status = "paid"
		}
		if i%1000 != 96 {
			after.WriteString(line(status))
		}
	}
	_, old := loadText(t, "id,name,status\n"+before.String(), 0, 1, 2)
	file, _ := loadText(t, "id,name,status\n"+after.String())
	for key, want := range map[int][3]int{0: {9, 9, 3}, 1: {9, 9, 3}, NoKey: {0, 18, 12}} {
		edited, change, err := old.Replace(t.Context(), file, key)
		if err != nil {
			t.Fatal(err)
		}
		if got := [3]int{change.Set[2].Len(), change.Deleted.Len(), change.Appended.Len()}; got != want || change.Reordered != (key == NoKey) {
			t.Errorf("by column %d, the rows set, deleted and appended are %v, want %v", key, got, want)
		}
		checkCodes(t, edited.Column(2))
	}
}

func TestEqualHashesPairOffInOrder(t *testing.T) {
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 0))
		kinds := 1 + random.IntN(400)
		hash := func() uint64 { return scramble(uint64(random.IntN(kinds))) }
		var old, next []uint64
		var deleted []int32
		for row := range random.IntN(200) {
			old = append(old, hash())
			switch random.IntN(20) {
			case 0:
			case 1:
				next = append(next, hash(), hash(), old[row])
			case 2:
				deleted = append(deleted, int32(row))
			default:
				next = append(next, old[row])
			}
		}
		if seed%5 == 0 {
			random.Shuffle(len(next), func(i, j int) { next[i], next[j] = next[j], next[i] })
		}
		taken := make([]bool, len(next))
		for row, got := range pairOff(old, next, label.Sorted(deleted)) {
			want := unmatched
			for i := 0; i < len(next) && want == unmatched && !slices.Contains(deleted, int32(row)); i++ {
				if !taken[i] && next[i] == old[row] {
					want = i
					taken[i] = true
				}
			}
			if int(got) != want {
				t.Fatalf("seed %d: row %d is paired with %d, want %d", seed, row, got, want)
			}
		}
	}
}

// The query reads only id, and the rows differ in how the other cells are written or in what they hold.
func TestRowsWithoutAKeyAreMatchedByTheValuesOfAllTheirCells(t *testing.T) {
	const header = "id,note,price\n"
	line := func(i int) string {
		return fmt.Sprintf("%d,%s,%d.50\n", i, []string{"plain", "\"two\nlines\""}[i%2], i)
	}
	respelled := map[int]string{10: "10,\"plain\",10.5\n", 21: line(21) + "\n\n", 150: "150,plain,150.50\r\n", 299: "299,\"two\nlines\",299.500"}
	changed := map[int]string{22: "22,other,22.50\n", 151: "151,\"two\nlines\",151.51\n", 200: ""}
	before, after, resaved := header, header, header
	for i := range 300 {
		before += line(i)
		text, differs := changed[i]
		if !differs {
			text = cmp.Or(respelled[i], line(i))
		}
		after += text
		resaved += strings.Replace(text, ".50\n", ".5\n", 1)
	}
	for _, next := range []string{after, resaved} {
		_, old := loadText(t, before, 0)
		file, _ := loadText(t, next)
		_, change, err := old.Replace(t.Context(), file, NoKey)
		if err != nil {
			t.Fatal(err)
		}
		if got, want := describeChange(change), "set map[] deleted [22 151 200] appended [300 301]"; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

// With few differences, only they are read. That must give what reading all of the new file gives.
func TestFewDifferencesAreReadAsTheWholeFileIs(t *testing.T) {
	before := "id,day,price,note\n"
	for i := range 40 {
		before += fmt.Sprintf("%d,%02d/03/2026,%d.50,n%d\n", i, 1+i%28, i, i)
	}
	for _, line := range []string{
		"40,01/02/2026,1.5,x", "40,,,x", "40,02/25/2026,1.50,x", "40,2026-02-25,1.50,x", "40,01/02/2026,1.505,x", "40,01/02/2026,N/A,x",
		"40,01/02/2026,some,x", "40.5,01/02/2026,1e3, 007 ", "007,01/02/2026,\"1,200.00\",x", "99999999999999999999,01/02/2026,2,x",
	} {
		after := strings.Replace(before, "7,08/03/2026,7.50,n7\n", "7,8/3/2026,7.5,n7\n", 1) + line + "\n"
		var outcomes []string
		for _, key := range []int{NoKey, 3} {
			_, old := loadText(t, before, 0, 1, 2)
			file, _ := loadText(t, after)
			edited, change, err := old.Replace(t.Context(), file, key)
			if err != nil {
				outcomes = append(outcomes, err.Error())
			} else {
				outcomes = append(outcomes, show(edited)+describeChange(change)+fmt.Sprint(edited.Notes()))
			}
		}
		if outcomes[0] != outcomes[1] {
			t.Errorf("%s:\nby content %s\nby a key   %s", line, outcomes[0], outcomes[1])
		}
	}
}

func TestPlainNewRowsSpareConvertingTheFile(t *testing.T) {
	before := "id,day,price\n" + strings.Repeat("1,2026-03-04,1.50\n", 20)
	for line, want := range map[string]int{"2,2026-05-06,7": 1, "2,05/06/2026,7": 21, "2,2026-05-06,N/A": 21} {
		_, old := loadText(t, before, 0, 1, 2)
		file, _ := loadText(t, before+line)
		next, _, err := old.matchVersion(t.Context(), file, NoKey)
		if err == nil && next.rows != want || err != nil && want == 1 {
			t.Errorf("%s: the rows converted are not %d (%v)", line, want, err)
		}
	}
}

// Equal bytes in two columns are not equal values if their dictionaries or NULLs differ.
func TestColumnsThatAreStoredAlikeMayDiffer(t *testing.T) {
	rows := func(a, b string) string {
		text := "id,v\n"
		for i := range 20 {
			text += fmt.Sprintf("%d,%s\n", i, []string{a, b}[i%2])
		}
		return text
	}
	for _, c := range [][4]string{{"a", "b", "a", "c"}, {"1", "0", "1", ""}, {"0", "", "", "0"}, {"1.0", "1.5", "1.00", "0.15"}} {
		_, old := loadText(t, rows(c[0], c[1]), 0, 1)
		file, _ := loadText(t, rows(c[2], c[3]))
		_, change, err := old.Replace(t.Context(), file, 0)
		if err != nil || !change.Set[1].Has(1) {
			t.Errorf("%q: the second row is not set (%v)", c, err)
		}
	}
}

func checkCodes(t *testing.T, values *Column) {
	t.Helper()
	if values.Dictionary() == nil {
		t.Fatal("the edits have cost the column its dictionary")
	}
	n := values.Len()
	sliced, gathered, backwards := make([]int32, n), make([]int32, n), make([]int32, n)
	for i := range backwards {
		backwards[i] = int32(n - 1 - i)
	}
	values.SliceCodes(0, n, sliced)
	values.GatherCodes(backwards, gathered)
	slices.Reverse(gathered)
	for row, code := range sliced {
		if code != gathered[row] || scalar.Compare(values.Dictionary().At(int(code)), values.At(row)) != 0 {
			t.Fatalf("row %d holds %v, and has the codes %d and %d", row, values.At(row), code, gathered[row])
		}
	}
}
