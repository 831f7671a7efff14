package table

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table/input"
	"github.com/provq/provq/internal/table/spell"
)

// Note tells the user what was guessed or skipped. A warning is about something that may be wrong.
type Note struct {
	Text    string
	Warning bool
}

func note(format string, args ...any) Note { return Note{Text: fmt.Sprintf(format, args...)} }

func warning(format string, args ...any) Note {
	return Note{Text: fmt.Sprintf(format, args...), Warning: true}
}

// noteLayout records what Open guessed.
func (f *csvFile) noteLayout() {
	l := &f.layout
	add := func(when bool, n Note) {
		if when {
			f.opening = append(f.opening, n)
		}
	}
	add(f.input.Guessed, note("%s: read as %s; --encoding names another encoding", f.source, f.input.Encoding))
	add(l.Rival != 0, warning("%s: split at each %s, though a %s fits too; --delimiter settles it",
		f.source, delimiterName(l.Delimiter), delimiterName(l.Rival)))
	add(l.Titles > 0, note("%s: skipped %s above the table, which starts on line %d; --skip N sets how many",
		f.source, count(l.HeaderLine, "line"), l.HeaderLine+1))
	add(l.Numeric, warning("%s: the header holds numbers or dates, as a row would; if it is one, use --no-header", f.at(l.HeaderLine)))
	add(l.Doubtful > 0, warning("%s: read as a row; if it is the header, use --skip %d", f.at(l.Doubtful), l.Doubtful))
	add(l.Within != 0, warning("%s: read as one column; if it has several, use --delimiter %s, and --skip N for any titles", f.source, delimiterName(l.Within)))
	add(l.Spare > 0, note("%s: ignored %s at the end of each row", f.source, count(l.Spare, "empty field")))
}

// notes lists the notes on the file and on the given columns. The caller holds f.mu.
func (f *csvFile) notes(fields []field) []Note {
	notes := slices.Clone(f.opening)
	if f.survey != nil {
		notes = append(notes, f.surveyNotes(f.survey)...)
	}
	var trimmed []string
	for c, field := range fields {
		notes = append(notes, field.notes...)
		if field.trimmed {
			trimmed = append(trimmed, f.names[c])
		}
	}
	if len(trimmed) > 0 && f.options.Spaces == "" {
		notes = append(notes, note("%s: removed the spaces around unquoted text in %s; --spaces keep keeps them", f.source, some(trimmed)))
	}
	return notes
}

func (f *csvFile) surveyNotes(s *survey) (notes []Note) {
	if t := s.undecoded; t.Count > 0 && f.input.Encoding == input.UTF8 {
		notes = append(notes, note("%s: not UTF-8, so read as Windows-1252; --encoding names another encoding", f.at(t.Line)))
	} else if t.Count > 0 {
		notes = append(notes, warning("%s: not valid %s, so a character is lost; --encoding names another encoding", f.at(t.Line), f.input.Encoding))
	}
	if t := s.blank; t.Count > 0 {
		notes = append(notes, note("%s: skipped a blank row%s", f.at(t.Line), andMore(t.Count)))
	}
	if t := s.short; t.Count > 0 {
		notes = append(notes, note("%s: filled a short row with NULLs%s", f.at(t.Line), andMore(t.Count)))
	}
	if t := s.requoted; t.Count > 0 {
		notes = append(notes, note("%s: kept the quotes of a field that goes on after them%s", f.at(t.Line), andMore(t.Count)))
	}
	if t := s.swallowing; t.Found() {
		notes = append(notes, warning("%s: the quotes of %s enclose lines that look like rows; if they are rows, write each of those quotes as \"\" within quotes",
			f.at(s.line(t.Row)), quote(t.Text)))
	}
	if t := s.total; t.Found() && t.Row > 0 && f.believable(t) {
		notes = append(notes, warning("%s: the last row looks like a total (%s) and is kept as data; leave it out with WHERE",
			f.at(s.line(t.Row)), quote(t.Text)))
	}
	return notes
}

// dateDoubt names a cell whose date could be read in two ways, if that is what made its column text.
func (f *csvFile) dateDoubt(column int, v spell.Verdict) string {
	const flags = "--date-order dmy or --date-order mdy"
	switch {
	case v.DoubtfulDate.Found():
		return f.holds(column, v.DoubtfulDate) + ", which could be day first or month first; say which with " + flags
	case v.DoubtfulYear.Found():
		return f.holds(column, v.DoubtfulYear) + ", whose year could be first or last; if it is last, use " + flags
	}
	return ""
}

