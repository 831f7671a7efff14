package report

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/pipeline"
)

func explanationOf(t *testing.T, run pipeline.Run, question answer.Question) *answer.Explanation {
	t.Helper()
	e, err := run.Why(t.Context(), question)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func charted(t *testing.T, e *answer.Explanation, o ExplanationOptions) string {
	t.Helper()
	var b strings.Builder
	if err := WriteExplanation(t.Context(), &b, e, o); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

// chartText returns the lines of text in the SVG of a chart, with | between them.
func chartText(t *testing.T, e *answer.Explanation, o ExplanationOptions) string {
	t.Helper()
	o.Format = "svg"
	var lines []string
	for decoder := xml.NewDecoder(strings.NewReader(charted(t, e, o))); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return strings.Join(lines, "|")
		}
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "text" {
			lines = append(lines, "")
			err = decoder.DecodeElement(&lines[len(lines)-1], &start)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
}

var chartedShop = map[string]string{
	"sales":    "id,sku,amount\n1,a,100\n2,b,-30\n3,b,5\n4,c,0\n",
	"products": "sku,name\na,Axe\nb,Bin\nb,Bin again\nc,Can\n",
}

const chartedSum = "SELECT SUM(amount) AS net FROM sales JOIN products USING (sku)"

func TestChartRanksEffectsAndShowsDoubleCounting(t *testing.T) {
	e := explanationOf(t, evaluated(t, chartedSum, chartedShop), answer.Question{})
	wantAll(t, chartText(t, e, ExplanationOptions{}), "net = 50|",
		"sales: 4 rows|sales[1]|100|200.0%|sales[2] ×2|−60|−120.0%|sales[3] ×2|10|20.0%|sales[4]|0|0%|",
		"products[1]|Axe|100|", "Double counting of sales: what the extra terms add|2 rows ×2|by products[2-3]|−25|")
	options := ExplanationOptions{Top: 1, Figure: Figure{Columns: []string{"sales.sku", "sales.id"}, Titles: []string{"Net"}, Omit: []string{"summary", "notes"}}}
	if got := chartText(t, e, options); !strings.HasPrefix(got, "Net|sales: the largest effects among 4 rows|sales[1]|a, 1|100|") || strings.Contains(got, "It is") {
		t.Errorf("with the author's choices the chart says %s", got)
	}
}

func TestChartOfABreakdownAndOfANeededRow(t *testing.T) {
	run := evaluated(t, chartedSum+" WHERE sku <> 'b'", chartedShop)
	wantAll(t, chartText(t, explanationOf(t, run, answer.Question{By: "products.name"}), ExplanationOptions{}), "By products.name: ", "|Axe|1 row|100|100.0%|Can|1 row|0|")
	run = evaluated(t, chartedSum+" WHERE id = 1", chartedShop)
	wantAll(t, chartText(t, explanationOf(t, run, answer.Question{}), ExplanationOptions{}), "sales[1]|needed|", "Needed:")
}

func TestChartOfManyRowsSaysWhatItScalesAndCuts(t *testing.T) {
	sales := "id,sku,amount\n"
	for id := range 1500 {
		sales += fmt.Sprintf("%d,a,2\n", id)
	}
	run := evaluated(t, chartedSum, map[string]string{"sales": sales + "9999,c,1\n", "products": chartedShop["products"]})
	e := explanationOf(t, run, answer.Question{})
	wantAll(t, chartText(t, e, ExplanationOptions{}), "among 1,501 rows (bars enlarged 1,000 times)")
	notes := ""
	source := charted(t, e, ExplanationOptions{Format: "tikz", Top: AllRows, Note: func(note string) { notes += note }})
	wantAll(t, notes, "room for only")
	if strings.Contains(source, "sales{[}1001{]}") {
		t.Error("the chart has more bars than it may")
	}
}

func TestChartKeepsTextAsText(t *testing.T) {
	t.Parallel()
	texts := []string{`50%_a&b#{}\~^$`, `\input{x}`, "<script>&amp;", "\x1b[31m"}
	rows := [][]string{{"name", texts[2]}}
	for i, text := range texts {
		rows = append(rows, []string{text, fmt.Sprint(i + 1)})
	}
	run := evaluated(t, `SELECT SUM("<script>&amp;") AS "a""%" FROM t`, map[string]string{"t": csvText(rows...)})
	want := []string{texts[0], texts[1], texts[2], `\x1b[31m`, `a"%`}
	for _, by := range []string{"", "t.name"} {
		e := explanationOf(t, run, answer.Question{By: by})
		wantAll(t, chartText(t, e, ExplanationOptions{}), want...)
		_, text := typeset(t, "pdflatex", charted(t, e, ExplanationOptions{Format: "latex", Standalone: true, Caption: "caption " + texts[0]}))
		wantAll(t, text, append(want, "caption"+texts[0])...)
	}
}

func TestChartRefusesWhatItCannotDraw(t *testing.T) {
	sum := explanationOf(t, evaluated(t, chartedSum, chartedShop), answer.Question{})
	text := explanationOf(t, evaluated(t, "SELECT MAX(name) FROM products", chartedShop), answer.Question{Label: "result[1].1"})
	for want, c := range map[string]struct {
		of     *answer.Explanation
		figure Figure
	}{
		"is not a number":    {text, Figure{}},
		"no such column":     {sum, Figure{Columns: []string{"sales.amuont"}}},
		"no arrows":          {sum, Figure{Arrows: []string{"result[1]"}}},
		"one title":          {sum, Figure{Titles: []string{"a", "b"}}},
		"write column, page": {sum, Figure{Width: "wide"}},
	} {
		if err := WriteExplanation(t.Context(), io.Discard, c.of, ExplanationOptions{Format: "pdf", Figure: c.figure}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
