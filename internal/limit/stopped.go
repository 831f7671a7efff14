package limit

import (
	"context"
	"errors"
)

// Stopped reports whether err comes of a limit on time or memory, and so says nothing about the work.
func Stopped(ctx context.Context, err error) bool {
	_, memory := errors.AsType[*MemoryError](err)
	return err != nil && (memory || ctx.Err() != nil)
}
