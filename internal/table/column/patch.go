package column

import (
	"slices"

	"github.com/provq/provq/internal/scalar"
)

// patches are the edited and appended rows of a column, which override its store.
type patches struct {
	rows   []int32 // increasing
	values []scalar.Value
	filter [8]uint64 // a bit for each remainder of a row by 512
	nulls  bool
}

func (p *patches) add(row int32, v scalar.Value) {
	p.rows = append(p.rows, row)
	p.values = append(p.values, v)
	p.filter[row>>6&7] |= 1 << (row & 63)
	p.nulls = p.nulls || !v.Valid
}

func (p *patches) end() int {
	if len(p.rows) == 0 {
		return 0
	}
	return int(p.rows[len(p.rows)-1]) + 1
}

func (p *patches) mayHold(row int32) bool { return p.filter[row>>6&7]>>(row&63)&1 != 0 }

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
	return out
}
