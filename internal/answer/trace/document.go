package trace

import (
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
}

// Reach is the part of the result that a forward slice reaches.
type Reach struct {
	Columns []string     // of the result
	Cells   []label.Rows // by column, the rows whose cell depends on the labels
	Rows    label.Rows   // the rows that the labels helped to put there
	Table   bool         // whether the labels could change which rows there are
}
