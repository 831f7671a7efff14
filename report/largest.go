package report

import (
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/wording"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// A page that can be pointed at has room for a few hundred rows of an input table. Of a larger table it
// shows the rows with the largest effects on the numbers of the result, and says how many there really are.

const (
	largestPerCell = 5
	manyLabels     = 50 // from which the first few of a mark say less than its counts
	// effectsBudget bounds the work for one page, in rows behind cells. A cell counts for at least
	// one in leastShare of the input's rows, as finding its effects may look at all.
	effectsBudget = 5_000_000
	leastShare    = 20
)

// cutsInputs reports whether some input table has more rows than the page shows.
func (b *builder) cutsInputs() bool {
	return slices.ContainsFunc(b.Tables, func(t label.Table) bool { return b.inputLimit(t.Rows) < t.Rows })
}

// findLargest gives the numbers of the result's panel their largest effects, row by row while the budget lasts.
func (b *builder) findLargest(p *view.Panel) {
	result, ok := b.Result.(answer.RankedResult)
	if !ok || !b.size.pointable || len(b.Models) == 0 || !b.cutsInputs() {
		return
	}
	least := 0
	for _, t := range b.Tables {
		least += t.Rows / leastShare
	}
	spent := 0
	for _, row := range p.Rows {
		for c := range row.Cells {
			if !p.Columns[c].Numeric {
				continue
			}
			if spent > effectsBudget {
				b.note("the rows with the largest effects are shown for the first %s only; provq serve has them for all", display.Count(row.Index, "row"))
				return
			}
			e, err := result.Effects(row.Index, c)
			if limit.Stopped(b.ctx, err) {
				b.fail(err)
			}
			if e == nil || err != nil {
				return
			}
			spent += least
			for i := range e.Sources {
				spent += len(e.Sources[i].Rows)
				row.Cells[c].Largest = append(row.Cells[c].Largest, b.largestOf(&e.Sources[i])...)
			}
		}
	}
}

func (b *builder) largestOf(s *answer.Sources) (effects []view.Effect) {
	if s.Effects == nil || s.Untried.Len() > 0 || len(s.Rows) < 2 {
		return nil
	}
	for rank, i := range s.Ranked(largestPerCell) {
		row := label.Label{Table: s.Table, Row: int(s.Rows[i]), Column: label.WholeRow}
		if effect := s.Effects.At(int(i)); effect.Valid && !answer.IsZero(effect) {
			effects = append(effects, view.Effect{Row: row, Text: wording.Change(effect)})
			b.largest[rank] = append(b.largest[rank], row)
		}
	}
	return effects
}

// derivation returns all the input rows that a model names for a row of the result, if they are those
// of its polynomial. Reading them off the answer would mean writing all of it out.
func (b *builder) derivation(model string, row int) (_ label.Set, known bool) {
	result, ok := b.Result.(answer.RankedResult)
	if !ok || b.nesting > 0 || !slices.Contains([]string{"how", "why", "trio"}, model) {
		return nil, false
	}
	return result.Derivation(row), true
}

// counted gives a mark the true size of its sources, for a page that can be pointed at.
func (b *builder) counted(m view.Mark, partial bool) view.Mark {
	if !b.size.pointable || len(m.Sources) == 0 {
		return m
	}
	counts := wording.Counts(b.Tables, m.Sources)
	if m.Model == dependency {
		counts = wording.Dependency(b.Tables, m.Sources)
		for _, part := range m.Sources {
			if rows := b.Tables[part.Table].Rows; wording.IsWholeColumn(b.Tables, part) && b.inputLimit(rows) < rows {
				m.Broad = append(m.Broad, part)
			}
		}
	}
	m.Counts = display.Safe(strings.Join(counts, "; "))
	if partial {
		m.Counts = "at least " + m.Counts
	}
	if m.Sources.Len() > manyLabels && b.cutsInputs() {
		m.Text = rich.Of(m.Counts)
	}
	return m
}
