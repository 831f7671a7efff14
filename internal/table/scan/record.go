package scan

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
)

// Limits on what is read.
const (
	MaxField   = 16 << 20 // bytes
	MaxRow     = 256 << 20
	MaxColumns = 1 << 15
)

// ErrMore says that the data ends before a row does.
var ErrMore = errors.New("incomplete row")

// Error is a fault in the data.
type Error struct {
	Line    int // counted from 0 at the start of the data
	Problem string
	Extra   bool // the row has too many fields
	Quoting bool // its quotes are amiss
}

func (e *Error) Error() string { return e.Problem }

// Reader splits data into records a byte at a time. It defines what a file means; the Scanner's
// index is a shortcut for regular rows.
type Reader struct {
	Data      []byte
	Delimiter byte
	Quirks
	Columns int  // of the table, if known; only Quirks.Strays needs it
	Final   bool // the file ends with Data

	Pos, Line int // of the next record
	// Requoted counts the fields, such as `"Big" Joe`, that start with a quote and go on after
	// its partner. They are taken as they stand, quotes and all.
	Requoted int
	Stray    int // counts the records whose quotes were taken for text

	fields [][]byte
}

// Next returns the fields of the next record, which are valid until the next call. A field is either
// unquoted, with any spaces around it, or starts and ends with a quote and doubles those within.
func (r *Reader) Next() ([][]byte, error) {
	if r.Strays {
		return r.nextAmongStrays()
	}
	return r.record()
}

func (r *Reader) record() ([][]byte, error) {
	r.fields = r.fields[:0]
	lineStart := r.Pos
	if r.Gap > 0 {
		r.Pos = r.afterGap(r.Pos)
	}
	for line := r.Line; ; {
		if r.LastAt > 0 && r.Pos == lineStart+r.LastAt {
			rest := r.line(r.Pos)
			r.fields = append(r.fields, Quote(Trim(rest)))
			r.Pos += len(rest)
			break
		}
		field, err := r.field()
		if err != nil {
			return nil, err
		}
		r.fields = append(r.fields, field)
		if len(r.fields) > MaxColumns {
			return nil, &Error{Line: line, Problem: fmt.Sprintf("the row has more than %d fields, the limit", MaxColumns)}
		}
		delimiter := r.delimiterAt(r.Pos)
		r.Pos += delimiter
		if delimiter == 0 || r.Gap > 0 && r.endsLine(r.Pos) {
			break
		}
	}
	next, ok := LineAfter(r.Data, r.Pos, r.Final)
	if !ok {
		return nil, ErrMore
	}
	r.Pos = next
	r.Line++
	return r.fields, nil
}

// field reads up to the next separator or the end of the data.
func (r *Reader) field() ([]byte, error) {
	if r.Quote != 0 || r.NoQuotes || r.Escape != 0 {
		return r.quirkyField()
	}
	start := r.Pos
	switch open := r.skipSpaces(start); {
	case open == len(r.Data):
	case r.Data[open] == '"':
		return r.quoted(open)
	case r.Data[open] == '=' && r.Formulas:
		if field := r.formula(open); field != nil {
			return field, nil
		}
	}
	r.Pos = r.separator(start)
	if r.Pos-start > MaxField {
		return nil, r.tooLong("")
	}
	return r.Data[start:r.Pos], nil
}

func (r *Reader) quoted(open int) ([]byte, error) {
	end, closed := closingQuote(r.Data, open)
	field := r.Data[open:end]
	switch {
	case len(field) > MaxField:
		return nil, r.tooLong("; is a closing quote missing?")
	case !closed:
		return nil, r.unclosed()
	}
	after := r.skipSpaces(end)
	r.Pos = r.separator(after)
	if r.Pos == after {
		r.Line += CountLines(field)
		return field, nil
	}
	if CountLines(field) > 0 || bytes.IndexByte(field, r.Delimiter) >= 0 {
		return nil, r.misquoted()
	}
	if r.Pos-open > MaxField {
		return nil, r.tooLong("")
	}
	r.Requoted++
	return Quote(Trim(r.Data[open:r.Pos])), nil
}

