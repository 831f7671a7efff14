// Package trace is the paper's trace as a tree: the form in which a trace, or a slice of one, is
// shown and checked. The engine stores no such tree. It makes each node when it is visited.
package trace

import (
	"iter"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc/anf"
)

// Label names a value in the store: a part of an input table, or the result of a step in one iteration.
type Label struct {
	Input label.Label // when Step is nil
	// Step is the step that wrote the label; the last step of a branch writes that of its If. A literal
	// operand of a primitive has no label, and stands for itself here (anf.Step.Literal).
	Step *anf.Step
	// Path has the ordinal of the iteration, from 1, in each loop around Step, the outermost first.
	Path []int
	// Group is the ordinal, from 1, of an element that a Group step made, and 0 for any other label.
	// Field is then "" for the element itself, or nrc.GroupKey or nrc.GroupRows for one of its fields.
	Group int
	Field string
}

// Trace is a sequence of steps, the paper's T1; T2. It may be visited any number of times.
type Trace = iter.Seq[Node]

// Node is one step of a trace. Step.Term gives its form.
type Node struct {
	Step  *anf.Step
	Out   Label
	Args  []Label       // one for each of Step.Args
	Value *scalar.Value // of a scalar step; nil if computing it fails
	// Operand computes the value of one of Args that is no literal, as Value is computed.
	Operand func(i int) *scalar.Value

	Source Label // of a Field: the label of the field that is copied

	Taken  bool  // of an If: whether the test was true
	Branch Trace // of an If: the branch that ran

	Loop *Loop // of a For, Fold or Recursion
}

// Loop is the iterations of a comprehension or fold.
type Loop struct {
	Total int // how many there are in the whole trace
	Len   int // how many this tree holds; fewer than Total only in a slice
	// Pick yields at most limit of those, in order. If it must choose, it prefers the ones that took
	// part in making the result over those that were merely tested.
	Pick func(limit int) iter.Seq[Iteration]
}

// Iteration is the paper's [l]T: the trace of a loop's body on one element.
type Iteration struct {
	Ordinal int // from 1
	Elem    Label
	Body    Trace
}

// Decision is what one step decided in one iteration.
type Decision struct {
	Path []int // as in a Label
	// Outcome is empty for an If, whose decisions are just the iterations in which its test was true.
	// For a For or Fold it is the number of elements. For a Distinct or Group it is the group of each
	// element of the input, and for an Order the elements that it keeps, as ordinals from 1.
	// A Recursion is like a For; one that merges has the element that each derivation gave.
	Outcome []int
}
