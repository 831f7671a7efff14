package main

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/database/schema"
)

func (a *app) schemaCommand() *cobra.Command {
	var (
		read   readFlags
		limits limitFlags
		output outputFlags
		config database.Config
		lines  []string
	)
	cmd := &cobra.Command{
		Use:   "schema [flags] [TABLE...]",
		Short: "Show how each file is read: dialect, columns, types and rows",
		Long:  "Show how each file is read, and all that was guessed or skipped.\n\n" + tablesHelp,
		Example: `  provq schema fixtures/shop
  provq schema --line 'orders[3]' fixtures/shop/orders.csv`,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			config.Read, err = read.parse()
			if err != nil {
				return err
			}
			err = output.settle()
			if err != nil {
				return err
			}
			return a.withDatabase(cmd, args, config, limits, "", func(ctx context.Context, db *database.Database) error {
				description, err := db.Describe(ctx, lines)
				if err != nil {
					return err
				}
				write := schema.Writers[output.format]
				if err := a.write(&output, db.Paths(), func(w io.Writer) error { return write(w, description) }); err != nil {
					return err
				}
				return description.Err()
			})
		},
	}
	cmd.Flags().StringArrayVar(&lines, "line", nil, "say on which line of its file a `row` such as orders[3] stands (repeatable)")
	cmd.Flags().StringArrayVar(&config.Keys, "key", nil, "name rows by this `TABLE.COLUMN` rather than by position (repeatable)")
	output.register(cmd, []string{"table", "json"})
	read.register(cmd)
	limits.register(cmd)
	return cmd
}
