package scan

import (
	"encoding/binary"
	"math/bits"
)

const blockSize = 64

// indexer finds the separators (delimiters, CRs and LFs) that lie outside quotes, 64 bytes at a
// time. Each kind of byte becomes a bit mask, and the bytes in quotes are the running XOR of the
// quotes' mask:
//
//	1,"a,""b""",x     the input
//	..1..11.111..     quotes
//	..111.11.1...     inside
//	.1.........1.     separators outside
//
// That is right only while every opening quote follows a separator or a quote, and every closing
// quote is followed by one. Any other quote sets a bit in stray, and the index is not used.
type indexer struct {
	delimiter uint64 // in each byte
	offset    uint64 // of the next block

	// Carried from one block to the next.
	inside     uint64 // all ones within quotes
	afterMark  uint64 // 1 after a separator or quote, and at the start
	afterClose uint64 // 1 after a closing quote

	lineEnds uint64 // CRs and LFs outside quotes
	// Each of these is non-zero once such a byte has been seen.
	stray, quotedLineEnd, nonASCII uint64
}

const (
	eachByte = 0x0101010101010101
	lowBits  = 0x7f * eachByte
)

func newIndexer(delimiter byte) indexer {
	return indexer{delimiter: uint64(delimiter) * eachByte, afterMark: 1}
}

// indexPortable writes the positions of the separators in whole blocks to out and returns their
// number. Out has room for one per byte and a block more.
func indexPortable(x *indexer, blocks []byte, out []int32) int {
	n := 0
	for ; len(blocks) >= blockSize; blocks = blocks[blockSize:] {
		var quotes, lineEnds, separators uint64
		for i := 0; i < blockSize; i += 8 {
			w := binary.LittleEndian.Uint64(blocks[i:])
			x.nonASCII |= w &^ lowBits
			quotes |= gatherBits(zeroBytes(w^'"'*eachByte)) << i
			lineEnds |= gatherBits(zeroBytes(w^'\n'*eachByte)|zeroBytes(w^'\r'*eachByte)) << i
			separators |= gatherBits(zeroBytes(w^x.delimiter)) << i
		}
		for found := x.outside(quotes, lineEnds, separators|lineEnds); found != 0; found &= found - 1 {
			out[n] = int32(x.offset) + int32(bits.TrailingZeros64(found))
			n++
		}
		x.offset += blockSize
	}
	return n
}

// outside takes the masks of one block and returns the separators that are not in quotes.
func (x *indexer) outside(quotes, lineEnds, separators uint64) uint64 {
	inside := quotes
	for shift := 1; shift < blockSize; shift *= 2 {
		inside ^= inside << shift
	}
	inside ^= x.inside
	marks := separators | quotes
	closing := quotes &^ inside
	x.stray |= quotes&inside&^(marks<<1|x.afterMark) | (closing<<1|x.afterClose)&^marks
	x.inside = -(inside >> 63)
	x.afterMark = marks >> 63
	x.afterClose = closing >> 63
	x.quotedLineEnd |= lineEnds & inside
	x.lineEnds += uint64(bits.OnesCount64(lineEnds &^ inside))
	return separators &^ inside
}

// zeroBytes sets the top bit of each byte of w that is zero.
func zeroBytes(w uint64) uint64 { return ^(w&lowBits + lowBits | w | lowBits) }

// gatherBits packs the top bits of w's bytes into one byte.
func gatherBits(w uint64) uint64 { return w >> 7 * 0x0102040810204080 >> 56 }
