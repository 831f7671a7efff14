package run

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/whynot"
)

// Doubts implements pipeline.Run.
func (r *Run) Doubts(ctx context.Context, e *answer.Explanation, patience time.Duration) (doubts []answer.Doubt, notes []string, err error) {
	if len(e.Aggregates) == 0 {
		return nil, nil, nil
	}
	bounded, cancel := r.withPatience(ctx, patience)
	defer cancel()
	doubts, err = r.losses(bounded, e)
	if err != nil && ctx.Err() != nil {
		return nil, nil, err
	}
	if err != nil {
		notes = append(notes, "there was not the time or memory to look for all rows that the query leaves out of this cell; --try-for allows more time")
	}
	for i := range e.Sources {
		found, err := r.duplicates(ctx, e, &e.Sources[i])
		if err != nil {
			return nil, nil, err
		}
		doubts = append(doubts, found...)
	}
	for _, a := range e.Aggregates {
		told := func(d answer.Doubt) bool { return d.Kind == answer.NullTerms && d.Rows.Equal(a.NullCells) }
		if len(a.NullCells) > 0 && !slices.ContainsFunc(doubts, told) {
			doubts = append(doubts, answer.Doubt{Kind: answer.NullTerms, Rows: a.NullCells, Count: a.SkippedForNull, Subject: a.Text})
		}
	}
	slices.SortStableFunc(doubts, func(a, b answer.Doubt) int { return cmp.Or(cmp.Compare(a.Kind, b.Kind), b.Count-a.Count) })
	return doubts, notes, nil
}

// withPatience bounds the time of the queries that look for losses, which may join what the user's query does not.
// Small tables have no bound, so that their answer does not depend on the machine.
func (r *Run) withPatience(ctx context.Context, patience time.Duration) (context.Context, context.CancelFunc) {
	const smallTable = 1000
	if !slices.ContainsFunc(r.labels, func(t label.Table) bool { return t.Rows > smallTable }) {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, max(patience, usualTrialTime))
}

// losses returns the rows that the query silently leaves out of a cell, unless near misses account for them.
func (r *Run) losses(ctx context.Context, e *answer.Explanation) ([]answer.Doubt, error) {
	if t := r.Expr.Meta().Type; t.Form != nrc.BagForm || t.Elem.Form != nrc.RecordForm {
		return nil, nil
	}
	cell := whynot.Cell{Fields: r.Expr.Meta().Type.Elem.Names, Column: e.Column, Names: map[int]scalar.Value{}}
	cell.NoTerms = !slices.ContainsFunc(e.Aggregates, func(a answer.Aggregate) bool { return a.Terms+a.Skipped > 0 })
	for _, c := range r.nameCandidates(e.Column) {
		cell.Names[c] = r.Rows().Value(e.Row, c)
	}
	for i, s := range e.Sources {
		if i == 0 || len(s.Read) > 0 {
			cell.Tables = append(cell.Tables, r.labels[s.Table].Name)
		}
	}
	doubts, err := whynot.Losses(ctx, r.examined(ctx), r.Query.Text, r.Term, cell)
	if err != nil || len(doubts) == 0 {
		return doubts, err
	}
	suspects, err := r.suspects(ctx)
	var misspelled label.Set
	for _, suspect := range suspects {
		for _, spelling := range suspect.Spellings {
			misspelled = misspelled.Union(label.Set{{Table: suspect.Table, Column: label.WholeRow, Rows: spelling.Rows}})
		}
	}
	return slices.DeleteFunc(doubts, func(d answer.Doubt) bool {
		return d.Kind == answer.NoPartner && misspelled.Union(d.Rows).Len() == misspelled.Len()
	}), err
}

// mostCellsCompared bounds the tables that are searched for duplicates, as that reads all their columns.
const mostCellsCompared = 32_000_000

// duplicates finds the rows behind a cell that repeat another in every column, if the cell would change without them.
func (r *Run) duplicates(ctx context.Context, e *answer.Explanation, s *answer.Sources) ([]answer.Doubt, error) {
	in := &r.Inputs[s.Table]
	// Copies of a row that others are joined to show as double counting.
	multiplies := slices.ContainsFunc(e.Repeats, func(repeat answer.Repeat) bool { return repeat.Through.Rows(s.Table, label.WholeRow).Len() > 0 })
	measured := s == &e.Sources[0] || len(s.Read) > 0 && !multiplies
	if !measured || len(s.Rows) < 2 || in.Table.Rows()*len(in.Table.Names()) > mostCellsCompared {
		return nil, nil
	}
	hashes, err := in.RowHashes(ctx)
	if err != nil {
		return nil, err
	}
	copies, original := hashes.Copies(label.Sorted(s.Rows))
	// A file that was appended to itself is half copies. With more, the table has nothing to tell its rows apart by.
	if copies.Len() == 0 || 2*copies.Len() > len(s.Rows) {
		return nil, nil
	}
	rows := label.Set{{Table: s.Table, Column: label.WholeRow, Rows: copies}}
	mending, _, err := r.tryEdits(ctx, []answer.Edit{answer.DeleteEdit(r.labels, rows[0])}, e.Row, e.Column)
	if mending == nil {
		return nil, err
	}
	return []answer.Doubt{{
		Kind: answer.Duplicates, Rows: rows, Count: copies.Len(), Mending: mending,
		Original: label.Label{Table: s.Table, Row: original, Column: label.WholeRow},
	}}, nil
}
