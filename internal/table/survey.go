package table

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"
	"unicode/utf8"

	"github.com/provq/provq/internal/table/input"
	"github.com/provq/provq/internal/table/scan"
)

// survey is what a pass learns about a file's rows, whichever columns it converts. Lines count from
// 0 at the start of the file.
type survey struct {
	offset      int64 // at which the next row starts
	rows, lines int
	jumps       []scan.Jump

	blank, short, requoted scan.Tally
	undecoded              scan.Tally // of chunks that have bytes which their encoding does not allow
	strict                 bool       // such bytes are an error
	total                  string     // the label of the last row, if that looks like a total
}

func newSurvey(f *File) survey {
	s := survey{offset: f.layout.Start, lines: f.layout.Line, jumps: []scan.Jump{{Line: f.layout.Line}}}
	s.strict = f.options.Encoding != "" && f.input.Encoding == input.UTF8
	if f.layout.Mended {
		s.undecoded.Add(1, f.layout.HeaderLine)
	}
	return s
}

// chunkText is a chunk's rows and what else the survey wants to know of it.
type chunkText struct {
	*scan.Rows
	undecoded scan.Tally
	total     string
}

func inspect(rows *scan.Rows, data []byte, f *File) chunkText {
	text := chunkText{Rows: rows, total: totalLabel(rows, len(f.names))}
	bad := -1
	switch {
	case rows.ASCII:
	case f.input.Encoding != input.UTF8:
		bad = bytes.Index(data, []byte("\ufffd"))
	case !utf8.Valid(data):
		bad = firstInvalid(data)
	}
	if bad >= 0 {
		text.undecoded.Add(1, scan.CountLines(data[:bad]))
	}
	return text
}

func firstInvalid(data []byte) int {
	for at := 0; ; {
		r, size := utf8.DecodeRune(data[at:])
		if r == utf8.RuneError && size <= 1 {
			return at
		}
		at += size
	}
}

var totalWords = []string{"total", "totals", "subtotal", "sum", "gesamt", "summe", "totaal", "totale", "totalt", "итого", "合计", "合計"}

// totalLabel returns the first text of the last row if that is a word such as "Total".
func totalLabel(rows *scan.Rows, columns int) string {
	for c := 0; c < columns && rows.N > 0 && columns > 1; c++ {
		cells := rows.Column(c)
		text, _ := scan.Unquote(cells.At(rows.N - 1))
		if text = scan.Trim(text); len(text) == 0 {
			continue
		}
		word := strings.ToLower(string(text[:min(len(text), 40)]))
		word, _, _ = strings.Cut(strings.TrimPrefix(word, "grand "), " (")
		if slices.Contains(totalWords, strings.TrimRight(word, ":")) {
			return string(text)
		}
		break
	}
	return ""
}

// add takes in the next chunk.
func (s *survey) add(text chunkText) error {
	if s.rows+text.N > math.MaxInt32 {
		return fmt.Errorf("it has more than %d rows, the limit", math.MaxInt32)
	}
	s.jump(s.rows, s.lines)
	for _, j := range text.Jumps {
		s.jump(s.rows+j.Row, s.lines+j.Line)
	}
	s.blank.Add(text.Blank.Count, s.lines+text.Blank.Line)
	s.short.Add(text.Short.Count, s.lines+text.Short.Line)
	s.requoted.Add(text.Requoted.Count, s.lines+text.Requoted.Line)
	s.undecoded.Add(text.undecoded.Count, s.lines+text.undecoded.Line)
	if s.strict && s.undecoded.Count > 0 {
		return &scan.Error{Line: s.undecoded.Line, Problem: "this is not UTF-8; name another encoding with --encoding"}
	}
	if text.N > 0 {
		s.total = text.total
	}
	s.offset, s.rows, s.lines = s.offset+int64(text.Bytes), s.rows+text.N, s.lines+text.Lines
	return nil
}

// jump records on which line a row starts. The last word on a row holds.
func (s *survey) jump(row, line int) {
	if last := s.jumps[len(s.jumps)-1]; last.Line+row-last.Row != line {
		s.jumps = append(s.jumps, scan.Jump{Row: row, Line: line})
	}
}

func (s *survey) line(row int) int {
	j := s.jumps[sort.Search(len(s.jumps), func(i int) bool { return s.jumps[i].Row > row })-1]
	return j.Line + row - j.Row
}
