package engine_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/internal/testing/nrcgen"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/traced/internal/engine"
)

// sameAnnotations compares the where and dependency of all parts of two equal values.
func sameAnnotations(got, want literal.Value) error {
	parts := partsOf(got)
	for i, want := range partsOf(want) {
		if err := sameSet(fmt.Sprintf("the where of %v", want), parts[i].Where, want.Where); err != nil {
			return err
		}
		if err := sameSet(fmt.Sprintf("the dependency of %v", want), parts[i].Dependency, want.Dependency); err != nil {
			return err
		}
	}
	return nil
}

// explains checks the backward slice of a cell or row.
func explains(c *trial, row, column int) error {
	slice := c.run.Backward(row, column)
	tree := literal.Expand(slice)
	if err := subtree(tree, c.reference.Tree); err != nil {
		return err
	}
	got, want := rowsOf(c.reference.Extract(tree))[row], rowsOf(c.want)[row]
	if column != label.WholeRow {
		return sameAnnotations(cellsOf(got)[column], cellsOf(want)[column])
	}
	if err := eachLoop(slice, func(n trace.Node) error { return picksWithinLimit(n, nil) }); err != nil {
		return err
	}
	return sameAnnotations(got, want)
}

func TestProvenanceIsExtractedFromTheBackwardSlice(t *testing.T) {
	eachCase(t, func(c *trial) error {
		rows := rowsOf(c.want)
		for row := 0; row < len(rows); row += 1 + len(rows)/3 {
			for column := label.WholeRow; column < len(cellsOf(rows[row])); column++ {
				if err := explains(c, row, column); err != nil {
					return fmt.Errorf("the slice of row %d, column %d: %w", row+1, column+1, err)
				}
			}
		}
		return nil
	})
}

// namedRows returns the input rows that a tree names, as rows or by their cells.
func namedRows(tree literal.Tree) (rows label.Set) {
	for _, n := range tree.Nodes() {
		labels := slices.Clone(n.Args)
		for _, it := range n.Iterations {
			labels = append(labels, it.Elem)
		}
		for _, l := range labels {
			if l.Step == nil && l.Input.Column != label.WholeTable {
				rows = rows.Union(label.Of(label.Label{Table: l.Input.Table, Row: l.Input.Row, Column: label.WholeRow}))
			}
		}
	}
	return rows
}

// selectProjectJoin reports whether a program only selects, projects, joins and unites, into flat rows.
func selectProjectJoin(p *anf.Program) bool {
	return p.Body.Result().Type().Form == nrc.BagForm && !slices.ContainsFunc(p.Steps, func(s *anf.Step) bool {
		switch term := s.Term.(type) {
		case *nrc.Fold, *nrc.Empty, *nrc.Exists, *nrc.Distinct, *nrc.Group, *nrc.Order, *nrc.Window, *nrc.Recursion, *nrc.Range:
			return true
		case *nrc.Single:
			return term.Over != nil || !term.Type.Elem.Flat()
		}
		return false
	})
}

func namesOnlyLineage(c *trial) error {
	if !selectProjectJoin(c.program) {
		return nil
	}
	for row, elem := range c.want.Elements {
		named := namedRows(literal.Expand(c.run.Backward(row, label.WholeRow)))
		if lineage := elem.How.Lineage(); !lineage.Union(named).Equal(lineage) {
			return fmt.Errorf("the slice of row %d names %v, and its lineage is %v", row+1, listed(named), listed(lineage))
		}
	}
	return nil
}

func TestSliceOfAJoinNamesOnlyItsLineage(t *testing.T) {
	for _, query := range []string{
		"{(A: r.A, B: r.B, D: s.D) | r in R, s in S, r.C = s.C}",
		"{r.A + s.D | r in R, r.B > 2, s in S, r.C > s.C}",
		"let big = {s | s in S, s.D > 3} in {(A: r.A, D: s.D) | s in big, r in R, r.A < s.D} union {(A: 0, D: s.D) | s in big}",
	} {
		example(t, query).check(t, namesOnlyLineage)
	}
	eachCase(t, namesOnlyLineage)
}

