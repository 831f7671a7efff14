package run

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/traced/internal/engine"
)

// Breakdown implements pipeline.Run.
func (r *Run) Breakdown(ctx context.Context, of *answer.Explanation, table, column int, within *label.Rows) (*answer.Breakdown, error) {
	return r.breakdown(ctx, of, label.Label{Table: table, Column: column}, within, 0)
}

func (r *Run) breakdown(ctx context.Context, e *answer.Explanation, by label.Label, within *label.Rows, patience time.Duration) (*answer.Breakdown, error) {
	in := &r.Inputs[by.Table]
	values, err := in.Column(ctx, by.Column)
	if err != nil {
		return nil, err
	}
	rows := label.Range(0, in.Table.Rows())
	if within != nil {
		rows = within.Within(0, in.Table.Rows())
	}
	d, err := divide(ctx, values, rows.Minus(in.Table.Deleted()))
	if err != nil {
		return nil, err
	}
	var behind []int32
	if i := slices.IndexFunc(e.Sources, func(s answer.Sources) bool { return s.Table == by.Table }); i >= 0 {
		behind = e.Sources[i].Rows
	}
	members := d.members(label.Sorted(behind))
	effects := new(scalar.Vector)
	effects.Fill(scalar.Value{Type: e.Value.Type, Valid: e.HasEffects()}, len(d.firsts))
	var untried label.Rows
	if e.HasEffects() {
		untried, err = r.effectsOfParts(ctx, engine.Cell{Row: e.Row, Column: e.Column}, by.Table, d, members, effects, patience)
		if err != nil {
			return nil, err
		}
	}
	out := &answer.Breakdown{Table: by.Table, Column: by.Column}
	for _, part := range answer.Largest(len(d.firsts), -1, func(i, j int32) int {
		return cmp.Or(compareBools(untried.Has(int(j)), untried.Has(int(i))), answer.CompareSizes(effects, int(i), int(j)), len(members[i])-len(members[j]))
	}) {
		effect, isUntried := effects.At(int(part)), untried.Has(int(part))
		if len(members[part]) > 0 || e.HasEffects() && !answer.IsZero(effect) && !isUntried {
			out.Parts = append(out.Parts, answer.Part{Value: values.At(int(d.firsts[part])), Rows: label.Sorted(members[part]), Effect: effect, Untried: isUntried})
		}
	}
	if untried.Len() > 0 {
		out.Notes = append(out.Notes, fmt.Sprintf("there was no time to try %s of the %s of the breakdown; --try-for allows more",
			display.Number(untried.Len()), display.Count(len(d.firsts), "value")))
	}
	return out, nil
}

func compareBools(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	}
	return -1
}

// effectsOfParts stores in effects, which holds zeros, that of each part of a division. It returns the
// parts that there was no time for. Members has the rows of each that are behind the cell.
func (r *Run) effectsOfParts(ctx context.Context, cell engine.Cell, table int, d division, members [][]int32, effects *scalar.Vector, patience time.Duration) (label.Rows, error) {
	scenarios := engine.Scenarios{Of: map[int]func(int32) int32{table: func(row int32) int32 { return d.parts[row] }}}
	passed, undecided, err := r.vary(ctx, scenarios, label.Range(0, len(d.firsts)), []engine.Cell{cell})
	if err != nil {
		return label.Rows{}, err
	}
	for i, part := range passed[0].Scenarios {
		effects.Set(int(part), passed[0].Losses.At(i))
	}
	if undecided.Len() == 0 {
		return undecided, nil
	}
	queue := undecided.AppendTo(nil)
	slices.SortStableFunc(queue, func(a, b int32) int { return len(members[b]) - len(members[a]) })
	all := d.members(label.Range(0, len(d.parts)))
	losses, err := r.try(ctx, []engine.Cell{cell}, len(queue), patience, func(i int) trial { return r.without(table, label.Sorted(all[queue[i]])) })
	for i, part := range queue {
		switch {
		case i >= len(losses):
			effects.Set(int(part), scalar.Value{})
		case losses[i] == nil:
			effects.Set(int(part), answer.Zero(effects.Type))
		default:
			effects.Set(int(part), losses[i][0].value)
		}
	}
	return label.Collect(queue[len(losses):]), err
}

// A division sorts some rows of a table into parts of equal value.
type division struct {
	parts  []int32 // by row; engine.NoScenario for one that is left out
	firsts []int32 // by part, its first row
}

func divide(ctx context.Context, values *table.Column, rows label.Rows) (division, error) {
	const batch, bytesPerRow = 4096, 64
	d := division{parts: slices.Repeat([]int32{engine.NoScenario}, values.Len())}
	numbers := map[string]int32{}
	var at []int32
	var some scalar.Vector
	var key []byte
	for lo := 0; lo < rows.Len(); lo += batch {
		if err := limit.Reserve(ctx, batch*bytesPerRow); err != nil {
			return d, err
		}
		at = rows.Slice(lo, min(lo+batch, rows.Len())).AppendTo(at[:0])
		values.Gather(at, &some)
		for i, row := range at {
			key = some.At(i).AppendKey(key[:0])
			part, known := numbers[string(key)]
			if !known {
				part = int32(len(d.firsts))
				numbers[string(key)] = part
				d.firsts = append(d.firsts, row)
			}
			d.parts[row] = part
		}
	}
	return d, nil
}

// members returns those of some rows that are in each part.
func (d division) members(rows label.Rows) [][]int32 {
	members := make([][]int32, len(d.firsts))
	for row := range rows.All() {
		if part := d.parts[row]; part != engine.NoScenario {
			members[part] = append(members[part], int32(row))
		}
	}
	return members
}
