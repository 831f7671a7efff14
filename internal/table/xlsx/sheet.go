package xlsx

import (
	"bytes"
	"context"
	"errors"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/table/grid"
	"github.com/provq/provq/internal/table/scan"
)

// The size of a sheet.
const (
	maxRows    = 1 << 20
	maxColumns = 1 << 14
)

// CellName returns the name of a cell, such as D17. Rows and columns count from 0.
func CellName(row, column int) string {
	letters := ""
	for n := column + 1; n > 0; n = (n - 1) / 26 {
		letters = string(rune('A'+(n-1)%26)) + letters
	}
	return letters + strconv.Itoa(row+1)
}

// parseCellName is the inverse of CellName. It gives -1 for a part that is missing or beyond any sheet.
func parseCellName(name []byte) (row, column int) {
	for ; len(name) > 0 && 'A' <= name[0] && name[0] <= 'Z' && column <= maxColumns; name = name[1:] {
		column = column*26 + int(name[0]-'A') + 1
	}
	if column > maxColumns {
		column = 0
	}
	// Programs other than Excel write longer sheets.
	row = parseIndex(name)
	if row < 1 || row > 16*maxRows {
		row = 0
	}
	return row - 1, column - 1
}

// parseIndex reads a number of up to nine digits, or gives -1.
func parseIndex(digits []byte) (n int) {
	if len(digits) == 0 || len(digits) > 9 {
		return -1
	}
	for _, c := range digits {
		if c < '0' || c > '9' {
			return -1
		}
		n = n*10 + int(c-'0')
	}
	return n
}

// Reader writes a sheet to a grid, each of its rows as a row, without the empty columns on either side.
type Reader struct {
	// Left is the first column that has a value.
	Left int
	// These are found on the way. Rows count from 0.
	Uncomputed Finding // formulas whose value was not saved
	Hidden     Finding // rows with values
	Merged     []Range
	Trimmed    Finding // texts that lost spaces; this has the place of the last

	book  *Book
	sheet Sheet
	name  string // in messages
	right int    // the column after the last that has a value; 0 while none has
	trim  bool

	// These hold for one pass.
	out         *grid.Writer // nil when the pass only looks for the columns
	row, column int          // of the latest cell
	hidden      bool         // the row is, and is not yet counted
	saved, text []byte
}

// Finding counts some cells or rows, and keeps the place of the first.
type Finding struct{ Count, Row, Column int }

func (f *Finding) add(row, column int) {
	if f.Count == 0 {
		f.Row, f.Column = row, column
	}
	f.Count++
}

// Range is a range of cells such as A2:A5.
type Range struct {
	Name        string
	Top, Bottom int
}

// errEnough ends a pass that has seen its sample.
var errEnough = errors.New("enough rows")

// NewReader reads what a sheet's cells refer to, and its first rows. With trim, text loses the spaces around it.
func (b *Book) NewReader(ctx context.Context, sheet Sheet, name string, trim bool) (*Reader, error) {
	var err error
	b.formats, err = b.readFormats(ctx)
	if err != nil {
		return nil, err
	}
	b.shared, err = b.readSharedTexts(ctx, name)
	if err != nil {
		return nil, err
	}
	r := &Reader{book: b, sheet: sheet, name: name, trim: trim}
	if err := r.pass(ctx, grid.SampleRows); err != nil && !errors.Is(err, errEnough) {
		return nil, err
	}
	return r, nil
}

// Write writes the sheet. After grid.ErrReshaped, it succeeds with a new grid.
func (r *Reader) Write(ctx context.Context, out *grid.Writer) error {
	r.out = out
	if err := r.pass(ctx, -1); err != nil {
		return err
	}
	if r.out == nil {
		return grid.ErrReshaped
	}
	return r.endRow()
}

// Empty reports whether the sheet that was written has no value.
func (r *Reader) Empty() bool { return r.right == 0 }

// pass reads the sheet up to a number of rows, or all if that is negative.
func (r *Reader) pass(ctx context.Context, rows int) error {
	r.row, r.column = -1, -1
	r.Uncomputed, r.Hidden, r.Trimmed = Finding{}, Finding{}, Finding{}
	r.Merged = nil
	inData := false
	return r.book.walk(ctx, r.sheet.part, r.book.begin(ctx, r.name, r.sheet.part), func(t *tags) error {
		switch {
		case inData && t.isStart("c"):
			return r.readCell(t)
		case inData && t.isStart("row"):
			if rows == 0 {
				return errEnough
			}
			rows--
			return r.startRow(t)
		case string(t.name) == "sheetData":
			inData = !t.closes
		case t.isStart("mergeCell"):
			name := t.attribute("ref")
			from, to, _ := strings.Cut(name, ":")
			top, _ := parseCellName([]byte(from))
			bottom, _ := parseCellName([]byte(to))
			r.Merged = append(r.Merged, Range{name, top, bottom})
		}
		return nil
	})
}

