package report

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
)

func readCSV(t *testing.T, text string) [][]string {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return records
}

func TestCSVReadsBack(t *testing.T) {
	doc := hostileDoc("where")
	records := readCSV(t, written(t, doc, Options{Format: "csv", RawCSV: true}))
	n := len(hostile)
	if !slices.Equal(records[0][:n], hostile) || !slices.Equal(records[1][:n], hostile) {
		t.Errorf("got %q", records)
	}
	for c, text := range records[2][n:] {
		if l, err := doc.Tables.Parse(text); err != nil || !l.Equal(label.Of(label.Label{Row: 1, Column: c})) {
			t.Errorf("%q parses as %v, %v", text, l, err)
		}
	}
}

func TestCSVNeutralisesFormulas(t *testing.T) {
	doc := selectAll("t", []string{"=a", "b"}, [][]string{{"+1", "-x"}, {"@y", "\t=z"}, {"a=b", ""}, {" pad", "NULL"}})
	doc.Result.(*fake).rows[3].cells[1].value.Valid = false
	var notes []string
	got := written(t, doc, Options{Format: "csv", Note: func(n string) { notes = append(notes, n) }})
	if want := "\"'=a\",b\n\"'+1\",\"'-x\"\n\"'@y\",\"'\t=z\"\na=b,\"\"\n\" pad\",\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	wantAll(t, strings.Join(notes, "\n"), "5 fields", "--raw-csv")

	doc = q1()
	doc.Result.(*fake).rows[0].cells[0].value = scalar.NewInt(-1)
	wantAll(t, written(t, doc, Options{Format: "csv"}), "\n-1,2,7\n")
}

func TestCSVKeepsARowOfNulls(t *testing.T) {
	doc, note := q1(), ""
	doc.Result.(*fake).rows[0].cells = make([]fakeCell, 3)
	if got, want := written(t, doc, Options{Format: "csv"}), "A,B,D\n\"\",,\n1,3,7\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	doc = selectAll("t", []string{"a", "b"}, [][]string{{"", ""}})
	clear(doc.Result.(*fake).rows[0].cells)
	written(t, doc, Options{Format: "csv", Note: func(n string) { note = n }})
	wantAll(t, note, "1 row of nothing but NULLs")
}

type jsonDocument struct {
	Rows []struct {
		Values  []json.RawMessage
		Where   [][]string
		Lineage []string
	}
	Notes []string
}

func readJSON(t *testing.T, text string) (doc jsonDocument) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &doc); err != nil {
		t.Fatal(err)
	}
	return doc
}

func TestJSONReadsBack(t *testing.T) {
	doc := hostileDoc("where", "formula", "how", "why")
	got := readJSON(t, written(t, doc, Options{Format: "json"}))
	for c, text := range hostile {
		var value string
		if err := json.Unmarshal(got.Rows[0].Values[c], &value); err != nil || value != strings.ToValidUTF8(text, "\ufffd") {
			t.Errorf("%q came back as %q, %v", text, value, err)
		}
	}
	if l, err := doc.Tables.Parse(got.Rows[1].Where[4][0]); err != nil || !l.Equal(label.Of(label.Label{Row: 1, Column: 4})) {
		t.Errorf("got %v, %v", l, err)
	}
}

func TestJSONHasNoBareInfinity(t *testing.T) {
	doc := q1()
	doc.Result = &fake{record: recordOf(scalar.Float, "x"), rows: []fakeRow{{cells: []fakeCell{{value: scalar.NewFloat(math.Inf(1))}}}}}
	if got := readJSON(t, written(t, doc, Options{Format: "json"})).Rows[0].Values[0]; got[0] != '"' {
		t.Errorf("got %s", got)
	}
}

