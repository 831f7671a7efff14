package engine_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/internal/testing/nrcgen"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/traced/internal/engine"
)

// The large tables are F and D, which have the same columns.
const (
	colID     = iota // the row's number
	colSparse        // an int that is too scattered to index by
	colName          // one of thousands of texts with a long common prefix, or NULL
	colTag           // one of a few texts, and so stored as a code
	colAmount        // an int near the end of 64 bits
	colWeight        // a float
)

var largeColumns = []string{"id", "sparse", "name", "tag", "amount", "weight"}

func largeRow(random *rand.Rand, id int) []scalar.Value {
	name := scalar.NewText(fmt.Sprint("customer number ", random.IntN(4000)))
	name.Valid = random.IntN(50) > 0
	return []scalar.Value{
		scalar.NewInt(int64(id)), scalar.NewInt(random.Int64N(4000) * 1_000_003), name,
		scalar.NewText([]string{"red", "green", "", "blue"}[random.IntN(4)]),
		scalar.NewInt(1<<62 - random.Int64N(1<<63-1<<61)), scalar.NewFloat(float64(random.IntN(3000)-1500) / 7),
	}
}

var largeTables = sync.OnceValue(func() literal.Tables {
	random, tables := rand.New(rand.NewPCG(1, 2)), literal.Tables{{Name: "F"}, {Name: "D"}}
	for i, rows := range []int{40_000, 2500} {
		t := &tables[i]
		for id := range rows {
			t.Rows = append(t.Rows, largeRow(random, id))
		}
		for _, cell := range t.Rows[0] {
			t.Columns, t.Types = largeColumns, append(t.Types, cell.Type)
		}
	}
	return tables
})

// An answer is a flat result. Its sets are functions, since only some of the rows are asked for them.
type answer struct {
	rows       [][]scalar.Value
	dependency label.Set
	provenance func(row int) provenance
}

// provenance is that of one row, with the where and dependency of its last cell.
type provenance struct{ lineage, where, dependency label.Set }

func answerOf(run *engine.Run) answer {
	result := run.Result()
	a, last := answer{rows: make([][]scalar.Value, result.Len()), dependency: result.TableDependency()}, len(result.Type().Fields)-1
	for column := range last + 1 {
		var values scalar.Vector
		result.Values(column, 0, result.Len(), &values)
		for row := range a.rows {
			a.rows[row] = append(a.rows[row], values.At(row))
		}
	}
	a.provenance = func(row int) provenance {
		return provenance{result.Lineage(row), result.Where(row, last), result.Dependency(row, last)}
	}
	return a
}

func sameAnswer(got, want answer) error {
	if len(got.rows) != len(want.rows) || len(want.rows) == 0 {
		return fmt.Errorf("%d rows, want %d and not none", len(got.rows), len(want.rows))
	}
	for row, cells := range want.rows {
		if slices.CompareFunc(got.rows[row], cells, scalar.Compare) != 0 {
			return fmt.Errorf("row %d is %v, want %v", row+1, got.rows[row], cells)
		}
	}
	for row := 0; row < len(want.rows); row += 1 + len(want.rows)/40 {
		a, b := got.provenance(row), want.provenance(row)
		if !a.lineage.Equal(b.lineage) || !a.where.Equal(b.where) || !a.dependency.Equal(b.dependency) {
			return fmt.Errorf("row %d has another provenance", row+1)
		}
	}
	if !got.dependency.Equal(want.dependency) {
		return errors.New("the table has another dependency")
	}
	return nil
}

// labelsOf returns the labels of some rows of a table in each of columns.
func labelsOf(table int, rows []int32, columns ...int) (s label.Set) {
	for _, column := range columns {
		s = s.Union(label.Set{{Table: table, Column: column, Rows: label.Sorted(rows)}})
	}
	return s
}

// scanning returns what a look at one column in all rows of a table depends on.
func scanning(table, column int) label.Set {
	all := label.Range(0, len(largeTables()[table].Rows)).AppendTo(nil)
	return labelsOf(table, all, label.WholeRow, column).Union(labelsOf(table, []int32{0}, label.WholeTable))
}

// partition returns the values of a column in order of first appearance, and the rows that have each.
func partition(table, column int) (keys []scalar.Value, rows map[string][]int32) {
	rows = map[string][]int32{}
	for i, row := range largeTables()[table].Rows {
		key := row[column].String()
		if rows[key] == nil {
			keys = append(keys, row[column])
		}
		rows[key] = append(rows[key], int32(i))
	}
	return keys, rows
}

type largeCase struct {
	query string
	want  func() answer
}

