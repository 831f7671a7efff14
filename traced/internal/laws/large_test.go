package laws

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/provq/provq"
)

// generated opens tables that are given as a header, a number of rows and the text of each.
func generated(t *testing.T, options provq.Options, tables ...table) *provq.DB {
	db := must(provq.Open(options, t.TempDir()))
	t.Cleanup(func() { _ = db.Close() })
	for _, table := range tables {
		lines := []string{table.header}
		for i := range table.rows {
			lines = append(lines, table.row(i))
		}
		if err := db.Add(table.name, strings.NewReader(strings.Join(lines, "\n"))); err != nil {
			t.Fatal(err)
		}
	}
	return db
}

type table struct {
	name, header string
	rows         int
	row          func(i int) string
}

func near(got, want float64) bool { return math.Abs(got-want) <= 1e-10*math.Abs(want) }

// One row that every derivation needs completes the group unless it is the first of all to arrive.
func TestShapleyOfALargeGroup(t *testing.T) {
	for _, n := range []int{30, 90, 20_000} {
		db := generated(t, provq.Options{}, table{"one", "k", 1, func(int) string { return "1" }}, table{"many", "k", n, func(int) string { return "1" }})
		shares := must(must(db.Query(t.Context(), "SELECT DISTINCT k FROM one JOIN many USING (k)")).Row(0).Shapley(t.Context()))
		first, last := shares[0], shares[len(shares)-1]
		if size := float64(n); len(shares) != n+1 || first.Row.String() != "one[1]" || !near(first.Value, size/(size+1)) || !near(last.Value, 1/size/(size+1)) {
			t.Errorf("of %d rows, %d have shares, from %v to %v", n+1, len(shares), first, last)
		}
	}
}

// A large input makes the rewriter compute the subqueries for all keys at once.
func TestExpectationOfADecorrelatedSubquery(t *testing.T) {
	const keys, each = 50, 200
	db := generated(t, provq.Options{Annotations: []string{"p"}},
		table{"a", "k,p", 2000, func(i int) string { return fmt.Sprintf("%d,0.5", i%(keys+1)) }},
		table{"b", "k,v,p", keys * each, func(i int) string { return fmt.Sprintf("%d,3,0.01", i%keys) }})
	result := must(db.Query(t.Context(), "SELECT (SELECT SUM(v) + 1 FROM b WHERE b.k = a.k), (SELECT COUNT(*) + 1 FROM b WHERE b.k = a.k) FROM a"))
	for row, want := range map[int][]float64{0: {0.5 * (6 + 1 - math.Pow(0.99, each)), 0.5 * 3}, keys: {0, 0.5}} {
		for column := range want {
			if got := must(result.Row(row).Expectation(t.Context(), column)); !near(got, want[column]) {
				t.Errorf("row %d, column %d: %v, want %v", row+1, column+1, got, want[column])
			}
		}
	}
}

func TestHavingOnALargeGroup(t *testing.T) {
	const n = 2001
	rows := table{"t", "v,p", n, func(int) string { return "1,0.5" }}
	db := generated(t, provq.Options{Annotations: []string{"p"}}, rows)
	if p := must(must(db.Query(t.Context(), "SELECT 1 FROM t HAVING COUNT(*) > 1000")).Row(0).Probability(t.Context())); !near(p.Value, 0.5) || p.Samples > 0 {
		t.Errorf("a majority has the chance %+v", p)
	}
}

func chain(n int, next func(i int) int) table {
	return table{"e", "a,b,p", n, func(i int) string { return fmt.Sprintf("%d,%d,0.9999", i, next(i)) }}
}

type cheapest struct{}

func (cheapest) Zero() float64              { return math.Inf(1) }
func (cheapest) One() float64               { return 0 }
func (cheapest) Plus(a, b float64) float64  { return min(a, b) }
func (cheapest) Times(a, b float64) float64 { return a + b }

