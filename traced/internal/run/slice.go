package run

import (
	"context"
	"sync"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/label"
)

// PrepareTrace implements pipeline.Run.
func (r *Run) PrepareTrace(ctx context.Context) error {
	_, err := r.Trace.Viewable(ctx)
	return err
}

// WholeTrace returns the run's trace, to be shown.
func (r *Run) WholeTrace() *trace.Document {
	if err := r.PrepareTrace(r.Trace.Limits()); err != nil {
		doc := r.showing(func(func(trace.Node) bool) {}, nil)
		doc.Err = err
		return doc
	}
	return r.showing(r.Trace.Trace(), nil)
}

func (r *Run) showing(t trace.Trace, slice *trace.Slice) *trace.Document {
	return &trace.Document{Query: r.Query.Text, Program: r.ANF, Tables: r.labels, Trace: t, Slice: slice, Notes: r.Notes()}
}

// BackwardSlice returns the slice that explains a row or cell of the result, such as result[1].D.
func (r *Run) BackwardSlice(ctx context.Context, from string) (*trace.Document, error) {
	columns := r.Rows().Type().Names
	row, column, err := r.Locate(ctx, from)
	if err == nil {
		err = r.PrepareTrace(ctx)
	}
	if err != nil {
		return nil, err
	}
	contributing := sync.OnceValue(func() trace.Trace { return r.Trace.Contributing(row, column) })
	slice := &trace.Slice{
		From:         label.FormatResult(row, column, columns),
		Contributing: func(yield func(trace.Node) bool) { contributing()(yield) },
	}
	return r.showing(r.Trace.Backward(row, column), slice), nil
}

// ForwardSlice returns the slice that input labels such as R[2].B reach. Those of a table that the
// query does not read reach nothing.
func (r *Run) ForwardSlice(ctx context.Context, from string) (*trace.Document, error) {
	reach := &trace.Reach{Columns: r.Result(ctx).Type().Names}
	if name, unread := r.UnreadTable(from); unread {
		doc := r.showing(func(func(trace.Node) bool) {}, &trace.Slice{From: from, Reach: reach})
		doc.Notes = append(doc.Notes, "the query does not read "+name+", so "+from+" reaches nothing")
		return doc, nil
	}
	labels, err := r.labels.Parse(from)
	if err == nil {
		_, err = r.Trace.Listed(ctx)
	}
	if err != nil {
		return nil, err
	}
	reached := r.Trace.Forward(labels)
	reach.Cells, reach.Rows, reach.Table = reached.Cells, reached.Rows, reached.Table
	doc := r.showing(reached.Slice, &trace.Slice{From: r.labels.FormatSet(labels, label.Plain, label.Complete), Reach: reach})
	doc.Notes = append(doc.Notes, r.decidingNotes(ctx, labels)...)
	return doc, nil
}
