package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/report"
	"github.com/provq/provq/traced"
)

func (a *app) verifyCommand() *cobra.Command {
	var limits limitFlags
	var strict bool
	var output outputFlags
	var options report.Options
	cmd := &cobra.Command{
		Use:   "verify [flags] FILE [TABLE...]",
		Short: "Check that a saved trace still holds on these tables",
		Long: `Check a file of "provq trace --save" against tables: every decision that it
records, in order, and then every value of the result. The tables are read with
the recorded options. The exit code is 1 if the trace does not hold. A table
whose bytes differ is named, but fails the check only if a decision or a value
differs, or under --strict. If the trace holds, the first rows of the recorded
result are shown; -o writes all of it to a file.

` + tablesHelp + `
Failing that, they are looked for where they were when the trace was saved.`,
		Example: `  provq trace --save q1.trace -f fixtures/paper/q1.sql fixtures/paper
  provq verify q1.trace fixtures/paper`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New(`no file: give one that "provq trace --save FILE" wrote`)
			}
			if err := output.settle(); err != nil {
				return err
			}
			return a.within(cmd.Context(), limits, "", func(ctx context.Context) error {
				verdict, err := traced.Engine().Verify(ctx, args[0], args[1:], a.stdin)
				if err != nil {
					return err
				}
				if output.format != "table" && !output.toFile() { // standard output is for the data
					a.console.Print(verdict.Text())
				} else {
					_, err = io.WriteString(quieting{a}, verdict.Text())
				}
				// A closed pipe must not turn a failed check into success.
				err = cmp.Or(refusal(verdict, strict), err)
				if err != nil {
					return err
				}
				return a.showVerified(ctx, verdict, args[0], &output, options)
			})
		},
	}
	cmd.Flags().BoolVar(&strict, "strict", false, "fail if a table's bytes differ, even if the trace holds")
	output.register(cmd, []string{"table", "csv", "json"})
	registerExtent(cmd, &options)
	limits.register(cmd)
	return cmd
}

func (a *app) showVerified(ctx context.Context, v *answer.Verdict, trace string, output *outputFlags, options report.Options) error {
	inputs := []string{trace}
	for _, in := range v.Inputs {
		inputs = append(inputs, in.File)
	}
	options.Format = output.format
	options.Note = a.console.Note
	if output.toFile() && options.MaxRows == 0 {
		options.MaxRows = report.AllRows
	}
	options.Width, options.Terminal, options.Color = a.terminal(output)
	return a.write(output, inputs, func(w io.Writer) error { return report.Write(ctx, w, v.Result, options) })
}

// refusal sums up a verdict that fails the command, and is nil for any other.
func refusal(v *answer.Verdict, strict bool) error {
	differing := "every input is as recorded"
	if names := v.Differing(); len(names) == 1 {
		differing = "the input " + names[0] + " differs"
	} else if names != nil {
		differing = "the inputs " + strings.Join(names, ", ") + " differ"
	}
	switch {
	case v.Failure != nil && v.Unread() != nil:
		return errors.New("the trace cannot be checked without " + strings.Join(v.Unread(), ", "))
	case v.Failure != nil:
		return errors.New("the trace fails at " + v.Failure.Step + "; " + differing)
	case strict && v.Differing() != nil:
		return errors.New(differing + " (--strict)")
	}
	return nil
}
