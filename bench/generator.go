package main

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"
)

// The generator makes a query of a way to relate a row a with a row b, a way to use what is related, and
// a source for b. It shuffles the conditions and swaps their sides at random.

// growthFolder has the table t of n rows, and u with the same columns and a tenth of the rows. The column
// k has n/10 values, v and w a thousand, and g five. A tenth of w is NULL, and f is a float.
func (b bench) growthFolder(n int) string {
	return b.generated(fmt.Sprint("cliffs-", n), func(folder string) {
		start := time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)
		row := func(i int, r *rand.Rand) string {
			w := fmt.Sprint(r.IntN(1000))
			if r.IntN(10) == 0 {
				w = ""
			}
			day := start.AddDate(0, 0, r.IntN(3650))
			ship := day.AddDate(0, 0, r.IntN(9))
			seen := start.Add(time.Duration(r.IntN(10_000_000)) * time.Second)
			lo := r.IntN(n)
			return fmt.Sprintf("%d,%d,%d,%d,%s,%e,%s,%s,%s,%d,%d,x%08x,x%05x", i, r.IntN(n/10), r.IntN(5), r.IntN(1000), w, r.Float64(),
				day.Format(time.DateOnly), ship.Format(time.DateOnly), seen.Format(time.DateTime), lo, lo+r.IntN(9), r.Uint32(), r.IntN(1<<20))
		}
		const header = "id,k,g,v,w,f,day,ship,seen,lo,hi,word,stem"
		writeTable(folder, "t", header, n, row)
		writeTable(folder, "u", header, n/10, row)
	})
}

// A shapePart is a piece of SQL with its name.
type shapePart struct{ name, sql string }

// In a condition, & separates the conjuncts, and | the spellings of one.
var (
	keyConditions = []shapePart{
		{"", ""},
		{"a key", "a.k = b.k|b.k = a.k"},
		{"a key of 1,000 values", "a.v = b.v|b.v = a.w"},
		{"a key of 5 values", "a.g = b.g|b.g = a.v % 5"},
		{"two keys", "a.g = b.g & a.v % 3 = b.v % 3"},
		{"a key with NULLs", "a.w IS NOT DISTINCT FROM b.w|coalesce(b.w, -1) = coalesce(a.w, -1)"},
		{"a key or NULL", "(a.w = b.k OR a.w IS NULL)|(b.w IS NULL OR a.k = b.w)"},
		{"one of two keys", "(a.k = b.k OR a.v = b.v)|a.v IN (b.v, b.w)"},
	}
	orderConditions = []shapePart{
		{"", ""},
		{"", ""},
		{"<>", "a.id <> b.id|b.v <> a.v"},
		{"<", "a.day < b.day|b.id <= a.id|a.v > b.w"},
		{"< and <>", "a.day < b.day|b.lo > a.lo & a.id <> b.id|b.g >= a.g"},
		{"an interval", "a.id BETWEEN b.lo AND b.hi|b.id BETWEEN a.lo AND a.hi|a.id NOT BETWEEN b.lo AND b.lo + 9"},
		{"a window", "b.day <= a.day|a.day >= b.day & b.day > a.day - 30|a.day - 30 < b.day|b.day >= a.day - INTERVAL 30 DAY"},
		{"a distance", "abs(a.id - b.lo) < 3|5000 >= abs(b.lo - a.id)|abs(a.id - b.lo) > 3|a.id - b.lo = 1"},
		{"a distance of dates", "abs(a.day - b.day) <= 7|abs(date_diff('day', a.day, b.day)) < 2|a.day - b.day BETWEEN 0 AND 7"},
		{"a distance of times", "b.seen BETWEEN a.seen - INTERVAL 1 HOUR AND a.seen|abs(epoch(a.seen) - epoch(b.seen)) < 5|abs(date_diff('second', a.seen, b.seen)) < 60"},
		{"a prefix", "a.word LIKE concat(b.stem, '%')|starts_with(b.word, a.stem)"},
	}
	filterConditions = []string{"", "", "b.ship > b.day + 3", "a.v > 100", "CAST(CAST(b.w AS TEXT) AS INTEGER) < 900", "b.word LIKE '%a%' & a.ship > a.day + 1"}
)

