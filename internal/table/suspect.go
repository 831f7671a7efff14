package table

import (
	"bytes"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/provq/provq/internal/table/scan"
	"github.com/provq/provq/internal/table/spell"
)

// These find rows that are read as they stand, but are probably not what the user takes them for.

var totalWords = []string{
	"total", "totals", "subtotal", "sum", "gesamt", "gesamtergebnis", "gesamtsumme", "insgesamt", "summe", "totaal", "eindtotaal",
	"totale", "totalt", "summa", "suma", "somme", "razem", "итого", "всего", "合计", "总计", "合計", "総計", "합계",
}

// lastTotal returns the label of the last row that is no footnote, if that is a word such as "Total".
// A footnote fills only the first column. The second result is false if all rows are footnotes.
func lastTotal(rows *scan.Rows, columns int) (spell.Cell, bool) {
	for row := rows.N - 1; row >= 0 && columns > 1; row-- {
		for c := range columns {
			cells := rows.Column(c)
			text, _ := scan.Unquote(cells.At(row))
			if text = scan.Trim(text); isTotal(text) {
				return spell.Cell{Row: row, Text: string(text)}, true
			} else if len(text) > 0 && c > 0 {
				return spell.Cell{}, true
			}
		}
	}
	return spell.Cell{}, false
}

// isTotal accepts "Grand Total:" and "Total sales", but not a name such as "Total Recall".
func isTotal(text []byte) bool {
	words := strings.Fields(string(text[:min(len(text), 60)]))
	if len(words) > 1 && strings.EqualFold(words[0], "grand") {
		words = words[1:]
	}
	if len(words) == 0 || !slices.Contains(totalWords, strings.TrimRight(strings.ToLower(words[0]), ":")) {
		return false
	}
	if len(words) == 1 || words[0] == strings.ToUpper(words[0]) {
		return true
	}
	next, _ := utf8.DecodeRuneInString(words[1])
	return !unicode.IsUpper(next)
}

// swallowing returns the first field that spans lines which would all be rows of the table without
// its quotes. Two stray quotes, such as inch or ditto marks, make such a field.
func swallowing(rows *scan.Rows, format scan.Format) spell.Cell {
	if format.Columns == 1 || rows.N == 0 || rows.Lines == rows.N+rows.Blank.Count {
		return spell.Cell{}
	}
	for _, next := range append(slices.Clip(rows.Jumps), scan.Jump{Row: rows.N}) {
		for c := 0; c < format.Columns && next.Row > 0; c++ {
			cells := rows.Column(c)
			if text, _ := scan.Unquote(cells.At(next.Row - 1)); holdsRows(text, c, format) {
				return spell.Cell{Row: next.Row - 1, Text: string(text)}
			}
		}
	}
	return spell.Cell{}
}

// holdsRows reports whether each line of a field in the given column completes a row.
func holdsRows(text []byte, column int, format scan.Format) bool {
	delimiter := []byte{format.Delimiter}
	for at, before := 0, column; ; before = 0 {
		end, _ := scan.LineAfter(text, at, true)
		line := text[at:end]
		if scan.CountLines(line) == 0 {
			return at > 0 && bytes.Count(line, delimiter) == column && !bytes.Contains(text, []byte{format.Delimiter, ' '})
		}
		if before+bytes.Count(line, delimiter) != format.Columns-1 {
			return false
		}
		at = end
	}
}
