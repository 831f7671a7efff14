package engine

import (
	"context"
	"errors"
	"slices"

	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/nrc"
)

// The engine computes more than a query asks for: a test runs on rows that a later one would stop, and
// a subquery for keys that no row has. So an operation that fails, such as a cast, need not fail the
// query. A Judge says whether it does. If not, the program runs again, and the operation gives NULL
// wherever it fails. Most runs meet no failure, and pay nothing for this.

// A Judge returns the error of a query on tables, or nil if its result uses no failure of the given
// operations. If it meets the failure of another operation, it returns that as Evaluate does.
type Judge func(ctx context.Context, tables []*table.Table, operations []string) error

// An operationError is the Cause of an error that depends on the operands of an operation.
type operationError struct{ operation string }

func (e operationError) Error() string { return e.operation + " failed" }

// failUnlessTolerated fails with the error of an operation, unless that is to give NULL instead.
func (r *Run) failUnlessTolerated(operation string, err *nrc.Error) {
	if !slices.Contains(r.options.Tolerated, operation) {
		err.Cause = operationError{operation}
		fail(err)
	}
}

// judged calls run with more and more operations tolerated, until it succeeds or the judge finds an error.
func judged(ctx context.Context, tables []*table.Table, options Options, run func(Options) error) error {
	if options.Judge == nil {
		return run(options)
	}
	var latest error
	for {
		var err error
		if len(options.Tolerated) > 0 {
			err = options.Judge(ctx, tables, options.Tolerated)
		}
		if _, full := errors.AsType[*limit.MemoryError](err); full && latest != nil {
			return latest // it is the likelier reason why the query cannot run
		}
		if err == nil {
			err = run(options)
		}
		failed, ok := errors.AsType[operationError](err)
		if !ok {
			return err
		}
		latest = err
		options.Tolerated = append(slices.Clip(options.Tolerated), failed.operation)
	}
}

// Tolerated returns the operations that failed in the run, where the result does not use them.
func (r *Run) Tolerated() []string { return r.options.Tolerated }
