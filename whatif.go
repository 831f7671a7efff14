package provq

import (
	"context"
	"slices"

	"github.com/provq/provq/internal/database"
)

// Edit is a change to the input, for [Result.WhatIf].
type Edit struct{ edit database.Edit }

// Set gives the cells of a label, such as R[1].C or R[1-3].C, a value that is read as their column's
// cells are. The values "" and "NULL" are NULL, unless they are in double quotes.
func Set(cells, value string) Edit {
	return Edit{database.Edit{Kind: database.SetCells, Text: cells + "=" + value}}
}

// Delete deletes the rows of a label, such as S[2] or S[2-4]. The other rows keep their numbers.
func Delete(rows string) Edit { return Edit{database.Edit{Kind: database.DeleteRows, Text: rows}} }

// Insert adds the row of a CSV line to a table, named as in a label. It takes the next number.
func Insert(table, line string) Edit {
	return Edit{database.Edit{Kind: database.InsertRow, Text: table + "=" + line}}
}

// With swaps in another version of a table's file. Rows are matched by the table's key, if
// Options.Keys gives it one, and otherwise by their content.
func With(table, path string) Edit {
	return Edit{database.Edit{Kind: database.SwapFile, Text: table + "=" + path}}
}

// WhatIf returns the query's result as it would have been after edits, which are made in order. It
// adapts the trace, reusing what the edits do not reach. Neither r nor any file is changed, so one
// result can be adapted many times, and an adapted result again.
func (r *Result) WhatIf(ctx context.Context, edits ...Edit) (*Result, error) {
	list := make([]database.Edit, len(edits))
	for i, e := range edits {
		list[i] = e.edit
	}
	run, err := r.run.WhatIf(r.db.bounded(ctx), list)
	if err != nil {
		return nil, place(err, r.run.Source().Query.Text)
	}
	return r.db.result(run), nil
}

// Change is a row that edits added (Old is -1), removed (New is -1) or changed.
type Change struct {
	Old, New int   // its index in the result before and after
	Columns  []int // of a changed row, those that differ
}

// Changes lists how a result of WhatIf differs from the result that it was adapted from. It is empty
// for any other result. The first call works the list out, which can take longer than the query if the
// edits reach much of the result.
func (r *Result) Changes() []Change {
	if r.rows != r.run.Rows() {
		return nil
	}
	rows := r.run.ChangedRows()
	changes := slices.Grow([]Change(nil), len(rows))
	for _, change := range rows {
		changes = append(changes, Change(change))
	}
	return changes
}
