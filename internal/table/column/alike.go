package column

import (
	"bytes"
	"slices"
	"unsafe"
)

// Alike returns a quick test of whether n rows of c from one on hold the values of as many of d from another on.
// The test compares how they are stored, so it may say no of rows that do.
func Alike(c, d *Column) func(row, other, n int) bool {
	sameCodes := c.dict == nil && d.dict == nil ||
		c.dict != nil && d.dict != nil && slices.Equal(c.dict.Texts, d.dict.Texts) && slices.Equal(c.dict.Nulls, d.dict.Nulls)
	plain := func(c *Column) bool {
		return c.ints != nil && c.texts == nil && c.bigs == nil && len(c.patches.rows) == 0
	}
	if c.typ != d.typ || !sameCodes || !plain(c) || !plain(d) || (c.nulls == nil) != (d.nulls == nil) {
		return func(_, _, _ int) bool { return false }
	}
	return func(row, other, n int) bool {
		return bytes.Equal(c.ints.bytes(row, row+n), d.ints.bytes(other, other+n)) &&
			(c.nulls == nil || slices.Equal(c.nulls[row:row+n], d.nulls[other:other+n]))
	}
}

func (a array[T]) bytes(lo, hi int) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(a[lo:hi]))), (hi-lo)*int(unsafe.Sizeof(a[0])))
}
