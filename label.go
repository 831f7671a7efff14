package provq

import (
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/label"
)

// Label names an input table, one of its rows, or one of its cells.
type Label struct {
	Table  string
	Row    int    // from 1, the header not counted; 0 for the table itself
	Column string // empty for a table or a row
}

// String returns the label as the command writes it without --key, such as R[1].C.
func (l Label) String() string {
	text := label.Quote(l.Table)
	if l.Row > 0 {
		text += "[" + strconv.Itoa(l.Row) + "]"
	}
	if l.Column != "" {
		text += "." + label.Quote(l.Column)
	}
	return text
}

func exported(tables label.Tables, l label.Label) Label {
	out := Label{Table: tables[l.Table].Name}
	if l.Column != label.WholeTable {
		out.Row = l.Row + 1
	}
	if l.Column >= 0 {
		out.Column = tables[l.Table].Columns[l.Column]
	}
	return out
}

// Labels is a set of labels. It holds runs of rows compactly. The zero Labels is empty.
type Labels struct {
	set    label.Set
	tables label.Tables
}

// Len returns the number of labels.
func (s Labels) Len() int { return s.set.Len() }

// Has reports whether l is in the set. Names must be spelled as the tables spell them.
func (s Labels) Has(l Label) bool {
	return slices.ContainsFunc(s.set, func(part label.Part) bool {
		row := max(l.Row-1, 0)
		return part.Rows.Has(row) && exported(s.tables, label.Label{Table: part.Table, Row: row, Column: part.Column}) == l
	})
}

// All yields the labels by table: the table's own, its rows, and then its cells column by column.
func (s Labels) All() iter.Seq[Label] {
	return func(yield func(Label) bool) {
		for _, part := range s.set {
			for row := range part.Rows.All() {
				if !yield(exported(s.tables, label.Label{Table: part.Table, Row: row, Column: part.Column})) {
					return
				}
			}
		}
	}
}

// String returns the whole set as the command's CSV does, such as "R R[1-3] R[1-3].C".
func (s Labels) String() string { return strings.Join(s.tables.Items(s.set, label.Complete), " ") }
