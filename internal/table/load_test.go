package table

import (
	"encoding/csv"
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table/scan"
)

func generate(header string, rows int, row func(i int) string) string {
	var b strings.Builder
	b.WriteString(header + "\n")
	for i := range rows {
		b.WriteString(row(i) + "\n")
	}
	return b.String()
}

func TestTypesComeFromTheWholeColumn(t *testing.T) {
	const rows = 30_000
	for _, c := range []struct{ usual, last, want string }{
		{"1", "2.50", "decimal(2) 1.00 2.50"},
		{"1.5", "1e-30", "float 1.5 1e-30"},
		{"1", "99999999999999999999", "int 1 99999999999999999999"},
		{"1.0", "tbd", "text 1.0 tbd"},
		{"1", "007", "text 1 007"},
		{"", "2024-01-31", "date NULL 2024-01-31"},
		{"NA", "5", "int NULL 5"},
		{"1.234", "1,5", "decimal(1) 1234.0 1.5"},
		{"01/02/2024", "01/25/2024", "date 2024-01-02 2024-01-25"},
		{"2024-01-31", "2024-01-31 10:00", "timestamp 2024-01-31 00:00:00 2024-01-31 10:00:00"},
	} {
		text := "key;v\n" + strings.Repeat("some key;"+c.usual+"\n", rows) + "k;" + c.last + "\n"
		v := mustRead(t, text).Column(1)
		if got := fmt.Sprint(v.Type(), v.At(0), v.At(rows)); got != c.want {
			t.Errorf("%q then %q: got %s, want %s", c.usual, c.last, got, c.want)
		}
	}
}

func TestSchemaNamesTheStrayCell(t *testing.T) {
	table, err := mustOpen(t, "k,amount\n"+strings.Repeat("key,1.5\n", 40_000)+"k,tbd\nk,later\n").Load(t.Context(), []int{1})
	if err != nil {
		t.Fatal(err)
	}
	schema := table.Schema()
	if got := schema.String() + " " + schema.Fields[1].Why; got != `(k: null, amount: text) amount is text because t.csv:40002 holds "tbd"` {
		t.Error(got)
	}
}

// The first text column gains entries late and keeps its dictionary; the second outgrows its own.
func TestTextOnAnyNumberOfThreads(t *testing.T) {
	const rows = 50_000
	cell := func(i, c int) string {
		switch {
		case i%997 == 996 && i > 5000:
			return ""
		case c == 0:
			return strings.Repeat("x", i/1000) + "y" + strconv.Itoa(i%3)
		case c == 1:
			return "n" + strconv.Itoa(max(i, 2000))
		}
		return "line\n" + strconv.Itoa(i) + ",\"\n1,2,3"
	}
	text := generate("a,b,c,n", rows, func(i int) string {
		third := cell(i, 2)
		if third != "" {
			third = string(scan.Quote([]byte(third)))
		}
		return cell(i, 0) + "," + cell(i, 1) + "," + third + ",1"
	})
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var first []int32
	for _, threads := range []int{1, 8} {
		runtime.GOMAXPROCS(threads)
		f := mustOpen(t, text)
		f.chunkSize = 5000
		table, err := loadAll(t.Context(), f)
		if err != nil || table.Rows() != rows || table.Column(0).Dictionary() == nil || table.Column(1).Dictionary() != nil {
			t.Fatalf("the rows or the dictionaries are not as expected: %v", err)
		}
		codes := make([]int32, rows)
		table.Column(0).SliceCodes(0, rows, codes)
		for i := range rows {
			for c, v := range []scalar.Value{table.Column(0).Dictionary().At(int(codes[i])), table.Column(1).At(i), table.Column(2).At(i)} {
				if want := cell(i, c); v.Text != want || v.Valid != (want != "") || v != table.Column(c).At(i) {
					t.Fatalf("row %d column %d: got %q, want %q", i, c, v, want)
				}
			}
		}
		if first != nil && !slices.Equal(codes, first) {
			t.Error("the codes depend on the number of threads")
		}
		first = codes
	}
}

