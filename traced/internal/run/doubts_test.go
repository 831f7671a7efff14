package run

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/wording"
)

var depot = tables{
	"shelves": "code,room\nA1,east\nA2,east\nB1,west\nB2,west\n",
	"boxes":   "id,code,kind,kg,n\n1,A1,tools,5,1\n2,A2,,7,2\n3,Z9,tools,11,1\n4,Z9,toys,13,1\n5,B1,tools,17,\n6,,toys,19,3\n",
	"crates":  "id,code,kg\n1,A1,5\n2,A2,7\n3,B1,11\n2,A2,7\n4,a1,13\n2,A2,7\n",
	"many":    "id,m\n1,1\n" + strings.Repeat("0,1\n", 11),
	"rates":   "code,lo,hi\nA1,0,9\nA2,8,9\nB1,0,99\nZ9,0,99\n",
}

var placeInFile = regexp.MustCompile(` \([^ ]*\.csv:\d+\)`)

func TestDoubts(t *testing.T) {
	const joined = " FROM boxes b JOIN shelves s ON s.code = b.code "
	const orphans = "3 rows of boxes have no partner in shelves on s.code = b.code. " +
		"There, b.code is 'Z9' in 2 and NULL in 1. The first is boxes[3]."
	for sql, want := range map[string]string{
		"SELECT SUM(kg)" + joined:                                                         orphans,
		"SELECT room, SUM(kg)" + joined + "GROUP BY room":                                 orphans,
		"WITH w AS (SELECT room, SUM(kg) s" + joined + "GROUP BY 1) SELECT MAX(s) FROM w": orphans,
		"SELECT SUM(kg)" + joined + "WHERE kind = 'tools'": "1 row of boxes has no partner in shelves on s.code = b.code. " +
			"There, b.code is 'Z9'. See boxes[3].",
		"SELECT SUM(hi) FROM rates JOIN boxes USING (code)":                         "",
		"SELECT SUM(m) FROM many JOIN boxes USING (id)":                             "",
		"SELECT COUNT(DISTINCT kg)" + joined:                                        orphans,
		"SELECT kind, SUM(kg)" + joined + "WHERE kind IS NULL GROUP BY kind":        "",
		"SELECT SUM(kg) FROM boxes b LEFT JOIN shelves s ON s.code = b.code":        "",
		"SELECT SUM(kg) FROM boxes WHERE code IN (SELECT code FROM shelves)":        "",
		"SELECT (SELECT SUM(kg) FROM boxes), (SELECT 'x' || SUM(kg)" + joined + ")": "",
		"SELECT SUM(kg) FROM boxes b JOIN rates r ON r.code = b.code AND kg >= lo WHERE id < 6": "1 row of boxes has no partner in rates on " +
			"r.code = b.code and kg >= lo. There, (b.code, kg) is ('A2', 7). See boxes[2].",
		"SELECT SUM(kg) FROM boxes b JOIN rates r ON r.code = b.code WHERE kg >= lo AND id < 6": "",

		"SELECT SUM(kg) FROM boxes WHERE kind <> 'toys'":            "kind <> 'toys' is not true for 1 row of boxes, as kind is NULL. See boxes[2].",
		"SELECT SUM(kg) FROM boxes WHERE kind <> 'toys' AND id > 2": "",
		"SELECT SUM(kg) FROM boxes WHERE kind = 'toys'":             "",
		"SELECT COUNT(*) FROM shelves s LEFT JOIN boxes b ON s.code = b.code WHERE kg > 6": "kg > 6 is not true for 1 row of shelves for which " +
			"the outer join has no match. To keep such rows, move the condition into its ON. See shelves[4].",

		"SELECT SUM(kg * n) FROM boxes":                      "SUM(boxes.kg * boxes.n) skips 1 term in which boxes.n is NULL. See boxes[5].n.",
		"SELECT SUM(kg * COALESCE(n, 1)) FROM boxes":         "",
		"SELECT SUM(CASE WHEN id < 3 THEN n END) FROM boxes": "",

		"SELECT COUNT(*) FROM shelves WHERE code NOT IN (SELECT code FROM boxes WHERE id > 5)": "see code NOT IN (SELECT code FROM boxes WHERE id > 5). " +
			"This stops 4 rows that could have given it. One is shelves[1]: code is 'A1', blocked by boxes[6]. " +
			"The subquery gives a NULL, and NOT IN is then never true. Add IS NOT NULL to it, or use NOT EXISTS.",
		"SELECT SUM(kg)" + joined + "WHERE room = 'north'": "see room = 'north'. This stops 4 rows that could have given it. One is shelves[1]: room is 'east'.",
		"SELECT SUM(kg) FROM boxes WHERE kg > 20":          "see kg > 20. This stops 6 rows that could have given it. One is boxes[6]: kg is 19.",

		// The row without a partner is told as a near miss.
		"SELECT SUM(kg) FROM crates JOIN shelves USING (code)": "2 rows of crates repeat an earlier row in every column, " +
			"as crates[4] repeats crates[2]. Without them, the value would be 23 (-14).",
		"SELECT MAX(kg) FROM crates":              "",
		"SELECT SUM(kg) FROM crates WHERE id = 2": "", // mostly copies
	} {
		e, err := depot.run(t, sql).Why(t.Context(), answer.Question{Label: "result[1]"})
		if err != nil {
			t.Errorf("%s: %v", sql, err)
			continue
		}
		if got := doubtsIn(e); got != want {
			t.Errorf("%s:\ngot  %s\nwant %s", sql, got, want)
		}
	}
}

func doubtsIn(e *answer.Explanation) string {
	var texts []string
	for _, d := range e.Doubts {
		_, text := wording.Doubt(e, d)
		texts = append(texts, placeInFile.ReplaceAllString(text, ""))
	}
	return strings.Join(texts, "\n")
}

func TestDoubtsAreTheSameUnderEveryPlan(t *testing.T) {
	forGenerated(t, func(t *testing.T, _ uint64, _ tables, usual *Run) (telling int) {
		var told []string
		for _, rewrites := range []Rewrites{0, RewritesOff, RewritesForced} {
			program, err := Engine{Rewrites: rewrites}.Compile(usual.Bound)
			if err != nil {
				t.Fatal(err)
			}
			r, err := program.Evaluate(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			text := ""
			for row := range min(r.Rows().Len(), 4) {
				e, err := r.Why(t.Context(), answer.Question{Label: fmt.Sprintf("result[%d].v", row+1)})
				if err != nil {
					t.Fatal(err)
				}
				text += doubtsIn(e) + "\n"
				telling += len(e.Doubts)
			}
			told = append(told, text)
		}
		if len(slices.Compact(told)) > 1 {
			t.Errorf("the plans give %q", told)
		}
		return telling
	})
}

func TestFormulaOfOneFunctionGoesByItsName(t *testing.T) {
	for sql, want := range map[string]string{
		"SELECT 2 * STDDEV(kg) FROM boxes":          "2 * STDDEV(kg)",
		"SELECT corr(kg, id) FROM boxes":            "corr(kg, id)",
		"SELECT AVG(kg) OVER () FROM boxes LIMIT 1": "AVG(kg) OVER ()",
		"SELECT SUM(kg) / COUNT(*) FROM boxes":      "SUM(boxes.kg) / COUNT(*)",
	} {
		e, err := depot.run(t, sql).Why(t.Context(), answer.Question{})
		if err != nil || e.Expression != want {
			t.Errorf("%s: got %q, %v", sql, e.Expression, err)
		}
	}
}
