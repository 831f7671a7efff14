package parquet

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/provq/provq/internal/limit"
)

func sample(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name+".parquet"))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func readAll(ctx context.Context, data []byte) (*File, []Loaded, error) {
	f, err := Open(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, nil, err
	}
	columns := make([]int, len(f.Columns))
	for c := range columns {
		columns[c] = c
	}
	loaded, err := f.Read(ctx, bytes.NewReader(data), "t", columns)
	return f, loaded, err
}

// wantRow is row i of the view t in testdata/make.sql.
func wantRow(i int) string {
	unless := func(null bool, value any) any {
		if null {
			return "NULL"
		}
		return value
	}
	return fmt.Sprintf("%d|%v|%.2f|%v|%v|%v|%t|", i, unless(i%5 == 0, i%100*1000000007), float64(i%7)/4,
		unless(i%3 == 0, fmt.Sprint("né ", i%4)), unless(i%9 == 0, fmt.Sprint("row ", i)), float64(i%4)/2, i%2 == 0)
}

func TestCodecsAndEncodings(t *testing.T) {
	for name, rows := range map[string]int{"snappy": 4200, "zstd-v2": 4200, "gzip": 40, "brotli": 40, "lz4": 40, "plain": 40} {
		f, loaded, err := readAll(t.Context(), sample(t, name))
		if err != nil || f.Rows != rows {
			t.Fatalf("%s: %v, %+v", name, err, f)
		}
		for row := range rows {
			got := ""
			for _, l := range loaded {
				got += l.Values.At(row).String() + "|"
			}
			if got != wantRow(row) {
				t.Fatalf("%s has the row %s, want %s", name, got, wantRow(row))
			}
		}
	}
}

func TestTypes(t *testing.T) {
	f, loaded, err := readAll(t.Context(), sample(t, "types"))
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for c, l := range loaded {
		if l.Values == nil {
			got = append(got, f.Columns[c].Name+": "+l.Lacking)
		} else {
			got = append(got, fmt.Sprintf("%s %s %s", f.Columns[c].Name, l.Values.Type(), l.Values.At(0)))
		}
		if name := f.Columns[c].Name; l.NaN != (name == "nan") || l.Cut != (name == "nanos") {
			t.Errorf("%s: %+v", name, l)
		}
	}
	const want = `ubig int 18446744073709551615
uint int 4294967295
wide decimal(1) -123456789012345678901234.5
narrow decimal(1) -1.5
single float 1.1
nan float NULL
day date 1969-12-31
clock time 09:05:00.5
nanos timestamp 1969-12-31 23:59:59.999999
millis timestamp 2024-02-29 10:00:00.25
id text 00112233-4455-6677-8899-aabbccddeeff
address.city text Leeds
address.geo.lat int 53
list: lists
map: maps
blob: bytes that are not UTF-8 text
never: dates that are infinite or out of range
digits text 12.50`
	if text := strings.Join(got, "\n"); text != want {
		t.Errorf("the columns are\n%s", text)
	}
}

func TestRefusals(t *testing.T) {
	whole := sample(t, "plain")
	for want, data := range map[string][]byte{
		"cut short":               whole[:len(whole)-1],
		"encrypted":               []byte("PARE0123\x00\x00\x00\x00PARE"),
		"longer than the file":    []byte("PAR10123\xff\xff\xff\x7fPAR1"),
		"footer cannot be decode": []byte("PAR1\x15\x02\x19\xfc\xff\xff\xff\xff\x07\x09\x00\x00\x00PAR1"), // a list of 2^31 columns
	} {
		if _, _, err := readAll(t.Context(), data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestHybridRunsCanBeReadInAnyPieces(t *testing.T) {
	// Five of 7, then 0 to 7 twice over in three bits each.
	data := append(make([]byte, 0, 9+padding), 5<<1, 7, 2<<1|1, 0x88, 0xc6, 0xfa, 0x88, 0xc6, 0xfa)
	const want = "[7 7 7 7 7 0 1 2 3 4 5 6 7 0 1 2 3 4 5 6 7]"
	for piece := 1; piece <= 21; piece++ {
		h, out := hybrid{data: data, width: 3}, make([]int32, 21)
		for lo := 0; lo < len(out); lo += piece {
			if err := h.read(out[lo:min(lo+piece, len(out))]); err != nil {
				t.Fatal(err)
			}
		}
		if err := h.read(make([]int32, 1)); fmt.Sprint(out) != want || err == nil {
			t.Errorf("in pieces of %d: %v, and then %v", piece, out, err)
		}
	}
}

// checkWholeOrRefused reads every cell of a file that is not refused.
func checkWholeOrRefused(t *testing.T, data []byte) {
	f, loaded, err := readAll(limit.WithMemory(t.Context(), 256<<20), data)
	if err != nil {
		return
	}
	for c, l := range loaded {
		for row := 0; l.Values != nil && row < f.Rows; row++ {
			if v := l.Values.At(row); v.Type != f.Columns[c].Type {
				t.Fatalf("a column of type %s holds %#v", f.Columns[c].Type, v)
			}
		}
	}
}

func TestDamageNeverPanics(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, name := range []string{"plain", "types", "lz4"} {
		whole := sample(t, name)
		for range 300 {
			data := bytes.Clone(whole)
			data[random.IntN(len(data))] = byte(random.IntN(256))
			checkWholeOrRefused(t, data)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, name := range []string{"plain", "types", "lz4", "gzip", "zstd-v2"} {
		f.Add(sample(f, name))
	}
	f.Fuzz(checkWholeOrRefused)
}
