package table

import (
	"context"
	"fmt"
	"hash/maphash"
	"sync"

	"golang.org/x/text/unicode/norm"

	"github.com/provq/provq/internal/scalar"
)

// Keys names the rows of a table by the values of one column.
type Keys struct {
	column *Column
	rows   func() (map[string]int32, error) // by name; made when first needed
}

// Keys names the rows by a loaded column. It is an error if a row that is not deleted has an empty
// key or that of another.
func (t *Table) Keys(column int) (*Keys, error) {
	k := &Keys{column: t.Column(column)}
	if k.column == nil {
		return nil, fmt.Errorf("the key %s.%s is not loaded", t.name, t.names[column])
	}
	k.rows = sync.OnceValues(func() (map[string]int32, error) { return t.rowsByName(k, column) })
	if !rises(k.column) && !t.surelyKeyed(column) {
		if _, err := k.rows(); err != nil {
			return nil, err
		}
	}
	return k, nil
}

// surelyKeyed reports whether hashes show that a column has no empty cell, and no two alike.
func (t *Table) surelyKeyed(column int) bool {
	seed := maphash.MakeSeed()
	hashes, err := hashRows(context.Background(), seed, t.fields[column:column+1], t.rows)
	if err != nil || t.Column(column).HasNulls() {
		return false
	}
	index := newRowIndex(hashes)
	empty := []uint64{0}
	mixIn(empty, seed, &scalar.Vector{Texts: []string{""}})
	if index.take(empty[0]) != unmatched {
		return false
	}
	for row, hash := range hashes {
		if index.take(hash) != int32(row) || index.take(hash) != unmatched {
			return false
		}
	}
	return true
}

func (t *Table) rowsByName(k *Keys, column int) (map[string]int32, error) {
	rows := make(map[string]int32, t.rows)
	for row := range t.rows {
		name := k.Name(row)
		other, taken := rows[name]
		switch {
		case t.deleted.Has(row) && taken:
			continue
		case t.deleted.Has(row):
		case name == "":
			return nil, fmt.Errorf("%s is empty, so it cannot be a key", t.locate(row, column))
		case taken && !t.deleted.Has(int(other)):
			return nil, fmt.Errorf("%s and %s both hold %s, so it cannot be a key", t.locate(int(other), column), t.locate(row, column), quote(name))
		}
		rows[name] = int32(row)
	}
	return rows, nil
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
	rows, _ := k.rows() // Keys has seen to it that there is no error
	r, ok := rows[norm.NFC.String(name)]
	return int(r), ok
}
