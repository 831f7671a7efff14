package run

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/engine"
)

// vary is engine.Vary, with all the scenarios undecided if it can follow none.
func (r *Run) vary(ctx context.Context, scenarios engine.Scenarios, all label.Rows, cells []engine.Cell) ([]engine.Effects, label.Rows, error) {
	effects, undecided, err := r.Trace.Vary(ctx, scenarios, cells, r.naming())
	if errors.Is(err, engine.ErrNoPass) {
		effects = make([]engine.Effects, len(cells))
		for i := range effects {
			effects[i].Losses = new(scalar.Vector)
		}
		return effects, all, nil
	}
	return effects, undecided, err
}

// rowEffects is what is known of the effects of one table's rows on a cell.
type rowEffects struct {
	engine.Effects            // by row, as one pass gave them
	undecided      label.Rows // the rows for which those are void
	tried          []int32    // of them
	losses         map[int32]scalar.Value
}

// findEffects gives sources, which has an entry for each table, the effects of its rows on a number. It
// adds the other rows that have one.
func (r *Run) findEffects(ctx context.Context, cell engine.Cell, sources []answer.Sources, patience time.Duration) (notes []string, err error) {
	known, err := r.passEffects(ctx, cell, sources)
	if err != nil {
		return nil, err
	}
	if err := r.tryRows(ctx, cell, sources, known, patience); err != nil {
		return nil, err
	}
	var untried []string
	for t := range sources {
		known[t].fill(&sources[t], r.Trace.Result().Type().Fields[cell.Column].Scalar)
		if left := known[t].undecided.Len() - len(known[t].tried); left > 0 {
			untried = append(untried, fmt.Sprintf("%s of the %s of %s (%s in its terms are left)", display.Number(len(known[t].tried)),
				display.Count(known[t].undecided.Len(), "row"), label.Quote(r.labels[t].Name), display.Number(sources[t].Untried.Len())))
		}
	}
	if untried != nil {
		notes = append(notes, "one pass cannot give every effect on this cell, and there was time to try only "+strings.Join(untried, " and ")+
			"; the effects shown are exact, but a row that was not tried may have a larger one; --try-for allows more time")
	}
	return notes, nil
}

// The passes for a cell with more rows than these take much memory, and so run one at a time.
const mostRowsForParallelPasses = 10_000

// passEffects makes a pass for each table, with a scenario for each row that lacks it.
func (r *Run) passEffects(ctx context.Context, cell engine.Cell, sources []answer.Sources) ([]rowEffects, error) {
	if _, err := r.Trace.Explainable(ctx); err != nil { // once, for all passes
		return nil, err
	}
	var threads errgroup.Group
	threads.SetLimit(runtime.GOMAXPROCS(0))
	if slices.ContainsFunc(sources, func(s answer.Sources) bool { return len(s.Rows) > mostRowsForParallelPasses }) {
		threads.SetLimit(1)
	}
	known := make([]rowEffects, len(sources))
	for t, table := range r.Trace.Tables() {
		threads.Go(func() error {
			ownRow := engine.Scenarios{Of: map[int]func(int32) int32{t: func(row int32) int32 { return row }}}
			effects, undecided, err := r.vary(ctx, ownRow, label.Range(0, table.Rows()).Minus(table.Deleted()), []engine.Cell{cell})
			if err != nil {
				return err
			}
			known[t] = rowEffects{Effects: effects[0], undecided: undecided, losses: map[int32]scalar.Value{}}
			return nil
		})
	}
	return known, threads.Wait()
}

// leadingRows is how many of the rows with the largest terms are tried before any other.
const leadingRows = 200

// tryRows tries the undecided rows: first those with the largest terms, then the others behind the cell,
// then the rest. Within each class the smaller tables come first, as each of their rows weighs more.
func (r *Run) tryRows(ctx context.Context, cell engine.Cell, sources []answer.Sources, known []rowEffects, patience time.Duration) error {
	if !slices.ContainsFunc(known, func(k rowEffects) bool { return k.undecided.Len() > 0 }) {
		return nil
	}
	leading, err := r.Trace.Result().Leading(ctx, cell.Row, cell.Column, leadingRows)
	if err != nil {
		return err
	}
	first := label.Of(leading...)
	var classes [3][]label.Part
	for t := range known {
		rest := known[t].undecided.Minus(label.Sorted(sources[t].Rows))
		behind := known[t].undecided.Minus(rest)
		later := behind.Minus(first.Rows(t, label.WholeRow))
		for class, rows := range []label.Rows{behind.Minus(later), later, rest} {
			classes[class] = append(classes[class], label.Part{Table: t, Rows: rows})
		}
	}
	n := 0
	for _, class := range classes {
		slices.SortStableFunc(class, func(a, b label.Part) int { return a.Rows.Len() - b.Rows.Len() })
		n += label.Set(class).Len()
	}
	queue := slices.Concat(classes[:]...)
	nth := func(i int) (table, row int) {
		part := 0
		for ; i >= queue[part].Rows.Len(); part++ {
			i -= queue[part].Rows.Len()
		}
		return queue[part].Table, queue[part].Rows.At(i)
	}
	losses, err := r.try(ctx, []engine.Cell{cell}, n, patience, func(i int) trial {
		table, row := nth(i)
		return r.without(table, label.Range(row, row+1))
	})
	for i, changed := range losses {
		table, row := nth(i)
		known[table].tried = append(known[table].tried, int32(row))
		if changed != nil {
			known[table].losses[int32(row)] = changed[0].value
		}
	}
	return err
}

// fill stores the effects, which are of type t, in s.
func (k *rowEffects) fill(s *answer.Sources, t scalar.Type) {
	if k.undecided.Len() == 0 && len(s.Rows) > 0 && slices.Equal(k.Scenarios, s.Rows) {
		s.Effects = k.Losses
		return
	}
	var others []int32
	for i, at := range placesIn(s.Rows, k.Scenarios) {
		if at < 0 && !answer.IsZero(k.Losses.At(i)) && !k.undecided.Has(int(k.Scenarios[i])) {
			others = append(others, k.Scenarios[i])
		}
	}
	for row := range k.losses {
		others = append(others, row)
	}
	include(s, label.Collect(others))

	s.Effects = new(scalar.Vector)
	s.Effects.Fill(answer.Zero(t), len(s.Rows))
	s.Effects.Const = false
	for i, at := range placesIn(s.Rows, k.Scenarios) {
		if at >= 0 {
			s.Effects.Set(int(at), k.Losses.At(i))
		}
	}
	tried := label.Collect(slices.Clone(k.tried))
	var untried []int32
	for at := 0; at < len(s.Rows) && k.undecided.Len() > 0; at++ {
		row := s.Rows[at]
		value, changes := k.losses[row]
		switch {
		case !k.undecided.Has(int(row)):
		case changes:
			s.Effects.Set(at, value)
		case tried.Has(int(row)):
			s.Effects.Set(at, answer.Zero(t))
		default:
			s.Effects.Set(at, scalar.Value{})
			untried = append(untried, int32(at))
		}
	}
	s.Untried = label.Sorted(untried)
}
