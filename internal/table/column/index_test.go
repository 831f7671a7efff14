package column

import (
	"slices"
	"strconv"
	"testing"

	"github.com/provq/provq/internal/scalar"
)

func TestRowsWith(t *testing.T) {
	const rows = 3 * indexBatch
	for name, value := range map[string]func(i int) scalar.Value{
		"in order":                    func(i int) scalar.Value { return scalar.NewInt(int64(i/3 - 9)) },
		"in order but across batches": func(i int) scalar.Value { return scalar.NewInt(int64(i % indexBatch)) },
		"far apart":                   func(i int) scalar.Value { return scalar.NewInt(int64(i*7%1000-500) << 53) },
		"texts":                       func(i int) scalar.Value { return scalar.NewText(strconv.Itoa(i * 7 % 1000)) },
		"with NULLs": func(i int) scalar.Value {
			return scalar.Value{Type: scalar.Of(scalar.Int), Valid: i%5 != 1, Int: int64(i % 700)}
		},
	} {
		original := Of(value(0).Type, rows, value)
		edited := original.Patched([]int32{4, rows}, []scalar.Value{value(2500), value(0)})
		var sought scalar.Vector
		sought.Fill(value(0), 1)
		if _, ok := edited.RowsWith(&sought, rows); ok {
			t.Errorf("%s: rows are found without an index", name)
		}
		original.Index()
		for _, row := range []int{0, 2500, rows - 1} {
			sought.Fill(value(row), 1)
			var want []int32
			for i := range edited.Len() {
				if scalar.Compare(edited.At(i), value(row)) == 0 {
					want = append(want, int32(i))
				}
			}
			got, ok := edited.RowsWith(&sought, rows)
			slices.Sort(got)
			if !ok || !slices.Equal(got, want) {
				t.Errorf("%s: the rows with %v are %v, want %v", name, value(row), got, want)
			}
			if _, ok := edited.RowsWith(&sought, 2); ok {
				t.Errorf("%s: more rows than the most were looked at", name)
			}
		}
	}
}

func TestEditsKeepTheDictionary(t *testing.T) {
	text := scalar.Of(scalar.Text)
	dictionary := new(Dictionary)
	b := NewBuilder(text, 100, dictionary)
	old, _ := dictionary.Code([]byte("old"), false)
	if err := b.PutCodes(t.Context(), 0, slices.Repeat([]int64{int64(old)}, 100)); err != nil {
		t.Fatal(err)
	}
	original, err := b.Finish(t.Context(), 100)
	if err != nil {
		t.Fatal(err)
	}
	c := original.Patched([]int32{3, 50, 100}, []scalar.Value{scalar.NewText("new"), {Type: text}, scalar.NewText("old")})
	codes := make([]int32, c.Len())
	c.SliceCodes(0, c.Len(), codes)
	for row, code := range codes {
		if got := c.Dictionary().At(int(code)); scalar.Compare(got, c.At(row)) != 0 {
			t.Errorf("row %d has the code of %v, want %v", row, got, c.At(row))
		}
	}
	if original.Dictionary().Len() != 1 || c.Dictionary().Len() != 3 {
		t.Errorf("the dictionaries have %d and %d entries, want 1 and 3", original.Dictionary().Len(), c.Dictionary().Len())
	}
}
