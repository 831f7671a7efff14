package provq

import (
	"iter"

	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/nrc"
)

// Result is the result of a query with its trace, or a collection nested in one. It never changes.
type Result struct {
	db   *DB
	run  pipeline.Run
	rows pipeline.Rows
}

func (db *DB) result(run pipeline.Run) *Result { return &Result{db, run, run.Rows()} }

// Column describes a column of a result.
type Column struct {
	Name string
	// Type is int, decimal, float, text, bool, date, timestamp, or null when there is no value to give
	// it one. In the result of an NRC query it may also be bag or record.
	Type string
}

// Columns describes the columns. Their names may repeat.
func (r *Result) Columns() []Column {
	t := r.rows.Type()
	columns := make([]Column, len(t.Fields))
	for i, field := range t.Fields {
		kind := [...]string{nrc.ScalarForm: field.Scalar.Kind.String(), nrc.RecordForm: "record", nrc.BagForm: "bag"}[field.Form]
		columns[i] = Column{t.Names[i], kind}
	}
	return columns
}

// Len returns the number of rows.
func (r *Result) Len() int { return r.rows.Len() }

// Row returns row i.
func (r *Result) Row(i int) Row {
	if i < 0 || i >= r.Len() {
		panic("provq: row index out of range")
	}
	return Row{r, i}
}

// Rows yields the rows in order.
func (r *Result) Rows() iter.Seq[Row] {
	return func(yield func(Row) bool) {
		for i := range r.Len() {
			if !yield(Row{r, i}) {
				return
			}
		}
	}
}

// TableDependency returns the parts of the input whose change could change which rows there are.
func (r *Result) TableDependency() Labels { return Labels{r.rows.TableDependency(), r.run.Labels()} }

// HowExact reports whether the rows' polynomials predict what becomes of the result when input rows
// are dropped or repeated. If they do not, Notes names the clauses responsible.
func (r *Result) HowExact() bool { return r.run.HowExact() }

// Notes returns what was guessed or skipped in reading the tables, and why how is not exact.
func (r *Result) Notes() []string { return append(r.run.Source().Notes(), r.run.InexactNotes()...) }