func TestSlicePrefersIterationsThatTookPart(t *testing.T) {
	for _, query := range []string{
		"{sum{ s.D | s in S, s.C = r.C } | r in R}",
		"{sum{ x | x in {s.D | s in S, s.C = r.C} } | r in R}",
		"sum{ x | x in {s.D | s in S, s.C = 3} }",
	} {
		var got []int
		_ = eachLoop(example(t, query).run.Backward(0, 0), func(n trace.Node) error {
			if n.Args[0].Step == nil && n.Args[0].Input.Table == 1 {
				got = append([]int{n.Loop.Len}, picked(n.Loop, 1)...)
			}
			return nil
		})
		if want := []int{3, 3}; !slices.Equal(got, want) {
			t.Errorf("%s: the loop over S has the length and first pick %v, want %v", query, got, want)
		}
	}
}

// A comparison walks the traces from before and after an edit side by side, as far as they do the
// same things to the same labels, and lists the steps that have another value.
type comparison struct {
	before, after literal.Store
	same          map[literal.Label]bool // the labels that stand for the same thing in both
	changed       []*literal.Node
}

func (c *comparison) sameElement(a, b literal.Label) bool {
	return a == b && (a.Step == nil || c.same[a])
}

func (c *comparison) walk(before, after literal.Tree) {
	for i, was := range before {
		is := after[i]
		c.same[was.Out] = true
		if was.Taken != is.Taken || unordered(c.before.Load(was.Out)) != unordered(c.after.Load(is.Out)) {
			c.changed = append(c.changed, was)
		}
		if was.Taken == is.Taken {
			c.walk(was.Branch, is.Branch)
		}
		if _, isGroup := was.Step.Term.(*nrc.Group); isGroup {
			c.matchGroups(was, is)
		}
		for k := range min(was.Total, is.Total) {
			if c.sameElement(was.Iterations[k].Elem, is.Iterations[k].Elem) {
				c.walk(was.Iterations[k].Body, is.Iterations[k].Body)
			}
		}
	}
}

// matchGroups takes the groups of an input table to be the same if they have the same members.
func (c *comparison) matchGroups(was, is *literal.Node) {
	if outcome := c.before.Outcome(was); was.Args[0].Step == nil && slices.Equal(outcome, c.after.Outcome(is)) {
		for _, group := range outcome {
			c.same[literal.Label{Step: was.Out.Step, Path: was.Out.Path, Group: group}] = true
		}
	}
}

func holdsChangedSteps(c *trial, edit nrcgen.Edit) error {
	slice := literal.Expand(c.run.Forward(label.Of(edit.Label())).Slice)
	if err := subtree(slice, c.reference.Tree); err != nil {
		return err
	}
	after, _ := literal.Run(c.program, edit.Apply(c.Tables))
	if after == nil { // the edit makes the program fail
		return nil
	}
	walked := comparison{before: c.reference.Store, after: after.Store, same: map[literal.Label]bool{}}
	walked.walk(c.reference.Tree, after.Tree)
	held := map[literal.Label]bool{}
	for _, n := range slice.Nodes() {
		held[literal.Label{Step: n.Step, Path: n.Out.Path}] = true
	}
	for _, n := range walked.changed {
		if !held[literal.Label{Step: n.Step, Path: n.Out.Path}] {
			return fmt.Errorf("%v changes and is not in the slice", n)
		}
	}
	return nil
}

func TestForwardSliceHoldsEveryStepThatAnEditChanges(t *testing.T) {
	eachCase(t, func(c *trial) error {
		for seed := range uint64(5) {
			if edit := c.Edits(seed, 1)[0]; edit.Kind == nrcgen.Set {
				if err := holdsChangedSteps(c, edit); err != nil {
					return fmt.Errorf("%v: %w", edit, err)
				}
			}
		}
		return nil
	})
}

// reachesDependents checks the Reach of a label. A row reaches more than what lists it as dependency:
// it stands for its cells, and for its part in any count. So may a cell, where a summary is counted.
func reachesDependents(c *trial, from label.Label, reach engine.Reach) error {
	more := from.Column == label.WholeRow || slices.ContainsFunc(c.program.Steps, func(s *anf.Step) bool {
		single, ok := s.Term.(*nrc.Single)
		return ok && single.Over != nil
	})
	agrees := func(got, want bool) bool { return got == want || got && more }
	if c.want.Form == nrc.BagForm && !agrees(reach.Table, c.want.Dependency.Has(from)) {
		return fmt.Errorf("reaches the table: %t", reach.Table)
	}
	for row, v := range rowsOf(c.want) {
		for column, cell := range cellsOf(v) {
			want := v.Dependency.Has(from) || slices.ContainsFunc(partsOf(cell), func(part literal.Value) bool { return part.Dependency.Has(from) })
			if got := reach.Cells[column].Has(row); !agrees(got, want) {
				return fmt.Errorf("reaches row %d, column %d: %t", row+1, column+1, got)
			}
		}
	}
	for row, elem := range c.want.Elements {
		if elem.How.Lineage().Has(from) && !reach.Rows.Has(row) {
			return fmt.Errorf("does not reach row %d, which has it as lineage", row+1)
		}
	}
	return nil
}

