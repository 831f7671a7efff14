// Package pipeline is what the evaluation stage offers to the root package and the command. The stage
// keeps its machinery below traced/internal, out of their reach, and traced.Engine leads to it. So
// what is here can change freely, while each name in package traced is a promise.
package pipeline

import (
	"context"
	"io"
	"time"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// Engine compiles queries and checks saved traces.
type Engine interface {
	// Prepare compiles a query and loads the columns that it uses. A fault in the query is, or wraps,
	// an *nrc.Error.
	Prepare(ctx context.Context, db *database.Database, query database.Query) (Program, error)
	// Verify checks the trace saved at path against tables, which are as for database.Open. That it
	// does not hold is a verdict and no error.
	Verify(ctx context.Context, path string, tables []string, stdin io.Reader) (*answer.Verdict, error)
}

// Program is a query compiled against its tables, which are in memory.
type Program interface {
	// Source returns the query and its tables.
	Source() *database.Bound
	// Explain returns the program as NRC text, with its A-normal form in comments.
	Explain() string
	// Listing returns those two texts apart.
	Listing() trace.Listing
	// Run evaluates the program.
	Run(ctx context.Context) (Run, error)
}

// Run is a program with its result and trace. It never changes, and is safe for concurrent use.
type Run interface {
	Program

	// Labels returns the names of the input's rows and columns.
	Labels() label.Tables
	// Rows returns the result.
	Rows() Rows
	// Circuit returns the polynomials of all rows.
	Circuit() circuit.Circuit
	// HowExact reports whether the polynomials predict the result when input rows are dropped or repeated.
	HowExact() bool
	// InexactNotes says why they do not.
	InexactNotes() []string
	// Document returns all that a report may show under some models.
	Document(ctx context.Context, models []string) (*answer.Document, error)

	// Locate finds a row or cell of the result: result[2], result[2].total or result[city = 'Leeds'].total.
	// The column is label.WholeRow for a row.
	Locate(ctx context.Context, text string) (row, column int, err error)
	// Why says what makes a cell of the result.
	Why(ctx context.Context, question answer.Question) (*answer.Explanation, error)
	// Doubts finds the rows that are in the cell that Why explained twice, or are silently left out of it.
	// Patience is as answer.Question.TryFor.
	Doubts(ctx context.Context, of *answer.Explanation, patience time.Duration) (_ []answer.Doubt, notes []string, _ error)
	// Breakdown divides the rows of a table by the value of any of its columns, and gives the effect of
	// each part on the cell that Why explained. Unless within is nil, only those rows of the table count.
	Breakdown(ctx context.Context, of *answer.Explanation, table, column int, within *label.Rows) (*answer.Breakdown, error)
	// WhyNot says why no row of the result meets a SQL condition over its columns.
	WhyNot(ctx context.Context, condition string) (*answer.Absence, error)

	// PrepareTrace evaluates again where a join is not held as the tree needs it. WholeTrace does so too, but
	// cannot be stopped.
	PrepareTrace(ctx context.Context) error
	// WholeTrace returns the trace, to be shown.
	WholeTrace() *trace.Document
	// BackwardSlice returns the slice that explains a row or cell of the result, such as result[1].D.
	BackwardSlice(ctx context.Context, from string) (*trace.Document, error)
	// ForwardSlice returns the slice that input labels such as R[2].B reach.
	ForwardSlice(ctx context.Context, from string) (*trace.Document, error)
	// Save writes the run as a file for Engine.Verify.
	Save(ctx context.Context, w io.Writer) error

	// WhatIf returns the run as it would have been after edits, which are made in order.
	WhatIf(ctx context.Context, edits []database.Edit) (Run, error)
	// ChangedRows returns the rows that the edits added, removed or changed, if WhatIf made the run.
	ChangedRows() []answer.RowChange
	// Changes says how and why they did, or is nil for a run that WhatIf did not make.
	Changes(ctx context.Context) *answer.Changes
}

// Rows is a run's result, or a value nested in it. Rows and columns count from 0, and each answer is
// extracted when it is asked for.
type Rows interface {
	// Type returns a record type with a field for each column. Their names may repeat.
	Type() *nrc.Type
	Len() int
	Value(row, column int) scalar.Value
	// Inner returns a cell that holds a bag or a record.
	Inner(row, column int) Rows

	Where(row, column int) label.Set
	Dependency(row, column int) label.Set
	RowDependency(row int) label.Set
	TableDependency() label.Set
	Lineage(row int) label.Set
	How(row int) circuit.Node
	Formula(row, column, budget int) (notation.Expr, error)

	// Report presents the rows to package report. The context bounds the evaluation of their semirings.
	Report(ctx context.Context) answer.Result
}
