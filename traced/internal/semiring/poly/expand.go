package poly

import (
	"context"
	"slices"
	"unsafe"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/answer/circuit/memo"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/traced/internal/whole"
)

// An expander normalizes one node. After an error it only unwinds, and its sums mean nothing.
type expander struct {
	*Normalizer
	ctx       context.Context
	err       error
	remembers bool    // whether it uses the Normalizer's factors
	room      float64 // labels that multiplying sums may still make

	// fuel is how many more leaves to read. Below 0 a sum gives only its first operand, and below
	// -sketchFuel so does a product.
	fuel    int
	shown   int  // the budget of a sketch, or 0
	partial bool // whether anything was left unread
	serial  uint64
	depth   int // how many products are being read, one inside the other

	atoms []atom // a stack: the atoms of the products being read
	sums  []sum  // a stack: their other factors
	slab  slab[atom]
}

// A slab hands out small slices from larger ones, which grow with use.
type slab[T any] struct {
	free []T
	next int
}

func (s *slab[T]) take(x *expander, n int) []T {
	const maxChunk = 1 << 12
	if n > len(s.free) {
		size := max(n, s.next)
		if !reserve[T](x, size) && n > maxChunk {
			return nil
		}
		s.free = make([]T, size)
		s.next = min(2*size, maxChunk)
	}
	taken := s.free[:0:n]
	s.free = s.free[n:]
	return taken
}

// reserve reports whether n more values of type T may be allocated.
func reserve[T any](x *expander, n int) bool {
	var value T
	if x.err == nil {
		x.err = limit.Reserve(x.ctx, int64(n)*int64(unsafe.Sizeof(value)))
	}
	return x.err == nil
}

// grow makes room in s for n more terms, and reports whether it could.
func (x *expander) grow(s *sum, n int) bool {
	if len(s.terms)+n > cap(s.terms) && reserve[term](x, 2*len(s.terms)+n) {
		s.terms = slices.Grow(s.terms, max(n, len(s.terms)/2))
	}
	return x.err == nil
}

// emit adds to s the product of count and two lists of atoms.
func (x *expander) emit(s *sum, count whole.Int, a, b []atom) {
	if !x.grow(s, 1) {
		return
	}
	atoms := append(append(x.slab.take(x, len(a)+len(b)), a...), b...)
	slices.SortFunc(atoms, compareAtoms)
	if x.form >= Trio {
		atoms = slices.CompactFunc(atoms, sameAtom)
	}
	s.terms = append(s.terms, term{count, atoms})
}

func (x *expander) sumOf(n circuit.Node) sum {
	var s sum
	x.add(&s, n)
	if x.err != nil {
		return sum{}
	}
	x.collect(&s)
	return s
}

// add adds the terms of n to s.
func (x *expander) add(s *sum, n circuit.Node) {
	kind, children := x.circuit.Node(n)
	adds := kind == circuit.Sum || kind == circuit.Product && children == 1 || kind == circuit.Delta && x.form >= Why
	if !adds {
		atoms, sums := len(x.atoms), len(x.sums)
		x.pushFactors(n)
		x.addProduct(s, x.atoms[atoms:], x.sums[sums:])
		x.atoms, x.sums = x.atoms[:atoms], x.sums[:sums]
		return
	}
	if children == 0 {
		x.fuel--
	}
	x.grow(s, max(min(children, x.fuel), 0))
	for i := 0; i < children && x.err == nil; i++ {
		if i > 0 && x.fuel <= 0 {
			s.unread = s.unread.Add(whole.Of(int64(x.skip(n, i))))
			return
		}
		x.add(s, x.circuit.Child(n, i))
	}
}

// skip leaves the operands of n unread from the given one on, and returns their number. It opens the
// first few nested operands of the same kind, so that a union of large sums is counted in full.
func (x *expander) skip(n circuit.Node, from int) int {
	x.partial = true
	looks := 16
	return x.operands(n, from, &looks)
}

