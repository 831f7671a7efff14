// Package schema describes how files were read, for people and for scripts.
package schema

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table"
)

// Description is what `provq schema` shows. Its JSON is the command's.
type Description struct {
	Version int     `json:"version"`
	Tables  []Table `json:"tables"`
	Lines   []Line  `json:"lines,omitempty"`
	// Others says why some sheets, and files found in a folder, are no tables.
	Others []string `json:"others,omitempty"`

	failures []error
}

// Table is how one file was read.
type Table struct {
	Name    string        `json:"name"`
	File    string        `json:"file"`
	Rows    int           `json:"rows"`
	Dialect table.Dialect `json:"dialect"`
	Columns []Column      `json:"columns"`
	Notes   []string      `json:"notes"`
}

// Column is how one column was read.
type Column struct {
	Name  string `json:"name"`
	Type  string `json:"type"`
	Scale int    `json:"scale,omitempty"`
	Nulls int    `json:"nulls"`
	Why   string `json:"why,omitempty"` // what keeps it from being another type

	Meaning string `json:"meaning,omitempty"` // of text, where it is added or ordered
	Unit    string `json:"unit,omitempty"`    // the currency or percent sign of its amounts
}

// Line says where a row stands in its file.
type Line struct {
	Row   string `json:"row"`
	File  string `json:"file"`
	Line  int    `json:"line"`
	Sheet string `json:"sheet,omitempty"`
	Cell  string `json:"cell,omitempty"`

	place label.Place
}

// New returns an empty description.
func New() *Description { return &Description{Version: 1, Tables: []Table{}} }

// Add describes a file, given its table with all columns loaded.
func (d *Description) Add(file table.File, loaded *table.Table, notes []string) {
	t := Table{Name: loaded.Name(), File: file.Source().String(), Rows: loaded.Rows(), Dialect: file.Dialect(), Notes: notes}
	for i, field := range loaded.SpelledSchema().Fields {
		c := Column{Name: loaded.Names()[i], Type: field.Scalar.Kind.String(), Scale: field.Scalar.Scale, Nulls: nulls(loaded.Column(i)), Why: field.Why}
		if m := field.Spelled.Means(); m.Exists() {
			c.Meaning = m.String()
			c.Unit = field.Spelled.Unit
		}
		if loaded.Unusable(i) != nil {
			c.Type = "none"
			t.Notes = append(t.Notes, c.Why)
		}
		t.Columns = append(t.Columns, c)
	}
	d.Tables = append(d.Tables, t)
}

// AddLine says where a row stands.
func (d *Description) AddLine(row string, p label.Place) {
	d.Lines = append(d.Lines, Line{Row: row, File: p.File, Line: p.Line, Sheet: p.Sheet, Cell: p.Cell, place: p})
}

// Fail records a file that could not be read. The others are still described.
func (d *Description) Fail(err error) { d.failures = append(d.failures, err) }

// PassOver records a sheet or file that is sound, but is no table.
func (d *Description) PassOver(err error) { d.Others = append(d.Others, err.Error()) }

// Err returns the errors of the files that could not be read.
func (d *Description) Err() error { return errors.Join(d.failures...) }

func nulls(c *table.Column) (n int) {
	const batch = 4096
	var v scalar.Vector
	for lo := 0; c.HasNulls() && lo < c.Len(); lo += batch {
		c.Slice(lo, min(lo+batch, c.Len()), &v)
		for _, null := range v.Nulls {
			if null {
				n++
			}
		}
	}
	return n
}

// Writers holds the writer of each format.
var Writers = map[string]func(io.Writer, *Description) error{"table": WriteText, "json": WriteJSON}

// WriteJSON writes a description for scripts.
func WriteJSON(w io.Writer, d *Description) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(d)
}

// WriteText writes a description for people.
func WriteText(w io.Writer, d *Description) error {
	var blocks []string
	for _, t := range d.Tables {
		blocks = append(blocks, t.text())
	}
	if len(d.Others) > 0 {
		blocks = append(blocks, display.SafeLines(strings.Join(d.Others, "\n"))+"\n")
	}
	if len(d.Lines) > 0 {
		var b strings.Builder
		for _, l := range d.Lines {
			b.WriteString(display.Safe(fmt.Sprintf("%s is at %s", l.Row, l.place)) + "\n")
		}
		blocks = append(blocks, b.String())
	}
	_, err := io.WriteString(w, strings.Join(blocks, "\n"))
	return err
}

// TypeText returns the column's type, with its scale.
func (c Column) TypeText() string {
	if c.Scale > 0 {
		return fmt.Sprintf("%s(%d)", c.Type, c.Scale)
	}
	return c.Type
}

// HowRead says in a few words how the table's file is written.
func (t Table) HowRead() string { return dialectText(t.Dialect) }

func (t Table) text() string {
	lines := []string{fmt.Sprintf("%s: %s in %s", t.Name, display.Count(t.Rows, "row"), t.File), "  " + t.HowRead()}
	width := 0
	for _, c := range t.Columns {
		width = max(width, display.Width(display.Safe(c.Name)))
	}
	for _, c := range t.Columns {
		var remarks []string
		if c.Nulls > 0 {
			remarks = append(remarks, display.Number(c.Nulls)+" NULL")
		}
		if c.Unit != "" {
			remarks = append(remarks, "means "+c.Meaning+", in "+c.Unit)
		} else if c.Meaning != "" {
			remarks = append(remarks, "means "+c.Meaning)
		}
		padding := strings.Repeat(" ", width-display.Width(display.Safe(c.Name)))
		lines = append(lines, strings.TrimRight(fmt.Sprintf("    %s%s  %-10s  %s", c.Name, padding, c.TypeText(), strings.Join(remarks, ", ")), " "))
	}
	for _, note := range t.Notes {
		lines = append(lines, "  "+note)
	}
	var b strings.Builder
	for _, line := range lines {
		b.WriteString(display.Safe(line) + "\n")
	}
	return b.String()
}

func dialectText(d table.Dialect) string {
	var parts []string
	if d.Files > 0 {
		parts = append(parts, display.Count(d.Files, "file"))
	}
	if d.Packing != "" {
		parts = append(parts, d.Packing)
	}
	switch d.Format {
	case table.CSV:
		parts = append(parts, csvText(d))
	case table.Workbook:
		parts = append(parts, "sheet "+d.Sheet, headerText(d, "in row"))
	case table.JSON:
		parts = append(parts, d.Encoding, "JSON")
	case table.Parquet:
		parts = append(parts, "Parquet")
	}
	return strings.Join(parts, ", ")
}

func headerText(d table.Dialect, where string) string {
	if d.HeaderLine == 0 {
		return "no header"
	}
	return fmt.Sprintf("header %s %d", where, d.HeaderLine)
}

func csvText(d table.Dialect) string {
	delimiter, named := map[string]string{",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "space"}[d.Delimiter]
	if !named {
		delimiter = d.Delimiter
	}
	parts := []string{d.Encoding, delimiter + "-separated"}
	if d.Aligned {
		parts[1] = "aligned with spaces"
	}
	if d.Quote != "" {
		parts = append(parts, "quote "+d.Quote)
	}
	if d.Escape != "" {
		parts = append(parts, "escape "+d.Escape)
	}
	if d.LineEnd != "" {
		parts = append(parts, d.LineEnd+" line ends")
	}
	return strings.Join(append(parts, headerText(d, "on line")), ", ")
}
