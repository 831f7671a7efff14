package laws

import (
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/provq/provq"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/internal/testing/sqlgen"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/syntax"
	"github.com/provq/provq/sqlfront"
	"github.com/provq/provq/traced/internal/rewrite"
)

const cases = 80

// large makes the rewriter plan as it would for large tables with few keys.
type large struct{}

func (large) Rows(string) int                      { return 1e6 }
func (large) Distinct(string, string) int          { return 10 }
func (large) Repeats(string, string, int) bool     { return true }
func (large) Sample(string, string) *scalar.Vector { return nil }

// A trial is one generated query with what provq says of it.
type trial struct {
	*testing.T
	sqlgen.Case
	program nrc.Expr
	result  *provq.Result
}

func must[V any](value V, err error) V {
	if err != nil {
		panic(err)
	}
	return value
}

func TestLaws(t *testing.T) { holdToLaws(t, sqlgen.New, cases) }

func TestLawsOfLists(t *testing.T) { holdToLaws(t, sqlgen.NewWithLists, cases/3) }

func holdToLaws(t *testing.T, generate func(seed uint64) sqlgen.Case, seeds uint64) {
	for seed := range seeds {
		c := generate(seed)
		program := must(nrc.Check(must(sqlfront.Lower(c.SQL, sqlgen.Catalog(c.Tables))).Expr, c.Tables.Schema()))
		if _, err := literal.EvalWithin(program, c.Tables, 20_000); err != nil {
			continue // too slow to run again for each edit
		}
		db := must(provq.Open(provq.Options{}, t.TempDir()))
		for _, table := range c.Tables {
			if err := db.Add(table.Name, strings.NewReader(sqlgen.CSV(table))); err != nil {
				t.Fatal(err)
			}
		}
		asWritten := must(db.QueryNRC(t.Context(), syntax.Print(program)))
		asIfLarge := must(db.QueryNRC(t.Context(), syntax.Print(must(rewrite.Rewrite(program, large{})))))
		for _, result := range []*provq.Result{must(db.Query(t.Context(), c.SQL)), asIfLarge} {
			tr := trial{t, c, program, result}
			if !fits(tr.rows(nil), tr.answer(c.Tables)) {
				t.Fatalf("%vthe rows are %q, want %q", c, tr.rows(nil), tr.answer(c.Tables))
			}
			if result.HowExact() && !asWritten.HowExact() && !droppable.MatchString(c.SQL) || !result.HowExact() && asWritten.HowExact() {
				t.Errorf("%vrewriting makes how_exact %v", c, result.HowExact())
			}
			tr.whereIsACopy()
			tr.dependencyIsSound()
			tr.howPredicts()
		}
		if err := db.Close(); err != nil {
			t.Fatal(err)
		}
	}
}

// droppable matches the queries in which an inexact subquery may sit in a column that nobody reads.
var droppable = regexp.MustCompile(`\) [xw]\d|WITH`)

const anything = "*"

// rows returns the result's values, with anything in the cells that depend on the edited label.
func (t trial) rows(edited *provq.Label) (rows [][2]string) {
	for row := range t.result.Rows() {
		var values [2]string
		for j := range values {
			values[j] = row.Value(j).String()
			if edited != nil && (row.Dependency(j).Has(*edited) || row.RowDependency().Has(*edited)) {
				values[j] = anything
			}
		}
		rows = append(rows, values)
	}
	return rows
}

func (t trial) answer(tables literal.Tables) (rows [][2]string) {
	for _, e := range must(literal.Eval(t.program, tables)).Elements {
		rows = append(rows, [2]string{e.Fields[0].Scalar.String(), e.Fields[1].Scalar.String()})
	}
	return rows
}

// fits reports whether each pattern can have a row of its own, with none left over.
func fits(patterns, rows [][2]string) bool {
	owners := map[int]int{}
	var place func(p int, seen []bool) bool
	place = func(p int, seen []bool) bool {
		for r, row := range rows {
			if seen[r] || !slices.EqualFunc(patterns[p][:], row[:], func(a, b string) bool { return a == anything || a == b }) {
				continue
			}
			seen[r] = true
			if owner, taken := owners[r]; !taken || place(owner, seen) {
				owners[r] = p
				return true
			}
		}
		return false
	}
	for p := range patterns {
		if !place(p, make([]bool, len(rows))) {
			return false
		}
	}
	return len(patterns) == len(rows)
}

