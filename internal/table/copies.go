package table

import (
	"context"
	"hash/maphash"

	"github.com/provq/provq/internal/label"
)

// RowHashes is a hash of each row of a table.
type RowHashes []uint64

// HashText hashes the text of each row of a file that has been loaded. The result is nil for a file that is no text.
func HashText(ctx context.Context, file File) (RowHashes, error) {
	f, ok := file.(textFile)
	if !ok {
		return nil, nil
	}
	texts, err := f.text().rowTexts(ctx)
	if err != nil {
		return nil, err
	}
	return texts.hashes, nil
}

// HashValues hashes the values of each row of a table, all of whose columns are loaded.
func (t *Table) HashValues(ctx context.Context) (RowHashes, error) {
	if err := reserveForMatching(ctx, t.rows); err != nil {
		return nil, err
	}
	return hashRows(ctx, maphash.MakeSeed(), t.fields, t.rows)
}

// Copies returns those of some rows that repeat an earlier one of them, and the row that the first of those repeats.
func (h RowHashes) Copies(rows label.Rows) (copies label.Rows, original int) {
	own := make([]uint64, 0, rows.Len())
	for row := range rows.All() {
		own = append(own, h[row])
	}
	index := newRowIndex(own)
	var found []int32
	for i, hash := range own {
		first := int(index.find(hash))
		if first == i {
			continue
		}
		if found == nil {
			original = rows.At(first)
		}
		found = append(found, int32(rows.At(i)))
	}
	return label.Sorted(found), original
}
