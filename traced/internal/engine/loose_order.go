package engine

import (
	"cmp"
	"math"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
)

// A looseLimit is an Order that keeps other elements in other scenarios. Its space has all the
// elements: first, in sorted order, those that the real trace has. Which of them are kept
// is a stored column, as a fold is. All columns here are in that space.
type looseLimit struct {
	space         *plan.Space
	member        *plan.Column
	keys          []plan.SortKey
	limit, offset *plan.Column
	tiesFixed     bool // ties fall by the order of the elements in the loose trace
}

func (l *loosener) loosenOrder(op *plan.Order) {
	if l.real.cutJoins(op) != nil { // only the pairs that it keeps as things are have been taken apart
		fail(ErrNoPass)
	}
	s, source := op.Space, op.Space.Sources[0]
	shared := l.inputsShared(s)
	member := l.member(op.Input)
	cuts := op.Limit != nil || op.Offset != nil
	if shared && !cuts {
		l.fill(s, nil, true, l.across(source, member))
		return
	}
	loose := *op
	loose.Limit, loose.Offset = l.column(op.Limit), l.column(op.Offset)
	loose.Keys = slices.Clone(op.Keys)
	for i := range loose.Keys {
		key := l.column(op.Keys[i].Column)
		if l.variances[key] != steady {
			key = l.orNull(member, key)
		}
		loose.Keys[i].Column = key
	}
	if !cuts || l.sortsAlike(op) {
		l.fill(s, &loose, shared, l.across(source, member))
		return
	}

	absent := constant(scalar.Value{Type: scalar.Of(scalar.Int)})
	isMember := l.ifElse(orTrue(member), truth(true), truth(false))
	limit := &looseLimit{
		space: s, member: l.across(source, isMember), tiesFixed: l.keepsOrder(op.Input),
		limit: l.across(s.Up, cmp.Or(loose.Limit, absent)), offset: l.across(s.Up, cmp.Or(loose.Offset, absent)),
	}
	for i, key := range loose.Keys {
		if !l.placesAlike(op.Keys[i]) {
			limit.tiesFixed = false
			break
		}
		key.Column = l.across(source, key.Column)
		limit.keys = append(limit.keys, key)
	}
	loose.Keys = slices.Insert(loose.Keys, 0, plan.SortKey{Column: isMember, Descending: true})
	loose.Limit, loose.Offset = nil, nil
	kept := &plan.Column{Kind: plan.Folded, Type: scalar.Of(scalar.Bool), Index: l.newFold()}
	l.fill(s, &loose, false, kept)
	l.folds[kept.Index] = l.keptBy(limit)
	l.variances[kept] = refolded
	l.limits[kept] = limit
}

// keptBy returns whether a limit keeps each element, as things are.
func (l *loosener) keptBy(limit *looseLimit) *scalar.Vector {
	kept := l.materialize(limit.member, l.all(limit.space))
	bags := l.extent(limit.space)
	for owner := range l.size(limit.space.Parent) {
		lo, hi := bags.start(owner), bags.start(owner+1)
		if lo < hi {
			w := l.windowAt(limit, lo)
			clear(kept.Ints[lo:min(lo+w.from, hi)])
			clear(kept.Ints[min(lo+w.to, hi):hi])
		}
	}
	return kept
}

func (l *loosener) windowAt(limit *looseLimit, element int) rankRange {
	one := label.Range(element, element+1)
	return windowOf(l.materialize(limit.limit, one).At(0), l.materialize(limit.offset, one).At(0))
}

func windowOf(limit, offset scalar.Value) rankRange {
	count := func(v scalar.Value, absent int) int {
		switch {
		case !v.Valid:
			return absent
		case v.Big != nil:
			return max(v.Big.Sign(), 0) * math.MaxInt32
		}
		return int(min(max(v.Int, 0), math.MaxInt32))
	}
	from := count(offset, 0)
	return rankRange{from, from + count(limit, math.MaxInt32)}
}

