package jsonrows

import (
	"bytes"
	"io"
	"math"
)

// Position is a line and a byte within it, both counted from 1.
type Position struct{ Line, Byte int32 }

// Positions returns the positions of offsets, which increase.
func Positions(text *io.SectionReader, offsets []int64) ([]Position, error) {
	positions := make([]Position, len(offsets))
	buf := make([]byte, 64<<10)
	var unread []byte
	var line, lineStart, at int64
	for i, offset := range offsets {
		for offset = min(offset, text.Size()); at < offset; {
			if len(unread) == 0 {
				n, err := text.ReadAt(buf, at)
				if n == 0 {
					return nil, err
				}
				unread = buf[:n]
			}
			piece := unread[:min(int64(len(unread)), offset-at)]
			if last := bytes.LastIndexByte(piece, '\n'); last >= 0 {
				line += int64(bytes.Count(piece, []byte("\n")))
				lineStart = at + int64(last) + 1
			}
			at += int64(len(piece))
			unread = unread[len(piece):]
		}
		positions[i] = Position{int32(min(line+1, math.MaxInt32)), int32(min(at-lineStart+1, math.MaxInt32))}
	}
	return positions, nil
}
