package run

import (
	"flag"
	"fmt"
	"math/big"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/internal/testing/sqlgen"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
)

var (
	planSeeds     = flag.Uint64("plans", 40, "how many generated queries the tests of rewrites try")
	firstPlanSeed = flag.Uint64("first-plan", 0, "the seed of the first of them")
)

// eachTreacherous calls try on generated queries that may fail, and whose answers may turn on a tie.
func eachTreacherous(t *testing.T, try func(c sqlgen.Case, bound *database.Bound)) {
	for seed := *firstPlanSeed; seed < *firstPlanSeed+*planSeeds; seed++ {
		c := sqlgen.NewTreacherous(seed)
		try(c, bindCase(t, c, c.Tables))
	}
}

func bindCase(t *testing.T, c sqlgen.Case, ts literal.Tables) *database.Bound {
	t.Helper()
	files := tables{}
	for _, table := range ts {
		files[table.Name] = sqlgen.CSV(table)
	}
	bound, err := files.bind(t, c.SQL)
	if err != nil {
		t.Fatalf("%v%v", c, err)
	}
	return bound
}

func evaluated(t *testing.T, rewrites Rewrites, bound *database.Bound) (*Run, error) {
	t.Helper()
	program, err := Engine{rewrites}.Compile(bound)
	if err != nil {
		t.Fatalf("%s\n%v", bound.Query.Text, err)
	}
	return program.Evaluate(t.Context())
}

// outcome returns the sorted rows of a run's result, or its error.
func outcome(r *Run, err error) string {
	if err != nil {
		return "error: " + err.Error()
	}
	rows := strings.Fields(valuesOf(r))
	slices.Sort(rows)
	return strings.Join(rows, " ")
}

// said returns all that no rewrite may change. A polynomial stands as its values at a few points.
func said(r *Run, err error) string {
	if err != nil {
		return fmt.Sprintf("error: %+v", err)
	}
	result := r.Trace.Result()
	names := func(set label.Set) string { return r.labels.FormatSet(set, label.Plain, label.Complete) }
	rows := make([]string, result.Len())
	for i := range rows {
		rows[i] = fmt.Sprint(result.RowText(i), " where ", names(result.Where(i, 0)), "; ", names(result.Where(i, 1)), " lineage ", names(result.Lineage(i)), " how")
		for point := range 4 {
			rows[i] += " " + countAt(r.Circuit(), result.How(i), point).String()
		}
	}
	slices.Sort(rows)
	return strings.Join(append(rows, r.InexactNotes()...), "\n")
}

// countAt counts the derivations of a node when each row has some arbitrary number of copies.
func countAt(c circuit.Circuit, n circuit.Node, point int) *big.Int {
	kind, children := c.Node(n)
	total := big.NewInt(1)
	switch kind {
	case circuit.Row:
		table, row := c.Row(n)
		total.SetInt64(rand.New(rand.NewPCG(uint64(point), uint64(100*table+row))).Int64N(3 + 20*int64(point)))
	case circuit.Delta:
		total.SetInt64(int64(countAt(c, c.Child(n, 0), point).Sign()))
	case circuit.Sum:
		total.SetInt64(0)
		for i := range children {
			total.Add(total, countAt(c, c.Child(n, i), point))
		}
	case circuit.Product:
		for i := range children {
			total.Mul(total, countAt(c, c.Child(n, i), point))
		}
	case circuit.Folded:
	}
	return total
}

// settings returns rewrites for the tables as they are, for large ones, and for some of mixed sizes.
func settings(c sqlgen.Case) []Rewrites {
	return []Rewrites{0, RewritesForced, RewritesForced + 1 + Rewrites(c.Seed)}
}

func TestThePlanNeverShows(t *testing.T) {
	failed, spared := 0, 0
	eachTreacherous(t, func(c sqlgen.Case, bound *database.Bound) {
		written, err := evaluated(t, RewritesOff, bound)
		want := said(written, err)
		if err != nil {
			failed++
		}
		for _, rewrites := range settings(c) {
			r, err := evaluated(t, rewrites, bound)
			if got := said(r, err); got != want {
				t.Errorf("%vwith rewrites %d:\n%s\nwithout:\n%s", c, rewrites, got, want)
				return
			}
			if err == nil && r.Trace.Tolerated() != nil {
				spared++
			}
		}
	})
	if failed == 0 || spared == 0 {
		t.Errorf("%d queries failed, and %d runs met a failure that they did not use", failed, spared)
	}
}

