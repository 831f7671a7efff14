package provq

import (
	"context"
	"io"
	"iter"
	"time"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/wording"
	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/report"
)

// WhyOptions correspond to the flags of provq why.
type WhyOptions struct {
	By string // TABLE.COLUMN: break the number down by any input column
	// TryFor is how long rows may be tried one by one, where one pass cannot give their effects. 0 is a few seconds.
	TryFor time.Duration
}

// Explanation says what makes a cell of a result, or which input rows are behind a row.
type Explanation struct {
	Cell       string // such as result[2].revenue
	Value      Value
	Summary    string // a sentence on what it is made of
	CopyOf     Labels // the input cells that it is a copy of
	Tables     []Sources
	Repeats    []Repeat
	Lookalikes []Lookalike
	Doubts     []Doubt
	Breakdown  []Part // by the size of the effect; nil without WhyOptions.By
	Notes      []string

	db *DB
	of *answer.Explanation
}

// Sources is the rows of one table that are behind a cell: those in its terms, and any other that has an
// effect on it.
type Sources struct {
	Table string
	Len   int

	db   *DB
	of   *answer.Explanation
	rows *answer.Sources
}

// Source is an input row behind a cell.
type Source struct {
	Label Label
	File  string // empty for a row that an edit inserted
	Line  int
	Times int // how many terms use it
	// Effect is the cell's value less its value without the row. It is NULL if the cell would vanish or be
	// NULL, if it is not a number, or if the row is Untried.
	Effect  Value
	Untried bool // there was no time to find its effect

	sources Sources
}

// Repeat is double counting: rows of the table that a sum or count measures, each in several of its terms.
type Repeat struct {
	Summary string // a sentence
	Rows    Labels
	Through Labels // the other rows that tell those terms apart
	Excess  Value  // the cell's value less what it would be with only each row's first term
}

// Lookalike is input cells that miss a comparison of the query by little, such as by case, and so change the cell.
type Lookalike struct {
	Summary string // a sentence
	Cells   Labels
	Repair  []Edit // edits for [Result.WhatIf] that mend them
	After   Value  // the cell's value after those; NULL if its row is gone
}

// Doubt is something that is often a mistake, and that effects do not show: input rows that are there twice, or
// that the query leaves out of the cell without saying so.
type Doubt struct {
	Kind    string // "duplicates", "no_terms", "no_partner", "null_test" or "null_terms"
	Summary string // a few sentences
	Rows    Labels // the rows in question; for "null_terms", the cells that are NULL
}

// Part is the rows of a table that have one value in a column.
type Part struct {
	Value   Value
	Rows    Labels // those that are behind the cell
	Effect  Value  // of removing all the table's rows with that value; NULL as for a Source
	Untried bool
}

// Why says what makes a cell of the query's result, such as result[2].total or result[city = 'Leeds'].total.
// The label may be empty if the result has one number.
func (r *Result) Why(ctx context.Context, cell string, options WhyOptions) (*Explanation, error) {
	return r.explain(ctx, answer.Question{Label: cell, By: options.By, TryFor: options.TryFor})
}

// Sources is Why without the search for Repeats, Lookalikes and Doubts. It also takes a row, such as result[2].
func (r *Result) Sources(ctx context.Context, cellOrRow string, options WhyOptions) (*Explanation, error) {
	return r.explain(ctx, answer.Question{Label: cellOrRow, By: options.By, TryFor: options.TryFor, SourcesOnly: true})
}

