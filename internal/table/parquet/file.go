// Package parquet reads columns of a Parquet file, its row groups on all cores.
//
// The structures, the rarer encodings and the codecs come from libraries. The loop over pages is here,
// so that each size in a file is checked before memory is taken for it, and values go straight into columns.
package parquet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/provq/provq/internal/table/input"
)

// The first and last bytes of a file.
const (
	magic          = "PAR1"
	encryptedMagic = "PARE"
)

// Recognize reports whether a file that starts with head is Parquet. The first page or the footer follows
// the magic, and starts with a byte that text does not have.
func Recognize(head []byte) bool {
	return len(head) > len(magic) && string(head[:len(magic)]) == magic && head[len(magic)] == 0x15
}

// File is what the footer of a Parquet file says.
type File struct {
	Columns []Column
	Rows    int

	size   int64
	groups []format.RowGroup
}

var errEncrypted = errors.New("it is encrypted; export it without encryption")

func damaged(what string, args ...any) error {
	return fmt.Errorf("the Parquet data is damaged: "+what, args...)
}

// guard turns a panic into an error. The decoders index their input with the numbers that they find in it.
func guard(err *error) {
	if recover() != nil {
		*err = damaged("its sizes and offsets do not agree")
	}
}

// Open reads a file's footer.
func Open(r io.ReaderAt, size int64) (_ *File, err error) {
	defer guard(&err)
	footer, err := readFooter(r, size)
	if err != nil {
		return nil, err
	}
	var meta format.FileMetaData
	if _, err := decodeStruct(footer, &meta); err != nil || len(meta.Schema) == 0 {
		return nil, damaged("its footer cannot be decoded")
	}
	if meta.EncryptionAlgorithm.Value != nil {
		return nil, errEncrypted
	}
	f := &File{size: size, groups: meta.RowGroups}
	s := schemaWalk{rest: meta.Schema[1:]}
	if err := s.children(&meta.Schema[0], "", 0, 0); err != nil {
		return nil, err
	}
	f.Columns = s.columns
	if len(f.Columns) == 0 {
		return nil, fmt.Errorf("%w: it has no columns", input.ErrNoTable)
	}
	for _, g := range f.groups {
		if g.NumRows < 0 || g.NumRows > 0 && len(g.Columns) != s.leaves {
			return nil, damaged("a row group does not fit the schema")
		}
		if g.NumRows > int64(math.MaxInt32-f.Rows) {
			return nil, fmt.Errorf("it has more than %d rows, the limit", math.MaxInt32)
		}
		f.Rows += int(g.NumRows)
	}
	// Some early writers left the total at 0.
	if meta.NumRows != 0 && meta.NumRows != int64(f.Rows) {
		return nil, damaged("its row groups have %d rows, and its footer says %d", f.Rows, meta.NumRows)
	}
	return f, nil
}

func readFooter(r io.ReaderAt, size int64) ([]byte, error) {
	const tailSize = 8 // the footer's length and the magic
	cut := errors.New("it is cut short, or is no Parquet file: it does not end as one does")
	if size < int64(len(magic))+tailSize {
		return nil, cut
	}
	var tail [tailSize]byte
	if err := input.ReadFull(r, tail[:], size-tailSize); err != nil {
		return nil, err
	}
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	switch ending := string(tail[4:]); {
	case ending == encryptedMagic:
		return nil, errEncrypted
	case ending != magic:
		return nil, cut
	case length > size-tailSize:
		return nil, damaged("its footer is longer than the file")
	}
	footer := make([]byte, length)
	return footer, input.ReadFull(r, footer, size-tailSize-length)
}

// decodeStruct decodes the Thrift structure with which data starts, and returns its length.
func decodeStruct[T format.FileMetaData | format.PageHeader](data []byte, into *T) (int, error) {
	r := &boundedReader{BytesReader: new(thrift.CompactProtocol).NewReaderFromBytes(data), items: len(data)}
	err := thrift.NewDecoder(r).Decode(into)
	return r.BytesRead(), err
}

// boundedReader refuses what would make the decoder take memory or stack out of proportion to its input.
type boundedReader struct {
	thrift.BytesReader
	items int // that lists may still have; each takes a byte at least
	depth int // of structures within one another, roughly: a list counts as one until its first item ends
}

var errThrift = errors.New("no such structure is part of Parquet")

func (r *boundedReader) ReadField() (thrift.Field, error) {
	const deepest = 64
	f, err := r.BytesReader.ReadField()
	if f.Type == thrift.STRUCT {
		r.depth++
	}
	if f.Type == thrift.STOP {
		r.depth = max(r.depth-1, 0)
	}
	if r.depth > deepest {
		return f, errThrift
	}
	return f, err
}

func (r *boundedReader) ReadList() (thrift.List, error) {
	l, err := r.BytesReader.ReadList()
	r.items -= int(l.Size)
	if l.Size < 0 || r.items < 0 || l.Type == thrift.LIST {
		return l, errThrift
	}
	if l.Type == thrift.STRUCT && l.Size > 0 {
		r.depth++
	}
	return l, err
}

func (r *boundedReader) ReadSet() (thrift.Set, error) { return thrift.Set{}, errThrift }
func (r *boundedReader) ReadMap() (thrift.Map, error) { return thrift.Map{}, errThrift }
