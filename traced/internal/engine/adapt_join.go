package engine

import (
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/reduce"
)

// adaptJoin keeps the pairs of which no side is reached, and matches the sides that are reached again.
func (a *adapter) adaptJoin(op *plan.Join) {
	s := op.Space
	bundled, cutShort := a.old.extent(s).bundles != nil, a.old.extent(s).cutShort
	var redo [2]reached
	for side, columns := range a.old.readsOfJoin(op) {
		redo[side] = a.reach(sideOf(op, side), columns...)
	}
	defer a.inheritIndexes(op, redo)
	reached := redo[outerSide].len()+redo[elemSide].len() > 0
	switch {
	case (bundled || cutShort) && !a.mayBundle || a.options.peels[op].outer.Len() > 0:
		a.redoJoin(op)
	case !reached:
		a.share(s)
		a.count(a.size(s.Parent)+a.intake(s)+a.size(s), 0)
	case !a.amendJoin(op, redo):
		a.redoJoin(op)
	}
}

// amendJoin adapts a join that is reached, unless it is quicker to redo it.
func (a *adapter) amendJoin(op *plan.Join, redo [2]reached) (done bool) {
	switch old := a.old.extent(op.Space); {
	case old.cutShort:
		return a.rejoinFirst(op, redo)
	case old.bundles != nil:
		return a.layBundles(op, redo) || a.mendBundles(op, redo)
	}
	return a.layMatches(op, redo)
}

// layMatches replaces the pairs that are reached, unless they are too many.
func (a *adapter) layMatches(op *plan.Join, redo [2]reached) (done bool) {
	s := op.Space
	for side, rows := range redo {
		in := sideOf(op, side)
		if a.widely(rows.len(), a.size(in)) || a.hastens(a.old.likelyLeadingTo(s, in, rows.len()), a.old.size(s)) {
			return false
		}
	}
	doubt := a.old.preimage(s.Up, redo[outerSide].old).Union(a.old.preimage(s.Sources[0], redo[elemSide].old))
	if a.widely(doubt.Len(), a.old.size(s)) {
		return false
	}
	var found []links
	for side := range redo {
		if redo[side].now.Len() > 0 {
			found = a.rejoin(op, side, redo, found)
		}
	}
	slices.Sort(found)
	found = slices.Compact(found)
	if a.hastens(len(found), a.old.size(s)) {
		a.mergeMatches(s, doubt, found)
	} else {
		a.splice(s, doubt, found)
	}
	redone := redo[outerSide].now.Len() + redo[elemSide].now.Len() + len(found)
	a.count(a.size(s.Parent)+a.intake(s)+a.size(s)-redone, redone)
	return true
}

// mergeMatches is splice for so many pairs that it is quicker to fill the space anew.
func (a *adapter) mergeMatches(s *plan.Space, doubt label.Rows, found []links) {
	old := a.oldLinks(s)
	n := a.old.size(s) - doubt.Len() + len(found)
	all := pairs{a.ints(n)[:0], a.ints(n)[:0]}
	add := func(l links) {
		all[outerSide], all[elemSide] = append(all[outerSide], int32(l.parent())), append(all[elemSide], int32(l.elem()))
	}
	shift{gone: doubt}.keptRuns(a.old.size(s), func(was, _, n int) {
		for i := was; i < was+n; i++ {
			kept := old.at(i)
			for ; len(found) > 0 && found[0] < kept; found = found[1:] {
				add(found[0])
			}
			add(kept)
		}
	})
	for _, l := range found {
		add(l)
	}
	a.extents[s.ID] = withPairs(all, a.size(s.Parent))
	a.relate(s, a.matchByLinks)
}

func (a *adapter) redoJoin(op *plan.Join) {
	a.execute(op)
	a.redone = append(a.redone, op.Space)
	a.relate(op.Space, a.matchByLinks)
	a.count(0, a.size(op.Space.Parent)+a.intake(op.Space)+a.size(op.Space))
}

func sideOf(op *plan.Join, side int) *plan.Space {
	if side == outerSide {
		return op.Space.Parent
	}
	return op.Space.Sources[0].To
}

