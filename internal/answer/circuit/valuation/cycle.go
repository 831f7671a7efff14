package valuation

import (
	"context"
	"errors"
	"reflect"
	"slices"

	"github.com/provq/provq/internal/limit"
)

// Unbounded is a Semiring that adds up all the derivations on a cycle, and not just those that repeat no row.
type Unbounded[T any] interface {
	// Limit is the value of a sum that grows with every turn around a cycle. It absorbs every value but
	// Zero, under both operations.
	Limit() T
}

// ErrTooManyPaths says that the derivations on a cycle had to be taken one by one, and were too many.
var ErrTooManyPaths = errors.New("a cycle of the recursion has too many derivations to take one by one")

// maxPaths is how many derivations of the rows of one cycle are taken one by one.
const maxPaths = 5_000_000

// A cycle is a component of a graph with values for weights. Its vertices are numbered from 0.
type cycle[T any] struct {
	Semiring[T]
	values []T        // what enters each vertex from outside, and in the end its value
	arcs   [][]arc[T] // out of each vertex, without those that weigh Zero
}

type arc[T any] struct {
	to     int
	weight T
}

func equal[T any](a, b T) bool { return reflect.DeepEqual(a, b) }

func (c *cycle[T]) addArc(from, to int, weight T) {
	if c.arcs == nil {
		c.arcs = make([][]arc[T], len(c.values))
	}
	if !equal(weight, c.Zero()) {
		c.arcs[from] = append(c.arcs[from], arc[T]{to, weight})
	}
}

// solve picks the quickest way that the laws of the semiring allow. If One absorbs every weight, as it
// does for truth, cost, trust and clearance, then a turn around a cycle adds nothing, and the sum of all
// derivations is that of those without repetition.
func (c *cycle[T]) solve(ctx context.Context) error {
	unbounded, hasLimit := c.Semiring.(Unbounded[T])
	absorbs := func(weight T) bool { return equal(c.Plus(c.One(), weight), c.One()) }
	idempotent := absorbs(c.One())
	switch {
	case hasLimit && idempotent:
		unsettled, err := c.relax(ctx)
		for _, v := range c.downstream(unsettled) {
			c.values[v] = unbounded.Limit()
		}
		return err
	case hasLimit:
		for _, v := range c.addInOrder() {
			c.values[v] = unbounded.Limit()
		}
		return nil
	case idempotent && !slices.ContainsFunc(slices.Concat(c.arcs...), func(a arc[T]) bool { return !absorbs(a.weight) }):
		_, err := c.relax(ctx)
		return err
	}
	return c.enumerate(ctx)
}

// entries returns the vertices that anything enters from outside.
func (c *cycle[T]) entries() (vertices []int) {
	for v, value := range c.values {
		if !equal(value, c.Zero()) {
			vertices = append(vertices, v)
		}
	}
	return vertices
}

// downstream returns some vertices and all that they lead to.
func (c *cycle[T]) downstream(vertices []int) []int {
	seen := make([]bool, len(c.values))
	for _, v := range vertices {
		seen[v] = true
	}
	for i := 0; i < len(vertices); i++ {
		for _, a := range c.arcs[vertices[i]] {
			if !seen[a.to] {
				seen[a.to] = true
				vertices = append(vertices, a.to)
			}
		}
	}
	return vertices
}

// relax is the algorithm of Bellman and Ford. It returns the vertices that still change once every path
// without repetition has been followed.
func (c *cycle[T]) relax(ctx context.Context) (changed []int, err error) {
	changed = c.entries()
	waiting := make([]bool, len(c.values))
	for pass := 0; pass < len(c.values) && len(changed) > 0; pass++ {
		if err := limit.Reserve(ctx, 0); err != nil {
			return nil, err
		}
		var next []int
		for _, v := range changed {
			waiting[v] = false
			for _, a := range c.arcs[v] {
				sum := c.Plus(c.values[a.to], c.Times(c.values[v], a.weight))
				if equal(sum, c.values[a.to]) {
					continue
				}
				c.values[a.to] = sum
				if !waiting[a.to] {
					waiting[a.to] = true
					next = append(next, a.to)
				}
			}
		}
		changed = next
	}
	return changed, nil
}

// addInOrder finishes each vertex after all that lead to it, which arcs of weight Zero may allow. It
// returns those that are on or behind a cycle all the same.
func (c *cycle[T]) addInOrder() (endless []int) {
	reached := c.downstream(c.entries())
	awaited := make([]int, len(c.values))
	for _, v := range reached {
		for _, a := range c.arcs[v] {
			awaited[a.to]++
		}
	}
	ready := slices.DeleteFunc(slices.Clone(reached), func(v int) bool { return awaited[v] > 0 })
	for i := 0; i < len(ready); i++ {
		for _, a := range c.arcs[ready[i]] {
			c.values[a.to] = c.Plus(c.values[a.to], c.Times(c.values[ready[i]], a.weight))
			awaited[a.to]--
			if awaited[a.to] == 0 {
				ready = append(ready, a.to)
			}
		}
	}
	return slices.DeleteFunc(reached, func(v int) bool { return awaited[v] == 0 })
}

// enumerate adds up the paths that repeat no vertex.
func (c *cycle[T]) enumerate(ctx context.Context) error {
	type stop struct {
		vertex, arc int
		product     T
	}
	entering := slices.Clone(c.values)
	onPath := make([]bool, len(c.values))
	paths := 0
	for _, entry := range c.entries() {
		path := []stop{{entry, 0, entering[entry]}}
		onPath[entry] = true
		for len(path) > 0 {
			last := &path[len(path)-1]
			if last.arc == len(c.arcs[last.vertex]) {
				onPath[last.vertex] = false
				path = path[:len(path)-1]
				continue
			}
			a := c.arcs[last.vertex][last.arc]
			last.arc++
			if onPath[a.to] {
				continue
			}
			paths++
			if paths > maxPaths {
				return ErrTooManyPaths
			}
			if paths%checkEvery == 0 && ctx.Err() != nil {
				return context.Cause(ctx)
			}
			product := c.Times(last.product, a.weight)
			c.values[a.to] = c.Plus(c.values[a.to], product)
			onPath[a.to] = true
			path = append(path, stop{a.to, 0, product})
		}
	}
	return nil
}