func (x *expander) operands(n circuit.Node, from int, looks *int) int {
	if blocked, ok := x.circuit.(circuit.Blocked); ok {
		if count, ok := blocked.Addends(n, from); ok {
			return count
		}
	}
	kind, children := x.circuit.Node(n)
	count := children - from
	for i := from; i < children && *looks > 0; i++ {
		*looks--
		child := x.circuit.Child(n, i)
		if k, grandchildren := x.circuit.Node(child); k == kind && grandchildren > 0 {
			count += x.operands(child, 0, looks) - 1
		}
	}
	return count
}

// pushFactors pushes the factors of n on the two stacks.
func (x *expander) pushFactors(n circuit.Node) {
	switch kind, children := x.circuit.Node(n); {
	case kind == circuit.Row:
		x.fuel--
		if len(x.atoms) < cap(x.atoms) || reserve[atom](x, 2*len(x.atoms)) {
			x.atoms = append(x.atoms, rowAtom(x.circuit.Row(n)))
		}
	case kind == circuit.Folded, kind == circuit.Product && children == 0:
		x.fuel--
	case kind == circuit.Product, kind == circuit.Sum && children == 1:
		for i := 0; i < children && x.err == nil; i++ {
			if i > 0 && x.fuel <= -sketchFuel {
				x.atoms = append(x.atoms, x.enclose(notation.Elided, sum{unread: whole.Of(int64(x.skip(n, i)))}))
				return
			}
			x.depth++
			if x.depth > maxDepth {
				x.err = errTooDeep
			}
			x.pushFactors(x.circuit.Child(n, i))
			x.depth--
		}
	default:
		factor := x.factor(n, kind)
		x.sums = append(x.sums, factor)
	}
}

// factor normalizes a sum or a delta.
func (x *expander) factor(n circuit.Node, kind circuit.Kind) (s sum) {
	known, seen := x.factors.Get(n)
	if known != nil && x.remembers {
		x.fuel--
		return *known
	}
	before := x.fuel
	if kind == circuit.Delta && x.form < Why {
		s = x.delta(x.operandOf(n))
	} else {
		s = x.sumOf(n)
	}
	if x.remembers && x.err == nil && before-x.fuel >= memo.Large {
		if seen {
			known = new(s)
		}
		x.factors.Put(n, known)
	}
	return s
}

// operandOf normalizes the operand of a delta. Many deltas may have one long sum, each behind nodes of its own
// that add nothing. They then share it.
func (x *expander) operandOf(delta circuit.Node) sum {
	operand := x.circuit.Child(delta, 0)
	if !x.remembers {
		return x.sumOf(operand)
	}
	atoms, sums := len(x.atoms), len(x.sums)
	defer func() { x.atoms, x.sums = x.atoms[:atoms], x.sums[:sums] }()
	x.pushFactors(operand)
	if len(x.atoms) == atoms && len(x.sums) == sums+1 {
		return x.sums[sums]
	}
	var s sum
	x.addProduct(&s, x.atoms[atoms:], x.sums[sums:])
	if x.err != nil {
		return sum{}
	}
	x.collect(&s)
	return s
}

// delta applies delta(0) = 0, delta(n) = 1 and delta(delta(a)) = delta(a).
func (x *expander) delta(s sum) sum {
	t, single := s.only()
	switch {
	case s.isZero():
		return s
	case single && (len(t.atoms) == 0 || len(t.atoms) == 1 && t.atoms[0].group != nil && t.atoms[0].group.kind == notation.Delta):
	default:
		t.atoms = []atom{x.enclose(notation.Delta, s)}
	}
	return sum{terms: []term{{whole.Of(1), t.atoms}}, labels: s.labels}
}

func (x *expander) enclose(kind notation.Kind, s sum) atom {
	reserve[group](x, 1)
	a := atom{group: &group{kind: kind, sum: s}}
	if !s.unread.Is(0) {
		x.serial++
		a.key = x.serial
	}
	return a
}
