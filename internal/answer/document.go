// Package answer holds the forms in which the evaluation stage answers and from which the report stage
// writes, so that neither imports the other.
package answer

import (
	"context"

	"time"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// Result is a query's result, or a collection or record nested in one. Every answer is extracted
// when asked for and costs time, so a format asks only for the rows it shows. The methods are
// safe for concurrent use. Rows and columns count from 0.
type Result interface {
	// Type is a record type with one field per column. Names may repeat.
	Type() *nrc.Type
	Len() int
	// Values fills out with rows lo to hi of a scalar column.
	Values(column, lo, hi int, out *scalar.Vector)
	// Nested returns a cell that holds a bag, or a record as a result of one row.
	Nested(row, column int) Result

	Where(row, column int) label.Set
	Dependency(row, column int) label.Set
	RowDependency(row int) label.Set
	TableDependency() label.Set
	Formula(row, column, budget int) (notation.Expr, error)
	// How returns a row's polynomial as a node of the Document's Circuit.
	How(row int) circuit.Node
	// Answer evaluates a model of rows, such as "how", "lineage" or "probability".
	Answer(model string, row, budget int) (notation.Answer, error)
}

// Input gives the cells of an input table, for the formats that draw it.
type Input interface {
	// Cell returns a cell of any column, whether or not the query used it.
	Cell(row, column int) (scalar.Value, error)
	// Deleted reports whether an edit removed the row.
	Deleted(row int) bool
	// Edits returns the cells that the edits of Document.Changes set and the rows that they deleted or added,
	// with the table as it was. Both are nil if no edit was of this table.
	Edits(ctx context.Context) (touched label.Set, before Input)
	// Place returns where a cell stands in its file, or a row if column is label.WholeRow.
	Place(row, column int) label.Place
}

// Document is everything that a format may show.
type Document struct {
	Query    string // as the user wrote it
	Name     string // of its file, without the extension; empty if there is none
	NRC      string // the program that ran
	Result   Result
	Models   []string // in the user's order; empty for none
	HowExact bool
	Notes    []string
	Tables   label.Tables
	Inputs   []Input  // one per table
	Changes  *Changes // nil unless the result was adapted to edits

	Circuit circuit.Circuit
	// Export, unless it is nil, describes the run for other provenance systems. It reads the files again.
	Export func(context.Context) (*Export, error)

	Explained *Explained // nil unless provq why could explain the cells of Result
}

// Explained is what a report needs in order to point to the explanation of a number.
type Explained struct {
	Numbers []int // the columns that hold aggregated numbers or, if none does, any numbers
	// Overcounts returns the tables of which a cell counts some rows more than once.
	Overcounts func(row, column int) ([]Overcount, error)
}

// Changes says how edits changed a result. Document.Result is the new result.
type Changes struct {
	Edits      []string // as people read them: "R[3].C = 2 (was 4)", "delete R[1]"
	Old        Result
	Rows       []RowChange
	Reused     int64 // steps of the new trace that were taken from the old one
	Recomputed int64 // steps that were evaluated

	// Behind returns the edits behind a change, as positions in Edits. It costs an extraction of provenance.
	Behind func(RowChange) []int
	// Numbers returns, for each of some of Rows, its numbers that changed with their top causes, or with
	// AllCauses. TryFor is as in a Question. The cost is mostly that of one call, whatever its rows.
	Numbers func(rows []RowChange, top int, tryFor time.Duration) ([][]NumberChange, error)

	// Bulk says that one of Edits stands for many differences, such as those of a new file.
	Bulk bool
	// InLineage describes the first n input rows that differ and are in the lineage of a change, and counts all.
	InLineage func(change RowChange, n int) (edits []string, count int)
}

// RowChange is a row that was added (Old is -1), removed (New is -1) or changed.
type RowChange struct {
	Old, New int
	Columns  []int // of a changed row, those that differ
}
