package semiring

import (
	"context"
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"reflect"
	"strings"
	"sync"
	"testing"

	"github.com/provq/provq/internal/answer/circuit/valuation"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/answer/provenance"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/whole"
)

func checkLaws[T any](t *testing.T, sr valuation.Semiring[T], draw func(*rand.Rand) T, same func(a, b T) bool) {
	t.Helper()
	rng, zero, one, delta := rand.New(rand.NewPCG(1, 1)), sr.Zero(), sr.One(), valuation.DeltaOf(sr)
	pick := func() T { return []T{zero, one, draw(rng), draw(rng), draw(rng)}[rng.IntN(5)] }
	for range 300 {
		a, b, c := pick(), pick(), pick()
		for law, sides := range map[string][2]T{
			"a+b = b+a":         {sr.Plus(a, b), sr.Plus(b, a)},
			"ab = ba":           {sr.Times(a, b), sr.Times(b, a)},
			"(a+b)+c = a+(b+c)": {sr.Plus(sr.Plus(a, b), c), sr.Plus(a, sr.Plus(b, c))},
			"(ab)c = a(bc)":     {sr.Times(sr.Times(a, b), c), sr.Times(a, sr.Times(b, c))},
			"a(b+c) = ab+ac":    {sr.Times(a, sr.Plus(b, c)), sr.Plus(sr.Times(a, b), sr.Times(a, c))},
			"a+0 = a":           {sr.Plus(a, zero), a},
			"a1 = a":            {sr.Times(a, one), a},
			"a0 = 0":            {sr.Times(a, zero), zero},
			"delta(0) = 0":      {delta(zero), zero},
			"delta(1+1) = 1":    {delta(sr.Plus(one, one)), one},
			"delta twice":       {delta(delta(a)), delta(a)},
		} {
			if !same(sides[0], sides[1]) {
				t.Fatalf("%T breaks %s at a=%v b=%v c=%v", sr, law, a, b, c)
			}
		}
	}
}

func equal[T comparable](a, b T) bool { return a == b }

// naturals has no Delta of its own.
type naturals struct{}

func (naturals) Zero() uint64             { return 0 }
func (naturals) One() uint64              { return 1 }
func (naturals) Plus(a, b uint64) uint64  { return a + b }
func (naturals) Times(a, b uint64) uint64 { return a * b }

func TestLawsOfValues(t *testing.T) {
	sixteenths := func(rng *rand.Rand) float64 { return float64(rng.IntN(17)) / 16 }
	checkLaws(t, counting{}, func(rng *rand.Rand) whole.Int { return whole.Of(rng.Int64() >> rng.IntN(63)) },
		func(a, b whole.Int) bool { return a.Compare(b) == 0 })
	checkLaws(t, tropical{}, func(rng *rand.Rand) cost { return cost{digits: whole.Of(int64(rng.Uint64()))} },
		func(a, b cost) bool { return a.infinite == b.infinite && a.digits.Compare(b.digits) == 0 })
	checkLaws(t, boolean{}, func(rng *rand.Rand) bool { return rng.IntN(2) == 0 }, equal)
	checkLaws(t, floatTropical{}, sixteenths, equal)
	checkLaws(t, viterbi{}, sixteenths, equal)
	checkLaws(t, security{4}, func(rng *rand.Rand) int { return rng.IntN(4) }, equal)
	checkLaws(t, naturals{}, (*rand.Rand).Uint64, equal)
}

func TestEvaluateFollowsTheDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	leaf := func(table, row int) uint64 { return uint64(table*7 + row) }
	for range 500 {
		g := new(graph)
		n := g.random(rng, 25, 4)
		got, err := valuation.New(naturals{}, g, func(table, row int) (uint64, error) { return leaf(table, row), nil }).Value(t.Context(), n)
		if want := plainly(g, naturals{}, n, leaf); got != want || err != nil {
			t.Fatalf("got %d, %v; want %d", got, err, want)
		}
	}
}

func TestEvaluateReturnsTheLeafsError(t *testing.T) {
	g, fault := new(graph), errors.New("no value")
	_, err := valuation.New(naturals{}, g, func(_, _ int) (uint64, error) { return 0, fault }).Value(t.Context(), g.sum(r(1), r(2)))
	if !errors.Is(err, fault) {
		t.Errorf("got %v", err)
	}
}

