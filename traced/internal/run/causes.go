package run

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/traced/internal/engine"
)

// A difference is an input row that is not the same after the edits.
type difference struct {
	table, row int
	kind       answer.DifferenceKind
}

// versions is the input before and after some edits. Each difference between the two is a scenario.
type versions struct {
	*changes
	now         *Run
	differences []difference // by table and row
}

func (r *Run) versions() *versions {
	v := &versions{changes: r.changes, now: r}
	for t, after := range r.Trace.Tables() {
		before := v.old.Trace.Tables()[t]
		var rows [answer.DifferenceKinds]label.Rows
		for _, part := range v.set {
			if part.Table == t && after.Column(part.Column) != nil {
				rows[answer.ChangedRow] = rows[answer.ChangedRow].Union(part.Rows.Within(0, before.Rows()))
			}
		}
		rows[answer.ChangedRow] = rows[answer.ChangedRow].Minus(after.Deleted())
		rows[answer.DeletedRow] = after.Deleted().Within(0, before.Rows()).Minus(before.Deleted())
		rows[answer.InsertedRow] = label.Range(before.Rows(), after.Rows()).Minus(after.Deleted())
		rows[answer.DeletedRow], rows[answer.InsertedRow] = cancelAlike(before, after, rows[answer.DeletedRow], rows[answer.InsertedRow])
		for kind, differing := range rows {
			for row := range differing.All() {
				v.differences = append(v.differences, difference{t, row, answer.DifferenceKind(kind)})
			}
		}
	}
	slices.SortFunc(v.differences, compareDifferences)
	return v
}

func compareDifferences(a, b difference) int { return cmp.Or(a.table-b.table, a.row-b.row) }

// cancelAlike drops each deleted row together with an inserted one that the query cannot tell from it.
// Without a key, that is how a change in a column that the query does not read shows.
func cancelAlike(before, after *table.Table, deleted, inserted label.Rows) (label.Rows, label.Rows) {
	if deleted.Len() == 0 || inserted.Len() == 0 {
		return deleted, inserted
	}
	content := func(t *table.Table, row int) string {
		var key []byte
		for c := range t.Names() {
			if values := t.Column(c); values != nil {
				key = values.At(row).AppendKey(key)
			}
		}
		return string(key)
	}
	waiting := map[string][]int32{}
	for row := range deleted.All() {
		key := content(before, row)
		waiting[key] = append(waiting[key], int32(row))
	}
	var paired []int32
	for row := range inserted.All() {
		if key := content(after, row); len(waiting[key]) > 0 {
			paired = append(paired, waiting[key][0], int32(row))
			waiting[key] = waiting[key][1:]
		}
	}
	both := label.Collect(paired)
	return deleted.Minus(both), inserted.Minus(both)
}

// scenarios returns the differences for engine.Vary. The new version of a changed row is a further row,
// which its scenario has in place of the old.
func (v *versions) scenarios() engine.Scenarios {
	before := v.old.Trace.Tables()
	s := engine.Scenarios{Tables: slices.Clone(before), Of: map[int]func(int32) int32{}}
	further := make([][]int32, len(before)) // by table, the rows of its new version that are appended
	// By table and row. They count from 1, so that the many rows without a scenario need not be written.
	scenarioOf := make([][]int32, len(before))
	for i, d := range v.differences {
		if scenarioOf[d.table] == nil {
			scenarioOf[d.table] = bulk.Make[int32](before[d.table].Rows() + len(v.differences))[:before[d.table].Rows()]
		}
		if d.kind != answer.InsertedRow {
			scenarioOf[d.table][d.row] = int32(i + 1)
		}
		if d.kind != answer.DeletedRow {
			scenarioOf[d.table] = append(scenarioOf[d.table], int32(i+1))
			further[d.table] = append(further[d.table], int32(d.row))
		}
	}
	for t, after := range v.now.Trace.Tables() {
		if scenarioOf[t] != nil {
			s.Tables[t] = before[t].WithRowsOf(after, label.Sorted(further[t]))
			s.Of[t] = func(row int32) int32 { return scenarioOf[t][row] - 1 }
		}
	}
	if slices.ContainsFunc(v.differences, func(d difference) bool { return d.kind == answer.ChangedRow }) {
		s.Replaces = func(t, row int) int {
			if replaced := int(further[t][row-before[t].Rows()]); replaced < before[t].Rows() {
				return replaced
			}
			return -1
		}
	}
	return s
}

