package table

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table/column"
	"github.com/provq/provq/internal/table/scan"
	"github.com/provq/provq/internal/table/spell"
)

// An edit returns a new table that shares the old one's memory. Rows keep their numbers. What an
// edit says about a column that is not loaded is neither checked nor kept.

// Change is what edits did to a table. A column whose type differs in the new table was widened.
type Change struct {
	Set       map[int]label.Rows // by column, the rows whose cell was set
	Deleted   label.Rows
	Appended  label.Rows
	Reordered bool // a new version has its rows in another order than the table now does
}

// Set gives cells of a column the value of text, which is read as the column's cells are and may be
// in quotes. Without quotes, empty text and NULL stand for NULL.
func (t *Table) Set(rows label.Rows, column int, text string) (*Table, Change, error) {
	if err := t.checkRows(rows); err != nil {
		return nil, Change{}, err
	}
	// Only text that is one quoted field from end to end loses its quotes.
	field := []byte(text)
	if fields, err := splitLine(text, ","); err == nil && len(fields) == 1 {
		field = fields[0]
	} else if bytes.HasPrefix(field, []byte(`"`)) {
		field = scan.Quote(field)
	}
	out := t.clone()
	if err := out.setField(rows, column, field); err != nil {
		return nil, Change{}, err
	}
	return out, Change{Set: map[int]label.Rows{column: rows}}, nil
}

// Delete deletes rows.
func (t *Table) Delete(rows label.Rows) (*Table, Change, error) {
	if err := t.checkRows(rows); err != nil {
		return nil, Change{}, err
	}
	return t.WithDeleted(t.deleted.Union(rows)), Change{Deleted: rows}, nil
}

// Insert appends the row of a CSV line, whose fields are read as Set reads its text. They are
// separated by the file's delimiter or by commas.
func (t *Table) Insert(line string) (*Table, Change, error) {
	fields, err := splitLine(line, ",")
	own, ownErr := splitLine(line, t.delimiter())
	if ownErr == nil && len(own) > 1 && (len(own) == len(t.names) || len(fields) <= 1) {
		fields, err = own, nil
	}
	if err != nil {
		return nil, Change{}, fmt.Errorf("cannot insert %s into %s: %w", quote(line), t.name, err)
	}
	if len(fields) != len(t.names) {
		return nil, Change{}, fmt.Errorf("cannot insert %s into %s, which has %s: %s",
			count(len(fields), "value"), t.name, count(len(t.names), "column"), some(t.names))
	}
	out := t.clone()
	out.rows++
	appended := label.Range(t.rows, out.rows)
	for c, field := range fields {
		if err := out.setField(appended, c, field); err != nil {
			return nil, Change{}, err
		}
	}
	return out, Change{Appended: appended}, nil
}

// delimiter returns that of the table's file, or a comma if it has none.
func (t *Table) delimiter() string {
	if t.file == nil || t.file.Dialect().Delimiter == "" {
		return ","
	}
	return t.file.Dialect().Delimiter
}

// WithDeleted returns the table with just the given rows deleted.
func (t *Table) WithDeleted(rows label.Rows) *Table {
	out := *t
	out.deleted = rows
	return &out
}

// WithCellsOf returns the table with some cells of column c as they are in an earlier state of it.
func (t *Table) WithCellsOf(earlier *Table, rows label.Rows, c int) *Table {
	if t.Column(c) == nil {
		return t
	}
	out := t.clone()
	values := make([]scalar.Value, 0, rows.Len())
	for row := range rows.All() {
		values = append(values, column.Widen(earlier.Column(c).At(row), t.Column(c).Type()))
	}
	out.fields[c].values = t.Column(c).Patched(rows.AppendTo(nil), values)
	return out
}

// TypeIfSaved returns the type that a loaded text column would get in a file of the table as it is now,
// if that is another.
func (t *Table) TypeIfSaved(c int) (_ scalar.Type, other bool) {
	values := t.Column(c)
	if values.Type().Kind != scalar.Text || t.file == nil {
		return scalar.Type{}, false
	}
	_, rules := t.file.cellRules(c)
	evidence := spell.NewEvidence(rules)
	for row := 0; row < t.rows && !evidence.Settled(); row++ {
		if v := values.At(row); v.Valid && !t.deleted.Has(row) {
			evidence.Observe([]byte(v.Text), row)
		}
	}
	found := evidence.Decide().Type
	return found, found.Kind != scalar.Text && found.Kind != scalar.Null
}

// Widened returns the table with a loaded column converted to a type that an edit gave it. It is t
// itself if the column has that type, and otherwise costs a copy of the column.
func (t *Table) Widened(column int, to scalar.Type) *Table {
	if t.Column(column).Type() == to {
		return t
	}
	out := t.clone()
	out.widen(column, to)
	return out
}

func (t *Table) clone() *Table {
	out := *t
	out.fields = slices.Clone(t.fields)
	return &out
}

func (t *Table) checkRows(rows label.Rows) error {
	for row := range rows.All() {
		switch {
		case row < 0 || row >= t.rows:
			return fmt.Errorf("there is no %s: %s has %s", t.row(row), t.name, count(t.rows, "row"))
		case t.deleted.Has(row):
			return fmt.Errorf("%s is deleted", t.row(row))
		}
	}
	return nil
}

func splitLine(line, delimiter string) ([][]byte, error) {
	in := scan.Reader{Data: []byte(line), Delimiter: delimiter[0], Quirks: scan.Quirks{More: delimiter[1:]}, Final: true}
	fields, err := in.Next()
	if err == nil && in.Pos < len(line) {
		err = errors.New("it is more than one row")
	}
	return fields, err
}

// setField and widen modify t, which must be a fresh clone.
func (t *Table) setField(rows label.Rows, c int, field []byte) error {
	f := &t.fields[c]
	if f.values == nil || rows.Len() == 0 {
		return nil
	}
	v, ok := t.parse(c, field)
	if !ok {
		text, _ := scan.Unquote(field)
		return fmt.Errorf("%s cannot be %s: the column is %s", t.cell(rows.At(0), c), quote(string(text)), f.values.Type())
	}
	wider, _ := scalar.Unify(f.values.Type(), v.Type)
	t.widen(c, wider)
	t.admit(c, v)
	f.values = f.values.Patched(rows.AppendTo(nil), slices.Repeat([]scalar.Value{column.Widen(v, wider)}, rows.Len()))
	return nil
}

func (t *Table) widen(c int, to scalar.Type) {
	f := &t.fields[c]
	from := f.values.Type()
	if from == to {
		return
	}
	f.values = column.Of(to, f.values.Len(), f.values.At)
	f.why = ""
	f.reading.Type = to
	if from.Kind == scalar.Null {
		f.reading = spell.ReadingOf(to)
	}
}

// parse reads a field as a value whose type unifies with that of column c.
func (t *Table) parse(c int, field []byte) (scalar.Value, bool) {
	var clean cleaner
	var rules spell.Rules
	if t.file != nil {
		clean, rules = t.file.cellRules(c)
	}
	text, null, _ := clean.text(field, false)
	if null || string(scan.Trim(field)) == "NULL" {
		return scalar.Value{}, true
	}
	reading := t.fields[c].reading
	if reading.Type.Kind != scalar.Text {
		v, ok := reading.Parse(bytes.TrimSpace(text), rules)
		if reading.Type.Kind != scalar.Null || v.Valid {
			return v, ok
		}
	}
	return scalar.NewText(string(text)), true
}
