package table

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/scalar/spelled"
	"github.com/provq/provq/internal/table/spell"
)

// textEvidence is what the texts of a column show about its meaning.
type textEvidence struct {
	spell.Meanings
	values     *Column
	dictionary *scalar.Vector
}

// observeTexts stops at the first text that rules out every meaning, which in most columns is the first of all.
// It goes through the column's dictionary, if one is given.
func observeTexts(ctx context.Context, values *Column, dictionary *scalar.Vector) (*textEvidence, error) {
	e := &textEvidence{values: values, dictionary: dictionary}
	var cell []byte
	observe := func(texts *scalar.Vector, first int) {
		for i := 0; i < texts.Len() && !e.Settled(); i++ {
			if !texts.IsNull(i) {
				cell = append(cell[:0], strings.TrimSpace(texts.Texts[i])...)
				e.Observe(cell, first+i)
			}
		}
	}
	if dictionary != nil {
		observe(dictionary, 0)
		return e, nil
	}
	const batch = 1024
	var texts scalar.Vector
	for lo := 0; lo < values.Len() && !e.Settled() && ctx.Err() == nil; lo += batch {
		values.Slice(lo, min(lo+batch, values.Len()), &texts)
		observe(&texts, lo)
	}
	return e, context.Cause(ctx)
}

// located returns a cell of the evidence with its row, where that was a position in the dictionary.
func (e *textEvidence) located(c spell.Cell) spell.Cell {
	for row := 0; e.dictionary != nil && row < e.values.Len(); row++ {
		if v := e.values.At(row); v.Valid && v.Text == e.dictionary.Texts[c.Row] {
			return spell.Cell{Row: row, Text: c.Text}
		}
	}
	return c
}

// A columnSite names a column and its cells in messages.
type columnSite struct {
	table, name string
	at          func(row int) string
	others      []string // the names of all columns
}

func (f *csvFile) site(column int) columnSite {
	return columnSite{f.source.Name, f.names[column], func(row int) string { return f.atCell(f.line(row), column) }, f.names}
}

func (s columnSite) holds(c spell.Cell) string { return s.at(c.Row) + " holds " + quote(c.Text) }

// as says which cell of another column settled a doubt, if any did.
func (s columnSite) as(w spell.Witness) string {
	if !w.Found() {
		return ""
	}
	return fmt.Sprintf(", as %s holds %s", s.others[w.Column], quote(w.Text))
}

// findMeaning gives a text column its meaning, or says why it has none if it comes close. Near reports
// whether most of its cells have one.
func (f *field) findMeaning(ctx context.Context, site columnSite, rules spell.Rules, habits func() spell.Habits, near func() bool) error {
	e, err := observeTexts(ctx, f.values, f.values.Dictionary())
	if err != nil {
		return err
	}
	v := e.Decide(rules, habits)
	var why string
	switch {
	case v.Exists():
		v.Example = e.located(v.Example)
		f.spelled = &spelled.Column{Meaning: v.Meaning, Unit: v.Unit, Code: v.Code, OnUse: meaningRemark(site, v)}
		f.why = fmt.Sprintf("%s is text that means %s, as %s", site.name, v.Type, site.holds(v.Example))
		f.notes = nil
		return nil
	case v.OtherUnit.Found():
		why = mixedUnits(site, e.located(v.OneUnit), e.located(v.OtherUnit))
		if spelled.UnitOf(v.OneUnit.Text) != "" {
			why += fmt.Sprintf("; --type %s.%s=decimal takes the numbers as they are", site.table, site.name)
		}
	case v.DoubtfulDate.Found():
		why = site.holds(e.located(v.DoubtfulDate)) + dayOrMonth
	case v.DoubtfulComma.Found():
		why = site.holds(e.located(v.DoubtfulComma)) + commaDoubt(site)
	case v.Stray.Found() && near():
		e, err = observeTexts(ctx, f.values, nil) // for the first such cell
		if err != nil {
			return err
		}
		why = site.holds(e.Decide(rules, habits).Stray)
	default:
		return nil
	}
	f.why = fmt.Sprintf("%s is text because %s", site.name, why)
	f.notes = []Note{warning("%s", f.why)}
	return nil
}

