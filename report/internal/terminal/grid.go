package terminal

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/renderer"
	"github.com/olekukonko/tablewriter/tw"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// entry is text or a nested table, at one place of a grid.
type entry struct {
	text      rich.Text
	attribute string
	right     bool // aligned to the right
	nested    *view.Panel
}

// grid is a table before its widths are known. A band is one row of a panel; it has several
// lines, such as the values and then each model's marks, and a line has one entry per column.
type grid struct {
	header []entry
	bands  [][][]entry
	dense  bool
}

func heading(s string) entry { return entry{text: rich.Of(s), attribute: bold} }
func hint(s string) entry    { return entry{text: rich.Of(s), attribute: faint} }
func mark(m view.Mark) entry { return entry{text: m.Text, attribute: colorOf(m.Model)} }

func value(c view.Cell, right bool) entry {
	e := entry{text: c.Value, right: right, nested: c.Nested}
	if c.Null {
		e.attribute = faint
	}
	return e
}

// rowName is what a row is called at its start: an input's label, or else its number.
func rowName(p *view.Panel, row view.Row) entry {
	if p.Labelled() {
		return mark(*row.Mark)
	}
	return hint(strconv.Itoa(row.Index + 1))
}

// tableGrid lays a panel out with a line of marks below each row's values, named in a margin.
func tableGrid(p *view.Panel, numbered bool) grid {
	models := p.CellModels()
	headings, tails := p.Tail()
	margin := p.Labelled() || len(models) > 0 || numbered && len(headings) > 0
	line := func(first entry) []entry {
		if margin {
			return []entry{first}
		}
		return nil
	}
	g := grid{header: line(entry{}), dense: p.Dense}
	for _, c := range p.Columns {
		e := heading(c.Name)
		e.right = c.Numeric && len(models) == 0
		g.header = append(g.header, e)
	}
	for _, name := range headings {
		g.header = append(g.header, heading(name))
	}
	for r, row := range p.Rows {
		values := line(rowName(p, row))
		for c, cell := range row.Cells {
			values = append(values, value(cell, p.Columns[c].Numeric && len(models) == 0))
		}
		for _, m := range tails[r] {
			values = append(values, mark(m))
		}
		band := [][]entry{values}
		for m, model := range models {
			marks := line(hint(model))
			for _, cell := range row.Cells {
				marks = append(marks, mark(cell.Marks[m]))
			}
			band = append(band, append(marks, make([]entry, len(headings))...))
		}
		g.bands = append(g.bands, band)
	}
	return g
}

// recordGrid lays a wide panel out with a line per column and per mark.
func recordGrid(p *view.Panel) grid {
	var g grid
	headings, tails := p.Tail()
	for r, row := range p.Rows {
		band := [][]entry{{hint("row"), rowName(p, row)}}
		for c, cell := range row.Cells {
			band = append(band, []entry{heading(p.Columns[c].Name), value(cell, false)})
			for _, m := range cell.Marks {
				band = append(band, []entry{hint("  " + m.Model), mark(m)})
			}
		}
		for i, m := range tails[r] {
			band = append(band, []entry{hint(headings[i]), mark(m)})
		}
		g.bands = append(g.bands, band)
	}
	return g
}

// frame is the width that the rules and padding of n columns take.
func frame(n int) int { return 3*n + 1 }

// extent returns the least width in which e can be read, and the width that it would like.
func (e entry) extent() (least, wanted int) {
	const longestWord, shortLine = 24, 12
	if e.nested != nil {
		l, w := tableGrid(e.nested, false).extents()
		return sum(l) + frame(len(l)), sum(w) + frame(len(w))
	}
	for word := range strings.FieldsSeq(e.text.String()) {
		least = max(least, min(display.Width(word), longestWord))
	}
	wanted = e.text.Width()
	// Long text in a column of one word's width would run down the screen.
	return max(least, min(wanted, shortLine), min(wanted/4, longestWord)), wanted
}

func (g grid) lines() [][]entry {
	lines := slices.Concat(g.bands...)
	if g.header != nil {
		lines = append(lines, g.header)
	}
	return lines
}

