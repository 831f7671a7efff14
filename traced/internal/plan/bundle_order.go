package plan

import "slices"

// A sort sees a bundle as the pair that its Source link leads to, so that pair must come first among the
// bundle's. It does if they all agree in the keys. Under a limit, a key that reads the element can rank the
// elements instead: in ORDER BY a.day, b.price DESC LIMIT 10, the link leads to the dearest b of each range.

// visitOrder allows for a sort that comes after the join.
func (b *bundler) visitOrder(op *Order) {
	b.noteArranged(op.Input)
	b.fix(op.Limit, op.Offset)
	switch {
	case !b.closes(op.Input) || op.Limit == nil && op.Offset == nil:
		b.spread(op.Space)
		b.fixKeys(op)
	case op.Limit == nil:
		b.refused = true
	default:
		b.cuts = append(b.cuts, op)
		if op.Input.Owner == b.plan.Root && len(op.Keys) == 0 {
			b.FirstPairs = smallCount(op.Limit) + smallCount(op.Offset)
		}
	}
}

// smallCount returns a limit or an offset if it is a constant that is cheap to prepare for, and otherwise 0.
func smallCount(col *Column) int {
	const most = 1 << 16
	if col == nil || col.Kind != Constant || col.Value.Big != nil || col.Value.Int < 0 || col.Value.Int > most {
		return 0
	}
	return int(col.Value.Int)
}

// noteArranged counts the ops whose result depends on which pair a bundle is seen as.
func (b *bundler) noteArranged(input *Nest) {
	if b.bundled(input.Elems) {
		b.arranged++
	}
}

// rankForCuts sets Ranks if a limit is all that arranges the bundles. Otherwise it splits them by the keys.
func (b *bundler) rankForCuts() {
	for _, op := range b.cuts {
		if b.arranged > 1 {
			b.fixKeys(op)
			continue
		}
		for _, key := range op.Keys {
			if elem := b.ofElement(key.Column); elem != nil && b.knownToJoin(elem) {
				key.Column = elem
				b.Ranks = append(b.Ranks, key)
			} else {
				b.fix(key.Column)
			}
		}
	}
	if !slices.ContainsFunc(b.Ranks, func(key SortKey) bool { return !isPlace(key) }) {
		b.Ranks = nil
	}
}

// fixKeys makes the pairs of a bundle agree in all keys of a sort but their place.
func (b *bundler) fixKeys(op *Order) {
	for _, key := range op.Keys {
		if !b.followsPlace(key) {
			b.fix(key.Column)
		}
	}
}

// followsPlace reports whether a key puts the pairs of a bundle in the order of their elements.
func (b *bundler) followsPlace(key SortKey) bool {
	key.Column = b.ofElement(key.Column)
	return key.Column != nil && isPlace(key)
}

// isPlace reports whether a key rises with the place of the iteration or of one of its ancestors.
func isPlace(key SortKey) bool {
	col := key.Column
	for col.Kind == Fetched && col.Link.Kind == Up {
		col = col.Args[0]
	}
	return col.Kind == Position && !key.Descending
}