func TestConcurrentLoadsShareColumns(t *testing.T) {
	f := mustOpen(t, "a,b,c\n1,2,3\n")
	tables := make([]*Table, 2)
	var group sync.WaitGroup
	for i := range tables {
		group.Go(func() {
			var err error
			if tables[i], err = f.Load(t.Context(), []int{i, 2}); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	if show(tables[0]) != "a int: 1; c int: 3" || show(tables[1]) != "b int: 2; c int: 3" || tables[0].Column(2) != tables[1].Column(2) {
		t.Errorf("got %s and %s", show(tables[0]), show(tables[1]))
	}
}

func TestLongStreamAndLongFields(t *testing.T) {
	long := strings.Repeat("x", 9<<20)
	f := mustOpen(t, "a,b\n1,"+long+"\n2,\""+long+"\n\"\n3,y\n")
	table, err := loadAll(t.Context(), f)
	if err != nil {
		t.Fatal(err)
	}
	if err := f.Close(); err != nil {
		t.Error(err)
	}
	if b := table.Column(1); table.Rows() != 3 || b.At(0).Text != long || b.At(1).Text != long+"\n" || f.Place(2, 0).Line != 5 {
		t.Error("the long fields were misread")
	}
}

type countingReader struct {
	io.ReaderAt
	bytes atomic.Int64
}

func (r *countingReader) ReadAt(p []byte, offset int64) (int, error) {
	r.bytes.Add(int64(len(p)))
	return r.ReaderAt.ReadAt(p, offset)
}

func TestRowsLongerThanChunksAreReadOnlyAFewTimes(t *testing.T) {
	text := "a,b\n" + strings.Repeat("1,"+strings.Repeat("x", 1<<20)+"\n", 8)
	f, r := mustOpen(t, text), &countingReader{ReaderAt: strings.NewReader(text)}
	f.chunkSize = 16 << 10
	if err := f.pass(t.Context(), r, nil); err != nil {
		t.Fatal(err)
	}
	if times := r.bytes.Load() / int64(len(text)); f.surveyed().rows != 8 || times > 8 {
		t.Errorf("found %d rows by reading the file %d times", f.surveyed().rows, times)
	}
}

func TestANumberOfTooManyDigitsIsText(t *testing.T) {
	most := strings.Repeat("7", 400)
	if got := show(mustRead(t, "a,b\n"+most+","+most+"7\n")); got != "a int: "+most+"; b text: "+most+"7" {
		t.Error(got)
	}
}

func BenchmarkLoad(b *testing.B) {
	const header = "key,part,price,day,mode,comment"
	sale := func(format string) func(int) string {
		return func(i int) string {
			mode := []string{"AIR", "TRUCK", "DELIVER IN PERSON"}[i*i%7%3]
			return fmt.Sprintf(format, i/4, i*7919%200_000, i*31%90_000, i%100, 1+i%12, 1+i%28, mode, i)
		}
	}
	wide := func(i int) string { return strings.Repeat(strconv.Itoa(i)+",", 499) + "1" }
	for name, text := range map[string]string{
		"plain":  generate(header, 400_000, sale("%d,%d,%d.%02d,1996-%02d-%02d,%s,quick regular courts %d")),
		"quoted": generate(header, 400_000, sale(`"%d","%d","%d.%02d","1996-%02d-%02d","%s","quick, regular courts %d"`)),
		"wide":   generate(strings.Repeat("c,", 499)+"c", 10_000, wide),
	} {
		path := writeFile(b, filepath.Join(b.TempDir(), "t.csv"), text)
		b.Run(name+"/five-columns", func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				f, err := Open(b.Context(), Source{Name: "t", Path: path}, Options{})
				if err == nil {
					_, err = f.Load(b.Context(), []int{0, 1, 2, 3, 4})
				}
				if err != nil {
					b.Fatal(err)
				}
			}
		})
		b.Run(name+"/encoding-csv-splitting-only", func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				r := csv.NewReader(strings.NewReader(text))
				r.ReuseRecord = true
				for _, err := r.Read(); err != io.EOF; _, err = r.Read() {
					if err != nil {
						b.Fatal(err)
					}
				}
			}
		})
	}
}
