package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/table/input"
	"github.com/provq/provq/internal/table/jsonrows"
	"github.com/provq/provq/internal/table/parquet"
	"github.com/provq/provq/internal/table/scan"
	"github.com/provq/provq/internal/table/spell"
)

// File is an opened source, in whatever format. It is safe for concurrent use.
type File interface {
	// Source returns what was opened.
	Source() Source
	// Columns returns the names of the columns. It must not be modified.
	Columns() []string
	// Load returns the table with just the given columns loaded. It converts those that no earlier call
	// has, and fails if the file has changed since it was opened.
	Load(ctx context.Context, columns []int) (*Table, error)
	// Place returns where a cell stands, or a row if column is label.WholeRow. It is the zero Place
	// before the first Load and for a row that is not in the file.
	Place(row, column int) label.Place
	// Dialect says how the file is written. Some of that may come to light only in a Load.
	Dialect() Dialect
	// Notes returns what was guessed or skipped in opening the file and in all loads so far.
	Notes() []Note
	// SHA256 returns the digest of the source's bytes in hexadecimal. It reads them again.
	SHA256(ctx context.Context) (string, error)
	// Close removes the temporary copy that a long stream or converted file has. Tables loaded from the
	// file stay valid.
	Close() error

	// loadLike converts columns afresh, and also returns the number of rows. Where the cells of a column
	// leave a doubt, it follows the reading that another version of the column has, and text stays text
	// unless the format states its types.
	loadLike(ctx context.Context, columns []int, models []spell.Reading) ([]field, int, error)
	// cellRules says how to read the text that an edit gives a cell of a column.
	cellRules(column int) (cleaner, spell.Rules)
}

// Format is a kind of file.
type Format string

// The formats.
const (
	CSV      Format = "csv" // with any delimiter
	Workbook Format = "xlsx"
	JSON     Format = "json"
	Parquet  Format = "parquet"
)

// Dialect says how a file is written. What a format does not have is left empty.
type Dialect struct {
	Format     Format `json:"format"`
	Sheet      string `json:"sheet,omitempty"`
	Files      int    `json:"files,omitempty"` // that a pattern matches; the rest describes the first
	Encoding   string `json:"encoding"`
	Compressed bool   `json:"compressed"`
	Packing    string `json:"packing,omitempty"` // such as "gzip", or "zip, gzip" from the outside in
	Delimiter  string `json:"delimiter"`
	LineEnd    string `json:"line_end"`    // of the first row: "LF", "CRLF" or "CR"
	HeaderLine int    `json:"header_line"` // 0 when there is no header
	Skipped    int    `json:"skipped"`     // lines above the table
	Spaces     string `json:"spaces"`      // "trim" or "keep", as in Options

	Quote       string `json:"quote,omitempty"` // if it is not the usual one; "none" for none
	Escape      string `json:"escape,omitempty"`
	Aligned     bool   `json:"aligned,omitempty"`      // runs of spaces part the columns
	SkippedLast int    `json:"skipped_last,omitempty"` // rows below the table
}

func (d *Dialect) describeQuirks(q scan.Quirks) {
	if q.Quote != 0 {
		d.Quote = string(q.Quote)
	}
	if q.NoQuotes {
		d.Quote = none
	}
	if q.Escape != 0 {
		d.Escape = string(q.Escape)
	}
	d.Aligned = q.Gap > 0
}

func (d Dialect) packedAs(in *input.Input) Dialect {
	d.Compressed = len(in.Packing) > 0
	d.Packing = strings.Join(in.Packing, ", ")
	return d
}

// ErrNoTable is matched by the error for a sound file that holds something other than a table.
var ErrNoTable = input.ErrNoTable

// Open finds a source's format and columns. It reads only the start of a plain CSV file and the end of a
// Parquet file, and all of anything else.
func Open(ctx context.Context, source Source, options Options) (File, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	if source.Pattern {
		return openPattern(ctx, source, options)
	}
	in, err := input.Open(ctx, source.String(), source.Path, source.Reader, source.Part)
	if err != nil {
		return nil, readError(ctx, source, err)
	}
	if in.Member == "" && !in.Workbook {
		source.Part = "" // which another version of the table may have had
	}
	f, err := openInput(ctx, source, options, in)
	if err != nil {
		return nil, errors.Join(err, in.Close())
	}
	return f, nil
}

// openInput tells the formats apart by their first bytes. Only JSON, which is text too, also goes by its name.
func openInput(ctx context.Context, source Source, options Options, in *input.Input) (File, error) {
	name := cmp.Or(in.Member, source.Path)
	head, err := in.Head()
	switch {
	case err != nil:
		return nil, readError(ctx, source, err)
	case in.Workbook:
		return openWorkbook(ctx, source, options, in)
	case parquet.Recognize(head) || input.Extension(name) == ".parquet":
		return openParquet(ctx, source, options, in)
	}
	err = in.Decode(ctx, options.Encoding, options.firstRules)
	if err == nil {
		head, err = in.Head()
	}
	switch {
	case err != nil:
		return nil, readError(ctx, source, err)
	case input.NamedAsJSON(name), options.Delimiter == "" && input.Extension(name) != ".csv" && input.Extension(name) != ".tsv" && jsonrows.Recognize(head[in.Start:]):
		return openJSON(ctx, source, options, in)
	}
	return openText(ctx, source, options, in, nil)
}

// readError says which source could not be read, unless the cause is a limit on the work.
func readError(ctx context.Context, source Source, err error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if memory, ok := errors.AsType[*limit.MemoryError](err); ok {
		return memory
	}
	if errors.Is(err, ErrNoTable) {
		return fmt.Errorf("%s: %w", source, err)
	}
	if _, placed := errors.AsType[placedError](err); placed {
		return err
	}
	return fileError(source.String(), err)
}

// uniqueNames gives each column a name, so that no two differ only in case, and says which it made up.
func uniqueNames(header []string) (names, renamed []string) {
	taken := map[string]bool{}
	names = make([]string, len(header))
	for c, name := range header {
		if key := strings.ToLower(name); name != "" && !taken[key] {
			names[c] = name
			taken[key] = true
		}
	}
	suffixes := map[string]int{}
	for c, base := range header {
		if names[c] != "" {
			continue
		}
		if base == "" {
			base = "column" + strconv.Itoa(c+1)
		}
		name := base
		for taken[strings.ToLower(name)] {
			suffixes[base]++
			name = base + "_" + strconv.Itoa(suffixes[base]+1)
		}
		names[c] = name
		taken[strings.ToLower(name)] = true
		renamed = append(renamed, fmt.Sprintf("column %d is named %s", c+1, quote(name)))
	}
	return names, renamed
}
