package whynot

import (
	"slices"

	"github.com/provq/provq/internal/answer"
)

// maxRounds is how often a repair may be extended: mending a key can bring a row as far as the next filter.
const maxRounds = 3

// repair returns the fewest edits found after which the row is in the result, or nil. It tries each
// proposal. If none is enough, it keeps one that could be made, and asks why the row is missing now.
func (a *analysis) repair(f finding) []answer.Edit {
	var made []answer.Edit
	run := a.run
	for round := range maxRounds {
		proposals := slices.DeleteFunc(slices.Clone(f.proposals), func(edits []answer.Edit) bool { return len(edits) == 0 })
		slices.SortStableFunc(proposals, func(p, q []answer.Edit) int { return len(p) - len(q) })
		var kept []answer.Edit
		var further Run
		for _, edits := range proposals[:min(len(proposals), maxProposals)] {
			after, appears := a.attempt(run, edits)
			if appears {
				return a.fewest(append(made, edits...))
			}
			if further == nil && after != nil {
				kept, further = edits, after
			}
		}
		if further == nil || round == maxRounds-1 {
			break
		}
		made = append(made, kept...)
		run = further
		remaining := a.findingsOn(run)
		if len(remaining) == 0 {
			break
		}
		f = remaining[0]
	}
	return nil
}

// fewest leaves out each edit without which the row appears too.
func (a *analysis) fewest(edits []answer.Edit) []answer.Edit {
	for i := 0; i < len(edits) && len(edits) > 1; {
		without := slices.Delete(slices.Clone(edits), i, i+1)
		if _, appears := a.attempt(a.run, without); appears {
			edits = without
		} else {
			i++
		}
	}
	return edits
}

// attempt adapts a run to edits, and reports whether the row appears. The run is nil if they cannot be made.
func (a *analysis) attempt(run Run, edits []answer.Edit) (_ Run, appears bool) {
	after, err := run.After(a.ctx, edits)
	if err != nil {
		a.checkLimits(err)
		return nil, false
	}
	matching, err := a.test.Matching(a.ctx, after.Result())
	a.checkLimits(err)
	return after, matching.Len() > 0
}

// findingsOn analyses edited tables. An analysis that cannot be made only means that there is no repair.
func (a *analysis) findingsOn(run Run) (found []finding) {
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case halt:
			a.checkLimits(fault.error)
		default:
			panic(fault)
		}
	}()
	return (&analysis{question: a.question, run: run}).findings()
}
