package main

import (
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/report"
)

// questionFlags are those of the commands that explain a cell.
type questionFlags struct {
	queryFlags
	output   outputFlags
	question answer.Question
}

func (q *questionFlags) register(cmd *cobra.Command, formats []string) {
	q.output.register(cmd, formats)
	q.queryFlags.register(cmd)
	registerTryFor(cmd, &q.question.TryFor)
}

// explain runs the query in args, and writes the answer to the flags' question.
func (a *app) explain(cmd *cobra.Command, args []string, q *questionFlags, write func(context.Context, io.Writer, *answer.Explanation) error) error {
	if q.question.TryFor < 0 {
		return errors.New("--try-for cannot be negative")
	}
	if err := q.output.settle(); err != nil {
		return err
	}
	return a.withProgram(cmd, args, &q.queryFlags, func(ctx context.Context, program pipeline.Program) error {
		inputs := q.inputFiles(program.Source().DB)
		if err := q.output.refuseEarly(inputs); err != nil {
			return err
		}
		run, err := program.Run(ctx)
		if err != nil {
			return err
		}
		explanation, err := run.Why(ctx, q.question)
		if err != nil {
			return err
		}
		err = a.write(&q.output, inputs, func(w io.Writer) error { return write(ctx, w, explanation) })
		a.notes(explanation.Notes)
		return err
	})
}

func (a *app) whyCommand() *cobra.Command {
	var flags questionFlags
	var options report.Options
	cmd := &cobra.Command{
		Use:   "why [--cell LABEL] [flags] SQL [TABLE...]",
		Short: "Say what makes a number, and what looks wrong with it",
		Long: `Say what makes a cell of the result: rows that are counted twice, cells that
nearly meet a comparison, and the input rows with the largest effect. A row's
effect is the cell's value less its value without that row. A row is "needed"
if the cell would vanish or be NULL without it. The formats of figures give a
ranked bar chart.

` + tablesHelp,
		Example: `  provq why --cell "result[category = 'Garden'].revenue" -f fixtures/sales/revenue.sql fixtures/sales
  provq why --by city --width column -o why.pdf 'SELECT SUM(quantity) FROM orders' fixtures/shop`,
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.why(cmd, args, &flags, options)
		},
	}
	cmd.Flags().StringVar(&flags.question.Label, "cell", "", "the `cell`, as result[2].total or result[city = 'Leeds'].total (default the result's one number)")
	cmd.Flags().Var((*rowCount)(&options.Top), "top", "list the `N` largest effects of each table, or all (default 10, or fewer to fit a screen)")
	cmd.Flags().StringVar(&flags.question.By, "by", "", "break the number down by any input column, as `TABLE.COLUMN`")
	registerFigure(cmd, &options)
	addUnder(cmd, figureFlags, func(flags *pflag.FlagSet) {
		flags.StringSliceVar(&options.Figure.Columns, "columns", nil, "describe each row of the chart by these `columns`, as TABLE.COLUMN")
	})
	flags.register(cmd, []string{"table", "json", "svg", "pdf", "png", "tikz", "latex"})
	return cmd
}

func (a *app) why(cmd *cobra.Command, args []string, q *questionFlags, o report.Options) error {
	if err := q.output.settle(); err != nil {
		return err
	}
	o.Format = q.output.format
	o.Width, o.Terminal, o.Color = a.terminal(&q.output)
	if err := o.Check(); err != nil {
		return err
	}
	q.question.DoubtsLater = isChart(o.Format) // which does not show them
	notes := idleChartFlags(cmd.Flags(), o.Format)
	err := a.explain(cmd, args, q, func(ctx context.Context, w io.Writer, e *answer.Explanation) error {
		return report.WriteExplanation(ctx, w, e, report.ExplanationOptions{
			Format: o.Format, Top: o.Top, Width: o.Width, Color: o.Color, Caption: o.Caption, Standalone: o.Standalone, Figure: o.Figure,
			Note: func(note string) { notes = append(notes, note) },
		})
	})
	a.notes(notes)
	return err
}

func isChart(format string) bool { return format != "table" && format != "json" }

// idleChartFlags returns a note for each flag of a chart that was given and does nothing in a format.
func idleChartFlags(flags *pflag.FlagSet, format string) (notes []string) {
	if isChart(format) {
		return idleFigureFlags(flags, format)
	}
	flags.Visit(func(f *pflag.Flag) {
		if slices.Contains(f.Annotations[headingKey], figureFlags) {
			notes = append(notes, "--"+f.Name+" has no effect without a chart, such as -o why.svg")
		}
	})
	return notes
}

func (a *app) sourcesCommand() *cobra.Command {
	flags := questionFlags{question: answer.Question{SourcesOnly: true}}
	var options report.Options
	var table string
	cmd := &cobra.Command{
		Use:   "sources [--cell LABEL] [--table TABLE] [flags] SQL [TABLE...]",
		Short: "List the whole input rows behind a cell or row",
		Long: `List the input rows behind a cell or row of the result, with all their columns.
Each comes with its file and line, how many times it counts, and its effect:
the cell's value less its value without that row. The largest come first.

` + tablesHelp,
		Example: `  provq sources --cell 'result[2].revenue' --table sales -o garden.csv -f fixtures/sales/revenue.sql fixtures/sales
  provq sources --cell 'result[1]' -f fixtures/paper/q1.sql fixtures/paper`,
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.explain(cmd, args, &flags, func(ctx context.Context, w io.Writer, e *answer.Explanation) error {
				var notes []string
				options.Format = flags.output.format
				options.Width, options.Terminal, options.Color = a.terminal(&flags.output)
				options.Note = func(note string) { notes = append(notes, note) }
				err := report.WriteSources(ctx, w, e, table, options)
				a.notes(slices.Compact(notes))
				return err
			})
		},
	}
	cmd.Flags().StringVar(&flags.question.Label, "cell", "", "the `cell` or row, as result[2].total or result[city = 'Leeds'] (default the result's one row)")
	cmd.Flags().StringVar(&table, "table", "", "list only the rows of this `table`")
	registerExtent(cmd, &options)
	// The other formats are about the provenance of a table, which this one does not have.
	flags.register(cmd, slices.DeleteFunc(report.Formats(), func(f string) bool { return f == "dot" || f == "prov-json" || f == "openlineage" }))
	return cmd
}

func registerTryFor(cmd *cobra.Command, patience *time.Duration) {
	addUnder(cmd, boundFlags, func(flags *pflag.FlagSet) {
		flags.DurationVar(patience, "try-for", 0, "where effects must be found row by row, go on for this long (default 3s)")
	})
}
