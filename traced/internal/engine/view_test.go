package engine_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
)

// sameNode compares two nodes without their subtraces. The engine may have a value where the literal
// interpreter has none, since it stops at the operand that settles an "and" or an "or".
func sameNode(got, want *literal.Node) error {
	if got.Step != want.Step || got.Out != want.Out || !slices.Equal(got.Args, want.Args) ||
		got.Source != want.Source || got.Taken != want.Taken || got.Total != want.Total ||
		want.Value != nil && (got.Value == nil || got.Value.Type != want.Value.Type || scalar.Compare(*got.Value, *want.Value) != 0) {
		return fmt.Errorf("the step is %v, want %v", got, want)
	}
	return nil
}

// subtree reports whether part is whole with some steps and iterations left out.
func subtree(part, whole literal.Tree) error {
	for _, got := range part {
		i := slices.IndexFunc(whole, func(n *literal.Node) bool { return n.Step == got.Step })
		if i < 0 {
			return fmt.Errorf("%v is not in the trace, or is out of order", got)
		}
		want := whole[i]
		whole = whole[i+1:]
		if err := sameNode(got, want); err != nil {
			return err
		}
		if err := subtree(got.Branch, want.Branch); err != nil {
			return err
		}
		if err := someIterations(got, want); err != nil {
			return err
		}
	}
	return nil
}

func someIterations(got, want *literal.Node) error {
	last := 0
	for _, it := range got.Iterations {
		if it.Ordinal <= last || it.Ordinal > want.Total || it.Elem != want.Iterations[it.Ordinal-1].Elem {
			return fmt.Errorf("%v has no iteration %d on %v after iteration %d", want, it.Ordinal, it.Elem, last)
		}
		last = it.Ordinal
		if err := subtree(it.Body, want.Iterations[last-1].Body); err != nil {
			return err
		}
	}
	return nil
}

func sameTrace(c *trial) error {
	got, want := literal.Expand(c.run.Trace()), c.reference.Tree
	if err := subtree(got, want); err != nil {
		return err
	}
	if got, want := len(got.Nodes()), len(want.Nodes()); got != want {
		return fmt.Errorf("the trace has %d steps, want %d", got, want)
	}
	return nil
}

func TestTraceIsTheLiteralOne(t *testing.T) { eachCase(t, sameTrace) }

func TestTraceIsWellTypedAndConsistent(t *testing.T) {
	eachCase(t, func(c *trial) error {
		tree, store := literal.Expand(c.run.Trace()), c.reference.Store
		if got, err := c.Tables.TypeOf(tree); err != nil || !got.Equal(c.Program.Meta().Type) {
			return fmt.Errorf("the trace has the type %v: %w", got, err)
		}
		if err := store.Satisfies(tree); err != nil {
			return err
		}
		nodes, random := tree.Nodes(), rand.New(rand.NewPCG(c.Seed, 0))
		for range 8 {
			n := nodes[random.IntN(len(nodes))]
			was := *n
			if falsify(n, random) && store.Satisfies(tree) == nil {
				return fmt.Errorf("the trace is still consistent after changing %v", &was)
			}
			*n = was
		}
		return nil
	})
}

// falsify changes what a node decided, if it decided anything.
func falsify(n *literal.Node, random *rand.Rand) bool {
	switch n.Step.Term.(type) {
	case *nrc.If:
		n.Taken = !n.Taken
		return true
	case *nrc.Field:
		n.Source = n.Args[0]
		return true
	}
	if len(n.Iterations) == 0 {
		return false
	}
	i := random.IntN(len(n.Iterations))
	n.Iterations = slices.Clone(n.Iterations)
	switch random.IntN(3) {
	case 0:
		n.Iterations = slices.Delete(n.Iterations, i, i+1)
	case 1:
		n.Iterations = append(n.Iterations, n.Iterations[i])
	default:
		n.Iterations[i].Elem = n.Out
	}
	return true
}

func TestModelsAreExtractedFromTheTree(t *testing.T) {
	eachCase(t, func(c *trial) error { return sameResult(c.run, c.reference.Extract(literal.Expand(c.run.Trace()))) })
}

