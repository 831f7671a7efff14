package table

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"sync"

	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/internal/table/input"
	"github.com/provq/provq/internal/table/scan"
	"github.com/provq/provq/internal/table/sniff"
	"github.com/provq/provq/internal/table/spell"
)

// Dialect says how a file is written.
type Dialect struct {
	Encoding   string `json:"encoding"`
	Compressed bool   `json:"compressed"`
	Delimiter  string `json:"delimiter"`
	LineEnd    string `json:"line_end"`    // of the first row: "LF", "CRLF" or "CR"
	HeaderLine int    `json:"header_line"` // 0 when there is no header
	Skipped    int    `json:"skipped"`     // lines above the table
	Spaces     string `json:"spaces"`      // "trim" or "keep", as in Options
}

// File is an opened source. It is safe for concurrent use.
type File struct {
	source  Source
	options Options
	input   *input.Input
	layout  sniff.Layout
	end     int64 // of the data
	names   []string
	rules   []spell.Rules
	cleaner cleaner
	sample  *scan.Rows // the first rows, from which loading takes its first guesses
	opening []Note

	decimalCommas func() bool // hasDecimalCommas, worked out once

	chunkSize int
	loading   chan struct{} // holds a token while a Load runs

	mu     sync.Mutex
	survey *survey // nil until the file has been read through
	fields []field
}

const (
	// chunkSize is small enough that a chunk and its index stay in a core's own cache.
	chunkSize  = 256 << 10
	sampleSize = 128 << 10
)

// Open finds a source's dialect and header. It reads only the start of a plain file, and all of a
// stream or of a file that is compressed or not in UTF-8.
func Open(ctx context.Context, source Source, options Options) (*File, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	f := &File{source: source, options: options, chunkSize: chunkSize, loading: make(chan struct{}, 1)}
	f.decimalCommas = sync.OnceValue(f.hasDecimalCommas)
	var err error
	if f.input, err = input.Open(ctx, source.String(), source.Path, source.Reader, options.Encoding); err != nil {
		return nil, f.explain(ctx, err)
	}
	if err = f.input.Read(func(r io.ReaderAt) error { return f.examine(ctx, r) }); err != nil {
		return nil, errors.Join(f.explain(ctx, err), f.Close())
	}
	f.noteLayout()
	f.nameColumns()
	if f.rules, err = options.rules(source.Name, f.names); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	f.fields = make([]field, len(f.names))
	return f, nil
}

