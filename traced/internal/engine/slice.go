package engine

import (
	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/traced/internal/plan"
)

// A selection is the part of a trace that a slice keeps, as sets of iterations for each step.
// A nil selection keeps everything.
type selection struct {
	run   *Run
	steps []label.Rows // by step: where it is kept; for a loop's variable, the iterations that are

	// The iterations that a probe left out are in no space. These say which of them are kept: by
	// loop, the outer iterations for which all are, and the elements for which all are.
	outers, elems []label.Rows
	// skipped reports whether a step is kept in one of those.
	skipped func(site *plan.Site, at point) bool
}

func (r *Run) newSelection() *selection {
	n := len(r.plan.Program.Steps)
	return &selection{run: r, steps: make([]label.Rows, n), outers: make([]label.Rows, n), elems: make([]label.Rows, n)}
}

func (s *selection) has(site *plan.Site, at point) bool {
	switch {
	case s == nil:
		return true
	case at.index < 0:
		return s.skipped(site, at)
	}
	return s.steps[site.Step.ID].Has(at.index)
}

// iterations returns the kept ones of all, the elements of a loop in the iteration at.
func (s *selection) iterations(loop *plan.Site, at int, all label.Rows) label.Rows {
	if s == nil || s.outers[loop.Step.ID].Has(at) {
		return all
	}
	return s.run.elementsOf(loop, at, all, s.steps[loop.Step.Var.ID]).Union(s.elems[loop.Step.ID].Within(all.Bounds()))
}

// enclose keeps the loops and Ifs around all that is kept, and returns where any step of b is.
func (s *selection) enclose(b anf.Block, sites []*plan.Site) (kept label.Rows) {
	for _, step := range b {
		site := sites[step.ID]
		for i, block := range step.Blocks {
			inner := s.enclose(block, sites)
			if step.Var != nil {
				inner = inner.Union(s.steps[step.Var.ID])
				s.steps[step.Var.ID] = inner
			}
			s.steps[step.ID] = s.steps[step.ID].Union(s.run.ancestors(site.Inner[i], site.Space, inner))
		}
		kept = kept.Union(s.steps[step.ID])
	}
	return kept
}

// Backward returns the backward slice (the paper's Section 6) that explains a cell of the result or, for the column
// label.WholeRow, a row: the steps that put the row there, and all that the cells depend on.
func (r *Run) Backward(row, column int) trace.Trace {
	return r.must(r.Viewable).backward(row, column).tree()
}

// Contributing is Backward with only the iterations that took part in making the row or cell. Those that
// merely could have, such as the ones whose test failed, are left out.
func (r *Run) Contributing(row, column int) trace.Trace {
	v := r.must(r.Viewable).backward(row, column)
	v.onlyFirst = true
	return v.tree()
}

func (r *Run) backward(row, column int) view {
	p := r.explained()
	result := r.bagAt(p.Result, 0, nil)
	at := label.Range(result.lo+row, result.lo+row+1)
	var place demands
	if result.whole != nil {
		place = r.push(r.push(nil, p.Result.Flow, label.Range(0, 1)), p.Result.Bag.Path, at)
	}
	all := r.push(append(demands{}, place...), result.row.Dependency, at)
	flow := r.push(place, result.row.Flow, at)
	for i := range result.Type().Fields {
		if column == label.WholeRow || column == i {
			all = r.push(all, result.cell(i).Touches(), at)
			flow = r.push(flow, result.cell(i).Flow, at)
		}
	}
	return view{Run: r, keep: r.selectSteps(all), first: r.selectSteps(flow)}
}

// selectSteps selects the steps that demands lead to.
func (r *Run) selectSteps(queue demands) *selection {
	s := r.newSelection()
	s.skipped = func(*plan.Site, point) bool { return true }
	r.propagate(queue, func(g *plan.Gate, rows label.Rows) bool {
		if g.Kind == plan.Mark && g.Part == plan.Result {
			s.steps[g.Step.ID] = rows
		} else if g.Kind == plan.Mark && g.Part == plan.Guards {
			s.outers[g.Step.ID] = rows
		}
		return true
	})
	s.enclose(r.explained().Program.Body, r.explained().Sites)
	return s
}
