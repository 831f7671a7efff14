package semiring

import (
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/answer/notation"
)

const (
	factRows = 1_000_000
	dimRows  = 10_000
)

// groupedJoin is delta(sum of fact[i]*dim[j]) for each group of a join, answered from two columns as
// a trace would answer it.
type groupedJoin struct {
	size int
	dims []int32
}

const (
	groupGate = iota
	sumGate
	pairGate
	factGate
	dimGate
)

func newGroupedJoin(groups int) *groupedJoin {
	rng := rand.New(rand.NewPCG(7, 7))
	j := &groupedJoin{size: factRows / groups, dims: make([]int32, factRows)}
	for i := range j.dims {
		j.dims[i] = int32((i/j.size*31 + rng.IntN(40)) % dimRows)
	}
	return j
}

func (j *groupedJoin) Node(n node) (circuit.Kind, int) {
	switch n.Gate {
	case groupGate:
		return circuit.Delta, 1
	case sumGate:
		return circuit.Sum, j.size
	case pairGate:
		return circuit.Product, 2
	}
	return circuit.Row, 0
}

func (j *groupedJoin) Child(n node, i int) node {
	switch {
	case n.Gate == groupGate:
		return node{Gate: sumGate, Index: n.Index}
	case n.Gate == sumGate:
		return node{Gate: pairGate, Index: n.Index*int32(j.size) + int32(i)}
	case i == 0:
		return node{Gate: factGate, Index: n.Index}
	}
	return node{Gate: dimGate, Index: j.dims[n.Index]}
}

func (j *groupedJoin) Row(n node) (table, row int) { return int(n.Gate - factGate), int(n.Index) }

func benchmarkJoin(b *testing.B, groups, budget int, models ...string) {
	join, config := newGroupedJoin(groups), configWith(uniform(0.01, factRows), uniform(0.5, dimRows))
	for _, model := range models {
		b.Run(model, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				e := New(join, config)
				for group := range int32(groups) {
					if _, err := e.Answer(b.Context(), model, node{Gate: groupGate, Index: group}, budget); err != nil {
						b.Fatal(err)
					}
				}
			}
		})
	}
}

// BenchmarkGroups answers each of 10,000 groups over a join of 1,000,000 rows with its dimension table.
func BenchmarkGroups(b *testing.B) {
	benchmarkJoin(b, 10_000, notation.Complete, "lineage", "probability", "viterbi", "how")
}

// BenchmarkOneGroup answers one group of 1,000,000 products in full.
func BenchmarkOneGroup(b *testing.B) {
	benchmarkJoin(b, 1, notation.Complete, "lineage", "probability", "how", "why")
}

// BenchmarkOneGroupCut answers the same group as a terminal shows it.
func BenchmarkOneGroupCut(b *testing.B) { benchmarkJoin(b, 1, 16, "how", "trio", "why") }

// BenchmarkHierarchy shows how the time of one probability grows, on a join of three levels.
func BenchmarkHierarchy(b *testing.B) {
	for _, rows := range []int{10_000, 100_000, 1_000_000} {
		g := new(graph)
		n := g.sumOver(rows, func(i int) node { return g.product(r(i), s(1+i%(rows/10)), row(2, 1+i%(rows/100))) })
		e := New(g, configWith(uniform(0.1, rows), uniform(0.1, rows), uniform(0.1, rows)))
		b.Run(strconv.Itoa(rows), func(b *testing.B) {
			for b.Loop() {
				answerOf(b, e, "probability", n, notation.Complete)
			}
		})
	}
}
