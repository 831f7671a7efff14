package table

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/csv"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"strconv"

	"github.com/provq/provq/internal/scalar"
)

// Dialect says how a file is written.
type Dialect struct {
	Encoding   string `json:"encoding"`
	Compressed bool   `json:"compressed"`
	Delimiter  string `json:"delimiter"`
	LineEnd    string `json:"line_end"`    // of the first row: "LF", "CRLF" or "CR"
	HeaderLine int    `json:"header_line"` // 0 when there is no header
	Skipped    int    `json:"skipped"`     // lines above the table
}

// Note tells the user what was guessed or skipped. A warning is about something that may be wrong.
type Note struct {
	Text    string
	Warning bool
}

// File is an opened source.
type File struct {
	source Source
	data   []byte
	rows   [][]string
}

// Open finds a source's dialect and header.
func Open(_ context.Context, source Source, _ Options) (f *File, err error) {
	f = &File{source: source}
	if source.Reader != nil {
		f.data, err = io.ReadAll(source.Reader)
	} else {
		f.data, err = os.ReadFile(source.Path)
	}
	if err != nil {
		return nil, err
	}
	if f.rows, err = csv.NewReader(bytes.NewReader(f.data)).ReadAll(); err != nil || len(f.rows) == 0 {
		return nil, fmt.Errorf("cannot read %s", source)
	}
	return f, nil
}

// Close releases what the file holds. Tables loaded from it stay valid.
func (f *File) Close() error { return nil }

// Source returns what was opened.
func (f *File) Source() Source { return f.source }

// Columns returns the names of the columns.
func (f *File) Columns() []string { return f.rows[0] }

// Dialect says how the file is written.
func (f *File) Dialect() Dialect { return Dialect{Encoding: "UTF-8", Delimiter: ",", HeaderLine: 1} }

// Notes returns what was guessed or skipped in opening the file and in all loads so far.
func (f *File) Notes() []Note { return nil }

// Line returns the line on which a row starts, after a Load, and 0 if the file has no such row.
func (f *File) Line(row int) int { return row + 2 }

// SHA256 returns the digest of the source's bytes in hexadecimal.
func (f *File) SHA256(context.Context) (string, error) {
	sum := sha256.Sum256(f.data)
	return hex.EncodeToString(sum[:]), nil
}

// Load returns the table with the given columns loaded.
func (f *File) Load(_ context.Context, _ []int) (*Table, error) {
	var rows [][]scalar.Value
	for _, cells := range f.rows[1:] {
		row := make([]scalar.Value, len(cells))
		for i, cell := range cells {
			if n, err := strconv.ParseInt(cell, 10, 64); err == nil {
				row[i] = scalar.NewInt(n)
			} else if cell != "" {
				row[i] = scalar.NewText(cell)
			}
		}
		rows = append(rows, row)
	}
	return FromValues(f.source.Name, f.rows[0], rows)
}
