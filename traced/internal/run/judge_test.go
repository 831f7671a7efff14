package run

import (
	"strings"
	"testing"

	"github.com/provq/provq/internal/database"
)

// eachPlan calls try on a query's run, or error, without rewrites, with the usual ones and with those for large tables.
func eachPlan(t *testing.T, ts tables, sql string, try func(r *Run, err error)) {
	t.Helper()
	bound, err := ts.bind(t, sql)
	if err != nil {
		t.Fatalf("%s\n%v", sql, err)
	}
	for _, rewrites := range []Rewrites{RewritesOff, 0, RewritesForced} {
		try(evaluated(t, rewrites, bound))
	}
}

var readings = tables{
	"m": "kind,val\ntemp,1\nnote,worse\nrain,2\nnote,broken\ntemp,3\n",
	"k": "id,kind\n1,temp\n2,rain\n",
}

func TestAFailureCountsOnlyWhereItIsUsed(t *testing.T) {
	const fails = `error: cannot read "worse" as an int`
	for sql, want := range map[string]string{
		"SELECT (SELECT SUM(#) FROM m WHERE m.kind = k.kind) FROM k":                                                         "2 4",
		"SELECT (SELECT SUM(#) FROM m WHERE m.kind <> k.kind) FROM k":                                                        fails,
		"SELECT (SELECT # v FROM m WHERE m.kind = k.kind ORDER BY v LIMIT 1) FROM k":                                         "1 2",
		"SELECT id FROM k WHERE id + 1 NOT IN (SELECT # FROM m WHERE m.kind = k.kind)":                                       "1 2",
		"SELECT id FROM k WHERE id IN (SELECT # FROM m)":                                                                     fails,
		"SELECT CASE WHEN id < 0 THEN (SELECT SUM(#) FROM m) ELSE id END FROM k":                                             "1 2",
		"SELECT CASE WHEN id < 2 THEN (SELECT SUM(#) FROM m) ELSE id END FROM k":                                             fails,
		"SELECT val FROM m WHERE # > 1 AND kind <> 'note'":                                                                   "2 3",
		"SELECT val FROM m WHERE # > 2 OR kind = 'note'":                                                                     "3 broken worse",
		"SELECT val FROM m WHERE # > 2 OR kind = 'rain'":                                                                     fails,
		"SELECT val FROM m WHERE # IS NULL":                                                                                  fails,
		"SELECT # > 2 AND kind = 'temp' FROM m":                                                                              "false false false false true",
		"SELECT val FROM m JOIN k ON # = id AND m.kind = k.kind":                                                             "1 2",
		"SELECT val FROM m JOIN k ON # = id":                                                                                 fails,
		"SELECT id FROM k LEFT JOIN m ON # = id + 9":                                                                         fails,
		"SELECT s FROM (SELECT kind, SUM(#) s FROM m GROUP BY kind) WHERE kind <> 'note'":                                    "2 4",
		"SELECT kind FROM m GROUP BY kind HAVING SUM(#) > 9":                                                                 fails,
		"SELECT COUNT(*) FROM m GROUP BY # HAVING COUNT(*) > 9":                                                              fails,
		"SELECT COUNT(*) FROM (SELECT DISTINCT # FROM m)":                                                                    fails,
		"SELECT COUNT(*) FROM (SELECT # FROM m)":                                                                             "5",
		"SELECT # FROM m LIMIT 1":                                                                                            "1",
		"SELECT * FROM (SELECT kind FROM m ORDER BY # LIMIT 1) WHERE kind = 'temp'":                                          fails,
		"SELECT s FROM (SELECT kind, SUM(#) OVER (PARTITION BY kind) s FROM m) WHERE kind = 'rain'":                          "2",
		"SELECT s FROM (SELECT kind, SUM(#) OVER () s FROM m) WHERE kind = 'rain'":                                           `error: cannot read "broken" as an int`,
		"SELECT (SELECT val FROM m WHERE m.kind = k.kind) FROM k WHERE id = 2":                                               "2",
		"SELECT (SELECT val FROM m WHERE m.kind = k.kind) FROM k":                                                            "error: a subquery used as a value gave 2 rows",
		"SELECT CASE WHEN id < 0 THEN (SELECT SUM(1e308) FROM m) END FROM k":                                                 "NULL NULL",
		"SELECT SUM(1e308) FROM m":                                                                                           "error: the sum is too large for a float",
		"WITH RECURSIVE w(n) AS (SELECT 1 UNION SELECT n + 1 FROM w, m WHERE # = n AND kind <> 'note') SELECT MAX(n) FROM w": "4",
		"WITH RECURSIVE w(n) AS (SELECT 1 UNION SELECT n + 1 FROM w, m WHERE # = n) SELECT MAX(n) FROM w":                    fails,
	} {
		sql = strings.ReplaceAll(sql, "#", "CAST(val AS INTEGER)")
		eachPlan(t, readings, sql, func(r *Run, err error) {
			if got := outcome(r, err); got != want && (err == nil || !strings.HasPrefix(got, want)) {
				t.Errorf("%s\ngives %s, want %s", sql, got, want)
			}
		})
	}
}

