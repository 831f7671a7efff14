package engine

import (
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
)

// A recursion is evaluated in two passes over the same ops. The first finds its rows, round by round:
// each round runs the step on the rows that the last one found, and keeps only their values. The second
// runs the step once on all the rows, and is the trace. So no op need know that it is in a recursion, and
// the trace of a million rounds is as flat as that of one loop.

func (x executor) recur(op *plan.Recur) {
	f := newFindings(op)
	if err := attempt(func() { x.findRows(f) }); err != nil {
		fail(f.blame(err))
	}
	f.sortByParent()
	x.setRows(f, 0, len(f.parents))
	for _, inner := range op.Step {
		x.execute(inner)
	}
	if found, traced := len(f.parents), x.size(op.Result); found != traced {
		panic(fmt.Sprintf("engine: a recursion found %d rows and its trace has %d", found, traced))
	}
}

// findings are the rows that a recursion has found so far.
type findings struct {
	op      *plan.Recur
	parents []int32
	values  []*scalar.Vector // by field
	rounds  int

	known map[string]struct{} // the rows by their parent and values, if equal ones are merged
	key   []byte
	batch []*scalar.Vector
}

func newFindings(op *plan.Recur) *findings {
	f := &findings{op: op, batch: make([]*scalar.Vector, len(op.Fields))}
	for _, field := range op.Fields {
		f.values = append(f.values, &scalar.Vector{Type: field.Stored.Type})
	}
	if op.Members != nil {
		f.known = map[string]struct{}{}
	}
	return f
}

// The sides of the union that holds a recursion's derivations.
const (
	fromStart = 0
	fromStep  = 1
)

// findRows is the first pass. It works in a run of its own, which leaves nothing behind.
func (x executor) findRows(f *findings) {
	scratch := x.scratch()
	// The ops that gather the derivations of all rounds come last, and have no part in this pass.
	step := f.op.Step[:slices.IndexFunc(f.op.Step, func(op plan.Op) bool {
		union, ok := op.(*plan.Union)
		return ok && union.Space == f.op.Derivations
	})]
	most := limit.Rounds(x.ctx)
	scratch.collect(f, f.op.Start, fromStart)
	for lo := 0; lo < len(f.parents); f.rounds++ {
		if f.rounds > most {
			fail(f.endless(most))
		}
		hi := len(f.parents)
		scratch.setRows(f, lo, hi)
		for _, op := range step {
			scratch.execute(op)
		}
		scratch.collect(f, f.op.Derived, fromStep)
		lo = hi
	}
}

// scratch returns an executor that starts from the spaces filled so far and does not change them.
func (x executor) scratch() executor {
	r := newRun(x.plan, x.explained, x.tables, x.options)
	copy(r.extents, x.extents)
	copy(r.folds, x.folds)
	maps.Copy(r.foldLayers, x.foldLayers)
	r.indexes = x.indexes
	if r.indexes == nil {
		r.indexes = map[*plan.Join]keptIndex{}
	}
	x.Run = r
	return x
}

// setRows makes the findings from lo to hi the rows of the recursion.
func (x executor) setRows(f *findings, lo, hi int) {
	x.extents[f.op.Rows.ID] = withUps(f.parents[lo:hi:hi], x.size(f.op.Rows.Parent))
	for i, field := range f.op.Fields {
		x.folds[field.Stored.Index] = new(f.values[i].Window(lo, hi))
	}
}

// collect adds the elements of the start, or those that a round gave, to the findings.
func (x executor) collect(f *findings, n *plan.Nest, side int) {
	elems := x.all(n.Elems)
	if len(f.parents)+elems.Len() > math.MaxInt32 {
		fail(errTooMany)
	}
	w := x.hire()
	defer x.dismiss(w)
	w.batches(elems, 0, elems.Len(), func(c *cursor, _ int) {
		for i, field := range f.op.Fields {
			f.batch[i] = c.eval(field.Values[side])
		}
		x.reserve(f.bytesFor(c.n))
		parents := c.w.ints(c.n)
		clear(parents)
		if n.Owner != x.plan.Root {
			for i, elem := range c.positions() {
				parents[i] = int32(x.ancestor(n.Elems, n.Owner, int(elem)))
			}
		}
		f.add(c.w, parents)
	})
}

// bytesFor returns about how much more memory the n rows of the batch will take, with their trace.
func (f *findings) bytesFor(n int) int {
	const valueBytes = 24
	rowBytes := valueBytes * (len(f.values) + 1)
	bytes := n * rowBytes
	for _, v := range f.batch {
		for _, text := range v.Texts {
			bytes += len(text)
		}
	}
	if len(f.parents)+n > cap(f.parents) { // all the lists are about to be copied to longer ones
		bytes += len(f.parents) * rowBytes
	}
	return bytes
}

// add appends the rows of the batch, which have the given parents, but for those that are known.
func (f *findings) add(w *worker, parents []int32) {
	fresh := w.ints(len(parents))[:0]
	for i, parent := range parents {
		if f.known == nil || f.learn(parent, i) {
			fresh = append(fresh, int32(i))
			f.parents = append(f.parents, parent)
		}
	}
	for i, v := range f.batch {
		if len(fresh) < len(parents) {
			v = w.vectors.take()
			v.Gather(f.batch[i], fresh)
		}
		extend(f.values[i], v)
	}
}