// alone returns the old input with just one difference.
func (v *versions) alone(d difference) trial {
	row := label.Range(d.row, d.row+1)
	out := trial{tables: slices.Clone(v.old.Trace.Tables())}
	after := v.now.Trace.Tables()[d.table]
	switch d.kind {
	case answer.DeletedRow:
		return v.old.without(d.table, row)
	case answer.InsertedRow:
		out.tables[d.table] = out.tables[d.table].WithRowsOf(after, row)
	case answer.ChangedRow:
		for _, column := range v.changedColumns(d) {
			out.tables[d.table] = out.tables[d.table].WithCellsOf(after, row, column)
			out.set = append(out.set, label.Part{Table: d.table, Column: column, Rows: row})
		}
	}
	return out
}

func (v *versions) changedColumns(d difference) (columns []int) {
	before, after := v.old.Trace.Tables()[d.table], v.now.Trace.Tables()[d.table]
	for c := range after.Names() {
		if after.Column(c) != nil && scalar.Compare(before.Column(c).At(d.row), after.Column(c).At(d.row)) != 0 {
			columns = append(columns, c)
		}
	}
	return columns
}

// text describes a difference. A row that comes or goes is shown by the first few of some columns.
func (v *versions) text(d difference, telling []label.Label) string {
	const mostTelling = 2
	before, after := v.old.Trace.Tables()[d.table], v.now.Trace.Tables()[d.table]
	name := v.now.labels.Format(label.Label{Table: d.table, Row: d.row, Column: label.WholeRow}, label.Plain)
	var cells []string
	if d.kind == answer.ChangedRow {
		for _, c := range v.changedColumns(d) {
			cells = append(cells, fmt.Sprintf("%s = %s (was %s)", label.Quote(after.Names()[c]), after.Column(c).At(d.row).Quoted(), before.Column(c).At(d.row).Quoted()))
		}
		return name + "." + strings.Join(cells, ", ")
	}
	for _, input := range telling {
		if input.Table == d.table && len(cells) < mostTelling {
			cells = append(cells, label.Quote(after.Names()[input.Column])+" = "+after.Column(input.Column).At(d.row).Quoted())
		}
	}
	if cells != nil {
		name += " (" + strings.Join(cells, ", ") + ")"
	}
	if d.kind == answer.InsertedRow {
		return "insert " + name
	}
	return "delete " + name
}

// A changedNumber is a cell whose causes are wanted.
type changedNumber struct {
	*answer.NumberChange
	scenarios []int32
	effects   []scalar.Value
}

// numberChanges implements answer.Changes.Numbers. Before is the result that the user had.
func (v *versions) numberChanges(ctx context.Context, before answer.Result, rows []answer.RowChange, top int, patience time.Duration) ([][]answer.NumberChange, error) {
	out := make([][]answer.NumberChange, len(rows))
	var cells []engine.Cell
	var numbers []changedNumber
	var was scalar.Vector
	for i, change := range rows {
		out[i] = make([]answer.NumberChange, 0, len(change.Columns)) // so that pointers into it stay good
		for _, c := range change.Columns {
			if t := v.now.Trace.Result().Type().Fields[c]; !t.Scalar.Kind.Numeric() {
				continue
			}
			before.Values(c, change.Old, change.Old+1, &was)
			delta := answer.Difference(v.now.Rows().Value(change.New, c), was.At(0))
			out[i] = append(out[i], answer.NumberChange{Column: c, Delta: delta, Rest: delta})
			if row := v.rowOfTrace(change); row >= 0 && v.old.Rows().Value(row, c).Valid {
				cells = append(cells, engine.Cell{Row: row, Column: c})
				numbers = append(numbers, changedNumber{NumberChange: &out[i][len(out[i])-1]})
			}
		}
	}
	if len(cells) == 0 {
		return out, nil
	}
	if err := v.findEffects(ctx, cells, numbers, patience); err != nil {
		return nil, err
	}
	reads := map[int][]label.Label{}
	likenesses := v.likenesses()
	for _, n := range numbers {
		n.Pattern = n.pattern(likenesses)
		if _, known := reads[n.Column]; !known {
			reads[n.Column] = v.now.Trace.Result().Reads(n.Column)
		}
		v.rank(n, top, reads[n.Column])
	}
	return out, nil
}

// rowOfTrace returns the row of the trace that was adapted which a change starts from, or -1.
func (v *versions) rowOfTrace(change answer.RowChange) int {
	if v.retyping == nil {
		return change.Old
	}
	if step, ok := v.retyping.adapted[[2]int{change.Old, change.New}]; ok {
		return step.Old
	}
	return -1
}