// decidingSteps lists the steps that Run.Decisions reports on.
func decidingSteps(b anf.Block) (steps []*anf.Step) {
	for _, step := range b {
		switch step.Term.(type) {
		case *nrc.If, *nrc.For, *nrc.Fold, *nrc.Distinct, *nrc.Group, *nrc.Order, *nrc.Window, *nrc.Recursion:
			steps = append(steps, step)
		}
		for _, block := range step.Blocks {
			if _, guard := block.Guard(); guard != nil && step.Var != nil {
				block = anf.Block{guard}
			}
			steps = append(steps, decidingSteps(block)...)
		}
	}
	return steps
}

func sameDecisions(c *trial) error {
	want := map[*anf.Step][]string{}
	for _, n := range c.reference.Tree.Nodes() {
		if _, isIf := n.Step.Term.(*nrc.If); !isIf || n.Taken {
			want[n.Step] = append(want[n.Step], fmt.Sprint(n.Out.Path, c.reference.Store.Outcome(n)))
		}
	}
	var steps []*anf.Step
	for step, decisions := range c.run.Decisions() {
		var got []string
		for d := range decisions {
			got = append(got, fmt.Sprint(literal.PathOf(d.Path), d.Outcome))
		}
		steps = append(steps, step)
		if !slices.Equal(got, want[step]) {
			return fmt.Errorf("%s decides %v, want %v", step.Name, got, want[step])
		}
	}
	if want := decidingSteps(c.program.Body); !slices.Equal(steps, want) {
		return fmt.Errorf("%d steps decide, want %d in the order of the program", len(steps), len(want))
	}
	return nil
}

func TestDecisionsAreThoseOfTheTree(t *testing.T) { eachCase(t, sameDecisions) }

// eachLoop visits the loops of a trace.
func eachLoop(t trace.Trace, visit func(n trace.Node) error) error {
	for n := range t {
		var inner []trace.Trace
		if n.Branch != nil {
			inner = append(inner, n.Branch)
		}
		if n.Loop != nil {
			if err := visit(n); err != nil {
				return err
			}
			for it := range n.Loop.Pick(n.Loop.Len) {
				inner = append(inner, it.Body)
			}
		}
		for _, t := range inner {
			if err := eachLoop(t, visit); err != nil {
				return err
			}
		}
	}
	return nil
}

func picked(loop *trace.Loop, limit int) (ordinals []int) {
	for it := range loop.Pick(limit) {
		ordinals = append(ordinals, it.Ordinal)
	}
	return ordinals
}

// picksWithinLimit checks what a loop picks at several limits: as many as it may, and preferred ones first.
func picksWithinLimit(n trace.Node, preferred map[int]bool) error {
	all := picked(n.Loop, n.Loop.Total+1)
	for _, limit := range []int{0, 1, 2, n.Loop.Len} {
		got, liked := picked(n.Loop, limit), 0
		for i, ordinal := range got {
			if !slices.Contains(all, ordinal) || i > 0 && ordinal <= got[i-1] {
				return fmt.Errorf("%s picks %v of %v", n.Step.Name, got, all)
			}
			if preferred[ordinal] {
				liked++
			}
		}
		if len(all) != n.Loop.Len || len(got) != min(limit, len(all)) || liked != min(limit, len(preferred)) {
			return fmt.Errorf("%s of length %d picks %v of %v at the limit %d, and should prefer %v",
				n.Step.Name, n.Loop.Len, got, all, limit, slices.Sorted(maps.Keys(preferred)))
		}
	}
	return nil
}

func TestPickPrefersIterationsThatGaveSomething(t *testing.T) {
	eachCase(t, func(c *trial) error {
		return eachLoop(c.run.Trace(), func(n trace.Node) error {
			gave := map[int]bool{}
			for ordinal := 1; ordinal <= n.Loop.Total; ordinal++ {
				result := literal.Label{Step: n.Step.Blocks[0].Result(), Path: literal.PathOf(n.Out.Path).Then(ordinal)}
				if len(c.reference.Store.Load(result).Elements) > 0 {
					gave[ordinal] = true
				}
			}
			return picksWithinLimit(n, gave)
		})
	})
}
