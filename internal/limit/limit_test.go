package limit_test

import (
	"context"
	"errors"
	"runtime"
	"testing"

	"github.com/provq/provq/internal/limit"
)

const megabyte = 1_000_000

func TestReserveCountsTheLiveHeap(t *testing.T) {
	ctx := limit.WithMemory(t.Context(), 64*megabyte)
	held := make([]byte, 40*megabyte)
	err := limit.Reserve(ctx, 30*megabyte)
	if _, full := errors.AsType[*limit.MemoryError](err); !full || err.Error() != "the query needs more than the memory limit of 64 MB (--max-memory)" {
		t.Errorf("30 MB beside 40 MB: the error is %v", err)
	}
	runtime.KeepAlive(held)
	if err := limit.Reserve(ctx, 30*megabyte); err != nil {
		t.Errorf("30 MB beside 40 MB of garbage: %v", err)
	}
	if err := limit.Reserve(t.Context(), 1<<60); err != nil {
		t.Errorf("without a limit: %v", err)
	}
}

func TestReserveGivesTheCauseOfCancellation(t *testing.T) {
	cause := errors.New("out of time")
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(cause)
	if err := limit.Reserve(ctx, 0); !errors.Is(err, cause) {
		t.Errorf("the error is %v", err)
	}
}

func TestFormatBytes(t *testing.T) {
	for n, want := range map[int64]string{0: "0 B", 999: "999 B", 1500: "1.5 kB", 999_600: "1 MB", 12_345_678_901: "12.3 GB", 2e12: "2 TB"} {
		if got := limit.FormatBytes(n); got != want {
			t.Errorf("%d bytes are %s, want %s", n, got, want)
		}
	}
}

func TestProgressShowsTheLatestTask(t *testing.T) {
	var p limit.Progress
	ctx := limit.WithProgress(t.Context(), &p)
	limit.Begin(ctx, "reading", 10)
	limit.Begin(ctx, "joining", 20).Done.Add(5)
	limit.Begin(t.Context(), "unwatched", 30).Done.Add(1)
	if task := p.Load(); task.Name != "joining" || task.Total != 20 || task.Done.Load() != 5 {
		t.Errorf("the task is %s, at %d of %d", task.Name, task.Done.Load(), task.Total)
	}
}
