package engine

import (
	"fmt"
	"math"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
)

// reshaped reports whether any iteration of a nest has another number, or none.
func (a *adapter) reshaped(n *plan.Nest) bool {
	return a.shifts[n.Owner.ID].moved() || slices.ContainsFunc(n.Path, func(s *plan.Space) bool { return a.shifts[s.ID].moved() })
}

// touched returns the owners whose bag gained, lost or reordered elements.
func (a *adapter) touched(n *plan.Nest) (owners label.Rows) {
	for _, s := range n.Path {
		owners = owners.Union(a.above(s.Parent, n.Owner, a.shifts[s.ID].touched))
	}
	return owners
}

// above is ancestors, or all iterations of the space above if rows are too many to be worth following.
func (a *adapter) above(s, above *plan.Space, rows label.Rows) label.Rows {
	if s != above && rows.Len() == a.size(s) && a.hastens(rows.Len(), rows.Len()) {
		return a.all(above)
	}
	return a.ancestors(s, above, rows)
}

// likelyLeadingTo estimates how many iterations of the space from lead to any of so many of the space to.
func (r *Run) likelyLeadingTo(from, to *plan.Space, rows int) int {
	return rows * r.size(from) / max(r.size(to), 1)
}

// reached is the iterations of a space that must be looked at again, as each trace numbers them.
type reached struct {
	old label.Rows // those that are gone or dirty
	now label.Rows // those that are fresh or dirty
}

// reach returns the iterations of the space in that are not kept with the same values of columns.
func (a *adapter) reach(in *plan.Space, columns ...*plan.Column) reached {
	s := a.shifts[in.ID]
	if s.fresh.Len() == a.size(in) {
		return reached{a.old.all(in), s.fresh}
	}
	dirty := a.dirty(in, columns...)
	if dirty.Len() == a.size(in) {
		return reached{a.old.all(in), dirty}
	}
	return reached{s.gone.Union(s.origins(dirty)), s.fresh.Union(dirty)}
}

func (r reached) len() int { return max(r.old.Len(), r.now.Len()) }

type dirtKey struct {
	column *plan.Column
	space  *plan.Space
}

// dirty returns the iterations of the space in where one of the columns may differ from its value in
// the old counterpart. It may or may not list fresh ones. Nil columns are passed over.
func (a *adapter) dirty(in *plan.Space, columns ...*plan.Column) (rows label.Rows) {
	for _, col := range columns {
		if col == nil || col.Kind == plan.Constant {
			continue
		}
		own, known := a.dirt[dirtKey{col, in}]
		if !known {
			own = a.findDirty(in, col)
			a.dirt[dirtKey{col, in}] = own
		}
		rows = rows.Union(own)
	}
	return rows
}

// confirmed returns those of suspects in which a column that is read off the first element of a bag does differ.
// It seldom does, as a large bag stays nonempty. And much may depend on it.
func (a *adapter) confirmed(in *plan.Space, col *plan.Column, suspects label.Rows) label.Rows {
	if a.size(col.Link.To) <= a.options.Batch || suspects.Len() > a.options.Batch || col.Fallible || readsPosition(col) {
		return suspects
	}
	return mapRows(suspects, func(is int) int {
		was := a.shifts[in.ID].origin(is)
		if was < 0 || a.old.target(col.Link, was) < 0 || a.target(col.Link, is) < 0 {
			return is
		}
		before, wasKnown := a.old.valueAt(col, point{index: was})
		after, isKnown := a.valueAt(col, point{index: is})
		if wasKnown && isKnown && scalar.Compare(before, after) == 0 && math.Signbit(before.Float) == math.Signbit(after.Float) {
			return -1
		}
		return is
	})
}

// isGroupKey reports whether a column of groups follows from their keys. A group that is kept has the same ones.
// Equal floats and intervals can be told apart, though, and positions are renumbered.
func (r *Run) isGroupKey(col *plan.Column) bool {
	if !fetchesFirst(col) || col.Args[0].Kind != plan.Fetched {
		return false
	}
	for _, op := range r.plan.Ops {
		if group, ok := op.(*plan.Group); ok && col.Args[0].Link == group.Members.Sources[0] && col.Link.From == group.Groups {
			keys := r.keysWithinBag(group)
			return followsFrom(col.Args[0].Args[0], keys) && !slices.ContainsFunc(keys, func(key *plan.Column) bool {
				return key.Type.Kind == scalar.Float || key.Type.Kind == scalar.Interval || readsPosition(key)
			})
		}
	}
	return false
}

func (a *adapter) findDirty(in *plan.Space, col *plan.Column) label.Rows {
	switch col.Kind {
	case plan.Input:
		return a.scanned(in, a.set.Rows(col.Table, col.Index))
	case plan.Folded, plan.Recurred, plan.Windowed:
		return a.refolded[col.Index]
	case plan.Ranged:
		return a.dirtyRanged(in, col)
	case plan.Global:
		if a.dirty(a.plan.Root, col.Args[0]).Len() > 0 {
			return a.all(in)
		}
		return label.Rows{}
	case plan.Linked, plan.Fetched:
		if a.isGroupKey(col) {
			return label.Rows{}
		}
		// An iteration keeps the targets of its other links, or it would be no counterpart.
		beyond := a.dirty(col.Link.To, col.Args...)
		if a.hastens(a.likelyLeadingTo(in, col.Link.To, beyond.Len()), a.size(in)) {
			return a.all(in)
		}
		rows := a.preimage(col.Link, beyond)
		if col.Link.Kind == plan.First {
			return a.confirmed(in, col, rows.Union(a.touched(col.Link.Nest)))
		}
		return rows
	case plan.Call:
		if rows, ok := a.pastMovedBound(in, col); ok {
			return rows
		}
		return a.dirty(in, col.Args...)
	case plan.Constant, plan.Position, plan.Ordinal, plan.IfElse, plan.Only:
		return a.dirty(in, col.Args...)
	}
	panic(fmt.Sprintf("engine: unknown kind of column %d", col.Kind))
}