// sortsAlike reports whether an Order puts its elements in the same order in every scenario and, if it
// has a limit, keeps the same ones.
func (l *loosener) sortsAlike(op *plan.Order) bool {
	varies := func(col *plan.Column) bool { return l.variances[l.column(col)] != steady }
	if (op.Limit != nil || op.Offset != nil) && (l.member(op.Input) != nil || varies(op.Limit) || varies(op.Offset)) {
		return false
	}
	return l.keepsOrder(op.Input) && !slices.ContainsFunc(op.Keys, func(key plan.SortKey) bool { return varies(key.Column) || !l.placesAlike(key) })
}

// placesAlike reports whether a key that goes by the places of elements, if it does, can go by those of the loose trace.
func (l *loosener) placesAlike(key plan.SortKey) bool {
	alike := true
	visitColumns(func(col *plan.Column) bool {
		if col.Kind == plan.Position {
			alike = alike && l.orderedAlikeBelow(l.plan.Root, l.plan.Spaces[col.Index])
		}
		return alike
	}, key.Column)
	return alike
}

// keepsOrder reports whether the elements of each bag that are present in a scenario stand there in the
// order that they have in the loose trace.
func (l *loosener) keepsOrder(n *plan.Nest) bool { return l.orderedAlikeBelow(n.Owner, n.Elems) }

func (l *loosener) orderedAlikeBelow(owner, s *plan.Space) bool {
	return s == owner || l.orderedAlike(s) && l.orderedAlikeBelow(owner, s.Parent)
}

func (l *loosener) orderedAlike(s *plan.Space) bool {
	switch op := l.ops[s.ID].(type) {
	case *plan.Scan:
		return l.space(s).shared || l.scenarios.Replaces == nil
	case *plan.Void, *plan.Filter:
		return true
	case *plan.Join:
		return l.orderedAlikeBelow(ownerOfElements(l.plan, op), s.Sources[0].To)
	case *plan.Union:
		return l.keepsOrder(op.Sides[0]) && l.keepsOrder(op.Sides[1])
	case *plan.Group: // a group stands where its first member does
		return l.keepsOrder(op.Input) && (s == op.Members || l.member(op.Input) == nil)
	case *plan.Order:
		return l.sortsAlike(op)
	case *plan.Folds, *plan.Window, *plan.Expand, *plan.Range, *plan.Recur:
	}
	return false
}

// reviseLimit finds the scenarios that move each of the wanted elements past an edge of their limit.
func (v *variation) reviseLimit(kept *plan.Column, wanted label.Rows) {
	limit := v.limits[kept]
	bags := &plan.Nest{Path: []*plan.Space{limit.space}}
	owners := v.image(limit.space.Up, wanted)
	sorted := []*plan.Column{limit.member}
	for _, key := range limit.keys {
		sorted = append(sorted, key.Column)
	}
	for _, col := range slices.Concat(sorted, []*plan.Column{limit.limit, limit.offset}) {
		v.prepare(col, v.descendants(bags, owners))
	}
	var flips []pair
	for owner := range owners.All() {
		lo, hi := v.span(bags, owner)
		r := limitedBag{lo: lo, wanted: wanted.Within(lo, hi), kept: v.folds[kept.Index], window: v.windowAt(limit, lo)}
		r.widened = map[rankRange]rankRange{}
		r.ranks = map[int]rankRange{}
		position := func(place int) int { return v.target(limit.space.Sources[0], lo+place) }
		r.ranking = ranking{variation: v, keys: limit.keys, tiesFixed: limit.tiesFixed, position: position}
		bag := label.Range(lo, hi)
		r.load(bag, sorted, slices.Concat(v.touched(bag, sorted...), v.touched(bag.Slice(0, 1), limit.limit, limit.offset)))
		flips = r.flips(flips, limit)
	}
	slices.Sort(flips)
	values := new(scalar.Vector)
	values.Reset(kept.Type, len(flips))
	for i, flip := range flips {
		values.Ints[i] = 1 - v.folds[kept.Index].Ints[flip.first()]
	}
	v.revisionsOf(kept, limit.space).add(flips, values)
}

