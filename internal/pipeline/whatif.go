package pipeline

import (
	"context"
	"fmt"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/report"
	"github.com/provq/provq/internal/semiring"
	"github.com/provq/provq/internal/traced"
)

// changes is how a run came from another.
type changes struct {
	old        *Run
	adaptation *traced.Adaptation
	edits      []applied
	set        label.Set // the cells that they set
	notes      []string
}

// WhatIf returns the run as it would have been after edits, which are made in order. It adapts the
// trace. Neither this run nor any file is changed.
func (r *Run) WhatIf(ctx context.Context, edits []Edit) (*Run, error) {
	e := editor{program: *r.Program}
	e.program.inputs = slices.Clone(r.inputs)
	for _, edit := range edits {
		if err := e.apply(ctx, edit); err != nil {
			return nil, err
		}
	}
	old, err := e.atNewTypes(ctx, r)
	if err != nil {
		return nil, err
	}
	adaptation, err := old.Trace.Adapt(ctx, e.program.Tables(), e.set)
	if err != nil {
		return nil, err
	}
	e.program.Expr, e.program.ANF = old.Expr, old.ANF
	adapted := e.program.ran(adaptation.Run)
	before := *old
	before.changes = nil // so that a chain of adaptations does not keep every earlier trace alive
	adapted.changes = &changes{&before, adaptation, e.applied, e.set, e.notes}
	return adapted, nil
}

// atNewTypes returns r, or, if an edit has widened a column, r's query run on the unedited tables at
// the wider types. A trace is typed, so only that one can be adapted.
func (e *editor) atNewTypes(ctx context.Context, r *Run) (*Run, error) {
	p, widened := *r.Program, false
	p.inputs = slices.Clone(r.inputs)
	for i := range p.inputs {
		in, edited := &p.inputs[i], e.program.inputs[i].table
		for c, name := range in.table.Names() {
			if before := in.table.Column(c); before != nil && before.Type() != edited.Column(c).Type() {
				in.table, widened = in.table.Widened(c, edited.Column(c).Type()), true
				e.notes = append(e.notes, fmt.Sprintf("the edits turn %s.%s from %s to %s, so the old result is that of the query at that type",
					label.Quote(in.name()), label.Quote(name), before.Type(), edited.Column(c).Type()))
			}
		}
	}
	if !widened {
		return r, nil
	}
	if err := p.compile(); err != nil {
		return nil, err
	}
	return p.Run(ctx)
}

// staleTypes warns of each column that is text only because of cells that the edits took away.
func (r *Run) staleTypes() (notes []string) {
	for i, in := range r.inputs {
		before := r.changes.old.inputs[i].table
		for c, name := range in.table.Names() {
			if in.table.Column(c) == nil || in.table.Column(c) == before.Column(c) && in.table.Deleted().Len() == before.Deleted().Len() {
				continue
			}
			if t, other := in.table.TypeIfSaved(c); other {
				if _, already := before.TypeIfSaved(c); !already {
					notes = append(notes, fmt.Sprintf("%s%s.%s is still compared as text, though a file with these edits would make it %s; query that file, or use --null for its stray cells",
						WarningPrefix, label.Quote(in.name()), label.Quote(name), t))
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
	if i := slices.IndexFunc(models, semiring.Valued); i >= 0 {
		notes = append(notes, "the changes listed are those of values; provq query gives each row's old "+models[i])
	}
	return notes
}

// ChangedRows returns the rows that the edits added, removed or changed, if WhatIf made the run.
func (r *Run) ChangedRows() []traced.Change {
	if r.changes == nil {
		return nil
	}
	return r.changes.adaptation.Changes
}

// Changes says how the edits changed the result, or is nil for a run that WhatIf did not make.
func (r *Run) Changes(ctx context.Context) *report.Changes {
	c := r.changes
	if c == nil {
		return nil
	}
	out := &report.Changes{Old: c.old.Result(ctx), Reused: c.adaptation.Reused, Recomputed: c.adaptation.Recomputed}
	for _, edit := range c.edits {
		out.Edits = append(out.Edits, edit.text)
	}
	blame := c.blame(ctx, r.Trace)
	out.Behind = func(change report.RowChange) []int { return blame(traced.Change(change)) }
	out.Rows = make([]report.RowChange, len(c.adaptation.Changes))
	for i, change := range c.adaptation.Changes {
		out.Rows[i] = report.RowChange(change)
	}
	return out
}
