// Package webpage draws a page as one HTML file, in which pointing at an output lights up its
// sources and pointing at an input lights up the outputs that it reaches.
package webpage

import (
	"cmp"
	_ "embed"
	"fmt"
	"html"
	"slices"
	"strings"

	"github.com/provq/provq/internal/display/theme"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

var (
	//go:embed page.css
	style string
	//go:embed page.js
	script string
)

// policy forbids the page to load anything.
const policy = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'"

type writer struct {
	strings.Builder
	page *view.Page
	sets *setTable
}

// tag writes markup. Its arguments must be escaped already.
func (w *writer) tag(format string, args ...any) { fmt.Fprintf(&w.Builder, format, args...) }

func markup(t rich.Text) string { return t.Markup(html.EscapeString) }

// Draw returns the file.
func Draw(page *view.Page) string {
	w := &writer{page: page, sets: newSetTable(page.Inputs)}
	title := html.EscapeString(cmp.Or(page.Caption, "Provenance of a query"))
	w.tag(`<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="%s">
<title>%s</title>
<style>
%s</style>
</head>
<body>
<main>
<div id="outputs">
<h1>%[2]s</h1>
`, policy, title, theme.CSS+style)
	w.code("Query", page.Query)
	w.switches()
	for _, p := range slices.Concat(page.Results, page.Lists) {
		w.section(p, notInput)
	}
	for _, t := range page.Prose() {
		w.tag("<p>%s</p>\n", markup(t))
	}
	for _, note := range page.Notes {
		w.tag("<p class=\"note\">Note: %s</p>\n", html.EscapeString(note))
	}
	w.code("NRC", page.NRC)
	w.tag("</div>\n<div id=\"inputs\">\n")
	for t, p := range page.Inputs {
		w.section(p, t)
	}
	w.tag("</div>\n</main>\n<p id=\"status\" role=\"status\"></p>\n")
	w.tag("<script type=\"application/json\" id=\"sets\">[%s]</script>\n", strings.Join(w.sets.encoded, ",\n"))
	w.tag("<script>\n%s</script>\n</body>\n</html>\n", script)
	return w.String()
}

func (w *writer) code(name, text string) {
	if text != "" {
		w.tag("<details open><summary>%s</summary><pre>%s</pre></details>\n", name, html.EscapeString(text))
	}
}

// badge returns the letter that marks what a model lights up, for those who cannot go by colour.
func badge(model string) string {
	if model == "why" {
		return "Y"
	}
	return strings.ToUpper(model[:1])
}

func (w *writer) switches() {
	if len(w.page.Models) == 0 {
		return
	}
	w.tag("<fieldset id=\"models\"><legend>Point at a cell, or tab to it. Click to keep it; Escape lets go.</legend>\n")
	for _, model := range w.page.Models {
		w.tag(`<label data-model="%s"><input type="checkbox" value="%[1]s" checked> <span class="badge" data-letter="%s"></span> %[1]s</label>`+"\n",
			html.EscapeString(model), badge(model))
	}
	w.tag("</fieldset>\n")
}

// notInput stands for the number of an input table in a panel that is none.
const notInput = -1

func (w *writer) section(p *view.Panel, table int) {
	w.tag("<section>\n<h2>%s", markup(p.Title))
	if table != notInput {
		w.tag(` <span class="own"%s>%s</span>`, input(table, 0, label.WholeTable), markup(p.Mark.Text))
	}
	w.tag("</h2>\n")
	w.panel(p, table)
	w.tag("</section>\n")
}

// input returns the attributes of the element that stands for an input label.
func input(table, row, column int) string {
	return fmt.Sprintf(` tabindex="0" data-input="%d %d %d"`, table, column, row)
}

func (w *writer) panel(p *view.Panel, table int) {
	headings, tails := p.Tail()
	w.tag("<div class=\"scroll\"><table>\n<thead><tr><td></td>")
	for _, c := range p.Columns {
		heading := ""
		if table != notInput {
			heading = fmt.Sprintf(` data-column="%d %d"`, table, c.Index)
		}
		w.tag(`<th scope="col"%s%s>%s</th>`, numeric(p, c), heading, html.EscapeString(c.Name))
	}
	for i, name := range headings {
		w.tag(`<th scope="col" class="end" data-model="%s">%s</th>`, html.EscapeString(tails[0][i].Model), html.EscapeString(name))
	}
	w.tag("</tr></thead>\n<tbody>\n")
	for r, row := range p.Rows {
		if table == notInput {
			w.outputRow(p, row, tails[r])
		} else {
			w.inputRow(p, table, r)
		}
	}
	w.tag("</tbody></table></div>\n")
	if p.Omitted != "" && table != notInput && len(p.Rows) < p.Total {
		w.tag("<p class=\"omitted\">%s; those that matter most to the output are shown</p>\n", html.EscapeString(p.Omitted))
	} else if p.Omitted != "" {
		w.tag("<p class=\"omitted\">%s</p>\n", html.EscapeString(p.Omitted))
	}
	if p.Mark != nil && table == notInput {
		w.tag(`<p class="whole" tabindex="0" data-output data-model="%s">table dependency: %s</p>`+"\n", p.Mark.Model, w.mark(*p.Mark, false))
	}
}

func numeric(p *view.Panel, c view.Column) string {
	if c.Numeric && len(p.CellModels()) == 0 {
		return ` class="number"`
	}
	return ""
}

func (w *writer) inputRow(p *view.Panel, table, r int) {
	row := p.Rows[r]
	gap := ""
	if r > 0 && p.Rows[r-1].Index+1 < row.Index {
		gap = ` class="after-gap"`
	}
	w.tag(`<tr%s><th scope="row" title="%s"%s>%s</th>`, gap, html.EscapeString(row.Place), input(table, row.Index, label.WholeRow), markup(row.Mark.Text))
	for c, cell := range row.Cells {
		w.tag("<td%s%s>", numeric(p, p.Columns[c]), input(table, row.Index, p.Columns[c].Index))
		w.value(cell)
		for _, m := range cell.Marks {
			w.tag(` <span class="own">%s</span>`, markup(m.Text))
		}
		w.tag("</td>")
	}
	w.tag("</tr>\n")
}

func (w *writer) outputRow(p *view.Panel, row view.Row, tail []view.Mark) {
	pointable := ""
	if slices.Contains(w.page.Lists, p) {
		w.tag("<tr><td></td>")
	} else {
		pointable = ` tabindex="0" data-output`
		w.tag(`<tr><th scope="row">%d</th>`, row.Index+1)
	}
	for c, cell := range row.Cells {
		w.tag("<td%s%s%s>", numeric(p, p.Columns[c]), pointable, largest(cell))
		w.value(cell)
		for _, m := range cell.Marks {
			w.WriteString(w.mark(m, true))
		}
		w.tag("</td>")
	}
	for _, m := range tail {
		w.tag(`<td class="end" data-model="%s"%s>%s</td>`, html.EscapeString(m.Model), pointable, w.mark(m, false))
	}
	w.tag("</tr>\n")
}

// largest returns the attribute that lists a cell's largest effects, as "table row effect;table row effect".
func largest(c view.Cell) string {
	if c.Largest == nil {
		return ""
	}
	effects := make([]string, len(c.Largest))
	for i, e := range c.Largest {
		effects[i] = fmt.Sprintf("%d %d %s", e.Row.Table, e.Row.Row, e.Text)
	}
	return ` data-largest="` + html.EscapeString(strings.Join(effects, ";")) + `"`
}

func (w *writer) value(c view.Cell) {
	switch {
	case c.Nested != nil:
		w.panel(c.Nested, notInput)
	case c.Null:
		w.tag(`<span class="value null">NULL</span>`)
	default:
		w.tag(`<span class="value">%s</span>`, markup(c.Value))
	}
}

func (w *writer) mark(m view.Mark, lettered bool) string {
	letter := ""
	if lettered && m.Text != nil {
		letter = `<span class="badge" data-letter="` + badge(m.Model) + `"></span>`
	}
	return fmt.Sprintf(`<span class="mark" data-model="%s" data-set="%d">%s%s</span>`,
		html.EscapeString(m.Model), w.sets.add(m), letter, m.Text.Markup(unbroken))
}

// unbroken escapes text, and has a browser break lines between labels, not at the hyphen of a range.
func unbroken(s string) string {
	const longest = 44 // characters that fit a mark's line
	words := strings.Split(html.EscapeString(s), " ")
	for i, word := range words {
		if strings.Contains(word, "-") && len(word) <= longest {
			words[i] = `<span class="word">` + word + "</span>"
		} else {
			words[i] = strings.ReplaceAll(strings.ReplaceAll(word, "*", "*<wbr>"), ",", ",<wbr>")
		}
	}
	return strings.Join(words, " ")
}
