package run

import (
	"cmp"
	"context"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/traced/internal/engine"
)

// What engine.Vary leaves undecided is tried: the trace is adapted to one scenario after another.

// A trial is one version of a run's input.
type trial struct {
	tables []*table.Table
	set    label.Set // the cells that have another value
}

// without returns the run's input less some rows of a table.
func (r *Run) without(position int, rows label.Rows) trial {
	tables := slices.Clone(r.Trace.Tables())
	tables[position] = tables[position].WithDeleted(tables[position].Deleted().Union(rows))
	return trial{tables: tables}
}

// A cellLoss is a number less its value in a trial. It is NULL if the number is NULL there, or gone.
type cellLoss struct {
	cell  int // among those asked about
	value scalar.Value
}

// Trials stop once they have taken their time. But they always do some work, which is counted in steps of
// the trace, so that the answer for small tables does not depend on the machine.
const (
	usualTrialTime = 3 * time.Second
	stepsPerTrial  = 1000 // besides those of the trace
)

// leastSteps is a variable so that tests can reach it.
var leastSteps int64 = 20_000_000

// try adapts the run to as many of n trials as there is time for, in order. For each that it made, it
// returns the losses of the cells that change.
func (r *Run) try(ctx context.Context, cells []engine.Cell, n int, patience time.Duration, nth func(i int) trial) ([][]cellLoss, error) {
	byRow := map[int][]int{}
	for i, cell := range cells {
		byRow[cell.Row] = append(byRow[cell.Row], i)
	}
	judge := judge{r.Trace.Result(), cells, byRow, r.naming()}
	deadline := time.Now().Add(cmp.Or(patience, usualTrialTime))
	progress := limit.Begin(ctx, "trying rows one by one", int64(n))
	quiet := limit.WithProgress(ctx, new(limit.Progress))
	type made struct {
		trial  int
		losses []cellLoss
	}
	var next, steps atomic.Int64
	var threads errgroup.Group
	found := make([][]made, runtime.GOMAXPROCS(0))
	for thread := range found {
		threads.Go(func() error {
			for steps.Load() < leastSteps || time.Now().Before(deadline) {
				i := int(next.Add(1)) - 1
				if i >= n {
					break
				}
				t := nth(i)
				adapted, err := r.Trace.Adapt(quiet, t.tables, t.set)
				if limit.Stopped(ctx, err) {
					return err
				}
				steps.Add(stepsPerTrial)
				if err == nil {
					steps.Add(adapted.Reused + adapted.Recomputed)
				}
				if losses := judge.losses(adapted, len(t.set) == 0); losses != nil {
					found[thread] = append(found[thread], made{i, losses})
				}
				progress.Done.Add(1)
			}
			return nil
		})
	}
	if err := cmp.Or(threads.Wait(), context.Cause(ctx)); err != nil {
		return nil, err
	}
	losses := make([][]cellLoss, min(int(next.Load()), n))
	for _, m := range slices.Concat(found...) {
		losses[m.trial] = m.losses
	}
	return losses, nil
}

// A judge reads what an adaptation does to some numbers of a result.
type judge struct {
	result engine.Bag
	cells  []engine.Cell
	byRow  map[int][]int // positions in cells
	naming engine.Naming
}

// losses takes nil for an adaptation in which the query fails, so that every number is gone. NamesStay says
// that no cell was set, so that a row under another name is another row, whatever adaptation paired it with.
func (j judge) losses(adapted *engine.Adaptation, namesStay bool) (losses []cellLoss) {
	if adapted == nil {
		for i := range j.cells {
			losses = append(losses, cellLoss{cell: i})
		}
		return losses
	}
	after := adapted.Run.Result()
	for _, change := range adapted.Changes {
		for _, i := range j.byRow[change.Old] {
			cell, row := j.cells[i], change.New
			if row < 0 || namesStay && j.renames(change, cell.Column) {
				row = j.successor(cell, adapted, namesStay)
			}
			var value scalar.Value
			if row >= 0 {
				value = answer.Difference(j.result.Value(cell.Row, cell.Column), after.Value(row, cell.Column))
			}
			if !answer.IsZero(value) {
				losses = append(losses, cellLoss{i, value})
			}
		}
	}
	return losses
}

// renames reports whether a change is in a column that names the row of a number.
func (j judge) renames(change engine.Change, column int) bool {
	if !slices.ContainsFunc(change.Columns, func(c int) bool { return c != column }) {
		return false
	}
	names, _ := j.naming(column)
	return slices.ContainsFunc(change.Columns, func(c int) bool { return slices.Contains(names, c) })
}

// successor returns the one new row that has the name of a cell's row, or -1.
func (j judge) successor(cell engine.Cell, adapted *engine.Adaptation, namesStay bool) int {
	columns, ok := j.naming(cell.Column)
	if !ok {
		return -1
	}
	name, found := nameOf(j.result, cell.Row, columns), -1
	for _, change := range adapted.Changes {
		isNew := change.Old < 0 || namesStay && j.renames(change, cell.Column)
		if !isNew || nameOf(adapted.Run.Result(), change.New, columns) != name {
			continue
		}
		if found >= 0 {
			return -1
		}
		found = change.New
	}
	return found
}
