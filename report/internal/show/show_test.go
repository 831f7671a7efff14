package show_test

import (
	"bytes"
	"context"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/internal/testing/sqlgen"
	"github.com/provq/provq/report/internal/show"
	"github.com/provq/provq/traced"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func run(t *testing.T, query database.Query, tables map[string]string, keys ...string) pipeline.Run {
	db := must(database.Open(nil, nil, database.Config{Keys: keys}))
	for name, text := range tables {
		must(0, db.Add(name, strings.NewReader(text)))
	}
	return must(must(traced.Engine().Prepare(t.Context(), db, query)).Run(t.Context()))
}

func written(t *testing.T, doc *trace.Document, options show.Options) string {
	var b strings.Builder
	must(show.Write(t.Context(), &b, doc, options))
	return b.String()
}

func numbers(count int) map[string]string {
	var b strings.Builder
	b.WriteString("n\n")
	for n := range count {
		fmt.Fprintln(&b, n+1)
	}
	return map[string]string{"t": b.String()}
}

type step struct {
	Form, Label, Source string
	Args                []string
	Taken               bool
	Total, Cut          int
	OutsideSlice        int `json:"outside_slice"`
	Steps               []step
	Iterations          []struct {
		Element string
		Steps   []step
	}
}

// flattened returns all the steps in the JSON of a document, and checks that their counts add up.
func flattened(t *testing.T, doc *trace.Document, options show.Options) (all []step, complete bool) {
	t.Helper()
	var parsed struct {
		Steps    []step
		Complete bool
	}
	options.Format = "json"
	must(0, json.Unmarshal([]byte(written(t, doc, options)), &parsed))
	var visit func([]step)
	visit = func(steps []step) {
		for _, s := range steps {
			if s.Form == "gap" {
				continue
			}
			all = append(all, s)
			if len(s.Iterations)+s.Cut+s.OutsideSlice != s.Total {
				t.Errorf("%s has %d iterations, %d cut and %d outside, of %d", s.Label, len(s.Iterations), s.Cut, s.OutsideSlice, s.Total)
			}
			visit(s.Steps)
			for _, it := range s.Iterations {
				visit(it.Steps)
			}
		}
	}
	visit(parsed.Steps)
	return all, parsed.Complete
}

func TestLargeTraceIsCutToTheIterationsThatMatter(t *testing.T) {
	doc := run(t, database.Query{Text: "SELECT a.n FROM t a, t b WHERE a.n = b.n AND a.n > 29990"}, numbers(30_000)).WholeTrace()
	for _, budget := range []int{20, 300, 5000} {
		steps, complete := flattened(t, doc, show.Options{MaxSteps: budget})
		if complete || len(steps) > budget || len(steps) < budget/2 {
			t.Errorf("a budget of %d shows %d steps (complete: %t)", budget, len(steps), complete)
		}
		if !slices.ContainsFunc(steps, func(s step) bool { return s.Form == "single" && strings.HasSuffix(s.Label, "#29991.29991") }) {
			t.Errorf("a budget of %d does not show the first match", budget)
		}
	}
}

func TestDeepLoopsAreShownToTheBottom(t *testing.T) {
	from, where := []string{"t t0"}, []string{"t0.n > 1"}
	for i := 1; i < 64; i++ {
		from, where = append(from, fmt.Sprintf("t t%d", i)), append(where, fmt.Sprintf("t%d.n = t%d.n", i-1, i))
	}
	sql := "SELECT t0.n FROM " + strings.Join(from, ", ") + " WHERE " + strings.Join(where, " AND ")
	doc := run(t, database.Query{Text: sql}, numbers(10)).WholeTrace()
	steps, _ := flattened(t, doc, show.Options{})
	if len(steps) > show.DefaultSteps || steps[len(steps)-1].Form != "single" {
		t.Errorf("%d steps, ending in %+v", len(steps), steps[len(steps)-1])
	}
	steps, _ = flattened(t, doc, show.Options{MaxSteps: 10})
	if len(steps) > 20 {
		t.Errorf("a budget of 10 shows %d steps", len(steps))
	}
}

func TestTraceThatFitsIsWhole(t *testing.T) {
	doc := run(t, database.Query{Text: "SELECT n FROM t"}, numbers(500)).WholeTrace()
	const size = 1 + 500*3
	for budget, want := range map[int]bool{size - 1: false, size: true, show.AllSteps: true} {
		if steps, complete := flattened(t, doc, show.Options{MaxSteps: budget}); complete != want || (len(steps) == size) != want {
			t.Errorf("a budget of %d shows %d of %d steps (complete: %t)", budget, len(steps), size, complete)
		}
	}
}

type failingWriter struct{}

func (failingWriter) Write([]byte) (int, error) { return 0, io.ErrClosedPipe }

func TestEndlessTraceStops(t *testing.T) {
	doc := run(t, database.Query{Text: "SELECT a.n FROM t a, t b, t c WHERE a.n = b.n AND b.n = c.n"}, numbers(30_000)).WholeTrace()
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, format := range show.Formats() {
		options := show.Options{Format: format, MaxSteps: show.AllSteps}
		_, err := show.Write(t.Context(), failingWriter{}, doc, options)
		if format == "latex" {
			if err == nil || !strings.Contains(err.Error(), "too many for LaTeX") {
				t.Errorf("latex of an endless trace: %v", err)
			}
		} else if !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("%s to a closed pipe: %v", format, err)
		}
		if _, err := show.Write(cancelled, io.Discard, doc, options); !errors.Is(err, context.Canceled) {
			t.Errorf("%s when cancelled: %v", format, err)
		}
	}
}

