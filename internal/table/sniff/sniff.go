// Package sniff finds a table's delimiter and header in the first lines of a file.
//
// Find reads those lines once with each likely delimiter (trial.go). Each trial looks for its header
// (header.go) and is scored by how well the rows fit that. The best trial gives the Layout.
// Further rules look for other ways to quote and delimit (quirks.go), and for rows that are no data
// (subhead.go, footer.go). Each is a function that states its own evidence, in a list of its kind.
package sniff

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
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

	scan.Quirks
	QuoteGiven, EscapeGiven bool // even if they are the usual ones

	NoComments bool
	NoQuirks   bool // none is looked for
	AllRows    bool // every row below the header is data
	// FirstRules leaves out the rules for headers that the first release did not have.
	FirstRules bool
}

// Layout is where a file's table is and how its rows are split. Lines count from 0.
type Layout struct {
	scan.Format
	Rival  byte // another delimiter that fits as well, or 0
	Within byte // a delimiter at which the one column could be split, or 0

	Header     []string // the first row of the table, even if that is data
	HeaderLine int
	LineEnd    string
	Titles     int  // rows above the table that were found not to be part of it
	Fenced     bool // the first of them opens a Markdown code block
	Doubtful   int  // the line of a later row that may be the real header, or 0
	Numeric    bool // the header holds numbers or dates, as data would
	Mended     bool // the header is not UTF-8, and was read as Windows-1252
	RowNames   bool // the header has no name for the first column, as R writes it
	Headless   bool // the only row was found to be data
	Subheads   []Subhead
	Start      int64 // of the data
	Line       int   // of the data

	origin     int64 // of the offsets in records
	first      record
	headerText string   // first, as the file spells it
	rows       []record // the first of the data
}

// ErrEmpty says that a file has no table in it.
var ErrEmpty = errors.New("it is empty")

// Find examines the start of a file, which is all of it if final. The error is scan.ErrMore when
// head is too short.
func Find(head []byte, final bool, known Known) (Layout, error) {
	found := newAttempt(head, final, known)
	for i := 0; i < len(quirkRules) && !known.NoQuirks && !errors.Is(found.err, scan.ErrMore); i++ {
		if better := quirkRules[i](found, head, final); better != nil {
			found = better
			break
		}
	}
	l := found.layout
	if found.err == nil && !known.AllRows {
		l.Asides = l.asides()
		l.Hashes = l.Hashes && !known.NoComments
	}
	return l, found.err
}

// MoveBy says that what Find examined starts so far into the file.
func (l *Layout) MoveBy(offset int64) {
	l.Start += offset
	l.origin += offset
}

// findTable finds the delimiter and the header, given how the file quotes.
func findTable(head []byte, final bool, known Known) (Layout, error) {
	in := scan.Reader{Data: head, Quirks: known.Quirks, Final: final}
	in.Formulas = !known.NoQuirks
	if known.Skip != nil && !skipLines(&in, *known.Skip) {
		return Layout{}, scan.ErrMore
	}
	known.Delimiter = cmp.Or(known.Delimiter, separatorLine(&in))
	var best *trial
	var trials []*trial
	for _, delimiter := range candidates(head, known) {
		in.Delimiter = delimiter
		in.Strays = delimiter == '\t' && !known.NoQuirks && !known.QuoteGiven && in.More == "" && in.Quote == 0 && in.Escape == 0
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
		in.Strays = false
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
	if !canDelimit(delimiter) || len(bytes.Trim(padding, ",;\t ")) > 0 {
		return 0
	}
	in.Pos = end
	in.Line++
	return delimiter
}

func canDelimit(c byte) bool { return 0 < c && c < utf8.RuneSelf && c != '"' && c != '\r' && c != '\n' }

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
		Format:     scan.Format{Delimiter: t.delimiter, Columns: len(first.cells), Quirks: t.quirks},
		Header:     first.cells,
		HeaderLine: first.line,
		LineEnd:    lineEnd(head[:first.end]),
		Titles:     t.header,
		Fenced:     t.header > 0 && strings.HasPrefix(t.records[0].cells[0], codeFence),
		Start:      int64(first.end),
		Line:       first.nextLine,
		RowNames:   t.rowNames,
		first:      first,
		headerText: strings.TrimRight(string(head[first.start:first.end]), "\r\n"),
		rows:       t.rows(),
	}
	l.Headless = !known.FirstRules && !known.NoHeader && known.Skip == nil && len(t.records) == 1 && !t.faulty && isLoneData(first)
	if known.NoHeader || l.Headless {
		l.rows = t.records[t.header:]
		l.Start = int64(first.start)
		l.Line = first.line
		return l
	}
	if t.doubtful > 0 {
		l.Doubtful = t.records[t.doubtful].line
	}
	l.Numeric = looksLikeData(first, t.rows()) || !known.FirstRules && slices.ContainsFunc(first.cells, isMoney) && !headsAnyValues(first, t.rows())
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