// uses are queries in which {b} stands for the source of b and {on} for the condition. {pairs} is a join
// of the two, written one way or another, and {folds} some aggregates.
var uses = []shapePart{
	{"aggregated", "SELECT {folds} FROM {pairs}"},
	{"grouped", "SELECT a.g, {folds} FROM {pairs} GROUP BY 1 ORDER BY 1"},
	{"grouped by both sides", "SELECT a.g, b.id % 3, {folds} FROM {pairs} GROUP BY 1, 2 ORDER BY 1, 2"},
	{"grouped by a", "SELECT a.id, {folds} FROM {pairs} GROUP BY 1 HAVING COUNT(*) > 1 ORDER BY 1 LIMIT 5"},
	{"grouped by b", "SELECT b.id, {folds} FROM {pairs} GROUP BY 1 ORDER BY COUNT(*) DESC, 1 LIMIT 5"},
	{"distinct values counted", "SELECT COUNT(DISTINCT a.k), COUNT(DISTINCT b.g) FROM {pairs}"},
	{"DISTINCT a", "SELECT COUNT(*) FROM (SELECT DISTINCT a.id FROM {pairs})"},
	{"DISTINCT b", "SELECT COUNT(*) FROM (SELECT DISTINCT b.id, a.g FROM {pairs})"},
	{"LIMIT", "SELECT COUNT(*) FROM (SELECT a.id, b.id FROM {pairs} LIMIT 10)"},
	{"the first in order", "SELECT a.id, b.id FROM {pairs} ORDER BY a.id DESC, b.id DESC LIMIT 10"},
	{"three tables", "SELECT COUNT(*), SUM(c.w) FROM u c, t a, {b} b WHERE {on} AND c.v = a.v"},
	{"with lookups", "SELECT c.g, COUNT(*), MAX(d.v) FROM {pairs} JOIN u c ON c.id = b.k JOIN u d ON d.id = a.k GROUP BY 1 ORDER BY 1"},
	{"LEFT JOIN grouped by b", "SELECT b.k, {folds} FROM t a LEFT JOIN {b} b ON {on} GROUP BY 1 ORDER BY 1 NULLS LAST"},
	{"LEFT JOIN", "SELECT COUNT(b.id), {folds} FROM t a LEFT JOIN {b} b ON {on}"},
	{"RIGHT JOIN", "SELECT b.g, COUNT(a.id) FROM t a RIGHT JOIN {b} b ON {on} GROUP BY 1 ORDER BY 1"},
	{"FULL JOIN", "SELECT COUNT(*), COUNT(a.id), SUM(b.v) FROM t a FULL JOIN {b} b ON {on}"},
	{"an anti-join", "SELECT a.id FROM t a LEFT JOIN {b} b ON {on} WHERE b.id IS NULL ORDER BY 1"},
	{"EXISTS", "SELECT COUNT(*) FROM t a WHERE EXISTS (SELECT 1 FROM {b} b WHERE {on})"},
	{"NOT EXISTS under OR", "SELECT COUNT(*) FROM t a WHERE a.v < 10 OR NOT EXISTS (SELECT 1 FROM {b} b WHERE {on})"},
	{"IN", "SELECT COUNT(*) FROM t a WHERE a.g IN (SELECT b.v % 7 FROM {b} b WHERE {on})"},
	{"NOT IN", "SELECT COUNT(*) FROM t a WHERE a.v NOT IN (SELECT b.w FROM {b} b WHERE {on})"},
	{"ALL", "SELECT COUNT(*) FROM t a WHERE a.v >= ALL (SELECT b.v FROM {b} b WHERE {on})"},
	{"a subquery in WHERE", "SELECT COUNT(*) FROM t a WHERE a.v > (SELECT {fold} FROM {b} b WHERE {on})"},
	{"a subquery in SELECT", "SELECT a.id, (SELECT {fold} FROM {b} b WHERE {on}) FROM t a ORDER BY 1"},
	{"a subquery in CASE", "SELECT SUM(CASE WHEN a.v > 100 THEN (SELECT {fold} FROM {b} b WHERE {on}) ELSE 0 END) FROM t a"},
	{"a subquery in HAVING", "SELECT COUNT(*) FROM (SELECT a.id FROM t a GROUP BY a.id, a.k, a.g, a.v, a.w, a.day, a.ship, a.seen, a.lo, a.hi, a.word, a.stem HAVING SUM(a.v) > (SELECT {fold} FROM {b} b WHERE {on}))"},
	{"a subquery in ON", "SELECT COUNT(*) FROM u c JOIN t a ON c.id = a.k AND c.v < (SELECT {fold} FROM {b} b WHERE {on})"},
	{"a subquery in a subquery", "SELECT COUNT(*) FROM u c WHERE c.v < (SELECT AVG(a.v) FROM t a WHERE a.g = c.g AND a.v > (SELECT {fold} FROM {b} b WHERE {on}))"},
	{"the latest match", "SELECT SUM((SELECT b.v FROM {b} b WHERE {on} ORDER BY b.day DESC, b.id LIMIT 1)) FROM t a"},
	{"LATERAL", "SELECT COUNT(*), SUM(x.v) FROM t a, LATERAL (SELECT b.v FROM {b} b WHERE {on} ORDER BY b.v DESC LIMIT 3) x"},
}

