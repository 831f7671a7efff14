package table

import (
	"context"
	"errors"
	"io"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/table/grid"
	"github.com/provq/provq/internal/table/input"
)

// A rendering describes a table of another format that was written out as CSV, so that one set of rules
// finds titles, footers and the types of cells. The text is UTF-8 with commas, and has quotes around all
// that was text.
type rendering struct {
	// exact says that every row is data: the format has no room for titles, comments or footers.
	exact bool

	grid *grid.Writer
	// origin returns where a row of the grid, or a cell of it, came from.
	origin func(row, column int) label.Place
}

// place returns where a line of the text, counted from 0, or a cell of it came from.
func (r *rendering) place(line, column int) label.Place { return r.origin(r.grid.RowAt(line), column) }

// A rowWriter writes a table to a grid. It may fail once with grid.ErrReshaped.
type rowWriter interface {
	Write(context.Context, *grid.Writer) error
}

// render replaces the text of an input by the CSV of a table in it. Open is given the old text; the
// writer that it returns reads that through the same io.ReaderAt for as long as render runs.
func render(ctx context.Context, in *input.Input, open func(io.ReaderAt) (rowWriter, error)) (*grid.Writer, error) {
	var (
		text reopened
		rows rowWriter
		out  *grid.Writer
	)
	write := func(old io.ReaderAt, w io.Writer) (err error) {
		text.ReaderAt = old
		if rows == nil {
			rows, err = open(&text)
		}
		if err != nil {
			return err
		}
		out = grid.NewWriter(w)
		if err := rows.Write(ctx, out); err != nil {
			return err
		}
		return out.Flush()
	}
	err := in.Rewrite(ctx, write)
	if errors.Is(err, grid.ErrReshaped) {
		err = in.Rewrite(ctx, write)
	}
	return out, err
}

// reopened is a file that is opened anew for each pass over it.
type reopened struct{ io.ReaderAt }

// renderedFile is a File that is read through a rendering.
type renderedFile struct {
	*csvFile
	dialect Dialect
}

func (f *renderedFile) Dialect() Dialect { return f.dialect }

// openRendering reads an input whose text is a rendering. The options that say how text is split do not apply to it.
func openRendering(ctx context.Context, source Source, options Options, in *input.Input, r *rendering) (*csvFile, error) {
	in.Encoding = input.UTF8
	in.Guessed = false
	options.Delimiter = ","
	options.Encoding = ""
	options.Quote = ""
	options.Escape = ""
	options.Comment = ""
	if r.exact {
		options.Skip = new(0)
		options.NoHeader = false
	} else if options.Skip != nil {
		options.Skip = new(r.grid.LineOf(*options.Skip))
	}
	return openText(ctx, source, options, in, r)
}
