package main

import (
	"github.com/spf13/cobra"

	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/report"
)

func (a *app) compareCommand() *cobra.Command {
	var flags reportFlags
	cmd := &cobra.Command{
		Use:   "compare [flags] SQL [TABLE...]",
		Short: "Show the models side by side",
		Long:  "Show a panel or a column for each model, and how much of the input each names.\n\n" + tablesHelp,
		Example: `  provq compare -f fixtures/paper/q1.sql fixtures/paper
  provq compare -p how,why,lineage --cell 'result[1].D' -f fixtures/paper/q3.sql fixtures/paper`,
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.report(cmd, args, &flags, pipeline.Program.Run, report.Compare)
		},
	}
	cmd.Flags().StringVar(&flags.options.Cell, "cell", "", "put every model's answer for one `cell` or row together, such as result[1].D or result[A = 7].D")
	cmd.Flags().StringVar(&flags.options.Layout, "layout", "", "the `layout`: panels, one for each model, or table, with a column for each (the default in a terminal for models of rows)")
	flags.register(cmd)
	complete(cmd, "layout", "panels", "table")
	return cmd
}
