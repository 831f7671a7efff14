package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/provq/provq/cmd/provq/internal/outfile"
	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/report"
)

// notationFlags are those of the commands that write the paper's notation: a trace, a slice or a program.
type notationFlags struct {
	queryFlags
	output  outputFlags
	options report.TraceOptions
}

func (t *notationFlags) register(cmd *cobra.Command, formats []string) {
	t.output.register(cmd, formats)
	cmd.Flags().BoolVar(&t.options.Standalone, "standalone", false, "latex: a whole document rather than a fragment")
	t.queryFlags.register(cmd)
}

// registerSteps is register for the commands that show steps.
func (t *notationFlags) registerSteps(cmd *cobra.Command) {
	flags := cmd.Flags()
	o := &t.options
	flags.BoolVar(&o.Simplify, "simplify", false, "fold projections, copies and single-use scalar steps into the terms that use them")
	flags.BoolVar(&o.Values, "values", false, "show the value of each scalar step, and of each operand of a test")
	flags.BoolVar(&o.Places, "places", false, "show each step's line, column and text in the query")
	o.MaxSteps = report.DefaultSteps
	flags.Var((*stepCount)(&o.MaxSteps), "max-steps", "cut loops so as to show about `N` steps at most, or all")
	flags.StringVar(&o.Labels, "labels", "", "the `style` of input labels: plain, or paper (the default of latex)")
	t.register(cmd, report.TraceFormats())
	complete(cmd, "labels", "plain", "paper")
}

type stepCount int

func (n *stepCount) Type() string   { return "N" }
func (n *stepCount) String() string { return strconv.Itoa(int(*n)) }

func (n *stepCount) Set(text string) error {
	if text == "all" {
		*n = report.AllSteps
		return nil
	}
	return (*rowCount)(n).Set(text)
}

func (t *notationFlags) check() error {
	if err := t.options.Check(); err != nil {
		return err
	}
	byExtension := map[string]string{".txt": "text", ".gv": "dot"}[strings.ToLower(filepath.Ext(t.output.path))]
	switch t.output.format {
	case "table": // what the other commands call their format for the terminal
		t.output.format = "text"
	case "":
		t.output.format = byExtension
	}
	err := t.output.settle()
	t.options.Format = t.output.format
	return err
}

// withNotation compiles the query in args for a command that writes notation.
func (a *app) withNotation(cmd *cobra.Command, args []string, t *notationFlags, do func(context.Context, pipeline.Program) error) error {
	if err := t.check(); err != nil {
		return err
	}
	return a.withProgram(cmd, args, &t.queryFlags, func(ctx context.Context, program pipeline.Program) error {
		if err := t.output.refuseEarly(t.inputFiles(program.Source().DB)); err != nil {
			return err
		}
		var notes []string
		t.options.Note = func(note string) { notes = append(notes, note) }
		if t.options.Standalone && t.options.Format != "latex" {
			t.options.Note("--standalone has no effect without --format latex")
		}
		err := do(ctx, program)
		a.notes(notes)
		return err
	})
}

// showTrace runs the query in args and writes the part of its trace that pick gives.
func (a *app) showTrace(cmd *cobra.Command, args []string, t *notationFlags, pick func(context.Context, pipeline.Run) (*trace.Document, error)) error {
	return a.withNotation(cmd, args, t, func(ctx context.Context, program pipeline.Program) error {
		run, err := program.Run(ctx)
		if err != nil {
			return err
		}
		doc, err := pick(ctx, run)
		if err != nil {
			return err
		}
		cut := false
		err = a.write(&t.output, t.inputFiles(program.Source().DB), func(w io.Writer) (err error) {
			cut, err = report.WriteTrace(ctx, w, doc, t.options)
			return err
		})
		if t.options.Format == "json" && t.options.Labels == "paper" {
			a.console.Note("json always has plain labels: --labels does not apply")
		}
		a.notes(doc.Notes)
		if cut {
			a.console.Note(fmt.Sprintf("loops are cut to fit --max-steps %d; give a larger number, or all", t.options.MaxSteps))
		}
		return err
	})
}

