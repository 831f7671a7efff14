// Package plan lifts a program in A-normal form from single iterations to all of them at once.
//
// Take the paper's first query:
//
//	for r in R: for s in S: if r.C = s.C then {(A: r.A, D: s.D)} else {}
//
// Its steps run in three spaces of iterations: the root, which has one; the rows of R; and the pairs
// of a row of R and a row of S that pass the test. A run of the program records how many iterations
// each Space has and where their Links lead, and that record is the trace. Everything else is a
// static expression over it. A Column says how to compute a scalar in any iteration: A is "follow
// the link to R and read column A". A Gate says the same of an annotation: the how of a pair is the
// product of the rows that its two links lead to. A Shape gathers the columns and gates of a value.
//
// A plan depends on the program alone, so it serves every adaptation of a trace.
//
// The paper extracts annotations by walking a finished trace, with one rule for each kind of step:
// Figure 13 for where-provenance, Figure 18 for dependency and Figure 22 for semirings. The compiler
// applies the three rules of a step once, to gates in place of sets and polynomials. A function that
// is "the rule for" a form does so, and also gives the form's value (Figure 8).
package plan

import (
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
)

// Plan is a program lifted to spaces of iterations.
type Plan struct {
	Program *anf.Program
	Ops     []Op // in an order in which they can run
	Root    *Space
	Result  *Shape  // in Root
	One     *Gate   // the polynomial 1
	Inexact []Cause // why how-provenance is not exact; empty if it is
	// Bundles says which joins need not list their pairs. It is worked out when first asked for.
	Bundles func() *Bundles

	Spaces  []*Space // by ID
	Gates   []*Gate  // by ID
	Folds   int      // how many columns are stored: those that are Folded or Windowed
	Windows int      // how many Window ops there are
	Spans   int      // how many spans there are
	Sites   []*Site  // by step ID; nil for tables and literals

	Recursions []*Recur // all of them, those in the step of another included

	columns    []*Column              // by ID
	conditions map[*Gate][]nrc.Origin // the places of the Ifs that each mark of a test stands for
}

// Site ties a step of the program to the plan.
type Site struct {
	Step   *anf.Step
	Space  *Space    // the iterations in which the step runs
	Shape  *Shape    // its result
	Args   []*Shape  // its operands, seen from Space
	Inner  [2]*Space // where each of its blocks runs; the groups of a Distinct or Group; the output of an Order
	Window *Window   // of a Window
	Outer  *Site     // the loop or If around it, or nil
	Branch int       // which block of Outer it is in

	// Probed is set on a guarded For whose space holds only the iterations that pass the guard, and
	// on that guard's If.
	Probed bool
	// Touches, in a plan from Explain, names every input and step that any part of the result
	// depends on or flows from; of a loop's variable, those that brought the element there.
	Touches *Gate
	// GuardOuter and GuardElem, on a Probed For in a plan from Explain, split what the guard and the
	// steps before it touch into what comes from outside the loop (in Space) and from the element (in
	// the space of the source's elements).
	GuardOuter, GuardElem *Gate

	Recur *Recur // of a Recursion
	rows  *Shape // the bag that its variable ranges over
}

// Compile plans a program. Tables gives the position of each input table, as labels count them.
func Compile(program *anf.Program, tables map[string]int) *Plan {
	return settled(program, tables, false)
}

// Explain is Compile with the gates that name steps as well, which slices and the tree view need.
// Its Ops and Spaces match those of Compile one for one, and so do its folds, so it
// can read a trace that was recorded under the other plan.
func Explain(program *anf.Program, tables map[string]int) *Plan {
	return settled(program, tables, true)
}
