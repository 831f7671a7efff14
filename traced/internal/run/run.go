package run

import (
	"context"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/answer/provenance"
	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/nrc/syntax"
	"github.com/provq/provq/traced/internal/engine"
	"github.com/provq/provq/traced/internal/semiring"
)

// Run is a program with its result and trace. It never changes, and is safe for concurrent use.
type Run struct {
	*Program
	Trace *engine.Run

	labels    label.Tables
	semirings *semiring.Evaluator
	changes   *changes // nil unless it was adapted from another run
}

// Run implements pipeline.Program.
func (p *Program) Run(ctx context.Context) (pipeline.Run, error) { return p.Evaluate(ctx) }

// Evaluate runs the program.
func (p *Program) Evaluate(ctx context.Context) (*Run, error) {
	trace, err := engine.Evaluate(ctx, p.ANF, p.Tables(), engine.Options{Judge: p.judge, Adaptable: p.DB.Config().ManyQueries})
	if err != nil {
		return nil, err
	}
	return p.ran(trace), nil
}

func (p *Program) ran(trace *engine.Run) *Run {
	r := &Run{Program: p, Trace: trace, labels: p.Labels()}
	config := semiring.Config{
		Tables: r.labels, Name: func(l label.Label) string { return r.labels.Format(l, label.Plain) },
		Levels: p.DB.Config().Levels, Samples: p.DB.Config().Samples, Seed: p.DB.Config().Seed, HowExact: r.HowExact(),
		Own: map[string][]semiring.Annotation{},
	}
	for _, in := range p.Inputs {
		config.Deleted = append(config.Deleted, in.Table.Deleted())
		for name, column := range in.Annotations() {
			annotation := semiring.Annotation{}
			if column != table.NoKey {
				annotation = semiring.Annotation{Column: column, Values: in.Table.Column(column)}
			}
			config.Own[name] = append(config.Own[name], annotation)
		}
	}
	config.Annotations = config.Own[database.AnyModel]
	if !r.HowExact() && trace.OnlyThresholds() {
		config.Tested = trace.Tested
	}
	r.semirings = semiring.New(trace.Circuit(), config)
	return r
}

// Labels returns the names of the input's rows and columns.
func (r *Run) Labels() label.Tables { return r.labels }

// Circuit returns the polynomials of all rows.
func (r *Run) Circuit() circuit.Circuit { return r.Trace.Circuit() }

// HowExact reports whether the polynomials predict the result when input rows are dropped or repeated.
func (r *Run) HowExact() bool { return len(r.inexact) == 0 }

// Result returns the result. The context bounds the evaluation of its semirings.
func (r *Run) Result(ctx context.Context) answer.Result {
	return r.Rows().Report(ctx)
}

// Document returns all that a report may show of the run under some models, once it has checked that
// they can be answered.
func (r *Run) Document(ctx context.Context, models []string) (*answer.Document, error) {
	doc := &answer.Document{
		Query: r.Query.Text, NRC: syntax.Print(r.Expr), Result: r.Result(ctx), Models: models,
		HowExact: r.HowExact(), Notes: r.Notes(), Tables: r.labels,
	}
	doc.Circuit = r.Circuit()
	doc.Export = r.export
	for i := range r.Inputs {
		doc.Inputs = append(doc.Inputs, r.Inputs[i].Cells(ctx))
	}
	// Probability is either refused or takes the test into account.
	if slices.ContainsFunc(models, func(m string) bool { return provenance.SpeaksOfRows(m) && m != "probability" }) {
		doc.Notes = append(doc.Notes, r.InexactNotes()...)
	}
	doc.Notes = append(doc.Notes, r.cycleNotes(models)...)
	for _, model := range models {
		if !provenance.SpeaksOfRows(model) {
			continue
		}
		if err := r.semirings.Validate(ctx, model); err != nil {
			return nil, r.explainRefusal(err)
		}
	}
	if slices.Contains(models, "security") {
		notes, err := r.clearanceNotes(ctx)
		if err != nil {
			return nil, err
		}
		doc.Notes = append(doc.Notes, notes...)
	}
	if r.changes == nil {
		doc.Explained = &answer.Explained{Numbers: r.numbers(), Overcounts: func(row, column int) ([]answer.Overcount, error) {
			return r.Trace.Result().Overcounts(ctx, row, column)
		}}
		return doc, nil
	}
	if err := r.changes.adaptation.Compare(ctx); err != nil {
		return nil, err
	}
	doc.Changes = r.Changes(ctx)
	doc.Notes = append(doc.Notes, r.changeNotes(ctx, models)...)
	return doc, nil
}
