package scan

import (
	"bytes"
	"errors"
	"slices"
)

// Quirks are the ways in which a file departs from plain CSV. A Reader turns each field into the plain form.
type Quirks struct {
	More     string // the rest of a delimiter of several bytes
	Quote    byte   // if it is not "
	NoQuotes bool
	Escape   byte // within quotes, it makes a quote or itself part of the text
	// EscapesAll lets Escape do so outside quotes too, and for a delimiter or a line end.
	EscapesAll bool

	// Gap, if not 0, says that columns are aligned, with at least this many spaces between them.
	Gap int
	// LastAt, if not 0, is the place in a line at which the last of them starts. It may hold spaces.
	LastAt int

	Comment  string // starts a line that is no row
	Formulas bool   // ="0013" is a field in quotes
	// Strays says that a quote which does not close within a line of full width is text, as it often is
	// between tabs.
	Strays bool
}

// indexable reports whether the index finds the fields of regular rows.
func (q Quirks) indexable() bool {
	return q.More == "" && q.Quote == 0 && !q.NoQuotes && q.Escape == 0 && q.Gap == 0
}

// Separator returns the whole delimiter.
func (f Format) Separator() string { return string([]byte{f.Delimiter}) + f.More }

// Reader returns a reader of data in the format.
func (f Format) Reader(data []byte, final bool) Reader {
	return Reader{Data: data, Delimiter: f.Delimiter, Quirks: f.Quirks, Columns: f.Columns, Final: final}
}

// delimiterAt returns the length of the delimiter at position i, or 0.
func (r *Reader) delimiterAt(i int) int {
	switch {
	case i == len(r.Data) || r.Data[i] != r.Delimiter:
		return 0
	case r.Gap > 0:
		if end := r.afterGap(i); end-i >= r.Gap || r.endsLine(end) {
			return end - i
		}
		return 0
	case r.More == "" || bytes.HasPrefix(r.Data[i+1:], []byte(r.More)):
		return 1 + len(r.More)
	}
	return 0
}

func (r *Reader) afterGap(i int) int {
	for i < len(r.Data) && isSpace(r.Data[i]) {
		i++
	}
	return i
}

func (r *Reader) endsLine(i int) bool { return i == len(r.Data) || isLineEnd(r.Data[i]) }

// line returns the rest of the line at position i, without its end.
func (r *Reader) line(i int) []byte {
	rest := r.Data[i:]
	if n := bytes.IndexAny(rest, "\r\n"); n >= 0 {
		return rest[:n]
	}
	return rest
}

// AtComment reports whether the next line is a comment.
func (r *Reader) AtComment() bool {
	return r.Comment != "" && bytes.HasPrefix(r.Data[r.Pos:], []byte(r.Comment))
}

// SkipLine passes over the next line, whatever quotes it has. The error is ErrMore if it is incomplete.
func (r *Reader) SkipLine() error {
	next, ok := LineAfter(r.Data, r.Pos, r.Final)
	if !ok {
		return ErrMore
	}
	r.Pos = next
	r.Line++
	return nil
}

// nextAmongStrays is Next for a file in which a quote may be text.
func (r *Reader) nextAmongStrays() ([][]byte, error) {
	line := r.line(r.Pos)
	if bytes.IndexByte(line, '"') < 0 || !r.fullWidth(line) {
		return r.record()
	}
	alone := Reader{Data: line, Delimiter: r.Delimiter, Final: true}
	if _, err := alone.record(); err == nil {
		return r.record()
	}
	next, ok := LineAfter(r.Data, r.Pos, r.Final)
	if ok {
		_, ok = LineAfter(r.Data, next, r.Final)
	}
	if !ok {
		return nil, ErrMore
	}
	start := *r
	if !r.fullWidth(r.line(next)) { // the quotes may hold a line break
		fields, err := r.record()
		if _, faulty := errors.AsType[*Error](err); !faulty {
			return fields, err
		}
	}
	*r = start
	r.Stray++
	r.NoQuotes = true
	defer func() { r.NoQuotes = false }()
	return r.record()
}

func (r *Reader) fullWidth(line []byte) bool {
	return r.Columns > 1 && bytes.Count(line, []byte{r.Delimiter}) == r.Columns-1
}

// quirkyField is field for a file whose quotes are not the usual ones.
func (r *Reader) quirkyField() ([]byte, error) {
	quote := r.Quote
	if quote == 0 {
		quote = '"'
	}
	if open := r.skipSpaces(r.Pos); !r.NoQuotes && open < len(r.Data) && r.Data[open] == quote {
		return r.quirkyQuoted(open, quote)
	}
	var text []byte
	for start := r.Pos; !r.endsLine(r.Pos) && r.delimiterAt(r.Pos) == 0; r.Pos++ {
		if r.EscapesAll && r.escapes(r.Pos, quote, r.Delimiter, '\n') {
			r.Pos++
		}
		if r.Pos-start > MaxField {
			return nil, r.tooLong("")
		}
		text = append(text, r.Data[r.Pos])
	}
	r.Line += CountLines(text)
	if bytes.HasPrefix(Trim(text), oneQuote) {
		return Quote(Trim(text)), nil
	}
	return text, nil
}

// escapes reports whether the escape character is at position i, before itself or one of the given bytes.
func (r *Reader) escapes(i int, before ...byte) bool {
	return r.Escape != 0 && r.Data[i] == r.Escape && i+1 < len(r.Data) && (r.Data[i+1] == r.Escape || slices.Contains(before, r.Data[i+1]))
}

// quirkyQuoted reads a field in quotes. One that does not end the field is part of it, as in 'O'Brien'.
func (r *Reader) quirkyQuoted(open int, quote byte) ([]byte, error) {
	var text []byte
	inner := false
	for i := open + 1; i < len(r.Data); i++ {
		c := r.Data[i]
		switch {
		case len(text) > MaxField:
			return nil, r.tooLong("; is a closing quote missing?")
		case r.escapes(i, quote) || c == quote && i+1 < len(r.Data) && r.Data[i+1] == quote:
			i++
		case c == quote:
			if after := r.skipSpaces(i + 1); r.endsLine(after) || r.delimiterAt(after) > 0 {
				r.Pos = after
				r.Line += CountLines(text)
				return Quote(text), nil
			}
			inner = true
		case inner && isLineEnd(c):
			return nil, r.misquoted()
		}
		text = append(text, r.Data[i])
	}
	return nil, r.unclosed()
}

// formula reads ="0013", by which a file keeps a spreadsheet from taking text for a number. It returns
// nil if the field at position i is another.
func (r *Reader) formula(i int) []byte {
	inner, ok := bytes.CutPrefix(r.Data[i:], []byte(`="`))
	if !ok {
		return nil
	}
	n := bytes.IndexAny(inner, "\"\r\n")
	end := i + len(`=""`) + n
	if n < 0 || inner[n] != '"' || !r.endsLine(end) && r.delimiterAt(end) == 0 {
		return nil
	}
	r.Pos = end
	return r.Data[i:end]
}

// CutFormula returns the text of ="0013", and whether text has that form.
func CutFormula(text []byte) ([]byte, bool) {
	if len(text) < len(`=""`) || text[0] != '=' || text[1] != '"' || bytes.IndexByte(text[2:], '"') != len(text)-len(`=""`) {
		return text, false
	}
	return text[2 : len(text)-1], true
}