func mixedUnits(site columnSite, one, other spell.Cell) string {
	return fmt.Sprintf("%s and %s, which differ in currency, unit or zone", site.holds(one), site.holds(other))
}

// meaningRemark shows how a cell is read.
func meaningRemark(site columnSite, v spell.MeaningVerdict) spelled.Remark {
	value, _, _ := v.Read(v.Example.Text)
	text := fmt.Sprintf("%s: %s in %s is taken as %s", site.at(v.Example.Row), quote(v.Example.Text), site.name, value)
	if v.Zoned {
		text += " UTC"
	}
	text += site.as(v.Because)
	if v.Gap.Found() {
		text += fmt.Sprintf(", and %s as NULL", quote(v.Gap.Text))
	}
	switch {
	case !v.Guessed:
	case v.Style == spelled.Hours:
		text += fmt.Sprintf("; for minutes and seconds, write read_as(%s, 'interval m:s')", site.name)
	case v.Style == spelled.Minutes:
		text += fmt.Sprintf("; for hours and minutes, use --type %s.%s=time", site.table, site.name)
	case v.Style == spelled.CommaAmounts:
		text += fmt.Sprintf("; if the point marks decimals, use --type %s.%s=decimal", site.table, site.name)
	default:
		text += "; if the comma marks decimals, use --decimal-comma"
	}
	return spelled.Remark{Text: text, Warning: v.Guessed}
}

// Meaning returns that of a text column, if it is loaded and has one.
func (t *Table) Meaning(column int) spelled.Meaning { return t.fields[column].spelled.Means() }

// WithMeaningOf returns the table with a column's meaning as edits have left it in another.
func (t *Table) WithMeaningOf(edited *Table, column int) *Table {
	out := t.clone()
	out.fields[column].spelled = edited.fields[column].spelled
	out.fields[column].why = edited.fields[column].why
	return out
}

// admit widens the meaning of column c so that it reads a new value, or takes it away. It modifies t.
func (t *Table) admit(c int, v scalar.Value) {
	f := &t.fields[c]
	if !v.Valid || !f.spelled.Means().Exists() {
		return
	}
	f.spelled = f.spelled.Admit(v.Text)
	if f.spelled == nil {
		f.why = fmt.Sprintf("%s is text without a meaning once it holds %s", t.names[c], quote(v.Text))
	}
}

// sampleHabits returns what the file's columns agree on, by their first rows, and the columns
// whose dates those leave in doubt.
func (f *csvFile) sampleHabits() (all spell.Habits, doubtful []int) {
	for c := range f.names {
		var e spell.Meanings
		cells := f.sample.Column(c)
		for i := 0; i < cells.N && !e.Settled(); i++ {
			cell, _ := f.cleaner.value(cells.At(i), f.sample.ASCII)
			e.Observe(cell, i)
		}
		if f.rules[c].Declared.Kind != scalar.Text && !f.rules[c].Typed {
			all.Add(e.Shows(c))
		}
		if e.DateInDoubt() {
			doubtful = append(doubtful, c)
		}
	}
	return all, doubtful
}

// findHabits returns how the file writes numbers and dates. In a file sorted by date, the first rows may
// not show which of day and month comes first, so it then reads the columns of dates to their end.
func (f *csvFile) findHabits(ctx context.Context) spell.Habits {
	f.habitsOnce.Do(func() { f.habits, f.doubtfulDates = f.sampleHabits() })
	habits := f.habits
	if habits.DayFirst.Found() || habits.MonthFirst.Found() || len(f.doubtfulDates) < 2 || f.sampleIsWhole() {
		return habits.Undisputed()
	}
	var loads []*load
	for _, c := range f.doubtfulDates {
		loads = append(loads, f.newLoad(c, f.rules[c]))
		f.prepare(loads[len(loads)-1])
	}
	if f.input.Read(func(r io.ReaderAt) error { return f.pass(ctx, r, loads) }) != nil {
		return habits.Undisputed() // the load that asks meets the same error
	}
	for _, l := range loads {
		v := l.evidence.Decide()
		habits.Add(spell.Habits{DayFirst: spell.Witness{Cell: v.DayFirst, Column: l.column}, MonthFirst: spell.Witness{Cell: v.MonthFirst, Column: l.column}})
	}
	return habits.Undisputed()
}

