package engine

import (
	"context"
	"errors"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
)

// The terms of a fold are the elements of its bag whose operand is not NULL. Each is a combination of
// input rows, or of groups of them, which are found by following links from the element.

// A foldUse is a fold in the iterations from which a cell takes its value.
type foldUse struct {
	col    *plan.Column
	owners label.Rows
	terms  label.Rows
}

// bag returns the nest of which the terms are elements.
func (u foldUse) bag() *plan.Nest {
	if u.col.Kind == plan.Windowed {
		return u.col.Call.Frame.Window.Input
	}
	return u.col.Nest
}

// operandsOf returns the columns from which a column takes its value. Those of a window's call are in the
// elements of its frame.
func operandsOf(col *plan.Column) []*plan.Column {
	if col.Kind == plan.Windowed {
		return col.Call.Args
	}
	return col.Args
}

// termsOfFrames returns the elements from which a window's call takes its value at some others.
func (x executor) termsOfFrames(call *plan.WindowCall, rows label.Rows) label.Rows {
	if call.Func == nrc.WindowShift || call.Func == nrc.WindowNth {
		return x.within(call.Copied, rows)
	}
	if len(call.Args) == 0 {
		return x.within(call.Frame, rows)
	}
	return x.notNull(call.Args[0], x.within(call.Frame, rows))
}

// foldsOf returns the folds from which a column takes its value in one iteration, the outer before the
// inner. A fold that is only tested is not among them.
func (x executor) foldsOf(col *plan.Column, iteration int) []foldUse {
	var uses []foldUse
	wanted := map[*plan.Column]label.Rows{}
	holds := foldFinder{}
	want := func(col *plan.Column, rows func() label.Rows) {
		if holds.in(col) {
			wanted[col] = wanted[col].Union(rows())
		}
	}
	want(col, func() label.Rows { return label.Range(iteration, iteration+1) })
	for len(wanted) > 0 {
		// Operands have lower IDs, so taking the highest first visits each column once.
		var col *plan.Column
		for other := range wanted {
			if col == nil || other.ID > col.ID {
				col = other
			}
		}
		rows := wanted[col]
		delete(wanted, col)
		switch {
		case rows.Len() == 0:
		case col.Kind == plan.Folded:
			use := foldUse{col, rows, x.termsOf(col, rows, uses)}
			uses = append(uses, use)
			want(col.Args[0], func() label.Rows { return use.terms })
		case col.Kind == plan.Windowed:
			use := foldUse{col, rows, x.termsOfFrames(col.Call, rows)}
			uses = append(uses, use)
			for _, arg := range col.Call.Args {
				want(arg, func() label.Rows { return use.terms })
			}
		case col.Kind == plan.Fetched:
			want(col.Args[0], func() label.Rows { return x.image(col.Link, rows) })
		case col.Kind == plan.Global:
			want(col.Args[0], func() label.Rows { return label.Range(0, 1) })
		case col.Kind == plan.IfElse:
			yes, no := x.split(col.Args[0], rows)
			want(col.Args[1], func() label.Rows { return yes })
			want(col.Args[2], func() label.Rows { return no })
		case col.Kind == plan.Only:
			want(col.Args[1], func() label.Rows { return rows })
		default:
			for _, arg := range col.Args {
				want(arg, func() label.Rows { return rows })
			}
		}
	}
	return uses
}

// A foldFinder remembers which columns hold a fold.
type foldFinder map[*plan.Column]bool

func (f foldFinder) in(col *plan.Column) bool {
	holds, known := f[col]
	if !known {
		holds = col.Kind == plan.Folded || col.Kind == plan.Windowed || slices.ContainsFunc(col.Args, f.in)
		f[col] = holds
	}
	return holds
}

// Aggregated reports whether a column of b is computed from a fold or from whether a bag is empty, and
// so may change in a row that stays.
func (b Bag) Aggregated(column int) bool {
	found := false
	visitColumns(func(col *plan.Column) bool {
		found = found || col.Kind == plan.Folded || col.Kind == plan.Windowed || col.Kind == plan.Linked && col.Link.Kind == plan.First ||
			col.Kind == plan.Recurred && b.run.aggregates().Varies(col)
		return !found
	}, b.cell(column).Value)
	return found
}

// visitColumns visits columns and, where visit says so, their operands. It visits each once, and no nil one.
func visitColumns(visit func(*plan.Column) (goOn bool), columns ...*plan.Column) {
	seen := map[*plan.Column]bool{nil: true}
	var walk func(col *plan.Column)
	walk = func(col *plan.Column) {
		if seen[col] {
			return
		}
		seen[col] = true
		if visit(col) {
			for _, arg := range operandsOf(col) {
				walk(arg)
			}
		}
	}
	for _, col := range columns {
		walk(col)
	}
}

