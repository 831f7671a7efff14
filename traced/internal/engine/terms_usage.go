package engine

import (
	"context"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
)

// Usage is the rows of one table that some terms use.
type Usage struct {
	Rows  []int32 // increasing
	Times []int32 // how many terms use each
}

// most returns the rows of both, each with the larger of its counts.
func (u Usage) most(other Usage) Usage {
	switch {
	case len(u.Rows) == 0:
		return other
	case len(other.Rows) == 0:
		return u
	}
	out := Usage{Rows: label.Sorted(u.Rows).Union(label.Sorted(other.Rows)).AppendTo(nil)}
	out.Times = make([]int32, len(out.Rows))
	for _, side := range []Usage{u, other} {
		at := 0
		for i, row := range side.Rows {
			for out.Rows[at] != row {
				at++
			}
			out.Times[at] = max(out.Times[at], side.Times[i])
		}
	}
	return out
}

// A counter counts how many terms use each input row. A term that is a group counts as its members.
type counter struct {
	executor
	ops      []plan.Op
	roles    map[*plan.Space][]role  // of the members of groups
	counts   [][]int32               // by table and row
	recursed map[*plan.Recur][]int32 // by row: the terms that are yet to be counted
	bounds   [][2]int                // by table: the rows from one up to another, outside which nothing has been counted
}

func (x executor) newCounter() *counter {
	return &counter{x, opsBySpace(x.plan), map[*plan.Space][]role{}, make([][]int32, len(x.tables)), nil, make([][2]int, len(x.tables))}
}

func (t *counter) add(roles []role, terms label.Rows) {
	w := t.hire()
	defer t.dismiss(w)
	w.batches(terms, 0, terms.Len(), func(c *cursor, _ int) { t.addBatch(roles, c) })
}

func (t *counter) addBatch(roles []role, c *cursor) {
	t.stopIfCancelled()
	reached := make([][]int32, len(roles))
	for k, r := range roles {
		if r.inRecur {
			continue
		}
		reached[k] = c.reach(r.links)
		var alike [][]int32 // a row that has two roles in a term counts once
		for j, earlier := range roles[:k] {
			if earlier.space == r.space && !earlier.inRecur {
				alike = append(alike, reached[j])
			}
		}
		own := c.w.ints(c.n)[:0]
		for i, at := range reached[k] {
			if at >= 0 && (alike == nil || !slices.ContainsFunc(alike, func(other []int32) bool { return other[i] == at })) {
				own = append(own, at)
			}
		}
		t.addAll(r, own, c.w)
	}
}

// addAll counts some iterations of a role's space, which may repeat.
func (t *counter) addAll(r role, iterations []int32, w *worker) {
	if r.recur != nil {
		t.addRecursed(r.recur, iterations)
		return
	}
	if r.group != nil {
		t.addGroups(r.group, iterations, w)
		return
	}
	if t.counts[r.table] == nil {
		t.counts[r.table] = t.ints(t.tables[r.table].Rows())
	}
	counts, scan := t.counts[r.table], t.extent(r.space)
	lo, hi := t.bounds[r.table][0], t.bounds[r.table][1]
	if lo >= hi {
		lo, hi = len(counts), 0
	}
	for _, at := range iterations {
		row := scan.row(int(at))
		counts[row]++
		lo, hi = min(lo, row), max(hi, row+1)
	}
	t.bounds[r.table] = [2]int{min(lo, hi), hi}
}

func (t *counter) addGroups(op *plan.Group, groups []int32, w *worker) {
	if t.roles[op.Members] == nil {
		t.roles[op.Members] = rolesIn(t.plan, t.ops, op.Groups, op.Members)
	}
	members := w.ints(t.options.Batch)[:0]
	flush := func() {
		before := w.checkpoint()
		if len(members) > 0 {
			t.addBatch(t.roles[op.Members], w.listed(members))
		}
		w.release(before)
		members = members[:0]
	}
	for _, g := range groups {
		lo, hi := t.span(membersOf(op), int(g))
		for member := lo; member < hi; member++ {
			members = append(members, int32(member))
			if len(members) == t.options.Batch {
				flush()
			}
		}
	}
	flush()
}

func membersOf(op *plan.Group) *plan.Nest {
	return &plan.Nest{Owner: op.Groups, Elems: op.Members, Path: []*plan.Space{op.Members}}
}

