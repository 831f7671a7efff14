// Package column stores the values of one column compactly: integers at the narrowest width that
// holds them, repetitive text as codes into a dictionary, other text in large pointer-free blocks.
package column

import (
	"math/big"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/provq/provq/internal/scalar"
)

// Column is an immutable sequence of values of one type. It is safe for concurrent use.
type Column struct {
	*store
	patches patches
}

// store is the values as they were built, shared by all edited versions of a column.
type store struct {
	typ    scalar.Type
	rows   int
	ints   packed // the values of kinds held in Ints, or dictionary codes
	floats []float64
	texts  *blocks
	dict   *scalar.Vector
	nulls  []bool     // nil when no value is NULL
	bigs   []*big.Int // nil when all values fit 64 bits
	span   span

	estimate sync.Once
	distinct int
	indexing sync.Once
	index    atomic.Pointer[index]
}

// Type returns the type of the values.
func (c *Column) Type() scalar.Type { return c.typ }

// Len returns the number of rows.
func (c *Column) Len() int { return max(c.rows, c.patches.end()) }

// HasNulls reports whether a value may be NULL. It stays true when edits replace every NULL.
func (c *Column) HasNulls() bool {
	return c.nulls != nil || c.typ.Kind == scalar.Null || c.patches.nulls
}

// At returns the value of one row.
func (c *Column) At(row int) scalar.Value {
	if v, ok := c.patches.find(row); ok {
		return v
	}
	return c.at(row)
}

func (s *store) at(row int) scalar.Value {
	v := scalar.Value{Type: s.typ, Valid: s.typ.Kind != scalar.Null && (s.nulls == nil || !s.nulls[row])}
	switch {
	case !v.Valid:
	case s.dict != nil:
		v.Text = s.dict.Texts[s.ints.at(row)]
	case s.typ.Kind == scalar.Text:
		v.Text = s.texts.at(row)
	case s.typ.Kind == scalar.Float:
		v.Float = s.floats[row]
	case s.bigs != nil && s.bigs[row] != nil:
		v.Big = s.bigs[row]
	default:
		v.Int = s.ints.at(row)
	}
	return v
}

// Slice makes out the values of rows lo up to but not including hi.
func (c *Column) Slice(lo, hi int, out *scalar.Vector) {
	out.Reset(c.typ, hi-lo)
	if stored := min(hi, c.rows); lo < stored {
		c.slice(lo, stored, out)
	}
	c.patches.overlay(lo, hi, out)
}

// slice fills the start of out.
func (s *store) slice(lo, hi int, out *scalar.Vector) {
	switch {
	case s.typ.Kind == scalar.Null:
		return
	case s.dict != nil:
		s.ints.sliceTexts(lo, hi, s.dict.Texts, out.Texts)
	case s.typ.Kind == scalar.Text:
		s.texts.slice(lo, hi, out.Texts)
	case s.typ.Kind == scalar.Float:
		copy(out.Floats, s.floats[lo:hi])
	default:
		s.ints.slice(lo, hi, out.Ints)
	}
	if s.nulls != nil {
		copy(out.NullMask(), s.nulls[lo:hi])
	}
	if s.bigs != nil {
		copy(out.BigSlots(), s.bigs[lo:hi])
	}
}

// Gather makes out the values of the given rows, which may come in any order.
func (c *Column) Gather(at []int32, out *scalar.Vector) {
	out.Reset(c.typ, len(at))
	// The rows between one patched row and the next are gathered together.
	for from := 0; from < len(at); from++ {
		unpatched, patch := c.patches.next(at[from:])
		c.gather(at[from:from+unpatched], out, from)
		from += unpatched
		if from < len(at) {
			out.Set(from, c.patches.values[patch])
		}
	}
}

// gather fills out from the given offset on.
func (s *store) gather(at []int32, out *scalar.Vector, offset int) {
	switch {
	case len(at) == 0 || s.typ.Kind == scalar.Null:
		return
	case s.dict != nil:
		s.ints.gatherTexts(at, s.dict.Texts, out.Texts[offset:])
	case s.typ.Kind == scalar.Text:
		for i, row := range at {
			out.Texts[offset+i] = s.texts.at(int(row))
		}
	case s.typ.Kind == scalar.Float:
		pick(s.floats, at, out.Floats[offset:])
	default:
		s.ints.gather(at, out.Ints[offset:])
	}
	if s.nulls != nil {
		pick(s.nulls, at, out.NullMask()[offset:])
	}
	if s.bigs != nil {
		pick(s.bigs, at, out.BigSlots()[offset:])
	}
}

func pick[T any](from []T, at []int32, out []T) {
	out = out[:len(at)]
	for i, row := range at {
		out[i] = from[row]
	}
}

// Dictionary returns the distinct values of a dictionary-coded text column, NULL among them if it
// occurs, and nil for any other column. An edited column may have lost its dictionary, or have entries
// that no row has any more. It must not be modified.
func (c *Column) Dictionary() *scalar.Vector {
	if c.patches.coded != nil {
		return c.patches.coded().dict
	}
	return c.dict
}

// SliceCodes fills out[:hi-lo] with the positions in Dictionary of rows lo up to hi.
func (c *Column) SliceCodes(lo, hi int, out []int32) {
	if stored := min(hi, c.rows); lo < stored {
		c.ints.sliceCodes(lo, stored, out)
	}
	p := &c.patches
	for i, _ := slices.BinarySearch(p.rows, int32(lo)); i < len(p.rows) && int(p.rows[i]) < hi; i++ {
		out[int(p.rows[i])-lo] = p.coded().codes[i]
	}
}

// GatherCodes fills out[:len(at)] with the positions in Dictionary of the given rows.
func (c *Column) GatherCodes(at, out []int32) {
	for from := 0; from < len(at); from++ {
		unpatched, patch := c.patches.next(at[from:])
		c.ints.gatherCodes(at[from:from+unpatched], out[from:])
		from += unpatched
		if from < len(at) {
			out[from] = c.patches.coded().codes[patch]
		}
	}
}
