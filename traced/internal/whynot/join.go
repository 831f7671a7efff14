package whynot

import (
	"cmp"
	"slices"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/engine"
)

// A path is the loops that have been joined so far, and the tests that join them.
type path struct {
	loops []*loop
	joins [][]*test // by loop; none for the first
}

// A step is the next loop of a path.
type step struct {
	loop  *loop
	joins []*test
}

func (p path) with(s step) path {
	joins := slices.Clone(p.joins)
	for len(joins) < len(p.loops) {
		joins = append(joins, nil)
	}
	return path{append(slices.Clip(p.loops), s.loop), append(joins, s.joins)}
}

// around returns the comprehension of body over the joined rows.
func (p path) around(body nrc.Expr) nrc.Expr {
	for i, l := range slices.Backward(p.loops) {
		if i < len(p.joins) {
			body = when(termsOf(p.joins[i]), body)
		}
		body = l.around(body)
	}
	return body
}

func (p path) binds(loops []*loop) bool {
	return !slices.ContainsFunc(loops, func(l *loop) bool { return !slices.Contains(p.loops, l) })
}

func termsOf(tests []*test) []nrc.Expr {
	list := make([]nrc.Expr, len(tests))
	for i, t := range tests {
		list[i] = t.term
	}
	return list
}

// A stop is the joined rows of a path that fail just the same tests.
type stop struct {
	path    path
	only    []nrc.Expr // what tells these rows from the others
	count   int
	failing []*test // of those whose loops the path binds
	passing int     // how many of those they pass

	next      *step   // nil at the end of the block
	unmatched []*test // the joins of next under which they have no partner
	dangling  bool    // they have no partner in next
	unwished  bool    // they have no partner that meets the wishes of next
}

// around returns the comprehension of body over the rows of the stop.
func (s stop) around(body nrc.Expr) nrc.Expr { return s.path.around(when(s.only, body)) }

func (s stop) blamed() []*test { return slices.Concat(s.unmatched, s.failing) }

// follow joins the loops one by one, from start unless that is nil, and explains where the rows stop.
func (b *block) follow(start *loop) []finding {
	var p path
	if start != nil {
		p = p.with(step{loop: start})
	}
	// Without a start, a row with no partner is no evidence, unless any row at all would have done.
	evident := start != nil || !slices.ContainsFunc(b.tests, func(t *test) bool { return t.wanted })
	var stops []stop
	for len(p.loops) < len(b.loops) {
		next := b.nextStep(p)
		here := b.stops(p, &next)
		goesOn := slices.ContainsFunc(here, func(s stop) bool { return !s.unwished })
		anyDangling := slices.ContainsFunc(here, func(s stop) bool { return s.dangling })
		for _, s := range here {
			if s.dangling && (evident || !goesOn) || !goesOn && !anyDangling {
				stops = append(stops, s)
			}
		}
		if !goesOn {
			return b.explainStops(stops)
		}
		p = p.with(next)
	}
	return b.explainStops(append(stops, b.stops(p, nil)...))
}

// The ways to reach a loop, the best first.
const (
	byKeyToWish = iota
	byKey
	byTest
	byNothing
)

// nextStep picks the loop to join next. It goes by the text of the query alone.
func (b *block) nextStep(p path) step {
	var best step
	bestWay := byNothing + 1
	for _, l := range b.loops {
		if slices.Contains(p.loops, l) || !p.binds(b.uses(l.source)) {
			continue
		}
		joins := b.joinsOf(p, l)
		keys := slices.DeleteFunc(slices.Clone(joins), func(t *test) bool { return b.keyOf(t, l) == nil })
		way := byNothing
		switch {
		case len(keys) > 0 && l.wishes != nil:
			way, joins = byKeyToWish, keys
		case len(keys) > 0:
			way, joins = byKey, keys
		case len(joins) > 0 || len(b.uses(l.source)) > 0:
			way = byTest
		}
		if way < bestWay {
			best, bestWay = step{l, joins}, way
		}
	}
	return best
}

// joinsOf returns the tests that relate a loop to those of a path. An outer join has none: it always
// has a row, and a later test on that row is a filter.
func (b *block) joinsOf(p path, l *loop) []*test {
	var joins []*test
	for _, t := range b.tests {
		used := b.uses(t.term)
		if l.matches == nil && !t.wanted && !hasSubquery(t.term) && len(used) > 1 && slices.Contains(used, l) && p.with(step{loop: l}).binds(used) {
			joins = append(joins, t)
		}
	}
	return joins
}

// A key is an equality between a term over one loop and a term over others.
type key struct{ own, other nrc.Expr }

func (b *block) keyOf(t *test, l *loop) *key {
	call, ok := t.term.(*nrc.Call)
	if !ok || call.Name != "=" && call.Name != "same" {
		return nil
	}
	for side, own := range call.Args {
		other := call.Args[1-side]
		if slices.Equal(b.uses(own), []*loop{l}) && !slices.Contains(b.uses(other), l) {
			return &key{own, other}
		}
	}
	return nil
}

// filters returns the tests that can be made on a path and are none of its joins.
func (b *block) filters(p path) []*test {
	joins := slices.Concat(p.joins...)
	return slices.DeleteFunc(slices.Clone(b.tests), func(t *test) bool { return slices.Contains(joins, t) || !p.binds(b.uses(t.term)) })
}

