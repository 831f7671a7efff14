package laws

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/provq/provq"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/internal/testing/sqlgen"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront"
)

// These tests hold the models of chance against the literal interpreter on every subset of the input.

// A universe is a query on two tables r and s (a, b, p), with its rows in every subset of theirs.
type universe struct {
	*testing.T
	name    string
	result  *provq.Result
	chances []float64           // by input row, those of r first
	worlds  [][]literal.Element // by the set of input rows, as bits
}

const rowsOfR, rowsOfS = 4, 3

func newUniverse(t *testing.T, sql string, seed uint64) universe {
	random := rand.New(rand.NewPCG(seed, 0))
	whole, tenths := scalar.Of(scalar.Int), scalar.Type{Kind: scalar.Decimal, Scale: 1}
	u := universe{T: t}
	db := must(provq.Open(provq.Options{Annotations: []string{"p"}}, t.TempDir()))
	t.Cleanup(func() { _ = db.Close() })
	var tables literal.Tables
	for i, rows := range []int{rowsOfR, rowsOfS} {
		table := literal.Table{Name: "rs"[i : i+1], Columns: []string{"a", "b", "p"}, Types: []scalar.Type{whole, whole, tenths}}
		for row := range rows {
			b := scalar.NewInt(random.Int64N(4))
			if row > 0 && random.IntN(5) == 0 {
				b = scalar.Value{Type: whole}
			}
			p := scalar.Value{Type: tenths, Valid: true, Int: 1 + random.Int64N(9)}
			table.Rows = append(table.Rows, []scalar.Value{scalar.NewInt(random.Int64N(3)), b, p})
			u.chances = append(u.chances, float64(p.Int)/10)
		}
		tables = append(tables, table)
		if err := db.Add(table.Name, strings.NewReader(sqlgen.CSV(table))); err != nil {
			t.Fatal(err)
		}
	}
	u.name = sqlgen.Case{Seed: seed, SQL: sql, Tables: tables}.String()
	u.result = must(db.Query(t.Context(), sql))
	program := must(nrc.Check(must(sqlfront.Lower(sql, sqlgen.Catalog(tables))).Expr, tables.Schema()))
	for world := range 1 << len(u.chances) {
		tables[0].Deleted, tables[1].Deleted = map[int]bool{}, map[int]bool{}
		for i := range u.chances {
			tables[i/rowsOfR].Deleted[i%rowsOfR] = world>>i&1 == 0
		}
		u.worlds = append(u.worlds, must(literal.Eval(program, tables)).Elements)
	}
	return u
}

func eachUniverse(t *testing.T, queries []string, check func(u universe, row provq.Row)) {
	t.Parallel()
	for _, sql := range queries {
		rows := 0
		for seed := uint64(0); seed < 4 || rows < 4 && seed < 20; seed++ {
			u := newUniverse(t, sql, seed)
			for row := range u.result.Rows() {
				check(u, row)
				rows++
			}
		}
		if rows == 0 {
			t.Errorf("%s never has a row", sql)
		}
	}
}

// find returns the row of a world that has the same first value as a row of the result.
func (u universe) find(world int, row provq.Row) (literal.Element, bool) {
	for _, e := range u.worlds[world] {
		if e.Fields[0].Scalar.String() == row.Value(0).String() {
			return e, true
		}
	}
	return literal.Element{}, false
}

// mean returns the expected value of f on a row, which counts as 0 where it is absent.
func (u universe) mean(row provq.Row, f func(literal.Element) float64) (sum float64) {
	for world := range u.worlds {
		if e, ok := u.find(world, row); ok {
			weight := 1.0
			for i, p := range u.chances {
				weight *= []float64{1 - p, p}[world>>i&1]
			}
			sum += weight * f(e)
		}
	}
	return sum
}

func (u universe) same(what string, row provq.Row, got, want float64) {
	u.Helper()
	if !(math.Abs(got-want) < 1e-10) {
		u.Fatalf("%s%s of the row %v is %v, want %v", u.name, what, row.Value(0), got, want)
	}
}

func (u universe) checkProbability(row provq.Row) {
	p, err := row.Probability(u.Context())
	if err != nil {
		u.Fatalf("%s%v", u.name, err)
	}
	u.same("the probability", row, p.Value, u.mean(row, func(literal.Element) float64 { return 1 }))
}