// examine finds the layout, reading more of the file for as long as that needs more.
func (f *File) examine(ctx context.Context, r io.ReaderAt) error {
	delimiter, _ := f.options.delimiter()
	known := sniff.Known{Delimiter: delimiter, Skip: f.options.Skip, NoHeader: f.options.NoHeader, DecimalComma: f.options.DecimalComma}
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
			f.layout.Start += start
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
func (f *File) cutEnd(r io.ReaderAt, mark string) error {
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
func (f *File) takeSample(ctx context.Context, data []byte) {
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
	for l := &f.layout; whole && f.sample.Bytes == len(data) && f.sample.N > 0 && l.Columns > 2; l.Columns, l.Spare = l.Columns-1, l.Spare+1 {
		if f.options.NoHeader || l.Header[l.Columns-1] != "" || !sniff.EmptyColumn(f.sample, l.Columns-1) {
			break
		}
	}
	keep := f.options.Spaces == "keep" || f.options.Spaces == "" && sniff.SpacesAreData(f.sample, f.layout.Format)
	f.cleaner = newCleaner(f.options.Nulls, keep)
}

// nameColumns names the columns after the header, so that no two differ only in case.
func (f *File) nameColumns() {
	header := f.layout.Header[:f.layout.Columns]
	taken := map[string]bool{}
	f.names = make([]string, len(header))
	for c, name := range header {
		if key := strings.ToLower(name); name != "" && !taken[key] && !f.options.NoHeader {
			f.names[c], taken[key] = name, true
		}
	}
	var renamed []string
	suffixes := map[string]int{}
	for c, base := range header {
		if f.names[c] != "" {
			continue
		}
		if base == "" || f.options.NoHeader {
			base = "column" + strconv.Itoa(c+1)
		}
		name := base
		for taken[strings.ToLower(name)] {
			suffixes[base]++
			name = base + "_" + strconv.Itoa(suffixes[base]+1)
		}
		f.names[c], taken[strings.ToLower(name)] = name, true
		renamed = append(renamed, fmt.Sprintf("column %d is named %s", c+1, quote(name)))
	}
	if len(renamed) > 0 && !f.options.NoHeader {
		f.opening = append(f.opening, note("%s: the header has empty or repeated names; %s", f.source, some(renamed)))
	}
}

// explain gives an error its place in the file. The line of a scan.Error counts from the file's start.
func (f *File) explain(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if memory, ok := errors.AsType[*limit.MemoryError](err); ok {
		return memory
	}
	if errors.Is(err, sniff.ErrEmpty) && f.options.Skip != nil && *f.options.Skip > 0 {
		return fmt.Errorf("%s has nothing after the %s that --skip leaves out", f.source, count(*f.options.Skip, "line"))
	}
	fault, ok := errors.AsType[*scan.Error](err)
	if !ok {
		return fileError(f.source.String(), err)
	}
	hint := ""
	if fault.Extra {
		hint = fmt.Sprintf("put a field with a %s in quotes, or use --delimiter, or --skip N if the table does not start on line %d",
			delimiterName(f.layout.Delimiter), f.layout.HeaderLine+1)
	}
	if fault.Extra && f.layout.Columns == 1 && f.layout.Delimiter == ',' {
		hint += ", or --decimal-comma for numbers such as 7,5"
	}
	return suggest.Hinted(f.at(fault.Line)+": "+fault.Problem, hint)
}

// at names a line, counted from 0, in a message.
func (f *File) at(line int) string { return f.source.String() + ":" + strconv.Itoa(line+1) }

// Close removes the temporary copy that a long stream or converted file has. Tables loaded from the
// file stay valid.
func (f *File) Close() error { return f.input.Close() }

// Source returns what was opened.
func (f *File) Source() Source { return f.source }

// Columns returns the names of the columns. It must not be modified.
func (f *File) Columns() []string { return f.names }

// Dialect says how the file is written. That it is not UTF-8 may come to light only in a Load.
func (f *File) Dialect() Dialect {
	l := &f.layout
	d := Dialect{
		Encoding: f.input.Encoding, Compressed: f.input.Compressed, Delimiter: string(rune(l.Delimiter)),
		LineEnd: l.LineEnd, HeaderLine: l.HeaderLine + 1, Skipped: l.HeaderLine, Spaces: "trim",
	}
	if f.options.NoHeader {
		d.HeaderLine = 0
	}
	if f.cleaner.keepSpaces {
		d.Spaces = "keep"
	}
	if s := f.surveyed(); s != nil && s.undecoded.Count > 0 && d.Encoding == input.UTF8 {
		d.Encoding = "Windows-1252"
	}
	return d
}

func (f *File) surveyed() *survey {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.survey
}

// Notes returns what was guessed or skipped in opening the file and in all loads so far.
func (f *File) Notes() []Note {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.notes(f.fields)
}

// Line returns the line, counted from 1, on which a row starts. It is 0 before the first Load and
// for a row that is not in the file.
func (f *File) Line(row int) int {
	if s := f.surveyed(); s != nil && 0 <= row && row < s.rows {
		return s.line(row) + 1
	}
	return 0
}

// SHA256 returns the digest of the source's bytes in hexadecimal. It reads them again.
func (f *File) SHA256(ctx context.Context) (string, error) {
	sum, err := f.input.SHA256(ctx)
	if err != nil {
		return "", f.explain(ctx, err)
	}
	return sum, nil
}
