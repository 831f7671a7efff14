package engine

import (
	"fmt"
	"strconv"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/faults"
	"github.com/provq/provq/traced/internal/plan"
)

// eval computes a column in the cursor's iterations, of which there is at least one. The result must
// not be modified.
func (c *cursor) eval(col *plan.Column) *scalar.Vector {
	if col.Kind == plan.Constant {
		return c.uniform(col) // not remembered: a list of thousands would slow every search
	}
	for _, known := range c.computed {
		if known.column == col {
			return known.values
		}
	}
	values := c.compute(col)
	c.computed = append(c.computed, columnValues{col, values})
	return values
}

func (c *cursor) compute(col *plan.Column) *scalar.Vector {
	if entries := c.overDictionary(col); entries != nil {
		return c.w.listed(c.codes(col.Base)).gather(entries)
	}
	switch col.Kind {
	case plan.Constant, plan.Global:
		return c.uniform(col)
	case plan.Input:
		return c.input(col)
	case plan.Position:
		return c.integers(col.Type, c.positions(), func(i int32) int64 { return int64(i) })
	case plan.Ordinal:
		return c.ordinals(col)
	case plan.Linked:
		return c.integers(col.Type, c.follow(col.Link).at, func(to int32) int64 { return int64(oneIfNotNegative(to)) })
	case plan.Fetched:
		if kept := c.w.run.kept(col); kept != nil {
			return c.follow(col.Link).gather(kept)
		}
		return c.follow(col.Link).eval(col.Args[0])
	case plan.Call:
		return c.call(col)
	case plan.IfElse:
		return c.evalCase(col)
	case plan.Folded, plan.Recurred, plan.Windowed:
		return c.folded(col.Index)
	case plan.Ranged:
		return c.ranged(col)
	case plan.Only:
		return c.only(col)
	}
	panic(fmt.Sprintf("engine: unknown kind of column %d", col.Kind))
}

// oneIfNotNegative needs no branch, which a processor would often mispredict.
func oneIfNotNegative(x int32) int { return int(^uint32(x) >> 31) }

// kept returns what a Shared column fetches, in all the iterations on the far side of its link. It is nil
// for any other column, and if computing them all fails, as it may in those that nothing reads.
func (r *Run) kept(col *plan.Column) *scalar.Vector {
	if !col.Shared {
		return nil
	}
	return r.shared.get(col.Args[0], func() (values *scalar.Vector) {
		_ = attempt(func() { values = r.unbounded().materialize(col.Args[0], r.all(col.Link.To)) })
		return values
	})
}

// gather returns the values of v at the cursor's iterations.
func (c *cursor) gather(v *scalar.Vector) *scalar.Vector {
	if c.at == nil {
		return c.w.window(v, c.lo, c.lo+c.n)
	}
	out := c.w.vectors.take()
	out.Gather(v, c.at)
	return out
}

func (c *cursor) integers(t scalar.Type, from []int32, f func(int32) int64) *scalar.Vector {
	out := c.w.vectors.take()
	out.Reset(t, c.n)
	for i, x := range from {
		out.Ints[i] = f(x)
	}
	return out
}

// uniform repeats a value that all iterations share. The worker keeps the filled vector.
func (c *cursor) uniform(col *plan.Column) *scalar.Vector {
	filled := c.w.uniforms[col]
	if filled == nil || filled.Len() < c.n {
		value := col.Value
		if col.Kind == plan.Global {
			value = c.w.ranged(0, 1).eval(col.Args[0]).At(0)
		}
		filled = new(scalar.Vector)
		filled.Fill(value, c.n)
		c.w.uniforms[col] = filled
	}
	return c.w.window(filled, 0, c.n)
}

func (r *Run) stored(input *plan.Column) *table.Column {
	return r.tables[input.Table].Column(input.Index)
}

