// Package traced evaluates a term of the calculus on tables, keeps the trace, and reads it.
//
// [Evaluate] runs a term once. The [Run] gives the paper's trace as a tree of [Step]s, its backward and
// forward slices, and the document from which package report writes any model of provenance. The root
// package does the same from SQL and files in fewer calls.
//
// The machinery is below this folder:
//
//	internal/rewrite   join order, hoisting and decorrelation, from NRC to NRC
//	internal/plan      A-normal form lifted to all iterations at once
//	internal/engine    evaluation, extraction, slices and adaptation
//	internal/semiring  the models of rows
//	internal/saved     saved traces
//	internal/run       all of these for one query
package traced

import (
	"context"
	"errors"
	"io"
	"maps"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/provenance"
	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/run"
)

// Query is a term to evaluate.
type Query struct {
	Term nrc.Expr // untyped, as sqlfront.Lower and syntax.Parse give it
	Text string   // the text to which the term's origins refer

	// AsWritten keeps the term's loops and tests as they stand, so that the trace is the one that the
	// paper's rules give. Otherwise they are arranged to run quickly, with the same result.
	AsWritten bool
}

// Run is a result with its trace. It never changes, and is safe for concurrent use.
type Run struct{ run *run.Run }

// Evaluate runs a query on tables, which are CSV text by name. A fault in the query is, or wraps, an
// *nrc.Error.
func Evaluate(ctx context.Context, query Query, tables map[string]io.Reader) (*Run, error) {
	if query.Term == nil {
		return nil, errors.New("the query has no term")
	}
	db, err := database.Open(nil, nil, database.Config{})
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(tables)) {
		if err := db.Add(name, tables[name]); err != nil {
			return nil, err
		}
	}
	bound, err := db.Bind(ctx, database.Query{Text: query.Text, NRC: query.AsWritten, Parsed: query.Term})
	if err != nil {
		return nil, err
	}
	program, err := run.Compile(bound)
	if err != nil {
		return nil, err
	}
	evaluated, err := program.Evaluate(ctx)
	if err != nil {
		return nil, err
	}
	return &Run{evaluated}, nil
}

// Len returns the number of rows of the result.
func (r *Run) Len() int { return r.run.Rows().Len() }

// Document returns the result under some models, such as "where" and "how", for report.Write.
func (r *Run) Document(ctx context.Context, models ...string) (*answer.Document, error) {
	models, err := provenance.Parse(models)
	if err != nil {
		return nil, err
	}
	return r.run.Document(ctx, models)
}

// Trace returns every step that the run took.
func (r *Run) Trace() *Trace { return &Trace{r.run.WholeTrace()} }

// Backward returns the steps behind a row or cell of the result, such as result[1].D.
func (r *Run) Backward(ctx context.Context, from string) (*Trace, error) {
	return traceOf(r.run.BackwardSlice(ctx, from))
}

// Forward returns the steps that a part of the input reaches, such as R[2].B.
func (r *Run) Forward(ctx context.Context, from string) (*Trace, error) {
	return traceOf(r.run.ForwardSlice(ctx, from))
}
