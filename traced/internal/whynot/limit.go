package whynot

import (
	"fmt"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// explainLimit blames a limit if a row that meets the wish comes as far as that.
func (a *analysis) explainLimit(limited *nrc.Order, w wish) []finding {
	all := *limited
	all.Limit = nil
	all.Offset = nil
	elem := a.fresh()
	fields := []nrc.Expr{holds(build.And(append(w.of(build.Var(elem)), build.Bool(true))...))}
	for _, key := range limited.Keys {
		fields = append(fields, build.Path(elem, key.Field))
	}
	ranked := a.probe(build.For(elem, &all, row(fields...)))
	var verdicts scalar.Vector
	ranked.Values(0, 0, ranked.Len(), &verdicts)
	var cut []int
	for rank := range ranked.Len() {
		if verdicts.At(rank).True() {
			cut = append(cut, rank)
		}
	}
	if len(cut) == 0 {
		return a.explain(limited.Of, w)
	}
	f := finding{Reason: answer.Reason{Clauses: []nrc.Origin{limited.At}, Count: len(cut)}}
	f.Summary = fmt.Sprintf("The row is number %s of %s, and this cuts it off.", display.Number(cut[0]+1), display.Number(ranked.Len()))
	if len(cut) > 1 {
		f.Summary = fmt.Sprintf("This cuts off %s such rows, of which the first is number %s of %s.",
			display.Number(len(cut)), display.Number(cut[0]+1), display.Number(ranked.Len()))
	}
	for _, rank := range cut[:min(len(cut), maxExamples)] {
		example := answer.Example{Rows: ranked.DerivedFrom(rank, rank+1)}
		for k, key := range limited.Keys {
			example.Operands = append(example.Operands, answer.Operand{Text: key.Field, Value: ranked.Value(rank, k+1)})
		}
		f.Examples = append(f.Examples, example)
		f.Rows = f.Rows.Union(example.Rows)
	}
	return []finding{f}
}

// explainWithLimits explains a block that may have a limit for each of its rows, as in a LATERAL subquery
// or EXCEPT ALL. If no clause is to blame with that limit in place, it is taken away: either the row then
// appears, or what stops it lies inside.
func (b *block) explainWithLimits() []finding {
	i := slices.IndexFunc(b.loops, func(l *loop) bool {
		_, limited := l.source.(*nrc.Order)
		return limited && len(b.uses(l.source)) > 0
	})
	if i < 0 {
		return b.explain()
	}
	limited := b.loops[i].source.(*nrc.Order)
	unlimited := b.replaced(b.loops[i], limited.Of)
	found := b.explain()
	if slices.ContainsFunc(found, func(f finding) bool { return len(f.Clauses) > 0 }) {
		return found
	}
	cut, err := b.try(path{loops: unlimited.loops}.around(when(termsOf(unlimited.tests), build.Unit())))
	switch {
	case err != nil:
		return found
	case cut.Len() == 0:
		return unlimited.explainWithLimits()
	}
	return []finding{{Reason: answer.Reason{
		Summary: "This cuts off " + display.Count(cut.Len(), "row") + " that would have given it.",
		Clauses: []nrc.Origin{limited.At}, Count: cut.Len(), Rows: cut.DerivedFrom(0, cut.Len()),
	}}}
}