func TestReachAgreesWithDependency(t *testing.T) {
	eachCase(t, func(c *trial) error {
		for table, in := range c.Tables {
			for column := label.WholeRow; column < len(in.Columns) && len(in.Rows) > 0; column++ {
				from := label.Label{Table: table, Row: (int(c.Seed) + column + 1) % len(in.Rows), Column: column}
				if err := reachesDependents(c, from, c.run.Forward(label.Of(from))); err != nil {
					return fmt.Errorf("%+v: %w", from, err)
				}
			}
		}
		return nil
	})
}

func TestATestAroundTheWholeResultReachesItsRows(t *testing.T) {
	reach := example(t, "if exists(S) then R else {}").run.Forward(label.Of(label.Label{Table: 1, Row: 1, Column: label.WholeRow}))
	if got := slices.Collect(reach.Rows.All()); !slices.Equal(got, []int{0, 1, 2}) {
		t.Errorf("S[2] helped to put the rows %v there, want all three", got)
	}
}

func TestForwardSliceHoldsStepsOfPairsThatFailTheGuard(t *testing.T) {
	c := example(t, "U{ let v = r.A * s.D in if r.C = s.C then {v} else {} | r in R, s in S }")
	var products []string
	for _, n := range literal.Expand(c.run.Forward(label.Of(label.Label{Table: 1, Column: 1})).Slice).Nodes() {
		if n.Step.Name == "v" {
			products = append(products, fmt.Sprint(n.Out, "=", n.Value))
		}
	}
	if want := []string{"v[1][1]=3", "v[2][1]=3", "v[3][1]=21"}; !slices.Equal(products, want) {
		t.Errorf("S[1].D reaches %v, want %v", products, want)
	}
}

// loopsOverItsTables reports whether a program reads tables only by loops, whose iterations name the rows.
func loopsOverItsTables(p *anf.Program) bool {
	return !slices.ContainsFunc(p.Steps, func(s *anf.Step) bool {
		return s.Var == nil && slices.ContainsFunc(s.Args, func(arg *anf.Step) bool {
			_, isTable := arg.Term.(*nrc.Table)
			return isTable
		})
	})
}

func TestContributingSliceKeepsTheLineage(t *testing.T) {
	eachCase(t, func(c *trial) error {
		for row := 0; row < len(c.want.Elements); row += 1 + len(c.want.Elements)/3 {
			tree := literal.Expand(c.run.Contributing(row, label.WholeRow))
			if err := subtree(tree, c.reference.Tree); err != nil {
				return fmt.Errorf("row %d: %w", row+1, err)
			}
			kept, lineage := namedRows(tree), c.want.Elements[row].How.Lineage()
			if loopsOverItsTables(c.program) && !kept.Union(lineage).Equal(kept) {
				return fmt.Errorf("row %d keeps %v, and its lineage is %v", row+1, listed(kept), listed(lineage))
			}
		}
		return nil
	})
}

func TestContributingSliceLeavesOutFailedTests(t *testing.T) {
	for query, want := range map[string][]int{
		"sum{ x | x in {s.D | s in S, s.C = 2} }":                               {1, 2},
		"{sum{ x | x in {s.D | s in S, s.C = r.C} } | r in R}":                  {3},
		"{count{ x.D | x in g.rows } | g in group({s | s in S, s.D > 3} by C)}": {2},
		"{r.A | r in R, exists({s | s in S, s.C = r.C})}":                       {3},
		"{r.A | r in R, empty({s | s in S, s.C = r.C})}":                        nil,
		"{x.D | x in order({(D: s.D) | s in S, s.C = 2} by D desc limit 1)}":    {2},
		"{r.A | r in R, r.A < sum{ x | x in {s.D | s in S, s.D < 7} }}":         {1, 2},
	} {
		var got []int
		_ = eachLoop(example(t, query).run.Contributing(0, 0), func(n trace.Node) error {
			if n.Args[0].Step == nil && n.Args[0].Input.Table == 1 {
				got = append(got, picked(n.Loop, n.Loop.Total)...)
			}
			return nil
		})
		if !slices.Equal(got, want) {
			t.Errorf("%s keeps the rows %v of S, want %v", query, got, want)
		}
	}
}
