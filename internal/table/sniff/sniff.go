// Package sniff finds a table's delimiter and header in the first lines of a file.
package sniff

import (
	"bytes"
	"errors"
	"strings"
	"unicode/utf8"

	"github.com/provq/provq/internal/table/input"
	"github.com/provq/provq/internal/table/scan"
	"github.com/provq/provq/internal/table/spell"
)

// Known is what the user has said about a file.
type Known struct {
	Delimiter    byte // 0 if not known
	Skip         *int
	NoHeader     bool
	DecimalComma bool
}

// Layout is where a file's table is and how its rows are split. Lines count from 0.
type Layout struct {
	scan.Format
	Rival byte // another delimiter that fits as well, or 0

	Header     []string // the first row of the table, even if that is data
	HeaderLine int
	LineEnd    string
	Titles     int   // rows above the table that were found not to be part of it
	Fenced     bool  // the first of them opens a Markdown code block
	Numeric    bool  // the header holds only numbers and dates, as data would
	Mended     bool  // the header is not UTF-8, and was read as Windows-1252
	Start      int64 // of the data
	Line       int   // of the data
}

// ErrEmpty says that a file has no table in it.
var ErrEmpty = errors.New("it is empty")

// Find examines the start of a file, which is all of it if final. The error is scan.ErrMore when
// head is too short.
func Find(head []byte, final bool, known Known) (Layout, error) {
	in := scan.Reader{Data: head, Final: final}
	if known.Skip != nil {
		for ; in.Line < *known.Skip && in.Pos < len(head); in.Line++ {
			var ok bool
			if in.Pos, ok = scan.LineAfter(head, in.Pos, final); !ok {
				return Layout{}, scan.ErrMore
			}
		}
	}
	if declared := separatorLine(&in); known.Delimiter == 0 {
		known.Delimiter = declared
	}
	var best *trial
	var rival byte
	for _, in.Delimiter = range candidates(head, known) {
		t := try(in, known)
		switch {
		case t.short:
			return Layout{}, scan.ErrMore
		case best == nil || t.better(best):
			best, rival = t, 0
		case t.fit == 1 && !best.better(t):
			rival = t.delimiter
		}
	}
	if len(best.records) == 0 {
		return Layout{}, best.err
	}
	l := best.layout(head, known)
	l.Rival = rival
	return l, nil
}

// separatorLine reads the line `sep=;` by which a file tells Excel its delimiter, if there is one.
func separatorLine(in *scan.Reader) byte {
	end, _ := scan.LineAfter(in.Data, in.Pos, true)
	line := bytes.Trim(in.Data[in.Pos:end], "\"\r\n")
	if len(line) < 5 || !bytes.EqualFold(line[:4], []byte("sep=")) || !CanDelimit(line[4]) || len(bytes.Trim(line[5:], ",;\t ")) > 0 {
		return 0
	}
	in.Pos, in.Line = end, in.Line+1
	return line[4]
}

// CanDelimit reports whether c can be a delimiter.
func CanDelimit(c byte) bool { return 0 < c && c < 0x80 && c != '"' && c != '\r' && c != '\n' }

// candidates lists delimiters so that of two that fit equally well, the first is the less likely to
// be part of the text.
func candidates(head []byte, known Known) []byte {
	if known.Delimiter != 0 {
		return []byte{known.Delimiter}
	}
	var list []byte
	for _, c := range []byte("\t;|,") {
		if c == ',' || c == ';' && known.DecimalComma || bytes.IndexByte(head, c) >= 0 {
			list = append(list, c)
		}
	}
	return list
}

const sampleRecords = 100

// record is a row that is not blank.
type record struct {
	cells          []string
	filled         int  // cells that are not empty
	spaced         bool // a delimiter is followed by a space, as in prose
	afterBlank     bool
	start, end     int
	line, nextLine int
}

