package answer

import (
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// A Doubt is something that is often a mistake, and that the effects of a cell's rows do not show: input rows that
// are there twice, or that the query leaves out without saying so.
type Doubt struct {
	Kind    DoubtKind
	Rows    label.Set    // the rows in question; of NullTerms, the cells that are NULL
	Count   int          // how many rows, joined rows or terms there are
	Clauses []nrc.Origin // that leave them out

	Subject string   // of NoPartner the table that has none; of NullTerms the aggregate
	Columns []string // of NoPartner and NullTest: what the clauses read of the rows, as the query spells it
	Values  []Tally  // the most frequent values of those
	Padded  bool     // of NullTest: the NULL is that of an outer join without a match, in all the rows
	Reason  *Reason  // of NoTerms

	Original label.Label // of Duplicates: the row that the first of Rows repeats
	Mending  *Mending    // of Duplicates
}

// DoubtKind is what a Doubt is about.
type DoubtKind uint8

// The kinds of doubt, in the order in which they are told.
const (
	Duplicates DoubtKind = iota // rows behind the cell repeat an earlier row in every column
	NoTerms                     // no row reaches an aggregate
	NoPartner                   // rows are lost in an inner join
	NullTest                    // rows are lost as a condition is NULL
	NullTerms                   // an aggregate skips terms because an input cell is NULL
)

// String returns the name that JSON has.
func (k DoubtKind) String() string {
	return [...]string{Duplicates: "duplicates", NoTerms: "no_terms", NoPartner: "no_partner", NullTest: "null_test", NullTerms: "null_terms"}[k]
}

// A Tally says how often some columns have one list of values.
type Tally struct {
	Values []scalar.Value
	Count  int
}

// Mending is some edits, and what a cell of the result is after them, as adaptation has shown.
type Mending struct {
	Edits []Edit
	Gone  bool // its row is no longer there
	After scalar.Value
}
