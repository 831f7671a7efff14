package engine

import (
	"cmp"
	"iter"
	"slices"
	"sort"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
)

// A rankRange is the ranks from one up to but not including another, counted from 0.
type rankRange struct{ from, to int }

// A ranking is the sort keys of one bag, as things are and as the scenarios change them. An element's
// number within the bag is its place.
type ranking struct {
	*variation
	keys      []plan.SortKey
	tiesFixed bool                // ties fall by position in every scenario
	position  func(place int) int // in the order that the elements had before sorting

	bag     label.Rows
	before  []*scalar.Vector // whether an element is present, and then its keys, by place
	changes []pair           // (scenario, place), sorted
	after   []*scalar.Vector // the same columns, by change
	members int              // how many elements are present as things are
	sorted  []int32          // their places, in order; nil if they come first and in order
}

// load computes the columns that say whether an element is present and what its keys are. Touched is
// as touched gives it for the bag.
func (r *ranking) load(bag label.Rows, columns []*plan.Column, touched []pair) {
	swapAll(touched)
	slices.Sort(touched)
	r.bag = bag
	r.changes = slices.Compact(touched)
	for _, col := range columns {
		r.before = append(r.before, r.materialize(col, bag))
		r.after = append(r.after, r.inChanges(col))
	}
	for place := range bag.Len() {
		r.members += int(r.before[0].Ints[place])
	}
}

// inChanges computes a column in each change.
func (r *ranking) inChanges(col *plan.Column) *scalar.Vector {
	return r.valuesAt(col, len(r.changes), func(i int) (element, scenario int32) {
		return int32(r.bag.At(int(r.changes[i].second()))), r.changes[i].first()
	})
}

func (r *ranking) sortMembers() {
	r.sorted = slices.DeleteFunc(label.Range(0, r.bag.Len()).AppendTo(nil), func(place int32) bool { return !r.was(int(place)).present() })
	slices.SortFunc(r.sorted, func(a, b int32) int { return r.compare(r.was(int(a)), r.was(int(b))) })
}

// scenarios yields the stretch of changes that each scenario has.
func (r *ranking) scenarios() iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		for from, to := 0, 0; from < len(r.changes); from = to {
			for to < len(r.changes) && r.changes[to].first() == r.changes[from].first() {
				to++
			}
			if !yield(from, to) {
				return
			}
		}
	}
}

// An entry is an element's keys in some vectors.
type entry struct {
	vectors   []*scalar.Vector
	at, place int
}

func (e entry) present() bool { return e.vectors[0].Ints[e.at] != 0 }

func (r *ranking) was(place int) entry { return entry{r.before, place, place} }
func (r *ranking) is(change int) entry {
	return entry{r.after, change, int(r.changes[change].second())}
}

// member returns the element that has a rank as things are.
func (r *ranking) member(rank int) entry {
	if r.sorted != nil {
		return r.was(int(r.sorted[rank]))
	}
	return r.was(rank)
}

// rank returns the ranks of e and all that tie with it, after the changes from one up to another.
func (r *ranking) rank(e entry, from, to int) rankRange {
	return r.moved(r.rankAmongMembers(e), e, from, to)
}

// moved is rank for a caller that knows where e stands among the members as things are.
func (r *ranking) moved(rank rankRange, e entry, from, to int) rankRange {
	count := func(other entry, by int) {
		if !other.present() {
			return
		}
		order := r.compare(other, e)
		if order < 0 {
			rank.from += by
		}
		if order <= 0 {
			rank.to += by
		}
	}
	for change := from; change < to; change++ {
		count(r.was(r.is(change).place), -1)
		count(r.is(change), 1)
	}
	return rank
}

func (r *ranking) rankAmongMembers(e entry) rankRange {
	return rankRange{
		sort.Search(r.members, func(rank int) bool { return r.compare(r.member(rank), e) >= 0 }),
		sort.Search(r.members, func(rank int) bool { return r.compare(r.member(rank), e) > 0 }),
	}
}

func (r *ranking) compare(a, b entry) int {
	for k, key := range r.keys {
		x, y := a.vectors[k+1].At(a.at), b.vectors[k+1].At(b.at)
		order := scalar.Compare(x, y)
		if x.Valid && y.Valid && key.Descending || x.Valid != y.Valid && key.NullsFirst {
			order = -order
		}
		if order != 0 {
			return order
		}
	}
	if !r.tiesFixed {
		return 0
	}
	return cmp.Compare(r.position(a.place), r.position(b.place))
}
