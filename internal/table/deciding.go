package table

import (
	"context"
	"time"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table/spell"
)

// ShowsItsType reports whether a value of a loaded column, outside the given rows, is one that no
// narrower type, smaller scale or other order of day and month could give. Most columns have one near
// their start, which spares reading the file again for ReadingWithout.
func (t *Table) ShowsItsType(c int, except label.Rows) bool {
	values := t.Column(c)
	if kind := values.Type().Kind; kind == scalar.Text || kind == scalar.Float {
		return false
	}
	if values.Type().Kind == scalar.Decimal && t.sampleShowsType(c, except) {
		return true
	}
	for row := range t.rows {
		if v := values.At(row); v.Valid && !except.Has(row) && !t.deleted.Has(row) && needsItsType(v) {
			return true
		}
	}
	return false
}

// sampleShowsType reports whether the file's first cells of a column are spelled as only its type is, but for
// the given rows and those that were edited. The value of 17.00 does not show its scale, but its text does.
func (t *Table) sampleShowsType(c int, except label.Rows) bool {
	file, ok := t.file.(textFile)
	if !ok {
		return false
	}
	f, values := file.text(), t.Column(c)
	loaded := f.loaded(c)
	if loaded == nil || loaded.Type() != values.Type() {
		return false
	}
	evidence := spell.NewEvidence(f.rules[c])
	cells := f.sample.Column(c)
	for row := range min(cells.N, sampleRows, t.rows) {
		if except.Has(row) || t.deleted.Has(row) {
			continue
		}
		cell, null := f.cleaner.value(cells.At(row), f.sample.ASCII)
		if !null && scalar.Compare(loaded.At(row), values.At(row)) == 0 {
			evidence.Observe(cell, row)
		}
	}
	return evidence.Decide().Type == values.Type()
}

func needsItsType(v scalar.Value) bool {
	const (
		lastMonth     = 12
		secondsPerDay = 24 * 60 * 60
	)
	if v.Type.Kind == scalar.Decimal && v.Big == nil {
		return v.Int%10 != 0
	}
	if v.Type.Kind == scalar.Decimal {
		digits := v.Digits().String()
		return digits[len(digits)-1] != '0'
	}
	if v.Type.Kind == scalar.Date {
		return time.Unix(v.Int*secondsPerDay, 0).UTC().Day() > lastMonth
	}
	if v.Type.Kind == scalar.Timestamp {
		moment := time.UnixMicro(v.Int).UTC()
		return moment.Day() > lastMonth && !moment.Equal(moment.Truncate(secondsPerDay*time.Second))
	}
	return true
}

// ReadingWithout says how the file's other cells alone would have a loaded column read, if the given
// rows decide its type, scale or order of day and month. It is empty if they do not, if no other cell
// has a value, or if the file can no longer be read.
func (t *Table) ReadingWithout(ctx context.Context, c int, rows label.Rows) string {
	if t.file == nil {
		return ""
	}
	texts := t.Column(c)
	if texts.Type().Kind != scalar.Text {
		fields, _, err := t.file.loadLike(ctx, []int{c}, []spell.Reading{spell.ReadingOf(scalar.Of(scalar.Text))})
		if err != nil || fields[0].values.Type().Kind != scalar.Text {
			return "" // the format states its types
		}
		texts = fields[0].values
	}
	_, rules := t.file.cellRules(c)
	all, others := spell.NewEvidence(rules), spell.NewEvidence(rules)
	for row := 0; row < texts.Len() && !others.Settled(); row++ {
		v := texts.At(row)
		if !v.Valid {
			continue
		}
		all.Observe([]byte(v.Text), row)
		if !rows.Has(row) && !t.deleted.Has(row) {
			others.Observe([]byte(v.Text), row)
		}
		if row%sampleRows == 0 && texts != t.Column(c) && others.Decide().Type == t.Column(c).Type() {
			return ""
		}
	}
	with, without := all.Decide(), others.Decide()
	switch {
	case without.Type.Kind == scalar.Null:
		return ""
	case without.Type.Kind == scalar.Text && with.Type != without.Type && without.DoubtfulDate.Found():
		return "text, since day and month could be swapped"
	case with.Type != without.Type:
		return without.Type.String()
	}
	return ""
}
