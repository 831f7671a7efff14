package engine

import (
	"fmt"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/traced/internal/plan"
)

// howCircuit reads the trace as a circuit: a node is a gate of the plan in one iteration.
// Evaluating it in a semiring is the paper's extraction of semiring provenance (Figure 22).
type howCircuit struct{ *Run }

// Circuit returns the circuit of which Bag.How gives nodes.
func (r *Run) Circuit() circuit.Circuit {
	if len(r.plan.Recursions) > 0 {
		return r.recursiveCircuit()
	}
	return howCircuit{r}
}

// resolve passes the gates that only lead elsewhere.
func (r *Run) resolve(g *plan.Gate, p point) (*plan.Gate, point) {
	return r.resolveUpTo(g, p, func(*plan.Link) bool { return false })
}

// resolveUpTo is resolve that also stops before a link of which stops says so.
func (r *Run) resolveUpTo(g *plan.Gate, p point, stops func(*plan.Link) bool) (*plan.Gate, point) {
	for {
		switch {
		case g.Kind == plan.Follow && r.bundlesOf(g.Link) != nil && r.bundlesOf(g.Link).size(p.index) > 1:
			return g, point{index: int(r.bundlesOf(g.Link).rangeOf[p.index])}
		case g.Kind == plan.Follow && !stops(g.Link):
			g, p = g.Args[0], r.across(g.Link, p)
		case g.Kind == plan.Back && g != g.Circle.Recur.How: // a label, which is that of the first derivation
			p = point{index: r.firstDerivation(g.Circle.Recur, p.index)}
			g = g.Circle.Gate
		case g.Kind == plan.Root:
			g, p = g.Args[0], point{}
		case g.Kind == plan.Choice && r.holds(g.Test, p):
			g = g.Args[0]
		case g.Kind == plan.Choice:
			g = g.Args[1]
		default:
			return g, p
		}
	}
}

func (r *Run) node(g *plan.Gate, iteration int) circuit.Node {
	g, p := r.resolve(g, point{index: iteration})
	return circuit.Node{Gate: int32(g.ID), Index: int32(p.index)}
}

func (c howCircuit) Node(n circuit.Node) (circuit.Kind, int) {
	g := c.plan.Gates[n.Gate]
	switch g.Kind {
	case plan.Leaf:
		return circuit.Row, 0
	case plan.Over:
		lo, hi := c.span(g.Nest, int(n.Index))
		return circuit.Sum, hi - lo
	case plan.Within:
		return circuit.Sum, len(c.ranges(g.Span).of(int(n.Index)))
	case plan.Sum:
		return circuit.Sum, len(g.Args)
	case plan.Delta:
		return circuit.Delta, 1
	case plan.Summary:
		return circuit.Folded, 1
	case plan.Product:
		return circuit.Product, len(g.Args)
	case plan.Follow:
		return circuit.Sum, c.bundlesOf(g.Link).children(n.Index)
	case plan.Mark, plan.Root, plan.Choice, plan.Back:
		// No polynomial has a Mark, recursiveCircuit answers for a Back, and resolve passes the others
	}
	panic(fmt.Sprintf("engine: a gate of kind %d is no node of a circuit", g.Kind))
}

func (c howCircuit) Child(n circuit.Node, i int) circuit.Node {
	g := c.plan.Gates[n.Gate]
	if g.Kind == plan.Follow {
		return c.rangeChild(g, n.Index, i)
	}
	if g.Kind == plan.Within {
		return c.node(g.Args[0], int(c.ranges(g.Span).of(int(n.Index))[i]))
	}
	if g.Kind == plan.Over {
		return c.node(g.Args[0], c.start(g.Nest, int(n.Index))+i)
	}
	return c.node(g.Args[i], int(n.Index))
}

func (c howCircuit) Row(n circuit.Node) (table, row int) {
	g := c.plan.Gates[n.Gate]
	return g.Table, c.extent(g.Space).row(int(n.Index))
}