// A limitedBag is one bag of a looseLimit.
type limitedBag struct {
	ranking
	lo     int // its first element
	wanted label.Rows
	kept   *scalar.Vector
	window rankRange // that is kept as things are

	widened map[rankRange]rankRange // by tiesAround, of which most scenarios ask the same
	ranks   map[int]rankRange       // by rankAsIs, likewise
}

// rankAsIs returns the ranks of the element at a place and all that tie with it, as things are.
func (r *limitedBag) rankAsIs(place int) rankRange {
	rank, known := r.ranks[place]
	if !known {
		rank = r.rankAmongMembers(r.was(place))
		r.ranks[place] = rank
	}
	return rank
}

// flips appends the pairs (element, scenario) in which a wanted element is kept and was not, or the reverse.
func (r *limitedBag) flips(flips []pair, limit *looseLimit) []pair {
	for _, edge := range []int{r.window.from, r.window.to} {
		if tied := r.tiesAround(edge, edge); tied.from < edge && edge < tied.to && r.wantedIn(tied).Len() > 0 {
			fail(ErrNoPass) // any scenario might break this tie otherwise
		}
	}
	limits, offsets := r.inChanges(limit.limit), r.inChanges(limit.offset)
	for from, to := range r.scenarios() {
		flips = r.flipsIn(flips, from, to, windowOf(limits.At(from), offsets.At(from)))
	}
	return flips
}

func (r *limitedBag) wantedIn(places rankRange) label.Rows {
	return r.wanted.Within(r.lo+places.from, r.lo+places.to)
}

// tiesAround widens some places to take in all members that tie with the first or the last of them.
func (r *limitedBag) tiesAround(from, to int) rankRange {
	from, to = min(max(from, 0), r.members), min(max(to, 0), r.members)
	asked := rankRange{from, to}
	if known, ok := r.widened[asked]; ok {
		return known
	}
	if !r.tiesFixed && from < r.members {
		from = r.rankAmongMembers(r.was(from)).from
	}
	if !r.tiesFixed && to > 0 {
		to = r.rankAmongMembers(r.was(to - 1)).to
	}
	r.widened[asked] = rankRange{from, to}
	return r.widened[asked]
}

// flipsIn is flips for one scenario, which has the changes from one up to another and keeps window.
func (r *limitedBag) flipsIn(flips []pair, from, to int, window rankRange) []pair {
	scenario := r.changes[from].first()
	judge := func(e entry, changed bool) {
		r.spend(to - from)
		kept, decided := false, true
		if e.present() {
			var rank rankRange
			if changed {
				rank = r.rank(e, from, to)
			} else {
				rank = r.moved(r.rankAsIs(e.place), e, from, to)
			}
			kept = window.from <= rank.from && rank.to <= window.to
			decided = kept || rank.to <= window.from || window.to <= rank.from
		}
		if !decided {
			r.undecided = append(r.undecided, scenario)
		} else if kept != (r.kept.Ints[r.lo+e.place] != 0) {
			flips = append(flips, pairOf(int32(r.lo+e.place), scenario))
		}
	}
	for change := from; change < to; change++ {
		if e := r.is(change); r.wanted.Has(r.lo + e.place) {
			judge(e, true)
		}
	}
	// An element that did not change moves by no more places than there are changes.
	judged := 0
	for _, edges := range [][2]int{{r.window.from, window.from}, {r.window.to, window.to}} {
		if edges == [2]int{0, 0} { // nothing can move past the start
			continue
		}
		near := r.tiesAround(min(edges[0], edges[1])-(to-from), max(edges[0], edges[1])+(to-from))
		for element := range r.wantedIn(rankRange{max(near.from, judged), max(near.to, judged)}).All() {
			if _, changed := slices.BinarySearch(r.changes[from:to], pairOf(scenario, int32(element-r.lo))); !changed {
				judge(r.was(element-r.lo), false)
			}
		}
		judged = max(judged, near.to)
	}
	return flips
}