const reachable = "WITH RECURSIVE e AS (SELECT a, b FROM r UNION ALL SELECT b, a FROM s UNION ALL SELECT a, b FROM s), " +
	"w(n) AS (SELECT 0 UNION SELECT b FROM w JOIN e ON a = n) "

func TestSharesAgreeWithAllSubsets(t *testing.T) {
	eachUniverse(t, []string{
		"SELECT DISTINCT a FROM r",
		"SELECT DISTINCT r.a FROM r JOIN s ON r.b = s.a",
		"SELECT DISTINCT 1 FROM r JOIN s ON r.b <= s.b",
		"SELECT DISTINCT x.a FROM r x JOIN r y ON x.b >= y.a JOIN s ON s.a <= y.b",
		"SELECT a FROM r UNION SELECT r.a FROM r JOIN s ON r.a <= s.a",
		"SELECT a, SUM(b) FROM r WHERE EXISTS (SELECT 1 FROM s WHERE s.a <= r.b) GROUP BY a",
		"SELECT 1, COUNT(*) FROM r",
		reachable + "SELECT n FROM w",
	}, func(u universe, row provq.Row) {
		u.checkProbability(row)
		n := len(u.chances)
		for model, shares := range map[string][]provq.Share{"shapley": must(row.Shapley(t.Context())), "banzhaf": must(row.Banzhaf(t.Context()))} {
			if !slices.IsSortedFunc(shares, func(a, b provq.Share) int { return cmp.Compare(b.Value, a.Value) }) {
				t.Fatalf("%s%s is out of order: %v", u.name, model, shares)
			}
			got := map[string]float64{}
			for _, s := range shares {
				got[s.Row.String()] = s.Value
			}
			for i := range n {
				want := 0.0
				for world := range u.worlds {
					_, without := u.find(world, row)
					if _, with := u.find(world|1<<i, row); with && !without {
						others := float64(bits.OnesCount(uint(world)))
						weights := map[string]float64{
							"shapley": math.Gamma(others+1) * math.Gamma(float64(n)-others) / math.Gamma(float64(n)+1),
							"banzhaf": math.Pow(2, float64(1-n)),
						}
						want += weights[model]
					}
				}
				name := fmt.Sprintf("%c[%d]", "rs"[i/rowsOfR], i%rowsOfR+1)
				u.same(model+" of "+name, row, got[name], want)
			}
		}
	})
}

func TestExpectationAgreesWithAllSubsets(t *testing.T) {
	eachUniverse(t, []string{
		"SELECT a, SUM(b), COUNT(*), COUNT(b), COUNT(DISTINCT b), SUM(DISTINCT b) FROM r GROUP BY a",
		"SELECT r.a, SUM(r.b * s.b), 2 * COUNT(*) - 1, -SUM(s.p) / 4 FROM r JOIN s ON r.b >= s.a GROUP BY r.a",
		"SELECT 1, SUM(a) + SUM(b), SUM(b) + 10, COALESCE(SUM(b), 0) + 10, COUNT(*) FILTER (WHERE a > 0) FROM r",
		"SELECT 1, SUM(x.b), COUNT(y.b) FROM r x JOIN r y ON x.a <= y.a",
		"SELECT a, (a + 1) * SUM(b), CASE WHEN a = 1 THEN COUNT(*) ELSE SUM(b) END FROM r WHERE b IN (SELECT a FROM s) GROUP BY a",
		"SELECT 1, SUM(total), COUNT(total), SUM(n + total) FROM (SELECT SUM(b) total, COUNT(*) n FROM r GROUP BY a) g",
		"SELECT a, (SELECT SUM(b) FROM s WHERE s.a <= d.a), 1 + (SELECT COUNT(*) FROM r WHERE r.b = d.a) FROM (SELECT DISTINCT a FROM r) d",
		"SELECT d.a, total FROM (SELECT a, SUM(b) total FROM r GROUP BY a) g JOIN (SELECT DISTINCT a FROM s) d ON g.a = d.a",
		reachable + "SELECT 1, COUNT(*), SUM(n) FROM w",
	}, func(u universe, row provq.Row) {
		for column := 1; column < len(u.result.Columns()); column++ {
			got, err := row.Expectation(t.Context(), column)
			if err != nil {
				t.Fatalf("%s%v", u.name, err)
			}
			u.same(fmt.Sprint("column ", column+1), row, got, u.mean(row, func(e literal.Element) float64 {
				f, _ := strconv.ParseFloat(e.Fields[column].Scalar.String(), 64) // 0 for NULL
				return f
			}))
		}
	})
}