// scattered is a result whose rows have lineages of about size scattered rows, of which only
// distinct many differ.
func scattered(rows, size, distinct int) *answer.Document {
	random := rand.New(rand.NewPCG(1, 2))
	answers := make([]map[string]notation.Answer, distinct)
	for i := range answers {
		list, row := make([]int32, size), random.Int32N(1000)
		for k := range list {
			row += 1 + random.Int32N(3)
			list[k] = row
		}
		answers[i] = map[string]notation.Answer{"lineage": notation.Labels{Set: label.Set{{Column: label.WholeRow, Rows: label.Sorted(list)}}}}
	}
	result := &fake{record: recordOf(scalar.Int, "n")}
	for i := range rows {
		result.rows = append(result.rows, fakeRow{[]fakeCell{{value: scalar.NewInt(int64(i))}}, answers[i%distinct]})
	}
	return &answer.Document{Result: result, Models: []string{"lineage"}, Tables: label.Tables{{Name: "t", Rows: 1000 + 3*size}}}
}

func TestLongOutputIsCompleteAndInOrder(t *testing.T) {
	for _, shape := range [][3]int{{4, 300_000, 4}, {9, 60_000, 2}, {10_000, 2, 10_000}, {3000, 40, 3}} {
		doc := scattered(shape[0], shape[1], shape[2])
		records, parsed := readCSV(t, written(t, doc, Options{Format: "csv"}))[1:], readJSON(t, written(t, doc, Options{Format: "json"}))
		if len(records) != shape[0] || len(parsed.Rows) != shape[0] {
			t.Fatalf("%v: %d and %d rows", shape, len(records), len(parsed.Rows))
		}
		for i, row := range doc.Result.(*fake).rows {
			want := doc.Tables.FormatSet(row.answers["lineage"].(notation.Labels).Set, label.Plain, label.Complete)
			if records[i][0] != strconv.Itoa(i) || records[i][1] != want || parsed.Rows[i].Lineage[0] != want {
				t.Fatalf("%v: row %d differs", shape, i)
			}
		}
	}
}

func TestLongTableDependencyIsWrittenOnce(t *testing.T) {
	doc, note := scattered(2, 5000, 1), ""
	result := doc.Result.(*fake)
	doc.Models, result.table = []string{"dependency"}, result.rows[0].answers["lineage"].(notation.Labels).Set
	records := readCSV(t, written(t, doc, Options{Format: "csv", Note: func(n string) { note = n }}))
	if records[1][3] != doc.Tables.FormatSet(result.table, label.Plain, label.Complete) || records[2][3] != "" || !strings.Contains(note, "first row") {
		t.Errorf("got %.40q, note %q", records, note)
	}
}

func TestFailureWritesNothing(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, format := range tableFormats() {
		doc, opts := q1("how"), Options{Format: format}
		var out strings.Builder
		if err := Write(cancelled, &out, doc, opts); !errors.Is(err, context.Canceled) || out.Len() > 0 {
			t.Errorf("%s, cancelled: %v after %q", format, err, out.String())
		}
		delete(doc.Result.(*fake).rows[1].answers, "how")
		if err := Write(t.Context(), &out, doc, opts); !errors.Is(err, errRefused) || out.Len() > 0 {
			t.Errorf("%s, refused: %v after %q", format, err, out.String())
		}
	}
}

func TestClosedPipeStopsTheWorkers(t *testing.T) {
	r, w := io.Pipe()
	if err := r.Close(); err != nil {
		t.Fatal(err)
	}
	// Written out, this would be 400 GB.
	if err := Write(t.Context(), w, scattered(100_000, 1_000_000, 1), Options{Format: "csv"}); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkLineage(b *testing.B) {
	for _, shape := range [][3]int{{4, 1_500_000, 4}, {1_000_000, 3, 1000}, {10_000, 10_000, 1}} {
		doc := scattered(shape[0], shape[1], shape[2])
		for _, format := range []string{"csv", "json"} {
			b.Run(fmt.Sprintf("%s/%d rows of %d labels", format, shape[0], shape[1]), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					if err := Write(b.Context(), io.Discard, doc, Options{Format: format}); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
