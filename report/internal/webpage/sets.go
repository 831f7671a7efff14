package webpage

import (
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/report/internal/view"
)

// setTable holds the sets that marks name, as far as the page shows their labels. The script reads
// each as {"size": 7, "parts": [[table, column, first row, last row, first row, …], …]}, where size
// also counts the labels that are not shown.
type setTable struct {
	inputs  []*view.Panel
	encoded []string
	numbers map[string]int
}

func newSetTable(inputs []*view.Panel) *setTable {
	return &setTable{inputs: inputs, numbers: map[string]int{}}
}

// add returns the number of a set.
func (t *setTable) add(s label.Set) int {
	var parts []string
	for _, p := range s {
		part := fmt.Appendf(nil, "[%d,%d", p.Table, p.Column)
		for first, last := range t.shown(p).Runs() {
			part = fmt.Appendf(part, ",%d,%d", first, last)
		}
		parts = append(parts, string(part)+"]")
	}
	text := fmt.Sprintf(`{"size":%d,"parts":[%s]}`, s.Len(), strings.Join(parts, ","))
	n, ok := t.numbers[text]
	if !ok {
		n = len(t.encoded)
		t.numbers[text] = n
		t.encoded = append(t.encoded, text)
	}
	return n
}

// shown returns the rows of a part that are on the page, by a walk over the fewer of the two.
func (t *setTable) shown(p label.Part) label.Rows {
	in := t.inputs[p.Table]
	if p.Column >= 0 && !slices.ContainsFunc(in.Columns, func(c view.Column) bool { return c.Index == p.Column }) {
		return label.Rows{}
	}
	if p.Column == label.WholeTable {
		return p.Rows
	}
	var rows []int32
	if p.Rows.Len() < len(in.Rows) {
		for row := range p.Rows.All() {
			if _, ok := slices.BinarySearchFunc(in.Rows, row, func(r view.Row, i int) int { return r.Index - i }); ok {
				rows = append(rows, int32(row))
			}
		}
		return label.Sorted(rows)
	}
	for _, row := range in.Rows {
		if p.Rows.Has(row.Index) {
			rows = append(rows, int32(row.Index))
		}
	}
	return label.Sorted(rows)
}
