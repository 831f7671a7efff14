package column

import (
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/provq/provq/internal/scalar"
)

// maxEntries keeps codes within 16 bits and a dictionary within the processor's caches.
const maxEntries = math.MaxInt16

// Dictionary numbers the distinct texts of a column that is being built. It is safe for
// concurrent use.
type Dictionary struct {
	mu      sync.Mutex
	codes   map[entry]int32
	entries []entry
	fixed   int // entries that came in a known order
}

type entry struct {
	text string
	null bool
}

// Code returns the number of a text or of NULL, and false when the dictionary has no room for it.
func (d *Dictionary) Code(text []byte, null bool) (int32, bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if code, ok := d.codes[entry{string(text), null}]; ok {
		return code, true
	}
	if len(d.entries) == maxEntries {
		return 0, false
	}
	if d.codes == nil {
		d.codes = map[entry]int32{}
	}
	e := entry{string(text), null}
	code := int32(len(d.entries))
	d.codes[e] = code
	d.entries = append(d.entries, e)
	return code, true
}

// Fix declares that the entries so far came in an order that is the same in every run, and returns
// their number. They keep their codes; later ones are sorted when the column is finished.
func (d *Dictionary) Fix() int {
	d.fixed = len(d.entries)
	return d.fixed
}

// finish gives the entries their final order, and returns them with the column's NULL mask.
func (d *Dictionary) finish(codes packed, rows int) (*scalar.Vector, []bool) {
	if late := d.entries[d.fixed:]; !slices.IsSortedFunc(late, compareEntries) {
		slices.SortFunc(late, compareEntries)
		to := make([]int32, len(d.entries))
		for code, e := range d.entries {
			to[d.codes[e]] = int32(code)
		}
		codes.recode(rows, to)
	}
	v := new(scalar.Vector)
	v.Reset(scalar.Of(scalar.Text), len(d.entries))
	var nulls []bool
	for code, e := range d.entries {
		v.Texts[code] = e.text
		if e.null {
			v.NullMask()[code] = true
			nulls = make([]bool, rows)
			for row := range nulls {
				nulls[row] = codes.at(row) == int64(code)
			}
		}
	}
	return v, nulls
}

func compareEntries(a, b entry) int {
	switch {
	case a.null == b.null:
		return strings.Compare(a.text, b.text)
	case a.null:
		return 1
	}
	return -1
}
