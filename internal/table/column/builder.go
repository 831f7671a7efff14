package column

import (
	"context"
	"math/big"
	"slices"
	"sync"

	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/scalar"
)

// Builder assembles a column from runs of rows that several goroutines put in any order. The
// column does not depend on that order.
type Builder struct {
	typ  scalar.Type
	dict *Dictionary

	// shape is held for reading while rows are stored and for writing while arrays are replaced.
	shape    sync.RWMutex
	room     layout
	ints     packed
	floats   []float64
	nulls    []bool
	bigs     []*big.Int
	expected int

	mu     sync.Mutex // guards the rest
	filled int        // no row from here on has been put
	span   span
	coded  []run
	blocks []block
	text   arena[byte]
	bounds arena[int32]
}

type run struct{ first, n int }

// layout says which arrays a builder has and how long they are.
type layout struct {
	rows, width         int
	floats, nulls, bigs bool
}

func (l layout) union(m layout) layout {
	return layout{max(l.rows, m.rows), max(l.width, m.width), l.floats || m.floats, l.nulls || m.nulls, l.bigs || m.bigs}
}

// NewBuilder starts a column of about the expected number of rows. A text column is coded by dict
// unless that is nil or overflows.
func NewBuilder(t scalar.Type, expected int, dict *Dictionary) *Builder {
	return &Builder{typ: t, expected: expected, dict: dict}
}

// Put stores v, of any kind but Text, from row first on. It overwrites the slots of v's NULLs.
func (b *Builder) Put(ctx context.Context, first int, v *scalar.Vector) error {
	if b.typ.Kind == scalar.Null || v.Len() == 0 {
		return nil
	}
	need := layout{rows: first + v.Len(), floats: len(v.Floats) > 0, nulls: len(v.Nulls) > 0, bigs: len(v.Bigs) > 0}
	counts := hideNulls(v)
	if n := len(v.Ints); n > 0 {
		// A first guess, which spares making an array only to find it too narrow.
		a, z := v.Ints[0], v.Ints[n-1]
		need.width = span{lo: min(a, z), hi: max(a, z)}.width()
	}
	for {
		if err := b.lockRoom(ctx, need); err != nil {
			return err
		}
		var s span
		if need.width > 0 {
			s = b.ints.put(first, v.Ints)
			need.width = s.width()
		}
		fits := need.width <= b.room.width
		if fits {
			copyAt(b.floats, first, v.Floats)
			copyAt(b.nulls, first, v.Nulls)
			copyAt(b.bigs, first, v.Bigs)
			s.any = s.any && counts
			b.record(need.rows, s)
		}
		b.shape.RUnlock()
		if fits {
			return nil
		}
	}
}

func copyAt[T any](dst []T, first int, src []T) {
	if len(src) > 0 {
		copy(dst[first:], src)
	}
}

// hideNulls gives the NULLs among v.Ints a value that widens no bounds, and reports whether v has
// any other value.
func hideNulls(v *scalar.Vector) bool {
	if len(v.Nulls) == 0 || len(v.Ints) == 0 {
		return true
	}
	valid := slices.Index(v.Nulls, false)
	if valid < 0 {
		clear(v.Ints)
		return false
	}
	for i, null := range v.Nulls {
		if null {
			v.Ints[i] = v.Ints[valid]
		}
	}
	return true
}

func (b *Builder) record(end int, s span) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.filled = max(b.filled, end)
	b.span = b.span.union(s)
}

// lockRoom locks shape for reading once the arrays are as needed.
func (b *Builder) lockRoom(ctx context.Context, need layout) error {
	for {
		b.shape.RLock()
		if b.room.union(need) == b.room {
			return nil
		}
		b.shape.RUnlock()
		if err := b.grow(ctx, need); err != nil {
			return err
		}
	}
}

