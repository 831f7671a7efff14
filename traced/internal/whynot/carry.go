package whynot

import (
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// A wish is tests that some element of a bag was expected to meet, all at once.
type wish struct {
	variable string // stands for the element
	tests    []nrc.Expr
}

// of returns the tests on another term for the element.
func (w wish) of(elem nrc.Expr) []nrc.Expr {
	tests := make([]nrc.Expr, len(w.tests))
	for i, t := range w.tests {
		tests[i] = substitute(t, w.variable, elem)
	}
	return tests
}

// explain says why no element of a bag, which no loop binds, meets a wish.
func (a *analysis) explain(bag nrc.Expr, w wish) []finding {
	if inner := a.sameElements(bag); inner != nil {
		return a.explain(inner, w)
	}
	if carriesAll(bag, w) {
		if found, ok := a.explainInside(bag, w); ok {
			return found
		}
	}
	b := &block{analysis: a}
	for _, term := range w.of(b.add(bag, nil)) {
		b.tests = append(b.tests, &test{term: term, wanted: true})
	}
	return b.explainWithLimits()
}

// explainInside carries a wish into a bag that is no block. It reports whether it can.
func (a *analysis) explainInside(bag nrc.Expr, w wish) ([]finding, bool) {
	if e, ok := bag.(*nrc.Union); ok {
		return append(a.explain(e.Left, w), a.explain(e.Right, w)...), true
	}
	if e, ok := bag.(*nrc.Order); ok {
		return a.explainLimit(e, w), true
	}
	if e, ok := bag.(*nrc.Group); ok {
		return a.explain(e.Of, a.onMembers(w)), true
	}
	if e, ok := bag.(*nrc.Window); ok {
		return a.explain(e.Of, w), true
	}
	if e, ok := bag.(*nrc.Recursion); ok {
		return a.explainRecursion(e, w)
	}
	return nil, false
}

// maxRoundsBack is how many rounds of a recursion a wish is carried back through.
const maxRoundsBack = 8

// explainRecursion looks at the start and at the last step. That may in turn miss an element of the
// recursion, and so lead back one more round.
func (a *analysis) explainRecursion(e *nrc.Recursion, w wish) ([]finding, bool) {
	asked := build.For(w.variable, e, when(w.tests, build.Unit()))
	if indexOf(a.unfolding, asked) >= 0 {
		return nil, true
	}
	if len(a.unfolding) == maxRoundsBack {
		return nil, false
	}
	a.unfolding = append(a.unfolding, asked)
	defer func() { a.unfolding = a.unfolding[:len(a.unfolding)-1] }()
	return append(a.explain(e.Start, w), a.explain(build.For(e.Var, e, e.Step), w)...), true
}

// onMembers turns a wish on the keys of groups into one on their members.
func (a *analysis) onMembers(w wish) wish {
	member := a.fresh()
	return wish{member, w.of(&nrc.Record{Names: []string{nrc.GroupKey}, Fields: []nrc.Expr{build.Var(member)}})}
}

// carries reports whether a test on a loop's elements can be carried to what they are made of. One on
// an aggregate or a window's value cannot: no input row has the sum or the rank.
func carries(l *loop, t nrc.Expr) bool {
	var computed []string
	if _, ok := l.source.(*nrc.Group); ok {
		computed = []string{nrc.GroupRows}
	}
	if window, ok := l.source.(*nrc.Window); ok {
		for _, call := range window.Calls {
			computed = append(computed, call.Name)
		}
	}
	return !slices.ContainsFunc(computed, func(field string) bool {
		return terms.Any(t, func(e nrc.Expr) bool { return terms.Equal(e, build.Path(l.variable, field)) })
	})
}

func carriesAll(bag nrc.Expr, w wish) bool {
	l := &loop{variable: w.variable, source: bag}
	return !slices.ContainsFunc(w.tests, func(t nrc.Expr) bool { return !carries(l, t) })
}

// explain hands the wish to the loops, and follows the joins from those that got a part of it.
func (b *block) explain() []finding {
	for _, t := range b.tests {
		if outer := b.outerRejected(t); t.wanted && outer != nil {
			return b.inner(outer).explain()
		}
	}
	if failed := b.failedConstants(b.handOutWishes()); failed != nil {
		return failed
	}
	var start *loop
	fewest := 0
	for _, l := range b.loops {
		if l.wishes == nil {
			continue
		}
		b.narrowGroups(l)
		count, err := b.countWished(l)
		if err != nil {
			b.deferWishes(l)
			continue
		}
		if count == 0 {
			return b.explainLoop(l)
		}
		if start == nil || count < fewest {
			start, fewest = l, count
		}
	}
	return b.follow(start)
}

// handOutWishes gives each loop the parts of the wish that speak of it alone, and returns those that speak of none.
func (b *block) handOutWishes() (constant []*test) {
	b.tests = slices.DeleteFunc(b.tests, func(t *test) bool {
		loops := b.uses(t.term)
		switch {
		case !t.wanted:
			return false
		case len(loops) == 0 && !hasSubquery(t.term):
			constant = append(constant, t)
			return true
		case len(loops) == 1 && len(b.uses(loops[0].source)) == 0 && carries(loops[0], t.term):
			loops[0].wishes = append(loops[0].wishes, t.term)
			return true
		}
		return false
	})
	return constant
}

// failedConstants explains a wish that the block's own constants rule out, as on one side of a union.
func (b *block) failedConstants(tests []*test) []finding {
	for _, t := range tests {
		if b.probe(when([]nrc.Expr{t.term}, build.Unit())).Len() == 0 {
			summary := "A part of the query gives only rows that fail " + b.spelling(t.term) + "."
			return []finding{{kind: ruledOut, Reason: answer.Reason{Summary: summary}}}
		}
	}
	return nil
}

// narrowGroups makes a loop form only the groups that its wishes name, which is quicker.
func (b *block) narrowGroups(l *loop) {
	if groups, ok := l.source.(*nrc.Group); ok {
		w := b.onMembers(wish{l.variable, l.wishes})
		narrowed := *groups
		narrowed.Of = build.For(w.variable, groups.Of, when(w.tests, build.Single(build.Var(w.variable))))
		l.whole = groups
		l.source = &narrowed
	}
}

func (b *block) countWished(l *loop) (int, error) {
	found, err := b.try(l.around(build.Unit()))
	if err != nil {
		return 0, err
	}
	return found.Len(), nil
}

// deferWishes takes back a loop's wishes, which fail on rows that the query's tests keep from them.
func (b *block) deferWishes(l *loop) {
	for _, term := range l.wishes {
		b.tests = append(b.tests, &test{term: term, wanted: true})
	}
	l.wishes = nil
	l.source = l.unnarrowed()
}

func (l *loop) unnarrowed() nrc.Expr {
	if l.whole != nil {
		return l.whole
	}
	return l.source
}

// explainLoop says why no element of a loop meets its wishes.
func (b *block) explainLoop(l *loop) []finding {
	if found, ok := b.explainInside(l.unnarrowed(), wish{l.variable, l.wishes}); ok {
		return found
	}
	alone := &block{analysis: b.analysis, loops: []*loop{{variable: l.variable, source: l.source}}}
	for _, term := range l.wishes {
		alone.tests = append(alone.tests, &test{term: term, wanted: true})
	}
	f := finding{kind: noSource}
	if stops := smallest(alone.stops(path{loops: alone.loops}, nil)); len(stops) > 0 {
		closest := slices.MinFunc(stops, func(s, t stop) int { return s.count - t.count })
		f = alone.closestRows(closest)
	}
	if !l.overTable() {
		b.note("the condition could not be carried into " + b.describe(l.source.Meta().At) + ", so only its rows were searched")
	}
	f.Summary = "No row of " + l.name() + " would give " + b.wording(l.wishes) + "."
	if spelled, ok := b.onColumns(l.wishes); ok {
		f.Summary = "No row of " + l.name() + " has " + spelled + "."
	}
	return []finding{f}
}
