package run

import (
	"context"

	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/traced/internal/engine"
	"github.com/provq/provq/traced/internal/faults"
)

// judge is the program's engine.Judge. It asks the query as it was written, so no rewrite can change
// the answer.
func (p *Program) judge(ctx context.Context, tables []*table.Table, operations []string) error {
	search, err := faults.NewSearch(p.written, operations)
	if err != nil {
		return err
	}
	e, err := nrc.Check(search.Expr, schemaOf(tables))
	if err == nil {
		e, err = p.planned(e, tables)
	}
	if err != nil {
		return err
	}
	found, err := engine.Evaluate(ctx, anf.Normalize(e), tables, engine.Options{Tolerated: operations})
	if err != nil {
		return err
	}
	return search.Error(found.Result().Value(0, 0))
}