// withCell returns a copy of the tables with one cell set.
func withCell(ts literal.Tables, table, row, column int, value scalar.Value) literal.Tables {
	ts = slices.Clone(ts)
	ts[table].Rows = slices.Clone(ts[table].Rows)
	ts[table].Rows[row] = slices.Clone(ts[table].Rows[row])
	ts[table].Rows[row][column] = value
	return ts
}

// A query may succeed in spite of a broken cell only if no number in that cell's place would matter,
// and may fail only if the reference interpreter, which computes everything, does.
func TestAQueryFailsJustIfItUsesAFailure(t *testing.T) {
	eachTreacherous(t, func(c sqlgen.Case, bound *database.Bound) {
		r, err := evaluated(t, RewritesForced, bound)
		if err != nil {
			program := must(Engine{RewritesOff}.Compile(bound))
			if _, strict := literal.Eval(program.Expr, c.Tables); strict == nil {
				t.Errorf("%vfails with %v, which the reference does not", c, err)
			}
			return
		}
		if r.Trace.Tolerated() == nil {
			return
		}
		for _, digit := range []string{"0", "1", "2"} {
			mended := c.Tables
			for n, table := range c.Tables {
				mended = withCell(mended, n, len(table.Rows)-1, 2, scalar.NewText(digit))
			}
			if got, want := outcome(r, nil), outcome(evaluated(t, RewritesOff, bindCase(t, c, mended))); got != want {
				t.Errorf("%vgives %s, but with %s for the broken cells %s", c, got, digit, want)
			}
		}
	})
}

func TestWhatIfIsAFreshQuery(t *testing.T) {
	eachTreacherous(t, func(c sqlgen.Case, bound *database.Bound) {
		r, err := evaluated(t, settings(c)[c.Seed%3], bound)
		if err != nil {
			return
		}
		random := rand.New(rand.NewPCG(c.Seed, 3))
		n := slices.IndexFunc(c.Tables, func(table literal.Table) bool { return table.Name == r.Inputs[0].Name() })
		table := c.Tables[n]
		row, column := random.IntN(len(table.Rows)), random.IntN(2)
		value := []string{"0", "1", "2", "2.5"}[random.IntN(4)]
		edits := []string{fmt.Sprintf("set %s[%d].%s=%s", table.Name, row+1, table.Columns[column], value)}
		after := withCell(c.Tables, n, row, column, scalar.NewText(value))
		if row != 1 && random.IntN(2) == 0 {
			edits = append(edits, "delete "+table.Name+"[2]")
			after[n].Rows = slices.Delete(after[n].Rows, 1, 2)
		}
		if text := []string{"", "1", sqlgen.Broken}[random.IntN(3)]; text != "" {
			edits = append(edits, "insert "+table.Name+"=1,2,"+text+",0")
			after[n].Rows = append(after[n].Rows, []scalar.Value{scalar.NewInt(1), scalar.NewInt(2), scalar.NewText(text), scalar.NewInt(0)})
		}
		adapted, err := whatIf(t, r, edits...)
		if got, want := outcome(adapted, err), outcome(evaluated(t, RewritesOff, bindCase(t, c, after))); got != want {
			t.Errorf("%vafter %q whatif gives %s, and a fresh query %s", c, edits, got, want)
		}
		if err != nil {
			return
		}
		rows := r.Rows().Len()
		for _, change := range adapted.ChangedRows() {
			rows += min(change.New, 0) - min(change.Old, 0)
		}
		if rows != adapted.Rows().Len() {
			t.Errorf("%vafter %q the changes %v do not lead from %s to %s", c, edits, adapted.ChangedRows(), valuesOf(r), valuesOf(adapted))
		}
	})
}

// byAbsence matches the queries in which a subquery may keep or drop a row because another is absent.
var byAbsence = regexp.MustCompile(`NOT |ALL \(|EXCEPT|INTERSECT ALL|(LEFT|RIGHT|FULL) JOIN|WHEN false|OVER`)

