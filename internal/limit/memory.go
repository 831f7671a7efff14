// Package limit bounds the memory that a query may use, and carries its progress, in a context.
package limit

import (
	"context"
	"fmt"
	"runtime"
	"runtime/metrics"
	"sync/atomic"
	"time"
)

// MemoryError says that work stopped because it would have passed the memory limit.
type MemoryError struct{ Limit int64 }

func (e *MemoryError) Error() string {
	return fmt.Sprintf("the query needs more than the memory limit of %s (--max-memory)", FormatBytes(e.Limit))
}

type budget struct {
	limit     int64
	unchecked atomic.Int64
}

type budgetKey struct{}

// WithMemory returns a context under which Reserve keeps the Go heap below limit bytes.
func WithMemory(ctx context.Context, limit int64) context.Context {
	return context.WithValue(ctx, budgetKey{}, &budget{limit: limit})
}

// Reserve is called before allocating memory that grows with the data. It fails when ctx has ended
// or when the heap has no room for that many more bytes. Nothing is given back: it measures the
// heap, and does so only every few megabytes, so it is cheap enough to call once per batch.
func Reserve(ctx context.Context, bytes int64) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	b, ok := ctx.Value(budgetKey{}).(*budget)
	if !ok || b.unchecked.Add(bytes) < min(b.limit/32, 16<<20) {
		return nil
	}
	b.unchecked.Store(0)
	return b.check(bytes)
}

// Watch returns a context that ends, with a MemoryError as its cause, if the heap is seen past the
// limit of ctx. It catches what no Reserve foresees, such as a query that doubles a text at each step.
func Watch(ctx context.Context) (watched context.Context, stop func()) {
	watched, cancel := context.WithCancelCause(ctx)
	if b, ok := ctx.Value(budgetKey{}).(*budget); ok {
		go func() {
			for tick := time.Tick(watchInterval); watched.Err() == nil; <-tick {
				if err := b.check(0); err != nil {
					cancel(err)
				}
			}
		}()
	}
	return watched, func() { cancel(nil) }
}

const watchInterval = 20 * time.Millisecond

func (b *budget) check(bytes int64) error {
	if heapBytes()+bytes <= b.limit {
		return nil
	}
	// Demanding some slack after a collection keeps a nearly full heap from collecting at every call.
	runtime.GC()
	if heapBytes()+bytes <= b.limit-b.limit/16 {
		return nil
	}
	return &MemoryError{b.limit}
}

func heapBytes() int64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}

// FormatBytes writes a size for people, in powers of 1000.
func FormatBytes(n int64) string {
	size := float64(n)
	unit := 0
	for ; size >= 999.5 && unit < 4; unit++ {
		size /= 1000
	}
	return fmt.Sprintf("%.3g %s", size, [...]string{"B", "kB", "MB", "GB", "TB"}[unit])
}
