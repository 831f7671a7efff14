package whynot

import (
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc"
)

// explainStops turns the smallest stops into findings.
func (b *block) explainStops(stops []stop) []finding {
	stops = smallest(stops)
	if len(stops) > maxReasons {
		b.note(noteOnMoreReasons)
		stops = stops[:maxReasons]
	}
	var found []finding
	for _, s := range stops {
		switch {
		case slices.ContainsFunc(s.failing, func(t *test) bool { return t.wanted }):
			if len(found) == 0 {
				found = append(found, b.otherValues(s))
			}
		case s.next != nil:
			found = append(found, b.noPartner(s)...)
		default:
			found = append(found, b.filtered(s))
		}
	}
	return found
}

// filtered blames the tests that fully joined rows fail.
func (b *block) filtered(s stop) finding {
	e := b.gather(s)
	f := e.finding()
	f.Summary = fmt.Sprintf("%s %s that could have given it.", choose(len(s.failing) == 1 || len(f.Clauses) == 1, "This stops", "Together, these stop"), s.counted())
	var alternatives [][][]answer.Edit
	for _, t := range s.failing {
		f.Near = append(f.Near, b.nearConstants(s, t)...)
		alternatives = append(alternatives, e.proposals(t))
	}
	f.proposals = combined(alternatives)
	if slices.ContainsFunc(s.failing, e.blockedByNull) {
		f.Remarks = append(f.Remarks, "The subquery gives a NULL, and NOT IN is then never true. Add IS NOT NULL to it, or use NOT EXISTS.")
	}
	for _, t := range s.failing {
		if outer := b.outerRejected(t); outer != nil && e.padded(outer) {
			b.explainPadding(&f, outer)
			break
		}
	}
	return f
}

// explainPadding adds why an outer join gave the row of NULLs that a test then stopped.
func (b *block) explainPadding(f *finding, outer *loop) {
	f.Remarks = append(f.Remarks, "The NULL is there because "+b.describe(outer.source.Meta().At)+
		" found no partner. To keep such rows, move the condition into its ON.")
	joined := b.inner(outer)
	start := slices.IndexFunc(joined.loops, func(l *loop) bool { return l.wishes != nil })
	if start < 0 {
		return
	}
	if deeper := joined.follow(joined.loops[start]); len(deeper) > 0 {
		f.Near = append(f.Near, deeper[0].Near...)
		f.proposals = append(f.proposals, deeper[0].proposals...)
	}
}

// otherValues shows rows that the query forms, but with other values than the wanted ones.
func (b *block) otherValues(s stop) finding {
	var unmet []nrc.Expr
	s.failing = slices.DeleteFunc(slices.Clone(s.failing), func(t *test) bool { return !t.wanted })
	for _, t := range s.failing {
		unmet = append(unmet, t.term)
	}
	s.next = nil
	s.unmatched = nil
	f := b.gather(s).finding()
	f.kind = differs
	f.Summary = fmt.Sprintf("The query forms %s that could have given it, but %s %s.",
		s.counted(), choose(s.count == 1, "not with", "none with"), b.wording(unmet))
	for _, t := range s.failing {
		f.Near = append(f.Near, b.nearConstants(s, t)...)
	}
	f.note = b.wording(unmet) + " could not be carried back to input rows, so it was tested on what the query forms; provq why explains a value"
	return f
}

// closestRows shows the rows of a table that come closest to a wish that none meets.
func (b *block) closestRows(s stop) finding {
	f := finding{kind: noSource}
	if s.passing > 0 || closeness(s) != nil {
		f.Examples = b.gather(s).finding().Examples
	}
	for _, t := range s.failing {
		f.Near = append(f.Near, b.nearConstants(s, t)...)
	}
	for _, miss := range f.Near {
		if miss.First.Column >= 0 {
			f.proposals = append(f.proposals, []answer.Edit{b.set(miss.First, miss.Wanted)})
		}
	}
	return f
}