func TestSimplifiedTerms(t *testing.T) {
	for program, want := range map[string]string{
		"sum{ (r.n + 1) * (r.n - (2 - r.n)) | r in t }":       "<- (t[1].n + 1) * (t[1].n - (2 - t[1].n))",
		"sum{ -(-r.n) - -1 | r in t }":                        "<- -(-t[1].n) - -1",
		"count{ not (r.n = 1 or r.n > 2) and true | r in t }": "<- not (t[1].n = 1 or t[1].n > 2) and true",
		"sum{ let d = r.n * 2 in d + d | r in t }":            "d#1 <- t[1].n * 2;",
		"sum{ v + 1 | v in U{ {r.n * 2} | r in t } }":         "<- t[1].n * 2 + 1",
		"concat{ cast(r.n as text) | r in t separator '; ' }": "<- cast(t[1].n as text)}, '; ')",
	} {
		doc := run(t, database.Query{Text: program, NRC: true}, numbers(1)).WholeTrace()
		if got := written(t, doc, show.Options{Format: "text", Simplify: true}); !strings.Contains(got, want) {
			t.Errorf("%s: no %q in\n%s", program, want, got)
		}
	}
}

func TestSimplifiedTermsDoNotDouble(t *testing.T) {
	program := "let a0 = (v: sum{ r.n | r in t }) in "
	for i := range 40 {
		program += fmt.Sprintf("let a%d = (v: a%d.v + a%d.v) in ", i+1, i, i)
	}
	doc := run(t, database.Query{Text: program + "a40.v", NRC: true}, numbers(1)).WholeTrace()
	if got := written(t, doc, show.Options{Format: "text", Simplify: true}); len(got) > 20_000 {
		t.Errorf("40 steps take %d bytes", len(got))
	}
}

var (
	stepLabel = regexp.MustCompile(`\bx\d+(#\d+(\.\d+)*)?`)
	cellLabel = regexp.MustCompile(`\b\w+\[\d+\]\.\w+`)
)