func (c *cursor) input(col *plan.Column) *scalar.Vector {
	if c.dictionary != nil {
		return c.gather(c.dictionary)
	}
	out := c.w.vectors.take()
	stored := c.w.run.stored(col)
	switch rows := c.tableRows(col); {
	case stored == nil:
		out.Reset(col.Type, c.n)
	case rows.at == nil:
		stored.Slice(rows.lo, rows.lo+rows.n, out)
	default:
		stored.Gather(rows.at, out)
	}
	return out
}

// dictionary returns the distinct values of an input, if it is stored as codes into them.
func (r *Run) dictionary(input *plan.Column) *scalar.Vector {
	if input.Type.Kind != scalar.Text {
		return nil
	}
	return r.stored(input).Dictionary()
}

func (c *cursor) codes(input *plan.Column) []int32 {
	codes := c.w.ints(c.n)
	stored := c.w.run.stored(input)
	if rows := c.tableRows(input); rows.at == nil {
		stored.SliceCodes(rows.lo, rows.lo+rows.n, codes)
	} else {
		stored.GatherCodes(rows.at, codes)
	}
	return codes
}

// overDictionary computes col once for each entry of a dictionary, rather than once for each row. It
// returns nil unless col reads just one input, and that input is stored as codes.
func (c *cursor) overDictionary(col *plan.Column) *scalar.Vector {
	if col.Base == nil || col.Base == col || col.Fallible || c.dictionary != nil || c.few() {
		return nil
	}
	r := c.w.run
	dictionary := r.dictionary(col.Base)
	if dictionary == nil {
		return nil
	}
	return r.dictionaries.get(col, func() *scalar.Vector {
		// A worker of its own is never released, so the result keeps its memory.
		entries := newWorker(r).ranged(0, dictionary.Len())
		entries.dictionary = dictionary
		return entries.eval(col)
	})
}

func (c *cursor) call(col *plan.Column) *scalar.Vector {
	args := make([]*scalar.Vector, len(col.Args))
	for i, arg := range col.Args {
		if i > 0 && arg.Fallible && (col.Name == "and" || col.Name == "or") {
			args[i] = c.unlessSettled(arg, args[:i], col.Name == "or")
		} else {
			args[i] = c.eval(arg)
		}
	}
	out := c.w.vectors.take()
	if err := col.Prim.Eval(out, args, c.n); err != nil {
		if !col.Prim.Fallible {
			fail(nrc.Errorf(col.At, "%v", err)) // a result too large to hold
		}
		c.w.run.failUnlessTolerated(col.Prim.Operation(), nrc.Errorf(col.At, "%v", err))
		col.Prim.EvalEach(out, args, c.n, func(int, error) {})
	}
	return out
}

// unlessSettled computes an operand of "and" or "or" only where no earlier operand settles the answer,
// so that one test can keep the next from failing. Elsewhere it repeats the settling value.
func (c *cursor) unlessSettled(operand *plan.Column, earlier []*scalar.Vector, settling bool) *scalar.Vector {
	value := scalar.NewBool(settling)
	open := c.w.ints(c.n)[:0]
	for i := range c.n {
		settled := false
		for _, v := range earlier {
			settled = settled || !v.IsNull(i) && v.Ints[i] == value.Int
		}
		if !settled {
			open = append(open, int32(i))
		}
	}
	out := c.w.vectors.take()
	out.Fill(value, c.n)
	out.Const = false
	if len(open) > 0 {
		out.Scatter(c.pick(open).eval(operand), open)
	}
	return out
}

func (c *cursor) only(col *plan.Column) *scalar.Vector {
	values := c.eval(col.Args[1])
	copied := false
	for i, count := range c.eval(col.Args[0]).Ints {
		if count <= 1 {
			continue
		}
		if !copied {
			c.w.run.failUnlessTolerated(faults.Only, faults.TooManyRows(col.At, strconv.FormatInt(count, 10)))
			values = values.Clone()
			values.Const = false
			copied = true
		}
		values.Set(i, scalar.Value{Type: col.Type})
	}
	return values
}
