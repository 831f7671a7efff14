package main

import (
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/report"
)

func (a *app) whatifCommand() *cobra.Command {
	var flags reportFlags
	var edits []database.Edit
	adapt := func(program pipeline.Program, ctx context.Context) (pipeline.Run, error) {
		run, err := program.Run(ctx)
		if err != nil {
			return nil, err
		}
		return run.WhatIf(ctx, edits)
	}
	cmd := &cobra.Command{
		Use:   "whatif [flags] SQL [TABLE...]",
		Short: "Show what the result would be after edits of the input",
		Long: `Adapt the query's trace to edits of the input, and show what changes. Edits are
made in the order given. They never renumber rows, and no file is written to.

` + tablesHelp,
		Example: `  provq whatif --set 'R[3].C=2' --delete 'R[1]' --insert 'S=3,9' -f fixtures/paper/q1.sql fixtures/paper
  provq whatif --key orders.id --with orders=new.csv 'SELECT SUM(quantity) FROM orders' fixtures/shop`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(edits) == 0 {
				return errors.New("no edit: give --set, --delete, --insert or --with")
			}
			return a.report(cmd, args, &flags, adapt, report.Write)
		},
	}
	edit := func(name string, kind database.EditKind, usage string) {
		cmd.Flags().Func(name, usage+" (repeatable)", func(text string) error {
			edits = append(edits, database.Edit{Kind: kind, Text: text})
			if _, path, named := strings.Cut(text, "="); named && kind == database.SwapFile {
				flags.swaps = append(flags.swaps, path)
				flags.config.Swaps = append(flags.config.Swaps, text)
			}
			return nil
		})
	}
	edit("set", database.SetCells, "give a cell a value, as `R[1].C=4`; nothing or NULL after = is NULL")
	edit("delete", database.DeleteRows, "delete rows, as `S[2]` or S[2-4]")
	edit("insert", database.InsertRow, "add a row, as `S=3,9`")
	edit("with", database.SwapFile, "swap in a new version of a file, as `S=new.csv` or S=-; rows match by --key, else by content")
	cmd.Flags().Var((*rowCount)(&flags.options.Top), "top", "list the `N` largest causes of each changed number, or all (default 10, or fewer to fit a screen)")
	flags.register(cmd)
	registerTryFor(cmd, &flags.options.TryFor)
	return cmd
}
