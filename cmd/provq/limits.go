package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/provq/provq/internal/limit"
)

// limitFlags bound the work of a command.
type limitFlags struct {
	memory  byteSize
	timeout time.Duration
}

func (l *limitFlags) register(cmd *cobra.Command) { addUnder(cmd, boundFlags, l.define) }

func (l *limitFlags) define(flags *pflag.FlagSet) {
	flags.Var(&l.memory, "max-memory", "stop rather than use more memory than this `size`, such as 1GB (default 60% of the machine's)")
	flags.DurationVar(&l.timeout, "timeout", 0, "stop after this long, such as 30s")
}

type byteSize int64

func (b *byteSize) Type() string { return "size" }

func (b *byteSize) String() string {
	if *b == 0 {
		return ""
	}
	return limit.FormatBytes(int64(*b))
}

func (b *byteSize) Set(text string) error {
	n, err := humanize.ParseBytes(text)
	if err != nil || n < 1e6 || n > math.MaxInt64 {
		return errors.New("write a size of at least 1MB, such as 500MB or 2GB")
	}
	*b = byteSize(n)
	return nil
}

// grace is how long work that has been told to stop may take to clean up. Work that is waiting for
// input never stops, and is left behind.
const grace = 500 * time.Millisecond

// within does work under the limits, showing its progress. Its error is a fault about query.
func (a *app) within(ctx context.Context, l limitFlags, query string, work func(context.Context) error) error {
	if l.timeout < 0 {
		return errors.New("--timeout cannot be negative")
	}
	if l.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, l.timeout, fmt.Errorf("stopped at the time limit of %s (--timeout)", l.timeout))
		defer cancel()
	}
	memory := int64(l.memory)
	if memory == 0 {
		memory = limit.DefaultMemory()
	}
	debug.SetMemoryLimit(memory + memory/8)
	var progress limit.Progress
	a.console.Watch(&progress)
	ctx, stop := limit.Watch(limit.WithProgress(limit.WithMemory(ctx, memory), &progress))
	defer stop()

	done := make(chan error, 1)
	go func() { done <- guarded(ctx, work) }()
	var err error
	select {
	case err = <-done:
	case <-ctx.Done():
		select {
		case err = <-done:
		case <-time.After(grace):
			err = ctx.Err()
		}
	}
	if err == nil {
		return nil
	}
	if _, full := errors.AsType[*limit.MemoryError](err); ctx.Err() != nil && !full {
		err = context.Cause(ctx)
	}
	return fault{err, query}
}

func guarded(ctx context.Context, work func(context.Context) error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("this is a fault in provq itself; please report it with the query: %v\n%s", p, debug.Stack())
		}
	}()
	return work(ctx)
}
