package literal

import (
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
)

// Execution is the outcome of traced evaluation.
type Execution struct {
	Store Store
	Tree  Tree

	tables Tables
	bound  map[*anf.Step]Label // the paper substitutes labels for variables
}

// Run is the paper's traced evaluation, σ, l ⇐ e ⇓ σ′, T (Figure 8). Without the tree it is the
// operational semantics of Figure 5. It fails where Eval does.
func Run(program *anf.Program, tables Tables) (*Execution, error) {
	x := &Execution{Store: tables.store(), tables: tables, bound: map[*anf.Step]Label{}}
	err := attempt(func() {
		x.Tree = x.block(program.Body, Label{Step: program.Body.Result()})
		x.Store.Load(x.Tree.result()).forced()
	})
	if err != nil {
		return nil, err
	}
	return x, nil
}

// block is the rule for let in Figure 8: each step but the last writes to a fresh label.
func (x *Execution) block(b anf.Block, out Label) (tree Tree) {
	for _, step := range b[:len(b)-1] {
		x.bound[step] = Label{Step: step, Path: out.Path}
		tree = append(tree, x.step(step, x.bound[step]))
	}
	return append(tree, x.step(b.Result(), out))
}

func (x *Execution) operand(step *anf.Step) Label {
	if table, ok := step.Term.(*nrc.Table); ok {
		return input(slices.IndexFunc(x.tables, func(t Table) bool { return t.Name == table.Name }), 0, label.WholeTable)
	}
	if step.Literal() {
		return Label{Step: step}
	}
	return x.bound[step]
}

// step is the rule of Figure 8 for a term, a projection, a conditional or a loop.
func (x *Execution) step(step *anf.Step, out Label) *Node {
	n := &Node{Step: step, Out: out}
	for _, arg := range step.Args {
		n.Args = append(n.Args, x.operand(arg))
	}
	switch term := step.Term.(type) {
	case *nrc.If:
		n.Taken = x.Store.Load(n.Args[0]).force().True()
		n.Branch = x.block(n.branch(), out)
	case *nrc.For, *nrc.Fold:
		x.iterate(n)
	case *nrc.Recursion:
		x.recur(n, term)
	case *nrc.Field:
		n.Source = x.Store.Load(n.Args[0]).project(term.Name).at
	case *nrc.Var, *nrc.Table, *nrc.Const, *nrc.Let, *nrc.Record, *nrc.Call, *nrc.Cast, *nrc.None,
		*nrc.Single, *nrc.Union, *nrc.Empty, *nrc.Exists, *nrc.Distinct, *nrc.Group, *nrc.Order, *nrc.Window, *nrc.Range:
	}
	for l, k := range x.Store.writes(n) {
		x.Store.write(l, k)
	}
	if k := x.Store.read(out); k.form == nrc.ScalarForm && k.poison == nil {
		n.Value = &k.scalar
	}
	return n
}

// branch returns the block that an If says it took.
func (n *Node) branch() anf.Block {
	if n.Taken {
		return n.Step.Blocks[0]
	}
	return n.Step.Blocks[1]
}

// Result returns the label that the body of a loop writes in an iteration.
func (n *Node) Result(ordinal int) Label {
	return Label{Step: n.Step.Blocks[0].Result(), Path: n.Out.Path.Then(ordinal)}
}

// iterate is the judgment ⇓⋆ of Figure 8, which runs the body of a loop on each element.
func (x *Execution) iterate(n *Node) {
	for _, elem := range x.Store.read(n.Args[0]).parts {
		n.Total++
		x.bound[n.Step.Var] = elem
		n.Iterations = append(n.Iterations, Iteration{n.Total, elem, x.block(n.Step.Blocks[0], n.Result(n.Total))})
	}
}

// writes returns what a node adds to a store that holds its operands and the results of its
// subtraces. For a term it is the paper's op(t, σ) (Figure 4).
func (s Store) writes(n *Node) Store {
	operands := s.loadAll(n.Args)
	added := Store{}
	var bodies []Value
	for _, it := range n.Iterations {
		bodies = append(bodies, s.Load(it.Body.result()))
	}
	var v Value
	switch e := n.Step.Term.(type) {
	case *nrc.If:
		return nil
	case *nrc.For:
		v = comprehension(operands[0], bodies)
	case *nrc.Recursion:
		v = unfolded(e, operands[0], bodies)
	case *nrc.Fold:
		v = fold(e, operands[0], bodies)
	case *nrc.Group, *nrc.Range:
		v = term(e, operands)
		added.labelGroups(v.Elements, n.Out)
	case *nrc.Window:
		v = term(e, operands)
		added.labelWindowed(e, v.Elements, n.Out)
	case *nrc.Var, *nrc.Table, *nrc.Const, *nrc.Let, *nrc.Record, *nrc.Field, *nrc.Call, *nrc.Cast,
		*nrc.None, *nrc.Single, *nrc.Union, *nrc.Empty, *nrc.Exists, *nrc.Distinct, *nrc.Order:
		v = term(e, operands)
	}
	added.write(n.Out, constructorOf(v))
	return added
}

// labelGroups gives fresh labels to the parts that a Group or Range makes.
func (s Store) labelGroups(groups []Element, out Label) {
	for i := range groups {
		g := &groups[i].Value
		for f, name := range g.Names {
			g.Fields[f].at = s.write(Label{Step: out.Step, Path: out.Path, Group: i + 1, Field: name}, constructorOf(g.Fields[f]))
		}
		g.at = s.write(Label{Step: out.Step, Path: out.Path, Group: i + 1}, constructorOf(*g))
	}
}

// Outcome returns what a node decided, as in a trace.Decision.
func (s Store) Outcome(n *Node) (outcome []int) {
	switch e := n.Step.Term.(type) {
	case *nrc.Recursion:
		if e.Distinct {
			return s.merges(n)
		}
		outcome = []int{n.Total}
	case *nrc.For, *nrc.Fold:
		outcome = []int{n.Total}
	case *nrc.Window:
		outcome = windowOutcome(e, s.Load(n.Args[0]))
	case *nrc.Order:
		for _, kept := range term(n.Step.Term, s.loadAll(n.Args)).Elements {
			outcome = append(outcome, kept.How.Row+1)
		}
	case *nrc.Distinct, *nrc.Group:
		outcome = make([]int, len(s.read(n.Args[0]).parts))
		for i, g := range term(n.Step.Term, s.loadAll(n.Args)).Elements {
			for member := range g.How.Lineage().Rows(0, label.WholeRow).All() {
				outcome[member] = i + 1
			}
		}
	case *nrc.Var, *nrc.Table, *nrc.Const, *nrc.Let, *nrc.Record, *nrc.Field, *nrc.Call, *nrc.Cast, *nrc.If,
		*nrc.None, *nrc.Single, *nrc.Union, *nrc.Empty, *nrc.Exists, *nrc.Range:
	}
	return outcome
}
