package table

import (
	"bytes"
	"math"
	"strconv"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/scalar/spelled"
	"github.com/provq/provq/internal/table/scan"
	"github.com/provq/provq/internal/table/sniff"
	"github.com/provq/provq/internal/table/spell"
)

// A row of totals is kept, as a query may ask for it, but doubles every sum. So it gets a warning.

// lastRow is the last row that is no footnote, which would fill only the first column.
type lastRow struct {
	found bool
	row   int
	first string // its first cell
	label string // its first cell that is not empty
}

func findLastRow(rows *scan.Rows, columns int) lastRow {
	for row := rows.N - 1; row >= 0 && columns > 1; row-- {
		last := lastRow{row: row}
		for c := 0; c < columns && !last.found; c++ {
			cells := rows.Column(c)
			text, _ := scan.Unquote(cells.At(row))
			text = bytes.TrimSpace(text)
			if c == 0 {
				last.first = string(text)
			}
			if last.label == "" {
				last.label = string(text)
			}
			last.found = len(text) > 0 && (c > 0 || sniff.IsTotalWord(last.label))
		}
		if last.found {
			return last
		}
	}
	return lastRow{}
}

// couldBeTotal is false for a row that starts with an id or a date, as the others do.
func (r lastRow) couldBeTotal() bool { return r.found && r.row > 0 && !spell.IsValue([]byte(r.first)) }

// A columnSum compares a cell with the numbers above it.
type columnSum struct {
	sum, last     float64
	addends       int // that are not 0
	first, second float64
}

func (s *columnSum) add(x float64) {
	if s.last != 0 {
		s.addends++
		s.second = s.first
		s.first = s.last
	}
	s.sum += s.last
	s.last = x
}

// addsUp reports whether the last number is the sum of several others, within a share of it.
func (s columnSum) addsUp(within float64) bool {
	return s.addends > 1 && s.last != 0 && math.Abs(s.sum-s.last) <= math.Abs(s.last)*within
}

// byChance reports whether data could well add up so, as 1, 2, 3 or 100, 200, 300 do.
func (s columnSum) byChance() bool {
	const small = 10
	if s.addends > 2 {
		return math.Abs(s.last) < small && s.last == math.Trunc(s.last)
	}
	return math.Abs(s.last) < small || s.first == s.second || s.first == 2*s.second || s.second == 2*s.first
}

func floatOf(v scalar.Value) float64 {
	switch {
	case !v.Valid || !v.Type.Kind.Numeric():
		return 0
	case v.Type.Kind == scalar.Float:
		return v.Float
	case v.Big == nil:
		return float64(v.Int) / math.Pow10(v.Type.Scale)
	}
	x, _ := strconv.ParseFloat(v.String(), 64)
	return x
}

// sampleSums adds up each column of the sample that has numbers, to the given row.
func (f *csvFile) sampleSums(row int) (sums []columnSum) {
	for c := range f.names {
		cells := f.sample.Column(c)
		var e spell.Meanings
		texts := make([][]byte, row+1)
		for i := 0; i <= row && !e.Settled(); i++ {
			texts[i], _ = f.cleaner.value(cells.At(i), f.sample.ASCII)
			e.Observe(texts[i], i)
		}
		for _, style := range []spelled.Style{spelled.PointAmounts, spelled.CommaAmounts} {
			var s columnSum
			for i := 0; i <= row && e.Fits(style); i++ {
				v, _, _, _ := style.Parse(texts[i])
				s.add(floatOf(v))
			}
			if s.addsUp(roughly) {
				sums = append(sums, s)
				break
			}
		}
	}
	return sums
}

// loadedSum adds up a loaded column of a file that is longer than its sample.
func (f *csvFile) loadedSum(field field) (s columnSum) {
	last := f.surveyed().last
	m := field.spelled.Means()
	if !last.couldBeTotal() || last.row < f.sample.N || !field.values.Type().Kind.Numeric() && !m.Type.Kind.Numeric() {
		return s
	}
	number := func(row int) float64 {
		v := field.values.At(row)
		if v.Valid && m.Exists() {
			v, _, _ = m.Read(v.Text)
		}
		return floatOf(v)
	}
	// Unless it has no label, a total that is smaller than one of the first cells is not worth the pass.
	const glance = 64
	for row := 0; row < min(glance, last.row) && last.first != ""; row++ {
		if math.Abs(number(row)) >= math.Abs(number(last.row)) {
			return s
		}
	}
	for row := 0; row <= last.row; row++ {
		s.add(number(row))
	}
	return s
}

// How closely a total must match: one with a label may be of rounded figures.
const roughly, exactly = 1e-3, 1e-9

// totalNote warns of a last row that looks like a total. The caller holds f.mu.
func (f *csvFile) totalNote(s *survey, fields []field) []Note {
	last := s.last
	if !last.couldBeTotal() || f.rendering != nil && f.rendering.exact {
		return nil
	}
	var sums []columnSum
	if last.row < f.sample.N {
		sums = f.sampleSums(last.row)
	}
	for _, field := range fields {
		if field.sum.addsUp(roughly) {
			sums = append(sums, field.sum)
		}
	}
	exact, telling := 0, false
	for _, sum := range sums {
		if sum.addsUp(exactly) {
			exact++
			telling = telling || !sum.byChance()
		}
	}
	shown := " (" + quote(last.label) + ")"
	switch {
	case sniff.IsTotalWord(last.label):
	case sniff.IsTotalLabel(last.label) && len(sums) > 0:
	case exact > 0 && last.first == "":
		shown = ""
	case !telling:
		return nil
	}
	return []Note{warning("%s: the last row looks like a total%s and is kept as data; --skip-last %d leaves it out",
		f.at(s.line(last.row)), shown, len(f.footer.Rows)+s.rows-last.row)}
}
