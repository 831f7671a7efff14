package parquet

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table/column"
)

// Loaded is a column that was read.
type Loaded struct {
	Values  *column.Column // nil if Lacking is set
	Lacking string         // as in Column
	NaN     bool           // some NaN was read as NULL
	Cut     bool           // some time was cut to microseconds
}

// load is the state of one column while it is read.
type load struct {
	*Column
	dict    *column.Dictionary // nil unless the column is text
	builder *column.Builder

	nan, cut atomic.Bool
	lacking  atomic.Pointer[lackingError]
}

// A chunk is the part of one column that is in one row group.
type chunk struct {
	*load
	group       int
	first, rows int
}

// Read reads some columns. Name is what its progress is shown under.
func (f *File) Read(ctx context.Context, r io.ReaderAt, name string, columns []int) ([]Loaded, error) {
	loads := make([]*load, len(columns))
	for i, c := range columns {
		l := &load{Column: &f.Columns[c]}
		if l.Type.Kind == scalar.Text {
			l.dict = new(column.Dictionary)
		}
		l.builder = column.NewBuilder(l.Type, f.Rows, l.dict)
		loads[i] = l
	}
	if err := f.readChunks(ctx, r, name, f.chunks(loads)); err != nil {
		return nil, err
	}
	loaded := make([]Loaded, len(loads))
	for i, l := range loads {
		loaded[i] = Loaded{Lacking: l.Lacking, NaN: l.nan.Load(), Cut: l.cut.Load()}
		if lacking := l.lacking.Load(); lacking != nil {
			loaded[i].Lacking = lacking.Error()
		}
		if loaded[i].Lacking != "" {
			continue
		}
		var err error
		loaded[i].Values, err = l.builder.Finish(ctx, f.Rows)
		if err != nil {
			return nil, err
		}
	}
	return loaded, nil
}

func (f *File) chunks(loads []*load) (chunks []chunk) {
	first := 0
	for g, group := range f.groups {
		for _, l := range loads {
			if l.Lacking == "" && group.NumRows > 0 {
				chunks = append(chunks, chunk{l, g, first, int(group.NumRows)})
			}
		}
		first += int(group.NumRows)
	}
	return chunks
}

func (f *File) readChunks(ctx context.Context, r io.ReaderAt, name string, chunks []chunk) error {
	task := limit.Begin(ctx, "reading "+name, int64(len(chunks)))
	group, ctx := errgroup.WithContext(ctx)
	var next atomic.Int64
	for range min(runtime.GOMAXPROCS(0), len(chunks)) {
		group.Go(func() error {
			w := &worker{file: f, r: r}
			for i := next.Add(1) - 1; i < int64(len(chunks)); i = next.Add(1) - 1 {
				c := chunks[i]
				err := w.readChunk(ctx, c)
				if lacking, ok := errors.AsType[lackingError](err); ok {
					c.lacking.Store(&lacking)
				} else if err != nil {
					return fmt.Errorf("in the column %s, %w", c.Name, err)
				}
				task.Done.Add(1)
			}
			return nil
		})
	}
	return group.Wait()
}
