package engine

import (
	"fmt"
	"slices"
	"sync"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/reduce"
)

// The trace of a window is the order of each partition, and the results of its calls, which are kept
// as those of folds are. Frames are not kept: they follow from the order, and are found again if
// someone asks for provenance (span.go).

// A windowOrder has an entry for each member of each partition, with each partition's in sorted order.
// It never changes, so traces may share it.
type windowOrder struct {
	members   []int32 // counted from the partition's first, so that an edit elsewhere leaves them as they are
	firstPeer []bool  // whether the sort keys differ from those of the entry before
}

func (x executor) newWindowOrder(op *plan.Window) *windowOrder {
	n := x.size(op.Partitions.Elems)
	x.reserve(n)
	return &windowOrder{members: x.ints(n), firstPeer: make([]bool, n)}
}

func (x executor) window(op *plan.Window) {
	x.windows[op.Index] = x.newWindowOrder(op)
	for _, call := range op.Calls {
		if call.Result != nil {
			x.folds[call.Result.Index] = x.newVector(call.Result.Type, x.size(op.Input.Elems))
		}
	}
	x.computePartitions(op, x.all(op.Partitions.Owner))
}

func (x executor) newVector(t scalar.Type, n int) *scalar.Vector {
	x.reserve(valueBytes * n)
	v := new(scalar.Vector)
	v.Reset(t, n)
	return v
}

// computePartitions sorts some partitions, and stores the results of the calls for their elements.
func (x executor) computePartitions(op *plan.Window, partitions label.Rows) {
	var storing sync.Mutex // the first NULL or large number that is stored changes the whole vector
	x.eachChunk(op, partitions, func(c *chunk) {
		c.sort()
		c.arrange()
		for _, call := range op.Calls {
			if call.Result == nil {
				continue
			}
			values := c.compute(call)
			storing.Lock()
			x.folds[call.Result.Index].Scatter(values, c.elems)
			storing.Unlock()
		}
	})
}

// A chunk is the partitions that one thread works on at a time, laid end to end. An index into that
// list is a place.
type chunk struct {
	executor
	w  *worker
	op *plan.Window

	starts    []int32 // the first place of each partition, and the number of places at the end
	firsts    []int32 // each partition's first member, which is where the windowOrder has it
	elems     []int32 // the element at each place: in the bag's order at first, and sorted after arrange
	firstPeer []bool  // by place, after arrange

	operands map[*plan.Column]*scalar.Vector // by place, after arrange

	// evaluate, if not nil, computes a column in place of the cursor, whose batch begins at a place.
	evaluate func(col *plan.Column, c *cursor, place int) *scalar.Vector
}

// eachChunk visits partitions on all threads, about a morsel of elements at a time.
func (x executor) eachChunk(op *plan.Window, partitions label.Rows, visit func(c *chunk)) {
	starts := x.startsAmong(op.Partitions, partitions)
	cuts := []int{0}
	for k := 1; k < len(starts); k++ {
		if k == len(starts)-1 || int(starts[k]-starts[cuts[len(cuts)-1]]) >= x.morsel() {
			cuts = append(cuts, k)
		}
	}
	elems := x.targets(op.Partitions.Elems.Sources[0])
	x.parallel(len(cuts)-1, func(w *worker, task int) {
		from, to := cuts[task], cuts[task+1]
		c := &chunk{executor: x, w: w, op: op, starts: []int32{0}, operands: map[*plan.Column]*scalar.Vector{}}
		c.elems = x.ints(int(starts[to] - starts[from]))[:0]
		for partition := range partitions.Slice(from, to).All() {
			lo, hi := x.span(op.Partitions, partition)
			c.elems = append(c.elems, elems[lo:hi]...)
			c.firsts = append(c.firsts, int32(lo))
			c.starts = append(c.starts, int32(len(c.elems)))
		}
		visit(c)
	})
}

// eachPartition calls visit with the places of each partition, and its first member.
func (c *chunk) eachPartition(visit func(lo, hi, first int32)) {
	for k, first := range c.firsts {
		visit(c.starts[k], c.starts[k+1], first)
	}
}

// values computes a column at each place.
func (c *chunk) values(col *plan.Column) *scalar.Vector {
	out := c.newVector(col.Type, len(c.elems))
	before := c.w.checkpoint()
	for at := 0; at < len(c.elems); at += c.options.Batch {
		c.stopIfCancelled()
		batch := c.elems[at:min(at+c.options.Batch, len(c.elems))]
		places := c.w.ranged(at, len(batch)).positions()
		if c.evaluate != nil {
			out.Scatter(c.evaluate(col, c.w.listed(batch), at), places)
		} else {
			out.Scatter(c.w.listed(batch).eval(col), places)
		}
		c.w.release(before)
	}
	return out
}

