package main

import (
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
  provq query -p where --inputs -o figure.svg -f fixtures/paper/q1.sql fixtures/paper
  provq query -p how --width column -o figure.pdf -f fixtures/paper/q1.sql -f fixtures/paper/q3.sql fixtures/paper`,
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.reportAll(cmd, args, &flags, pipeline.Program.Run, report.WriteAll)
		},
	}
	flags.register(cmd)
	cmd.Flags().Lookup("file").Usage += "; repeat it to draw several queries together"
	cmd.Flags().Lookup("arrows").Usage += "; 2:result[1].D is in the second query"
	return cmd
}
