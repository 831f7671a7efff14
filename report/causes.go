package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/wording"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// numberChanges returns, for each of some changes, how its numbers changed and why.
func (j *job) numberChanges(rows []answer.RowChange) ([][]answer.NumberChange, error) {
	if j.Changes.Numbers == nil {
		return make([][]answer.NumberChange, len(rows)), nil
	}
	numbers, err := j.Changes.Numbers(rows, cmp.Or(j.opts.Top, usualTop), j.opts.TryFor)
	for _, row := range numbers {
		if i := slices.IndexFunc(row, func(n answer.NumberChange) bool { return n.Untried > 0 }); i >= 0 {
			j.note("one pass cannot give every cause, and there was no time to try %s; the effects shown are exact, but one of those may be larger; --try-for allows more time",
				display.Count(row[i].Untried, "difference"))
			break
		}
	}
	return numbers, err
}

// editsBehind names the edits behind a change. It only counts those that the table of causes ranks. A new
// file with many differences is one edit, which would tell nothing, so those that matter to this row stand for it.
func (b *builder) editsBehind(change answer.RowChange, numbers []answer.NumberChange) rich.Text {
	const fewDifferences = 2
	c := b.Changes
	count := 0
	for _, n := range numbers {
		count = max(count, n.Count())
	}
	if c.Bulk && count > 1 || count > fewDifferences && len(numbers) == len(change.Columns) {
		return rich.Of(display.Count(count, "difference"))
	}
	if i := slices.IndexFunc(numbers, func(n answer.NumberChange) bool { return len(n.Causes) == 1 }); c.Bulk && i >= 0 {
		return relabelled(b.labels, numbers[i].Causes[0].Edit)
	}
	if c.Bulk {
		edits, count := c.InLineage(change, fewDifferences)
		if count > len(edits) {
			edits = append(edits, "… "+display.Count(count-len(edits), "more difference"))
		}
		if count > 0 {
			return append(rich.Of("in its lineage:\n"), listed(b.labels, edits, "\n")...)
		}
	}
	return listed(b.labels, pick(c.Edits, c.Behind(change)), "\n")
}

// A causedCell is a number that has changed, with the label that it has now.
type causedCell struct {
	answer.NumberChange
	name string
}

// causeLines is about how many lines the causes of all numbers share, unless the user says how many to list.
const causeLines = 16

// causeList returns the table of the causes of each number that has several, or nil if none has. The
// number with the largest cause comes first.
func (b *builder) causeList(rows []answer.RowChange, numbers [][]answer.NumberChange) *view.Panel {
	var cells []causedCell
	for i, change := range rows {
		for _, n := range numbers[i] {
			if n.Count() > 1 {
				cells = append(cells, causedCell{n, b.cellName(change.New, n.Column)})
			}
		}
	}
	if cells == nil {
		return nil
	}
	slices.SortStableFunc(cells, func(x, y causedCell) int { return cmp.Compare(dominance(y.NumberChange), dominance(x.NumberChange)) })
	p := &view.Panel{Title: rich.Of("Causes"), Dense: true, Columns: []view.Column{{Name: "cell"}, {Name: "effect", Numeric: true}, {Name: "of this difference alone"}}}
	top := b.opts.Top
	if top == 0 {
		const leastLines = 2
		lines := min(causeLines, b.size.rows) // which falls where a figure is too tall
		shown := min(len(cells), lines/leastLines)
		if shown < len(cells) {
			p.Omitted = "… " + display.Count(len(cells)-shown, "more cell") + choose(b.size.figure, "", "; --top lists the causes of every one")
		}
		cells = cells[:shown]
		top = min(max(lines/len(cells)-leastLines, 1), usualTop)
	}
	for i, cell := range cells {
		listed := top
		switch {
		case b.opts.Top != 0:
		case i == 0 && b.size.rows > leastListed: // so that the largest cause is seen beside the next
			listed = max(top, leastListed)
		case cell.Pattern != nil: // which takes a line
			listed--
		}
		for _, line := range cell.lines(listed) {
			cells := append(textCells(line[0], line[1]), view.Cell{Value: relabelled(b.labels, line[2])})
			p.Rows = append(p.Rows, view.Row{Index: len(p.Rows), Cells: cells})
		}
	}
	p.Total = len(p.Rows)
	return p
}

