package show

import (
	"slices"
	"unicode/utf8"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
)

// A folder substitutes terms for labels, as the paper does to simplify a slice:
//
//	x3 <- proj_C(R[1], R[1].C); x4 <- proj_C(S[3], S[3].C); x5 <- x3 = x4; cond(x5, t, ...)
//
// becomes cond(R[1].C = S[3].C, t, ...). The last step of a block stays, as it writes the block's label.
type folder struct {
	uses    []int  // by step
	escapes []bool // by step: whether its label is put in a record or bag, and so outlives its iteration

	latest []folded        // by step, for those that do not escape
	kept   map[string]term // by label, for those that do
}

type folded struct {
	label string
	term  term
}

func newFolder(program *anf.Program) *folder {
	n := len(program.Steps)
	f := &folder{uses: make([]int, n), escapes: make([]bool, n), latest: make([]folded, n), kept: map[string]term{}}
	for _, step := range program.Steps {
		for _, arg := range step.Args {
			f.uses[arg.ID]++
			_, isRecord := step.Term.(*nrc.Record)
			_, isSingle := step.Term.(*nrc.Single)
			if isRecord || isSingle {
				f.escapes[arg.ID] = true
			}
		}
	}
	return f
}

// maxFolded is the most characters in a computed term that is folded. It keeps lines readable, and
// keeps terms that are projected more than once from doubling at each step.
const maxFolded = 160

// fold takes over a step if it is to be folded into those after it.
func (f *folder) fold(e entry, after []trace.Node, each int) bool {
	id := e.Step.ID
	switch e.Step.Term.(type) {
	case *nrc.Field, *nrc.Var, *nrc.Const:
	case *nrc.Call, *nrc.Cast:
		if f.uses[id] != 1 || utf8.RuneCountInString(e.term.text) > maxFolded {
			return false
		}
	case *nrc.Table, *nrc.Let, *nrc.Record, *nrc.If, *nrc.None, *nrc.Single, *nrc.Union, *nrc.For, *nrc.Fold,
		*nrc.Empty, *nrc.Exists, *nrc.Distinct, *nrc.Group, *nrc.Order, *nrc.Window, *nrc.Recursion, *nrc.Range:
		return false
	}
	if search := searched; !used(e.Step, slices.Values(after), each, &search) {
		return false
	}
	if f.escapes[id] {
		f.kept[e.label] = e.term
	} else {
		f.latest[id] = folded{e.label, e.term}
	}
	return true
}

// searched is how many nodes are looked at for a use of a step before it is left as it is.
const searched = 2000

// used reports whether one of nodes, or a node shown within them, has step as an operand. A step of a
// slice may have no such node, and would vanish if it were folded.
func used(step *anf.Step, nodes trace.Trace, each int, left *int) bool {
	for node := range nodes {
		*left--
		if slices.Contains(node.Step.Args, step) {
			return true
		}
		if *left < 0 || !slices.ContainsFunc(node.Step.Blocks, func(b anf.Block) bool { return mentions(b, step) }) {
			continue
		}
		if node.Branch != nil {
			if used(step, node.Branch, each, left) {
				return true
			}
			continue
		}
		for it := range node.Loop.Pick(min(each, searched)) {
			if *left >= 0 && used(step, it.Body, each, left) {
				return true
			}
		}
	}
	return false
}

func mentions(b anf.Block, step *anf.Step) bool {
	return slices.ContainsFunc(b, func(s *anf.Step) bool {
		return slices.Contains(s.Args, step) || slices.ContainsFunc(s.Blocks, func(inner anf.Block) bool { return mentions(inner, step) })
	})
}

// lookup returns the term that was folded for a label that step wrote.
func (f *folder) lookup(step *anf.Step, label string) (term, bool) {
	if latest := f.latest[step.ID]; latest.label == label {
		return latest.term, true
	}
	t, ok := f.kept[label]
	return t, ok
}
