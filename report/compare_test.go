package report

import (
	"encoding/csv"
	"slices"
	"strings"
	"testing"

	"github.com/provq/provq/internal/answer/provenance"
)

func TestOneTableHasAColumnForEachModelInOrder(t *testing.T) {
	doc := documentOf(t, evaluated(t, paperJoin, paperTables), "how", "where", "counting", "dependency")
	wantAll(t, compared(t, doc, Options{Format: "markdown", Layout: "table"}),
		"| A | B | D | *how* | *where* | *counting* | *dependency* |",
		"| 1 | 2 | 7 | `R[1]*S[3]` | A: R\\[1\\].A<br>B: R\\[1\\].B<br>D: S\\[3\\].D | `1` |", "table dependency: `R, R[1-3].C, S, S[1-3].C`")
	for _, format := range tableFormats() {
		compared(t, hostileDoc(threeModels...), Options{Format: format, Layout: "table"})
		compared(t, nestedQ1(threeModels...), Options{Format: format, Layout: "table"})
	}
}

func TestTerminalChoosesOneTableForModelsOfRows(t *testing.T) {
	run := evaluated(t, paperJoin, paperTables)
	for _, c := range []struct {
		models []string
		opts   Options
		tables int
	}{
		{[]string{"how", "why", "lineage"}, Options{}, 1},
		{[]string{"how", "why", "lineage"}, Options{Layout: "panels"}, 3},
		{[]string{"how", "where"}, Options{}, 2},
		{[]string{"how", "where"}, Options{Layout: "table"}, 1},
	} {
		if got := compared(t, documentOf(t, run, c.models...), c.opts); strings.Count(got, "┌") != c.tables {
			t.Errorf("%v with the layout %q is not %d tables:\n%s", c.models, c.opts.Layout, c.tables, got)
		}
	}
}

func TestComparedCSVHoldsEveryModel(t *testing.T) {
	models := slices.DeleteFunc(provenance.Names(), func(m string) bool { return m == "none" || m == "security" })
	doc := documentOf(t, evaluated(t, "SELECT SUM(D) AS n FROM S GROUP BY C", paperTables), models...)
	for _, cell := range []string{"", "result[2].n"} {
		records, err := csv.NewReader(strings.NewReader(compared(t, doc, Options{Format: "csv", Cell: cell}))).ReadAll()
		if err != nil {
			t.Fatal(err)
		}
		for _, model := range models {
			field := choose(provenance.SpeaksOfRows(model), model, "n:"+model)
			if at := slices.Index(records[0], field); at < 0 || records[1][at] == "" && model != where {
				t.Errorf("with the cell %q there is no %s in %q", cell, field, records)
			}
		}
	}
}
