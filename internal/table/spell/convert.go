package spell

import (
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table/scan"
)

// Converter reads the fields of a column that are spelled in the plainest way. Those fit its
// Reading, so they need not be observed: they cannot change a verdict that gave that Reading.
// It is safe for concurrent use.
type Converter struct {
	Reading
	point        byte
	bare, quoted *templates // nil without vector instructions
}

// NewConverter returns the converter of a reading.
func NewConverter(r Reading) *Converter {
	c := &Converter{Reading: r, point: '.'}
	if r.style == decimalComma {
		c.point = ','
	}
	if canMatch && r.style != styles && (r.Type.Kind.Exact() || r.Type.Kind == scalar.Date) {
		c.bare = newTemplates(r.Type, c.point, "")
		c.quoted = newTemplates(r.Type, c.point, `"`)
	}
	return c
}

// Convert fills out, which has the reading's type, with the values of the plain fields, and appends
// the positions of the others to missed.
func (c *Converter) Convert(f *scan.Fields, out *scalar.Vector, missed []int32) []int32 {
	i := 0
	fields := f.Cursor()
	if c.bare != nil && f.N >= 16 {
		i = f.N &^ 3
		missed = c.convertMatching(fields, out, i, missed)
	}
	// Each loop stops at the first field that it cannot read, so that it has no call in it.
	for ; i < f.N; i++ {
		switch t := c.Type; {
		case c.style == styles:
		case t.Kind == scalar.Int:
			i = shortInts(fields, out.Ints, i)
		case t.Kind == scalar.Decimal && 0 < t.Scale && t.Scale < 8:
			i = shortDecimals(fields, out.Ints, i, t.Scale, c.point)
		case t.Kind == scalar.Date:
			i = isoDates(fields, out.Ints, i, monthStarts())
		}
		if i < f.N && !c.convertOne(fields, out, i) {
			missed = append(missed, int32(i))
		}
	}
	return missed
}

// convertMatching converts the first n fields with vector instructions.
func (c *Converter) convertMatching(fields scan.Cursor, out *scalar.Vector, n int, missed []int32) []int32 {
	t := c.bare
	values := out.Ints[:n]
	if w, _ := fields.At(0); w[0] == '"' {
		t = c.quoted
	}
	all := match(fields, t, values)
	if c.Type.Kind == scalar.Date {
		return monthStarts().days(values, missed)
	}
	for i := 0; i < n && !all; i++ {
		if values[i] == unmatched && !c.convertOne(fields, out, i) {
			missed = append(missed, int32(i))
		}
	}
	return missed
}

func (c *Converter) convertOne(fields scan.Cursor, out *scalar.Vector, i int) (ok bool) {
	switch w, n := fields.Inner(i); {
	case n == 0 || n > len(w) || c.style == styles:
	case c.Type.Kind.Exact():
		out.Ints[i], ok = plainNumber(w[:n], c.Type.Scale, c.point)
	case c.Type.Kind == scalar.Timestamp:
		out.Ints[i], ok = isoTimestamp(w, n)
	case c.Type.Kind == scalar.Bool:
		var v scalar.Value
		v, ok = parseBool(w[:n], false)
		out.Ints[i] = v.Int
	}
	return ok
}
