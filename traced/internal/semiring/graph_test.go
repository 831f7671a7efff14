package semiring

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/answer/circuit/valuation"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
)

type node = circuit.Node

// A graph is a circuit built node by node. A row's gate is the complement of its table; the gate of
// any other node is its kind.
type graph struct {
	children [][]node
	visits   atomic.Int64
}

const tableNames = "RSTU"

func row(table, number int) node { return node{Gate: ^int32(table), Index: int32(number - 1)} }
func r(number int) node          { return row(0, number) }
func s(number int) node          { return row(1, number) }

func (g *graph) add(kind circuit.Kind, children ...node) node {
	g.children = append(g.children, children)
	return node{Gate: int32(kind), Index: int32(len(g.children) - 1)}
}

func (g *graph) sum(children ...node) node     { return g.add(circuit.Sum, children...) }
func (g *graph) product(children ...node) node { return g.add(circuit.Product, children...) }
func (g *graph) delta(child node) node         { return g.add(circuit.Delta, child) }
func (g *graph) folded(child node) node        { return g.add(circuit.Folded, child) }

// sumOver returns the sum of term(1) to term(n).
func (g *graph) sumOver(n int, term func(i int) node) node {
	terms := make([]node, n)
	for i := range terms {
		terms[i] = term(i + 1)
	}
	return g.sum(terms...)
}

func (g *graph) Node(n node) (circuit.Kind, int) {
	g.visits.Add(1)
	if n.Gate < 0 {
		return circuit.Row, 0
	}
	return circuit.Kind(n.Gate), len(g.children[n.Index])
}

func (g *graph) Child(n node, i int) node    { return g.children[n.Index][i] }
func (g *graph) Row(n node) (table, row int) { return int(^n.Gate), int(n.Index) }

// random returns a node over the first rows of R and S, with sharing and every odd shape.
func (g *graph) random(rng *rand.Rand, gates, rows int) node {
	var made []node
	pick := func() node {
		if len(made) == 0 || rng.IntN(2) == 0 {
			return row(rng.IntN(2), 1+rng.IntN(rows))
		}
		return made[len(made)-1-rng.IntN(min(len(made), 5))]
	}
	for range gates {
		children := make([]node, []int{0, 1, 2, 2, 2, 2, 2, 2, 3, 3, 3, 4}[rng.IntN(12)])
		for i := range children {
			children[i] = pick()
		}
		switch roll := rng.IntN(20); {
		case roll == 0:
			made = append(made, g.folded(pick()))
		case roll < 4:
			made = append(made, g.delta(pick()))
		case roll < 12:
			made = append(made, g.sum(children...))
		default:
			made = append(made, g.product(children...))
		}
	}
	return made[len(made)-1]
}

// plainly evaluates n by the definition, with no memo.
func plainly[T any](g *graph, sr valuation.Semiring[T], n node, leaf func(table, row int) T) T {
	kind, _ := g.Node(n)
	switch kind {
	case circuit.Row:
		return leaf(g.Row(n))
	case circuit.Folded:
		return sr.One()
	case circuit.Delta:
		return valuation.DeltaOf(sr)(plainly(g, sr, g.Child(n, 0), leaf))
	case circuit.Sum, circuit.Product:
	}
	value, combine := sr.Zero(), sr.Plus
	if kind == circuit.Product {
		value, combine = sr.One(), sr.Times
	}
	for _, child := range g.children[n.Index] {
		value = combine(value, plainly(g, sr, child, leaf))
	}
	return value
}

type column struct{ scalar.Vector }

func (c *column) Type() scalar.Type { return c.Vector.Type }

func (c *column) Slice(lo, hi int, out *scalar.Vector) { *out = c.Window(lo, hi) }

func floats(values ...float64) *column {
	return &column{scalar.Vector{Type: scalar.Of(scalar.Float), Floats: values}}
}

func ints(values ...int64) *column {
	return &column{scalar.Vector{Type: scalar.Of(scalar.Int), Ints: values}}
}

func decimals(scale int, digits ...int64) *column {
	return &column{scalar.Vector{Type: scalar.Type{Kind: scalar.Decimal, Scale: scale}, Ints: digits}}
}

func texts(values ...string) *column {
	return &column{scalar.Vector{Type: scalar.Of(scalar.Text), Texts: values}}
}

// configWith annotates the first tables with the given columns.
func configWith(columns ...*column) Config {
	c := Config{Tables: make(label.Tables, len(tableNames)), HowExact: true, Levels: []string{"low", "mid", "high"}}
	c.Name = func(l label.Label) string { return rowName(l) + ".p" }
	for table, values := range columns {
		c.Tables[table].Rows = values.Len()
		c.Annotations = append(c.Annotations, Annotation{Values: values})
	}
	return c
}

func rowName(l label.Label) string { return fmt.Sprintf("%c[%d]", tableNames[l.Table], l.Row+1) }

func answerOf(t testing.TB, e *Evaluator, model string, n node, budget int) notation.Answer {
	t.Helper()
	answer, err := e.Answer(t.Context(), model, n, budget)
	if err != nil {
		t.Fatalf("%s: %v", model, err)
	}
	return answer
}

// textOf returns the answer or the error as text.
func textOf(t testing.TB, e *Evaluator, model string, n node, budget int) string {
	answer, err := e.Answer(t.Context(), model, n, budget)
	switch a := answer.(type) {
	case nil:
		return "error: " + err.Error()
	case notation.Polynomial:
		return exprText(a.Expr)
	case notation.Witnesses:
		var sets []string
		for _, set := range a.Sets {
			sets = append(sets, "{"+joinText(set, rowName, " ")+"}")
		}
		if a.More != "" {
			sets = append(sets, "…"+a.More)
		}
		return strings.Join(sets, " ")
	case notation.Labels:
		return joinText(a.Set, func(p label.Part) string {
			return fmt.Sprintf("%c%v", tableNames[p.Table], p.Rows.AppendTo(nil))
		}, " ")
	case notation.Number, notation.Truth, notation.Word, notation.Estimate, notation.Shares, notation.Expectations:
	}
	return strings.Trim(fmt.Sprint(answer), "{}")
}

func joinText[T any](items []T, text func(T) string, separator string) string {
	parts := make([]string, len(items))
	for i, item := range items {
		parts[i] = text(item)
	}
	return strings.Join(parts, separator)
}

func exprText(e notation.Expr) string {
	switch e.Kind {
	case notation.Label:
		return rowName(e.Label)
	case notation.Sum:
		return joinText(e.Args, exprText, " + ")
	case notation.Product:
		return joinText(e.Args, factorText, "*")
	case notation.Power:
		return factorText(e.Args[0]) + "^" + e.Text
	case notation.Delta:
		return "delta(" + exprText(e.Args[0]) + ")"
	case notation.Elided:
		return "…" + e.Text
	case notation.Literal, notation.Infix, notation.Prefix, notation.Postfix, notation.Apply, notation.Name, notation.Where:
	}
	return e.Text
}

func factorText(e notation.Expr) string {
	if e.Kind == notation.Sum {
		return "(" + exprText(e) + ")"
	}
	return exprText(e)
}
