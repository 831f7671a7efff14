package engine_test

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/traced/internal/engine"
)

// ordinals make, of a small number, values in its order. Some differ only past their first 64 bits.
var ordinals = []func(n int64) scalar.Value{
	scalar.NewInt,
	func(n int64) scalar.Value { return scalar.NewFloat(float64(n) / 3) },
	func(n int64) scalar.Value { return scalar.NewText(fmt.Sprintf("no. %05d", n+50)) },
	func(n int64) scalar.Value {
		return scalar.NewExact(scalar.Of(scalar.Int), new(big.Int).Lsh(big.NewInt(n), 58))
	},
}

// intervals returns a table of a key and of intervals, most of them short, with a NULL now and then.
func intervals(random *rand.Rand, name string, ordinal func(int64) scalar.Value) literal.Table {
	kind := ordinal(0).Type
	table := literal.Table{Name: name, Columns: []string{"k", "lo", "hi"}, Types: []scalar.Type{scalar.Of(scalar.Int), kind, kind}}
	for range 15 + random.IntN(20) {
		lo := random.Int64N(100) - 50
		row := []scalar.Value{scalar.NewInt(random.Int64N(2)), ordinal(lo), ordinal(lo + random.Int64N(1<<random.IntN(7)))}
		if i := random.IntN(30); i < len(row) {
			row[i] = scalar.Value{Type: row[i].Type}
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}

func TestJoinsOnInequalitiesAgreeWithLiteralInterpreter(t *testing.T) {
	for seed := range uint64(40) {
		random, ordinal := rand.New(rand.NewPCG(seed, 5)), ordinals[seed%4]
		tables := literal.Tables{intervals(random, "R", ordinal), intervals(random, "S", ordinal)}
		pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
		var tests []string
		if random.IntN(2) == 0 {
			tests = append(tests, "r.k = s.k")
		}
		for range 1 + random.IntN(3) {
			order := pick("r.%s %s s.%s", "s.%s %s r.%s")
			tests = append(tests, fmt.Sprintf(order, pick("lo", "hi"), pick("<", "<=", ">", ">="), pick("lo", "hi")))
		}
		query := "{(a: r.lo, b: s.hi) | r in R, s in S, " + strings.Join(tests, " and ") + "}"
		program := anf.Normalize(compile(t, query, tables))
		want := must(literal.Eval(program.Expr(), tables))(t)
		// With small batches, even small tables are sorted.
		run := must(engine.Evaluate(t.Context(), program, load(t, tables), engine.Options{Threads: 3, Batch: 3}))(t)
		if err := sameResult(run, want); err != nil {
			t.Fatalf("seed %d, %s: %v", seed, query, err)
		}
	}
}

func TestJoinsOnDistancesAndPrefixesAgreeWithLiteralInterpreter(t *testing.T) {
	dates := func(n int64) scalar.Value { return scalar.Value{Type: scalar.Of(scalar.Date), Valid: true, Int: n} }
	patterns := func(n int64) scalar.Value {
		return scalar.NewText("a long way" + strings.NewReplacer("0", "", "1", "%", "2", "_", "3", "é", "4", "!!").Replace(strconv.FormatInt(n+50, 5)))
	}
	differences := []string{
		"abs(r.lo - s.hi) < 3", "4 >= abs(s.lo - r.lo)", "r.lo - s.lo <= -2 and r.lo - s.lo > -9", "abs(r.lo - s.lo) <= s.k",
		"abs(r.hi - s.lo) <= r.k * 5", "abs(r.lo - s.lo) < 2.5", "3 < s.hi - r.lo", "abs(r.lo - s.lo) > 20", "r.k = s.k and abs(r.lo - s.lo) < 7",
	}
	for kind, c := range []struct {
		ordinal func(int64) scalar.Value
		tests   []string
	}{
		{ordinals[0], differences}, {ordinals[1], differences}, {dates, append(differences, "abs(date_diff('day', r.lo, s.hi)) < 4")},
		{patterns, []string{"like(r.lo, s.hi || '%')", "like(s.lo, r.lo)", "starts_with(r.hi, s.lo)", "starts_with(s.hi, r.lo)", "like(r.lo, s.lo, '!')"}},
	} {
		for i, test := range c.tests {
			random := rand.New(rand.NewPCG(uint64(kind), uint64(i)))
			tables := literal.Tables{intervals(random, "R", c.ordinal), intervals(random, "S", c.ordinal)}
			program := anf.Normalize(compile(t, "{(a: r.lo, b: s.hi) | r in R, s in S, "+test+"}", tables))
			want := must(literal.Eval(program.Expr(), tables))(t)
			run := must(engine.Evaluate(t.Context(), program, load(t, tables), engine.Options{Threads: 3, Batch: 3}))(t)
			if err := sameResult(run, want); err != nil || len(want.Elements) == 0 {
				t.Errorf("%s on %s, with %d rows: %v", test, c.ordinal(0).Type, len(want.Elements), err)
			}
		}
	}
}

func TestBandJoinOfLargeTables(t *testing.T) {
	tables, rows := read(t, largeTables()), len(largeTables()[0].Rows)
	for _, band := range []string{"y.id > x.id and y.id <= x.id + 2", "x.id < y.id and y.id - 2 <= x.id", "abs(2 * y.id - (2 * x.id + 3)) < 2"} {
		program := anf.Normalize(compile(t, "{(a: x.id, b: y.id) | x in F, y in F, "+band+"}", largeTables()))
		got := answerOf(must(engine.Evaluate(t.Context(), program, tables, engine.Options{}))(t)).rows
		if len(got) != 2*rows-3 {
			t.Fatalf("%s: %d rows, want %d", band, len(got), 2*rows-3)
		}
		for i, row := range got {
			if a, b := int64(i/2), int64(i/2+1+i%2); row[0].Int != a || row[1].Int != b {
				t.Fatalf("%s: row %d is %v, want %d and %d", band, i+1, row, a, b)
			}
		}
	}
}

func TestBoundFailsOnlyForPairsThatReachIt(t *testing.T) {
	tables := literal.Tables{intTable("R", "A", []int64{-1}, []int64{4}, []int64{9}), intTable("S", "A", []int64{0}, []int64{2}, []int64{3})}
	for query, want := range map[string]string{
		"count{ 1 | r in R, s in S, s.A < r.A and widen(s.A as float) >= sqrt(widen(r.A as float)) }": "3",
		"count{ 1 | s in S, r in R, s.A < r.A and widen(s.A as float) >= sqrt(widen(r.A as float)) }": "3",
		"count{ 1 | r in R, s in S, s.A > r.A and widen(s.A as float) >= sqrt(widen(r.A as float)) }": "not defined for -1",
		"count{ 1 | s in S, r in R, s.A > r.A and widen(s.A as float) >= sqrt(widen(r.A as float)) }": "not defined for -1",
		"count{ 1 | r in R, s in S, sqrt(widen(r.A + s.A as float)) > 0 and s.A < r.A }":              "not defined for -1",
	} {
		for _, options := range settings {
			run, err := engine.Evaluate(t.Context(), anf.Normalize(compile(t, query, tables)), load(t, tables), options)
			if err != nil && !strings.Contains(err.Error(), want) || err == nil && run.Result().Value(0, 0).String() != want {
				t.Errorf("%s with %+v: want %s, and the error is %v", query, options, want, err)
			}
		}
	}
}
