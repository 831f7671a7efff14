package engine

import (
	"context"
	"errors"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
)

// A sum or a count measures something: among the tables whose cells its operand reads, or all of them if
// it reads none, the one with the most distinct rows in its terms. A row of that table in several terms
// of one bag is counted several times. So SUM(qty * price) measures sales, and a price that many sales
// use is no double counting; but SUM(credit) over customers joined to their sales is.
//
// The groups of a subquery can be measured just as the rows of a table can.

// A measure is what a fold may measure: in each term, the row in one of some roles, which all lead to one
// space. A term of a union has only some of the roles, and one of a self-join has several.
type measure struct {
	roles []role
	nth   int // which of those that a term has
}

// units returns the measured iteration in each term of c, or -1.
func (m measure) units(c *cursor) []int32 {
	if len(m.roles) == 1 {
		return c.reach(m.roles[0].links)
	}
	units, seen := c.w.ints(c.n), c.w.ints(c.n)
	for i := range units {
		units[i], seen[i] = -1, 0
	}
	for _, r := range m.roles {
		for i, at := range c.reach(r.links) {
			if at >= 0 && int(seen[i]) == m.nth {
				units[i] = at
			}
			seen[i] += int32(oneIfNotNegative(at))
		}
	}
	return units
}

// measures returns what a fold with some roles may measure.
func measures(fold *plan.Column, roles []role) []measure {
	var paths [][]*plan.Link
	seen := map[*plan.Column][][]*plan.Link{}
	var walk func(col *plan.Column, path []*plan.Link)
	walk = func(col *plan.Column, path []*plan.Link) {
		if slices.ContainsFunc(seen[col], func(other []*plan.Link) bool { return slices.Equal(other, path) }) {
			return
		}
		seen[col] = append(seen[col], path)
		switch {
		case col.Kind == plan.Input || col.Kind == plan.Folded || col.Kind == plan.Recurred || col.Link != nil && col.Link.Kind == plan.First:
			paths = append(paths, path)
		case col.Kind == plan.Fetched:
			walk(col.Args[0], append(slices.Clip(path), col.Link))
		case col.Kind != plan.Global:
			for _, arg := range col.Args {
				walk(arg, path)
			}
		}
	}
	for _, operand := range operandsOf(fold) {
		walk(operand, nil)
	}
	read := slices.DeleteFunc(slices.Clone(roles), func(r role) bool {
		return !slices.ContainsFunc(paths, func(path []*plan.Link) bool {
			return len(path) <= len(r.links) && slices.Equal(path, r.links[:len(path)])
		})
	})
	if len(read) == 0 {
		read = roles
	}
	var all []measure
	for i, r := range read {
		elsewhere := func(other role) bool { return other.space != r.space }
		earlier := slices.DeleteFunc(slices.Clone(read[:i]), elsewhere)
		all = append(all, measure{slices.DeleteFunc(slices.Clone(read), elsewhere), len(earlier)})
	}
	return all
}

// An overcount is a fold that has a measured row in several terms.
type overcount struct {
	foldUse
	measure
	all   []role // of its terms
	extra int    // terms
}

// overcounts finds the folds behind a cell that count a row more than once. It also reports whether it could
// tell for all of them without listing pairs.
func (x executor) overcounts(col *plan.Column, iteration int) (found []overcount, complete bool) {
	ops := opsBySpace(x.plan)
	if !mayOvercount(x.plan, ops, col) {
		return nil, true
	}
	complete = true
	for _, use := range x.foldsOf(col, iteration) {
		o := overcount{foldUse: use, all: measurable(rolesIn(x.plan, ops, use.bag().Owner, use.bag().Elems))}
		// The frames of several rows overlap, so their terms are no bags that lie one after another.
		if !adds(use.col) || len(o.all) < 2 || use.col.Kind == plan.Windowed && use.owners.Len() > 1 {
			continue
		}
		switch err := attempt(func() { x.chooseMeasure(&o) }); {
		case errors.Is(err, errBundled):
			complete = false
		case err != nil:
			fail(err)
		case o.extra > 0:
			found = append(found, o)
		}
	}
	return found, complete
}

