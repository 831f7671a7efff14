package table

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/internal/table/input"
	"github.com/provq/provq/internal/table/scan"
	"github.com/provq/provq/internal/table/sniff"
	"github.com/provq/provq/internal/table/spell"
)

// csvFile is a File of delimited text.
type csvFile struct {
	rendering *rendering // nil unless the text was made from another format

	source  Source
	options Options
	input   *input.Input
	layout  sniff.Layout
	end     int64 // of the data
	names   []string
	rules   []spell.Rules
	cleaner cleaner
	sample  *scan.Rows // the first rows, from which loading takes its first guesses
	footer  sniff.Footer
	opening []Note

	decimalCommas func() bool // hasDecimalCommas, worked out once

	habitsOnce    sync.Once // guards what sampleHabits gives
	habits        spell.Habits
	doubtfulDates []int

	chunkSize int
	loading   chan struct{} // holds a token while a Load runs

	wantsTexts atomic.Bool
	texts      atomic.Pointer[rowTexts] // nil until a pass has gathered them

	mu     sync.Mutex
	survey *survey // nil until the file has been read through
	fields []field
}

const (
	// chunkSize is small enough that a chunk and its index stay in a core's own cache.
	chunkSize  = 256 << 10
	sampleSize = 128 << 10
)

// openText finds the dialect and header of a decoded input. The rendering is nil for a file that came as text.
func openText(ctx context.Context, source Source, options Options, in *input.Input, r *rendering) (*csvFile, error) {
	f := &csvFile{rendering: r, source: source, options: options, input: in, chunkSize: chunkSize, loading: make(chan struct{}, 1)}
	f.decimalCommas = sync.OnceValue(f.hasDecimalCommas)
	if err := f.input.Read(func(r io.ReaderAt) error { return f.examine(ctx, r) }); err != nil {
		return nil, f.explain(ctx, err)
	}
	f.noteLayout()
	f.nameColumns()
	var err error
	f.rules, err = options.rules(source.Name, f.names)
	if err != nil {
		return nil, err
	}
	f.markColumns()
	f.fields = make([]field, len(f.names))
	return f, nil
}

// examine finds the layout, reading more of the file for as long as that needs more.
func (f *csvFile) examine(ctx context.Context, r io.ReaderAt) error {
	known := f.options.known()
	known.NoQuirks = f.options.firstRules || f.rendering != nil
	known.AllRows = f.allRows()
	start := f.input.Start
	if err := f.cutEnd(r, "\x1a"); err != nil { // the end-of-file mark of DOS
		return err
	}
	for size := int64(sampleSize); size <= 2*int64(maxRow); size *= 4 {
		if err := limit.Reserve(ctx, min(size, f.end)); err != nil {
			return err
		}
		n := min(size, f.end-start)
		head := make([]byte, n, n+scan.Padding)
		err := input.ReadFull(r, head, start)
		if err == nil {
			f.layout, err = sniff.Find(head, start+n == f.end, known)
		}
		if errors.Is(err, scan.ErrMore) {
			continue
		}
		if err == nil && f.layout.Fenced {
			err = f.cutEnd(r, "\n```")
		}
		if err == nil {
			f.layout.MoveBy(start)
			f.options.NoHeader = f.options.NoHeader || f.layout.Headless
			err = f.cutFooter(ctx, r)
		}
		if err == nil {
			f.takeSample(ctx, head[f.layout.Start-start:max(min(n, f.end-start), f.layout.Start-start)])
		}
		return err
	}
	return longRow()
}

// maxRow is a variable so that tests can reach it.
var maxRow = scan.MaxRow

func longRow() error {
	return &scan.Error{Problem: fmt.Sprintf("a row is longer than %d MiB, the limit", maxRow>>20)}
}

// cutEnd makes the data end before a closing mark, if the file has it.
func (f *csvFile) cutEnd(r io.ReaderAt, mark string) error {
	f.end = f.input.Size()
	tail := make([]byte, min(f.end-f.input.Start, 32))
	if err := input.ReadFull(r, tail, f.end-int64(len(tail))); err != nil {
		return err
	}
	if kept, ok := bytes.CutSuffix(bytes.TrimRight(tail, "\r\n"), []byte(mark)); ok {
		f.end -= int64(len(tail) - len(kept))
	}
	return nil
}

// takeSample scans the start of the data, and settles what depends on its cells. A fault in it is
// left for Load to report.
func (f *csvFile) takeSample(ctx context.Context, data []byte) {
	whole := f.layout.Start+int64(len(data)) >= f.end
	scanner := scan.Scanner{Format: f.layout.Format}
	f.sample = new(scan.Rows)
	for stop := len(data); stop > 0; stop /= 2 {
		if stop == len(data) && !whole {
			stop -= stop / 8
		}
		if rows, err := scanner.Scan(ctx, data, stop, whole); err == nil {
			f.sample = rows
			break
		}
	}
	// Spreadsheets save columns that once held something. They are dropped only if all rows were seen.
	if whole && f.sample.Bytes == len(data) && f.sample.N > 0 && !f.options.NoHeader {
		f.dropEmptyColumns()
	}
	keep := f.options.Spaces == "keep" || f.options.Spaces == "" && sniff.SpacesAreData(f.sample, f.layout.Format)
	f.cleaner = newCleaner(f.options.Nulls, keep)
	f.cleaner.firstRules = f.options.firstRules
	f.cleaner.verbatim = f.rendering != nil
}

