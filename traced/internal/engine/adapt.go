package engine

import (
	"context"
	"slices"
	"sync"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
)

// Adaptation follows the paper's rules (Figure 23), a space at a time. An iteration of the new trace is the
// counterpart of an old one when it has the same element under the same outer iteration, and it then
// keeps the old one's decisions unless an edit reaches what they read. So:
//
//   - a test is redone only where its operands may have changed, or the iteration is new;
//   - a join looks up the partners of the rows that are reached, and a grouping their groups (bycolumn.go);
//   - a sort places the rows that are reached among the others;
//   - a fold is redone only for the bags that gained, lost or changed an element, and a large one is amended;
//   - what changes in a space is laid over its old extent (layer.go), and a space that nothing reaches is shared.
//
// A step of which the edits reach a large part is redone as a whole. Adapt then compares it with the old one,
// to learn which iterations are counterparts. That can take longer than the step, so AdaptLazily takes none
// to be a counterpart, and the steps that read it are redone too. Which rows of the result are the same is
// then worked out when someone asks (adapt_recall.go).

// Adaptation is a run adapted to edits.
type Adaptation struct {
	Run *Run
	// Reused and Recomputed count work: that which the old trace spared, and that which was done. A step
	// is charged for what it takes in, which is the rows that it tests, joins, unites, groups, sorts or
	// folds. A join's matches and the result's rows count too. Reading a table is no work.
	Reused, Recomputed int64
	Changes            []Change

	mu      sync.Mutex
	pending *adapter // until the counts and changes are known
}

// Adapt returns the run as it would have been on edited tables, as the paper's Total Fidelity promises.
// These must descend from the run's own by edits, with the same types; set has the cells that were given
// another value. The run is unchanged.
func (r *Run) Adapt(ctx context.Context, tables []*table.Table, set label.Set) (*Adaptation, error) {
	adapted, err := r.adaptTo(ctx, tables, set, true)
	if err == nil {
		err = adapted.Compare(ctx)
	}
	if err != nil {
		return nil, err
	}
	return adapted, nil
}

// AdaptLazily is Adapt that gives only the Run. The other fields wait for a call of Compare.
func (r *Run) AdaptLazily(ctx context.Context, tables []*table.Table, set label.Set) (*Adaptation, error) {
	return r.adaptTo(ctx, tables, set, false)
}

// Compare fills in the counts and the changes, unless it has done so already. It fails only if it is stopped.
func (out *Adaptation) Compare(ctx context.Context) error {
	out.mu.Lock()
	defer out.mu.Unlock()
	if out.pending == nil {
		return nil
	}
	a := *out.pending
	a.ctx, a.shifts = ctx, slices.Clone(a.shifts)
	err := attempt(func() {
		a.recall()
		out.Changes = a.changes()
	})
	if err != nil {
		return err
	}
	out.Reused, out.Recomputed = a.reused, a.recomputed
	out.pending = nil
	return nil
}

