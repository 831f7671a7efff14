package sniff

import (
	"bytes"
	"errors"
	"slices"
	"strings"

	"github.com/provq/provq/internal/table/scan"
)

// An attempt is what came of reading the start of a file in one way.
type attempt struct {
	known  Known
	layout Layout
	err    error

	rows      int
	misquoted int // fields whose quotes are amiss
	uneven    int // rows that are not as wide as the header
}

// quirkSample is how much of a file is read to judge a quirk.
const quirkSample = 128 << 10

func newAttempt(head []byte, final bool, known Known) *attempt {
	a := &attempt{known: known}
	a.layout, a.err = findTable(head, final, known)
	if a.err == nil && !known.AllRows && !known.NoHeader {
		a.layout.skipSubheads()
	}
	return a
}

// count reads the rows under the header.
func (a *attempt) count(head []byte, final bool) *attempt {
	if a.err != nil {
		return a
	}
	data := head[a.layout.Start:]
	if final && len(data) <= quirkSample {
		data = data[:len(data)-a.layout.FindFooter(data, a.layout.Start).Size]
	}
	in := a.layout.Reader(data, final)
	a.rows, a.misquoted, a.uneven = 0, 0, 0
	for in.Pos < min(len(data), quirkSample) {
		fields, err := in.Next()
		switch {
		case errors.Is(err, scan.ErrMore):
			a.misquoted += in.Requoted
			return a
		case err != nil:
			a.misquoted += in.Requoted + 1
			return a
		case !scan.Blank(fields):
			a.rows++
			if n := len(fields); n < a.layout.Columns || n > a.layout.Columns+a.layout.Spare {
				a.uneven++
			}
		}
	}
	a.misquoted += in.Requoted
	return a
}

// sound reports whether the attempt found a table with nothing amiss.
func (a *attempt) sound() bool { return a.err == nil && a.misquoted == 0 && a.uneven == 0 }

// mostlyEven reports whether the attempt found several columns, and rows that fit them but for a few footnotes.
func (a *attempt) mostlyEven() bool {
	const rowsPerOddOne = 3
	return a.err == nil && a.layout.Columns > 1 && a.misquoted == 0 && a.rows > 0 && rowsPerOddOne*a.uneven <= a.rows
}

// A quirkRule looks for one way in which a file departs from plain CSV. It gets the plain reading and
// returns a better one, or nil.
type quirkRule func(plain *attempt, head []byte, final bool) *attempt

var quirkRules = []quirkRule{backslashes, singleQuotes, longDelimiter, alignedColumns}

// backslashes: quotes are amiss, and are not if \" stands for a quote.
func backslashes(plain *attempt, head []byte, final bool) *attempt {
	known := plain.known
	if known.Escape != 0 || known.QuoteGiven || known.EscapeGiven || !bytes.Contains(head, []byte(`\"`)) {
		return nil
	}
	if plain.count(head, final).sound() {
		return nil
	}
	known.Escape = '\\'
	a := newAttempt(head, final, known).count(head, final)
	if a.err != nil || a.misquoted > 0 || plain.err == nil && plain.misquoted == 0 && a.uneven >= plain.uneven {
		return nil
	}
	return a
}

// singleQuotes: every name is in single quotes, or the rows fit the header only if those are quotes.
func singleQuotes(plain *attempt, head []byte, final bool) *attempt {
	known := plain.known
	if known.QuoteGiven || plain.err != nil || bytes.IndexByte(head, '\'') < 0 {
		return nil
	}
	inQuotes := func(name string) bool { return len(name) > 2 && name[0] == '\'' && name[len(name)-1] == '\'' }
	named := all(plain.layout.Header, inQuotes)
	overflows := func(r record) bool {
		return len(r.cells) > plain.layout.Columns && slices.ContainsFunc(r.cells, func(cell string) bool { return strings.HasPrefix(cell, "'") })
	}
	if !named && !slices.ContainsFunc(plain.layout.rows, overflows) {
		return nil
	}
	known.Quote = '\''
	if bytes.Contains(head, []byte(`\'`)) && !known.EscapeGiven {
		known.Escape = '\\'
	}
	if a := newAttempt(head, final, known).count(head, final); a.sound() || named && a.mostlyEven() {
		return a
	}
	return nil
}

var longDelimiters = []string{"~|~", "|~|", "^|^", "|||", "||", "::", "¦"}

// longDelimiter: a delimiter of several characters splits every row evenly, and no shorter one is left in the header.
func longDelimiter(plain *attempt, head []byte, final bool) *attempt {
	known := plain.known
	if known.Delimiter != 0 || plain.err != nil || plain.layout.Columns > 1 && plain.layout.Delimiter != '|' {
		return nil
	}
	for _, delimiter := range longDelimiters {
		if !strings.Contains(plain.layout.headerText, delimiter) || strings.Contains(strings.ReplaceAll(plain.layout.headerText, delimiter, ""), "|") {
			continue
		}
		known.Delimiter, known.More = delimiter[0], delimiter[1:]
		if a := newAttempt(head, final, known).count(head, final); a.mostlyEven() && a.uneven == 0 && holdsNames(a.layout.first) {
			return a
		}
	}
	return nil
}

// alignedColumns: runs of spaces part the columns. Unless the user names the space as the delimiter,
// that takes a file of one column that then has names above numbers or dates.
func alignedColumns(plain *attempt, head []byte, final bool) *attempt {
	known := plain.known
	asked := known.Delimiter == ' ' && known.More == ""
	switch {
	case asked && plain.count(head, final).sound() && !slices.Contains(plain.layout.Header[min(1, len(plain.layout.Header)):], ""):
		if plain.layout.Header[0] != "" || !bytes.Contains(head, []byte("  ")) {
			return nil
		}
	case asked:
	case known.Delimiter != 0 || plain.err != nil || plain.layout.Columns > 1:
		return nil
	case !bytes.Contains(head, []byte("  ")) && !strings.Contains(plain.layout.headerText, `" "`):
		return nil
	}
	known.Delimiter = ' '
	var best *attempt
	for _, way := range []scan.Quirks{{Gap: 1}, {Gap: 2}, {Gap: 1, LastAt: lastWordAt(plain.layout.headerText)}} {
		known.Gap, known.LastAt = way.Gap, way.LastAt
		a := newAttempt(head, final, known).count(head, final)
		if a.mostlyEven() && (best == nil || a.uneven < best.uneven) && (asked || a.uneven == 0 && a.rows > 1 && headsAnyValues(a.layout.first, a.layout.rows)) {
			best = a
		}
	}
	return best
}

func lastWordAt(line string) int { return strings.LastIndexByte(strings.TrimRight(line, " "), ' ') + 1 }

// addRowNames gives a name to the first column of a table that R wrote, whose header has none for the
// names of the rows. It reports whether the table is one.
func (t *trial) addRowNames() bool {
	header := &t.records[t.header]
	rows := t.rows()
	seen := map[string]bool{}
	for _, r := range rows {
		// Without quotes, an extra field between commas is likelier a decimal comma.
		likeR := header.quoted && r.quoted || t.delimiter == '\t'
		if !likeR || len(r.cells) != len(header.cells)+1 || seen[r.cells[0]] {
			return false
		}
		seen[r.cells[0]] = true
	}
	if header.cells[0] == "" || !slices.ContainsFunc(rows, func(r record) bool { return r.used() == len(r.cells) }) {
		return false
	}
	header.cells = slices.Insert(header.cells, 0, "")
	return true
}