// describe says why a column has its type, and what was guessed in reading it.
func (f *csvFile) describe(l *load, v spell.Verdict) (why string, notes []Note) {
	name := f.names[l.column]
	switch {
	case l.rules.Declared.Kind != scalar.Null:
		why = fmt.Sprintf("%s is %s because of --type", name, v.Type)
	case v.Type.Kind == scalar.Null:
		why = fmt.Sprintf("%s has no values in %s", name, f.source)
	case f.dateDoubt(l.column, v) != "":
		why = fmt.Sprintf("%s is text because %s", name, f.dateDoubt(l.column, v))
		return why, []Note{warning("%s", why)}
	case v.DoubtfulComma.Found():
		why = fmt.Sprintf("%s is text because %s, whose comma could mark decimals or thousands; use --decimal-comma for decimals, or --type %s.%s=decimal for thousands",
			name, f.holds(l.column, v.DoubtfulComma), f.source.Name, name)
		return why, []Note{warning("%s", why)}
	case v.Stray.Found():
		why = fmt.Sprintf("%s is text because %s", name, f.holds(l.column, v.Stray))
		if !spell.IsCode([]byte(v.Stray.Text)) && f.mostlyValues(l.column) {
			notes = []Note{warning("%s", why)}
		}
		return why, notes
	}
	return why, f.spellingNotes(l.column, l.rules, v)
}

func (f *csvFile) spellingNotes(column int, rules spell.Rules, v spell.Verdict) (notes []Note) {
	add := func(c spell.Cell, unless bool, what string) {
		if c.Found() && !unless {
			notes = append(notes, note("%s: %s in %s %s", f.atCell(f.line(c.Row), column), quote(c.Text), f.names[column], what))
		}
	}
	add(v.Marker, false, "is read as NULL")
	add(v.DecimalComma, rules.DecimalComma, "is read with a decimal comma")
	add(v.Grouped, rules.DecimalComma, "is read with thousands marks")
	if v.DoubtfulPoint.Found() {
		usual := f.layout.Delimiter != ';' && rules.Declared.Kind != scalar.Int && !f.decimalCommas()
		add(v.DoubtfulPoint, usual, "is read with a decimal point; if the point marks thousands, use --decimal-comma")
	}
	add(v.ShortYear, false, "has a year of two digits, read as one from 1969 to 2068")
	add(v.DayFirst, rules.DayFirst, "is read day first, the only order that fits the whole column")
	add(v.MonthFirst, rules.MonthFirst, "is read month first, the only order that fits the whole column")
	add(v.Zoned, false, "is converted to UTC")
	add(v.Rounded, v.Type.Kind != scalar.Float || rules.Declared.Kind == scalar.Float, "is rounded, because other cells make the column float")
	add(v.Rounded, v.Type.Kind == scalar.Float, "is cut to microseconds")
	return notes
}

// hasDecimalCommas reports whether one of the file's first cells is a number such as 7,5.
func (f *csvFile) hasDecimalCommas() bool {
	for c := range f.names {
		cells := f.sample.Column(c)
		for i := range min(cells.N, sampleRows/10) {
			if cell, _ := f.cleaner.value(cells.At(i), f.sample.ASCII); spell.NeedsDecimalComma(cell) {
				return true
			}
		}
	}
	return false
}

// mostlyValues reports whether at least half of a column's first cells are numbers or dates, or would
// be without a sign such as $ or %.
func (f *csvFile) mostlyValues(c int) bool {
	cells := f.sample.Column(c)
	values, others := 0, 0
	for i := range min(cells.N, sampleRows/10) {
		cell, _ := f.cleaner.value(cells.At(i), f.sample.ASCII)
		if spell.IsValue(bytes.TrimFunc(cell, func(r rune) bool { return r == '%' || unicode.In(r, unicode.Sc, unicode.Zs) })) {
			values++
		} else if len(cell) > 0 {
			others++
		}
	}
	return values > 0 && values >= others
}

func (f *csvFile) holds(column int, c spell.Cell) string {
	return f.atCell(f.line(c.Row), column) + " holds " + quote(c.Text)
}

// quote shows a cell in a message: shortened, and with control characters escaped.
func quote(text string) string {
	const longest = 40
	if runes := []rune(text); len(runes) > longest {
		text = string(runes[:longest]) + "..."
	}
	if strconv.CanBackquote(text) && !strings.Contains(text, "\t") {
		return `"` + text + `"`
	}
	return strconv.Quote(text)
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return strconv.Itoa(n) + " " + noun + "s"
}

func andMore(n int) string {
	if n == 1 {
		return ""
	}
	return fmt.Sprintf(", and %d more", n-1)
}

// some lists the first few items.
func some(items []string) string {
	shown := min(len(items), 5)
	return strings.Join(items[:shown], ", ") + andMore(len(items)-shown+1)
}

func delimiterName(c byte) string {
	if name, ok := map[byte]string{',': "comma", ';': "semicolon", '\t': "tab", '|': "bar", ' ': "space"}[c]; ok {
		return name
	}
	return strconv.Quote(string(rune(c)))
}
