package engine

import (
	"fmt"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// reshaped reports whether any iteration of a nest has another number, or none.
func (a *adapter) reshaped(n *plan.Nest) bool {
	return a.shifts[n.Owner.ID].moved() || slices.ContainsFunc(n.Path, func(s *plan.Space) bool { return a.shifts[s.ID].moved() })
}

// touched returns the owners whose bag gained, lost or reordered elements.
func (a *adapter) touched(n *plan.Nest) (owners label.Rows) {
	for _, s := range n.Path {
		owners = owners.Union(a.ancestors(s.Parent, n.Owner, a.shifts[s.ID].touched))
	}
	return owners
}

// reached is the iterations of a space that must be looked at again, as each trace numbers them.
type reached struct {
	old label.Rows // those that are gone or dirty
	now label.Rows // those that are fresh or dirty
}

// reach returns the iterations of the space in that are not kept with the same values of columns.
func (a *adapter) reach(in *plan.Space, columns ...*plan.Column) reached {
	s, dirty := a.shifts[in.ID], a.dirty(in, columns...)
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

func (a *adapter) findDirty(in *plan.Space, col *plan.Column) label.Rows {
	switch col.Kind {
	case plan.Input:
		return a.scanned(in, a.set.Rows(col.Table, col.Index))
	case plan.Folded, plan.Recurred, plan.Windowed:
		return a.refolded[col.Index]
	case plan.Ranged:
		if a.dirty(col.Link.To, col.Args[0]).Len() > 0 {
			return a.all(in)
		}
		return label.Rows{}
	case plan.Global:
		if a.dirty(a.plan.Root, col.Args[0]).Len() > 0 {
			return a.all(in)
		}
		return label.Rows{}
	case plan.Linked, plan.Fetched:
		// An iteration keeps the targets of its other links, or it would be no counterpart.
		rows := a.preimage(col.Link, a.dirty(col.Link.To, col.Args...))
		if col.Link.Kind == plan.First {
			rows = rows.Union(a.touched(col.Link.Nest))
		}
		return rows
	case plan.Constant, plan.Position, plan.Ordinal, plan.Call, plan.IfElse, plan.Only:
		return a.dirty(in, col.Args...)
	}
	panic(fmt.Sprintf("engine: unknown kind of column %d", col.Kind))
}
