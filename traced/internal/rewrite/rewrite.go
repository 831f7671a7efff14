// Package rewrite turns a checked NRC program into one that is cheaper to run and has the same
// value, where-provenance, how-provenance and lineage. Dependency is that of the new program.
//
// The engine runs for x in L: if G then ... as a probe when L is bound outside the loops and G is
// straight-line code with a key or a bound (see package probing). The passes aim at that form:
//
//	simplify  merges nested comprehensions, folds constants and splits ORs
//	prune     drops fields that nobody reads
//	plan      orders each comprehension's loops, places its tests and decorrelates subqueries
//	hoist     moves work out of the loops on which it does not depend
//
// The passes take an operation that fails to give NULL, so they may compute what the query would not:
// whether the query fails is for package faults to say. The order of a bag changes only where it cannot
// show (ties.go). Estimates choose among plans that are all linear; whether a subquery is safe to run
// for each outer row is decided by what is certain (correlation.go).
package rewrite

import (
	"slices"

	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// Stats describes the input tables. Distinct may be an estimate.
type Stats interface {
	Rows(table string) int
	Distinct(table, column string) int
	// Repeats reports whether some value other than NULL may be in more than so many rows. It must not
	// be false if one is.
	Repeats(table, column string, times int) bool
	// Sample returns a column's values in up to about a thousand rows, the same rows for every
	// column of the table, or nil.
	Sample(table, column string) *scalar.Vector
}

// Rewrite returns a checked program that is equivalent to the checked program e.
// The same program and statistics always give the same result.
func Rewrite(e nrc.Expr, stats Stats) (nrc.Expr, error) {
	p := newPlanner(stats)
	// Pruning first lets more sources merge, and merging leaves more fields unread.
	return apply(e, prune, simplify, prune, p.program, p.hoist)
}

// Pruned returns the checked program e without the fields and lets that nothing reads.
func Pruned(e nrc.Expr) (nrc.Expr, error) { return apply(e, prune) }

// apply runs passes in order, and checks the program after each.
func apply(e nrc.Expr, passes ...func(nrc.Expr) nrc.Expr) (nrc.Expr, error) {
	schema := nrc.Schema{}
	for _, table := range nrc.Tables(e) {
		schema[table.Name] = table.Type.Elem
	}
	for _, pass := range passes {
		var err error
		e, err = nrc.Check(pass(renamed(e)), schema)
		if err != nil {
			return nil, err
		}
	}
	return e, nil
}

// renamed gives every binder a name of its own, so that a pass can move terms without capture and
// keep what it knows of variables in one map.
func renamed(e nrc.Expr) nrc.Expr {
	names := namesIn(e)
	current := map[string]string{}
	seen := map[string]bool{}
	var rename func(e nrc.Expr) nrc.Expr
	rename = func(e nrc.Expr) nrc.Expr {
		fresh := terms.Binder(e)
		if fresh != "" && seen[fresh] {
			fresh = names.Fresh(fresh)
		}
		seen[fresh] = true
		out := nrc.Map(e, func(child nrc.Expr, bound string) nrc.Expr {
			if bound == "" {
				return rename(child)
			}
			outer := current[bound]
			current[bound] = fresh
			defer func() { current[bound] = outer }()
			return rename(child)
		})
		switch out := out.(type) {
		case *nrc.Var:
			out.Name = current[out.Name]
		case *nrc.Let:
			out.Name = fresh
		case *nrc.For:
			out.Var = fresh
		case *nrc.Recursion:
			out.Var = fresh
		case *nrc.Fold:
			out.Var = fresh
		case *nrc.Table, *nrc.Const, *nrc.Record, *nrc.Field, *nrc.Call, *nrc.Cast, *nrc.If, *nrc.None,
			*nrc.Single, *nrc.Union, *nrc.Empty, *nrc.Exists, *nrc.Distinct, *nrc.Group, *nrc.Order, *nrc.Window, *nrc.Range:
		}
		return out
	}
	return rename(e)
}

// namesIn returns a supply of names that e does not bind.
func namesIn(e nrc.Expr) terms.Names {
	names := terms.Names{}
	terms.Any(e, func(e nrc.Expr) bool {
		names[terms.Binder(e)] = 1
		return false
	})
	return names
}

// heavy reports whether e does more than straight-line code: it loops, or looks at a whole bag.
func heavy(e nrc.Expr) bool {
	return terms.Any(e, func(e nrc.Expr) bool {
		switch e.(type) {
		case *nrc.For, *nrc.Fold, *nrc.Empty, *nrc.Exists, *nrc.Distinct, *nrc.Group, *nrc.Order, *nrc.Window, *nrc.Recursion, *nrc.Union, *nrc.Range:
			return true
		case *nrc.Var, *nrc.Table, *nrc.Const, *nrc.Let, *nrc.Record, *nrc.Field, *nrc.Call, *nrc.Cast, *nrc.If, *nrc.None, *nrc.Single:
		}
		return false
	})
}

// contains reports whether e has a node of the given form.
func contains[Node nrc.Expr](e nrc.Expr) bool {
	return terms.Any(e, is[Node])
}

// instance returns what a Call or Cast with typed operands runs, and nil for anything else.
func instance(e nrc.Expr) *prim.Instance {
	if cast, ok := e.(*nrc.Cast); ok && cast.Of.Meta().Type != nil {
		found, _ := prim.Cast(cast.Of.Meta().Type.Scalar, cast.To)
		return found
	}
	call, ok := e.(*nrc.Call)
	if !ok || slices.ContainsFunc(call.Args, func(arg nrc.Expr) bool { return arg.Meta().Type == nil }) {
		return nil
	}
	found, _ := prim.Resolve(call.Name, nrc.Operands(call.Args))
	return found
}

// fallible reports whether evaluating e can fail on some input. A failure that the query does not use
// does no harm, but it costs a search to find that out.
func fallible(e nrc.Expr) bool {
	return terms.Any(e, func(e nrc.Expr) bool {
		found := instance(e)
		return found != nil && found.Fallible
	})
}

// is reports whether e has the given form.
func is[Node nrc.Expr](e nrc.Expr) bool {
	_, ok := e.(Node)
	return ok
}

// isVar reports whether e is the named variable.
func isVar(e nrc.Expr, name string) bool {
	v, ok := e.(*nrc.Var)
	return ok && v.Name == name
}

// asFilter returns e if it is if ... then ... else {}, and otherwise nil.
func asFilter(e nrc.Expr) *nrc.If {
	if filter, ok := e.(*nrc.If); ok {
		if _, ok := filter.Else.(*nrc.None); ok {
			return filter
		}
	}
	return nil
}

// standIn returns variable.field with the origin and type of the term that it replaces.
func standIn(e nrc.Expr, variable, field string) nrc.Expr {
	return &nrc.Field{Info: *e.Meta(), Of: terms.Of(e).Var(variable), Name: field}
}
