package rewrite

import (
	"slices"
	"strings"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// The engine need not list the pairs of a join if they are only folded, grouped or cut by a limit. It keeps
// one iteration for all the elements of the inner loop that nothing later tells apart (see plan.Bundles).
// So in
//
//	SELECT b.id, COUNT(*) FROM t a JOIN t b ON a.g = b.g GROUP BY b.id
//
// the loop over b must be the outer one.

// mergedLoops returns, by their variables, the loops whose iterations are folded, grouped or cut, and for
// each the terms that tell its elements apart there.
func mergedLoops(e nrc.Expr) map[string][]nrc.Expr {
	m := mergeFinder{bound: map[string]nrc.Expr{}, followed: map[columnID]bool{}, keys: map[string][]nrc.Expr{}}
	terms.Any(e, func(e nrc.Expr) bool {
		if name := terms.Binder(e); name != "" {
			m.bound[name] = nrc.Children(e)[0]
		}
		if group, ok := e.(*nrc.Group); ok {
			m.merge(group.Of, group.Keys)
		} else if distinct, ok := e.(*nrc.Distinct); ok {
			m.merge(distinct.Of, distinct.Type.Elem.Names)
		} else if order, ok := e.(*nrc.Order); ok && order.Limit != nil || is[*nrc.Fold](e) {
			m.merge(nrc.Children(e)[0], nil)
		}
		return false
	})
	return m.keys
}

type mergeFinder struct {
	bound    map[string]nrc.Expr // the value of each let, and the source of each loop
	followed map[columnID]bool   // a let's name, and the fields with which it was followed
	keys     map[string][]nrc.Expr
}

// merge notes that the elements of a bag are merged, if they agree in some fields.
func (m *mergeFinder) merge(bag nrc.Expr, fields []string) {
	if v, ok := bag.(*nrc.Var); ok {
		if use := (columnID{v.Name, strings.Join(fields, ",")}); !m.followed[use] {
			m.followed[use] = true
			m.merge(m.bound[v.Name], fields)
		}
		return
	}
	if column := columnName(bag); column.name == nrc.GroupRows {
		if group, ok := m.bound[column.of].(*nrc.Group); ok {
			m.merge(group.Of, fields)
		}
		return
	}
	if let, ok := bag.(*nrc.Let); ok {
		m.merge(let.Body, fields)
	} else if union, ok := bag.(*nrc.Union); ok {
		m.merge(union.Left, fields)
		m.merge(union.Right, fields)
	}
	var loops []*nrc.For
	for loop, ok := bag.(*nrc.For); ok; loop, ok = bag.(*nrc.For) {
		loops = append(loops, loop)
		bag = pastFilters(loop.Body)
	}
	row := builtRow(bag)
	if row == nil {
		return
	}
	for _, loop := range loops {
		var keys []nrc.Expr
		for i, name := range row.Names {
			if slices.Contains(fields, name) {
				keys = append(keys, termsOf(loop.Var, row.Fields[i])...)
			}
		}
		m.keys[loop.Var] = append(m.keys[loop.Var], keys...)
		m.merge(loop.Source, fieldsRead(loop.Var, keys...))
	}
}

// termsOf returns the largest terms in e that read the variable and no other.
func termsOf(variable string, e nrc.Expr) (found []nrc.Expr) {
	free := terms.Free(e)
	if !slices.Contains(free, variable) {
		return nil
	}
	if len(free) == 1 && !heavy(e) {
		return []nrc.Expr{e}
	}
	for _, child := range nrc.Children(e) {
		found = append(found, termsOf(variable, child)...)
	}
	return found
}

// fieldsRead returns the fields of a variable that some terms read.
func fieldsRead(variable string, readers ...nrc.Expr) (fields []string) {
	for _, e := range readers {
		terms.Any(e, func(e nrc.Expr) bool {
			if column := columnName(e); column.of == variable && !slices.Contains(fields, column.name) {
				fields = append(fields, column.name)
			}
			return false
		})
	}
	return fields
}

func rowsOf(loops []*loop) []float64 {
	rows := make([]float64, len(loops))
	for i, l := range loops {
		rows[i] = l.rows
	}
	return rows
}

const (
	mostPermuted = 5 // the most loops of which every order is tried
	mergingGain  = 4 // by what factor an order must cut the iterations that the engine keeps
	listingLoss  = 2 // by what factor it may cost more if the engine lists all pairs after all
)

// mayMerge reports whether a chain, in the order o, has far more iterations than rows, and they are merged.
func (p *planner) mayMerge(c *chain, o *ordering) bool {
	if p.tiny || len(c.loops) < 2 || len(c.loops) > mostPermuted {
		return false
	}
	_, merged := p.merged[c.loops[0].name]
	return merged && o.cost >= mergingGain*slices.Max(rowsOf(c.loops))
}

// orderToMerge returns an order of a chain's loops in which the engine keeps far fewer iterations than in
// o, or else o.
func (p *planner) orderToMerge(c *chain, o *ordering) *ordering {
	if !p.mayMerge(c, o) {
		return o
	}
	best, least := o, p.keptIterations(c, o)/mergingGain
	var try func(begun *ordering)
	try = func(begun *ordering) {
		if begun.cost > listingLoss*o.cost || begun.crosses > o.crosses {
			return
		}
		if len(begun.loops) == len(c.loops) {
			if kept := p.keptIterations(c, begun); kept < least {
				best, least = begun, kept
			}
		}
		for _, x := range c.extensions(begun) {
			try(begun.with(x))
		}
	}
	try(c.begin(o.sizes[0]))
	return best
}

// keptIterations estimates how many iterations the engine keeps of all loops in an order.
func (p *planner) keptIterations(c *chain, o *ordering) (kept float64) {
	size := o.sizes[0]
	placed := c.placeTests(o)
	for depth, i := range o.loops {
		matches := o.sizes[depth+1] / o.sizes[depth]
		if depth > 0 || o.inside {
			var later []nrc.Expr
			for _, t := range slices.Concat(placed[depth+2:]...) {
				later = append(later, t.expr)
			}
			for _, next := range o.loops[depth+1:] {
				later = append(later, c.loops[next].source)
			}
			matches = min(matches, p.classes(c.loops[i], i, placed[depth+1], later))
		}
		size *= matches
		kept += size + c.loops[i].rows
	}
	return kept
}

// classes estimates how many kinds of element of loop i are told apart among the matches of one outer
// iteration. Its own tests find the matches, and later are the tests and sources of the loops that follow.
func (p *planner) classes(l *loop, i int, own []*test, later []nrc.Expr) float64 {
	told := slices.Clone(p.merged[l.name])
	for _, e := range later {
		told = append(told, termsOf(l.name, e)...)
	}
	var counted []nrc.Expr
	var compared []string
	for _, t := range own {
		if t.isKey(i) {
			counted = append(counted, termsOf(l.name, t.expr)...)
		} else if !t.reads.only(i) && !t.hasKeys(i) {
			compared = append(compared, fieldsRead(l.name, t.expr)...)
		}
	}
	// The elements are sorted by the first column that is compared. Any other tells them apart.
	for _, field := range compared {
		if field != compared[0] {
			told = append(told, l.at.Path(l.name, field))
		}
	}
	var values []float64
	for _, term := range told {
		if !slices.ContainsFunc(counted, func(other nrc.Expr) bool { return terms.Equal(term, other) }) {
			counted = append(counted, term)
			values = append(values, p.describe(term).values())
		}
	}
	return product(values)
}

// richestFirst moves, among the inequalities in the guard of loop i, that on the column with the most values
// to the front. The engine sorts the elements by the first, and divides them into classes by any other.
func (p *planner) richestFirst(l *loop, i int, guard []*test) {
	isInequality := func(t *test) bool { return t.ordered != nil && t.narrows(i) }
	first := slices.IndexFunc(guard, isInequality)
	for k, t := range guard {
		if k > first && isInequality(t) && p.richest(l, t) > mergingGain*p.richest(l, guard[first]) {
			copy(guard[first+1:], guard[first:k])
			guard[first] = t
		}
	}
}

// richest estimates the most values among the columns of a loop that a test reads.
func (p *planner) richest(l *loop, t *test) (values float64) {
	for _, field := range fieldsRead(l.name, t.expr) {
		values = max(values, p.describe(l.at.Path(l.name, field)).values())
	}
	return values
}
