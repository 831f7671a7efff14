package plan

import "slices"

// splitTests takes the tests of pairs that pick a range of sorted elements apart from the others.
func (b *bundler) splitTests() {
	for _, test := range b.join.PairTests {
		// A pair that a bound rules out is never tested, which would hide the error of an earlier test.
		mayFail := slices.ContainsFunc(b.Tests, func(earlier *Column) bool { return earlier.Fallible })
		if bounds := b.boundsOf(test, b.join.Space); !mayFail && b.sortBy(bounds) {
			b.Bounds = append(b.Bounds, bounds...)
		} else {
			b.Tests = append(b.Tests, test)
		}
	}
	b.fix(b.Tests...)
}

// sortBy has the elements sorted for the bounds of one test. It reports false if there are none, if they do
// not decide the test, or if the elements must be in another order.
func (b *bundler) sortBy(bounds []Bound) bool {
	if len(bounds) == 0 {
		return false
	}
	by := bounds[0].Elem
	if b.Sorted != nil {
		by = b.Sorted[0]
	}
	if slices.ContainsFunc(bounds, func(bound Bound) bool { return !b.decides(bound) || unshifted(bound.Elem) != unshifted(by) }) {
		return false
	}
	for _, bound := range bounds {
		if !slices.Contains(b.Sorted, bound.Elem) {
			b.Sorted = append(b.Sorted, bound.Elem)
			b.addClass(b.arithmetic("isnull", bound.Elem))
		}
	}
	return true
}

func (b *bundler) decides(bound Bound) bool {
	return bound.exact && b.knownToJoin(bound.Outer) && b.knownToJoin(bound.Elem)
}

// splitAt makes a comparison of the join's two sides the same throughout each bundle, by splitting the ranges
// where its answer changes. It reports false if it cannot, or col is no such comparison.
func (b *bundler) splitAt(col *Column) bool {
	equality := col.Name == "=" || col.Name == "<>" || col.Name == "same"
	if _, ordered := asInequality(col); col.Kind != Call || !equality && !ordered || col.Args[0].Type != col.Args[1].Type {
		return false
	}
	for i, operand := range col.Args {
		bounds := b.boundsOf(b.compare("<=", operand, col.Args[1-i]), b.join.Space)
		if b.sortBy(bounds) {
			b.Splits = append(b.Splits, bounds...)
			return true
		}
	}
	outer, elem := compared(col, b.join.Space)
	if !equality || outer == nil || !b.knownToJoin(outer) || !b.knownToJoin(elem) {
		return false
	}
	b.addClass(b.arithmetic("isnull", elem))
	b.Equalities = append(b.Equalities, Key{Outer: outer, Elem: elem, Test: b.compare("=", col.Args[0], col.Args[1])})
	return true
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

// fix makes columns the same in all pairs of a bundle. Nil columns are passed over.
func (b *bundler) fix(columns ...*Column) {
	for _, col := range columns {
		if col == nil || b.fixed[col] || !b.varies(col) {
			continue
		}
		b.fixed[col] = true
		moved := b.inJoin(col)
		switch {
		case moved == nil:
			b.fix(b.operands(col)...)
		case moved != col:
			b.fix(moved)
		case b.readsElement(col):
			b.addClass(col.Args[0])
		case !b.splitAt(col):
			b.fix(b.operands(col)...)
		}
	}
}

// inJoin returns the column of the join's own space that equals col in every iteration that stands for many,
// or nil. After an outer join, b.id IS NULL is thus a column of the elements, and makes two classes rather
// than one for each b.id.
func (b *bundler) inJoin(col *Column) *Column {
	moved, known := b.moved[col]
	if !known {
		moved = b.moveToJoin(col)
		b.moved[col] = moved
	}
	return moved
}

func (b *bundler) moveToJoin(col *Column) *Column {
	switch {
	case col.uniform || col.Kind == Fetched && col.Link.From == b.join.Space:
		return col
	case col.Kind == Fetched && col.Link == b.toward[col.Link.From]:
		return b.inJoin(col.Args[0])
	case col.Kind == Fetched:
		return b.fromOutside(col)
	case col.Kind != Call && col.Kind != IfElse:
		return nil
	case picksSide(col):
		if l := b.toward[col.Args[0].Link.From]; l != nil && l.IsSide() {
			return b.inJoin(col.Args[1+l.Side])
		}
	}
	args := make([]*Column, len(col.Args))
	for i, arg := range col.Args {
		args[i] = b.inJoin(arg)
		if args[i] == nil {
			return nil
		}
	}
	if col.Kind == IfElse {
		return b.columnIf(args[0], args[1], args[2])
	}
	return b.call(col.Name, col.Prim, col.At, args...)
}

// fromOutside is inJoin for a column that a union fetches from an iteration around the join.
func (b *bundler) fromOutside(col *Column) *Column {
	from := col.Link.From
	if col.Link.Kind != Up || !b.bundled(from) || slices.ContainsFunc(b.route(from).Links, func(l *Link) bool { return l.Kind != Up && !l.IsSide() }) {
		return nil
	}
	var ups []*Link
	for s := b.join.Space; s != col.Link.To; s = s.Parent {
		if s.Parent == nil {
			return nil
		}
		ups = append(ups, s.Up)
	}
	return b.columnAcross(col.Args[0], ups...)
}

// ofElement returns the column of the join's elements that col equals in every bundle, or nil.
func (b *bundler) ofElement(col *Column) *Column {
	if moved := b.inJoin(col); moved != nil && b.readsElement(moved) {
		return moved.Args[0]
	}
	return nil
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

// knownToJoin reports whether a column of either side can be computed before the join runs.
func (b *bundler) knownToJoin(col *Column) bool { return col.readyAt < b.filledAt[b.join.Space.ID] }

// picksSide reports whether col takes its value from one side of a union or the other, as a column of an
// outer join does.
func picksSide(col *Column) bool {
	return col.Kind == IfElse && col.Args[0].Kind == Linked && col.Args[0].Link.IsSide()
}
