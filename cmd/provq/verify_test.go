package main

import (
	"context"
	"errors"
	"runtime"
	"testing"

	"github.com/provq/provq/internal/limit"
)

func TestWatchedWorkIsGivenUpAtTheMemoryLimit(t *testing.T) {
	hoarding := watched(func(ctx context.Context) error {
		hoard := make([]byte, 100<<20)
		<-ctx.Done()
		runtime.KeepAlive(hoard)
		return nil
	})
	err := hoarding(limit.WithMemory(t.Context(), 50<<20))
	if _, ok := errors.AsType[*limit.MemoryError](err); !ok {
		t.Errorf("got %v, want the memory limit", err)
	}
}
