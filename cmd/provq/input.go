package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/traced"
)

// readFlags say how to read files.
type readFlags struct {
	options  table.Options
	skip     lineCount
	skipLast lineCount
	flags    *pflag.FlagSet
}

func (r *readFlags) register(cmd *cobra.Command) {
	addUnder(cmd, readingFlags, r.define)
	complete(cmd, "spaces", "trim", "keep")
	complete(cmd, "date-order", "dmy", "mdy")
}

func (r *readFlags) define(flags *pflag.FlagSet) {
	o := &r.options
	r.flags = flags
	flags.StringVar(&o.Delimiter, "delimiter", "", "the `characters` between fields, or tab or space (default detected)")
	flags.StringVar(&o.Quote, "quote", "", "the `character` around fields, or none (default detected)")
	flags.StringVar(&o.Escape, "escape", "", "the `character` before a quote or delimiter within a field, or none (default detected)")
	flags.StringVar(&o.Encoding, "encoding", "", "the files' `encoding`, such as latin1 or shift_jis (default detected)")
	flags.BoolVar(&o.NoHeader, "no-header", false, "the first row is data; columns are column1, column2, ...")
	flags.Var(&r.skip, "skip", "skip `N` lines above the header (default detected)")
	flags.Var(&r.skipLast, "skip-last", "skip the last `N` rows, such as a total (default footnotes are detected)")
	flags.StringVar(&o.Comment, "comment", "", "skip the lines that start with this `text`, or none (default # is detected)")
	flags.BoolVar(&o.AllRows, "all-rows", false, "keep comments, units, repeated headers and footnotes below the header as rows")
	flags.StringArrayVar(&o.Nulls, "null", nil, "read this `text` as NULL (repeatable)")
	flags.StringArrayVar(&o.Types, "type", nil, "declare a type, as `TABLE.COLUMN=TYPE` (repeatable)")
	flags.BoolVar(&o.DecimalComma, "decimal-comma", false, "read 1,5 as one and a half")
	flags.StringVar(&o.DateOrder, "date-order", "", "read 01/02/2024 in this `order`: dmy or mdy")
	flags.StringVar(&o.Spaces, "spaces", "", "the `treatment` of spaces around unquoted text: trim or keep (default detected)")
}

func (r *readFlags) parse() (table.Options, error) {
	if r.flags.Changed("skip") {
		r.options.Skip = (*int)(&r.skip)
	}
	if r.flags.Changed("skip-last") {
		r.options.SkipLast = (*int)(&r.skipLast)
	}
	return r.options, r.options.Validate()
}

// lineCount is a flag in decimal digits, where an int flag would read 010 as 8.
type lineCount int

func (n *lineCount) Type() string { return "int" }

func (n *lineCount) String() string { return strconv.Itoa(int(*n)) }

func (n *lineCount) Set(text string) error {
	count, err := strconv.Atoi(text)
	if err != nil {
		return errors.New("write a whole number")
	}
	*n = lineCount(count)
	return nil
}

// complete offers the values of a flag to the shell.
func complete(cmd *cobra.Command, flag string, values ...string) {
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)))
}

// queryFlags are those of every command that takes a query.
type queryFlags struct {
	files  []string // of queries
	nrc    bool
	swaps  []string // the files of whatif --with
	config database.Config
	read   readFlags
	limits limitFlags
}

func (q *queryFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVarP(&q.files, "file", "f", nil, "take the query from this `file` (- for standard input); every argument is then a table")
	flags.BoolVar(&q.nrc, "nrc", false, "the query is NRC text, as explain prints it (the default for a .nrc file)")
	flags.StringArrayVar(&q.config.Keys, "key", nil, "name rows by this `TABLE.COLUMN` rather than by position (repeatable)")
	flags.Func("now", "the `time` of now() and CURRENT_DATE, as 2024-03-01 or '2024-03-01 09:30' (default the start of the run)", func(text string) (err error) {
		q.config.Now, err = database.ParseNow(text)
		return err
	})
	q.read.register(cmd)
	q.limits.register(cmd)
}

// inputFiles returns the files that the command reads, which its output must not replace.
func (q *queryFlags) inputFiles(db *database.Database) []string {
	return slices.DeleteFunc(slices.Concat(db.Paths(), q.swaps, q.files), func(path string) bool { return path == "" || path == "-" })
}