func joinCase(outer, inner, key int) largeCase {
	tables := largeTables()
	query := fmt.Sprintf("{(a: x.id, b: y.tag) | x in %s, y in %s, x.%s = y.%[3]s}", tables[outer].Name, tables[inner].Name, largeColumns[key])
	return largeCase{query, func() (a answer) {
		_, matching := partition(inner, key)
		var pairs [][]int32
		for i, row := range tables[outer].Rows {
			for _, j := range matching[row[key].String()] {
				if row[key].Valid {
					pairs, a.rows = append(pairs, []int32{int32(i), j}), append(a.rows, []scalar.Value{row[colID], tables[inner].Rows[j][colTag]})
				}
			}
		}
		a.dependency = scanning(outer, key).Union(scanning(inner, key))
		a.provenance = func(row int) provenance {
			x, y := pairs[row][:1], pairs[row][1:]
			lineage := labelsOf(outer, x, label.WholeRow).Union(labelsOf(inner, y, label.WholeRow))
			return provenance{lineage, labelsOf(inner, y, colTag), labelsOf(inner, y, label.WholeRow, colTag)}
		}
		return a
	}}
}

func groupCase(key int) largeCase {
	query := fmt.Sprintf("{(k: g.key.%s, w: sum{ r.weight | r in g.rows }, a: sum{ r.amount | r in g.rows }) | g in group(F by %[1]s)}", largeColumns[key])
	return largeCase{query, func() (a answer) {
		keys, members := partition(0, key)
		for _, key := range keys {
			amount, weight := new(big.Int), new(big.Float).SetPrec(256)
			for _, i := range members[key.String()] {
				row := largeTables()[0].Rows[i]
				amount.Add(amount, row[colAmount].Digits())
				weight.Add(weight, big.NewFloat(row[colWeight].Float))
			}
			rounded, _ := weight.Float64()
			a.rows = append(a.rows, []scalar.Value{key, scalar.NewFloat(rounded), scalar.NewExact(scalar.Of(scalar.Int), amount)})
		}
		a.dependency = scanning(0, key)
		a.provenance = func(row int) provenance {
			rows := members[keys[row].String()]
			return provenance{labelsOf(0, rows, label.WholeRow), nil, a.dependency.Union(labelsOf(0, rows, colAmount))}
		}
		return a
	}}
}

// orderCase sorts in descending order, and keeps all rows if most is 0.
func orderCase(key, most int) largeCase {
	const offset = 5
	cut := ""
	if most > 0 {
		cut = fmt.Sprint(" limit ", most, " offset ", offset)
	}
	return largeCase{fmt.Sprintf("{r.id | r in order(F by %s desc nulls first%s)}", largeColumns[key], cut), func() (a answer) {
		rows := slices.Clone(largeTables()[0].Rows)
		slices.SortFunc(rows, func(x, y []scalar.Value) int {
			return cmp.Or(scalar.Compare(y[key], x[key]), scalar.Compare(x[colID], y[colID]))
		})
		a.dependency = labelsOf(0, []int32{0}, label.WholeTable)
		if most > 0 {
			rows, a.dependency = rows[offset:offset+most], scanning(0, key)
		}
		for _, row := range rows {
			a.rows = append(a.rows, row[:1])
		}
		a.provenance = func(row int) provenance {
			id := []int32{int32(rows[row][colID].Int)}
			return provenance{labelsOf(0, id, label.WholeRow), labelsOf(0, id, colID), labelsOf(0, id, label.WholeRow, colID)}
		}
		return a
	}}
}

func largeCases() []largeCase {
	return []largeCase{
		joinCase(0, 1, colSparse), joinCase(1, 0, colName), joinCase(0, 1, colID), joinCase(1, 0, colWeight),
		groupCase(colTag), groupCase(colName), groupCase(colSparse),
		orderCase(colName, 0), orderCase(colAmount, 0), orderCase(colWeight, 700), orderCase(colTag, 10),
	}
}

func TestLargeTablesAtEverySetting(t *testing.T) {
	tables := read(t, largeTables())
	if tables[0].Column(colTag).Dictionary() == nil {
		t.Fatal("no column is stored as codes")
	}
	for _, c := range largeCases() {
		program, want := anf.Normalize(compile(t, c.query, largeTables())), c.want()
		for _, options := range []engine.Options{{Threads: 1}, {Threads: 4}, {Threads: 3, Batch: 7}} {
			if err := sameAnswer(answerOf(must(engine.Evaluate(t.Context(), program, tables, options))(t)), want); err != nil {
				t.Errorf("%s with %+v: %v", c.query, options, err)
			}
		}
	}
}

func TestAdaptingLargeTables(t *testing.T) {
	tables, random := read(t, largeTables()), rand.New(rand.NewPCG(3, 4))
	var edits []nrcgen.Edit
	for table := range tables {
		row := largeRow(random, 17)
		row[colTag] = scalar.NewText("not among the codes")
		edits = append(edits, nrcgen.Edit{Kind: nrcgen.Delete, Table: table, Row: 100}, nrcgen.Edit{Kind: nrcgen.Insert, Table: table, Values: row})
		for column := range row {
			edits = append(edits, nrcgen.Edit{Kind: nrcgen.Set, Table: table, Row: 200 + column, Column: column, Values: row[column : column+1]})
		}
	}
	for _, c := range largeCases() {
		program := anf.Normalize(compile(t, c.query, largeTables()))
		run := must(adapt(t, must(engine.Evaluate(t.Context(), program, tables, engine.Options{}))(t), edits...))(t).Run
		fresh := must(engine.Evaluate(t.Context(), program, run.Tables(), engine.Options{}))(t)
		if err := sameAnswer(answerOf(run), answerOf(fresh)); err != nil {
			t.Errorf("%s: %v", c.query, err)
		}
	}
}

