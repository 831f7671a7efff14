package limit_test

import (
	"context"
	"errors"
	"runtime"
	"testing"

	"github.com/provq/provq/internal/limit"
)

func TestWatchSeesMemoryThatWasNotReserved(t *testing.T) {
	ctx, stop := limit.Watch(limit.WithMemory(t.Context(), 50<<20))
	defer stop()
	hoard := make([]byte, 100<<20)
	<-ctx.Done()
	runtime.KeepAlive(hoard)
	if _, ok := errors.AsType[*limit.MemoryError](context.Cause(ctx)); !ok {
		t.Errorf("the cause is %v, want the memory limit", context.Cause(ctx))
	}
}
