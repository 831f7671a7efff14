package table

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/table/scan"
	"github.com/provq/provq/internal/table/spell"
)

// These find rows that are read as they stand, but are probably not what the user takes them for.

// totalWords are labels of a total and nothing else; totalStems begin or end such a label, but also names.
var (
	totalWords = strings.Fields(`total totals subtotal sub-total sum gesamt gesamtergebnis gesamtsumme insgesamt summe totaal eindtotaal
		totale totalt итого всего 合计 总计 合計 総計 합계`)
	totalStems = append(strings.Fields("summa suma somme razem итог"), totalWords...)
)

// lastTotal returns the label of the last row that is no footnote, if that has a word such as "Total".
// A footnote fills only the first column. The second result is false if all rows are footnotes.
func lastTotal(rows *scan.Rows, columns int) (spell.Cell, bool) {
	for row := rows.N - 1; row >= 0 && columns > 1; row-- {
		first := true
		for c := range columns {
			cells := rows.Column(c)
			text, _ := scan.Unquote(cells.At(row))
			text = scan.Trim(text)
			switch {
			case len(text) == 0:
				continue
			case first && slices.ContainsFunc(firstWords(text), func(word string) bool { return slices.Contains(totalStems, word) }):
				return spell.Cell{Row: row, Text: string(text)}, true
			case c > 0:
				return spell.Cell{}, true
			}
			first = false
		}
	}
	return spell.Cell{}, false
}

// firstWords returns up to two, in lower case, without a remark in brackets or the "grand" of "grand total".
func firstWords(text []byte) []string {
	label, _, _ := strings.Cut(strings.ToLower(string(text[:min(len(text), 60)])), " (")
	words := strings.Fields(strings.TrimRight(strings.TrimPrefix(label, "grand "), ":"))
	return words[:min(len(words), 2)]
}

// believable tells "Total Sales" from "Total Recall" by whether the row adds up, if the sample holds it.
func (f *csvFile) believable(total spell.Cell) bool {
	if words := firstWords([]byte(total.Text)); total.Row >= f.sample.N || len(words) == 1 && slices.Contains(totalWords, words[0]) {
		return true
	}
	for c := range f.names {
		if f.addsUp(c, total.Row) {
			return true
		}
	}
	return false
}

// addsUp reports whether a cell of the sample is about the sum of those above it.
func (f *csvFile) addsUp(column, row int) bool {
	cells := f.sample.Column(column)
	evidence := spell.NewEvidence(f.rules[column])
	texts := make([][]byte, row+1)
	for i := range texts {
		texts[i], _ = f.cleaner.value(cells.At(i), f.sample.ASCII)
		evidence.Observe(texts[i], i)
	}
	reading := evidence.Decide().Reading
	sum, last := 0.0, 0.0
	for i := 0; i <= row && reading.Type.Kind.Numeric(); i++ {
		sum += last
		last, _ = strconv.ParseFloat(evidence.Read(texts[i], i, reading).String(), 64) // NULL is 0
	}
	return row > 1 && last != 0 && math.Abs(sum-last) <= math.Abs(last)/1000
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
			if text, quoted := scan.Unquote(cells.At(next.Row - 1)); quoted && holdsRows(text, c, format) {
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
