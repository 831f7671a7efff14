package run

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/provenance"
	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/traced/internal/engine"
)

// changes is how a run came from another.
type changes struct {
	old        *Run
	adaptation *engine.Adaptation
	edits      []database.Applied
	set        label.Set // the cells that they set
	notes      []string
	versions   func() *versions
	retyping   *retyping // nil unless an edit widened a column; old is then the run at the wider types
}

// WhatIf implements pipeline.Run.
func (r *Run) WhatIf(ctx context.Context, edits []database.Edit) (pipeline.Run, error) {
	return r.Adapt(ctx, edits)
}

// Adapt returns the run as it would have been after edits, which are made in order. It adapts the
// trace. Neither this run nor any file is changed.
func (r *Run) Adapt(ctx context.Context, edits []database.Edit) (*Run, error) {
	e, err := r.Edit(ctx, edits, terms.FollowsOrder(r.Expr))
	if err != nil {
		return nil, err
	}
	old, err := r.atNewTypes(ctx, e)
	if err != nil {
		return nil, err
	}
	adapt := old.Trace.Adapt
	if r.DB.Config().ManyQueries && old == r { // a command is sure to ask for the changes; a program may not
		adapt = old.Trace.AdaptLazily
	}
	adaptation, err := adapt(ctx, e.Bound.Tables(), e.Set)
	if err != nil {
		return nil, err
	}
	adapted := old.on(&e.Bound).ran(adaptation.Run)
	before := *old
	before.changes = nil // so that a chain of adaptations does not keep every earlier trace alive
	adapted.changes = &changes{old: &before, adaptation: adaptation, edits: e.Applied, set: e.Set, notes: e.Notes}
	adapted.changes.versions = sync.OnceValue(adapted.versions)
	if old != r {
		adapted.changes.retyping = newRetyping(r, adapted)
	}
	return adapted, nil
}

// changeNotes says what a reader of the changes should know. It may read whole columns, so it waits
// until a report is asked for.
func (r *Run) changeNotes(ctx context.Context, models []string) []string {
	c := r.changes
	notes := slices.Concat(c.notes, r.staleTypes(ctx), c.versions().keyNotes())
	if !c.canTryEdits() && len(c.adaptation.Changes) > 0 {
		notes = append(notes, "the edits are too many to try one by one, so each change names those in its provenance; one that acts through a subquery or a limit may be missing, though not from the causes of a number")
	}
	if i := slices.IndexFunc(models, provenance.Valued); i >= 0 {
		notes = append(notes, "the changes listed are those of values; provq query gives each row's old "+models[i])
	}
	return notes
}

// ChangedRows returns the rows that the edits added, removed or changed, if WhatIf made the run.
// The list must not be modified.
func (r *Run) ChangedRows() []answer.RowChange {
	if r.changes == nil {
		return nil
	}
	_ = r.changes.adaptation.Compare(context.Background()) // which nothing can stop
	if t := r.changes.retyping; t != nil {
		return t.changes
	}
	return r.changes.adaptation.Changes
}

// Changes says how the edits changed the result, or is nil for a run that WhatIf did not make.
func (r *Run) Changes(ctx context.Context) *answer.Changes {
	c := r.changes
	if c == nil {
		return nil
	}
	rows := r.ChangedRows()
	out := &answer.Changes{Old: c.old.Result(ctx), Rows: rows, Reused: c.adaptation.Reused, Recomputed: c.adaptation.Recomputed}
	for _, edit := range c.edits {
		out.Edits = append(out.Edits, edit.Text)
	}
	out.Behind = c.blame(ctx, r.Trace)
	if c.retyping != nil {
		c.retyping.restate(ctx, out)
	}
	out.Numbers = func(rows []answer.RowChange, top int, tryFor time.Duration) ([][]answer.NumberChange, error) {
		return c.versions().numberChanges(ctx, out.Old, rows, top, tryFor)
	}
	out.Bulk = slices.ContainsFunc(c.edits, func(e database.Applied) bool { return e.Bulk })
	out.InLineage = func(change answer.RowChange, n int) ([]string, int) { return c.versions().inLineage(change, n) }
	return out
}
