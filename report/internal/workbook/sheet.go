package workbook

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/scalar"
)

// Sheet is a sheet in the making. It must end before another starts.
type Sheet struct {
	book   *Book
	name   string
	number int

	letters     []string // of each column
	row, column int
	xml         []byte // of the current row
	comments    []comment
}

type comment struct {
	row, column int
	text        string
}

// Column is a column's heading, and the width in characters that its cells need.
type Column struct {
	Name  string
	Width int
}

// AddSheet starts a sheet with a header that stays in view. Its name is changed if Excel would not allow it.
func (b *Book) AddSheet(name string, columns []Column) *Sheet {
	const narrowest, widest, margin = 10, 80, 2
	s := &Sheet{book: b, name: b.sheetName(name), number: len(b.sheets) + 1}
	b.sheets = append(b.sheets, s)
	b.startPart(fmt.Sprintf("xl/worksheets/sheet%d.xml", s.number))
	b.printf(`<worksheet xmlns="%s" xmlns:r="%s"><sheetViews><sheetView workbookViewId="0">`, mainSpace, linkSpace)
	b.printf(`<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>`)
	for i, c := range columns {
		if i == 0 {
			b.printf(`<cols>`)
		}
		width := min(max(c.Width, display.Width(c.Name), narrowest), widest) + margin
		b.printf(`<col min="%d" max="%[1]d" width="%d" customWidth="1"/>`, i+1, width)
		if i == len(columns)-1 {
			b.printf(`</cols>`)
		}
		s.letters = append(s.letters, columnLetters(i))
	}
	b.printf(`<sheetData>`)
	for _, c := range columns {
		s.text(c.Name, headerStyle)
	}
	s.EndRow()
	return s
}

func columnLetters(column int) (letters string) {
	for n := column + 1; n > 0; n = (n - 1) / 26 {
		letters = string(rune('A'+(n-1)%26)) + letters
	}
	return letters
}

// open writes the start of the next cell's tag.
func (s *Sheet) open(style int) {
	s.xml = append(append(s.xml, `<c r="`...), s.letters[s.column]...)
	s.xml = append(strconv.AppendInt(s.xml, int64(s.row+1), 10), '"')
	if style != plainStyle {
		s.xml = append(strconv.AppendInt(append(s.xml, ` s="`...), int64(style), 10), '"')
	}
	s.column++
}

// Text writes the next cell as text.
func (s *Sheet) Text(text string) {
	style := plainStyle
	if first, _ := utf8.DecodeRuneInString(strings.TrimSpace(text)); strings.ContainsRune("=+-@'0123456789", first) {
		style = quotedStyle
	}
	s.text(text, style)
}

func (s *Sheet) text(text string, style int) {
	if kept := fitted(text); kept != text {
		s.book.Cut++
		text = kept
	}
	s.open(style)
	s.xml = appendEscaped(append(s.xml, ` t="inlineStr"><is><t xml:space="preserve">`...), text)
	s.xml = append(s.xml, `</t></is></c>`...)
}

// fitted cuts text to what a cell holds.
func fitted(text string) string {
	units, lastFit := 0, 0
	for at, r := range text {
		if units < MaxText {
			lastFit = at
		}
		units += utf16.RuneLen(r)
	}
	if units <= MaxText {
		return text
	}
	return text[:lastFit] + "…"
}

// appendEscaped writes what XML does not allow as Excel does, as in _x001B_.
func appendEscaped(dst []byte, text string) []byte {
	for at, r := range text {
		switch {
		case r == '<' || r == '>' || r == '&' || r == '"':
			dst = fmt.Appendf(dst, "&#%d;", r)
		case r < ' ' && r != '\t' && r != '\n', r == 0xfffe, r == 0xffff, r == '_' && looksEscaped(text[at:]):
			dst = fmt.Appendf(dst, "_x%04X_", r)
		default:
			dst = utf8.AppendRune(dst, r)
		}
	}
	return dst
}

// looksEscaped reports whether text starts as an escape does. The closing _ may be that of an escape which follows.
func looksEscaped(text string) bool {
	const size = len("_x001B")
	return len(text) > size && text[1] == 'x' && strings.Trim(text[2:size], "0123456789abcdefABCDEF") == ""
}

// Value writes the next cell.
func (s *Sheet) Value(v scalar.Value) {
	switch {
	case !v.Valid:
		s.column++
	case v.Type.Kind == scalar.Text:
		s.Text(v.Text)
	case v.Type.Kind == scalar.Interval:
		s.Text(v.String())
	case v.Type.Kind == scalar.Bool:
		s.open(plainStyle)
		s.xml = append(strconv.AppendInt(append(s.xml, ` t="b"><v>`...), v.Int, 10), `</v></c>`...)
	default:
		s.numeric(v)
	}
}

func (s *Sheet) numeric(v scalar.Value) {
	var buf [40]byte
	number, format, fits := asNumber(buf[:0], v)
	if !fits {
		s.book.AsText++
		s.Text(v.String())
		return
	}
	style := plainStyle
	if format != "" {
		style = s.book.styleOf(format)
	}
	s.open(style)
	s.xml = append(append(append(s.xml, `><v>`...), number...), `</v></c>`...)
}

const (
	significantDigits = 15 // that Excel keeps
	maxDecimals       = 30 // that it shows
	microsPerDay      = float64(24 * time.Hour / time.Microsecond)
)