// noPartner blames a join, unless the partner is missing for a reason inside the bag that should hold it.
func (b *block) noPartner(s stop) []finding {
	e := b.gather(s)
	f := e.finding()
	next := s.next.loop
	has := choose(s.count == 1, "has", "have")
	switch {
	case len(s.path.loops) == 0:
		f.Summary = upperFirst(next.name()) + " has no rows."
	case s.dangling:
		f.Summary = fmt.Sprintf("%s that could have given it %s no partner in %s.", s.counted(), has, next.name())
	default:
		f.Summary = fmt.Sprintf("%s that could have given it %s no partner in %s that would give %s.", s.counted(), has, next.name(), b.wording(next.wishes))
	}
	if len(s.failing) > 0 {
		f.Summary += choose(s.count == 1, " It fails", " They fail") + " the other " + choose(len(s.failing) == 1, "condition", "conditions") + " too."
	}
	inside := e.partnerInside()
	if len(inside) > 0 && inside[0].kind == blamed {
		for i := range inside {
			remark := "That leaves " + b.run.Labels().FormatSet(e.examples[0].Rows, label.Plain, shownLabels) + " without a partner."
			if !slices.Contains(inside[i].Remarks, remark) {
				inside[i].Remarks = append(inside[i].Remarks, remark)
			}
			inside[i].Clauses = tidy(slices.Concat(inside[i].Clauses, next.within, stop{failing: s.failing}.clauses()))
		}
		return inside
	}
	var partners [][]answer.Edit
	f.Near, partners = e.nearPartners()
	alternatives := [][][]answer.Edit{append(partners, e.newPartners()...)}
	for _, t := range s.failing {
		alternatives = append(alternatives, e.proposals(t))
	}
	f.proposals = combined(alternatives)
	return []finding{f}
}

// shownLabels is how many labels a sentence lists.
const shownLabels = 4

// partnerInside asks a subquery why it has no row with the keys of the first example.
func (e *evidence) partnerInside() []finding {
	next := e.stop.next.loop
	if !e.stop.dangling || next.overTable() || len(e.uses(next.source)) > 0 || len(e.examples) == 0 {
		return nil
	}
	w := wish{variable: next.variable}
	for _, t := range e.stop.next.joins {
		k := e.keyOf(t, next)
		if k == nil || !carries(next, k.own) {
			return nil
		}
		value, known := e.value(0, k.other)
		if !known || !value.Valid {
			return nil
		}
		w.tests = append(w.tests, placed(build.Call("=", k.own, build.Const(value)), t.term.Meta().At))
	}
	found, _ := e.explainInside(next.unnarrowed(), w)
	return slices.DeleteFunc(found, func(f finding) bool { return f.kind != blamed })
}

// counted says how many rows a stop has, and of which sort.
func (s stop) counted() string {
	if len(s.path.loops) > 1 {
		return display.Count(s.count, "joined row")
	}
	if len(s.path.loops) == 1 {
		if _, ok := s.path.loops[0].source.(*nrc.Group); ok {
			return display.Count(s.count, "group")
		}
	}
	return display.Count(s.count, "row")
}

// wording spells parts of a wish as the user did.
func (b *block) wording(tests []nrc.Expr) string {
	parts := make([]string, len(tests))
	for i, t := range tests {
		parts[i] = b.spelling(t)
	}
	return strings.Join(slices.Compact(parts), " and ")
}

// onColumns spells parts of a wish in the names of a table's columns, if each is column = constant.
func (b *block) onColumns(tests []nrc.Expr) (_ string, ok bool) {
	var parts []string
	for _, t := range tests {
		call, ok := t.(*nrc.Call)
		if !ok || call.Name != "=" {
			return "", false
		}
		l, column := b.columnOf(call.Args[0])
		constant, ok := call.Args[1].(*nrc.Const)
		if !ok || l == nil || !l.overTable() {
			return "", false
		}
		parts = append(parts, label.Quote(column)+" = "+constant.Value.Quoted())
	}
	return strings.Join(parts, " and "), true
}

// describe names a construct of the query by its place.
func (q *question) describe(at nrc.Origin) string {
	name := "the subquery"
	if at.Clause != "" {
		name = "the " + at.Clause
	}
	line, column := nrc.Position(q.text, at.Start)
	return fmt.Sprintf("%s at line %d, column %d", name, line, column)
}

func choose(test bool, then, otherwise string) string {
	if test {
		return then
	}
	return otherwise
}

func upperFirst(name string) string {
	if rest, ok := strings.CutPrefix(name, "the "); ok {
		return "The " + rest
	}
	return "The table " + name
}
