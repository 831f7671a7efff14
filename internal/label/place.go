package label

import "strconv"

// Place is where a row or cell of a table stands in a file. The zero Place is that of a row which is in no file.
type Place struct {
	File string
	// Line counts from 1. In a workbook it is the row of the sheet, and in a Parquet file the number of the row.
	Line int
	// Offset is the byte of the line, from 1, at which a row starts. It is 0 unless rows share lines.
	Offset int
	// Sheet and Cell are set for a workbook. A row's Cell is its first.
	Sheet, Cell string
}

// String gives a place as orders.csv:14 or book.xlsx:Sales!D17, and the zero Place as "".
func (p Place) String() string {
	switch {
	case p.Line == 0:
		return ""
	case p.Cell != "":
		return p.File + ":" + p.Sheet + "!" + p.Cell
	case p.Offset > 0:
		return p.File + ":" + strconv.Itoa(p.Line) + ":" + strconv.Itoa(p.Offset)
	}
	return p.File + ":" + strconv.Itoa(p.Line)
}
