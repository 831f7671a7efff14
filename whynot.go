package provq

import (
	"context"
	"io"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/report"
)

// Absence says why a row is missing from a result.
type Absence struct {
	Present bool     // a row meets the condition after all, and there are no Reasons
	Reasons []Reason // the likeliest first
	Notes   []string

	absence *answer.Absence
}

// Reason is one way in which the input rows that could have given a missing row were stopped.
type Reason struct {
	Summary string   // a sentence
	Clauses []Clause // to blame together; none if the input has no such row
	Count   int      // how many rows, joined rows or groups were stopped
	Rows    Labels   // the input rows that were stopped, or that block
	Near    []NearMiss
	Repair  []Edit // edits for [Result.WhatIf] that have been tried and bring the row; or none
}

// Clause is a condition or keyword of a query, as it is written.
type Clause struct {
	Line, Column int // from 1
	Text         string
}

// NearMiss is an input value that differs little from the one that was needed.
type NearMiss struct {
	Label         Label // the first cell that holds it
	Value, Wanted Value
}

// WhyNot says why no row of the query's result meets a SQL condition over its columns, such as
// city = 'Leeds'.
func (r *Result) WhyNot(ctx context.Context, condition string) (*Absence, error) {
	found, err := r.run.WhyNot(r.db.bounded(ctx), condition)
	if err != nil {
		return nil, place(err, r.run.Source().Query.Text)
	}
	out := &Absence{Present: found.Present.Len() > 0, Notes: found.Notes, absence: found}
	for _, reason := range found.Reasons {
		out.Reasons = append(out.Reasons, exportedReason(found, reason))
	}
	return out, nil
}

func exportedReason(absence *answer.Absence, r answer.Reason) Reason {
	out := Reason{Summary: r.Summary, Count: r.Count, Rows: Labels{r.Rows, absence.Tables}}
	for _, at := range r.Clauses {
		line, column := nrc.Position(absence.Query, at.Start)
		out.Clauses = append(out.Clauses, Clause{line, column, absence.Query[at.Start:at.End]})
	}
	for _, miss := range r.Near {
		out.Near = append(out.Near, NearMiss{exported(absence.Tables, miss.First), Value{miss.Value}, Value{miss.Wanted}})
	}
	for _, edit := range r.Repair {
		out.Repair = append(out.Repair, Edit{database.EditOf(edit)})
	}
	return out
}

// Write writes the reasons with their examples, as the command would.
func (a *Absence) Write(w io.Writer, options report.AbsenceOptions) error {
	return report.WriteAbsence(w, a.absence, options)
}

// Locate returns the indexes of a row or cell of the query's result: result[2], result[2].total, or with
// a condition that just one row meets, result[city = 'Leeds'].total. The column is -1 for a row.
func (r *Result) Locate(ctx context.Context, label string) (row, column int, err error) {
	return r.run.Locate(r.db.bounded(ctx), label)
}