// learn reports whether row i of the batch is new, and knows it from then on.
func (f *findings) learn(parent int32, i int) bool {
	f.key = appendValues(binary.AppendVarint(f.key[:0], int64(parent)), f.batch, i)
	if _, ok := f.known[string(f.key)]; ok {
		return false
	}
	f.known[string(f.key)] = struct{}{}
	return true
}

// appendValues appends bytes that are the same for two rows just if their values are.
func appendValues(key []byte, columns []*scalar.Vector, i int) []byte {
	const null, word, text = 0, 1, 2
	for _, column := range columns {
		v := column.At(i)
		if v.Big != nil {
			v.Text = v.Big.String()
		}
		switch {
		case !v.Valid:
			key = append(key, null)
		case v.Text != "":
			key = append(binary.AppendUvarint(append(key, text), uint64(len(v.Text))), v.Text...)
		case v.Type.Kind == scalar.Float:
			key = binary.AppendUvarint(append(key, word), math.Float64bits(v.Float+0)) // adding 0 turns -0 into 0
		default:
			key = binary.AppendVarint(append(key, word), v.Int)
		}
	}
	return key
}

// extend appends the values of more to v.
func extend(v, more *scalar.Vector) {
	had := v.Len()
	v.Nulls = extendOptional(v.Nulls, had, more.Nulls, more.Len())
	v.Bigs = extendOptional(v.Bigs, had, more.Bigs, more.Len())
	v.Ints = append(v.Ints, more.Ints...)
	v.Floats = append(v.Floats, more.Floats...)
	v.Texts = append(v.Texts, more.Texts...)
}

// extendOptional joins two lists of the lengths n and m, either of which is left empty if it is all zeros.
func extendOptional[T any](a []T, n int, b []T, m int) []T {
	switch {
	case len(a)+len(b) == 0:
		return a
	case len(b) == 0:
		return append(a, make([]T, m)...)
	case len(a) == 0:
		a = make([]T, n)
	}
	return append(a, b...)
}

// sortByParent brings together the rows of each parent, which were found round by round.
func (f *findings) sortByParent() {
	if slices.IsSorted(f.parents) {
		return
	}
	next := slices.Clone(withUps(f.parents, int(slices.Max(f.parents))+1).allStarts())
	order := bulk.Make[int32](len(f.parents))
	for i, parent := range f.parents {
		order[next[parent]] = int32(i)
		next[parent]++
	}
	slices.Sort(f.parents)
	for i, v := range f.values {
		f.values[i] = new(scalar.Vector)
		f.values[i].Gather(v, order)
	}
}

// advice says what commonly keeps a recursion from ending.
func (f *findings) advice() string {
	if f.known == nil {
		return "give its step a test that stops it, or write UNION for UNION ALL if the data has a cycle"
	}
	return "give its step a test that stops it: a column that counts or adds makes every row a new one"
}

func (f *findings) endless(most int) error {
	return &nrc.Error{
		At: f.op.At, Message: "the recursion has not ended after " + display.Count(most, "round"),
		Hint: f.advice() + "; --max-rounds raises the limit",
	}
}

// blame adds to a lack of room the recursion that caused it.
func (f *findings) blame(err error) error {
	full, isFull := errors.AsType[*limit.MemoryError](err)
	cause := errTooMany
	if isFull {
		cause = full
	} else if !errors.Is(err, errTooMany) {
		return err
	}
	sofar := fmt.Sprintf("the recursion has found %s in %s", display.Count(len(f.parents), "row"), display.Count(f.rounds, "round"))
	return &nrc.Error{At: f.op.At, Message: cause.Error(), Hint: sofar + "; if it should have ended, " + f.advice(), Cause: cause}
}

// A keptIndex is the index of a join's elements, kept for as long as the rounds of a recursion leave
// those as they are. Without it each round would pass over the whole table.
type keptIndex struct {
	elems  *extent
	prober *prober
}

// joinInRound is join for a round of a recursion.
func (x executor) joinInRound(op *plan.Join) *extent {
	outer := side{rows: x.filter(x.all(op.Space.Parent), op.OuterTests)}
	source := op.Space.Sources[0].To
	parents := x.size(op.Space.Parent)
	if outer.rows.Len() == 0 || x.size(source) == 0 {
		return withUps(nil, parents)
	}
	var elems side
	for _, key := range op.Keys {
		outer.keys = append(outer.keys, key.Outer)
		elems.keys = append(elems.keys, key.Elem)
	}
	kept := x.indexes[op]
	if kept.elems != x.extent(source) {
		kept = keptIndex{x.extent(source), &prober{executor: x, op: op, built: elemSide, tests: op.PairTests}}
		elems.rows = x.filter(x.all(source), op.ElemTests)
		kept.prober.build(elems)
		x.indexes[op] = kept
	}
	p := kept.prober
	p.executor = x
	p.counts = nil
	p.found.Store(0)
	parts := p.probe(outer)
	if p.counts != nil {
		return x.fromCounts(parts, p.counts)
	}
	return x.inOrder(parts, parents)
}