// withProgram compiles the query in args against the tables in args, and does work on it.
func (a *app) withProgram(cmd *cobra.Command, args []string, q *queryFlags, work func(context.Context, pipeline.Program) error) error {
	if len(q.files) > 1 {
		return oneQueryOnly(cmd)
	}
	return a.withPrograms(cmd, args, q, func(ctx context.Context, programs []pipeline.Program) error { return work(ctx, programs[0]) })
}

func oneQueryOnly(cmd *cobra.Command) error {
	return fmt.Errorf("%s takes one query; only query takes several -f", cmd.Name())
}

// withPrograms is withProgram for the query of each -f. They share their tables, which are read once.
func (a *app) withPrograms(cmd *cobra.Command, args []string, q *queryFlags, work func(context.Context, []pipeline.Program) error) error {
	queries, tables, err := a.queries(args, q)
	if err != nil {
		return err
	}
	q.config.Read, err = q.read.parse()
	if err != nil {
		return err
	}
	q.config.ManyQueries = len(queries) > 1
	return a.withDatabase(cmd, tables, q.config, q.limits, queries[0].Text, func(ctx context.Context, db *database.Database) error {
		programs := make([]pipeline.Program, len(queries))
		for i, query := range queries {
			program, err := traced.Engine().Prepare(ctx, db, query)
			if err != nil {
				return q.inQuery(i, query.Text, err)
			}
			programs[i] = program
		}
		return work(ctx, programs)
	})
}

// inQuery says which of several queries an error is in.
func (q *queryFlags) inQuery(i int, text string, err error) error {
	if len(q.files) < 2 {
		return err
	}
	return fault{error: err, query: text, file: q.files[i]}
}

// withDatabase does work on tables, under limits. The places of its errors are in query.
func (a *app) withDatabase(cmd *cobra.Command, tables []string, config database.Config, limits limitFlags, query string,
	work func(context.Context, *database.Database) error,
) error {
	return a.within(cmd.Context(), limits, query, func(ctx context.Context) error {
		db, err := database.Open(tables, a.stdin, config)
		if err != nil {
			return err
		}
		return errors.Join(work(ctx, db), db.Close())
	})
}

// queries returns the query that is the first argument, or else that of each file.
func (a *app) queries(args []string, q *queryFlags) (queries []database.Query, tables []string, err error) {
	q.files = slices.DeleteFunc(q.files, func(file string) bool { return file == "" })
	given := len(q.files) > 0
	piped := slices.Index(q.files, "-")
	switch {
	case !given && len(args) == 0:
		return nil, nil, errors.New("no query: give it as the first argument, or in a file with -f")
	case !given && isFile(args[0]):
		return nil, nil, fmt.Errorf("%s is a file or folder, not a query: the query comes first, or from a file with -f", args[0])
	case !given && len(args) > 1 && slices.Contains([]string{"select", "with"}, strings.ToLower(args[0])):
		return nil, nil, errors.New("the shell has split the query into words: put it in quotes")
	case !given:
		return []database.Query{{Text: args[0], NRC: q.nrc}}, args[1:], nil
	case piped >= 0 && slices.Contains(q.files[piped+1:], "-"):
		return nil, nil, errors.New("standard input can hold only one query")
	case piped >= 0 && slices.ContainsFunc(slices.Concat(args, q.swaps), func(arg string) bool { return arg == "-" || strings.HasSuffix(arg, "=-") }):
		return nil, nil, errors.New("standard input cannot hold both the query and a table")
	}
	for _, file := range q.files {
		text, err := a.readQuery(file)
		if err != nil {
			return nil, nil, fault{error: err}
		}
		queries = append(queries, database.Query{Text: text, NRC: q.nrc || strings.EqualFold(filepath.Ext(file), ".nrc")})
	}
	return queries, args, nil
}

// name returns that of a query's file without its folder and extension, or "" if it has no file of its own.
func (q *queryFlags) name(i int) string {
	if i >= len(q.files) || q.files[i] == "-" || strings.HasPrefix(q.files[i], "/dev/") {
		return ""
	}
	return strings.TrimSuffix(filepath.Base(q.files[i]), filepath.Ext(q.files[i]))
}

func isFile(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// maxQueryFile is above the size that either parser accepts, so that they are the ones to refuse.
const maxQueryFile = 64 << 20

// readQuery reads a query as an editor may have saved it: in UTF-8, or with a byte-order mark.
func (a *app) readQuery(path string) (string, error) {
	in := a.stdin
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return "", err
		}
		defer func() { _ = f.Close() }()
		in = f
	}
	text, err := io.ReadAll(transform.NewReader(io.LimitReader(in, maxQueryFile), unicode.BOMOverride(transform.Nop)))
	return string(text), err
}
