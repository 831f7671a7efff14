package limit

import (
	"context"
	"sync/atomic"
)

// Task is a stage of work whose progress can be shown.
type Task struct {
	Name  string
	Total int64 // 0 when unknown
	Done  atomic.Int64
}

// Progress holds the task that is running, for another goroutine to show.
type Progress struct{ atomic.Pointer[Task] }

type progressKey struct{}

// WithProgress returns a context under which Begin publishes its task in p.
func WithProgress(ctx context.Context, p *Progress) context.Context {
	return context.WithValue(ctx, progressKey{}, p)
}

// Begin starts a task such as "reading orders.csv". The caller adds to its Done.
func Begin(ctx context.Context, name string, total int64) *Task {
	t := &Task{Name: name, Total: total}
	if p, ok := ctx.Value(progressKey{}).(*Progress); ok {
		p.Store(t)
	}
	return t
}
