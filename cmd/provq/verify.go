package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/internal/saved"
)

func (a *app) verifyCommand() *cobra.Command {
	var limits limitFlags
	var strict bool
	cmd := &cobra.Command{
		Use:   "verify [flags] FILE [TABLE...]",
		Short: "Check that a saved trace still holds on these tables",
		Long: `Check a file of "provq trace --save" against tables: every decision that it records, in
order, and then every value of the result. The tables are read with the recorded options.
The exit code is 1 if the trace does not hold. A table whose bytes differ is named, but fails
the check only if a decision or a value differs, or under --strict.

` + tablesHelp + `
Failing that, they are looked for where they were when the trace was saved.`,
		Example: `  provq trace --save q1.trace -f fixtures/paper/q1.sql fixtures/paper
  provq verify q1.trace fixtures/paper`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New(`no file: give one that "provq trace --save FILE" wrote`)
			}
			return a.within(cmd.Context(), limits, "", watched(func(ctx context.Context) error {
				verdict, err := pipeline.Verify(ctx, args[0], args[1:], a.stdin)
				if err != nil {
					return err
				}
				_, err = io.WriteString(quieting{a}, verdict.Text())
				// A closed pipe must not turn a failed check into success.
				return cmp.Or(refusal(verdict, strict), err)
			}))
		},
	}
	cmd.Flags().BoolVar(&strict, "strict", false, "fail if a table's bytes differ, even if the trace holds")
	limits.register(cmd.Flags())
	return cmd
}

// watched gives up on work as soon as the heap passes the memory limit, whether or not the work looks.
// The engine looks only where memory grows with the data, but the program of a saved trace may come
// from anyone, and may double a text or a type at each step.
func watched(work func(context.Context) error) func(context.Context) error {
	return func(ctx context.Context) error {
		done := make(chan error, 1)
		go func() { done <- guarded(ctx, work) }()
		for tick := time.Tick(time.Millisecond); ; {
			select {
			case err := <-done:
				return err
			case <-tick:
				if err := limit.Reserve(ctx, 1<<20); err != nil && ctx.Err() == nil {
					return err
				}
			}
		}
	}
}

// refusal sums up a verdict that fails the command, and is nil for any other.
func refusal(v *saved.Verdict, strict bool) error {
	differing := "every input is as recorded"
	if names := v.Differing(); len(names) == 1 {
		differing = "the input " + names[0] + " differs"
	} else if names != nil {
		differing = "the inputs " + strings.Join(names, ", ") + " differ"
	}
	switch {
	case v.Failure != nil:
		return errors.New("the trace fails at " + v.Failure.Step + "; " + differing)
	case strict && v.Differing() != nil:
		return errors.New(differing + " (--strict)")
	}
	return nil
}
