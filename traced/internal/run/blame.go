package run

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/engine"
)

// A blamer finds the edits behind each change of a result by adapting the old trace to fewer edits. An
// edit is behind a change that does not come about without it, or that it brings about alone.
type blamer struct {
	*changes
	ctx context.Context
	now *engine.Run
}

// An effect identifies a change in whichever adaptation of one trace it occurs.
type effect struct {
	old int    // the row before, or -1
	now string // its values after, and the lineage of an added row
}

func effectOf(result engine.Bag, change engine.Change) effect {
	e := effect{old: change.Old}
	if change.New >= 0 {
		e.now = result.RowText(change.New)
	}
	if change.Old < 0 {
		for _, part := range result.Lineage(change.New) {
			e.now += fmt.Sprint(part.Table, part.Rows.AppendTo(nil))
		}
	}
	return e
}

// canTryEdits reports whether two more adaptations for each edit take no more than a few seconds.
func (c *changes) canTryEdits() bool {
	const budget, perAdaptation, perChange = 5e7, 1000, 50 // in steps
	a := c.adaptation
	n := int64(len(c.edits))
	undoing := n * n // each edit that is undone copies the patches of all
	each := a.Reused + a.Recomputed + perAdaptation + perChange*int64(len(a.Changes)) + undoing + n*int64(c.set.Len())
	return n <= 2 || 2*n*each <= budget
}

// blame returns a function that gives the edits behind a change, as positions in c.edits.
func (c *changes) blame(ctx context.Context, now *engine.Run) func(engine.Change) []int {
	if len(c.edits) == 1 {
		return func(engine.Change) []int { return []int{0} }
	}
	guess := newSuspector(c.edits, c.old.Trace.Result(), now.Result())
	if !c.canTryEdits() {
		return guess.behind
	}
	causes := sync.OnceValue(blamer{c, ctx, now}.causes)
	return func(change engine.Change) []int {
		if found := causes()[effectOf(now.Result(), change)]; found != nil {
			return found
		}
		return guess.behind(change)
	}
}

func (b blamer) causes() map[effect][]int {
	causes := map[effect][]int{}
	for _, change := range b.adaptation.Changes {
		causes[effectOf(b.now.Result(), change)] = nil
	}
	only := func(i int) map[effect]bool { return b.effects(func(k int) bool { return k == i }) }
	allBut := func(i int) map[effect]bool { return b.effects(func(k int) bool { return k != i }) }
	if len(b.edits) == 2 { // leaving one out is making the other alone
		trials := [2]map[effect]bool{only(0), only(1)}
		only = func(i int) map[effect]bool { return trials[i] }
		allBut = func(i int) map[effect]bool { return trials[1-i] }
	}
	for i, edit := range b.edits {
		if edit.Parts.Len() == 0 {
			continue
		}
		without := allBut(i)
		alone := only(i)
		for e, found := range causes {
			if without != nil && !without[e] || alone[e] {
				causes[e] = append(found, i)
			}
		}
	}
	return causes
}

// effects returns what some of the edits do. It is nil if they make the query fail.
func (b blamer) effects(made func(edit int) bool) map[effect]bool {
	tables := slices.Clone(b.now.Tables())
	for i, t := range tables {
		tables[i] = t.WithDeleted(b.deleted(i, made))
	}
	var settled label.Set // by a later edit that is made
	for i, edit := range slices.Backward(b.edits) {
		if made(i) {
			settled = settled.Union(edit.Parts)
			continue
		}
		for _, part := range edit.Parts.Minus(settled) {
			if part.Column >= 0 {
				tables[part.Table] = tables[part.Table].WithCellsOf(edit.Before, part.Rows, part.Column)
			}
		}
	}
	adapted, err := b.old.Trace.Adapt(b.ctx, tables, b.set)
	if err != nil {
		return nil
	}
	effects := map[effect]bool{}
	for _, change := range adapted.Changes {
		effects[effectOf(adapted.Run.Result(), change)] = true
	}
	return effects
}

// deleted returns the rows that a table lacks under some of the edits. Those of an insertion that is not
// made count as deleted, so that the others keep their numbers; and so do those that never reach the table.
func (b blamer) deleted(position int, made func(edit int) bool) label.Rows {
	old := b.old.Inputs[position].Table
	now := b.now.Tables()[position]
	rows := old.Rows()
	deleted := old.Deleted().Union(now.Deleted().Within(rows, now.Rows()))
	for i, edit := range b.edits {
		edited := edit.Parts.Rows(position, label.WholeRow)
		_, end := edited.Bounds()
		if made(i) {
			deleted = deleted.Union(edited.Within(0, rows))
		} else {
			deleted = deleted.Union(edited.Within(rows, max(rows, end)))
		}
		rows = max(rows, end)
	}
	return deleted
}
