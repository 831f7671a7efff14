package table

import (
	"context"
	"hash/maphash"
	"io"

	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table/input"
	"github.com/provq/provq/internal/table/scan"
)

// rowTexts has a hash of the text of each row of a file, and where it starts.
type rowTexts struct {
	hashes []uint64
	starts []int32 // from the start of the row's chunk
}

const bytesPerRowText = 8 + 4

var textSeed = maphash.MakeSeed()

func newRowTexts(rows int) *rowTexts {
	return &rowTexts{bulk.Make[uint64](rows)[:0], bulk.Make[int32](rows)[:0]}
}

// take makes t the texts of one chunk, whose rows were scanned from data.
func (t *rowTexts) take(rows *scan.Rows, data []byte) {
	t.hashes, t.starts = t.hashes[:0], t.starts[:0]
	for i := range rows.N {
		lo, hi := rows.Span(i)
		for hi > lo && (data[hi-1] == '\n' || data[hi-1] == '\r') {
			hi--
		}
		t.hashes = append(t.hashes, maphash.Bytes(textSeed, data[lo:hi]))
		t.starts = append(t.starts, int32(lo))
	}
}

func (t *rowTexts) add(chunk *rowTexts) {
	t.hashes = append(t.hashes, chunk.hashes...)
	t.starts = append(t.starts, chunk.starts...)
}

// A textFile is a File that is read as delimited text.
type textFile interface{ text() *csvFile }

func (f *csvFile) text() *csvFile { return f }

// ExpectVersion says that a file's rows will be matched with those of another version without a key. Its next
// Load then also does what that needs, which spares a pass over the file.
func ExpectVersion(file File) {
	if f, ok := file.(textFile); ok {
		f.text().wantsTexts.Store(true)
	}
}

// rowTexts reads the file if no pass has yet gathered them.
func (f *csvFile) rowTexts(ctx context.Context) (*rowTexts, error) {
	if f.texts.Load() == nil {
		ExpectVersion(f)
		if err := f.input.Read(func(r io.ReaderAt) error { return f.pass(ctx, r, nil) }); err != nil {
			return nil, f.explain(ctx, err)
		}
	}
	return f.texts.Load(), nil
}

// textsToGather returns room for the row texts that the next pass is to gather, or nil.
func (f *csvFile) textsToGather(ctx context.Context) (*rowTexts, error) {
	if !f.wantsTexts.Load() || f.texts.Load() != nil {
		return nil, nil
	}
	if err := limit.Reserve(ctx, bytesPerRowText*int64(f.expectedRows())); err != nil {
		return nil, err
	}
	return newRowTexts(f.expectedRows()), nil
}

// rowStart returns the byte at which a row starts, or after the last row the end of the data. The file has its texts.
func (f *csvFile) rowStart(row int) int64 {
	s := f.surveyed()
	if row == s.rows {
		return f.end
	}
	return s.marks[s.chunkOf(row)].offset + int64(f.texts.Load().starts[row])
}

// eachRow reads some rows of a file that has its texts, each by itself. Visit gets it as the first of its rows.
func (f *csvFile) eachRow(ctx context.Context, rows []int32, visit func(*scan.Rows)) error {
	scanner := scan.Scanner{Format: f.layout.Format}
	var data []byte
	err := f.input.Read(func(r io.ReaderAt) error {
		for _, row := range rows {
			lo, hi := f.rowStart(int(row)), f.rowStart(int(row)+1)
			data = scalar.Sized(data, int(hi-lo)+scan.Padding)[:hi-lo]
			if err := input.ReadFull(r, data, lo); err != nil {
				return err
			}
			scanned, err := scanner.Scan(ctx, data, 1, true)
			if err != nil {
				return err
			}
			if scanned.N == 0 {
				return io.ErrUnexpectedEOF
			}
			visit(scanned)
		}
		return context.Cause(ctx)
	})
	if err != nil {
		return f.explain(ctx, err)
	}
	return nil
}
