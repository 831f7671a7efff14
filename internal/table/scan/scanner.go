// Package scan splits delimited text into rows and fields.
//
// A Scanner first indexes a chunk's separators with vector instructions and checks that its rows
// are regular. If any is not (it is blank or short, has a bare quote, or ends differently from the
// rest), it copies the chunk through a Reader into regular form. Callers see the same Rows either way.
package scan

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/provq/provq/internal/limit"
)

// Format is the shape of a file's rows.
type Format struct {
	Delimiter byte
	Columns   int
	Spare     int // empty fields that may follow the columns
	Quirks
	Asides
}

// Scanner scans chunks of one format, and reuses its memory from one to the next.
type Scanner struct {
	Format
	rows   Rows
	ends   []int32
	tidied []byte
}

// Scan returns the rows of data that start before stop. Data starts with a row, has Padding bytes
// of spare capacity, and is final if the file ends with it. The Rows are valid until the next call.
// The error is ErrMore when the last of those rows is incomplete.
func (s *Scanner) Scan(ctx context.Context, data []byte, stop int, final bool) (*Rows, error) {
	stop = min(stop, len(data))
	if stop > 0 && s.indexable() && s.scanRegular(data, stop, final) {
		return &s.rows, nil
	}
	return &s.rows, s.tidy(ctx, data, stop, final)
}

func (s *Scanner) scanRegular(data []byte, stop int, final bool) bool {
	end, ok := LineAfter(data, stop-1, final)
	if !ok || end > MaxField {
		return false
	}
	x := s.index(data[:end])
	if x.inside != 0 && x.stray == 0 {
		end, ok = lineAfterQuotes(data, end, final)
		if !ok || end > MaxField {
			return false
		}
		x = s.index(data[:end])
	}
	if x.stray != 0 || x.inside != 0 || !isLineEnd(data[end-1]) || s.Strays && x.quotedLineEnd != 0 {
		return false
	}
	// CR and LF are both separators, so a row that ends in CRLF has an empty field between them.
	lineEnd := data[end-1 : end]
	if bytes.HasSuffix(data[:end], []byte("\r\n")) {
		lineEnd = data[end-2 : end]
	}
	stride := s.Columns + s.Spare + len(lineEnd) - 1
	n := (len(s.ends) - 1) / stride
	s.rows = Rows{N: n, Bytes: end, Lines: n, Jumps: s.rows.Jumps[:0], ASCII: x.nonASCII == 0, data: data, ends: s.ends, stride: stride}
	if n*stride != len(s.ends)-1 || n*len(lineEnd) != int(x.lineEnds) || !s.regular(lineEnd) {
		return false
	}
	if x.quotedLineEnd != 0 {
		s.numberLines()
	}
	return true
}

// lineAfterQuotes returns the end of the row that is within quotes at position i.
func lineAfterQuotes(data []byte, i int, final bool) (int, bool) {
	for inside := true; i < len(data); i++ {
		if data[i] == '"' {
			inside = !inside
		} else if !inside && isLineEnd(data[i]) {
			return LineAfter(data, i, final)
		}
	}
	return 0, false
}

// index makes s.ends the positions of data's separators, after a -1.
func (s *Scanner) index(data []byte) indexer {
	// Indexing in steps keeps ends as short as the data's separators allow.
	const step = 16 << 10
	x := newIndexer(s.Delimiter)
	s.ends = append(s.ends[:0], -1)
	var tail [blockSize]byte
	for len(data) > 0 {
		blocks := data[:min(step, len(data)&^(blockSize-1))]
		if len(blocks) == 0 {
			copy(tail[:], data)
			blocks = tail[:]
		}
		if room := len(blocks) + blockSize; cap(s.ends)-len(s.ends) < room {
			s.ends = slices.Grow(s.ends, max(room, len(s.ends)))
		}
		s.ends = s.ends[:len(s.ends)+indexBlocks(&x, blocks, s.ends[len(s.ends):cap(s.ends)])]
		data = data[min(len(blocks), len(data)):]
	}
	return x
}

// regular reports whether every row ends as given, is not blank or an aside, and leaves its spare fields empty.
func (s *Scanner) regular(lineEnd []byte) bool {
	data := s.rows.data
	ends := s.ends
	stride := s.rows.stride
	last := lineEnd[len(lineEnd)-1]
	crlf := len(lineEnd) == 2
	empties := stride - s.Columns
	odd := s.startsOddly()
	for at := 0; at+stride < len(ends); at += stride {
		start, end := ends[at]+1, ends[at+stride]
		if data[end] != last || empties > 0 && int(end-ends[at+s.Columns]) != empties {
			return false
		}
		if crlf && (end == 0 || data[end-1] != '\r') {
			return false
		}
		if odd[data[start]] && s.isNoRow(data[start:end]) {
			return false
		}
	}
	return true
}

