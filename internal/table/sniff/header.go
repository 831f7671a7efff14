package sniff

import (
	"slices"
	"strings"
)

// findHeader returns the position of the table's first row. That is 0 unless the rows above look
// like titles and the row itself looks like a header, since taking data for a title loses it.
func findHeader(records []record, noHeader bool) int {
	width := usualWidth(records)
	h := 0
	for h < len(records) && isTitle(records, h, width) {
		h++
	}
	if h == 0 || h == len(records) || len(records[h].cells) < width-1 {
		return 0
	}
	titles, header, below := records[:h], records[h], records[h+1:]
	narrow := all(titles, func(r record) bool { return len(r.cells) == 1 })
	marked := all(titles, isComment)
	if noHeader {
		if marked || narrow && header.afterBlank {
			return h
		}
		return 0
	}
	if !couldBeHeader(header) {
		return 0
	}
	// A lone word above rows of text could as well be the header of a single column.
	prose := narrow && !header.spaced && len(below) > 0 && slices.ContainsFunc(titles, func(r record) bool { return strings.Contains(r.cells[0], " ") })
	if marked || prose || slices.ContainsFunc(records[1:h+1], func(r record) bool { return r.afterBlank }) || headsValues(header, below) {
		return h
	}
	return 0
}

// usualWidth returns the commonest number of fields in the later half of the records.
func usualWidth(records []record) int {
	counts, best := map[int]int{}, 0
	for _, r := range records[len(records)/2:] {
		n := len(r.cells)
		if counts[n]++; counts[n] > counts[best] || counts[n] == counts[best] && n > best {
			best = n
		}
	}
	return best
}

func isComment(r record) bool {
	return strings.HasPrefix(r.cells[0], "#") || strings.HasPrefix(r.cells[0], "```")
}

// isTitle reports whether record i is too sparse to be the header of a table of the given width.
func isTitle(records []record, i, width int) bool {
	r := records[i]
	switch {
	case width == 1:
		return false
	case len(r.cells) == 2 && r.cells[0] == "" && width == 2: // the header of an index and one column
		return false
	case 2*r.filled <= width || isComment(r) && len(r.cells) != width:
		return true
	}
	// Export details: a block of rows, all narrower than the row after the next blank one.
	for _, next := range records[i+1:] {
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

// couldBeHeader reports whether a row holds only names. Years and dates after the first count as names.
func couldBeHeader(r record) bool {
	return !isValue(r.cells[0]) && all(r.cells, func(cell string) bool {
		year := len(cell) == 4 && "1800" <= cell && cell < "2200" && strings.Trim(cell, "0123456789") == ""
		date := len(cell) >= 8 && strings.Count(cell, "-")+strings.Count(cell, "/") == 2
		return year || date || !isValue(cell)
	})
}

// headsValues reports whether some column has a name above mostly numbers or dates.
func headsValues(header record, below []record) bool {
	for c, name := range header.cells {
		values, others := 0, 0
		for _, r := range below {
			switch {
			case c >= len(r.cells) || r.cells[c] == "":
			case isValue(r.cells[c]):
				values++
			default:
				others++
			}
		}
		if name != "" && !isValue(name) && values > 4*others {
			return true
		}
	}
	return false
}
