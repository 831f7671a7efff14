// Package grid writes rows of typed cells as CSV, and remembers what the text does not show: on which
// line each row starts, and which cells were numbers.
package grid

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"sort"

	"github.com/provq/provq/internal/table/scan"
)

// ErrReshaped says that a row had a column which the rows before it did not lead one to expect. The
// table must be written again, with the columns as they are now known.
var ErrReshaped = errors.New("the table has more columns than its first rows")

// SampleRows is how many rows are looked at to expect a table's columns.
const SampleRows = 1000

// Writer writes rows, which count from 0 as its lines do. Text is always in quotes.
type Writer struct {
	w   io.Writer
	buf []byte
	err error // the first failure of w

	row, column int
	breaks      int         // line breaks within cells so far
	jumps       []scan.Jump // the rows that follow such breaks
	ends        []bareEnds  // by column
}

// bareEnds are the rows after the last in which a column had a bare cell, and a number with a fraction or exponent.
type bareEnds struct{ any, fraction int }

const flushSize = 64 << 10

// NewWriter returns a Writer to w.
func NewWriter(w io.Writer) *Writer { return &Writer{w: w, jumps: []scan.Jump{{}}} }

// Empty writes a cell without a value.
func (g *Writer) Empty() {
	if g.column > 0 {
		g.buf = append(g.buf, ',')
	}
	g.column++
}

// Column returns the number of cells that the current row has so far.
func (g *Writer) Column() int { return g.column }

// Bare writes a number or a truth value.
func (g *Writer) Bare(text []byte) {
	for len(g.ends) <= g.column {
		g.ends = append(g.ends, bareEnds{})
	}
	ends := &g.ends[g.column]
	ends.any = g.row + 1
	if slices.ContainsFunc(text, func(c byte) bool { return c == '.' || c == 'e' || c == 'E' }) {
		ends.fraction = g.row + 1
	}
	g.Empty()
	g.buf = append(g.buf, text...)
}

// Text writes any other cell.
func (g *Writer) Text(text []byte) {
	// A row may repeat a long text thousands of times, so this cannot wait for its end.
	if g.err != nil || len(g.buf) >= flushSize && g.Flush() != nil {
		return
	}
	g.Empty()
	g.buf = append(g.buf, '"')
	g.breaks += scan.CountLines(text)
	for {
		before, after, found := bytes.Cut(text, []byte(`"`))
		g.buf = append(append(g.buf, before...), '"')
		if !found {
			return
		}
		g.buf = append(g.buf, '"')
		text = after
	}
}

// EndRow ends the current row.
func (g *Writer) EndRow() error {
	g.buf = append(g.buf, '\n')
	g.row++
	g.column = 0
	if last := g.jumps[len(g.jumps)-1]; last.Line-last.Row != g.breaks {
		g.jumps = append(g.jumps, scan.Jump{Row: g.row, Line: g.row + g.breaks})
	}
	if len(g.buf) < flushSize {
		return g.err
	}
	return g.Flush()
}

// Flush writes what is buffered.
func (g *Writer) Flush() error {
	if g.err == nil {
		_, g.err = g.w.Write(g.buf)
	}
	g.buf = g.buf[:0]
	return g.err
}

// Rows returns the number of rows that have ended.
func (g *Writer) Rows() int { return g.row }

// LineOf returns the line on which a row starts.
func (g *Writer) LineOf(row int) int {
	j := g.jumps[sort.Search(len(g.jumps), func(i int) bool { return g.jumps[i].Row > row })-1]
	return j.Line + row - j.Row
}

// RowAt returns the row to which a line belongs.
func (g *Writer) RowAt(line int) int {
	return sort.Search(line+1, func(row int) bool { return g.LineOf(row) > line }) - 1
}

// HasBare reports whether a column has a number or a truth value in the given row or a later one.
func (g *Writer) HasBare(column, row int) bool {
	return column < len(g.ends) && g.ends[column].any > row
}

// HasFraction is HasBare for the cells that are more than digits. Digits alone mean the same with any decimal mark.
func (g *Writer) HasFraction(column, row int) bool {
	return column < len(g.ends) && g.ends[column].fraction > row
}
