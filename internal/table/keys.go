package table

import (
	"fmt"

	"golang.org/x/text/unicode/norm"

	"github.com/provq/provq/internal/scalar"
)

// Keys names the rows of a table by the values of one column.
type Keys struct {
	column *Column
	rows   map[string]int32
}

// Keys names the rows by a loaded column. It is an error if a row that is not deleted has an empty
// key or that of another.
func (t *Table) Keys(column int) (*Keys, error) {
	k := &Keys{column: t.Column(column), rows: make(map[string]int32, t.rows)}
	if k.column == nil {
		return nil, fmt.Errorf("the key %s.%s is not loaded", t.name, t.names[column])
	}
	for row := range t.rows {
		name := k.Name(row)
		other, taken := k.rows[name]
		switch {
		case t.deleted.Has(row) && taken:
			continue
		case t.deleted.Has(row):
		case name == "":
			return nil, fmt.Errorf("%s is empty, so it cannot be a key", t.locate(row, column))
		case taken && !t.deleted.Has(int(other)):
			return nil, fmt.Errorf("%s and %s both hold %s, so it cannot be a key", t.locate(int(other), column), t.locate(row, column), quote(name))
		}
		k.rows[name] = int32(row)
	}
	return k, nil
}

// locate names a cell and, if it has one, its place in the file.
func (t *Table) locate(row, column int) string {
	if t.file == nil || t.file.Place(row, column).Line == 0 {
		return t.cell(row, column)
	}
	return fmt.Sprintf("%s (%s)", t.cell(row, column), t.file.Place(row, column))
}

// Name returns a row's key as it is printed.
func (k *Keys) Name(row int) string {
	switch v := k.column.At(row); {
	case !v.Valid:
		return ""
	case v.Type.Kind == scalar.Text:
		return v.Text
	default:
		return v.String()
	}
}

// Row returns the row that has a name. That is a deleted row only if no other has the name.
func (k *Keys) Row(name string) (row int, ok bool) {
	r, ok := k.rows[norm.NFC.String(name)]
	return int(r), ok
}
