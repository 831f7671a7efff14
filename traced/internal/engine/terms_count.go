package engine

import (
	"maps"
	"math"
	"slices"

	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// A counter counts how many terms use each input row. A term that is a group counts as its members.
type counter struct {
	executor
	ops    []plan.Op
	counts []rowCounts // by table

	// The terms that are yet to be counted as the rows behind them, by group and by row of the recursion.
	grouped  map[*plan.Group][]int64
	recursed map[*plan.Recur][]int64
}

// rowCounts are the counts of the rows of one table.
type rowCounts struct {
	small  []int32       // by row, up to math.MaxInt32
	beyond map[int]int64 // what a few rows have on top of that
	lo, hi int           // the rows outside which nothing has been counted
}

func (c *rowCounts) add(row int, times int64) {
	sum := int64(c.small[row]) + times
	if sum > math.MaxInt32 {
		c.beyond[row] += sum - math.MaxInt32
		sum = math.MaxInt32
	}
	c.small[row] = int32(sum)
	c.lo, c.hi = min(c.lo, row), max(c.hi, row+1)
}

func (x executor) newCounter() *counter {
	return &counter{
		executor: x, ops: opsBySpace(x.plan), counts: make([]rowCounts, len(x.tables)),
		grouped: map[*plan.Group][]int64{}, recursed: map[*plan.Recur][]int64{},
	}
}

func once(int) tally { return 1 }

// add counts some terms, those at each rank as often as weight says. A row that has two roles in a term counts once.
func (t *counter) add(roles []role, terms *termRanges, weight func(rank int) tally) {
	var sides [2][]role
	for _, r := range roles {
		if side, links := terms.sideOf(r); !r.inRecur {
			r.links = links
			sides[side] = append(sides[side], r)
		}
	}
	inMembers := t.addMembers(sides, terms, weight)
	t.eachRole(sides[outerSide], terms, outerSide, func(r role, first int, reached []int32) {
		if terms.path == nil {
			t.addAll(r, reached, first, weight)
			return
		}
		alike := inMembers[r.space]
		t.addAll(r, reached, first, func(rank int) tally {
			from, _ := slices.BinarySearch(alike, pairOf(reached[rank-first], terms.lo[rank]))
			to, _ := slices.BinarySearch(alike, pairOf(reached[rank-first], terms.hi[rank]))
			return weight(rank) * (terms.termsAt(rank) - tally(to-from))
		})
	})
}

// addMembers counts the roles on the side of the elements. For each space that has a role on the outer side
// too, it returns the sorted pairs of an iteration and the place of a member that has it.
func (t *counter) addMembers(roles [2][]role, terms *termRanges, weight func(rank int) tally) map[*plan.Space][]pair {
	if roles[elemSide] == nil {
		return nil
	}
	inMembers := map[*plan.Space][]pair{}
	times := overPartners(t.executor, terms, elemSide, weight)
	t.eachRole(roles[elemSide], terms, elemSide, func(r role, first int, reached []int32) {
		t.addAll(r, reached, first, func(place int) tally { return times[place] })
		if !slices.ContainsFunc(roles[outerSide], func(outer role) bool { return outer.space == r.space }) {
			return
		}
		t.reserve(wordBytes * len(reached))
		for i, at := range reached {
			if at >= 0 && times[first+i] > 0 {
				inMembers[r.space] = append(inMembers[r.space], pairOf(at, int32(first+i)))
			}
		}
	})
	for _, pairs := range inMembers {
		sortPairs(pairs)
	}
	return inMembers
}

// eachRole visits where roles lead from the items on one side, a batch at a time. It gives -1 where one leads
// nowhere, or to the same as an earlier one.
func (t *counter) eachRole(roles []role, terms *termRanges, side int, visit func(r role, first int, reached []int32)) {
	reached := make([][]int32, len(roles))
	t.eachBatch(terms, side, func(c *cursor, first int) {
		for k, r := range roles {
			reached[k] = append(c.w.ints(c.n)[:0], c.reach(r.links)...)
			for j, earlier := range roles[:k] {
				for i := 0; i < c.n && earlier.space == r.space; i++ {
					if reached[k][i] == reached[j][i] {
						reached[k][i] = -1
					}
				}
			}
			visit(r, first, reached[k])
		}
	})
}

// addAll counts some iterations of a role's space, which may repeat or be -1. They are those of the items from
// first on, and times says how often each item counts.
func (t *counter) addAll(r role, iterations []int32, first int, times func(item int) tally) {
	var pending []int64
	switch {
	case r.recur != nil:
		pending = countsOf(t, t.recursed, r.recur, t.size(r.recur.Rows))
	case r.group != nil:
		pending = countsOf(t, t.grouped, r.group, t.size(r.space))
	default:
		t.addRows(r, iterations, first, times)
		return
	}
	for i, at := range iterations {
		if at >= 0 {
			pending[at] += int64(times(first + i))
		}
	}
}

// countsOf returns the n counts that all has for a key, which it makes if need be.
func countsOf[K comparable](t *counter, all map[K][]int64, key K, n int) []int64 {
	if all[key] == nil {
		all[key] = t.newCounts(n)
	}
	return all[key]
}

func (x executor) newCounts(n int) []int64 {
	x.reserve(wordBytes * n)
	return bulk.Make[int64](n)
}

func (t *counter) countsOfTable(table int) *rowCounts {
	if rows := t.tables[table].Rows(); t.counts[table].small == nil {
		t.counts[table] = rowCounts{small: t.ints(rows), beyond: map[int]int64{}, lo: rows}
	}
	return &t.counts[table]
}

func (t *counter) addRows(r role, iterations []int32, first int, times func(item int) tally) {
	counts, scan := t.countsOfTable(r.table), t.extent(r.space)
	for i, at := range iterations {
		if at >= 0 {
			counts.add(scan.row(int(at)), int64(times(first+i)))
		}
	}
}

// countGroups counts the groups as their members. Those may be groups too, which were made earlier.
func (t *counter) countGroups() {
	for len(t.grouped) > 0 {
		op := slices.MaxFunc(slices.Collect(maps.Keys(t.grouped)), func(a, b *plan.Group) int { return a.Groups.ID - b.Groups.ID })
		times := t.grouped[op]
		delete(t.grouped, op)
		members := t.descendants(membersOf(op), nonzero(times))
		groupOf := t.extent(op.Members)
		t.add(rolesIn(t.plan, t.ops, op.Groups, op.Members), t.pairsIn(op.Members, members), func(rank int) tally {
			return tally(times[groupOf.up(members.At(rank))])
		})
	}
}

// nonzero returns the places of the numbers that are not 0.
func nonzero[T int64 | tally](numbers []T) label.Rows {
	var places []int32
	for place, n := range numbers {
		if n != 0 {
			places = append(places, int32(place))
		}
	}
	return label.Sorted(places)
}

func membersOf(op *plan.Group) *plan.Nest {
	return &plan.Nest{Owner: op.Groups, Elems: op.Members, Path: []*plan.Space{op.Members}}
}

// take returns the counts by table, and starts afresh.
func (t *counter) take() []Usage {
	t.countGroups()
	t.countRecursed()
	usages := make([]Usage, len(t.counts))
	for table := range t.counts {
		usages[table] = t.drain(&t.counts[table])
	}
	return usages
}

func (x executor) drain(c *rowCounts) (u Usage) {
	counts, n := c.small[min(c.lo, c.hi):c.hi], 0
	for _, count := range counts {
		n += oneIfNotNegative(count - 1)
	}
	if n > 0 {
		u = Usage{x.ints(n)[:0], x.newCounts(n)[:0]}
	}
	for i, count := range counts {
		if count > 0 {
			u.Rows, u.Times = append(u.Rows, int32(c.lo+i)), append(u.Times, int64(count))
			counts[i] = 0
		}
	}
	for row, more := range c.beyond {
		u.Times[label.Sorted(u.Rows).Rank(row)] += more
	}
	clear(c.beyond)
	c.lo, c.hi = len(c.small), 0
	return u
}
