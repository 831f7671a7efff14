package tex

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/provq/provq/report/internal/fit"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// Spaces, in points.
const (
	markGap    = 3.5 // between a value and its marks
	rowGap     = 4   // between rows of several lines
	rulesSpace = 19  // that the three rules of a table take, with the empty line on which it hangs
	titleGap   = -4  // which takes back some of that line
	leastProse = 150 // at which a title or a footer is wrapped, however narrow its table
)

// layout sets a panel as a booktabs table.
type layout struct{ fit.Plan }

// values returns the size of the values' type.
func (l layout) values() typeSize {
	if l.Compact {
		return small
	}
	return normal
}

// columnGap is twice \tabcolsep.
func (l layout) columnGap() float64 {
	if l.Compact {
		return 7
	}
	return 12
}

// prose returns the width for text above or below a table.
func (l layout) prose(table stack) float64 { return min(max(table.Width, leastProse), l.Room) }

func (l layout) titled(p *view.Panel) stack {
	table := l.panel(p)
	if p.Title != nil {
		table = pile("l", titleGap, l.values().wrapped(p.Title, l.prose(table), 0, "l"), table)
	}
	if l.Compact {
		return styled(fmt.Sprintf(`\small\setlength{\tabcolsep}{%vpt}`, l.columnGap()/2), table)
	}
	return table
}

// grid is the cells of a table, with the headings as its first row.
type grid struct {
	spec  string
	gaps  float64 // between all columns
	cells [][]stack
}

// add adds a column after a gap.
func (g *grid) add(spec string, gap float64, column []stack) {
	if g.spec != "" {
		g.gaps += gap
	}
	g.spec += spec
	for r, cell := range column {
		g.cells[r] = append(g.cells[r], cell)
	}
}

func (g *grid) width() float64 {
	width := g.gaps
	for c := range g.cells[0] {
		widest := 0.0
		for _, row := range g.cells {
			widest = max(widest, row[c].Width)
		}
		width += widest
	}
	return width
}

func (l layout) panel(p *view.Panel) stack {
	g := &grid{cells: make([][]stack, 1+len(p.Rows))}
	if p.Labelled() {
		labels := []stack{l.mark(p.Mark.Text, l.Line)}
		for _, row := range p.Rows {
			labels = append(labels, l.mark(row.Mark.Text, l.Line))
		}
		g.add("l", l.columnGap(), labels)
	}
	for c := range p.Columns {
		l.addColumn(g, p, c)
	}
	if !l.EndsBelow {
		l.addTail(g, p)
	}
	parts := []stack{l.tabular(g, p)}
	for _, line := range p.Footer() {
		parts = append(parts, footnote.of(footnote.wrapped(line, l.prose(parts[0]), 0, "l")))
	}
	return pile("l", 3, parts...)
}

func (l layout) mark(t rich.Text, width float64) stack {
	return footnote.of(footnote.wrapped(t, width, min(l.Word(), l.Line), "l"))
}

// addColumn gives the marks beside numbers a column of their own, so that the digits line up.
func (l layout) addColumn(g *grid, p *view.Panel, c int) {
	align := "l"
	if p.Columns[c].Numeric {
		align = "r"
	}
	apart := align == "r" && !l.MarksBelow && len(p.CellModels()) > 0
	values := []stack{l.values().wrapped(rich.Of(p.Columns[c].Name), l.Line, l.Word(), align)}
	beside := []stack{{}}
	for _, row := range p.Rows {
		value, marks := l.cell(row.Cells[c], align)
		switch {
		case apart:
			beside = append(beside, marks)
		case marks.source == "":
		case l.MarksBelow:
			value = pile(align, 0, value, marks)
		default:
			value = join(value, markGap, marks)
		}
		values = append(values, value)
	}
	g.add(align, l.columnGap(), values)
	if apart {
		g.add(fmt.Sprintf(`@{\hspace{%vpt}}l`, markGap), markGap, beside)
	}
}

func (l layout) cell(c view.Cell, align string) (value, marks stack) {
	value = l.values().wrapped(c.Value, l.Line, l.Word(), align)
	if c.Nested != nil {
		inner := l
		inner.Room = min(l.Room, 2*l.Line)
		value = inner.panel(c.Nested)
	} else if c.Null {
		value.source = `\textsc{null}`
	}
	if !l.MarksBelow {
		align = "l"
	}
	var lines []stack
	for _, m := range c.ShownMarks() {
		lines = append(lines, footnote.wrapped(m.Text, l.Line, l.Word(), align))
	}
	if lines != nil {
		marks = footnote.of(pile(align, 0, lines...))
	}
	return value, marks
}

// addTail adds a column for each model of rows, in the room that the values leave.
func (l layout) addTail(g *grid, p *view.Panel) {
	headings, tails := p.Tail()
	widths := make([]float64, len(headings))
	for _, tail := range tails {
		for i, m := range tail {
			widths[i] = max(widths[i], footnote.measure(m.Text))
		}
	}
	line := l.EndLine(widths, l.Room-g.width()-float64(len(headings))*l.columnGap())
	for i, name := range headings {
		column := []stack{styled(`\itshape`, l.values().wrapped(rich.Of(name), min(line, l.Line), l.Word(), "l"))}
		for _, tail := range tails {
			column = append(column, l.mark(tail[i].Text, line))
		}
		g.add("l", l.columnGap(), column)
	}
}

func (l layout) tabular(g *grid, p *view.Panel) stack {
	var b strings.Builder
	size := fit.Size{Width: g.width(), Height: rulesSpace}
	row := func(cells ...stack) {
		sources := make([]string, len(cells))
		height := l.values().leading
		for i, c := range cells {
			sources[i] = c.source
			height = max(height, c.Height)
		}
		b.WriteString(strings.Join(sources, " & ") + " \\\\\n")
		size.Height += height
	}
	b.WriteString(`\begin{tabular}[t]{@{}` + cmp.Or(g.spec, "l") + "@{}}\n\\toprule\n")
	row(g.cells[0]...)
	b.WriteString("\\midrule\n")
	top := size.Height
	headings, tails := p.Tail()
	for r, cells := range g.cells[1:] {
		if size.Height > top+float64(r)*l.values().leading {
			fmt.Fprintf(&b, "\\addlinespace[%dpt]\n", rowGap)
			size.Height += rowGap
		}
		row(cells...)
		for i := 0; l.EndsBelow && i < len(headings); i++ {
			if tails[r][i].Empty {
				continue
			}
			below := l.mark(append(rich.Of(headings[i]+": "), tails[r][i].Text.RunIn()...), l.Room)
			below.source = fmt.Sprintf(`\multicolumn{%d}{@{}l@{}}{%s}`, max(len(cells), 1), below.source)
			size.Width = max(size.Width, below.Width)
			row(below)
		}
	}
	b.WriteString("\\bottomrule\n\\end{tabular}")
	return stack{b.String(), size}
}
