package semiring

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"strconv"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/scalar"
)

// Column is a column of an input table.
type Column interface {
	Type() scalar.Type
	At(row int) scalar.Value
	Slice(lo, hi int, out *scalar.Vector)
}

// Annotation is the column from which a table's rows take their values.
type Annotation struct {
	Column int // its position in the table
	Values Column
}

// AnnotationError says that a cell holds no value of a model.
type AnnotationError struct {
	Cell    label.Label
	message string
}

func (e *AnnotationError) Error() string { return e.message }

// A reader turns annotations into the values of a model.
type reader[T any] struct {
	model, needs string
	// read converts value i, which is not NULL, and reports whether it is in range.
	read func(v *scalar.Vector, i int) (T, bool)
}

// readAll returns the values by table and row, with nil for a table without an annotation.
func (r reader[T]) readAll(ctx context.Context, c *Config) ([][]T, error) {
	values := make([][]T, len(c.Tables))
	for table, a := range c.Annotations {
		if a.Values == nil {
			continue
		}
		var err error
		values[table], err = r.readTable(ctx, c, table)
		if err != nil {
			return nil, err
		}
	}
	return values, nil
}

func (r reader[T]) readTable(ctx context.Context, c *Config, table int) ([]T, error) {
	const batchRows = 2048
	rows := c.Tables[table].Rows
	if err := limit.Reserve(ctx, int64(rows)*int64(reflect.TypeFor[T]().Size())); err != nil {
		return nil, err
	}
	values := make([]T, rows)
	var batch scalar.Vector
	for lo := 0; lo < rows; lo += batchRows {
		hi := min(lo+batchRows, rows)
		c.Annotations[table].Values.Slice(lo, hi, &batch)
		for row := lo; row < hi; row++ {
			ok := !batch.IsNull(row - lo)
			if ok {
				values[row], ok = r.read(&batch, row-lo)
			}
			if !ok && (table >= len(c.Deleted) || !c.Deleted[table].Has(row)) {
				return nil, r.fault(c, table, row)
			}
		}
	}
	return values, nil
}

func (r reader[T]) fault(c *Config, table, row int) error {
	a := c.Annotations[table]
	cell := label.Label{Table: table, Row: row, Column: a.Column}
	value := a.Values.At(row)
	found := value.String()
	switch {
	case !value.Valid:
		found = "missing"
	case value.Type.Kind == scalar.Text:
		found = fmt.Sprintf("%.60q", value.Text)
	}
	return &AnnotationError{cell, fmt.Sprintf("the annotation %s is %s, but %s needs %s", c.Name(cell), found, r.model, r.needs)}
}

// numberAt returns value i if it is a number. In a text column it accepts what reads as one, so
// that the error names the stray cell that made the column text, and not the first cell.
func numberAt(v *scalar.Vector, i int) (float64, bool) {
	const exactDigits, exactScale = 1 << 53, 22 // within which one division rounds correctly
	switch kind := v.Type.Kind; {
	case kind == scalar.Float:
		return v.Floats[i], !math.IsNaN(v.Floats[i])
	case kind.Exact() && len(v.Bigs) == 0 && v.Type.Scale <= exactScale && -exactDigits <= v.Ints[i] && v.Ints[i] <= exactDigits:
		return float64(v.Ints[i]) / math.Pow10(v.Type.Scale), true
	case kind.Exact() || kind == scalar.Text:
		f, err := strconv.ParseFloat(v.At(i).String(), 64)
		return f, err == nil && !math.IsNaN(f)
	}
	return 0, false
}

// fractions reads numbers from 0 to 1.
func fractions(model string) reader[float64] {
	return reader[float64]{model, "a number from 0 to 1", func(v *scalar.Vector, i int) (float64, bool) {
		f, ok := numberAt(v, i)
		return math.Abs(f), ok && 0 <= f && f <= 1 // Abs turns -0 into 0
	}}
}
