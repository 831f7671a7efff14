package sniff

import (
	"slices"
	"strings"
)

// findHeader returns the position of the table's first row. That is 0 unless the rows above look
// like titles and the row itself looks like a header, since taking data for a title loses it. A row
// that may be the header but gives too little proof is returned as doubtful.
func findHeader(records []record, noHeader bool) (header, doubtful int) {
	width := usualWidth(records)
	if width == 1 {
		return headerOfOneColumn(records, noHeader)
	}
	h := 0
	for h < len(records) && isTitle(records, h, width) {
		h++
	}
	if h > 0 && h < len(records) && len(records[h].cells) >= width-1 {
		switch c := (cut{records[:h], records[h], records[h+1:], width}); {
		case noHeader && (all(c.titles, isComment) || all(c.titles, isBare) && c.header.afterBlank):
			return h, 0
		case noHeader:
		case c.convincing():
			return h, 0
		case couldBeHeader(c.header) && !slices.ContainsFunc(c.titles, isBare):
			return 0, h
		}
	}
	for h = 1; h < min(len(records), 20) && !noHeader; h++ {
		if r := records[h]; r.afterBlank && r.filled > 1 && couldBeHeader(r) && headsValues(r, records[h+1:]) {
			return 0, h
		}
	}
	return 0, 0
}

// headerOfOneColumn looks for comments, or a title set off by a blank line, which in one column could also be a NULL.
func headerOfOneColumn(records []record, noHeader bool) (header, doubtful int) {
	if h := slices.IndexFunc(records, func(r record) bool { return !isRemark(r) }); h > 0 && (noHeader || couldBeHeader(records[h])) {
		return h, 0
	}
	if noHeader || len(records) < 3 || !isPhrase(records[0]) || !records[1].afterBlank || !couldBeHeader(records[1]) {
		return 0, 0
	}
	switch {
	case len(records[0].cells) > 1:
	case headsValues(records[1], records[2:]):
		return 1, 0
	case !slices.ContainsFunc(records[2:], followsBlank):
		return 0, 1
	}
	return 0, 0
}

// usualWidth returns how many columns most rows of the table have, those that no row fills left out.
// Titles are at the start, and footnotes are lone cells after a blank row at the end.
func usualWidth(records []record) int {
	for i := len(records) - 1; i > 1 && records[i].filled == 1; i-- {
		if records[i].afterBlank && records[i-1].filled > 1 && records[i-2].filled > 1 {
			records = records[:i]
		}
	}
	for len(records) > 1 && isRemark(records[0]) {
		records = records[1:]
	}
	// A list of names and values may be longer than the table below it.
	if i := slices.IndexFunc(records, func(r record) bool { return len(r.cells) > 2 }); i > 0 && records[i].afterBlank &&
		couldBeHeader(records[i]) && headsValues(records[i], records[i+1:]) {
		records = records[i:]
	}
	counts, best, filled := map[int]int{}, 0, 0
	for _, r := range records[len(records)/2:] {
		n := len(r.cells)
		if counts[n]++; counts[n] > counts[best] || counts[n] == counts[best] && n > best {
			best = n
		}
	}
	for _, r := range records {
		filled = max(filled, used(r))
	}
	return min(best, max(filled, 2))
}

func isComment(r record) bool {
	return strings.HasPrefix(r.cells[0], "#") && (r.cells[0] != "#" || r.filled == 1) || strings.HasPrefix(r.cells[0], "```")
}

// isRemark is isComment for a row that could otherwise be data, such as #ff0000.
func isRemark(r record) bool { return strings.HasPrefix(r.cells[0], "# ") }

func isBare(r record) bool       { return len(r.cells) == 1 }
func followsBlank(r record) bool { return r.afterBlank }

func isPhrase(r record) bool {
	return r.spaced || slices.ContainsFunc(r.cells, func(cell string) bool { return strings.Contains(cell, " ") })
}

