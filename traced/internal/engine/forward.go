package engine

import (
	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// Reach is what some input labels reach.
type Reach struct {
	Slice trace.Trace  // the steps that they reach
	Table bool         // whether they could change which rows the result has
	Rows  label.Rows   // the rows of the result that they helped to put there
	Cells []label.Rows // by column, the rows whose cell depends on them or counts a row that they helped to make
}

// Forward returns the forward slice from input labels (the paper's Section 6). A row's label stands for its cells too, and a
// table's for its rows.
func (r *Run) Forward(from label.Set) Reach {
	r = r.must(r.Listed)
	p := r.explained()
	f := &forward{Run: r, from: from, reached: map[reachKey]label.Rows{}}
	// A key reaches a loop in every iteration that tests it. Those in which it matched come first.
	s, first := r.newSelection(), r.newSelection()
	s.skipped = f.reachesSkipped
	for id, site := range p.Sites {
		if site == nil {
			continue
		}
		s.steps[id] = f.reach(site.Touches, site.Space)
		if site.Step.Blocks == nil {
			first.steps[id] = s.steps[id]
		}
		if site.Probed && site.Step.Var != nil {
			s.outers[id] = f.reach(site.GuardOuter, site.Space)
			s.elems[id] = f.reach(site.GuardElem, site.Args[0].Bag.Nest.Elems)
		}
	}
	s.enclose(p.Program.Body, p.Sites)
	first.enclose(p.Program.Body, p.Sites)

	out := Reach{Slice: r.view(s, first)}
	result := r.bagAt(p.Result, 0, nil)
	rows := p.Root
	if bag := p.Result.Bag; bag != nil {
		rows = bag.Nest.Elems
		out.Table = f.reach(p.Result.Dependency, p.Root).Len() > 0
		out.Rows = f.reach(bag.Path, rows)
		if f.reach(p.Result.Flow, p.Root).Len() > 0 {
			out.Rows = f.all(rows)
		}
	}
	for i := range result.Type().Fields {
		out.Cells = append(out.Cells, f.reach(result.cell(i).Touches(), rows).Union(f.reach(result.row.Dependency, rows)))
	}
	return out
}

// forward runs extraction the other way: from input rows to the iterations whose gates hold them.
type forward struct {
	*Run
	from    label.Set
	reached map[reachKey]label.Rows
}

type reachKey struct {
	gate  *plan.Gate
	space *plan.Space
}

// reach returns the iterations of the space in in which g holds one of the labels.
func (f *forward) reach(g *plan.Gate, in *plan.Space) label.Rows {
	if g == nil {
		return label.Rows{}
	}
	rows, known := f.reached[reachKey{g, in}]
	if !known {
		rows = f.compute(g, in)
		f.reached[reachKey{g, in}] = rows
	}
	return rows
}

func (f *forward) compute(g *plan.Gate, in *plan.Space) (rows label.Rows) {
	switch g.Kind {
	case plan.Leaf:
		if f.from.Rows(g.Table, label.WholeTable).Len() > 0 {
			return f.all(in)
		}
		if g.Column != label.WholeTable {
			return f.scanned(in, f.from.Rows(g.Table, g.Column).Union(f.from.Rows(g.Table, label.WholeRow)))
		}
	case plan.Root:
		if f.reach(g.Args[0], f.explained().Root).Len() > 0 {
			return f.all(in)
		}
	case plan.Back:
		f.reachBacks(g.Circle.Recur)
		return f.reached[reachKey{g, in}]
	case plan.Follow:
		return f.preimage(g.Link, f.reach(g.Args[0], g.Link.To))
	case plan.Within:
		return f.holding(g.Span, f.reach(g.Args[0], g.Span.Elems))
	case plan.Over:
		return f.ancestors(g.Nest.Elems, in, f.reach(g.Args[0], g.Nest.Elems))
	case plan.Choice:
		yes, _ := f.split(g.Test, f.reach(g.Args[0], in))
		_, no := f.split(g.Test, f.reach(g.Args[1], in))
		return yes.Union(no)
	case plan.Mark: // names a step, and no input
	case plan.Sum, plan.Product, plan.Delta, plan.Summary:
		for _, arg := range g.Args {
			rows = rows.Union(f.reach(arg, in))
		}
	}
	return rows
}

// reachesSkipped reports whether the labels reach a step in an iteration that a probe left out.
func (f *forward) reachesSkipped(site *plan.Site, at point) bool {
	switch {
	case site.Probed:
		return f.holdsAt(site.Args[0].Dependency, at)
	case site.Outer.Probed && site.Outer.Step.Var == nil:
		return false
	}
	return f.holdsAt(site.Touches, at)
}

// holdsAt reads only what Forward has computed, and so is safe for concurrent use.
func (f *forward) holdsAt(g *plan.Gate, pair point) bool {
	switch {
	case g == nil:
		return false
	case g.Kind == plan.Follow:
		return f.reached[reachKey{g.Args[0], g.Link.To}].Has(f.across(g.Link, pair).index)
	case g.Kind == plan.Root:
		return f.reached[reachKey{g.Args[0], f.explained().Root}].Len() > 0
	case g.Kind == plan.Choice && f.holds(g.Test, pair):
		return f.holdsAt(g.Args[0], pair)
	case g.Kind == plan.Choice:
		return f.holdsAt(g.Args[1], pair)
	}
	for _, arg := range g.Args {
		if f.holdsAt(arg, pair) {
			return true
		}
	}
	return false
}
