// Command provq runs SQL on data files and explains the result: why a number is what it is, why a row
// is missing, and where each cell came from. Run "provq --help" for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/provq/provq/cmd/provq/internal/console"
)

// The exit codes.
const (
	exitOK          = 0
	exitFault       = 1
	exitUsage       = 2
	exitInterrupted = 130
)

func main() {
	ctx, interrupt := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		<-signals
		interrupt(errInterrupted)
	}()
	a := &app{stdin: os.Stdin, stdout: os.Stdout, console: console.New(os.Stderr)}
	os.Exit(a.run(ctx, os.Args[1:]))
}

var errInterrupted = errors.New("interrupted")

// An app is one run of the command.
type app struct {
	stdin   io.Reader
	stdout  io.Writer
	console *console.Console
}

// A fault is an error in the query or the data. Any other error is wrong usage.
type fault struct {
	error
	query string // the text to which the error's place refers
	file  string // of that text, if there are several queries
}

func (f fault) Unwrap() error { return f.error }

func (a *app) run(ctx context.Context, args []string) int {
	root := a.rootCommand()
	root.SetArgs(keepCommentedQueries(args))
	cmd, err := root.ExecuteContextC(ctx)
	a.console.Unwatch()
	f, isFault := errors.AsType[fault](err)
	switch {
	case err == nil || errors.Is(err, syscall.EPIPE):
		return exitOK
	case errors.Is(err, errInterrupted):
		return exitInterrupted
	case isFault:
		a.console.Print(console.Describe(f.error, f.query))
		if f.file != "" {
			a.console.Note("that is in the query of " + f.file)
		}
		return exitFault
	}
	a.console.Print(console.Describe(err, "") + fmt.Sprintf("Run '%s --help' for usage.\n", cmd.CommandPath()))
	return exitUsage
}

// keepCommentedQueries puts a space before each argument that starts with a comment and goes on below
// it, so that it is not taken for a flag. No flag has white space in its name.
func keepCommentedQueries(args []string) []string {
	args = slices.Clone(args)
	for i, arg := range args {
		name, _, _ := strings.Cut(arg, "=")
		if strings.HasPrefix(arg, "--") && strings.Contains(arg, "\n") && strings.ContainsFunc(name, unicode.IsSpace) {
			args[i] = " " + arg
		}
	}
	return args
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "provq",
		Short: "Run SQL on data files and explain the result",
		Long: `provq runs SQL on CSV, Parquet, JSON and Excel files and says where each cell of
the result came from, what it depends on and how its row was derived. Start with
why for a number that looks wrong, whynot for a missing row, or serve to click.

` + tablesHelp,
		Example: `  provq query 'SELECT R.A, R.B, S.D FROM R, S WHERE R.C = S.C' fixtures/paper
  provq query -p lineage 'SELECT city, SUM(quantity) FROM orders GROUP BY city' orders.csv
  provq why 'SELECT SUM(quantity) FROM orders' orders.csv
  provq whatif --set 'R[3].C=2' -f fixtures/paper/q1.sql fixtures/paper`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetOut(a.stdout)
	root.AddCommand(a.whyCommand(), a.sourcesCommand(), a.whynotCommand(), a.serveCommand())
	root.AddCommand(a.queryCommand(), a.compareCommand(), a.explainCommand(), a.traceCommand(), a.sliceCommand(), a.whatifCommand(), a.verifyCommand(), a.schemaCommand())
	for _, cmd := range root.Commands() {
		cmd.SetUsageFunc(a.usage)
		cmd.Flags().SortFlags = false
	}
	refuseUnknownTopics(root)
	return root
}

// refuseUnknownTopics makes wrong usage of what cobra's own commands would answer with help and success.
func refuseUnknownTopics(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Args = func(_ *cobra.Command, args []string) error {
				_, _, err := root.Find(args)
				return err
			}
		case "completion":
			cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
		}
	}
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
