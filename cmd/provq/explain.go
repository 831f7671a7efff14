package main

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/provq/provq/internal/pipeline"
)

func (a *app) explainCommand() *cobra.Command {
	var flags queryFlags
	cmd := &cobra.Command{
		Use:   "explain [flags] SQL [TABLE...]",
		Short: "Show the NRC comprehension and the A-normal form that runs",
		Long: `Show the query as a comprehension in the nested relational calculus, and in
comments the A-normal form that runs. The output is a query for --nrc.

` + tablesHelp,
		Example: "  provq explain -f fixtures/paper/q2.sql fixtures/paper",
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.withProgram(cmd, args, &flags, func(_ context.Context, program pipeline.Program) error {
				_, err := io.WriteString(quieting{a}, program.Explain())
				a.notes(program.Source().Notes())
				return err
			})
		},
	}
	flags.register(cmd)
	return cmd
}
