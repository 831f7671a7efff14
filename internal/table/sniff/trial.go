package sniff

import (
	"errors"
	"slices"
	"strings"

	"github.com/provq/provq/internal/table/input"
	"github.com/provq/provq/internal/table/scan"
)

// The records that a trial reads, and the comments above them that do not count.
const sampleRecords, mostComments = 100, 2000

// record is a row that is not blank.
type record struct {
	cells          []string
	filled         int  // cells that are not empty
	spaced         bool // a delimiter is followed by a space, as in prose
	afterBlank     bool
	start, end     int
	line, nextLine int
}

// trial is the start of a file as read with one delimiter.
type trial struct {
	delimiter        byte
	records          []record
	err              error // what ended the records early
	faulty           bool  // that was a fault in them
	short            bool  // more data is needed to judge
	header, doubtful int
	even             float64 // how well the rows of the table fit its header, from 0 to 1
	fit              float64 // the same of all records; about 0 for one column
}

// aside is what a title or footnote adds to a fit, where a row as wide as the header adds 1.
const aside = 0.5

func try(in scan.Reader, known Known) *trial {
	t := &trial{delimiter: in.Delimiter, err: ErrEmpty}
	if t.read(&in); len(t.records) == 0 {
		t.fit = -1
		return t
	}
	if known.Skip == nil {
		t.header, t.doubtful = findHeader(t.records, known.NoHeader)
	}
	rows := t.records[t.header:]
	width := len(rows[0].cells)
	if width == 1 {
		// One column is read as comma-separated, unless its commas are known to be decimal marks.
		if t.delimiter == ',' && !known.DecimalComma || t.delimiter == ';' && known.DecimalComma {
			t.fit = 1e-6
		}
		return t
	}
	sum, pastBlank := 0.0, false
	for i, r := range rows {
		switch pastBlank = pastBlank || i > 0 && r.afterBlank; {
		case len(r.cells) >= width && used(r) <= width:
			sum++
		case len(r.cells) > width:
			sum += 0.25
		case len(r.cells) > 1:
			sum += 0.75
		case pastBlank:
			sum += aside
		}
	}
	t.even = sum / float64(len(rows))
	if t.prose() {
		sum -= aside
	}
	if t.fit = (sum + aside*float64(t.header)) / float64(len(t.records)); t.faulty {
		t.fit /= 2
	}
	return t
}

// read collects the first records.
func (t *trial) read(in *scan.Reader) {
	comments := 0
	for afterBlank := false; len(t.records) < sampleRecords+comments && (in.Pos < len(in.Data) || !in.Final); {
		r := record{start: in.Pos, line: in.Line, afterBlank: afterBlank}
		fields, err := in.Next()
		if errors.Is(err, scan.ErrMore) {
			t.short = len(t.records) < 3
			return
		} else if err != nil {
			t.err, t.faulty = err, true
			return
		}
		if afterBlank = scan.Blank(fields); afterBlank {
			continue
		}
		r.end, r.nextLine, r.cells = in.Pos, in.Line, make([]string, len(fields))
		for i, f := range fields {
			text, _ := scan.Unquote(f)
			if r.cells[i] = strings.TrimSpace(string(input.Normalize(text))); r.cells[i] != "" {
				r.filled++
			}
			r.spaced = r.spaced || i > 0 && len(f) > 0 && f[0] == ' '
		}
		if comments == len(t.records) && comments < mostComments && isRemark(r) {
			comments++
		}
		t.records = append(t.records, r)
	}
}

// plausible reports whether the trial found a table, perhaps with a few bad rows.
func (t *trial) plausible() bool { return t.even >= 0.6 }

func (t *trial) first() record  { return t.records[t.header] }
func (t *trial) rows() []record { return t.records[t.header+1:] }

// beats reports whether t is better than u, whose delimiter is less likely to be part of the text.
//
// A few bad rows must not hand the file to a delimiter that fits by accident, as a comma does where
// each row has one decimal comma. So two plausible tables are judged by their headers.
func (t *trial) beats(u *trial) bool {
	if !t.plausible() || !u.plausible() {
		return t.fit > u.fit
	}
	switch ours, theirs := t.first(), u.first(); {
	case ours.line == theirs.line && (!u.faulty || len(u.rows()) > 0):
		return t.typed() && !u.typed() && t.even >= u.even && !t.faulty
	case t.hasRow(u) || u.prose() && !t.prose() && ours.line > theirs.line:
		return true
	case u.hasRow(t) || t.prose() && !u.prose() && theirs.line > ours.line && (u.typed() || !t.typed()):
		return false
	case u.faulty && u.records[len(u.records)-1].line < ours.line:
		return false
	}
	return t.fit > u.fit
}

func (t *trial) typed() bool { return headsValues(t.first(), t.rows()) }

// prose reports whether the header reads as a sentence: a space follows a delimiter, and that is not
// just how the table is written.
func (t *trial) prose() bool {
	return t.first().spaced && (t.even < 1 || !all(t.rows(), func(r record) bool { return r.spaced }) || len(t.first().cells) == 2 && !t.typed())
}

// splits reports whether the delimiter cuts most lines into the same number of fields.
func (t *trial) splits() bool {
	width := usualWidth(t.records)
	even := slices.DeleteFunc(slices.Clone(t.records), func(r record) bool { return len(r.cells) != width })
	return width > 1 && len(even) > 1 && 5*len(even) >= 4*(len(t.records)-1)
}

// hasRow reports whether the line of u's header is, to t, a row of data like any other. After a blank
// line it could as well follow a title, unless only t finds a name above numbers.
func (t *trial) hasRow(u *trial) bool {
	return !t.prose() && slices.ContainsFunc(t.rows(), func(r record) bool {
		return r.line == u.first().line && len(r.cells) > 1 && (!r.afterBlank || t.typed() && !u.typed())
	})
}