// operand is values for a chunk that is arranged. Calls that read one column share it.
func (c *chunk) operand(col *plan.Column) *scalar.Vector {
	if c.operands[col] == nil {
		c.operands[col] = c.values(col)
	}
	return c.operands[col]
}

// sort records the order of the chunk's partitions in the trace.
func (c *chunk) sort() {
	s := sorter{executor: c.executor, keys: c.op.Keys}
	for _, key := range c.op.Keys {
		s.values = append(s.values, c.values(key.Column))
	}
	order := c.windows[c.op.Index]
	var sorted []ranked
	c.eachPartition(func(lo, hi, first int32) {
		members, firstPeer := order.members[first:first+hi-lo], order.firstPeer[first:first+hi-lo]
		if s.alreadySorted(lo, members, firstPeer) {
			return
		}
		sorted = s.least(sorted[:0], lo, hi, len(members))
		for i, r := range sorted {
			members[i] = r.elem - lo
			firstPeer[i] = i == 0 || r.prefix != sorted[i-1].prefix || s.compareKeys(int(sorted[i-1].elem), int(r.elem)) != 0
		}
	})
}

// alreadySorted reports whether the elements from lo on are in order, as the rows of a log often are.
// If so it fills in their members and firstPeer.
func (s *sorter) alreadySorted(lo int32, members []int32, firstPeer []bool) bool {
	for i := range members {
		order := -1
		if i > 0 {
			order = s.compareKeys(int(lo)+i-1, int(lo)+i)
		}
		if order > 0 {
			return false
		}
		members[i] = int32(i)
		firstPeer[i] = order < 0
	}
	return true
}

// compareKeys compares two elements by their keys alone.
func (s *sorter) compareKeys(a, b int) int {
	for k, v := range s.values {
		if order := compareAt(v, a, b, s.keys[k]); order != 0 {
			return order
		}
	}
	return 0
}

// arrange puts the elements of each partition in the order that the trace has.
func (c *chunk) arrange() {
	order := c.windows[c.op.Index]
	sorted := c.ints(len(c.elems))
	c.firstPeer = make([]bool, len(c.elems))
	c.eachPartition(func(lo, hi, first int32) {
		for i, member := range order.members[first : first+hi-lo] {
			sorted[int(lo)+i] = c.elems[lo+member]
		}
		copy(c.firstPeer[lo:hi], order.firstPeer[first:])
	})
	c.elems = sorted
}

// compute returns the value of a call at each place.
func (c *chunk) compute(call *plan.WindowCall) (values *scalar.Vector) {
	var err error
	switch call.Func {
	case nrc.WindowRowNumber, nrc.WindowRank, nrc.WindowDenseRank:
		return c.ranks(call.Func)
	case nrc.WindowMin, nrc.WindowMax, nrc.WindowArgMin, nrc.WindowArgMax,
		nrc.WindowQuantile, nrc.WindowPercentile, nrc.WindowNth, nrc.WindowShift:
		return pickedValues(c.operand(call.Args[0]), c.picks(call, c.frames(call)))
	case nrc.WindowCount:
		return c.count(call)
	case nrc.WindowTotal:
		values, err = c.frames(call).Total(call.Result.Type, c.operand(call.Args[0]), c.classes(call))
	case nrc.WindowComoment:
		values, err = c.frames(call).Comoment(c.operand(call.Args[0]), c.operand(call.Args[1]))
	case nrc.WindowFrame:
		panic(fmt.Sprintf("engine: the frame %s is a space, not a value", call.Name))
	}
	if err != nil {
		fail(nrc.Errorf(call.At, "%v", err))
	}
	return values
}

func (c *chunk) ranks(f nrc.WindowFunc) *scalar.Vector {
	out := c.newVector(scalar.Of(scalar.Int), len(c.elems))
	c.eachPartition(func(lo, hi, _ int32) {
		var rank int64
		for place := lo; place < hi; place++ {
			switch {
			case f == nrc.WindowRowNumber, f == nrc.WindowRank && c.firstPeer[place]:
				rank = int64(place-lo) + 1
			case f == nrc.WindowDenseRank && c.firstPeer[place]:
				rank++
			}
			out.Ints[place] = rank
		}
	})
	return out
}

func (c *chunk) count(call *plan.WindowCall) *scalar.Vector {
	frames := c.frames(call)
	if len(call.Args) > 0 {
		return frames.Count(c.operand(call.Args[0]), c.classes(call))
	}
	out := c.newVector(scalar.Of(scalar.Int), len(c.elems))
	for place := range out.Ints {
		out.Ints[place] = int64(frames.Hi[place] - frames.Lo[place])
	}
	return out
}