func (a *app) traceCommand() *cobra.Command {
	var flags notationFlags
	var save string
	cmd := &cobra.Command{
		Use:   "trace [flags] SQL [TABLE...]",
		Short: "Show the trace of a query: every step that it took",
		Long: `Show the trace of a query in the notation of the paper Provenance Traces. A
step's label is its name in "provq explain" and its iteration in each loop
around it, as in x4#1.3.

` + tablesHelp,
		Example: `  provq trace -f fixtures/paper/q1.sql fixtures/paper
  provq trace --simplify --values -o trace.dot -f fixtures/paper/q2.sql fixtures/paper
  provq trace --save q1.trace -f fixtures/paper/q1.sql fixtures/paper`,
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case cmd.Flags().Changed("save") && (save == "" || save == "-"):
				return errors.New("--save needs the name of a file")
			case save != "" && sameFile(save, flags.output.path):
				return errors.New("--save and -o name the same file")
			}
			return a.showTrace(cmd, args, &flags, func(ctx context.Context, run pipeline.Run) (*trace.Document, error) {
				if err := run.PrepareTrace(ctx); err != nil {
					return nil, err
				}
				if save != "" {
					err := outfile.Write(save, flags.inputFiles(run.Source().DB), func(w io.Writer) error { return run.Save(ctx, w) })
					if err != nil {
						return nil, err
					}
				}
				return run.WholeTrace(), nil
			})
		},
	}
	cmd.Flags().StringVar(&save, "save", "", "also keep the whole trace and the result in this `file`, for provq verify")
	flags.registerSteps(cmd)
	return cmd
}

// sameFile reports whether two paths, which need not exist, lead to one file.
func sameFile(a, b string) bool {
	resolve := func(path string) string {
		if target, err := filepath.EvalSymlinks(path); err == nil {
			path = target
		}
		if absolute, err := filepath.Abs(path); err == nil {
			path = absolute
		}
		return path
	}
	return resolve(a) == resolve(b)
}

func (a *app) sliceCommand() *cobra.Command {
	var flags notationFlags
	var backward, forward []string
	cmd := &cobra.Command{
		Use:   "slice (--backward LABEL | --forward LABEL) [flags] SQL [TABLE...]",
		Short: "Show the steps behind an output, or those that an input reaches",
		Long: `Show the part of the trace that explains a row or cell of the result, or the
part that a row or cell of the input reaches, with the outputs that it reaches.

` + tablesHelp,
		Example: `  provq slice --backward 'result[1]' --simplify -f fixtures/paper/q1.sql fixtures/paper
  provq slice --backward 'result[1].D' --contributing -o slice.tex -f fixtures/paper/q2.sql fixtures/paper
  provq slice --forward 'R[2].B' -f fixtures/paper/q1.sql fixtures/paper`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(backward)+len(forward) != 1 {
				return errors.New("give one label: --backward 'result[1].D' or --forward 'R[2].B'")
			}
			if flags.options.Contributing && backward == nil {
				return errors.New("--contributing is for a backward slice")
			}
			return a.showTrace(cmd, args, &flags, func(ctx context.Context, run pipeline.Run) (*trace.Document, error) {
				if backward != nil {
					return run.BackwardSlice(ctx, backward[0])
				}
				return run.ForwardSlice(ctx, forward[0])
			})
		},
	}
	cmd.Flags().StringArrayVar(&backward, "backward", nil, "explain this `label` of the result: result[1], result[1].D, result[1].2 or result[A = 7].D")
	cmd.Flags().StringArrayVar(&forward, "forward", nil, "follow this `label` of the input: R[2], R[2].B, R[1-3].B or R")
	cmd.Flags().BoolVar(&flags.options.Contributing, "contributing", false, "keep only the iterations of a backward slice that contributed, not those that failed a test")
	flags.registerSteps(cmd)
	return cmd
}