func (r *Reader) startRow(t *tags) error {
	row := r.row + 1
	r.hidden = false
	for name, value, rest := cutAttribute(t.attributes); name != nil; name, value, rest = cutAttribute(rest) {
		switch string(name) {
		case "r":
			row, _ = parseCellName(value)
		case "hidden":
			r.hidden = isTrue(value)
		}
	}
	if row <= r.row {
		return damaged("the rows of the sheet %s are out of order after row %d", r.sheet.Name, r.row+1)
	}
	r.row = row
	r.column = -1
	return nil
}

// cell is what the tag of a cell says.
type cell struct {
	column, style int
	kind          byte // the first letter of its type, but for formulaText
}

// The types of cell.
const (
	numberCell  = 'n'
	sharedCell  = 's'
	truthCell   = 'b'
	dateCell    = 'd' // in ISO form
	formulaText = 'f'
)

func (r *Reader) cellOf(t *tags) cell {
	c := cell{column: r.column + 1, kind: numberCell}
	for name, value, rest := cutAttribute(t.attributes); name != nil; name, value, rest = cutAttribute(rest) {
		switch {
		case len(name) != 1 || len(value) == 0:
		case name[0] == 'r':
			_, c.column = parseCellName(value)
		case name[0] == 's':
			c.style = parseIndex(value)
		case name[0] == 't' && string(value) == "str":
			c.kind = formulaText
		case name[0] == 't':
			c.kind = value[0]
		}
	}
	return c
}

func (r *Reader) readCell(t *tags) error {
	c := r.cellOf(t)
	if c.column <= r.column || c.column >= maxColumns || r.row < 0 {
		return damaged("the cells of the sheet %s are out of order in row %d", r.sheet.Name, r.row+1)
	}
	r.column = c.column
	r.saved = r.saved[:0]
	hasFormula, hasValue := false, false
	for !t.isEnd("c") && t.next() {
		switch {
		case t.isStart("v"):
			r.saved = t.text(r.saved[:0])
			hasValue = len(r.saved) > 0 || c.kind == formulaText
		case t.isStart("is"):
			r.saved = t.richText(r.saved[:0])
			c.kind = 'i'
			hasValue = true
		case t.isStart("f"):
			hasFormula = true
		}
	}
	if hasFormula && !hasValue {
		r.Uncomputed.add(r.row, r.column)
	}
	if len(r.saved) == 0 || t.err != nil {
		return t.err
	}
	value, bare, ok := r.value(c)
	if !ok {
		return damaged("the cell %s!%s has no valid value", r.sheet.Name, CellName(r.row, r.column))
	}
	if trimmed := scan.Trim(value); r.trim && len(trimmed) < len(value) {
		r.Trimmed = Finding{r.Trimmed.Count + 1, r.row, r.column}
		value = trimmed
	}
	if len(value) == 0 {
		return nil
	}
	return r.put(value, bare)
}

// value returns the text of the latest cell, and whether that is a number or a truth value.
func (r *Reader) value(c cell) (text []byte, bare, ok bool) {
	switch c.kind {
	case sharedCell:
		shared := r.book.shared
		i := parseIndex(bytes.TrimSpace(r.saved))
		if i < 0 || i+1 >= len(shared.bounds) {
			return nil, false, false
		}
		return shared.all[shared.bounds[i]:shared.bounds[i+1]], false, true
	case truthCell:
		r.text = strconv.AppendBool(r.text[:0], isTrue(bytes.TrimSpace(r.saved)))
		return r.text, true, true
	case formulaText:
		return decodeUnits(r.saved), false, true
	case dateCell:
		return bytes.TrimSuffix(bytes.TrimSuffix(r.saved, []byte("Z")), []byte("T00:00:00")), false, true
	case numberCell:
		saved := bytes.TrimSpace(r.saved)
		if formats := r.book.formats; 0 <= c.style && c.style < len(formats) && formats[c.style] != asNumber {
			r.text, ok = r.book.appendMoment(r.text[:0], saved, formats[c.style])
			if ok {
				return r.text, false, true
			}
		}
		r.text, ok = appendNumber(r.text[:0], saved)
		return r.text, true, ok || len(saved) == 0
	}
	return r.saved, false, true // text within the cell, or an error such as #DIV/0!
}

// put writes the latest cell.
func (r *Reader) put(value []byte, bare bool) error {
	if r.hidden {
		r.Hidden.add(r.row, r.column)
		r.hidden = false
	}
	if r.column < r.Left || r.column >= r.right {
		if r.right == 0 || r.column < r.Left {
			r.Left = r.column
		}
		r.right = max(r.right, r.column+1)
		r.out = nil
	}
	if r.out == nil {
		return nil
	}
	for r.out.Rows() < r.row {
		if err := r.endRow(); err != nil {
			return err
		}
	}
	r.padTo(r.column)
	if bare {
		r.out.Bare(value)
	} else {
		r.out.Text(value)
	}
	return nil
}

func (r *Reader) padTo(column int) {
	for r.out.Column() < column-r.Left {
		r.out.Empty()
	}
}

// endRow gives a row all its cells, unless it is blank.
func (r *Reader) endRow() error {
	if r.out.Column() > 0 {
		r.padTo(r.right)
	}
	return r.out.EndRow()
}
