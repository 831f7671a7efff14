package table

import (
	"bytes"
	"slices"
	"strings"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table/spell"
)

// Some codes are spelled as numbers are, and reading them so alters or merges them. The user is warned
// where that shows.

// codeDoubt returns a cell that may be such a code, and how it is read.
func (f *csvFile) codeDoubt(l *load, v spell.Verdict) (spell.Cell, string) {
	switch {
	case l.rules.Declared.Kind != scalar.Null || l.rules.Typed:
		return spell.Cell{}, ""
	case v.BareExponent.Found():
		return v.BareExponent, "a number with an exponent"
	case v.ClockLike.Found() && !l.rules.DayFirst:
		return v.ClockLike, "a date, though it could be a time"
	case !v.Type.Kind.Exact():
		return spell.Cell{}, ""
	}
	cells := f.sample.Column(l.column)
	texts := make([][]byte, min(cells.N, sampleRows))
	for i := range texts {
		texts[i], _ = f.cleaner.value(cells.At(i), f.sample.ASCII)
	}
	row, how := -1, ""
	if v.Type.Kind == scalar.Decimal && !v.DecimalComma.Found() {
		row, how = versionAmong(texts, f.names[l.column])
	}
	if v.Type.Kind == scalar.Int {
		row, how = phoneAmong(texts)
	}
	if row < 0 {
		return spell.Cell{}, ""
	}
	return spell.Cell{Row: row, Text: string(texts[row])}, how
}

var versionNames = []string{"version", "release", "section", "chapter", "code"}

// versionAmong finds 1.10 beside 1.1, or beside 1.2 in a column whose name speaks of versions.
func versionAmong(texts [][]byte, name string) (row int, how string) {
	named := slices.ContainsFunc(versionNames, func(word string) bool { return strings.Contains(strings.ToLower(name), word) })
	places := func(text []byte) int {
		_, fraction, _ := bytes.Cut(text, []byte("."))
		return len(fraction)
	}
	most := 0
	for _, text := range texts {
		most = max(most, places(text))
	}
	shorter := map[string]bool{}
	for _, text := range texts {
		if n := places(text); 0 < n && n < most {
			shorter[string(text)] = true
		}
	}
	for row := 0; row < len(texts) && len(shorter) > 0; row++ {
		short, zero := bytes.CutSuffix(texts[row], []byte("0"))
		if zero && places(short) > 0 && (named || shorter[string(short)]) {
			return row, "a number, equal to " + string(short)
		}
	}
	return -1, ""
}

// phoneAmong finds a plus among numbers that have no minus, or digits in groups that are all as long.
func phoneAmong(texts [][]byte) (row int, how string) {
	starts := func(sign string) int {
		return slices.IndexFunc(texts, func(text []byte) bool { return bytes.HasPrefix(text, []byte(sign)) })
	}
	if plus := starts("+"); plus >= 0 && starts("-") < 0 && starts("−") < 0 {
		return plus, "a number, without its plus"
	}
	row = slices.IndexFunc(texts, func(text []byte) bool { return bytes.Count(text, []byte(" ")) > 1 })
	if row < 0 || slices.ContainsFunc(texts, func(text []byte) bool { return len(text) > 0 && len(text) != len(texts[row]) }) {
		return -1, ""
	}
	return row, "a number with spaces between its thousands"
}
