package semiring

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/traced/internal/semiring/chance"
)

func checkProbability(t *testing.T, e *Evaluator, n node, want float64) {
	t.Helper()
	text := textOf(t, e, "probability", n, notation.Complete)
	if got, err := strconv.ParseFloat(text, 64); err != nil || !(math.Abs(got-want) <= 1e-10*want) {
		t.Fatalf("probability of %.300s is %s, want %v", textOf(t, e, "how", n, 50), text, want)
	}
}

// overWorlds adds up the chances of the sets of rows of R and S in which n holds.
func overWorlds(g *graph, n node, chances [][]float64) (p float64) {
	all := slices.Concat(chances...)
	for world := range 1 << len(all) {
		weight := 1.0
		for i, q := range all {
			weight *= []float64{1 - q, q}[world>>i&1]
		}
		if weight > 0 && plainly(g, boolean{}, n, func(table, row int) bool { return world>>(table*len(chances[0])+row)&1 == 1 }) {
			p += weight
		}
	}
	return p
}

// randomJoin returns a sum of products of rows, which is dense enough to be a product now and then.
func (g *graph) randomJoin(rng *rand.Rand, rows int) node {
	width := 1 + rng.IntN(rows)
	return g.sumOver(1+rng.IntN(12), func(int) node {
		factors := []node{r(1 + rng.IntN(width)), s(1 + rng.IntN(width)), row(rng.IntN(2), 1+rng.IntN(rows))}
		return g.product(factors[:2+rng.IntN(5)/4]...)
	})
}

func TestProbabilityIsTheSumOverWorlds(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for i := range 1500 {
		chances := [][]float64{make([]float64, 4), make([]float64, 4)}
		for j := range 8 {
			chances[j/4][j%4] = min(max(rng.Float64()*1.2-0.1, 0), 1)
		}
		g := new(graph)
		wide := func(table int) node { return g.sumOver(130, func(int) node { return row(table, 1+rng.IntN(2)) }) }
		n := g.random(rng, 16, 4)
		switch i % 10 {
		case 0, 1, 2, 3:
			n = g.randomJoin(rng, 4)
		case 4:
			n = g.product(g.randomJoin(rng, 4), g.delta(g.randomJoin(rng, 4)))
		case 5:
			n = g.product(r(1+rng.IntN(4)), g.delta(wide(0)), g.sum(wide(rng.IntN(2)), s(1+rng.IntN(4))))
		}
		checkProbability(t, New(g, configWith(floats(chances[0]...), floats(chances[1]...))), n, overWorlds(g, n, chances))
	}
}

func uniform(p float64, rows int) *column { return floats(slices.Repeat([]float64{p}, rows)...) }

// anyOf is the chance of at least one of n independent events.
func anyOf(n int, p float64) float64 { return -math.Expm1(float64(n) * math.Log1p(-p)) }

func TestLargeQueriesThatHaveAClosedForm(t *testing.T) {
	for _, p := range []float64{0.01, 1e-30} {
		g := new(graph)
		e := New(g, configWith(uniform(p, 20000), uniform(p, 20000), uniform(p, 20000)))
		pairs := func(n int, term func(i, j int) node) node {
			return g.sumOver(n*n, func(k int) node { return term((k-1)/n+1, (k-1)%n+1) })
		}
		star := g.sumOver(20000, func(i int) node { return g.product(r(i), s(1+i%50)) })
		checkProbability(t, e, g.delta(star), anyOf(50, p*anyOf(400, p)))
		snowflake := g.sumOver(20000, func(i int) node { return g.product(r(i), s(1+i%1000), row(2, 1+i%10)) })
		checkProbability(t, e, snowflake, anyOf(10, p*anyOf(100, p*anyOf(20, p))))
		cross := pairs(150, func(i, j int) node { return g.product(r(i), s(j)) })
		checkProbability(t, e, cross, anyOf(150, p)*anyOf(150, p))
		selfJoin := pairs(150, func(i, j int) node { return g.product(r(i), r(j)) })
		checkProbability(t, e, selfJoin, anyOf(150, p))
		nested := pairs(150, func(i, j int) node { return g.product(r(i), row(2, 1+i%10), s(j), row(3, i+j)) })
		checkProbability(t, e, nested, anyOf(10, p*anyOf(15, p))*anyOf(150, p))
		byKey := g.sumOver(20, func(k int) node {
			return pairs(30, func(i, j int) node { return g.product(row(2, k), r(30*k+i), s(30*k+j)) })
		})
		checkProbability(t, e, byKey, anyOf(20, p*anyOf(30, p)*anyOf(30, p)))
		union := r(1)
		for i := 2; i <= 5000; i++ {
			union = g.sum(union, r(i))
		}
		checkProbability(t, e, union, anyOf(5000, p))
	}
}

func TestChainIsSolvedThroughTheCache(t *testing.T) {
	const rows, p = 2000, 0.01
	g := new(graph)
	chain := g.sumOver(rows-1, func(i int) node { return g.product(r(i), r(i+1)) })
	absent, present := 1.0, 0.0 // the chance of no two neighbours so far, by the last row
	for range rows {
		absent, present = (absent+present)*(1-p), absent*p
	}
	checkProbability(t, New(g, configWith(uniform(p, rows))), chain, 1-absent-present)
}

func (g *graph) tangle(rows, terms int) node {
	rng := rand.New(rand.NewPCG(6, 6))
	return g.sumOver(terms, func(int) node { return g.product(r(1+rng.IntN(rows)), s(1+rng.IntN(rows))) })
}

func TestPastTheBudget(t *testing.T) {
	g := new(graph)
	n, config := g.tangle(200, 2000), configWith(uniform(0.02, 200), uniform(0.02, 200))
	if got := textOf(t, New(g, config), "probability", n, 0); !strings.Contains(got, "budget of 20048000 steps; --samples") {
		t.Errorf("got %s", got)
	}
	config.Samples = 500
	e := New(g, config)
	if got, ok := answerOf(t, e, "probability", n, 0).(notation.Estimate); !ok || got.Samples != 500 || got.Low >= got.High {
		t.Errorf("got %+v", got)
	}
	checkProbability(t, e, g.product(r(1), s(1)), 0.0004)
}

func TestIntervalCoversTheProbability(t *testing.T) {
	const runs = 200
	g := new(graph)
	tangle := g.tangle(8, 24)
	for _, c := range []struct {
		node node
		p    float64
	}{{tangle, 0.3}, {tangle, 0.1}, {tangle, 1e-9}, {g.product(tangle, g.sum(r(1), s(2))), 0.3}} {
		chances := uniform(c.p, 8).Floats
		space := chance.NewSpace(g, [][]float64{chances, chances})
		want, err := space.Exact(t.Context(), c.node)
		if err != nil {
			t.Fatal(err)
		}
		covered, mean := 0, 0.0
		for seed := range uint64(runs) {
			got, err := space.Estimate(t.Context(), c.node, 400, seed)
			if again, _ := space.Estimate(t.Context(), c.node, 400, seed); err != nil || again != got || got.High-got.Low > want/2 {
				t.Fatalf("at p=%v: %+v, then %+v, error %v; want %v", c.p, got, again, err, want)
			}
			mean += got.Value / runs
			if got.Low <= want*(1+1e-12) && want <= got.High*(1+1e-12) {
				covered++
			}
		}
		if covered < runs*9/10 || math.Abs(mean-want) > want/50 {
			t.Errorf("at p=%v: %d of %d intervals hold %v, and the mean is %v", c.p, covered, runs, want, mean)
		}
	}
}