// chooseMeasure sets what a fold measures, and how many of its terms repeat one of those.
func (x executor) chooseMeasure(o *overcount) {
	count := x.countUnits
	if x.standsForMany(o.bag().Elems) {
		count = x.countPairedUnits
	}
	most := -1
	for _, m := range measures(o.col, o.all) {
		distinct, extra := count(o.foldUse, m)
		if distinct > most || distinct == most && extra < o.extra {
			most, o.measure, o.extra = distinct, m, extra
		}
		if distinct == o.terms.Len() && !x.standsForMany(o.bag().Elems) {
			return
		}
	}
}

// measurable leaves out the recursions. That many rows share their earlier steps is no double counting.
func measurable(roles []role) []role {
	return slices.DeleteFunc(roles, func(r role) bool { return r.recur != nil })
}

// mayOvercount reports whether col holds a fold whose terms combine rows.
func mayOvercount(p *plan.Plan, ops []plan.Op, col *plan.Column) (may bool) {
	visitColumns(func(col *plan.Column) bool {
		if !may && adds(col) {
			bag := foldUse{col: col}.bag()
			may = len(rolesIn(p, ops, bag.Owner, bag.Elems)) > 1
		}
		return !may
	}, col)
	return may
}

// adds reports whether col is a fold that a repeated term changes.
func adds(col *plan.Column) bool {
	if col.Kind == plan.Windowed {
		return !col.Call.Distinct && (col.Call.Func == nrc.WindowTotal || col.Call.Func == nrc.WindowCount)
	}
	return col.Kind == plan.Folded && slices.Contains([]nrc.FoldKind{nrc.Sum, nrc.Total, nrc.Count}, col.Fold)
}

// eachBag visits the measured iteration of every term that has one, and calls done after each bag.
func (x executor) eachBag(use foldUse, m measure, visit func(term, unit int32), done func()) {
	w := x.hire()
	defer x.dismiss(w)
	bag, end := -1, 0
	if use.col.Kind == plan.Windowed { // one frame
		end = x.size(use.bag().Elems)
	}
	w.batches(use.terms, 0, use.terms.Len(), func(c *cursor, _ int) {
		x.stopIfCancelled()
		units := m.units(c)
		for i, term := range c.positions() {
			if int(term) >= end {
				done()
			}
			for int(term) >= end {
				bag++
				_, end = x.span(use.col.Nest, use.owners.At(bag))
			}
			if units[i] >= 0 {
				visit(term, units[i])
			}
		}
	})
	done()
}

// countUnits returns how many terms have a measured row that no earlier term of their bag has, and how many repeat one.
func (x executor) countUnits(use foldUse, m measure) (distinct, extra int) {
	seen := make([]uint64, x.size(m.roles[0].space)/64+1)
	var used []int32 // words of seen
	x.eachBag(use, m, func(_, unit int32) {
		word, bit := &seen[unit>>6], uint64(1)<<(unit&63)
		if *word == 0 {
			used = append(used, unit>>6)
		}
		if *word&bit == 0 {
			distinct++
		} else {
			extra++
		}
		*word |= bit
	}, func() {
		for _, word := range used {
			seen[word] = 0
		}
		used = used[:0]
	})
	return distinct, extra
}

// measuredTable returns the table that a role stands for. For groups it is the largest among their members.
func (x executor) measuredTable(r role) int {
	if r.group == nil {
		return r.table
	}
	best := -1
	for _, inner := range measurable(rolesIn(x.plan, opsBySpace(x.plan), r.group.Groups, r.group.Members)) {
		if table := x.measuredTable(inner); best < 0 || table >= 0 && x.tables[table].Rows() > x.tables[best].Rows() {
			best = table
		}
	}
	return best
}

// Overcounts returns the tables of which a cell counts some rows more than once.
func (b Bag) Overcounts(ctx context.Context, row, column int) (found []answer.Overcount, err error) {
	x := executor{b.run, ctx}
	err = attempt(func() {
		overcounts, _ := x.overcounts(b.cell(column).Value, b.lo+row)
		for _, o := range overcounts {
			table := x.measuredTable(o.roles[0])
			if table >= 0 && !slices.ContainsFunc(found, func(other answer.Overcount) bool { return other.Table == table }) {
				found = append(found, answer.Overcount{Table: table, Extra: o.extra})
			}
		}
	})
	if errors.Is(err, errTooManyRoles) { // nobody asked, so it is no reason to fail
		return nil, nil
	}
	return found, err
}
