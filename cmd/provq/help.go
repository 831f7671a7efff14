package main

import (
	"cmp"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/provq/provq/cmd/provq/internal/console"
	"github.com/provq/provq/internal/answer/provenance"
)

const tablesHelp = `A TABLE is path.csv (named after the file), NAME=path.csv, NAME=- (standard
input), a pattern such as 'sales-*.csv', or a folder. A file may also be .xlsx,
.parquet, .json, .jsonl, .gz, .zst or .zip; FROM book.Sheet names a sheet. With
no TABLE, tables are looked up in the current folder.`

// The headings under which help lists flags.
const (
	ownFlags     = "Flags"
	figureFlags  = "Figures"
	readingFlags = "Reading files"
	boundFlags   = "Limits"
)

// headingKey is the annotation that holds a flag's heading, unless that is ownFlags.
const headingKey = "heading"

// addUnder adds to cmd the flags that define makes, to be listed under a heading.
func addUnder(cmd *cobra.Command, heading string, define func(*pflag.FlagSet)) {
	flags := unsortedFlags()
	define(flags)
	flags.VisitAll(func(f *pflag.Flag) { f.Annotations = map[string][]string{headingKey: {heading}} })
	cmd.Flags().AddFlagSet(flags)
}

func unsortedFlags() *pflag.FlagSet {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.SortFlags = false
	return flags
}

// usage is cobra's, with the flags under headings and wrapped to the terminal, and with the models.
func (a *app) usage(cmd *cobra.Command) error {
	const usualWidth = 100
	groups := map[string]*pflag.FlagSet{ownFlags: unsortedFlags(), figureFlags: unsortedFlags(), readingFlags: unsortedFlags(), boundFlags: unsortedFlags()}
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		groups[cmp.Or(cmp.Or(f.Annotations[headingKey]...), ownFlags)].AddFlag(f)
	})
	text := fmt.Sprintf("Usage:\n  %s\n\nExamples:\n%s\n", cmd.UseLine(), cmd.Example)
	for _, heading := range []string{ownFlags, figureFlags, readingFlags, boundFlags} {
		if flags := groups[heading]; flags.HasFlags() {
			text += "\n" + heading + ":\n" + flags.FlagUsagesWrapped(cmp.Or(console.Columns(a.stdout), usualWidth))
		}
	}
	if cmd.Flags().Lookup("provenance") != nil {
		text += "\nModels:\n"
		for _, m := range provenance.All() {
			text += fmt.Sprintf("  %-12s %s\n", m.Name, m.Description)
		}
	}
	_, err := io.WriteString(cmd.OutOrStderr(), text)
	return err
}
