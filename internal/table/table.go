// Package table reads files into typed columns, and edits the tables so read.
//
// A Catalog finds a table's Source, Open finds its format and columns, and File.Load converts the
// columns that a query uses. Rows and columns count from 0 here; labels and messages count from 1.
package table

import (
	"fmt"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/scalar/spelled"
	"github.com/provq/provq/internal/table/column"
	"github.com/provq/provq/internal/table/spell"
	"github.com/provq/provq/nrc"
)

// Column is the values of one column of a table.
type Column = column.Column

// Table is an immutable table, some or all of whose columns are loaded.
type Table struct {
	name    string
	names   []string
	fields  []field
	rows    int
	deleted label.Rows
	file    File // nil for a table built from values
	notes   []Note
}

// field is a column and what is known of how it was read. The zero field is not loaded.
type field struct {
	values  *Column
	reading spell.Reading // of new cells
	spelled *spelled.Column
	sum     columnSum // if the last row could be a total
	why     string
	notes   []Note
	trimmed bool // spaces were removed from its text

	unusable error // see Table.Unusable
}

// FromValues builds a table from rows of values. Each column takes the narrowest type to which all
// its values widen.
func FromValues(name string, names []string, rows [][]scalar.Value) (*Table, error) {
	for i, row := range rows {
		if len(row) != len(names) {
			return nil, fmt.Errorf("%s[%d] has %d values for %d columns", name, i+1, len(row), len(names))
		}
	}
	t := &Table{name: name, names: slices.Clone(names), fields: make([]field, len(names)), rows: len(rows)}
	for c := range names {
		if slices.Index(names, names[c]) < c {
			return nil, fmt.Errorf("%s has two columns named %q", name, names[c])
		}
		var typ scalar.Type
		for i, row := range rows {
			wider, ok := scalar.Unify(typ, row[c].Type)
			if !ok {
				return nil, fmt.Errorf("%s is %s, but the values above it are %s", t.cell(i, c), row[c].Type, typ)
			}
			typ = wider
		}
		t.fields[c].values = column.Of(typ, len(rows), func(i int) scalar.Value { return rows[i][c] })
		t.fields[c].reading = spell.ReadingOf(typ)
	}
	return t, nil
}

// Name returns the table's name.
func (t *Table) Name() string { return t.name }

// Names returns the names of all columns, loaded or not. It must not be modified.
func (t *Table) Names() []string { return t.names }

// Rows returns the number of rows, deleted ones included.
func (t *Table) Rows() int { return t.rows }

// Deleted returns the rows that edits have deleted. Their cells can still be read.
func (t *Table) Deleted() label.Rows { return t.deleted }

// Column returns column i, or nil if it is not loaded.
func (t *Table) Column(i int) *Column { return t.fields[i].values }

// Notes returns what was guessed or skipped in reading the file and the columns that are loaded.
func (t *Table) Notes() []Note { return t.notes }

// Schema returns the record type of the rows. A column that is not loaded has the Null type.
func (t *Table) Schema() *nrc.Type {
	types := make([]*nrc.Type, len(t.fields))
	for i, f := range t.fields {
		types[i] = &nrc.Type{Why: f.why}
		if f.values != nil {
			types[i].Scalar = f.values.Type()
		}
	}
	return nrc.RecordOf(t.names, types)
}

// SpelledSchema is Schema with what each column's spelling shows. Checking a query against it writes
// out the meanings that the query uses.
func (t *Table) SpelledSchema() *nrc.Type {
	row := t.Schema()
	for i, f := range t.fields {
		row.Fields[i].Spelled = f.spelled
	}
	return row
}

// row and cell name a part of the table in a message.
func (t *Table) row(row int) string { return fmt.Sprintf("%s[%d]", label.Quote(t.name), row+1) }

func (t *Table) cell(row, column int) string { return t.row(row) + "." + label.Quote(t.names[column]) }
