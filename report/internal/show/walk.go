package show

import (
	"cmp"
	"context"
	"iter"
	"math"
	"slices"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/nrc/anf"
)

// An entry is a step as it is shown, or a run of steps that a slice leaves out.
type entry struct {
	trace.Node
	outside int // how many steps it stands for, if it is not a step

	last     bool // whether it is the last step of its block
	label    string
	operands []string
	term     term // of a cond or a loop: just the test or the collection

	branch     iter.Seq[entry]
	iterations iter.Seq[iteration]
	shown      int // how many of those there are
}

type iteration struct {
	ordinal int
	element string
	body    iter.Seq[entry]
}

// cut and sliced count the iterations of a loop that the budget and the slice leave out.
func (e entry) cut() int    { return e.Loop.Len - e.shown }
func (e entry) sliced() int { return e.Loop.Total - e.Loop.Len }

// block returns the steps of the branch that a cond took.
func (e entry) block() anf.Block {
	if e.Taken {
		return e.Step.Blocks[0]
	}
	return e.Step.Blocks[1]
}

// A walker makes entries. They must be visited once, and in the order of the trace.
type walker struct {
	ctx     context.Context
	doc     *trace.Document
	options Options
	folder  *folder // nil unless simplifying

	each int // the most iterations to show of any loop
	left int // of the budget; no loop is entered once it is spent
	cut  bool
	err  error
}

func newWalker(ctx context.Context, doc *trace.Document, options Options, each, budget int) *walker {
	w := &walker{ctx: ctx, doc: doc, options: options, each: each, left: budget}
	if options.Simplify {
		w.folder = newFolder(doc.Program)
	}
	return w
}

// fit returns the walker that shows about as many iterations of every loop as the budget allows.
// Giving all loops one limit, rather than spending the budget in order, keeps the end of the trace and
// the inside of its deepest loop in view.
func fit(ctx context.Context, doc *trace.Document, options Options) *walker {
	budget := cmp.Or(options.MaxSteps, DefaultSteps)
	if budget == AllSteps {
		return newWalker(ctx, doc, options, math.MaxInt, math.MaxInt)
	}
	fits := func(each int) bool {
		w := newWalker(ctx, doc, options, each, math.MaxInt)
		return w.within(w.root(), math.MaxInt-budget)
	}
	lo, hi := 1, budget
	if fits(hi) {
		lo = hi
	}
	for hi-lo > 1+lo/16 {
		if middle := max(lo+1, int(math.Sqrt(float64(lo)*float64(hi)))); fits(middle) {
			lo = middle
		} else {
			hi = middle
		}
	}
	return newWalker(ctx, doc, options, lo, budget)
}

// within visits entries, and reports whether what is left of the budget stays at floor or above.
func (w *walker) within(entries iter.Seq[entry], floor int) bool {
	for e := range entries {
		if w.left < floor || e.branch != nil && !w.within(e.branch, floor) {
			return false
		}
		if e.Loop == nil {
			continue
		}
		for it := range e.iterations {
			if !w.within(it.body, floor) {
				return false
			}
		}
	}
	return w.left >= floor
}

func (w *walker) root() iter.Seq[entry] { return w.entries(w.doc.Program.Body, w.doc.Trace) }

// stepBytes is about what showing a step may leave in memory.
const stepBytes = 128

// entries returns the entries of t, which is a trace of block.
func (w *walker) entries(block anf.Block, t trace.Trace) iter.Seq[entry] {
	return func(yield func(entry) bool) {
		nodes := slices.Collect(t)
		if len(nodes) == 0 {
			w.left-- // an iteration takes room even if it has no step
		}
		gap := func(steps int) bool { return steps == 0 || yield(entry{outside: steps}) }
		next, outside := 0, 0
		for i, node := range nodes {
			w.err = cmp.Or(w.err, limit.Reserve(w.ctx, stepBytes))
			if w.err != nil {
				return
			}
			skipped := slices.Index(block[next:], node.Step)
			next += skipped + 1
			outside += skipped
			e := w.entry(node)
			e.last = node.Step == block.Result()
			if w.folder != nil && !e.last && w.folder.fold(e, nodes[i+1:], w.each) {
				continue
			}
			w.left--
			if !gap(outside) || !yield(e) {
				return
			}
			outside = 0
		}
		gap(outside + len(block) - next)
	}
}

func (w *walker) entry(node trace.Node) entry {
	e := entry{Node: node, label: w.name(node.Out)}
	operands := make([]term, len(node.Args))
	for i, arg := range node.Args {
		operands[i] = w.operand(arg)
		e.operands = append(e.operands, operands[i].text)
	}
	switch {
	case node.Branch != nil:
		e.term = operands[0]
		e.branch = w.entries(e.block(), node.Branch)
	case node.Loop != nil:
		if w.left > 0 {
			e.shown = min(w.each, node.Loop.Len)
		}
		e.term = operands[0]
		e.iterations = w.iterations(node, e.shown)
		w.cut = w.cut || e.cut() > 0
	default:
		e.term = w.term(node, operands)
	}
	return e
}

func (w *walker) iterations(loop trace.Node, shown int) iter.Seq[iteration] {
	return func(yield func(iteration) bool) {
		if shown == 0 {
			return
		}
		for it := range loop.Loop.Pick(shown) {
			w.err = cmp.Or(w.err, context.Cause(w.ctx))
			if w.err != nil || !yield(iteration{it.Ordinal, w.operand(it.Elem).text, w.entries(loop.Step.Blocks[0], it.Body)}) {
				return
			}
		}
	}
}

func (w *walker) name(l trace.Label) string {
	if l.Step == nil && w.options.Style == label.Paper {
		symbol := w.doc.Tables.Symbol(l.Input)
		symbol.Name = label.Quote(symbol.Name) // it is the table's whole name if no letter will do
		return symbol.String()
	}
	return l.Format(w.doc.Tables, w.options.Style)
}

// operand returns what stands for a label in a term.
func (w *walker) operand(l trace.Label) term {
	if l.Step != nil && l.Step.Literal() {
		return constant(l.Step.Term)
	}
	name := w.name(l)
	if w.folder != nil && l.Step != nil {
		if folded, ok := w.folder.lookup(l.Step, name); ok {
			return folded
		}
	}
	return atom(name)
}