func (r *Run) adaptTo(ctx context.Context, tables []*table.Table, set label.Set, comparing bool) (adapted *Adaptation, err error) {
	r.adaptations.Add(1)
	err = judged(ctx, tables, r.options, func(options Options) error {
		return peeling(options, func(options Options) error {
			a := r.newAdapter(ctx, tables, set, options)
			a.comparing = comparing
			err := attempt(a.adaptAll)
			adapted = &Adaptation{Run: a.Run, pending: a}
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	return adapted, nil
}

// usualColumns is room for the columns of most plans. Growing a map is a tenth of adapting to a small edit.
const usualColumns = 56

func (r *Run) newAdapter(ctx context.Context, tables []*table.Table, set label.Set, options Options) *adapter {
	next := newRun(r.plan, r.explained, tables, options)
	next.mayBundle = !options.listsPairs
	next.bundled = r.bundled
	next.limits = context.WithoutCancel(ctx)
	next.family = r.family
	return &adapter{
		executor: executor{next, ctx}, old: r, set: set,
		shifts: make([]shift, len(r.extents)), refolded: make([]label.Rows, len(r.folds)), dirt: make(map[dirtKey]label.Rows, usualColumns),
	}
}

func (a *adapter) adaptAll() {
	for _, op := range a.plan.Ops {
		a.adapt(op)
	}
	a.checkShown()
	a.recheckValues(a.plan.Result, a.plan.Root)
}

// work is the counts of an Adaptation.
type work struct{ reused, recomputed int64 }

type adapter struct {
	executor // of the new run
	old      *Run
	set      label.Set
	work

	comparing bool          // whether a step that is redone is compared with the old one
	forgotten []*plan.Space // where, for want of that, fresh iterations may be gone ones

	shifts   []shift      // by space
	refolded []label.Rows // by fold: the owners whose result changed
	dirt     map[dirtKey]label.Rows
	redone   []*plan.Space // the joins that were redone as a whole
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
		a.adaptUnion(op)
	case *plan.Order:
		a.adaptOrder(op)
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
	if s.moved() {
		s.touched = label.Range(0, 1)
	}
	a.shifts[op.Space.ID] = s
}

func (a *adapter) count(reused, recomputed int) {
	a.reused += int64(reused)
	a.recomputed += int64(recomputed)
}

func (a *adapter) adaptFilter(op *plan.Filter) {
	s := op.Space
	redo := a.reach(s.Parent, op.Tests...)
	a.count(a.size(s.Parent)-redo.now.Len(), redo.now.Len())
	switch {
	case redo.len() == 0:
		a.share(s)
	case a.hastens(redo.len(), a.size(s.Parent)) || a.widely(redo.len(), a.size(s.Parent)) && !a.keepsAny(s.Parent):
		a.execute(op)
		a.relate(s, a.matchByLinks)
	case a.widely(redo.len(), a.size(s.Parent)):
		kept := a.shifts[s.Parent.ID].counterparts(label.Sorted(a.old.targets(s.Up)).Minus(redo.old))
		a.setFiltered(s, kept.Union(a.filter(redo.now, op.Tests)))
		a.matchByLinks(s)
	default:
		var found []links
		for parent := range a.filter(redo.now, op.Tests).All() {
			found = append(found, linksTo(parent, 0, 0))
		}
		a.splice(s, a.old.preimage(s.Up, redo.old), found)
	}
}

func (a *adapter) adaptUnion(op *plan.Union) {
	s := op.Space
	sides := [2]shift{a.shifts[op.Sides[0].Elems.ID], a.shifts[op.Sides[1].Elems.ID]}
	if a.widely(sides[0].gone.Len()+sides[0].fresh.Len()+sides[1].gone.Len()+sides[1].fresh.Len(), a.intake(s)) {
		a.execute(op)
		a.relate(s, a.matchByLinks)
		a.count(0, a.intake(s))
		return
	}
	var gone label.Rows
	var found []links
	for side, n := range op.Sides {
		gone = gone.Union(a.old.preimage(s.Sources[side], sides[side].gone))
		for elem := range sides[side].fresh.All() {
			found = append(found, linksTo(a.ancestor(n.Elems, n.Owner, elem), side, elem))
		}
	}
	slices.Sort(found)
	a.splice(s, gone, found)
	a.count(a.intake(s)-len(found), len(found))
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
	a.relate(s, a.matchBySource)
}

// recheckValues is checkValues for the parts of the result that the edits reach. The value s is in every
// iteration of the space in.
func (a *adapter) recheckValues(s *plan.Shape, in *plan.Space) {
	switch s.Type.Form {
	case nrc.ScalarForm:
		if origin(s.Value) == nil {
			a.checkValues(s, a.reach(in, s.Value).now)
		}
	case nrc.RecordForm:
		for i := range s.Type.Fields {
			a.recheckValues(s.Field(i), in)
		}
	case nrc.BagForm:
		if len(s.Bag.Via) == 0 {
			a.recheckValues(s.Bag.Elem, s.Bag.Nest.Elems)
		} else {
			a.checkValues(s, a.all(in))
		}
	}
}
