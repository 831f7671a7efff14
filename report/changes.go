package report

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/wording"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// The kinds of change, in the order in which they are listed.
const (
	added   = "added"
	removed = "removed"
	changed = "changed"
)

func kindOf(c answer.RowChange) string {
	switch {
	case c.Old < 0:
		return added
	case c.New < 0:
		return removed
	}
	return changed
}

func changesOfKind(c *answer.Changes, kind string) []answer.RowChange {
	return slices.DeleteFunc(slices.Clone(c.Rows), func(r answer.RowChange) bool { return kindOf(r) != kind })
}

// listed joins the first few edits and counts the rest.
func listed(labels rich.Labels, edits []string, sep string) rich.Text {
	const few = 5
	shown := edits
	if len(edits) > few+1 {
		shown = edits[:few]
	}
	var items []rich.Text
	for _, edit := range shown {
		items = append(items, relabelled(labels, edit))
	}
	if len(shown) < len(edits) {
		items = append(items, rich.Of("… "+display.Count(len(edits)-few, "more edit")))
	}
	return rich.Join(items, sep)
}

// changeSentences says what was edited, what that did, and how much work it took. The work is nothing to the
// reader of a figure.
func changeSentences(labels rich.Labels, c *answer.Changes, inFigure bool) []rich.Text {
	effect := effectSentence(c)
	switch steps := c.Reused + c.Recomputed; {
	case inFigure && len(c.Rows) > 0:
		effect += " Old values are struck out, and new ones bold."
	case !inFigure && steps > 0:
		// Rounding down keeps 100% for a trace that was reused whole.
		share := strconv.FormatFloat(float64(1000*c.Reused/steps)/10, 'f', -1, 64)
		effect += fmt.Sprintf(" Reused %s of the trace's %s (%s%%).", display.Number(int(c.Reused)), display.Count(int(steps), "step"), share)
	}
	return []rich.Text{editsSentence(labels, c), rich.Of(effect)}
}

func editsSentence(labels rich.Labels, c *answer.Changes) rich.Text {
	if len(c.Edits) == 0 {
		return rich.Of("Edits: none.")
	}
	return append(rich.Of("Edits: "), listed(labels, c.Edits, "; ")...).Add(".")
}

func effectSentence(c *answer.Changes) string {
	if len(c.Rows) == 0 {
		return "No value of the result changes."
	}
	counts := map[string]int{}
	for _, row := range c.Rows {
		counts[kindOf(row)]++
	}
	return fmt.Sprintf("%s added, %s removed, %s changed.",
		display.Count(counts[added], "row"), display.Number(counts[removed]), display.Number(counts[changed]))
}

// showChanges returns the table of changed rows, and that of the causes if a number has several. A figure
// marks the changes in its result instead, unless such a table would show more of them.
func (b *builder) showChanges() []*view.Panel {
	changes := b.Changes.Rows[:b.rowLimit(len(b.Changes.Rows))]
	var order []rowPlace
	if b.size.figure {
		places, among := withRemovedRows(b.Changes.Rows, len(b.page.Results[0].Rows))
		if len(among) >= len(changes) && b.rowLimit(len(places)) == len(places) {
			order, changes = places, among
		}
	}
	numbers, err := b.numberChanges(changes)
	b.fail(err)
	if b.stopped() {
		return nil
	}
	var lists []*view.Panel
	if order != nil {
		b.markChanges(b.page.Results[0], order, changes, numbers)
	} else {
		lists = append(lists, b.changeList(changes, numbers))
	}
	if causes := b.causeList(changes, numbers); causes != nil {
		lists = append(lists, causes)
	}
	return lists
}

// changeList returns a table of changed rows, old beside new, each with the edits behind it.
func (b *builder) changeList(changes []answer.RowChange, numbers [][]answer.NumberChange) *view.Panel {
	record := b.Result.Type()
	columns := b.columns(record)
	p := &view.Panel{
		Title:   rich.Of("Changes"),
		Columns: slices.Concat([]view.Column{{Name: "change"}, {Name: "row"}}, columns, []view.Column{{Name: becauseOf}}),
		Omitted: omitted(len(b.Changes.Rows)-len(changes), len(record.Names)-len(columns)),
		Total:   len(b.Changes.Rows),
	}
	for i, change := range changes {
		if b.stopped() {
			break
		}
		place := strconv.Itoa(change.New + 1)
		if change.New < 0 {
			place = "was " + strconv.Itoa(change.Old+1)
		}
		cause := view.Cell{Value: b.editsBehind(change, numbers[i])}
		cells := slices.Concat(textCells(kindOf(change), place), b.changedCells(change, numbers[i]), []view.Cell{cause})
		p.Rows = append(p.Rows, view.Row{Index: i, Cells: cells, Struck: change.New < 0})
	}
	return p
}

