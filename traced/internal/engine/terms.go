package engine

import (
	"errors"
	"slices"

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
			want(col.Args[0], func() label.Rows { return x.fetchedFrom(col, rows) })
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

// fetchedFrom returns the iterations from which a column takes its values in some others. The elements of a
// bundle in which it is NULL are in no term.
func (x executor) fetchedFrom(col *plan.Column, rows label.Rows) label.Rows {
	if x.bundlesOf(col.Link) != nil {
		return x.notNull(col.Args[0], x.image(col.Link, rows))
	}
	return x.image(col.Link, rows)
}

// explainedFolds is foldsOf for a reader that counts terms. It cannot where each pair of a bundle has a bag of its own.
func (x executor) explainedFolds(col *plan.Column, iteration int) []foldUse {
	uses := x.foldsOf(col, iteration)
	if slices.ContainsFunc(uses, func(use foldUse) bool { return x.standsForMany(use.bag().Owner) }) {
		fail(errBundled)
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

// termsOf returns the elements of some bags that are terms of a fold, or stand for some. Known may have a fold
// with the same.
func (x executor) termsOf(col *plan.Column, owners label.Rows, known []foldUse) label.Rows {
	body := col.Args[0]
	for _, use := range known {
		if use.col.Nest == col.Nest && use.col.Args[0] == body && use.owners.Equal(owners) {
			return use.terms
		}
	}
	elems := x.descendants(col.Nest, owners)
	if _, overBundles := x.weighted(col); overBundles {
		return x.filter(elems, []*plan.Column{call(">", x.plan.Bundles().Folds[col].Terms, constant(scalar.NewInt(0)))})
	}
	return x.notNull(body, elems)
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
	case passesNull(col):
		return !slices.ContainsFunc(col.Args, func(arg *plan.Column) bool { return !r.neverNull(arg) })
	}
	return false
}

// passesNull reports whether a column is plainly NULL just where one of its operands is.
func passesNull(col *plan.Column) bool {
	return col.Kind == plan.Fetched || col.Kind == plan.Call && slices.Contains([]string{"+", "-", "*", plan.WidenName}, col.Name)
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
