package report

import (
	"html"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/extension"
	markuphtml "github.com/yuin/goldmark/renderer/html"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
)

// shownHostile is hostile as people should see it.
func shownHostile() []string {
	shown := slices.Clone(hostile)
	shown[8] = `\x1b[31mred\x07\u009b\u202e\xff`
	return shown
}

func TestNoFormatCanDriveATerminal(t *testing.T) {
	for _, format := range tableFormats() {
		if format == "xlsx" || format == "pdf" || format == "png" {
			continue // which is refused on a terminal
		}
		opts := Options{Format: format, Terminal: true, Inputs: true, Caption: hostile[8]}
		doc := hostileDoc("where", "dependency", "formula", "how", "why")
		whole, cell := written(t, doc, opts), opts
		cell.Cell = "result[1].9"
		for _, r := range whole + compared(t, doc, opts) + compared(t, doc, cell) {
			if r != '\n' && display.Unsafe(r) {
				t.Errorf("%s holds %U", format, r)
				break
			}
		}
	}
}

func TestTableFitsEveryWidth(t *testing.T) {
	docs := []*answer.Document{hostileDoc(threeModels...), longDoc(threeModels...), nestedQ1(threeModels...), editedQ1("how"), selectAll("t", hostile, nil)}
	for _, width := range []int{10, 24, 41, 60, 80, 133} {
		for _, doc := range docs {
			for line := range strings.Lines(written(t, doc, Options{Width: width, Inputs: true, MaxRows: 2})) {
				if display.Width(line) > width {
					t.Fatalf("at width %d: %q", width, line)
				}
			}
		}
	}
}

func TestTableAlignsWideCharactersAndLeavesTextAlone(t *testing.T) {
	got := written(t, selectAll("t", []string{"my_name", "n"}, [][]string{{"東京", " a"}, {"e\u0301", ""}}), Options{})
	want := `┌─────────┬────┐
│ my_name │ n  │
├─────────┼────┤
│ 東京    │  a │
│ e` + "\u0301" + `       │    │
└─────────┴────┘
`
	if got != want {
		t.Errorf("got:\n%swant:\n%s", got, want)
	}
}

func TestColorChangesNothingElse(t *testing.T) {
	doc := nestedQ1(threeModels...)
	plain, colored := compared(t, doc, Options{Width: 150}), compared(t, doc, Options{Width: 150, Color: true})
	if stripped := regexp.MustCompile("\x1b\\[\\d+m").ReplaceAllString(colored, ""); colored == plain || stripped != plain {
		t.Errorf("with colour:\n%s\nwithout:\n%s", colored, plain)
	}
}

// counting notes the last row whose provenance was asked for.
type counting struct {
	*fake
	lock sync.Mutex
	last int
}

func (c *counting) Where(row, column int) label.Set {
	c.lock.Lock()
	defer c.lock.Unlock()
	c.last = max(c.last, row)
	return c.fake.Where(row, column)
}

func TestTableAsksOnlyForTheRowsItShows(t *testing.T) {
	doc := selectAll("t", []string{"a"}, slices.Repeat([][]string{{"x"}}, 1500), "where")
	result := &counting{fake: doc.Result.(*fake)}
	doc.Result = result
	wantAll(t, written(t, doc, Options{}), "t[20].a", "… 1,480 more rows")
	if result.last != 19 {
		t.Errorf("asked for row %d", result.last)
	}
}

func TestMarkdownRendersTextAsText(t *testing.T) {
	var out strings.Builder
	github := goldmark.New(goldmark.WithExtensions(extension.GFM), goldmark.WithRendererOptions(markuphtml.WithUnsafe()))
	if err := github.Convert([]byte(written(t, hostileDoc("where"), Options{Format: "markdown", MaxRows: 1})), &out); err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, cell := range regexp.MustCompile(`<td>(.*)<br><sub>where</sub>`).FindAllStringSubmatch(out.String(), -1) {
		got = append(got, html.UnescapeString(strings.ReplaceAll(cell[1], "<br>", "\n")))
	}
	if !slices.Equal(got, shownHostile()) || strings.Contains(out.String(), "<script") || strings.Contains(out.String(), "<a ") {
		t.Errorf("cells: %q\nfrom: %s", got, out.String())
	}
}

func TestFigureNamesLongSets(t *testing.T) {
	wantAll(t, written(t, q1("dependency"), Options{Format: "latex"}), `table dependency: \(A_{1}\)`,
		`\(A_{1}\) = \{\(r\), \(r_{1}\), \(r_{2}\), \(r_{3}\), \(r_{13}\), \(r_{23}\), \(r_{33}\), \(s\), \(s_{1}\)`)
}

// greedy answers with as long a polynomial as its budget allows, and adds up its budgets.
type greedy struct {
	*fake
	terms []notation.Expr
	given int
}

func (g *greedy) Answer(model string, row, budget int) (notation.Answer, error) {
	if model != "how" {
		return g.fake.Answer(model, row, budget)
	}
	terms := g.terms[max(len(g.terms)-budget, 0):]
	g.given += len(terms)
	return notation.Polynomial{Expr: notation.Expr{Kind: notation.Sum, Args: terms}}, nil
}

func TestSummaryOfHugeAnswersIsBoundedAndSaysSo(t *testing.T) {
	doc := selectAll("t", []string{"a"}, slices.Repeat([][]string{{"x"}}, summaryRows+1), "how")
	result := &greedy{fake: doc.Result.(*fake)}
	result.terms = append(slices.Repeat([]notation.Expr{variable(0, 0)}, 100_000), notation.Expr{Kind: notation.Elided, Text: "9"})
	doc.Result = result
	wantAll(t, compared(t, doc, Options{}), "For the first 10,000 of 10,001 rows, how names at most 10,000 rows.")
	if result.given > 2*mostPerModel {
		t.Errorf("read %d labels", result.given)
	}
}

func TestRightToLeftWordsKeepTheirOrder(t *testing.T) {
	wantAll(t, written(t, selectAll("t", []string{"a"}, [][]string{{"1 שלום עולם %"}}), Options{Format: "latex"}),
		`1 \mbox{\ifdefined\textdir\textdir TRT\fi שלום עולם} \%`)
}

func TestComparedRowKeepsItsNumber(t *testing.T) {
	wantAll(t, compared(t, q1("how"), Options{Cell: "result[2]"}), "result[2]\n", "│ 2 │ 1 │ 3 │ 7 │ R[2]*S[3] │")
}

func TestOptions(t *testing.T) {
	for path, want := range map[string]string{"a.TEX": "latex", "a.b/c.md": "markdown", "a.tikz": "tikz", "a.htm": "html", "a.pdf": "pdf", "a.jpg": "", "csv": ""} {
		if got, ok := FormatFor(path); got != want || ok != (want != "") {
			t.Errorf("FormatFor(%q) = %q, %v", path, got, ok)
		}
	}
	for want, opts := range map[string]Options{
		`did you mean "json"?`: {Format: "jsno"}, "choose from plain, paper": {Labels: "roman"}, "has no row 3: it has 2": {Cell: "result[3].A"},
	} {
		if err := Compare(t.Context(), new(strings.Builder), q1("how"), opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", opts, err, want)
		}
	}
}
