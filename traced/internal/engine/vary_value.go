package engine

import (
	"fmt"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
)

// inBatches computes a column in n pairs of an iteration and a scenario, which locate gives. A batch of
// values begins with that of the pair at.
func (v *variation) inBatches(col *plan.Column, n int, locate func(i int) (iteration, scenario int32), visit func(values *scalar.Vector, at int)) {
	w := v.hire()
	defer v.dismiss(w)
	w.batches(label.Range(0, n), 0, n, func(c *cursor, at int) {
		v.stopIfCancelled()
		visit(v.valuesOfBatch(col, c, at, locate), at)
	})
}

// valuesAt is inBatches into one vector, on all threads.
func (v *variation) valuesAt(col *plan.Column, n int, locate func(i int) (iteration, scenario int32)) *scalar.Vector {
	return v.fillBatches(v.spareVector(col.Type, n), label.Range(0, n), func(c *cursor, at int) *scalar.Vector {
		return v.valuesOfBatch(col, c, at, locate)
	})
}

func (v *variation) valuesOfBatch(col *plan.Column, c *cursor, at int, locate func(i int) (iteration, scenario int32)) *scalar.Vector {
	iterations, scenarios := c.w.ints(c.n), c.w.ints(c.n)
	for i := range c.n {
		iterations[i], scenarios[i] = locate(at + i)
	}
	return v.value(col, c.w.listed(iterations), scenarios)
}

// valuesIn computes a column in the pairs that touched gave for rows.
func (v *variation) valuesIn(col *plan.Column, rows label.Rows, pairs []pair) *scalar.Vector {
	return v.valuesAt(col, len(pairs), func(i int) (int32, int32) { return int32(rows.At(int(pairs[i].first()))), pairs[i].second() })
}

// value computes a column in each iteration of c under the scenario that goes with it.
func (v *variation) value(col *plan.Column, c *cursor, scenarios []int32) *scalar.Vector {
	if v.variances[col] == steady {
		return c.eval(col)
	}
	if scenarioOf := v.switches[col]; scenarioOf != nil {
		out := c.copyOf(c.eval(col))
		for i, iteration := range c.positions() {
			if scenarioOf(iteration) == scenarios[i] {
				out.Ints[i] ^= 1
			}
		}
		return out
	}
	switch col.Kind {
	case plan.Folded, plan.Windowed:
		return v.revisions[col].over(c.eval(col), c, scenarios)
	case plan.Ranged:
		return v.rangedValue(col, c, scenarios)
	case plan.Fetched, plan.Global:
		far, _ := c.leadingOn(col, scenarios)
		if far.n < c.n {
			fail(ErrNoPass)
		}
		if revised := v.revisions[col]; revised != nil {
			return revised.over(far.eval(col.Args[0]), far, scenarios)
		}
		return v.value(col.Args[0], far, scenarios)
	case plan.Call:
		args := make([]*scalar.Vector, len(col.Args))
		for i, arg := range col.Args {
			args[i] = v.value(arg, c, scenarios)
		}
		out := c.w.vectors.take()
		if err := col.Prim.Eval(out, args, c.n); err != nil {
			fail(err)
		}
		return out
	case plan.IfElse:
		return v.valueOfCase(col, c, scenarios)
	case plan.Only:
		if slices.ContainsFunc(v.value(col.Args[0], c, scenarios).Ints, func(count int64) bool { return count > 1 }) {
			fail(ErrNoPass)
		}
		return v.value(col.Args[1], c, scenarios)
	case plan.Constant, plan.Input, plan.Position, plan.Ordinal, plan.Linked, plan.Recurred:
	}
	panic(fmt.Sprintf("engine: a column of kind %d cannot vary", col.Kind))
}

func (v *variation) valueOfCase(col *plan.Column, c *cursor, scenarios []int32) *scalar.Vector {
	yes := c.w.places(v.value(col.Args[0], c, scenarios))
	if len(yes) == c.n {
		return v.value(col.Args[1], c, scenarios)
	}
	if len(yes) == 0 {
		return v.value(col.Args[2], c, scenarios)
	}
	no := label.Range(0, c.n).Minus(label.Sorted(yes)).AppendTo(c.w.ints(c.n)[:0])
	out := c.w.vectors.take()
	out.Reset(col.Type, c.n)
	for branch, places := range [][]int32{yes, no} {
		out.Scatter(v.value(col.Args[1+branch], c.pick(places), c.w.listed(places).read(scenarios)), places)
	}
	return out
}

// copyOf returns a copy, which may be written to, of a column's values at c.
func (c *cursor) copyOf(values *scalar.Vector) *scalar.Vector {
	out := c.w.vectors.take()
	out.Gather(values, c.w.ranged(0, c.n).positions())
	return out
}

// over returns a column's values at c, with those that the scenarios revise. R may be nil.
func (r *revisions) over(values *scalar.Vector, c *cursor, scenarios []int32) *scalar.Vector {
	if r == nil || len(r.scenarios) == 0 {
		return values
	}
	from, to := c.w.ints(c.n)[:0], c.w.ints(c.n)[:0]
	next := 0 // scenarios are mostly asked for in order
	for i, iteration := range c.positions() {
		lo, hi := int(r.spans[iteration][0]), int(r.spans[iteration][1])
		if next < lo || next >= hi || r.scenarios[next] != scenarios[i] {
			at, found := slices.BinarySearch(r.scenarios[lo:hi], scenarios[i])
			if !found {
				continue
			}
			next = lo + at
		}
		from = append(from, int32(next))
		to = append(to, int32(i))
		next++
	}
	if len(from) == 0 {
		return values
	}
	revised := c.w.listed(from).gather(&r.values)
	if len(from) == c.n {
		return revised
	}
	out := c.copyOf(values)
	out.Scatter(revised, to)
	return out
}
