// Package markdown draws a page as GitHub's Markdown.
package markdown

import (
	"strings"

	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// Draw returns a page as tables and paragraphs.
func Draw(page *view.Page) string {
	var blocks []string
	if page.Caption != "" {
		blocks = append(blocks, strong(rich.Of(page.Caption)))
	}
	for _, p := range page.Panels() {
		if p.Title != nil {
			blocks = append(blocks, strong(p.Title))
		}
		blocks = append(append(blocks, table(p)), footer(p)...)
	}
	for _, t := range page.Prose() {
		blocks = append(blocks, t.Markup(escape))
	}
	return strings.Join(blocks, "\n\n") + "\n"
}

func strong(t rich.Text) string { return "**" + strings.TrimSpace(t.Markup(escape)) + "**" }

// escape keeps text from becoming markup, a link, an emoji or mathematics, or ending its cell.
func escape(s string) string {
	var b strings.Builder
	for i, r := range s {
		switch {
		case r == '\n':
			b.WriteString("<br>")
		case r == '<':
			b.WriteString("&lt;")
		case r == '>':
			b.WriteString("&gt;")
		case r == '&':
			b.WriteString("&amp;")
		case r == '\\': // as \\ it would hide the escape of a | after it from some parsers
			b.WriteString("&#92;")
		case strings.ContainsRune("`*_[]|~$#@", r),
			r == ':' && i+1 < len(s) && s[i+1] != ' ' && (s[i+1] < '0' || s[i+1] > '9'),
			r == '.' && i >= 3 && strings.EqualFold(s[i-3:i], "www"):
			b.WriteString(`\` + string(r))
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}

// mark writes plain labels as code, which needs no escapes and so reads well as source too.
func mark(m view.Mark) string {
	if s := m.Text.String(); len(m.Text) == 1 && !m.Text[0].Variable && m.Text[0].Version == rich.Unedited && s != "" && !strings.ContainsAny(s, "`|\\<") {
		return "`" + s + "`"
	}
	return m.Text.Markup(escape)
}

func cell(c view.Cell) string {
	s := c.Value.Markup(escape)
	switch {
	case c.Nested != nil:
		s = nested(c.Nested)
	case c.Null:
		s = "*NULL*"
	}
	for _, m := range c.Marks {
		if m.Model == view.Label {
			s += " " + mark(m)
		} else if m.Text != nil {
			s += "<br><sub>" + m.Model + "</sub> " + mark(m)
		}
	}
	return s
}

// grid returns a panel's header, its columns' alignments and its rows.
func grid(p *view.Panel) (header, rule []string, rows [][]string) {
	headings, tails := p.Tail()
	if p.Labelled() {
		header = []string{mark(*p.Mark)}
		rule = []string{"---"}
	}
	for _, c := range p.Columns {
		header = append(header, escape(c.Name))
		rule = append(rule, "---")
		if c.Numeric && len(p.CellModels()) == 0 {
			rule[len(rule)-1] = "--:"
		}
	}
	for _, name := range headings {
		header = append(header, "*"+name+"*")
		rule = append(rule, "---")
	}
	for r, row := range p.Rows {
		var cells []string
		if p.Labelled() {
			cells = append(cells, mark(*row.Mark))
		}
		for _, c := range row.Cells {
			cells = append(cells, cell(c))
		}
		for _, m := range tails[r] {
			cells = append(cells, mark(m))
		}
		rows = append(rows, cells)
	}
	return header, rule, rows
}

func table(p *view.Panel) string {
	header, rule, rows := grid(p)
	var lines []string
	for _, cells := range append([][]string{header, rule}, rows...) {
		lines = append(lines, "| "+strings.Join(cells, " | ")+" |")
	}
	return strings.Join(lines, "\n")
}

// nested writes HTML on one line, as Markdown has no table within a table.
func nested(p *view.Panel) string {
	header, _, rows := grid(p)
	s := "<table><tr><th>" + strings.Join(header, "</th><th>") + "</th></tr>"
	for _, cells := range rows {
		s += "<tr><td>" + strings.Join(cells, "</td><td>") + "</td></tr>"
	}
	return s + "</table>" + strings.Join(footer(p), "<br>")
}

func footer(p *view.Panel) []string {
	var lines []string
	if p.Omitted != "" {
		lines = append(lines, p.Omitted)
	}
	if p.Mark != nil && !p.Labelled() {
		lines = append(lines, "table dependency: "+mark(*p.Mark))
	}
	return lines
}
