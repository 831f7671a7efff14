package run

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/internal/testing/sqlgen"
	"github.com/provq/provq/traced/internal/engine"
)

var whySeeds = flag.Uint64("why-seeds", 45, "how many generated queries effects and causes are checked on")

// rerun evaluates the run's query afresh on other tables, with a plan of its own.
func rerun(t *testing.T, r *Run, tables []*table.Table) *Run {
	t.Helper()
	bound := *r.Bound
	bound.Inputs = slices.Clone(r.Inputs)
	for i := range tables {
		bound.Inputs[i].Table = tables[i]
	}
	program, err := Engine{}.Compile(&bound)
	if err != nil {
		t.Fatal(err)
	}
	again, err := program.Evaluate(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return again
}

// rowsNamedLike returns the rows of b that have the k of a row of a. The columns are k and v.
func rowsNamedLike(a engine.Bag, row int, b engine.Bag) (rows []int) {
	for i := range b.Len() {
		if a.Aggregated(0) || nameOf(b, i, []int{0}) == nameOf(a, row, []int{0}) {
			rows = append(rows, i)
		}
	}
	return rows
}

// lossInRerun returns the v of a row less that of the row with its k in another result. If k does not
// tell which row that is, ok is false.
func lossInRerun(before engine.Bag, row int, after engine.Bag) (loss scalar.Value, ok bool) {
	rows := rowsNamedLike(before, row, after)
	if len(rows) > 1 || len(rowsNamedLike(before, row, before)) > 1 {
		return loss, false
	}
	if len(rows) == 1 {
		loss = answer.Difference(before.Value(row, 1), after.Value(rows[0], 1))
	}
	return loss, true
}

func sameNumber(a, b scalar.Value) bool {
	return a.Valid == b.Valid && math.Abs(answer.Approximate(a)-answer.Approximate(b)) < 1e-9
}

// generated returns the tables and a query of a seed. Most generated queries hold no aggregate, so two
// seeds of three put theirs under one.
func generated(seed uint64) (tables, string) {
	c := sqlgen.New(seed)
	ts := tables{}
	for _, t := range c.Tables {
		ts[t.Name] = sqlgen.CSV(t)
	}
	if seed%3 == 0 {
		return ts, c.SQL
	}
	if seed%3 == 1 && seed%2 == 0 {
		return ts, windowed(seed/6, c.SQL)
	}
	values := []string{"SUM(v)", "COUNT(*)", "AVG(v)", "MAX(v)", "MIN(v * 0.5)", "COUNT(DISTINCT v)", "SUM(v * 1e-1) / COUNT(*)", "MEDIAN(v)", "STDDEV(v)"}
	endings := []string{"", "", " HAVING SUM(v) > 2", " ORDER BY 2 DESC LIMIT 2", " ORDER BY COUNT(*) LIMIT 1 OFFSET 1"}
	return ts, fmt.Sprintf("SELECT k, %s AS v FROM (%s) g GROUP BY k%s", values[seed/3%uint64(len(values))], c.SQL, endings[seed%uint64(len(endings))])
}

// windowed puts a query under a window: over its groups, or over its rows and under a sum.
func windowed(seed uint64, sql string) string {
	calls := []string{
		"SUM(v) OVER ()", "SUM(v) OVER (ORDER BY k)", "RANK() OVER (ORDER BY v DESC)", "ROW_NUMBER() OVER (ORDER BY v)", "v - LAG(v) OVER (ORDER BY k)",
		"MAX(v) OVER (ORDER BY k ROWS 1 PRECEDING)", "COUNT(*) OVER (PARTITION BY k % 2)", "100.0 * v / SUM(v) OVER (PARTITION BY v > 2)",
		"SUM(v) OVER (ORDER BY k ROWS UNBOUNDED PRECEDING)", "MIN(v) OVER (ORDER BY v RANGE 1 PRECEDING)", "DENSE_RANK() OVER (ORDER BY v)",
	}
	call := calls[seed/2%uint64(len(calls))]
	if seed%2 == 0 {
		return fmt.Sprintf("SELECT k, %s AS v FROM (SELECT k, SUM(v) AS v FROM (%s) g GROUP BY k) h", call, sql)
	}
	return fmt.Sprintf("SELECT k, SUM(w) AS v FROM (SELECT k, %s AS w FROM (%s) g) h GROUP BY k", call, sql)
}

func effectOfRow(e *answer.Explanation, table, row int) scalar.Value {
	for _, s := range e.Sources {
		if at, found := slices.BinarySearch(s.Rows, int32(row)); found && s.Table == table {
			return s.Effects.At(at)
		}
	}
	return answer.Zero(e.Value.Type)
}

// checkEffects holds the effects on the first few numbers of a result to reruns, and counts those that are not 0.
func checkEffects(t *testing.T, r *Run) (telling int) {
	t.Helper()
	result := r.Trace.Result()
	var explanations []*answer.Explanation
	for row := range min(result.Len(), 3) {
		e, err := r.Why(t.Context(), answer.Question{Label: fmt.Sprintf("result[%d].v", row+1)})
		if err != nil {
			t.Fatal(err)
		}
		if e.HasEffects() {
			explanations = append(explanations, e)
		}
	}
	if explanations == nil {
		return 0
	}
	for position, table := range r.Tables() {
		for row := range label.Range(0, table.Rows()).Minus(table.Deleted()).All() {
			after := rerun(t, r, r.without(position, label.Range(row, row+1)).tables).Trace.Result()
			for _, e := range explanations {
				want, ok := lossInRerun(result, e.Row, after)
				if got := effectOfRow(e, position, row); ok && !sameNumber(got, want) {
					t.Fatalf("the effect of %s[%d] on %s is %v, and a rerun gives %v", table.Name(), row+1, e.Label, got, want)
				}
				if ok && !answer.IsZero(want) {
					telling++
				}
			}
		}
		checkBreakdown(t, r, explanations[0], position)
	}
	return telling
}

func checkBreakdown(t *testing.T, r *Run, e *answer.Explanation, position int) {
	t.Helper()
	const column = 2
	breakdown, err := r.Breakdown(t.Context(), e, position, column, nil)
	if err != nil {
		t.Fatal(err)
	}
	values, err := r.Inputs[position].Column(t.Context(), column)
	if err != nil {
		t.Fatal(err)
	}
	parts := map[string][]int32{}
	for row := range label.Range(0, values.Len()).Minus(r.Tables()[position].Deleted()).All() {
		parts[values.At(row).Quoted()] = append(parts[values.At(row).Quoted()], int32(row))
	}
	for value, rows := range parts {
		got := answer.Zero(e.Value.Type)
		if i := slices.IndexFunc(breakdown.Parts, func(p answer.Part) bool { return p.Value.Quoted() == value }); i >= 0 {
			got = breakdown.Parts[i].Effect
		}
		after := rerun(t, r, r.without(position, label.Sorted(rows)).tables)
		if want, ok := lossInRerun(r.Trace.Result(), e.Row, after.Trace.Result()); ok && !sameNumber(got, want) {
			t.Fatalf("the effect of %s in %s on %s is %v, and a rerun gives %v", value, r.labels[position].Name, e.Label, got, want)
		}
	}
}

// forGenerated checks a property of each generated query, which returns how many telling things it compared.
func forGenerated(t *testing.T, check func(t *testing.T, seed uint64, ts tables, r *Run) int) {
	telling := 0
	for seed := range *whySeeds {
		ts, sql := generated(seed)
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			defer func() {
				if t.Failed() {
					t.Log(sql, "\n", strings.ReplaceAll(fmt.Sprint(ts), "\n", " "))
				}
			}()
			telling += check(t, seed, ts, ts.run(t, sql))
		})
	}
	if !t.Failed() && flag.Lookup("test.run").Value.String() == "" && telling < int(*whySeeds)/9 {
		t.Errorf("only %d comparisons were of something other than 0", telling)
	}
}