// Each of these would take quadratic time if a row's provenance did not build on that of the last.
func TestDeepRecursions(t *testing.T) {
	const n = 10_000
	for operator, edges := range map[string]table{
		"UNION ALL": chain(n-1, func(i int) int { return i + 1 }),
		"UNION":     chain(n, func(i int) int { return (i + 1) % n }),
	} {
		db := generated(t, provq.Options{Annotations: []string{"p"}}, edges)
		result := must(db.Query(t.Context(), "WITH RECURSIVE r(first, n) AS (SELECT a, a FROM e WHERE a = 0 "+operator+
			" SELECT first, b FROM r JOIN e ON a = n) SELECT * FROM r ORDER BY n DESC"))
		lengths := must(provq.Evaluate(t.Context(), result, cheapest{}, func(provq.Label) float64 { return 1 }))
		for i := range n {
			if where := result.Row(i).Where(0).String(); where != "e[1].a" || lengths[i] != float64(n-i) {
				t.Fatalf("%s: row %d is copied from %s, by a path of %v rows", operator, i+1, where, lengths[i])
			}
		}
		deepest := result.Row(0)
		if p := must(deepest.Probability(t.Context())); !near(p.Value, math.Pow(0.9999, n-1)) {
			t.Errorf("%s: the last row has the chance %v", operator, p.Value)
		}
		if how := must(deepest.How(t.Context())); !strings.HasPrefix(how, "e[1]^2*e[2]*") || strings.Count(how, "*") != n-2 {
			t.Errorf("%s: the last row's how has %d factors: %.40s", operator, strings.Count(how, "*")+1, how)
		}
	}
}

// grid is a square of k by k nodes, with a row for each link between neighbours.
func grid(k int) table {
	return table{"e", "a,b,p", 2 * k * (k - 1), func(i int) string {
		line, step := i/2/(k-1), i/2%(k-1)
		if i%2 == 0 {
			return fmt.Sprintf("%d,%d,0.9", line*k+step, line*k+step+1)
		}
		return fmt.Sprintf("%d,%d,0.9", step*k+line, (step+1)*k+line)
	}}
}

const acrossGrid = "WITH RECURSIVE link AS (SELECT a, b FROM e UNION ALL SELECT b, a FROM e), " +
	"r(n) AS (SELECT 0 UNION SELECT b FROM r JOIN link ON a = n) SELECT n FROM r ORDER BY n DESC"

func TestLargeCycles(t *testing.T) {
	const k = 12
	result := must(generated(t, provq.Options{Annotations: []string{"p"}}, grid(k)).Query(t.Context(), acrossGrid))
	lengths := must(provq.Evaluate(t.Context(), result, cheapest{}, func(provq.Label) float64 { return 1 }))
	for i, length := range lengths {
		if node := k*k - 1 - i; length != float64(node/k+node%k) {
			t.Fatalf("node %d is at the distance %v", node, length)
		}
	}
	if _, err := result.Row(0).How(t.Context()); err == nil || !strings.Contains(err.Error(), "too many derivations") {
		t.Errorf("writing out every path gives the error %v", err)
	}
}

// A hard row is sampled, and the intervals hold the truth: here that every link has the same share.
func TestSampledShares(t *testing.T) {
	const nodes = 12
	var pairs []string
	for a := range nodes {
		for b := range a {
			pairs = append(pairs, fmt.Sprintf("%d,%d", b, a))
		}
	}
	links := table{"e", "a,b", len(pairs), func(i int) string { return pairs[i] }}
	const triangle = "SELECT DISTINCT 1 FROM e x JOIN e y ON x.b = y.a JOIN e z ON z.a = x.a AND z.b = y.b"
	shares := must(must(generated(t, provq.Options{Samples: 4000}, links).Query(t.Context(), triangle)).Row(0).Shapley(t.Context()))
	covered := 0
	for _, s := range shares {
		if want := 1 / float64(len(pairs)); s.Samples == 4000 && s.Low <= want && want <= s.High && s.High-s.Low < want {
			covered++
		}
	}
	if len(shares) != len(pairs) || covered < len(pairs)*85/100 {
		t.Errorf("of %d intervals, %d are narrow and hold the value: %v", len(shares), covered, shares)
	}
}
