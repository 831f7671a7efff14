// Package sniff finds a table's delimiter and header in the first lines of a file.
package sniff

import (
	"bytes"
	"cmp"
	"errors"
	"strings"
	"unicode/utf8"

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
	Rival  byte // another delimiter that fits as well, or 0
	Within byte // a delimiter at which the one column could be split, or 0

	Header     []string // the first row of the table, even if that is data
	HeaderLine int
	LineEnd    string
	Titles     int   // rows above the table that were found not to be part of it
	Fenced     bool  // the first of them opens a Markdown code block
	Doubtful   int   // the line of a later row that may be the real header, or 0
	Numeric    bool  // the header holds numbers or dates, as data would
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
	var trials []*trial
	for _, in.Delimiter = range candidates(head, known) {
		t := try(in, known)
		if t.short {
			return Layout{}, scan.ErrMore
		}
		if trials = append(trials, t); best == nil || t.beats(best) {
			best = t
		}
	}
	if len(best.records) == 0 {
		return Layout{}, best.err
	}
	l := best.layout(head, known)
	for _, t := range trials {
		if t != best && t.even == 1 && !t.faulty && t.first().line <= best.first().line {
			l.Rival = t.delimiter
		}
		if l.Columns == 1 && t != best && len(t.records) > 0 && t.splits() {
			l.Within = t.delimiter
		}
	}
	if in.Delimiter = ' '; l.Columns == 1 && known.Delimiter == 0 {
		if t := try(in, known); t.plausible() && t.typed() && !best.typed() {
			l.Within = cmp.Or(l.Within, ' ')
		}
	}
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

func (t *trial) layout(head []byte, known Known) Layout {
	first, below := t.first(), t.rows()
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
	if t.doubtful > 0 {
		l.Doubtful = t.records[t.doubtful].line
	}
	l.Numeric, l.Mended = looksLikeData(first, below), !utf8.Valid(head[first.start:first.end])
	// Some programs end every row of data with delimiters, but not the header or a footer.
	for len(below) > 1 && len(below[len(below)-1].cells) <= l.Columns {
		below = below[:len(below)-1]
	}
	if len(below) > len(t.rows())/2 && all(below, func(r record) bool { return len(r.cells) == len(below[0].cells) && used(r) <= l.Columns }) {
		l.Spare = max(len(below[0].cells)-l.Columns, 0)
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
