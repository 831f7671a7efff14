package answer

import (
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// Absence says why no row of a result meets a condition.
type Absence struct {
	Query     string
	Condition string
	Present   label.Rows // the rows of the result that meet it after all; there are then no Reasons
	Reasons   []Reason   // the likeliest first
	Notes     []string
	Tables    label.Tables
	Inputs    []Places // one per table
}

// Places knows where the rows of a table stand in its file.
type Places interface {
	// Place returns where a cell stands, or a row if column is label.WholeRow.
	Place(row, column int) label.Place
}

// Reason is one way in which rows that could have given the wanted row were stopped.
type Reason struct {
	Summary  string       // a sentence
	Clauses  []nrc.Origin // the conditions and keywords to blame; none if the input has no such row
	Count    int          // how many rows, joined rows or groups were stopped
	Rows     label.Set    // the input rows that were stopped, or that block
	Examples []Example
	Remarks  []string // further sentences
	Near     []NearMiss
	Repair   []Edit // edits after which the row is in the result, as adaptation has shown; or none
}

// Example is one of the rows, joined rows or groups that were stopped.
type Example struct {
	Rows     label.Set
	Operands []Operand
	Blockers label.Set // the rows because of which a negation fails
}

// Operand is a part of a condition, as it is written, with its value.
type Operand struct {
	Text  string
	Value scalar.Value
}

// NearMiss is a value of the input that comes close to one that was needed.
type NearMiss struct {
	First         label.Label // the first cell that holds it, or the first row from which it is computed
	Count         int         // how many there are
	Value, Wanted scalar.Value
	Difference    string // such as "case" or "a typing slip"
}
