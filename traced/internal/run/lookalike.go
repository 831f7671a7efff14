package run

import (
	"context"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/lookalike"
)

// maxSpellings is how many different texts of one column are mended in a trial.
const maxSpellings = 500

// Lookalikes returns the input cells that miss a comparison of the query by little, such as by case, and
// whose mending would change a scalar cell of the result.
func (r *Run) Lookalikes(ctx context.Context, row, column int) ([]answer.Lookalike, error) {
	suspects, err := r.suspects(ctx)
	if err != nil {
		return nil, err
	}
	var found []answer.Lookalike
	for _, suspect := range suspects {
		suspect.Spellings = suspect.Spellings[:min(len(suspect.Spellings), maxSpellings)]
		all, reached, err := r.tryMending(ctx, suspect, row, column)
		if err != nil {
			return nil, err
		}
		if all == nil {
			continue
		}
		// Most of the cells may belong to other rows of the result. Name only this row's, if they are enough.
		own, _, err := r.tryMending(ctx, narrowed(suspect, reached), row, column)
		if err != nil {
			return nil, err
		}
		if own != nil && own.Gone == all.Gone && scalar.Compare(own.After, all.After) == 0 {
			all = own
		}
		found = append(found, *all)
	}
	return found, nil
}

func (r *Run) suspects(ctx context.Context) ([]lookalike.Suspect, error) {
	return lookalike.Find(ctx, r.Term, r.Tables())
}

// tryMending adapts the run to a suspect's mended cells. If a cell of the result changes, it says how,
// and returns the rows of the suspect's table that its row is made from before or after.
func (r *Run) tryMending(ctx context.Context, s lookalike.Suspect, row, column int) (_ *answer.Lookalike, reached label.Rows, err error) {
	l := &answer.Lookalike{Clause: s.Clause, Cells: label.Part{Table: s.Table, Column: s.Column}}
	var edits []answer.Edit
	for _, spelling := range s.Spellings {
		cells := label.Part{Table: s.Table, Column: s.Column, Rows: spelling.Rows}
		wanted := scalar.NewText(spelling.Wanted)
		l.Cells.Rows = l.Cells.Rows.Union(spelling.Rows)
		l.Spellings = append(l.Spellings, answer.NearMiss{
			First: label.Label{Table: s.Table, Row: spelling.Rows.At(0), Column: s.Column}, Count: spelling.Rows.Len(),
			Value: scalar.NewText(spelling.Text), Wanted: wanted, Difference: spelling.Miss.String(),
		})
		edits = append(edits, answer.SetEdit(r.labels, cells, wanted))
	}
	mending, lineage, err := r.tryEdits(ctx, edits, row, column)
	if mending == nil {
		return nil, reached, err
	}
	l.Mending = *mending
	return l, lineage().Rows(s.Table, label.WholeRow), nil
}

// tryEdits says what edits make of a cell of the result, or returns nil if it stays as it is or the query fails.
// Lineage gives the input rows that its row is made from before or after.
func (r *Run) tryEdits(ctx context.Context, edits []answer.Edit, row, column int) (_ *answer.Mending, lineage func() label.Set, err error) {
	mended, err := r.Adapt(ctx, database.EditsOf(edits))
	if limit.Stopped(ctx, err) {
		return nil, nil, err
	}
	if err != nil {
		return nil, nil, nil //nolint:nilerr // that is an answer
	}
	changes := mended.ChangedRows()
	i := slices.IndexFunc(changes, func(c answer.RowChange) bool { return c.Old == row })
	switch {
	case i >= 0 && changes[i].New < 0:
		return &answer.Mending{Edits: edits, Gone: true}, func() label.Set { return r.Rows().Lineage(row) }, nil
	case i < 0 || !slices.Contains(changes[i].Columns, column):
		return nil, nil, nil
	}
	now := changes[i].New
	lineage = func() label.Set { return r.Rows().Lineage(row).Union(mended.Rows().Lineage(now)) }
	return &answer.Mending{Edits: edits, After: mended.Rows().Value(now, column)}, lineage, nil
}

// narrowed returns a suspect with only some rows.
func narrowed(s lookalike.Suspect, rows label.Rows) lookalike.Suspect {
	var kept []lookalike.Spelling
	for _, spelling := range s.Spellings {
		spelling.Rows = spelling.Rows.Minus(spelling.Rows.Minus(rows))
		if spelling.Rows.Len() > 0 {
			kept = append(kept, spelling)
		}
	}
	slices.SortStableFunc(kept, func(a, b lookalike.Spelling) int { return b.Rows.Len() - a.Rows.Len() })
	s.Spellings = kept
	return s
}
