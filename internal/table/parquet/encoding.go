package parquet

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/parquet-go/bitpack"
	"github.com/parquet-go/bitpack/unsafecast"
	"github.com/parquet-go/parquet-go/encoding/delta"
	"github.com/parquet-go/parquet-go/format"

	"github.com/provq/provq/internal/scalar"
)

// padding is the spare capacity that page data has, so that bits can be unpacked a word at a time.
const padding = 64

var errShortPage = damaged("a page has fewer values than its header says")

// hybrid reads small integers that are stored as runs of one value and runs of packed bits.
type hybrid struct {
	data  []byte
	width uint // of a value in bits

	// The rest of the current run.
	left     int
	value    int32
	packed   []byte  // nil in a run of one value
	unpacked []int32 // taken from packed and not yet returned
	group    [8]int32
}

func (h *hybrid) startRun() error {
	header, n := binary.Uvarint(h.data)
	if n <= 0 || h.width > 32 || header>>32 != 0 {
		return errShortPage
	}
	h.data = h.data[n:]
	h.left = int(header >> 1)
	h.packed = nil
	size := int(h.width+7) / 8
	if header&1 != 0 && h.width > 0 {
		// The last run may lack the bits that would fill its last group of eight.
		size = min(h.left*int(h.width), len(h.data))
		h.left = size * 8 / int(h.width)
		h.packed = h.data[:size]
	} else if header&1 != 0 {
		h.left *= 8
	}
	if size > len(h.data) {
		return errShortPage
	}
	var value [4]byte
	copy(value[:], h.data[:size])
	h.value = int32(binary.LittleEndian.Uint32(value[:]))
	h.data = h.data[size:]
	return nil
}

// skipRun moves past n values if they are all the given one and in one run, and reports whether it did.
func (h *hybrid) skipRun(n int, value int32) bool {
	if h.left == 0 && h.startRun() != nil {
		return false
	}
	if h.packed != nil || h.left < n || h.value != value {
		return false
	}
	h.left -= n
	return true
}

// read fills out.
func (h *hybrid) read(out []int32) error {
	for len(out) > 0 {
		if h.left == 0 {
			h.unpacked = nil
			if err := h.startRun(); err != nil {
				return err
			}
		}
		n := h.readRun(out[:min(len(out), h.left)])
		h.left -= n
		out = out[n:]
	}
	return nil
}

// readRun fills the start of out, which is no longer than the current run, and returns how much.
func (h *hybrid) readRun(out []int32) int {
	switch {
	case h.packed == nil:
		for i := range out {
			out[i] = h.value
		}
		return len(out)
	case len(h.unpacked) > 0:
		n := copy(out, h.unpacked)
		h.unpacked = h.unpacked[n:]
		return n
	case len(out) >= len(h.group):
		return h.unpack(out[:len(out)&^7])
	case len(out) > 0:
		h.unpack(h.group[:])
		h.unpacked = h.group[:]
	}
	return 0
}

// unpack takes whole groups of eight, which end on a byte.
func (h *hybrid) unpack(out []int32) int {
	size := len(out) / 8 * int(h.width)
	bitpack.Unpack(out, h.packed[:size+bitpack.PaddingInt32], h.width)
	h.packed = h.packed[min(size, len(h.packed)):]
	return len(out)
}

// stored is the values of a page or dictionary in their plain form: value i is the i-th piece of
// some width, or of byte arrays data[offsets[i]:offsets[i+1]]. A truth value is one byte.
type stored struct {
	data    []byte
	offsets []uint32
	count   int
}

// valueDecoder turns each encoding into stored values, in buffers that it reuses.
type valueDecoder struct {
	data    []byte
	offsets []uint32
}

// decode reads at most the given number of values.
func (d *valueDecoder) decode(c *Column, encoding format.Encoding, src []byte, most int) (s stored, err error) {
	switch {
	case len(src) == 0:
		return stored{}, nil
	case c.physical == format.Boolean:
		return d.truths(encoding, src, most)
	case encoding == format.Plain && c.physical == format.ByteArray:
		return d.byteArrays(src, most), nil
	case encoding == format.Plain:
		return stored{data: src, count: len(src) / c.width}, nil
	case encoding == format.ByteStreamSplit && c.width > 0:
		return d.streams(src, c.width), nil
	case encoding == format.DeltaBinaryPacked || encoding == format.DeltaLengthByteArray || encoding == format.DeltaByteArray:
		return d.deltas(c, encoding, src, most)
	}
	return s, unknownEncoding(encoding)
}

