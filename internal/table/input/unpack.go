package input

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"sync/atomic"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/provq/provq/internal/limit"
)

// Packed data may expand to freeExpansion bytes, and beyond that to maxExpansion times its own size.
// Tables compress to a tenth or so; data that is made to exhaust a machine, to a thousandth or less.
const maxExpansion = 250

// freeExpansion is a variable so that tests can reach it.
var freeExpansion int64 = 256 << 20

// CheckExpansion refuses data that has grown out of all proportion to what it was made from.
func CheckExpansion(packed, expanded int64) error {
	if expanded <= freeExpansion || expanded/maxExpansion <= packed {
		return nil
	}
	return fmt.Errorf("it expands to more than %d times its size, the limit for anything over %d MiB", maxExpansion, freeExpansion>>20)
}

// maxLayers is how often a file may be packed, as a .csv.gz in a .zip is twice.
const maxLayers = 3

// unpack takes off gzip, zstd and zip, and leaves a workbook whole. Member names the file to take
// from a zip archive, or is "" if there is to be only one.
func (in *Input) unpack(ctx context.Context, member string) error {
	for range maxLayers + 1 {
		head, err := in.Head()
		switch {
		case err != nil:
		case bytes.HasPrefix(head, []byte("\x1f\x8b")):
			err = in.decompress(ctx, "gzip", newGzipReader)
		case isZstd(head):
			err = in.decompress(ctx, "zstd", newZstdReader)
		case IsZip(head):
			err = in.unzip(ctx, member)
			if in.Workbook {
				return nil
			}
			member = ""
		default:
			return nil
		}
		if err != nil {
			return err
		}
	}
	return fmt.Errorf("it is packed more than %d times over, the limit", maxLayers)
}

// isZstd also knows the skippable frame with which pzstd starts a file.
func isZstd(head []byte) bool {
	return bytes.HasPrefix(head, []byte("\x28\xb5\x2f\xfd")) || bytes.HasPrefix(head, []byte("\x50\x2a\x4d\x18"))
}

func (in *Input) decompress(ctx context.Context, format string, open func(io.Reader) (io.Reader, error)) error {
	in.Packing = append(in.Packing, format)
	return in.convert(ctx, func(r io.Reader) (io.Reader, error) {
		packed := &countingReader{Reader: r}
		unpacked, err := open(packed)
		if err != nil {
			return nil, Damaged(format, err)
		}
		return &guardedReader{unpacked: unpacked, format: format, packed: func() int64 { return min(packed.count.Load(), in.raw.size()) }}, nil
	})
}

// Damaged words the failure of a decoder. A limit on the work is passed on as it is.
func Damaged(format string, err error) error {
	if _, memory := errors.AsType[*limit.MemoryError](err); memory {
		return err
	}
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return fmt.Errorf("the %s data is cut short", format)
	}
	return fmt.Errorf("the %s data is damaged (%w)", format, err)
}

type countingReader struct {
	io.Reader
	count atomic.Int64
}

func (r *countingReader) Read(b []byte) (int, error) {
	n, err := r.Reader.Read(b)
	r.count.Add(int64(n))
	return n, err
}

// guardedReader passes on a decompressor's output for as long as that stays in proportion to its input.
type guardedReader struct {
	unpacked io.Reader
	format   string
	packed   func() int64 // the bytes that the decompressor has taken in
	expanded int64
}

func (r *guardedReader) Read(b []byte) (int, error) {
	n, err := r.unpacked.Read(b)
	if err != nil && !errors.Is(err, io.EOF) {
		return n, Damaged(r.format, err)
	}
	r.expanded += int64(n)
	if err := CheckExpansion(r.packed(), r.expanded); err != nil {
		return n, fmt.Errorf("%w; if you trust it, unpack it first", err)
	}
	return n, err
}

// gzipReader reads all the members of a gzip file, and passes over the zeros with which tapes and
// some servers pad them.
type gzipReader struct {
	packed *bufio.Reader
	member *gzip.Reader
}

func newGzipReader(r io.Reader) (io.Reader, error) {
	packed := bufio.NewReaderSize(r, 64<<10)
	member, err := gzip.NewReader(packed)
	if err != nil {
		return nil, err
	}
	member.Multistream(false)
	return &gzipReader{packed, member}, nil
}

func (r *gzipReader) Read(b []byte) (int, error) {
	n, err := r.member.Read(b)
	if errors.Is(err, io.EOF) {
		err = r.nextMember()
	}
	return n, err
}

func (r *gzipReader) nextMember() error {
	for {
		next, err := r.packed.Peek(1)
		if err != nil {
			return err
		}
		if next[0] != 0 {
			break
		}
		if _, err := r.packed.Discard(1); err != nil {
			return err
		}
	}
	err := r.member.Reset(r.packed)
	r.member.Multistream(false)
	return err
}

// maxZstdWindow is the history that the zstd command itself keeps at most, unless it is told to keep more.
const maxZstdWindow = 128 << 20

func newZstdReader(r io.Reader) (io.Reader, error) {
	// A decoder without concurrency has no goroutines, and so need not be closed.
	return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
}
