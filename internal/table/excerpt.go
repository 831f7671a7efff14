package table

import (
	"bytes"
	"context"
	"io"
	"sort"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table/input"
	"github.com/provq/provq/internal/table/scan"
	"github.com/provq/provq/internal/table/spell"
)

// A mark says at which byte of a file a row starts.
type mark struct {
	row    int
	offset int64
}

// Excerpt returns all the cells of a few rows of a table that is as it was loaded, and reads only the parts
// of the file that hold them. A column that is not loaded is read as the file's first rows suggest, and a
// cell that does not fit that is text. If the file cannot be read in parts, the result is nil.
func (t *Table) Excerpt(ctx context.Context, rows []int32) ([][]scalar.Value, error) {
	f, ok := t.file.(*csvFile)
	if !ok || f.surveyed() == nil || f.surveyed().marks == nil {
		return nil, nil
	}
	readings := f.sampleReadings()
	records := make([][]scalar.Value, len(rows))
	err := f.input.Read(func(r io.ReaderAt) error {
		for i, row := range rows {
			chunk, at, err := f.scanChunkOf(ctx, r, int(row))
			if err != nil {
				return err
			}
			for c, field := range t.fields {
				if field.values != nil {
					records[i] = append(records[i], field.values.At(int(row)))
					continue
				}
				fields := chunk.Column(c)
				records[i] = append(records[i], f.readAs(readings[c], f.rules[c], fields.At(at)))
			}
		}
		return nil
	})
	if err != nil {
		return nil, f.explain(ctx, err)
	}
	return records, nil
}

// sampleReadings returns how the file's first rows suggest that each column be read.
func (f *csvFile) sampleReadings() []spell.Reading {
	readings := make([]spell.Reading, len(f.names))
	for c := range readings {
		readings[c] = f.newLoad(c, f.rules[c]).evidence.Decide().Reading
	}
	return readings
}

// chunkOf returns the number of the mark of the chunk that holds a row.
func (s *survey) chunkOf(row int) int {
	return sort.Search(len(s.marks), func(i int) bool { return s.marks[i].row > row }) - 1
}

// scanChunkOf scans the chunk that holds a row, and returns the row's place in it.
func (f *csvFile) scanChunkOf(ctx context.Context, r io.ReaderAt, row int) (chunk *scan.Rows, at int, err error) {
	marks := f.surveyed().marks
	next := f.surveyed().chunkOf(row) + 1
	start, end := marks[next-1], f.end
	if next < len(marks) {
		end = marks[next].offset
	}
	data := make([]byte, end-start.offset, end-start.offset+scan.Padding)
	if err := input.ReadFull(r, data, start.offset); err != nil {
		return nil, 0, err
	}
	scanner := scan.Scanner{Format: f.layout.Format}
	chunk, err = scanner.Scan(ctx, data, len(data), true)
	if err == nil && row-start.row >= chunk.N {
		err = io.ErrUnexpectedEOF
	}
	return chunk, row - start.row, err
}

func (f *csvFile) readAs(reading spell.Reading, rules spell.Rules, field []byte) scalar.Value {
	text, null, _ := f.cleaner.text(field, false)
	if null {
		return scalar.Value{}
	}
	if kind := reading.Type.Kind; kind != scalar.Text && kind != scalar.Null {
		if v, ok := reading.Parse(bytes.TrimSpace(text), rules); ok {
			return v
		}
	}
	return scalar.NewText(string(text))
}