func (s *Scanner) isNoRow(line []byte) bool {
	return s.Columns > 1 && s.blank(line) || len(line) > 0 && (s.isHeader(line) || s.isComment(line))
}

func (s *Scanner) blank(line []byte) bool {
	return !slices.ContainsFunc(line, func(c byte) bool { return c != s.Delimiter && c != '\r' && !isSpace(c) })
}

// numberLines records the lines of rows that follow a line break in quotes.
func (s *Scanner) numberLines() {
	r := &s.rows
	r.Lines = 0
	for row := range r.N {
		lines := CountLines(r.data[r.ends[row*r.stride]+1 : r.ends[(row+1)*r.stride]+1])
		r.Lines += lines
		if lines > 1 && row+1 < r.N {
			r.Jumps = append(r.Jumps, Jump{row + 1, r.Lines})
		}
	}
}

// tidy copies the rows into regular form.
func (s *Scanner) tidy(ctx context.Context, data []byte, stop int, final bool) error {
	r := &s.rows
	*r = Rows{Jumps: r.Jumps[:0], stride: s.Columns, spans: r.spans[:0]}
	s.tidied = s.tidied[:0]
	s.ends = append(s.ends[:0], -1)
	in := s.Reader(data, final)
	for expected := 0; in.Pos < stop; {
		line, start := in.Line, in.Pos
		if aside := s.asideAt(data[in.Pos:]); aside != nil {
			if err := in.SkipLine(); err != nil {
				return err
			}
			aside.Add(1, line)
			continue
		}
		fields, err := in.Next()
		switch {
		case err != nil:
			return err
		case s.Columns > 1 && Blank(fields):
			r.Blank.Add(1, line)
			continue
		case len(fields) > s.Columns && (len(fields) > s.Columns+s.Spare || !Blank(fields[s.Columns:])):
			return &Error{Line: line, Problem: fmt.Sprintf("the row has %d fields, but the table has %s", len(fields), columns(s.Columns)), Extra: true}
		case len(fields) < s.Columns:
			r.Short.Add(1, line)
		}
		if err := s.appendRow(ctx, fields); err != nil {
			return err
		}
		if line != expected {
			r.Jumps = append(r.Jumps, Jump{r.N, line})
		}
		r.Requoted.Add(in.Requoted-r.Requoted.Count, line)
		r.Stray.Add(in.Stray-r.Stray.Count, line)
		r.spans = append(r.spans, [2]int32{int32(start), int32(in.Pos)})
		r.N++
		expected = line + 1
	}
	s.tidied = slices.Grow(s.tidied, Padding)
	r.Bytes = in.Pos
	r.Lines = in.Line
	r.data = s.tidied
	r.ends = s.ends
	r.ASCII = IsASCII(s.tidied)
	return nil
}

// asideAt returns the tally of the line with which rest starts, if that is to be skipped.
func (s *Scanner) asideAt(rest []byte) *Tally {
	switch {
	case s.isHeader(rest):
		return &s.rows.Headers
	case s.isComment(rest):
		return &s.rows.Comments
	}
	return nil
}

func (s *Scanner) appendRow(ctx context.Context, fields [][]byte) error {
	// Short rows of a wide table take far more room here than in the file.
	if cap(s.ends)-len(s.ends) < s.Columns {
		if len(s.tidied) > 4*MaxRow {
			return &Error{Problem: fmt.Sprintf("the rows from here on are far too short for a table of %s", columns(s.Columns))}
		}
		if err := limit.Reserve(ctx, 10*int64(len(s.ends))); err != nil {
			return err
		}
		s.ends = slices.Grow(s.ends, max(s.Columns, len(s.ends)))
	}
	for c := range s.Columns {
		if c < len(fields) {
			s.tidied = append(s.tidied, fields[c]...)
		}
		s.ends = append(s.ends, int32(len(s.tidied)))
		s.tidied = append(s.tidied, '\n')
	}
	return nil
}

func columns(n int) string {
	if n == 1 {
		return "1 column"
	}
	return fmt.Sprintf("%d columns", n)
}

// IsASCII reports whether text has no byte above 127.
func IsASCII(text []byte) bool {
	var all uint64
	for ; len(text) >= 8; text = text[8:] {
		all |= binary.LittleEndian.Uint64(text)
	}
	for _, c := range text {
		all |= uint64(c)
	}
	return all&^lowBits == 0
}