func (t trial) table(name string) int {
	return slices.IndexFunc(t.Tables, func(table literal.Table) bool { return table.Name == name })
}

func (t trial) whereIsACopy() {
	for row := range t.result.Rows() {
		for j := range t.result.Columns() {
			for l := range row.Where(j).All() {
				table := t.Tables[t.table(l.Table)]
				if source := table.Rows[l.Row-1][slices.Index(table.Columns, l.Column)]; source.String() != row.Value(j).String() {
					t.Errorf("%v%v is said to be a copy of %v, which is %v", t.Case, row.Value(j), l, source)
				}
			}
		}
	}
}

// withRows returns the tables with other rows in one of them.
func (t trial) withRows(table int, rows [][]scalar.Value) literal.Tables {
	tables := slices.Clone(t.Tables)
	tables[table].Rows = rows
	return tables
}

func (t trial) dependencyIsSound() {
	random := rand.New(rand.NewPCG(t.Seed, 1))
	check := func(l provq.Label, edited literal.Tables) {
		if !t.result.TableDependency().Has(l) && !fits(t.rows(&l), t.answer(edited)) {
			t.Errorf("%van edit of %v changes what does not depend on it", t.Case, l)
		}
	}
	for n, table := range t.Tables {
		check(provq.Label{Table: table.Name}, t.withRows(n, table.Rows[1:]))
		for i, row := range table.Rows {
			for j, column := range table.Columns {
				l := provq.Label{Table: table.Name, Row: i + 1, Column: column}
				if column == sqlgen.Unread && (t.result.TableDependency().Has(l) || !slices.Equal(t.rows(&l), t.rows(nil))) {
					t.Errorf("%vdepends on %v, which it never reads", t.Case, l)
				} else if column != "t" && column != sqlgen.Unread {
					rows := slices.Clone(table.Rows)
					values := append(sqlgen.Domain(table.Types[j]), scalar.Value{Type: table.Types[j]})
					rows[i] = slices.Clone(row)
					rows[i][j] = values[random.IntN(len(values))]
					check(l, t.withRows(n, rows))
				}
			}
		}
	}
}

type counting struct{}

func (counting) Zero() int          { return 0 }
func (counting) One() int           { return 1 }
func (counting) Plus(a, b int) int  { return a + b }
func (counting) Times(a, b int) int { return a * b }

var (
	merges     = regexp.MustCompile(`SELECT DISTINCT|UNION \(|INTERSECT`)
	aggregates = regexp.MustCompile(`SUM|COUNT|MIN|MAX|CASE|(first|last|quantile_disc|mode|list)\(`) // values that can change with the rows
)

// howPredicts drops and repeats input rows. Merging adds hows, so such a query is only asked which rows remain.
func (t trial) howPredicts() {
	if !t.result.HowExact() {
		return
	}
	random := rand.New(rand.NewPCG(t.Seed, 2))
	most := 2
	if merges.MatchString(t.SQL) {
		most = 1
	}
	for range 4 {
		copies := map[provq.Label]int{}
		tables := slices.Clone(t.Tables)
		for n, table := range t.Tables {
			tables[n].Rows = nil
			for i, row := range table.Rows {
				k := min(most, []int{0, 1, 1, 2}[random.IntN(4)])
				copies[provq.Label{Table: table.Name, Row: i + 1}] = k
				tables[n].Rows = append(tables[n].Rows, slices.Repeat([][]scalar.Value{row}, k)...)
			}
		}
		var predicted [][2]string
		rows := t.rows(nil)
		for i, count := range must(provq.Evaluate(t.Context(), t.result, counting{}, func(l provq.Label) int { return copies[l] })) {
			if aggregates.MatchString(t.SQL) {
				rows[i] = [2]string{anything, anything}
			}
			if most == 1 {
				count = min(count, 1)
			}
			predicted = append(predicted, slices.Repeat(rows[i:i+1], count)...)
		}
		if got := t.answer(tables); !fits(predicted, got) {
			t.Errorf("%vwith copies %v, how predicts %q but the rows are %q", t.Case, copies, predicted, got)
		}
	}
}