// trial is the start of a file as read with one delimiter.
type trial struct {
	delimiter byte
	records   []record
	err       error // what ended the records early
	short     bool  // more data is needed to judge
	header    int
	fit       float64 // the share of rows as wide as the header; about 0 for one column
}

func try(in scan.Reader, known Known) *trial {
	t := &trial{delimiter: in.Delimiter, err: ErrEmpty}
	faulty := t.read(&in)
	if len(t.records) == 0 {
		t.fit = -1
		return t
	}
	if known.Skip == nil {
		t.header = findHeader(t.records, known.NoHeader)
	}
	rows := t.records[t.header:]
	width := len(rows[0].cells)
	if width == 1 {
		// One column is read as comma-separated, unless its commas are known to be decimal marks.
		if t.delimiter == ',' && !known.DecimalComma || t.delimiter == ';' && known.DecimalComma {
			t.fit = 1e-6
		}
		return t
	}
	for _, r := range rows {
		switch {
		case len(r.cells) == width || len(r.cells) == width+1 && r.cells[width] == "":
			t.fit++
		case 1 < len(r.cells) && len(r.cells) < width:
			t.fit += 0.75
		}
	}
	if t.fit /= float64(len(rows)); faulty {
		t.fit /= 2
	}
	return t
}

// read collects the first records, and reports whether a fault ended them.
func (t *trial) read(in *scan.Reader) (faulty bool) {
	for afterBlank := false; len(t.records) < sampleRecords && (in.Pos < len(in.Data) || !in.Final); {
		r := record{start: in.Pos, line: in.Line, afterBlank: afterBlank}
		fields, err := in.Next()
		if errors.Is(err, scan.ErrMore) {
			t.short = len(t.records) < 3
			return false
		} else if err != nil {
			t.err = err
			return true
		}
		if afterBlank = scan.Blank(fields); afterBlank {
			continue
		}
		r.end, r.nextLine, r.cells = in.Pos, in.Line, make([]string, len(fields))
		for i, f := range fields {
			text, _ := scan.Unquote(f)
			if r.cells[i] = strings.TrimSpace(string(input.Normalize(text))); r.cells[i] != "" {
				r.filled++
			}
			r.spaced = r.spaced || i > 0 && len(f) > 0 && f[0] == ' '
		}
		t.records = append(t.records, r)
	}
	return false
}

func (t *trial) better(u *trial) bool { return t.fit > u.fit || t.fit == u.fit && t.header < u.header }

func (t *trial) layout(head []byte, known Known) Layout {
	first, below := t.records[t.header], t.records[t.header+1:]
	l := Layout{
		Format: scan.Format{Delimiter: t.delimiter, Columns: len(first.cells)},
		Header: first.cells, HeaderLine: first.line, LineEnd: lineEnd(head[:first.end]),
		Titles: t.header, Fenced: t.header > 0 && strings.HasPrefix(t.records[0].cells[0], "```"),
		Start: int64(first.end), Line: first.nextLine,
	}
	if known.NoHeader {
		l.Start, l.Line = int64(first.start), first.line
		return l
	}
	l.Numeric, l.Mended = all(first.cells, isValue), !utf8.Valid(head[first.start:first.end])
	// Some programs end every row of data with a delimiter, but not the header.
	if len(below) > 0 && all(below, func(r record) bool { return len(r.cells) == l.Columns+1 && r.cells[l.Columns] == "" }) {
		l.Spare++
	}
	return l
}

func lineEnd(line []byte) string {
	switch {
	case bytes.HasSuffix(line, []byte("\r\n")):
		return "CRLF"
	case bytes.HasSuffix(line, []byte("\r")):
		return "CR"
	}
	return "LF"
}

func isValue(cell string) bool { return spell.IsValue([]byte(cell)) }

func all[T any](list []T, test func(T) bool) bool {
	for _, x := range list {
		if !test(x) {
			return false
		}
	}
	return true
}
