package engine

import (
	"context"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/reduce"
)

// Adaptation follows the paper's rules (Figure 23), a space at a time. An iteration of the new trace is the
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
	// Reused and Recomputed count work: that which the old trace spared, and that which was done. A step
	// is charged for what it takes in, which is the rows that it tests, joins, unites, groups, sorts or
	// folds. A join's matches and the result's rows count too. Reading a table is no work.
	Reused, Recomputed int64
	Changes            []Change
}

// Adapt returns the run as it would have been on edited tables, as the paper's Total Fidelity promises. These must descend from the run's own
// by edits, with the same types; set has the cells that were given another value. The run is unchanged.
func (r *Run) Adapt(ctx context.Context, tables []*table.Table, set label.Set) (adapted *Adaptation, err error) {
	err = judged(ctx, tables, r.options, func(options Options) (err error) {
		adapted, err = r.adaptWith(ctx, tables, set, options)
		return err
	})
	return adapted, err
}

func (r *Run) adaptWith(ctx context.Context, tables []*table.Table, set label.Set, options Options) (*Adaptation, error) {
	a := &adapter{
		executor: executor{newRun(r.plan, r.explained, tables, options), ctx}, old: r, set: set,
		shifts: make([]shift, len(r.extents)), refolded: make([]label.Rows, len(r.folds)), dirt: map[dirtKey]label.Rows{},
	}
	err := attempt(func() {
		for _, op := range r.plan.Ops {
			a.adapt(op)
		}
		a.checkValues(r.plan.Result, label.Range(0, 1))
		a.out.Run = a.Run
		a.out.Changes = a.changes()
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
	case *plan.Range:
		a.adaptRange(op)
	case *plan.Union:
		a.adaptWhole(op, op.Space, a.reshaped(op.Sides[0]) || a.reshaped(op.Sides[1]))
	case *plan.Order:
		reached := a.reshaped(op.Input) || a.dirty(op.Space.Parent, op.Limit, op.Offset).Len() > 0 ||
			slices.ContainsFunc(op.Keys, func(k plan.SortKey) bool { return a.dirty(op.Input.Elems, k.Column).Len() > 0 })
		a.adaptWhole(op, op.Space, reached)
	case *plan.Group:
		a.adaptGroup(op)
	case *plan.Recur:
		a.adaptRecursion(op)
	case *plan.Folds:
		a.adaptFolds(op)
	case *plan.Window:
		a.adaptWindow(op)
	case *plan.Expand:
		a.adaptExpand(op)
	}
}

// share takes spaces over from the old trace.
func (a *adapter) share(spaces ...*plan.Space) {
	for _, s := range spaces {
		a.extents[s.ID] = a.old.extent(s)
	}
}

// intake returns how many rows the step that fills a space takes in from its sources.
func (a *adapter) intake(s *plan.Space) (rows int) {
	for _, source := range s.Sources {
		if source != nil {
			rows += a.size(source.To)
		}
	}
	return rows
}

func (a *adapter) adaptScan(op *plan.Scan) {
	a.scan(op)
	old, now := a.old.extent(op.Space), a.extent(op.Space)
	s := shift{gone: a.old.scanned(op.Space, now.deleted.Minus(old.deleted))}
	kept := old.n - s.gone.Len()
	s.fresh = label.Range(kept, now.n)
	if s.gone.Len()+s.fresh.Len() > 0 {
		s.moved = true
		s.touched = label.Range(0, 1)
	}
	a.shifts[op.Space.ID] = s
}

func (a *adapter) count(reused, recomputed int) {
	a.out.Reused += int64(reused)
	a.out.Recomputed += int64(recomputed)
}

func (a *adapter) adaptFilter(op *plan.Filter) {
	parent := a.shifts[op.Space.Parent.ID]
	redo := a.dirty(op.Space.Parent, op.Tests...).Union(parent.fresh)
	a.count(a.size(op.Space.Parent)-redo.Len(), redo.Len())
	if redo.Len() == 0 && !parent.moved {
		a.share(op.Space)
		return
	}
	old := a.old.extent(op.Space).allUps()
	kept := mapRows(label.Sorted(old), parent.counterpart).Minus(redo)
	passed := kept.Union(a.filter(redo, op.Tests))
	a.setFiltered(op.Space, passed)
	places := finder[int32]{list: a.extent(op.Space).allUps()}
	a.match(op.Space, func(i int) int { return places.find(int32(parent.counterpart(int(old[i])))) })
}

// adaptWhole adapts a step that is redone as a whole if it is reached at all.
func (a *adapter) adaptWhole(op plan.Op, s *plan.Space, reached bool) {
	if !reached {
		a.share(s)
		a.count(a.intake(s), 0)
		return
	}
	a.execute(op)
	a.count(0, a.intake(s))
	a.matchBySource(s)
}

func (a *adapter) adaptGroup(op *plan.Group) {
	rekeyed := a.dirty(op.Input.Elems, op.Keys...)
	if rekeyed.Len() == 0 && !a.reshaped(op.Input) {
		a.share(op.Groups, op.Members)
		a.count(a.intake(op.Members), 0)
		return
	}
	a.execute(op)
	a.count(0, a.intake(op.Members))
	// A group lives on in the group of any of its members that kept its keys.
	old := a.old.extent(op.Members)
	places := a.inverse(op.Members.Sources[0])
	a.match(op.Groups, func(g int) int {
		for _, was := range old.sources[0][old.start(g):old.start(g+1)] {
			elem := a.shifts[op.Input.Elems.ID].counterpart(int(was))
			if elem >= 0 && (!rekeyed.Has(elem) || !slices.ContainsFunc(op.Keys, a.differs(int(was), elem))) {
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
	owners := a.shifts[op.Nest.Owner.ID]
	touched := a.touched(op.Nest)
	for _, col := range op.Columns {
		redo := a.ancestors(op.Nest.Elems, op.Nest.Owner, a.dirty(op.Nest.Elems, col.Args[0])).Union(touched).Union(owners.fresh)
		operands := a.countDescendants(op.Nest, redo)
		a.count(a.size(op.Nest.Elems)-operands, operands)
		old := a.old.folds[col.Index]
		a.folds[col.Index] = old
		if redo.Len() == 0 && !owners.moved {
			continue
		}
		out := a.carryOver(col, old, owners)
		before := new(scalar.Vector)
		before.Gather(out, a.listOf(redo))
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
		a.reserve(valueBytes * old.Len())
		return old.Clone()
	}
	out := a.emptyFolds(col)
	for was := range old.Len() {
		if is := owners.counterpart(was); is >= 0 {
			out.Set(is, old.At(was))
		}
	}
	return out
}
