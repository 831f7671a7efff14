// Package terminal draws a page as text that fits a terminal.
package terminal

import (
	"math"
	"strings"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// ANSI attributes.
const (
	bold  = "1"
	faint = "2"
)

func colorOf(model string) string {
	switch model {
	case view.Label:
		return faint
	case "where":
		return "36"
	case "dependency":
		return "33"
	case "formula":
		return "32"
	}
	return "35"
}

// block is finished lines, none wider than width.
type block struct {
	lines []string
	width int
}

func (b *block) add(below block) {
	b.lines = append(b.lines, below.lines...)
	b.width = max(b.width, below.width)
}

type painter struct {
	color bool
	err   error // the first failure
}

// Draw returns a page as lines of at most width columns, or of any width if that is 0.
func Draw(page *view.Page, width int, color bool) (string, error) {
	if width <= 0 {
		width = unlimited
	}
	p := &painter{color: color}
	var parts []block
	if page.Caption != "" {
		parts = append(parts, p.paragraph(rich.Of(page.Caption), bold, width))
	}
	for _, panels := range [][]*view.Panel{page.Inputs, page.Results} {
		parts = append(parts, p.sideBySide(panels, width)...)
	}
	for _, panel := range page.Lists {
		parts = append(parts, p.panel(panel, width, false))
	}
	var text block
	for _, t := range page.Prose() {
		text.add(p.paragraph(t, "", width))
	}
	if text.lines != nil {
		parts = append(parts, text)
	}
	if page.Command != "" { // which is not wrapped, so that it can be pasted
		next := p.paragraph(rich.Of("To see what makes a cell:"), "", width)
		next.lines = append(next.lines, "  "+page.Command)
		parts = append(parts, next)
	}
	texts := make([]string, len(parts))
	for i, part := range parts {
		texts[i] = strings.Join(part.lines, "\n") + "\n"
	}
	return strings.Join(texts, "\n"), p.err
}

const unlimited = math.MaxInt32

func (p *painter) paragraph(t rich.Text, attribute string, width int) block {
	var b block
	for _, line := range rich.Of(t.String()).Wrap(width) {
		s := line.String()
		b.width = max(b.width, display.Width(s))
		if p.color && attribute != "" && s != "" {
			s = "\x1b[" + attribute + "m" + s + "\x1b[0m"
		}
		b.lines = append(b.lines, s)
	}
	return b
}

// sideBySide puts as many panels beside each other as fit.
func (p *painter) sideBySide(panels []*view.Panel, width int) []block {
	const gap, comfortable = 3, 120
	room := width
	if width == unlimited {
		room = comfortable
	}
	var rows []block
	for _, panel := range panels {
		b := p.panel(panel, width, !panel.Labelled())
		if len(rows) == 0 || rows[len(rows)-1].width+gap+b.width > room {
			rows = append(rows, b)
			continue
		}
		left := &rows[len(rows)-1]
		for i, line := range b.lines {
			if i == len(left.lines) {
				left.lines = append(left.lines, "")
			}
			left.lines[i] += strings.Repeat(" ", left.width+gap-visibleWidth(left.lines[i])) + line
		}
		left.width += gap + b.width
	}
	return rows
}

// visibleWidth is the width of a line that may hold our colours.
func visibleWidth(line string) int {
	width := 0
	for {
		text, rest, colored := strings.Cut(line, "\x1b[")
		width += display.Width(text)
		if !colored {
			return width
		}
		_, line, _ = strings.Cut(rest, "m")
	}
}

// panel draws a panel with its title and footer: as a table if that fits, else row by row.
func (p *painter) panel(panel *view.Panel, width int, numbered bool) block {
	var b block
	if panel.Title != nil {
		b = p.paragraph(panel.Title, bold, width)
	}
	g := tableGrid(panel, numbered)
	if len(panel.Rows) > 0 && !g.fits(width) {
		g = recordGrid(panel)
	}
	if g.fits(width) {
		b.add(p.grid(g, width))
	} else {
		b.add(p.list(g, width))
	}
	for _, line := range panel.Footer() {
		b.add(p.paragraph(line, "", width))
	}
	return b
}
