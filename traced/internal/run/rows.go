package run

import (
	"context"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/engine"
	"github.com/provq/provq/traced/internal/semiring"
)

// Rows is a run's result, or a value nested in it, under the names that the query gave its columns.
type Rows struct {
	engine.Bag
	run    *Run
	nested bool
}

// Rows returns the result.
func (r *Run) Rows() pipeline.Rows { return Rows{Bag: r.Trace.Result(), run: r} }

// Type returns a record type with a field for each column. Their names may repeat.
func (r Rows) Type() *nrc.Type {
	if r.nested || r.run.Columns == nil {
		return r.Bag.Type()
	}
	return nrc.RecordOf(r.run.Columns, r.Bag.Type().Fields)
}

// Inner returns a cell that holds a bag or a record.
func (r Rows) Inner(row, column int) pipeline.Rows { return Rows{r.Nested(row, column), r.run, true} }

// Report presents the rows to package report. The context bounds the evaluation of their semirings.
func (r Rows) Report(ctx context.Context) answer.Result { return reported{r, ctx} }

type reported struct {
	Rows
	ctx context.Context
}

func (r reported) Nested(row, column int) answer.Result { return r.Inner(row, column).Report(r.ctx) }

func (r reported) Answer(model string, row, budget int) (notation.Answer, error) {
	if model == "lineage" {
		return notation.Labels{Set: r.Lineage(row)}, nil
	}
	if model == semiring.Expectation {
		return r.expectations(row)
	}
	return r.run.semirings.Answer(r.ctx, model, r.How(row), budget)
}
