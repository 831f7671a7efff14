package engine

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
)

var errTooMany = errors.New("a step of the query would have more than 2,147,483,647 rows, which is the most that can be traced")

const (
	// fewOuter: outer iterations are few if there are this many times more elements.
	fewOuter = 8
	// manyMatches is from how many matches for each parent on it is cheaper to count them than to list the parent in each.
	manyMatches = 4
	// mostProbeTasks keeps the lists that tasks return from being many and tiny.
	mostProbeTasks = 256
)

// A side is the rows on one side of a join, their keys, and the tests that they have yet to pass.
type side struct {
	rows  label.Rows
	keys  []*plan.Column
	tests []*plan.Column
}

// join returns the pairs of outer and elems that match, in order of outer iteration and then element.
func (x executor) join(op *plan.Join, outer, elems label.Rows) *extent {
	return x.matches(op, outer, elems, func(*prober, [2]side) *extent { return nil })
}

// matches is join, unless instead gives another answer once one side is indexed.
func (x executor) matches(op *plan.Join, outer, elems label.Rows, instead func(*prober, [2]side) *extent) *extent {
	found := withPairs(pairs{}, x.size(op.Space.Parent))
	if elems.Len() == 0 {
		return found
	}
	sides := [2]side{{rows: x.filter(outer, op.OuterTests)}, {rows: elems, tests: op.ElemTests}}
	if sides[outerSide].rows.Len() == 0 {
		return found
	}
	// With few outer iterations, the keys discard most elements before their tests are computed.
	if len(op.Keys) == 0 || fewOuter*sides[outerSide].rows.Len() > elems.Len() {
		sides[elemSide] = side{rows: x.filter(elems, op.ElemTests)}
	}
	for _, key := range op.Keys {
		sides[outerSide].keys = append(sides[outerSide].keys, key.Outer)
		sides[elemSide].keys = append(sides[elemSide].keys, key.Elem)
	}
	p := prober{executor: x, op: op, built: elemSide, tests: op.PairTests}
	if len(op.Keys) > 0 && sides[outerSide].rows.Len() < sides[elemSide].rows.Len() {
		p.built = outerSide
	}
	err := attempt(func() {
		p.build(sides[p.built])
		if other := instead(&p, sides); other != nil {
			found = other
			return
		}
		parts := p.probe(sides[1-p.built])
		if p.counts != nil {
			found = x.fromCounts(parts, p.counts)
		} else {
			found = x.inOrder(parts, x.size(op.Space.Parent))
		}
	})
	if err != nil {
		fail(blameJoin(err, op, sides))
	}
	return found
}

// blameJoin adds to a lack of room the join that caused it.
func blameJoin(err error, op *plan.Join, sides [2]side) error {
	if _, full := errors.AsType[*limit.MemoryError](err); !full && !errors.Is(err, errTooMany) {
		return err
	}
	hint := fmt.Sprintf("this joins %d rows with %d", sides[outerSide].rows.Len(), sides[elemSide].rows.Len())
	if len(op.Keys) == 0 {
		hint += " and no equality relates them: is a join condition missing?"
	}
	return &nrc.Error{At: op.At, Message: err.Error(), Hint: hint, Cause: err}
}

// A prober indexes one side of a join by key and runs the other past it.
type prober struct {
	executor
	op    *plan.Join
	built int // which side is indexed
	tests []*plan.Column

	*keyIndex
	bounded *boundIndex

	found atomic.Int64
	// counts[i+1] is the number of matches of outer iteration i. Where there are many for each, it is
	// kept in place of the outer side of the pairs; otherwise it is nil.
	counts []int32
}

func (p *prober) build(s side) {
	parts := make([]keyPart, len(p.op.Keys))
	for i, key := range p.op.Keys {
		parts[i].nullsMatch = key.NullsMatch
	}
	p.keyIndex = p.newKeyIndex(s.keys, parts, s.rows)
	if !p.coder.exact() {
		var equalities []*plan.Column
		for _, key := range p.op.Keys {
			equalities = append(equalities, key.Test)
		}
		p.tests = append(equalities, p.tests...)
	}
}

