package run

import (
	"context"
	"fmt"
	"slices"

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
	adaptation, err := old.Trace.Adapt(ctx, e.Bound.Tables(), e.Set)
	if err != nil {
		return nil, err
	}
	program := &Program{Bound: &e.Bound, Expr: old.Expr, ANF: old.ANF}
	adapted := program.ran(adaptation.Run)
	before := *old
	before.changes = nil // so that a chain of adaptations does not keep every earlier trace alive
	adapted.changes = &changes{&before, adaptation, e.Applied, e.Set, e.Notes}
	return adapted, nil
}

// atNewTypes returns r, or, if an edit has widened a column, r's query run on the unedited tables at
// the wider types. A trace is typed, so only that one can be adapted.
func (r *Run) atNewTypes(ctx context.Context, e *database.Edited) (*Run, error) {
	p := *r.Bound
	widened := false
	p.Inputs = slices.Clone(r.Inputs)
	for i := range p.Inputs {
		in := &p.Inputs[i]
		edited := e.Bound.Inputs[i].Table
		for c, name := range in.Table.Names() {
			if before := in.Table.Column(c); before != nil && before.Type() != edited.Column(c).Type() {
				in.Table = in.Table.Widened(c, edited.Column(c).Type())
				widened = true
				e.Notes = append(e.Notes, fmt.Sprintf("the edits turn %s.%s from %s to %s, so the old result is that of the query at that type",
					label.Quote(in.Name()), label.Quote(name), before.Type(), edited.Column(c).Type()))
			}
		}
	}
	if !widened {
		return r, nil
	}
	program, err := Compile(&p)
	if err != nil {
		return nil, err
	}
	return program.Evaluate(ctx)
}

// staleTypes warns of each column that is text only because of cells that the edits took away.
func (r *Run) staleTypes() (notes []string) {
	for i, in := range r.Inputs {
		before := r.changes.old.Inputs[i].Table
		for c, name := range in.Table.Names() {
			if in.Table.Column(c) == nil || in.Table.Column(c) == before.Column(c) && in.Table.Deleted().Len() == before.Deleted().Len() {
				continue
			}
			if t, other := in.Table.TypeIfSaved(c); other {
				if _, already := before.TypeIfSaved(c); !already {
					notes = append(notes, fmt.Sprintf("%s%s.%s is still compared as text, though a file with these edits would make it %s; query that file, or use --null for its stray cells",
						database.WarningPrefix, label.Quote(in.Name()), label.Quote(name), t))
				}
			}
		}
	}
	return notes
}

// changeNotes says what a reader of the changes should know. It may read whole columns, so it waits
// until a report is asked for.
func (r *Run) changeNotes(models []string) []string {
	c := r.changes
	notes := slices.Concat(c.notes, r.staleTypes())
	if !c.canTryEdits() && len(c.adaptation.Changes) > 0 {
		notes = append(notes, "the edits are too many to try one by one, so each change names those in its provenance; one that acts through a subquery or a limit may be missing")
	}
	if i := slices.IndexFunc(models, provenance.Valued); i >= 0 {
		notes = append(notes, "the changes listed are those of values; provq query gives each row's old "+models[i])
	}
	return notes
}

// ChangedRows returns the rows that the edits added, removed or changed, if WhatIf made the run.
func (r *Run) ChangedRows() []answer.RowChange {
	if r.changes == nil {
		return nil
	}
	rows := make([]answer.RowChange, len(r.changes.adaptation.Changes))
	for i, change := range r.changes.adaptation.Changes {
		rows[i] = answer.RowChange(change)
	}
	return rows
}

// Changes says how the edits changed the result, or is nil for a run that WhatIf did not make.
func (r *Run) Changes(ctx context.Context) *answer.Changes {
	c := r.changes
	if c == nil {
		return nil
	}
	out := &answer.Changes{Old: c.old.Result(ctx), Reused: c.adaptation.Reused, Recomputed: c.adaptation.Recomputed}
	for _, edit := range c.edits {
		out.Edits = append(out.Edits, edit.Text)
	}
	blame := c.blame(ctx, r.Trace)
	out.Behind = func(change answer.RowChange) []int { return blame(engine.Change(change)) }
	out.Rows = r.ChangedRows()
	return out
}