// Simplifying a whole trace leaves no label without its step, and no slice loses a cell by it.
func TestSimplifyingLosesNothing(t *testing.T) {
	for seed := range uint64(100) {
		c, tables := sqlgen.New(seed), map[string]string{}
		for _, table := range c.Tables {
			tables[table.Name] = sqlgen.CSV(table)
		}
		r := run(t, database.Query{Text: c.SQL}, tables)
		steps, complete := flattened(t, r.WholeTrace(), show.Options{Simplify: true})
		defined := map[string]bool{}
		for _, s := range steps {
			for _, l := range stepLabel.FindAllString(strings.Join(s.Args, " "), -1) {
				if complete && !defined[l] {
					t.Fatalf("%s uses %s, which no step writes\n%s", s.Label, l, c)
				}
			}
			defined[s.Label] = true
		}
		docs := []*trace.Document{r.WholeTrace()}
		if slice, err := r.BackwardSlice(t.Context(), "result[1].v"); err == nil {
			docs = append(docs, slice)
		}
		if len(r.Labels()) > 0 {
			docs = append(docs, must(r.ForwardSlice(t.Context(), r.Labels()[0].Name)))
		}
		for _, doc := range docs {
			plain := written(t, doc, show.Options{Format: "text"})
			simple := written(t, doc, show.Options{Format: "text", Simplify: true})
			if strings.Contains(plain, "more iteration") {
				continue
			}
			for _, cell := range cellLabel.FindAllString(plain, -1) {
				table, _, _ := strings.Cut(cell, "[") // or else the name of a step
				if _, isInput := tables[table]; isInput && !strings.Contains(simple, cell) {
					t.Fatalf("%s is lost\n%s\n%s\n%s", cell, c, plain, simple)
				}
			}
		}
	}
}

func TestUsersTextStaysText(t *testing.T) {
	const column, key = `<b>&amp;\N"`, "a\x1b[31m\u202e\n\\"
	tables := map[string]string{"t": `k,"` + strings.ReplaceAll(column, `"`, `""`) + "\"\n\"" + key + "\",1\n"}
	r := run(t, database.Query{Text: "SELECT *, '\x1b' AS e FROM t"}, tables, "k")
	doc := must(r.ForwardSlice(t.Context(), "t"))
	for _, format := range show.Formats() {
		got := written(t, doc, show.Options{Format: format, Values: true, Places: true})
		if strings.ContainsFunc(got, func(r rune) bool { return r != '\n' && display.Unsafe(r) }) {
			t.Errorf("%s could drive a terminal: %q", format, got)
		}
	}
	cell := `t["` + key + `"]."<b>&amp;\N"""`
	if steps, _ := flattened(t, doc, show.Options{}); !slices.ContainsFunc(steps, func(s step) bool { return s.Source == cell }) {
		t.Errorf("no step of the JSON reads %q", cell)
	}
	if _, err := exec.LookPath("dot"); err != nil {
		t.Log("the graph is not drawn, as Graphviz is not installed")
		return
	}
	dot := exec.CommandContext(t.Context(), "dot", "-Tsvg")
	dot.Stdin = strings.NewReader(written(t, doc, show.Options{Format: "dot"}))
	var drawn strings.Builder
	for decoder := xml.NewDecoder(bytes.NewReader(must(dot.Output()))); ; {
		token, err := decoder.Token()
		if err != nil {
			break
		}
		if text, ok := token.(xml.CharData); ok {
			drawn.Write(text)
		}
	}
	if !strings.Contains(drawn.String(), display.Safe(cell)) {
		t.Errorf("the picture does not show %s:\n%s", display.Safe(cell), &drawn)
	}
}

func TestAManyWayJoinStaysOnThePage(t *testing.T) {
	query := "SELECT t0.n FROM t t0"
	for i := 1; i < 64; i++ {
		query += fmt.Sprintf(" JOIN t t%d ON t%[1]d.n = t%d.n", i, i-1)
	}
	text := written(t, run(t, database.Query{Text: query}, numbers(1)).WholeTrace(), show.Options{Format: "text", Simplify: true})
	for line := range strings.Lines(text) {
		if indent := len(line) - len(strings.TrimLeft(line, " ")); indent > 80 {
			t.Fatalf("a line is indented by %d: %s", indent, line)
		}
	}
	if loops := strings.Count(text, "comp("); loops != 64 {
		t.Errorf("it shows %d loops", loops)
	}
}