// probe returns the matches that each task found.
func (p *prober) probe(s side) []pairs {
	if len(p.rows) == 0 {
		return nil
	}
	parents := p.size(p.op.Space.Parent)
	if p.built == elemSide && s.rows.Len()*(len(p.rows)/p.table.Len()) > manyMatches*parents {
		p.counts = p.ints(parents + 1)
	}
	p.refuseHopeless(s)
	p.bounded = p.indexBounds(s.rows.Len())
	return p.probeAll(s)
}

// probeAll is probe once the indexes are ready.
func (p *prober) probeAll(s side) []pairs {
	// A task should be about a morsel of candidates, but there should not be a great many tasks.
	morsel := max(p.morsel()/(len(p.rows)/p.table.Len()), 1)
	morsel = max(morsel, min(p.morsel(), s.rows.Len()/mostProbeTasks))
	tasks := tasksFor(s.rows.Len(), morsel)
	parts := make([]pairs, tasks)
	progress := limit.Begin(p.ctx, "joining", int64(s.rows.Len()))
	p.parallel(tasks, func(w *worker, task int) {
		w.output = pairs{w.output[0][:0], w.output[1][:0]}
		w.batches(s.rows, task*morsel, min((task+1)*morsel, s.rows.Len()), func(c *cursor, _ int) {
			p.probeBatch(c, s)
			progress.Done.Add(int64(c.n))
		})
		parts[task] = pairs{slices.Clone(w.output[0]), slices.Clone(w.output[1])}
	})
	return parts
}

// lookUp returns the iterations whose key is in the index, and the key's number in each.
func (p *prober) lookUp(c *cursor, keys []*plan.Column) (*cursor, []int32) {
	hits, numbers := c.w.ints(c.n), c.w.ints(c.n)
	found := p.table.Find(p.coder.encode(c, keys), hits, numbers)
	return c.pick(hits[:found]), numbers[:found]
}

func (p *prober) probeBatch(c *cursor, s side) {
	c, numbers := p.lookUp(c, s.keys)
	c = c.passing(s.tests)
	if c.n == 0 {
		return
	}
	if c.n < len(numbers) {
		c, numbers = p.lookUp(c, s.keys)
	}
	if len(p.rows) == p.table.Len() {
		// Each key has one row. In so plain a loop the processor waits for many of them at once.
		p.keep(c.w, c.positions(), c.w.listed(numbers).read(p.rows))
		return
	}
	probes, matches := c.w.ints(p.options.Batch), c.w.ints(p.options.Batch)
	n := 0
	candidates := p.narrower(c)
	for i, probe := range c.positions() {
		for _, match := range candidates(i, numbers[i]) {
			probes[n], matches[n] = probe, match
			n++
			if n == len(probes) {
				p.keep(c.w, probes, matches)
				n = 0
			}
		}
	}
	p.keep(c.w, probes[:n], matches[:n])
}

// candidates returns the indexed rows that have the key of the given number.
func (p *prober) candidates(number int32) []int32 { return p.rows[p.starts[number]:p.starts[number+1]] }

// matching returns the pairs of a probing row and a candidate that pass the remaining tests.
func (p *prober) matching(w *worker, probes, matches []int32) *cursor {
	var both pairs
	both[p.built], both[1-p.built] = matches, probes
	return w.paired(w.listed(both[outerSide]), w.listed(both[elemSide])).passing(p.tests)
}

// keep adds the candidates that pass the remaining tests to the worker's output.
func (p *prober) keep(w *worker, probes, matches []int32) {
	defer w.release(w.checkpoint())
	passed := p.matching(w, probes, matches)
	if p.found.Add(int64(passed.n)) > math.MaxInt32 {
		fail(errTooMany)
	}
	for i, c := range passed.sides {
		if i == outerSide && p.counts != nil {
			addCounts(p.counts[1:], c.at)
			continue
		}
		// A task's findings are copied twice more, and append may double them.
		if grown := len(w.output[i]) + c.n; grown > cap(w.output[i]) {
			p.reserve(2 * indexBytes * grown)
		}
		w.output[i] = append(w.output[i], c.at...)
	}
	p.reserve(bytesPerPair * passed.n)
}
