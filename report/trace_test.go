package report

import (
	"encoding/csv"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/traced"
)

// evaluated runs a query on tables that are given as CSV text.
func evaluated(t *testing.T, sql string, tables map[string]string, keys ...string) pipeline.Run {
	t.Helper()
	db, err := database.Open(nil, nil, database.Config{Keys: keys})
	for name, text := range tables {
		if err == nil {
			err = db.Add(name, strings.NewReader(text))
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	program, err := traced.Engine().Prepare(t.Context(), db, database.Query{Text: sql})
	if err != nil {
		t.Fatal(err)
	}
	run, err := program.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return run
}

func csvText(rows ...[]string) string {
	var b strings.Builder
	_ = csv.NewWriter(&b).WriteAll(rows) // a Builder never fails
	return b.String()
}

var paperTables = map[string]string{"R": "A,B,C\n1,2,3\n1,3,3\n7,42,4\n", "S": "C,D\n2,3\n2,4\n3,7\n"}

const paperJoin = "SELECT R.A, R.B, S.D FROM R, S WHERE R.C = S.C"

func traceText(t *testing.T, doc *trace.Document, o TraceOptions) string {
	t.Helper()
	var b strings.Builder
	if _, err := WriteTrace(t.Context(), &b, doc, o); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func listingText(t *testing.T, run pipeline.Run, o TraceOptions) string {
	t.Helper()
	var b strings.Builder
	if err := WriteListing(&b, run.Listing(), o); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestLaTeXHasThePapersNotation(t *testing.T) {
	run := evaluated(t, paperJoin, paperTables)
	wantAll(t, traceText(t, run.WholeTrace(), TraceOptions{Format: "latex"}),
		`\(l\) \(\gets\) \textsf{comp}(\(r\), \{`,
		`\(x_{3}^{1.3}\) \(\gets\) \textsf{proj}\textsubscript{\(C\)}(\(r_{1}\), \(r_{13}\));`,
		`\textsf{cond}(\(x_{5}^{1.1}\), \textsf{f}, \(x_{2}^{1.1}\) \(\gets\) \(\emptyset\))`)
	wantAll(t, listingText(t, run, TraceOptions{Format: "latex"}), `\(\bigcup\)\{ \textsf{if}`, `\(\mid\) \(r\) \(\in\) \(R\) \}`, `\(C\) \textsf{in}}`)
}

func TestLaTeXAvoidsALetterThatIsAStep(t *testing.T) {
	for table, want := range map[string]string{"lines": `\textit{lines}{[}1{]}`, "xs": `\textit{xs}{[}1{]}`, "orders": "tables: o = orders"} {
		doc := evaluated(t, "SELECT n FROM "+table, map[string]string{table: "n\n1\n"}).WholeTrace()
		wantAll(t, traceText(t, doc, TraceOptions{Format: "latex"}), want)
	}
}

// awkwardRun has text that TeX, or the notation itself, could take for something else.
func awkwardRun(t *testing.T) pipeline.Run {
	table := csvText([]string{"k", "union", `50%_a&b#{}\~^$ "q"`, "in", strings.Repeat("W", 70)},
		[]string{`it's <= \input{x}`, "a <- b -- c", strings.Repeat("W", 90), "U{ x1 }", "\x1b[31m"}, []string{"in", "", "x", "y", "z"})
	return evaluated(t, `SELECT * FROM "1's <> b" WHERE "union" <> '{} union `+strings.Repeat("long ", 600)+`' ORDER BY "union" DESC, "in" LIMIT 1`,
		map[string]string{"1's <> b": table}, "k")
}

func TestTracesCompileAndKeepTextAsText(t *testing.T) {
	t.Parallel()
	run := awkwardRun(t)
	o := TraceOptions{Format: "latex", Standalone: true, Values: true, Places: true}
	for _, engine := range []string{"pdflatex", "lualatex"} {
		t.Run(engine, func(t *testing.T) {
			t.Parallel()
			_, text := typeset(t, engine, traceText(t, run.WholeTrace(), o))
			wantAll(t, text, `"1's<>b"["it's<=\input{x}",2]`, `'a<-b--c'`, `50%_a&b#{}\~^$""q""`, "'U{x1}'", "'{}unionlong", "byuniondesc,inlimit")
			_, text = typeset(t, engine, listingText(t, run, o))
			wantAll(t, text, "A-normalform", `"1's<>b"`, `50%_a&b#{}\\~^$""q""`, "'{}unionlong")
		})
	}
}

var pageCount = regexp.MustCompile(`Output written on \S+ \((\d+) page`)

func TestLongTracesFitAColumnAndBreakAcrossPages(t *testing.T) {
	t.Parallel()
	numbers, join := "n\n", "SELECT t0.n FROM t t0"
	for i := 1; i < 30; i++ {
		numbers += fmt.Sprintln(i)
		join += fmt.Sprintf(" JOIN t t%d ON t%[1]d.n = t%d.n", i, i-1)
	}
	deep := evaluated(t, join, map[string]string{"t": numbers})
	o := TraceOptions{Format: "latex", Labels: "plain", Values: true, Places: true}
	fragments := traceText(t, deep.WholeTrace(), o) + listingText(t, deep, o) + traceText(t, awkwardRun(t).WholeTrace(), o)
	o.Standalone = true
	for name, source := range map[string]string{
		"two columns": `\documentclass[twocolumn]{article}\usepackage[T1]{fontenc}\usepackage{lmodern}\begin{document}` + "\n" + fragments + `\end{document}`,
		"standalone":  traceText(t, deep.WholeTrace(), o),
	} {
		log, _ := typeset(t, "pdflatex", source)
		if strings.Contains(log, "Overfull") {
			t.Errorf("%s: something does not fit:\n%s", name, log)
		}
		if pages := pageCount.FindStringSubmatch(log); pages == nil || pages[1] == "1" {
			t.Errorf("%s: the pages are %v", name, pages)
		}
	}
}

func TestATestShowsItsOperands(t *testing.T) {
	doc := evaluated(t, "SELECT CASE WHEN A * 2 > B THEN 'x' ELSE 'y' END FROM R WHERE C = 4 OR B IS NULL", paperTables).WholeTrace()
	for _, format := range []string{"text", "dot", "json"} {
		plain := traceText(t, doc, TraceOptions{Format: format, Values: true})
		simple := traceText(t, doc, TraceOptions{Format: format, Values: true, Simplify: true})
		if format == "json" {
			wantAll(t, plain, `"value": false, "test": "3 = 4"`, `"test": "14 > 42"`)
			wantAll(t, simple, `"test": "3 = 4 or isnull(2)"`)
			continue
		}
		wantAll(t, plain, "3 = 4 is false", "true or false is true")
		wantAll(t, simple, "3 = 4 or isnull(2) is false", "42 is false, giving 'y'")
	}
}

func TestOnlyABackwardSliceHasAContributingPart(t *testing.T) {
	run := evaluated(t, "SELECT SUM(D) FROM S WHERE C = 2", paperTables)
	slice, err := run.BackwardSlice(t.Context(), "result[1].1")
	if err != nil {
		t.Fatal(err)
	}
	o := TraceOptions{Contributing: true}
	if all, some := traceText(t, slice, TraceOptions{}), traceText(t, slice, o); !strings.Contains(all, "[S[3]]") || strings.Contains(some, "S[3]") {
		t.Errorf("S[3] failed its test. The slice is\n%s\nand what contributed is\n%s", all, some)
	}
	if _, err := WriteTrace(t.Context(), new(strings.Builder), run.WholeTrace(), o); err == nil {
		t.Error("a whole trace was written as if it were a slice")
	}
}
