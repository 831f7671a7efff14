package figure

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/provq/provq/report/internal/tex"
	"github.com/provq/provq/report/internal/view"
)

const tikzStart = `\begin{tikzpicture}[x=1pt, y=-1pt, line width=0.4pt, every node/.style={inner sep=0pt, outer sep=0pt}]
  % \provqtext{size}{width}{text} narrows the text if the document's font makes it wider than that.
  \def\provqtext#1#2#3{\fontsize{#1}{#1}\selectfont\setbox0=\hbox{#3}%
    \ifdim\wd0>#2pt\resizebox{#2pt}{\height}{\box0}\else\box0\fi}
`

// TikZ returns a page as a tikzpicture.
func TikZ(page *view.Page, standalone bool) (string, error) {
	p := typesetter{font: &computerModern}.page(page, "")
	if max(p.width, p.height) > tex.MaxPoints {
		return "", tex.ErrTooLarge
	}
	var b strings.Builder
	b.WriteString(tikzStart)
	for _, color := range p.colors() {
		fmt.Fprintf(&b, "  \\definecolor{provq%s}{HTML}{%[1]s}\n", color)
	}
	for _, s := range p.strokes {
		path := "--"
		if s.rectangle {
			path = "rectangle"
		}
		fmt.Fprintf(&b, "  \\draw[provq%s] (%s,%s) %s +(%s,%s);\n", s.color, number(s.x), number(s.y), path, number(s.dx), number(s.dy))
	}
	anchors := map[align]string{left: "base west", centre: "base", right: "base east"}
	for _, t := range p.texts {
		fmt.Fprintf(&b, "  \\node[anchor=%s, text=provq%s] at (%s,%s) {\\provqtext{%s}{%s}{%s}};\n",
			anchors[t.align], t.color, number(t.x), number(t.y), number(t.size), number(t.width+slack), tex.Text(t.content))
	}
	b.WriteString(`\end{tikzpicture}`)
	return tex.Box{Source: b.String(), Packages: []string{"tikz"}, Float: "figure", Caption: page.Caption}.Write(standalone), nil
}

// slack is how far text may pass its width before it is narrowed. It is less than any gap.
const slack = 1.5

func (p picture) colors() []string {
	var colors []string
	for _, s := range p.strokes {
		colors = append(colors, s.color)
	}
	for _, t := range p.texts {
		colors = append(colors, t.color)
	}
	slices.Sort(colors)
	return slices.Compact(colors)
}

// number rounds to a tenth, after a nudge that keeps the last bit of a sum, which differs between
// processors, from deciding a tie.
func number(x float64) string {
	return strconv.FormatFloat(math.Round(x*10+1e-6)/10, 'f', -1, 64)
}
