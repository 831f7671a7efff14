package engine

import (
	"context"
	"errors"
	"hash/maphash"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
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

// overcounts finds the folds behind a cell that count a row more than once.
func (x executor) overcounts(col *plan.Column, iteration int) []overcount {
	ops := opsBySpace(x.plan)
	if !mayOvercount(x.plan, ops, col) {
		return nil
	}
	var found []overcount
	for _, use := range x.foldsOf(col, iteration) {
		best := overcount{foldUse: use, all: measurable(rolesIn(x.plan, ops, use.bag().Owner, use.bag().Elems))}
		// The frames of several rows overlap, so their terms are no bags that lie one after another.
		if !adds(use.col) || len(best.all) < 2 || use.col.Kind == plan.Windowed && use.owners.Len() > 1 {
			continue
		}
		most := -1
		for _, m := range measures(use.col, best.all) {
			var distinct, extra int
			if x.standsForMany(use.bag().Elems) {
				var known bool
				distinct, extra, known = x.countBundledUnits(use, m)
				if !known {
					best.extra = 0
					break
				}
			} else {
				distinct, extra = x.countUnits(use, m)
			}
			if distinct > most || distinct == most && extra < best.extra {
				most = distinct
				best.measure = m
				best.extra = extra
			}
			if distinct == use.terms.Len() && !x.standsForMany(use.bag().Elems) {
				break
			}
		}
		if best.extra > 0 {
			found = append(found, best)
		}
	}
	return found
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
		for _, o := range x.overcounts(b.cell(column).Value, b.lo+row) {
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

// Repeats returns the double counting in a cell that is a number, with an entry for each measured table.
func (b Bag) Repeats(ctx context.Context, row, column int) (repeats []answer.Repeat, err error) {
	b, err = b.listed(ctx)
	if err != nil {
		return nil, err
	}
	x := executor{b.run, ctx}
	err = attempt(func() {
		byTable := make([][]overcount, len(x.tables))
		for _, o := range x.overcounts(b.cell(column).Value, b.lo+row) {
			if table := x.measuredTable(o.roles[0]); table >= 0 {
				byTable[table] = append(byTable[table], o)
			}
		}
		for table, folds := range byTable {
			if folds != nil {
				f := fanFinder{counter: x.newCounter(), table: table, cell: Cell{row, column}, numbers: map[uint64]int32{}, seed: maphash.MakeSeed()}
				repeats = append(repeats, f.repeat(folds))
			}
		}
	})
	return repeats, err
}

// A fanFinder gathers the repeated rows of one table, and sorts them into fans.
type fanFinder struct {
	*counter
	table int
	cell  Cell

	seed    maphash.Seed
	numbers map[uint64]int32 // of the fans, by a hash of what tells their terms apart
	times   []int32          // by fan
	folds   []repeatedFold
}

type repeatedFold struct {
	overcount
	units   []pair   // (fan, measured iteration)
	through [][]pair // by role: (fan, iteration)
	later   []int32  // by rank among the terms: the fan of one that repeats a row, or NoScenario
}

// fansKept is how many fans of a repeat are described.
const fansKept = 5

func (f *fanFinder) repeat(folds []overcount) answer.Repeat {
	for _, o := range folds {
		f.gather(o)
	}
	all := f.describe(func(int32) bool { return true })
	whole := f.excess(1, func(int32) int32 { return 0 })
	out := answer.Repeat{Table: f.table, Rows: all.Rows, Through: all.Through, Excess: whole.At(0), FanCount: len(f.times)}
	excesses := f.excess(len(f.times), func(fan int32) int32 { return fan })
	for _, number := range largestOf(excesses, fansKept) {
		fan := f.describe(func(other int32) bool { return other == number })
		fan.Times = int(f.times[number])
		fan.Excess = excesses.At(int(number))
		out.Fans = append(out.Fans, fan)
	}
	return out
}

func (f *fanFinder) gather(o overcount) {
	f.reserve((wordBytes + indexBytes) * o.terms.Len())
	fold := repeatedFold{overcount: o, through: make([][]pair, len(o.all)), later: slices.Repeat([]int32{NoScenario}, o.terms.Len())}
	var bag []pair // (measured iteration, term)
	f.eachBag(o.foldUse, o.measure, func(term, unit int32) { bag = append(bag, pairOf(unit, term)) }, func() {
		sortPairs(bag)
		for from, to := 0, 0; from < len(bag); from = to {
			for to < len(bag) && bag[to].first() == bag[from].first() {
				to++
			}
			if to-from > 1 {
				f.addUnit(&fold, bag[from:to])
			}
		}
		bag = bag[:0]
	})
	f.folds = append(f.folds, fold)
}

// addUnit notes a measured row that is in several terms.
func (f *fanFinder) addUnit(fold *repeatedFold, terms []pair) {
	unit := terms[0].first()
	var apart []pair // (role, iteration)
	hash := maphash.Comparable(f.seed, len(terms))
	for k, r := range fold.all {
		first := f.along(r.links, int(terms[0].second()))
		if !slices.ContainsFunc(terms[1:], func(term pair) bool { return f.along(r.links, int(term.second())) != first }) {
			continue
		}
		for _, term := range terms {
			if at := f.along(r.links, int(term.second())); at >= 0 && (r.space != fold.roles[0].space || at != int(unit)) {
				apart = append(apart, pairOf(int32(k), int32(at)))
				hash += maphash.Comparable(f.seed, pairOf(int32(r.space.ID), int32(at)))
			}
		}
	}
	fan, known := f.numbers[hash]
	if !known {
		f.stopIfCancelled()
		fan = int32(len(f.times))
		f.numbers[hash] = fan
		f.times = append(f.times, int32(len(terms)))
		for _, p := range apart {
			fold.through[p.first()] = append(fold.through[p.first()], pairOf(fan, p.second()))
		}
	}
	fold.units = append(fold.units, pairOf(fan, unit))
	for _, term := range terms[1:] {
		fold.later[fold.terms.Rank(int(term.second()))] = fan
	}
}

// describe returns the rows of some fans together.
func (f *fanFinder) describe(wanted func(fan int32) bool) (out answer.Fan) {
	w := f.hire()
	defer f.dismiss(w)
	count := func(r role, pairs []pair) {
		var iterations []int32
		for _, p := range pairs {
			if wanted(p.first()) {
				iterations = append(iterations, p.second())
			}
		}
		f.addAll(r, label.Collect(iterations).AppendTo(nil), w)
	}
	for _, fold := range f.folds {
		count(fold.roles[0], fold.units)
	}
	out.Rows = label.Sorted(f.take()[f.table].Rows)
	for _, fold := range f.folds {
		for k, r := range fold.all {
			count(r, fold.through[k])
		}
	}
	for table, usage := range f.take() {
		if len(usage.Rows) > 0 {
			out.Through = append(out.Through, label.Part{Table: table, Column: label.WholeRow, Rows: label.Sorted(usage.Rows)})
		}
	}
	return out
}

// excess returns what the cell loses in each of n scenarios, when the repeating terms of each fan are
// dropped in the scenario that is given for it. It is NULL where that cannot be told.
func (f *fanFinder) excess(n int, scenarioOf func(fan int32) int32) *scalar.Vector {
	v := newVariation(f.executor, Scenarios{})
	v.dropped = map[*plan.Column]func(int32) int32{}
	for _, fold := range f.folds {
		v.dropped[fold.col] = func(element int32) int32 {
			if !fold.terms.Has(int(element)) {
				return NoScenario
			}
			if fan := fold.later[fold.terms.Rank(int(element))]; fan != NoScenario {
				return scenarioOf(fan)
			}
			return NoScenario
		}
	}
	v.shareAll()
	zero := scalar.Value{Type: f.Result().Type().Fields[f.cell.Column].Scalar}
	effects := make([]Effects, 1)
	zero.Valid = attempt(func() { v.newNumbers(f.cell.Column, []Cell{f.cell}, []int{0}).effects(effects, nil) }) == nil
	f.stopIfCancelled()
	out := new(scalar.Vector)
	out.Fill(zero, n)
	out.Const = false
	if zero.Valid {
		out.Scatter(effects[0].Losses, effects[0].Scenarios)
	}
	return out
}
