package traced

import (
	"context"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/plan"
	"github.com/provq/provq/internal/reduce"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table"
)

// Adaptation follows the paper's rules, a space at a time. An iteration of the new trace is the
// counterpart of an old one when it has the same element under the same outer iteration, and it then
// keeps the old one's decisions unless an edit reaches what they read. So:
//
//   - a test is redone only where its operands may have changed, or the iteration is new;
//   - a fold is redone only for the bags that gained, lost or changed an element;
//   - a union, a grouping or a sort is one step, redone as a whole if its input changed;
//   - a space that nothing reaches is shared with the old trace as it is.

// Adaptation is a run adapted to edits.
type Adaptation struct {
	Run *Run
	// Reused and Recomputed count the recorded iterations and fold results that were taken from the
	// old trace, and the iterations, tests and folds that were worked out.
	Reused, Recomputed int64
	Changes            []Change
}

// Adapt returns the run as it would have been on edited tables. These must descend from the run's own
// by edits, with the same types; set has the cells that were given another value. The run is unchanged.
func (r *Run) Adapt(ctx context.Context, tables []*table.Table, set label.Set) (*Adaptation, error) {
	a := &adapter{
		executor: executor{newRun(r.plan, r.explained, tables, r.options), ctx}, old: r, set: set,
		shifts: make([]shift, len(r.extents)), refolded: make([]label.Rows, len(r.folds)), dirt: map[dirtKey]label.Rows{},
	}
	err := attempt(func() {
		for _, op := range r.plan.Ops {
			a.adapt(op)
		}
		a.checkValues(r.plan.Result, label.Range(0, 1))
		a.out.Run, a.out.Changes = a.Run, a.changes()
	})
	if err != nil {
		return nil, err
	}
	return &a.out, nil
}

type adapter struct {
	executor // of the new run
	old      *Run
	set      label.Set
	out      Adaptation

	shifts   []shift      // by space
	refolded []label.Rows // by fold: the owners whose result changed
	dirt     map[dirtKey]label.Rows
}

func (a *adapter) adapt(op plan.Op) {
	switch op := op.(type) {
	case *plan.Scan:
		a.adaptScan(op)
	case *plan.Void:
		a.execute(op)
	case *plan.Filter:
		a.adaptFilter(op)
	case *plan.Join:
		a.adaptJoin(op)
	case *plan.Union:
		a.adaptWhole(op, op.Space, a.reshaped(op.Sides[0]) || a.reshaped(op.Sides[1]))
	case *plan.Order:
		reached := a.reshaped(op.Input) || a.dirty(op.Space.Parent, op.Limit, op.Offset).Len() > 0 ||
			slices.ContainsFunc(op.Keys, func(k plan.SortKey) bool { return a.dirty(op.Input.Elems, k.Column).Len() > 0 })
		a.adaptWhole(op, op.Space, reached)
	case *plan.Group:
		a.adaptGroup(op)
	case *plan.Folds:
		a.adaptFolds(op)
	}
}

// share takes spaces over from the old trace.
func (a *adapter) share(spaces ...*plan.Space) {
	for _, s := range spaces {
		a.extents[s.ID] = a.old.extent(s)
		a.out.Reused += int64(a.size(s))
	}
}

func (a *adapter) adaptScan(op *plan.Scan) {
	before, after := a.old.tables[op.Table], a.tables[op.Table]
	if before.Rows() == after.Rows() && before.Deleted().Equal(after.Deleted()) {
		a.share(op.Space)
		return
	}
	a.execute(op)
	old, live, at := a.old.extent(op.Space).rows, a.extent(op.Space).rows, 0
	a.match(op.Space, func(i int) int {
		for at < live.Len() && live.At(at) < old.At(i) {
			at++
		}
		if at == live.Len() || live.At(at) != old.At(i) {
			return -1
		}
		return at
	})
	fresh := a.shifts[op.Space.ID].fresh.Len()
	a.count(live.Len()-fresh, fresh)
}

func (a *adapter) count(reused, recomputed int) {
	a.out.Reused += int64(reused)
	a.out.Recomputed += int64(recomputed)
}

func (a *adapter) adaptFilter(op *plan.Filter) {
	parent := a.shifts[op.Space.Parent.ID]
	redo := a.dirty(op.Space.Parent, op.Tests...).Union(parent.fresh)
	if redo.Len() == 0 && !parent.moved {
		a.share(op.Space)
		return
	}
	old := a.old.extent(op.Space).allUps()
	kept := mapRows(label.Sorted(old), parent.counterpart).Minus(redo)
	passed := kept.Union(a.filter(redo, op.Tests))
	a.setFiltered(op.Space, passed)
	a.count(kept.Len(), redo.Len())
	find := newFinder(listOf(passed))
	a.match(op.Space, func(i int) int { return find.find(parent.counterpart(int(old[i]))) })
}

