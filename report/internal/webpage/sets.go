package webpage

import (
	"encoding/json"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/report/internal/view"
)

// setTable holds the sets that marks name, as far as the page shows their labels.
type setTable struct {
	inputs  []*view.Panel
	encoded []string
	numbers map[string]int
}

func newSetTable(inputs []*view.Panel) *setTable {
	return &setTable{inputs: inputs, numbers: map[string]int{}}
}

// An encodedSet is a set as the script reads it.
type encodedSet struct {
	Counts string  `json:"counts"` // of all its labels, shown or not
	Parts  [][]int `json:"parts"`  // each is table, column, first row, last row, first row, …
	Broad  [][]int `json:"broad"`  // the table and column of each part that is a whole column
}

// add returns the number of a mark's set.
func (t *setTable) add(m view.Mark) int {
	set := encodedSet{m.Counts, [][]int{}, [][]int{}}
	for _, p := range m.Sources {
		part := []int{p.Table, p.Column}
		for first, last := range t.shown(p).Runs() {
			part = append(part, first, last)
		}
		set.Parts = append(set.Parts, part)
	}
	for _, p := range m.Broad {
		set.Broad = append(set.Broad, []int{p.Table, p.Column})
	}
	encoded, _ := json.Marshal(set) // which cannot fail, and escapes what could end a script
	text := string(encoded)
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
