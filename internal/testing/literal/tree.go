package literal

import (
	"fmt"
	"strings"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc/anf"
)

// Tree is a trace, or a slice of one, with every node in memory.
type Tree []*Node

// Node is a trace.Node whose subtraces are trees.
type Node struct {
	Step   *anf.Step
	Out    Label
	Args   []Label
	Value  *scalar.Value
	Source Label

	Taken  bool
	Branch Tree

	Total      int
	Iterations []Iteration
}

// Iteration is the paper's [l]T.
type Iteration struct {
	Ordinal int
	Elem    Label
	Body    Tree
}

// Expand visits all of a trace.
func Expand(t trace.Trace) (tree Tree) {
	for from := range t {
		n := &Node{Step: from.Step, Out: labelOf(from.Out), Value: from.Value, Source: labelOf(from.Source), Taken: from.Taken}
		for _, arg := range from.Args {
			n.Args = append(n.Args, labelOf(arg))
		}
		if from.Branch != nil {
			n.Branch = Expand(from.Branch)
		}
		if from.Loop != nil {
			n.Total = from.Loop.Total
			for it := range from.Loop.Pick(from.Loop.Len) {
				n.Iterations = append(n.Iterations, Iteration{it.Ordinal, labelOf(it.Elem), Expand(it.Body)})
			}
		}
		tree = append(tree, n)
	}
	return tree
}

// result is the paper's out(T).
func (t Tree) result() Label {
	require(len(t) > 0, "a trace has no step")
	return t[len(t)-1].Out
}

// Nodes returns all the nodes, each before those inside it.
func (t Tree) Nodes() []*Node { return t.appendNodes(nil) }

func (t Tree) appendNodes(all []*Node) []*Node {
	for _, n := range t {
		all = n.Branch.appendNodes(append(all, n))
		for _, it := range n.Iterations {
			all = it.Body.appendNodes(all)
		}
	}
	return all
}

// String shows the node without its subtraces, for the message of a failed test.
func (n *Node) String() string {
	form := strings.TrimPrefix(fmt.Sprintf("%T", n.Step.Term), "*nrc.")
	s := fmt.Sprintf("%v <- %s%v", n.Out, form, n.Args)
	switch form {
	case "Field":
		s += fmt.Sprintf(" from %v", n.Source)
	case "If":
		s += fmt.Sprintf(" %t", n.Taken)
	case "For", "Fold", "Recursion":
		s += fmt.Sprintf(" of %d", n.Total)
	}
	if n.Value != nil {
		s += fmt.Sprintf(" = %q", n.Value)
	}
	return s
}