// termsOf returns the terms of a fold in some bags. Known may have a fold with the same.
func (x executor) termsOf(col *plan.Column, owners label.Rows, known []foldUse) label.Rows {
	body := col.Args[0]
	for _, use := range known {
		if use.col.Nest == col.Nest && use.col.Args[0] == body && use.owners.Equal(owners) {
			return use.terms
		}
	}
	return x.notNull(body, x.descendants(col.Nest, owners))
}

// notNull returns the iterations in which a column is not NULL.
func (x executor) notNull(body *plan.Column, elems label.Rows) label.Rows {
	if x.neverNull(body) {
		return elems
	}
	nulls := make([][]int32, tasksFor(elems.Len(), x.morsel()))
	x.batches(elems, func(c *cursor, task, at int) {
		for i, null := range c.eval(body).Nulls {
			if null {
				nulls[task] = append(nulls[task], int32(elems.At(at+i)))
			}
		}
	})
	return elems.Minus(label.Sorted(slices.Concat(nulls...)))
}

// neverNull reports whether it is plain without computing a column that it has no NULL.
func (r *Run) neverNull(col *plan.Column) bool {
	switch {
	case col.Kind == plan.Constant:
		return col.Value.Valid
	case col.Kind == plan.Input:
		return r.stored(col) != nil && !r.stored(col).HasNulls()
	case col.Kind == plan.Fetched, col.Kind == plan.Call && slices.Contains([]string{"+", "-", "*", plan.WidenName}, col.Name):
		return !slices.ContainsFunc(col.Args, func(arg *plan.Column) bool { return !r.neverNull(arg) })
	}
	return false
}

// A role is one way in which an input row, or a group of rows, takes part in the iterations of a space.
type role struct {
	links []*plan.Link // from that space
	space *plan.Space  // where they lead
	table int          // of a Scan
	group *plan.Group  // nil for a Scan
	// Recur is set if space is the result of a recursion. The roles in its last step are listed too, as they
	// can be measured, but they are not counted apart.
	recur   *plan.Recur
	inRecur bool
}

// A chain of subqueries that each join the last to itself doubles the roles at every step.
const maxRoles = 4096

var errTooManyRoles = errors.New("the cell cannot be explained, as its subqueries reach their tables in more than 4,096 ways; -p lineage gives the rows behind it")

// rolesIn returns the roles in the elements of bags that owner owns. Ops is as opsBySpace gives it.
func rolesIn(p *plan.Plan, ops []plan.Op, owner, elems *plan.Space) []role {
	var roles []role
	var walk func(owner, s *plan.Space, links []*plan.Link)
	walk = func(owner, s *plan.Space, links []*plan.Link) {
		if len(roles) > maxRoles {
			fail(errTooManyRoles)
		}
		expanded := false // the members of the group are the iterations
		for ; s != owner && s.Parent != nil; s = s.Parent {
			group, isGroup := ops[s.ID].(*plan.Group)
			if scan, ok := ops[s.ID].(*plan.Scan); ok {
				roles = append(roles, role{links: links, space: s, table: scan.Table})
			} else if isGroup && s == group.Groups && !expanded {
				roles = append(roles, role{links: links, space: s, group: group})
			}
			if op := recursionInto(p, s); op != nil {
				roles = append(roles, role{links: links, space: s, recur: op})
			}
			expanded = isGroup && s == group.Members
			for _, source := range s.Sources {
				if source != nil && !slices.Contains(links, source) {
					walk(ownerOfSource(p, ops, s), source.To, append(slices.Clip(links), source))
				}
			}
			links = append(slices.Clip(links), s.Up)
		}
	}
	walk(owner, elems, nil)
	for i, r := range roles {
		roles[i].inRecur = slices.ContainsFunc(r.links, func(l *plan.Link) bool { return l.Kind == plan.Source && recursionInto(p, l.From) != nil })
	}
	return roles
}

// ownerOfSource returns the owner of the bags from whose elements the iterations of s are made.
func ownerOfSource(p *plan.Plan, ops []plan.Op, s *plan.Space) *plan.Space {
	if join, ok := ops[s.ID].(*plan.Join); ok {
		return ownerOfElements(p, join)
	}
	if group, ok := ops[s.ID].(*plan.Group); ok {
		return group.Input.Owner
	}
	return s.Parent
}

// reach returns where a role's links lead from each iteration of c, or -1.
func (c *cursor) reach(links []*plan.Link) []int32 {
	far := c
	var places []int32 // in c, of the iterations of far; nil for all
	for _, link := range links {
		if far.n == 0 {
			break
		}
		if link.From.Sources[1] == nil || link.Kind == plan.Up {
			far = far.follow(link)
			continue
		}
		if places == nil {
			places = c.w.ranged(0, c.n).positions()
		}
		far, places = far.leadingOn(&plan.Column{Kind: plan.Fetched, Link: link}, places)
	}
	if far.n == c.n {
		return far.positions()
	}
	reached := c.w.ints(c.n)
	for i := range reached {
		reached[i] = -1
	}
	for i := range far.n {
		reached[places[i]] = far.at[i]
	}
	return reached
}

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
