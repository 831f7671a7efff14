package table

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/provq/provq/internal/label"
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
		f.source, delimiterName(l.Separator()), delimiterName(string(l.Rival))))
	add(l.Titles > 0, note("%s: skipped %s above the table, which starts on line %d; --skip N sets how many",
		f.source, count(f.lineNumber(l.HeaderLine)-1, "line"), f.lineNumber(l.HeaderLine)))
	add(l.Numeric, warning("%s: the header holds numbers or dates, as a row would; if it is one, use --no-header", f.at(l.HeaderLine)))
	add(l.Doubtful > 0, warning("%s: read as a row; if it is the header, use --skip %d", f.at(l.Doubtful), f.lineNumber(l.Doubtful)-1))
	add(l.Within != 0, warning("%s: read as one column; if it has several, use --delimiter %s, and --skip N for any titles", f.source, delimiterName(string(l.Within))))
	add(l.Spare > 0, note("%s: ignored %s at the end of each row", f.source, count(l.Spare, "empty field")))
	add(l.Headless, warning("%s: the only row holds numbers or dates, so it is read as data; if it is the header, use --skip 0", f.at(l.HeaderLine)))
	add(l.RowNames, note("%s: the header has no name for the first field of each row, as R writes it", f.source))
	add(l.Quote != 0 && f.options.Quote == "", note("%s: read with single quotes around fields; --quote names another", f.source))
	add(l.Escape != 0 && f.options.Escape == "", note("%s: read with a backslash before each quote in a field; --escape none turns that off", f.source))
	add(l.More != "" && f.options.Delimiter == "", note("%s: split at each %s; --delimiter names another", f.source, delimiterName(l.Separator())))
	add(l.Gap > 0, note("%s: read as columns that are aligned with spaces", f.source))
	for _, row := range l.Subheads {
		add(true, note("%s: skipped a row of %s under the header; %s", f.at(row.Line), row.What, keepsRows))
	}
}

// lineNumber returns the number by which the user knows a line, which in a workbook is that of its row.
func (f *csvFile) lineNumber(line int) int {
	return f.placeOfLine(line, label.WholeRow).Line
}

// notes lists the notes on the file and on the given columns. The caller holds f.mu.
func (f *csvFile) notes(fields []field) []Note {
	notes := slices.Clone(f.opening)
	if f.survey != nil {
		notes = slices.Concat(notes, f.surveyNotes(f.survey), f.skippedNotes(f.survey), f.totalNote(f.survey, fields))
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
	switch t := s.undecoded; {
	case t.Count == 0:
	case s.likelier != "" && s.likelier != input.Windows1252:
		notes = append(notes, warning("%s: not UTF-8, and read as Windows-1252 though it looks like %s; use --encoding %[2]s", f.at(t.Line), s.likelier))
	case f.input.Encoding == input.UTF8:
		notes = append(notes, note("%s: not UTF-8, so read as Windows-1252; --encoding names another encoding", f.at(t.Line)))
	default:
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
	if t := s.stray; t.Count > 0 {
		notes = append(notes, note("%s: took a quote that its line does not close for text%s; --quote none does so with all", f.at(t.Line), andMore(t.Count)))
	}
	if t := s.swallowing; t.Found() {
		notes = append(notes, warning("%s: the quotes of %s enclose lines that look like rows; if they are rows, write each of those quotes as \"\" within quotes, or use --quote none",
			f.at(s.line(t.Row)), quote(t.Text)))
	}
	return notes
}

// What is said of a cell that could be read in two ways.
const (
	dateFlags  = "--date-order dmy or --date-order mdy"
	dayOrMonth = ", which could be day first or month first; say which with " + dateFlags
)

func commaDoubt(site columnSite) string {
	return fmt.Sprintf(", whose comma could mark decimals or thousands; use --decimal-comma for decimals, or --type %s.%s=decimal for thousands", site.table, site.name)
}

// dateDoubt names a cell whose date could be read in two ways, if that is what made its column text.
func (f *csvFile) dateDoubt(column int, v spell.Verdict) string {
	switch {
	case v.DoubtfulDate.Found():
		return f.holds(column, v.DoubtfulDate) + dayOrMonth
	case v.DoubtfulYear.Found():
		return f.holds(column, v.DoubtfulYear) + ", whose year could be first or last; if it is last, use " + dateFlags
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
		why = fmt.Sprintf("%s is text because %s%s", name, f.holds(l.column, v.DoubtfulComma), commaDoubt(f.site(l.column)))
		return why, []Note{warning("%s", why)}
	case v.Code.Found():
		return fmt.Sprintf("%s is text because %s, which like all its cells is likelier a code than a number or a date", name, f.holds(l.column, v.Code)), nil
	case v.Stray.Found():
		why = fmt.Sprintf("%s is text because %s", name, f.holds(l.column, v.Stray))
		if !spell.IsCode([]byte(v.Stray.Text)) && f.mostlyValues(l.column) {
			notes = []Note{warning("%s", why)}
		}
		return why, notes
	}
	return why, f.spellingNotes(l, v)
}

func (f *csvFile) spellingNotes(l *load, v spell.Verdict) (notes []Note) {
	column := l.column
	rules := l.rules
	site := f.site(column)
	if v.OtherUnit.Found() {
		notes = append(notes, warning("%s keeps only the numbers, though %s", site.name, mixedUnits(site, v.OneUnit, v.OtherUnit)))
	}
	add := func(c spell.Cell, unless bool, what string) {
		if c.Found() && !unless {
			notes = append(notes, note("%s: %s in %s %s", f.atCell(f.line(c.Row), column), quote(c.Text), f.names[column], what))
		}
	}
	add(v.Marker, false, "is read as NULL")
	add(v.DecimalComma, rules.DecimalComma, "is read with a decimal comma"+site.as(l.because))
	add(v.Grouped, rules.DecimalComma, "is read with thousands marks"+site.as(l.because))
	if v.DoubtfulPoint.Found() && !rules.Typed {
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

func delimiterName(delimiter string) string {
	if name, ok := map[string]string{",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "space"}[delimiter]; ok {
		return name
	}
	return strconv.Quote(delimiter)
}
