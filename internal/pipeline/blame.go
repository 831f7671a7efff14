package pipeline

import (
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/traced"
)

// A blamer finds the edits behind a change of the result, from the provenance before and after.
type blamer struct {
	edits    []applied
	old, new traced.Bag
}

// behind returns the edits behind a change, as positions in edits. It asks the most telling evidence
// first, and settles for the weaker only if that names no edit.
func (b blamer) behind(change traced.Change) []int {
	if len(b.edits) == 1 {
		return []int{0}
	}
	var lineage, cells label.Set
	for bag, row := range map[*traced.Bag]int{&b.old: change.Old, &b.new: change.New} {
		if row < 0 {
			continue
		}
		lineage = lineage.Union(bag.Lineage(row))
		for _, column := range change.Columns {
			cells = cells.Union(bag.Dependency(row, column))
		}
	}
	if change.Columns == nil {
		cells = b.old.TableDependency().Union(b.new.TableDependency())
	}
	for _, telling := range []func(applied) bool{
		func(e applied) bool { return e.within(cells, lineage) },
		func(e applied) bool { return e.touches(cells) },
		func(e applied) bool { return e.reshapes(cells) },
	} {
		var found []int
		for i, e := range b.edits {
			if telling(e) {
				found = append(found, i)
			}
		}
		if found != nil {
			return found
		}
	}
	return nil
}

func meet(a, b label.Rows) label.Rows {
	if a.Len() > b.Len() {
		a, b = b, a
	}
	return a.Minus(a.Minus(b))
}

// within reports whether the edit added or deleted a row of lineage, or set a cell of such a row that is in dependency.
func (e applied) within(dependency, lineage label.Set) bool {
	return slices.ContainsFunc(e.parts, func(p label.Part) bool {
		rows := meet(p.Rows, lineage.Rows(p.Table, label.WholeRow))
		if p.Column != label.WholeRow {
			rows = meet(rows, dependency.Rows(p.Table, p.Column))
		}
		return rows.Len() > 0
	})
}

// touches reports whether the edit changed a row or cell in dependency.
func (e applied) touches(dependency label.Set) bool {
	return slices.ContainsFunc(e.parts, func(p label.Part) bool { return meet(p.Rows, dependency.Rows(p.Table, p.Column)).Len() > 0 })
}

// reshapes reports whether the edit added or deleted a row of a table in dependency.
func (e applied) reshapes(dependency label.Set) bool {
	return slices.ContainsFunc(e.parts, func(p label.Part) bool {
		return p.Column == label.WholeRow && dependency.Has(label.Label{Table: p.Table, Column: label.WholeTable})
	})
}
