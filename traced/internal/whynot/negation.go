package whynot

import (
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// NOT EXISTS, NOT IN, ALL and EXCEPT hold while some bags are empty. The rows behind the elements of
// those bags are what blocks the wanted row.

func hasNegation(test nrc.Expr) bool { return blocking(test) != nil }

// blocking returns a bag that has an element for each that keeps a test from holding. It is nil if the
// test asks for no bag to be empty.
func blocking(test nrc.Expr) nrc.Expr {
	if e, ok := test.(*nrc.Empty); ok {
		return build.For("blocker", e.Of, build.Unit())
	}
	if e, ok := test.(*nrc.Let); ok {
		if bag := blocking(e.Body); bag != nil {
			return build.Let(e.Name, e.Value, bag)
		}
	}
	if e, ok := test.(*nrc.If); ok {
		return blockingBranch(e)
	}
	var bags []nrc.Expr
	if e, ok := test.(*nrc.Call); ok && (e.Name == "and" || e.Name == "or") {
		for _, arg := range e.Args {
			if bag := blocking(arg); bag != nil {
				bags = append(bags, bag)
			}
		}
	}
	if bags == nil {
		return nil
	}
	return build.Union(bags...)
}

func blockingBranch(e *nrc.If) nrc.Expr {
	if terms.Equal(e.Then, build.Bool(false)) && terms.Equal(e.Else, build.Bool(true)) {
		return beyondExtremes(e.Test)
	}
	then := blocking(e.Then)
	otherwise := blocking(e.Else)
	switch {
	case then == nil && otherwise == nil:
		return nil
	case then == nil:
		return build.When(fails(e.Test), otherwise)
	case otherwise == nil:
		return build.When(e.Test, then)
	}
	return build.If(e.Test, then, otherwise)
}

// beyondExtremes returns the rows that make ALL fail, which is lowered to tests such as x <= max(rows).
func beyondExtremes(tests nrc.Expr) nrc.Expr {
	var bags []nrc.Expr
	for _, test := range terms.Operands(tests, "or") {
		call, ok := test.(*nrc.Call)
		if !ok || mirrored[call.Name] == "" {
			return nil
		}
		fold, ok := call.Args[1].(*nrc.Fold)
		if !ok || fold.At != call.At {
			return nil
		}
		bags = append(bags, build.For(fold.Var, fold.Source, build.When(build.Call(call.Name, call.Args[0], fold.Body), build.Unit())))
	}
	return build.Union(bags...)
}

// blockedByNull reports whether a test is a NOT IN, and the first example fails it for a NULL among the subquery's rows.
func (e *evidence) blockedByNull(t *test) bool {
	guard := nullGuard(t.term)
	if guard == nil || len(e.examples) == 0 {
		return false
	}
	passed, err := e.try(e.onExamples(holds(guard)))
	return err == nil && passed.Len() > 0 && !passed.Value(0, 0).True()
}

// nullGuard returns the part of x NOT IN (subquery) that asks for no NULL in the subquery, or nil.
func nullGuard(test nrc.Expr) nrc.Expr {
	if let, ok := test.(*nrc.Let); ok {
		if guard := nullGuard(let.Body); guard != nil {
			return build.Let(let.Name, let.Value, guard)
		}
	}
	parts := conjuncts(test)
	if guard, ok := parts[len(parts)-1].(*nrc.If); ok && guard.At.Clause == "NOT IN" && guard.At.Role == nrc.AbsenceRole {
		return guard.Else
	}
	return nil
}

// findBlockers gives each example the rows that block it.
func (e *evidence) findBlockers() {
	e.blockers = make([]map[*test]label.Set, len(e.examples))
	for _, t := range e.stop.failing {
		bag := blocking(t.term)
		if bag == nil {
			continue
		}
		blocked, err := e.try(e.onExamples(bag))
		if err != nil {
			continue
		}
		for i := range min(blocked.Len(), len(e.examples)) {
			elements := blocked.Nested(i, 0)
			rows := elements.DerivedFrom(0, elements.Len())
			if e.blockers[i] == nil {
				e.blockers[i] = map[*test]label.Set{}
			}
			e.blockers[i][t] = rows
			e.examples[i].Blockers = e.examples[i].Blockers.Union(rows)
		}
	}
}

// onExamples returns the probe that has a row for each example, with a term's value as its one cell.
func (e *evidence) onExamples(term nrc.Expr) nrc.Expr {
	variables := e.loopsIn(term)
	example := e.fresh()
	fields := make([]nrc.Expr, len(variables))
	for i, name := range positions(len(variables)) {
		fields[i] = build.Var(variables[i])
		term = substitute(term, variables[i], build.Path(example, name))
	}
	return build.For(example, firstOf(e.stop.around(row(fields...)), len(e.examples)), row(term))
}
