package explorer

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/traced"
)

// How much is remembered. A run holds its trace, so memory follows these and not the number of requests.
const (
	queriesKept      = 2
	editedKept       = 3
	explanationsKept = 2
	viewsKept        = 4
	tablesKept       = 8
)

// A workspace is the tables as they were at one time, and the last queries on them.
type workspace struct {
	options Options
	db      *database.Database
	stamps  map[string]string // by file

	queries      recent[string, *query]
	browsed      recent[string, *source]
	browsedGrids recent[view, *grid]
}

// A query is a run on the files, and its adaptations to the last edits.
type query struct {
	plain  *evaluation
	edited recent[[]edit, *evaluation]
}

// An evaluation is a run with what has been read off it.
type evaluation struct {
	pipeline.Run
	unedited pipeline.Run // nil if this is that one

	sources      recent[int, *source]
	explanations recent[[2]int, *answer.Explanation]
	cells        recent[string, [2]int]
	grids        recent[view, *grid]
}

func newEvaluation(run, unedited pipeline.Run) *evaluation {
	e := &evaluation{Run: run, unedited: unedited}
	e.sources.size = tablesKept
	e.explanations.size = explanationsKept
	e.cells.size = viewsKept
	e.grids.size = viewsKept
	return e
}

func openWorkspace(options Options) (*workspace, error) {
	config := options.Config
	config.Confined = true
	config.ManyQueries = true
	db, err := database.Open(options.Tables, nil, config)
	if err != nil {
		return nil, err
	}
	w := &workspace{options: options, db: db, stamps: map[string]string{}}
	w.queries.size = queriesKept
	w.browsed.size = tablesKept
	w.browsedGrids.size = viewsKept
	for _, path := range db.AllPaths() {
		w.stamps[path] = stampOf(path)
	}
	return w, nil
}

func stampOf(path string) string {
	info, err := os.Stat(path)
	if err != nil {
		return ""
	}
	return fmt.Sprint(info.Size(), info.ModTime())
}

// changed returns the files that are no longer as they were.
func (w *workspace) changed(context.Context, request) ([]string, error) {
	paths := []string{}
	for path, stamp := range w.stamps {
		if stampOf(path) != stamp {
			paths = append(paths, path)
		}
	}
	slices.Sort(paths)
	return paths, nil
}

// evaluate returns the run of a subject.
func (w *workspace) evaluate(ctx context.Context, s subject) (*evaluation, error) {
	q, err := w.queries.get(ctx, s.Query, func() (*query, error) {
		program, err := traced.Engine().Prepare(ctx, w.db, database.Query{Text: s.Query})
		if err != nil {
			return nil, err
		}
		run, err := program.Run(ctx)
		if err != nil {
			return nil, err
		}
		q := &query{plain: newEvaluation(run, nil)}
		q.edited.size = editedKept
		return q, nil
	})
	if err != nil {
		return nil, err
	}
	if len(s.Edits) == 0 {
		return q.plain, nil
	}
	return q.edited.get(ctx, s.Edits, func() (*evaluation, error) {
		edits := make([]database.Edit, len(s.Edits))
		for i, e := range s.Edits {
			if !slices.Contains([]string{"set", "delete", "insert"}, e.Flag) { // with would read a path
				return nil, errors.New("an edit here is one of set, delete and insert")
			}
			edits[i] = database.EditOf(answer.Edit(e))
		}
		run, err := q.plain.WhatIf(ctx, edits)
		if err != nil {
			return nil, err
		}
		return newEvaluation(run, q.plain.Run), nil
	})
}

// locate finds a row or cell of the result.
func (e *evaluation) locate(ctx context.Context, text string) (row, column int, err error) {
	at, err := e.cells.get(ctx, text, func() ([2]int, error) {
		row, column, err := e.Locate(ctx, text)
		return [2]int{row, column}, err
	})
	return at[0], at[1], err
}

// position returns which of the query's inputs a table is.
func (e *evaluation) position(name string) (int, error) {
	for i, t := range e.Labels() {
		if t.Name == name {
			return i, nil
		}
	}
	return 0, fmt.Errorf("the query does not read %s", name)
}

// A source is an input table with all its columns.
type source struct {
	input *database.Input
	whole *table.Table
}

func sourceOf(ctx context.Context, input *database.Input) (*source, error) {
	whole, err := input.Whole(ctx)
	return &source{input, whole}, err
}

func (e *evaluation) source(ctx context.Context, position int) (*source, error) {
	return e.sources.get(ctx, position, func() (*source, error) { return sourceOf(ctx, &e.Source().Inputs[position]) })
}

// browse opens a table by the name under which the page lists it.
func (w *workspace) browse(ctx context.Context, name string) (*source, error) {
	return w.browsed.get(ctx, name, func() (*source, error) {
		offered := w.db.Offered(ctx)
		i := slices.IndexFunc(offered, func(t table.Offered) bool { return listed(t) == name })
		if i < 0 {
			return nil, fmt.Errorf("there is no table %s", name)
		}
		bound, err := w.db.Bind(ctx, database.Query{Text: "SELECT 1 FROM " + inSQL(offered[i])})
		if err != nil {
			return nil, errors.New(err.Error()) // without a place, which would be taken for one in the user's query
		}
		return sourceOf(ctx, &bound.Inputs[0])
	})
}

func listed(t table.Offered) string {
	if t.Within == "" {
		return t.Name
	}
	return t.Within + "." + t.Name
}

func inSQL(t table.Offered) string {
	quoted := func(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }
	if t.Within == "" {
		return quoted(t.Name)
	}
	return quoted(t.Within) + "." + quoted(t.Name)
}
