package run

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/engine"
)

// A trace is typed, and a column's type comes from all its cells. So an edit of one cell can reach
// further than its dependency says: through the type, to every cell of the column.

// atNewTypes returns r, or, if an edit has widened a column, r's query run on the unedited tables at
// the wider types. Only that run can be adapted.
func (r *Run) atNewTypes(ctx context.Context, e *database.Edited) (*Run, error) {
	bound := *r.Bound
	bound.Inputs = slices.Clone(r.Inputs)
	widened := false
	for i := range bound.Inputs {
		in := &bound.Inputs[i]
		edited := e.Bound.Inputs[i].Table
		for c, name := range in.Table.Names() {
			if before, after := in.Table.Meaning(c), edited.Meaning(c); before != after {
				in.Table = in.Table.WithMeaningOf(edited, c)
				if usesMeanings(r.Expr) {
					widened = true
					e.Notes = append(e.Notes, fmt.Sprintf("the edits turn the meaning of %s.%s from %s to %s, which can change what does not depend on them, so the query ran again",
						label.Quote(in.Name()), label.Quote(name), before, cmp.Or(after.String(), "none")))
				}
			}
			if before := in.Table.Column(c); before != nil && before.Type() != edited.Column(c).Type() {
				in.Table = in.Table.Widened(c, edited.Column(c).Type())
				widened = true
				e.Notes = append(e.Notes, fmt.Sprintf("the edits turn %s.%s from %s to %s, which can change what does not depend on them, so the query ran again",
					label.Quote(in.Name()), label.Quote(name), before.Type(), edited.Column(c).Type()))
			}
		}
	}
	if !widened {
		return r, nil
	}
	program, err := Engine{r.rewrites}.Compile(&bound)
	if err != nil {
		return nil, err
	}
	return program.Evaluate(ctx)
}

// usesMeanings reports whether a checked term reads the meaning of a text.
func usesMeanings(e nrc.Expr) bool {
	call, ok := e.(*nrc.Call)
	return ok && call.Name == prim.ReadAs || slices.ContainsFunc(nrc.Children(e), usesMeanings)
}

// A retyping relates three results: the one that the user had, the one at the wider types, and the one
// after the edits. The trace relates only the last two.
type retyping struct {
	had      *Run
	changes  []engine.Change             // from had to the result after the edits
	widening []int                       // the edits that are in a widened column
	adapted  map[[2]int]answer.RowChange // by the Old and New of one of changes: its part in the adaptation, if any
	retyped  map[int]bool                // the rows of had that the wider types alone change or remove
}

func newRetyping(had, now *Run) *retyping {
	before := *had
	before.changes = nil
	t := &retyping{had: &before, adapted: map[[2]int]answer.RowChange{}, retyped: map[int]bool{}}
	for i, edit := range now.changes.edits {
		if slices.ContainsFunc(edit.Parts, func(p label.Part) bool { return widens(had, now, p) }) {
			t.widening = append(t.widening, i)
		}
	}
	t.compare(had.Trace.Result(), now.changes.old.Trace.Result(), now.Trace.Result(), now.changes.adaptation.Changes)
	return t
}

// widens reports whether an edited part has a cell whose new value needs a wider type than its column had.
func widens(had, now *Run, part label.Part) bool {
	before, after := had.Inputs[part.Table].Table, now.Inputs[part.Table].Table
	for c := range before.Names() {
		if before.Column(c) == nil || before.Column(c).Type() == after.Column(c).Type() && before.Meaning(c) == after.Meaning(c) {
			continue
		}
		if part.Column == c || part.Column == label.WholeRow && part.Rows.Within(before.Rows(), after.Rows()).Len() > 0 {
			return true
		}
	}
	return false
}

// compare follows each row of had to wide and from there, by the adaptation's changes, to now.
func (t *retyping) compare(had, wide, now engine.Bag, adapted []engine.Change) {
	origins := pairRows(had, wide)
	steps, listed := everyRow(wide, now, adapted)
	removed := make([]bool, had.Len())
	for row := range removed {
		removed[row] = true
		t.retyped[row] = true
	}
	for i, step := range steps {
		change := engine.Change{Old: -1, New: step.New}
		if step.Old >= 0 && origins[step.Old] >= 0 {
			change.Old = origins[step.Old]
			t.retyped[change.Old] = differing(had, change.Old, wide, step.Old) != nil
		}
		if i < listed {
			t.adapted[[2]int{change.Old, change.New}] = step
		}
		if change.New < 0 {
			continue
		}
		if change.Old >= 0 {
			removed[change.Old] = false
			change.Columns = differing(had, change.Old, now, change.New)
		}
		if change.Old < 0 || change.Columns != nil {
			t.changes = append(t.changes, change)
		}
	}
	slices.SortFunc(t.changes, func(a, b engine.Change) int { return cmp.Compare(a.New, b.New) })
	for row, gone := range removed {
		if gone {
			t.changes = append(t.changes, engine.Change{Old: row, New: -1})
		}
	}
}

// everyRow returns the listed changes, followed by a pair for each row that they leave as it was.
func everyRow(old, now engine.Bag, changes []engine.Change) (all []engine.Change, listed int) {
	var touched [2]map[int]bool
	for side := range touched {
		touched[side] = map[int]bool{}
	}
	for _, change := range changes {
		touched[0][change.Old] = true
		touched[1][change.New] = true
	}
	waiting := map[string][]int{}
	for row := range old.Len() {
		if !touched[0][row] {
			text := old.RowText(row)
			waiting[text] = append(waiting[text], row)
		}
	}
	all = slices.Clone(changes)
	for row := range now.Len() {
		if text := now.RowText(row); !touched[1][row] && len(waiting[text]) > 0 {
			all = append(all, engine.Change{Old: waiting[text][0], New: row})
			waiting[text] = waiting[text][1:]
		}
	}
	return all, len(changes)
}

