package table

import (
	"context"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table/scan"
	"github.com/provq/provq/internal/table/spell"
)

// converter is one worker's share of one column.
type converter struct {
	load    *load
	cleaner *cleaner
	*scratch

	evidence spell.Evidence
	trimmed  bool
	empties  bool
	coding   bool // the dictionary has had room so far
	codes    codeCache
}

// convert stores the column's cells in a chunk whose first row has the given number.
func (c *converter) convert(ctx context.Context, rows *scan.Rows, first int) error {
	fields := rows.Column(c.load.column)
	builder := c.load.builder
	if c.load.plain.Type.Kind != scalar.Text {
		c.convertValues(&fields, rows.ASCII, first)
		return builder.Put(ctx, first, &c.values)
	}
	for i := 0; i < fields.N && !c.evidence.Settled(); i++ {
		if cell, null := c.cleaner.value(fields.At(i), rows.ASCII); !null {
			c.evidence.Observe(cell, first+i)
		}
	}
	c.coding = c.coding && c.convertCodes(&fields, rows.ASCII)
	if c.coding {
		return builder.PutCodes(ctx, first, c.values.Ints)
	}
	c.convertTexts(&fields, rows.ASCII)
	return builder.PutTexts(ctx, first, c.text, c.bounds, c.nulls)
}

func (c *converter) convertValues(fields *scan.Fields, ascii bool, first int) {
	reading := c.load.plain.Reading
	out := &c.values
	out.Reset(reading.Type, fields.N)
	c.missed = c.load.plain.Convert(fields, out, c.missed[:0])
	for _, i := range c.missed {
		field := fields.At(int(i))
		if len(field) == 0 {
			out.NullMask()[i] = true
			c.empties = true
			continue
		}
		var v scalar.Value
		cell, null := c.cleaner.value(field, ascii)
		c.empties = c.empties || len(cell) == 0 && (!null || len(c.cleaner.nulls) == 0)
		if !null {
			// A cell that does not fit is stored as NULL, but then this pass is not the last.
			v = c.evidence.Read(cell, first+int(i), reading)
		}
		out.Set(int(i), v)
	}
	// A text given with --null may be a plain number, such as -999.
	for i := 0; len(c.cleaner.nulls) > 0 && i < fields.N; i++ {
		if _, null, _ := c.cleaner.text(fields.At(i), ascii); null {
			out.NullMask()[i] = true
		}
	}
}

// convertCodes looks the fields up in the dictionary, and reports whether it had room for them all.
func (c *converter) convertCodes(fields *scan.Fields, ascii bool) bool {
	c.values.Reset(scalar.Of(scalar.Int), fields.N)
	out := c.values.Ints
	for i := 0; ; i++ {
		i = c.codes.lookup(fields.Cursor(), out, i)
		if i == len(out) {
			return true
		}
		field := fields.At(i)
		code, ok := c.codes.long[string(field)]
		if !ok {
			text, null, trimmed := c.cleaner.text(field, ascii)
			code, ok = c.load.dict.Code(text, null)
			if !ok {
				return false
			}
			c.trimmed = c.trimmed || trimmed
			c.codes.add(field, code)
		}
		out[i] = int64(code)
	}
}

func (c *converter) convertTexts(fields *scan.Fields, ascii bool) {
	all := c.text[:0]
	bounds := scalar.Sized(c.bounds, fields.N+1)
	bounds[0] = 0
	c.nulls = c.nulls[:0]
	plain := ascii && len(c.cleaner.nulls) == 0
	keep := c.cleaner.keepSpaces
	for i := range fields.N {
		text := fields.At(i)
		if !plain || len(text) == 0 || text[0] == '"' || text[0] == '=' || !keep && min(text[0], text[len(text)-1]) <= ' ' {
			var null, trimmed bool
			text, null, trimmed = c.cleaner.text(text, ascii)
			if null {
				c.markNull(i, fields.N)
			}
			c.trimmed = c.trimmed || trimmed
		}
		all = append(all, text...)
		bounds[i+1] = int32(len(all))
	}
	c.text, c.bounds = all, bounds
}

func (s *scratch) markNull(i, n int) {
	if len(s.nulls) == 0 {
		s.nulls = scalar.Sized(s.nulls, n)
		clear(s.nulls)
	}
	s.nulls[i] = true
}
