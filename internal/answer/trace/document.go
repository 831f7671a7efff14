package trace

import (
	"strings"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc/anf"
)

// Document is a trace or a slice, with what is needed to name its parts.
type Document struct {
	Query   string
	Program *anf.Program
	Tables  label.Tables
	Trace   Trace
	Slice   *Slice // nil for a whole trace
	Notes   []string
	Err     error // why Trace is empty, if the steps were too many to list
}

// Slice says what a slice was taken from.
type Slice struct {
	From  string
	Reach *Reach // nil for a backward slice
	// Contributing, of a backward slice, is the slice with only the iterations that took part in making From.
	Contributing Trace
}

// Listing is a program as NRC text, in the two forms that provq explain shows.
type Listing struct{ Comprehension, Normal string }

// The headings of those forms.
const (
	ComprehensionHeading = "NRC"
	NormalHeading        = "A-normal form, as it runs"
)

// String returns the comprehension, followed in comments by the A-normal form. The whole of it parses back
// to the same program.
func (l Listing) String() string {
	return "-- " + ComprehensionHeading + "\n" + l.Comprehension + "\n\n-- " + NormalHeading + "\n-- " +
		strings.ReplaceAll(l.Normal, "\n", "\n-- ") + "\n"
}

// Reach is the part of the result that a forward slice reaches.
type Reach struct {
	Columns []string     // of the result
	Cells   []label.Rows // by column, the rows whose cell depends on the labels
	Rows    label.Rows   // the rows that the labels helped to put there
	Table   bool         // whether the labels could change which rows there are
}
