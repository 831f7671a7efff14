package table

import "github.com/provq/provq/internal/label"

// A rendering describes a table of another format that was written out as CSV, so that one set of rules
// finds titles, footers and the types of cells. The text is UTF-8 with commas, a line for each row, and
// quotes around all that was text.
type rendering struct {
	// place returns where a line of the text, counted from 0, or a cell of it came from.
	place func(line, column int) label.Place
	// exact says that every line is a row of data: the format has no room for titles, comments or footers.
	exact bool
}
