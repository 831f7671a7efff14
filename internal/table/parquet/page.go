package parquet

import (
	"context"
	"errors"
	"hash/crc32"
	"io"
	"math/bits"
	"strings"

	"github.com/parquet-go/parquet-go/format"

	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table/column"
	"github.com/provq/provq/internal/table/input"
)

// batchRows is how many rows go through all steps together, few enough to stay in a core's own cache.
const batchRows = 4096

// worker holds the buffers that one goroutine reuses.
type worker struct {
	file *File
	r    io.ReaderAt

	packed, unpacked []byte
	decoder          valueDecoder
	texts            column.TextBuffer

	// These hold for one chunk.
	chunk
	codec      format.CompressionCodec
	dictionary scalar.Vector
	codes      scalar.Vector  // of the dictionary's texts in the column's own; empty if they do not fit there
	palette    column.Palette // the codes, or the dictionary of a column of integers
	hasPalette bool

	// These hold for one batch.
	levels, indexes []int32
	present         []int32       // the rows that are not NULL
	dense, spread   scalar.Vector // their values, and those of all rows
}

// sized returns a buffer of n bytes with padding after them.
func sized(ctx context.Context, buf []byte, n int64) ([]byte, error) {
	if n+padding <= int64(cap(buf)) {
		return buf[:n], context.Cause(ctx)
	}
	if err := limit.Reserve(ctx, n); err != nil {
		return nil, err
	}
	return make([]byte, n, n+n/8+padding), nil
}

func (w *worker) readChunk(ctx context.Context, c chunk) (err error) {
	defer guard(&err)
	w.chunk = c
	w.hasPalette = false
	w.dictionary.Reset(c.Type, 0)
	w.codes.Reset(scalar.Of(scalar.Int), 0)
	data, err := w.readBytes(ctx)
	for err == nil && w.rows > 0 {
		if len(data) == 0 {
			return damaged("it has fewer rows than its row group")
		}
		data, err = w.readPage(ctx, data)
	}
	return err
}

// readBytes returns the pages of the chunk as they are stored.
func (w *worker) readBytes(ctx context.Context) (_ []byte, err error) {
	stored := &w.file.groups[w.group].Columns[w.leaf]
	meta := &stored.MetaData
	start := meta.DataPageOffset
	if at := meta.DictionaryPageOffset; at > 0 && (at < start || start == 0) {
		start = at
	}
	switch {
	case stored.FilePath != "":
		return nil, errors.New("the data is in another file, which is not read; name that file instead")
	case meta.Type != w.physical:
		return nil, damaged("its type is not that of the schema")
	case start < 0 || start > w.file.size || meta.TotalCompressedSize < 0 || meta.TotalCompressedSize > w.file.size-start:
		return nil, damaged("its pages lie outside the file")
	}
	w.codec = meta.Codec
	w.packed, err = sized(ctx, w.packed, meta.TotalCompressedSize)
	if err != nil {
		return nil, err
	}
	return w.packed, input.ReadFull(w.r, w.packed, start)
}

// readPage reads the page with which data starts, and returns the rest.
func (w *worker) readPage(ctx context.Context, data []byte) ([]byte, error) {
	var header format.PageHeader
	n, err := decodeStruct(data, &header)
	if err != nil || header.CompressedPageSize < 0 || int(header.CompressedPageSize) > len(data)-n {
		return nil, damaged("the header of a page cannot be decoded")
	}
	page, rest := data[n:][:header.CompressedPageSize], data[n+int(header.CompressedPageSize):]
	if header.CRC != 0 && uint32(header.CRC) != crc32.ChecksumIEEE(page) {
		return nil, damaged("the checksum of a page is wrong")
	}
	switch {
	case header.DictionaryPageHeader.Valid:
		err = w.readDictionary(ctx, &header, page)
	case header.DataPageHeader.Valid:
		err = w.readDataV1(ctx, &header, page)
	case header.DataPageHeaderV2.Valid:
		err = w.readDataV2(ctx, &header, page)
	}
	return rest, err
}

// unpack decompresses data to the given size.
func (w *worker) unpack(ctx context.Context, data []byte, size int32) (_ []byte, err error) {
	if w.codec == format.Uncompressed {
		return data, nil
	}
	if size < 0 {
		return nil, damaged("a page has a negative size")
	}
	if err := input.CheckExpansion(int64(len(data)), int64(size)); err != nil {
		return nil, err
	}
	w.unpacked, err = sized(ctx, w.unpacked, int64(size))
	if err != nil {
		return nil, err
	}
	return w.unpacked, decompress(w.codec, w.unpacked, data)
}

func (w *worker) readDictionary(ctx context.Context, header *format.PageHeader, page []byte) error {
	page, err := w.unpack(ctx, page, header.UncompressedPageSize)
	if err != nil {
		return err
	}
	count := int(header.DictionaryPageHeader.V.NumValues)
	values, err := w.decoder.decode(w.Column, format.Plain, page, count)
	if err == nil {
		err = w.convert(values, 0, count, &w.dictionary)
	}
	if err != nil {
		return err
	}
	w.palette, w.hasPalette = column.PaletteOf(&w.dictionary)
	if w.dict == nil {
		return nil
	}
	if w.dict.CodeAll(&w.dictionary, &w.codes) {
		w.palette, w.hasPalette = column.PaletteOf(&w.codes)
		return nil
	}
	w.codes.Reset(scalar.Of(scalar.Int), 0)
	// The buffers that hold the texts are about to be used for other pages.
	for i, text := range w.dictionary.Texts {
		w.dictionary.Texts[i] = strings.Clone(text)
	}
	return nil
}

