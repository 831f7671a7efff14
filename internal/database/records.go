package database

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/internal/table"
)

// Records returns the table's rows with all their columns.
func (in *Input) Records() answer.Records { return &records{Input: in} }

type records struct {
	*Input
	all atomic.Pointer[table.Table] // once every column has been read
}

// rowsPerExcerpt is about how many rows can be loaded in the time that it takes to pick one out of its file.
const rowsPerExcerpt = 2000

// minExcerpted is the number of rows up to which a table is always loaded whole. Only then does each
// column have the type that all its cells give it.
const minExcerpted = 100_000

func (r *records) Read(ctx context.Context, rows []int32) ([][]scalar.Value, error) {
	if len(rows) == 0 {
		return nil, nil
	}
	if size := r.Table.Rows(); r.all.Load() == nil && !r.Edited() && size > minExcerpted && len(rows) < size/rowsPerExcerpt {
		if found, err := r.Table.Excerpt(ctx, rows); found != nil || err != nil {
			return found, err
		}
	}
	t, err := r.load(ctx)
	if err != nil {
		return nil, err
	}
	width := len(t.Names())
	cells := make([]scalar.Value, len(rows)*width)
	found := make([][]scalar.Value, len(rows))
	for i, row := range rows {
		found[i] = cells[i*width : (i+1)*width : (i+1)*width]
		for c := range width {
			found[i][c] = t.Column(c).At(int(row))
		}
	}
	return found, nil
}

func (r *records) load(ctx context.Context) (*table.Table, error) {
	if t := r.all.Load(); t != nil {
		return t, nil
	}
	t, err := r.Whole(ctx)
	if err == nil {
		r.all.Store(t)
	}
	return t, err
}

func (r *records) Columns(ctx context.Context) ([]answer.Column, error) {
	t, err := r.load(ctx)
	if err != nil {
		return nil, err
	}
	columns := make([]answer.Column, len(t.Names()))
	for c := range columns {
		columns[c] = t.Column(c)
	}
	return columns, nil
}

func (r *records) Place(row, column int) label.Place { return r.File.Place(row, column) }

// Column returns any column of the table, whether or not the query used it.
func (in *Input) Column(ctx context.Context, c int) (*table.Column, error) {
	if values := in.Table.Column(c); values != nil {
		return values, nil
	}
	load := func() (*table.Table, error) { return in.File.Load(ctx, []int{c}) }
	if in.Edited() {
		load = func() (*table.Table, error) { return in.Whole(ctx) }
	}
	t, err := load()
	if err != nil {
		return nil, err
	}
	return t.Column(c), nil
}

// RowHashes returns a hash of all the cells of each row.
func (in *Input) RowHashes(ctx context.Context) (table.RowHashes, error) {
	if !in.Edited() {
		if hashes, err := table.HashText(ctx, in.File); hashes != nil || err != nil {
			return hashes, err
		}
	}
	whole, err := in.Whole(ctx)
	if err != nil {
		return nil, err
	}
	return whole.HashValues(ctx)
}

// FindColumn finds TABLE.COLUMN, or a COLUMN that just one of the query's tables has.
func (b *Bound) FindColumn(text string) (table, column int, err error) {
	var names, matching, nearly []string
	for t, in := range b.Inputs {
		for c, name := range in.Table.Names() {
			full := label.Quote(in.Name()) + "." + label.Quote(name)
			names = append(names, full)
			for _, spelling := range []string{full, in.Name() + "." + name, name, label.Quote(name)} {
				if strings.EqualFold(spelling, strings.TrimSpace(text)) {
					table, column = t, c
					matching = append(matching, full)
					break
				}
			}
			if last := text[strings.LastIndexByte(text, '.')+1:]; strings.EqualFold(last, name) || suggest.Hint(last, []string{name}) != "" {
				nearly = append(nearly, full)
			}
		}
	}
	const mostListed = 30
	switch {
	case len(matching) == 1:
		return table, column, nil
	case len(matching) > 1:
		return 0, 0, fmt.Errorf("%s could be %s", text, strings.Join(matching, " or "))
	case nearly != nil:
		return 0, 0, fmt.Errorf("the query's tables have no column %s; did you mean %s?", text, strings.Join(nearly, " or "))
	case len(names) > mostListed:
		names = append(names[:mostListed], "…")
	}
	return 0, 0, fmt.Errorf("the query's tables have no column %s; they have %s", text, strings.Join(names, ", "))
}
