package column

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/provq/provq/internal/scalar"
)

// These build columns from values that already have their type.

// CodeAll makes codes the numbers of some texts, and reports whether the dictionary had room for them all.
func (d *Dictionary) CodeAll(texts, codes *scalar.Vector) bool {
	if texts.Len() > maxEntries {
		return false
	}
	codes.Reset(scalar.Of(scalar.Int), texts.Len())
	// If the entries come in their final order, the column's codes need not be changed when it is finished.
	order := make([]int, texts.Len())
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return strings.Compare(texts.Texts[i], texts.Texts[j]) })
	for _, i := range order {
		text := texts.Texts[i]
		if texts.IsNull(i) {
			text = ""
		}
		code, ok := d.Code([]byte(text), texts.IsNull(i))
		if !ok {
			return false
		}
		codes.Ints[i] = int64(code)
	}
	return true
}

// PutCoded is PutCodes for codes among which there may be NULLs. It overwrites their slots.
func (b *Builder) PutCoded(ctx context.Context, first int, codes *scalar.Vector) error {
	if len(codes.Nulls) == 0 {
		return b.PutCodes(ctx, first, codes.Ints)
	}
	null, fits := b.dict.Code(nil, true)
	if !fits {
		return new(TextBuffer).Put(ctx, b, first, b.dict.texts(codes))
	}
	for i, isNull := range codes.Nulls {
		if isNull {
			codes.Ints[i] = int64(null)
		}
	}
	return b.PutCodes(ctx, first, codes.Ints)
}

// A Palette is the few integers, or codes of the builder's dictionary, that some rows choose among.
type Palette struct {
	values []int64
	span   span
}

// PaletteOf returns the palette of a vector, which it keeps, if that has integers and no NULLs.
func PaletteOf(v *scalar.Vector) (_ Palette, ok bool) {
	if len(v.Ints) == 0 || len(v.Nulls) > 0 || len(v.Bigs) > 0 {
		return Palette{}, false
	}
	return Palette{v.Ints, span{slices.Min(v.Ints), slices.Max(v.Ints), true}}, true
}

// PutPicked stores the values at some positions of a palette, from row first on. It is much faster than
// gathering them for Put.
func (b *Builder) PutPicked(ctx context.Context, first int, p Palette, at []int32) error {
	if err := b.lockRoom(ctx, layout{rows: first + len(at), width: p.span.width()}); err != nil {
		return err
	}
	defer b.shape.RUnlock()
	b.ints.putPicked(first, p.values, at)
	b.record(first+len(at), p.span)
	if b.dict != nil {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.coded = append(b.coded, run{first, len(at)})
	}
	return nil
}

// texts returns what some codes stand for.
func (d *Dictionary) texts(codes *scalar.Vector) *scalar.Vector {
	d.mu.Lock()
	defer d.mu.Unlock()
	texts := &scalar.Vector{Texts: make([]string, codes.Len()), Nulls: codes.Nulls}
	for i, code := range codes.Ints {
		if !codes.IsNull(i) {
			texts.Texts[i] = d.entries[code].text
		}
	}
	return texts
}

// A TextBuffer lays texts end to end for a builder. One goroutine reuses it.
type TextBuffer struct {
	text   []byte
	bounds []int32
}

// Put stores a vector of texts from row first on.
func (t *TextBuffer) Put(ctx context.Context, b *Builder, first int, v *scalar.Vector) error {
	size := 0
	for _, text := range v.Texts {
		size += len(text)
	}
	if size > math.MaxInt32 {
		return errors.New("a few thousand of its texts are longer than 2 GiB together, the limit")
	}
	t.text = scalar.Sized(t.text, size)[:0]
	t.bounds = append(t.bounds[:0], 0)
	for i, text := range v.Texts {
		if !v.IsNull(i) {
			t.text = append(t.text, text...)
		}
		t.bounds = append(t.bounds, int32(len(t.text)))
	}
	return b.PutTexts(ctx, first, t.text, t.bounds, v.Nulls)
}

// Concat returns the rows of some columns one after another, widened to t.
func Concat(ctx context.Context, t scalar.Type, parts []*Column) (*Column, error) {
	rows := 0
	for _, part := range parts {
		rows += part.Len()
	}
	var dict *Dictionary
	if t.Kind == scalar.Text {
		dict = new(Dictionary)
	}
	b := NewBuilder(t, rows, dict)
	first := 0
	for _, part := range parts {
		if err := b.putColumn(ctx, first, part); err != nil {
			return nil, err
		}
		first += part.Len()
	}
	return b.Finish(ctx, rows)
}

func (b *Builder) putColumn(ctx context.Context, first int, c *Column) (err error) {
	const batch = 4096
	var codes, v, wide scalar.Vector
	var texts TextBuffer
	coded := b.dict != nil && c.Dictionary() != nil && b.dict.CodeAll(c.Dictionary(), &codes)
	positions := make([]int32, min(batch, c.Len()))
	for lo := 0; lo < c.Len() && err == nil; lo += batch {
		hi := min(lo+batch, c.Len())
		if coded {
			c.SliceCodes(lo, hi, positions)
			v.Gather(&codes, positions[:hi-lo])
			err = b.PutCodes(ctx, first+lo, v.Ints)
			continue
		}
		c.Slice(lo, hi, &v)
		values := widened(&v, b.typ, &wide)
		if b.typ.Kind == scalar.Text {
			err = texts.Put(ctx, b, first+lo, values)
		} else {
			err = b.Put(ctx, first+lo, values)
		}
	}
	return err
}

// widened returns v if it has the type t, and otherwise its values in buf.
func widened(v *scalar.Vector, t scalar.Type, buf *scalar.Vector) *scalar.Vector {
	if v.Type == t {
		return v
	}
	buf.Reset(t, v.Len())
	for i := range v.Len() {
		buf.Set(i, Widen(v.At(i), t))
	}
	return buf
}

// Nulls returns a column of the Null type.
func Nulls(rows int) *Column { return &Column{store: &store{rows: rows}} }

// Repeated returns a column that has one text in all its rows.
func Repeated(text string, rows int) *Column {
	dict := new(scalar.Vector)
	dict.Fill(scalar.NewText(text), 1)
	return &Column{store: &store{typ: dict.Type, rows: rows, dict: dict, ints: newPacked(1, rows)}}
}
