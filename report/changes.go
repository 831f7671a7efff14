package report

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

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

func pick(names []string, positions []int) []string {
	picked := make([]string, len(positions))
	for i, at := range positions {
		picked[i] = names[at]
	}
	return picked
}

// listed joins the first few items and counts the rest.
func listed(items []string, sep string) string {
	const shown = 5
	if len(items) > shown+1 {
		items = append(items[:shown:shown], "… "+display.Count(len(items)-shown, "more edit"))
	}
	return strings.Join(items, sep)
}

// changeSentences says what was edited, what that did, and how much work it took.
func changeSentences(c *answer.Changes) []rich.Text {
	effect := effectSentence(c)
	if steps := c.Reused + c.Recomputed; steps > 0 {
		// Rounding down keeps 100% for a trace that was reused whole.
		share := strconv.FormatFloat(float64(1000*c.Reused/steps)/10, 'f', -1, 64)
		effect += fmt.Sprintf(" Reused %s of the trace's %s (%s%%).", display.Number(int(c.Reused)), display.Count(int(steps), "step"), share)
	}
	return []rich.Text{editsSentence(c), rich.Of(effect)}
}

func editsSentence(c *answer.Changes) rich.Text {
	if len(c.Edits) == 0 {
		return rich.Of("Edits: none.")
	}
	return rich.Of("Edits: " + display.Safe(listed(c.Edits, "; ")) + ".")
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

// changeLists returns the table of changed rows, old beside new, each with the edits behind it; and
// that of the causes, if a number has several.
func (b *builder) changeLists() []*view.Panel {
	changes := b.Changes
	record := b.Result.Type()
	columns := b.columns(record)
	rows := b.rowLimit(len(changes.Rows))
	p := &view.Panel{
		Title:   rich.Of("Changes"),
		Columns: slices.Concat([]view.Column{{Name: "change"}, {Name: "row"}}, columns, []view.Column{{Name: "because of"}}),
		Omitted: omitted(len(changes.Rows)-rows, len(record.Names)-len(columns)),
		Total:   len(changes.Rows),
	}
	numbers, err := b.numberChanges(changes.Rows[:rows])
	b.fail(err)
	for i, change := range changes.Rows[:rows] {
		if b.stopped() {
			break
		}
		place := strconv.Itoa(change.New + 1)
		if change.New < 0 {
			place = "was " + strconv.Itoa(change.Old+1)
		}
		cells := textCells(kindOf(change), place)
		before, after := b.plainRow(changes.Old, change.Old), b.plainRow(b.Result, change.New)
		for c := range columns {
			switch {
			case after == nil:
				cells = append(cells, inVersion(before[c], rich.Old))
			case before != nil && slices.Contains(change.Columns, c):
				text := rich.Join([]rich.Text{inline(before[c]).As(rich.Old), inline(after[c]).As(rich.New)}, " → ")
				if at := slices.IndexFunc(numbers[i], func(n answer.NumberChange) bool { return n.Column == c && n.Delta.Valid }); at >= 0 {
					text = text.Add(" (" + wording.Change(numbers[i][at].Delta) + ")")
				}
				cells = append(cells, view.Cell{Value: text})
			default:
				cells = append(cells, after[c])
			}
		}
		cause := b.becauseOf(change, numbers[i])
		p.Rows = append(p.Rows, view.Row{Index: i, Cells: append(cells, textCells(cause)...), Struck: after == nil})
	}
	if b.stopped() {
		return nil
	}
	if causes := b.causeList(changes.Rows[:rows], numbers); causes != nil {
		return []*view.Panel{p, causes}
	}
	return []*view.Panel{p}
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
