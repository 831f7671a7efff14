package run

import (
	"slices"
	"sync"

	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/engine"
)

// A suspector guesses the edits behind a change of the result from the provenance before and after,
// where they are too many to try.
type suspector struct {
	edits    []database.Applied
	old, new engine.Bag
	ofTable  func() dependencies
	broadly  func() []int // the suspects of ofTable, which every added or removed row shares
}

// dependencies are sets that stand for their union, which may be too large to make for each change.
type dependencies []label.Set

func newSuspector(edits []database.Applied, old, new engine.Bag) *suspector {
	b := &suspector{edits: edits, old: old, new: new}
	b.ofTable = sync.OnceValue(func() dependencies { return dependencies{old.TableDependency(), new.TableDependency()} })
	b.broadly = sync.OnceValue(func() []int { return b.suspects(b.ofTable()) })
	return b
}

// behind returns the edits behind a change, as positions in edits. It asks the most telling evidence
// first, and settles for the weaker only if that names no edit.
func (b *suspector) behind(change engine.Change) []int {
	var lineage label.Set
	var cells dependencies
	for bag, row := range map[*engine.Bag]int{&b.old: change.Old, &b.new: change.New} {
		if row < 0 {
			continue
		}
		lineage = lineage.Union(bag.Lineage(row))
		for _, column := range change.Columns {
			cells = append(cells, bag.Dependency(row, column))
		}
	}
	if change.Columns == nil {
		cells = b.ofTable()
	}
	switch found := b.find(func(p label.Part) bool { return cells.within(p, lineage) }); {
	case found != nil:
		return found
	case change.Columns == nil:
		return b.broadly()
	}
	return b.suspects(cells)
}

// suspects returns the edits that touch d, or else those that reshape one of its tables.
func (b *suspector) suspects(d dependencies) []int {
	if found := b.find(d.touches); found != nil {
		return found
	}
	return b.find(d.reshapes)
}

// find returns the edits that have a telling part.
func (b *suspector) find(telling func(label.Part) bool) (found []int) {
	for i, e := range b.edits {
		if slices.ContainsFunc(e.Parts, telling) {
			found = append(found, i)
		}
	}
	return found
}

func meet(a, b label.Rows) label.Rows {
	if a.Len() > b.Len() {
		a, b = b, a
	}
	return a.Minus(a.Minus(b))
}

// within reports whether an edited part has a row of lineage, or a cell of such a row that is in d.
func (d dependencies) within(p label.Part, lineage label.Set) bool {
	p.Rows = meet(p.Rows, lineage.Rows(p.Table, label.WholeRow))
	return p.Rows.Len() > 0 && (p.Column == label.WholeRow || d.touches(p))
}

// touches reports whether an edited part has a row or cell of d.
func (d dependencies) touches(p label.Part) bool {
	return slices.ContainsFunc(d, func(s label.Set) bool { return meet(p.Rows, s.Rows(p.Table, p.Column)).Len() > 0 })
}

// reshapes reports whether an edited part is rows added to or deleted from a table of d.
func (d dependencies) reshapes(p label.Part) bool {
	whole := label.Label{Table: p.Table, Column: label.WholeTable}
	return p.Column == label.WholeRow && slices.ContainsFunc(d, func(s label.Set) bool { return s.Has(whole) })
}