func TestLineageAloneGivesTheRowAgain(t *testing.T) {
	tried := 0
	eachTreacherous(t, func(c sqlgen.Case, bound *database.Bound) {
		r, err := evaluated(t, RewritesForced, bound)
		if err != nil || !r.HowExact() || byAbsence.MatchString(c.SQL) {
			return
		}
		result := r.Trace.Result()
		for row := range min(result.Len(), 3) {
			tables := bound.Tables()
			for n, table := range tables {
				tables[n] = table.WithDeleted(label.Range(0, table.Rows()).Minus(result.Lineage(row).Rows(n, label.WholeRow)))
			}
			again, err := r.Trace.Adapt(t.Context(), tables, nil)
			if err != nil {
				continue // another row, made of the same ones, may now use a failure
			}
			found := false
			for i := range again.Run.Result().Len() {
				found = found || again.Run.Result().RowText(i) == result.RowText(row)
			}
			tried++
			if !found {
				t.Errorf("%vthe row %s is not given by %s alone", c, result.RowText(row), r.labels.FormatSet(result.Lineage(row), label.Plain, label.Complete))
			}
		}
	})
	if tried == 0 {
		t.Error("no row was tried")
	}
}

func TestAListOfKeysFailsWithItsItem(t *testing.T) {
	bound := must(tables{"r": "a\n2\n", "u": "c,t\n2,x\n"}.bind(t, "SELECT a FROM r, u WHERE a IN (c, CAST(t AS INTEGER))"))
	for _, rewrites := range []Rewrites{RewritesOff, 0, RewritesForced} {
		if got, want := outcome(evaluated(t, rewrites, bound)), `error: cannot read "x" as an int`; got != want {
			t.Errorf("with rewrites %d the outcome is %s, want %s", rewrites, got, want)
		}
	}
}

// A subquery runs once for each distinct key even if that is an aggregate, or it gives rows. Each row still draws only on its own.
func TestASubqueryRunsOnceForEachKey(t *testing.T) {
	ts := tables{"t": "k,g,v\n1,1,5\n1,2,7\n2,2,1\n3,0,4\n3,1,8\n4,,3\n", "u": "s,w\n0,10\n1,20\n2,30\n2,50\n"}
	const groups = "WITH c AS (SELECT k, MAX(g) AS s, SUM(v) AS total FROM t GROUP BY k) "
	for sql, lookedUp := range map[string]bool{
		groups + "SELECT k, (SELECT median(w) FROM u WHERE u.s >= a.s) FROM c a":                                                               true,
		groups + "SELECT k, (SELECT median(w * a.s) FROM u WHERE u.s < a.s - 1) FROM c a":                                                      true,
		groups + "SELECT k, s FROM c a WHERE total >= (SELECT median(total) FROM c b WHERE b.s >= a.s)":                                        true,
		"SELECT k, v FROM t WHERE v * 5 IN (SELECT median(w) FROM u WHERE u.s <= t.g GROUP BY w // 25)":                                        true,
		"SELECT k, x.w FROM t, LATERAL (SELECT DISTINCT w // 20 AS w FROM u WHERE u.s < t.g) x":                                                true,
		"SELECT k, x.n FROM t, LATERAL (SELECT SUM(w) OVER (ORDER BY s) AS n FROM u WHERE u.s <> t.g) x":                                       true,
		"SELECT k, v IN (SELECT COUNT(*) FROM u WHERE u.s < t.g AND w > (SELECT MIN(v) FROM t) GROUP BY s) FROM t":                             true,
		"SELECT t.k, w FROM t JOIN u ON g = s WHERE k IN (SELECT s FROM u) AND w > (SELECT median(v) FROM t x WHERE x.g <= t.g AND x.g < u.s)": true,
		"SELECT k, (SELECT median(w) FROM u WHERE u.s > a.s) FROM (SELECT k, MAX(g) OVER (PARTITION BY k) AS s FROM t) a":                      false,
	} {
		bound := must(ts.bind(t, sql))
		r, err := evaluated(t, RewritesForced, bound)
		if got, want := said(r, err), said(evaluated(t, RewritesOff, bound)); got != want {
			t.Errorf("%s gives\n%s\nwant\n%s", sql, got, want)
		}
		if got := slices.ContainsFunc(r.ANF.Steps, func(s *anf.Step) bool { return s.At().Role == nrc.LookupRole }); got != lookedUp {
			t.Errorf("%s is looked up: %t", sql, got)
		}
	}
}
