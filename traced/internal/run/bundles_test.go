package run

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/engine"
)

// crowded has one table, whose join with itself on g has enough pairs to be bundled.
func crowded() tables {
	const rows = 800
	random := rand.New(rand.NewPCG(1, 2))
	var csv strings.Builder
	csv.WriteString("id,g,v,w,f,seen\n")
	for id := range rows {
		seen := time.Unix(random.Int64N(96)*900, 0).UTC().Format(time.DateTime)
		w := []string{"", "0", "0"}[random.IntN(3)]
		fmt.Fprintf(&csv, "%d,%d,%d,%s,%e,%s\n", id, id/(rows-10), random.IntN(300), w, random.NormFloat64(), seen)
	}
	return tables{"t": csv.String()}
}

// cellsOf returns the rows of a result in order, each with its where and its lineage.
func cellsOf(r *Run, trace *engine.Run) (rows []string) {
	result := trace.Result()
	names := func(set label.Set) string { return r.labels.FormatSet(set, label.Plain, label.Complete) }
	for i := range result.Len() {
		rows = append(rows, fmt.Sprint(result.RowText(i), names(result.Where(i, 0)), names(result.Where(i, 1)), names(result.Lineage(i))))
	}
	return rows
}

func TestJoinsOfManyWithManyListNoPairs(t *testing.T) {
	t.Parallel()
	for _, sql := range []string{
		"SELECT AVG(b.f), SUM(a.f), SUM(b.v / 3) FROM t a JOIN t b ON a.g = b.g",
		"SELECT b.id, COUNT(*) FROM t a JOIN t b ON a.g = b.g GROUP BY b.id ORDER BY 2 LIMIT 12",
		"SELECT b.id, MIN(a.f), MAX(round(1.25, b.g)) FROM t a LEFT JOIN t b ON a.g = b.g AND a.v > 9 GROUP BY 1 ORDER BY 1 NULLS FIRST LIMIT 3",
		"SELECT COUNT(*), MAX(c.f) FROM t a LEFT JOIN t b ON a.g = b.g AND a.v > 9 LEFT JOIN t c ON c.id = b.id + 400",
		"SELECT c.w, d.g, MIN(c.f) FROM t a JOIN t b ON a.g = b.g JOIN t c ON c.id = b.id + 1 JOIN t d ON d.id = a.id + 2 GROUP BY 1, 2 ORDER BY 1, 2",
		"SELECT a.g, COUNT(DISTINCT b.id) FROM t a JOIN t b ON a.g = b.g GROUP BY 1 ORDER BY 1",
		"SELECT a.id, b.id FROM t a JOIN t b ON a.id < b.id ORDER BY a.g, b.v DESC LIMIT 9 OFFSET 3",
		"SELECT a.id, b.id FROM t a LEFT JOIN t b ON a.g = b.g AND a.id > 3 WHERE b.id IS NULL",
		"SELECT MAX(b.id), MIN(b.f), SUM(-b.v) FROM t a LEFT JOIN t b ON a.id < b.id",
		"SELECT MAX(b.id), COUNT(b.id) FROM t a LEFT JOIN t b ON a.w = b.g OR a.w IS NULL",
		"SELECT MIN(b.f), COUNT(*) FROM t a JOIN t b ON (a.v = b.v OR a.g = b.g) AND a.id < b.id",
		"SELECT SUM((a.v - b.v) * (b.id + 0.5)), AVG(b.seen::DATE - a.seen::DATE), SUM(abs(a.id - b.id)) FROM t a LEFT JOIN t b ON a.g = b.g",
		"SELECT a.id, (SELECT COUNT(*) FROM t b WHERE b.g >= a.g AND b.id <> a.id AND b.f < a.f) FROM t a",
		"SELECT COUNT(*), MAX(b.id) FROM t a JOIN t b ON a.id NOT BETWEEN b.v AND b.v + 9",
		"SELECT MIN(b.f), COUNT(*) FROM t a JOIN t b ON a.g IN (b.w, b.g)",
		"SELECT COUNT(*), MAX(b.id) FROM t a LEFT JOIN t b ON a.seen BETWEEN b.seen - INTERVAL 9 HOUR AND b.seen + INTERVAL 9 HOUR",
	} {
		bound := must(crowded().bind(t, sql))
		r, written := must(evaluated(t, 0, bound)), must(evaluated(t, RewritesOff, bound))
		if must(r.Trace.Listed(t.Context())) == r.Trace {
			t.Errorf("%s lists its pairs", sql)
		}
		if got, want := fmt.Sprint(cellsOf(r, r.Trace)), fmt.Sprint(cellsOf(written, must(written.Trace.Listed(t.Context())))); got != want {
			t.Errorf("%s gives\n%s\nwant\n%s", sql, got, want)
		}
	}
}

func TestJoinsThatSearchFindWhatTestingFinds(t *testing.T) {
	t.Parallel()
	for _, condition := range []string{
		"abs(date_diff('hour', a.seen, b.seen)) < 9", "date_diff('week', a.seen - INTERVAL 160 HOUR, b.seen) < 1",
		"a.seen - b.seen <= INTERVAL 1 HOUR", "INTERVAL 20 HOUR < a.seen - b.seen",
		"abs(epoch(a.seen - b.seen)) <= 900", "extract(epoch FROM a.seen - b.seen) >= 85500",
		"abs(a.id - b.v) = 2", "7 = a.v + b.id", "COALESCE(a.w, b.v) = b.v", "a.w = COALESCE(b.w, a.w)", "a.id >= b.v AND (a.id < b.w OR b.w IS NULL)", "'X' || a.id ILIKE concat('x', b.v, '%')",
	} {
		const join = "SELECT COUNT(*), SUM(b.id) FROM t a JOIN t b ON a.id < 400 AND "
		searched, tested := crowded().run(t, join+condition), crowded().run(t, join+"CASE WHEN "+condition+" THEN 1 END = 1")
		if got, want := valuesOf(searched), valuesOf(tested); got != want {
			t.Errorf("%s gives %s, want %s", condition, got, want)
		}
	}
}
