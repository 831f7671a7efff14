package engine

import (
	"iter"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/traced/internal/plan"
)

// Decisions yields each step that decides something, a step before those inside it, with its
// decisions in order of iteration. A Decision is valid until the next is yielded.
//
// With the tables, the decisions determine the paper's whole tree, and they do not depend on how the
// engine ran the program. An If in the straight-line steps before a comprehension's guard is left
// out, since it also runs in the iterations that fail the guard, which may be too many to list.
func (r *Run) Decisions() iter.Seq2[*anf.Step, iter.Seq[trace.Decision]] {
	return func(yield func(*anf.Step, iter.Seq[trace.Decision]) bool) {
		r.must(r.Listed).decisionsIn(r.plan.Program.Body, label.Range(0, 1), yield)
	}
}

func (r *Run) decisionsIn(b anf.Block, rows label.Rows, yield func(*anf.Step, iter.Seq[trace.Decision]) bool) bool {
	for _, step := range b {
		site := r.plan.Sites[step.ID]
		outcome := r.outcome(site)
		decided := rows
		var inner [2]label.Rows
		if _, isIf := step.Term.(*nrc.If); isIf {
			decided, inner = r.branches(site, rows)
		} else if step.Var != nil {
			inner[0] = r.all(site.Inner[0])
		}
		if outcome != nil && !yield(step, r.decisions(site, decided, outcome)) {
			return false
		}
		for i, block := range step.Blocks {
			if _, guard := block.Guard(); guard != nil && step.Var != nil {
				block = anf.Block{guard}
			}
			if !r.decisionsIn(block, inner[i], yield) {
				return false
			}
		}
	}
	return true
}

// branches returns those of rows in which an If's test is true, and where each of its blocks runs.
func (r *Run) branches(site *plan.Site, rows label.Rows) (taken label.Rows, inner [2]label.Rows) {
	switch {
	case site.Probed:
		return rows, [2]label.Rows{rows}
	case site.Inner[0] != site.Space:
		taken = r.ancestors(site.Inner[0], site.Space, r.all(site.Inner[0]))
	default:
		taken, _ = r.split(site.Args[0].Value, rows)
	}
	inner = [2]label.Rows{taken, rows.Minus(taken)}
	for i, s := range site.Inner {
		if s != site.Space {
			inner[i] = r.all(s)
		}
	}
	return taken, inner
}

func (r *Run) decisions(site *plan.Site, rows label.Rows, outcome func(at int, into []int) []int) iter.Seq[trace.Decision] {
	return func(yield func(trace.Decision) bool) {
		var d trace.Decision
		for at := range rows.All() {
			d.Path = view{Run: r}.path(site, point{index: at}, d.Path)
			d.Outcome = outcome(at, d.Outcome[:0])
			if !yield(d) {
				return
			}
		}
	}
}

// outcome returns the function that appends a step's trace.Decision.Outcome, or nil if it decides nothing.
func (r *Run) outcome(site *plan.Site) func(at int, into []int) []int {
	switch site.Step.Term.(type) {
	case *nrc.If:
		return func(_ int, into []int) []int { return into }
	case *nrc.For, *nrc.Fold, *nrc.Recursion:
		if op := site.Recur; op != nil && op.Members != nil {
			return func(at int, into []int) []int { return r.mergedRows(op, at, into) }
		}
		return func(at int, into []int) []int {
			lo, hi := r.elements(site.Source().Bag, point{index: at})
			return append(into, hi-lo)
		}
	case *nrc.Distinct, *nrc.Group:
		return func(at int, into []int) []int { return r.groupsOfElements(site, at, into) }
	case *nrc.Window:
		return func(at int, into []int) []int { return r.windowOrder(site, at, into) }
	case *nrc.Order:
		sorted := r.extent(site.Inner[0])
		input := nestBetween(site.Space, site.Inner[0].Sources[0].To)
		return func(at int, into []int) []int {
			first := r.start(input, at)
			for _, elem := range sorted.allSources(0)[sorted.start(at):sorted.start(at+1)] {
				into = append(into, int(elem)-first+1)
			}
			return into
		}
	case *nrc.Var, *nrc.Table, *nrc.Const, *nrc.Let, *nrc.Record, *nrc.Field, *nrc.Call, *nrc.Cast, *nrc.None, *nrc.Single, *nrc.Union, *nrc.Empty, *nrc.Exists, *nrc.Range:
		// They decide nothing.
	}
	return nil
}

func (r *Run) groupsOfElements(site *plan.Site, at int, into []int) []int {
	groups, members := r.extent(site.Inner[0]), r.extent(site.Inner[1])
	lo, hi := groups.start(at), groups.start(at+1)
	// Members are a permutation of the input that keeps each bag in its place.
	first := members.start(lo)
	into = append(into, make([]int, members.start(hi)-first)...)
	for g := lo; g < hi; g++ {
		for _, elem := range members.allSources(0)[members.start(g):members.start(g+1)] {
			into[int(elem)-first] = g - lo + 1
		}
	}
	return into
}
