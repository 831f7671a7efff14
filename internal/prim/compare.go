package prim

import (
	"slices"

	"github.com/provq/provq/internal/scalar"
)

// comparison expresses each of the six comparisons by = or <, which holds as there is no NaN.
type comparison struct {
	ordered bool // <, not =
	swapped bool // of the operands in reverse
	negated bool
}

func (c comparison) build([]Arg) (kernel, error) { return kernel{result: boolType, run: c.run}, nil }

func (c comparison) run(out *scalar.Vector, args []*scalar.Vector) error {
	a, b := args[0], args[1]
	if c.swapped {
		a, b = b, a
	}
	c.into(out.Ints, a, b)
	return nil
}

// into compares the slots of a and b, NULL or not.
func (c comparison) into(dst []int64, a, b *scalar.Vector) {
	switch a.Type.Kind.Slot() {
	case scalar.FloatSlot:
		compareSlots(c, dst, a.Floats, b.Floats)
	case scalar.TextSlot:
		compareSlots(c, dst, a.Texts, b.Texts)
	case scalar.IntSlot:
		compareSlots(c, dst, a.Ints, b.Ints)
	}
	if !anyBigs(a, b) {
		return
	}
	for i := range dst {
		if isBig(a, i) || isBig(b, i) {
			order := compareBig(a, b, i)
			dst[i] = bit(c.ordered && order < 0 || !c.ordered && order == 0) ^ bit(c.negated)
		}
	}
}

// compareBig orders row i, in which at least one value is big and so beyond all that are not.
func compareBig(a, b *scalar.Vector, i int) int {
	switch {
	case !isBig(b, i):
		return a.Bigs[i].Sign()
	case !isBig(a, i):
		return -b.Bigs[i].Sign()
	}
	return a.Bigs[i].Cmp(b.Bigs[i])
}

func compareSlots[T slot](c comparison, dst []int64, a, b []T) {
	dst, a, b = binarySlots(dst, a, b)
	flip := bit(c.negated)
	if c.ordered {
		for i := range dst {
			dst[i] = bit(a[i] < b[i]) ^ flip
		}
		return
	}
	for i := range dst {
		dst[i] = bit(a[i] == b[i]) ^ flip
	}
}

// same is equality under which NULL equals NULL and nothing else.
func same(out *scalar.Vector, args []*scalar.Vector) error {
	a, b := args[0], args[1]
	comparison{}.into(out.Ints, a, b)
	if len(a.Nulls)+len(b.Nulls) == 0 {
		return nil
	}
	for i, equal := range out.Ints {
		x, y := bit(a.IsNull(i)), bit(b.IsNull(i))
		out.Ints[i] = x&y | equal&^(x|y)
	}
	return nil
}

// extreme builds greatest or least, which skip NULLs.
func extreme(greatest bool) builder {
	run := func(out *scalar.Vector, args []*scalar.Vector) error {
		if err := copyValues(out, args); err != nil {
			return err
		}
		addNulls(out, args[0])
		beaten := make([]int64, out.Len())
		for _, next := range args[1:] {
			if greatest {
				comparison{ordered: true}.into(beaten, out, next)
			} else {
				comparison{ordered: true}.into(beaten, next, out)
			}
			for i, lost := range beaten {
				if !next.IsNull(i) && (lost != 0 || out.IsNull(i)) {
					out.Set(i, next.At(i))
				}
			}
		}
		return nil
	}
	return func(args []Arg) (kernel, error) { return kernel{result: args[0].Type, ownNulls: true, run: run}, nil }
}

// buildIn looks the first operand up in a set when the others are literals. Its Eval then reads
// only the first vector, so a caller need not fill one for each item.
func buildIn(args []Arg) (kernel, error) {
	k := kernel{result: boolType, ownNulls: true, run: inOperands}
	list := args[1:]
	if slices.ContainsFunc(list, func(a Arg) bool { return a.Const == nil }) {
		return k, nil
	}
	var members scalar.Vector
	var bigs map[string]bool
	hasNull := false
	for _, item := range list {
		switch x := item.Const; {
		case !x.Valid:
			hasNull = true
		case x.Big != nil:
			if bigs == nil {
				bigs = map[string]bool{}
			}
			bigs[x.Big.String()] = true
		case item.Type == floatType:
			members.Floats = append(members.Floats, x.Float)
		case item.Type == textType:
			members.Texts = append(members.Texts, x.Text)
		default:
			members.Ints = append(members.Ints, x.Int)
		}
	}
	find := finder(args[0].Type, &members)
	k.run = func(out *scalar.Vector, args []*scalar.Vector) error {
		x := args[0]
		find(out.Ints, x)
		for i, n := range x.Bigs[:min(len(x.Bigs), len(out.Ints))] {
			if n != nil {
				out.Ints[i] = bit(bigs != nil && bigs[n.String()])
			}
		}
		addNulls(out, x)
		if hasNull {
			nulls := out.NullMask()
			for i, found := range out.Ints {
				nulls[i] = nulls[i] || found == 0
			}
		}
		return nil
	}
	return k, nil
}

// finder returns a function that marks the slots of x that are among members.
func finder(t scalar.Type, members *scalar.Vector) func(dst []int64, x *scalar.Vector) {
	switch t.Kind.Slot() {
	case scalar.FloatSlot:
		return finderOf(members.Floats)
	case scalar.TextSlot:
		return finderOf(members.Texts)
	case scalar.IntSlot:
	}
	return finderOf(members.Ints)
}

func finderOf[T slot](members []T) func(dst []int64, x *scalar.Vector) {
	const fewMembers = 8 // up to here, a pass for each is faster than hashing
	if len(members) <= fewMembers {
		return func(dst []int64, x *scalar.Vector) { markAmong(dst, slots[T](x), members) }
	}
	set := make(map[T]bool, len(members))
	for _, member := range members {
		set[member] = true
	}
	return func(dst []int64, x *scalar.Vector) {
		for i, value := range slots[T](x)[:len(dst)] {
			dst[i] = bit(set[value])
		}
	}
}

func markAmong[T slot](dst []int64, values, members []T) {
	clear(dst)
	for _, member := range members {
		for i, value := range values[:len(dst)] {
			dst[i] |= bit(value == member)
		}
	}
}

// inOperands is x = v1 OR x = v2 OR ...
func inOperands(out *scalar.Vector, args []*scalar.Vector) error {
	clear(out.Ints)
	var equal scalar.Vector
	for _, item := range args[1:] {
		equal.Reset(boolType, len(out.Ints))
		addNulls(&equal, args[0])
		addNulls(&equal, item)
		comparison{}.into(equal.Ints, args[0], item)
		or.include(out, &equal)
	}
	or.settle(out)
	return nil
}