func TestEveryEffectEqualsARerunWithoutTheRow(t *testing.T) {
	forGenerated(t, func(t *testing.T, seed uint64, ts tables, r *Run) int {
		if seed%4 == 3 { // a trace that was adapted is explained as well
			_, r = adaptedToNewVersions(t, seed, ts, r.Query.Text)
		}
		return checkEffects(t, r)
	})
}

// newVersion returns a table's text with some rows changed, deleted and inserted, each at most once.
// The first column is a key.
func newVersion(random *rand.Rand, text string) (changed string) {
	lines := strings.Split(strings.TrimSpace(text), "\n")
	out := lines[:1:1]
	revised := func(line string) string {
		cells := strings.Split(line, ",")
		cells[1+random.IntN(2)] = fmt.Sprint(random.IntN(4))
		return strings.Join(cells, ",")
	}
	for i, line := range lines[1:] {
		switch chance := random.IntN(max(6, len(lines)/3)); {
		case i == 0 || chance < 2 || chance > 5: // the first row keeps the columns' types
			out = append(out, line)
		case chance < 5:
			out = append(out, revised(line))
		}
	}
	for _, line := range lines[1 : 1+random.IntN(3)] {
		out = append(out, "100"+revised(line))
	}
	return strings.Join(out, "\n") + "\n"
}

