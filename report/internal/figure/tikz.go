package figure

import (
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/report/internal/fit"
	"github.com/provq/provq/report/internal/paint"
	"github.com/provq/provq/report/internal/tex"
	"github.com/provq/provq/report/internal/view"
)

const tikzStart = `\begin{tikzpicture}[x=1pt, y=-1pt, line width=%vpt, every node/.style={inner sep=0pt, outer sep=0pt}]
  %% \provqtext{size}{width}{text} narrows the text if the document's font makes it wider than that.
  \def\provqtext#1#2#3{\fontsize{#1}{#1}\selectfont\setbox0=\hbox{#3}%%
    \ifdim\wd0>#2pt\resizebox{#2pt}{\height}{\box0}\else\box0\fi}
  \useasboundingbox (0,0) rectangle (%s,%s);
`

// slack is how far text may pass its width before it is narrowed. It is less than any gap.
const slack = 1

// tikz returns a figure as a tikzpicture.
func tikz(page *view.Page, draw body) (string, error) {
	return tex.Fitted(page, tex.Box{Packages: []string{"tikz"}, Float: "figure"}, func(room float64) (string, fit.Size) {
		p := typesetter{tex.Measure}.compose(page, draw, room, "")
		return p.tikz(), p.size()
	})
}

func (p picture) tikz() string {
	var b strings.Builder
	number := paint.Number
	fmt.Fprintf(&b, tikzStart, thinPen, number(p.width), number(p.height))
	for _, color := range p.colors() {
		fmt.Fprintf(&b, "  \\definecolor{provq%s}{HTML}{%[1]s}\n", color)
	}
	for _, s := range p.shapes {
		b.WriteString(tikzPath(s))
	}
	anchors := map[align]string{left: "base west", centre: "base", right: "base east"}
	for _, t := range p.texts {
		fmt.Fprintf(&b, "  \\node[anchor=%s, text=provq%s] at (%s,%s) {\\provqtext{%s}{%s}{%s}};\n",
			anchors[t.align], t.color, number(t.x), number(t.y), number(t.size), number(t.width+slack), tex.Text(t.content))
	}
	return b.String() + `\end{tikzpicture}`
}

func tikzPath(s paint.Shape) string {
	var options, points []string
	if s.Stroke != "" {
		options = append(options, "draw=provq"+s.Stroke)
	}
	if s.Fill != "" {
		options = append(options, "fill=provq"+s.Fill)
	}
	if s.Stroke != "" && s.Pen != thinPen {
		options = append(options, "line width="+paint.Number(s.Pen)+"pt")
	}
	if s.Dashed {
		options = append(options, fmt.Sprintf("dash pattern=on %vpt off %vpt", paint.Dash, paint.DashGap))
	}
	for _, p := range s.Points {
		points = append(points, "("+paint.Number(p.X)+","+paint.Number(p.Y)+")")
	}
	if s.Closed {
		points = append(points, "cycle")
	}
	return `  \path[` + strings.Join(options, ", ") + "] " + strings.Join(points, " -- ") + ";\n"
}

func (p picture) colors() []string {
	var colors []string
	for _, s := range p.shapes {
		colors = append(colors, s.Stroke, s.Fill)
	}
	for _, t := range p.texts {
		colors = append(colors, t.color)
	}
	slices.Sort(colors)
	return slices.DeleteFunc(slices.Compact(colors), func(color string) bool { return color == "" })
}
