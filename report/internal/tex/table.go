package tex

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/provq/provq/report/internal/fit"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// stack is LaTeX with about its size in a document of 10 points.
type stack struct {
	source string
	fit.Size
}

// typeSize is one of LaTeX's sizes of type.
type typeSize struct {
	declaration     string
	points, leading float64
}

var (
	normal   = typeSize{"", 10, 12}
	small    = typeSize{`\small`, 9, 11}
	footnote = typeSize{`\footnotesize`, 8, 9.5}
)

// Table returns a page as booktabs tables.
func Table(page *view.Page) (string, error) {
	return Fitted(page, Box{Packages: []string{"booktabs"}, Float: "table", mayGrow: true}, func(room float64) (string, fit.Size) {
		all := tables(page, room)
		return all.source, all.Size
	})
}

func tables(page *view.Page, room float64) stack {
	const proseWidth, between = 345, 9
	fitted := fit.Page(page, room, func(p *view.Panel, plan fit.Plan) fit.Drawn[stack] {
		table := layout{plan}.titled(p)
		return fit.Drawn[stack]{Size: table.Size, Panel: table}
	})
	var parts []stack
	for _, band := range fitted.Bands {
		row := band[0].Panel
		for _, next := range band[1:] {
			row = join(row, fitted.Gap, next.Panel)
		}
		parts = append(parts, row)
	}
	width := cmp.Or(room, max(pile("l", 0, parts...).Width, proseWidth))
	var prose []stack
	for _, t := range page.Prose() {
		prose = append(prose, footnote.wrapped(t, width, 0, "l"))
	}
	if prose != nil {
		parts = append(parts, footnote.of(pile("l", 0, prose...)))
	}
	return pile("c", between, parts...)
}

func join(a stack, space float64, b stack) stack {
	return stack{
		fmt.Sprintf(`%s\hspace{%vpt}%s`, a.source, space, b.source),
		fit.Size{Width: a.Width + space + b.Width, Height: max(a.Height, b.Height)},
	}
}

// pile puts parts one below another, with the first on the baseline.
func pile(align string, space float64, parts ...stack) stack {
	if len(parts) == 1 {
		return parts[0]
	}
	sources := make([]string, len(parts))
	size := fit.Size{Height: -space}
	for i, part := range parts {
		sources[i] = part.source
		size.Height += part.Height + space
		size.Width = max(size.Width, part.Width)
	}
	between := `\\ `
	if space != 0 {
		between = fmt.Sprintf("\\\\\\addlinespace[%vpt]\n", space)
	}
	return stack{`\begin{tabular}[t]{@{}` + align + `@{}}` + strings.Join(sources, between) + `\end{tabular}`, size}
}

func (size typeSize) measure(t rich.Text) float64 { return Measure(t, size.points) }

// wrapped sets lines for a place where type of this size is in force.
func (size typeSize) wrapped(t rich.Text, width, word float64, align string) stack {
	var lines []stack
	for _, line := range t.WrapTo(width, word, size.measure) {
		lines = append(lines, stack{Text(line), fit.Size{Width: size.measure(line), Height: size.leading}})
	}
	return pile(align, 0, lines...)
}

// of puts this size in force for s.
func (size typeSize) of(s stack) stack { return styled(size.declaration, s) }

func styled(declaration string, s stack) stack {
	if declaration != "" {
		s.source = "{" + declaration + " " + s.source + "}"
	}
	return s
}
