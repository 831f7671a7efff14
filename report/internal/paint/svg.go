package paint

import (
	"fmt"
	"html"
	"strings"

	"github.com/provq/provq/report/internal/typeface"
)

// SVG returns a sheet as an image of its true size, or one enlarged to be read on a screen.
func SVG(s *Sheet, trueSize bool) string {
	const screenPixels = 1.6 // to a point
	length := func(points float64) string {
		if trueSize {
			return Number(points*bigPoints) + "pt"
		}
		return Number(points * screenPixels)
	}
	var b strings.Builder
	fmt.Fprintf(&b, `<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="%s" height="%s"`+
		` viewBox="0 0 %s %s" role="graphics-document document">`+"\n", length(s.Width), length(s.Height), Number(s.Width), Number(s.Height))
	fmt.Fprintf(&b, "<title>%s</title>\n<desc>%s</desc>\n", html.EscapeString(s.Title), html.EscapeString(s.Description))
	b.WriteString(`<g aria-hidden="true">` + "\n" + `<rect width="100%" height="100%" fill="#FFFFFF"/>` + "\n")
	for _, shape := range s.Shapes {
		svgShape(&b, shape)
	}
	svgGlyphs(&b, s.Lines)
	b.WriteString("</g>\n")
	svgText(&b, s.Lines)
	b.WriteString("</svg>\n")
	return b.String()
}

func svgShape(b *strings.Builder, s Shape) {
	b.WriteString(`<path d="M`)
	for _, p := range s.Points {
		fmt.Fprintf(b, " %s,%s", Number(p.X), Number(p.Y))
	}
	if s.Closed {
		b.WriteString("z")
	}
	if s.Fill == "" {
		b.WriteString(`" fill="none"`)
	} else {
		fmt.Fprintf(b, `" fill="#%s"`, s.Fill)
	}
	if s.Stroke != "" {
		fmt.Fprintf(b, ` stroke="#%s" stroke-width="%s"`, s.Stroke, Number(s.Pen))
	}
	if s.Dashed {
		fmt.Fprintf(b, ` stroke-dasharray="%v %v"`, Dash, DashGap)
	}
	b.WriteString("/>\n")
}

// svgGlyphs defines each outline once, and places it wherever it is used. A glyph is named by a digest, so
// that figures which are pasted into one HTML page, and thus share their names, do not swap letters.
func svgGlyphs(b *strings.Builder, lines []Line) {
	ids := map[*typeface.Glyph]string{}
	var definitions strings.Builder
	for _, line := range lines {
		for _, run := range line.Runs {
			fmt.Fprintf(b, `<g fill="#%s" transform="matrix(%s 0 0 -%[2]s %s %s)">`, line.Color, rounded(run.scale(), 1e6), Number(run.X), Number(run.Y))
			for _, g := range run.Glyphs {
				if len(g.Outline) == 0 {
					continue
				}
				if ids[g.Glyph] == "" {
					path := svgOutline(g.Outline)
					ids[g.Glyph] = "g" + digest(g.Font+g.Text+path, 7)
					fmt.Fprintf(&definitions, `<path id="%s" d="%s"/>`+"\n", ids[g.Glyph], path)
				}
				fmt.Fprintf(b, `<use xlink:href="#%s" x="%d"/>`, ids[g.Glyph], g.X)
			}
			b.WriteString("</g>\n")
		}
	}
	b.WriteString("<defs>\n" + definitions.String() + "</defs>\n")
}

func svgOutline(outline []typeface.Segment) string {
	var b strings.Builder
	for _, s := range outline {
		command := "C"
		if s.Start {
			command = "M"
		} else if len(s.Points) == 1 {
			command = "L"
		}
		for _, p := range s.Points {
			fmt.Fprintf(&b, "%s%d %d", command, p.X, p.Y)
			command = " "
		}
	}
	return b.String()
}

// svgText lays invisible text over the outlines, to be searched, selected and read aloud.
func svgText(b *strings.Builder, lines []Line) {
	b.WriteString(`<g fill-opacity="0" font-family="serif" xml:space="preserve">` + "\n")
	for _, line := range lines {
		first, last := line.Runs[0], line.Runs[len(line.Runs)-1]
		fmt.Fprintf(b, `<text x="%s" y="%s" font-size="%s" textLength="%s" lengthAdjust="spacingAndGlyphs">%s</text>`+"\n",
			Number(first.X), Number(first.Y), Number(first.Size), Number(last.End()-first.X), html.EscapeString(line.Text))
	}
	b.WriteString("</g>\n")
}
