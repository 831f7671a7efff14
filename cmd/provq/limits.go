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
	rounds  int
}

func (l *limitFlags) register(cmd *cobra.Command) { addUnder(cmd, boundFlags, l.define) }

func (l *limitFlags) define(flags *pflag.FlagSet) {
	flags.Var(&l.memory, "max-memory", "stop rather than use more memory than this `size`, such as 1GB (default 60% of the machine's)")
	flags.DurationVar(&l.timeout, "timeout", 0, "stop after this long, such as 30s")
	flags.IntVar(&l.rounds, "max-rounds", limit.DefaultRounds, "stop a recursion that has not ended after `N` rounds")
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

// inheritedLimit is the garbage collector's limit as GOMEMLIMIT set it, or else the largest number.
var inheritedLimit = debug.SetMemoryLimit(-1)

// collectorLimit returns the size below which the garbage collector is to keep the process: a little
// above the limit on the work, unless the environment asks for less.
func collectorLimit(memory, inherited int64) int64 {
	if memory >= inherited {
		return inherited
	}
	return memory + min(memory/8, inherited-memory)
}

// claimMemory returns the most that the heap may hold, and has the collector keep to that.
func (l *limitFlags) claimMemory() int64 {
	memory := int64(l.memory)
	if memory == 0 {
		memory = limit.DefaultMemory()
	}
	debug.SetMemoryLimit(collectorLimit(memory, inheritedLimit))
	return memory
}

// grace is how long work that has been told to stop may take to clean up. Work that is waiting for
// input never stops, and is left behind.
const grace = 500 * time.Millisecond

// within does work under the limits, showing its progress. Its error is a fault about query.
func (a *app) within(ctx context.Context, l limitFlags, query string, work func(context.Context) error) error {
	if l.timeout < 0 {
		return errors.New("--timeout cannot be negative")
	}
	if l.rounds < 0 {
		return errors.New("--max-rounds cannot be negative")
	}
	ctx = limit.WithRounds(ctx, l.rounds)
	if l.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, l.timeout, fmt.Errorf("stopped at the time limit of %s (--timeout)", l.timeout))
		defer cancel()
	}
	memory := l.claimMemory()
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
	if f, placed := errors.AsType[fault](err); placed { // in one of several queries
		return f
	}
	return fault{error: err, query: query}
}

func guarded(ctx context.Context, work func(context.Context) error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("this is a fault in provq itself; please report it with the query: %v\n%s", p, debug.Stack())
		}
	}()
	return work(ctx)
}
