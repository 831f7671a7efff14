// Package expression holds polynomials and formulas as data: a list of nodes in which equal parts are one node.
package expression

import (
	"context"
	"encoding/binary"
	"errors"
	"strconv"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
)

// Node is a notation.Expr whose operands are positions in a Table, before its own.
type Node struct {
	Kind  notation.Kind
	Label label.Label
	Text  string
	Args  []int
}

var ops = [...]string{
	notation.Label: "label", notation.Literal: "constant", notation.Sum: "sum", notation.Product: "product",
	notation.Power: "power", notation.Delta: "delta", notation.Infix: "infix", notation.Prefix: "prefix",
	notation.Postfix: "postfix", notation.Apply: "function", notation.Elided: "elided",
}

// Op returns the name of the node's kind, as programs see it.
func (n Node) Op() string { return ops[n.Kind] }

// Table is a list of nodes. It is not safe for concurrent use.
type Table struct {
	Nodes []Node

	circuit circuit.Circuit
	known   map[string]int
	ofNode  map[circuit.Node]int
	key     []byte
}

// NewTable returns an empty table for the polynomials of a circuit.
func NewTable(c circuit.Circuit) *Table {
	return &Table{circuit: c, known: map[string]int{}, ofNode: map[circuit.Node]int{}}
}

func (t *Table) add(n Node) int {
	t.key = append(t.key[:0], byte(n.Kind))
	for _, number := range append([]int{n.Label.Table, n.Label.Row, n.Label.Column, len(n.Args)}, n.Args...) {
		t.key = binary.AppendVarint(t.key, int64(number))
	}
	t.key = append(t.key, n.Text...)
	id, ok := t.known[string(t.key)]
	if !ok {
		id = len(t.Nodes)
		t.known[string(t.key)] = id
		t.Nodes = append(t.Nodes, n)
	}
	return id
}

// AddExpr adds an expression and returns its position.
func (t *Table) AddExpr(e *notation.Expr) int {
	n := Node{Kind: e.Kind, Label: e.Label, Text: e.Text}
	for i := range e.Args {
		n.Args = append(n.Args, t.AddExpr(&e.Args[i]))
	}
	return t.add(n)
}

// AddPolynomial adds a polynomial as the circuit has it, without multiplying out or collecting like
// terms, and returns its position. Unless budget is notation.Complete, it reads about that many nodes.
func (t *Table) AddPolynomial(ctx context.Context, n circuit.Node, budget int) (int, error) {
	r := reader{Table: t, ctx: ctx, budget: budget}
	r.recursive, _ = t.circuit.(circuit.Recursive)
	id := r.node(n)
	if id == one {
		id = t.add(Node{Kind: notation.Literal, Text: "1"})
	}
	return id, r.err
}

// one stands for the polynomial 1, which gets a node only where it is no factor.
const one = -1

// A reader adds one polynomial. After an error it only unwinds.
type reader struct {
	*Table
	ctx       context.Context
	recursive circuit.Recursive
	err       error

	budget, read int
	depth        int
	cycles       int // how many rows of recursions with cycles are being read
	readInCycles int
}

// The derivations on a cycle share little, and may be exponentially many.
const (
	maxInCycles = 2_000_000
	maxDepth    = 500_000
	nodeBytes   = 200
)

var errTooMany = errors.New("a cycle of the recursion has too many derivations to write out; use -p lineage")

func (r *reader) node(n circuit.Node) int {
	if id, ok := r.ofNode[n]; ok {
		return id
	}
	r.read++
	if r.cycles > 0 {
		r.readInCycles++
	}
	if r.err == nil {
		r.err = limit.Reserve(r.ctx, nodeBytes)
	}
	if r.readInCycles > maxInCycles || r.depth > maxDepth {
		r.err = errTooMany
	}
	if r.err != nil {
		return one
	}
	if r.recursive != nil && r.budget == notation.Complete {
		if g, v := r.recursive.Vertex(n); g != nil && !g.HasCycle() {
			return r.vertex(n.Gate, g, v)
		} else if g != nil {
			r.cycles++
			defer func() { r.cycles-- }()
		}
	}
	kind, children := r.circuit.Node(n)
	if kind == circuit.Row {
		table, row := r.circuit.Row(n)
		return r.add(Node{Kind: notation.Label, Label: label.Label{Table: table, Row: row, Column: label.WholeRow}})
	}
	if kind == circuit.Folded {
		return one
	}
	r.depth++
	id := r.combine(kind, r.operands(n, children))
	r.depth--
	if r.err == nil {
		r.ofNode[n] = id
	}
	return id
}

func (r *reader) operands(n circuit.Node, children int) (ids []int) {
	for i := 0; i < children && r.err == nil; i++ {
		if r.budget != notation.Complete && r.read >= r.budget && (children-i > 2 || r.read >= 2*r.budget) {
			return append(ids, r.add(Node{Kind: notation.Elided, Text: strconv.Itoa(children - i)}))
		}
		ids = append(ids, r.node(r.circuit.Child(n, i)))
	}
	return ids
}

// combine returns the node of a sum, product or delta. It takes operands over.
func (r *reader) combine(kind circuit.Kind, operands []int) int {
	args := operands[:0]
	for _, id := range operands {
		switch {
		case id != one:
			args = append(args, id)
		case kind == circuit.Sum && len(operands) > 1:
			args = append(args, r.add(Node{Kind: notation.Literal, Text: "1"}))
		}
	}
	switch {
	case len(operands) == 0 && kind == circuit.Sum:
		return r.add(Node{Kind: notation.Literal, Text: "0"})
	case len(args) == 0:
		return one
	case kind == circuit.Delta:
		return r.add(Node{Kind: notation.Delta, Args: args})
	case len(args) == 1:
		return args[0]
	case kind == circuit.Sum:
		return r.add(Node{Kind: notation.Sum, Args: args})
	}
	return r.add(Node{Kind: notation.Product, Args: args})
}

// vertex adds a row of a recursion in terms of the rows that it was made from, so that they are shared.
func (r *reader) vertex(gate int32, g *circuit.Graph, v int32) int {
	isDone := func(u int32) bool {
		_, ok := r.ofNode[circuit.Node{Gate: gate, Index: u}]
		return ok
	}
	for _, u := range g.Before(v, isDone) {
		var ways []int
		for edge, end := g.Edges(u); edge < end; edge++ {
			way := r.node(g.Weight(edge))
			if from := g.From(edge); from != circuit.Start {
				way = r.combine(circuit.Product, []int{r.ofNode[circuit.Node{Gate: gate, Index: from}], way})
			}
			ways = append(ways, way)
		}
		if r.err != nil {
			return one
		}
		r.ofNode[circuit.Node{Gate: gate, Index: u}] = r.combine(circuit.Sum, ways)
	}
	return r.ofNode[circuit.Node{Gate: gate, Index: v}]
}