func (r *Reader) unclosed() error {
	if !r.Final {
		return ErrMore
	}
	return &Error{Line: r.Line, Problem: "a quote is opened and never closed", Quoting: true}
}

func (r *Reader) misquoted() error {
	return &Error{Line: r.Line, Problem: `a quote is opened and not closed at the end of a field; within quotes, write a quote as ""`, Quoting: true}
}

var oneQuote, twoQuotes = []byte(`"`), []byte(`""`)

// closingQuote returns the position after the quote that closes the one at open.
func closingQuote(data []byte, open int) (end int, closed bool) {
	for end = open + 1; ; end++ {
		i := bytes.IndexByte(data[end:], '"')
		if i < 0 {
			return len(data), false
		}
		end += i + 1
		if end == len(data) || data[end] != '"' {
			return end, true
		}
	}
}

func (r *Reader) tooLong(hint string) error {
	return &Error{Line: r.Line, Problem: fmt.Sprintf("a field is longer than %d MiB, the limit%s", MaxField>>20, hint)}
}

func (r *Reader) skipSpaces(i int) int {
	for i < len(r.Data) && isSpace(r.Data[i]) && r.Data[i] != r.Delimiter {
		i++
	}
	return i
}

func (r *Reader) separator(from int) int {
	for i, c := range r.Data[from:] {
		if c == r.Delimiter && r.delimiterAt(from+i) > 0 || isLineEnd(c) {
			return from + i
		}
	}
	return len(r.Data)
}

func isSpace(c byte) bool   { return c == ' ' || c == '\t' }
func isLineEnd(c byte) bool { return c == '\n' || c == '\r' }

// LineAfter returns the position after the first line end at or after i, and false when that
// takes more data to tell. A line ends with LF, CR, CRLF, or the CRCRLF of a twice-converted file.
func LineAfter(data []byte, i int, final bool) (int, bool) {
	for i < len(data) && !isLineEnd(data[i]) {
		i++
	}
	switch rest := data[i:]; {
	case len(rest) > 0 && rest[0] == '\n':
		return i + 1, true
	case bytes.HasPrefix(rest, []byte("\r\n")):
		return i + 2, true
	case bytes.HasPrefix(rest, []byte("\r\r\n")):
		return i + 3, true
	case len(rest) < 3 && !final:
		return 0, false
	}
	return min(i+1, len(data)), true
}

// CountLines counts the line ends in text.
func CountLines(text []byte) int {
	if bytes.IndexByte(text, '\r') < 0 {
		return bytes.Count(text, []byte("\n"))
	}
	n := 0
	for i := 0; i < len(text); {
		i, _ = LineAfter(text, i, true)
		if isLineEnd(text[i-1]) {
			n++
		}
	}
	return n
}

// Trim removes the spaces and tabs around a field.
func Trim(field []byte) []byte {
	for len(field) > 0 && isSpace(field[0]) {
		field = field[1:]
	}
	for len(field) > 0 && isSpace(field[len(field)-1]) {
		field = field[:len(field)-1]
	}
	return field
}

// Quote returns the quoted field whose text is given.
func Quote(text []byte) []byte {
	return slices.Concat(oneQuote, bytes.ReplaceAll(text, oneQuote, twoQuotes), oneQuote)
}

// Unquote returns the text of a field and whether it is quoted. It allocates only for a text that
// has quotes in it.
func Unquote(field []byte) (text []byte, quoted bool) {
	if len(field) == 0 || field[0] != '"' {
		return field, false
	}
	text = field[1 : len(field)-1]
	if bytes.IndexByte(text, '"') >= 0 {
		text = bytes.ReplaceAll(text, twoQuotes, oneQuote)
	}
	return text, true
}

// Blank reports whether a record holds nothing but separators and spaces.
func Blank(fields [][]byte) bool {
	for _, f := range fields {
		if len(Trim(f)) > 0 {
			return false
		}
	}
	return true
}