// findEffects gives each of numbers the differences that have an effect on its cell.
func (v *versions) findEffects(ctx context.Context, cells []engine.Cell, numbers []changedNumber, patience time.Duration) error {
	add := func(cell int, scenario int32, loss scalar.Value) {
		if n := &numbers[cell]; !answer.IsZero(loss) {
			n.scenarios = append(n.scenarios, scenario)
			n.effects = append(n.effects, answer.Difference(answer.Zero(loss.Type), loss))
		}
	}
	const fewDifferences = 2 // which are adapted in less time than a trace is loosened
	undecided := label.Range(0, len(v.differences))
	if len(v.differences) > fewDifferences {
		passed, left, err := v.old.vary(ctx, v.scenarios(), undecided, cells)
		if err != nil {
			return err
		}
		undecided = left
		for cell, effects := range passed {
			numbers[cell].effects = make([]scalar.Value, 0, len(effects.Scenarios))
			for i, scenario := range effects.Scenarios {
				if !undecided.Has(int(scenario)) {
					add(cell, scenario, effects.Losses.At(i))
				}
			}
		}
	}
	losses, err := v.old.try(ctx, cells, undecided.Len(), patience, func(i int) trial { return v.alone(v.differences[undecided.At(i)]) })
	for i, changed := range losses {
		for _, loss := range changed {
			add(loss.cell, int32(undecided.At(i)), loss.value)
		}
	}
	for _, n := range numbers {
		n.Untried = undecided.Len() - len(losses)
	}
	return err
}

// rank fills in the totals, the top causes and the rest.
func (v *versions) rank(n changedNumber, top int, telling []label.Label) {
	t := v.now.Trace.Result().Type().Fields[n.Column].Scalar
	var effects scalar.Vector
	effects.Reset(t, len(n.effects))
	for kind := range n.Totals {
		n.Totals[kind].Effect = answer.Zero(t)
	}
	for i, effect := range n.effects {
		effects.Set(i, effect)
		total := &n.Totals[v.differences[n.scenarios[i]].kind]
		total.Rows++
		if effect.Valid {
			total.Effect = answer.Sum(total.Effect, effect)
		}
	}
	for _, i := range answer.Largest(len(n.effects), top, func(i, j int32) int {
		return cmp.Or(answer.CompareSizes(&effects, int(i), int(j)), int(n.scenarios[j]-n.scenarios[i]))
	}) {
		d, effect := v.differences[n.scenarios[i]], n.effects[i]
		input := label.Label{Table: d.table, Row: d.row, Column: label.WholeRow}
		n.Causes = append(n.Causes, answer.Cause{Input: input, Kind: d.kind, Edit: v.text(d, telling), Effect: effect})
		if effect.Valid {
			n.Rest = answer.Difference(n.Rest, effect)
		}
	}
}

// inLineage implements answer.Changes.InLineage.
func (v *versions) inLineage(change answer.RowChange, n int) (edits []string, count int) {
	var lineage label.Set
	if row := v.rowOfTrace(change); row >= 0 {
		lineage = v.old.Rows().Lineage(row)
	}
	if change.New >= 0 {
		lineage = lineage.Union(v.now.Rows().Lineage(change.New))
	}
	for _, d := range v.differences {
		if !lineage.Has(label.Label{Table: d.table, Row: d.row, Column: label.WholeRow}) {
			continue
		}
		count++
		if count <= n {
			edits = append(edits, v.text(d, nil))
		}
	}
	return edits, count
}

// keyNotes advises a key for each table of which a new file has both lost and gained rows.
func (v *versions) keyNotes() (notes []string) {
	const least = 3
	counts := make([][answer.DifferenceKinds]int, len(v.now.Inputs))
	for _, d := range v.differences {
		counts[d.table][d.kind]++
	}
	for t, in := range v.now.Inputs {
		deleted, inserted := counts[t][answer.DeletedRow], counts[t][answer.InsertedRow]
		swapped := slices.ContainsFunc(v.edits, func(e database.Applied) bool { return e.Bulk && e.Parts[0].Table == t })
		if swapped && in.Key == table.NoKey && min(deleted, inserted) >= least {
			notes = append(notes, fmt.Sprintf("%s has no --key, so a row that changed counts among the %s deleted and the %s inserted; --key %[1]s.COLUMN would show which cells changed",
				label.Quote(in.Name()), display.Number(deleted), display.Number(inserted)))
		}
	}
	return notes
}
