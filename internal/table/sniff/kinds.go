package sniff

import (
	"slices"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/scalar/spelled"
	"github.com/provq/provq/internal/table/spell"
)

// A kind is what a cell looks like.
type kind uint8

const (
	missing kind = iota
	word
	year
	date
	number // or a truth value
	kindCount
)

func kindOf(cell string) kind {
	switch {
	case cell == "" || spelled.IsMarker([]byte(cell)):
		return missing
	case !isValue(cell):
		return word
	case isYear(cell):
		return year
	case spell.IsDate([]byte(cell)):
		return date
	}
	return number
}

func isValue(cell string) bool { return spell.IsValue([]byte(cell)) }

func isYear(cell string) bool {
	const earliest, latest = "1800", "2199"
	return len(cell) == len(earliest) && earliest <= cell && cell <= latest && strings.Trim(cell, "0123456789") == ""
}

// kindsIn counts the cells of each kind in one column.
func kindsIn(records []record, column int) (counts [kindCount]int) {
	for _, r := range records {
		if column < len(r.cells) {
			counts[kindOf(r.cells[column])]++
		}
	}
	return counts
}

// holdsNames reports whether a row holds only names. Years and dates after the first count as names.
func holdsNames(r record) bool {
	return !isValue(r.cells[0]) && all(r.cells, func(cell string) bool { return kindOf(cell) != number })
}

// headsValues reports whether some column has a name above mostly numbers or dates, or two have a
// year or date above other numbers.
func headsValues(header record, below []record) bool {
	const mostly = 4 // values for each cell that is like the name
	periods := 0
	for c, name := range header.cells {
		k := kindOf(name)
		counts := kindsIn(below, c)
		if k == word && counts[year]+counts[date]+counts[number] > mostly*counts[word] {
			return true
		}
		if (k == year || k == date) && counts[number] > mostly*(counts[word]+counts[k]) {
			periods++
		}
	}
	return periods > 1
}

// countsUp reports whether the cells after the first count up, as months or years across a pivot table do.
func countsUp(r record) bool {
	cells := r.cells[1:max(r.used(), 1)]
	if len(cells) < 2 || len(cells) == 2 && kindOf(cells[0]) != year || isValue(r.cells[0]) {
		return false
	}
	first, err := strconv.Atoi(cells[0])
	for i, cell := range cells {
		if err != nil || cell != strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}

// looksLikeData reports whether a header holds only values, or a value above others of its kind and
// nothing that marks a header.
func looksLikeData(header record, below []record) bool {
	if header.cells[0] == "" || countsUp(header) {
		return false
	}
	if all(header.cells, isValue) {
		return true
	}
	for c, name := range header.cells {
		k := kindOf(name)
		if k <= word || strings.EqualFold(name, "true") || strings.EqualFold(name, "false") {
			continue
		}
		if counts := kindsIn(below, c); 2*counts[k] > len(below)-counts[missing] {
			return !headsValues(header, below)
		}
	}
	return false
}

// isLoneData reports whether the only row of a file is data: it has a value that no header would.
func isLoneData(r record) bool {
	return r.cells[0] != "" && (!holdsNames(r) || slices.ContainsFunc(r.cells, isMoney)) && !countsUp(r)
}

func isMoney(cell string) bool { return spelled.IsCurrency(spelled.UnitOf(cell)) }

// headsAnyValues reports whether some column has a name above nothing but values, money and times included.
func headsAnyValues(header record, below []record) bool {
	for c, name := range header.cells {
		if !spelled.IsGap([]byte(name)) && !isAnyValue(name) && holdsValues(below, c) {
			return true
		}
	}
	return false
}