// dataPage is a page of either version, decompressed.
type dataPage struct {
	rows           int
	encoding       format.Encoding
	levels, values []byte
}

func (w *worker) readDataV1(ctx context.Context, header *format.PageHeader, page []byte) error {
	h := &header.DataPageHeader.V
	page, err := w.unpack(ctx, page, header.UncompressedPageSize)
	if err != nil {
		return err
	}
	p := dataPage{rows: int(h.NumValues), encoding: h.Encoding, values: page}
	if w.defined > 0 {
		if h.DefinitionLevelEncoding != format.RLE {
			return unknownEncoding(h.DefinitionLevelEncoding)
		}
		const lengthSize = 4
		end := lengthSize + int(le.Uint32(page))
		p.levels, p.values = page[lengthSize:end], page[end:]
	}
	return w.readData(ctx, p)
}

func (w *worker) readDataV2(ctx context.Context, header *format.PageHeader, page []byte) (err error) {
	h := &header.DataPageHeaderV2.V
	end := h.RepetitionLevelsByteLength + h.DefinitionLevelsByteLength
	p := dataPage{rows: int(h.NumValues), encoding: h.Encoding, levels: page[h.RepetitionLevelsByteLength:end], values: page[end:]}
	if !h.IsCompressed.Valid || h.IsCompressed.V {
		p.values, err = w.unpack(ctx, p.values, header.UncompressedPageSize-end)
	}
	if err != nil {
		return err
	}
	return w.readData(ctx, p)
}

// pageValues are the values of a page that are not NULL: stored as they are, or as positions in a dictionary.
type pageValues struct {
	stored stored
	next   int // of those

	dictionary *scalar.Vector // nil if they are stored as they are
	indexes    hybrid
}

func (w *worker) readData(ctx context.Context, p dataPage) (err error) {
	if p.rows < 0 || p.rows > w.rows {
		return damaged("it has more rows than its row group")
	}
	var values pageValues
	if p.encoding == format.RLEDictionary || p.encoding == format.PlainDictionary { //nolint:staticcheck // older writers use it
		values = w.indexed(p.values)
	} else {
		values.stored, err = w.decoder.decode(w.Column, p.encoding, p.values, p.rows)
	}
	levels := hybrid{data: p.levels, width: uint(bits.Len(uint(w.defined)))}
	for left := p.rows; left > 0 && err == nil; left -= batchRows {
		n := min(left, batchRows)
		err = w.readBatch(ctx, &levels, &values, n)
		w.first += n
		w.rows -= n
	}
	return err
}

// indexed returns the values of a page of positions. Texts come as codes of the column's own dictionary, if they fit it.
func (w *worker) indexed(data []byte) pageValues {
	values := pageValues{dictionary: &w.dictionary}
	if w.codes.Len() > 0 {
		values.dictionary = &w.codes
	}
	if len(data) > 0 {
		values.indexes = hybrid{data: data[1:], width: uint(data[0])}
	}
	return values
}

// readBatch stores the next n rows. A page has a level for each row, and a value only for those that are not NULL.
func (w *worker) readBatch(ctx context.Context, levels *hybrid, values *pageValues, n int) error {
	present, err := w.readLevels(levels, n)
	if err != nil {
		return err
	}
	if values.dictionary == nil {
		values.next += present
		err = w.convert(values.stored, values.next-present, values.next, &w.dense)
	} else {
		w.indexes = scalar.Sized(w.indexes, present)
		err = values.indexes.read(w.indexes)
	}
	switch {
	case err != nil:
		return err
	case values.dictionary == nil:
	case present > 0 && values.dictionary.Len() == 0:
		return damaged("a page refers to a dictionary that is not there")
	case w.hasPalette && present == n:
		return w.builder.PutPicked(ctx, w.first, w.palette, w.indexes)
	default:
		w.dense.Gather(values.dictionary, w.indexes)
	}
	rows := &w.dense
	if present < n {
		w.spread.Fill(scalar.Value{Type: w.dense.Type}, n)
		w.spread.Scatter(&w.dense, w.present)
		rows = &w.spread
	}
	switch {
	case values.dictionary == &w.codes:
		return w.builder.PutCoded(ctx, w.first, rows)
	case w.Type.Kind == scalar.Text:
		return w.texts.Put(ctx, w.builder, w.first, rows)
	}
	return w.builder.Put(ctx, w.first, rows)
}

// readLevels returns how many of the next n rows are not NULL. If that is not all, it lists them in w.present.
func (w *worker) readLevels(levels *hybrid, n int) (int, error) {
	if w.defined == 0 || levels.skipRun(n, int32(w.defined)) {
		return n, nil
	}
	w.levels = scalar.Sized(w.levels, n)
	if err := levels.read(w.levels); err != nil {
		return 0, err
	}
	w.present = w.present[:0]
	for row, level := range w.levels {
		if int(level) == w.defined {
			w.present = append(w.present, int32(row))
		}
	}
	return len(w.present), nil
}
