package sniff

import (
	"slices"
	"strings"

	"github.com/provq/provq/internal/scalar/spelled"
	"github.com/provq/provq/internal/table/scan"
)

// A Subhead is a row between the header and the data.
type Subhead struct {
	What  string // "units" or "dashes"
	Line  int
	Cells []string
}

// A subheadRule reports whether a row is no data, given the rows below it.
type subheadRule func(r record, below []record) bool

var subheadRules = []struct {
	what  string
	holds subheadRule
}{{"dashes", underlines}, {"units", givesUnits}}

// skipSubheads makes the data start after any rows that belong to the header.
func (l *Layout) skipSubheads() {
	for _, rule := range slices.Concat(subheadRules, subheadRules) { // dashes may follow units, and units come in two rows
		if len(l.rows) == 0 || !rule.holds(l.rows[0], l.rows[1:]) {
			continue
		}
		r := l.rows[0]
		l.Subheads = append(l.Subheads, Subhead{rule.what, r.line, r.cells})
		l.Start = int64(r.end)
		l.Line = r.nextLine
		l.rows = l.rows[1:]
	}
}

func isRule(r record) bool {
	const shortest = len("---")
	drawn := func(cell string) bool { return strings.Trim(cell, "-=+:_| ─") == "" }
	return all(r.cells, drawn) && (r.filled > 1 || slices.ContainsFunc(r.cells, func(cell string) bool { return len(cell) >= shortest }))
}

// underlines: the row is all dashes, and those are not how the table writes a missing value.
func underlines(r record, below []record) bool {
	return isRule(r) && !slices.ContainsFunc(below, func(other record) bool {
		return !isRule(other) && slices.ContainsFunc(other.cells, func(cell string) bool { return cell != "" && slices.Contains(r.cells, cell) })
	})
}

// givesUnits: no cell is a value, though columns of values follow. Above those stand units, or else
// several words that differ; above other columns stand units or nothing.
func givesUnits(r record, below []record) bool {
	var units, words []string
	for c, cell := range r.cells {
		switch {
		case spelled.IsGap([]byte(cell)):
		case isAnyValue(cell) || !isUnit(cell) && !holdsValues(below, c):
			return false
		case !holdsValues(below, c):
		case isUnit(cell):
			units = append(units, cell)
		case slices.Contains(words, cell):
			return false
		default:
			words = append(words, cell)
		}
	}
	return len(units) > 0 || len(words) > 1
}

var unitWords = strings.Fields(`% ‰ $ € £ ¥ usd eur gbp chf mm cm m km in ft mi g mg kg t lb lbs oz ml l s ms sec min h hr hours days years
	°c °f °k ° degc degf deg degrees k pa hpa kpa bar mbar psi v mv a ma w kw mw wh kwh mwh j kj kcal n hz khz rpm ppm ppb db mph kph
	m2 m3 m² m³ count number percent utc unit units einheit int integer float double string text date datetime
	yyyy-mm-dd dd.mm.yyyy dd/mm/yyyy mm/dd/yyyy hh:mm hh:mm:ss`)

// isUnit reports whether a cell is in brackets, or is a usual unit or a quotient of two.
func isUnit(cell string) bool {
	if last := cell[len(cell)-1]; cell[0] == '[' && last == ']' || cell[0] == '(' && last == ')' {
		return true
	}
	return all(strings.Split(strings.ToLower(cell), "/"), func(word string) bool { return slices.Contains(unitWords, word) }) ||
		slices.Contains(unitWords, strings.ToLower(cell))
}

// isAnyValue reports whether a cell is a number, a date or a time, in any spelling.
func isAnyValue(cell string) bool {
	for style := spelled.PointAmounts; style < spelled.StyleCount && cell != ""; style++ {
		if _, _, t, ok := style.Parse([]byte(cell)); ok && t&spelled.Plain != 0 {
			return true
		}
	}
	return false
}

// holdsValues reports whether a column has values and nothing else, comments and lone footnotes aside.
func holdsValues(rows []record, column int) bool {
	values := 0
	for _, r := range rows {
		switch {
		case column >= len(r.cells) || spelled.IsGap([]byte(r.cells[column])):
		case isAnyValue(r.cells[column]):
			values++
		case !isPlainComment(r) && (r.filled > 1 || isUnsplit(rows[0])):
			return false
		}
	}
	return values > 0
}

// asides says which lines among the rows are to be skipped.
func (l *Layout) asides() scan.Asides {
	var a scan.Asides
	// In one column, or above rows that are like it, the header's text may well recur as data.
	if l.Columns > 1 && !l.Numeric && l.Start > int64(l.first.start) && l.first.nextLine == l.first.line+1 {
		a.Header = l.headerText
	}
	hashed := 0
	for _, r := range l.rows {
		if strings.HasPrefix(r.cells[0], "#") && len(r.cells) >= l.Columns {
			hashed++
		}
	}
	a.Hashes = 2*hashed <= len(l.rows)
	a.ValuesFirst = holdsValues(l.rows, 0)
	return a
}
