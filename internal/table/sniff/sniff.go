// Package sniff finds a table's delimiter and header in the first lines of a file.
//
// Find reads those lines once with each likely delimiter (trial.go). Each trial looks for its header
// (header.go) and is scored by how well the rows fit that. The best trial gives the Layout.
package sniff

import (
	"bytes"
	"cmp"
	"errors"
	"strings"
	"unicode/utf8"

	"github.com/provq/provq/internal/table/scan"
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
	if known.Skip != nil && !skipLines(&in, *known.Skip) {
		return Layout{}, scan.ErrMore
	}
	known.Delimiter = cmp.Or(known.Delimiter, separatorLine(&in))
	var best *trial
	var trials []*trial
	for _, delimiter := range candidates(head, known) {
		in.Delimiter = delimiter
		t := try(in, known)
		if t.needsMore {
			return Layout{}, scan.ErrMore
		}
		trials = append(trials, t)
		if best == nil || t.beats(best) {
			best = t
		}
	}
	if len(best.records) == 0 {
		return Layout{}, best.err
	}
	l := best.layout(head, known)
	for _, t := range trials {
		if t != best && t.evenness == 1 && !t.faulty && t.first().line <= best.first().line {
			l.Rival = t.delimiter
		}
		if l.Columns == 1 && t != best && len(t.records) > 0 && t.splitsEvenly() {
			l.Within = t.delimiter
		}
	}
	if l.Columns == 1 && known.Delimiter == 0 {
		in.Delimiter = ' '
		if t := try(in, known); t.plausible() && t.typed() && !best.typed() {
			l.Within = cmp.Or(l.Within, ' ')
		}
	}
	return l, nil
}

// skipLines passes over n lines, and reports whether there was enough data to tell where they end.
func skipLines(in *scan.Reader, n int) bool {
	for ; in.Line < n && in.Pos < len(in.Data); in.Line++ {
		next, ok := scan.LineAfter(in.Data, in.Pos, in.Final)
		if !ok {
			return false
		}
		in.Pos = next
	}
	return true
}

// separatorLine reads the line `sep=;` by which a file tells Excel its delimiter, if there is one.
func separatorLine(in *scan.Reader) byte {
	const key = "sep="
	end, _ := scan.LineAfter(in.Data, in.Pos, true)
	line := bytes.Trim(in.Data[in.Pos:end], "\"\r\n")
	if len(line) <= len(key) || !bytes.EqualFold(line[:len(key)], []byte(key)) {
		return 0
	}
	delimiter := line[len(key)]
	padding := line[len(key)+1:]
	if !CanDelimit(delimiter) || len(bytes.Trim(padding, ",;\t ")) > 0 {
		return 0
	}
	in.Pos = end
	in.Line++
	return delimiter
}

// CanDelimit reports whether c can be a delimiter.
func CanDelimit(c byte) bool { return 0 < c && c < utf8.RuneSelf && c != '"' && c != '\r' && c != '\n' }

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
	first := t.first()
	l := Layout{
		Format:     scan.Format{Delimiter: t.delimiter, Columns: len(first.cells)},
		Header:     first.cells,
		HeaderLine: first.line,
		LineEnd:    lineEnd(head[:first.end]),
		Titles:     t.header,
		Fenced:     t.header > 0 && strings.HasPrefix(t.records[0].cells[0], codeFence),
		Start:      int64(first.end),
		Line:       first.nextLine,
	}
	if known.NoHeader {
		l.Start = int64(first.start)
		l.Line = first.line
		return l
	}
	if t.doubtful > 0 {
		l.Doubtful = t.records[t.doubtful].line
	}
	l.Numeric = looksLikeData(first, t.rows())
	l.Mended = !utf8.Valid(head[first.start:first.end])
	l.Spare = spareFields(t.rows(), l.Columns)
	return l
}

// spareFields counts the delimiters with which some programs end every row of data, but not the
// header or a footer.
func spareFields(rows []record, columns int) int {
	data := rows
	for len(data) > 1 && len(data[len(data)-1].cells) <= columns {
		data = data[:len(data)-1]
	}
	alike := func(r record) bool { return len(r.cells) == len(data[0].cells) && r.used() <= columns }
	if len(data) <= len(rows)/2 || !all(data, alike) {
		return 0
	}
	return max(len(data[0].cells)-columns, 0)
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