func (r *Result) explain(ctx context.Context, question answer.Question) (*Explanation, error) {
	e, err := r.run.Why(r.db.bounded(ctx), question)
	if err != nil {
		return nil, place(err, r.run.Source().Query.Text)
	}
	out := &Explanation{Cell: e.Label, Value: Value{e.Value}, CopyOf: Labels{e.Copied, e.Tables}, Notes: e.Notes, db: r.db, of: e}
	out.Summary, _ = wording.Makeup(e)
	for i, s := range e.Sources {
		out.Tables = append(out.Tables, Sources{e.Tables[s.Table].Name, len(s.Rows), r.db, e, &e.Sources[i]})
	}
	for _, repeat := range e.Repeats {
		out.Repeats = append(out.Repeats, Repeat{
			wording.Repeat(e, repeat), rowLabels(e.Tables, repeat.Table, repeat.Rows), Labels{repeat.Through, e.Tables}, Value{repeat.Excess},
		})
	}
	for _, l := range e.Lookalikes {
		lookalike := Lookalike{Summary: wording.Lookalike(e, l), Cells: Labels{label.Set{l.Cells}, e.Tables}, After: Value{l.After}}
		for _, edit := range l.Edits {
			lookalike.Repair = append(lookalike.Repair, Edit{database.EditOf(edit)})
		}
		out.Lookalikes = append(out.Lookalikes, lookalike)
	}
	for _, d := range e.Doubts {
		_, summary := wording.Doubt(e, d)
		out.Doubts = append(out.Doubts, Doubt{d.Kind.String(), summary, Labels{d.Rows, e.Tables}})
	}
	if b := e.Breakdown; b != nil {
		for _, part := range b.Parts {
			out.Breakdown = append(out.Breakdown, Part{Value{part.Value}, rowLabels(e.Tables, b.Table, part.Rows), Value{part.Effect}, part.Untried})
		}
	}
	return out, nil
}

func rowLabels(tables label.Tables, table int, rows label.Rows) Labels {
	if rows.Len() == 0 {
		return Labels{}
	}
	return Labels{label.Set{{Table: table, Column: label.WholeRow, Rows: rows}}, tables}
}

// All yields the rows in the order of their table.
func (s Sources) All() iter.Seq[Source] {
	return func(yield func(Source) bool) {
		for at := range s.Len {
			if !yield(s.at(at)) {
				return
			}
		}
	}
}

// Top returns the n rows with the largest effects, NULL effects first, or all rows in that order if n is negative.
func (s Sources) Top(n int) []Source {
	var top []Source
	for _, at := range s.rows.Ranked(n) {
		top = append(top, s.at(int(at)))
	}
	return top
}

func (s Sources) at(at int) Source {
	row := label.Label{Table: s.rows.Table, Row: int(s.rows.Rows[at]), Column: label.WholeRow}
	place := s.of.Records[row.Table].Place(row.Row, row.Column)
	out := Source{
		Label: exported(s.of.Tables, row), File: place.File, Line: place.Line,
		Times: int(s.rows.Times[at]), Untried: s.rows.Untried.Has(at), sources: s,
	}
	if s.rows.Effects != nil {
		out.Effect = Value{s.rows.Effects.At(at)}
	}
	return out
}

// Record returns all the row's cells by the names of their columns. The first call for a table reads the
// columns that the query did not use.
func (s Source) Record(ctx context.Context) (map[string]Value, error) {
	table := s.sources.rows.Table
	columns, err := s.sources.of.Records[table].Columns(s.sources.db.bounded(ctx))
	if err != nil {
		return nil, err
	}
	record := map[string]Value{}
	for c, name := range s.sources.of.Tables[table].Columns {
		record[name] = Value{columns[c].At(s.Label.Row - 1)}
	}
	return record, nil
}

// Write writes the explanation as provq why would.
func (e *Explanation) Write(ctx context.Context, w io.Writer, options report.ExplanationOptions) error {
	return report.WriteExplanation(e.db.bounded(ctx), w, e.of, options)
}

// WriteSources writes the whole input rows of a table, or of all if it is empty, as provq sources would.
func (e *Explanation) WriteSources(ctx context.Context, w io.Writer, table string, options WriteOptions) error {
	return report.WriteSources(e.db.bounded(ctx), w, e.of, table, options.forReport())
}