// byValue returns the places in rising order of v, and those of equal values in their own order.
func (c *chunk) byValue(v *scalar.Vector) []int32 {
	s := sorter{executor: c.executor, keys: []plan.SortKey{{}}, values: []*scalar.Vector{v}}
	places := c.ints(v.Len())
	for i, r := range s.least(nil, 0, int32(v.Len()), v.Len()) {
		places[i] = r.elem
	}
	return places
}

// classes numbers the operands of a Distinct call, equal ones alike. It is nil for any other call.
func (c *chunk) classes(call *plan.WindowCall) []int32 {
	if !call.Distinct {
		return nil
	}
	v := c.operand(call.Args[0])
	classes := c.ints(v.Len())
	places := c.byValue(v)
	class := places[0]
	for _, place := range places {
		if compareAt(v, int(class), int(place), plan.SortKey{}) != 0 {
			class = place
		}
		classes[place] = class
	}
	return classes
}

// picks returns, for a call that copies, the place that it copies from at each place, or reduce.None.
func (c *chunk) picks(call *plan.WindowCall, frames reduce.Frames) []int32 {
	v := c.operand(call.Args[0])
	var skipped *scalar.Vector
	if call.SkipNulls {
		skipped = v
	}
	switch call.Func {
	case nrc.WindowMin, nrc.WindowMax:
		bestFirst := plan.SortKey{Descending: call.Func == nrc.WindowMax}
		return frames.Extremes(v.IsNull, func(i, j int) bool { return compareAt(v, i, j, bestFirst) < 0 })
	case nrc.WindowArgMin, nrc.WindowArgMax:
		ranks := c.operand(call.Args[1])
		s := sorter{keys: []plan.SortKey{{Descending: call.Func == nrc.WindowArgMax}, {}}, values: []*scalar.Vector{ranks, v}}
		incomplete := func(i int) bool { return v.IsNull(i) || ranks.IsNull(i) }
		return frames.Extremes(incomplete, func(i, j int) bool { return s.compareKeys(i, j) < 0 })
	case nrc.WindowQuantile, nrc.WindowPercentile:
		return frames.Ranked(v, c.byValue(v), func(n int) int { return valuesBelow(call, n) })
	case nrc.WindowNth:
		return frames.Nth(call.N, skipped)
	case nrc.WindowShift:
		return c.shifted(call.N, skipped)
	case nrc.WindowCount, nrc.WindowTotal, nrc.WindowComoment, nrc.WindowFrame,
		nrc.WindowRowNumber, nrc.WindowRank, nrc.WindowDenseRank:
	}
	panic(fmt.Sprintf("engine: %s copies no value", call.Func))
}

// valuesBelow returns how many of n values are below the one that a quantile or percentile copies.
func valuesBelow(call *plan.WindowCall, n int) int {
	share := max(call.N, -call.N)
	before := int64(n-1) * share / nrc.QuantileParts
	if call.Func == nrc.WindowPercentile {
		before = max(int64(n)*share-1, 0) / nrc.QuantileParts
	}
	if call.N < 0 {
		return n - 1 - int(before)
	}
	return int(before)
}

// shifted picks the n-th element after each, or before it if n is negative.
func (c *chunk) shifted(n int64, skipped *scalar.Vector) []int32 {
	var from, to nrc.FrameEdge
	switch {
	case n == 0:
		return label.Range(0, len(c.elems)).AppendTo(nil)
	case n > 0:
		from = nrc.FrameEdge{Unit: nrc.RowUnit, Offset: 1}
	default:
		to = nrc.FrameEdge{Unit: nrc.RowUnit, Offset: -1}
	}
	return c.framesBetween(from, to, [2]plan.ValueEdge{}).Nth(n, skipped)
}

// pickedValues returns the values of v at picks, and NULL for reduce.None.
func pickedValues(v *scalar.Vector, picks []int32) *scalar.Vector {
	places := slices.Clone(picks)
	for i, place := range places {
		places[i] = max(place, 0)
	}
	out := new(scalar.Vector)
	out.Gather(v, places)
	for i, place := range picks {
		if place == reduce.None {
			out.NullMask()[i] = true
		}
	}
	return out
}

// windowOrder appends the ordinals of the elements of one bag, partition by partition in sorted order.
func (r *Run) windowOrder(site *plan.Site, at int, into []int) []int {
	op := site.Window
	elems := r.targets(op.Partitions.Elems.Sources[0])
	firstElem := r.start(op.Input, at)
	partitions := r.extent(op.Partitions.Owner)
	for partition := partitions.start(at); partition < partitions.start(at+1); partition++ {
		lo, hi := r.span(op.Partitions, partition)
		for _, member := range r.windows[op.Index].members[lo:hi] {
			into = append(into, int(elems[lo+int(member)])-firstElem+1)
		}
	}
	return into
}
