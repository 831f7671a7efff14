package traced

import (
	"iter"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/syntax"
)

// Trace is a trace or a slice of one. Its steps are made as they are visited.
type Trace struct{ doc *trace.Document }

func traceOf(doc *trace.Document, err error) (*Trace, error) {
	if err != nil {
		return nil, err
	}
	return &Trace{doc}, nil
}

// Step is one step of a trace.
type Step struct {
	Label string     // what it wrote, such as x4#1.3
	Form  string     // the paper's word for it, such as proj, cond or comp
	Args  []string   // the labels that it read, and literals
	Value string     // of a scalar step; empty for any other
	At    nrc.Origin // its place in the query

	Taken      bool                              // of a cond: whether its test was true
	Branch     iter.Seq[Step]                    // of a cond: the branch that ran; empty for any other step
	Iterations iter.Seq2[string, iter.Seq[Step]] // of a loop: each element's label and its body; otherwise empty
}

// Steps yields the outermost steps in order.
func (t *Trace) Steps() iter.Seq[Step] { return t.steps(t.doc.Trace) }

// Document returns the trace for report.WriteTrace.
func (t *Trace) Document() *trace.Document { return t.doc }

func (t *Trace) steps(nodes trace.Trace) iter.Seq[Step] {
	return func(yield func(Step) bool) {
		if nodes == nil {
			return
		}
		for node := range nodes {
			if !yield(t.step(node)) {
				return
			}
		}
	}
}

func (t *Trace) step(node trace.Node) Step {
	step := Step{
		Label: t.name(node.Out), Form: trace.Form(node.Step), At: node.Step.At(),
		Taken: node.Taken, Branch: t.steps(node.Branch), Iterations: t.iterations(node.Loop),
	}
	for _, arg := range node.Args {
		step.Args = append(step.Args, t.name(arg))
	}
	if node.Value != nil {
		step.Value = node.Value.String()
	}
	return step
}

func (t *Trace) iterations(loop *trace.Loop) iter.Seq2[string, iter.Seq[Step]] {
	return func(yield func(string, iter.Seq[Step]) bool) {
		if loop == nil {
			return
		}
		for iteration := range loop.Pick(loop.Len) {
			if !yield(t.name(iteration.Elem), t.steps(iteration.Body)) {
				return
			}
		}
	}
}

func (t *Trace) name(l trace.Label) string {
	if l.Step != nil && l.Step.Literal() {
		return syntax.Print(l.Step.Term)
	}
	return l.Format(t.doc.Tables, label.Plain)
}

// Err returns why the trace has no steps, if that is because a join has too many pairs to list.
func (t *Trace) Err() error { return t.doc.Err }
