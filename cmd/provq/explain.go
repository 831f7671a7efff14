package main

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/report"
)

func (a *app) explainCommand() *cobra.Command {
	var flags notationFlags
	cmd := &cobra.Command{
		Use:   "explain [flags] SQL [TABLE...]",
		Short: "Show the NRC comprehension and the A-normal form that runs",
		Long: `Show the query as a comprehension in the nested relational calculus, and in
comments the A-normal form that runs. As text, the output is a query for --nrc.

` + tablesHelp,
		Example: `  provq explain -f fixtures/paper/q2.sql fixtures/paper
  provq explain -o q1.tex -f fixtures/paper/q1.sql fixtures/paper`,
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.withNotation(cmd, args, &flags, func(_ context.Context, program pipeline.Program) error {
				err := a.write(&flags.output, flags.inputFiles(program.Source().DB), func(w io.Writer) error {
					return report.WriteListing(w, program.Listing(), flags.options)
				})
				a.notes(program.Source().Notes())
				return err
			})
		},
	}
	flags.register(cmd, []string{"text", "latex"})
	return cmd
}