// becauseOf heads the edits behind each change.
const becauseOf = "because of"

// changedCells returns the values of a row that was added, removed or changed, marked as old and new.
func (b *builder) changedCells(change answer.RowChange, numbers []answer.NumberChange) []view.Cell {
	before, after := b.plainRow(b.Changes.Old, change.Old), b.plainRow(b.Result, change.New)
	if after == nil {
		return inVersion(before, rich.Old)
	}
	if before == nil {
		return inVersion(after, rich.New)
	}
	for c := range after {
		if !slices.Contains(change.Columns, c) {
			continue
		}
		after[c] = oldAndNew(before[c], after[c])
		if at := slices.IndexFunc(numbers, func(n answer.NumberChange) bool { return n.Column == c && n.Delta.Valid }); at >= 0 {
			after[c].Value = after[c].Value.Add(" (" + wording.Change(numbers[at].Delta) + ")")
		}
	}
	return after
}

func oldAndNew(before, after view.Cell) view.Cell {
	return view.Cell{Value: rich.Join([]rich.Text{inline(before).As(rich.Old), inline(after).As(rich.New)}, " → ")}
}

// inVersion marks the values of cells as all old or all new, and returns the cells.
func inVersion(cells []view.Cell, v rich.Version) []view.Cell {
	for i := range cells {
		c := &cells[i]
		c.Value = c.Value.As(v)
		c.Null = false // so that NULL too is struck out
		if c.Nested != nil {
			for _, row := range c.Nested.Rows {
				inVersion(row.Cells, v)
			}
		}
	}
	return cells
}

func textCells(texts ...string) []view.Cell {
	cells := make([]view.Cell, len(texts))
	for i, s := range texts {
		cells[i].Value = rich.Of(display.SafeLines(s))
	}
	return cells
}

// plainRow returns a row's values without marks, or nil for the row -1.
func (b *builder) plainRow(r answer.Result, row int) []view.Cell {
	if row < 0 {
		return nil
	}
	var values batch
	values.load(r, row, row+1)
	cells := make([]view.Cell, b.columnLimit(len(values)))
	for c := range cells {
		cells[c] = b.cell(r, nil, row, c, &values[c], 0)
	}
	return cells
}

// inline writes a cell on one line, a nested table as {(1, 2), (3, 4)}.
func inline(c view.Cell) rich.Text {
	if c.Nested == nil {
		return c.Value
	}
	var rows []rich.Text
	for _, row := range c.Nested.Rows {
		var cells []rich.Text
		for _, cell := range row.Cells {
			cells = append(cells, inline(cell))
		}
		if text := rich.Join(cells, ", "); len(cells) == 1 {
			rows = append(rows, text)
		} else {
			rows = append(rows, append(rich.Of("("), text...).Add(")"))
		}
	}
	if c.Nested.Omitted != "" {
		rows = append(rows, rich.Of(c.Nested.Omitted))
	}
	return rich.Braced(rich.Join(rows, ", "))
}

func (e *jsonEncoder) changes(ctx context.Context, j *job) {
	c := j.Changes
	e.member("changes")
	e.text("{\n    \"edits\": ")
	e.strings(c.Edits)
	e.models = nil
	for _, kind := range []string{added, removed, changed} {
		rows := changesOfKind(c, kind)
		e.text(",\n    \"" + kind + "\": ")
		numbers, err := j.numberChanges(rows)
		e.fail(err)
		e.list(len(rows), func(i int) { e.change(ctx, j.Document, rows[i], numbers[i]) })
	}
	e.text(fmt.Sprintf(",\n    \"reused\": %d,\n    \"recomputed\": %d\n  }", c.Reused, c.Recomputed))
}

func (e *jsonEncoder) change(ctx context.Context, doc *answer.Document, change answer.RowChange, numbers []answer.NumberChange) {
	side := func(prefix string, r answer.Result, row int) {
		if row >= 0 {
			var values batch
			values.load(r, row, row+1)
			e.text(fmt.Sprintf(`"%srow": %d, "%[1]svalues": `, prefix, row+1))
			e.values(ctx, r, row, values, 0)
			e.text(", ")
		}
	}
	e.text("{")
	side("", doc.Result, change.New)
	side("old_", doc.Changes.Old, change.Old)
	if kindOf(change) == changed {
		e.text(`"columns": `)
		e.strings(pick(doc.Result.Type().Names, change.Columns))
		e.text(", ")
	}
	e.text(`"edits": `)
	e.strings(pick(doc.Changes.Edits, doc.Changes.Behind(change)))
	if kindOf(change) == changed {
		e.key("cells")
		e.list(len(numbers), func(i int) { e.numberChange(doc.Result.Type().Names[numbers[i].Column], numbers[i]) })
	}
	e.text("}")
	e.spill()
}
