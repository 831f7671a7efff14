package run

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/engine"
	"github.com/provq/provq/traced/internal/whynot"
)

// WhyNot says why no row of the result meets a SQL condition over its columns.
func (r *Run) WhyNot(ctx context.Context, condition string) (*answer.Absence, error) {
	if t := r.Expr.Meta().Type; t.Form != nrc.BagForm || t.Elem.Form != nrc.RecordForm {
		return nil, errors.New("whynot needs a result that is a bag of records")
	}
	absence := &answer.Absence{Query: r.Query.Text, Condition: condition, Notes: r.Notes(), Tables: r.labels}
	for _, in := range r.Inputs {
		absence.Inputs = append(absence.Inputs, in.File)
	}
	test, err := r.parseCondition(condition)
	if err == nil {
		absence.Present, err = test.Matching(ctx, r.Trace.Result())
	}
	if err != nil {
		return nil, fmt.Errorf("the condition %s: %w", condition, err)
	}
	if absence.Present.Len() > 0 {
		return absence, nil
	}
	reasons, notes, err := whynot.Explain(ctx, r.examined(ctx), r.Query.Text, r.Term, test)
	if err != nil {
		return nil, err
	}
	absence.Reasons = reasons
	absence.Notes = append(absence.Notes, notes...)
	return absence, nil
}

// examined presents a run to package whynot.
type examined struct {
	*Run
	cells []answer.Input
}

func (r *Run) examined(ctx context.Context) examined {
	e := examined{Run: r}
	for i := range r.Inputs {
		e.cells = append(e.cells, r.Inputs[i].Cells(ctx))
	}
	return e
}

func (e examined) HasNulls(table, column string) bool {
	t := e.Inputs[slices.IndexFunc(e.Inputs, func(in database.Input) bool { return in.Name() == table })].Table
	return t.Column(slices.Index(t.Names(), column)).HasNulls()
}

func (e examined) Result() engine.Bag { return e.Trace.Result() }

func (e examined) Cell(l label.Label) (scalar.Value, error) {
	return e.cells[l.Table].Cell(l.Row, l.Column)
}

func (e examined) Probe(ctx context.Context, term nrc.Expr) (engine.Bag, error) {
	bound := *e.Bound
	bound.Term = term
	bound.Columns = nil
	bound.Query.NRC = false // so that it is planned
	program, err := Engine{Rewrites: e.rewrites}.Compile(&bound)
	if err != nil {
		return engine.Bag{}, err
	}
	probed, err := program.Evaluate(ctx)
	if err != nil {
		return engine.Bag{}, err
	}
	return probed.Trace.Result(), nil
}

func (e examined) After(ctx context.Context, edits []answer.Edit) (whynot.Run, error) {
	adapted, err := e.Adapt(ctx, database.EditsOf(edits))
	if err != nil {
		return nil, err
	}
	return adapted.examined(ctx), nil
}
