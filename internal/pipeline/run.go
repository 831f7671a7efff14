package pipeline

import (
	"context"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/report"
	"github.com/provq/provq/internal/semiring"
	"github.com/provq/provq/internal/syntax"
	"github.com/provq/provq/internal/traced"
)

// Run is a program with its result and trace. It never changes, and is safe for concurrent use.
type Run struct {
	*Program
	Trace  *traced.Run
	Labels label.Tables

	semirings *semiring.Evaluator
	changes   *changes // nil unless it was adapted from another run
}

// Run evaluates the program.
func (p *Program) Run(ctx context.Context) (*Run, error) {
	trace, err := traced.Evaluate(ctx, p.ANF, p.Tables(), traced.Options{})
	if err != nil {
		return nil, err
	}
	return p.ran(trace), nil
}

// Query prepares a query and runs it.
func (db *Database) Query(ctx context.Context, query Query) (*Run, error) {
	p, err := db.Prepare(ctx, query)
	if err != nil {
		return nil, err
	}
	return p.Run(ctx)
}

func (p *Program) labels() label.Tables {
	tables := make(label.Tables, len(p.inputs))
	for i := range p.inputs {
		tables[i] = p.inputs[i].labels()
	}
	return tables
}

func (p *Program) ran(trace *traced.Run) *Run {
	r := &Run{Program: p, Trace: trace, Labels: p.labels()}
	config := semiring.Config{
		Tables: r.Labels, Name: func(l label.Label) string { return r.Labels.Format(l, label.Plain) },
		Levels: p.db.config.Levels, Samples: p.db.config.Samples, Seed: p.db.config.Seed, HowExact: r.HowExact(),
		Own: map[string][]semiring.Annotation{},
	}
	for _, in := range p.inputs {
		config.Annotations, config.Deleted = append(config.Annotations, in.annotation(anyModel)), append(config.Deleted, in.table.Deleted())
		for model := range in.annotations {
			config.Own[model] = append(config.Own[model], in.annotation(model))
		}
	}
	r.semirings = semiring.New(trace.Circuit(), config)
	return r
}

// HowExact reports whether the polynomials predict the result when input rows are dropped or repeated.
func (r *Run) HowExact() bool { return len(r.Trace.Inexact()) == 0 }

// Result returns the result. The context bounds the evaluation of its semirings.
func (r *Run) Result(ctx context.Context) report.Result {
	return r.Rows().Report(ctx)
}

// Document returns all that a report may show of the run under some models, once it has checked that
// they can be answered.
func (r *Run) Document(ctx context.Context, models []string) (*report.Document, error) {
	doc := &report.Document{
		Query: r.Query.Text, NRC: syntax.Print(r.Expr), Result: r.Result(ctx), Models: models,
		HowExact: r.HowExact(), Notes: r.Notes(), Tables: r.Labels,
	}
	for i := range r.inputs {
		doc.Inputs = append(doc.Inputs, r.inputs[i].cells(ctx))
	}
	if slices.ContainsFunc(models, ofRows) {
		doc.Notes = append(doc.Notes, r.InexactNotes()...)
	}
	for _, model := range models {
		if !ofRows(model) {
			continue
		}
		if err := r.semirings.Validate(ctx, model); err != nil {
			return nil, r.explainRefusal(model, err)
		}
	}
	if r.changes != nil {
		doc.Changes, doc.Notes = r.Changes(ctx), append(doc.Notes, r.changeNotes(models)...)
	}
	return doc, nil
}