func TestAnEditCanMakeAFailureCount(t *testing.T) {
	eachPlan(t, readings, "SELECT (SELECT SUM(CAST(val AS INTEGER)) FROM m WHERE m.kind = k.kind) FROM k", func(r *Run, err error) {
		for edit, want := range map[string]string{
			"set k[2].kind=note": `error: cannot read "worse" as an int`, "set m[3].val=x": `error: cannot read "x" as an int`,
			"insert m=snow,x": "2 4", "set m[3].val=5": "4 5",
		} {
			if got := outcome(whatIf(t, must(r, err), edit)); got != want {
				t.Errorf("%s gives %s, want %s", edit, got, want)
			}
		}
	})
}

func TestAnEditCanMakeACellOfTheResultFail(t *testing.T) {
	flat := readings.run(t, "SELECT CAST(val AS INTEGER) FROM m WHERE kind = 'temp'")
	query := database.Query{Text: "{(all: {cast(x.val as int) | x in m, x.kind = 'temp'})}", NRC: true}
	nested := must(evaluated(t, 0, must(flat.DB.Bind(t.Context(), query))))
	for _, edit := range []string{"set m[5].val=worse", "set m[2].kind=temp", "insert m=temp,worse"} {
		for _, r := range []*Run{flat, nested} {
			if _, err := whatIf(t, r, edit); err == nil || !strings.Contains(err.Error(), `cannot read "worse"`) {
				t.Errorf("%s after %s has the error %v", r.Query.Text, edit, err)
			}
		}
	}
}

func TestTiesGoByInputOrder(t *testing.T) {
	ts := tables{"a": "id,k,j\n1,2,7\n2,1,0\n3,2,0\n", "b": "id,k,y\n1,1,7\n2,2,7\n3,2,7\n"}
	const pairs = " FROM a JOIN b ON a.k = b.k WHERE y = 7"
	for sql, want := range map[string]string{
		"SELECT a.id, b.id" + pairs + " LIMIT 3":                                                      "1,2 1,3 2,1",
		"SELECT a.id, b.id" + pairs + " ORDER BY j LIMIT 2":                                           "2,1 3,2",
		"SELECT string_agg(b.id, '')" + pairs:                                                         "23123",
		"SELECT b.id, COUNT(*)" + pairs + " GROUP BY b.id ORDER BY 2 DESC LIMIT 1":                    "2,2",
		"SELECT DISTINCT b.k" + pairs + " LIMIT 1":                                                    "2",
		"SELECT MAX(n) FILTER (WHERE id = 1) FROM (SELECT b.id, row_number() OVER () n" + pairs + ")": "3",
		"SELECT (SELECT id FROM a WHERE a.k = b.id OR a.j = b.y LIMIT 1) FROM b":                      "1 1 1",
	} {
		eachPlan(t, ts, sql, func(r *Run, err error) {
			if got := outcome(r, err); got != want {
				t.Errorf("%s\ngives %s, want %s", sql, got, want)
			}
		})
	}
}
