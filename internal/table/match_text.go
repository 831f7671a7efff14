package table

import (
	"context"
	"hash/maphash"
	"io"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table/column"
	"github.com/provq/provq/internal/table/input"
	"github.com/provq/provq/internal/table/scan"
	"github.com/provq/provq/internal/table/spell"
)

// Without a key, rows are matched by all their cells, and converting every column of two files takes several
// times as long as a query. But most rows of a new version are the very bytes of an old row. So rows are first
// matched by a hash of their text, and only those that are left over are read for their values.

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

// textVersions returns the files of t and of its new version, if their rows can be compared as text.
func (t *Table) textVersions(file File) (old, next *csvFile, ok bool) {
	oldText, oldIsText := t.file.(textFile)
	nextText, nextIsText := file.(textFile)
	if !oldIsText || !nextIsText {
		return nil, nil, false
	}
	old, next = oldText.text(), nextText.text()
	return old, next, slices.Equal(old.names, next.names) && old.surveyed().rows == t.rows
}

// If more than one row in this many is left over, reading whole columns is quicker than reading those rows.
const rowsPerLeftOver = 8

// matchText is matchRows without a key, for two files of text. It returns nil if too many rows differ.
func (t *Table) matchText(ctx context.Context, old, next *csvFile) ([]int32, error) {
	oldTexts, err := old.rowTexts(ctx)
	if err != nil {
		return nil, err
	}
	nextTexts, err := next.rowTexts(ctx)
	if err != nil {
		return nil, err
	}
	if err := reserveForMatching(ctx, max(len(oldTexts.hashes), len(nextTexts.hashes))); err != nil {
		return nil, err
	}
	from := pairOff(oldTexts.hashes, nextTexts.hashes, t.deleted)
	m := pairingOf(from, len(nextTexts.hashes))
	gone, added := m.gone, m.added
	if len(gone) == 0 || len(added) == 0 {
		return from, nil
	}
	if (len(gone)+len(added))*rowsPerLeftOver > 2*t.rows {
		return nil, nil
	}
	readings := old.sampleReadings()
	var goneHashes, addedHashes []uint64
	var threads errgroup.Group
	threads.Go(func() (err error) {
		goneHashes, err = old.hashValues(ctx, gone, readings)
		return err
	})
	threads.Go(func() (err error) {
		addedHashes, err = next.hashValues(ctx, added, readings)
		return err
	})
	if err := threads.Wait(); err != nil {
		return nil, err
	}
	pairUp(from, gone, goneHashes, added, addedHashes, t.deleted)
	return from, nil
}

// hashValues returns a hash of the values of each of some rows, which does not depend on how they are spelled.
func (f *csvFile) hashValues(ctx context.Context, rows []int32, readings []spell.Reading) ([]uint64, error) {
	hashes := make([]uint64, len(rows))
	scanner := scan.Scanner{Format: f.layout.Format}
	var data, key []byte
	err := f.input.Read(func(r io.ReaderAt) error {
		for i, row := range rows {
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
			key = f.appendValues(key[:0], scanned, readings)
			hashes[i] = maphash.Bytes(textSeed, key)
		}
		return context.Cause(ctx)
	})
	if err != nil {
		return nil, f.explain(ctx, err)
	}
	return hashes, nil
}

// appendValues appends bytes that stand for the values of the first of rows.
func (f *csvFile) appendValues(key []byte, rows *scan.Rows, readings []spell.Reading) []byte {
	for c, reading := range readings {
		fields := rows.Column(c)
		v := f.readAs(reading, f.rules[c], fields.At(0))
		if wider, ok := scalar.Unify(v.Type, reading.Type); ok {
			v = column.Widen(v, wider)
		}
		key = v.AppendKey(key)
	}
	return key
}

// rowStart returns the byte at which a row starts, or after the last row the end of the data. The file has its texts.
func (f *csvFile) rowStart(row int) int64 {
	s := f.surveyed()
	if row == s.rows {
		return f.end
	}
	return s.marks[s.chunkOf(row)].offset + int64(f.texts.Load().starts[row])
}
