package main

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/report"
)

func (a *app) queryCommand() *cobra.Command {
	var flags reportFlags
	cmd := &cobra.Command{
		Use:   "query [flags] SQL [TABLE...]",
		Short: "Show the result of a query, with provenance",
		Long:  "Show the result of a query, with provenance.\n\n" + tablesHelp,
		Example: `  provq query 'SELECT R.A, R.B, S.D FROM R, S WHERE R.C = S.C' fixtures/paper
  provq query -p formula 'SELECT city, SUM(quantity) FROM orders GROUP BY city' fixtures/shop
  provq query -p probability --annotation trust 'SELECT DISTINCT city FROM orders' fixtures/shop
  provq query -p where --inputs -o figure.svg -f fixtures/paper/q1.sql fixtures/paper`,
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.report(cmd, args, &flags, pipeline.Program.Run, report.Write)
		},
	}
	flags.register(cmd)
	return cmd
}

func (a *app) compareCommand() *cobra.Command {
	var flags reportFlags
	cmd := &cobra.Command{
		Use:   "compare [flags] SQL [TABLE...]",
		Short: "Show the models side by side",
		Long:  "Show one panel per model, and how much of the input each names.\n\n" + tablesHelp,
		Example: `  provq compare -f fixtures/paper/q1.sql fixtures/paper
  provq compare -p how,why,lineage --cell 'result[1].D' -f fixtures/paper/q3.sql fixtures/paper`,
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.report(cmd, args, &flags, pipeline.Program.Run, report.Compare)
		},
	}
	cmd.Flags().StringVar(&flags.options.Cell, "cell", "", "put every model's answer for one `cell` or row together, such as result[1].D or result[A = 7].D")
	flags.register(cmd)
	return cmd
}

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
