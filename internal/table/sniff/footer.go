package sniff

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// Footer is the rows at the end of a file that are no part of its table.
type Footer struct {
	Size   int      // in bytes, with the blank lines before it
	Blanks int      // how many of those there are
	Rows   []string // the first cell of each
}

// mostFootnotes bounds the rows that are taken for a footer without being asked for.
const mostFootnotes = 200

// LastRows returns the footer of n rows, or of as many as tail has. Tail is the end of the data,
// and all of it if whole; the result is false if more is needed.
func (l *Layout) LastRows(tail []byte, whole bool, n int) (Footer, bool) {
	var rows []record
	for end := len(tail); len(rows) < n; {
		r, ok := l.recordBefore(tail, end, whole)
		if !ok {
			return footerOf(tail, rows), whole
		}
		rows = append(rows, r)
		end = r.start
	}
	return footerOf(tail, rows), true
}

// FindFooter looks for row counts, sources and footnotes in tail, which is the end of the data and
// starts at the given offset of the file.
func (l *Layout) FindFooter(tail []byte, offset int64) Footer {
	var rows []record // from the last upwards
	for end := len(tail); ; {
		r, ok := l.recordBefore(tail, end, offset == l.Start)
		if !ok && offset > l.Start || len(rows) > mostFootnotes {
			return Footer{}
		}
		if !ok || !l.couldBeFootnote(r) {
			break
		}
		rows = append(rows, r)
		end = r.start
	}
	if len(rows) == 0 {
		return Footer{}
	}
	top := offset + int64(rows[len(rows)-1].start)
	body := slices.DeleteFunc(slices.Clone(l.rows), func(r record) bool { return int64(r.start)+l.origin >= top })
	keyed := holdsValues(body, 0)
	for ; len(rows) > 0; rows = rows[:len(rows)-1] {
		e := ending{record: rows[len(rows)-1], body: body, columns: l.Columns, aligned: l.Gap > 0, keyed: keyed, prose: slices.ContainsFunc(rows, isPhrase)}
		if slices.ContainsFunc(footerRules, func(rule footerRule) bool { return rule(e) }) {
			break
		}
	}
	return footerOf(tail, rows)
}

// couldBeFootnote reports whether a row starts with words and is far from filling the table.
func (l *Layout) couldBeFootnote(r record) bool {
	if l.Gap > 0 && rowCount().MatchString(strings.Join(r.cells, " ")) {
		return true
	}
	if r.cells[0] == "" || isAnyValue(r.cells[0]) {
		return false
	}
	narrow := 2*len(r.cells) <= l.Columns+1 && !IsTotalLabel(r.cells[0])
	prose := r.spaced && !l.first.spaced && len(r.cells) != l.Columns
	return r.filled == 1 || narrow || prose || isRule(r) || sourceLabel().MatchString(r.cells[0])
}

// footerOf describes rows that are listed from the last upwards.
func footerOf(tail []byte, rows []record) Footer {
	if len(rows) == 0 {
		return Footer{}
	}
	top := rows[len(rows)-1]
	f := Footer{Size: len(tail) - top.blanksStart, Blanks: top.blanks}
	for _, r := range slices.Backward(rows) {
		f.Rows = append(f.Rows, r.cells[0])
	}
	return f
}

// recordBefore returns the last record that is not blank before a position in tail, which starts with a
// record if whole.
func (l *Layout) recordBefore(tail []byte, end int, whole bool) (record, bool) {
	end, _ = l.beforeBlanks(tail, end)
	start := lineStart(tail, end)
	if end == 0 || start == 0 && !whole {
		return record{}, false
	}
	// A line with an odd number of quotes closes a field that an earlier one opens, unless it is a stray.
	from := start
	for odd := hasOddQuotes(tail[start:end]); odd && from > 0 && !l.NoQuotes; {
		line := tail[lineStart(tail, from):from]
		odd = !hasOddQuotes(line)
		from -= len(line)
	}
	r, ok := l.parseOne(tail, from, end)
	if !ok {
		r, ok = l.parseOne(tail, start, end)
	}
	if !ok || from < r.start && !whole { // the field may open above the tail
		r = record{cells: []string{"", string(bytes.TrimSpace(tail[start:end]))}, filled: 1, start: start}
	}
	r.blanksStart, r.blanks = l.beforeBlanks(tail, r.start)
	r.afterBlank = r.blanks > 0
	return r, true
}

func hasOddQuotes(line []byte) bool { return bytes.Count(line, []byte(`"`))%2 == 1 }

// parseOne reads the text between two positions, if it is one record.
func (l *Layout) parseOne(tail []byte, start, end int) (record, bool) {
	in := l.Reader(tail[start:end], true)
	fields, err := in.Next()
	r := record{start: start}
	r.setCells(fields)
	return r, err == nil && in.Pos == end-start
}

// beforeBlanks returns where the blank lines before a position start, and how many they are.
func (l *Layout) beforeBlanks(tail []byte, end int) (start, lines int) {
	for end > 0 {
		start = lineStart(tail, end)
		if len(bytes.Trim(tail[start:end], " \t\r\n"+l.Separator())) > 0 {
			break
		}
		end = start
		lines++
	}
	return end, lines
}