func (b *Builder) grow(ctx context.Context, need layout) error {
	b.shape.Lock()
	defer b.shape.Unlock()
	old := b.room
	room := b.room.union(need)
	longer := room.rows > old.rows
	if longer {
		room.rows = max(room.rows, b.expected, old.rows+old.rows/2)
	}
	perRow := max(room.width, 1)
	if room.floats || room.bigs {
		perRow += 8
	}
	if err := limit.Reserve(ctx, int64(room.rows)*int64(perRow)); err != nil {
		return err
	}
	if room.width > 0 && (longer || room.width > old.width) {
		b.ints = repacked(b.ints, min(b.filled, old.rows), newPacked(room.width, room.rows))
	}
	if room.floats && len(b.floats) < room.rows {
		b.floats = append(bulk.Make[float64](room.rows)[:0], b.floats...)[:room.rows]
	}
	if room.nulls {
		b.nulls = lengthened(b.nulls, room.rows)
	}
	if room.bigs {
		b.bigs = lengthened(b.bigs, room.rows)
	}
	b.room = room
	return nil
}

func lengthened[T any](s []T, n int) []T {
	if len(s) >= n {
		return s
	}
	return append(make([]T, 0, n), s...)[:n]
}

// repacked copies the first n integers of from, which may be nil, and returns to.
func repacked(from packed, n int, to packed) packed {
	if from == nil {
		return to
	}
	buf := make([]int64, min(n, 1024))
	for lo := 0; lo < n; lo += len(buf) {
		hi := min(lo+len(buf), n)
		from.slice(lo, hi, buf)
		to.put(lo, buf[:hi-lo])
	}
	return to
}

// PutCodes stores texts from row first on, as codes that the builder's dictionary gave.
func (b *Builder) PutCodes(ctx context.Context, first int, codes []int64) error {
	b.mu.Lock()
	b.coded = append(b.coded, run{first, len(codes)})
	b.mu.Unlock()
	return b.Put(ctx, first, &scalar.Vector{Ints: codes})
}

// PutTexts stores texts from row first on. The i-th is text[bounds[i]:bounds[i+1]]; nulls is
// empty when none is NULL.
func (b *Builder) PutTexts(ctx context.Context, first int, text []byte, bounds []int32, nulls []bool) error {
	if err := limit.Reserve(ctx, int64(len(text)+4*len(bounds))); err != nil {
		return err
	}
	b.mu.Lock()
	keptText := b.text.take(len(text))
	keptBounds := b.bounds.take(len(bounds))
	b.blocks = append(b.blocks, block{first, frozen(keptText), keptBounds})
	b.mu.Unlock()
	copy(keptText, text)
	copy(keptBounds, bounds)
	if len(nulls) == 0 {
		return nil
	}
	if err := b.lockRoom(ctx, layout{rows: first + len(nulls), nulls: true}); err != nil {
		return err
	}
	defer b.shape.RUnlock()
	copy(b.nulls[first:], nulls)
	return nil
}

// Finish returns the column, once each of its rows has been put.
func (b *Builder) Finish(ctx context.Context, rows int) (*Column, error) {
	s := &store{typ: b.typ, rows: rows}
	switch {
	case b.typ.Kind != scalar.Text:
		s.ints = b.ints
		s.floats = b.floats
		s.bigs = b.bigs
		s.span = b.span
	case b.dict != nil && len(b.blocks) == 0 && rows > 0:
		s.ints = b.ints
		s.dict, b.nulls = b.dict.finish(b.ints, rows)
	default:
		if err := b.decode(ctx); err != nil {
			return nil, err
		}
		s.texts = newBlocks(b.blocks)
	}
	if b.nulls != nil {
		s.nulls = lengthened(b.nulls, rows)
	}
	return &Column{store: s}, nil
}

// decode turns the rows that were coded before the dictionary overflowed into blocks.
func (b *Builder) decode(ctx context.Context) error {
	var text []byte
	for _, r := range b.coded {
		text = text[:0]
		bounds := make([]int32, r.n+1)
		var nulls []bool
		for i := range r.n {
			entry := b.dict.entries[b.ints.at(r.first+i)]
			if entry.null {
				nulls = lengthened(nulls, r.n)
				nulls[i] = true
			}
			text = append(text, entry.text...)
			bounds[i+1] = int32(len(text))
		}
		if err := b.PutTexts(ctx, r.first, text, bounds, nulls); err != nil {
			return err
		}
	}
	return nil
}