var (
	pairings = []string{"t a JOIN {b} b ON {on}", "{b} b JOIN t a ON {on}"}
	folds    = []string{"COUNT(*)", "SUM(b.w)", "AVG(b.v)", "MAX(b.w)", "MIN(b.v) + COUNT(b.w)", "AVG(b.f)", "stddev(b.v)", "SUM(CASE WHEN b.v > 500 THEN b.w ELSE 0 END)"}
	// foldsOfPairs read a as well, so they cannot stand in a subquery.
	foldsOfPairs = []string{
		"SUM(a.v * b.v)", "SUM(a.f)", "AVG(a.v - b.w)", "MIN(a.word)", "MAX(a.v + b.v)", "COUNT(*) FILTER (WHERE b.v < 300)",
		"AVG(b.day - a.day)", "SUM((a.w - b.w) * (a.w - b.w))",
	}
	sources = []string{"t", "t", "u", "(SELECT * FROM t WHERE v < 900)", "(SELECT * FROM u UNION ALL SELECT * FROM t WHERE id >= (SELECT COUNT(*) FROM u))"}
)

func pick[T any](r *rand.Rand, choices []T) T { return choices[r.IntN(len(choices))] }

// generatedShape returns the shape of a number. Consecutive numbers go through the uses.
func generatedShape(number int) shapePart {
	r := rand.New(rand.NewPCG(uint64(number), 0))
	var key, order shapePart
	for key.sql == "" && order.sql == "" {
		key, order = pick(r, keyConditions), pick(r, orderConditions)
	}
	var conjuncts []string
	for _, condition := range []string{key.sql, order.sql, pick(r, filterConditions)} {
		for spellings := range strings.SplitSeq(condition, " & ") {
			conjuncts = append(conjuncts, pick(r, strings.Split(spellings, "|")))
		}
	}
	conjuncts = slices.DeleteFunc(conjuncts, func(conjunct string) bool { return conjunct == "" })
	r.Shuffle(len(conjuncts), func(i, j int) { conjuncts[i], conjuncts[j] = conjuncts[j], conjuncts[i] })

	use := uses[number%len(uses)]
	sql := strings.NewReplacer("{pairs}", pick(r, pairings), "{folds}", "{fold}, "+pick(r, foldsOfPairs)).Replace(use.sql)
	sql = strings.NewReplacer("{b}", pick(r, sources), "{on}", strings.Join(conjuncts, " AND "), "{fold}", pick(r, folds)).Replace(sql)
	related := cmp.Or(key.name, order.name)
	if key.name != "" && order.name != "" {
		related += " and " + order.name
	}
	return shapePart{fmt.Sprintf("%d: %s, %s", number, related, use.name), sql}
}

