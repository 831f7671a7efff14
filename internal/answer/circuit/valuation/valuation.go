// Package valuation evaluates the circuit of how-provenance in any semiring.
package valuation

import (
	"context"
	"reflect"
	"sync"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/answer/circuit/memo"
	"github.com/provq/provq/internal/limit"
)

// Semiring is a commutative semiring on T. Plus combines alternative derivations of a row, and Times
// the rows that one derivation joins. Both are associative and commutative, with Zero and One as
// their units; Times distributes over Plus, and Zero times anything is Zero. Values are shared, so
// no method may modify its arguments.
//
// A Semiring may also be a Deltaer. If it is not, and One plus One is One, delta is the identity: a
// group is as cheap, as trusted or as visible as its best row. Otherwise delta is Zero at Zero and
// One elsewhere. Both defaults compare values with reflect.DeepEqual.
type Semiring[T any] interface {
	Zero() T
	One() T
	Plus(a, b T) T
	Times(a, b T) T
}

// Deltaer is a Semiring with its own delta, which turns the sum of a group's rows, or of the
// witnesses of an EXISTS, into the value of there being any.
type Deltaer[T any] interface {
	// Delta must give Zero for Zero, and One for any sum of Ones.
	Delta(a T) T
}

// DeltaOf returns the delta of s: its own, or else the default.
func DeltaOf[T any](s Semiring[T]) func(T) T {
	if d, ok := s.(Deltaer[T]); ok {
		return d.Delta
	}
	if reflect.DeepEqual(s.Plus(s.One(), s.One()), s.One()) {
		return func(a T) T { return a }
	}
	return func(a T) T {
		if reflect.DeepEqual(a, s.Zero()) {
			return a
		}
		return s.One()
	}
}

// Valuation evaluates nodes of one circuit in one semiring, and remembers the large ones from call to
// call. It is safe for concurrent use if the semiring and the leaf function are.
type Valuation[T any] struct {
	semiring Semiring[T]
	delta    func(T) T
	circuit  circuit.Circuit
	leaf     func(table, row int) (T, error)
	known    memo.Table[T]

	recursive circuit.Recursive // the circuit, if it is one
	solutions sync.Map          // from *circuit.Graph to *solution[T]
}

// New returns the valuation in which each input row has the value that leaf gives it.
func New[T any](s Semiring[T], c circuit.Circuit, leaf func(table, row int) (T, error)) *Valuation[T] {
	recursive, _ := c.(circuit.Recursive)
	return &Valuation[T]{semiring: s, delta: DeltaOf(s), circuit: c, leaf: leaf, recursive: recursive}
}

// Value returns the value of node.
func (v *Valuation[T]) Value(ctx context.Context, node circuit.Node) (T, error) {
	value, _, err := v.visit(ctx, node)
	return value, err
}

const checkEvery = 1 << 12 // children between two looks at the context

// visit also returns how many steps another visit of n would take.
func (v *Valuation[T]) visit(ctx context.Context, n circuit.Node) (value T, steps int, err error) {
	if v.recursive != nil {
		if g, vertex := v.recursive.Vertex(n); g != nil {
			value, err = v.vertex(ctx, g, vertex)
			return value, 1, err
		}
	}
	kind, children := v.circuit.Node(n)
	switch {
	case kind == circuit.Row:
		value, err = v.leaf(v.circuit.Row(n))
		return value, 1, err
	case kind == circuit.Folded, kind == circuit.Product && children == 0:
		return v.semiring.One(), 1, nil
	case children == 0:
		return v.semiring.Zero(), 1, nil
	}
	if value, ok := v.known.Get(n); ok {
		return value, 1, nil
	}
	value, steps, err = v.combine(ctx, n, kind, children)
	if err != nil {
		return value, 0, err
	}
	if kind == circuit.Delta {
		value = v.delta(value)
	}
	if steps < memo.Large {
		return value, steps + 1, nil
	}
	v.known.Put(n, value)
	return value, 1, limit.Reserve(ctx, memo.EntryBytes)
}

func (v *Valuation[T]) combine(ctx context.Context, n circuit.Node, kind circuit.Kind, children int) (value T, steps int, err error) {
	for i := range children {
		operand, cost, err := v.visit(ctx, v.circuit.Child(n, i))
		if err == nil && i%checkEvery == checkEvery-1 {
			err = limit.Reserve(ctx, 0)
		}
		steps += cost
		switch {
		case err != nil:
			return value, 0, err
		case i == 0:
			value = operand
		case kind == circuit.Sum:
			value = v.semiring.Plus(value, operand)
		default:
			value = v.semiring.Times(value, operand)
		}
	}
	return value, steps, nil
}
