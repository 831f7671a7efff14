package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/s2"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

var errSize = errors.New("it has another size than its header says")

// decompress fills dst, which has the size that the page's header gives.
func decompress(codec format.CompressionCodec, dst, src []byte) error {
	decode, known := codecs[codec]
	if !known {
		return fmt.Errorf("it is compressed with %s, which cannot be read; export it with Snappy or zstd", codec)
	}
	if len(dst) == 0 {
		return nil
	}
	if err := decode(dst, src); err != nil {
		return damaged("a page cannot be decompressed (%w)", err)
	}
	return nil
}

var codecs = map[format.CompressionCodec]func(dst, src []byte) error{
	format.Snappy: decodeSnappy, format.Gzip: decodeGzip, format.Brotli: decodeBrotli, format.Zstd: decodeZstd,
	format.Lz4Raw: decodeLZ4, format.Lz4: decodeHadoopLZ4,
}

func decodeSnappy(dst, src []byte) error {
	if size, err := s2.DecodedLen(src); err != nil || size != len(dst) {
		return errSize
	}
	_, err := s2.Decode(dst, src)
	return err
}

func decodeGzip(dst, src []byte) error {
	r, err := gzip.NewReader(bytes.NewReader(src))
	if err != nil {
		return err
	}
	return readExactly(r, dst)
}

func decodeBrotli(dst, src []byte) error {
	return readExactly(brotli.NewReader(bytes.NewReader(src)), dst)
}

// readExactly goes on to the end of r, where a checksum may be.
func readExactly(r io.Reader, dst []byte) error {
	if _, err := io.ReadFull(r, dst); err != nil {
		return err
	}
	if _, err := io.ReadFull(r, make([]byte, 1)); err != io.EOF {
		return errors.Join(errSize, err)
	}
	return nil
}

var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecoderConcurrency(0), zstd.WithDecodeAllCapLimit(true))
})

func decodeZstd(dst, src []byte) error {
	decoder, err := zstdDecoder()
	if err != nil {
		return err
	}
	decoded, err := decoder.DecodeAll(src, dst[:0])
	if err == nil && len(decoded) != len(dst) {
		return errSize
	}
	copy(dst, decoded)
	return err
}

func decodeLZ4(dst, src []byte) error {
	size, err := lz4.UncompressBlock(src, dst)
	if err == nil && size != len(dst) {
		return errSize
	}
	return err
}

// decodeHadoopLZ4 reads blocks that each follow their two sizes. Some writers give this codec's name to a bare block.
func decodeHadoopLZ4(dst, src []byte) error {
	const headerSize = 8
	out, in := dst, src
	for len(in) >= headerSize {
		size, packed := uint64(binary.BigEndian.Uint32(in)), uint64(binary.BigEndian.Uint32(in[4:]))
		in = in[headerSize:]
		if size > uint64(len(out)) || packed > uint64(len(in)) || decodeLZ4(out[:size], in[:packed]) != nil {
			break
		}
		out, in = out[size:], in[packed:]
	}
	if len(out) == 0 {
		return nil
	}
	return decodeLZ4(dst, src)
}
