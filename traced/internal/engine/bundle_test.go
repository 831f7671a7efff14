package engine_test

import (
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/answer/circuit/valuation"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/traced/internal/engine"
)

// bundling makes the engine bundle every join that can be.
var bundling = engine.Options{Threads: 1, Batch: 1}

var bundledConditions = []string{
	"r.g = s.g", "r.g = s.g and r.k < s.k", "r.k >= s.k and s.v > -7", "r.g = s.g and r.w <> s.w", "abs(r.k - s.k) <= 6",
	"r.k <= s.k and s.k < r.k + 20 and s.k <> r.v and r.g + s.g <> 2", "s.w > r.w and r.v < s.v",
	"r.k <= s.k + 3 and s.k - 20 < r.k and r.v <> 1 + s.k",
	"r.v < s.v and r.k <> s.k and r.g <> s.g", "abs(r.k - s.k) > 4 or r.g = s.g", "r.k + s.k >= 20 and abs(r.v - s.k) <> 9",
}

// bundledUses are programs in which ON stands for a condition between r and s.
var bundledUses = []string{
	"{(n: count{ 1 | r in R, s in S, ON }, m: count{ s.v | r in R, s in S, ON }, t: total{ r.v * s.v - r.k | r in R, s in S, ON })}",
	`{(k: g.key.k, a: total{ x.a | x in g.rows }, b: max{ x.b | x in g.rows }, c: min{ x.c | x in g.rows }) |
		g in group({(k: r.g + s.g, a: 1.5 * s.v + r.v, b: s.v, c: if r.v > 0 then s.w else r.w) | r in R, s in S, ON} by k)}`,
	"distinct({(a: r.g, b: s.v > 0) | r in R, s in S, ON})",
	"{(k: r.k, n: min{ s.f | s in S, ON }) | r in R, exists({ s | s in S, ON })}",
	"{(a: x.a, b: x.b) | x in order({(a: r.k, b: s.v) | r in R, s in S, ON} limit 5 offset 2)}",
	"{(a: x.a, b: x.b) | x in order({(a: r.v, g: s.g, b: s.k) | r in R, s in S, ON} by g desc, a limit 4)}",
	"{(k: r.k, v: x.v) | r in R, x in order({s | s in S, ON} by g limit 2)}",
	`{(k: g.key.k, n: count{ 1 | x in g.rows }, v: total{ x.v | x in g.rows }, m: max{ x.v | x in g.rows }) | g in group(
		{(k: r.g, v: y) | r in R, y in (let m = {s.v | s in S, ON} in m union (if empty(m) then {100} else {}))} by k)}`,
	"{(k: g.key.k, v: sum{ x.v | x in g.rows }) | g in group({(k: q.g, v: s.v * q.v) | r in R, r.v > 4, s in S, ON, q in R, q.g = r.g} by k)}",
	"{x.a | x in order({(a: q.k + s.k) | r in R, r.v > 4, s in S, ON, q in R, q.g = s.g} limit 3)}",
	"{(a: total{ s.f | r in R, s in S, ON }, b: sum{ r.f | r in R, s in S, ON }, c: total{ s.f * 0.1 | r in R, s in S, ON })}",
	"{(k: r.k, f: total{ if s.v > 0 then s.f else r.f | s in S, ON }, m: max{ r.v * s.v | s in S, ON }, n: min{ r.v - s.k | s in S, ON }) | r in R}",
	"{(f: total{ s.f | r in R, r.v > 4, s in S, ON, q in R, q.g = r.g }, g: total{ q.f | r in R, r.v > 4, s in S, ON, q in R, q.g = r.g })}",
	"{(a: x.a, b: x.b) | x in order({(a: r.g, b: s.v, c: s.w) | r in R, s in S, ON} by b desc, a, c limit 7 offset 1)}",
	"{(k: r.k, w: x.w) | r in R, x in order({s | s in S, ON} by v desc limit 2)}",
	`{(k: x.k, v: x.v) | x in order({(k: r.g, v: -y) | r in R, y in (let m = {s.v | s in S, ON} in m union (if empty(m) then {100} else {})),
		y % 3 <> 0} by k, v limit 9)}`,
	"{(k: r.k, t: total{ (r.v - s.v) * (1.5 * s.k - r.g) + s.v | s in S, ON }, n: count{ s.k * r.v + s.v | s in S, ON }) | r in R}",
	"{(a: total{ abs(r.v - s.v) | r in R, s in S, ON }, b: sum{ if r.v > s.v then s.k else 1 | r in R, s in S, ON })}",
	`{(t: total{ y * y + r.k * y | r in R, y in (let m = {s.v | s in S, ON} in m union (if empty(m) then {100} else {})), y >= r.v })}`,
	"let b = {(g: r.g, v: s.v) | r in R, s in S, ON} union {(g: r.g, v: r.k - 20) | r in R} in {(k: q.k, m: max{ x.v | x in b, x.g = q.g }) | q in R}",
	"{(k: r.k, m: max{ if s.g = 1 then s.v else if s.g = 2 then s.k else 0 | s in S, ON }) | r in R}",
	"{(m: min{ x.v | r in R, x in {s | s in S, ON} union {q | q in R, q.g = r.g} union {(k: r.k, g: r.g, v: r.v, f: r.f, w: r.w)} })}",
}

func isBundled(t *testing.T, run *engine.Run) bool { return must(run.Listed(t.Context()))(t) != run }

