package answer

import "time"

// Export is what the formats of other provenance systems say of a run, besides its result.
type Export struct {
	Time  time.Time
	Files []File // one per table

	Columns [][]Use // by column of the result, the input columns that make its values
	Rows    []Use   // those that decide which rows it has, and their order
}

// File is where an input table was read from.
type File struct {
	Path   string // absolute, with slashes; "" for a stream
	Part   string // a sheet of a workbook or a file of an archive
	SHA256 string // in hexadecimal
	Edited bool   // the table differs from the file, by the edits of whatif
}

// Use is one way in which a query uses an input column.
type Use struct {
	Table, Column int
	Kind          UseKind
}

// UseKind is one of OpenLineage's subtypes of transformation.
type UseKind uint8

// The kinds of use. Each of the direct ones, the first three, is further from a copy than the one before.
const (
	Identity       UseKind = iota // the value is copied
	Transformation                // it is computed with, within a row
	Aggregation                   // it is folded over rows
	Conditional                   // it decides which value is taken
	Window                        // it partitions or orders a window
	Join
	Filter
	GroupBy
	Sort
)

// Direct reports whether the column's values flow into the result's.
func (k UseKind) Direct() bool { return k <= Aggregation }

func (k UseKind) String() string {
	return [...]string{"IDENTITY", "TRANSFORMATION", "AGGREGATION", "CONDITIONAL", "WINDOW", "JOIN", "FILTER", "GROUP_BY", "SORT"}[k]
}
