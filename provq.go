// Package provq runs SQL on CSV, Parquet, JSON and Excel files and says where each cell of the result
// came from, what it depends on and how its row was derived.
//
// [Open] names the tables, and [DB.Query] evaluates a query once and keeps its trace. Every kind of
// provenance is read off that trace when it is asked for, so looking at a few rows of a large result
// costs little. [Result.WhatIf] adapts the trace to edits of the input.
//
// Rows and columns of a result are indexed from 0, and an index out of range panics, as with a slice.
// Labels count the rows of input tables from 1, as the command does. Everything here is safe for
// concurrent use.
package provq

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced"
)

// Options correspond to the command's flags of the same names. The zero Options detect how each
// file is written and name rows by position.
type Options struct {
	Delimiter    string
	Encoding     string
	NoHeader     bool
	Skip         *int     // lines above the header; nil to detect them
	Nulls        []string // texts that stand for NULL
	Types        []string // each as TABLE.COLUMN=TYPE
	DecimalComma bool
	DateOrder    string // "dmy" or "mdy"
	Spaces       string // "trim" or "keep"
	Quote        string // one character, or "none"
	Escape       string // likewise
	Comment      string // what starts a line that is no row, or "none"
	SkipLast     *int   // rows below the table; nil to detect footnotes
	AllRows      bool   // comments, units, repeated headers and footnotes below the header are rows

	Keys        []string // each as TABLE.COLUMN: the columns that name rows
	Annotations []string // each as [MODEL=][TABLE.]COLUMN: the columns that give rows their semiring values
	Levels      []string // of the security model, lowest first
	Samples     int      // to estimate a probability that is too hard to compute
	Seed        uint64   // of those samples

	// Now is the time of now() and CURRENT_DATE, as a clock in its zone shows it. The zero time stands for
	// the start of each query.
	Now time.Time

	// MaxMemory stops work that would take the heap of the whole process past this many bytes.
	// 0 stands for three fifths of what the machine or its container allows.
	MaxMemory int64
	// MaxRounds stops a recursion that has not ended after this many rounds. 0 stands for a million.
	MaxRounds int
}

// DB is a set of tables. A column is read when a query first uses it, and is then kept in memory.
type DB struct {
	tables *database.Database
	memory int64
	rounds int
}

// Open names tables as the command's arguments do: each is path.csv, NAME=path.csv, NAME=- for
// standard input, a pattern such as sales-*.csv, or a folder. A file may also be a workbook, Parquet, JSON
// or an archive. With none, tables are looked up in the current folder.
func Open(options Options, tables ...string) (*DB, error) {
	read := table.Options{
		Delimiter: options.Delimiter, Encoding: options.Encoding, NoHeader: options.NoHeader, Skip: options.Skip,
		Nulls: options.Nulls, Types: options.Types, DecimalComma: options.DecimalComma, DateOrder: options.DateOrder,
		Spaces: options.Spaces, Quote: options.Quote, Escape: options.Escape, Comment: options.Comment, SkipLast: options.SkipLast,
		AllRows: options.AllRows,
	}
	if err := read.Validate(); err != nil {
		return nil, err
	}
	if options.Samples < 0 || options.MaxMemory < 0 || options.MaxRounds < 0 {
		return nil, errors.New("the options Samples, MaxMemory and MaxRounds cannot be negative")
	}
	db, err := database.Open(tables, os.Stdin, database.Config{
		Read: read, Keys: options.Keys, Annotations: options.Annotations,
		Levels: options.Levels, Samples: options.Samples, Seed: options.Seed, Now: options.Now, ManyQueries: true,
	})
	if err != nil {
		return nil, err
	}
	if options.MaxMemory == 0 {
		options.MaxMemory = limit.DefaultMemory()
	}
	return &DB{db, options.MaxMemory, options.MaxRounds}, nil
}

// Add adds a table whose CSV text, or bytes in any other format, come from r. It is read when a query first names it.
func (db *DB) Add(name string, r io.Reader) error { return db.tables.Add(name, r) }

// Close releases the files. Results stay valid, but can no longer read columns that their query did not use.
func (db *DB) Close() error { return db.tables.Close() }

// Query runs a SQL query. A fault with a place in the query is an [*Error].
func (db *DB) Query(ctx context.Context, sql string) (*Result, error) {
	return db.run(ctx, database.Query{Text: sql})
}

// QueryNRC runs a query in the nested relational calculus, written as `provq explain` prints it.
func (db *DB) QueryNRC(ctx context.Context, text string) (*Result, error) {
	return db.run(ctx, database.Query{Text: text, NRC: true})
}

func (db *DB) run(ctx context.Context, query database.Query) (*Result, error) {
	ctx = db.bounded(ctx)
	program, err := traced.Engine().Prepare(ctx, db.tables, query)
	if err != nil {
		return nil, place(err, query.Text)
	}
	run, err := program.Run(ctx)
	if err != nil {
		return nil, place(err, query.Text)
	}
	return db.result(run), nil
}

func (db *DB) bounded(ctx context.Context) context.Context {
	return limit.WithRounds(limit.WithMemory(ctx, db.memory), db.rounds)
}

// Error is a fault at a place in a query: in its syntax, names or types, or met while running it.
type Error struct {
	Line, Column int // from 1; Column counts characters
	Message      string
	Hint         string // what to do about it; may be empty

	cause error
}

func (e *Error) Error() string {
	text := fmt.Sprintf("line %d, column %d: %s", e.Line, e.Column, e.Message)
	if e.Hint != "" {
		text += "; " + e.Hint
	}
	return text
}

// Unwrap returns the underlying error.
func (e *Error) Unwrap() error { return e.cause }

func place(err error, query string) error {
	placed, ok := errors.AsType[*nrc.Error](err)
	if !ok || placed.At.End == 0 && placed.At.Start == 0 {
		return err
	}
	line, column := nrc.Position(query, placed.At.Start)
	return &Error{line, column, placed.Message, placed.Hint, err}
}
