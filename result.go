package provq

import (
	"context"
	"io"
	"iter"

	"github.com/provq/provq/internal/nrc"
	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/internal/report"
)

// Result is the result of a query with its trace, or a collection nested in one. It never changes.
type Result struct {
	db   *DB
	run  *pipeline.Run
	rows pipeline.Rows
}

func (db *DB) result(run *pipeline.Run) *Result { return &Result{db, run, run.Rows()} }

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
func (r *Result) TableDependency() Labels { return Labels{r.rows.TableDependency(), r.run.Labels} }

// HowExact reports whether the rows' polynomials predict what becomes of the result when input rows
// are dropped or repeated. If they do not, Notes names the clauses responsible.
func (r *Result) HowExact() bool { return r.run.HowExact() }

// Notes returns what was guessed or skipped in reading the tables, and why how is not exact.
func (r *Result) Notes() []string { return append(r.run.Notes(), r.run.InexactNotes()...) }

// WriteOptions correspond to the command's flags of the same names.
type WriteOptions struct {
	Format     string   // table (the default), csv, json, markdown, latex, tikz, svg or html
	Models     []string // as for --provenance; nil for where, dependency and how
	Labels     string   // plain or paper; "" for the format's own style
	MaxRows    int      // 0 for the format's default, -1 for all
	Inputs     bool
	Caption    string
	Standalone bool
	RawCSV     bool
}

// Write writes the result with its provenance, as the command would.
func (r *Result) Write(ctx context.Context, w io.Writer, options WriteOptions) error {
	if options.Models == nil {
		options.Models = pipeline.DefaultModels
	}
	models, err := pipeline.ParseModels(options.Models)
	if err != nil {
		return err
	}
	ctx = r.db.bounded(ctx)
	doc, err := r.run.Document(ctx, models)
	if err != nil {
		return err
	}
	if doc.Result = r.rows.Report(ctx); r.rows != r.run.Rows() {
		doc.Changes = nil
	}
	return report.Write(ctx, w, doc, report.Options{
		Format: options.Format, Labels: options.Labels, MaxRows: options.MaxRows, Inputs: options.Inputs,
		Caption: options.Caption, Standalone: options.Standalone, RawCSV: options.RawCSV,
	})
}