// markColumns adds to the rules what the file says of each column's cells: whether they are marked as
// text, or as numbers.
func (f *csvFile) markColumns() {
	for c := range f.rules {
		rules := &f.rules[c]
		if f.rendering != nil {
			cells := f.rendering.grid
			first := cells.RowAt(f.layout.Line)
			rules.Typed = cells.HasFraction(c, first)
			rules.Strings = !cells.HasBare(c, first)
		} else if cells := f.sample.Column(c); cells.N > 0 && !rules.FirstRules {
			first, _ := scan.Unquote(cells.At(0))
			_, rules.Strings = scan.CutFormula(first)
		}
	}
}

// dropEmptyColumns drops the last columns, but for two, while they have no name and no cell in the sample.
func (f *csvFile) dropEmptyColumns() {
	l := &f.layout
	for l.Columns > 2 && l.Header[l.Columns-1] == "" && sniff.EmptyColumn(f.sample, l.Columns-1) {
		l.Columns--
		l.Spare++
	}
}

// nameColumns names the columns after the header.
func (f *csvFile) nameColumns() {
	header := f.layout.Header[:f.layout.Columns]
	if f.options.firstRules && f.layout.Mended {
		for c, name := range header {
			header[c] = string(input.Lossy([]byte(name)))
		}
	}
	if f.options.NoHeader {
		header = make([]string, len(header))
	}
	names, renamed := uniqueNames(header)
	f.names = names
	if len(renamed) > 0 && !f.options.NoHeader {
		f.opening = append(f.opening, note("%s: the header has empty or repeated names; %s", f.source, some(renamed)))
	}
}

// explain gives an error its place in the file. The line of a scan.Error counts from the file's start.
func (f *csvFile) explain(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if errors.Is(err, sniff.ErrEmpty) && f.options.Skip != nil && *f.options.Skip > 0 {
		return fmt.Errorf("%s has nothing after the %s that --skip leaves out", f.source, count(*f.options.Skip, "line"))
	}
	fault, ok := errors.AsType[*scan.Error](err)
	if !ok {
		return readError(ctx, f.source, err)
	}
	hint := ""
	if fault.Extra {
		hint = fmt.Sprintf("put a field with a %s in quotes, or use --delimiter, or --skip N if the table does not start on line %d",
			delimiterName(f.layout.Separator()), f.layout.HeaderLine+1)
	}
	if fault.Quoting && f.options.Quote == "" && f.options.Escape == "" {
		hint = `use --escape '\' if a backslash precedes such quotes, or --quote none if quotes are text`
	}
	if fault.Extra && f.layout.Columns == 1 && f.layout.Delimiter == ',' {
		hint += ", or --decimal-comma for numbers such as 7,5"
	}
	return suggest.Hinted(f.at(fault.Line)+": "+fault.Problem, hint)
}

// at names a line, counted from 0, in a message.
func (f *csvFile) at(line int) string { return f.atCell(line, label.WholeRow) }

// atCell is at for one cell of the line, which a workbook can name.
func (f *csvFile) atCell(line, column int) string { return f.placeOfLine(line, column).String() }

func (f *csvFile) placeOfLine(line, column int) label.Place {
	if f.rendering != nil {
		return f.rendering.place(line, column)
	}
	return label.Place{File: f.source.String(), Line: line + 1}
}

func (f *csvFile) Close() error { return f.input.Close() }

func (f *csvFile) Source() Source { return f.source }

func (f *csvFile) Columns() []string { return f.names }

func (f *csvFile) Dialect() Dialect {
	l := &f.layout
	d := Dialect{
		Format: CSV, Encoding: f.input.Encoding, Delimiter: l.Separator(),
		LineEnd: l.LineEnd, HeaderLine: l.HeaderLine + 1, Skipped: l.HeaderLine, Spaces: "trim",
	}
	if f.options.NoHeader {
		d.HeaderLine = 0
	}
	d.describeQuirks(l.Quirks)
	d.SkippedLast = len(f.footer.Rows)
	if f.cleaner.keepSpaces {
		d.Spaces = "keep"
	}
	if s := f.surveyed(); s != nil && s.undecoded.Count > 0 && d.Encoding == input.UTF8 {
		d.Encoding = input.Windows1252
	}
	return d.packedAs(f.input)
}

func (f *csvFile) surveyed() *survey {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.survey
}

// loaded returns a column as it was read from the file, or nil if it has not been.
func (f *csvFile) loaded(c int) *Column {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.fields[c].values
}

func (f *csvFile) Notes() []Note {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.notes(f.fields)
}

// line returns the line, counted from 0, on which a row starts. The file must have been read through.
func (f *csvFile) line(row int) int { return f.surveyed().line(row) }

func (f *csvFile) Place(row, column int) label.Place {
	if s := f.surveyed(); s != nil && 0 <= row && row < s.rows {
		return f.placeOfLine(s.line(row), column)
	}
	return label.Place{}
}

func (f *csvFile) cellRules(column int) (cleaner, spell.Rules) { return f.cleaner, f.rules[column] }

func (f *csvFile) SHA256(ctx context.Context) (string, error) {
	sum, err := f.input.SHA256(ctx)
	if err != nil {
		return "", f.explain(ctx, err)
	}
	return sum, nil
}
