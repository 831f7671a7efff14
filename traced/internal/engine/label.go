package engine

import (
	"slices"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
)

// label returns the label that a value has at a point.
func (v view) label(s *plan.Shape, at point) trace.Label {
	// The first element of a bag is the first pair of its bundle, whichever pair of that a loop is at.
	g, at := v.resolveUpTo(s.Self, at, func(l *plan.Link) bool { return l.Kind == plan.First && v.numbering(l.Nest) != nil })
	if g.Kind == plan.Follow {
		v.Run = v.bundles.firsts
		g, at = v.resolve(g, at)
	}
	switch {
	case g.Kind == plan.Leaf && g.Column == label.WholeTable:
		return trace.Label{Input: label.Label{Table: g.Table, Column: g.Column}}
	case g.Kind == plan.Leaf:
		return trace.Label{Input: label.Label{Table: g.Table, Row: v.extent(g.Space).row(at.index), Column: g.Column}}
	case g.Part == plan.Result:
		return v.written(v.sites[g.Step.ID], at)
	}
	// The mark is of an element that a Group, Window or Range made, or of one of its fields.
	site := v.sites[g.Step.ID]
	owner := v.ancestor(g.Space, site.Space, at.index)
	l := v.written(site, point{index: owner})
	l.Group = at.index - v.start(nestBetween(site.Space, g.Space), owner) + 1
	switch g.Part {
	case plan.GroupKey:
		l.Field = nrc.GroupKey
	case plan.GroupRows:
		l.Field = nrc.GroupRows
	case plan.WindowField:
		l.Field = site.Window.Calls[g.Column].Name
	case plan.Result, plan.Guards, plan.GroupElem, plan.WindowElem:
	}
	return l
}

// written returns the label that a step writes at a point.
func (v view) written(site *plan.Site, at point) trace.Label {
	l := trace.Label{Path: v.path(site, at, nil)}
	for site.Outer != nil && site.Outer.Step.Var == nil && site.Outer.Step.Blocks[site.Branch].Result() == site.Step {
		site = site.Outer
	}
	l.Step = site.Step
	return l
}

// path returns, in buffer, the ordinal of the iteration in each loop around a step.
func (v view) path(site *plan.Site, at point, buffer []int) []int {
	path := buffer[:0]
	for ; site.Outer != nil; site = site.Outer {
		outer, inner := site.Outer, at
		switch {
		case outer.Step.Var == nil && site.Space == outer.Space:
			continue
		case outer.Step.Var == nil:
			at = v.across(site.Space.Up, at)
			continue
		case loopsOverPairs(outer):
			at, inner = v.across(site.Space.Up, at), v.across(site.Space.Sources[0], at)
		default:
			at = point{index: v.ancestor(site.Space, outer.Space, at.index)}
		}
		lo, _ := v.elements(outer.Source().Bag, at)
		path = append(path, v.ordinal(outer.Source().Bag.Nest, lo, inner.index))
	}
	slices.Reverse(path)
	return path
}