func (g grid) extents() (least, wanted []int) {
	for _, line := range g.lines() {
		if least == nil {
			least, wanted = make([]int, len(line)), make([]int, len(line))
		}
		for c, e := range line {
			l, w := e.extent()
			least[c], wanted[c] = max(least[c], l), max(wanted[c], w)
		}
	}
	return least, wanted
}

func sum(widths []int) (total int) {
	for _, w := range widths {
		total += w
	}
	return total
}

func (g grid) fits(width int) bool {
	least, _ := g.extents()
	return len(least) > 0 && sum(least)+frame(len(least)) <= width
}

// widths shares the room of a grid that fits: the narrowest column that wants more grows first.
func (g grid) widths(width int) []int {
	widths, wanted := g.extents()
	if sum(wanted)+frame(len(wanted)) <= width {
		return wanted
	}
	for range width - sum(widths) - frame(len(widths)) {
		next := -1
		for c, w := range widths {
			if w < wanted[c] && (next < 0 || w < widths[next]) {
				next = c
			}
		}
		widths[next]++
	}
	return widths
}

func (p *painter) entry(e entry, width int) block {
	if e.nested != nil {
		return p.panel(e.nested, width, false)
	}
	return p.paragraph(e.text, e.attribute, width)
}

// band returns the text of each column of a band. Its lines start level in every column, but text
// with nothing below it runs on beside the lines that follow.
func (p *painter) band(band [][]entry, widths []int) []string {
	columns := make([][]string, len(widths))
	level := 0
	for l, line := range band {
		next := level + 1
		for c, e := range line {
			if e.text == nil && e.nested == nil {
				continue
			}
			columns[c] = append(columns[c], make([]string, level-len(columns[c]))...)
			for _, s := range p.entry(e, widths[c]).lines {
				if e.right {
					s = strings.Repeat(" ", max(widths[c]-visibleWidth(s), 0)) + s
				}
				columns[c] = append(columns[c], s)
			}
			if slices.ContainsFunc(band[l+1:], func(below []entry) bool { return below[c].text != nil || below[c].nested != nil }) {
				next = max(next, len(columns[c]))
			}
		}
		level = next
	}
	texts := make([]string, len(columns))
	for c, lines := range columns {
		texts[c] = strings.Join(lines, "\n")
	}
	return texts
}

func (p *painter) grid(g grid, width int) block {
	widths := g.widths(width)
	rows := make([][]string, len(g.bands))
	ruled := tw.Off
	for i, band := range g.bands {
		rows[i] = p.band(band, widths)
		if !g.dense && slices.ContainsFunc(rows[i], func(s string) bool { return strings.Contains(s, "\n") }) {
			ruled = tw.On
		}
	}
	// The text is wrapped and aligned already, and is data: tablewriter must not touch it.
	var out strings.Builder
	table := tablewriter.NewTable(&out,
		tablewriter.WithRenderer(renderer.NewBlueprint(tw.Rendition{Settings: tw.Settings{Separators: tw.Separators{BetweenRows: ruled}}})),
		tablewriter.WithEastAsian(tw.Off), tablewriter.WithHeaderAutoFormat(tw.Off),
		tablewriter.WithTrimSpace(tw.Off), tablewriter.WithTrimLine(tw.Off),
		tablewriter.WithHeaderAutoWrap(tw.WrapNone), tablewriter.WithRowAutoWrap(tw.WrapNone),
		tablewriter.WithHeaderAlignment(tw.AlignLeft), tablewriter.WithRowAlignment(tw.AlignLeft))
	if g.header != nil {
		table.Header(p.band([][]entry{g.header}, widths))
	}
	p.err = errors.Join(p.err, table.Bulk(rows), table.Render())
	lines := strings.Split(strings.TrimSuffix(out.String(), "\n"), "\n")
	return block{lines, visibleWidth(lines[0])}
}

// list draws a grid one entry below another, where even two columns do not fit.
func (p *painter) list(g grid, width int) block {
	var b block
	for _, line := range g.lines() {
		for c, e := range line {
			if c == 0 || g.header != nil {
				b.add(p.entry(e, width))
				continue
			}
			indented := p.entry(e, max(width-len(indent), 1))
			for i := range indented.lines {
				indented.lines[i] = indent + indented.lines[i]
			}
			indented.width += len(indent)
			b.add(indented)
		}
	}
	return b
}

const indent = "    "
