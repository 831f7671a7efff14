// Package run compiles a bound query, evaluates it, and answers questions about the run in the forms of
// package answer. It implements package pipeline.
package run

import (
	"context"

	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/rewrite"
)

// Engine implements pipeline.Engine.
type Engine struct {
	Rewrites Rewrites // for tests; the zero value plans a query from its tables
}

// Prepare implements pipeline.Engine.
func (e Engine) Prepare(ctx context.Context, db *database.Database, query database.Query) (pipeline.Program, error) {
	bound, err := db.Bind(ctx, query)
	if err != nil {
		return nil, err
	}
	return e.Compile(bound)
}

// Program is a query compiled against its tables.
type Program struct {
	*database.Bound
	Expr nrc.Expr // checked and rewritten
	ANF  *anf.Program

	rewrites Rewrites
	written  nrc.Expr     // checked, and without what nothing reads
	inexact  []plan.Cause // of the query as it was written, so that no rewrite changes them
}

// Compile types a query against its inputs as they are now, and plans it.
func Compile(bound *database.Bound) (*Program, error) { return Engine{}.Compile(bound) }

// Compile is the function of that name with the engine's choice of rewrites.
func (e Engine) Compile(bound *database.Bound) (*Program, error) {
	bound, checked, err := bound.Check()
	if err != nil {
		return nil, err
	}
	p := &Program{Bound: bound, rewrites: e.Rewrites}
	p.written, err = rewrite.Pruned(checked)
	if err != nil {
		return nil, err
	}
	p.inexact = plan.Compile(anf.Normalize(p.written), nil).Inexact
	p.Expr, err = p.planned(checked, bound.Tables())
	if err != nil {
		return nil, err
	}
	p.ANF = anf.Normalize(p.Expr)
	return p, nil
}

// planned rewrites a checked program for some tables, unless the query is to run as it is written.
func (p *Program) planned(e nrc.Expr, tables []*table.Table) (nrc.Expr, error) {
	if p.Query.NRC || p.rewrites == RewritesOff {
		return e, nil
	}
	return rewrite.Rewrite(e, p.rewrites.statistics(tables))
}

func schemaOf(tables []*table.Table) nrc.Schema {
	schema := nrc.Schema{}
	for _, t := range tables {
		schema[t.Name()] = t.Schema()
	}
	return schema
}

// on returns the same program bound to other tables of the same types.
func (p *Program) on(bound *database.Bound) *Program {
	moved := *p
	moved.Bound = bound
	return &moved
}

// Source returns the query and its tables.
func (p *Program) Source() *database.Bound { return p.Bound }