func (f *csvFile) sampleIsWhole() bool { return f.layout.Start+int64(f.sample.Bytes) >= f.end }

// decide returns the verdict on a column so far. Other columns settle whether the mark in 1.234 or 1,234
// is a decimal mark.
func (f *csvFile) decide(l *load) spell.Verdict {
	v := l.evidence.Decide()
	inDoubt := v.DoubtfulPoint.Found() && !l.follows || v.DoubtfulComma.Found()
	if !inDoubt || l.rules.FirstRules || l.rules.Typed || l.rules.Declared.Kind != scalar.Null {
		return v
	}
	f.habitsOnce.Do(func() { f.habits, f.doubtfulDates = f.sampleHabits() })
	switch habits := f.habits.Undisputed(); {
	case habits.DecimalComma.Found():
		l.because = habits.DecimalComma
		l.evidence.PreferDecimalComma()
	case habits.DecimalPoint.Found() && v.DoubtfulComma.Found():
		l.because = habits.DecimalPoint
		l.evidence.PreferDecimalPoint()
	}
	return l.evidence.Decide()
}

// addSpelling completes the result of a load with what its spelling shows beyond its type.
func (f *csvFile) addSpelling(ctx context.Context, l *load, v spell.Verdict, habits func() spell.Habits) error {
	switch {
	case l.rules.FirstRules || l.rules.Declared.Kind == scalar.Text:
		return nil
	case v.Type.Kind == scalar.Text:
		return l.result.findMeaning(ctx, f.site(l.column), l.rules, habits, func() bool { return f.mostlyMeant(l.column) })
	}
	l.result.spelled = &spelled.Column{
		NullWords:  slices.Concat(l.evidence.NullWords(), f.options.Nulls),
		EmptyCells: l.empties,
		OtherWords: f.skippedWords(l.column),
	}
	if cell, doubt := f.codeDoubt(l, v); cell.Found() {
		text := fmt.Sprintf("%s: %s in %s is read as %s; if it is a code, use --type %s.%s=text",
			f.site(l.column).at(cell.Row), quote(cell.Text), f.names[l.column], doubt, f.source.Name, f.names[l.column])
		l.result.spelled.OnShow = spelled.Remark{Text: text, Warning: true}
	}
	return nil
}

// skippedWords returns what a column holds in the rows that are no data. Queries may still test for them.
func (f *csvFile) skippedWords(column int) (words []string) {
	if f.surveyed().headers.Count > 0 {
		words = append(words, f.layout.Header[column])
	}
	for _, row := range f.layout.Subheads {
		if column < len(row.Cells) {
			words = append(words, row.Cells[column])
		}
	}
	if column == 0 {
		words = append(words, f.footer.Rows...)
	}
	return words
}

// mostlyMeant reports whether at least half of a column's first cells have a meaning in one style.
func (f *csvFile) mostlyMeant(c int) bool {
	cells := f.sample.Column(c)
	var meant [spelled.StyleCount]int
	filled := 0
	for i := range min(cells.N, sampleRows/10) {
		cell, _ := f.cleaner.value(cells.At(i), f.sample.ASCII)
		if spelled.IsGap(cell) {
			continue
		}
		filled++
		for style := spelled.PointAmounts; style < spelled.StyleCount && !spell.IsCode(cell); style++ {
			if _, _, t, ok := style.Parse(cell); ok && t&spelled.Plain != 0 {
				meant[style]++
			}
		}
	}
	return filled > 0 && 2*slices.Max(meant[:]) >= filled
}
