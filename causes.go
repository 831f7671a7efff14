package provq

import (
	"context"
	"time"

	"github.com/provq/provq/internal/answer"
)

// NumberChange says why a number differs after edits.
type NumberChange struct {
	Old, New int // the index of its row in the result before and after
	Column   int
	Delta    Value // the new value less the old; NULL if either is
	Causes   []Cause
	Rest     Value // Delta less the effects in Causes

	// These sum up all the rows that differ in one way and have an effect, in Causes or not.
	Changed, Inserted, Deleted Total
	Untried                    int // how many differences there was no time to try
}

// Cause is an input row that differs, with what that difference alone does to a number.
type Cause struct {
	Input  Label
	Edit   string // such as sales[7].amount = 44848.00 (was 448.48)
	Effect Value  // NULL if the number would vanish or be NULL
}

// Total is the effects of some differences, added up.
type Total struct {
	Rows   int
	Effect Value
}

// CauseOptions correspond to the flags of provq whatif.
type CauseOptions struct {
	Top    int           // how many causes to give for each number: 0 for 10, -1 for all
	TryFor time.Duration // as in WhyOptions
}

// Causes returns each number that differs in a result of WhatIf from the result that it was adapted from,
// with its largest causes first. It is empty for any other result.
func (r *Result) Causes(ctx context.Context, options CauseOptions) ([]NumberChange, error) {
	const usualTop = 10
	if options.Top == 0 {
		options.Top = usualTop
	}
	changes := r.run.Changes(r.db.bounded(ctx))
	if changes == nil || r.rows != r.run.Rows() {
		return nil, nil
	}
	numbers, err := changes.Numbers(changes.Rows, options.Top, options.TryFor)
	if err != nil {
		return nil, place(err, r.run.Source().Query.Text)
	}
	var out []NumberChange
	for i, row := range changes.Rows {
		for _, n := range numbers[i] {
			total := func(kind answer.DifferenceKind) Total {
				return Total{n.Totals[kind].Rows, Value{n.Totals[kind].Effect}}
			}
			change := NumberChange{
				Old: row.Old, New: row.New, Column: n.Column, Delta: Value{n.Delta}, Rest: Value{n.Rest}, Untried: n.Untried,
				Changed: total(answer.ChangedRow), Inserted: total(answer.InsertedRow), Deleted: total(answer.DeletedRow),
			}
			for _, cause := range n.Causes {
				change.Causes = append(change.Causes, Cause{exported(r.run.Labels(), cause.Input), cause.Edit, Value{cause.Effect}})
			}
			out = append(out, change)
		}
	}
	return out, nil
}