func withKeys(text string) string {
	lines := strings.SplitAfter(text, "\n")
	for i := range lines[:len(lines)-1] {
		lines[i] = map[bool]string{true: "id", false: fmt.Sprint(i)}[i == 0] + "," + lines[i]
	}
	return strings.Join(lines, "")
}

// adaptedToNewVersions runs a query on tables with keys, and swaps in a new version of each.
func adaptedToNewVersions(t *testing.T, seed uint64, ts tables, sql string) (before, after *Run) {
	t.Helper()
	keyed, newer := tables{}, tables{}
	for name, text := range ts {
		keyed[name] = withKeys(text)
		newer[name] = newVersion(rand.New(rand.NewPCG(seed, uint64(name[0]))), keyed[name])
	}
	db, err := database.Open([]string{keyed.write(t)}, nil, database.Config{Keys: []string{"id"}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	program, err := Engine{}.Prepare(t.Context(), db, database.Query{Text: sql})
	if err != nil {
		t.Fatal(err)
	}
	before, err = program.(*Program).Evaluate(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	folder := newer.write(t)
	var edits []database.Edit
	for _, in := range before.Inputs {
		edits = append(edits, database.Edit{Kind: database.SwapFile, Text: in.Name() + "=" + filepath.Join(folder, in.Name()+".csv")})
	}
	after, err = before.Adapt(t.Context(), edits)
	if err != nil {
		t.Fatal(err)
	}
	t.Log(strings.ReplaceAll(fmt.Sprint("new: ", newer), "\n", " "))
	return before, after
}

func firstColumn(r *Run) (values []string) {
	for row := range r.Rows().Len() {
		values = append(values, r.Rows().Value(row, 0).String())
	}
	return slices.Sorted(slices.Values(values))
}

func TestEveryCauseEqualsARerunWithThatOneDifference(t *testing.T) {
	forGenerated(t, func(t *testing.T, seed uint64, ts tables, r *Run) int { return checkCauses(t, seed, ts, r.Query.Text) })
}

// Of a long bag with few differences only some terms are read, if the others cannot matter.
func TestCausesInLongBagsEqualReruns(t *testing.T) {
	values := []string{
		"SUM(v)", "COUNT(v)", "AVG(v)", "MIN(v)", "MAX(v)", "MAX(v * 1000 + id)", "MIN(id)", "SUM(v * 1e-1)",
		"SUM(CASE WHEN id % 40 = 0 THEN v END)", "SUM(v * 99999999999999999)", "SUM((SELECT SUM(v) FROM t u WHERE u.k = t.v))",
	}
	for i, value := range values {
		telling := 0
		for seed := range uint64(6) {
			random := rand.New(rand.NewPCG(seed, uint64(i)))
			text := "k,v\n"
			for range 120 {
				text += fmt.Sprintf("%d,%s\n", random.IntN(3), []string{"1", "2", "2", ""}[random.IntN(4)])
			}
			ts := tables{"t": text}
			telling += checkCauses(t, 3*seed+1, ts, "SELECT k, "+value+" AS v FROM t GROUP BY k")
		}
		if telling == 0 {
			t.Errorf("nothing was a cause of %s", value)
		}
	}
}

// checkCauses holds the causes of each change of v to reruns, and counts those that have an effect.
func checkCauses(t *testing.T, seed uint64, ts tables, sql string) (telling int) {
	before, after := adaptedToNewVersions(t, seed, ts, sql)
	changes := after.Changes(t.Context())
	numbers, err := changes.Numbers(changes.Rows, answer.AllCauses, 0)
	if err != nil {
		t.Fatal(err)
	}
	v := after.changes.versions()
	for _, d := range v.differences {
		var alone *Run
		for i, change := range changes.Rows {
			at := slices.IndexFunc(numbers[i], func(n answer.NumberChange) bool { return n.Column == 1 })
			if at < 0 || !before.Rows().Value(change.Old, 1).Valid {
				continue
			}
			if alone == nil {
				alone = rerun(t, before, v.alone(d).tables)
			}
			loss, ok := lossInRerun(before.Trace.Result(), change.Old, alone.Trace.Result())
			// A row that is no group stays the same row when an edit gives it another k.
			ok = ok && (seed%3 != 0 || d.kind != answer.ChangedRow || slices.Equal(firstColumn(before), firstColumn(alone)))
			got := answer.Zero(scalar.Of(scalar.Int))
			for _, cause := range numbers[i][at].Causes {
				if cause.Input.Table == d.table && cause.Input.Row == d.row {
					got = cause.Effect
					telling++
				}
			}
			if want := answer.Difference(answer.Zero(loss.Type), loss); ok && !sameNumber(got, want) {
				t.Fatalf("%s does %v to result[%d].v, and %v in a rerun", v.text(d, nil), got, change.Old+1, want)
			}
		}
	}
	return telling
}
