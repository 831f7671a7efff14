package engine_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/internal/testing/nrcgen"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/engine"
)

// edited returns the tables of a run after edits, and the cells that were set.
func edited(t *testing.T, run *engine.Run, edits []nrcgen.Edit) (tables []*table.Table, set label.Set) {
	tables = slices.Clone(run.Tables())
	for _, edit := range edits {
		var to *table.Table
		var err error
		switch from := tables[edit.Table]; edit.Kind {
		case nrcgen.Set:
			to, _, err = from.Set(label.Range(edit.Row, edit.Row+1), edit.Column, csvFields(edit.Values))
			set = set.Union(label.Of(edit.Label()))
		case nrcgen.Delete:
			to, _, err = from.Delete(label.Range(edit.Row, edit.Row+1))
		case nrcgen.Insert:
			to, _, err = from.Insert(csvFields(edit.Values))
		}
		tables[edit.Table] = must(to, err)(t)
	}
	return tables, set
}

func adapt(t *testing.T, run *engine.Run, edits ...nrcgen.Edit) (*engine.Adaptation, error) {
	tables, set := edited(t, run, edits)
	// Both ways to adapt are tried, by turns that depend on the case alone.
	if len(edits) == 0 || (edits[0].Row+tables[0].Rows())%2 == 0 {
		return run.Adapt(t.Context(), tables, set)
	}
	adaptation, err := run.AdaptLazily(t.Context(), tables, set)
	if err != nil {
		return nil, err
	}
	return adaptation, adaptation.Compare(t.Context())
}

// sameRun checks all that can be read off a run against the literal interpreter.
func sameRun(c *trial) error {
	if err := sameResult(c.run, c.want); err != nil {
		return err
	}
	if err := sameTrace(c); err != nil {
		return err
	}
	return sameDecisions(c)
}

// turnsInto checks that changes, made to the rows before, give the rows after.
func turnsInto(changes []engine.Change, before, after []literal.Value) error {
	touched := [2]map[int]bool{{}, {}}
	for _, change := range changes {
		if change.Old >= 0 && touched[0][change.Old] || change.New >= 0 && touched[1][change.New] {
			return fmt.Errorf("a row is in two of the changes %+v", changes)
		}
		touched[0][change.Old], touched[1][change.New] = true, true
		var differ []int
		if change.Old >= 0 && change.New >= 0 {
			for i, cell := range cellsOf(before[change.Old]) {
				if unordered(cell) != unordered(cellsOf(after[change.New])[i]) {
					differ = append(differ, i)
				}
			}
			if differ == nil {
				return fmt.Errorf("%+v changes nothing", change)
			}
		}
		if !slices.Equal(change.Columns, differ) {
			return fmt.Errorf("%+v should have the columns %v", change, differ)
		}
	}
	var left [2][]string
	for side, rows := range [][]literal.Value{before, after} {
		for i, row := range rows {
			if !touched[side][i] {
				left[side] = append(left[side], unordered(row))
			}
		}
		slices.Sort(left[side])
	}
	if !slices.Equal(left[0], left[1]) {
		return fmt.Errorf("the changes %+v leave %v of the old rows and %v of the new", changes, left[0], left[1])
	}
	return nil
}

// failsAlike is for tables on which the literal interpreter fails. The engine need not, as it computes
// only what is read, but then neither may adaptation, and the trace must be one that can be shown.
func failsAlike(t *testing.T, c *trial, edits []nrcgen.Edit, adapting error) error {
	tables, _ := edited(t, c.run, edits)
	fresh, err := engine.Evaluate(t.Context(), c.program, tables, engine.Options{})
	if (err == nil) != (adapting == nil) {
		return fmt.Errorf("the error of adapting is %w, and that of a fresh run %w", adapting, err)
	}
	if fresh == nil {
		return nil
	}
	_, err = c.Tables.TypeOf(literal.Expand(fresh.Trace()))
	return err
}

// adapted checks one adaptation and returns its trial, or nil if the program fails on the edited tables.
func adapted(t *testing.T, c *trial, edits ...nrcgen.Edit) (*trial, error) {
	after := c.Case
	for _, edit := range edits {
		after.Tables = edit.Apply(after.Tables)
	}
	next := interpret(t, after, c.program)
	adaptation, err := adapt(t, c.run, edits...)
	if next == nil {
		return nil, failsAlike(t, c, edits, err)
	}
	if err != nil {
		return nil, err
	}
	next.run = adaptation.Run
	if err := sameRun(next); err != nil {
		return nil, err
	}
	return next, turnsInto(adaptation.Changes, rowsOf(c.want), rowsOf(next.want))
}

func TestAdaptationGivesAFreshRun(t *testing.T) {
	eachCase(t, func(first *trial) (err error) {
		c, edits, made := first, first.Edits(0, 10), 0
		for _, n := range []int{1, 4, 2, 3} {
			c, err = adapted(t, c, edits[made:made+n]...)
			if err != nil {
				return fmt.Errorf("after %v, adapting to %v: %w", edits[:made], edits[made:made+n], err)
			}
			made += n
			if c == nil {
				break
			}
		}
		if err := sameRun(first); err != nil {
			return fmt.Errorf("adapting changed the old run: %w", err)
		}
		if c != nil && len(rowsOf(c.want)) > 0 {
			return explains(c, 0, label.WholeRow)
		}
		return nil
	})
}

func TestEditOfAnUnreadCellRecomputesNothing(t *testing.T) {
	eachCase(t, func(c *trial) error {
		columns := map[string][]string{}
		for _, in := range c.Tables {
			columns[in.Name] = in.Columns
		}
		read := nrc.Demand(c.Program, columns)
		edits := slices.DeleteFunc(c.Edits(0, 12), func(e nrcgen.Edit) bool {
			in := c.Tables[e.Table]
			return e.Kind != nrcgen.Set || e.Row >= len(in.Rows) || slices.Contains(read[in.Name], e.Column)
		})
		adaptation, err := adapt(t, c.run, edits...)
		if err != nil {
			return err
		}
		if adaptation.Recomputed > 0 || len(adaptation.Changes) > 0 {
			return fmt.Errorf("%v: %d recomputed, and the changes %+v", edits, adaptation.Recomputed, adaptation.Changes)
		}
		return sameResult(adaptation.Run, c.want)
	})
}
