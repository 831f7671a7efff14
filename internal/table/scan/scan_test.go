package scan

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func padded(text string) []byte { return append(make([]byte, 0, len(text)+Padding), text...) }

// texts returns the cells of rows, and the line of each row.
func texts(r *Rows, columns int) (cells [][]string, lines []int) {
	line, jumps := 0, r.Jumps
	for i := range r.N {
		var row []string
		for c := range columns {
			fields := r.Column(c)
			text, _ := Unquote(fields.At(i))
			row = append(row, string(text))
		}
		if len(jumps) > 0 && jumps[0].Row == i {
			line, jumps = jumps[0].Line, jumps[1:]
		}
		cells, lines, line = append(cells, row), append(lines, line), line+1
	}
	return cells, lines
}

func TestScan(t *testing.T) {
	for _, c := range []struct {
		text  string
		want  [][]string
		lines []int
		err   string
	}{
		{text: "a,b\r\nc,\r\n", want: [][]string{{"a", "b"}, {"c", ""}}, lines: []int{0, 1}},
		{text: "a,b\rc,d\r\ne,f\r\r\ng,h", want: [][]string{{"a", "b"}, {"c", "d"}, {"e", "f"}, {"g", "h"}}, lines: []int{0, 1, 2, 3}},
		{text: "\"a\n\"\"\",b\nc,d\n", want: [][]string{{"a\n\"", "b"}, {"c", "d"}}, lines: []int{0, 2}},
		{text: "a,b\n , \nc,d\n", want: [][]string{{"a", "b"}, {"c", "d"}}, lines: []int{0, 2}},
		{text: "a\nb\n", want: [][]string{{"a", ""}, {"b", ""}}, lines: []int{0, 1}},
		{text: "5\" nail,a\n6\" nail,b\n", want: [][]string{{`5" nail`, "a"}, {`6" nail`, "b"}}, lines: []int{0, 1}},
		{text: "\"Big\" Joe, \"a,b\" \n", want: [][]string{{`"Big" Joe`, "a,b"}}, lines: []int{0}},
		{text: "a,b,c\n", err: "3 fields"},
		{text: "1,\"oak\n2,elm\n", err: "never closed"},
		{text: "1,\"oak\n2,\"elm\"\n", err: "not closed at the end of a field"},
		{text: "1," + strings.Repeat("x", MaxField+1) + "\n", err: "longer than 16 MiB"},
		{text: "1,\"" + strings.Repeat("x", MaxField) + "\"\n", err: "longer than 16 MiB"},
		{text: strings.Repeat(",", MaxColumns) + "x\n", err: "more than 32768 fields"},
	} {
		s := Scanner{Format: Format{Delimiter: ',', Columns: 2}}
		rows, err := s.Scan(t.Context(), padded(c.text), len(c.text), true)
		if err != nil || c.err != "" {
			if err == nil || c.err == "" || !strings.Contains(err.Error(), c.err) {
				t.Errorf("%.40q: got error %v, want %q", c.text, err, c.err)
			}
			continue
		}
		if got, lines := texts(rows, 2); !reflect.DeepEqual(got, c.want) || !slices.Equal(lines, c.lines) {
			t.Errorf("%q: got %q on lines %v, want %q on %v", c.text, got, lines, c.want, c.lines)
		}
	}
}

func randomText(rng *rand.Rand, pieces []string, n int) string {
	var b strings.Builder
	for range n {
		b.WriteString(pieces[rng.IntN(len(pieces))])
	}
	return b.String()
}

func TestIndexersAgree(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	alphabets := [][]string{{",", "\n", "\r", `"`, "a", "é"}, {","}, {"abc,", `"a,""b",`, "x\r\n", "\"\n\"\n"}, {"long text ", "more text ", ","}}
	for i := range 2000 {
		data := []byte(randomText(rng, alphabets[i%len(alphabets)], 400))[:6*blockSize]
		split := rng.IntN(7) * blockSize
		run := func(index func(*indexer, []byte, []int32) int) (indexer, []int32) {
			x, out := newIndexer(','), make([]int32, len(data)+blockSize)
			n := index(&x, data[:split], out)
			n += index(&x, data[split:], out[n:])
			x.nonASCII = min(x.nonASCII, 1)
			return x, out[:n]
		}
		wantState, want := run(indexPortable)
		for name, index := range indexers() {
			if state, got := run(index); state != wantState || !slices.Equal(got, want) {
				t.Fatalf("%s on %q: got %+v %v, want %+v %v", name, data, state, got, wantState, want)
			}
		}
	}
}

