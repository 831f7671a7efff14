package engine

import (
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
)

// A cursor is a batch of iterations of one space. It remembers the links that were followed from it
// and the columns computed on it, so that shared subexpressions are computed once.
type cursor struct {
	w     *worker
	n, lo int
	at    []int32 // nil when the iterations are lo, lo+1, ...

	// sides, when set, stand in for the iterations: these are pairs that a Join is testing or has left
	// out, known only by where their Up and Source links lead.
	sides [2]*cursor
	// dictionary, when set, makes the iterations its entries rather than rows of a table.
	dictionary *scalar.Vector

	crossed  []crossing
	computed []columnValues
}

// A crossing is where a link led from a cursor.
type crossing struct {
	link *plan.Link
	to   *cursor
}

type columnValues struct {
	column *plan.Column
	values *scalar.Vector
}

func (w *worker) ranged(lo, n int) *cursor {
	c := w.cursors.take()
	*c = cursor{w: w, n: n, lo: lo, crossed: c.crossed[:0], computed: c.computed[:0]}
	return c
}

func (w *worker) listed(at []int32) *cursor {
	c := w.ranged(0, len(at))
	c.at = at
	return c
}

func (w *worker) paired(outer, elem *cursor) *cursor {
	c := w.ranged(0, outer.n)
	c.sides = [2]*cursor{outer, elem}
	return c
}

// few reports whether the iterations are too few to be worth work on a whole space or dictionary.
func (c *cursor) few() bool { return c.n == 1 || c.n < c.w.run.options.Batch/searchCost }

// sparseInLayer reports whether the iterations are too few to be worth making arrays of a layered space.
func (c *cursor) sparseInLayer(s *plan.Space) bool {
	e := c.w.run.extent(s)
	return e.layer != nil && c.n < c.w.run.options.Batch/2 && c.n*searchCost < e.n
}

// positions returns the iterations as a list.
func (c *cursor) positions() []int32 {
	if c.at != nil {
		return c.at
	}
	at := c.w.ints(c.n)
	for i := range at {
		at[i] = int32(c.lo + i)
	}
	return at
}

// read returns the entries of an array at the cursor's iterations.
func (c *cursor) read(array []int32) []int32 {
	if c.at == nil {
		return array[c.lo : c.lo+c.n]
	}
	out := c.w.ints(c.n)
	for i, at := range c.at {
		out[i] = array[at]
	}
	return out
}

// pick returns the iterations at the given increasing places in the batch.
func (c *cursor) pick(places []int32) *cursor {
	switch {
	case len(places) == c.n:
		return c
	case c.sides[0] != nil:
		return c.w.paired(c.sides[0].pick(places), c.sides[1].pick(places))
	}
	at := c.w.ints(len(places))
	if c.at == nil {
		for i, place := range places {
			at[i] = int32(c.lo) + place
		}
	} else {
		for i, place := range places {
			at[i] = c.at[place]
		}
	}
	picked := c.w.listed(at)
	picked.dictionary = c.dictionary
	return picked
}

// follow returns the iterations to which a link leads from those of c, one for each.
func (c *cursor) follow(l *plan.Link) *cursor {
	if c.sides[0] != nil && l.Kind == plan.Up {
		return c.sides[0]
	}
	if c.sides[0] != nil {
		return c.sides[1]
	}
	if c.w.run.inPlace(l) {
		return c
	}
	for _, f := range c.crossed {
		if f.link == l {
			return f.to
		}
	}
	var targets []int32
	if r := c.w.run; l.Kind == plan.First || c.n == 1 || !r.hasTargets(l) && (c.few() || c.sparseInLayer(l.From)) {
		targets = c.w.ints(c.n)
		for i, from := range c.positions() {
			targets[i] = int32(r.target(l, int(from)))
		}
	} else {
		targets = c.read(r.targets(l))
	}
	to := c.w.listed(targets)
	c.crossed = append(c.crossed, crossing{l, to})
	return to
}

// passing returns the iterations in which all tests are true. Each is tried only where those before it were.
func (c *cursor) passing(tests []*plan.Column) *cursor {
	for _, test := range tests {
		if c.n == 0 {
			break
		}
		c = c.pick(c.w.places(c.eval(test)))
	}
	return c
}

// places returns where a bool vector is true.
func (w *worker) places(truth *scalar.Vector) []int32 {
	places := w.ints(len(truth.Ints))
	found := 0
	if len(truth.Nulls) == 0 {
		for i, x := range truth.Ints {
			places[found] = int32(i)
			found += int(x & 1)
		}
		return places[:found]
	}
	for i, x := range truth.Ints {
		if truth.Nulls[i] {
			x = 0
		}
		places[found] = int32(i)
		found += int(x & 1)
	}
	return places[:found]
}

// A point is one iteration: a number, or a pair that a Join left out.
type point struct {
	index       int // -1 for a pair that was left out
	outer, elem int
}

// valueAt computes a column at one point. The second result is false if that fails.
func (r *Run) valueAt(col *plan.Column, p point) (v scalar.Value, ok bool) {
	w := r.hire()
	defer r.dismiss(w)
	c := w.ranged(p.index, 1)
	if p.index < 0 {
		c = w.paired(w.ranged(p.outer, 1), w.ranged(p.elem, 1))
	}
	ok = attempt(func() { v = c.eval(col).At(0) }) == nil
	return v, ok
}

// holds reports whether a test is true at one point.
func (r *Run) holds(test *plan.Column, p point) bool {
	if test.Kind == plan.Linked {
		return r.target(test.Link, p.index) >= 0
	}
	v, ok := r.valueAt(test, p)
	return ok && v.True()
}

// across returns where a link leads from a point.
func (r *Run) across(l *plan.Link, p point) point {
	switch {
	case p.index >= 0:
		return point{index: r.target(l, p.index)}
	case l.Kind == plan.Up:
		return point{index: p.outer}
	}
	return point{index: p.elem}
}
