package run

import (
	"strings"
	"testing"

	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/label"
)

var employees = tables{"emp": "id,dept,pay,level\n1,x,5,low\n2,x,7,high\n3,y,9,low\n", "dept": "dept,level\nx,low\ny,low\n"}

func TestLineageHasTheRowsBehindEachCell(t *testing.T) {
	const mine = " FROM emp e WHERE e.dept = d.dept"
	for sql, want := range map[string]string{
		"SELECT (SELECT COUNT(*) FROM emp)":                                                                 "emp[1-3]",
		"SELECT (SELECT SUM(pay)" + mine + ") FROM dept d":                                                  "dept[1], emp[1-2]",
		"SELECT (SELECT id" + mine + " ORDER BY pay DESC LIMIT 1) FROM dept d":                              "dept[1], emp[2]",
		"SELECT (SELECT id FROM emp ORDER BY pay LIMIT 1 OFFSET 1)":                                         "emp[1-3]",
		"SELECT EXISTS (SELECT 1" + mine + " AND pay > 5) FROM dept d":                                      "dept[1], emp[2]",
		"SELECT CASE WHEN dept = 'y' THEN (SELECT MAX(pay) FROM emp) END FROM dept":                         "dept[1]",
		"SELECT (SELECT COUNT(*) FROM emp WHERE pay > (SELECT AVG(pay) FROM emp))":                          "emp[1-3]",
		"SELECT COUNT(*) FROM emp WHERE pay > (SELECT AVG(pay) FROM emp)":                                   "emp[3]",
		"SELECT id FROM emp WHERE pay > (SELECT AVG(pay) FROM emp)":                                         "emp[3]",
		"SELECT DISTINCT (SELECT COUNT(*) > 0" + mine + ") FROM dept d":                                     "dept[1-2], emp[1-3]",
		"SELECT (SELECT COUNT(*) FROM emp x WHERE x.dept <> e.dept) FROM emp e":                             "emp[1,3]",
		"SELECT id FROM emp e, LATERAL (SELECT COUNT(*) n FROM emp x WHERE x.dept <> e.dept) l WHERE n > 0": "emp[1,3]",
	} {
		eachPlan(t, employees, sql, func(r *Run, err error) {
			if got := must(r, err).labels.FormatSet(r.Rows().Lineage(0), label.Plain, label.Complete); got != want {
				t.Errorf("%s\nthe first row has the lineage %s, want %s", sql, got, want)
			}
		})
	}
}

func TestSecurityWarnsOfACellAboveItsRow(t *testing.T) {
	db := must(database.Open([]string{employees.write(t)}, nil, database.Config{Annotations: []string{"level"}, Levels: []string{"low", "high"}}))
	t.Cleanup(func() { _ = db.Close() })
	for sql, want := range map[string]string{
		"SELECT (SELECT pay FROM emp WHERE id = 2) p":                       "result[1].p is in a row of level low, but is computed from emp[2], which is high",
		"SELECT dept, SUM(pay) p FROM emp GROUP BY dept ORDER BY dept DESC": "result[2].p is in a row of level low, but is computed from emp[2]",
		"SELECT id, SUM(pay) p FROM emp GROUP BY id":                        "",
		"SELECT (SELECT pay FROM emp WHERE id = 3) p":                       "",
		"SELECT DISTINCT dept FROM emp":                                     "",
	} {
		r := must(must(Compile(must(db.Bind(t.Context(), database.Query{Text: sql})))).Evaluate(t.Context()))
		notes := strings.Join(must(r.Document(t.Context(), []string{"security"})).Notes, "\n")
		if !strings.Contains(notes, want) || want == "" && strings.Contains(notes, "security") {
			t.Errorf("%s\nthe notes are %q, want %q", sql, notes, want)
		}
	}
}

func TestConcatenationDependsOnWhatOrdersIt(t *testing.T) {
	r := employees.run(t, "SELECT string_agg(dept, '' ORDER BY pay) FROM emp")
	if got := r.labels.FormatSet(r.Trace.Result().Dependency(0, 0), label.Plain, label.Complete); !strings.Contains(got, "emp[1-3].pay") {
		t.Errorf("the dependency is %s", got)
	}
}

func TestAJoinIsRedoneWhenAValueThatAllPairsReadChanges(t *testing.T) {
	ts := tables{"R": paper["R"], "S": paper["S"], "T": "n\n5\n"}
	r := ts.run(t, "SELECT B, D FROM R JOIN S ON R.C = S.C AND B + D > (SELECT MAX(n) + 4 FROM T)")
	if got := outcome(whatIf(t, r, "set T[1].n=0")); valuesOf(r) != "3,7" || got != "2,7 3,7" {
		t.Errorf("the rows are %s, and after the edit %s", valuesOf(r), got)
	}
}
