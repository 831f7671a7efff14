package run

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/rowtest"
)

// resultLabel splits result[ROW] or result[ROW].COLUMN, where the row may be a condition.
var resultLabel = regexp.MustCompile(`(?is)^\s*result\s*\[(.*?)\](\s*\.\s*(?:"(?:[^"]|"")*"|[^"'\[\]]*))?\s*$`)

// rowNumbers is what label.ParseResult reads or refuses by itself.
var rowNumbers = regexp.MustCompile(`^[\d\s,-]*$`)

// Locate finds a row or cell of the result: result[2], result[2].total, or with a condition that just
// one row meets, result[city = 'Leeds'].total. The column is label.WholeRow for a row.
func (r *Run) Locate(ctx context.Context, text string) (row, column int, err error) {
	rows := r.Rows()
	if parts := resultLabel.FindStringSubmatch(text); parts != nil && !rowNumbers.MatchString(parts[1]) {
		row, err := r.onlyRow(ctx, parts[1])
		if err != nil {
			return 0, 0, fmt.Errorf("%s: %w", text, err)
		}
		text = "result[" + strconv.Itoa(row+1) + "]" + parts[2]
	}
	return label.ParseResult(text, rows.Type().Names, rows.Len())
}

// parseCondition reads a condition on the result's columns, which mean there what they do in the query.
func (r *Run) parseCondition(condition string) (*rowtest.Test, error) {
	t, err := r.SpelledType()
	if err != nil {
		return nil, err
	}
	if t.Form == nrc.BagForm && t.Elem.Form == nrc.RecordForm {
		return rowtest.Parse(condition, t.Elem)
	}
	return rowtest.Parse(condition, r.Trace.Result().Type())
}

// onlyRow returns the one row of the result that meets a condition.
func (r *Run) onlyRow(ctx context.Context, condition string) (int, error) {
	result := r.Trace.Result()
	test, err := r.parseCondition(condition)
	if err != nil {
		return 0, err
	}
	matching, err := test.Matching(ctx, result)
	switch {
	case err != nil:
		return 0, err
	case matching.Len() == 1:
		return matching.At(0), nil
	case matching.Len() > 1:
		first := slices.Collect(matching.Slice(0, min(matching.Len(), rowsListed)).All())
		return 0, fmt.Errorf("%s of the result meet the condition, and it must name one:%s",
			display.Count(matching.Len(), "row"), r.listRows(first, test))
	}
	const advice = "no row of the result meets the condition; provq whynot says why"
	closest, err := test.Closest(ctx, result)
	switch {
	case err != nil:
		return 0, err
	case len(closest) > 0:
		return 0, fmt.Errorf("%s. These come close:%s", advice, r.listRows(closest, test))
	case result.Len() > 0:
		first := slices.Collect(label.Range(0, min(result.Len(), rowsListed)).All())
		return 0, fmt.Errorf("%s. None comes close; the result begins:%s", advice, r.listRows(first, test))
	}
	return 0, fmt.Errorf("%s. The result has no rows", advice)
}

// How much of the result an error lists.
const (
	rowsListed    = 5
	columnsListed = 4
)

// listRows returns a line for each of the first rows, with the columns that a test reads and a few more.
func (r *Run) listRows(rows []int, test *rowtest.Test) string {
	result := r.Trace.Result()
	columns := test.Columns(result.Type())
	for column, field := range result.Type().Fields {
		if len(columns) < columnsListed && field.Form == nrc.ScalarForm && !slices.Contains(columns, column) {
			columns = append(columns, column)
		}
	}
	var lines strings.Builder
	for _, row := range rows[:min(len(rows), rowsListed)] {
		var cells []string
		for _, column := range columns {
			cells = append(cells, label.Quote(result.Type().Names[column])+" = "+result.Value(row, column).Quoted())
		}
		fmt.Fprintf(&lines, "\n  result[%d]  %s", row+1, display.Safe(strings.Join(cells, ", ")))
	}
	return lines.String()
}
