package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/table/grid"
	"github.com/provq/provq/internal/table/input"
	"github.com/provq/provq/internal/table/jsonrows"
)

// jsonWriter also finds the lines of the rows, or of a fault, while the JSON is still at hand.
type jsonWriter struct {
	source    Source
	text      *io.SectionReader
	rows      *jsonrows.Reader
	positions []jsonrows.Position
}

func (j *jsonWriter) Write(ctx context.Context, out *grid.Writer) (err error) {
	if err := j.rows.Write(ctx, out); err != nil {
		return j.locate(err)
	}
	j.positions, err = jsonrows.Positions(j.text, j.rows.Starts)
	return err
}

// placedError is an error that already names its file.
type placedError struct{ error }

func (j *jsonWriter) locate(err error) error {
	fault, ok := errors.AsType[*jsonrows.Error](err)
	if !ok {
		return err
	}
	at, err := jsonrows.Positions(j.text, []int64{fault.Offset})
	if err != nil {
		return err
	}
	return placedError{fmt.Errorf("%s:%d:%d: %w", j.source, at[0].Line, at[0].Byte, fault)}
}

// openJSON opens an input that has been decoded.
func openJSON(ctx context.Context, source Source, options Options, in *input.Input) (File, error) {
	dialect := Dialect{Format: JSON, Encoding: in.Encoding}
	extension := input.Extension(cmp.Or(in.Member, source.Path))
	j := &jsonWriter{source: source}
	written, err := render(ctx, in, func(r io.ReaderAt) (_ rowWriter, err error) {
		j.text = io.NewSectionReader(r, in.Start, in.Size()-in.Start)
		j.rows, err = jsonrows.NewReader(ctx, j.text, source.String(), extension != ".jsonl" && extension != ".ndjson")
		return j, j.locate(err)
	})
	if err != nil {
		return nil, readError(ctx, source, err)
	}
	var notes []Note
	if in.Guessed {
		notes = append(notes, note("%s: read as %s; --encoding names another encoding", source, in.Encoding))
	}
	if j.rows.Within != "" {
		notes = append(notes, note("%s: the rows are those of the field %s; the other fields are left out", source, quote(j.rows.Within)))
	}
	if j.rows.HasVoid {
		options.Nulls = append(slices.Clip(options.Nulls), jsonrows.Void)
	}
	f, err := openRendering(ctx, source, options, in, &rendering{exact: true, grid: written, origin: jsonOrigin(source.String(), j.positions)})
	if err != nil {
		return nil, err
	}
	f.opening = append(f.opening, notes...)
	return &renderedFile{f, dialect.packedAs(in)}, nil
}

// jsonOrigin places the rows of a grid whose first row is the names.
func jsonOrigin(file string, positions []jsonrows.Position) func(row, column int) label.Place {
	return func(row, _ int) label.Place {
		i := min(max(row-1, 0), len(positions)-1)
		at := positions[i]
		place := label.Place{File: file, Line: int(at.Line)}
		if i > 0 && positions[i-1].Line == at.Line || i+1 < len(positions) && positions[i+1].Line == at.Line {
			place.Offset = int(at.Byte)
		}
		return place
	}
}
