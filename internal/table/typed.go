package table

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table/column"
	"github.com/provq/provq/internal/table/spell"
)

// fieldCache gives a File its Load and its Notes, on top of its loadLike.
type fieldCache struct {
	loading chan struct{} // holds a token while a load runs

	mu     sync.Mutex
	fields []field
	rows   int
	loaded bool // rows is known
}

func newFieldCache(columns int) *fieldCache {
	return &fieldCache{loading: make(chan struct{}, 1), fields: make([]field, columns)}
}

// load is File.Load. The notes on the file as a whole are asked for when it has been read.
func (c *fieldCache) load(ctx context.Context, f File, columns []int, notes func() []Note) (*Table, error) {
	select {
	case c.loading <- struct{}{}:
		defer func() { <-c.loading }()
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	var missing []int
	for _, column := range slices.Compact(slices.Sorted(slices.Values(columns))) {
		if column < 0 || column >= len(c.fields) {
			return nil, fmt.Errorf("%s has no column %d", f.Source(), column+1)
		}
		if c.fields[column].values == nil {
			missing = append(missing, column)
		}
	}
	if missing != nil || !c.loaded {
		fields, rows, err := f.loadLike(ctx, missing, make([]spell.Reading, len(missing)))
		if err != nil {
			return nil, err
		}
		c.keep(missing, fields, rows)
	}
	t := &Table{name: f.Source().Name, names: f.Columns(), fields: make([]field, len(c.fields)), rows: c.rows, file: f}
	for _, column := range columns {
		t.fields[column] = c.fields[column]
	}
	t.notes = slices.Concat(notes(), fieldNotes(t.fields))
	return t, nil
}

func (c *fieldCache) keep(columns []int, fields []field, rows int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for i, column := range columns {
		c.fields[column] = fields[i]
	}
	c.rows = rows
	c.loaded = true
}

// notes returns those on the columns that were loaded.
func (c *fieldCache) notes() []Note {
	c.mu.Lock()
	defer c.mu.Unlock()
	return fieldNotes(c.fields)
}

func fieldNotes(fields []field) (notes []Note) {
	for _, f := range fields {
		notes = append(notes, f.notes...)
	}
	return notes
}

// typedField returns the field of values that needed no reading.
func typedField(values *Column) field {
	return field{values: values, reading: spell.ReadingOf(values.Type())}
}

// asText returns a field with its values written as text.
func (f field) asText() field {
	text := scalar.Of(scalar.Text)
	if f.values.Type() == text {
		return f
	}
	return typedField(column.Of(text, f.values.Len(), func(row int) scalar.Value {
		v := f.values.At(row)
		return scalar.Value{Type: text, Valid: v.Valid, Text: v.String()}
	}))
}

// Unusable returns an error if a loaded column holds values for which there is no type. Such a column
// can be shown, as a remark in each cell, but no query can use it.
func (t *Table) Unusable(column int) error { return t.fields[column].unusable }
