package rich

import (
	"slices"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
)

// Cuts reports whether a budget is too small to list all of a set.
func (n Labels) Cuts(s label.Set, budget int) bool {
	if n.Style == label.Paper {
		_, more := n.Tables.Symbols(s, budget)
		return more > 0
	}
	return !slices.Equal(n.Tables.Items(s, budget), n.Tables.Items(s, 4*budget+len(s)))
}

// Counted typesets a set with a count in place of each part that has more than a few runs of rows, as in
// "all sales.status, 86 of 600 sales.amount".
func (n Labels) Counted(s label.Set) Text {
	const fewRuns, mostParts = 3, 24
	if len(s) == 0 {
		return Of("∅")
	}
	var items []Text
	for _, part := range s[:min(len(s), mostParts)] {
		switch some, all := part.Rows.Len(), n.Tables[part.Table].Rows; {
		case part.Column != label.WholeTable && some == all && all > fewRuns:
			items = append(items, append(Of("all "), n.partName(part)...))
		case n.Cuts(label.Set{part}, fewRuns):
			items = append(items, append(Of(display.Number(some)+" of "+display.Number(all)+" "), n.partName(part)...))
		default:
			items = append(items, n.listed(label.Set{part}, fewRuns))
		}
	}
	if len(s) > mostParts {
		items = append(items, Of(label.More(s[mostParts:].Len())))
	}
	return Join(items, ", ")
}

// partName names the rows or the column that a part is of.
func (n Labels) partName(part label.Part) Text {
	table := n.Label(label.Label{Table: part.Table, Column: label.WholeTable})
	if part.Column == label.WholeRow {
		return append(Of("rows of "), table...)
	}
	return table.Add("." + display.Safe(label.Quote(n.Tables[part.Table].Columns[part.Column])))
}