// pairRows returns, for each row of wide, the row of had that it stands for, or -1. That is one with
// the same values and lineage, or else the same values, or else the same lineage.
func pairRows(had, wide engine.Bag) []int {
	values := func(b engine.Bag, row int) string {
		cells := make([]string, len(wide.Type().Fields))
		for c := range cells {
			cells[c] = cellAs(b, row, c, wide)
		}
		return strings.Join(cells, ",")
	}
	lineage := func(b engine.Bag, row int) (text string) {
		for _, part := range b.Lineage(row) {
			first, end := part.Rows.Bounds()
			text += fmt.Sprint(part.Table, first, end, part.Rows.Len(), ";")
		}
		return text
	}
	both := func(b engine.Bag, row int) string { return values(b, row) + lineage(b, row) }

	origins := slices.Repeat([]int{-1}, wide.Len())
	taken := make([]bool, had.Len())
	for _, key := range []func(engine.Bag, int) string{both, values, lineage} {
		waiting := map[string][]int{}
		for row := range had.Len() {
			if !taken[row] {
				text := key(had, row)
				waiting[text] = append(waiting[text], row)
			}
		}
		for row, origin := range origins {
			if origin >= 0 {
				continue
			}
			if text := key(wide, row); len(waiting[text]) > 0 {
				origins[row] = waiting[text][0]
				taken[origins[row]] = true
				waiting[text] = waiting[text][1:]
			}
		}
	}
	return origins
}

// differing returns the columns in which two rows have different values. 2 and 2.0 are one value.
func differing(narrow engine.Bag, a int, wide engine.Bag, b int) (columns []int) {
	for c := range wide.Type().Fields {
		if cellAs(narrow, a, c, wide) != cellAs(wide, b, c, wide) {
			columns = append(columns, c)
		}
	}
	return columns
}

// cellAs returns a text for a cell of b, at the type that its column has in wide.
func cellAs(b engine.Bag, row, column int, wide engine.Bag) string {
	to := wide.Type().Fields[column]
	if to.Form != nrc.ScalarForm {
		nested := b.Nested(row, column)
		rows := make([]string, nested.Len())
		for i := range rows {
			rows[i] = nested.RowText(i)
		}
		slices.Sort(rows)
		return strings.Join(rows, "")
	}
	value := b.Value(row, column)
	if wider, ok := scalar.Unify(value.Type, to.Scalar); ok && wider == to.Scalar && value.Type != wider {
		if cast, err := prim.Cast(value.Type, wider); err == nil {
			value, _ = prim.Apply(cast, value) // a widening cannot fail
		}
	}
	return value.Quoted()
}

// restate makes changes that were worked out from the run at the wider types speak of the one that the user had.
func (t *retyping) restate(ctx context.Context, out *answer.Changes) {
	out.Old = t.had.Result(ctx)
	out.Recomputed += out.Reused
	out.Reused = 0
	inAdaptation := out.Behind
	out.Behind = func(change answer.RowChange) []int {
		step, adapted := t.adapted[[2]int{change.Old, change.New}]
		if !adapted {
			return t.widening
		}
		edits := slices.Clone(inAdaptation(step))
		if t.retyped[change.Old] {
			edits = append(edits, t.widening...)
		}
		slices.Sort(edits)
		return slices.Compact(edits)
	}
}

// staleTypes warns of each column that has its type only because of cells that the edits took away.
func (r *Run) staleTypes(ctx context.Context) (notes []string) {
	for i, in := range r.Inputs {
		before := r.changes.old.Inputs[i].Table
		for c, name := range in.Table.Names() {
			gone := r.changes.set.Rows(i, c).Union(in.Table.Deleted().Minus(before.Deleted()))
			if in.Table.Column(c) == nil || gone.Len() == 0 {
				continue
			}
			column := label.Quote(in.Name()) + "." + label.Quote(name)
			if t, other := in.Table.TypeIfSaved(c); other {
				if _, already := before.TypeIfSaved(c); !already {
					notes = append(notes, fmt.Sprintf("%s%s is still compared as text, though a file with these edits would make it %s; query that file, or use --null for its stray cells",
						database.WarningPrefix, column, t))
				}
			} else if t := in.Table.Column(c).Type(); t.Kind != scalar.Text && t == before.Column(c).Type() && !in.Table.ShowsItsType(c, label.Rows{}) {
				if other := in.Table.ReadingWithout(ctx, c, gone); other != "" {
					notes = append(notes, fmt.Sprintf("%s is still read as %s, though the cells that were not edited would make it %s; a file with these edits may give another result",
						column, t, other))
				}
			}
		}
	}
	return notes
}

// decidingNotes names each column that would be read otherwise without the cells or rows of a set.
func (r *Run) decidingNotes(ctx context.Context, set label.Set) (notes []string) {
	for i, in := range r.Inputs {
		for c, name := range in.Table.Names() {
			rows := set.Rows(i, c).Union(set.Rows(i, label.WholeRow))
			if in.Table.Column(c) == nil || rows.Len() == 0 || in.Table.ShowsItsType(c, rows) {
				continue
			}
			if other := in.Table.ReadingWithout(ctx, c, rows); other != "" {
				notes = append(notes, fmt.Sprintf("%s also decides how %s.%s is read: as %s, and without it as %s; through that it can reach more than this slice shows",
					r.labels.FormatSet(set, label.Plain, 1), label.Quote(in.Name()), label.Quote(name), in.Table.Column(c).Type(), other))
			}
		}
	}
	return notes
}