// checkScan holds the index against the Reader on any text, and both against encoding/csv on text
// to which they give the same meaning.
func checkScan(t *testing.T, text string, columns, spare, stop int) {
	format := Format{Delimiter: ',', Columns: columns, Spare: spare}
	for _, final := range []bool{false, true} {
		fast, slow := Scanner{Format: format}, Scanner{Format: format}
		rows, err := fast.Scan(context.Background(), padded(text), stop, final)
		slowErr := slow.tidy(context.Background(), padded(text), min(stop, len(text)), final)
		if errors.Is(slowErr, ErrMore) && err == nil || !errors.Is(slowErr, ErrMore) && !reflect.DeepEqual(err, slowErr) {
			t.Fatalf("%q: got error %v, the reader gives %v", text, err, slowErr)
		}
		if err != nil {
			continue
		}
		got, lines := texts(rows, columns)
		want, wantLines := texts(&slow.rows, columns)
		if !reflect.DeepEqual(got, want) || !slices.Equal(lines, wantLines) || rows.Bytes != slow.rows.Bytes || rows.Lines != slow.rows.Lines {
			t.Fatalf("%q up to %d: got %q %v, the reader gives %q %v", text, stop, got, lines, want, wantLines)
		}
	}
	checkAgainstStandard(t, text)
}

func checkAgainstStandard(t *testing.T, text string) {
	want, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || len(want) == 0 || len(want[0]) < 2 || strings.Contains(strings.ReplaceAll(text, "\r\n", ""), "\r") {
		return
	}
	s := Scanner{Format: Format{Delimiter: ',', Columns: len(want[0])}}
	rows, err := s.Scan(context.Background(), padded(text), len(text), true)
	if err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	got, _ := texts(rows, s.Columns)
	for _, row := range got {
		for c := range row {
			row[c] = strings.ReplaceAll(row[c], "\r\n", "\n")
		}
	}
	blank := func(row []string) bool { return strings.Trim(strings.Join(row, ""), " \t") == "" }
	if !slices.EqualFunc(slices.DeleteFunc(got, blank), slices.DeleteFunc(want, blank), slices.Equal) {
		t.Fatalf("%q: got %q, encoding/csv gives %q", text, got, want)
	}
}

func TestRandomTexts(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	alphabets := [][]string{
		{",", "\n", "\r", "\r\n", `"`, "a", " "},
		{"a,b\n", "\"x\ny\",\"\"\n", "long text,\"with \"\"quotes\"\", and more\"\n", ",c\n"},
		{"a,b\r\n", "\"x\r\ny\",\r\n", "a,\rb\n", ",\r\n"},
	}
	for i := range 30000 {
		text := randomText(rng, alphabets[i%len(alphabets)], 1+rng.IntN(12))
		checkScan(t, text, 1+rng.IntN(2), rng.IntN(4)/3, rng.IntN(len(text)+2))
	}
}

func FuzzScan(f *testing.F) {
	for _, seed := range []string{"a,b\n1,2\n", "\"a\"\"\",\"\r\n\"\r\n", "a\"b,c\n\n ,\n", "x,\"y", strings.Repeat("abc,\"d,e\"\n", 20)} {
		f.Add(seed, uint8(1), uint16(len(seed)))
	}
	f.Fuzz(func(t *testing.T, text string, shape uint8, stop uint16) {
		checkScan(t, text, 1+int(shape%4), int(shape>>7), int(stop))
	})
}

func BenchmarkScan(b *testing.B) {
	data := padded(strings.Repeat("1,155190,7706,1,17.00,21168.23,0.04,N,1996-03-13,DELIVER IN PERSON,\"quick, regular courts\"\n", 2500))
	run := func(name string, scan func() error) {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(data)))
			for b.Loop() {
				if err := scan(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	out := make([]int32, len(data)+blockSize)
	for name, index := range indexers() {
		run("index/"+name, func() error {
			x := newIndexer(',')
			index(&x, data[:len(data)&^(blockSize-1)], out)
			return nil
		})
	}
	s := Scanner{Format: Format{Delimiter: ',', Columns: 11}}
	run("regular", func() error { _, err := s.Scan(b.Context(), data, len(data), true); return err })
	run("irregular", func() error { return s.tidy(b.Context(), data, len(data), true) })
	run("encoding-csv", func() error { _, err := csv.NewReader(bytes.NewReader(data)).ReadAll(); return err })
}
