package tex

import (
	"cmp"
	"strings"

	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// Where lines are broken, in characters.
const (
	valueWidth = 28
	markWidth  = 44
	proseWidth = 76
)

// stack is LaTeX with a bound on its height in lines, and about its width in characters.
type stack struct {
	source       string
	lines, width int
}

// Table returns a page as booktabs tables.
func Table(page *view.Page, standalone bool) (string, error) {
	const linePoints = 14
	var parts []stack
	for _, panels := range [][]*view.Panel{page.Inputs, page.Results, page.Lists} {
		parts = append(parts, sideBySide(panels, len(page.Panels()) > 1)...)
	}
	width := max(pile("l", "", parts...).width, proseWidth) * 9 / 8 // in the smaller size of prose
	var prose []stack
	for _, t := range page.Prose() {
		prose = append(prose, wrapped(t, width, "l"))
	}
	if prose != nil {
		parts = append(parts, styled(`\footnotesize`, pile("l", "\n", prose...)))
	}
	all := pile("l", "\\addlinespace[2ex]\n", parts...)
	if (all.lines+len(parts))*linePoints > MaxPoints {
		return "", ErrTooLarge
	}
	box := Box{Source: all.source, Packages: []string{"booktabs", "graphicx"}, Float: "table", Caption: page.Caption}
	return box.Write(standalone), nil
}

// sideBySide puts as many panels beside each other as fit.
func sideBySide(panels []*view.Panel, titled bool) []stack {
	var rows []stack
	for _, p := range panels {
		table := layout{}.panel(p)
		if table.width > 3*proseWidth/2 {
			table = layout{narrow: true}.panel(p)
		}
		if titled && p.Title != nil {
			table = pile("l", "\\addlinespace[-1.5ex]\n", styled(`\itshape`, wrapped(p.Title, proseWidth, "l")), table)
		}
		if last := len(rows) - 1; last >= 0 && rows[last].width+table.width <= proseWidth {
			rows[last] = join(rows[last], "\\qquad\n", table)
		} else {
			rows = append(rows, table)
		}
	}
	return rows
}

func join(a stack, space string, b stack) stack {
	return stack{a.source + space + b.source, max(a.lines, b.lines), a.width + 1 + b.width}
}

// pile puts parts one below another, with the first on the baseline and between after each break.
func pile(align, between string, parts ...stack) stack {
	if len(parts) == 1 {
		return parts[0]
	}
	sources := make([]string, len(parts))
	lines := 0
	width := 0
	for i, part := range parts {
		sources[i] = part.source
		lines += part.lines
		width = max(width, part.width)
	}
	return stack{`\begin{tabular}[t]{@{}` + align + `@{}}` + strings.Join(sources, `\\`+between) + `\end{tabular}`, lines, width}
}

func wrapped(t rich.Text, width int, align string) stack {
	var lines []stack
	for _, line := range t.Wrap(width) {
		lines = append(lines, stack{Text(line), 1, line.Width()})
	}
	return pile(align, " ", lines...)
}

func styled(declaration string, s stack) stack {
	s.source = "{" + declaration + " " + s.source + "}"
	return s
}

// tabular gathers the rows of a table.
type tabular struct {
	strings.Builder
	lines  int
	widths []int
}

func (t *tabular) row(cells []stack) {
	if t.widths == nil {
		t.widths = make([]int, len(cells))
	}
	sources := make([]string, len(cells))
	lines := 1
	for i, c := range cells {
		sources[i] = c.source
		lines = max(lines, c.lines)
		t.widths[i] = max(t.widths[i], c.width)
	}
	t.WriteString(strings.Join(sources, " & ") + " \\\\\n")
	t.lines += lines
}

func (t *tabular) stack() stack {
	const rules, gap = 2, 2 // the lines that the rules take, and the characters between columns
	s := stack{source: t.String(), lines: t.lines + rules}
	for _, w := range t.widths {
		s.width += w + gap
	}
	return s
}

// layout says where the marks of a cell stand: at its right or, to save width, below it.
type layout struct{ narrow bool }

// splits reports whether a column's marks have a column of their own, so that its digits line up.
func (l layout) splits(p *view.Panel, c view.Column) bool {
	return c.Numeric && !l.narrow && len(p.CellModels()) > 0
}

func alignment(c view.Column) string {
	if c.Numeric {
		return "r"
	}
	return "l"
}

func (l layout) panel(p *view.Panel) stack {
	spec, header := l.columns(p)
	t := &tabular{}
	t.WriteString(`\begin{tabular}[t]{@{}` + spec + "@{}}\n\\toprule\n")
	t.row(header)
	t.WriteString("\\midrule\n")
	_, tails := p.Tail()
	for r, row := range p.Rows {
		if r > 0 && t.lines > r+1 {
			t.WriteString("\\addlinespace[2pt]\n")
		}
		t.row(l.cells(p, row, tails[r]))
	}
	t.WriteString("\\bottomrule\n\\end{tabular}")
	parts := []stack{t.stack()}
	for _, line := range p.Footer() {
		parts = append(parts, styled(`\footnotesize`, wrapped(line, proseWidth, "l")))
	}
	return pile("l", "\\addlinespace[3pt]\n", parts...)
}

const markSpace = `\hspace{.35em}`

func (l layout) columns(p *view.Panel) (spec string, header []stack) {
	if p.Labelled() {
		spec = "l"
		header = []stack{styled(`\footnotesize`, wrapped(p.Mark.Text, markWidth, "l"))}
	}
	for _, c := range p.Columns {
		spec += alignment(c)
		header = append(header, wrapped(rich.Of(c.Name), valueWidth, alignment(c)))
		if l.splits(p, c) {
			spec += "@{" + markSpace + "}l"
			header = append(header, stack{})
		}
	}
	headings, _ := p.Tail()
	for _, name := range headings {
		spec += "l"
		header = append(header, styled(`\itshape`, wrapped(rich.Of(name), markWidth, "l")))
	}
	return cmp.Or(spec, "l"), header
}

func (l layout) cells(p *view.Panel, row view.Row, tail []view.Mark) []stack {
	var out []stack
	if p.Labelled() {
		out = append(out, styled(`\footnotesize`, wrapped(row.Mark.Text, markWidth, "l")))
	}
	for i, c := range row.Cells {
		out = append(out, l.cell(p, p.Columns[i], c)...)
	}
	for _, m := range tail {
		out = append(out, styled(`\small`, wrapped(m.Text, markWidth, "l")))
	}
	return out
}

func (l layout) cell(p *view.Panel, column view.Column, c view.Cell) []stack {
	value := wrapped(c.Value, valueWidth, "l")
	align := "l"
	if c.Nested != nil {
		value = l.panel(c.Nested)
	} else if c.Null {
		value.source = `\textsc{null}`
	}
	if len(c.Marks) == 0 {
		return []stack{value}
	}
	if l.narrow {
		align = alignment(column)
	}
	var lines []stack
	for _, m := range c.Marks {
		lines = append(lines, wrapped(m.Text, valueWidth, align))
	}
	marks := styled(`\scriptsize`, pile(align, " ", lines...))
	switch {
	case l.narrow:
		return []stack{pile(align, "[-2pt] ", value, marks)}
	case l.splits(p, column):
		return []stack{value, marks}
	}
	return []stack{join(value, markSpace, marks)}
}
