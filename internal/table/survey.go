package table

import (
	"bytes"
	"fmt"
	"math"
	"sort"
	"unicode/utf8"

	"github.com/provq/provq/internal/table/input"
	"github.com/provq/provq/internal/table/scan"
	"github.com/provq/provq/internal/table/spell"
)

// survey is what a pass learns about a file's rows, whichever columns it converts. Lines count from
// 0 at the start of the file.
type survey struct {
	offset      int64 // at which the next row starts
	rows, lines int
	jumps       []scan.Jump
	marks       []mark // of each chunk that has a row

	blank, short, requoted   scan.Tally
	comments, headers, stray scan.Tally
	undecoded                scan.Tally // of chunks that have bytes which their encoding does not allow
	strict                   bool       // such bytes are an error
	guesses                  bool       // whether such bytes are examined for their encoding
	likelier                 string     // an encoding that reads the first such bytes better than Windows-1252
	last                     lastRow
	swallowing               spell.Cell // the first field whose quotes may be strays
}

func newSurvey(f *csvFile) survey {
	s := survey{offset: f.layout.Start, lines: f.layout.Line, jumps: []scan.Jump{{Line: f.layout.Line}}}
	s.strict = f.options.Encoding != "" && f.input.Encoding == input.UTF8
	s.guesses = f.input.Encoding == input.UTF8 && !f.input.Examined && !f.options.firstRules
	if f.layout.Mended {
		s.undecoded.Add(1, f.layout.HeaderLine)
	}
	return s
}

// chunkText is a chunk's rows and what else the survey wants to know of it.
type chunkText struct {
	*scan.Rows
	undecoded   scan.Tally
	undecodable []byte // the text from the first of those on
	last        lastRow
	swallowing  spell.Cell
}

func inspect(rows *scan.Rows, data []byte, f *csvFile) chunkText {
	text := chunkText{Rows: rows, last: findLastRow(rows, len(f.names))}
	if f.rendering == nil {
		text.swallowing = swallowing(rows, f.layout.Format)
	}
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
		text.undecodable = data[bytes.LastIndexAny(data[:bad], "\r\n")+1:]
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

// add takes in the next chunk.
func (s *survey) add(text chunkText) error {
	if s.rows+text.N > math.MaxInt32 {
		return fmt.Errorf("it has more than %d rows, the limit", math.MaxInt32)
	}
	if text.N > 0 {
		s.marks = append(s.marks, mark{s.rows, s.offset})
	}
	s.jump(s.rows, s.lines)
	for _, j := range text.Jumps {
		s.jump(s.rows+j.Row, s.lines+j.Line)
	}
	s.blank.Add(text.Blank.Count, s.lines+text.Blank.Line)
	s.short.Add(text.Short.Count, s.lines+text.Short.Line)
	s.requoted.Add(text.Requoted.Count, s.lines+text.Requoted.Line)
	s.comments.Add(text.Comments.Count, s.lines+text.Comments.Line)
	s.headers.Add(text.Headers.Count, s.lines+text.Headers.Line)
	s.stray.Add(text.Stray.Count, s.lines+text.Stray.Line)
	if s.undecoded.Count == 0 && text.undecoded.Count > 0 && s.guesses {
		s.likelier = input.Guess(text.undecodable)
	}
	s.undecoded.Add(text.undecoded.Count, s.lines+text.undecoded.Line)
	if s.strict && s.undecoded.Count > 0 {
		return &scan.Error{Line: s.undecoded.Line, Problem: "this is not UTF-8; name another encoding with --encoding"}
	}
	if text.last.found {
		s.last = text.last
		s.last.row += s.rows
	}
	if !s.swallowing.Found() {
		s.swallowing = spell.Cell{Row: s.rows + text.swallowing.Row, Text: text.swallowing.Text}
	}
	s.offset += int64(text.Bytes)
	s.rows += text.N
	s.lines += text.Lines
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