// asNumber returns a number, date or time as Excel holds it, with its number format, and whether Excel can.
func asNumber(dst []byte, v scalar.Value) (number []byte, format string, fits bool) {
	switch {
	case v.Type.Kind == scalar.Float:
		return strconv.AppendFloat(dst, v.Float, 'g', -1, 64), "", !math.IsInf(v.Float, 0) && !math.IsNaN(v.Float)
	case v.Type.Kind.Exact():
		number = v.Append(dst)
		digits := bytes.Trim(number, "-0.")
		fits = len(digits)-bytes.Count(digits, []byte(".")) <= significantDigits && len(number) <= 2*maxDecimals
		return number, strings.TrimSuffix("0."+strings.Repeat("0", min(v.Type.Scale, maxDecimals)), "."), fits
	case v.Type.Kind == scalar.Time:
		return strconv.AppendFloat(dst, float64(v.Int)/microsPerDay, 'g', -1, 64), clockFormat(v.Int), v.Int%1000 == 0 && float64(v.Int) < microsPerDay
	}
	// Days count from 1900, and are off by one before March of that year.
	const day1970, firstTrueDay, endDay = 25569, 61, 2958466
	days := float64(v.Int) + day1970
	format = "yyyy-mm-dd"
	fits = true
	if v.Type.Kind == scalar.Timestamp {
		days = float64(v.Int)/microsPerDay + day1970
		format += " " + clockFormat(v.Int)
		fits = v.Int%1000 == 0
	}
	return strconv.AppendFloat(dst, days, 'f', -1, 64), format, fits && firstTrueDay <= days && days < endDay
}

func clockFormat(micros int64) string {
	if micros%1_000_000 != 0 {
		return "hh:mm:ss.000"
	}
	return "hh:mm:ss"
}

// Comment gives the cell that was just written a comment.
func (s *Sheet) Comment(text string) {
	s.comments = append(s.comments, comment{s.row, s.column - 1, fitted(text)})
}

// EndRow ends a row.
func (s *Sheet) EndRow() {
	s.row++
	s.book.printf(`<row r="%d">`, s.row)
	s.xml = append(s.xml, `</row>`...)
	s.book.write(s.xml)
	s.xml = s.xml[:0]
	s.column = 0
}

// End ends the sheet.
func (s *Sheet) End() {
	b := s.book
	b.printf(`</sheetData>`)
	if len(s.comments) == 0 {
		b.printf(`</worksheet>`)
		return
	}
	b.printf(`<legacyDrawing r:id="rId1"/></worksheet>`)
	boxes, texts := fmt.Sprintf("drawings/vmlDrawing%d.vml", s.number), fmt.Sprintf("comments%d.xml", s.number)
	b.writeLinks(fmt.Sprintf("xl/worksheets/_rels/sheet%d.xml.rels", s.number), link{"vmlDrawing", "../" + boxes}, link{"comments", "../" + texts})
	b.startPart("xl/" + texts)
	b.printf(`<comments xmlns="%s"><authors><author>provq</author></authors><commentList>`, mainSpace)
	for _, c := range s.comments {
		b.printf(`<comment ref="%s%d" authorId="0"><text><t xml:space="preserve">%s</t></text></comment>`, s.letters[c.column], c.row+1, appendEscaped(nil, c.text))
	}
	b.printf(`</commentList></comments>`)
	b.startPart("xl/" + boxes)
	s.writeBoxes()
}

// writeBoxes draws the box of each comment, without which Excel shows none.
func (s *Sheet) writeBoxes() {
	const (
		idsPerBlock    = 1024
		lineCharacters = 55 // in a box of boxColumns columns
		boxColumns     = 5
		mostLines      = 30
		linePoints     = 15
	)
	b := s.book
	firstID := (b.shapes+1)*idsPerBlock + 1
	var blocks []string
	for range len(s.comments)/idsPerBlock + 1 {
		b.shapes++
		blocks = append(blocks, strconv.Itoa(b.shapes))
	}
	b.printf(`<xml xmlns:v="urn:schemas-microsoft-com:vml" xmlns:o="urn:schemas-microsoft-com:office:office" xmlns:x="urn:schemas-microsoft-com:office:excel">`)
	b.printf(`<o:shapelayout v:ext="edit"><o:idmap v:ext="edit" data="%s"/></o:shapelayout>`, strings.Join(blocks, ","))
	b.printf(`<v:shapetype id="_x0000_t202" coordsize="21600,21600" o:spt="202" path="m,l,21600r21600,l21600,xe">`)
	b.printf(`<v:stroke joinstyle="miter"/><v:path gradientshapeok="t" o:connecttype="rect"/></v:shapetype>`)
	for i, c := range s.comments {
		lines := 1
		for line := range strings.Lines(c.text) {
			lines = min(lines+1+len(line)/lineCharacters, mostLines)
		}
		b.printf(`<v:shape id="_x0000_s%d" type="#_x0000_t202" style="position:absolute;width:320pt;height:%dpt;visibility:hidden" fillcolor="#ffffe1" o:insetmode="auto">`, firstID+i, lines*linePoints)
		b.printf(`<v:fill color2="#ffffe1"/><v:textbox/><x:ClientData ObjectType="Note"><x:MoveWithCells/><x:SizeWithCells/>`)
		b.printf(`<x:Anchor>%d, 10, %d, 5, %d, 10, %d, 5</x:Anchor>`, min(c.column+1, MaxColumns-1), c.row, min(c.column+1+boxColumns, MaxColumns-1), c.row+lines)
		b.printf(`<x:AutoFill>False</x:AutoFill><x:Row>%d</x:Row><x:Column>%d</x:Column></x:ClientData></v:shape>`, c.row, c.column)
	}
	b.printf(`</xml>`)
}