// stops counts the joined rows of a path by the tests that they fail, and by whether the next loop
// has a partner for them.
func (b *block) stops(p path, next *step) []stop {
	filters := b.filters(p)
	verdicts := make([]nrc.Expr, len(filters))
	for i, t := range filters {
		verdicts[i] = holds(t.term)
	}
	partners := partnerTests(next)
	counted, err := b.try(b.countBy(p, slices.Concat(verdicts, partners)))
	if err != nil {
		b.note("a condition fails with an error on rows that an earlier one stops, so it is only tested on the rows that reach it")
		verdicts = b.guarded(filters)
		counted = b.probe(b.countBy(p, slices.Concat(verdicts, partners)))
	}
	stops := make([]stop, counted.Len())
	for i := range stops {
		stops[i] = readStop(counted, i, filters, slices.Concat(verdicts, partners), next)
		stops[i].path = p
	}
	return stops
}

// guarded returns verdicts that count a test as passed where an earlier one has failed.
func (b *block) guarded(filters []*test) []nrc.Expr {
	verdicts := make([]nrc.Expr, len(filters))
	for i, t := range filters {
		verdicts[i] = holds(t.term)
		for _, earlier := range slices.Backward(filters[:i]) {
			verdicts[i] = build.If(earlier.term, verdicts[i], build.Bool(true))
		}
	}
	return verdicts
}

// partnerTests says whether there is a partner that meets the wishes, whether there is any, and then
// whether there is one under each join alone.
func partnerTests(next *step) []nrc.Expr {
	if next == nil {
		return nil
	}
	l := next.loop
	if l.matches != nil {
		return []nrc.Expr{build.Bool(true), build.Bool(true)}
	}
	some := func(tests ...nrc.Expr) nrc.Expr {
		return fails(build.Empty(build.For(l.variable, l.unnarrowed(), when(tests, build.Unit()))))
	}
	joins := termsOf(next.joins)
	tests := []nrc.Expr{some(slices.Concat(joins, l.wishes)...), some(joins...)}
	if len(joins) > 1 {
		for _, join := range joins {
			tests = append(tests, some(join))
		}
	}
	return tests
}

// countBy returns the probe that has a row for each combination of verdicts, with its count last.
func (b *block) countBy(p path, verdicts []nrc.Expr) nrc.Expr {
	group := b.fresh()
	names := positions(len(verdicts) + 1)
	fields := build.Fields(build.Path(group, nrc.GroupKey), names[:len(verdicts)])
	count := build.Fold(nrc.Count, b.fresh(), build.Path(group, nrc.GroupRows), build.Int(1))
	// A constant key stands last, so that there is one even without a verdict.
	keyed := p.around(row(append(slices.Clip(verdicts), build.Int(0))...))
	return build.For(group, build.Group(keyed, names), row(append(fields, count)...))
}

func readStop(counted engine.Bag, i int, filters []*test, verdicts []nrc.Expr, next *step) stop {
	s := stop{count: int(counted.Value(i, len(verdicts)).Int), next: next}
	passed := make([]bool, len(verdicts))
	for k, verdict := range verdicts {
		passed[k] = counted.Value(i, k).True()
		if !passed[k] {
			verdict = build.Call("not", verdict)
		}
		s.only = append(s.only, verdict)
	}
	for k, t := range filters {
		if passed[k] {
			s.passing++
		} else {
			s.failing = append(s.failing, t)
		}
	}
	if next == nil {
		return s
	}
	partner := passed[len(filters):]
	s.unwished = !partner[0]
	s.dangling = !partner[1]
	for k, alone := range partner[2:] {
		if !alone {
			s.unmatched = append(s.unmatched, next.joins[k])
		}
	}
	if s.unmatched == nil && s.unwished {
		s.unmatched = next.joins
	}
	return s
}

// clauses returns the places of the query that a stop blames, in the order of the text.
func (s stop) clauses() []nrc.Origin {
	var clauses []nrc.Origin
	for _, t := range s.blamed() {
		if !t.wanted {
			clauses = append(append(clauses, t.term.Meta().At), t.within...)
		}
	}
	if s.next != nil && len(s.next.joins) == 0 {
		clauses = append(clauses, s.next.loop.within...)
	}
	return tidy(clauses)
}

// tidy sorts places, and keeps the longest of those that start together.
func tidy(clauses []nrc.Origin) []nrc.Origin {
	clauses = slices.DeleteFunc(clauses, func(at nrc.Origin) bool { return at.End == 0 })
	slices.SortFunc(clauses, func(a, b nrc.Origin) int { return cmp.Or(a.Start-b.Start, b.End-a.End) })
	return slices.CompactFunc(clauses, func(a, b nrc.Origin) bool { return a.Start == b.Start })
}

// smallest keeps the stops that fail the fewest parts of the wish, and of those the ones whose failing
// tests do not include all of another's. The order does not depend on how a probe was planned.
func smallest(stops []stop) []stop {
	wishes := func(s stop) int {
		return len(slices.DeleteFunc(s.blamed(), func(t *test) bool { return !t.wanted }))
	}
	stops = slices.DeleteFunc(slices.Clone(stops), func(s stop) bool { return len(s.failing) == 0 && s.next == nil })
	slices.SortStableFunc(stops, func(s, t stop) int {
		return cmp.Or(wishes(s)-wishes(t), len(s.blamed())-len(t.blamed()), t.count-s.count,
			slices.CompareFunc(s.blamed(), t.blamed(), func(a, b *test) int { return terms.Of(a.term).Start - terms.Of(b.term).Start }))
	})
	var kept []stop
	for _, s := range stops {
		includes := func(t stop) bool {
			return !slices.ContainsFunc(t.blamed(), func(failed *test) bool { return !slices.Contains(s.blamed(), failed) })
		}
		if wishes(s) == wishes(stops[0]) && !slices.ContainsFunc(kept, includes) {
			kept = append(kept, s)
		}
	}
	return kept
}