// lineStart returns the start of the line that ends at a position, with its line end if it has one.
func lineStart(text []byte, end int) int {
	line := text[:end]
	for _, lineEnd := range []string{"\r\r\n", "\r\n", "\n", "\r"} {
		if rest, ok := bytes.CutSuffix(line, []byte(lineEnd)); ok {
			line = rest
			break
		}
	}
	return bytes.LastIndexAny(line, "\r\n") + 1
}

// An ending is a row that may start the footer, with the evidence of the table above it.
type ending struct {
	record
	body    []record // the table's first rows
	columns int
	aligned bool
	keyed   bool // their first column holds numbers or dates, which this row's does not
	prose   bool // this row or a later one has several words
}

// A footerRule is one reason to take a row, and all after it, for the footer.
type footerRule func(ending) bool

var footerRules = []footerRule{countsRows, namesSource, closesTable, setOffNote, proseBelowValues, loneSentence}

var (
	rowCount = sync.OnceValue(func() *regexp.Regexp {
		const noun = `(rows?|records?|row\(s\)|record\(s\)|zeilen?|lignes?|filas?)`
		return regexp.MustCompile(`(?i)^(\(\d+ ` + noun + `( \w+)?\)|\d+ ` + noun + ` (selected|affected|returned|in set)\b.*|(total )?` + noun + `( count)?: *\d+)$`)
	})
	sourceLabel = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`(?i)^((data )?sources?|(foot)?notes?|quellen?|fuente|fonte|bron|källa|kilde|hinweis|nota|источник|disclaimer|` +
			`(last )?updated|generated( on| at| by)?|exported( on| at| by)?) ?:|^(©|copyright (©|\(c\)|\d))`)
	})
)

// countsRows: the row is how a database's shell ends its output, as in "(2 rows)".
func countsRows(e ending) bool {
	return rowCount().MatchString(strings.TrimSpace(strings.Join(e.cells, " "))) && (e.filled == 1 || e.aligned)
}

// namesSource: the row starts with "Source:", "Note:" or the like, or is a lone footnote with its star.
func namesSource(e ending) bool {
	starred := e.filled == 1 && isPhrase(e.record) && strings.ContainsAny(string([]rune(e.cells[0])[:1]), "*†")
	fits := e.filled == e.columns && !e.spaced && !e.afterBlank && !e.keyed
	labels := func(r record) bool { return strings.Contains(r.cells[0], ":") || strings.HasPrefix(r.cells[0], "*") }
	return len(e.body) > 0 && !fits && (starred || sourceLabel().MatchString(e.cells[0])) && (e.afterBlank || !slices.ContainsFunc(e.body, labels))
}

// closesTable: the row is a line drawn under the table.
func closesTable(e ending) bool {
	return e.columns > 1 && len(e.body) > 0 && underlines(e.record, e.body)
}

// setOffNote: a blank line parts the row from a table that has no row like it.
func setOffNote(e ending) bool {
	if !e.afterBlank || e.columns == 1 || len(e.body) == 0 {
		return false
	}
	inGroups := slices.ContainsFunc(e.body[1:], followsBlank)
	prose := e.prose && (e.filled == 1 || e.spaced)
	return e.keyed || prose && !slices.ContainsFunc(e.body, isLone) && (len(e.cells) != e.columns || !inGroups)
}

func isLone(r record) bool { return r.filled == 1 && !isPlainComment(r) }

// loneSentence: the row is too long for a name and has no delimiter, below a table that has no short row.
func loneSentence(e ending) bool {
	const words = 5
	short := func(r record) bool { return len(r.cells) < e.columns && !isPlainComment(r) }
	return e.columns > 1 && len(e.body) > 1 && isUnsplit(e.record) && isLone(e.record) &&
		len(strings.Fields(e.cells[0])) >= words && !slices.ContainsFunc(e.body, short)
}

// proseBelowValues: a lone phrase stands in a column of numbers or dates.
func proseBelowValues(e ending) bool {
	return e.columns > 1 && e.keyed && isPhrase(e.record) && (e.filled == 1 || e.spaced) && !isPlainComment(e.record)
}

// totalWords are labels of a total and nothing else; totalStems begin or end such a label, but also names.
var (
	totalWords = strings.Fields(`total totals subtotal sub-total sum gesamt gesamtergebnis gesamtsumme insgesamt summe totaal eindtotaal
		totale totalt totaux totales yhteensä toplam celkem spolu összesen ukupno ogółem σύνολο jumlah итого всего усього 合计 总计 合計 総計 總計 합계`)
	totalStems = append(strings.Fields("summa suma somme soma razem итог all overall alle ensemble 計"), totalWords...)
)

// IsTotalLabel reports whether one of a cell's first two words is a word for a total.
func IsTotalLabel(cell string) bool {
	return slices.ContainsFunc(firstWords(cell), func(word string) bool { return slices.Contains(totalStems, word) })
}

// IsTotalWord reports whether a cell is a word for a total and nothing else, unlike "Total Recall".
func IsTotalWord(cell string) bool {
	words := firstWords(cell)
	return len(words) == 1 && slices.Contains(totalWords, words[0])
}

// firstWords returns up to two, in lower case, without a remark in brackets or the "grand" of "grand total".
func firstWords(cell string) []string {
	const enough = 60
	label, _, _ := strings.Cut(strings.ToLower(cell[:min(len(cell), enough)]), " (")
	words := strings.Fields(strings.TrimRight(strings.TrimPrefix(label, "grand "), ":"))
	return words[:min(len(words), 2)]
}
