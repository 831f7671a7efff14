// Package run compiles a bound query, evaluates it, and answers questions about the run in the forms of
// package answer. It implements package pipeline.
package run

import (
	"context"

	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/traced/internal/rewrite"
)

// Engine implements pipeline.Engine.
type Engine struct{}

// Prepare implements pipeline.Engine.
func (Engine) Prepare(ctx context.Context, db *database.Database, query database.Query) (pipeline.Program, error) {
	bound, err := db.Bind(ctx, query)
	if err != nil {
		return nil, err
	}
	return Compile(bound)
}

// Program is a query compiled against its tables.
type Program struct {
	*database.Bound
	Expr nrc.Expr // checked and rewritten
	ANF  *anf.Program
}

// Compile types a query against its inputs as they are now, and plans it.
func Compile(bound *database.Bound) (*Program, error) {
	schema := nrc.Schema{}
	sizes := statistics{}
	for _, in := range bound.Inputs {
		schema[in.Name()] = in.Table.Schema()
		sizes[in.Name()] = in.Table
	}
	e, err := nrc.Check(bound.Term, schema)
	if err == nil && !bound.Query.NRC {
		e, err = rewrite.Rewrite(e, sizes.suiting(e))
	}
	if err != nil {
		return nil, err
	}
	return &Program{Bound: bound, Expr: e, ANF: anf.Normalize(e)}, nil
}

// Source returns the query and its tables.
func (p *Program) Source() *database.Bound { return p.Bound }
