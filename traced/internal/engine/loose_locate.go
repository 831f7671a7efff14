package engine

import (
	"sort"

	"github.com/provq/provq/traced/internal/plan"
)

// A locator finds the iteration of a loose trace that is made from the same input rows as one of the run from.
type locator struct {
	*loosener
	from     *Run
	replaces func(table, row int) int // if not nil, a new version of a row counts as the old one
}

func (l *loosener) fromReal() locator { return locator{loosener: l, from: l.real} }

// find returns that iteration, or -1.
func (l locator) find(s *plan.Space, i int) int {
	if i < 0 || l.space(s).shared {
		return i
	}
	side := 0
	switch op := l.ops[s.ID].(type) {
	case *plan.Scan:
		if l.replaces == nil || i < l.real.size(s) {
			return i
		}
		return max(without(l.extent(s).deleted, l.replaces(op.Table, l.extent(s).row(i))), -1)
	case *plan.Filter, *plan.Join:
		return l.findChild(s, i)
	case *plan.Group:
		if s == op.Groups && l.replaces != nil {
			return i
		}
		if s == op.Groups {
			return l.groupOf(op, l.find(op.Members, l.from.extent(op.Members).start(i)))
		}
	case *plan.Union:
		if l.from.target(s.Sources[0], i) < 0 {
			side = 1
		}
	case *plan.Order:
	case *plan.Void, *plan.Folds, *plan.Window, *plan.Expand, *plan.Range, *plan.Recur:
		return -1
	}
	source := s.Sources[side]
	element := l.find(source.To, l.from.target(source, i))
	if element < 0 {
		return -1
	}
	return l.leadingFrom(source, element)
}

func (l locator) groupOf(op *plan.Group, member int) int {
	if member < 0 {
		return -1
	}
	return l.target(op.Members.Up, member)
}

// findChild is find for a Filter or Join, whose iterations under one parent are in order of their elements.
func (l locator) findChild(s *plan.Space, i int) int {
	parent := l.find(s.Parent, l.from.target(s.Up, i))
	if parent < 0 {
		return -1
	}
	lo, hi := l.span(&plan.Nest{Path: []*plan.Space{s}}, parent)
	if source := s.Sources[0]; source != nil {
		element := l.find(source.To, l.from.target(source, i))
		if b := l.bundlesOf(source); b != nil {
			return b.having(element, lo, hi)
		}
		lo += sort.Search(hi-lo, func(k int) bool { return l.target(source, lo+k) >= element })
		if lo < hi && l.target(source, lo) != element {
			return -1
		}
	}
	if lo == hi {
		return -1
	}
	return lo
}

// leadingFrom returns the iteration from which a link leads to an element, or -1.
func (l *loosener) leadingFrom(link *plan.Link, element int) int {
	if l.inverses[link] == nil {
		from := l.ints(l.size(link.To)) // counted from 1
		for i, to := range l.targets(link) {
			if to >= 0 {
				from[to] = int32(i + 1)
			}
		}
		l.inverses[link] = from
	}
	return int(l.inverses[link][element]) - 1
}
