package engine

import (
	"slices"
	"sort"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/traced/internal/plan"
)

// After a lazy adaptation, rows of the result that seem to have gone and come may be the same ones. An iteration
// is known by where its links lead, and a group by its keys. So only the iterations that those rows lead to are
// looked for in the new trace, and no step is run again.

// recall completes the moves of the result's rows.
func (a *adapter) recall() {
	result := a.resultSpace()
	rows := a.shifts[result.ID]
	if rows.gone.Len() == 0 || rows.fresh.Len() == 0 {
		return
	}
	spaces, finders := leadingInto(result, a.forgotten), a.moveFinders()
	if slices.ContainsFunc(spaces, func(s *plan.Space) bool { return finders[s] == nil }) {
		a.adaptComparing()
		return
	}
	sought := map[*plan.Space]label.Rows{result: rows.gone}
	for _, s := range slices.Backward(spaces) {
		for _, l := range linksFrom(s) {
			if slices.Contains(spaces, l.To) {
				sought[l.To] = sought[l.To].Union(a.goneTargets(l, sought[s]))
			}
		}
	}
	for _, s := range spaces {
		a.shifts[s.ID].moves = finders[s](s, sought[s])
	}
}

// adaptComparing replaces the adapter by one that has compared every step.
func (a *adapter) adaptComparing() {
	again, err := a.old.adaptTo(a.ctx, a.tables, a.set, true)
	if limit.Stopped(a.ctx, err) {
		fail(err)
	}
	if err == nil {
		*a = *again.pending
	}
}

// linksFrom returns the Up and Source links of a space.
func linksFrom(s *plan.Space) []*plan.Link {
	return slices.DeleteFunc([]*plan.Link{s.Up, s.Sources[0], s.Sources[1]}, func(l *plan.Link) bool { return l == nil })
}

// leadingInto returns the spaces, among s and those that it leads to, that are or lead to one of targets. Each
// comes after all that it leads to.
func leadingInto(s *plan.Space, targets []*plan.Space) (spaces []*plan.Space) {
	if len(targets) == 0 {
		return nil
	}
	leads := map[*plan.Space]bool{}
	var visit func(s *plan.Space) bool
	visit = func(s *plan.Space) bool {
		if known, seen := leads[s]; seen {
			return known
		}
		leads[s] = slices.Contains(targets, s)
		for _, l := range linksFrom(s) {
			if visit(l.To) {
				leads[s] = true
			}
		}
		if leads[s] {
			spaces = append(spaces, s)
		}
		return leads[s]
	}
	visit(s)
	return spaces
}

// goneTargets returns the gone iterations to which a link leads from some old ones.
func (a *adapter) goneTargets(l *plan.Link, rows label.Rows) label.Rows {
	targets := mapRows(rows, func(was int) int { return a.old.target(l, was) })
	return targets.Minus(targets.Minus(a.shifts[l.To.ID].gone))
}

// A moveFinder returns the moves of some gone iterations of a space, given those of the spaces that it leads to.
type moveFinder func(s *plan.Space, gone label.Rows) []move

// moveFinders has no entry for a space whose iterations can be told apart only while its step is adapted.
func (a *adapter) moveFinders() map[*plan.Space]moveFinder {
	finders := map[*plan.Space]moveFinder{}
	for _, op := range a.plan.Ops {
		switch op := op.(type) {
		case *plan.Filter:
			finders[op.Space] = a.movesInOrder
		case *plan.Join:
			finders[op.Space] = a.movesInOrder
		case *plan.Union:
			finders[op.Space] = a.movesInOrder
		case *plan.Order:
			finders[op.Space] = func(s *plan.Space, gone label.Rows) []move { return a.movesOf(gone, a.successorBySource(s)) }
		case *plan.Group:
			finders[op.Members] = a.movesInOrder
			if g := a.regrouping(op); !slices.ContainsFunc(g.keys, readsPosition) {
				finders[op.Groups] = func(s *plan.Space, gone label.Rows) []move { return g.movesByKeys(gone, a.shifts[s.ID].fresh) }
			}
		case *plan.Scan, *plan.Void, *plan.Folds, *plan.Window, *plan.Expand, *plan.Range, *plan.Recur:
		}
	}
	return finders
}

// movesInOrder is the moveFinder of a space whose iterations are in order of their links.
func (a *adapter) movesInOrder(s *plan.Space, gone label.Rows) []move {
	e := a.extent(s)
	return a.movesOf(gone, func(was int) int {
		l := a.renumbered(s, a.old.linksOf(s, was), shift.successor)
		if l < 0 {
			return -1
		}
		lo, hi := e.start(l.parent()), e.start(l.parent()+1)
		is := lo + sort.Search(hi-lo, func(k int) bool { return a.linksOf(s, lo+k) >= l })
		if is == hi || a.linksOf(s, is) != l {
			return -1
		}
		return is
	})
}

// movesOf asks for the successor of each of some iterations, or -1, on all threads.
func (a *adapter) movesOf(gone label.Rows, successor func(was int) int) []move {
	a.reserve(wordBytes * gone.Len())
	moves := make([]move, gone.Len())
	a.divide(len(moves), func(_, lo, hi int) {
		for k := lo; k < hi; k++ {
			moves[k] = move{int32(gone.At(k)), int32(successor(gone.At(k)))}
		}
	})
	return slices.DeleteFunc(moves, func(m move) bool { return m.is < 0 })
}
