package report

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/suggest"
)

// chooseColumns cuts the job's results to the columns that the author names. A result or input of which
// none is named keeps them all.
func (j *job) chooseColumns() error {
	results := j.results()
	var known []string
	for _, doc := range results {
		known = append(known, doc.Result.Type().Names...)
	}
	if err := checkColumns(j.opts.Figure.Columns, known, j.Tables); err != nil {
		return err
	}
	for _, name := range j.opts.Figure.Columns {
		if named([]string{name}, known) == nil && !j.opts.Inputs && j.opts.arrows() == nil && j.opts.Note != nil {
			j.opts.Note("--columns " + name + " has no effect without --inputs")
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

// checkColumns refuses a name that is neither a column of a result nor TABLE.COLUMN.
func checkColumns(wanted, ofResults []string, tables label.Tables) error {
	known := slices.Clone(ofResults)
	for _, table := range tables {
		known = append(known, qualified(table)...)
	}
	advice := choose(ofResults == nil, "name one of an input as TABLE.COLUMN", "name a column of the result, or one of an input as TABLE.COLUMN")
	for _, name := range wanted {
		if named([]string{name}, known) == nil {
			return suggest.Hinted("--columns "+name+": there is no such column", cmp.Or(suggest.Hint(name, known), advice))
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
