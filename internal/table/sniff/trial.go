package sniff

import (
	"errors"
	"slices"
	"strings"

	"github.com/provq/provq/internal/table/input"
	"github.com/provq/provq/internal/table/scan"
)

const (
	sampleRecords = 100  // that a trial reads
	mostComments  = 2000 // above them, which do not count
	fewestRecords = 3    // that a trial can be judged by, unless the file has no more
)

// What a row adds to the score of a trial.
const (
	fullRow  = 1.0  // as wide as the header
	shortRow = 0.75 // narrower, but split
	asideRow = 0.5  // a title or a footnote
	longRow  = 0.25 // with extra fields, which is an error
)

// Scores of a whole trial.
const (
	noRecords     = -1.0
	usualUnsplit  = 1e-6 // one column, under the delimiter that such a file is said to have
	leastEvenness = 0.6  // of a table that has a few bad rows
)

// trial is the start of a file as read with one delimiter.
type trial struct {
	delimiter byte
	quirks    scan.Quirks
	rowNames  bool
	records   []record
	err       error // what ended the records early
	faulty    bool  // that was a fault in them
	needsMore bool  // there is too little data to judge
	finding
	evenness float64 // how well the rows of the table fit its header, from 0 to 1
	score    float64 // the same of all records, titles too; about 0 for one column
}

func try(in scan.Reader, known Known) *trial {
	t := &trial{delimiter: in.Delimiter, quirks: in.Quirks, err: ErrEmpty}
	t.read(&in)
	if len(t.records) == 0 {
		t.score = noRecords
		return t
	}
	if known.Skip == nil {
		t.finding = findHeader(t.records, known)
	}
	if !known.FirstRules && !known.NoHeader {
		t.rowNames = t.addRowNames()
	}
	// One column is read as comma-separated, unless its commas are known to be decimal marks.
	usual := byte(',')
	if known.DecimalComma {
		usual = ';'
	}
	switch {
	case !isUnsplit(t.first()):
		t.rate()
	case t.delimiter == usual:
		t.score = usualUnsplit
	}
	return t
}

// rate works out the evenness and the score of a table of several columns.
func (t *trial) rate() {
	table := t.records[t.header:]
	width := len(t.first().cells)
	sum := 0.0
	pastBlank := false
	for i, r := range table {
		pastBlank = pastBlank || i > 0 && r.afterBlank
		switch {
		case len(r.cells) >= width && r.used() <= width:
			sum += fullRow
		case len(r.cells) > width:
			sum += longRow
		case len(r.cells) > 1:
			sum += shortRow
		case pastBlank:
			sum += asideRow
		}
	}
	t.evenness = sum / float64(len(table))
	if t.headerIsProse() {
		sum -= fullRow - asideRow
	}
	t.score = (sum + asideRow*float64(t.header)) / float64(len(t.records))
	if t.faulty {
		t.score /= 2
	}
}

// read collects the first records.
func (t *trial) read(in *scan.Reader) {
	comments := 0
	afterBlank := false
	for len(t.records) < sampleRecords+comments && (in.Pos < len(in.Data) || !in.Final) {
		r := record{start: in.Pos, line: in.Line, afterBlank: afterBlank}
		if in.AtComment() && in.SkipLine() == nil {
			continue
		}
		fields, err := in.Next()
		if errors.Is(err, scan.ErrMore) {
			t.needsMore = len(t.records) < fewestRecords
			return
		}
		if err != nil {
			t.err = err
			t.faulty = true
			return
		}
		afterBlank = scan.Blank(fields)
		if afterBlank {
			continue
		}
		r.end = in.Pos
		r.nextLine = in.Line
		r.setCells(fields)
		in.Columns = len(fields)
		if comments == len(t.records) && comments < mostComments && isPlainComment(r) {
			comments++
		}
		t.records = append(t.records, r)
	}
}

func (r *record) setCells(fields [][]byte) {
	r.cells = make([]string, len(fields))
	for i, f := range fields {
		text, quoted := scan.Unquote(f)
		r.quoted = r.quoted || i == 0 && quoted
		r.cells[i] = strings.TrimSpace(string(input.Normalize(text)))
		if r.cells[i] != "" {
			r.filled++
		}
		if i > 0 && len(f) > 0 && f[0] == ' ' {
			r.spaced = true
		}
	}
}

func (t *trial) first() record  { return t.records[t.header] }
func (t *trial) rows() []record { return t.records[t.header+1:] }

// plausible reports whether the trial found a table, perhaps with a few bad rows.
func (t *trial) plausible() bool { return t.evenness >= leastEvenness }

// typed reports whether the header stands above numbers or dates.
func (t *trial) typed() bool { return headsValues(t.first(), t.rows()) }

// beats reports whether t is better than u, whose delimiter is less likely to be part of the text.
//
// A few bad rows must not hand the file to a delimiter that fits by accident, as a comma does where
// each row has one decimal comma. So two plausible tables are judged by their headers.
func (t *trial) beats(u *trial) bool {
	if !t.plausible() || !u.plausible() {
		return t.score > u.score
	}
	ours := t.first().line
	theirs := u.first().line
	switch {
	case ours == theirs && (!u.faulty || len(u.rows()) > 0): // one header, split in two ways
		return t.typed() && !u.typed() && t.evenness >= u.evenness && !t.faulty
	case t.takesForData(u) || u.startsAtTitleOf(t):
		return true
	case u.takesForData(t) || t.startsAtTitleOf(u) && (u.typed() || !t.typed()):
		return false
	case u.faulty && u.records[len(u.records)-1].line < ours: // the fault is in u's table, and is to be reported
		return false
	}
	return t.score > u.score
}

// headerIsProse reports whether the header reads as a sentence: a space follows a delimiter, and that
// is not just how the table is written.
func (t *trial) headerIsProse() bool {
	if !t.first().spaced {
		return false
	}
	allSpaced := t.evenness == 1 && all(t.rows(), func(r record) bool { return r.spaced })
	return !allSpaced || len(t.first().cells) == 2 && !t.typed()
}

// startsAtTitleOf reports whether t's header is a sentence above the header that u found.
func (t *trial) startsAtTitleOf(u *trial) bool {
	return t.headerIsProse() && !u.headerIsProse() && t.first().line < u.first().line
}

// takesForData reports whether the line of u's header is, to t, a row of data like any other. After a
// blank line it could as well follow a title, unless only t finds a name above numbers.
func (t *trial) takesForData(u *trial) bool {
	return !t.headerIsProse() && slices.ContainsFunc(t.rows(), func(r record) bool {
		return r.line == u.first().line && !isUnsplit(r) && (!r.afterBlank || t.typed() && !u.typed())
	})
}

// splitsEvenly reports whether the delimiter cuts four in five of the lines below the first into the
// same number of fields.
func (t *trial) splitsEvenly() bool {
	width := tableWidth(t.records)
	even := 0
	for _, r := range t.records {
		if len(r.cells) == width {
			even++
		}
	}
	return width > 1 && even > 1 && 5*even >= 4*(len(t.records)-1)
}
