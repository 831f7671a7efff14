package tex

import (
	"strings"

	"github.com/provq/provq/internal/report/rich"
	"github.com/provq/provq/internal/report/view"
)

// Where lines are broken, in characters.
const (
	valueWidth = 28
	markWidth  = 44
	proseWidth = 76
)

// stack is LaTeX with a bound on its height in lines.
type stack struct {
	source string
	lines  int
}

// Table returns a page as booktabs tables, one below another.
func Table(page *view.Page, standalone bool) (string, error) {
	const linePoints = 14
	var parts []stack
	for _, p := range page.Panels() {
		table := panel(p)
		if p.Title != nil && len(page.Panels()) > 1 {
			table = pile("l", "\n", styled(`\itshape`, wrapped(p.Title, proseWidth, "l")), table)
		}
		parts = append(parts, table)
	}
	var prose []stack
	for _, t := range page.Prose() {
		prose = append(prose, wrapped(t, proseWidth, "l"))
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

// pile puts parts one below another, with the first on the baseline and between after each break.
func pile(align, between string, parts ...stack) stack {
	if len(parts) == 1 {
		return parts[0]
	}
	sources, lines := make([]string, len(parts)), 0
	for i, part := range parts {
		sources[i], lines = part.source, lines+part.lines
	}
	return stack{`\begin{tabular}[t]{@{}` + align + `@{}}` + strings.Join(sources, `\\`+between) + `\end{tabular}`, lines}
}

func wrapped(t rich.Text, width int, align string) stack {
	var lines []stack
	for _, line := range t.Wrap(width) {
		lines = append(lines, stack{Text(line), 1})
	}
	return pile(align, " ", lines...)
}

func styled(declaration string, s stack) stack {
	return stack{"{" + declaration + " " + s.source + "}", s.lines}
}

// tabular gathers the rows of a table.
type tabular struct {
	strings.Builder
	lines int
}

func (t *tabular) row(cells []stack) {
	sources, lines := make([]string, len(cells)), 1
	for i, c := range cells {
		sources[i], lines = c.source, max(lines, c.lines)
	}
	t.WriteString(strings.Join(sources, " & ") + " \\\\\n")
	t.lines += lines
}

// panel gives each column of values a second column for its marks.
func panel(p *view.Panel) stack {
	const rules = 2 // lines' worth of space
	spec, header := columns(p)
	t := &tabular{lines: rules}
	t.WriteString(`\begin{tabular}[t]{@{}` + spec + "@{}}\n\\toprule\n")
	t.row(header)
	t.WriteString("\\midrule\n")
	_, tails := p.Tail()
	for r, row := range p.Rows {
		if r > 0 && len(p.CellModels()) > 1 {
			t.WriteString("\\addlinespace[2pt]\n")
		}
		t.row(cells(p, row, tails[r]))
	}
	t.WriteString("\\bottomrule\n\\end{tabular}")
	parts := []stack{{t.String(), t.lines}}
	for _, line := range p.Footer() {
		parts = append(parts, styled(`\footnotesize`, wrapped(line, proseWidth, "l")))
	}
	return pile("l", "\\addlinespace[3pt]\n", parts...)
}

func columns(p *view.Panel) (spec string, header []stack) {
	if p.Labelled() {
		spec, header = "l", []stack{styled(`\footnotesize`, wrapped(p.Mark.Text, markWidth, "l"))}
	}
	for _, c := range p.Columns {
		align := "l"
		if c.Numeric {
			align = "r"
		}
		spec, header = spec+align, append(header, wrapped(rich.Of(c.Name), valueWidth, align))
		if len(p.CellModels()) > 0 {
			spec, header = spec+`@{\hspace{.35em}}l`, append(header, stack{})
		}
	}
	headings, _ := p.Tail()
	for _, name := range headings {
		spec, header = spec+"l", append(header, styled(`\itshape`, stack{Escape(name), 1}))
	}
	if spec == "" {
		spec = "l"
	}
	return spec, header
}

func cells(p *view.Panel, row view.Row, tail []view.Mark) []stack {
	var out []stack
	if p.Labelled() {
		out = append(out, styled(`\footnotesize`, wrapped(row.Mark.Text, markWidth, "l")))
	}
	for _, c := range row.Cells {
		switch {
		case c.Nested != nil:
			out = append(out, panel(c.Nested))
		case c.Null:
			out = append(out, stack{`\textsc{null}`, 1})
		default:
			out = append(out, wrapped(c.Value, valueWidth, "l"))
		}
		var marks []stack
		for _, m := range c.Marks {
			marks = append(marks, wrapped(m.Text, valueWidth, "l"))
		}
		if marks != nil {
			out = append(out, styled(`\scriptsize`, pile("l", " ", marks...)))
		}
	}
	for _, m := range tail {
		out = append(out, styled(`\small`, wrapped(m.Text, markWidth, "l")))
	}
	return out
}