// cellName returns a cell's label or, in a figure, which has no result[1], its column and row.
func (b *builder) cellName(row, column int) string {
	names := b.Result.Type().Names
	if b.size.figure {
		return fmt.Sprintf("%s, row %d", b.clip(names[column]), row+1)
	}
	return label.FormatResult(row, column, names)
}

// dominance says how far a number's pattern is ahead of its largest cause, or else that of the next. This is
// comparable between numbers of any unit.
func dominance(n answer.NumberChange) float64 {
	causes := n.Causes
	if n.Pattern != nil && causes[0].Effect.Valid {
		causes = []answer.Cause{{Effect: n.Pattern.Effect}, causes[0]}
	}
	if len(causes) < 2 || !causes[0].Effect.Valid || !causes[1].Effect.Valid {
		return 1
	}
	return math.Floor(math.Abs(answer.Approximate(causes[0].Effect) / answer.Approximate(causes[1].Effect)))
}

// lines returns a line with the totals, one for each of the top causes, and one for the rest.
func (c causedCell) lines(top int) [][3]string {
	var totals []string
	for kind, total := range c.Totals {
		if total.Rows > 0 {
			totals = append(totals, fmt.Sprintf("%s %s %s", display.Number(total.Rows), answer.DifferenceKind(kind), wording.Change(total.Effect)))
		}
	}
	lines := [][3]string{{c.name, wording.Change(c.Delta), "in all; " + strings.Join(totals, ", ")}}
	if p := c.Pattern; p != nil {
		lines = append(lines, [3]string{"", "", fmt.Sprintf("%s of it by %s with %s", wording.Change(p.Effect), display.Count(p.Rows, "row"), p.Text)})
	}
	rest, listed := c.Delta, c.Causes
	if top != AllRows {
		listed = listed[:min(len(listed), top)]
	}
	for _, cause := range listed {
		if cause.Effect.Valid {
			rest = answer.Difference(rest, cause.Effect)
			lines = append(lines, [3]string{"", wording.Change(cause.Effect), cause.Edit})
		} else {
			lines = append(lines, [3]string{"", "vanishes", cause.Edit})
		}
	}
	switch others := c.Count() + c.Untried - len(listed); {
	case len(listed) == 0:
	case others > 0:
		lines = append(lines, [3]string{"", wording.Change(rest), "the rest: " + display.Count(others, "more difference")})
	case rest.Valid && !isRoundingError(rest, c.Delta):
		lines = append(lines, [3]string{"", wording.Change(rest), "the rest: what differences do only together"})
	}
	return lines
}

func isRoundingError(x, of scalar.Value) bool {
	const precision = 1e-9
	return answer.IsZero(x) || x.Type.Kind == scalar.Float && math.Abs(x.Float) < precision*math.Abs(of.Float)
}

// numberChange writes an entry of a changed row's cells.
func (e *jsonEncoder) numberChange(name string, n answer.NumberChange) {
	e.text(`{"column": `)
	e.string(name)
	e.key("delta")
	e.value(n.Delta)
	e.key("rest")
	e.value(n.Rest)
	e.key("causes")
	e.list(len(n.Causes), func(i int) {
		e.text(`{"input": `)
		e.string(e.tables.Format(n.Causes[i].Input, label.Plain))
		e.key("edit")
		e.string(n.Causes[i].Edit)
		e.key("effect")
		e.value(n.Causes[i].Effect)
		e.text("}")
		e.spill()
	})
	e.text(`, "totals": {`)
	for kind, total := range n.Totals {
		e.text(fmt.Sprintf(`%s"%s": {"rows": %d, "effect": `, choose(kind > 0, ", ", ""), answer.DifferenceKind(kind), total.Rows))
		if total.Rows == 0 {
			e.text("0")
		} else {
			e.value(total.Effect)
		}
		e.text("}")
	}
	e.text("}")
	if p := n.Pattern; p != nil {
		e.text(`, "pattern": {"text": `)
		e.string(p.Text)
		e.text(fmt.Sprintf(`, "rows": %d, "effect": `, p.Rows))
		e.value(p.Effect)
		e.text("}")
	}
	e.text(fmt.Sprintf(`, "untried": %d}`, n.Untried))
}