// repeated joins the texts for the numbers from 1 to n.
func repeated(n int, separator string, text func(i int) string) string {
	texts := make([]string, n)
	for i := range texts {
		texts[i] = text(i + 1)
	}
	return strings.Join(texts, separator)
}

// withChain returns a query of WITH tables, each of which names the one before it, {c}, twice.
func withChain(step string) string {
	const length = 24
	steps := repeated(length, ", ", func(i int) string {
		return fmt.Sprintf("c%d AS (%s)", i, strings.ReplaceAll(step, "{c}", fmt.Sprint("c", i-1)))
	})
	return fmt.Sprintf("WITH c0 AS (SELECT g, COUNT(*) n FROM t GROUP BY g), %s SELECT g, n FROM c%d ORDER BY g", steps, length)
}

// singleShapes are the shapes that relate no two rows by a condition.
func singleShapes() []shapePart {
	const long = 1000
	list := func(separator, format string) string {
		return repeated(long, separator, func(i int) string { return fmt.Sprintf(format, 3*i, scattered(i, long)) })
	}
	return []shapePart{
		{"a long CASE", "SELECT SUM(CASE v " + list(" ", "WHEN %d THEN %d") + " END) FROM t"},
		{"a long CASE of tests", "SELECT SUM(CASE " + list(" ", "WHEN k = %d THEN %d") + " END) FROM t"},
		{"a long IN list", "SELECT COUNT(*) FROM t WHERE id IN (" + list(", ", "%d, %d") + ")"},
		{"a long OR", "SELECT COUNT(*) FROM t WHERE " + list(" OR ", "k = %d OR k = %d")},
		{"a long OR of pairs", "SELECT COUNT(*) FROM t WHERE " + list(" OR ", "k = %d AND v = %d")},
		{"WITH tables joined", withChain("SELECT x.g, x.n + y.n AS n FROM {c} x JOIN {c} y ON x.g = y.g")},
		{"WITH tables united", withChain("SELECT g, n FROM {c} UNION SELECT g, n FROM {c}")},
		{"WITH tables in subqueries", withChain("SELECT g, n + (SELECT MAX(n) FROM {c} y WHERE y.g = x.g) AS n FROM {c} x")},
		{"distinct texts", "SELECT COUNT(DISTINCT word) FROM t"},
		{"a sort by text", "SELECT id FROM t ORDER BY word, id LIMIT 5 OFFSET 15000"},
		{"running frames", "SELECT SUM(s), SUM(m) FROM (SELECT AVG(f) OVER w s, MIN(v) OVER w m FROM t WINDOW w AS (PARTITION BY g ORDER BY day))"},
		{"frames to the end", "SELECT SUM(s) FROM (SELECT stddev(v) OVER (ORDER BY id ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING) s FROM t)"},
		{"a cross product", "SELECT COUNT(*), SUM(a.v * b.v) FROM t a, u b"},
		{"a chain of three tables", "SELECT COUNT(*), SUM(c.w) FROM t a JOIN t b ON a.v = b.v JOIN u c ON b.g = c.g"},
		{"a star of three tables", "SELECT COUNT(*), SUM(c.w) FROM u a JOIN t b ON a.id = b.v JOIN t c ON a.id = c.v"},
		{"the first pairs that pass any test", "SELECT COUNT(*) FROM (SELECT a.id FROM t a JOIN t b ON a.g = b.g AND a.v * b.v % 7 = 1 LIMIT 10)"},
		{"a NULL that matches all", "SELECT COUNT(*) FROM t JOIN u ON COALESCE(t.w, u.k) = u.k"},
		{"a subquery that groups", "SELECT COUNT(*) FROM t WHERE v IN (SELECT median(v) FROM t x WHERE x.g <= t.g GROUP BY x.v // 10)"},
		{"a subquery tied to an aggregate", `WITH c AS (SELECT k, MAX(g) AS top, SUM(v) AS total FROM t GROUP BY k)
			SELECT COUNT(*) FROM c a WHERE total > (SELECT median(total) FROM c b WHERE b.top >= a.top)`},
	}
}
