package provq

import (
	"context"
	"errors"
	"io"
	"os"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/report"
	"github.com/provq/provq/traced"
)

// Save writes the query's whole trace and result, for [Verify]. A result of WhatIf cannot be saved.
func (r *Result) Save(ctx context.Context, w io.Writer) error {
	return r.run.Save(r.db.bounded(ctx), w)
}

// Verdict is what [Verify] found.
type Verdict struct{ verdict *answer.Verdict }

// Verify checks the trace saved at path against tables, which are named as for [Open] and read as they
// were when it was saved. With none, they are looked for in the current folder, and then where they
// were. That the trace does not hold is a Verdict and no error.
func Verify(ctx context.Context, path string, tables ...string) (*Verdict, error) {
	verdict, err := traced.Engine().Verify(limit.WithMemory(ctx, limit.DefaultMemory()), path, tables, os.Stdin)
	if err != nil {
		return nil, err
	}
	return &Verdict{verdict}, nil
}

// Holds reports whether every recorded decision and value is what the tables give.
func (v *Verdict) Holds() bool { return v.verdict.Failure == nil }

// Differing returns the names of the tables that are not as recorded. The trace may hold all the same.
func (v *Verdict) Differing() []string { return v.verdict.Differing() }

// String returns the verdict as the command words it.
func (v *Verdict) String() string { return v.verdict.Text() }

// Write writes the recorded result, without provenance. It fails if the trace does not hold.
func (v *Verdict) Write(ctx context.Context, w io.Writer, options report.Options) error {
	if !v.Holds() {
		return errors.New("the trace does not hold, so it has no result to show")
	}
	return report.Write(ctx, w, v.verdict.Result, options)
}
