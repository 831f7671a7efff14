package report

import (
	"slices"
	"strings"
	"time"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/nrc"
)

// chooseColumns cuts the job's results to the columns that the author names. A result or input of which
// none is named keeps them all.
func (j *job) chooseColumns() error {
	results := j.results()
	var known []string
	for _, doc := range results {
		known = append(known, doc.Result.Type().Names...)
	}
	for _, table := range j.Tables {
		known = append(known, qualified(table)...)
	}
	for _, name := range j.opts.Figure.Columns {
		if named([]string{name}, known) == nil {
			hint := suggest.Hint(name, known)
			if hint == "" {
				hint = "name a column of the result, or one of an input as TABLE.COLUMN"
			}
			return suggest.Hinted("--columns "+name+": there is no such column", hint)
		}
	}
	for _, doc := range results {
		if columns := named(j.opts.Figure.Columns, doc.Result.Type().Names); columns != nil {
			doc.Result = project(doc.Result, columns)
			if doc.Changes != nil {
				doc.Changes = projectChanges(doc.Changes, columns)
			}
		}
	}
	return nil
}

// qualified returns a table's columns as TABLE.COLUMN.
func qualified(table label.Table) []string {
	names := make([]string, len(table.Columns))
	for c, name := range table.Columns {
		names[c] = table.Name + "." + name
	}
	return names
}

// named returns the positions of the columns that are wanted, in the order wanted.
func named(wanted, columns []string) (positions []int) {
	for _, name := range wanted {
		for c, column := range columns {
			if strings.EqualFold(name, column) && !slices.Contains(positions, c) {
				positions = append(positions, c)
			}
		}
	}
	return positions
}

// projection is some columns of a result.
type projection struct {
	answer.Result
	record  *nrc.Type
	columns []int
}

func project(r answer.Result, columns []int) projection {
	t := r.Type()
	fields := make([]*nrc.Type, len(columns))
	for i, c := range columns {
		fields[i] = t.Fields[c]
	}
	return projection{r, nrc.RecordOf(pick(t.Names, columns), fields), columns}
}

// allColumns returns how many columns a result had before some were chosen.
func allColumns(r answer.Result) int {
	if p, ok := r.(projection); ok {
		r = p.Result
	}
	return len(r.Type().Names)
}

func (p projection) Type() *nrc.Type { return p.record }

func (p projection) Values(column, lo, hi int, out *scalar.Vector) {
	p.Result.Values(p.columns[column], lo, hi, out)
}

func (p projection) Nested(row, column int) answer.Result {
	return p.Result.Nested(row, p.columns[column])
}

func (p projection) Where(row, column int) label.Set { return p.Result.Where(row, p.columns[column]) }

func (p projection) Dependency(row, column int) label.Set {
	return p.Result.Dependency(row, p.columns[column])
}

func (p projection) Formula(row, column, budget int) (notation.Expr, error) {
	return p.Result.Formula(row, p.columns[column], budget)
}

func (p projection) Answer(model string, row, budget int) (notation.Answer, error) {
	a, err := p.Result.Answer(model, row, budget)
	all, ofCells := a.(notation.Expectations)
	if !ofCells {
		return a, err
	}
	var some notation.Expectations
	for _, c := range p.columns {
		some.Columns = append(some.Columns, all.Columns[c])
	}
	return some, err
}

// projectChanges returns changes for a projection. A row that changed only in other columns still counts.
func projectChanges(all *answer.Changes, columns []int) *answer.Changes {
	some := *all
	some.Old = project(all.Old, columns)
	some.Rows = make([]answer.RowChange, len(all.Rows))
	whole := map[[2]int]answer.RowChange{}
	for i, change := range all.Rows {
		whole[[2]int{change.Old, change.New}] = change
		some.Rows[i] = answer.RowChange{Old: change.Old, New: change.New}
		for at, c := range columns {
			if slices.Contains(change.Columns, c) {
				some.Rows[i].Columns = append(some.Rows[i].Columns, at)
			}
		}
	}
	original := func(c answer.RowChange) answer.RowChange { return whole[[2]int{c.Old, c.New}] }
	some.Behind = func(c answer.RowChange) []int { return all.Behind(original(c)) }
	if all.InLineage != nil {
		some.InLineage = func(c answer.RowChange, n int) ([]string, int) { return all.InLineage(original(c), n) }
	}
	if all.Numbers != nil {
		some.Numbers = func(rows []answer.RowChange, top int, tryFor time.Duration) ([][]answer.NumberChange, error) {
			rows = slices.Clone(rows)
			for i, c := range rows {
				rows[i] = original(c)
			}
			numbers, err := all.Numbers(rows, top, tryFor)
			for i, row := range numbers {
				numbers[i] = projectNumbers(row, columns)
			}
			return numbers, err
		}
	}
	return &some
}

func projectNumbers(all []answer.NumberChange, columns []int) (some []answer.NumberChange) {
	for _, n := range all {
		n.Column = slices.Index(columns, n.Column)
		if n.Column >= 0 {
			some = append(some, n)
		}
	}
	return some
}
