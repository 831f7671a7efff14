package column

import (
	"math/bits"
	"slices"
	"sync"

	"github.com/provq/provq/internal/scalar"
)

// patches are the edited and appended rows of a column, which override its store.
type patches struct {
	rows   []int32 // increasing
	values []scalar.Value
	filter []uint64 // a bit for each remainder of a row by their number, which is a power of two
	nulls  bool
	coded  func() coding // nil unless the store has a dictionary
}

// A coding is the store's dictionary with the texts that only patches have, and the code of each patch.
type coding struct {
	dict  *scalar.Vector // nil if it would be too long
	codes []int32
}

// leastFilterWords makes it rare for a row that has no patch to pass the filter of a few.
const leastFilterWords = 16

func (p *patches) add(row int32, v scalar.Value) {
	p.rows = append(p.rows, row)
	p.values = append(p.values, v)
	p.filter[int(row>>6)&(len(p.filter)-1)] |= 1 << (row & 63)
	p.nulls = p.nulls || !v.Valid
}

func (p *patches) end() int {
	if len(p.rows) == 0 {
		return 0
	}
	return int(p.rows[len(p.rows)-1]) + 1
}

// next returns the first place in at whose row has a patch, and that patch. The place is len(at) if there is none.
func (p *patches) next(at []int32) (place, patch int) {
	filter := p.filter
	if len(filter) == 0 {
		return len(at), 0
	}
	for i, row := range at {
		if filter[int(row>>6)&(len(filter)-1)]>>(row&63)&1 == 0 {
			continue
		}
		if patch, ok := slices.BinarySearch(p.rows, row); ok {
			return i, patch
		}
	}
	return len(at), 0
}

func (p *patches) find(row int) (scalar.Value, bool) {
	if i, ok := slices.BinarySearch(p.rows, int32(row)); ok {
		return p.values[i], true
	}
	return scalar.Value{}, false
}

// overlay writes the patches of rows lo up to hi into out, which starts at row lo.
func (p *patches) overlay(lo, hi int, out *scalar.Vector) {
	i, _ := slices.BinarySearch(p.rows, int32(lo))
	for ; i < len(p.rows) && int(p.rows[i]) < hi; i++ {
		out.Set(int(p.rows[i])-lo, p.values[i])
	}
}

// Patched returns c with new values, of its type, in the given rows, and shares c's memory. The
// rows increase; those past the end follow it without a gap and lengthen the column.
func (c *Column) Patched(rows []int32, values []scalar.Value) *Column {
	out := &Column{store: c.store}
	old := &c.patches
	out.patches.filter = make([]uint64, max(1<<bits.Len(uint(len(old.rows)+len(rows))), leastFilterWords))
	i := 0
	for j, row := range rows {
		for ; i < len(old.rows) && old.rows[i] <= row; i++ {
			if old.rows[i] < row {
				out.patches.add(old.rows[i], old.values[i])
			}
		}
		out.patches.add(row, values[j])
	}
	for ; i < len(old.rows); i++ {
		out.patches.add(old.rows[i], old.values[i])
	}
	if c.dict != nil {
		out.patches.coded = sync.OnceValue(func() coding { return out.patches.code(out.dict) })
	}
	return out
}

// code finds the patches in a dictionary, and adds those that it lacks to a copy.
func (p *patches) code(dict *scalar.Vector) coding {
	entries := make([]scalar.Value, dict.Len())
	known := make(map[entry]int32, dict.Len())
	for code := range entries {
		entries[code] = dict.At(code)
		known[entry{entries[code].Text, dict.IsNull(code)}] = int32(code)
	}
	codes := make([]int32, len(p.values))
	for i, v := range p.values {
		code, ok := known[entry{v.Text, !v.Valid}]
		if !ok {
			if len(entries) == maxEntries {
				return coding{}
			}
			code = int32(len(entries))
			known[entry{v.Text, !v.Valid}] = code
			entries = append(entries, v)
		}
		codes[i] = code
	}
	longer := new(scalar.Vector)
	longer.Reset(dict.Type, len(entries))
	for code, v := range entries {
		longer.Set(code, v)
	}
	return coding{longer, codes}
}