// rejoin appends the matches of the iterations that are reached on one side.
func (a *adapter) rejoin(op *plan.Join, side int, redo [2]reached, found []links) []links {
	var rows [2]label.Rows
	rows[side] = redo[side].now
	rows[1-side] = a.partners(op, 1-side, a.Run, rows[side], redo[1-side].now)
	if rows[outerSide].Len()*rows[elemSide].Len() <= a.options.Batch && a.intake(op.Space) > 0 && !mayFail(op) {
		return a.tryPairs(op, a.filter(rows[outerSide], op.OuterTests), a.filter(rows[elemSide], op.ElemTests), found)
	}
	matches := a.join(op, rows[outerSide], rows[elemSide])
	a.reserve(wordBytes * matches.n)
	for i := range matches.n {
		found = append(found, linksTo(matches.up(i), 0, matches.source(0, i)))
	}
	return found
}

// mayFail reports whether a join computes something for single rows that can fail. Which rows it does so for
// then matters.
func mayFail(op *plan.Join) bool {
	return slices.ContainsFunc(op.Keys, func(key plan.Key) bool { return key.Test.Fallible }) ||
		slices.ContainsFunc(op.ElemTests, func(test *plan.Column) bool { return test.Fallible })
}

// tryPairs appends the matches among so few rows that an index of them would cost more than testing all pairs.
func (x executor) tryPairs(op *plan.Join, outer, elems label.Rows, found []links) []links {
	if outer.Len() == 0 || elems.Len() == 0 {
		return found
	}
	w := x.hire()
	defer x.dismiss(w)
	sides := [2]*cursor{w.listed(x.listOf(outer)), w.listed(x.listOf(elems))}
	differ := func(int, int) bool { return false }
	if len(op.Keys) > 0 && op.Keys[0].Outer.Type == op.Keys[0].Elem.Type {
		a, b := sides[outerSide].eval(op.Keys[0].Outer), sides[elemSide].eval(op.Keys[0].Elem)
		differ = func(i, j int) bool { return !a.IsNull(i) && !b.IsNull(j) && reduce.Compare(a, i, b, j) != 0 }
	}
	var all pairs
	for i, parent := range sides[outerSide].at {
		for j, elem := range sides[elemSide].at {
			if !differ(i, j) {
				all[outerSide], all[elemSide] = append(all[outerSide], parent), append(all[elemSide], elem)
			}
		}
	}
	c := w.paired(w.listed(all[outerSide]), w.listed(all[elemSide]))
	for _, key := range op.Keys {
		c = c.passing([]*plan.Column{key.Test})
	}
	c = c.passing(op.PairTests)
	for i := range c.n {
		found = append(found, linksTo(int(c.sides[outerSide].at[i]), 0, int(c.sides[elemSide].at[i])))
	}
	return found
}

// readsOfJoin returns the columns on each side that decide the iterations of a join in this run.
func (r *Run) readsOfJoin(op *plan.Join) [2][]*plan.Column {
	reads := readsOfSides(op)
	if r.extent(op.Space).bundles != nil {
		outer, elem := r.plan.Bundles().Joins[op].Reads()
		reads[outerSide], reads[elemSide] = append(reads[outerSide], outer...), append(reads[elemSide], elem...)
	}
	return reads
}

// readsOfSides returns the columns that a join reads on each side.
func readsOfSides(op *plan.Join) [2][]*plan.Column {
	reads := [2][]*plan.Column{slices.Clone(op.OuterTests), slices.Clone(op.ElemTests)}
	for _, key := range op.Keys {
		reads[outerSide], reads[elemSide] = append(reads[outerSide], key.Outer), append(reads[elemSide], key.Elem)
	}
	seen := map[*plan.Column]bool{}
	for todo := slices.Clone(op.PairTests); len(todo) > 0; todo = todo[1:] {
		col := todo[0]
		switch {
		case seen[col]:
		case col.Kind == plan.Fetched && col.Link == op.Space.Up:
			reads[outerSide] = append(reads[outerSide], col.Args[0])
		case col.Kind == plan.Fetched:
			reads[elemSide] = append(reads[elemSide], col.Args[0])
		case col.Kind == plan.Global:
			reads[outerSide] = append(reads[outerSide], col)
		default:
			todo = append(todo, col.Args...)
		}
		seen[col] = true
	}
	return reads
}
