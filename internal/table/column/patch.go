package column

import (
	"math/bits"
	"slices"

	"github.com/provq/provq/internal/scalar"
)

// patches are the edited and appended rows of a column, which override its store.
type patches struct {
	rows   []int32 // increasing
	values []scalar.Value
	codes  []int32  // of the values in the store's dictionary; nil unless it has them all
	filter []uint64 // a bit for each remainder of a row by their number, which is a power of two
	nulls  bool
}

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

func (p *patches) mayHold(row int32) bool {
	return p.filter[int(row>>6)&(len(p.filter)-1)]>>(row&63)&1 != 0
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
	out.patches.filter = make([]uint64, 1<<bits.Len(uint(len(old.rows)+len(rows))))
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
	if c.dict != nil && len(out.patches.rows) >= c.dict.Len() { // so that coding costs no more than patching
		out.patches.code(c.dict)
	}
	return out
}

// code finds the patches in a dictionary.
func (p *patches) code(dict *scalar.Vector) {
	type entry struct {
		text  string
		valid bool
	}
	known := make(map[entry]int32, dict.Len())
	for code := range dict.Len() {
		known[entry{dict.At(code).Text, !dict.IsNull(code)}] = int32(code)
	}
	codes := make([]int32, len(p.values))
	for i, v := range p.values {
		code, ok := known[entry{v.Text, v.Valid}]
		if !ok {
			return
		}
		codes[i] = code
	}
	p.codes = codes
}