func (a *adapter) adaptJoin(op *plan.Join) {
	spaces := [2]*plan.Space{op.Space.Parent, op.Space.Sources[0].To}
	shifts, redo := [2]shift{a.shifts[spaces[0].ID], a.shifts[spaces[1].ID]}, a.rejoin(op, spaces)
	if redo[0].Len()+redo[1].Len() == 0 && !shifts[0].moved && !shifts[1].moved {
		a.share(op.Space)
		return
	}
	old := pairs{a.old.extent(op.Space).allUps(), a.old.extent(op.Space).sources[0]}
	a.reserve(24 * len(old[0]))
	var kept pairs
	for i := range old[0] {
		outer, elem := shifts[0].counterpart(int(old[0][i])), shifts[1].counterpart(int(old[1][i]))
		if outer >= 0 && elem >= 0 && !redo[0].Has(outer) && !redo[1].Has(elem) {
			kept = pairs{append(kept[0], int32(outer)), append(kept[1], int32(elem))}
		}
	}
	found := [2]pairs{a.join(op, redo[0], a.all(spaces[1]))}
	if redo[1].Len() > 0 {
		found[1] = a.join(op, a.all(spaces[0]).Minus(redo[0]), redo[1])
	}
	a.count(len(kept[0]), redo[0].Len()+redo[1].Len()+len(found[0][0])+len(found[1][0]))
	a.setPairs(op.Space, sortPairs(pairs{slices.Concat(kept[0], found[0][0], found[1][0]), slices.Concat(kept[1], found[0][1], found[1][1])}))
	e := a.extent(op.Space)
	a.match(op.Space, func(i int) int {
		outer := shifts[0].counterpart(int(old[0][i]))
		if outer < 0 {
			return -1
		}
		lo := e.start(outer)
		if at, ok := slices.BinarySearch(e.sources[0][lo:e.start(outer+1)], int32(shifts[1].counterpart(int(old[1][i])))); ok {
			return lo + at
		}
		return -1
	})
}

// rejoin returns the iterations on each side of a join that must be matched again.
func (a *adapter) rejoin(op *plan.Join, spaces [2]*plan.Space) (redo [2]label.Rows) {
	reads := [2][]*plan.Column{slices.Clone(op.OuterTests), slices.Clone(op.ElemTests)}
	for _, key := range op.Keys {
		reads = [2][]*plan.Column{append(reads[0], key.Outer), append(reads[1], key.Elem)}
	}
	seen := map[*plan.Column]bool{}
	for todo := slices.Clone(op.PairTests); len(todo) > 0; todo = todo[1:] {
		switch col := todo[0]; {
		case seen[col]:
		case col.Kind == plan.Followed && col.Link == op.Space.Up:
			reads[outerSide] = append(reads[outerSide], col.Args[0])
		case col.Kind == plan.Followed:
			reads[elemSide] = append(reads[elemSide], col.Args[0])
		case col.Kind == plan.Global:
			reads[outerSide] = append(reads[outerSide], col)
		default:
			todo = append(todo, col.Args...)
		}
		seen[todo[0]] = true
	}
	for i, s := range spaces {
		redo[i] = a.dirty(s, reads[i]...).Union(a.shifts[s.ID].fresh)
	}
	return redo
}

// adaptWhole adapts a step that is redone as a whole if it is reached at all.
func (a *adapter) adaptWhole(op plan.Op, s *plan.Space, reached bool) {
	if !reached {
		a.share(s)
		return
	}
	a.execute(op)
	a.count(0, a.size(s))
	a.matchBySource(s)
}

func (a *adapter) adaptGroup(op *plan.Group) {
	rekeyed := a.dirty(op.Input.Elems, op.Keys...)
	if rekeyed.Len() == 0 && !a.reshaped(op.Input) {
		a.share(op.Groups, op.Members)
		return
	}
	a.execute(op)
	a.count(0, a.size(op.Groups)+a.size(op.Members))
	// A group lives on in the group of any of its members that kept its keys.
	old, places := a.old.extent(op.Members), a.inverse(op.Members.Sources[0])
	a.match(op.Groups, func(g int) int {
		for _, was := range old.sources[0][old.start(g):old.start(g+1)] {
			elem := a.shifts[op.Input.Elems.ID].counterpart(int(was))
			if elem >= 0 && !(rekeyed.Has(elem) && slices.ContainsFunc(op.Keys, a.differs(int(was), elem))) {
				return a.extent(op.Members).up(int(places[elem]))
			}
		}
		return -1
	})
	a.matchBySource(op.Members)
}

// differs returns a test of whether a column's value in an old iteration is not that in a new one.
func (a *adapter) differs(was, is int) func(*plan.Column) bool {
	return func(col *plan.Column) bool {
		before, _ := a.old.valueAt(col, point{index: was})
		after, _ := a.valueAt(col, point{index: is})
		return scalar.Compare(before, after) != 0
	}
}

func (a *adapter) adaptFolds(op *plan.Folds) {
	owners, touched := a.shifts[op.Nest.Owner.ID], a.touched(op.Nest)
	for _, col := range op.Columns {
		redo := a.ancestors(op.Nest.Elems, op.Nest.Owner, a.dirty(op.Nest.Elems, col.Args[0])).Union(touched).Union(owners.fresh)
		a.count(a.size(op.Nest.Owner)-redo.Len(), redo.Len())
		old := a.old.folds[col.Index]
		if a.folds[col.Index] = old; redo.Len() == 0 && !owners.moved {
			continue
		}
		out := a.carryOver(col, old, owners)
		before := new(scalar.Vector)
		before.Gather(out, listOf(redo))
		for owner := range redo.All() {
			out.Set(owner, reduce.Empty(col.Fold, col.Type))
		}
		a.folds[col.Index] = out
		a.fold(&plan.Folds{Nest: op.Nest, Columns: []*plan.Column{col}}, redo)
		a.refolded[col.Index] = mapRows(label.Range(0, redo.Len()), func(k int) int {
			if scalar.Compare(before.At(k), out.At(redo.At(k))) == 0 {
				return -1
			}
			return redo.At(k)
		})
	}
}

// carryOver returns a copy of the old results of a fold, each under its owner's new number.
func (a *adapter) carryOver(col *plan.Column, old *scalar.Vector, owners shift) *scalar.Vector {
	if !owners.moved {
		a.reserve(17 * old.Len())
		return old.Clone()
	}
	out := a.emptyFolds(col)
	for was, is := range owners.next {
		if is >= 0 {
			out.Set(int(is), old.At(was))
		}
	}
	return out
}