// take returns the counts by table, and starts afresh.
func (t *counter) take() []Usage {
	t.countRecursed()
	usages := make([]Usage, len(t.counts))
	for table, counts := range t.counts {
		first := t.bounds[table][0]
		counts = counts[first:t.bounds[table][1]]
		t.bounds[table] = [2]int{}
		n := 0
		for _, count := range counts {
			n += oneIfNotNegative(count - 1)
		}
		if n == 0 {
			continue
		}
		u := Usage{t.ints(n)[:0], t.ints(n)[:0]}
		for row, count := range counts {
			if count > 0 {
				u.Rows = append(u.Rows, int32(first+row))
				u.Times = append(u.Times, count)
				counts[row] = 0
			}
		}
		usages[table] = u
	}
	return usages
}

// Usages returns, by table, the input rows in the terms of some cells of a row, and those that the row
// itself is made of. Where several folds use a row, its count is the largest.
func (b Bag) Usages(ctx context.Context, row int, columns []int) (usages []Usage, err error) {
	b, err = b.listed(ctx)
	if err != nil {
		return nil, err
	}
	x := executor{b.run, ctx}
	err = attempt(func() {
		t := x.newCounter()
		var uses []foldUse
		for _, column := range columns {
			if value := b.cell(column).Value; value != nil {
				uses = append(uses, x.foldsOf(value, b.lo+row)...)
			}
		}
		roles := rolesIn(x.plan, t.ops, x.plan.Root, b.rowSpace())
		if len(uses) > 0 { // they say which members of a group count
			roles = slices.DeleteFunc(roles, func(r role) bool { return r.group != nil })
		}
		t.add(roles, label.Range(b.lo+row, b.lo+row+1))
		usages = t.take()
		for i, use := range uses {
			n := use.bag()
			if slices.ContainsFunc(uses[:i], func(other foldUse) bool { return other.bag() == n && other.terms.Equal(use.terms) }) {
				continue
			}
			t.add(rolesIn(x.plan, t.ops, n.Owner, n.Elems), use.terms)
			for table, usage := range t.take() {
				usages[table] = usages[table].most(usage)
			}
		}
	})
	return usages, err
}

// Leading returns input rows in the terms of a cell, those of its largest terms first. It is a guess at
// which have the largest effects, and gives at most n.
func (b Bag) Leading(ctx context.Context, row, column, n int) (rows []label.Label, err error) {
	b, err = b.listed(ctx)
	if err != nil {
		return nil, err
	}
	x := executor{b.run, ctx}
	err = attempt(func() {
		ops := opsBySpace(x.plan)
		for _, use := range slices.Backward(x.foldsOf(b.cell(column).Value, b.lo+row)) {
			operands := operandsOf(use.col)
			if len(operands) == 0 || !operands[0].Type.Kind.Numeric() {
				continue
			}
			values := x.materialize(operands[0], use.terms)
			roles := rolesIn(x.plan, ops, use.bag().Owner, use.bag().Elems)
			for _, rank := range largestOf(values, n) {
				for _, r := range roles {
					if at := x.along(r.links, use.terms.At(int(rank))); at >= 0 && r.group == nil && r.recur == nil && len(rows) < n {
						rows = append(rows, label.Label{Table: r.table, Row: x.extent(r.space).row(at), Column: label.WholeRow})
					}
				}
			}
		}
	})
	return rows, err
}

// along returns where some links lead from an iteration, or -1.
func (r *Run) along(links []*plan.Link, i int) int {
	for _, link := range links {
		if i >= 0 {
			i = r.target(link, i)
		}
	}
	return i
}

// Reads returns the input columns that a cell's value is computed from, in the order in which they are
// written. Those that it only tests come last.
func (b Bag) Reads(column int) (inputs []label.Label) {
	var tests []*plan.Column
	var visit func(col *plan.Column) bool
	seen := map[*plan.Column]bool{}
	visit = func(col *plan.Column) bool {
		if seen[col] {
			return false
		}
		seen[col] = true
		if col.Kind == plan.Input {
			inputs = append(inputs, label.Label{Table: col.Table, Column: col.Index})
		}
		if col.Kind == plan.Recurred {
			visitColumns(visit, col.Recur.Fields[fieldOf(col)].Derived)
		}
		if col.Kind == plan.IfElse {
			tests = append(tests, col.Args[0])
			visitColumns(visit, col.Args[1:]...)
			return false
		}
		return true
	}
	visitColumns(visit, b.cell(column).Value)
	for i := 0; i < len(tests); i++ {
		visitColumns(visit, tests[i])
	}
	return inputs
}

// largestOf returns the positions of the n numbers of the largest size.
func largestOf(numbers *scalar.Vector, n int) []int32 {
	return answer.Largest(numbers.Len(), n, func(i, j int32) int { return answer.CompareSizes(numbers, int(i), int(j)) })
}
