// Package rowtest reads a SQL condition over the columns of a result, and finds the rows that meet it.
package rowtest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/sqlfront"
	"github.com/provq/provq/traced/internal/engine"
)

// Test is a condition on a row of a result.
type Test struct {
	Variable string   // stands for the row in Term
	Term     nrc.Expr // untyped
	Text     string   // to which the origins in Term refer

	row *nrc.Type // whose text may have a meaning
}

// The condition is lowered as the WHERE of a query on this table.
const (
	resultTable = "result"
	opening     = "SELECT 1 FROM " + resultTable + " WHERE\n"
)

// columns is the catalog of that query.
type columns []string

func (c columns) Table(name string) (string, []string, error) {
	if name != resultTable {
		return "", nil, errNoCondition
	}
	return name, c, nil
}

var errNoCondition = errors.New("write one condition on the result's columns, without a subquery, as in city = 'Leeds'")

// Parse reads a condition on rows of a record type.
func Parse(condition string, row *nrc.Type) (*Test, error) {
	if strings.TrimSpace(condition) == "" {
		return nil, errNoCondition
	}
	t := &Test{Text: opening + condition, row: row}
	query, err := sqlfront.Lower(t.Text, columns(row.Names))
	if err != nil {
		return nil, unplaced(err)
	}
	loop, isLoop := query.Expr.(*nrc.For)
	if !isLoop {
		return nil, errNoCondition
	}
	_, overTable := loop.Source.(*nrc.Table)
	filter, isFilter := loop.Body.(*nrc.If)
	if !overTable || !isFilter || len(nrc.Tables(filter)) > 0 {
		return nil, errNoCondition
	}
	t.Variable = loop.Var
	t.Term = filter.Test
	if _, err := nrc.Check(t.verdicts(), nrc.Schema{resultTable: row}); err != nil {
		return nil, unplaced(err)
	}
	return t, nil
}

// unplaced takes the place off an error, which would be taken for one in the query.
func unplaced(err error) error {
	if placed, ok := errors.AsType[*nrc.Error](err); ok && placed.At.End > 0 {
		return suggest.Hinted(placed.Message, placed.Hint)
	}
	return err
}

// verdicts returns the term that says of each row in turn whether it meets the condition.
func (t *Test) verdicts() nrc.Expr {
	at := terms.Of(t.Term)
	verdict := at.If(t.Term, at.Bool(true), at.Bool(false))
	return at.For(t.Variable, &nrc.Table{Info: at.Info(), Name: resultTable}, at.Single(verdict))
}

// Columns returns the positions of the columns that the condition reads.
func (t *Test) Columns(row *nrc.Type) []int {
	return nrc.Demand(t.verdicts(), map[string][]string{resultTable: row.Names})[resultTable]
}

// Parts returns the conditions that AND joins.
func (t *Test) Parts() []*Test {
	var parts []*Test
	for _, term := range terms.Operands(t.Term, "and") {
		parts = append(parts, &Test{t.Variable, term, t.Text, t.row})
	}
	return parts
}

// stretch is how many rows of a result are tested at a time.
const stretch = 1 << 15

// Matching returns the rows of a result that meet the condition.
func (t *Test) Matching(ctx context.Context, result engine.Bag) (label.Rows, error) {
	var matching []int32
	var verdicts scalar.Vector
	for lo := 0; lo < result.Len(); lo += stretch {
		hi := min(lo+stretch, result.Len())
		tested, err := t.test(ctx, result, lo, hi)
		if err != nil {
			return label.Rows{}, unplaced(err)
		}
		tested.Values(0, 0, hi-lo, &verdicts)
		for i := range hi - lo {
			if verdicts.At(i).True() {
				matching = append(matching, int32(lo+i))
			}
		}
	}
	return label.Sorted(matching), nil
}

// test runs the condition on a table made of the rows lo up to hi.
func (t *Test) test(ctx context.Context, result engine.Bag, lo, hi int) (engine.Bag, error) {
	read := t.Columns(result.Type())
	rows := slices.Collect(slices.Chunk(make([]scalar.Value, (hi-lo)*len(read)), max(len(read), 1)))
	if len(read) == 0 {
		rows = make([][]scalar.Value, hi-lo)
	}
	names := make([]string, len(read))
	var values scalar.Vector
	for k, column := range read {
		names[k] = result.Type().Names[column]
		if result.Type().Fields[column].Form != nrc.ScalarForm {
			return engine.Bag{}, fmt.Errorf("the column %s is nested, so a condition cannot test it", label.Quote(names[k]))
		}
		result.Values(column, lo, hi, &values)
		for i := range rows {
			rows[i][k] = values.At(i)
		}
	}
	copied, err := table.FromValues(resultTable, names, rows)
	if err != nil {
		return engine.Bag{}, err
	}
	// The first check writes out the meanings that the condition uses.
	typed, err := nrc.Check(t.verdicts(), nrc.Schema{resultTable: t.row})
	if err == nil {
		typed, err = nrc.Check(typed, nrc.Schema{resultTable: copied.Schema()})
	}
	if err != nil {
		return engine.Bag{}, err
	}
	run, err := engine.Evaluate(ctx, anf.Normalize(typed), []*table.Table{copied}, engine.Options{})
	if err != nil {
		return engine.Bag{}, err
	}
	return run.Result(), nil
}
