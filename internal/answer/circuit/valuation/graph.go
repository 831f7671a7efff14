package valuation

import (
	"context"
	"reflect"
	"slices"
	"sync"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/limit"
)

// A solution holds the values of the vertices of one graph that have been needed so far.
type solution[T any] struct {
	mu     sync.Mutex
	graph  *circuit.Graph
	values []T
	done   []bool
}

// vertex returns the value of a row of a recursion. It takes the components that lead to it in order,
// so that the depth of the recursion costs no stack.
func (v *Valuation[T]) vertex(ctx context.Context, g *circuit.Graph, vertex int32) (value T, err error) {
	found, ok := v.solutions.Load(g)
	if !ok {
		found, _ = v.solutions.LoadOrStore(g, &solution[T]{graph: g})
	}
	s := found.(*solution[T])
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.values == nil {
		if err := limit.Reserve(ctx, int64(g.Len())*int64(reflect.TypeFor[T]().Size()+1)); err != nil {
			return value, err
		}
		s.values = make([]T, g.Len())
		s.done = make([]bool, g.Len())
	}
	if !s.done[vertex] {
		for _, u := range g.Before(vertex, func(u int32) bool { return s.done[u] }) {
			if err := v.solve(ctx, s, g.Component(u)); err != nil {
				return value, err
			}
		}
	}
	return s.values[vertex], nil
}

// solve finds the values of a component, given those of the vertices that lead to it.
func (v *Valuation[T]) solve(ctx context.Context, s *solution[T], members []int32) error {
	c := cycle[T]{Semiring: v.semiring, values: make([]T, len(members))}
	for i, member := range members {
		entered := false
		c.values[i] = v.semiring.Zero()
		for edge, end := s.graph.Edges(member); edge < end; edge++ {
			weight, err := v.Value(ctx, s.graph.Weight(edge))
			if err != nil {
				return err
			}
			from := s.graph.From(edge)
			if s.graph.Together(from, member) {
				source, _ := slices.BinarySearch(members, from)
				c.addArc(source, i, weight)
				continue
			}
			if from != circuit.Start {
				weight = v.semiring.Times(s.values[from], weight)
			}
			if entered {
				weight = v.semiring.Plus(c.values[i], weight)
			}
			c.values[i] = weight
			entered = true
		}
	}
	if c.arcs != nil {
		if err := c.solve(ctx); err != nil {
			return err
		}
	}
	for i, member := range members {
		s.values[member] = c.values[i]
		s.done[member] = true
	}
	return limit.Reserve(ctx, 0)
}
