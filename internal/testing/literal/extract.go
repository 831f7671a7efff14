package literal

import (
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
)

// Extract returns the result with the where, dependency and how that the paper's extraction rules find
// in t (Figures 13, 18 and 22), which is the execution's tree or a slice of it.
// What a slice leaves out has no provenance.
func (x *Execution) Extract(t Tree) Value {
	h := annotations{x.Store, x.tables, map[use]Value{}}
	h.extract(t)
	last := x.Tree[len(x.Tree)-1]
	return h.of(last.Step, last.Out)
}

// annotations is the paper's h. Distinct and Group give a label the annotations of all that is merged
// with it, so annotations belong to a label as some variable sees it, and come with those of its parts.
type annotations struct {
	store  Store
	tables Tables
	known  map[use]Value
}

type use struct {
	variable *anf.Step
	label    Label
}

func (h annotations) of(variable *anf.Step, l Label) Value {
	v, ok := h.known[use{variable, l}]
	if _, isTable := variable.Term.(*nrc.Table); isTable && !ok {
		v = h.tables[l.Input.Table].annotated(l.Input.Table)
		h.known[use{variable, l}] = v
	} else if !ok {
		v = h.store.Load(l)
	}
	return v
}

func (h annotations) extract(t Tree) {
	for _, n := range t {
		h.known[use{n.Step, n.Out}] = h.rule(n)
	}
}

// rule is the rule for one node in Figures 13, 18 and 22.
func (h annotations) rule(n *Node) Value {
	operands := make([]Value, len(n.Args))
	for i, arg := range n.Args {
		operands[i] = h.of(n.Step.Args[i], arg)
	}
	switch e := n.Step.Term.(type) {
	case *nrc.If:
		h.extract(n.Branch)
		return conditional(operands[0], h.of(n.branch().Result(), n.Out))
	case *nrc.For:
		return comprehension(operands[0], h.iterate(n, operands[0]))
	case *nrc.Recursion:
		return h.recursion(n, e, operands[0])
	case *nrc.Fold:
		return fold(e, operands[0], h.iterate(n, operands[0]))
	case *nrc.Var, *nrc.Table, *nrc.Const, *nrc.Let, *nrc.Record, *nrc.Field, *nrc.Call, *nrc.Cast,
		*nrc.None, *nrc.Single, *nrc.Union, *nrc.Empty, *nrc.Exists, *nrc.Distinct, *nrc.Group, *nrc.Order, *nrc.Window, *nrc.Range:
	}
	return term(n.Step.Term, operands)
}

// iterate is the judgment on the iterations Θ of a loop in Figures 13, 18 and 22.
func (h annotations) iterate(n *Node, source Value) []Value {
	for _, it := range n.Iterations {
		h.known[use{n.Step.Var, it.Elem}] = source.Elements[it.Ordinal-1].Value
		h.extract(it.Body)
	}
	bodies := make([]Value, n.Total)
	for i := range bodies {
		bodies[i] = h.of(n.Step.Blocks[0].Result(), n.Result(i+1))
	}
	return bodies
}