func TestValuedModels(t *testing.T) {
	g := new(graph)
	n := g.sum(g.product(r(1), s(1)), g.product(r(2), s(1)))
	holed := ints(1, 0)
	holed.NullMask()[1] = true
	for _, c := range []struct {
		model   string
		node    node
		columns []*column
		want    string
	}{
		{"counting", n, nil, "2"},
		{"counting", n, []*column{decimals(1, 20, 30)}, "5"},
		{"counting", n, []*column{ints(math.MaxInt64, math.MaxInt64), ints(10)}, "184467440737095516140"},
		{"counting", g.delta(n), []*column{ints(4, 5)}, "1"},
		{"boolean", n, []*column{ints(0, 1)}, "true"},
		{"boolean", n, []*column{ints(1, 1), texts("FALSE")}, "false"},
		{"tropical", n, []*column{decimals(1, 1, 7), decimals(2, 20)}, "0.30"},
		{"tropical", n, []*column{ints(math.MaxInt64, math.MaxInt64), decimals(1, 15)}, "9223372036854775808.5"},
		{"tropical", n, []*column{floats(2.5, -1), ints(3)}, "2"},
		{"tropical", g.delta(n), []*column{ints(4, 5)}, "4"},
		{"tropical", g.sum(), nil, "inf"},
		{"viterbi", n, []*column{decimals(1, 9, 5), floats(0.8)}, "0.72"},
		{"security", n, []*column{texts("high", "low"), texts("mid")}, "mid"},
		{"security", g.delta(n), []*column{texts("high", "high")}, "high"},
		{"security", g.folded(n), []*column{texts("high", "high")}, "low"},
		{"probability", n, []*column{floats(0.5, 0.5), decimals(1, 8)}, "0.6"},

		{"counting", n, []*column{holed}, "error: the annotation R[2].p is missing, but counting needs a whole number that is not negative"},
		{"counting", n, []*column{ints(1, -1)}, "error: the annotation R[2].p is -1, but counting needs a whole number that is not negative"},
		{"counting", n, []*column{floats(1, 0.5)}, "error: the annotation R[2].p is 0.5, but counting needs a whole number that is not negative"},
		{"boolean", n, []*column{ints(1, 2)}, "error: the annotation R[2].p is 2, but boolean needs true, false, 1 or 0"},
		{"tropical", n, []*column{texts("1.5", "free")}, `error: the annotation R[2].p is "free", but tropical needs a number`},
		{"viterbi", n, []*column{floats(1, math.NaN())}, "error: the annotation R[2].p is NaN, but viterbi needs a number from 0 to 1"},
		{"probability", n, []*column{ints(1, 1), decimals(1, 15)}, "error: the annotation S[1].p is 1.5, but probability needs a number from 0 to 1"},
		{"security", n, []*column{texts("low", "top")}, `error: the annotation R[2].p is "top", but security needs one of the --levels low, mid, high`},
		{"where", n, nil, `error: "where" is not a model of rows`},
	} {
		if got := textOf(t, New(g, configWith(c.columns...)), c.model, c.node, notation.Complete); got != c.want {
			t.Errorf("%s: got %s, want %s", c.model, got, c.want)
		}
	}
}

func TestValidate(t *testing.T) {
	for _, c := range []struct {
		model  string
		change func(*Config)
		want   string
	}{
		{"viterbi", func(*Config) {}, "R[2].p is 7"},
		{"viterbi", func(c *Config) { c.Deleted = []label.Rows{label.Range(1, 2)} }, ""},
		{"how", func(*Config) {}, ""},
		{"probability", func(c *Config) { c.HowExact = false }, "needs an exact how"},
		{"probability", func(c *Config) { c.Samples = -1 }, "--samples is -1"},
		{"security", func(c *Config) { c.Levels = nil }, "--levels public"},
		{"security", func(c *Config) { c.Levels = []string{"1", "7", "1"} }, `names "1" twice`},
		{"security", func(c *Config) { c.Levels = []string{"1", "7"} }, ""},
	} {
		config := configWith(ints(1, 7))
		c.change(&config)
		err := New(new(graph), config).Validate(t.Context(), c.model)
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.model, err, c.want)
		}
	}
}

func TestCountingRepeatedSquares(t *testing.T) {
	g := new(graph)
	e, n := New(g, configWith()), g.sum(r(1), r(2))
	for i := 1; i <= 40; i++ {
		n = g.product(n, n)
		if i == 10 && textOf(t, e, "counting", n, 0) != new(big.Int).Lsh(big.NewInt(1), 1024).String() {
			t.Error("the count is not 2^1024")
		}
	}
	if got := textOf(t, e, "counting", n, 0); !strings.Contains(got, "more than a million digits") {
		t.Errorf("got %.80s", got)
	}
	if got := textOf(t, e, "counting", g.delta(n), 0); got != "1" {
		t.Errorf("its delta is %.80s", got)
	}
}

func TestSharedNodeIsReadOnceForAllRows(t *testing.T) {
	const rows = 2000
	g := new(graph)
	shared := g.delta(g.sumOver(rows, s))
	for _, model := range []string{"how", "trio", "counting", "viterbi", "probability"} {
		for _, own := range []func(int) node{r, s} {
			e := New(g, configWith(floats(make([]float64, rows)...), floats(make([]float64, rows)...)))
			g.visits.Store(0)
			for i := 1; i <= rows; i++ {
				answerOf(t, e, model, g.product(own(i), shared), notation.Complete)
			}
			if visits := g.visits.Load(); visits > 30*rows {
				t.Errorf("%s visited %d nodes for %d rows", model, visits, rows)
			}
		}
	}
}

func TestConcurrentAnswersAgree(t *testing.T) {
	g := new(graph)
	shared := g.delta(g.sumOver(200, s))
	nodes := []node{g.product(r(1), shared), g.product(s(1), shared), g.sum(r(1), shared)}
	config := configWith(ints(1), ints(make([]int64, 200)...))
	config.Levels = []string{"0", "1"}
	e := New(g, config)
	var running sync.WaitGroup
	for _, m := range provenance.OfRows() {
		for _, n := range nodes {
			want := answerOf(t, New(g, config), m.Name, n, notation.Complete)
			for range 3 {
				running.Go(func() {
					if got, err := e.Answer(t.Context(), m.Name, n, notation.Complete); !reflect.DeepEqual(got, want) {
						t.Errorf("%s differs: %v", m.Name, err)
					}
				})
			}
		}
	}
	running.Wait()
}

func TestEveryModelStopsWithItsContext(t *testing.T) {
	g := new(graph)
	n := g.sumOver(10000, r)
	config := configWith(ints(make([]int64, 10000)...))
	config.Levels = []string{"0"}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, m := range provenance.OfRows() {
		e := New(g, config)
		if err := e.Validate(t.Context(), m.Name); err != nil {
			t.Fatal(err)
		}
		if _, err := e.Answer(ctx, m.Name, n, notation.Complete); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", m.Name, err)
		}
	}
}