func unknownEncoding(encoding format.Encoding) error {
	return fmt.Errorf("it has a page in the encoding %s, which cannot be read", encoding)
}

func (d *valueDecoder) truths(encoding format.Encoding, src []byte, most int) (stored, error) {
	d.data = d.data[:0]
	if encoding == format.Plain {
		for i := range min(most, 8*len(src)) {
			d.data = append(d.data, src[i/8]>>(i%8)&1)
		}
		return stored{data: d.data, count: len(d.data)}, nil
	}
	if encoding != format.RLE {
		return stored{}, unknownEncoding(encoding)
	}
	const lengthSize = 4
	bits := hybrid{data: src[lengthSize:], width: 1}
	var one [1]int32
	for len(d.data) < most && bits.read(one[:]) == nil {
		d.data = append(d.data, byte(one[0]&1))
	}
	return stored{data: d.data, count: len(d.data)}, nil
}

func (d *valueDecoder) byteArrays(src []byte, most int) stored {
	const lengthSize = 4
	d.data = slices.Grow(d.data[:0], len(src))
	d.offsets = append(d.offsets[:0], 0)
	for len(src) >= lengthSize && len(d.offsets) <= most {
		length := uint64(binary.LittleEndian.Uint32(src))
		src = src[lengthSize:]
		if length > uint64(len(src)) {
			break
		}
		d.data = append(d.data, src[:length]...)
		d.offsets = append(d.offsets, uint32(len(d.data)))
		src = src[length:]
	}
	return stored{d.data, d.offsets, len(d.offsets) - 1}
}

// streams joins values whose first bytes are stored together, then their second bytes, and so on.
func (d *valueDecoder) streams(src []byte, width int) stored {
	count := len(src) / width
	d.data = scalar.Sized(d.data, count*width)
	for b := 0; b < width && count > 0; b++ {
		for i, c := range src[b*count : (b+1)*count] {
			d.data[i*width+b] = c
		}
	}
	return stored{data: d.data, count: count}
}

func (d *valueDecoder) deltas(c *Column, encoding format.Encoding, src []byte, most int) (s stored, err error) {
	if deltaCount(src) > uint64(most) {
		return s, damaged("a page has more values than its header says")
	}
	switch {
	case encoding == format.DeltaBinaryPacked && c.physical == format.Int32:
		var ints []int32
		ints, err = new(delta.BinaryPackedEncoding).DecodeInt32(unsafecast.Slice[int32](d.data), src)
		s = stored{data: unsafecast.Slice[byte](ints), count: len(ints)}
	case encoding == format.DeltaBinaryPacked && c.physical == format.Int64:
		var ints []int64
		ints, err = new(delta.BinaryPackedEncoding).DecodeInt64(unsafecast.Slice[int64](d.data), src)
		s = stored{data: unsafecast.Slice[byte](ints), count: len(ints)}
	case encoding == format.DeltaByteArray && c.physical == format.FixedLenByteArray:
		s.data, err = new(delta.ByteArrayEncoding).DecodeFixedLenByteArray(d.data, src, c.width)
		s.count = len(s.data) / c.width
	case encoding == format.DeltaByteArray && c.physical == format.ByteArray:
		s.data, s.offsets, err = new(delta.ByteArrayEncoding).DecodeByteArray(d.data, src, d.offsets)
		s.count = len(s.offsets) - 1
	case encoding == format.DeltaLengthByteArray && c.physical == format.ByteArray:
		s.data, s.offsets, err = new(delta.LengthByteArrayEncoding).DecodeByteArray(d.data, src, d.offsets)
		s.count = len(s.offsets) - 1
	default:
		return s, unknownEncoding(encoding)
	}
	if err != nil {
		return s, damaged("%w", err)
	}
	d.data, d.offsets = s.data, s.offsets
	return s, nil
}

// deltaCount returns the number of values that a delta encoding declares, after the sizes of its blocks.
func deltaCount(src []byte) (count uint64) {
	for range 3 {
		var n int
		count, n = binary.Uvarint(src)
		src = src[max(n, 0):]
	}
	return count
}
