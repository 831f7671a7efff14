package table

import (
	"bytes"
	"slices"

	"github.com/provq/provq/internal/table/scan"
	"github.com/provq/provq/internal/table/spell"
)

// These find rows that are read as they stand, but are probably not what the user takes them for.

// swallowing returns the first field that spans lines which would all be rows of the table without
// its quotes. Two stray quotes, such as inch or ditto marks, make such a field.
func swallowing(rows *scan.Rows, format scan.Format) spell.Cell {
	if format.Columns == 1 || format.Gap > 0 || rows.N == 0 || rows.Lines == rows.N+rows.Blank.Count+rows.Comments.Count+rows.Headers.Count {
		return spell.Cell{}
	}
	for _, next := range append(slices.Clip(rows.Jumps), scan.Jump{Row: rows.N}) {
		for c := 0; c < format.Columns && next.Row > 0; c++ {
			cells := rows.Column(c)
			if text, quoted := scan.Unquote(cells.At(next.Row - 1)); quoted && holdsRows(text, c, format) {
				return spell.Cell{Row: next.Row - 1, Text: string(text)}
			}
		}
	}
	return spell.Cell{}
}

// holdsRows reports whether each line of a field in the given column completes a row.
func holdsRows(text []byte, column int, format scan.Format) bool {
	delimiter := []byte(format.Separator())
	for at, before := 0, column; ; before = 0 {
		end, _ := scan.LineAfter(text, at, true)
		line := text[at:end]
		if scan.CountLines(line) == 0 {
			return at > 0 && bytes.Count(line, delimiter) == column && !isProse(text, format.Delimiter)
		}
		if before+bytes.Count(line, delimiter) != format.Columns-1 {
			return false
		}
		at = end
	}
}

// isProse reports whether a delimiter is punctuation somewhere in text, as in "Dear Ann,".
func isProse(text []byte, delimiter byte) bool {
	ends := delimiter == ',' && (bytes.HasSuffix(text, []byte(",")) || bytes.Contains(text, []byte(",\n")) || bytes.Contains(text, []byte(",\r")))
	return ends || bytes.Contains(text, []byte{delimiter, ' '})
}
