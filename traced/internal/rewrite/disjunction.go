package rewrite

import (
	"slices"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// maxAlternatives bounds the work on one OR, which is quadratic in its tests.
const maxAlternatives = 100

// splitDisjunctions draws conjuncts out of the ORs of a filter's test, so that they can be placed
// early or serve as keys.
func splitDisjunctions(test nrc.Expr) nrc.Expr {
	var out []nrc.Expr
	for _, conjunct := range terms.Operands(test, "and") {
		if lookup := asLookup(conjunct); lookup != nil {
			out = append(out, lookup)
			continue
		}
		conjunct = nullSafeEquality(wildcardSpelledOut(spelledOut(conjunct)))
		disjuncts := terms.Operands(conjunct, "or")
		if len(disjuncts) < 2 || len(disjuncts) > maxAlternatives || !plainTest(conjunct) || heavy(conjunct) {
			out = append(out, conjunct)
			continue
		}
		alternatives := make([][]nrc.Expr, len(disjuncts))
		for i, disjunct := range disjuncts {
			alternatives[i] = terms.Operands(disjunct, "and")
		}
		out = append(out, factorCommon(alternatives)...)
		if !slices.ContainsFunc(alternatives, func(tests []nrc.Expr) bool { return len(tests) == 0 }) {
			at := terms.Of(conjunct)
			out = append(out, impliedFilters(at, alternatives)...)
			out = append(out, disjunction(at, alternatives))
		}
	}
	return terms.Of(test).And(out...)
}

// spelledOut: in(a, b, c)  →  a = b or a = c
// if a short list reads other rows than a does, so that each equality can be a key.
func spelledOut(test nrc.Expr) nrc.Expr {
	in := callOf(test, "in")
	if in == nil || len(in.Args) > maxProbes+1 || heavy(in) || len(terms.Free(in)) < 2 {
		return test
	}
	// An item that fails makes in fail, but an or is sure to compute only its first operand.
	items := slices.Clone(in.Args[1:])
	if i := slices.IndexFunc(items, fallible); i >= 0 {
		items[0], items[i] = items[i], items[0]
	}
	if slices.ContainsFunc(items[1:], fallible) {
		return test
	}
	var equalities []nrc.Expr
	for _, item := range items {
		equalities = append(equalities, &nrc.Call{Info: in.Info, Name: "=", Args: []nrc.Expr{in.Args[0], item}})
	}
	return terms.Of(in).Or(equalities...)
}

// wildcardSpelledOut: coalesce(a, b) = b  →  a = b or (isnull(a) and b = b)
// where a NULL stands for any value of another row. The first equality can then be a key.
func wildcardSpelledOut(test nrc.Expr) nrc.Expr {
	equality := callOf(test, "=")
	if equality == nil || heavy(test) || fallible(test) || len(terms.Free(test)) < 2 {
		return test
	}
	for i, side := range equality.Args {
		choice, ok := side.(*nrc.If)
		b := equality.Args[1-i]
		if ok && testsForNull(choice.Else)(choice.Test) && terms.Equal(choice.Then, b) {
			equals := func(a nrc.Expr) nrc.Expr { return &nrc.Call{Info: equality.Info, Name: "=", Args: []nrc.Expr{a, b}} }
			at := terms.Of(test)
			return at.Or(equals(choice.Else), at.And(choice.Test, equals(b)))
		}
	}
	return test
}

// nullSafeEquality: a = b or (isnull(a) and isnull(b))  →  same(a, b)
// The two differ only in NULL for false, which a filter does not see.
func nullSafeEquality(test nrc.Expr) nrc.Expr {
	disjuncts := terms.Operands(test, "or")
	if len(disjuncts) != 2 {
		return test
	}
	for i, disjunct := range disjuncts {
		equality := callOf(disjunct, "=")
		nulls := terms.Operands(disjuncts[1-i], "and")
		isTested := func(side nrc.Expr) bool { return slices.ContainsFunc(nulls, testsForNull(side)) }
		if equality != nil && len(nulls) == 2 && !terms.Equal(unwidened(equality.Args[0]), unwidened(equality.Args[1])) &&
			isTested(equality.Args[0]) && isTested(equality.Args[1]) {
			return &nrc.Call{Info: equality.Info, Name: "same", Args: equality.Args}
		}
	}
	return test
}

func testsForNull(value nrc.Expr) func(test nrc.Expr) bool {
	return func(test nrc.Expr) bool {
		isNull := callOf(test, "isnull")
		return isNull != nil && terms.Equal(unwidened(isNull.Args[0]), unwidened(value))
	}
}

func unwidened(e nrc.Expr) nrc.Expr {
	if cast, ok := e.(*nrc.Cast); ok && cast.Widen {
		return unwidened(cast.Of)
	}
	return e
}

// callOf returns e if it calls the named primitive, and otherwise nil.
func callOf(e nrc.Expr, name string) *nrc.Call {
	if call, ok := e.(*nrc.Call); ok && call.Name == name {
		return call
	}
	return nil
}

// plainTest reports whether e is made of primitives' results, which carry no witnesses. Only such
// a test can be repeated or dropped without changing how-provenance.
func plainTest(e nrc.Expr) bool {
	call, ok := e.(*nrc.Call)
	if ok && (call.Name == "and" || call.Name == "or") {
		return !slices.ContainsFunc(call.Args, func(arg nrc.Expr) bool { return !plainTest(arg) })
	}
	return ok
}

func disjunction(at terms.At, alternatives [][]nrc.Expr) nrc.Expr {
	disjuncts := make([]nrc.Expr, len(alternatives))
	for i, tests := range alternatives {
		disjuncts[i] = at.And(tests...)
	}
	return at.Or(disjuncts...)
}

// factorCommon: (c and a) or (c and b)  →  c and (a or b)
// It removes the common tests from the alternatives and returns them.
func factorCommon(alternatives [][]nrc.Expr) []nrc.Expr {
	var common []nrc.Expr
	for _, test := range slices.Clone(alternatives[0]) {
		same := func(other nrc.Expr) bool { return sameTest(test, other) }
		if slices.ContainsFunc(alternatives, func(tests []nrc.Expr) bool { return !slices.ContainsFunc(tests, same) }) {
			continue
		}
		common = append(common, test)
		for i := range alternatives {
			alternatives[i] = slices.DeleteFunc(alternatives[i], same)
		}
	}
	return common
}

// sameTest takes a = b and b = a for the same.
func sameTest(a, b nrc.Expr) bool {
	x, y := a.(*nrc.Call), b.(*nrc.Call)
	return terms.Equal(x, y) || x.Name == "=" && y.Name == "=" && terms.Equal(x.Args[0], y.Args[1]) && terms.Equal(x.Args[1], y.Args[0])
}

// impliedFilters: (p(x) and a) or (q(x) and b)  implies  p(x) or q(x)
// for each variable x of an OR that has several.
func impliedFilters(at terms.At, alternatives [][]nrc.Expr) []nrc.Expr {
	variables := terms.Free(disjunction(at, alternatives))
	if len(variables) < 2 {
		return nil
	}
	var filters []nrc.Expr
	for _, x := range variables {
		var own [][]nrc.Expr
		for _, tests := range alternatives {
			tests = slices.DeleteFunc(slices.Clone(tests), func(t nrc.Expr) bool { return !slices.Equal(terms.Free(t), []string{x}) })
			if len(tests) == 0 {
				break
			}
			own = append(own, tests)
		}
		if len(own) == len(alternatives) {
			filters = append(filters, disjunction(at, own))
		}
	}
	return filters
}