func TestBundledJoinsAgreeWithLiteralInterpreter(t *testing.T) {
	t.Parallel()
	for i, use := range bundledUses {
		for k, condition := range bundledConditions {
			if (i+k)%2 == 1 && *seeds <= 200 {
				continue
			}
			query := strings.ReplaceAll(use, "ON", condition)
			tables := mediumTables(rand.New(rand.NewPCG(uint64(i), uint64(k)+*firstSeed)), 16)
			program := anf.Normalize(compile(t, query, tables))
			run := must(engine.Evaluate(t.Context(), program, load(t, tables), bundling))(t)
			if err := sameResult(run, must(literal.Eval(program.Expr(), tables))(t)); err != nil || !isBundled(t, run) {
				t.Errorf("%s is bundled: %t; %v", query, isBundled(t, run), err)
			}
			if i > 1 { // the others have unions, or no sum
				continue
			}
			for column := range run.Result().Type().Fields {
				got := must(run.Result().Overcounts(t.Context(), 0, column))(t)
				if want := must(must(run.Listed(t.Context()))(t).Result().Overcounts(t.Context(), 0, column))(t); !slices.Equal(got, want) {
					t.Errorf("%s counts %v twice in column %d, want %v", query, got, column+1, want)
				}
			}
		}
	}
}

// An outer join may be bundled for as long as the test after it stops all its pairs.
func TestBundlesNeverReachTheResult(t *testing.T) {
	t.Parallel()
	const query = "{(k: r.k, v: y) | r in R, y in (let m = {s.v | s in S, r.g = s.g} in m union (if empty(m) then {100} else {})), y > 8} union {(k: 0, v: 0)}"
	bundled := map[bool]bool{}
	for seed := range uint64(12) {
		tables := mediumTables(rand.New(rand.NewPCG(seed, 0)), 8)
		program := anf.Normalize(compile(t, query, tables))
		run := must(engine.Evaluate(t.Context(), program, load(t, tables), bundling))(t)
		bundled[isBundled(t, run)] = true
		if err := errors.Join(sameResult(run, must(literal.Eval(program.Expr(), tables))(t)), adaptsLikeAFreshRun(t, query, seed, 8, bundling)); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
	if len(bundled) < 2 {
		t.Errorf("the join is bundled: %v, want both", bundled)
	}
}

func TestAdaptingBundledJoins(t *testing.T) {
	t.Parallel()
	for i, use := range bundledUses {
		query := strings.ReplaceAll(use, "ON", bundledConditions[(i+int(*firstSeed))%len(bundledConditions)])
		if err := adaptsLikeAFreshRun(t, query, *firstSeed, 20, bundling); err != nil {
			t.Errorf("%s: %v", query, err)
		}
	}
}

// counting is the semiring of the natural numbers.
type counting struct{}

func (counting) Zero() int64            { return 0 }
func (counting) One() int64             { return 1 }
func (counting) Plus(a, b int64) int64  { return a + b }
func (counting) Times(a, b int64) int64 { return a * b }

func TestJoinOfMorePairsThanCanBeListed(t *testing.T) {
	tables, n := read(t, largeTables()), int64(len(largeTables()[0].Rows))
	ctx := limit.WithMemory(t.Context(), 1<<30)
	evaluate := func(query string) *engine.Run {
		return must(engine.Evaluate(ctx, anf.Normalize(compile(t, query, largeTables())), tables, engine.Options{}))(t)
	}
	pairs := n * (n - 1) / 2
	for query, want := range map[string]*big.Int{
		"count{ 1 | x in F, y in F, x.id < y.id }":                            big.NewInt(pairs),
		"sum{ y.id - 1 | x in F, y in F, x.id < y.id }":                       big.NewInt((n-1)*n*(2*n-1)/6 - pairs),
		"count{ 1 | x in F, y in F, z in F, w in F, v in F }":                 new(big.Int).Exp(big.NewInt(n), big.NewInt(5), nil),
		"sum{ p.id | p in order({y | x in F, y in F, x.id < y.id} limit 4) }": big.NewInt(1 + 2 + 3 + 4),
	} {
		if got := evaluate(query).Result().Value(0, 0); got.Digits().Cmp(want) != 0 {
			t.Errorf("%s is %v, want %v", query, got, want)
		}
	}

	// The first row is in every term, which are more than 32 bits count.
	usages := must(evaluate("count{ 1 | z in F, z.id = 0, w in F, w.id < 2, x in F, y in F }").Result().Usages(ctx, 0, []int{0}))(t)
	if got := usages[0].Times; got[0] != 2*n*n || got[2] != 2*(2*n-1) {
		t.Errorf("the first and third row are in %d and %d terms, want %d and %d", got[0], got[2], 2*n*n, 2*(2*n-1))
	}

	run := evaluate("distinct({0 | x in F, y in F, x.id < y.id})")
	// With row i counted i times, the pairs count the sum of all products of two different numbers.
	copies := valuation.New(counting{}, run.Circuit(), func(_, row int) (int64, error) { return int64(row), nil })
	if got, want := must(copies.Value(ctx, run.Result().How(0)))(t), (pairs*pairs-(n-1)*n*(2*n-1)/6)/2; got != want {
		t.Errorf("how counts %d, want %d", got, want)
	}
	last := run.Circuit().Child(run.Circuit().Child(run.Result().How(0), 0), 1) // the rows that the first is joined with
	if got, _ := run.Circuit().(circuit.Blocked).Addends(last, 3); got != int(n)-4 {
		t.Errorf("the first row's sum has %d addends after three, want %d", got, n-4)
	}
	if got := run.Result().Lineage(0).Rows(0, label.WholeRow); !got.Equal(label.Range(0, int(n))) {
		t.Errorf("the lineage has %d rows, want all", got.Len())
	}
	if _, err := evaluate("count{ 1 | x in F, y in F }").Listed(ctx); !strings.Contains(fmt.Sprint(err), "needs them one by one") {
		t.Errorf("listing the pairs: the error is %v", err)
	}
}
