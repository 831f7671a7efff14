package parquet

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"time"
	"unicode/utf8"
	"unsafe"

	"github.com/parquet-go/bitpack/unsafecast"
	"github.com/parquet-go/parquet-go/format"
	"golang.org/x/sys/cpu"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table/input"
	"github.com/provq/provq/internal/table/scan"
)

// lackingError says that a column holds values for which there is no type, though its own type is a known one.
type lackingError string

func (e lackingError) Error() string { return string(e) }

var le = binary.LittleEndian

// at returns value i of byte arrays, or of values of the given width.
func (s stored) at(i, width int) []byte {
	if s.offsets != nil {
		return s.data[s.offsets[i]:s.offsets[i+1]]
	}
	return s.data[i*width : (i+1)*width]
}

// convert makes out the stored values from lo up to hi. Texts share the memory of s.
func (c *load) convert(s stored, lo, hi int, out *scalar.Vector) error {
	if hi > s.count {
		return errShortPage
	}
	out.Reset(c.Type, hi-lo)
	switch {
	case lo == hi:
	case c.Type.Kind == scalar.Text:
		return c.texts(s, lo, out.Texts)
	case c.Type.Kind == scalar.Float:
		c.floats(s.data[lo*c.width:], out)
	case c.physical == format.Boolean:
		for i := range out.Ints {
			out.Ints[i] = int64(s.data[lo+i])
		}
	case c.physical == format.Int96:
		return c.julianTimestamps(s.data[lo*c.width:], out.Ints)
	case c.physical == format.Int32 || c.physical == format.Int64:
		c.integers(s.data[lo*c.width:], out)
		return c.moments(out.Ints)
	default:
		for i := range out.Ints {
			setDigits(out, i, s.at(lo+i, c.width))
		}
	}
	return nil
}

func (c *load) integers(data []byte, out *scalar.Vector) {
	ints := out.Ints
	switch {
	case c.width == 4:
		data = data[:4*len(ints)]
		for i := 0; len(data) >= 4 && i < len(ints); i++ {
			ints[i] = int64(int32(le.Uint32(data)))
			data = data[4:]
		}
	case !cpu.IsBigEndian:
		copy(unsafecast.Slice[byte](ints), data)
	default:
		for i := range ints {
			ints[i] = int64(le.Uint64(data[8*i:]))
		}
	}
	for i := 0; c.meaning == asUnsigned && i < len(ints); i++ {
		if c.width == 4 {
			ints[i] = int64(uint32(ints[i]))
		} else if ints[i] < 0 {
			out.BigSlots()[i] = new(big.Int).SetUint64(uint64(ints[i]))
		}
	}
}

// setDigits stores a decimal that is written in two's complement, with its high byte first.
func setDigits(out *scalar.Vector, i int, bytes []byte) {
	var n int64
	if len(bytes) > 0 {
		n = int64(int8(bytes[0])) >> 7
	}
	for _, b := range bytes {
		if n != n<<8>>8 {
			digits := new(big.Int).SetBytes(bytes)
			if n < 0 {
				digits.Sub(digits, new(big.Int).Lsh(big.NewInt(1), uint(8*len(bytes))))
			}
			out.BigSlots()[i] = digits
			break
		}
		n = n<<8 | int64(b)
	}
	out.Ints[i] = n
}

const (
	microsPerDay = 24 * 60 * 60 * 1_000_000
	// farthestDay is about as far from 1970 as a timestamp reaches.
	farthestDay = math.MaxInt64/microsPerDay - 1

	errFarDate = lackingError("dates that are infinite or out of range")
)

// moments checks the range of dates, and turns times and timestamps into microseconds.
func (c *load) moments(ints []int64) error {
	farthest := int64(farthestDay)
	switch {
	case c.unit == time.Nanosecond:
		for i, nanos := range ints {
			ints[i] = c.toMicros(nanos)
		}
		return nil
	case c.unit != 0:
		farthest *= int64(24 * time.Hour / c.unit)
	case c.Type.Kind != scalar.Date:
		return nil
	}
	factor := int64(max(c.unit/time.Microsecond, 1))
	for i, n := range ints {
		if n < -farthest || n > farthest {
			return errFarDate
		}
		ints[i] = n * factor
	}
	return nil
}

func (c *load) toMicros(nanos int64) int64 {
	below := (nanos%1000 + 1000) % 1000
	if below != 0 && !c.cut.Load() {
		c.cut.Store(true)
	}
	return (nanos - below) / 1000
}

// julianTimestamps reads the old form of a timestamp: the nanoseconds of a day, and its Julian number.
func (c *load) julianTimestamps(data []byte, out []int64) error {
	const julianDayOf1970 = 2440588
	for i := range out {
		value := data[i*c.width:]
		day := int64(int32(le.Uint32(value[8:]))) - julianDayOf1970
		if day < -farthestDay || day > farthestDay {
			return errFarDate
		}
		out[i] = day*microsPerDay + c.toMicros(int64(le.Uint64(value)))
	}
	return nil
}

// floats reads NaN as NULL, as it is in a CSV file.
func (c *load) floats(data []byte, out *scalar.Vector) {
	var buf [32]byte
	for i := range out.Floats {
		var x float64
		switch {
		case c.meaning == asHalfFloat:
			x = halfFloat(le.Uint16(data[2*i:]))
		case c.width == 4:
			// The number that was meant is 1.1, not the 1.100000023841858 that it was rounded to.
			digits := strconv.AppendFloat(buf[:0], float64(math.Float32frombits(le.Uint32(data[4*i:]))), 'e', -1, 32)
			x, _ = strconv.ParseFloat(string(digits), 64)
		default:
			x = math.Float64frombits(le.Uint64(data[8*i:]))
		}
		if math.IsNaN(x) {
			out.NullMask()[i] = true
			c.nan.Store(true)
			x = 0
		}
		out.Floats[i] = x
	}
}

// halfFloat reads a sign, five bits of exponent and ten of fraction.
func halfFloat(bits uint16) float64 {
	exponent, fraction := int(bits>>10&0x1f), float64(bits&0x3ff)
	var x float64
	switch {
	case exponent == 0:
		x = math.Ldexp(fraction, -24)
	case exponent < 0x1f:
		x = math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		x = math.Inf(1)
	default:
		x = math.NaN()
	}
	if bits>>15 != 0 {
		return -x
	}
	return x
}

func (c *load) texts(s stored, lo int, out []string) error {
	ascii := s.offsets != nil && scan.IsASCII(s.data[s.offsets[lo]:s.offsets[lo+len(out)]])
	for i := range out {
		text := s.at(lo+i, c.width)
		switch {
		case ascii:
		case c.meaning == asUUID:
			text = fmt.Appendf(nil, "%x-%x-%x-%x-%x", text[:4], text[4:6], text[6:8], text[8:10], text[10:])
		case !utf8.Valid(text):
			return lackingError("bytes that are not UTF-8 text")
		default:
			text = input.Normalize(text)
		}
		out[i] = unsafe.String(unsafe.SliceData(text), len(text))
	}
	return nil
}
