package run

import (
	"fmt"
	"strings"
	"testing"

	"github.com/provq/provq/nrc/syntax"
)

// Each table of the chain names the one before it twice, so any work that is done once for each mention
// would be done 2⁴⁰ times.
func TestAWithTableIsWorkedOnOnce(t *testing.T) {
	const depth = 40
	sql := "WITH c0 AS (SELECT g, COUNT(*) n, SUM(v) s FROM t GROUP BY g)"
	for i := range depth {
		sql += fmt.Sprintf(", c%d AS (SELECT x.g, x.n + y.n AS n, COALESCE(x.s, y.s) s FROM c%d x JOIN c%[2]d y ON x.g = y.g)", i+1, i)
	}
	sql += fmt.Sprintf(" SELECT g, n, s FROM c%d", depth)
	bound := must(tables{"t": "g,v\na,1\nb,2\na,3\n"}.bind(t, sql))
	for _, rewrites := range []Rewrites{0, RewritesForced} {
		r := must(evaluated(t, rewrites, bound))
		if got, want := valuesOf(r), fmt.Sprintf("a,%d,4 b,%d,2", int64(2)<<depth, int64(1)<<depth); got != want {
			t.Errorf("the result is %s, want %s", got, want)
		}
		if n := strings.Count(syntax.Print(r.Expr), "group("); n != 1 {
			t.Errorf("the first table is in the program %d times", n)
		}
		result := r.Trace.Result()
		if result.Lineage(0).Len() != 2 || result.Where(0, 0).Len() != 2 || result.Dependency(0, 1).Len() == 0 {
			t.Errorf("the first row has the lineage %v and is copied from %v", result.Lineage(0), result.Where(0, 0))
		}
		if reach := must(r.ForwardSlice(t.Context(), "t[2].v")).Slice.Reach; reach.Cells[2].Len() != 1 {
			t.Errorf("a cell of the first table reaches the rows %v of the last column", reach.Cells[2])
		}
		if got, want := valuesOf(must(whatIf(t, r, "delete t[1]", "set t[2].v=5"))), fmt.Sprintf("b,%d,5 a,%[1]d,3", int64(1)<<depth); got != want {
			t.Errorf("after edits the result is %s, want %s", got, want)
		}
	}
}

// A subquery that runs once for each key has a second loop over the table around it, to find those keys.
func TestTheTableAroundASubqueryIsPlannedOnce(t *testing.T) {
	const depth = 12
	sql := "WITH c0 AS (SELECT g, v FROM t WHERE v <> 77)"
	for i := range depth {
		sql += fmt.Sprintf(", c%d AS (SELECT g, v FROM c%d a WHERE v >= (SELECT MIN(v) FROM t x WHERE x.g <= a.g))", i+1, i)
	}
	sql += fmt.Sprintf(" SELECT v FROM c%d", depth)
	r := must(evaluated(t, RewritesForced, must(tables{"t": "g,v\na,1\nb,2\na,77\n"}.bind(t, sql))))
	program := syntax.Print(r.Expr)
	if got := valuesOf(r); got != "1 2" || strings.Count(program, "distinct(") != depth || strings.Count(program, "77") > 2 {
		t.Errorf("the result is %s, want 1 2, from\n%s", got, program)
	}
}
