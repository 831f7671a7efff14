package wording

import (
	"fmt"
	"strings"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
)

// Counts says of each part of a set how large it is: "3,326 of 120,815 sales.amount". It names a lone label.
func Counts(tables label.Tables, set label.Set) []string {
	counts := make([]string, len(set))
	for i, part := range set {
		counts[i] = fmt.Sprintf("%s of %s %s", display.Number(part.Rows.Len()), display.Number(tables[part.Table].Rows), partName(tables, part))
		if part.Rows.Len() == 1 {
			counts[i] = tables.FormatSet(label.Set{part}, label.Plain, label.Complete)
		}
	}
	return counts
}

func partName(tables label.Tables, part label.Part) string {
	if part.Column < 0 {
		return label.Quote(tables[part.Table].Name)
	}
	return ColumnName(tables, part.Table, part.Column)
}

// IsWholeColumn reports whether a part of a set is every cell of a column, or every row of a table.
func IsWholeColumn(tables label.Tables, part label.Part) bool {
	return part.Column != label.WholeTable && part.Rows.Len() > 1 && part.Rows.Len() == tables[part.Table].Rows
}

// Dependency is Counts for a dependency, in which a whole column means that any of its cells could matter.
func Dependency(tables label.Tables, set label.Set) []string {
	var some label.Set
	var wholeColumns, wholeTables []string
	for _, part := range set.Brief() {
		switch {
		case part.Column == label.WholeTable:
			wholeTables = append(wholeTables, partName(tables, part))
		case part.Column >= 0 && IsWholeColumn(tables, part):
			wholeColumns = append(wholeColumns, partName(tables, part))
		default:
			some = append(some, part)
		}
	}
	lines := Counts(tables, some)
	if wholeColumns != nil {
		lines = append(lines, "any "+strings.Join(wholeColumns, " or ")+" could change this")
	}
	if wholeTables != nil {
		lines = append(lines, "a row added to or deleted from "+strings.Join(wholeTables, " or ")+" could change this")
	}
	return lines
}