func TestProbabilityUnderHavingAgreesWithAllSubsets(t *testing.T) {
	var queries []string
	for _, test := range []string{
		"COUNT(*) >= 2", "COUNT(*) < 3", "COUNT(b) <= 1", "2 <> COUNT(DISTINCT b)", "COUNT(*) BETWEEN 2 AND 3 AND a < 2",
		"SUM(b) > 1.5", "SUM(b - 2) <= 0", "SUM(b) IN (0, 3) OR SUM(b) IS NULL", "SUM(p) >= 0.7", "SUM(b / 10) > 0.1",
		"MIN(b) = 1", "NOT MAX(b) < 2", "MAX(b) >= a", "MIN('x' || b) < 'x2'",
	} {
		queries = append(queries, "SELECT a FROM r GROUP BY a HAVING "+test)
	}
	eachUniverse(t, append(queries,
		"SELECT 1 FROM r HAVING COUNT(*) <> 2",
		"SELECT s.p || s.a || COALESCE(s.b, 9) FROM s JOIN r ON r.a >= s.a GROUP BY s.a, s.b, s.p HAVING SUM(r.b) >= 2",
		"SELECT a FROM (SELECT a, COUNT(*) n FROM r GROUP BY a) g JOIN (SELECT DISTINCT a FROM s) d USING (a) WHERE n < 3 ORDER BY n",
		"SELECT a FROM (SELECT a FROM r GROUP BY a HAVING MAX(b) > 0) x JOIN (SELECT a FROM s GROUP BY a HAVING COUNT(*) < 3) y USING (a)",
	), universe.checkProbability)
}

func TestModelsOfChanceRefuseByName(t *testing.T) {
	probability := func(row provq.Row) error {
		_, err := row.Probability(t.Context())
		return err
	}
	expectation := func(row provq.Row) error {
		_, err := row.Expectation(t.Context(), 0)
		return err
	}
	shapley := func(row provq.Row) error {
		_, err := row.Shapley(t.Context())
		return err
	}
	for _, c := range []struct {
		sql  string
		ask  func(provq.Row) error
		want string
	}{
		{"SELECT 1 FROM r HAVING AVG(a) >= 0", probability, "needs an exact how"},
		{"SELECT 1 FROM r HAVING COUNT(*) > 1 AND SUM(a) >= 0", probability, "needs an exact how"},
		{"SELECT DISTINCT 1 FROM r GROUP BY a HAVING COUNT(*) < 9", probability, "needs an exact how"},
		{"SELECT 1 FROM r GROUP BY a HAVING COUNT(*) < 9 LIMIT 1", probability, "needs an exact how"},
		{"SELECT 1 FROM r, s HAVING COUNT(*) > 1", probability, "members are independent"},
		{"SELECT 1 FROM r WHERE (SELECT COUNT(*) FROM r) > 1", probability, "members are independent"},
		{"SELECT 1 FROM r HAVING COUNT(*) > 1", shapley, "shapley needs an exact how"},
		{"SELECT AVG(a) FROM r", expectation, "SUM and COUNT"},
		{"SELECT SUM(a) * COUNT(*) FROM r", expectation, "SUM and COUNT"},
		{"SELECT COALESCE(SUM(a), 1) FROM r", expectation, "SUM and COUNT"},
		{"SELECT COUNT(*) FROM r LEFT JOIN s USING (a)", expectation, "not exact"},
		{"SELECT (SELECT COUNT(*) FROM (SELECT * FROM s LIMIT 1) x) FROM r", expectation, "not exact"},
	} {
		if err := c.ask(newUniverse(t, c.sql, 0).result.Row(0)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: the error is %v, want one that says %q", c.sql, err, c.want)
		}
	}
}
