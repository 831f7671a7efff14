package plan

import "slices"

// splitTests takes the tests of pairs that pick a range of sorted elements apart from the others.
func (b *bundler) splitTests() {
	var others []*Column
	for _, test := range b.join.PairTests {
		bounds := b.boundsOf(test, b.join.Space)
		if len(bounds) == 0 || slices.ContainsFunc(bounds, func(bound Bound) bool { return !bound.exact }) || !b.sortBy(bounds) {
			others = append(others, test)
		}
	}
	for _, test := range others {
		if test.Kind == Call && test.Name == "<>" && b.Unequal == nil {
			if outer, elem := compared(test, b.join.Space); outer != nil && b.sortsWith(elem) {
				b.Unequal = &Bound{Outer: outer, Elem: elem}
				b.addSorted(elem)
				continue
			}
		}
		b.Tests = append(b.Tests, test)
	}
	b.fix(b.Tests...)
}

// sortBy adds the bounds of one test, and reports whether one order of the elements serves them too.
func (b *bundler) sortBy(bounds []Bound) bool {
	if !b.sortsWith(bounds[0].Elem) || slices.ContainsFunc(bounds, func(other Bound) bool { return unshifted(other.Elem) != unshifted(bounds[0].Elem) }) {
		return false
	}
	for _, bound := range bounds {
		b.addSorted(bound.Elem)
	}
	b.Bounds = append(b.Bounds, bounds...)
	return true
}

func (b *bundler) sortsWith(col *Column) bool {
	return b.Sorted == nil || unshifted(col) == unshifted(b.Sorted[0])
}

func (b *bundler) addSorted(col *Column) {
	if !slices.Contains(b.Sorted, col) {
		b.Sorted = append(b.Sorted, col)
	}
}

// unshifted returns the column that col converts or moves by constants, or else col. Links are passed over.
func unshifted(col *Column) *Column {
	operands := slices.DeleteFunc(slices.Clone(col.Args), func(arg *Column) bool { return arg.uniform })
	moves := col.Name == WidenName || col.Name == "+" || col.Name == "-" && !col.Args[0].uniform || col.Type.Kind.Dated()
	if len(operands) == 1 && (col.Kind == Fetched || col.Kind == Call && moves) {
		return unshifted(operands[0])
	}
	return col
}

// operands returns the columns from which col is computed in an iteration that stands for many.
func (b *bundler) operands(col *Column) []*Column {
	switch col.Kind {
	case Call, IfElse, Only:
		return col.Args
	case Fetched:
		if b.bundled(col.Link.From) && b.bundled(col.Link.To) {
			return col.Args
		}
	case Constant, Input, Position, Ordinal, Linked, Global, Folded, Windowed, Recurred, Ranged:
	}
	return nil
}

func (b *bundler) readsElement(col *Column) bool { return col.Kind == Fetched && col.Link == b.source }

// varies reports whether col reads the join's element.
func (b *bundler) varies(col *Column) bool {
	varies, known := b.varying[col]
	if !known {
		varies = b.readsElement(col) || slices.ContainsFunc(b.operands(col), b.varies)
		b.varying[col] = varies
	}
	return varies
}

// fix adds the classes that make columns the same in all pairs of a bundle. Nil columns are passed over.
func (b *bundler) fix(columns ...*Column) {
	for _, col := range columns {
		if col == nil || b.fixed[col] {
			continue
		}
		b.fixed[col] = true
		col = b.bySide(col)
		if b.readsElement(col) {
			b.addClass(col.Args[0])
		} else {
			b.fix(b.operands(col)...)
		}
	}
}

// addClass splits bundles by a column of the elements or, if the join cannot know it yet, by its operands.
func (b *bundler) addClass(col *Column) {
	switch {
	case col.uniform || slices.Contains(b.Classes, col):
	case b.knownToJoin(col):
		b.Classes = append(b.Classes, col)
	case col.Kind == Call:
		for _, arg := range col.Args {
			b.addClass(arg)
		}
	default:
		b.refused = true
	}
}

// knownToJoin reports whether a column of the elements can be computed before the join runs.
func (b *bundler) knownToJoin(col *Column) bool { return col.readyAt < b.filledAt[b.join.Space.ID] }

// picksSide reports whether col takes its value from one side of a union or the other, as a column of an
// outer join does.
func picksSide(col *Column) bool {
	return col.Kind == IfElse && col.Args[0].Kind == Linked && col.Args[0].Link.isSide()
}

// bySide: f(if left then x else y)  →  if left then f(x) else f(y)
// where left tells the sides of a union apart. Then f(x) is a column of the elements. So b.id IS NULL after
// an outer join makes two classes, rather than one for each b.id.
func (b *bundler) bySide(col *Column) *Column {
	if col.Kind != Call || !b.varies(col) {
		return col
	}
	if b.sided[col] == nil {
		b.sided[col] = b.callBySide(col)
	}
	return b.sided[col]
}

func (b *bundler) callBySide(col *Column) *Column {
	var test *Column
	var operands [2][]*Column
	for _, arg := range col.Args {
		arg = b.bySide(arg)
		sides := []*Column{arg, arg}
		if !arg.uniform {
			if !picksSide(arg) || test != nil && test != arg.Args[0] {
				return col
			}
			test, sides = arg.Args[0], arg.Args[1:]
		}
		for side := range operands {
			operands[side] = append(operands[side], sides[side])
		}
	}
	return b.columnIf(test, b.call(col.Name, col.Prim, col.At, operands[0]...), b.call(col.Name, col.Prim, col.At, operands[1]...))
}
