package semiring

import (
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/limit"
)

func TestSpelling(t *testing.T) {
	g := new(graph)
	e := New(g, configWith())
	either := g.sum(r(2), r(1))
	square, group := g.product(either, either), g.delta(g.sum(s(2), s(1)))
	for _, c := range []struct {
		model string
		node  node
		want  string
	}{
		{"how", g.product(s(3), either), "R[1]*S[3] + R[2]*S[3]"},
		{"how", g.sum(g.product(r(1), r(1)), g.product(r(1), r(1))), "2*R[1]^2"},
		{"how", square, "R[1]^2 + 2*R[1]*R[2] + R[2]^2"},
		{"how", g.sum(r(10), r(9), g.folded(r(1))), "1 + R[9] + R[10]"},
		{"how", g.product(group, r(1), g.delta(g.sum(s(1), s(2)))), "R[1]*delta(S[1] + S[2])^2"},
		{"how", g.delta(g.product(group)), "delta(S[1] + S[2])"},
		{"how", g.delta(r(1)), "delta(R[1])"},
		{"how", g.delta(g.sum(g.product(), g.product())), "1"},
		{"how", g.product(r(1), g.delta(g.sum())), "0"},
		{"trio", square, "R[1] + 2*R[1]*R[2] + R[2]"},
		{"trio", g.product(group, group), "delta(S[1] + S[2])"},
		{"why", square, "{R[1]} {R[1] R[2]} {R[2]}"},
		{"why", g.product(r(1), group), "{R[1] S[1]} {R[1] S[2]}"},
		{"why", g.folded(either), "{}"},
		{"minimal-why", square, "{R[1]} {R[2]}"},
		{"lineage", g.product(g.folded(either), s(3)), "R[0 1] S[2]"},
	} {
		for _, budget := range []int{notation.Complete, 10} {
			if got := textOf(t, e, c.model, c.node, budget); got != c.want {
				t.Errorf("%s with budget %d: got %s, want %s", c.model, budget, got, c.want)
			}
		}
	}
}

// polynomials is the semiring of nodes, which the symbolic models must not tell apart from a free one.
type polynomials struct{ *graph }

func (p polynomials) Zero() node           { return p.sum() }
func (p polynomials) One() node            { return p.product() }
func (p polynomials) Plus(a, b node) node  { return p.sum(a, b) }
func (p polynomials) Times(a, b node) node { return p.product(a, b) }
func (p polynomials) Delta(a node) node    { return p.delta(a) }

func TestLawsOfSymbols(t *testing.T) {
	for _, model := range []string{"how", "trio", "why", "minimal-why"} {
		g := new(graph)
		e := New(g, configWith())
		draw := func(rng *rand.Rand) node {
			return g.sum(g.product(r(1+rng.IntN(2)), r(1+rng.IntN(3))), []node{r(1), s(1), g.delta(s(1))}[rng.IntN(3)])
		}
		checkLaws(t, polynomials{g}, draw, func(a, b node) bool { return textOf(t, e, model, a, 0) == textOf(t, e, model, b, 0) })
	}
}

// rebuild turns a polynomial back into a circuit.
func (g *graph) rebuild(e notation.Expr) node {
	args := make([]node, len(e.Args))
	for i, arg := range e.Args {
		args[i] = g.rebuild(arg)
	}
	n, _ := strconv.Atoi(e.Text)
	switch e.Kind {
	case notation.Label:
		return row(e.Label.Table, e.Label.Row+1)
	case notation.Literal:
		return g.sum(slices.Repeat([]node{g.product()}, n)...)
	case notation.Sum:
		return g.sum(args...)
	case notation.Power:
		return g.product(slices.Repeat(args, n)...)
	case notation.Delta:
		return g.delta(args[0])
	case notation.Product:
		return g.product(args...)
	case notation.Infix, notation.Prefix, notation.Postfix, notation.Apply, notation.Elided, notation.Name, notation.Where:
	}
	panic("not a complete polynomial: " + exprText(e))
}

func TestPolynomialHasTheValueOfTheCircuit(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for range 1500 {
		g := new(graph)
		e, n := New(g, configWith()), g.random(rng, 12, 4)
		for model, most := range map[string]uint64{"how": 5, "trio": 2} {
			var copies [2][4]uint64
			for i := range 8 {
				copies[i/4][i%4] = rng.Uint64N(most)
			}
			leaf := func(table, row int) uint64 { return copies[table][row] }
			expr := answerOf(t, e, model, n, notation.Complete).(notation.Polynomial).Expr
			if got, want := plainly(g, naturals{}, g.rebuild(expr), leaf), plainly(g, naturals{}, n, leaf); got != want {
				t.Fatalf("%s %s is %d at %v, want %d", model, exprText(expr), got, copies, want)
			}
		}
	}
}

// witnessSets is why by its definition, on sets of rows as bits.
type witnessSets struct{}

func (witnessSets) Zero() map[int]bool { return map[int]bool{} }
func (witnessSets) One() map[int]bool  { return map[int]bool{0: true} }

func (witnessSets) Plus(a, b map[int]bool) map[int]bool {
	both := maps.Clone(a)
	maps.Copy(both, b)
	return both
}

func (witnessSets) Times(a, b map[int]bool) map[int]bool {
	pairs := map[int]bool{}
	for x := range a {
		for y := range b {
			pairs[x|y] = true
		}
	}
	return pairs
}

func TestWitnessesFollowTheDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for range 1000 {
		g := new(graph)
		e, n := New(g, configWith()), g.random(rng, 14, 5)
		why := plainly(g, witnessSets{}, n, func(table, row int) map[int]bool { return map[int]bool{1 << (table*5 + row): true} })
		all := slices.Sorted(maps.Keys(why))
		minimal := slices.DeleteFunc(slices.Clone(all), func(x int) bool {
			return slices.ContainsFunc(all, func(y int) bool { return y != x && x&y == y })
		})
		for model, want := range map[string][]int{"why": all, "minimal-why": minimal} {
			for _, budget := range []int{notation.Complete, 4} {
				answer := answerOf(t, e, model, n, budget).(notation.Witnesses)
				got := witnessBits(answer)
				if answer.More == "" && !slices.Equal(got, want) || slices.ContainsFunc(got, func(x int) bool { return !slices.Contains(want, x) }) {
					t.Fatalf("%s with budget %d: got %b, want %b", model, budget, got, want)
				}
				if more, err := strconv.Atoi(answer.More); err == nil && len(got)+more != len(want) {
					t.Fatalf("%s: %d sets and %d more, want %d", model, len(got), more, len(want))
				}
			}
		}
	}
}

func witnessBits(w notation.Witnesses) []int {
	sets := make([]int, len(w.Sets))
	for i, set := range w.Sets {
		for _, l := range set {
			sets[i] |= 1 << (l.Table*5 + l.Row)
		}
	}
	slices.Sort(sets)
	return sets
}

func TestBudgetBoundsTheWork(t *testing.T) {
	const rows = 50000
	g := new(graph)
	e := New(g, configWith())
	join := g.sumOver(rows, func(i int) node { return g.product(r(i), s(i)) })
	cross := g.product(g.sumOver(rows, r), g.sumOver(rows, s))
	alike := g.product(g.delta(g.sum(r(1), r(2))), g.delta(g.sum(r(1), r(3))))
	for _, c := range []struct {
		model string
		node  node
		want  string
	}{
		{"how", g.delta(join), "delta(R[1]*S[1] + R[2]*S[2] + …49998)"},
		{"how", g.sum(join, join), "R[1]*S[1] + R[2]*S[2] + …99998"},
		{"how", cross, "(R[1] + R[2] + R[3] + R[4] + …49996)*(S[1] + …49999)"},
		{"how", g.product(g.delta(join), alike), "delta(R[1] + …1)*delta(R[1] + …1)*delta(R[1]*S[1] + …49999)"},
		{"trio", cross, "R[1]*S[1] + R[2]*S[1] + …2499999998"},
		{"why", cross, "{R[1] S[1]} {R[2] S[1]} …some"},
		{"why", g.sumOver(100, r), "{R[1]} {R[2]} {R[3]} {R[4]} …96"},
	} {
		g.visits.Store(0)
		if got := textOf(t, e, c.model, c.node, 4); got != c.want || g.visits.Load() > 3000 {
			t.Errorf("%s: got %.200s in %d visits, want %s", c.model, got, g.visits.Load(), c.want)
		}
	}
}

func TestCutMinimalWhyIsStillMinimal(t *testing.T) {
	g := new(graph)
	n := g.sum(g.sumOver(5000, func(i int) node { return g.product(r(1), s(i)) }), r(1))
	if got := textOf(t, New(g, configWith()), "minimal-why", n, 4); got != "{R[1]}" {
		t.Errorf("got %s", got)
	}
}

func TestExplosions(t *testing.T) {
	g := new(graph)
	e := New(g, configWith())
	cross := g.product(g.sumOver(10000, r), g.sumOver(10000, s))
	doubled := r(1)
	for i := range 100 {
		doubled = g.sum(g.product(doubled, r(i+2)), g.product(doubled, s(i+2)))
	}
	power := g.product(slices.Repeat([]node{g.sum(r(1), r(2))}, 70)...)
	for _, c := range []struct {
		model string
		node  node
		want  string
	}{
		{"how", cross, "R[10000])*(S[1] + "},
		{"why", cross, "error: why of a row multiplies out to 200000000 labels, and the limit is 10000000; use -p how"},
		{"trio", cross, "error: trio of a row multiplies out to 200000000 labels"},
		{"how", doubled, "error: how of a row takes about 3.8e+30 labels even when factored"},
		{"counting", doubled, "1267650600228229401496703205376"},
		{"lineage", doubled, "99 100] S[1 2 "},
		{"why", power, "{R[1]} {R[1] R[2]} {R[2]}"},
		{"trio", power, "R[1] + 1180591620717411303422*R[1]*R[2] + R[2]"},
	} {
		if got := textOf(t, e, c.model, c.node, notation.Complete); !strings.Contains(got, c.want) {
			t.Errorf("%s: got %.200s, want %s", c.model, got, c.want)
		}
	}
	if got := textOf(t, e, "how", doubled, 8); len(got) > 500 || !strings.Contains(got, "…") {
		t.Errorf("with a budget: got %.600s", got)
	}
}

func TestMemoryLimit(t *testing.T) {
	g := new(graph)
	cross := g.product(g.sumOver(2000, r), g.sumOver(2000, s))
	_, err := New(g, configWith()).Answer(limit.WithMemory(t.Context(), 64<<20), "why", cross, notation.Complete)
	if _, ok := errors.AsType[*limit.MemoryError](err); !ok {
		t.Errorf("got %v", err)
	}
}

func TestMinimalWhyOfLongWitnesses(t *testing.T) {
	const depth = 150
	g, n := new(graph), r(1)
	for i := 2; i <= depth; i++ {
		n = g.sum(g.product(n, s(i)), r(i))
	}
	sets := answerOf(t, New(g, configWith()), "minimal-why", g.sum(n, s(2)), notation.Complete).(notation.Witnesses).Sets
	if len(sets) != depth || len(sets[0]) != depth-1 {
		t.Errorf("got %d sets, the first of %d rows", len(sets), len(sets[0]))
	}
}