func TestAdaptationRedoesOnlyWhatAnEditReaches(t *testing.T) {
	const query = "{sum{ r.v | r in g.rows } | g in group({(k: d.id, v: f.amount) | f in F, d in D, f.sparse = d.sparse} by k)}"
	run := must(engine.Evaluate(t.Context(), anf.Normalize(compile(t, query, largeTables())), read(t, largeTables()), engine.Options{}))(t)
	row := run.Result().Lineage(0).Rows(0, label.WholeRow).At(0)
	_, matching := partition(1, colSparse)
	_, summed := partition(0, colSparse)
	key := largeTables()[0].Rows[row][colSparse].String()
	groups := len(matching[key])
	got := must(adapt(t, run, nrcgen.Edit{Row: row, Column: colAmount, Values: []scalar.Value{scalar.NewInt(1)}}))(t)
	if got.Recomputed != int64(groups*(len(summed[key])+1)) || len(got.Changes) != groups {
		t.Errorf("%d recomputed and %d changes, want the addends and rows of %d groups", got.Recomputed, len(got.Changes), groups)
	}
}

func TestConcurrentReaders(t *testing.T) {
	const query = "{(k: g.key.k, n: sum{ r.v | r in g.rows }) | g in group({(k: upper(d.tag), v: f.id) | d in D, f in F, f.sparse = d.sparse} by k)}"
	program, tables := anf.Normalize(compile(t, query, largeTables())), read(t, largeTables())
	edit := nrcgen.Edit{Kind: nrcgen.Delete, Row: 3}
	describe := func(run *engine.Run) string {
		var b strings.Builder
		formula, err := run.Result().Formula(0, 1, 10)
		reach := run.Forward(label.Of(label.Label{Row: 7, Column: colSparse}))
		fmt.Fprint(&b, formula, err, reach.Cells, answerOf(run).provenance(1), count(run.Circuit(), run.Result().How(2), multiplicities[0]))
		for _, tree := range []trace.Trace{run.Trace(), run.Backward(0, 1), reach.Slice} {
			sketch(&b, tree)
		}
		for _, decisions := range run.Decisions() {
			for d := range decisions {
				fmt.Fprint(&b, d.Path)
				break
			}
		}
		adaptation, err := adapt(t, run, edit)
		return fmt.Sprint(b.String(), adaptation.Changes, err)
	}
	want := describe(must(engine.Evaluate(t.Context(), program, tables, engine.Options{}))(t))
	shared := must(engine.Evaluate(t.Context(), program, tables, engine.Options{Threads: 2}))(t)
	var readers sync.WaitGroup
	for range 4 {
		readers.Go(func() {
			if describe(shared) != want {
				t.Error("a reader among others saw another run than a reader alone")
			}
		})
	}
	readers.Wait()
}

// sketch writes a trace with two iterations of each loop.
func sketch(b *strings.Builder, t trace.Trace) {
	for n := range t {
		fmt.Fprint(b, n.Step.Name, n.Out.Path, n.Value)
		if n.Branch != nil {
			sketch(b, n.Branch)
		}
		if n.Loop != nil {
			for it := range n.Loop.Pick(2) {
				sketch(b, it.Body)
			}
		}
	}
}

func TestLimitsStopACrossProduct(t *testing.T) {
	tables := read(t, largeTables())
	evaluate := func(ctx context.Context, query string) error {
		_, err := engine.Evaluate(ctx, anf.Normalize(compile(t, query, largeTables())), tables, engine.Options{})
		return err
	}
	for _, query := range []string{"{x.id + y.id | x in F, y in F}", "{x.id | x in F, y in F, x.id <> y.id}"} {
		err := evaluate(limit.WithMemory(t.Context(), 100<<20), query)
		if _, full := errors.AsType[*limit.MemoryError](err); !full || !strings.Contains(err.Error(), "is a join condition missing?") {
			t.Errorf("%s in little memory: the error is %v", query, err)
		}
	}

	var progress limit.Progress
	interrupted := errors.New("interrupted")
	ctx, cancel := context.WithCancelCause(limit.WithProgress(t.Context(), &progress))
	go func() {
		for progress.Load() == nil && ctx.Err() == nil {
			runtime.Gosched()
		}
		cancel(interrupted)
	}()
	if err := evaluate(ctx, "{x.id | x in F, y in F, x.id * y.id < 0}"); !errors.Is(err, interrupted) {
		t.Errorf("cancelled while joining: the error is %v", err)
	}
}
