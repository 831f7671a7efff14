package provq

import (
	"context"
	"io"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/report"
)

// Trace is the trace of a query, or a slice of it. To visit its steps one by one, use package traced.
type Trace struct {
	db  *DB
	doc *trace.Document
}

// Trace returns every step that the query took.
func (r *Result) Trace() *Trace { return &Trace{r.db, r.run.WholeTrace()} }

// Backward returns the steps behind a row or cell of the query's result, such as result[1].D.
func (r *Result) Backward(ctx context.Context, from string) (*Trace, error) {
	return r.db.trace(r.run.BackwardSlice(r.db.bounded(ctx), from))
}

// Forward returns the steps and outputs that a part of the input reaches, such as R[2].B.
func (r *Result) Forward(ctx context.Context, from string) (*Trace, error) {
	return r.db.trace(r.run.ForwardSlice(r.db.bounded(ctx), from))
}

func (db *DB) trace(doc *trace.Document, err error) (*Trace, error) {
	if err != nil {
		return nil, err
	}
	return &Trace{db, doc}, nil
}

// Write writes the trace as the command would, and reports whether it left out iterations to keep to
// the options' MaxSteps.
func (t *Trace) Write(ctx context.Context, w io.Writer, options report.TraceOptions) (cut bool, err error) {
	return report.WriteTrace(t.db.bounded(ctx), w, t.doc, options)
}

// Explain returns the query as NRC text, followed in comments by the A-normal form that ran. It is a
// query for [DB.QueryNRC].
func (r *Result) Explain() string { return r.run.Explain() }
