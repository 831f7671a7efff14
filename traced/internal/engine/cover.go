package engine

import "slices"

// An addend can be added up and taken away again. Its zero value is 0.
type addend[T any] interface {
	comparable
	Add(T) T
	Sub(T) T
}

// A tally is a count, or a sum of hashes, which may wrap around.
type tally uint64

func (a tally) Add(b tally) tally { return a + b }
func (a tally) Sub(b tally) tally { return a - b }

// A cover adds up, for each place in a list, the weights of the ranges that have it. Its cost follows the
// number of ranges, however long they are.
type cover[T addend[T]] struct {
	steps  []T // by place: its weight less that of the place before
	marked []bool
	marks  []int32 // the places at which a range begins or ends
}

func newCover[T addend[T]](x executor, places int) *cover[T] {
	x.reserve(valueBytes * places)
	return &cover[T]{steps: make([]T, places+1), marked: make([]bool, places+1)}
}

func (c *cover[T]) add(lo, hi int32, weight T) {
	var zero T
	if lo == hi || weight == zero {
		return
	}
	c.steps[lo] = c.steps[lo].Add(weight)
	c.steps[hi] = c.steps[hi].Sub(weight)
	for _, place := range [2]int32{lo, hi} {
		if !c.marked[place] {
			c.marked[place] = true
			c.marks = append(c.marks, place)
		}
	}
}

// drain visits, in order, stretches of places that have one weight other than 0. It leaves the cover empty.
func (c *cover[T]) drain(visit func(lo, hi int32, weight T)) {
	var weight, zero T
	slices.Sort(c.marks)
	for i, place := range c.marks {
		weight = weight.Add(c.steps[place])
		c.steps[place], c.marked[place] = zero, false
		if weight != zero {
			visit(place, c.marks[i+1], weight)
		}
	}
	c.marks = c.marks[:0]
}
