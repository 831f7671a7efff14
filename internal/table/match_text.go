package table

import (
	"bytes"
	"context"
	"hash/maphash"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table/column"
	"github.com/provq/provq/internal/table/scan"
	"github.com/provq/provq/internal/table/spell"
)

// Without a key, rows are matched by all their cells, and converting every column of two files takes several
// times as long as a query. But most rows of a new version are the very bytes of an old row. So rows are first
// matched by a hash of their text, and only those that are left over are read for their values.

// textVersions returns the files of t and of its new version, if their rows can be compared as text.
func (t *Table) textVersions(file File) (old, next *csvFile, ok bool) {
	oldText, oldIsText := t.file.(textFile)
	nextText, nextIsText := file.(textFile)
	if !oldIsText || !nextIsText {
		return nil, nil, false
	}
	old, next = oldText.text(), nextText.text()
	return old, next, slices.Equal(old.names, next.names) && old.surveyed().rows == t.rows
}

// If more than one row in this many is left over, reading whole columns is quicker than reading those rows.
const rowsPerLeftOver = 8

// A textMatch is the rows of a table paired with those of a new file.
type textMatch struct {
	*Table
	from []int32 // the partner of each row, or unmatched
	rows int     // of the new file

	// The rows of each version whose text the other lacks.
	oldOnly, newOnly []int32
	// values has the loaded columns of newOnly. It is nil if those rows do not tell what reading the whole file would give.
	values [][]scalar.Value
}

// matchText pairs rows by their content. It returns nil if too many differ.
func (t *Table) matchText(ctx context.Context, old, next *csvFile) (*textMatch, error) {
	oldTexts, err := old.rowTexts(ctx)
	if err != nil {
		return nil, err
	}
	nextTexts, err := next.rowTexts(ctx)
	if err != nil {
		return nil, err
	}
	m := &textMatch{Table: t, rows: len(nextTexts.hashes)}
	if err := reserveForMatching(ctx, max(t.rows, m.rows)); err != nil {
		return nil, err
	}
	m.from = pairOff(oldTexts.hashes, nextTexts.hashes, t.deleted)
	byText := pairingOf(m.from, m.rows)
	m.oldOnly, m.newOnly = byText.gone, byText.added
	if (len(m.oldOnly)+len(m.newOnly))*rowsPerLeftOver > t.rows+m.rows {
		return nil, nil
	}
	if t.readsAlike(old, next) {
		m.values = make([][]scalar.Value, len(t.fields))
	}
	readings := old.sampleReadings()
	var oldHashes, newHashes []uint64
	var threads errgroup.Group
	threads.Go(func() error {
		return old.eachRow(ctx, m.oldOnly, func(row *scan.Rows) { oldHashes = append(oldHashes, old.hashValues(row, readings)) })
	})
	threads.Go(func() error {
		return next.eachRow(ctx, m.newOnly, func(row *scan.Rows) {
			newHashes = append(newHashes, next.hashValues(row, readings))
			m.keepValues(next, row)
		})
	})
	if err := threads.Wait(); err != nil {
		return nil, err
	}
	pairUp(m.from, m.oldOnly, oldHashes, m.newOnly, newHashes, t.deleted)
	return m, nil
}

// hashValues returns a hash of the values of a row, which does not depend on how they are spelled.
func (f *csvFile) hashValues(row *scan.Rows, readings []spell.Reading) uint64 {
	key := make([]byte, 0, 2*row.Bytes)
	for c, reading := range readings {
		fields := row.Column(c)
		v := f.readAs(reading, f.rules[c], fields.At(0))
		if wider, ok := scalar.Unify(v.Type, reading.Type); ok {
			v = column.Widen(v, wider)
		}
		key = v.AppendKey(key)
	}
	return maphash.Bytes(textSeed, key)
}

// readsAlike reports whether a row of a new file has the values that t has for a row with the same text.
func (t *Table) readsAlike(old, next *csvFile) bool {
	if old.rendering != nil || next.rendering != nil || old.layout.Quirks != next.layout.Quirks ||
		old.layout.Delimiter != next.layout.Delimiter || old.cleaner.keepSpaces != next.cleaner.keepSpaces {
		return false
	}
	for c, f := range t.fields {
		if f.values != nil && f.values != old.loaded(c) {
			return false
		}
	}
	return true
}

// keepValues reads the loaded columns of a new row. A cell that is not plainly of its column's type and spelling
// may change how the whole column is read, or deserve a note.
func (m *textMatch) keepValues(next *csvFile, row *scan.Rows) {
	for c, f := range m.fields {
		if f.values == nil || m.values == nil {
			continue
		}
		fields := row.Column(c)
		text, null, _ := next.cleaner.text(fields.At(0), false)
		v := scalar.Value{Type: f.values.Type()}
		if !null && v.Type.Kind == scalar.Text {
			v = scalar.NewText(string(text))
		} else if !null {
			v = f.reading.ParsePlain(bytes.TrimSpace(text), next.rules[c])
		}
		m.values[c] = append(m.values[c], v)
		if !null && !v.Valid {
			m.values = nil
		}
	}
}

// cells is the rest of matchVersion.
func (m *textMatch) cells(ctx context.Context, file File) (*Table, pairing, error) {
	whole := pairingOf(m.from, m.rows)
	if m.values == nil {
		next, err := m.clone().loadVersion(ctx, file)
		return next, whole, err
	}
	next := &Table{fields: make([]field, len(m.fields)), rows: len(m.newOnly)}
	for c, f := range m.fields {
		if f.values != nil {
			next.fields[c].values = column.Of(f.values.Type(), next.rows, func(i int) scalar.Value { return m.values[c][i] })
		}
	}
	newOnly := label.Sorted(m.newOnly)
	few := pairing{gone: whole.gone, reordered: whole.reordered}
	for _, row := range m.oldOnly {
		if partner := m.from[row]; partner != unmatched {
			few.runs = append(few.runs, run{int(row), newOnly.Rank(int(partner)), 1})
		}
	}
	for _, row := range whole.added {
		few.added = append(few.added, int32(newOnly.Rank(int(row))))
	}
	return next, few, nil
}
