package main

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/report"
)

func (a *app) whynotCommand() *cobra.Command {
	var flags queryFlags
	var output outputFlags
	var condition string
	cmd := &cobra.Command{
		Use:   "whynot --row CONDITION [flags] SQL [TABLE...]",
		Short: "Say why a row is missing from the result",
		Long: `Say why no row of the result meets a condition: the clause of the query to
blame, the rows that it stops, values that nearly match, and an edit of the
input that has been tried and brings the row.

` + tablesHelp,
		Example: `  provq whynot --row 'A = 7' -f fixtures/paper/q1.sql fixtures/paper
  provq whynot --row "city = 'Lisbon'" 'SELECT city FROM orders WHERE quantity > 9' fixtures/shop`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if condition == "" {
				return errors.New(`no row: say which is missing by a condition on the result's columns, as in --row "city = 'Leeds'"`)
			}
			if err := output.settle(); err != nil {
				return err
			}
			return a.withProgram(cmd, args, &flags, func(ctx context.Context, program pipeline.Program) error {
				inputs := flags.inputFiles(program.Source().DB)
				if err := output.refuseEarly(inputs); err != nil {
					return err
				}
				run, err := program.Run(ctx)
				if err != nil {
					return err
				}
				absence, err := run.WhyNot(ctx, condition)
				if err != nil {
					return err
				}
				options := report.AbsenceOptions{Format: output.format, Arguments: append(sameFlags(cmd), args...)}
				options.Width, _, options.Color = a.terminal(&output)
				err = a.write(&output, inputs, func(w io.Writer) error { return report.WriteAbsence(w, absence, options) })
				a.notes(absence.Notes)
				return err
			})
		},
	}
	cmd.Flags().StringVar(&condition, "row", "", "the missing row, as a SQL `condition` on the result's columns")
	output.register(cmd, []string{"table", "json"})
	flags.register(cmd)
	return cmd
}

// sameFlags returns the flags with which another command takes this one's query and reads its tables,
// except for some.
func sameFlags(cmd *cobra.Command, except ...string) []string {
	var shared queryFlags
	other := &cobra.Command{}
	shared.register(other)
	var words []string
	cmd.Flags().Visit(func(f *pflag.Flag) {
		if other.Flags().Lookup(f.Name) == nil || slices.Contains(except, f.Name) {
			return
		}
		values := []string{f.Value.String()}
		if list, ok := f.Value.(pflag.SliceValue); ok {
			values = list.GetSlice()
		}
		for _, value := range values {
			switch {
			case f.NoOptDefVal != "":
				words = append(words, "--"+f.Name+"="+value)
			case f.Shorthand != "":
				words = append(words, "-"+f.Shorthand, value)
			default:
				words = append(words, "--"+f.Name, value)
			}
		}
	})
	return words
}
