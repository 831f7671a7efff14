package scan

import "unsafe"

// Padding is the spare capacity that data must have, so that fields can be read a word at a time.
const Padding = 64

// Rows is the rows of one chunk, each with a field for every column. Lines count from 0 at the
// chunk's start.
type Rows struct {
	N     int
	Bytes int // of the input that the rows took
	Lines int
	Jumps []Jump // a row that is not listed starts on the line after the one on which the last did
	ASCII bool

	Blank, Short, Requoted   Tally // rows skipped; rows filled with empty fields; see Reader.Requoted
	Comments, Headers, Stray Tally // lines skipped as Asides says; see Reader.Stray

	// Field c of row r lies between the separators at ends[r*stride+c] and the next.
	data   []byte
	ends   []int32
	stride int

	spans [][2]int32 // of the rows in the input, if data is a tidied copy of it
}

// Jump says on which line a row starts.
type Jump struct{ Row, Line int }

// Tally counts occurrences and keeps the line of the first.
type Tally struct{ Count, Line int }

// Add counts n later occurrences, the first of them on the given line.
func (t *Tally) Add(n, line int) {
	if t.Count == 0 {
		t.Line = line
	}
	t.Count += n
}

// Span returns where a row lies in the input, its line end included.
func (r *Rows) Span(row int) (lo, hi int) {
	if len(r.spans) > 0 {
		return int(r.spans[row][0]), int(r.spans[row][1])
	}
	return int(r.ends[row*r.stride]) + 1, int(r.ends[(row+1)*r.stride]) + 1
}

// Column returns the fields of one column.
func (r *Rows) Column(c int) Fields {
	if r.N == 0 {
		return Fields{}
	}
	return Fields{N: r.N, data: r.data, ends: r.ends[c:], stride: r.stride}
}

// Fields is one column of Rows. Each field has one of the forms that Reader.Next gives.
type Fields struct {
	N      int
	data   []byte
	ends   []int32
	stride int
}

// At returns the field of row i.
func (f *Fields) At(i int) []byte { return f.data[f.ends[i*f.stride]+1 : f.ends[i*f.stride+1]] }

// Cursor returns a cursor at the first field.
func (f *Fields) Cursor() Cursor {
	return Cursor{unsafe.Pointer(unsafe.SliceData(f.data)), unsafe.Pointer(unsafe.SliceData(f.ends)), uintptr(f.stride) * 4}
}

// Cursor reads Fields without checking bounds, for the loops that convert every cell of a file.
type Cursor struct {
	data, ends unsafe.Pointer
	step       uintptr
}

// Window is a field and the bytes that follow it; or the start of a longer field.
type Window [Padding / 2]byte

// At returns the start and length of the field of row i, which must be below Fields.N.
func (c Cursor) At(i int) (*Window, int) {
	ends := (*[2]int32)(unsafe.Add(c.ends, uintptr(i)*c.step))
	start := int(ends[0]) + 1
	return (*Window)(unsafe.Add(c.data, start)), int(ends[1]) - start
}

// Inner is At without the quotes around a quoted field.
func (c Cursor) Inner(i int) (*Window, int) {
	w, n := c.At(i)
	if w[0] == '"' {
		return (*Window)(unsafe.Add(unsafe.Pointer(w), 1)), n - 2
	}
	return w, n
}
