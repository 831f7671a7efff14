package table

import (
	"context"

	"github.com/provq/provq/internal/label"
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
	// leave a doubt, it follows the reading that another version of the column has; text stays text.
	loadLike(ctx context.Context, columns []int, models []spell.Reading) ([]field, int, error)
	// cellRules says how to read the text that an edit gives a cell of a column.
	cellRules(column int) (cleaner, spell.Rules)
}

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

// Open finds a source's format and columns. It reads only the start of a plain file, and all of a
// stream or of a file that is compressed or not in UTF-8.
func Open(ctx context.Context, source Source, options Options) (File, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	f, err := openCSV(ctx, source, options)
	if err != nil {
		return nil, err
	}
	return f, nil
}