// isTitle reports whether record i is unfit to be the header of a table of the given width.
func isTitle(records []record, i, width int) bool {
	r, rest := records[i], records[i+1:]
	switch {
	case len(r.cells) == 2 && r.cells[0] == "" && width == 2: // the header of an index and one column
		return false
	case 2*r.filled <= width || isComment(r) && len(r.cells) != width:
		return true
	case len(rest) > 0 && isRemark(r) && isRemark(rest[0]):
		return true
	case len(rest) > 0 && couldBeHeader(rest[0]):
		// A comment or a sentence may happen to have as many commas as the table.
		remark, sentence := isRemark(r), r.spaced && !rest[0].spaced
		if remark && sentence || (remark || sentence && rest[0].afterBlank) && headsValues(rest[0], rest[1:]) {
			return true
		}
	}
	// Export details: a block of rows, all narrower than the row after the next blank one.
	for _, next := range rest {
		if next.afterBlank {
			return next.filled > r.filled && next.filled >= width-1 && used(r) < width
		}
		if next.filled >= width {
			break
		}
	}
	return false
}

// used returns the number of cells up to the last that is not empty.
func used(r record) int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

// A cut divides records into titles, a header and the rows of a table of some width.
type cut struct {
	titles []record
	header record
	below  []record
	width  int
}

// convincing reports whether the titles can be dropped.
func (c cut) convincing() bool {
	setOff := c.header.afterBlank || slices.ContainsFunc(c.titles[1:], followsBlank)
	// Details have several cells, and so could be the first rows of the table.
	details := slices.DeleteFunc(slices.Clone(c.titles), func(r record) bool {
		return r.filled == 1 || isComment(r) || strings.HasSuffix(r.cells[0], ":") || r.spaced && !c.header.spaced
	})
	// Were a lone cell the header, the table would have extra fields, or most of its columns no name.
	phrase := slices.ContainsFunc(c.titles, isPhrase) && (c.width > 2 || all(c.titles, isBare))
	switch {
	case len(details) > 0:
		return couldBeHeader(c.header) && c.outgrows(details, setOff)
	case all(c.titles, isComment) && (len(c.below) > 0 || couldBeHeader(c.header)):
		return true
	case !couldBeHeader(c.header):
		return phrase && len(c.below) > 0 && (setOff && c.header.filled > 1 || isSeries(c.header))
	case setOff || headsValues(c.header, c.below):
		return true
	}
	// Rows of text below a phrase could as well be lists in a single column.
	return phrase && !c.header.spaced && len(c.below) > 0 && c.header.filled >= c.width-1 &&
		!isBare(c.below[0]) && (!c.recurs() || c.width > 2 && !slices.ContainsFunc(c.below, isBare))
}

// outgrows reports whether the table is so unlike the details above it that they are no part of it.
func (c cut) outgrows(details []record, setOff bool) bool {
	fields, filled, wider := 0, 0, 0
	for _, r := range details {
		fields, filled = max(fields, len(r.cells)), max(filled, used(r))
	}
	for _, r := range c.below {
		if used(r) > filled {
			wider++
		}
	}
	// Details without padding cannot head the rows below, which would then have extra fields.
	typed, few, unpadded := headsValues(c.header, c.below), len(details) <= 2, fields < len(c.header.cells)
	return (unpadded || 3*wider > len(c.below)) &&
		(typed && (setOff || few || unpadded) || setOff && (few || 2*filled <= c.width))
}

// recurs reports whether a cell of the header is also one of a row below, other than a repeated header.
func (c cut) recurs() bool {
	names := map[string]bool{}
	for _, name := range c.header.cells {
		names[name] = name != ""
	}
	return slices.ContainsFunc(c.below, func(r record) bool {
		return !slices.Equal(r.cells, c.header.cells) && slices.ContainsFunc(r.cells, func(cell string) bool { return names[cell] })
	})
}
